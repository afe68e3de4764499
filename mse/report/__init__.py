"""Figures, terminal tables and the HTML report."""
