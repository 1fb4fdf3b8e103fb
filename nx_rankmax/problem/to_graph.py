"""Conversion of a problem to a NetworkX graph that reads back as the same problem."""

from typing import Any

import networkx as nx
import numpy as np

from .bounds import list_public_bounds
from .data import ProblemData
from .graph_annotations import write_conflicts


def build_graph(problem: ProblemData) -> nx.Graph[Any]:
    """Implement `Instance.to_networkx`."""
    network, nodes = problem.network, problem.get_graph_nodes()
    G: nx.Graph[Any] = nx.Graph()
    # Applicants come first, so inferred sides are inferred in the same way again.
    G.add_nodes_from(nodes)
    attributes = list(G.nodes.values())
    applicant_attributes = attributes[network.applicant_nodes]
    post_attributes = attributes[network.post_nodes]

    if problem.sides_known:
        for node, data in enumerate(attributes):
            data["bipartite"] = int(node >= network.applicant_count)
    quotas = list_public_bounds(network, network.applicant_nodes)
    is_explicit = np.broadcast_to(problem.has_explicit_quota, network.applicant_count)
    for applicant in np.flatnonzero(is_explicit).tolist():
        applicant_attributes[applicant]["capacity"] = quotas[applicant]
    capacities = list_public_bounds(network, network.post_nodes)
    for data, capacity, group in zip(
        post_attributes, capacities, network.post_group_index.tolist()
    ):
        data["capacity"] = capacity
        if group >= 0:
            data["group"] = problem.groups[group]
    if problem.groups:
        group_capacities = list_public_bounds(network, network.group_nodes)
        G.graph["group_capacity"] = dict(zip(problem.groups, group_capacities))
    if problem.forbidden_pairs is not None and len(problem.forbidden_pairs[0]):
        G.graph["has_conflicts"] = True
        write_conflicts(problem.forbidden_pairs, applicant_attributes, post_attributes)

    attributes_by_rank = [{"rank": rank} for rank in problem.ranks]
    if problem.scores is not None:
        G.graph["has_scores"] = True
        for data, score in zip(attributes_by_rank, problem.scores):
            data["score"] = score
    applicant_nodes, post_nodes = network.get_endpoints()
    G.add_edges_from(  # copies each attribute dict
        (nodes[applicant], nodes[post], attributes_by_rank[rank_index])
        for applicant, post, rank_index in zip(
            applicant_nodes.tolist(), post_nodes.tolist(), network.rank_index.tolist()
        )
    )
    return G
