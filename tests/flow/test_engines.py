import networkx as nx
import numpy as np
import pytest

import nx_rankmax as rm

from ..brute_force import CRITERIA


def build_random_graph(seed):
    rng = np.random.default_rng(seed)
    G = nx.bipartite.random_graph(60, 45, 0.07, seed=seed)
    nx.set_edge_attributes(G, {edge: int(rng.integers(1, 7)) for edge in G.edges}, "rank")
    if seed % 2:
        nx.set_node_attributes(G, {node: int(rng.integers(4)) for node in G}, "capacity")
    return G


def solve_by_network_simplex(G, criterion):
    """Return the optimal ranks, by NetworkX's min_cost_flow with exponential integer weights."""
    flow = nx.DiGraph([("t", "s")])
    for node, data in G.nodes(data=True):
        flow.add_edge(
            *((node, "t") if data["bipartite"] else ("s", node)), capacity=data.get("capacity", 1)
        )
    for a, p, rank in G.edges(data="rank"):
        gain = -(1000**rank) if criterion == "generous-maximum" else 1000 ** (7 - rank)
        gain += 0 if criterion == "rank-maximal" else 1000**8
        flow.add_edge(a, p, capacity=1, weight=-gain)
    arc_flow = nx.min_cost_flow(flow)
    return sorted(rank for a, p, rank in G.edges(data="rank") if arc_flow[a][p])


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("seed", range(6))
def test_engine_matches_network_simplex(seed, criterion, backend):
    G = build_random_graph(seed)
    matching = rm.rank_maximal_matching(G, criterion=criterion, backend=backend)
    assert rm.is_rank_maximal(G, matching, criterion=criterion)
    assert sorted(G.edges[pair]["rank"] for pair in matching) == solve_by_network_simplex(
        G, criterion
    )
