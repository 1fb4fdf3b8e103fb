"""The residual graph on which every engine works."""

import numpy as np

from ..exceptions import InputError
from ..utils.arrays import IntArray

try:
    import cython
except ImportError:
    from ..utils import cython_shim as cython

# Indices are int32, and some arrays have four entries for each node or two for each arc.
_MAX_NODE_COUNT, _MAX_ARC_COUNT = 2**29 - 1, 2**30 - 1


class ResidualGraph:
    """A residual graph with adjacency lists in compressed sparse row form.

    Arc ``i`` has the residual arcs ``2 * i`` (forward) and ``2 * i + 1`` (backward). Space is
    reserved for all arcs, so they can be added and removed without a rebuild. The arrays are
    memoryviews; ``np.asarray`` converts one without a copy.

    Attributes
    ----------
    excess : int64[node_count]
        Flow that a node must send (positive) or can receive (negative).
    tail, head : int32[arc_count]
    residual_capacity : int32[2 * arc_count]
    start, stop : int32[node_count]
        The range of adjacency indices that each node currently uses.
    target, residual_arc : int32[2 * arc_count]
        For each adjacency index, the neighbor and the residual arc that leads to it.
    depth, cursor, queue, path : int32
        Scratch space, shared so that a local search does not allocate for the whole graph.
    """

    def __init__(
        self, excess: IntArray, tail: IntArray, head: IntArray, residual_capacity: IntArray
    ) -> None:
        """Create a graph with empty adjacency lists. The four arrays are shared, not copied."""
        validate_graph_size(len(excess), len(tail))
        self.arrays = excess, tail, head, residual_capacity
        self.excess = excess.data
        self.tail, self.head = tail.data, head.data
        self.residual_capacity = residual_capacity.data
        self.node_count, self.arc_count = len(excess), len(tail)
        # One buffer, because on a small graph each allocation costs as much as a search.
        buffer_size = 6 * (self.node_count + 1) + 2 * len(residual_capacity)
        self._split_buffer(np.empty(buffer_size, np.int32).data)
        with cython.nogil:
            self._reserve_adjacency()

    def _split_buffer(self, buffer: memoryview) -> None:
        length, adjacency_size = self.node_count + 1, len(self.residual_capacity)
        self.start, self.stop = buffer[: length - 1], buffer[length : 2 * length - 1]
        self.depth = buffer[2 * length : 3 * length - 1]
        self.cursor = buffer[3 * length : 4 * length - 1]
        self.queue, self.path = buffer[4 * length : 5 * length], buffer[5 * length : 6 * length]
        self.target = buffer[6 * length : 6 * length + adjacency_size]
        self.residual_arc = buffer[6 * length + adjacency_size :]

    def _reserve_adjacency(self) -> None:
        for node in range(self.node_count):
            self.start[node] = 0
        for arc in range(self.arc_count):
            self.start[self.tail[arc]] += 1
            self.start[self.head[arc]] += 1
        index = 0
        for node in range(self.node_count):
            degree = self.start[node]
            self.start[node] = self.stop[node] = index
            index += degree

    @property
    def flow(self) -> IntArray:
        return self.arrays[3][1::2]

    def add_arc(self, arc: int) -> None:
        """Append the two residual arcs of `arc` to the adjacency lists."""
        tail, head = self.tail[arc], self.head[arc]
        index = self.stop[tail]
        self.target[index], self.residual_arc[index], self.stop[tail] = head, 2 * arc, index + 1
        index = self.stop[head]
        self.target[index], self.residual_arc[index], self.stop[head] = tail, 2 * arc + 1, index + 1

    def add_all_arcs(self) -> None:
        with cython.nogil:
            for arc in range(self.arc_count):
                self.add_arc(arc)

    def compute_total_excess(self) -> int:
        """Return the sum of the positive excesses."""
        total = 0
        for node in range(self.node_count):
            total += max(self.excess[node], 0)
        return total

    def is_dense_subset(self, subset_size: int, node_count: int) -> bool:
        """Return True if `subset_size` exceeds 2% of `node_count`.

        Such a subset is worth sorting by a linear scan, since memory is then read in sequence.
        """
        return 50 * subset_size > node_count


def validate_graph_size(node_count: int, arc_count: int) -> None:
    if node_count > _MAX_NODE_COUNT or arc_count > _MAX_ARC_COUNT:
        raise InputError(
            f"the instance is too large: its network has {node_count:,} nodes and "
            f"{arc_count:,} arcs, but the limits are {_MAX_NODE_COUNT:,} and {_MAX_ARC_COUNT:,}"
        )


def build_residual_graph(
    excess: IntArray, tail: IntArray, head: IntArray, capacity: IntArray, flow: IntArray
) -> ResidualGraph:
    """Return the residual graph of `flow`. Augmentation updates `excess` in place."""
    residual_capacity = np.empty(2 * len(tail), np.int32)
    residual_capacity[0::2], residual_capacity[1::2] = capacity - flow, flow
    graph = ResidualGraph(
        excess,
        np.ascontiguousarray(tail, np.int32),
        np.ascontiguousarray(head, np.int32),
        residual_capacity,
    )
    graph.add_all_arcs()
    return graph
