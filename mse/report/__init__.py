"""Sentences, tables, figures and the page, from stored results."""
