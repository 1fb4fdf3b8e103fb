"""Infer a `TableSchema` from a sample of a table, or raise an error that lists its columns."""
