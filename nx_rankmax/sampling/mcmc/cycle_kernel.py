"""The moves of the Markov chain in `cycle_chain`."""

from typing import Any

import numpy as np

from ...counting import bit_generator
from ...utils.arrays import IntArray
from ...utils.cython_shim import as_double_view

try:
    import cython
except ImportError:
    from ...utils import cython_shim as cython

# The data structure with which a node selects an arc. In general a left node needs a sum tree of
# weights, and a right node a Fenwick tree of counts. Most nodes have load 1 and use less cache: a
# left node scans its arcs, and a right node selects the arc of its current match.
SUM_TREE, FENWICK_TREE, LINEAR_SCAN, SINGLE_MATCH = range(4)
_SUM_TREE, _FENWICK_TREE, _LINEAR_SCAN, _SINGLE_MATCH = range(4)  # C constants when compiled


class CycleChain:
    """One chain. `walk` is a `cycle_chain.Walk`, which documents the shared fields.

    An arc out of a left node adds flow to its edge, and an arc out of a right node removes flow.
    """

    def __init__(
        self, walk: Any, flow: IntArray, max_move_steps: int, rng: np.random.Generator
    ) -> None:
        self.first_arc: memoryview = walk.first_arc.data
        self.right_arc = walk.right_arc.data
        self.selector, self.stride = walk.selector.data, walk.stride.data
        self.head, self.reverse = walk.head.data, walk.reverse.data
        self.leaf = walk.leaf.data
        self.leaf_arc: memoryview = walk.leaf_arc.data
        self.weight = as_double_view(walk.weight.copy())  # a scan temporarily sets one to 0
        self.rng, self.source = rng, bit_generator.get_source(rng)
        # The residual capacity of each arc, maintained only at nodes with a tree.
        residual = np.empty(len(walk.reverse), np.int32)
        residual[walk.right_arc] = flow
        residual[walk.reverse[walk.right_arc]] = walk.capacity - flow
        self.residual = residual.data
        self.weight_sums = as_double_view(np.zeros(len(walk.leaf_arc)))
        # For a SINGLE_MATCH node, the XOR of its matched arcs. There are two during a step.
        self.matched_arc = np.zeros(len(walk.selector), np.int32).data
        # For a FENWICK_TREE node, the tree of its arcs with residual capacity, and their number.
        self.fenwick = np.zeros(2 * len(residual), np.int32).data
        self.usable_count = np.zeros(len(walk.selector), np.int32).data
        self.undo_log = np.empty(max_move_steps, np.int32).data
        self.flow_sums, self.step_count = np.zeros(len(flow), np.int64).data, 0
        with cython.nogil:
            for node in range(len(self.selector)):
                for arc in range(self.first_arc[node], self.first_arc[node + 1]):
                    capacity, self.residual[arc] = self.residual[arc], 0
                    if capacity:
                        self._increment_residual(node, arc)
                    self.residual[arc] = capacity

    def get_flow(self) -> IntArray:
        flow = np.zeros(len(self.flow_sums), np.int64)
        self._add_flow_to(flow.data)
        return flow

    def run(self, start: int, stop: int, thinning: int) -> None:
        """Make the moves from `start` to `stop`, recording the state every `thinning` moves."""
        with cython.nogil:
            for move in range(start, stop):
                edge = int(bit_generator.next_double(self.source) * len(self.right_arc))
                arc = self.right_arc[edge]
                self.step_count += self._make_move(arc) if self._get_edge_flow(arc) else 1
                if (move + 1) % thinning == 0:
                    self._add_flow_to(self.flow_sums)

    def _add_flow_to(self, totals: memoryview) -> None:
        for edge in range(len(totals)):
            totals[edge] += self._get_edge_flow(self.right_arc[edge])

    def _get_edge_flow(self, right_arc: int) -> int:
        node = self.head[self.reverse[right_arc]]
        if self.selector[node] == _SINGLE_MATCH:
            return 1 if self.matched_arc[node] == right_arc else 0
        return self.residual[right_arc]

    def _make_move(self, arc: int) -> int:
        """Walk from the right arc `arc` back to its tail, and return the number of steps."""
        deficit_node = node = self.head[self.reverse[arc]]
        for step in range(len(self.undo_log)):
            self._decrement_residual(node, arc)
            node, back_arc = self.head[arc], self.reverse[arc]
            if node == deficit_node:
                self._increment_residual(node, back_arc)
                return step + 1
            self.undo_log[step] = back_arc
            arc = self._select_arc(node, back_arc) if step + 1 < len(self.undo_log) else back_arc
            self._increment_residual(node, back_arc)
        for step in range(len(self.undo_log) - 1, -1, -1):  # the move is too long, so undo it
            arc = self.undo_log[step]
            self._decrement_residual(node, arc)
            node = self.head[arc]
            self._increment_residual(node, self.reverse[arc])
        return 2 * len(self.undo_log)

    def _decrement_residual(self, node: int, arc: int) -> None:
        if self.selector[node] == _SINGLE_MATCH:
            self.matched_arc[node] ^= arc
        elif self.selector[node] != _LINEAR_SCAN:
            self.residual[arc] -= 1
            if self.residual[arc] == 0 and self.selector[node] == _FENWICK_TREE:
                self._update_fenwick_tree(node, arc, -1)
            elif self.residual[arc] == 0:
                self._update_sum_tree(node, arc, 0.0)

    def _increment_residual(self, node: int, arc: int) -> None:
        if self.selector[node] == _SINGLE_MATCH:
            self.matched_arc[node] ^= arc
        elif self.selector[node] != _LINEAR_SCAN:
            self.residual[arc] += 1
            if self.selector[node] == _SUM_TREE:
                self._update_sum_tree(node, arc, self.weight[arc])
            elif self.residual[arc] == 1:
                self._update_fenwick_tree(node, arc, 1)

    def _update_fenwick_tree(self, node: int, arc: int, change: int) -> None:
        base, size = 2 * self.first_arc[node], 2 * self.stride[node]
        cell = arc - self.first_arc[node] + 1
        self.usable_count[node] += change
        while cell < size:
            self.fenwick[base + cell] += change
            cell += cell & -cell

    def _update_sum_tree(self, node: int, arc: int, weight: float) -> None:
        """Set a leaf, and recompute its ancestors so that rounding errors do not accumulate."""
        base, cell = 2 * self.first_arc[node], self.leaf[arc]
        if self.weight_sums[base + cell] != weight:
            while cell:
                self.weight_sums[base + cell] = weight
                weight += self.weight_sums[base + (cell ^ 1)]
                cell >>= 1

    def _select_arc(self, node: int, back_arc: int) -> int:
        """Return the next arc out of `node`. `back_arc` would undo the previous step.

        This is a Metropolized Gibbs update: propose an arc other than `back_arc` by weight, and
        reject it just often enough to keep the distribution proportional to the weights.
        """
        if self.selector[node] == _SINGLE_MATCH:
            return self.matched_arc[node]
        if self.selector[node] == _FENWICK_TREE:
            return self._select_uniform_arc(node, back_arc)
        start, stop, total = self.first_arc[node], self.first_arc[node + 1], 0.0
        if self.selector[node] == _LINEAR_SCAN:
            uniform, weight = bit_generator.next_double(self.source), self.weight[back_arc]
            self.weight[back_arc] = 0.0
            for arc in range(start, stop):
                total += self.weight[arc]
            arc = self._scan_weights(start, stop, uniform * total)
            self.weight[back_arc] = weight
        else:
            self._update_sum_tree(node, back_arc, 0.0)
            total = self.weight_sums[2 * start + 1]
            if total == 0:
                return back_arc
            arc = self._search_sum_tree(start, stop, bit_generator.next_double(self.source) * total)
        loss = self.weight[back_arc] - self.weight[arc]
        if loss > 0 and bit_generator.next_double(self.source) * (total + loss) >= total:
            return back_arc
        return arc

    def _select_uniform_arc(self, node: int, back_arc: int) -> int:
        """Like `_select_arc` for equal weights, where every proposal is accepted."""
        is_counted = self.residual[back_arc] > 0
        if self.usable_count[node] == is_counted:
            return back_arc
        if is_counted:
            self._update_fenwick_tree(node, back_arc, -1)
        rank = int(bit_generator.next_double(self.source) * self.usable_count[node])
        cell, stride = 2 * self.first_arc[node], self.stride[node]
        while stride:
            count = self.fenwick[cell + stride]
            mask = (count - rank - 1) >> 31  # all ones if rank >= count
            cell, rank, stride = cell + (stride & mask), rank - (count & mask), stride >> 1
        if is_counted:
            self._update_fenwick_tree(node, back_arc, 1)
        return cell - self.first_arc[node]

    def _scan_weights(self, start: int, stop: int, target: float) -> int:
        """Return the first arc whose cumulative weight exceeds `target`."""
        selected, total = start, 0.0
        for arc in range(start, stop - 1):
            total += self.weight[arc]
            selected += total <= target
        return selected

    def _search_sum_tree(self, start: int, stop: int, target: float) -> int:
        """Like `_scan_weights`, in logarithmic time."""
        base, cell = 2 * start, 1
        while cell < stop - start:
            cell *= 2
            left_sum = self.weight_sums[base + cell]
            goes_right = (target >= left_sum) & (self.weight_sums[base + cell + 1] > 0)
            target, cell = target - left_sum * goes_right, cell + goes_right
        return self.leaf_arc[base + cell]
