"""The built-in harvest strategies."""
