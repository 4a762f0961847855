"""Fit and predict in a few lines. Each class gives the numbers of its command."""
