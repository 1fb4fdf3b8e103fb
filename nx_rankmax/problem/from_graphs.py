"""Readers for NetworkX and igraph graphs."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import compress, count, repeat
from numbers import Number
from operator import is_not
from types import NoneType
from typing import Any, NamedTuple

import numpy as np

from ..exceptions import InputError
from ..utils.arrays import BoolArray, IntArray, find_first_true
from .bounds import collapse_mask, parse_bounds_column
from .builder import NetworkBuilder, NodeBounds
from .columns import RankFunction, RankSpec, encode_pairs, encode_ranks, is_finite_number
from .data import ProblemData
from .graph_kernel import are_forward_edges, is_balanced, split_labels
from .graph_views import EdgeView, GraphView, view_igraph, view_networkx
from .label_kernel import has_only_types
from .sides import Sides, find_sides
lazy from .graph_annotations import read_conflicts, read_scores

type _ViewFactory = Callable[[], GraphView]
"""Returns a view of the graph in its current state."""


class _RankedEdges(NamedTuple):
    """The edges of a graph, oriented from applicant to post. Nodes are indices of the view."""

    applicant: IntArray
    post: IntArray
    rank_index: IntArray
    ranks: Sequence[Any]
    scores: tuple[Any, ...] | None


def read_networkx(
    G: Any, top_nodes: Iterable[Any] | None, rank: RankSpec, capacity: Hashable
) -> ProblemData:
    """Implement `Instance.from_networkx`."""
    return _read_graph(lambda: view_networkx(G, rank is None), top_nodes, rank, capacity)


def read_igraph(
    g: Any, top_nodes: Iterable[Any] | None, rank: RankSpec, capacity: Hashable
) -> ProblemData:
    """Implement `Instance.from_igraph`."""
    problem = _read_graph(lambda: view_igraph(g, rank is None), top_nodes, rank, capacity)
    for labels in problem.applicants, problem.posts:
        if len(set(labels)) < len(labels):
            [(name, _)] = Counter(labels).most_common(1)
            raise InputError(f"two vertices on one side have the name {name!r}")
    return problem


def _read_graph(
    create_view: _ViewFactory, top_nodes: Iterable[Any] | None, rank: RankSpec, capacity: Hashable
) -> ProblemData:
    graph = create_view()
    labels = graph.labels
    capacities = None if capacity is None else _read_capacity_column(graph, capacity)
    if not isinstance(rank, (str, Hashable)) and not callable(rank):
        raise InputError(
            f"rank must be the name of an edge attribute or a function, not a {type(rank).__name__}"
        )
    sides = find_sides(graph, top_nodes)
    is_applicant = sides.is_applicant
    edges = _read_edges(graph, sides, rank, create_view)
    applicants, posts, side_index = split_labels(labels, is_applicant.data)

    applicant_bounds: NodeBounds = 0, 1
    post_bounds: NodeBounds = 0, 1
    has_explicit_quota: bool | BoolArray = False
    if capacities is not None:
        bounds = parse_bounds_column(
            [1 if value is None else value for value in capacities],
            lambda node: f"the capacity of node {labels[node]!r}",
        )
        applicant_bounds, post_bounds = bounds[:, is_applicant], bounds[:, ~is_applicant]
        has_explicit_quota = collapse_mask(
            [value is not None for value in compress(capacities, is_applicant.tolist())]
        )

    builder = NetworkBuilder()
    group_capacity = None if capacity is None else graph.get_graph_attribute("group_capacity")
    groups: tuple[Any, ...] = ()
    post_group_index: IntArray | int = -1
    has_grouped_node = False
    if group_capacity is not None:
        # An applicant's "group" attribute, such as a school class, is unrelated to the limits.
        is_post = ~is_applicant
        node_mask = is_post if sides.is_known else np.ones_like(is_post)
        group_index = _read_group_indices(graph, group_capacity, node_mask)
        groups, post_group_index = tuple(group_capacity), group_index[is_post]
        has_grouped_node = bool((group_index >= 0).any())
        group_bounds = parse_bounds_column(
            list(group_capacity.values()), lambda index: f"the capacity of group {groups[index]!r}"
        )
        builder.add_groups(len(groups), group_bounds)
    builder.add_applicants(len(applicants), applicant_bounds)
    builder.add_posts(len(posts), post_bounds, post_group_index)
    builder.add_edges(
        side_index.take(edges.applicant), side_index.take(edges.post), edges.rank_index
    )

    has_conflicts = graph.get_graph_attribute("has_conflicts")
    problem = ProblemData(
        builder.build(),
        applicants,
        posts,
        groups,
        edges.ranks,
        sides_known=sides.is_known,
        scores=edges.scores,
        has_explicit_quota=has_explicit_quota,
        forbidden_pairs=read_conflicts(graph, is_applicant) if has_conflicts else None,
        has_ambiguous_sides=sides.is_ambiguous,
    )
    if has_grouped_node:
        problem.require_sides("a limit on a group of posts")
    return problem


def _read_capacity_column(graph: GraphView, capacity: Any) -> list[Any] | None:
    """Return the node attribute `capacity`, or None if it is the default name and is unused."""
    if type(capacity) is str or (
        isinstance(capacity, Hashable) and not isinstance(capacity, Number)
    ):
        column = graph.get_node_attribute(capacity)
        if not has_only_types(column, (NoneType,)):
            return column
        is_range = isinstance(capacity, tuple) and all(isinstance(n, Number) for n in capacity)
        if not is_range and not callable(capacity):
            if capacity != "capacity" and column:
                raise InputError(
                    f"capacity={capacity!r}, but no node has that attribute. Correct the name, "
                    "or pass capacity=None to give every node capacity 1"
                )
            return None
    raise InputError(
        f"capacity={capacity!r}: with a graph, capacity names the node attribute that "
        "holds each limit. Set that attribute, or pass the numbers to an Instance constructor"
    )


def _read_edges(
    graph: GraphView, sides: Sides, rank: RankSpec, create_view: _ViewFactory
) -> _RankedEdges:
    """Read and validate the edges and their ranks, merging each pair of opposite arcs."""
    # If both sides have the same degree sum and all edges of applicants lead to posts, there are
    # no other edges, so the adjacency of the posts need not be read.
    is_applicant = sides.is_applicant
    reads_one_side = not graph.is_directed and is_balanced(graph.degree.data, is_applicant.data)
    node_mask = is_applicant if reads_one_side else np.ones_like(is_applicant)
    edges = graph.get_edges(node_mask)
    tail, head = edges.tail, edges.head

    def format_edge(edge: int) -> str:
        return f"edge {(graph.labels[tail[edge]], graph.labels[head[edge]])!r}"

    applicant, post = tail, head
    if not (all_forward := are_forward_edges(tail.data, head.data, is_applicant.data)):
        is_forward = is_applicant[tail]
        if (edge := find_first_true(is_forward == is_applicant[head])) is not None:
            if tail[edge] == head[edge]:
                raise InputError(f"{format_edge(edge)} is a self-loop")
            sides.reject_nonbinary_values(graph)
            side = "applicants" if is_forward[edge] else "posts"
            raise InputError(f"{format_edge(edge)} joins two {side}; the graph must be bipartite")
        applicant, post = np.where(is_forward, tail, head), np.where(is_forward, head, tail)

    scores = None
    if callable(rank):
        attribute_dicts = list(edges.iter_attribute_dicts())
        values = _call_rank_function(rank, graph.labels, applicant, post, attribute_dicts)
        if not _is_unchanged(graph, create_view(), node_mask, head):
            raise InputError(
                "the rank function added or removed nodes or edges while the graph was being "
                "read; it must not modify the graph's structure. To omit an edge, return None"
            )
        is_kept = np.fromiter(map(is_not, values, repeat(None)), bool, len(values))
        tail, head, applicant, post = (nodes[is_kept] for nodes in (tail, head, applicant, post))
        ranks, rank_index = encode_ranks(
            lambda: list(compress(values, is_kept.tolist())), format_edge
        )
    elif rank is None:
        ranks, rank_index = encode_ranks(lambda: [1] * len(tail), format_edge)
    else:
        ranks, rank_index = encode_ranks(
            lambda: edges.get_attribute(rank), format_edge, rank, lambda: _suggest_rank(edges, rank)
        )
        if rank == "rank" and graph.get_graph_attribute("has_scores"):
            scores = read_scores(edges, ranks, rank_index, format_edge)
    if all_forward:
        return _RankedEdges(applicant, post, rank_index, ranks, scores)

    keys = encode_pairs(applicant, post)
    _, first_arc, pair_index = np.unique(keys, return_index=True, return_inverse=True)
    if (edge := find_first_true(rank_index != rank_index[first_arc][pair_index])) is not None:
        raise InputError(f"{format_edge(edge)} and its reverse have different ranks")
    first_arc.sort()
    return _RankedEdges(applicant[first_arc], post[first_arc], rank_index[first_arc], ranks, scores)


def _suggest_rank(edges: EdgeView, rank: Hashable) -> str:
    """Return a suffix that names other values for `rank`, if no edge has that attribute."""
    if any(value is not None for value in edges.get_attribute(rank)):
        return ""
    attributes = next(iter(edges.iter_attribute_dicts()))
    names = [name for name, value in attributes.items() if is_finite_number(value)]
    if not names:
        return ". Pass rank=None to tie all edges"
    name = "weight" if "weight" in names else names[0]
    literal = f'"{name}"' if isinstance(name, str) and name.isidentifier() else repr(name)
    return (
        f". Pass rank={literal} if a lower value is better, rank=lambda applicant, post, data: "
        f"-data[{literal}] if a higher value is better, or rank=None to tie all edges"
    )


def _call_rank_function(
    rank: RankFunction,
    labels: list[Any],
    applicants: IntArray,
    posts: IntArray,
    attribute_dicts: Iterable[Any],
) -> list[Any]:
    """Call `rank` exactly once per edge, and return its results."""
    values = []
    for applicant, post, data in zip(applicants.tolist(), posts.tolist(), attribute_dicts):
        try:
            values.append(rank(labels[applicant], labels[post], data))
        except Exception as error:
            pair = labels[applicant], labels[post]
            error.add_note(f"in rank(applicant, post, data) for {pair!r}")
            raise
    return values


def _is_unchanged(old: GraphView, new: GraphView, node_mask: BoolArray, old_head: IntArray) -> bool:
    """Return True if both views have the same nodes and edges, in the same order."""
    if new.labels != old.labels or not np.array_equal(new.degree, old.degree):
        return False
    return np.array_equal(new.get_edges(node_mask).head, old_head)


def _read_group_indices(graph: GraphView, group_capacity: Any, node_mask: BoolArray) -> IntArray:
    """Return each node's group index, or -1 if it has no group or is outside `node_mask`."""
    if not isinstance(group_capacity, Mapping):
        raise InputError('the graph attribute "group_capacity" must map each group to its capacity')
    index_by_name = {None: -1} | dict(zip(group_capacity, count()))
    indices = []
    for label, name, is_read in zip(graph.labels, graph.get_node_attribute("group"), node_mask):
        if not is_read:
            indices.append(-1)
        elif isinstance(name, Hashable) and name in index_by_name:
            indices.append(index_by_name[name])
        elif isinstance(name, Sequence | set | frozenset) and not isinstance(name, str):
            raise InputError(
                f"node {label!r} has the group {name!r}; a post cannot be in two groups, "
                "so give one name"
            )
        else:
            raise InputError(
                f'group {name!r} of node {label!r} has no capacity in "group_capacity"'
            )
    return np.array(indices, np.int64)
