"""Formatters that turn the records of ``results/`` into text, tables and documents."""
