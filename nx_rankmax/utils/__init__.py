"""Helpers that know nothing of matching problems."""
