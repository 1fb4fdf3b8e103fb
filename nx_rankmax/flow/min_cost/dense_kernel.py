"""Shortest augmenting paths on a dense cost matrix, with loops that the compiler vectorizes.

Each unassigned row starts Dijkstra's algorithm on the reduced costs
``cost[row, column] + price[column] - row_dual[row]``, which are non-negative, and zero on assigned
cells [1]_. An assigned row's dual follows from its cell, so only the prices are stored.

Costs range from 0 to `MAX_COST`, so two prices differ by at most that. A reduced cost is thus at
most ``2 * MAX_COST``, and the distance of an unassigned column at most ``1.5 * MAX_COST``, so the
key of their sum fits in 32 bits.

References
----------
.. [1] R. Jonker and A. Volgenant, "A shortest augmenting path algorithm for dense and sparse
   linear assignment problems", Computing 38, 1987.
"""

import numpy as np

from ...utils.arrays import IntArray

try:
    import cython
except ImportError:
    from ...utils import cython_shim as cython

MAX_COST = 2**28

_UNREACHED = 2**31 - 1
# The key of a scanned column is the minimum as a signed integer, so no relaxation changes it, and
# the maximum as an unsigned integer, so it is never selected again.
_SCANNED = -1
_UNSIGNED_MASK = 2**32 - 1


class DenseAssignment:
    """An optimal assignment of the first `assigned_count` rows, and the prices that certify it."""

    def __init__(self, cost: IntArray, price: IntArray) -> None:
        """`cost` is int32, with no more rows than columns. `price` is updated in place.

        The initial prices are 0. For a square matrix, they may be the negated column minima, or
        any values from 0 to ``MAX_COST // 2``.
        """
        self.row_count: int = cost.shape[0]
        self.column_count: int = cost.shape[1]
        self.cost: memoryview = cost.reshape(-1).data
        self.price: memoryview = price.data
        self.assigned_count = self.scan_count = 0
        self.column_of_row = np.empty(self.row_count, np.int32).data
        self.row_of_column = np.full(self.column_count, -1, np.int32).data
        # Twice the tentative distance of each column, plus 1 if it is assigned. Among columns at
        # the same distance, an unassigned one is thus selected, which ends the search.
        self.key = np.empty(self.column_count, np.int32).data
        # The rows in the order of their scans, and the distance of each minus its dual.
        self.scanned_rows = np.empty(self.row_count, np.int32).data
        self.scan_offsets = np.empty(self.row_count, np.int32).data

    def assign_rows(self, max_scan_count: int) -> None:
        """Assign further rows, until all are assigned or `scan_count` reaches `max_scan_count`."""
        with cython.nogil:
            _assign_rows(self, max_scan_count)

    def _augment(self, root: int) -> None:
        """Assign the row `root` along a shortest path, and update the prices."""
        for column in range(self.column_count):
            self.key[column] = _UNREACHED
        row, offset, length = root, 0, 0
        while True:
            self.scanned_rows[length], self.scan_offsets[length] = row, offset
            length += 1
            min_key = self._scan_row(row, offset)
            column, distance = self._find_column(min_key), min_key >> 1
            row = self.row_of_column[column]
            if row < 0:
                break
            self.key[column] = _SCANNED
            offset = distance - self._get_priced_cost(row, column)
        self.scan_count += length
        # The scans store no predecessors. A column's predecessor is any earlier row that attains
        # its distance, so one backward pass over the scanned rows finds the whole path.
        target_offset = distance - self.price[column]
        for index in range(length - 1, 0, -1):
            row, offset = self.scanned_rows[index], self.scan_offsets[index]
            old_column = self.column_of_row[row]
            old_cost = self.cost[row * self.column_count + old_column]
            self.price[old_column] = distance - offset - old_cost
            if offset + self.cost[row * self.column_count + column] == target_offset:
                self.column_of_row[row], self.row_of_column[column] = column, row
                column, target_offset = old_column, offset + old_cost
        self.column_of_row[root], self.row_of_column[column] = column, root

    def _scan_row(self, row: int, offset: int) -> int:
        """Relax the cells of `row`, and return the minimum key of the unscanned columns."""
        start, min_key, mask = row * self.column_count, _UNREACHED, _UNSIGNED_MASK
        for column in range(self.column_count):
            distance = self.cost[start + column] + self.price[column] + offset
            key = min(self.key[column], 2 * distance + (self.row_of_column[column] >= 0))
            self.key[column] = key
            unsigned_key = key & mask
            min_key = min(min_key, unsigned_key)
        return min_key

    def _find_column(self, key: int) -> int:
        """Return the first column that has `key`."""
        first_column = column_count = self.column_count
        for column in range(column_count):
            candidate = column if self.key[column] == key else column_count
            first_column = min(first_column, candidate)
        return first_column

    def _get_priced_cost(self, row: int, column: int) -> int:
        return self.cost[row * self.column_count + column] + self.price[column]


def _assign_rows(solver: DenseAssignment, max_scan_count: int) -> None:
    while solver.assigned_count < solver.row_count and solver.scan_count < max_scan_count:
        solver._augment(solver.assigned_count)
        solver.assigned_count += 1
