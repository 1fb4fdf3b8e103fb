"""Parse the rows of a table by a complete `TableSchema`. Nothing is inferred here."""
