"""The built-in model families: their dynamics, and how each is conditioned on data."""
