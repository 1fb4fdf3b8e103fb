"""One phase of the leximin algorithm in `scaling`."""

import numpy as np

from ...flow.heap import Heap
from ...flow.residual import ResidualGraph
from ...utils.arrays import IntArray

try:
    import cython
except ImportError:
    from ...utils import cython_shim as cython

# A search scans this many arcs of a node before it requeues the node, and the next search resumes
# at the same arc. Otherwise every search would scan all applicants of a popular post.
_ARCS_PER_SCAN = 6
# The flags of a residual arc. Searches read these bytes, which fit the cache better than int64.
_HAS_CAPACITY, _DECREASES_PREFIX = 1, 2


class ScalingPhase:
    """Repeatedly increases the smallest prefix value by one unit, around an improving cycle.

    If there is no such cycle, the search has found a set of nodes that no improving cycle can
    leave, or none can enter. That remains true, since values are processed in increasing order and
    ever fewer arcs may decrease. The set gets a new partition label, which confines later searches.
    """

    def __init__(self, graph: ResidualGraph, residual: IntArray, base: IntArray) -> None:
        """`graph` gives the topology, and `residual` the int64 capacities, which change in place.

        The prefix arcs come first. The value of each is `base` plus its backward residual capacity.
        """
        self.graph, self.residual, self.base = graph, residual.data, base.data
        flags = (_HAS_CAPACITY * (residual > 0)).astype(np.uint8)
        flags[1 : 2 * len(base) : 2] |= _DECREASES_PREFIX
        self.flags, self.heap = flags.data, Heap(3 * len(base) + 1)
        self.cursor = np.array(graph.start).data
        # A node's partition label; or ``-1 - entry`` while it is in a search tree.
        self.label, self.label_count = np.zeros(graph.node_count, np.int32).data, 0
        # The search is bidirectional: side 0 goes forward from the arc's head, and side 1 backward
        # from its tail. Their tree entries have even and odd indices. Each has a node, a parent
        # arc and entry, a count of scanned arcs, and the next entry in its side's queue.
        self.node, self.parent_arc, self.parent, self.scanned_count, self.next_entry = (
            row.data for row in np.zeros((5, 2 * graph.node_count + 2), np.int32)
        )
        self.free_entry, self.queue_front, self.queue_back = [0, 0], [0, 0], [0, 0]
        self.step_counts = [0, 0]

    def reset(self) -> None:
        for node in range(self.graph.node_count):
            self.label[node] = 0
        self.label_count = 1
        self._rebuild_heap()

    def run(self, max_steps: int) -> bool:
        """Run for about `max_steps` steps. Return True if the phase is unfinished."""
        with cython.nogil:
            while self.heap.size and max_steps > 0:
                if self.heap.size > 2 * len(self.base):  # one cycle may add an entry for every arc
                    self._rebuild_heap()
                    continue
                value = self.heap.key[1]
                arc = self.heap.pop()
                if value == self._get_value(arc) and self._can_increase(arc):
                    self._increase_arc(arc, value)
                    max_steps -= self.step_counts[0] + self.step_counts[1]
        return self.heap.size > 0

    def _rebuild_heap(self) -> None:
        self.heap.size = 0
        for arc in range(len(self.base)):
            if self._can_increase(arc):
                self.heap.push(self._get_value(arc), arc)

    def _get_value(self, arc: int) -> int:
        return self.base[arc] + self.residual[2 * arc + 1]

    def _can_increase(self, arc: int) -> bool:
        tail, head = self.graph.tail[arc], self.graph.head[arc]
        return self.residual[2 * arc] > 0 and self.label[tail] == self.label[head]

    def _increase_arc(self, arc: int, value: int) -> None:
        """Push a unit around an improving cycle through `arc`, or else split its partition.

        The side with fewer steps always advances, so a failed search costs about as much as the
        smaller of the two resulting partitions.
        """
        label = self.label[self.graph.head[arc]]
        for side in range(2):
            self.free_entry[side], self.queue_front[side], self.step_counts[side] = side, -1, 0
        self._visit_node(self.graph.head[arc], 0, -1, -1)
        self._visit_node(self.graph.tail[arc], 1, -1, -1)
        side, has_met = 0, False
        while not has_met and self.queue_front[side] >= 0:
            side = self.step_counts[1] < self.step_counts[0]
            has_met = self._scan_next_node(side, label, value)
        self._label_tree(1 - side, label)
        if has_met:
            self._label_tree(side, label)
            self._push_unit(2 * arc)
        else:
            self._label_tree(side, self.label_count)
            self.label_count += 1

    def _scan_next_node(self, side: int, label: int, value: int) -> bool:
        """Scan arcs of the first queued node. If the sides meet, push a unit and return True."""
        entry = self.queue_front[side]
        node, self.queue_front[side] = self.node[entry], self.next_entry[entry]
        start, stop, index = self.graph.start[node], self.graph.stop[node], self.cursor[node]
        scan_count = min(stop - start - self.scanned_count[entry], _ARCS_PER_SCAN)
        self.scanned_count[entry] += scan_count
        self.step_counts[side] += scan_count
        for _ in range(scan_count):
            residual_arc, neighbor = self.graph.residual_arc[index] ^ side, self.graph.target[index]
            index = index + 1 if index + 1 < stop else start
            flags = self.flags[residual_arc]
            if not flags & _HAS_CAPACITY:
                continue
            if flags & _DECREASES_PREFIX and self._get_value(residual_arc >> 1) < value + 2:
                continue
            neighbor_label = self.label[neighbor]
            if neighbor_label == label:
                self._visit_node(neighbor, side, residual_arc, entry)
            elif neighbor_label < 0 and (-1 - neighbor_label) & 1 != side:
                self._push_unit(residual_arc)
                self._push_along_tree(entry)
                self._push_along_tree(-1 - neighbor_label)
                return True
        self.cursor[node] = index
        if self.scanned_count[entry] < stop - start:
            self._enqueue_entry(entry, side)
        return False

    def _visit_node(self, node: int, side: int, parent_arc: int, parent: int) -> None:
        entry = self.free_entry[side]
        self.free_entry[side] += 2
        self.label[node], self.node[entry], self.scanned_count[entry] = -1 - entry, node, 0
        self.parent_arc[entry], self.parent[entry] = parent_arc, parent
        self._enqueue_entry(entry, side)

    def _enqueue_entry(self, entry: int, side: int) -> None:
        if self.queue_front[side] < 0:
            self.queue_front[side] = entry
        else:
            self.next_entry[self.queue_back[side]] = entry
        self.queue_back[side], self.next_entry[entry] = entry, -1

    def _label_tree(self, side: int, label: int) -> None:
        for entry in range(side, self.free_entry[side], 2):
            self.label[self.node[entry]] = label

    def _push_along_tree(self, entry: int) -> None:
        """Push a unit along the tree path between `entry` and its side's root."""
        while self.parent[entry] >= 0:
            self._push_unit(self.parent_arc[entry])
            entry = self.parent[entry]

    def _push_unit(self, residual_arc: int) -> None:
        self.residual[residual_arc] -= 1
        self.residual[residual_arc ^ 1] += 1
        self.flags[residual_arc ^ 1] |= _HAS_CAPACITY
        if self.residual[residual_arc] == 0:
            self.flags[residual_arc] ^= _HAS_CAPACITY
        if self.flags[residual_arc | 1] & _DECREASES_PREFIX:
            self.heap.push(self._get_value(residual_arc >> 1), residual_arc >> 1)
