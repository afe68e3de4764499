"""A Bayesian statistical catch-at-age model, in the manner of CASAL."""
