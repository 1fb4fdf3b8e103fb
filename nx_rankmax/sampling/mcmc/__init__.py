"""Approximately uniform sampling by Markov chain Monte Carlo."""
