"""Optimal matchings of a `BipartiteGraph`. Each solver returns the indices of the matched edges."""

from enum import Enum, auto
from math import inf
from typing import Any

import numpy as np

from ...flow import compiled_engine
from ...flow.engine import get_all_nodes
from ...flow.residual import ResidualGraph
from ...utils.arrays import FloatArray, IntArray
from ...utils.cython_shim import as_double_view
from .assignment_kernel import AssignmentSolver
from .graph_kernel import BipartiteGraph
lazy from ...criteria.compiler import compile_criterion
lazy from ...criteria.solving import find_optimal_face
lazy from ...modeling.assignment import solve_assignment
lazy from ...modeling.compilation import compile_problem
lazy from ...modeling.objectives import LinearObjective
lazy from ...problem.cost_matrix import CostMatrix
lazy from ...problem.costs import encode_costs
lazy from ...problem.from_lists import read_edges

# Once augmenting paths take this many steps for each edge, the dense solver or else the general one
# is faster. `_MIN_WORK` further steps equal their fixed overhead.
_MAX_DENSE_WORK_PER_EDGE, _MAX_WORK_PER_EDGE, _MIN_WORK = 25, 100, 500_000
# After slow searches, the dense solver is faster up to this many matrix cells for each edge.
_MAX_CELLS_PER_EDGE = 8


class Cardinality(Enum):
    """The matchings among which the total cost is minimized."""

    ANY = auto()
    MAXIMUM = auto()
    FULL = auto()
    """Those that cover the smaller side. If there is none, the result is a smaller matching."""


def find_maximum_matching(graph: BipartiteGraph) -> IntArray:
    """Return a maximum-cardinality matching."""
    # On a dense graph, the greedy matching is usually maximum, and equal to NetworkX's result.
    edges = graph.match_greedily()
    return _compute_maximum_flow(graph).flow.nonzero()[0] if edges is None else edges


def _compute_maximum_flow(graph: BipartiteGraph) -> ResidualGraph:
    """Return the residual graph of a maximum matching."""
    excess, capacity = graph.build_flow_problem()
    residual_graph = ResidualGraph(excess, *graph.get_endpoints(), capacity)
    residual_graph.add_all_arcs()
    compiled_engine.augment(residual_graph, get_all_nodes(residual_graph))
    return residual_graph


def minimize_float_cost(
    graph: BipartiteGraph, cost: FloatArray, cardinality: Cardinality
) -> IntArray:
    """Return a matching of minimum `cost`, up to floating-point rounding."""
    (row, column), edges = graph.get_endpoints(), None
    cell_count = graph.top_count * (graph.node_count - graph.top_count)
    if cardinality is Cardinality.ANY and len(cost) == cell_count and cost.max(initial=0) <= 0:
        cardinality = Cardinality.FULL  # some optimum is full, and a square problem is faster
    if 2 * graph.top_count > graph.node_count:
        row, column = column, row
    if cardinality is Cardinality.MAXIMUM and graph.match_greedily() is None:
        residual_graph = _compute_maximum_flow(graph)
        if np.count_nonzero(residual_graph.flow) < graph.get_smaller_side_size():
            edges, row, column = _orient_edges(residual_graph, *graph.get_endpoints())
    solver = AssignmentSolver(
        graph.node_count,
        row.data,
        column.data,
        as_double_view(cost if edges is None else cost.take(edges)),
        cardinality is not Cardinality.ANY,
    )
    matched_edges = solver.solve(_MAX_DENSE_WORK_PER_EDGE * len(cost) + _MIN_WORK)
    if matched_edges is None and 0 < cell_count <= _MAX_CELLS_PER_EDGE * len(cost):
        dense_edges = _minimize_dense_cost(graph, cost, cardinality)
        if dense_edges is not None:
            return dense_edges
    if matched_edges is None:
        matched_edges = solver.solve(_MAX_WORK_PER_EDGE * len(cost) + _MIN_WORK)
    if matched_edges is None:
        return minimize_exact_cost(graph, cost, cardinality)
    return matched_edges if edges is None else edges.take(matched_edges)


