"""Immutable records of what an `Allocator` computes. `reports` formats them."""
