"""The flow network of a problem, on integer nodes and without labels."""

from dataclasses import field, replace
from functools import cached_property
from typing import Self, overload

import numpy as np

from ..utils.arrays import BoolArray, IntArray
from ..utils.records import record


@record
class Network:
    """A circulation network whose integral flows are the matchings of a problem.

    Nodes are numbered in this order: applicants, posts, groups, constraint nodes, the root.
    Each side is a laminar family, stored as a tree below the root. On the left, constraint nodes
    nest within an applicant. On the right, they nest within a post, and posts within a group.
    The root is both source and sink.

    Arcs are numbered in this order: the edges, directed from left to right, then one *load arc*
    for each node except the root. A load arc carries the node's load (its number of matched
    edges), from its parent on the left side and to its parent on the right side.

    Use `NetworkBuilder` to create a network. Only criteria add constraint nodes.
    """

    applicant_count: int
    post_count: int
    tail: IntArray
    head: IntArray
    capacity: IntArray
    """The capacity of each arc. Upper bounds are clipped to ``edge_count + 1`` to fit int32."""
    rank_index: IntArray
    """The index of each edge's rank in the sorted distinct ranks."""
    upper_bound: IntArray
    """The maximum load of each node, unclipped."""
    lower_bound: IntArray
    """The minimum load of each node."""
    constraint_owner: IntArray = field(default_factory=np.zeros(0, np.int32).view)
    """The applicant or post that contains each constraint node."""

    @property
    def edge_count(self) -> int:
        return len(self.rank_index)

    @property
    def arc_count(self) -> int:
        return len(self.tail)

    @property
    def node_count(self) -> int:
        """The number of nodes, including the root."""
        return len(self.upper_bound) + 1

    @property
    def group_count(self) -> int:
        return self.first_constraint_node - self.first_group_node

    @property
    def root_node(self) -> int:
        return len(self.upper_bound)

    @property
    def first_group_node(self) -> int:
        return self.applicant_count + self.post_count

    @property
    def first_constraint_node(self) -> int:
        return len(self.upper_bound) - len(self.constraint_owner)

    @property
    def applicant_nodes(self) -> slice:
        return slice(0, self.applicant_count)

    @property
    def post_nodes(self) -> slice:
        return slice(self.applicant_count, self.first_group_node)

    @property
    def group_nodes(self) -> slice:
        return slice(self.first_group_node, self.first_constraint_node)

    @property
    def constraint_nodes(self) -> slice:
        return slice(self.first_constraint_node, self.root_node)

    @property
    def edge_arcs(self) -> slice:
        return slice(0, len(self.rank_index))

    @property
    def load_arcs(self) -> slice:
        """The load arcs in node order, so that ``flow[load_arcs][node]`` is a node's load."""
        edge_count = len(self.rank_index)
        return slice(edge_count, edge_count + len(self.upper_bound))

    def get_load_arcs[T: (int, IntArray)](self, nodes: T) -> T:
        """Return the load arc of each of `nodes`."""
        return nodes + self.edge_count

    def get_load_nodes[T: (int, IntArray)](self, arcs: T) -> T:
        """Return the node of each of the load arcs `arcs`."""
        return arcs - self.edge_count

    @overload
    def is_edge(self, arcs: int) -> bool: ...
    @overload
    def is_edge(self, arcs: IntArray) -> BoolArray: ...
    def is_edge(self, arcs: int | IntArray) -> bool | BoolArray:
        """Return whether each of `arcs` is an edge rather than a load arc."""
        return arcs < self.edge_count

    @property
    def has_lower_bounds(self) -> bool:
        return len(self.lower_bound.nonzero()[0]) > 0  # any() has four times the overhead

    @property
    def quota(self) -> IntArray:
        """The upper bound of each applicant."""
        return self.upper_bound[: self.applicant_count]

    @property
    def post_group_index(self) -> IntArray:
        """The group index of each post, or -1 for an ungrouped post."""
        parent = self.parent[self.post_nodes]
        return np.where(parent == self.root_node, -1, parent - self.first_group_node)

    @cached_property
    def is_left(self) -> BoolArray:
        """Whether each node is an applicant or a constraint node within one."""
        is_left = np.zeros(self.root_node, bool)
        is_left[: self.applicant_count] = True
        is_left[self.first_constraint_node :] = self.constraint_owner < self.applicant_count
        return is_left

    @cached_property
    def parent(self) -> IntArray:
        """The parent of each node: the other endpoint of its load arc."""
        load_arcs = self.load_arcs
        return np.where(self.is_left, self.tail[load_arcs], self.head[load_arcs])

    @cached_property
    def nodes_by_depth(self) -> list[IntArray]:
        """The nodes whose parent is not the root, partitioned by depth, deepest first."""
        layers: list[IntArray] = []
        nodes = np.flatnonzero(self.parent != self.root_node)
        ancestors = self.parent[nodes]
        while len(nodes):
            ancestors = self.parent[ancestors]
            is_deeper = ancestors != self.root_node
            layers.append(nodes[~is_deeper])
            nodes, ancestors = nodes[is_deeper], ancestors[is_deeper]
        return layers[::-1]

    def get_owners(self, nodes: IntArray) -> IntArray:
        """Return `nodes` with each constraint node replaced by its applicant or post."""
        if not len(self.constraint_owner):
            return nodes
        identity = np.arange(self.first_constraint_node)
        return np.concatenate([identity, self.constraint_owner], dtype=np.int32)[nodes]

    def get_endpoints(self, edges: IntArray | slice | None = None) -> tuple[IntArray, IntArray]:
        """Return the applicant node and the post node of each of `edges` (default: all).

        These differ from `tail` and `head` where an edge ends at a constraint node.
        """
        edges = self.edge_arcs if edges is None else edges
        return self.get_owners(self.tail[edges]), self.get_owners(self.head[edges])

    def get_side_indices(self, edges: IntArray | slice | None = None) -> tuple[IntArray, IntArray]:
        """Return the applicant index and the post index, both from 0, of each of `edges`."""
        applicant_nodes, post_nodes = self.get_endpoints(edges)
        return applicant_nodes, post_nodes - self.applicant_count

    def get_matched_edges(self, flow: IntArray) -> IntArray:
        """Return the edges with positive `flow`, in ascending order."""
        return (flow[: len(self.rank_index)] > 0).nonzero()[0]

    def compute_flow(self, edges: IntArray) -> IntArray:
        """Return the flow on every arc for the matching `edges`, which may repeat an edge."""
        flow = np.zeros(self.arc_count, np.int32)
        flow[edges] = 1
        flow[self.load_arcs] = self.compute_loads(self.get_matched_edges(flow))
        return flow

    def compute_loads(
        self, edges: IntArray | slice, upper_bounds: IntArray | None = None
    ) -> IntArray:
        """Return, for each node, how many of the distinct `edges` end in its subtree.

        With `upper_bounds`, each load is clipped before it is added to the parent's load.
        """
        loads = np.bincount(self.tail[edges], minlength=self.root_node)
        loads += np.bincount(self.head[edges], minlength=self.root_node)
        for nodes in self.nodes_by_depth:
            child_loads = loads[nodes]
            if upper_bounds is not None:
                child_loads = np.minimum(child_loads, upper_bounds[nodes])
            np.add.at(loads, self.parent[nodes], child_loads)
        return loads if upper_bounds is None else np.minimum(loads, upper_bounds)

    def with_bounds(
        self, nodes: IntArray | slice, lower_bounds: IntArray | int, upper_bounds: IntArray | int
    ) -> Self:
        """Return a copy in which `nodes` have the given bounds on their loads."""
        lower_bound, upper_bound = self.lower_bound.copy(), self.upper_bound.copy()
        lower_bound[nodes], upper_bound[nodes] = lower_bounds, upper_bounds
        load_capacity = np.minimum(upper_bound, self.edge_count + 1)
        capacity = np.concatenate([self.capacity[self.edge_arcs], load_capacity], dtype=np.int32)
        return replace(self, lower_bound=lower_bound, upper_bound=upper_bound, capacity=capacity)

    def with_constraint_nodes(
        self, owner: IntArray, parent: IntArray, edge_tail: IntArray, edge_head: IntArray
    ) -> Self:
        """Return a copy with an unbounded constraint node for each entry of `owner` and `parent`.

        The new nodes are numbered from the current `root_node`. `edge_tail` and `edge_head`
        replace the endpoints of the edges.
        """
        old_root, new_root = self.root_node, self.root_node + len(owner)
        new_nodes, is_left = np.arange(old_root, new_root), owner < self.applicant_count

        def join_endpoints(edges: IntArray, old_arcs: IntArray, new_arcs: IntArray) -> IntArray:
            old_load_arcs = old_arcs[self.load_arcs]
            old_load_arcs = np.where(old_load_arcs == old_root, new_root, old_load_arcs)
            return np.concatenate([edges, old_load_arcs, new_arcs], dtype=np.int32)

        unbounded = np.full(len(owner), self.edge_count + 1, np.int32)
        return replace(
            self,
            tail=join_endpoints(edge_tail, self.tail, np.where(is_left, parent, new_nodes)),
            head=join_endpoints(edge_head, self.head, np.where(is_left, new_nodes, parent)),
            capacity=np.concatenate([self.capacity, unbounded]),
            upper_bound=np.concatenate([self.upper_bound, unbounded]),
            lower_bound=np.concatenate([self.lower_bound, np.zeros_like(unbounded)]),
            constraint_owner=owner,
        )
