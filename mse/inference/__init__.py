"""Likelihoods, the batched optimiser and the bootstrap."""
