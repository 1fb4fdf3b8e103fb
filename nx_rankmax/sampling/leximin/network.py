"""The free edges of a face as a network with a node for each applicant and rank prefix.

If an applicant may get x at rank 1, or y or z at rank 2, then the node for {x} is a child of the
node for {x, y, z}. Their loads are the probabilities of rank 1, and of rank 2 or better.

The numbering is canonical: it depends on the labels only. So neither the order of the input nor the
matching that an engine found can affect a sample.
"""

from typing import Any, NamedTuple

import numpy as np

from ...exceptions import InputError
from ...flow.face_operations import merge_redundant_constraint_nodes
from ...flow.optimal_face import OptimalFace
from ...problem.data import ProblemData
from ...problem.network import Network
from ...utils.arrays import BoolArray, IntArray, find_first_true, sum_by_index
from ...utils.records import record


class CrossingRanksError(InputError):
    """A `PerApplicant` constraint and an applicant's rank prefixes are not laminar."""

    def __init__(self, applicant: str, rank: Any) -> None:
        super().__init__(applicant, rank)
        self.applicant, self.rank = applicant, rank

    def __str__(self) -> str:
        return (
            f"the even lottery does not apply to {self.applicant}: the possible posts of rank "
            f"{self.rank!r} or better cross a kind that PerApplicant limits (the sets overlap, "
            "and neither contains the other). Use the uniform lottery, or remove that step"
        )


@record
class PrefixNetwork:
    """Two laminar families of bounds on the free edges. Flows and bounds exclude fixed edges.

    As in `Network`, the arcs are the edges followed by one load arc per node, and the root is the
    last node.
    """

    edges: IntArray
    """For each edge, its index in the original network."""
    parent: IntArray
    tail: IntArray
    head: IntArray
    lower_bounds: IntArray
    upper_bounds: IntArray
    prefix_arcs: IntArray
    """The load arcs of the prefix nodes, in increasing order."""
    fixed_counts: IntArray
    """For each prefix arc, the applicant's number of fixed matched edges of that rank or better."""

    @property
    def edge_count(self) -> int:
        return len(self.edges)

    @property
    def edge_arcs(self) -> slice:
        return slice(0, self.edge_count)

    @property
    def load_arcs(self) -> slice:
        """The load arcs in node order."""
        return slice(self.edge_count, len(self.tail))

    @property
    def root_node(self) -> int:
        return len(self.parent)

    @property
    def node_count(self) -> int:
        return len(self.parent) + 1


class _NodeTable(NamedTuple):
    """One entry per node except the root, which is -1 as a parent."""

    parent: IntArray
    size: IntArray
    """The number of free edges in the node's subtree."""
    first_edge: IntArray
    is_left: BoolArray
    min_load: IntArray
    max_load: IntArray
    fixed_count: IntArray
    """As in `PrefixNetwork`, or -1 for a node that is not a prefix."""


def build_prefix_network(
    face: OptimalFace, problem: ProblemData, is_counted: BoolArray
) -> PrefixNetwork:
    """Insert the prefix nodes. `is_counted` marks the edges that belong to prefixes."""
    face = merge_redundant_constraint_nodes(face)
    network, edges = face.network, face.free_edges
    applicant, post = network.get_side_indices(edges)
    # Uncounted edges get an extra last rank, whose node is not a prefix.
    rank_count = len(problem.ranks) + 1
    rank_index = np.where(is_counted, network.rank_index, rank_count - 1).astype(np.int64)
    tie_keys = _rank_by_label(problem.applicants, applicant) * rank_count + rank_index[edges]
    order = np.lexsort((_rank_by_label(problem.posts, post), tie_keys))
    edges, applicant = edges[order], applicant[order].astype(np.int64)

    # A tie is the free edges of one applicant and rank. Its prefix also includes the better ties.
    starts_tie = np.diff(tie_keys[order], prepend=-1) > 0
    tie, tie_starts = np.cumsum(starts_tie) - 1, np.flatnonzero(starts_tie)
    tie_owner, tie_rank = applicant[tie_starts], rank_index[edges[tie_starts]]
    starts_list = np.diff(tie_owner, prepend=-1) != 0
    prefix_starts = np.maximum.accumulate(np.where(starts_list, tie_starts, 0))
    prefix_sizes = np.concatenate([tie_starts[1:], [len(edges)]]) - prefix_starts

    fixed = face.fixed_matched_edges
    fixed_owner = network.get_side_indices(fixed)[0].astype(np.int64)
    fixed_keys = np.sort(fixed_owner * rank_count + rank_index[fixed])
    fixed_counts = fixed_keys.searchsorted(tie_owner * rank_count + tie_rank, "right")
    fixed_counts -= fixed_keys.searchsorted(tie_owner * rank_count)
    fixed_counts[tie_rank == rank_count - 1] = -1

    # The family must stay laminar: an existing node with edges in several ties (a spanning node)
    # must contain the whole prefix before its last tie.
    nodes = _build_node_table(face, edges)
    tail, head = network.tail[edges], network.head[edges]
    last_tie = _reduce_subtrees(np.maximum, network, edges, tie, -1)
    spanning = np.flatnonzero(nodes.is_left & (nodes.size > 0))
    first_tie = tie[nodes.first_edge[spanning]]
    spanning = spanning[first_tie < last_tie[spanning]]
    earlier_counts = _count_earlier_edges(nodes.parent, tail, tie, last_tie)
    index = find_first_true(earlier_counts[spanning] < prefix_sizes[last_tie[spanning] - 1])
    if index is not None:
        crossed = last_tie[spanning[index]] - 1
        raise CrossingRanksError(
            problem.describe_node(tie_owner[crossed]), problem.ranks[tie_rank[crossed]]
        )

    # The prefix of tie t becomes node `first_prefix + t`. Its parent is the deepest existing node
    # that contains it and part of the next tie, or else the next prefix.
    first_prefix = len(nodes.parent)
    next_prefix = first_prefix + np.arange(len(tie_starts)) + 1
    prefix_parents = np.where(np.diff(tie_owner, append=-1) == 0, next_prefix, -1)
    order = np.lexsort((-_compute_depths(network)[spanning], last_tie[spanning]))
    spanning = spanning[order]
    is_deepest = np.diff(last_tie[spanning], prepend=-1) > 0
    deepest = spanning[is_deepest]
    prefix_parents[last_tie[deepest] - 1] = deepest
    # An existing node moves under the prefix of its last tie, unless its parent ends there too.
    parent_last_tie = np.where(nodes.parent >= 0, last_tie[nodes.parent], -1)
    is_moved = nodes.is_left & (last_tie != parent_last_tie) & (nodes.size > 0)
    nodes = nodes._replace(parent=np.where(is_moved, first_prefix + last_tie, nodes.parent))
    tail = np.where(tie != last_tie[tail], first_prefix + tie, tail)
    prefixes = _NodeTable(
        parent=prefix_parents,
        size=prefix_sizes,
        first_edge=prefix_starts,
        is_left=np.ones(len(prefix_sizes), bool),
        min_load=np.zeros_like(prefix_sizes),
        max_load=prefix_sizes,
        fixed_count=fixed_counts,
    )
    columns: list[Any] = [np.concatenate(pair) for pair in zip(nodes, prefixes)]
    return _renumber_nodes(_NodeTable(*columns), edges, tail, head)


