"""Exact counts and estimates of the number of optimal matchings."""