def _minimize_dense_cost(
    graph: BipartiteGraph, cost: FloatArray, cardinality: Cardinality
) -> IntArray | None:
    """Return an optimum by the dense solver, or None if it finds no full matching."""
    rows, columns = (
        np.cumsum(np.bincount(nodes) > 0).take(nodes) - 1 for nodes in graph.get_endpoints()
    )
    shape = rows.max() + 1, columns.max() + 1
    cells = rows * shape[1] + columns
    edge_by_cell = np.full(shape, -1)
    edge_by_cell.put(cells, np.arange(len(cost)))
    # If nodes may stay unmatched, a cell of cost 0 stands for no pair.
    is_usable = cost <= 0 if cardinality is Cardinality.ANY else cost < inf
    edge_by_cell.put(cells[~is_usable], -1)
    is_edge = edge_by_cell >= 0
    values = np.where(is_edge, cost.take(edge_by_cell), 0)
    is_complete = cardinality is Cardinality.ANY or is_edge.all()
    solution = solve_assignment(
        CostMatrix(values, None if is_complete else is_edge), compiled_engine
    )
    if solution is None:
        return None
    edges: IntArray = edge_by_cell[solution.rows, solution.columns]
    return edges[edges >= 0]


def _orient_edges(
    residual_graph: ResidualGraph, tail: IntArray, head: IntArray
) -> tuple[IntArray, IntArray, IntArray]:
    """Return edges, with their rows and columns, whose full matchings are the maximum matchings.

    In the Dulmage-Mendelsohn decomposition, alternating paths from the unmatched top nodes reach
    a block whose bottom nodes are always matched within it. The other top nodes are always
    matched outside it. The always matched nodes become the rows.
    """
    nodes = get_all_nodes(residual_graph)
    is_in_block = np.zeros(len(nodes), bool)
    is_in_block.put(compiled_engine.find_reachable(residual_graph, nodes, False), True)
    [edges] = (is_in_block.take(tail) == is_in_block.take(head)).nonzero()
    tail, head = tail.take(edges), head.take(edges)
    is_reversed = is_in_block.take(tail)
    return edges, np.where(is_reversed, head, tail), np.where(is_reversed, tail, head)


def minimize_exact_cost(
    graph: BipartiteGraph, cost: FloatArray | list[Any], cardinality: Cardinality
) -> IntArray:
    """Return a matching of minimum `cost`, which may hold numbers of any type, by a flow."""
    cost = cost if isinstance(cost, np.ndarray) else np.array(cost, object)
    is_usable = (cost != inf) | (cardinality is Cardinality.MAXIMUM)
    if not len(edges := np.flatnonzero(is_usable)):
        return edges
    cost = _replace_infinities(cost[edges])
    column = cost.tolist() if cost.dtype == object else cost
    tail, head = graph.get_endpoints()
    problem = read_edges(tail[edges], head[edges], column, 1, 1, None)
    if cardinality is Cardinality.ANY:
        network = problem.network
        arc_cost = encode_costs(problem.ranks, network.rank_index, network)
        compiled = compile_problem(problem, [LinearObjective(network.edge_arcs, arc_cost)])
    else:
        compiled = compile_criterion(problem, "minimum-cost")
    return edges[find_optimal_face(compiled, compiled_engine).matched_edges]


def _replace_infinities(cost: FloatArray) -> FloatArray:
    """Replace each infinite cost by an integer that outweighs any sum of the finite costs."""
    is_finite = (cost != inf) & (cost != -inf)
    if is_finite.all():
        return cost
    big_m = 2 * len(cost) * (int(max(map(abs, cost[is_finite]), default=0)) + 1)
    replaced = cost.astype(object)
    replaced[cost == inf], replaced[cost == -inf] = big_m, -big_m
    return replaced
