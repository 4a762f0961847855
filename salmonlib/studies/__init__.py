"""Each chapter's analysis, ledger rows and figures, in a folder a chapter."""
