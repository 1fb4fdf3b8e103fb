"""Matplotlib figures. No information is conveyed by color alone."""
