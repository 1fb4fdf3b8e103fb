"""The unpopularity margin of an optimum, by a minimum-cost circulation."""

import numpy as np

from ..flow.engine import Engine
from ..flow.min_cost.lexicographic import minimize_cost
from ..flow.optimal_face import OptimalFace
from ..utils.arrays import IntArray


def compute_unpopularity_margin(face: OptimalFace, engine: Engine) -> tuple[IntArray, int]:
    """Return the optimum that beats ``face.flow`` by the most votes, and that margin.

    With votes as costs, the margin is the negated cost of a minimum-cost circulation. It is
    positive exactly if Lemma 7 of Ghosal et al. finds a negative switching path or cycle.
    """
    network, free_edges, matched_edges = face.network, face.free_edges, face.matched_edges
    matched_applicants, _ = network.get_endpoints(matched_edges)
    voters, _ = network.get_endpoints(free_edges)
    unmatched_rank = network.edge_count  # worse than every rank index
    current_rank = np.full(network.applicant_count, unmatched_rank)
    current_rank[matched_applicants] = network.rank_index[matched_edges]
    cost = np.zeros(network.arc_count, np.int64)
    cost[free_edges] = np.sign(network.rank_index[free_edges] - current_rank[voters])
    # Removing the flow from a matched applicant's load arc loses that applicant's vote.
    cost[network.get_load_arcs(matched_applicants)] = -1
    challenger = minimize_cost(face, cost, np.zeros_like(cost), engine)
    return challenger.matched_edges, int(cost @ (face.flow - challenger.flow))
