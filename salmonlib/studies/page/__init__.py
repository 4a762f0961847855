"""What all chapters share: the page, its checked prose, its charts and the cache of studies."""