def _rank_by_label(labels: tuple[Any, ...], indices: IntArray) -> IntArray:
    """Return the position of each of `indices` when they are sorted by the repr of their labels."""
    used = np.flatnonzero(np.bincount(indices)).tolist()
    position = np.zeros(len(labels), np.int64)
    position[sorted(used, key=lambda index: repr(labels[index]))] = np.arange(len(used))
    return position[indices]


def _reduce_subtrees(
    ufunc: np.ufunc, network: Network, edges: IntArray, values: IntArray, initial: int
) -> IntArray:
    """Reduce the `values` of the `edges` in each node's subtree with `ufunc`."""
    result = np.full(network.root_node, initial, np.int64)
    ufunc.at(result, network.tail[edges], values)
    ufunc.at(result, network.head[edges], values)
    for nodes in network.nodes_by_depth:
        ufunc.at(result, network.parent[nodes], result[nodes])
    return result


def _count_earlier_edges(
    parent: IntArray, tail: IntArray, tie: IntArray, last_tie: IntArray
) -> IntArray:
    """Return for each left node the number of edges in its subtree that precede its last tie."""
    counts, nodes = np.zeros(len(parent), np.int64), tail
    while len(nodes):
        counts += sum_by_index(nodes, tie < last_tie[nodes], len(parent))
        has_parent = parent[nodes] >= 0
        nodes, tie = parent[nodes[has_parent]], tie[has_parent]
    return counts


def _compute_depths(network: Network) -> IntArray:
    depths = np.zeros(network.root_node, np.int64)
    for depth, nodes in enumerate(reversed(network.nodes_by_depth), 1):
        depths[nodes] = depth
    return depths


def _build_node_table(face: OptimalFace, edges: IntArray) -> _NodeTable:
    network = face.network
    size, fixed_load = network.compute_loads(edges), network.compute_loads(face.fixed_matched_edges)
    min_load, max_load = (
        bounds[network.load_arcs] - fixed_load for bounds in face.get_arc_bounds()
    )
    return _NodeTable(
        parent=np.where(network.parent == network.root_node, -1, network.parent),
        size=size,
        first_edge=_reduce_subtrees(np.minimum, network, edges, np.arange(len(edges)), len(edges)),
        is_left=network.is_left,
        min_load=np.maximum(min_load, 0),
        max_load=np.minimum(max_load, size),
        fixed_count=np.full(network.root_node, -1),
    )


def _renumber_nodes(
    nodes: _NodeTable, edges: IntArray, tail: IntArray, head: IntArray
) -> PrefixNetwork:
    """Number the nodes canonically by their sets of edges, merging nodes with equal sets."""
    used = np.flatnonzero(nodes.size)
    keys = (2 * nodes.first_edge + nodes.is_left) * (len(edges) + 1) - nodes.size
    _, first_use, merged = np.unique(keys[used], return_index=True, return_inverse=True)
    representatives, root_node = used[first_use], len(first_use)
    new_index = np.full(len(keys) + 1, root_node)  # the extra entry maps the parent -1 to the root
    new_index[used] = merged

    def merge_column(ufunc: np.ufunc, column: IntArray) -> IntArray:
        values = column[representatives].astype(np.int64)
        ufunc.at(values, merged, column[used])
        return values

    parent, merged_parent = np.empty(root_node, np.int64), new_index[nodes.parent[used]]
    is_top = merged_parent != merged
    parent[merged[is_top]] = merged_parent[is_top]
    is_left, own = nodes.is_left[representatives], np.arange(root_node)
    fixed_count = merge_column(np.maximum, nodes.fixed_count)
    edge_bounds = np.zeros(len(edges), np.int64)
    return PrefixNetwork(
        edges,
        parent,
        np.concatenate([new_index[tail], np.where(is_left, parent, own)]),
        np.concatenate([new_index[head], np.where(is_left, own, parent)]),
        np.concatenate([edge_bounds, merge_column(np.maximum, nodes.min_load)]),
        np.concatenate([edge_bounds + 1, merge_column(np.minimum, nodes.max_load)]),
        len(edges) + np.flatnonzero(fixed_count >= 0),
        fixed_count[fixed_count >= 0],
    )
