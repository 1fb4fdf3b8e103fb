"""The inner loops of `lexicographic`: saturate a level's arcs, balance the flow, and fix arcs."""

import numpy as np

from ...utils.arrays import IntArray
from ..residual import ResidualGraph
from .adjacency import DirectedAdjacency
from .shortest_paths import ShortestPathSolver

try:
    import cython
except ImportError:
    from ...utils import cython_shim as cython

# If more than this fraction of the nodes were shifted, a sequential scan of all arcs is faster than
# scanning their adjacency lists.
_FULL_SCAN_FRACTION = 0.25
# A level starts with a pass of dual ascent if it has this many arcs plus this fraction of all.
_DUAL_ASCENT_MIN_ARCS, _DUAL_ASCENT_FRACTION = 100, 0.05
# With more arcs for each node, the pass costs more than the searches that it saves.
_DUAL_ASCENT_MAX_DENSITY = 2


class LevelSolver:
    """The residual graph of the free arcs, and the progress through the priority levels."""

    def __init__(
        self, graph: ResidualGraph, arc_order: IntArray, cost: IntArray, level: IntArray
    ) -> None:
        """`arc_order` lists the arcs with a cost by level; `cost` and `level` parallel it."""
        self.graph, self.adjacency = graph, DirectedAdjacency(graph)
        self.paths = ShortestPathSolver(graph, self.adjacency)
        self.arc_order, self.cost, self.level = arc_order.data, cost.data, level.data
        # The current level is arc_order[level_start:level_stop], which is empty between levels.
        self.level_start = self.level_stop = self.max_cost = 0
        # The flow of each fixed arc, and -1 for a free arc.
        self.fixed_flow, self.fixed_count = np.full(graph.arc_count, -1, np.int32).data, 0
        # This graph has its own adjacency lists, and shares the capacities and excesses.
        self.admissible_graph = ResidualGraph(*graph.arrays)
        self.is_admissible = np.empty(graph.arc_count, bool).data
        # The endpoints of the arcs that the current level saturated. Excess nodes are taken from
        # the front, and deficit nodes from the back.
        self.excess_nodes = np.empty(graph.arc_count, np.int32).data
        self.deficit_nodes = np.empty(graph.arc_count, np.int32).data
        self.saturated_count = self.excess_cursor = self.deficit_cursor = 0

    def advance(self, batch_threshold: int, max_work: int) -> int:
        """Solve levels for about `max_work` steps, and return the work done.

        Return early where the caller has a decision to make: on beginning a level that saturates
        `batch_threshold` arcs, on ending one that an earlier call began, and once half of the arcs
        are fixed.
        """
        work, is_resumed = 0, self.level_start < self.level_stop
        with cython.nogil:
            while self.level_start < len(self.arc_order) and work < max_work:
                if self.level_start == self.level_stop:
                    self._begin_level(self.graph)
                    if self.saturated_count >= batch_threshold:
                        break
                work += self._balance_level(self.graph, max_work - work)
                if self.excess_cursor < self.saturated_count:
                    break
                self._end_level(self.graph, self.paths)
                if is_resumed or 2 * self.fixed_count > self.graph.arc_count:
                    break
        return work

    def _begin_level(self, graph: ResidualGraph) -> None:
        """Set the costs of the next level, and saturate the arcs of negative reduced cost."""
        self.saturated_count = self.max_cost = 0
        while (
            self.level_stop < len(self.arc_order)
            and self.level[self.level_stop] == self.level[self.level_start]
        ):
            cost = self.cost[self.level_stop]
            self.paths.cost[self.arc_order[self.level_stop]] = cost
            self.max_cost = max(self.max_cost, cost, -cost)
            self.level_stop += 1
        level_size = self.level_stop - self.level_start
        is_large = level_size > _DUAL_ASCENT_MIN_ARCS + _DUAL_ASCENT_FRACTION * graph.arc_count
        if is_large and graph.arc_count < _DUAL_ASCENT_MAX_DENSITY * graph.node_count:
            for node in range(graph.node_count):
                self._ascend_dual(graph, node)
            for arc in range(graph.arc_count):
                self._saturate_if_negative(graph, arc)
        else:
            for position in range(self.level_start, self.level_stop):
                self._saturate_if_negative(graph, self.arc_order[position])
        self.excess_cursor, self.deficit_cursor = 0, self.saturated_count - 1

    def _ascend_dual(self, graph: ResidualGraph, node: int) -> None:
        """Lower the potential of `node` if that leaves less capacity to saturate.

        This is a single-node step of Bertsekas's relaxation method. For example, it prices an
        oversubscribed post at once, instead of rejecting its applicants by one search each.
        """
        inflow, decrease = 0, self.max_cost
        for index in range(graph.start[node], graph.stop[node]):
            incoming = graph.residual_arc[index] ^ 1
            cost = (1 - 2 * (incoming & 1)) * self._compute_reduced_cost(graph, incoming >> 1)
            if cost < 0 and graph.residual_capacity[incoming]:
                inflow += graph.residual_capacity[incoming]
                decrease = min(decrease, -cost)
        if not inflow:
            return
        for index in range(graph.start[node], graph.stop[node]):
            outgoing = graph.residual_arc[index]
            cost = (1 - 2 * (outgoing & 1)) * self._compute_reduced_cost(graph, outgoing >> 1)
            inflow -= graph.residual_capacity[outgoing] * (cost < decrease)
        if inflow > 0:
            self.paths.shift_potential(node, -decrease)

    def _saturate_if_negative(self, graph: ResidualGraph, arc: int) -> None:
        reduced_cost = self._compute_reduced_cost(graph, arc)
        negative_arc = 2 * arc + (reduced_cost > 0)
        amount = graph.residual_capacity[negative_arc]
        if amount and reduced_cost:
            excess_node = graph.tail[arc] if negative_arc & 1 else graph.head[arc]
            deficit_node = graph.head[arc] if negative_arc & 1 else graph.tail[arc]
            graph.excess[excess_node] += amount
            graph.excess[deficit_node] -= amount
            graph.residual_capacity[negative_arc ^ 1] += amount
            graph.residual_capacity[negative_arc] = 0
            self.adjacency.update_arc(arc)
            self.excess_nodes[self.saturated_count] = excess_node
            self.deficit_nodes[self.saturated_count] = deficit_node
            self.saturated_count += 1

    def _balance_level(self, graph: ResidualGraph, max_work: int) -> int:
        work = 0
        while self.excess_cursor < self.saturated_count:
            excess_node = self.excess_nodes[self.excess_cursor]
            deficit_node = self.deficit_nodes[self.deficit_cursor]
            if graph.excess[excess_node] <= 0:
                self.excess_cursor += 1
            elif graph.excess[deficit_node] >= 0:
                self.deficit_cursor -= 1
            elif work < max_work:
                work += self.paths.augment_path(excess_node, deficit_node)
            else:
                break
        return work

    def _end_level(self, graph: ResidualGraph, paths: ShortestPathSolver) -> None:
        """Fix the arcs with nonzero reduced cost. Each is in this level or at a shifted node."""
        if paths.shifted_count > _FULL_SCAN_FRACTION * graph.node_count:
            for arc in range(graph.arc_count):
                self._fix_if_nonzero(graph, arc)
        else:
            for position in range(paths.shifted_count):
                node = paths.shifted_nodes[position]
                for index in range(graph.start[node], graph.stop[node]):
                    if paths.potential[node] != paths.potential[graph.target[index]]:
                        self._fix_if_nonzero(graph, graph.residual_arc[index] >> 1)
        for position in range(self.level_start, self.level_stop):
            self._fix_if_nonzero(graph, self.arc_order[position])
            paths.cost[self.arc_order[position]] *= self.fixed_flow[self.arc_order[position]] >= 0
        for position in range(paths.shifted_count):
            paths.potential[paths.shifted_nodes[position]] = 0
            paths.is_shifted[paths.shifted_nodes[position]] = False
        self.level_start, paths.shifted_count = self.level_stop, 0

    def get_flow(self, lower_bounds: IntArray) -> IntArray:
        """Return the flow on each arc, given the `lower_bounds` that the graph subtracts."""
        flow = np.array(lower_bounds, np.int32)
        self._add_flow(flow.data)
        return flow

    def _add_flow(self, flow: memoryview) -> None:
        for arc in range(len(flow)):
            flow[arc] += max(self.fixed_flow[arc], self.graph.residual_capacity[2 * arc + 1])

    def _compute_reduced_cost(self, graph: ResidualGraph, arc: int) -> int:
        tail_potential = self.paths.potential[graph.tail[arc]]
        return self.paths.cost[arc] + tail_potential - self.paths.potential[graph.head[arc]]

    def _fix_if_nonzero(self, graph: ResidualGraph, arc: int) -> None:
        """If its reduced cost is nonzero, fix `arc` and store the reduced cost as its cost."""
        reduced_cost = self._compute_reduced_cost(graph, arc)
        if reduced_cost != 0 and self.fixed_flow[arc] < 0:
            self.fixed_flow[arc] = graph.residual_capacity[2 * arc + 1]
            self.paths.cost[arc] = reduced_cost
            graph.residual_capacity[2 * arc] = graph.residual_capacity[2 * arc + 1] = 0
            self.fixed_count += 1

    def compute_path_length_bound(self) -> float:
        """Return an upper bound on the reduced cost of any shortest path."""
        potential, max_potential = self.paths.potential, 0
        for node in range(len(potential)):
            max_potential = max(max_potential, potential[node], -potential[node])
        return float(self.max_cost) * len(potential) + 2.0 * max_potential

    def compute_arc_lengths(self, length: memoryview) -> None:
        """Set `length` to the absolute reduced costs; no residual arc has a negative one."""
        with cython.nogil:
            for arc in range(len(length)):
                reduced_cost = self._compute_reduced_cost(self.graph, arc)
                length[arc] = max(reduced_cost, -reduced_cost)

    def raise_potentials(self, distance: memoryview) -> None:
        """Add `distance` to the potentials. Unreachable nodes (-1) get the maximum distance."""
        max_distance = 0
        with cython.nogil:
            for node in range(len(distance)):
                max_distance = max(max_distance, distance[node])
            for node in range(len(distance)):
                self.paths.shift_potential(
                    node, distance[node] if distance[node] >= 0 else max_distance
                )

    def build_admissible_graph(self) -> IntArray:
        """Fill `admissible_graph` with the free arcs of reduced cost 0, and return their nodes."""
        nodes = np.empty(self.graph.node_count, np.int32)
        return nodes[: self._link_admissible_arcs(self.graph, self.admissible_graph, nodes.data)]

    def _link_admissible_arcs(
        self, graph: ResidualGraph, admissible_graph: ResidualGraph, nodes: memoryview
    ) -> int:
        node_count = 0
        with cython.nogil:
            for arc in range(graph.arc_count):
                self.is_admissible[arc] = (self.fixed_flow[arc] < 0) & (
                    self._compute_reduced_cost(graph, arc) == 0
                )
            for node in range(graph.node_count):
                write_index = graph.start[node]
                for index in range(graph.start[node], graph.stop[node]):
                    admissible_graph.target[write_index] = graph.target[index]
                    admissible_graph.residual_arc[write_index] = graph.residual_arc[index]
                    write_index += self.is_admissible[graph.residual_arc[index] >> 1]
                admissible_graph.stop[node], nodes[node_count] = write_index, node
                node_count += write_index > graph.start[node]
        return node_count
