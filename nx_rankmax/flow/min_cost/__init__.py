"""Minimum-cost circulations. Start at `lexicographic`."""
