"""The output of Stock Synthesis (SS3), versions 3.24 and 3.30, as arrays."""
