"""The analyses that the chapters and the ledger report, one module or package a chapter."""
