"""Bayesian estimation on arrays: priors, the mode, samplers and their diagnostics."""
