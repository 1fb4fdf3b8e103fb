"""Sampling and enumerating optimal matchings: the uniform and the leximin lottery."""
