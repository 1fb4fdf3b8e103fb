"""Exact counting methods. Each also gives marginal probabilities and uniform samples."""
