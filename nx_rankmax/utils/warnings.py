"""Emit warnings at the caller's line, and collect or suppress them per context.

``warnings.catch_warnings`` changes process-wide state by default, so it would affect other
threads. The collectors here are context variables, independent of the warning filters.
"""

import contextlib
import functools
import os
import warnings
from collections.abc import Generator, Iterable
from contextvars import ContextVar

import networkx as nx

from ..exceptions import Approximation, ApproximationWarning

_INTERNAL_FILE_PREFIXES = (
    os.path.dirname(os.path.dirname(__file__)) + os.sep,
    os.path.dirname(nx.__file__) + os.sep,
    "<class 'networkx",  # wrappers that NetworkX's argmap compiles
    functools.__file__,  # cached_property
    contextlib.__file__,
)

_collectors: ContextVar[tuple[list[Approximation], ...]] = ContextVar("collectors", default=())
_is_suppressed = ContextVar("is_suppressed", default=False)


def warn(warning: str | Warning) -> None:
    """Emit `warning`, attributed to the first stack frame outside this package and NetworkX.

    The record of an `ApproximationWarning` also goes to every active collector.
    """
    if isinstance(warning, str):
        warning = UserWarning(warning)
    if isinstance(warning, ApproximationWarning):
        record_approximations([warning.approximation])
    if not _is_suppressed.get():
        warnings.warn(warning, skip_file_prefixes=_INTERNAL_FILE_PREFIXES)


@contextlib.contextmanager
def collect_approximations() -> Generator[list[Approximation]]:
    """Yield a list that receives the record of each distinct `ApproximationWarning`."""
    approximations: list[Approximation] = []
    with _collectors.set((*_collectors.get(), approximations)):
        yield approximations


def record_approximations(approximations: Iterable[Approximation]) -> None:
    """Add `approximations` to every active collector without emitting a warning."""
    for approximation in approximations:
        for collector in _collectors.get():
            if approximation not in collector:
                collector.append(approximation)


@contextlib.contextmanager
def suppress_warnings() -> Generator[None]:
    """Suppress `warn` in the current context. Collectors still receive their records."""
    with _is_suppressed.set(True):
        yield
