"""Plots, tables, widgets and the HTML report."""
