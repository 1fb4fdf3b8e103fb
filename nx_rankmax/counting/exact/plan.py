"""A plan for variable elimination: the sequence of table joins, and its predicted cost.

A table counts the flows on a set of edges, indexed by the partial load of each node that has
further edges. A plan holds only the tables' shapes, so it is cheap to build, and its cost does not
depend on the machine.
"""

from math import prod
from typing import NamedTuple

from .twins import QuotientGraph

# Predicted nanoseconds per step, per entry of its smaller table, and per int64 or object cell.
STEP_COST, _ENTRY_COST, _CELL_COST, _OBJECT_CELL_COST = 30_000, 12_000, 3, 40
# The cost per pair of digits in a product of Python integers, and their layout.
_DIGIT_COST, _DIGIT_BITS, _INT_HEADER_BYTES = 2, 30, 40
# The estimated bit length grows with every edge even if the count does not, so it is capped.
_MAX_ESTIMATED_BITS = 4000
MAX_AXES = 60  # NumPy allows 64
_MAX_TABLE_BYTES = 2**29


class Axis(NamedTuple):
    """The range of a node's partial load in a table."""

    low: int
    high: int
    capacity: int
    """The total capacity of the node's edges that the table covers."""

    @property
    def length(self) -> int:
        return self.high - self.low + 1


ABSENT_AXIS = Axis(0, 0, 0)


class Table(NamedTuple):
    """The shape and predicted size of one table of counts."""

    step: int
    """The index of the step that produces it; -1 for the unit table or a single edge."""
    axes: dict[int, Axis]
    cell_count: int
    bits: float
    """The estimated bit length of its entries."""


UNIT_TABLE = Table(-1, {}, 1, 0.0)


class JoinStep(NamedTuple):
    """Convolve two tables over their loads, and sum out the nodes with no remaining edges."""

    large: Table
    small: Table
    edge: int
    """The edge that `small` represents, or -1."""
    joined_axes: dict[int, Axis]
    result: Table
    cost: float


class BudgetExceededError(Exception):
    """A plan exceeds its limit on time, memory or axes."""


class EliminationPlan:
    """A sequence of join steps on `graph`, with their predicted `cost` in nanoseconds."""

    def __init__(self, graph: QuotientGraph, budget: float, max_bytes: float) -> None:
        self.graph = graph
        self.steps: list[JoinStep] = []
        self.cost = 0.0
        self._budget, self._remaining_bytes = budget, max_bytes

    def add_edge(self, table: Table, edge: int) -> Table:
        graph = self.graph
        *ends, capacity = graph.edges[edge]
        min_flow = max(
            0, *(graph.min_load[end] - graph.incident_capacity[end] + capacity for end in ends)
        )
        axes = dict.fromkeys(ends, Axis(min_flow, capacity, capacity))
        edge_table = Table(-1, axes, capacity - min_flow + 1, graph.bits[edge])
        return self._add_step(table, edge_table, edge)

    def join_tables(self, first: Table, second: Table) -> Table:
        if first is UNIT_TABLE:
            return second
        if first.cell_count >= second.cell_count:
            return self._add_step(first, second, -1)
        return self._add_step(second, first, -1)

    def _add_step(self, large: Table, small: Table, edge: int) -> Table:
        joined_axes, result_axes = {}, {}
        density = 1.0
        for node in sorted(large.axes.keys() | small.axes.keys()):
            first, second = large.axes.get(node, ABSENT_AXIS), small.axes.get(node, ABSENT_AXIS)
            capacity = first.capacity + second.capacity
            remaining = self.graph.incident_capacity[node] - capacity
            low = max(first.low + second.low, self.graph.min_load[node] - remaining)
            high = min(first.high + second.high, self.graph.max_load[node])
            joined_axes[node] = Axis(low, high, capacity)
            if remaining:
                result_axes[node] = joined_axes[node]
            if first.capacity and second.capacity:
                density *= _compute_feasible_fraction(first, second, low, high)
        cell_count = prod(axis.high - axis.low + 1 for axis in result_axes.values())
        result = Table(len(self.steps), result_axes, cell_count, large.bits + small.bits)
        cost = self._charge_budgets(large, small, result, density)
        if len(joined_axes) > MAX_AXES:
            raise BudgetExceededError
        self.steps.append(JoinStep(large, small, edge, joined_axes, result, cost))
        return result

    def _charge_budgets(self, large: Table, small: Table, result: Table, density: float) -> float:
        """Return a step's cost. `density` is the fraction of pairs of cells that are feasible."""
        fits_int64 = result.bits < 63
        object_bytes = _INT_HEADER_BYTES + int(min(result.bits, _MAX_ESTIMATED_BITS)) // 8
        table_bytes = result.cell_count * (8 if fits_int64 else object_bytes)
        self._remaining_bytes -= table_bytes
        if table_bytes > _MAX_TABLE_BYTES or self._remaining_bytes < 0:
            raise BudgetExceededError
        digit_pairs = (large.bits / _DIGIT_BITS + 1) * (small.bits / _DIGIT_BITS + 1)
        cell_cost = _CELL_COST if fits_int64 else _OBJECT_CELL_COST + _DIGIT_COST * digit_pairs
        operations = small.cell_count * large.cell_count * density + result.cell_count
        cost = STEP_COST + small.cell_count * _ENTRY_COST + cell_cost * operations
        self.cost += cost
        if self.cost > self._budget:
            raise BudgetExceededError
        return cost


def _compute_feasible_fraction(first: Axis, second: Axis, low: int, high: int) -> float:
    """Return the fraction of pairs of loads whose sum is between `low` and `high`."""
    width, height = first.length, second.length

    def count_pairs(max_sum: int) -> int:  # by inclusion-exclusion over four triangles
        n = max_sum - first.low - second.low + 1
        triangles = (n, 1), (n - width, -1), (n - height, -1), (n - width - height, 1)
        return sum(sign * side * (side + 1) // 2 for side, sign in triangles if side > 0)

    return (count_pairs(high) - count_pairs(low - 1)) / (width * height)
