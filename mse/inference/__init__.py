"""Priors, likelihoods, the batched optimiser, the bootstrap, SIR and MCMC."""
