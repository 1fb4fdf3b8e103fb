"""Parsing of capacities and quotas into integer lower and upper bounds."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..exceptions import InputError
from ..utils.arrays import BoolArray, IntArray
from .columns import LocationFormatter, is_finite_number, to_python_scalar
from .label_kernel import has_only_types
from .network import Network

type Bounds = int | Sequence[int]
"""A node's upper bound, or the pair ``(minimum, maximum)``."""
type BoundsInput = float | Sequence[float | None]
"""`Bounds` as a user may write them: a maximum of infinity, or None in a pair, is unbounded."""

UNBOUNDED = 10**9
"""Represents an infinite upper bound. No load approaches it."""

MAX_BOUND = 2**61
"""Larger bounds are clipped to this, so that the sum of two fits in int64."""

DEFAULT_QUOTA = sentinel("DEFAULT_QUOTA")
"""One post per round. In contrast, an explicit quota of 1 is one post over all rounds."""


def collapse_mask(flags: Sequence[bool] | BoolArray) -> bool | BoolArray:
    """Return one bool if all `flags` are equal (False if empty), else `flags` as an array."""
    mask = np.array(flags, bool)
    has_true = bool(mask.any())
    return mask if has_true and not mask.all() else has_true


def parse_bounds(value: Any, location: str) -> tuple[int, int]:
    """Return the lower and upper bound that `value` specifies. Errors name `location`."""
    if value is DEFAULT_QUOTA:
        return 0, 1
    if type(value) is int and 0 <= value <= MAX_BOUND:
        return 0, value
    value = to_python_scalar(value)
    bounds = list(map(to_python_scalar, value)) if isinstance(value, tuple | list) else [0, value]
    if len(bounds) == 2 and _is_count(bounds[0]) and value is not None and _is_infinite(bounds[1]):
        bounds[1] = max(UNBOUNDED, bounds[0])
    if len(bounds) != 2 or not all(map(_is_count, bounds)):
        raise InputError(
            f"{location} is {value!r}; it must be a non-negative integer, "
            "a pair (minimum, maximum) of those, or math.inf for no limit"
        )
    lower_bound, upper_bound = map(int, bounds)
    if lower_bound > upper_bound:
        raise InputError(
            f"{location} is {value!r}; minimum {lower_bound} exceeds maximum {upper_bound}"
        )
    return min(lower_bound, MAX_BOUND), min(upper_bound, MAX_BOUND)


def parse_bounds_column(column: Sequence[Any], format_location: LocationFormatter) -> IntArray:
    """Return an array of two rows: the lower and the upper bound of each entry of `column`."""
    bounds = np.zeros((2, len(column)), np.int64)
    if (
        column
        and has_only_types(list(column), (int,))
        and 0 <= min(column) <= max(column) <= MAX_BOUND
    ):
        bounds[1] = column
    elif column:
        # Nodes often share one object, such as the default, so parse each object once.
        object_ids = np.fromiter(map(id, column), np.uint64, len(column))
        _, first_index, codes = np.unique(object_ids, return_index=True, return_inverse=True)
        parsed = {
            index: parse_bounds(column[index], format_location(index))
            for index in sorted(first_index.tolist())
        }
        bounds[:] = np.array([parsed[index] for index in first_index.tolist()]).T[:, codes]
    return bounds


def to_public_bounds(lower_bound: int, upper_bound: int) -> Bounds:
    """Return the upper bound alone if `lower_bound` is 0, else the pair."""
    return (lower_bound, upper_bound) if lower_bound else upper_bound


def list_public_bounds(network: Network, nodes: slice) -> list[Bounds]:
    """Return the bounds of each of `nodes` in the form of `to_public_bounds`."""
    lower_bounds, upper_bounds = network.lower_bound[nodes], network.upper_bound[nodes]
    return list(map(to_public_bounds, lower_bounds.tolist(), upper_bounds.tolist(), strict=True))


def _is_count(value: Any) -> bool:
    return is_finite_number(value) and value >= 0 and value == int(value)


def _is_infinite(upper_bound: Any) -> bool:
    return upper_bound is None or (isinstance(upper_bound, float) and upper_bound == math.inf)
