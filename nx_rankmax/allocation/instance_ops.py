"""Label-based queries on an `Instance`, and modified copies of one."""

import random
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ..modeling.renumbering import Renumbering, replace_edges
from ..problem.bounds import UNBOUNDED
from ..problem.builder import NetworkBuilder
from ..problem.data import Pair, ProblemData
from ..problem.instance import Instance
from ..problem.matchings import lookup_nodes
from ..utils.arrays import IntArray


class Interval(NamedTuple):
    lower: int
    upper: int


class NodeBounds(NamedTuple):
    """The bounds on each node's load, by label."""

    applicants: dict[Any, Interval]
    posts: dict[Any, Interval]
    groups: dict[Any, Interval]
    group_of: dict[Any, Any]
    """The group of each post that has one."""


def get_bounds(instance: Instance) -> NodeBounds:
    data, network = instance._problem, instance._problem.network
    lower, upper = network.lower_bound.tolist(), network.upper_bound.tolist()
    intervals = map(Interval, lower, upper, strict=True)
    applicants, posts, groups = (
        dict(zip(labels, intervals)) for labels in (data.applicants, data.posts, data.groups)
    )
    group_indices = network.post_group_index.tolist()
    group_of = {post: data.groups[index] for post, index in zip(posts, group_indices) if index >= 0}
    return NodeBounds(applicants, posts, groups, group_of)


def compute_residual_bounds(bounds: NodeBounds, pairs: Collection[Pair]) -> NodeBounds:
    """Return the capacities that remain after `pairs`, with all lower bounds set to 0."""
    loads_by_side = (
        Counter(applicant for applicant, _ in pairs),
        Counter(post for _, post in pairs),
        Counter(bounds.group_of[post] for _, post in pairs if post in bounds.group_of),
    )
    applicants, posts, groups = (
        {label: Interval(0, max(upper - loads[label], 0)) for label, (_, upper) in side.items()}
        for side, loads in zip(bounds[:3], loads_by_side)
    )
    return NodeBounds(applicants, posts, groups, bounds.group_of)


def is_unbounded(residual_capacity: int) -> bool:
    """Return True if `residual_capacity` is `UNBOUNDED` minus a load."""
    return residual_capacity >= UNBOUNDED // 2


def get_edges(instance: Instance, rank: Any = None) -> Iterable[Pair]:
    """Return the pairs of all edges, or of those with the given `rank`."""
    data, rank_index = instance._problem, instance._problem.network.rank_index
    if rank is None:
        return data.get_pairs(np.arange(len(rank_index)))
    return data.get_pairs(np.flatnonzero(rank_index == data.ranks.index(rank)))


def count_first_choices(instance: Instance) -> dict[Any, int]:
    """Return each post's number of edges of the best rank."""
    _, post_index, rank_index = _get_edge_columns(instance._problem)
    counts = np.bincount(post_index[rank_index == 0], minlength=len(instance.posts))
    return dict(zip(instance.posts, counts.tolist()))


def count_listed_posts(instance: Instance) -> dict[Any, int]:
    """Return each applicant's degree."""
    applicant_index, _, _ = _get_edge_columns(instance._problem)
    counts = np.bincount(applicant_index, minlength=len(instance.applicants))
    return dict(zip(instance.applicants, counts.tolist()))


def get_ranks(instance: Instance, pairs: Collection[Pair]) -> dict[Pair, Any]:
    """Return the rank of each pair that is an edge, ordered by applicant and then by rank."""
    data, network = instance._problem, instance._problem.network
    edges = find_edges(instance, pairs)
    edges = edges[edges >= 0]
    edges = edges[np.lexsort((edges, network.rank_index[edges], network.tail[edges]))]
    ranks = map(data.ranks.__getitem__, network.rank_index[edges].tolist())
    return dict(zip(data.get_pairs(edges), ranks))


def find_edges(instance: Instance, pairs: Collection[Pair]) -> IntArray:
    """Return each pair's edge index, or -1 if the pair is not an edge."""
    return instance._problem.find_edges(*_lookup_endpoints(instance._problem, pairs))


