"""Randomized estimators of the number of solutions."""
