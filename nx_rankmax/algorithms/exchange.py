"""The exchange graph: the residual graph of the optimal face, with the user's labels."""

from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np

from ..flow.face_operations import (
    build_free_arc_graph,
    fix_acyclic_arcs,
    merge_redundant_constraint_nodes,
)
from ..flow.optimal_face import OptimalFace
from ..problem.columns import RankSpec
from ..problem.data import ProblemData
from ..problem.instance import read_problem_data
from ..problem.matchings import Matching
from .common import Criterion, GraphLike, NetworkXDiGraph, TopNodes, compute_face_at_matching
from .dispatch import dispatchable, get_current_engine

type _ResidualArcs = dict[tuple[int, int], tuple[int, int]]
"""Maps the tail and head of a residual arc to its network arc and the change in that arc's flow."""


@dispatchable
def exchange_graph(
    G: GraphLike,
    matching: Matching,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    criterion: Criterion = "rank-maximal",
    backend: str | None = None,
) -> NetworkXDiGraph:
    """Build the residual graph of all the exchanges that keep a matching optimal.

    It generalizes `switching_graph` to any limits, and to any criterion without
    :ref:`side constraints <side-constraints>`. Adding and removing the pairs along a simple
    cycle gives an optimal matching, and each pair on which optima differ lies on such a cycle.

    Parameters
    ----------
    {G, matching, top_nodes, rank, capacity, criterion, backend}

    Returns
    -------
    networkx.DiGraph
        Each node has a ``role``: ``"applicant"``, ``"post"``, ``"group"``, ``"class"`` or
        ``"hub"``. Every applicant and post is a node, named as by `Instance.to_networkx`.

        An arc from an applicant to a post is a pair that can be added, and an arc in the other
        direction is a pair that can be removed. Both have ``applicant``, ``post`` and
        ``rank``. The other arcs are loads that can increase or decrease. Every arc has ``change``:
        1 if it adds a pair or increases a load, and -1 otherwise.

    Raises
    ------
    NetworkXError
        If the matching is not optimal, or the criterion has side constraints.
    AmbiguousSolution
        If the sides are not given.

    See Also
    --------
    switching_graph, rank_maximal_pairs

    Notes
    -----
    A node's load is its number of pairs. Its load arc joins it to its parent: a post to its
    group, a class to its post or applicant, and every other node to the *hub*, which is both
    source and sink. A *class* is a constraint node for the pairs of one kind at one node, under
    `PerPost` or `PerApplicant`. Where its limit is binding, those pairs' arcs end at the class.

    A load that can both increase and decrease has an arc in each direction. That 2-cycle
    contains no pair and leaves the matching unchanged. Every longer cycle gives a different
    matching, and every arc lies on a longer cycle.

    ``nx.write_graphml`` accepts the graph if labels and ranks are strings, ints or floats.
    :doc:`/manual/analysis` has examples.

    Examples
    --------
    >>> lists = {"ann": ["x", "y"], "bob": ["x", "y"], "cy": ["y"]}
    >>> instance = rm.Instance.from_preferences(lists, capacity={"x": 1, "y": 2})
    >>> X = rm.exchange_graph(instance, {"ann": "x", "bob": "y", "cy": "y"})
    >>> nx.find_cycle(X, "ann")
    [('ann', 'y'), ('y', 'bob'), ('bob', 'x'), ('x', 'ann')]
    >>> X.edges["y", "bob"]
    {'change': -1, 'applicant': 'bob', 'post': 'y', 'rank': 2}
    """
    problem = read_problem_data(G, top_nodes, rank, capacity)
    problem.require_sides("the exchange graph")
    problem, face = compute_face_at_matching(problem, matching, criterion)
    face = merge_redundant_constraint_nodes(fix_acyclic_arcs(face, get_current_engine()))
    residual_arcs = _collect_residual_arcs(face)
    for residual_arc in _find_reversed_strong_bridges(face, residual_arcs):
        del residual_arcs[residual_arc]

    network, (names, roles) = problem.network, _label_nodes(problem)
    graph: NetworkXDiGraph = nx.DiGraph()
    active_nodes = {tail for tail, _ in residual_arcs}
    for node, (name, role) in enumerate(zip(names, roles)):
        if role != "class" or node in active_nodes:
            graph.add_node(name, role=role)
    edges = np.array([arc for arc, _ in residual_arcs.values() if network.is_edge(arc)], int)
    attributes_by_edge = {
        edge: {"applicant": applicant, "post": post, "rank": problem.ranks[rank_index]}
        for edge, (applicant, post), rank_index in zip(
            edges.tolist(), problem.get_pairs(edges), network.rank_index[edges].tolist()
        )
    }
    graph.add_edges_from(
        (names[tail], names[head], {"change": change, **attributes_by_edge.get(arc, {})})
        for (tail, head), (arc, change) in residual_arcs.items()
    )
    return graph


