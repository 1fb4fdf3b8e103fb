"""Whether the Cython kernels are compiled, or run as plain Python."""

from functools import cache
from importlib.machinery import ExtensionFileLoader
from importlib.util import find_spec

lazy from .warnings import warn

LARGE_STEP_COUNT = 1_000_000
"""The number of kernel steps that take about a second as plain Python."""

KERNEL_STEPS_PER_EDGE = 50
"""The steps of a typical flow problem, for each of its edges."""


@cache
def is_compiled() -> bool:
    """Return True if the kernels are extension modules, judging by one of them."""
    spec = find_spec("nx_rankmax.flow.residual")
    return spec is not None and isinstance(spec.loader, ExtensionFileLoader)


def describe_kernels() -> str:
    return "compiled" if is_compiled() else "not compiled"


def warn_if_uncompiled(step_count: float) -> None:
    """Warn, once for each process, before `step_count` steps run as plain Python."""
    if step_count >= LARGE_STEP_COUNT and not is_compiled():
        _warn_once()


@cache
def _warn_once() -> None:
    warn(
        "the kernels are not compiled, so large problems are many times slower. Install a C "
        "compiler and Python's headers, then reinstall nx-rankmax (in a clone: pip install -e .)"
    )
