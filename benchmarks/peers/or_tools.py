"""The cost-scaling minimum-cost flow solver of OR-Tools."""

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from ..harness import check_answer


def solve_market(market, criterion="rank-maximal"):
    """Return the edge mask of an optimum."""
    applicant_count, post_count = market.shape
    sink = applicant_count + post_count
    tail, head, capacity = market.build_arcs()
    # A lower bound becomes the post's own demand, and only the remainder flows to the sink.
    lower_bound = market.capacity[0] if isinstance(market.capacity, tuple) else 0
    capacity[-post_count:] -= lower_bound
    cost = np.append(market.compute_edge_costs(criterion), np.zeros(sink, int))
    solver = SimpleMinCostFlow()
    solver.add_arcs_with_capacity_and_unit_cost(tail, head, capacity, cost)
    if criterion == "rank-maximal" or lower_bound:  # a bypass arc for the unmatched applicants
        penalty = 0 if criterion == "rank-maximal" else applicant_count * int(np.abs(cost).max())
        solver.add_arc_with_capacity_and_unit_cost(sink + 1, sink, applicant_count, penalty)
    sink_supply = lower_bound * post_count - applicant_count
    supply = np.repeat([-lower_bound, sink_supply, applicant_count], [post_count, 1, 1])
    solver.set_nodes_supplies(np.arange(applicant_count, sink + 2), supply)
    check_answer(solver.solve_max_flow_with_min_cost() == solver.OPTIMAL, "OR-Tools failed")
    return solver.flows(np.arange(market.edge_count)) > 0


def solve_transportation(matrix):
    """Return the pairs of a minimum-cost assignment of the rows that loads the columns equally."""
    (row_count, column_count), (row, column) = matrix.shape, np.indices(matrix.shape).reshape(2, -1)
    supply = np.repeat([1, -row_count // column_count], matrix.shape)
    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(
        row, row_count + column, np.ones_like(row), matrix.ravel()
    )
    solver.set_nodes_supplies(np.arange(len(supply)), supply)
    check_answer(solver.solve() == solver.OPTIMAL, "OR-Tools failed")
    return set(enumerate(column[solver.flows(arcs) > 0].tolist()))
