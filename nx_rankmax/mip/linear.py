"""Sparse linear constraints on integer variables: presolve, dual bounds and bound tightening."""

from typing import Any, NamedTuple, Self

import numpy as np

from ..utils.arrays import BoolArray, FloatArray, IntArray, stable_argsort

type Entries = tuple[Any, Any, Any]
"""``(row, column, coefficient)``, as arrays or scalars that broadcast to one length."""


class LinearRows(NamedTuple):
    """``lower <= A @ x <= upper``, with the entries of A in coordinate format, sorted by row."""

    lower: FloatArray
    upper: FloatArray
    row: IntArray
    column: IntArray
    coefficient: FloatArray

    @classmethod
    def from_entries(cls, *blocks: Entries, lower: Any = -np.inf, upper: Any = np.inf) -> Self:
        """Build rows, numbered from 0, from `blocks` of entries.

        ``from_entries((rows, x, 1), (rows, y, -1), upper=0)`` means ``x[i] <= y[i]`` for all i.
        """
        row, column, coefficient = np.hstack([np.broadcast_arrays(*block) for block in blocks])
        row = row.astype(int)
        order = stable_argsort(row)
        bound_lengths = [len(bound) for bound in (lower, upper) if np.ndim(bound)]
        row_count = max([row.max(initial=-1) + 1, *bound_lengths])
        return cls(
            np.full(row_count, lower, float),
            np.full(row_count, upper, float),
            row[order],
            column[order].astype(int),
            coefficient[order].astype(float),
        )

    @property
    def row_count(self) -> int:
        return len(self.lower)

    def concatenate(self, other: LinearRows) -> LinearRows:
        shifted = other._replace(row=other.row + self.row_count)
        return LinearRows._make(map(np.concatenate, zip(self, shifted)))

    def sum_by_row(self, entry_values: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(self.row, entry_values, self.row_count), float)

    def compute_activity_bounds(
        self, column_lower: FloatArray, column_upper: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Return the minimum and the maximum of ``A @ x`` within the column bounds."""
        at_lower = self.coefficient * column_lower[self.column]
        at_upper = self.coefficient * column_upper[self.column]
        return (
            self.sum_by_row(np.minimum(at_lower, at_upper)),
            self.sum_by_row(np.maximum(at_lower, at_upper)),
        )


class PresolvedModel(NamedTuple):
    """The columns of a model that are not fixed, and the rows that their bounds do not imply."""

    is_free: BoolArray
    """For each column of the full model, whether it remains."""
    is_active: BoolArray
    """For each row of the full model, whether it remains."""
    lower: FloatArray
    upper: FloatArray
    rows: LinearRows
    """The remaining rows on the remaining columns. Their bounds are finite."""
    fixed_activity: FloatArray
    """The contribution of the fixed columns to each remaining row."""


def presolve(rows: LinearRows, lower: FloatArray, upper: FloatArray) -> PresolvedModel | None:
    """Remove fixed columns and redundant rows. Return None if the bounds prove infeasibility."""
    min_activity, max_activity = rows.compute_activity_bounds(lower, upper)
    row_lower = np.maximum(rows.lower, min_activity)
    row_upper = np.minimum(rows.upper, max_activity)
    if (lower > upper).any() or (row_lower > row_upper).any():
        return None
    is_free = lower < upper
    is_active = (row_lower > min_activity) | (row_upper < max_activity)
    fixed_values = np.where(is_free, 0, lower)
    fixed_activity = rows.sum_by_row(rows.coefficient * fixed_values[rows.column])[is_active]
    entry_mask = is_active[rows.row] & is_free[rows.column]
    active_rows = LinearRows(
        row_lower[is_active] - fixed_activity,
        row_upper[is_active] - fixed_activity,
        np.cumsum(is_active)[rows.row[entry_mask]] - 1,
        np.cumsum(is_free)[rows.column[entry_mask]] - 1,
        rows.coefficient[entry_mask],
    )
    return PresolvedModel(
        is_free, is_active, lower[is_free], upper[is_free], active_rows, fixed_activity
    )


class DualCertificate(NamedTuple):
    """A Lagrangian lower bound on a linear cost, from a dual value for each row.

    The cost of a solution is `bound` plus, for every row and column, the magnitude of its dual
    value or reduced cost times its distance from its cheaper bound. That identity holds for any
    dual values, so a numerical error in them can only weaken the bound.
    """

    bound: float
    model: PresolvedModel
    dual_values: FloatArray
    reduced_costs: FloatArray

    @classmethod
    def from_dual_values(
        cls, model: PresolvedModel, cost: FloatArray, lower: FloatArray, dual_values: FloatArray
    ) -> Self:
        """Build the certificate. `cost` and `lower` cover all columns of the full model."""
        rows, free_cost = model.rows, cost[model.is_free]
        weighted_entries = rows.coefficient * dual_values[rows.row]
        reduced_costs = free_cost - np.bincount(rows.column, weighted_entries, len(free_cost))
        summands = np.concatenate(
            [
                (cost * lower)[~model.is_free],
                dual_values * np.where(dual_values > 0, rows.lower, rows.upper),
                reduced_costs * np.where(reduced_costs > 0, model.lower, model.upper),
            ]
        )
        # An error in a reduced cost is multiplied by the value of its column.
        weighted_magnitude = np.abs(weighted_entries * model.upper[rows.column]).sum()
        rounding_error = 1e-6 + 1e-12 * (np.abs(summands).sum() + weighted_magnitude)
        return cls(float(summands.sum() - rounding_error), model, dual_values, reduced_costs)

    def tighten_bounds(
        self, rows: LinearRows, lower: FloatArray, upper: FloatArray, cutoff: float
    ) -> None:
        """Apply reduced-cost fixing in place. It keeps every solution of cost at most `cutoff`."""
        model, gap = self.model, max(cutoff - self.bound, 0)
        free_columns = np.flatnonzero(model.is_free)
        lower[free_columns], upper[free_columns] = _tighten_intervals(
            model.lower, model.upper, self.reduced_costs, gap
        )
        row_bounds = _tighten_intervals(model.rows.lower, model.rows.upper, self.dual_values, gap)
        active_rows = np.flatnonzero(model.is_active)
        rows.lower[active_rows], rows.upper[active_rows] = row_bounds + model.fixed_activity


def _tighten_intervals(
    lower: FloatArray, upper: FloatArray, marginal_costs: FloatArray, gap: float
) -> FloatArray:
    """Return bounds within ``floor(gap / abs(marginal_cost))`` of each cheaper bound."""
    width, magnitude = upper - lower, np.abs(marginal_costs)
    np.floor_divide(gap, magnitude, out=width, where=magnitude * width > gap)
    return np.where(marginal_costs < 0, [upper - width, upper], [lower, lower + width])
