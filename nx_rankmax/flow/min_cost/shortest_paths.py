"""Successive shortest paths by bidirectional Dijkstra, in time proportional to the visited nodes.

The reduced cost of an arc is ``cost + potential[tail] - potential[head]``. While no residual arc
has a negative reduced cost, the pseudoflow has minimum cost for its excesses. The search
alternates between a forward search from one excess node and a backward search from one deficit
node, so it stays local if either side has few arcs or if the two meet early.
"""

import numpy as np

from ..heap import Heap
from ..residual import ResidualGraph
from .adjacency import DirectedAdjacency

_INFINITY = 2**62
# A node of higher degree is scanned in several steps, so that a popular post or the root does not
# stall the search.
_ARCS_PER_STEP = 32
# A direction that recently found paths by itself gets up to 2**3 times the work.
_MAX_BIAS = 3


class DijkstraSearch:
    """One direction of the search. All searches reuse its arrays."""

    def __init__(self, graph: ResidualGraph, is_backward: bool) -> None:
        node_count = graph.node_count
        self.is_backward, self.bias = is_backward, 0
        self.distance = np.full(node_count, _INFINITY, np.int64).data  # reset after each search
        self.predecessor = np.empty(node_count, np.int32).data
        self.predecessor_arc = np.empty(node_count, np.int32).data
        self.labeled_nodes = np.empty(node_count, np.int32).data
        # The next adjacency index of a high-degree node. It persists between searches, because
        # recently scanned arcs are the least likely to help.
        self.cursor = np.zeros(node_count, np.int32).data
        # A ring buffer of the nodes at the current distance, and the number of arcs that each has
        # left to scan (-1 before its first step). More distant nodes are in the heap.
        self.queue = np.empty(node_count + 1, np.int32).data
        self.unscanned_count = np.empty(node_count + 1, np.int32).data
        # A search relaxes each arc once, or twice if it is a load arc with capacity both ways.
        self.heap = Heap(graph.arc_count + node_count)

    def reset(self, root: int) -> None:
        self.distance[root], self.predecessor[root], self.labeled_nodes[0] = 0, -1, root
        self.radius = self.work = self.front = self.back = self.heap.size = 0
        self.labeled_count = 1
        self.goal, self.goal_distance = -1, _INFINITY  # the nearest node of the opposite imbalance
        self.enqueue(root, -1)

    def enqueue(self, node: int, unscanned_count: int) -> None:
        self.queue[self.back], self.unscanned_count[self.back] = node, unscanned_count
        self.back = self.back + 1 if self.back + 1 < len(self.queue) else 0

    def advance_radius(self, limit: int) -> bool:
        """Enqueue the nearest node in the heap, or return False if none is nearer than `limit`."""
        while self.heap.size and self.heap.key[1] < limit:
            self.radius = self.heap.key[1]
            node = self.heap.pop()
            if self.distance[node] == self.radius:
                self.enqueue(node, -1)
                return True
        self.radius = limit
        return False

    def set_label(self, node: int, distance: int, predecessor: int, predecessor_arc: int) -> None:
        if self.distance[node] == _INFINITY:
            self.labeled_nodes[self.labeled_count] = node
            self.labeled_count += 1
        self.distance[node] = distance
        self.predecessor[node] = predecessor
        self.predecessor_arc[node] = predecessor_arc


