"""An operating model made from the output of Stock Synthesis (SS3)."""
