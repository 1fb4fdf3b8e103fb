"""A matching problem as a mixed-integer linear program.

The first columns are binary variables for the edges. Each auxiliary column comes with a function
that computes its value from the edges, so an edge mask determines a complete solution.
"""

from collections.abc import Callable, Iterator
from copy import copy
from math import ceil
from typing import Any, NamedTuple, Self

import numpy as np

from ..flow.optimal_face import OptimalFace
from ..modeling.edge_sets import EdgeSets
from ..problem.network import Network
from ..utils.arrays import BoolArray, FloatArray, IntArray, concatenate_ranges
from . import highs
from .clock import get_deadline
from .linear import DualCertificate, Entries, LinearRows, PresolvedModel, presolve

MAX_COST_BITS = 16
"""HiGHS gets no cost or coefficient above ``2**MAX_COST_BITS`` in magnitude from an objective.

Its integrality tolerance of 1e-6, times such a cost, is well below one unit of the objective.
"""
# The minimum time for making a fractional solution integral, even after the deadline. Otherwise a
# solution that was found just before the deadline would be lost.
_MIN_ROUNDING_SECONDS = 0.5
_INTEGRALITY_TOLERANCE = 1e-4

type ColumnEvaluator = Callable[[BoolArray], Any]
"""A function from an edge mask to the integer or boolean values of some columns."""


class MipObjective(NamedTuple):
    """An integer linear function to minimize."""

    columns: IntArray
    cost: IntArray
    """The exact cost of each column. The dtype is object if a sum could overflow 64 bits."""
    evaluate_columns: ColumnEvaluator
    is_on_edges: bool = False
    """Whether all `columns` are edges."""
    unit: int = 1
    """The factor by which the costs of the modeling objective were divided."""

    @property
    def is_wide(self) -> bool:
        """Whether a cost is too large for HiGHS; see `wide_costs`."""
        return bool(np.abs(self.cost).max(initial=0) > 2**MAX_COST_BITS)

    def evaluate(self, edge_mask: BoolArray) -> int:
        return int(self.cost @ np.asarray(self.evaluate_columns(edge_mask), np.int64))


class MipResult(NamedTuple):
    edge_mask: BoolArray | None = None
    """The best solution that HiGHS found, rounded. It has not been verified."""
    bound: float = -np.inf
    """A dual bound: ``inf`` if the model is infeasible, and ``-inf`` if nothing is proven."""

    @property
    def is_infeasible(self) -> bool:
        return self.bound == np.inf


class LpSolution(NamedTuple):
    values: FloatArray
    """The value of every column."""
    edge_mask: BoolArray
    """The edges, rounded. The matching has not been verified."""
    certificate: DualCertificate