def _label_nodes(problem: ProblemData) -> tuple[list[Any], list[str]]:
    """Return a unique name and the role of each node of the network."""
    network, names = problem.network, problem.get_graph_nodes()
    used_names = set(names)
    internal_nodes = range(network.first_group_node, network.root_node)
    for name in *map(problem.describe_node, internal_nodes), "hub":
        while name in used_names:  # a post may be called "hub", and two steps may share a kind
            name += "'"
        used_names.add(name)
        names.append(name)
    count_by_role = {
        "applicant": network.applicant_count,
        "post": network.post_count,
        "group": network.group_count,
        "class": len(network.constraint_owner),
        "hub": 1,
    }
    return names, [role for role, count in count_by_role.items() for _ in range(count)]


def _collect_residual_arcs(face: OptimalFace) -> _ResidualArcs:
    """Return the residual arcs of the free arcs that have positive residual capacity."""
    flow, tail, head = face.flow[face.free_arcs], face.tail, face.head
    is_proper = tail != head  # merging a constraint node into its parent leaves a self-loop
    residual_arcs: _ResidualArcs = {}
    for change, residual_capacity, source, target in (
        (1, face.upper_bounds - flow, tail, head),
        (-1, flow - face.lower_bounds, head, tail),
    ):
        mask = (residual_capacity > 0) & is_proper
        columns = (column[mask].tolist() for column in (source, target, face.free_arcs))
        for u, v, arc in zip(*columns):
            residual_arcs[u, v] = arc, change
    return residual_arcs


def _find_reversed_strong_bridges(
    face: OptimalFace, residual_arcs: _ResidualArcs
) -> list[tuple[int, int]]:
    """Return the residual arcs whose only cycle is the one with their own reverse.

    Every residual arc must lie on a cycle. A post with one forced applicant and one spare seat
    has residual capacity in both directions, although its load never changes. In general (v, u)
    lies on no other cycle if every path from u to v uses (u, v), which is then a strong bridge.

    Given a root in each strong component, a strong bridge lies on every path from the root to its
    head, or on every path from its tail to the root. NetworkX computes dominators of nodes, so
    each candidate arc is subdivided.
    """
    flow = face.flow[face.free_arcs]
    at_bound = face.keep_free((flow == face.lower_bounds) | (flow == face.upper_bounds))
    # Contracting the strong components of the one-directional arcs leaves a much smaller graph.
    component = get_current_engine().find_strong_components(build_free_arc_graph(at_bound)).tolist()
    crossing_arcs = [(u, v) for u, v in residual_arcs if component[u] != component[v]]
    candidates = [(u, v) for u, v in crossing_arcs if (v, u) in residual_arcs]
    if not candidates:
        return []
    graph: NetworkXDiGraph = nx.DiGraph()
    for u, v in crossing_arcs:
        midpoint = [(u, v)] if (v, u) in residual_arcs else []
        nx.add_path(graph, [component[u], *midpoint, component[v]])
    for nodes in list(nx.weakly_connected_components(graph)):
        root = max((node for node in nodes if isinstance(node, int)), key=graph.degree)
        nx.add_cycle(graph, ["start", root])
    dominator = nx.immediate_dominators(graph, "start")
    postdominator = nx.immediate_dominators(graph.reverse(copy=False), "start")
    return [
        (v, u)
        for u, v in candidates
        if (u, v) in (dominator[component[v]], postdominator[component[u]])
    ]