def has_edges(instance: Instance, pairs: Collection[Pair]) -> list[bool]:
    """Return, for each pair, whether it is an edge."""
    return list((find_edges(instance, pairs) >= 0).tolist())


def with_edges(instance: Instance, pairs: Sequence[Pair], last_rank: Any = None) -> Instance:
    """Return a copy with `pairs` as new edges of the best rank, or of a new worst `last_rank`."""
    if not pairs:
        return instance
    data = instance._problem
    if last_rank is not None or not data.ranks:
        ranks = (*data.ranks, 1 if last_rank is None else last_rank)
        data = replace(data, ranks=ranks, scores=None)
    added = _encode_edges(data, pairs, 0 if last_rank is None else len(data.ranks) - 1)
    columns = [np.concatenate(parts) for parts in zip(_get_edge_columns(data), added)]
    return Instance(replace_edges(data, columns))


def with_unbounded_posts(instance: Instance, posts: Sequence[Any]) -> Instance:
    """Return a copy with new `posts` that have no upper bound, no group and no edge."""
    data = instance._problem
    builder = NetworkBuilder.from_nodes(data.network)
    builder.add_posts(len(posts), (0, UNBOUNDED))
    builder.add_edges(*_get_edge_columns(data))
    return Instance(replace(data, posts=(*data.posts, *posts), network=builder.build()))


def without_edges(instance: Instance, pairs: Sequence[Pair]) -> Instance:
    """Return a copy without `pairs`. Those that are not edges are ignored."""
    if not pairs:
        return instance
    data, removed = instance._problem, find_edges(instance, pairs)
    columns = [np.delete(column, removed[removed >= 0]) for column in _get_edge_columns(data)]
    return Instance(replace_edges(data, columns))


def with_only_edges(instance: Instance, pairs: Collection[Pair]) -> Instance:
    """Return a copy whose edges are exactly `pairs`, in order and all of rank 1."""
    data = replace(instance._problem, ranks=(1,), scores=None)
    return Instance(replace_edges(data, _encode_edges(data, pairs, 0)))


def with_bounds(instance: Instance, bounds: NodeBounds) -> Instance:
    """Return a copy with other bounds on the same nodes."""
    data = instance._problem
    sides = zip(bounds[:3], (data.applicants, data.posts, data.groups))
    intervals = [side[label] for side, labels in sides for label in labels]
    lower, upper = np.array(intervals, np.int64).reshape(-1, 2).T
    network = data.network.with_bounds(slice(None), lower, upper)
    return Instance(replace(data, network=network, has_explicit_quota=True))


def reorder_by_label(instance: Instance, seed: int | None = None) -> Instance:
    """Return a copy with nodes sorted by ``repr`` of their labels, then shuffled if `seed` is set.

    The order of the result is independent of the order of the input.
    """
    data = instance._problem
    sides = data.applicants, data.posts, data.groups
    orders = [sorted(range(len(side)), key=list(map(repr, side)).__getitem__) for side in sides]
    if seed is not None:
        rng = random.Random(seed)
        for order in orders:
            rng.shuffle(order)
    return Instance(Renumbering.build(data.network, *orders).apply(data))


type _EdgeColumns = tuple[IntArray, IntArray, IntArray]
"""Each edge's applicant index, post index and rank index."""


def _get_edge_columns(data: ProblemData) -> _EdgeColumns:
    return *data.network.get_side_indices(), data.network.rank_index


def _encode_edges(data: ProblemData, pairs: Collection[Pair], rank_index: int) -> _EdgeColumns:
    applicant_nodes, post_nodes = _lookup_endpoints(data, pairs)
    post_index = post_nodes - data.network.post_nodes.start
    return applicant_nodes, post_index, np.full(len(pairs), rank_index)


def _lookup_endpoints(data: ProblemData, pairs: Collection[Pair]) -> tuple[IntArray, IntArray]:
    return (
        lookup_nodes(data.applicant_node, list(map(itemgetter(0), pairs))),
        lookup_nodes(data.post_node, list(map(itemgetter(1), pairs))),
    )
