"""Constraints and objectives on the edges of a network, and their reductions to network flows."""
