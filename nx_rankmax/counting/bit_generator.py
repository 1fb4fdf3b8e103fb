"""Uniform random numbers for the kernels, in pure Python.

Compiled kernels resolve these names in ``c_bit_generator.pxd`` instead. Both produce the stream of
``rng.random()``, so compilation does not affect seeded results.
"""

from collections.abc import Callable

import numpy as np


def get_source(rng: np.random.Generator) -> Callable[[], float]:
    """Return a handle to `rng`, which the caller must keep alive and use in one thread only."""
    return rng.random


def next_double(source: Callable[[], float]) -> float:
    return source()
