"""The data behind an `Instance`: a network, and the user's labels for its nodes and ranks."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from itertools import count
from typing import Any

import networkx as nx
import numpy as np

from ..utils.arrays import BoolArray, IntArray
from ..utils.records import record
from .bounds import Bounds, list_public_bounds
from .columns import encode_pairs
from .label_kernel import add_pairs
from .network import Network

type Pair = tuple[Any, Any]

_SIDES_SUGGESTION = (
    "Pass the applicants as top_nodes, or give every node the attribute bipartite (0 for "
    "applicants, 1 for posts), or use a DiGraph with arcs from applicants"
)


@record
class ProblemData:
    """A network, with the labels of its nodes and the values of its rank indices."""

    network: Network
    applicants: tuple[Any, ...]
    posts: tuple[Any, ...]
    groups: tuple[Any, ...]
    ranks: Sequence[Any]
    """The distinct ranks in ascending order, which is best first."""
    sides_known: bool = True
    """False if the sides were inferred by two-coloring a graph."""
    scores: tuple[Any, ...] | None = None
    """The score of each rank, in descending order, if the ranks were derived from scores."""
    accepts_reversed_pairs: bool = False
    """Whether the user may pass a pair as ``(post, applicant)``, as is allowed for a graph."""
    has_explicit_quota: bool | BoolArray = True
    """Whether the input set the quota, for all applicants or for each.

    A default quota is 1 in `network`; `compute_quotas` scales it to the number of rounds.
    """
    forbidden_pairs: tuple[IntArray, IntArray] | None = None
    """The applicant and post indices of the conflicts: non-edges that `fill` must not use."""
    constraint_labels: tuple[Any, ...] = ()
    """The kind of each constraint node of `network`."""
    has_ambiguous_sides: bool = False
    """True if the two-colored graph is disconnected, so each component has its own orientation."""
    graph: Any = None
    """The graph that was passed to a public function. Steps read its attributes by name."""

    @cached_property
    def applicant_node(self) -> dict[Hashable, int]:
        """The node of each applicant label."""
        return dict(zip(self.applicants, count()))

    @cached_property
    def post_node(self) -> dict[Hashable, int]:
        """The node of each post label."""
        return dict(zip(self.posts, count(len(self.applicants))))

    @cached_property
    def _edge_search_table(self) -> tuple[IntArray, IntArray]:
        """The sorted keys of the edges, and the edge of each key."""
        keys = encode_pairs(*self.network.get_endpoints())
        order = np.argsort(keys)
        # A sentinel key keeps every result of searchsorted within the array.
        sorted_keys = np.concatenate([keys[order], [np.iinfo(np.int64).max]])
        return sorted_keys, np.concatenate([order, [-1]])

    def compute_quotas(self, rounds: int) -> IntArray:
        """Return each applicant's quota over all `rounds`. The default is one post per round."""
        return np.where(self.has_explicit_quota, self.network.quota, rounds)

    def find_edges(self, applicant_nodes: IntArray, post_nodes: IntArray) -> IntArray:
        """Return the edge between each applicant node and post node, or -1 if there is none."""
        keys, edges = self._edge_search_table
        query_keys = encode_pairs(applicant_nodes, post_nodes)
        order = np.argsort(query_keys)  # sorted queries have better cache locality
        index = np.empty_like(order)
        index[order] = keys.searchsorted(query_keys[order])
        return np.where(keys[index] == query_keys, edges[index], -1)

    def get_pairs(self, edges: IntArray) -> list[Pair]:
        """Return the list of ``(applicant, post)`` labels of `edges`."""
        return self._add_pairs([], edges)

    def get_pair_set(self, edges: IntArray) -> set[Pair]:
        """Return the set of ``(applicant, post)`` labels of `edges`."""
        return self._add_pairs(set(), edges)

    def _add_pairs[T: (list[Pair], set[Pair])](self, pairs: T, edges: IntArray) -> T:
        applicant_nodes, post_nodes = self.network.get_endpoints(edges)
        add_pairs(pairs, self.applicants, self.posts, applicant_nodes.data, post_nodes.data)
        return pairs

    def describe_node(self, node: int) -> str:
        """Return the role and label of `node` for an error message, such as ``post 'x'``."""
        if (index := node - self.network.first_constraint_node) >= 0:
            owner = self.describe_node(self.network.constraint_owner[index])
            return f"kind {self.constraint_labels[index]!r} at {owner}"
        role, label = self.get_role_and_label(node)
        return f"{role} {label!r}"

    def get_role_and_label(self, node: int) -> tuple[str, Any]:
        """Return "applicant", "post" or "group", and the label of `node`."""
        for role, labels in ("applicant", self.applicants), ("post", self.posts):
            if node < len(labels):
                return role, labels[node]
            node -= len(labels)
        return "group", self.groups[node]

    def get_graph_nodes(self) -> list[Any]:
        """Return a graph node for each applicant and post, tagged by side if any labels collide."""
        if self.applicant_node.keys().isdisjoint(self.posts):
            return [*self.applicants, *self.posts]
        return [
            *(("applicant", label) for label in self.applicants),
            *(("post", label) for label in self.posts),
        ]

    def get_groups(self) -> dict[Any, tuple[Bounds, list[Any]]]:
        """Return a new dict ``{name: (capacity, posts)}`` of the groups."""
        network = self.network
        members: list[list[Any]] = [[] for _ in self.groups]
        for post, group_index in zip(self.posts, network.post_group_index.tolist()):
            if group_index >= 0:
                members[group_index].append(post)
        capacities = list_public_bounds(network, network.group_nodes)
        return dict(zip(self.groups, zip(capacities, members)))

    def require_sides(self, purpose: str) -> None:
        """Raise AmbiguousSolution, naming `purpose`, if the sides were inferred."""
        if not self.sides_known:
            raise nx.AmbiguousSolution(
                f"{purpose} depends on which side holds the applicants. {_SIDES_SUGGESTION}"
            )

    def require_pair_orientation(self) -> None:
        """Raise AmbiguousSolution if returned pairs could mix the two orientations."""
        if self.has_ambiguous_sides:
            raise nx.AmbiguousSolution(
                "the graph is disconnected and its sides are not given, so the orientation of "
                f"(applicant, post) pairs is ambiguous. {_SIDES_SUGGESTION}"
            )
