"""LEMON's network simplex, through pylmcf: the fastest exact peer on sparse ranks."""

import numpy as np
import pylmcf


def solve_network(supply, tail, head, capacity, cost):
    """Return the flow on each arc of a minimum-cost flow. Costs must not be negative."""
    order = np.argsort(tail * len(supply) + head)  # pylmcf requires sorted arcs
    solver = pylmcf.Graph(len(supply), tail[order], head[order])
    solver.set_node_supply(supply)
    solver.set_edge_capacities(capacity[order])
    solver.set_edge_costs(cost[order])
    solver.solve()
    flow = np.empty_like(order)
    flow[order] = solver.result()
    return flow


def solve_market(market, criterion="rank-maximal"):
    """Return the edge mask of an optimum. An unmatched applicant uses a bypass arc to the sink."""
    (applicant_count, post_count), edge_count = market.shape, market.edge_count
    sink, edge_cost = applicant_count + post_count, market.compute_edge_costs(criterion)
    if criterion == "minimum-cost":
        bypass_cost = applicant_count * int(edge_cost.max())
    elif criterion == "rank-maximal":
        bypass_cost = 0
    else:
        bypass_cost = (applicant_count + 1) ** int(market.rank.max())
    offset = min(edge_cost.min(), 0)
    sink_cost = np.repeat([bypass_cost - offset, 0], [applicant_count, post_count])
    flow = solve_network(
        supply=np.repeat([1, 0, -applicant_count], [applicant_count, post_count, 1]),
        tail=np.append(market.applicant, np.arange(sink)),
        head=np.append(market.post + applicant_count, np.full(sink, sink)),
        capacity=np.repeat([1, market.capacity], [edge_count + applicant_count, post_count]),
        cost=np.append(edge_cost - offset, sink_cost),
    )
    return flow[:edge_count] > 0
