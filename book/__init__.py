"""The tools that build the website and check that it repeats."""
