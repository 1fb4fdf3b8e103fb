"""The base class of objectives, and the objectives that are linear in the edges."""

from typing import Any

import numpy as np

from ..flow.engine import Engine
from ..flow.optimal_face import OptimalFace
from ..flow.rank_maximal import solve_rank_maximal
from ..problem.costs import WideCosts, compute_max_arc_cost
from ..problem.network import Network
from ..utils.arrays import BoolArray, IntArray
from ..utils.records import record
from .terms import Term
lazy from ..flow.min_cost.lexicographic import minimize_cost
lazy from ..flow.min_cost.wide_costs import minimize_wide_costs
lazy from .constraints import Constraint
lazy from .rounds import RoundExpansion

# Below this size, a maximum flow takes less time than the shortcut for complete graphs.
_MIN_COMPLETE_EDGE_COUNT = 500


@record
class Objective(Term):
    """A term that keeps the matchings with the lexicographically smallest `evaluate`.

    A new subclass also needs a formulation in ``mip/formulations.py``.
    """

    def optimize(self, face: OptimalFace, engine: Engine) -> OptimalFace:
        """Return the optimal matchings among those of `face`. Requires `is_flow`."""
        raise NotImplementedError

    def optimize_unconstrained(self, network: Network, engine: Engine) -> OptimalFace | None:
        """Return the optima among all matchings by a faster algorithm, or None if there is none.

        It is called only for the first term, and only if `network` has no lower bounds.
        """
        return None

    def preserve_value(self, edge_mask: BoolArray) -> Constraint:
        """Return a constraint that the matching `edge_mask` satisfies, and no worse one does.

        Fix-and-optimize substitutes it for an objective that is not a flow.
        """
        raise NotImplementedError

    def ignore_edges(self, edge_mask: BoolArray) -> Objective:
        """Return the objective to which the edges in `edge_mask` contribute nothing."""
        raise NotImplementedError


@record
class LinearObjective(Objective):
    """Minimize the total cost of the edges of the lowest level, then of the next, and so on."""

    edges: IntArray | slice
    cost: IntArray | WideCosts | int
    """The cost of each of `edges`, or one cost for all."""
    level: IntArray | int = 0
    """The priority level of each of `edges`, or one level for all."""

    @property
    def _edge_indices(self) -> IntArray:
        edges = self.edges
        return np.arange(edges.start or 0, edges.stop) if isinstance(edges, slice) else edges

    def optimize(self, face: OptimalFace, engine: Engine) -> OptimalFace:
        cost = self.cost
        # The costs were encoded before constraint nodes lengthened the network's paths, so a path
        # length may now overflow 64 bits.
        max_cost = compute_max_arc_cost(face.network)
        if isinstance(cost, np.ndarray) and int(np.abs(cost).max(initial=0)) > max_cost:
            cost = WideCosts(cost.tolist(), np.arange(len(cost)), shift_to_zero=False)
        if isinstance(cost, WideCosts):
            return minimize_wide_costs(face, self._edge_indices, cost, engine)
        arc_cost = np.zeros(len(face.flow), np.int64)
        arc_level = np.zeros(len(face.flow), np.result_type(self.level, np.int32))
        arc_cost[self.edges], arc_level[self.edges] = cost, self.level
        return minimize_cost(face, arc_cost, arc_level, engine)

    def get_coefficients(self) -> tuple[IntArray, IntArray, IntArray]:
        """Return the edges, their costs and their levels. Wide costs have the dtype object."""
        edges, cost = self._edge_indices, self.cost
        cost = cost.to_integers() if isinstance(cost, WideCosts) else np.asarray(cost, np.int64)
        return edges, np.broadcast_to(cost, len(edges)), np.broadcast_to(self.level, len(edges))

    def evaluate(self, edge_mask: BoolArray) -> list[Any]:
        """Return the exact total cost of each level."""
        edges, cost, level = self.get_coefficients()
        levels, level_index = np.unique(level, return_inverse=True)
        is_matched = edge_mask[edges]
        matched_cost = cost[is_matched]
        if int(np.abs(matched_cost).max(initial=0)) * len(matched_cost) >= 2**63:
            matched_cost = matched_cost.astype(object)
        totals = np.zeros(len(levels), matched_cost.dtype)
        np.add.at(totals, level_index[is_matched], matched_cost)
        return list(totals.tolist())

    def ignore_edges(self, edge_mask: BoolArray) -> Objective:
        edges = self._edge_indices
        indices = np.flatnonzero(~edge_mask[edges])
        return self._reindex(indices, edges[indices])

    def expand_rounds(self, expansion: RoundExpansion) -> Objective:
        return self._reindex(*expansion.get_copies(self._edge_indices))

    def _reindex(self, indices: IntArray, edges: IntArray) -> LinearObjective:
        """Return the objective in which ``edges[i]`` has the cost and level of ``indices[i]``.

        It is a plain `LinearObjective`, because the subclasses' shortcuts assume all edges.
        """
        cost, level = self.cost, self.level
        if not len(edges):
            cost = 0
        elif isinstance(cost, WideCosts):
            cost = cost._replace(value_index=cost.value_index[indices])
        elif isinstance(cost, np.ndarray):
            cost = cost[indices]
        if isinstance(level, np.ndarray):
            level = level[indices]
        return LinearObjective(edges, cost, level, source=self.source, per_round=self.per_round)


class CardinalityObjective(LinearObjective):
    """Maximize the number of pairs. Every edge must have the cost -1."""

    def optimize(self, face: OptimalFace, engine: Engine) -> OptimalFace:
        # The applicants' load arcs have the same total flow as the edges, and are fewer.
        network = face.network
        load_arcs = network.get_load_arcs(np.arange(network.applicant_count))
        return LinearObjective(load_arcs, -1).optimize(face, engine)

    def optimize_unconstrained(self, network: Network, engine: Engine) -> OptimalFace:
        face = _find_complete_graph_face(network)
        return solve_rank_maximal(network, engine, all_tied=True) if face is None else face


def _find_complete_graph_face(network: Network) -> OptimalFace | None:
    """Return the maximum matchings of a complete one-to-one `network`, else None."""
    applicant_count, post_count = network.applicant_count, network.post_count
    if (
        network.edge_count < _MIN_COMPLETE_EDGE_COUNT
        or network.edge_count != applicant_count * post_count
        or network.root_node != applicant_count + post_count
        or (network.upper_bound != 1).any()
    ):
        return None
    rows, columns = network.get_side_indices()
    diagonal = np.flatnonzero(rows == columns)
    # Every maximum matching covers the smaller side, as the diagonal does.
    is_free = np.ones(network.arc_count, bool)
    is_load_free = is_free[network.load_arcs]
    is_load_free[network.applicant_nodes] = applicant_count > post_count
    is_load_free[network.post_nodes] = post_count > applicant_count
    flow = network.compute_flow(diagonal)
    return OptimalFace.from_capacities(network, flow, np.flatnonzero(is_free))


class RankMaximalObjective(LinearObjective):
    """Maximize the signature. Every edge must have the cost -1, and its rank index as level.

    One level for each rank keeps the costs small, where a single weighted sum needs exponential
    weights.
    """

    def optimize_unconstrained(self, network: Network, engine: Engine) -> OptimalFace:
        return solve_rank_maximal(network, engine)
