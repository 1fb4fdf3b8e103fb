"""Conversion of a cost matrix to the 32-bit integers of `dense_kernel`, with an error bound."""

from collections.abc import Iterator
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ...problem.cost_matrix import CostMatrix, NumberMatrix
from ...utils.arrays import IntArray
from .dense_kernel import MAX_COST

_SAMPLE_SIZE = 251
# Costs above this multiple of the typical cost are outliers, such as 10**9 for "never". They are
# clipped, so that they do not use up the precision.
_OUTLIER_FACTOR = 256
# Integers stay exact if this multiple of the typical cost is below MAX_COST.
_EXACT_HEADROOM = 16
# A non-edge costs MAX_COST, and rounded edges at most this, so that optima avoid non-edges.
_MAX_COST_BESIDE_NON_EDGES = MAX_COST // 8
# The reciprocal of a smaller cost range could overflow.
_MIN_FLOAT_RANGE = 1e-290
_POWERS_OF_TEN = np.array([[10**exponent] for exponent in range(10)], float)


class QuantizedCosts(NamedTuple):
    """Costs from 0 to `MAX_COST` that approximate an increasing affine function of the costs."""

    cost: IntArray
    error: float
    """An upper bound on the difference between the rounding errors of two cells; 0 if exact."""
    has_outliers: bool
    """Whether edges were clipped to `MAX_COST`, which is then only a lower bound on their cost."""


def iter_quantizations(matrix: CostMatrix, is_approximate: bool) -> Iterator[QuantizedCosts]:
    """Yield the most precise quantization, then one without clipping if that one has outliers.

    If `is_approximate`, the values are the floats nearest to the costs. Nothing is yielded if the
    range of the values underflows or overflows.
    """
    values, is_edge, maximize = matrix
    if is_edge is not None:
        values = np.where(is_edge, values, values.flat[is_edge.argmax()])
    is_integral = values.dtype.kind == "i"
    if maximize:
        values = ~values if is_integral else -values  # ~x is -x - 1, which cannot overflow
    min_value = values.min()
    cost_range = values.max().item() - min_value.item()
    if cost_range == inf:
        return

    def mask_non_edges(costs: QuantizedCosts) -> QuantizedCosts:
        if is_edge is not None:
            np.maximum(costs.cost, ~is_edge * np.int32(MAX_COST), out=costs.cost)
        return costs

    if is_integral and cost_range < MAX_COST:
        cost = np.subtract(values, min_value, out=_allocate_costs(values), casting="unsafe")
        yield mask_non_edges(QuantizedCosts(cost, 0, False))
        return
    stride = values.size // _SAMPLE_SIZE | 1
    sample = values.flat[::stride]
    sample = np.sort(sample if is_edge is None else sample[is_edge.flat[::stride]])
    # The lowest decile of the costs above the minimum, since most cells may be outliers.
    sample = sample[sample.searchsorted(min_value, "right") :]
    typical_cost = sample.item(len(sample) // 10) - min_value.item() if len(sample) else cost_range
    exact_costs = None
    if is_integral and _EXACT_HEADROOM * typical_cost < MAX_COST:
        exact_costs = QuantizedCosts(_clip_costs(_subtract_minimum(values, min_value)), 0, True)
    elif not is_integral and not is_approximate:
        inliers = sample[: len(sample) // 10 + _EXACT_HEADROOM]
        exact_costs = _scale_decimals(values, min_value, cost_range, typical_cost, inliers)
    if exact_costs is not None:
        yield mask_non_edges(exact_costs)
    max_cost = MAX_COST // 2 if is_edge is None else _MAX_COST_BESIDE_NON_EDGES
    spans = [cost_range]
    if exact_costs is None and _OUTLIER_FACTOR * typical_cost < cost_range:
        spans.insert(0, _OUTLIER_FACTOR * typical_cost)
    for span in spans:
        if span > _MIN_FLOAT_RANGE:
            yield mask_non_edges(_round_costs(values, min_value, span, max_cost, span < cost_range))


def _scale_decimals(
    values: NumberMatrix, min_value: Any, cost_range: float, typical_cost: float, sample: Any
) -> QuantizedCosts | None:
    """Return exact costs if all `values` but outliers have as few decimal places as `sample`."""
    max_numerator = 10 ** np.finfo(values.dtype).precision
    if not abs(min_value) < max_numerator:
        return None
    sample = np.append(sample[sample < max_numerator], min_value)
    is_valid = _is_decimal(sample, np.rint(sample * _POWERS_OF_TEN), _POWERS_OF_TEN).all(axis=1)
    scale = _POWERS_OF_TEN.item(is_valid.argmax())
    has_outliers = cost_range * scale >= MAX_COST - 1
    if not is_valid.any() or (has_outliers and _EXACT_HEADROOM * typical_cost * scale >= MAX_COST):
        return None
    with np.errstate(over="ignore"):  # an outlier may become infinite
        numerators = np.multiply(values, scale, dtype=float)
        is_exact = _is_decimal(values, np.rint(numerators, out=numerators), scale)
    numerators -= round(min_value.item() * scale)
    cost = _clip_costs(numerators)
    if has_outliers:
        is_exact |= numerators >= 2 * MAX_COST
    return QuantizedCosts(cost, 0, has_outliers) if is_exact.all() else None


def _is_decimal(values: Any, numerators: Any, scale: Any) -> Any:
    """Return whether ``numerators / scale`` is the shortest decimal of each of `values`."""
    # Distinct decimals with at most `precision` digits round to distinct floats.
    max_numerator = 10 ** np.finfo(values.dtype).precision
    is_short = (-max_numerator < numerators) & (numerators < max_numerator)
    return is_short & ((numerators / scale).astype(values.dtype, copy=False) == values)


def _round_costs(
    values: NumberMatrix, min_value: Any, span: float, max_cost: int, has_outliers: bool
) -> QuantizedCosts:
    """Map the values from `min_value` to ``min_value + span`` onto 0 to `max_cost`."""
    scale, differences = max_cost / span, _subtract_minimum(values, min_value)
    error = 1.01  # truncation, and the rounding of the subtraction and the multiplication
    if values.dtype.kind == "f":
        # A float differs from the cost that it represents by at most half of its spacing.
        limits = np.finfo(values.dtype)
        magnitude = abs(min_value.item()) * scale + MAX_COST
        error += magnitude * float(limits.eps) + float(limits.smallest_subnormal) * scale
    with np.errstate(over="ignore"):  # an outlier may become infinite
        scaled = np.multiply(differences, scale, out=differences.view(float))
    return QuantizedCosts(_clip_costs(scaled), error, has_outliers)


def _subtract_minimum(values: NumberMatrix, min_value: Any) -> NumberMatrix:
    """Return ``values - min_value`` as float64, or as uint64, in which it cannot overflow."""
    if values.dtype.kind == "f":
        return np.asarray(np.subtract(values, min_value, dtype=float))
    return np.asarray(np.subtract(values, min_value)).view(np.uint64)


def _clip_costs(costs: NumberMatrix) -> IntArray:
    return np.minimum(costs, MAX_COST, out=_allocate_costs(costs), casting="unsafe")


def _allocate_costs(values: NumberMatrix) -> IntArray:
    return np.empty(values.shape, np.int32)
