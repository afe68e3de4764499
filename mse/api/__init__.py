"""The public functions, what they return, and the runner under them."""
