"""The sparse assignment problem in floating point, by shortest augmenting paths [1]_.

The reduced cost of an edge is its cost minus the potential of its column, minus the same
difference for the matched edge of its row. It is never negative. If some columns will stay
unmatched, an unmatched column also has potential 0. The matching is then optimal for its rows.

A search starts at one row, and stops at the first unmatched column. The last searches of a square
problem each scan most of the graph. There the potentials of unmatched columns are unconstrained,
so one search can start at all unmatched rows, and augment once in each tree of its forest.

`flow.min_cost` solves the general problem exactly. This special case needs no network and no
scaling of floats to integers, which take most of the time unless the paths are long.

References
----------
.. [1] R. Jonker and A. Volgenant, "A shortest augmenting path algorithm for dense and sparse
   linear assignment problems", Computing 38, 1987.
"""

import numpy as np

from ...utils.arrays import IntArray
from ...utils.cython_shim import STEPS_PER_SIGNAL_CHECK, DoubleView, as_double_view, check_signals

try:
    import cython
except ImportError:
    from ...utils import cython_shim as cython

_INFINITY = float("inf")
# A heap operation takes about as long as scanning this many edges.
_WORK_PER_HEAP_OPERATION = 8
# In a square problem, a search from one row leaves it to the forests after this many columns.
_MAX_SINGLE_SEARCH_COLUMNS = 8


