"""The reduced graph, the switching graph and switches, as Ghosal et al. define them."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np

from ..exceptions import InputError
from ..flow.rank_maximal import FROM_SOURCE, UNREACHABLE
from ..flow.reduced_graph import ReducedGraph, build_reduced_graph
from ..problem.columns import RankSpec
from ..problem.data import Pair, ProblemData
from ..problem.instance import NetworkXGraph, read_problem_data
from ..problem.matchings import Matching
from ..utils.arrays import find_first_true
from ..utils.public import set_public_module
from .common import GraphLike, NetworkXDiGraph, TopNodes, compute_face_at_matching
from .dispatch import dispatchable, get_current_engine


@dataclass(frozen=True)
class LastResort:
    """An applicant's private dummy post, ranked after all others, that represents no match.

    Attributes
    ----------
    applicant : hashable
        The only applicant adjacent to it.

    See Also
    --------
    reduced_graph, switching_graph

    Examples
    --------
    >>> instance = rm.Instance.from_preferences({"ann": ["x"], "bob": ["x"]})
    >>> rm.reduced_graph(instance).edges["ann", rm.LastResort("ann")]
    {'rank': 2}
    """

    applicant: Any


def _reduce_problem(problem: ProblemData, purpose: str, *, history: bool = False) -> ReducedGraph:
    """Compute the reduced graph of a one-to-one problem. Errors name `purpose`."""
    problem.require_sides(purpose)
    network = problem.network
    is_grouped = network.parent != network.root_node
    is_unsupported = ((network.upper_bound != 1) | is_grouped)[: network.first_group_node]
    if (node := find_first_true(is_unsupported)) is not None:
        cause = "is in a group" if is_grouped[node] else f"has capacity {network.upper_bound[node]}"
        raise InputError(
            f"{purpose} is defined for one-to-one instances only, "
            f"but {problem.describe_node(node)} {cause}; exchange_graph takes any limits"
        )
    if (node := find_first_true(network.lower_bound > 0)) is not None:
        raise InputError(
            f"{purpose} is defined for instances without minimums only, "
            f"but {problem.describe_node(node)} has one; exchange_graph takes any limits"
        )
    return build_reduced_graph(network, len(problem.ranks), get_current_engine(), history=history)


def _append_last_resort_rank(ranks: Sequence[Any]) -> list[Any]:
    worst_rank = ranks[-1] if ranks else 0
    # Adding 1 to a float of 2**53 or more may not change it.
    return [*ranks, worst_rank + 1 if worst_rank + 1 > worst_rank else math.floor(worst_rank) + 1]


def _iter_edges(reduced: ReducedGraph) -> Iterator[tuple[int, int, int]]:
    """Yield the applicant node, post node and rank index of each edge of the reduced graph."""
    network = reduced.network
    columns = network.tail, network.head, network.rank_index
    return zip(*(column[reduced.edges].tolist() for column in columns))


@dispatchable
def reduced_graph(
    G: GraphLike,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    backend: str | None = None,
) -> NetworkXGraph:
    """Build the reduced graph :math:`G'`, which contains every rank-maximal matching.

    Parameters
    ----------
    {G, top_nodes, rank, capacity, backend}

    Returns
    -------
    networkx.Graph
        Edges have ``rank``. Nodes have ``bipartite``, and ``labels``: a dict that gives
        ``"even"``, ``"odd"`` or ``"unreachable"`` after each rank's phase, the last
        resorts' included. A `LastResort` is a node only where its edge remains. Nodes
        are named as by `Instance.to_networkx`.

    Raises
    ------
    NetworkXError
        If any capacity is not 1, a node has a minimum, or posts are in groups.
        `exchange_graph` accepts all of those.
    AmbiguousSolution
        If the sides are not given.

    See Also
    --------
    switching_graph, LastResort

    Notes
    -----
    Computes one optimum, and stores a label for each node and rank. Not every edge is a
    rank-maximal pair; see :ref:`irving`. To write the graph to a file, see :ref:`exporting`.

    Examples
    --------
    >>> instance = rm.Instance.from_preferences({"ann": ["x", "y"], "bob": ["x", "z"]})
    >>> rm.reduced_graph(instance).nodes["x"]["labels"]
    {1: 'odd', 2: 'even', 3: 'even'}
    """
    problem = read_problem_data(G, top_nodes, rank, capacity)
    reduced = _reduce_problem(problem, "the reduced graph", history=True)
    ranks, edges = _append_last_resort_rank(problem.ranks), list(_iter_edges(reduced))
    names = [*problem.get_graph_nodes(), *map(LastResort, problem.applicants)]
    is_applicant = np.arange(len(names)) < len(problem.applicants)
    label_names = np.array(["even", "odd", "unreachable"], object)
    labels_by_phase, partition = [], reduced.classes[-1]
    for rank_index in range(len(ranks)):
        partition = reduced.classes.get(rank_index, partition)
        parity = np.where((partition == FROM_SOURCE) == is_applicant, 0, 1)
        labels_by_phase.append(np.where(partition == UNREACHABLE, 2, parity))
    labels_by_node = label_names[np.transpose(labels_by_phase)].tolist()
    graph: NetworkXGraph = nx.Graph()
    for node in sorted({*range(problem.network.first_group_node), *(post for _, post, _ in edges)}):
        labels = dict(zip(ranks, labels_by_node[node]))
        graph.add_node(names[node], bipartite=int(not is_applicant[node]), labels=labels)
    graph.add_edges_from(
        (names[applicant], names[post], {"rank": ranks[rank_index]})
        for applicant, post, rank_index in edges
    )
    return graph


def _build_switching_graph(
    problem: ProblemData, matching: Matching
) -> tuple[NetworkXDiGraph, dict[Any, Any]]:
    """Return the switching graph, and `matching` as a dict from applicants to posts."""
    reduced = _reduce_problem(problem, "the switching graph")
    network, ranks = problem.network, problem.ranks
    _, face = compute_face_at_matching(problem, matching, "rank-maximal")
    matched_edges = face.matched_edges
    matched_applicants, matched_posts = network.get_endpoints(matched_edges)
    # Last resorts are numbered after the posts, and are the default mates.
    mate = np.arange(network.applicant_count) + network.first_group_node
    mate_rank_index = np.full(network.applicant_count, len(ranks))
    mate[matched_applicants] = matched_posts
    mate_rank_index[matched_applicants] = network.rank_index[matched_edges]
    is_integral = all(rank == int(rank) for rank in ranks)
    values = _append_last_resort_rank(tuple(map(int, ranks) if is_integral else range(len(ranks))))
    names = [*problem.applicants, *problem.posts, *map(LastResort, problem.applicants)]
    graph: NetworkXDiGraph = nx.DiGraph()
    graph.add_nodes_from(problem.posts)
    for applicant, post, rank_index in _iter_edges(reduced):
        graph.add_node(names[post])
        if post != mate[applicant]:
            weight = values[rank_index] - values[mate_rank_index[applicant]]
            graph.add_edge(
                names[mate[applicant]], names[post], weight=weight, applicant=names[applicant]
            )
    # By Lemma 4, the sinks are the unmatched posts.
    occupied_posts = {names[post] for post in mate.tolist()}
    for post, data in graph.nodes(data=True):
        data["sink"] = post not in occupied_posts
    return graph, dict(problem.get_pairs(matched_edges))


@dispatchable
def switching_graph(
    G: GraphLike,
    matching: Matching,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    backend: str | None = None,
) -> NetworkXDiGraph:
    """Build the switching graph :math:`G_M` of a rank-maximal matching.

    Its nodes are the posts. An arc from ``p`` to ``q`` means that the applicant
    matched to ``p`` has an edge to ``q`` in the `reduced_graph`.

    Parameters
    ----------
    {G, matching, top_nodes, rank, capacity, backend}

    Returns
    -------
    networkx.DiGraph
        Nodes have ``sink``. Arcs have ``applicant``, and ``weight``: that applicant's
        rank of ``q`` minus the rank of ``p``. If the ranks are not all integers, their indices
        in sorted order are used.

    Raises
    ------
    NetworkXError
        If the matching is not rank-maximal, or as `reduced_graph` does.

    See Also
    --------
    exchange_graph : The generalization to capacities, minimums, groups and other criteria.
    apply_switch, draw_switching_graph, reduced_graph

    Notes
    -----
    Computes two optima. Not every arc is used by some rank-maximal matching; see
    :ref:`definition-4`. To write the graph to a file, see :ref:`exporting`.

    Examples
    --------
    >>> instance = rm.Instance.from_preferences({"ann": ["x", "y"], "bob": ["x", "z"]})
    >>> S = rm.switching_graph(instance, {"ann": "x", "bob": "z"})
    >>> sorted(S.edges(data="weight"))
    [('x', 'y', 1), ('z', 'x', -1)]
    """
    graph, _ = _build_switching_graph(read_problem_data(G, top_nodes, rank, capacity), matching)
    return graph


@dispatchable
def apply_switch(
    G: GraphLike,
    matching: Matching,
    posts: Iterable[Any],
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    backend: str | None = None,
) -> set[Pair]:
    """Move each applicant one step along a switching path or cycle.

    Parameters
    ----------
    {G, matching}
    posts : iterable
        Nodes of the `switching_graph`: a path that ends in a sink, or a cycle with
        each post listed once, as ``nx.simple_cycles`` gives.
    {top_nodes, rank, capacity, backend}

    Returns
    -------
    set of (applicant, post)
        Another rank-maximal matching, by :ref:`lemma-2`. An applicant who moves to
        a `LastResort` becomes unmatched.

    Raises
    ------
    NetworkXError
        If `posts` is neither a switching path nor a switching cycle, or as
        `switching_graph` does.

    See Also
    --------
    switching_graph

    Notes
    -----
    The running time is that of `switching_graph`.

    Examples
    --------
    >>> instance = rm.Instance.from_preferences({"ann": ["x", "y"], "bob": ["x", "z"]})
    >>> sorted(rm.apply_switch(instance, {"ann": "x", "bob": "z"}, ["z", "x", "y"]))
    [('ann', 'y'), ('bob', 'x')]
    """
    problem = read_problem_data(G, top_nodes, rank, capacity)
    graph, post_by_applicant = _build_switching_graph(problem, matching)
    for tail, head in _get_switch_arcs(graph, list(posts)):
        post_by_applicant[graph.edges[tail, head]["applicant"]] = head
    return {pair for pair in post_by_applicant.items() if not isinstance(pair[1], LastResort)}


def _get_switch_arcs(graph: NetworkXDiGraph, posts: list[Any]) -> list[Pair]:
    """Return the arcs through `posts`, which must be a switching path or cycle of `graph`."""

    def build_error(cause: str) -> InputError:
        return InputError(f"the posts are neither a switching path nor a switching cycle: {cause}")

    for post in posts:
        if post not in graph:
            raise nx.NodeNotFound(f"{post!r} is not a post of the switching graph")
    if len(posts) < 2 or len(set(posts)) < len(posts):
        raise build_error("list two posts or more, each once")
    arcs = list(pairwise(posts))
    for tail, head in arcs:
        if not graph.has_edge(tail, head):
            raise build_error(f"there is no arc from {tail!r} to {head!r}")
    if not graph.nodes[posts[-1]]["sink"]:
        if not graph.has_edge(posts[-1], posts[0]):
            raise build_error(f"{posts[-1]!r} is not a sink, and has no arc back to {posts[0]!r}")
        arcs.append((posts[-1], posts[0]))
    if weight := sum(graph.edges[arc]["weight"] for arc in arcs):
        raise build_error(f"the weight is {weight}, not 0")
    return arcs


__test__ = set_public_module(LastResort)