class ShortestPathSolver:
    """Arc costs and node potentials. Each augmentation keeps the reduced costs nonnegative."""

    def __init__(self, graph: ResidualGraph, adjacency: DirectedAdjacency) -> None:
        self.graph, self.adjacency = graph, adjacency
        self.forward, self.backward = DijkstraSearch(graph, False), DijkstraSearch(graph, True)
        self.cost = np.zeros(graph.arc_count, np.int64).data
        self.potential = np.zeros(graph.node_count, np.int64).data
        # The nodes whose potential may be nonzero.
        self.shifted_nodes, self.shifted_count = np.empty(graph.node_count, np.int32).data, 0
        self.is_shifted = np.zeros(graph.node_count, bool).data
        # For a node that the forward search scanned in one step, the minimum distance through its
        # arcs. It is 0 between searches.
        self.min_exit_distance = np.zeros(graph.node_count, np.int64).data

    def shift_potential(self, node: int, amount: int) -> None:
        self.potential[node] += amount
        if not self.is_shifted[node]:
            self.is_shifted[node], self.shifted_nodes[self.shifted_count] = True, node
            self.shifted_count += 1

    def augment_path(self, excess_node: int, deficit_node: int) -> int:
        """Augment along one shortest path, and return the work done.

        The path may start at another excess node, or end at another deficit node.
        """
        self.forward.reset(excess_node)
        self.backward.reset(deficit_node)
        # The shortest known path through a node that both searches have labeled.
        self.meeting_node, self.best_length = -1, _INFINITY
        while True:
            forward_work = self.forward.work << self.backward.bias
            if self.backward.work << self.forward.bias < forward_work:
                if self._run_step(self.backward, self.forward):
                    return self._finish_search(self.backward, self.forward)
            elif self._run_step(self.forward, self.backward):
                return self._finish_search(self.forward, self.backward)

    def _run_step(self, search: DijkstraSearch, opposite: DijkstraSearch) -> bool:
        """Scan one node, or a part of its arcs. Return True once a path is proven shortest."""
        if search.front == search.back and not search.advance_radius(
            min(search.goal_distance, self.best_length)
        ):
            return True
        if search.radius + opposite.radius >= self.best_length:
            return True
        node, remaining = search.queue[search.front], search.unscanned_count[search.front]
        search.front = search.front + 1 if search.front + 1 < len(search.queue) else 0
        start = self.adjacency.boundary[4 * node + search.is_backward]
        stop = self.adjacency.boundary[4 * node + search.is_backward + 2]
        if stop - start <= _ARCS_PER_STEP:
            min_distance = self._scan_arcs(self.graph, search, opposite, node, start, stop)
            if not search.is_backward and min_distance < _INFINITY:
                self.min_exit_distance[node] = min_distance
        else:
            index = search.cursor[node] if start <= search.cursor[node] < stop else start
            remaining = stop - start if remaining < 0 else remaining
            count = min(remaining, _ARCS_PER_STEP, stop - index)
            self._scan_arcs(self.graph, search, opposite, node, index, index + count)
            search.cursor[node] = index + count
            if remaining > count:
                search.enqueue(node, remaining - count)
        return (
            search.radius >= search.goal_distance
            or search.radius + opposite.radius >= self.best_length
        )

    def _scan_arcs(
        self,
        graph: ResidualGraph,
        search: DijkstraSearch,
        opposite: DijkstraSearch,
        node: int,
        start: int,
        stop: int,
    ) -> int:
        """Relax the arcs of `node` from `start` to `stop`; return their minimum head distance."""
        is_backward, radius = search.is_backward, search.radius
        sign, min_distance = 1 - 2 * is_backward, _INFINITY
        base = radius + sign * self.potential[node]
        search.work += stop - start + 1
        for index in range(start, stop):
            neighbor, residual_arc = graph.target[index], graph.residual_arc[index] ^ is_backward
            if graph.residual_capacity[residual_arc] == 0:
                continue
            # An odd residual arc is a backward arc, so its cost is negated.
            distance = base + (1 - 2 * (residual_arc & 1)) * self.cost[residual_arc >> 1]
            distance -= sign * self.potential[neighbor]
            min_distance = min(min_distance, distance)
            if distance >= search.distance[neighbor] or distance >= self.best_length:
                continue
            # Beyond the nearest goal, a node matters only as a meeting node.
            if distance >= search.goal_distance and opposite.distance[neighbor] == _INFINITY:
                continue
            search.set_label(neighbor, distance, node, residual_arc)
            if opposite.distance[neighbor] < self.best_length - distance:
                self.meeting_node = neighbor
                self.best_length = distance + opposite.distance[neighbor]
            if distance >= search.goal_distance:
                continue
            if sign * graph.excess[neighbor] < 0:
                search.goal, search.goal_distance = neighbor, distance
                if distance == radius:
                    break
            elif distance == radius:
                search.enqueue(neighbor, -1)
            else:
                search.heap.push(distance, neighbor)
        return min_distance

    def _finish_search(self, search: DijkstraSearch, opposite: DijkstraSearch) -> int:
        """Augment along the path that `search` has proven shortest, and return the work done."""
        is_one_sided = search.radius >= search.goal_distance
        if is_one_sided:  # the opposite search contributes no arcs
            self.meeting_node = search.goal
            opposite.radius = 0
            opposite.predecessor[search.goal] = -1
        else:
            search.radius = self.best_length - opposite.radius
        self._augment_flow(self.graph, self.forward, self.backward)
        length = search.radius + opposite.radius
        self._update_potentials(search, length, is_one_sided)
        self._update_potentials(opposite, length, False)
        return search.work + opposite.work

    def _augment_flow(
        self, graph: ResidualGraph, forward: DijkstraSearch, backward: DijkstraSearch
    ) -> None:
        excess_node = deficit_node = self.meeting_node
        amount = _INFINITY
        while forward.predecessor[excess_node] >= 0:
            amount = min(amount, graph.residual_capacity[forward.predecessor_arc[excess_node]])
            excess_node = forward.predecessor[excess_node]
        while backward.predecessor[deficit_node] >= 0:
            amount = min(amount, graph.residual_capacity[backward.predecessor_arc[deficit_node]])
            deficit_node = backward.predecessor[deficit_node]
        amount = min(amount, graph.excess[excess_node], -graph.excess[deficit_node])
        graph.excess[excess_node] -= amount
        graph.excess[deficit_node] += amount
        self._push_to_root(graph, forward, amount)
        self._push_to_root(graph, backward, amount)

    def _push_to_root(self, graph: ResidualGraph, search: DijkstraSearch, amount: int) -> None:
        node = self.meeting_node
        while search.predecessor[node] >= 0:
            residual_arc = search.predecessor_arc[node]
            graph.residual_capacity[residual_arc] -= amount
            graph.residual_capacity[residual_arc ^ 1] += amount
            self.adjacency.update_arc(residual_arc >> 1)
            node = search.predecessor[node]

    def _update_potentials(self, search: DijkstraSearch, length: int, is_one_sided: bool) -> None:
        """Shift the potentials of scanned nodes, so that the path has reduced cost 0."""
        for position in range(search.labeled_count):
            node = search.labeled_nodes[position]
            amount = search.radius - search.distance[node]
            if not search.is_backward:
                # A node whose arcs all lead beyond the path length can be shifted further. Later
                # searches then skip most holders of a full post.
                amount += max(self.min_exit_distance[node] - length, 0) if amount >= 0 else 0
                self.min_exit_distance[node] = 0
            if amount > 0:
                self.shift_potential(node, amount if search.is_backward else -amount)
            search.distance[node] = _INFINITY
        search.bias = min(search.bias + 1, _MAX_BIAS) if is_one_sided else max(search.bias - 1, 0)
