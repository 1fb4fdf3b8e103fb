"""Readers for the data that earlier releases stored."""
