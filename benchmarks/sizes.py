"""Absolute times of each solver by size, for the plot in the manual."""

from collections import Counter
from functools import partial
from typing import NamedTuple

import networkx as nx
from networkz.algorithms.bipartite.rank_maximal_matching import rank_maximal_matching

from .harness import check_answer, parametrize, scale_size, time_interleaved
from .peers import scipy_solvers
from .sparse import FLOW_SOLVERS, generate_lists_of_three, time_flow_solvers

MAX_GRAPH_SOLVER_SIZE = 1000


class SizeRow(NamedTuple):
    solver: str
    applicants: str
    seconds: str


def _time_graph_solvers(market):
    """Return {solver name: seconds} from a graph, which each of these solvers requires."""
    size, G = market.shape[0], market.build_graph()
    for *_, data in G.edges(data=True):
        data["weight"] = (size + 1) ** (3 - data["rank"])
    solvers = {
        "NetworkX": partial(nx.max_weight_matching, G, backend="networkx"),
        "SciPy": partial(scipy_solvers.solve_ranked_graph, G),
        "networkz": partial(rank_maximal_matching, G, top_nodes=range(size)),
    }
    timings = dict(zip(solvers, time_interleaved(*solvers.values(), budget=0.2)))
    for name in "NetworkX", "SciPy":  # networkz is not always optimal
        signature = Counter(G.edges[pair]["rank"] for pair in timings[name].result)
        check_answer(signature == market.compute_signature(market.solve()), name)
    return {name: timing.seconds for name, timing in timings.items()}


@parametrize(30, 100, 300, 1000, 3000, 10_000, 30_000)
def measure_size(size):
    market = generate_lists_of_three(size := scale_size(size, size // 10 + 10))
    our_seconds, peer_seconds = time_flow_solvers(
        [market], "rank-maximal", list(FLOW_SOLVERS), repetitions=20, budget=0.2
    )
    times = {"nx-rankmax": our_seconds[0]}
    times |= {name: seconds for name, [seconds] in peer_seconds.items()}
    if size <= MAX_GRAPH_SOLVER_SIZE:
        times |= _time_graph_solvers(market)
    for name, seconds in times.items():
        yield SizeRow(name, str(size), f"{seconds:.3g}")