class MipModel:
    """Column bounds and rows, which only ever become tighter.

    Row i is the load of node i, for every node of the network. Other rows follow.
    """

    def __init__(self, network: Network, on_poll: Callable[[], object] = lambda: None) -> None:
        """`on_poll` is called ten times a second while HiGHS runs."""
        highs.import_highspy()
        self._network, self._on_poll = network, on_poll
        self._lower, self._upper = np.zeros(network.edge_count), np.ones(network.edge_count)
        self._evaluators: list[ColumnEvaluator] = [np.asarray]
        self._load_rows = slice(network.root_node)
        loads = EdgeSets.from_nodes(network, np.arange(network.root_node))
        self._rows = LinearRows.from_entries(
            (loads.row, loads.edge, 1), lower=network.lower_bound, upper=network.upper_bound
        )
        self._load_row_starts = self._rows.row.searchsorted(np.arange(network.node_count))
        self._fixed_loads: IntArray | None = None
        """The loads of the edges fixed to 1, or None if `_propagate_saturation` must recount."""

    def copy(self) -> Self:
        model, rows = copy(self), self._rows
        model._lower, model._upper = self._lower.copy(), self._upper.copy()
        model._rows = rows._replace(lower=rows.lower.copy(), upper=rows.upper.copy())
        model._evaluators, model._fixed_loads = list(self._evaluators), None
        return model

    # Building and tightening.

    def add_columns(self, upper: IntArray, evaluator: ColumnEvaluator) -> IntArray:
        """Add integer columns with the bounds 0 and `upper`, and return their indices."""
        first_column = len(self._upper)
        self._lower = np.concatenate([self._lower, np.zeros(len(upper))])
        self._upper = np.concatenate([self._upper, upper])
        self._evaluators.append(evaluator)
        return np.arange(first_column, len(self._upper))

    def add_rows(self, *blocks: Entries, lower: Any = -np.inf, upper: Any = np.inf) -> None:
        """Add the rows of `LinearRows.from_entries`."""
        rows = LinearRows.from_entries(*blocks, lower=lower, upper=upper)
        self._rows = self._rows.concatenate(rows)

    def bound_loads(self, sets: EdgeSets, lower_bounds: IntArray, upper_bounds: IntArray) -> None:
        """Add a row for the load of each of `sets`."""
        self._upper[sets.get_edges(upper_bounds == 0)] = 0
        self._lower[sets.get_edges(lower_bounds >= sets.sizes)] = 1
        self.add_rows((sets.row, sets.edge, 1), lower=lower_bounds, upper=upper_bounds)
        self._fixed_loads = None

    def fix_to_zero(self, columns: IntArray) -> None:
        self._upper[columns] = 0

    def exclude_assignment(self, columns: IntArray, edge_mask: BoolArray) -> None:
        """Add a no-good cut: some of the binary `columns` must differ from those of `edge_mask`."""
        is_one = self._evaluate_columns(edge_mask)[columns] > 0
        self.add_rows(
            (np.zeros_like(columns), columns, np.where(is_one, -1, 1)), lower=[1 - is_one.sum()]
        )

    def restrict_to_face(self, face: OptimalFace) -> None:
        """Intersect the bounds of the edges and of the nodes' loads with those of `face`."""
        edges, load_arcs = self._network.edge_arcs, self._network.load_arcs
        arc_lower, arc_upper = face.get_arc_bounds()
        for bounds, arc_bounds, intersect in (
            (self._lower[edges], arc_lower[edges], np.maximum),
            (self._upper[edges], arc_upper[edges], np.minimum),
            (self._rows.lower[self._load_rows], arc_lower[load_arcs], np.maximum),
            (self._rows.upper[self._load_rows], arc_upper[load_arcs], np.minimum),
        ):
            intersect(bounds, arc_bounds, out=bounds)
        self._fixed_loads = None

    def tighten_bounds(self, certificate: DualCertificate, cutoff: int) -> None:
        """Apply reduced-cost fixing, which keeps every solution of cost at most `cutoff`."""
        certificate.tighten_bounds(self._rows, self._lower, self._upper, cutoff)
        self._fixed_loads = None

    def bound_objective(self, objective: MipObjective, value: int) -> None:
        """Restrict the model to the solutions in which `objective` is at most `value`.

        A wide objective gets no row, because HiGHS could not evaluate it reliably. The model is
        then a relaxation, so its dual bounds stay valid.
        """
        columns, cost = objective.columns, objective.cost
        if value > self.compute_trivial_bound(objective):
            is_implied = value >= 0 and cost.max() <= 0  # every column is non-negative
            if not (objective.is_wide or is_implied):
                self.add_rows((0, columns, cost.astype(float)), upper=value)
            return
        # Every column must be at its cheaper bound, so no row is needed.
        raised = columns[(cost < 0) & (self._lower[columns] < self._upper[columns])]
        self._lower[raised] = self._upper[raised]
        self._upper[columns[cost > 0]] = self._lower[columns[cost > 0]]
        self._propagate_saturation(raised[raised < self._network.edge_count])

    def _propagate_saturation(self, new_edges: IntArray) -> None:
        """Fix to 0 the free edges of every applicant or post that the fixed edges saturate.

        Under `Priority`, an applicant who has a first choice then needs no run for later ranks.
        There is one level for each applicant and rank, so if only `new_edges` were fixed to 1 since
        the last call, only their endpoints are examined.
        """
        network = self._network
        if self._fixed_loads is None:
            fixed_edges = np.flatnonzero(self._lower[network.edge_arcs])
            self._fixed_loads = network.compute_loads(fixed_edges)
            nodes = np.arange(network.first_group_node)
        elif len(new_edges):
            nodes = np.concatenate(network.get_endpoints(new_edges))
            np.add.at(self._fixed_loads, nodes, 1)
        else:
            return
        saturated = np.unique(nodes[self._fixed_loads[nodes] >= self._rows.upper[nodes]])
        starts, stops = self._load_row_starts[saturated], self._load_row_starts[saturated + 1]
        edges = self._rows.column[concatenate_ranges(starts, stops - starts)]
        is_unmatched = self._lower[edges] == 0
        self._upper[edges[is_unmatched]] = 0

    # Queries.

    def get_column_bounds(self, columns: IntArray) -> tuple[IntArray, IntArray]:
        return self._lower[columns].astype(np.int64), self._upper[columns].astype(np.int64)

    def compute_max_loads(self, sets: EdgeSets) -> IntArray:
        """Return an upper bound on the load of each of `sets`."""
        available_counts = sets.compute_loads(self._upper > 0)
        return np.minimum(available_counts, self._rows.upper[sets.node]).astype(int)

    def compute_trivial_bound(self, objective: MipObjective) -> int:
        """Return the value of `objective` with every column at its cheaper bound."""
        lower, upper = self.get_column_bounds(objective.columns)
        return int(objective.cost @ np.where(objective.cost < 0, upper, lower))

    # Solving.

    def solve_lp_relaxation(self, objective: MipObjective, deadline: float) -> LpSolution | None:
        """Return the optimum of the LP relaxation, or None if HiGHS did not find one."""
        cost = self._get_dense_cost(objective)
        presolved, result = self._run(cost, deadline, first_integral_column=len(cost))
        if presolved is None or result.values is None or result.dual_values is None:
            return None
        certificate = DualCertificate.from_dual_values(
            presolved, cost, self._lower, result.dual_values
        )
        return LpSolution(result.values, self._round_edges(result.values), certificate)

    def search_lp_neighborhood(
        self, objective: MipObjective, solution: LpSolution, deadline: float
    ) -> BoolArray | None:
        """Look for a matching that attains the LP bound, in the neighborhood of `solution`.

        As in the RENS heuristic, the auxiliary columns that are integral in `solution` are fixed.
        Reduced-cost fixing takes the bound as its cutoff, and the rest gets one root-node run.
        """
        model, values = self.copy(), solution.values
        model.tighten_bounds(solution.certificate, ceil(solution.certificate.bound))
        is_fixed = np.abs(values - np.rint(values)) <= _INTEGRALITY_TOLERANCE
        is_fixed[self._network.edge_arcs] = False
        model._lower[is_fixed] = model._upper[is_fixed] = np.rint(values[is_fixed])
        return model.solve_with_continuous_edges(
            objective, deadline, None, mip_max_nodes=1
        ).edge_mask

    def solve_with_continuous_edges(
        self, objective: MipObjective, deadline: float, warm_start: BoolArray | None, **options: Any
    ) -> MipResult:
        """Solve the relaxation in which only the auxiliary columns are integral.

        It is much faster than the full MIP. With the auxiliary columns fixed, the rest is often a
        flow, whose vertices are integral. If not, one root-node run tries to round the edges.
        """
        edge_count, cost = self._network.edge_count, self._get_dense_cost(objective)
        auxiliary = slice(edge_count, None)
        if (self._lower[auxiliary] == self._upper[auxiliary]).all():
            return MipResult()
        _, result = self._run(cost, deadline, edge_count, warm_start, **options)
        values = result.values
        if values is not None and np.abs(values - np.rint(values)).max() > _INTEGRALITY_TOLERANCE:
            fixed_model = self.copy()
            fixed_model._lower[auxiliary] = np.rint(values[auxiliary])
            fixed_model._upper[auxiliary] = fixed_model._lower[auxiliary]
            deadline = max(deadline, get_deadline(_MIN_ROUNDING_SECONDS))
            values = fixed_model._run(cost, deadline, mip_max_nodes=1)[1].values
        return MipResult(None if values is None else self._round_edges(values), result.bound)

    def solve(
        self,
        deadline: float,
        objective: MipObjective | None = None,
        warm_start: BoolArray | None = None,
        **options: Any,
    ) -> MipResult:
        """Solve the MIP with the HiGHS `options`. Without `objective`, find any solution."""
        _, result = self._run(self._get_dense_cost(objective), deadline, 0, warm_start, **options)
        edge_mask = None if result.values is None else self._round_edges(result.values)
        return MipResult(edge_mask, result.bound)

    def iter_solutions(
        self,
        deadline: float,
        columns: IntArray,
        objective: MipObjective | None = None,
        warm_start: BoolArray | None = None,
    ) -> Iterator[MipResult]:
        """Yield solutions that differ pairwise in the binary `columns`. The model is unchanged.

        Each bound covers only the assignments of `columns` that were not yielded before it. The
        last result has no solution: the rest is infeasible, `deadline` passed, or HiGHS failed.
        """
        result = self.solve(deadline, objective, warm_start)
        yield result
        model = self.copy()
        while result.edge_mask is not None:
            model.exclude_assignment(columns, result.edge_mask)
            result = model.solve(deadline, objective)
            yield result

    def _run(
        self,
        cost: FloatArray,
        deadline: float,
        first_integral_column: int = 0,
        warm_start: BoolArray | None = None,
        **options: Any,
    ) -> tuple[PresolvedModel | None, highs.HighsResult]:
        """Run HiGHS on the presolved model, and return values and a bound for the full model."""
        if (presolved := presolve(self._rows, self._lower, self._upper)) is None:
            return None, highs.HighsResult(bound=np.inf)
        is_free, values = presolved.is_free, self._lower.copy()
        is_integral = np.flatnonzero(is_free) >= first_integral_column
        initial_values = None if warm_start is None else self._evaluate_columns(warm_start)[is_free]
        result = highs.run_highs(
            presolved, cost[is_free], is_integral, initial_values, deadline, self._on_poll, options
        )
        result = result._replace(bound=result.bound + float(cost[~is_free] @ values[~is_free]))
        if result.values is None:
            return presolved, result
        values[is_free] = result.values
        return presolved, result._replace(values=values)

    def _round_edges(self, values: FloatArray) -> BoolArray:
        return values[self._network.edge_arcs] > 0.5

    def _get_dense_cost(self, objective: MipObjective | None) -> FloatArray:
        cost = np.zeros(len(self._lower))
        if objective is not None:
            assert not objective.is_wide
            cost[objective.columns] = objective.cost
        return cost

    def _evaluate_columns(self, edge_mask: BoolArray) -> FloatArray:
        return np.concatenate([evaluate(edge_mask) for evaluate in self._evaluators], dtype=float)