class AssignmentSolver:
    """A bipartite graph in compressed sparse row form, with a matching and its potentials.

    Rows and columns share one range of node indices.

    Attributes
    ----------
    start : int32[node_count + 2]
        Row ``i`` has the adjacency indices from ``start[i]`` to ``start[i + 1]``.
    column, cost, edge : [edge_count]
        For each adjacency index, the column, the cost, and the edge's index in the input.
    matched_index : int32[node_count]
        The adjacency index of each row's matched edge, or -1.
    matched_row : int32[node_count]
        The row of each column, or -1.
    distance : float64[node_count]
        The tentative distance of each column: infinite if unlabeled, and negative infinite once
        the column is in `settled_columns`, when `final_distance` has the value.
    predecessor_row, predecessor_index : int32[node_count]
        The last edge of the shortest known path to each column.
    root : int32[node_count]
        The unmatched row at which the shortest path to each scanned row starts.
    heap, heap_key, heap_position
        A binary heap of columns, indexed from 1, their distances, and each column's index in it.
    deferred_rows : int32
        The unmatched rows of a square problem, which the next forest starts from.
    """

    def __init__(
        self, node_count: int, row: memoryview, column: memoryview, cost: DoubleView, is_full: bool
    ) -> None:
        """If `is_full`, each row with an edge must be matched. Otherwise unmatched rows cost 0."""
        self.node_count, self.is_full = node_count, is_full
        self.work = self.next_row = self.deferred_count = 0
        self._allocate(len(row))
        self._sort_edges(row, column, cost)
        self.is_square = is_full and self._reduce_columns()

    def _allocate(self, edge_count: int) -> None:
        """Allocate one array for each type, since allocations dominate the time on small graphs."""
        size = self.node_count + 2
        integers = np.empty(10 * size + 2 * edge_count, np.int32).data
        self.start, self.settled_columns = integers[:size], integers[size : 2 * size]
        self.matched_index = integers[2 * size : 3 * size]
        self.matched_row = integers[3 * size : 4 * size]
        self.predecessor_row = integers[4 * size : 5 * size]
        self.predecessor_index = integers[5 * size : 6 * size]
        self.heap, self.heap_position = integers[6 * size : 7 * size], integers[7 * size : 8 * size]
        self.root = integers[8 * size : 9 * size]
        self.deferred_rows = integers[9 * size : 10 * size]
        self.column = integers[10 * size : 10 * size + edge_count]
        self.edge = integers[10 * size + edge_count :]
        floats = as_double_view(np.empty(4 * size + edge_count))
        self.potential, self.distance = floats[:size], floats[size : 2 * size]
        self.final_distance = floats[2 * size : 3 * size]
        self.heap_key, self.cost = floats[3 * size : 4 * size], floats[4 * size :]
        for node in range(size):
            self.start[node], self.matched_index[node], self.matched_row[node] = 0, -1, -1
            self.potential[node] = _INFINITY if self.is_full else 0.0
            self.distance[node] = _INFINITY

    def _sort_edges(self, row: memoryview, column: memoryview, cost: DoubleView) -> None:
        """Fill the adjacency lists by a counting sort."""
        for edge in range(len(row)):
            self.start[row[edge] + 2] += 1
        for node in range(self.node_count):
            self.start[node + 2] += self.start[node + 1]
        for edge in range(len(row)):
            index = self.start[row[edge] + 1]
            self.start[row[edge] + 1] += 1
            self.column[index], self.cost[index], self.edge[index] = column[edge], cost[edge], edge

    def _reduce_columns(self) -> bool:
        """Return True if the problem is square. Then a potential is its column's minimum cost."""
        for index in range(len(self.cost)):
            column = self.column[index]
            self.potential[column] = min(self.potential[column], self.cost[index])
        surplus = 0
        for node in range(self.node_count):
            surplus += self.potential[node] < _INFINITY
            surplus -= self.start[node] < self.start[node + 1]
        for node in range(self.node_count):
            if surplus != 0 or self.potential[node] == _INFINITY:
                self.potential[node] = 0.0
        return surplus == 0

    def solve(self, max_work: int) -> IntArray | None:
        """Return the edges of an optimum, or None once `work` exceeds `max_work`.

        A later call resumes the search. If no full matching exists, the result leaves a row
        unmatched, and is not optimal.
        """
        is_running = True
        while is_running:
            if self.work > max_work:
                return None
            work_limit = min(self.work + STEPS_PER_SIGNAL_CHECK, max_work)
            with cython.nogil:
                while is_running and self.work <= work_limit:
                    is_running = self._run_next_search()
            check_signals()
        edges = np.empty(self.node_count, np.intp)
        edges_view, count = edges.data, 0
        for row in range(self.node_count):
            if self.matched_index[row] >= 0:
                edges_view[count] = self.edge[self.matched_index[row]]
                count += 1
        return edges[:count]

    def _run_next_search(self) -> bool:
        """Run one search. Return False if none remains, or the problem is infeasible."""
        self.heap_size = self.settled_count = self.scanned_count = 0
        self.goal_distance, self.radius = _INFINITY, -_INFINITY
        self.is_forest = self.next_row == self.node_count
        if self.is_forest:
            return self.deferred_count > 0 and self._search_from_deferred_rows()
        row = self.next_row
        self.next_row += 1
        return self.start[row] == self.start[row + 1] or self._search_from_row(row)

    def _search_from_row(self, root: int) -> bool:
        """Augment along a shortest path from `root`, or defer it. Return False if there is none."""
        self._scan_row(root, 0.0)
        while self._settle_nearest_column():
            if self.is_square and self.scanned_count == _MAX_SINGLE_SEARCH_COLUMNS:
                self.deferred_rows[self.deferred_count] = root
                self.deferred_count += 1
                self._update_potentials(self.radius)
                return True
            self._scan_matched_row(self.settled_columns[self.scanned_count])
            self.scanned_count += 1
        if self.goal_distance == _INFINITY:
            return False
        self._update_potentials(self.goal_distance)
        self._augment(self.goal_row, self.goal_index)
        return True

    def _search_from_deferred_rows(self) -> bool:
        """Augment once in each shortest-path tree that has an unmatched column, if any has."""
        for position in range(self.deferred_count):
            row, min_cost = self.deferred_rows[position], _INFINITY
            for index in range(self.start[row], self.start[row + 1]):
                min_cost = min(min_cost, self.cost[index] - self.potential[self.column[index]])
            self.root[row] = row
            self._scan_row(row, -min_cost)
        unreached_count = previous_count = self.deferred_count
        while unreached_count and self._settle_nearest_column():
            column = self.settled_columns[self.scanned_count]
            self.scanned_count += 1
            root = self.root[self.predecessor_row[column]]
            if self.matched_row[column] >= 0:
                self.root[self.matched_row[column]] = root
                self._scan_matched_row(column)
                continue
            unreached_count -= 1
            if self.matched_index[root] < 0:
                self._augment(self.predecessor_row[column], self.predecessor_index[column])
        self._update_potentials(self.radius)
        self.deferred_count = 0
        for position in range(previous_count):
            self.deferred_rows[self.deferred_count] = self.deferred_rows[position]
            self.deferred_count += self.matched_index[self.deferred_rows[position]] < 0
        return unreached_count == 0

    def _settle_nearest_column(self) -> bool:
        """Return True if a settled column, nearer than the goal, remains to be scanned."""
        if self.scanned_count == self.settled_count:
            if self.heap_size == 0 or self.heap_key[1] >= self.goal_distance:
                return False
            self.radius = self.heap_key[1]
            # Tied columns are settled together, so that the trees of a forest grow evenly.
            while self.heap_size and self.heap_key[1] == self.radius:
                column = self.heap[1]
                self._pop_from_heap()
                self._settle_column(column)
        return self.radius < self.goal_distance

    def _settle_column(self, column: int) -> None:
        """Record that `column` lies at the distance `radius`."""
        self.final_distance[column], self.distance[column] = self.radius, -_INFINITY
        self.settled_columns[self.settled_count] = column
        self.settled_count += 1

    def _scan_matched_row(self, column: int) -> None:
        row = self.matched_row[column]
        row_potential = self.cost[self.matched_index[row]] - self.potential[column]
        self._scan_row(row, self.radius - row_potential)

    def _scan_row(self, row: int, base_distance: float) -> None:
        """Relax the edges of `row`. The goal is the nearest unmatched column, or no column."""
        self.work += self.start[row + 1] - self.start[row]
        for index in range(self.start[row], self.start[row + 1]):
            column = self.column[index]
            distance = base_distance + (self.cost[index] - self.potential[column])
            if distance >= min(self.goal_distance, self.distance[column]):
                continue
            if not self.is_forest and self.matched_row[column] < 0:
                self.goal_distance, self.goal_row, self.goal_index = distance, row, index
                continue
            self.predecessor_row[column], self.predecessor_index[column] = row, index
            if distance <= self.radius and self.distance[column] == _INFINITY:
                self._settle_column(column)  # edges of reduced cost 0 bypass the heap
            else:
                self._decrease_distance(column, max(distance, self.radius))
        if not self.is_full and base_distance < self.goal_distance:
            self.goal_distance, self.goal_row, self.goal_index = base_distance, row, -1

    def _update_potentials(self, radius: float) -> None:
        """Give the shortest paths within `radius` the reduced cost 0, and clear the labels."""
        for position in range(1, self.heap_size + 1):
            self.distance[self.heap[position]] = _INFINITY
        for position in range(self.settled_count):
            column = self.settled_columns[position]
            self.potential[column] += self.final_distance[column] - radius
            self.distance[column] = _INFINITY

    def _augment(self, row: int, index: int) -> None:
        """Give `row` the edge at `index`, or none for -1, and likewise along the path to `row`."""
        while True:
            previous_index, self.matched_index[row] = self.matched_index[row], index
            if index >= 0:
                self.matched_row[self.column[index]] = row
            if previous_index < 0:
                return
            column = self.column[previous_index]
            row, index = self.predecessor_row[column], self.predecessor_index[column]

    def _decrease_distance(self, column: int, distance: float) -> None:
        if self.distance[column] == _INFINITY:
            self.heap_size += 1
            self.heap_position[column] = self.heap_size
        self.distance[column], position = distance, self.heap_position[column]
        while position > 1 and self.heap_key[position >> 1] > distance:
            self._store_in_heap(position, self.heap[position >> 1], self.heap_key[position >> 1])
            position >>= 1
        self._store_in_heap(position, column, distance)
        self.work += _WORK_PER_HEAP_OPERATION

    def _pop_from_heap(self) -> None:
        last, last_key, position = self.heap[self.heap_size], self.heap_key[self.heap_size], 1
        while 2 * position < self.heap_size:
            child = 2 * position
            child += self.heap_key[child + 1] < self.heap_key[child]
            if self.heap_key[child] >= last_key:
                break
            self._store_in_heap(position, self.heap[child], self.heap_key[child])
            position = child
        self._store_in_heap(position, last, last_key)
        self.heap_size -= 1
        self.work += _WORK_PER_HEAP_OPERATION

    def _store_in_heap(self, position: int, column: int, key: float) -> None:
        self.heap[position], self.heap_position[column] = column, position
        self.heap_key[position] = key
