"""Construction of a `Network` from per-side indices."""

from typing import Self

import numpy as np

from ..utils.arrays import IntArray
from .network import Network
from .network_kernel import build_arcs

type NodeBounds = tuple[IntArray | int, IntArray | int] | IntArray
"""Lower and upper bounds: a pair of scalars or arrays, or an array with two rows."""


class NetworkBuilder:
    """Collects nodes and edges, and lays them out as the nodes and arcs of a `Network`.

    Applicants, posts and groups are each indexed from 0, in the order in which they are added.
    The methods may be called repeatedly and in any order. Indices are not validated.

    Examples
    --------
    >>> builder = NetworkBuilder()
    >>> builder.add_applicants(2), builder.add_posts(1, (0, 2)), builder.add_posts(1)
    (0, 0, 1)
    >>> builder.add_edges(np.array([0, 1]), np.array([0, 0]), 0)
    >>> builder.build().upper_bound.tolist()
    [1, 1, 2, 1]
    """

    def __init__(self) -> None:
        self._applicant_count = self._post_count = self._group_count = self._edge_count = 0
        self._applicant_blocks: list[tuple[int, NodeBounds]] = []
        self._post_blocks: list[tuple[int, NodeBounds]] = []
        self._group_blocks: list[tuple[int, NodeBounds]] = []
        self._membership_blocks: list[tuple[int, IntArray]] = []
        self._edge_blocks: list[tuple[IntArray, IntArray]] = []
        self._rank_blocks: list[IntArray] = []

    @classmethod
    def from_nodes(cls, network: Network) -> Self:
        """Return a builder with the applicants, posts and groups of `network`, and no edges."""

        def get_bounds(nodes: slice) -> NodeBounds:
            return network.lower_bound[nodes], network.upper_bound[nodes]

        builder = cls()
        builder.add_applicants(network.applicant_count, get_bounds(network.applicant_nodes))
        builder.add_posts(
            network.post_count, get_bounds(network.post_nodes), network.post_group_index
        )
        builder.add_groups(network.group_count, get_bounds(network.group_nodes))
        return builder

    def add_applicants(self, count: int, bounds: NodeBounds = (0, 1)) -> int:
        """Add `count` applicants, and return the index of the first."""
        self._applicant_blocks.append((count, bounds))
        self._applicant_count += count
        return self._applicant_count - count

    def add_posts(
        self, count: int, bounds: NodeBounds = (0, 1), group_index: IntArray | int = -1
    ) -> int:
        """Add `count` posts, and return the index of the first. Group index -1 means no group."""
        first_index = self._post_count
        self._post_blocks.append((count, bounds))
        if isinstance(group_index, np.ndarray):
            self._membership_blocks.append((first_index, group_index))
        elif group_index >= 0:
            self._membership_blocks.append((first_index, np.full(count, group_index)))
        self._post_count += count
        return first_index

    def add_groups(self, count: int, bounds: NodeBounds) -> int:
        """Add `count` groups, and return the index of the first."""
        self._group_blocks.append((count, bounds))
        self._group_count += count
        return self._group_count - count

    def add_edges(
        self, applicant_index: IntArray, post_index: IntArray, rank_index: IntArray | int
    ) -> None:
        """Add one edge for each entry of `applicant_index` and `post_index`."""
        if not isinstance(rank_index, np.ndarray):
            rank_index = np.full(len(applicant_index), rank_index, np.int32)
        self._edge_blocks.append((applicant_index, post_index))
        self._rank_blocks.append(rank_index)
        self._edge_count += len(applicant_index)

    def build(self) -> Network:
        """Return the network."""
        applicant_count, edge_count = self._applicant_count, self._edge_count
        first_group_node = applicant_count + self._post_count
        root_node = first_group_node + self._group_count

        lower_bound, upper_bound = np.zeros(root_node, np.int64), np.empty(root_node, np.int64)
        start = 0
        for count, bounds in self._applicant_blocks + self._post_blocks + self._group_blocks:
            if type(bounds[0]) is not int or bounds[0]:
                lower_bound[start : start + count] = bounds[0]
            upper_bound[start : start + count] = bounds[1]
            start += count

        tail, head, capacity = build_arcs(
            self._edge_blocks, edge_count, applicant_count, upper_bound.data
        )
        if self._group_count:
            post_parent = head[edge_count + applicant_count :]
            for start, group_index in self._membership_blocks:
                parent = np.where(group_index < 0, root_node, group_index + first_group_node)
                post_parent[start : start + len(parent)] = parent
        return Network(
            applicant_count,
            self._post_count,
            tail,
            head,
            capacity,
            self._join_rank_indices(),
            upper_bound,
            lower_bound,
        )

    def _join_rank_indices(self) -> IntArray:
        blocks = self._rank_blocks
        if len(blocks) == 1:  # the usual case, which needs no copy
            return np.ascontiguousarray(blocks[0], np.int32)
        return np.concatenate([np.zeros(0, np.int32), *blocks], dtype=np.int32)
