"""Partition each adjacency list by residual direction, so that a search scans only usable arcs.

A post with 20 seats and 1,000 candidates has only 20 outgoing residual arcs. Each list therefore
has four segments: arcs with residual capacity only outward, in both directions, only inward, and
in neither. Sorting has a cost, so all arcs stay in the second segment until `sort` is called.
"""

import numpy as np

from ..residual import ResidualGraph

try:
    import cython
except ImportError:
    from ...utils import cython_shim as cython

_OUTGOING, _BOTH, _INCOMING, _NEITHER = 0, 1, 2, 3


class DirectedAdjacency:
    """The segment boundaries of the adjacency lists of `graph`, which it reorders in place."""

    def __init__(self, graph: ResidualGraph) -> None:
        self.graph, self.is_sorted = graph, False
        # The start of each of a node's four segments. Outgoing arcs lie between entries 0 and 2,
        # and incoming arcs between entries 1 and 3.
        self.boundary = np.empty(4 * graph.node_count, np.int32).data
        # The adjacency index of each residual arc, valid once sorted.
        self.index_of = np.empty(len(graph.residual_capacity), np.int32).data
        self._initialize(graph)

    def _initialize(self, graph: ResidualGraph) -> None:
        for node in range(graph.node_count):
            self.boundary[4 * node] = self.boundary[4 * node + 1] = graph.start[node]
            self.boundary[4 * node + 2] = self.boundary[4 * node + 3] = graph.stop[node]

    def sort(self) -> None:
        graph = self.graph
        with cython.nogil:
            for node in range(0 if self.is_sorted else graph.node_count):
                # Each arc starts in the last segment.
                for segment in range(4):
                    self.boundary[4 * node + segment] = graph.start[node]
                for index in range(graph.start[node], graph.stop[node]):
                    self.index_of[graph.residual_arc[index]] = index
                    self._move_to_segment(graph, node, graph.residual_arc[index])
        self.is_sorted = True

    def update_arc(self, arc: int) -> None:
        """Move `arc` to its segments after a change of its residual capacity."""
        if self.is_sorted:
            self._move_to_segment(self.graph, self.graph.tail[arc], 2 * arc)
            self._move_to_segment(self.graph, self.graph.head[arc], 2 * arc + 1)

    def update_arcs(self, arcs: memoryview) -> None:
        with cython.nogil:
            for position in range(len(arcs)):
                self.update_arc(arcs[position])

    def _move_to_segment(self, graph: ResidualGraph, node: int, residual_arc: int) -> None:
        """Move `residual_arc` across one segment boundary at a time, by swaps."""
        if graph.residual_capacity[residual_arc]:
            target_segment = _BOTH if graph.residual_capacity[residual_arc ^ 1] else _OUTGOING
        else:
            target_segment = _INCOMING if graph.residual_capacity[residual_arc ^ 1] else _NEITHER
        index, offset, segment = self.index_of[residual_arc], 4 * node, _OUTGOING
        neighbor = graph.target[index]
        for later_segment in range(1, 4):
            segment += index >= self.boundary[offset + later_segment]
        while segment != target_segment:
            if segment < target_segment:
                segment += 1
                self.boundary[offset + segment] -= 1
                swap_index = self.boundary[offset + segment]
            else:
                swap_index = self.boundary[offset + segment]
                self.boundary[offset + segment] += 1
                segment -= 1
            if swap_index != index:
                graph.target[index] = graph.target[swap_index]
                graph.residual_arc[index] = graph.residual_arc[swap_index]
                self.index_of[graph.residual_arc[index]] = index
                index = swap_index
        graph.target[index] = neighbor
        graph.residual_arc[index] = residual_arc
        self.index_of[residual_arc] = index
