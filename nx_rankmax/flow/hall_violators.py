"""Hall violators: sets of applicants whose listed posts have too few seats."""

from collections import defaultdict

import numpy as np

from ..problem.network import Network
from .engine import Engine, find_connected_components, get_all_nodes
from .face_operations import build_free_arc_graph
from .optimal_face import OptimalFace
from .rank_maximal import solve_rank_maximal


def find_hall_violators(network: Network, engine: Engine) -> list[tuple[list[int], int]]:
    """Return the nodes and the deficiency of each connected Hall violator.

    These are the components of the nodes that unsaturated applicants reach in the residual graph
    of a maximum matching. They are the same for every maximum matching.
    """
    arcs = np.flatnonzero(
        (network.tail != network.root_node)
        & (network.head != network.root_node)
        & (network.capacity > 0)
    )
    face = OptimalFace.from_capacities(
        network, solve_rank_maximal(network, engine, all_tied=True).flow, arcs
    )
    unused_quota = (network.upper_bound - face.flow[network.load_arcs])[: network.applicant_count]
    graph = build_free_arc_graph(face)
    np.asarray(graph.excess)[: network.applicant_count] = unused_quota > 0
    is_reachable = np.zeros(network.node_count, bool)
    is_reachable[engine.find_reachable(graph, get_all_nodes(graph), False)] = True
    arcs = arcs[is_reachable[network.tail[arcs]] & is_reachable[network.head[arcs]]]
    component = find_connected_components(
        engine, len(is_reachable), network.tail[arcs], network.head[arcs]
    )
    members = defaultdict(list)
    for node, index in zip(np.flatnonzero(is_reachable).tolist(), component[is_reachable].tolist()):
        members[index].append(node)
    deficiency = unused_quota.tolist()
    return [
        (nodes, sum(deficiency[node] for node in nodes if node < network.applicant_count))
        for nodes in members.values()
    ]
