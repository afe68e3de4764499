"""An operating model made from the results of an assessment done elsewhere."""
