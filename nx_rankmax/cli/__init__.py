"""The command ``nx-rankmax``: argument parsing, printing and exit codes over `Project`."""

from .application import main

__all__ = ["main"]
