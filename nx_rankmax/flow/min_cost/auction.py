"""The inner loops of `cost_scaling`: an auction that finds an epsilon-optimal circulation.

The price of a residual arc is its cost minus the potential of its head. An excess node pushes
along its cheapest arc, and lowers its potential until its second cheapest arc has the reduced
cost ``-epsilon`` (Bertsekas; Goldberg and Tarjan). No reduced cost is ever below ``-epsilon``.

Prices only rise during one refinement. A node of high degree therefore keeps a candidate list,
and rescans its other arcs only when every candidate's price exceeds the list's `cutoff`.
"""

import numpy as np

from ...utils.arrays import IntArray
from ...utils.cython_shim import STEPS_PER_SIGNAL_CHECK, check_signals

try:
    import cython
except ImportError:
    from ...utils import cython_shim as cython

_INFINITY = 2**62
# A node with at most this many residual arcs has all of them as candidates.
_MAX_FULL_CANDIDATE_LIST = 32
_WORK_PER_PUSH = 8


class Auction:
    """Adjacency lists that hold only arcs with residual capacity, candidates first."""

    def __init__(
        self,
        node_count: int,
        tail: IntArray,
        head: IntArray,
        cost: IntArray,
        capacity: IntArray,
        flow: IntArray,
    ) -> None:
        """`flow` must be a circulation. `write_result` completes its update in place."""
        self.capacity, self.flow = capacity.data, flow.data
        # The leading arcs have capacity at most 1. The adjacency lists imply their flow, so a push
        # does not access the large capacity and flow arrays.
        self.unit_arc_count = int(np.argmax(np.append(capacity > 1, [True])))
        self.potential = np.zeros(node_count, np.int64).data
        self.excess = np.zeros(node_count, np.int64).data
        # For each node: the start of its list, the end of its candidates, and the end of its list.
        self.start = np.zeros(node_count + 1, np.int32).data
        self.candidate_stop = np.empty(node_count, np.int32).data
        self.stop = np.empty(node_count, np.int32).data
        # A lower bound on the prices of a node's non-candidate arcs.
        self.cutoff = np.empty(node_count, np.int64).data
        self.target = np.empty(2 * len(tail), np.int32).data
        self.residual_arc = np.empty(2 * len(tail), np.int32).data
        self.cost = np.empty(2 * len(tail), np.int64).data
        # The excess nodes, last in first out. In FIFO order, many applicants move to one post
        # before its price rises, which takes up to five times the work.
        self.stack, self.stack_size = np.empty(node_count + 1, np.int32).data, 0
        self._build_adjacency(tail.data, head.data, cost.data, np.zeros(node_count, bool).data)

    def _build_adjacency(
        self, tail: memoryview, head: memoryview, cost: memoryview, is_in_cover: memoryview
    ) -> None:
        self.max_cycle_length = 0
        with cython.nogil:
            for arc in range(len(tail)):
                self.start[tail[arc] + 1] += 1
                self.start[head[arc] + 1] += 1
            for node in range(len(self.stop)):
                self.start[node + 1] += self.start[node]
                self.stop[node] = self.start[node]
            for arc in range(len(tail)):
                node, neighbor = tail[arc], head[arc]
                if self.flow[arc] < self.capacity[arc]:
                    self._append_arc(node, neighbor, 2 * arc, cost[arc])
                if self.flow[arc]:
                    self._append_arc(neighbor, node, 2 * arc + 1, -cost[arc])
                if self._get_degree(node) > self._get_degree(neighbor):
                    is_in_cover[node] = True
                else:
                    is_in_cover[neighbor] = True
            # The marked nodes are a vertex cover, and a cycle has at most two arcs at each.
            for node in range(len(self.stop)):
                self.max_cycle_length += 2 * is_in_cover[node]
        self.max_cycle_length = min(self.max_cycle_length, len(self.stop))

    def scale_costs(self, factor: int) -> None:
        with cython.nogil:
            for node in range(len(self.stop)):
                for index in range(self.start[node], self.stop[node]):
                    self.cost[index] *= factor

    def refine(self, epsilon: int, max_potential_decrease: int, max_work: int) -> bool:
        """Make the flow epsilon-optimal. Return True if it is a circulation within `max_work`.

        One bid lowers a potential by at most `max_potential_decrease` more than necessary.
        """
        self.epsilon, self.max_potential_decrease, work = epsilon, max_potential_decrease, 0
        with cython.nogil:
            self._tighten_applicant_potentials()
            self._saturate_negative_arcs()
        while self.stack_size and work < max_work:
            work += self._run_bids(min(STEPS_PER_SIGNAL_CHECK, max_work))
            check_signals()
        return not self.stack_size

    def remove_expensive_arcs(self, margin: int) -> int:
        """Remove the residual arcs whose reduced cost exceeds `margin`; return how many remain."""
        remaining_count = 0
        with cython.nogil:
            for node in range(len(self.stop)):
                write_index, max_price = self.start[node], margin - self.potential[node]
                for index in range(self.start[node], self.stop[node]):
                    is_kept = self._get_price(index) <= max_price
                    self._store_unit_flow(self.residual_arc[index])
                    self._copy_arc(index, write_index)
                    write_index += is_kept
                self.stop[node] = write_index
                remaining_count += write_index - self.start[node]
        return remaining_count

    def write_result(self, is_free: memoryview) -> None:
        """Write the flow, and set `is_free` for the arcs that were not removed."""
        self._tighten_applicant_potentials()
        for node in range(len(self.stop)):
            for index in range(self.start[node], self.stop[node]):
                is_free[self.residual_arc[index] >> 1] = True
                self._store_unit_flow(self.residual_arc[index])

    def _tighten_applicant_potentials(self) -> None:
        """Give the cheapest arc of each applicant-like node the reduced cost 0.

        With a smaller epsilon, the node then releases its post and does not take several at once.
        """
        for node in range(len(self.stop)):
            if self._is_applicant_like(node):
                best_price = _INFINITY
                for index in range(self.start[node], self.stop[node]):
                    best_price = min(best_price, self._get_price(index))
                self.potential[node] = -best_price

    def _saturate_negative_arcs(self) -> None:
        """Saturate each residual arc whose reduced cost is below ``-epsilon``."""
        for node in range(len(self.stop)):
            self._clear_candidates(node)
        for node in range(len(self.stop)):
            min_price = -self.potential[node] - self.epsilon
            for index in range(self.stop[node] - 1, self.start[node] - 1, -1):
                if self._get_price(index) < min_price:
                    self._push(node, index, self._get_residual_capacity(self.residual_arc[index]))
        self.stack_size = 0
        for node in range(len(self.stop)):
            self.stack[self.stack_size] = node
            self.stack_size += self.excess[node] > 0

    def _run_bids(self, max_work: int) -> int:
        """Place bids for about `max_work` steps, and return the work done."""
        work = 0
        with cython.nogil:
            while work < max_work and self.stack_size:
                work += self._place_bid(self.stack[self.stack_size - 1])
        return work

    def _place_bid(self, node: int) -> int:
        """Push along one arc, or else rebuild the candidate list. Return the work done."""
        # The holders of a large post have similar prices. It takes the first whose price is within
        # epsilon / 4 of the minimum possible, and then keeps its potential.
        acceptable_price = -_INFINITY
        if self.cutoff[node] < _INFINITY and not self._is_applicant_like(node):
            acceptable_price = -self.potential[node] - self.epsilon + (self.epsilon >> 2)
        best_price = second_price = _INFINITY
        best_index = index = self.candidate_stop[node]
        while index > self.start[node] and best_price >= acceptable_price:
            index -= 1
            price = self._get_price(index)
            second_price = min(second_price, max(price, best_price))
            best_index = index if price < best_price else best_index
            best_price = min(best_price, price)
        work = self.candidate_stop[node] - index + _WORK_PER_PUSH
        if best_price == _INFINITY or best_price > self.cutoff[node]:
            self._select_candidates(node)
            return work + self.stop[node] - self.start[node]
        neighbor = self.target[best_index]
        capacity = self._get_residual_capacity(self.residual_arc[best_index])
        amount = min(self.excess[node], capacity)
        if best_price >= acceptable_price:
            second_price = min(
                second_price, self.cutoff[node], best_price + self.max_potential_decrease
            )
            self.potential[node] = (
                -(second_price if amount == capacity else best_price) - self.epsilon
            )
        self.stack_size -= amount == self.excess[node]
        self.stack[self.stack_size] = neighbor
        self.stack_size += self.excess[neighbor] <= 0 < self.excess[neighbor] + amount
        self._push(node, best_index, amount)
        return work

    def _select_candidates(self, node: int) -> None:
        """Set the cutoff to the minimum price of every k-th arc, which admits about k arcs."""
        start, stop = self.start[node], self.stop[node]
        if stop - start <= _MAX_FULL_CANDIDATE_LIST:
            self.candidate_stop[node], self.cutoff[node] = stop, _INFINITY
            return
        stride, cutoff, candidate_stop = 4, _INFINITY, start
        while stride * stride >> 2 < stop - start:
            stride += stride >> 1
        index = stop - 1
        while index >= start + stride:
            cutoff = min(cutoff, self._get_price(index))
            index -= stride
        for index in range(start, stop):
            price = self._get_price(index)
            if price <= cutoff and (price < cutoff or candidate_stop - start < stride):
                self._swap_arcs(index, candidate_stop)
                candidate_stop += 1
        self.candidate_stop[node], self.cutoff[node] = candidate_stop, cutoff

    def _push(self, node: int, index: int, amount: int) -> None:
        neighbor, residual_arc = self.target[index], self.residual_arc[index]
        is_capacitated = residual_arc >> 1 >= self.unit_arc_count
        is_saturated = amount == self._get_residual_capacity(residual_arc)
        if not is_capacitated or not self._get_residual_capacity(residual_arc ^ 1):
            self._append_arc(neighbor, node, residual_arc ^ 1, -self.cost[index])
            if self._get_price(self.stop[neighbor] - 1) < self.cutoff[neighbor]:
                self._add_last_candidate(neighbor)
        if is_capacitated:
            self.flow[residual_arc >> 1] += -amount if residual_arc & 1 else amount
        self.excess[node] -= amount
        self.excess[neighbor] += amount
        if is_saturated:
            if index < self.candidate_stop[node]:
                self.candidate_stop[node] -= 1
                self._copy_arc(self.candidate_stop[node], index)
                index = self.candidate_stop[node]
            self.stop[node] -= 1
            self._copy_arc(self.stop[node], index)

    def _add_last_candidate(self, node: int) -> None:
        """Make the node's last arc a candidate, or clear a list that has grown far too long."""
        length = self.candidate_stop[node] - self.start[node]
        if length * length >> 6 > self.stop[node] - self.start[node]:
            self._clear_candidates(node)
        else:
            self._swap_arcs(self.stop[node] - 1, self.candidate_stop[node])
            self.candidate_stop[node] += 1

    def _clear_candidates(self, node: int) -> None:
        self.candidate_stop[node], self.cutoff[node] = self.start[node], -_INFINITY

    def _get_residual_capacity(self, residual_arc: int) -> int:
        """Return the capacity of a residual arc that is in a list or is not a unit arc."""
        arc = residual_arc >> 1
        if arc < self.unit_arc_count:
            return 1
        return self.flow[arc] if residual_arc & 1 else self.capacity[arc] - self.flow[arc]

    def _store_unit_flow(self, residual_arc: int) -> None:
        if residual_arc >> 1 < self.unit_arc_count:
            self.flow[residual_arc >> 1] = residual_arc & 1

    def _is_applicant_like(self, node: int) -> bool:
        """Return True if at least one arc of `node`, and all but at most one, are outgoing."""
        return self.stop[node] - self.start[node] >= max(self._get_degree(node) - 1, 1)

    def _get_degree(self, node: int) -> int:
        return self.start[node + 1] - self.start[node]

    def _get_price(self, index: int) -> int:
        return self.cost[index] - self.potential[self.target[index]]

    def _append_arc(self, node: int, neighbor: int, residual_arc: int, cost: int) -> None:
        index = self.stop[node]
        self.target[index] = neighbor
        self.residual_arc[index] = residual_arc
        self.cost[index] = cost
        self.stop[node] = index + 1

    def _copy_arc(self, index: int, destination: int) -> None:
        self.target[destination] = self.target[index]
        self.residual_arc[destination] = self.residual_arc[index]
        self.cost[destination] = self.cost[index]

    def _swap_arcs(self, first: int, second: int) -> None:
        target, residual_arc, cost = self.target[first], self.residual_arc[first], self.cost[first]
        self._copy_arc(second, first)
        self.target[second] = target
        self.residual_arc[second] = residual_arc
        self.cost[second] = cost
