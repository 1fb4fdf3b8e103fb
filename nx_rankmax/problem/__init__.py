"""Matching problems as data: `Instance`, its readers, and the flow network behind it."""
