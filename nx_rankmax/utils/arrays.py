"""Array type aliases and vectorized index operations."""

from typing import Any

import numpy as np

# Written without numpy.typing, which adds a millisecond to the first call.
type IntArray = np.ndarray[tuple[Any, ...], np.dtype[np.integer[Any]]]
type FloatArray = np.ndarray[tuple[Any, ...], np.dtype[np.float64]]
type BoolArray = np.ndarray[tuple[Any, ...], np.dtype[np.bool_]]


def find_first_true(mask: BoolArray) -> int | None:
    """Return the flat index of the first True in `mask`, or None."""
    return int(mask.argmax()) if mask.any() else None


def concatenate_ranges(start: IntArray, length: IntArray) -> IntArray:
    """Return the concatenation of ``range(start[i], start[i] + length[i])`` over all ``i``."""
    shift = np.repeat(start - (np.cumsum(length) - length), length)
    return np.asarray(np.arange(len(shift)) + shift)


def sum_by_index(index: IntArray, values: IntArray | BoolArray, size: int) -> IntArray:
    """Return `size` sums, adding ``values[i]`` to entry ``index[i]``.

    Unlike a weighted ``np.bincount``, this is exact in int64.
    """
    sums = np.zeros(size, np.int64)
    np.add.at(sums, index, values.astype(np.int64, copy=False))
    return sums


def compute_offsets(lengths: IntArray) -> IntArray:
    """Return the prefix sums of `lengths`, starting with 0, like a CSR ``indptr``."""
    return np.concatenate([[0], np.cumsum(lengths)])


def stable_argsort(keys: IntArray) -> IntArray:
    """Return the indices of a stable sort of the non-negative `keys`."""
    if len(keys) and (max_key := int(keys.max())) < 2**16:
        keys = keys.astype(np.min_scalar_type(max_key))  # NumPy radix-sorts up to 16 bits
    return np.argsort(keys, kind="stable")
