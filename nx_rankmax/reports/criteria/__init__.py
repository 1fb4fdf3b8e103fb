"""Formatters for the steps of a criterion and for the records in ``criteria/``."""
