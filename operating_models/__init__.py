"""The built-in model families: their dynamics, and how each is conditioned on data."""

import mse  # noqa: F401  It forwards old import paths, these among them.
