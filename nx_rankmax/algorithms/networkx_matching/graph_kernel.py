"""Inner loops that read a NetworkX adjacency, and write a matching in NetworkX's types."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...utils.arrays import FloatArray, IntArray
from ...utils.cython_shim import as_double_view

# Sums of floats up to this magnitude cannot overflow.
_MAX_FLOAT = 1e290
_INFINITY = float("inf")
_FLOAT_TYPES = float, np.float32, np.float16
_INTEGER_TYPES = int, np.integer
_CHANGED_GRAPH = "the graph changed while it was being read"


class BipartiteGraph:
    """A NetworkX graph as arrays. Nodes are indices into `labels`.

    Call `color_nodes` first, or `mark_top_nodes` and `read_sides`. The first `edge_count` entries
    of `tail` and `head` are then the edges from top nodes to bottom nodes, without self-loops.

    Attributes
    ----------
    neighbors : list of dict
        The adjacency of each node.
    hashes, table : int64[node_count], int32[a power of two]
        The hash of each label, and an open-addressing table of nodes, with -1 for an empty bucket.
        It is several times faster to build and to query than a dict.
    has_equal_hashes : bool
        If False, a hash identifies a label of the graph, so lookups need not compare labels.
    """

    def __init__(self, adjacency: dict[Any, dict[Any, Any]]) -> None:
        self.labels, self.neighbors = list(adjacency), list(adjacency.values())
        self.node_count = len(self.labels)
        self.top_count = self.edge_count = self.loop_count = 0
        self.is_top = memoryview(bytearray(self.node_count))
        self._build_table()

    def _build_table(self) -> None:
        table_size = 1
        while table_size <= 2 * self.node_count:
            table_size *= 2
        self.hashes = np.empty(self.node_count, np.int64).data
        self.table = np.empty(table_size, np.int32).data
        for bucket in range(table_size):
            self.table[bucket] = -1
        self.arc_count, self.has_equal_hashes = 0, False
        for node in range(self.node_count):
            label = self.labels[node]
            mapping = self.neighbors[node]
            self.hashes[node] = hash(label)
            self.table[self._find_bucket(label, self.hashes[node], True)] = node
            self.arc_count += len(mapping)

    def _find_bucket(self, label: Any, label_hash: int, compares_labels: bool) -> int:
        """Return the bucket of `label`, or the empty bucket where it belongs, as a dict probes."""
        mask = len(self.table) - 1
        bucket, perturbation = label_hash & mask, max(label_hash, ~label_hash)
        while self.table[bucket] >= 0:
            node = self.table[bucket]
            if self.hashes[node] == label_hash:
                if not compares_labels or self.labels[node] is label or self.labels[node] == label:
                    break
                self.has_equal_hashes = True
            perturbation >>= 5
            bucket = (5 * bucket + 1 + perturbation) & mask
        return bucket

    def mark_top_nodes(self, top_nodes: Iterable[Any]) -> bool:
        """Set `is_top`, or return False if one of `top_nodes` is not in the graph."""
        for label in top_nodes:
            node = self.table[self._find_bucket(label, hash(label), True)]
            if node < 0:
                return False
            self.top_count += not self.is_top[node]
            self.is_top[node] = True
        return True

    def read_sides(self, is_directed: bool) -> bool:
        """Read the edges of the top nodes. Return False if an edge lies within one side."""
        self._read_arcs(True)
        for edge in range(self.edge_count):
            if self.is_top[self.head[edge]]:
                return False
        # In an undirected graph, the reverse arcs usually account for all remaining arcs.
        if self.arc_count == self.edge_count * (1 if is_directed else 2) + self.loop_count:
            return True
        for node in range(self.node_count):
            if not self.is_top[node]:
                for label in self.neighbors[node]:
                    neighbor = self._find_neighbor(label)
                    if neighbor != node and not self.is_top[neighbor]:
                        return False
        return True

    def _find_neighbor(self, label: Any) -> int:
        node = self.table[self._find_bucket(label, hash(label), self.has_equal_hashes)]
        if node < 0:
            raise RuntimeError(_CHANGED_GRAPH)
        return node

    def _read_arcs(self, top_only: bool) -> None:
        """Fill `tail` and `head` with the arcs that leave the top nodes, or all nodes."""
        self.tail_array = np.empty(self.arc_count, np.int32)
        self.head_array = np.empty(self.arc_count, np.int32)
        self.tail, self.head, arc = self.tail_array.data, self.head_array.data, 0
        for node in range(self.node_count):
            if top_only and not self.is_top[node]:
                continue
            mapping = self.neighbors[node]
            for label in mapping:
                if arc == self.arc_count:
                    raise RuntimeError(_CHANGED_GRAPH)
                neighbor = self._find_neighbor(label)
                if neighbor == node:
                    self.loop_count += 1
                else:
                    self.tail[arc], self.head[arc] = node, neighbor
                    arc += 1
        self.edge_count = arc

    def color_nodes(self) -> int:
        """Two-colour an undirected graph, with the first node of each component at the top.

        Return the number of connected components, or -1 if there is an odd cycle.
        """
        self._read_arcs(False)
        node_count = self.node_count
        scratch = np.zeros(3 * node_count + 1, np.int32).data
        is_visited, queue = scratch[:node_count], scratch[node_count : 2 * node_count]
        start = scratch[2 * node_count :]
        for arc in range(self.edge_count):
            start[self.tail[arc] + 1] += 1
        for node in range(node_count):
            start[node + 1] += start[node]
        component_count = scanned_count = size = 0
        for root in range(node_count):
            if is_visited[root]:
                continue
            # As in nx.bipartite.color, an isolated node is at the bottom.
            is_visited[root], self.is_top[root] = 1, start[root] < start[root + 1]
            queue[size] = root
            component_count, size = component_count + 1, size + 1
            while scanned_count < size:
                node = queue[scanned_count]
                scanned_count += 1
                self.top_count += self.is_top[node]
                for arc in range(start[node], start[node + 1]):
                    neighbor = self.head[arc]
                    if not is_visited[neighbor]:
                        is_visited[neighbor], self.is_top[neighbor] = 1, not self.is_top[node]
                        queue[size] = neighbor
                        size += 1
                    elif self.is_top[neighbor] == self.is_top[node]:
                        return -1
        size = 0
        for arc in range(self.edge_count):
            self.tail[size], self.head[size] = self.tail[arc], self.head[arc]
            size += self.is_top[self.tail[arc]]
        self.edge_count = size
        return component_count

    def get_smaller_side_size(self) -> int:
        return min(self.top_count, self.node_count - self.top_count)

    def get_endpoints(self) -> tuple[IntArray, IntArray]:
        """Return the top node and the bottom node of each edge."""
        return self.tail_array[: self.edge_count], self.head_array[: self.edge_count]

    def read_float_costs(self, name: Any, sign: float, allows_infinity: bool) -> FloatArray | None:
        """Return `sign` times the attribute `name` of each edge, which is 1 by default.

        Return None unless each weight is a finite float, or an integer small enough that float
        sums are exact. If `allows_infinity`, a cost may also be positive infinity.
        """
        costs = np.empty(self.edge_count)
        costs_view, edge = as_double_view(costs), 0
        # Distances and potentials stay below a small multiple of the longest path's weight.
        max_integer = 2**50 // max(self.node_count, 1)
        for node in range(self.node_count):
            if not self.is_top[node]:
                continue
            mapping = self.neighbors[node]
            for label, attributes in mapping.items():
                if self.loop_count and self._find_neighbor(label) == node:
                    continue
                if type(attributes) is dict:  # compiles to a C call instead of a method lookup
                    builtin_dict = attributes
                    value = builtin_dict.get(name, 1)
                else:
                    value = attributes.get(name, 1)
                if type(value) is int or (
                    type(value) is not float and isinstance(value, _INTEGER_TYPES)
                ):
                    try:
                        integer = int(value)
                    except OverflowError:
                        return None
                    if not -max_integer <= integer <= max_integer:
                        return None
                    cost = sign * integer
                elif type(value) is float or isinstance(value, _FLOAT_TYPES):
                    cost = sign * float(value)
                    is_in_range = -_MAX_FLOAT <= cost <= _MAX_FLOAT
                    if not is_in_range and not (allows_infinity and cost == _INFINITY):
                        return None
                else:
                    return None
                if edge < self.edge_count:
                    costs_view[edge] = cost
                edge += 1
        if edge != self.edge_count:
            raise RuntimeError(_CHANGED_GRAPH)
        return costs

    def read_weights(self, name: Any) -> list[Any]:
        """Return the attribute `name` of each edge, which is 1 by default."""
        return [
            self.neighbors[self.tail[edge]][self.labels[self.head[edge]]].get(name, 1)
            for edge in range(self.edge_count)
        ]

    def build_flow_problem(self) -> tuple[IntArray, IntArray]:
        """Return the excess of each node and the capacity of each residual arc, with no flow."""
        excess = np.empty(self.node_count, np.int64)
        capacity = np.empty(2 * self.edge_count, np.int32)
        excess_view, capacity_view = excess.data, capacity.data
        for node in range(self.node_count):
            excess_view[node] = 1 if self.is_top[node] else -1
        for edge in range(self.edge_count):
            capacity_view[2 * edge], capacity_view[2 * edge + 1] = 1, 0
        return excess, capacity

    def match_greedily(self) -> IntArray | None:
        """Give each top node its first free neighbor. Return the edges if they cover a side."""
        size = self.get_smaller_side_size()
        edges = np.empty(size, np.intp)
        edges_view, is_matched = edges.data, memoryview(bytearray(self.node_count))
        count = visited_count = 0
        for edge in range(self.edge_count):
            if edge == 0 or self.tail[edge] != self.tail[edge - 1]:
                if visited_count - count > self.top_count - size:
                    return None  # too many top nodes are unmatched already
                visited_count += 1
            if not is_matched[self.tail[edge]] and not is_matched[self.head[edge]]:
                is_matched[self.tail[edge]] = is_matched[self.head[edge]] = True
                edges_view[count] = edge
                count += 1
        return edges if count == size else None

    def build_mate_dict(self, edges: memoryview) -> dict[Any, Any]:
        """Return a dict from each endpoint of `edges` to the other. The top nodes come first."""
        mates = {}
        for index in range(len(edges)):
            mates[self.labels[self.tail[edges[index]]]] = self.labels[self.head[edges[index]]]
        for index in range(len(edges)):
            mates[self.labels[self.head[edges[index]]]] = self.labels[self.tail[edges[index]]]
        return mates

    def build_pair_set(self, edges: memoryview) -> set[tuple[Any, Any]]:
        """Return the labels of the top node and the bottom node of each of `edges`."""
        pairs = set()
        for index in range(len(edges)):
            pairs.add((self.labels[self.tail[edges[index]]], self.labels[self.head[edges[index]]]))
        return pairs
