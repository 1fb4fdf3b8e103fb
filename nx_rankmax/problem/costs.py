"""Scaling of the user's costs to integers, so that their sums are exact.

A float is interpreted as its shortest decimal representation.
"""

from collections.abc import Sequence
from contextlib import suppress
from math import gcd, inf, lcm, log10
from typing import Any, NamedTuple
lazy from decimal import Decimal

import numpy as np

from ..utils.arrays import FloatArray, IntArray
from .columns import NumberArray
from .network import Network

# Distinct decimals with this many significant digits round to distinct floats.
_MAX_FLOAT_DIGITS = 15
# The largest k for which 10**k is exactly representable as a float.
_MAX_EXACT_EXPONENT = 22


class WideCosts(NamedTuple):
    """Arc costs that may overflow int64. Exact values are computed only for the arcs requested."""

    values: Sequence[Any]
    value_index: IntArray
    """The index in `values` of each arc's cost."""
    shift_to_zero: bool
    """Whether the minimum may be subtracted from all costs, because the cardinality is fixed."""

    def to_floats(self) -> FloatArray:
        """Return the costs as floats. All are infinite if any overflows."""
        return _to_float_array(self.values).take(self.value_index)

    def to_integers(self, arcs: IntArray | slice = slice(None)) -> IntArray:
        """Return the costs of `arcs`, scaled to integers, as an object array of Python ints."""
        used_indices, codes = np.unique(self.value_index[arcs], return_inverse=True)
        if isinstance(self.values, NumberArray):
            used_values = self.values.array[used_indices].tolist()
        else:
            used_values = [self.values[index] for index in used_indices.tolist()]
        numerators = _compute_numerators(used_values, inf)
        assert numerators is not None
        integers: IntArray = np.array(_normalize_integers(numerators, self.shift_to_zero), object)[
            codes
        ]
        return integers


def encode_costs(
    values: Sequence[Any], value_index: IntArray, network: Network, *, shift_to_zero: bool = False
) -> IntArray | WideCosts:
    """Return ``values[value_index]`` scaled to int64, or `WideCosts` if sums could overflow."""
    integers: IntArray | None = None
    max_arc_cost = compute_max_arc_cost(network)
    if isinstance(values, NumberArray):
        array = values.array
        integers = array if array.dtype.kind == "i" else _scale_short_decimals(array)
    elif (types := set(map(type, values))) <= {int}:
        with suppress(OverflowError):
            integers = np.fromiter(values, np.int64, len(values))
    elif types <= {int, float}:
        integers = _scale_short_decimals(_to_float_array(values))
    elif (numerators := _compute_numerators(values, max_arc_cost)) is not None:
        with suppress(OverflowError):
            integers = np.array(_normalize_integers(numerators, shift_to_zero), np.int64)
    if integers is not None and len(integers):
        min_cost, max_cost = int(integers.min()), int(integers.max())
        offset = min_cost if shift_to_zero else 0
        if max(offset - min_cost, max_cost - offset) <= max_arc_cost:
            return (integers - offset).take(value_index)
    if not len(value_index):
        return np.zeros(0, np.int64)
    return WideCosts(values, value_index, shift_to_zero)


def compute_max_arc_cost(network: Network) -> int:
    """Return the largest arc cost for which potentials and distances fit in int64.

    Those never exceed a small multiple of the cost of the longest simple path.
    """
    left_constraint_count = int((network.constraint_owner < network.applicant_count).sum())
    left_count = network.applicant_count + left_constraint_count
    right_count = network.post_count + len(network.constraint_owner) - left_constraint_count
    return 2**57 // (2 * min(left_count, right_count) + 1)


def negate_exactly(values: Sequence[Any]) -> list[Any]:
    """Negate `values`. Unary minus would round a Decimal to the context's precision."""
    return [value.copy_negate() if hasattr(value, "copy_negate") else -value for value in values]


def _to_float_array(values: Sequence[Any]) -> FloatArray:
    if isinstance(values, NumberArray):
        return np.asarray(values.array, float)
    try:
        return np.fromiter(values, float, len(values))
    except OverflowError:
        return np.full(len(values), inf)


def _scale_short_decimals(values: FloatArray) -> IntArray | None:
    """Scale `values` to coprime integers, or return None if that needs over 15 digits."""
    magnitude = max(float(np.abs(values).max()), 10.0**-_MAX_EXACT_EXPONENT)
    if magnitude >= 10**_MAX_FLOAT_DIGITS:
        return None
    scale = float(10 ** min(int(_MAX_FLOAT_DIGITS - log10(magnitude)), _MAX_EXACT_EXPONENT))
    rounded = np.rint(values * scale)
    if np.abs(rounded).max() > 10**_MAX_FLOAT_DIGITS or (rounded / scale != values).any():
        return None
    numerators = rounded.astype(np.int64)
    return numerators // (int(np.gcd.reduce(numerators)) or 1)


def _compute_numerators(values: Sequence[Any], max_denominator: float) -> list[int] | None:
    """Return the numerators over the least common denominator, or None if it is too large."""
    ratios = [
        (Decimal(repr(value)) if isinstance(value, float) else value).as_integer_ratio()
        for value in values
    ]
    common_denominator = 1
    for denominator in {denominator for _, denominator in ratios}:
        if (common_denominator := lcm(common_denominator, denominator)) > max_denominator:
            return None
    return [numerator * (common_denominator // denominator) for numerator, denominator in ratios]


def _normalize_integers(integers: list[int], shift_to_zero: bool) -> list[int]:
    """Subtract the minimum if `shift_to_zero`, then divide by the greatest common divisor."""
    offset = min(integers, default=0) if shift_to_zero else 0
    divisor = gcd(*(value - offset for value in integers)) or 1
    return [(value - offset) // divisor for value in integers]
