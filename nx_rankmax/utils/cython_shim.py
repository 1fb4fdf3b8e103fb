"""Definitions that kernels need both compiled and as plain Python.

Kernels import this module as ``cython`` where Cython is not installed.
"""

from contextlib import nullcontext
from typing import Any

nogil = nullcontext()

type DoubleView = memoryview[float]

STEPS_PER_SIGNAL_CHECK = 10_000_000
"""Kernel steps that take a fraction of a second, which bounds the latency of Ctrl-C."""


def check_signals() -> None:
    """Run pending signal handlers: the interpreter does so on entering any Python function."""


def as_double_view(array: Any) -> DoubleView:
    """Return ``array.data``, which NumPy's stubs declare as a view of integers."""
    return memoryview(array)
