"""Check a parsed table for signs of a misreading.

A sign is an error, unless an explicit option or the capacity table settles the point. Warnings
report only facts that leave the meaning of the table clear.
"""
