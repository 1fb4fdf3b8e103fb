"""The assignment problem on a dense matrix: an optimum, and duals that describe all optima.

The kernel works on 32-bit costs. If these are rounded, an alternating cycle exchanges at most one
cell in each row, so its cost changes by at most ``row_count * error``. A cell whose reduced cost
exceeds that margin is in no exact optimum, and the caller solves the few other cells exactly.
"""

import numpy as np

from ...problem.cost_matrix import CostMatrix
from ...utils.arrays import BoolArray, IntArray
from ...utils.cython_shim import STEPS_PER_SIGNAL_CHECK
from ...utils.kernels import warn_if_uncompiled
from ...utils.records import record
from .dense_kernel import MAX_COST, DenseAssignment
from .quantization import iter_quantizations

# The auction of `cost_scaling` takes about as long as this many scans of each row.
_MAX_SCANS_PER_ROW = 500
# A restart from the prices of a submatrix takes about as long as this many.
_MAX_COLD_START_SCANS_PER_ROW = 100
_MIN_MULTISCALE_SIZE = 64
_TYPICAL_SCANS_PER_ROW = 30
# The remaining work is estimated after each batch, which scans each row at most this often.
_BATCH_SCANS_PER_ROW = 16


@record
class DenseSolution:
    """An optimal matching for the quantized costs that covers the smaller side, and its duals."""

    rows: IntArray
    columns: IntArray
    """The matched cells."""
    cost: IntArray
    is_edge: BoolArray | None
    row_dual: IntArray
    column_dual: IntArray
    """The duals of the larger side are not positive, and are 0 where it is unmatched."""
    margin: int
    """The largest reduced cost of a cell in an exact optimum. It is 0 if `cost` is exact."""

    def find_candidate_cells(self) -> BoolArray:
        """Return a mask that includes the cells of all exact optima."""
        is_candidate = self.cost - self.column_dual <= (self.row_dual + self.margin)[:, None]
        return is_candidate if self.is_edge is None else is_candidate & self.is_edge

    def find_optional_nodes(self) -> BoolArray:
        """Return a mask of the rows, then the columns, that an exact optimum may leave unmatched.

        If `margin` is 0, the optima are exactly the matchings of candidate cells that cover all
        other rows and columns.
        """
        row_count, column_count = self.cost.shape
        is_optional = np.zeros(row_count + column_count, bool)
        if row_count > column_count:
            is_optional[:row_count] = self.row_dual >= -self.margin
        elif row_count < column_count:
            is_optional[row_count:] = self.column_dual >= -self.margin
        return is_optional


def solve_dense(matrix: CostMatrix, *, is_approximate: bool = False) -> DenseSolution | None:
    """Solve the quantized assignment problem, or return None to leave it to the sparse solver.

    That happens if no matching covers the smaller side, if the sparse solver needs less work, or
    if 32 bits are too imprecise. See `iter_quantizations` for `is_approximate`.
    """
    warn_if_uncompiled(_TYPICAL_SCANS_PER_ROW * matrix.values.size)
    row_count, column_count = matrix.values.shape
    is_transposed = row_count > column_count
    for cost, error, has_outliers in iter_quantizations(matrix, is_approximate):
        margin = error * min(row_count, column_count)
        if margin >= MAX_COST:
            continue
        result = _find_assignment(np.ascontiguousarray(cost.T) if is_transposed else cost)
        if result is None:
            return None
        partners, larger_dual = result
        indices = np.arange(len(partners), dtype=np.int32)
        rows, columns = (partners, indices) if is_transposed else (indices, partners)
        smaller_dual = cost[rows, columns] - larger_dual[partners]
        if has_outliers and smaller_dual.max() + larger_dual.max() >= MAX_COST:
            continue  # a clipped cell may have the reduced cost 0
        if matrix.is_edge is not None and not matrix.is_edge[rows, columns].all():
            return None
        duals = (larger_dual, smaller_dual) if is_transposed else (smaller_dual, larger_dual)
        return DenseSolution(rows, columns, cost, matrix.is_edge, *duals, int(margin))
    return None


def _find_assignment(cost: IntArray) -> tuple[IntArray, IntArray] | None:
    """Return each row's column and the column duals, or None if that takes too much work."""
    row_count, column_count = cost.shape
    if row_count < column_count:
        return _run_searches(cost, np.zeros(column_count, np.int32), _MAX_SCANS_PER_ROW)
    result = _run_searches(cost, -cost.min(axis=0), _MAX_COLD_START_SCANS_PER_ROW)
    return _solve_multiscale(cost) if result is None else result


def _solve_multiscale(cost: IntArray) -> tuple[IntArray, IntArray] | None:
    """Solve a square matrix from the prices of its even rows and columns, found recursively.

    Long searches arise where the costs have structure, such as distances or a low rank. A
    submatrix then has nearly the same duals.
    """
    if len(cost) < _MIN_MULTISCALE_SIZE:
        return _run_searches(cost, -cost.min(axis=0), _MAX_SCANS_PER_ROW)
    submatrix = np.ascontiguousarray(cost[::2, ::2])
    if (result := _solve_multiscale(submatrix)) is None:
        return None
    columns, column_dual = result
    row_dual = submatrix[np.arange(len(columns)), columns] - column_dual[columns]
    price = (row_dual[:, None] - cost[::2]).max(axis=0)
    return _run_searches(cost, np.minimum(price - price.min(), MAX_COST // 2), _MAX_SCANS_PER_ROW)


def _run_searches(
    cost: IntArray, price: IntArray, max_scans_per_row: int
) -> tuple[IntArray, IntArray] | None:
    """Assign all rows from the initial `price`, unless the estimated remaining work is too high."""
    row_count, column_count = cost.shape
    solver = DenseAssignment(cost, price)
    batch_size = min(_BATCH_SCANS_PER_ROW * row_count, STEPS_PER_SIGNAL_CHECK // column_count + 1)
    while True:
        solver.assign_rows(solver.scan_count + batch_size)
        if solver.assigned_count == row_count:
            return np.asarray(solver.column_of_row), -price
        # Where rows compete for the same columns, a search scans a fixed fraction of the assigned
        # rows, so the total is quadratic in their number.
        remaining_scans = solver.scan_count * ((row_count / solver.assigned_count) ** 2 - 1)
        is_reliable = solver.scan_count >= _BATCH_SCANS_PER_ROW * row_count
        if is_reliable and remaining_scans > max_scans_per_row * row_count:
            return None
