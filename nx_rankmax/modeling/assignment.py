"""Exact optima of dense one-to-one assignment problems, from the duals of the dense solver."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..flow.engine import Engine
from ..flow.face_operations import fix_acyclic_arcs
from ..flow.min_cost.dense import DenseSolution, solve_dense
from ..flow.optimal_face import OptimalFace
from ..problem.builder import NetworkBuilder
from ..problem.columns import NumberArray, widen_floats
from ..problem.cost_matrix import CostMatrix, is_dense
from ..problem.costs import WideCosts, encode_costs
from ..problem.network import Network
from ..utils.arrays import BoolArray, IntArray
from .objectives import LinearObjective


class MatchedCells(NamedTuple):
    """The row and the column of each pair of a matching."""

    rows: IntArray
    columns: IntArray


class AssignmentObjective(LinearObjective):
    """Minimize the cost of all edges, on a face whose matchings all have the same size."""

    def optimize(self, face: OptimalFace, engine: Engine) -> OptimalFace:
        if self.edges != face.network.edge_arcs or not _is_dense_assignment(face):
            return super().optimize(face, engine)
        network, cost = face.network, self.cost
        shape, cells = (network.applicant_count, network.post_count), _get_cell_indices(network)
        is_wide = isinstance(cost, WideCosts)
        edge_values = cost.to_floats() if isinstance(cost, WideCosts) else np.asarray(cost)
        solution = None
        if np.isfinite(edge_values).all():
            values, is_edge = np.zeros(shape, edge_values.dtype), np.zeros(shape, bool)
            values.reshape(-1)[cells], is_edge.reshape(-1)[cells] = edge_values, True
            matrix = CostMatrix(values, None if len(cells) == values.size else is_edge)
            solution = solve_dense(matrix, is_approximate=is_wide)
        if solution is None:
            return super().optimize(face, engine)
        flow, is_free = _describe_optima(network, solution, solution.find_candidate_cells(), cells)
        lower_bounds, upper_bounds = face.get_arc_bounds()
        if ((flow < lower_bounds) | (flow > upper_bounds)).any():
            return super().optimize(face, engine)  # a constraint or an earlier objective binds
        subface = replace(face, flow=flow).keep_free(is_free.take(face.free_arcs))
        if solution.margin:
            # The face may exclude the exact optima of the matrix, but it contains this matching,
            # so its own optima cost no more, and their reduced costs sum to at most the margin.
            return super().optimize(fix_acyclic_arcs(subface, engine), engine)
        return subface


def solve_assignment(matrix: CostMatrix, engine: Engine) -> MatchedCells | None:
    """Return an exact optimum that covers the smaller side, or None as `solve_dense` does."""
    if (solution := solve_dense(matrix)) is None:
        return None
    if not solution.margin:
        return MatchedCells(solution.rows, solution.columns)
    is_candidate = solution.find_candidate_cells()
    cells, (row_count, column_count) = np.flatnonzero(is_candidate), is_candidate.shape
    rows, columns = np.divmod(cells, column_count)
    builder = NetworkBuilder()
    builder.add_applicants(row_count)
    builder.add_posts(column_count)
    builder.add_edges(rows, columns, 0)
    network = builder.build()
    flow, is_free = _describe_optima(network, solution, is_candidate, cells)
    face = OptimalFace.from_capacities(network, flow, np.flatnonzero(is_free))
    face = fix_acyclic_arcs(face, engine)
    if len(edges := face.free_edges):
        values, value_index = np.unique(matrix.values.take(cells[edges]), return_inverse=True)
        values = widen_floats(values)
        if matrix.maximize:
            values = ~values if values.dtype.kind == "i" else -values
        cost = encode_costs(NumberArray(values), value_index, network, shift_to_zero=True)
        face = LinearObjective(edges, cost).optimize(face, engine)
    edges = face.matched_edges
    return MatchedCells(rows[edges], columns[edges])


def _is_dense_assignment(face: OptimalFace) -> bool:
    """Return True if `face` is one-to-one, covers the smaller side, and has enough free edges."""
    network = face.network
    applicant_count, post_count = network.applicant_count, network.post_count
    return bool(
        is_dense(len(face.free_edges), applicant_count * post_count)
        and network.upper_bound[: network.first_group_node].max() <= 1
        and face.flow[network.load_arcs][:applicant_count].sum() == min(applicant_count, post_count)
    )


def _get_cell_indices(network: Network) -> IntArray:
    """Return the index of each edge in the flattened matrix."""
    rows, columns = network.get_side_indices()
    cells: IntArray = rows.astype(np.int64) * network.post_count + columns
    return cells


def _describe_optima(
    network: Network, solution: DenseSolution, is_candidate: BoolArray, cells: IntArray
) -> tuple[IntArray, BoolArray]:
    """Return the flow of `solution`, and the mask of arcs on which an exact optimum may differ.

    `cells` has the flat index of each edge of `network`.
    """
    is_matched = np.zeros(is_candidate.shape, bool)
    is_matched[solution.rows, solution.columns] = True
    is_free = np.ones(network.arc_count, bool)
    is_free[network.edge_arcs] = is_candidate.take(cells)
    is_free[network.load_arcs][: network.first_group_node] = solution.find_optional_nodes()
    return network.compute_flow(np.flatnonzero(is_matched.take(cells))), is_free
