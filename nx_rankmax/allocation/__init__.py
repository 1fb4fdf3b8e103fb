"""The `Allocator`: solve, fill, check, explain and summarize one allocation problem.

The modules compute the records of `results`, and call `reports` for their text fields.
"""
