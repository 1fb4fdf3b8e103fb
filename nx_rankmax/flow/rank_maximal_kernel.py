"""The phases of `rank_maximal`: add one rank's edges, augment, and remove the crossing arcs."""

from collections.abc import Callable
from importlib import import_module

import numpy as np

from ..problem.network import Network
from ..utils.arrays import IntArray
from . import compiled_engine
from .engine import Engine
from .residual import ResidualGraph

try:
    import cython
except ImportError:
    from ..utils import cython_shim as cython

# If a phase adds edges at more than one node in this many, it treats all nodes as affected.
_FULL_SCAN_RATIO = 10
# Cython reserves the name of a cimported module for C-level access.
_COMPILED_ENGINE = import_module("nx_rankmax.flow.compiled_engine")


class PhaseState:
    """The residual graph and the node partition between two phases.

    Attributes
    ----------
    partition_label : int8[node_count]
        1 if the node is reachable from the source, -1 if it reaches the sink, otherwise 0.
    open_label : int8[node_count]
        The node's initial partition label, or 0 once it has had another. Only nodes with a nonzero
        value receive new edges.
    is_free : int8[arc_count]
        Whether the arc is in the residual graph.
    nodes, nodes_copy : int32[node_count]
        Start with the nodes that the current phase can affect. Augmentation reorders the copy.
    edge_order : int32[edge_count]
        The edges from the best rank to the worst.
    """

    def __init__(self, network: Network, sort_key: IntArray, all_tied: bool) -> None:
        """`sort_key` orders the edges. It is their rank index, unless they are `all_tied`."""
        root_node, arc_count = len(network.upper_bound), len(network.tail)
        excess = np.zeros(root_node + 1, np.int64)
        residual_capacity = np.zeros(2 * arc_count, np.int32)
        self.graph = ResidualGraph(excess, network.tail, network.head, residual_capacity)
        self.capacity, self.sort_key = network.capacity.data, sort_key.data
        self.all_tied, self.scanned_edge_count = all_tied, 0
        self._allocate(root_node, arc_count, len(self.sort_key))
        self._initialize(self.graph, root_node, len(self.sort_key))

    def _allocate(self, root_node: int, arc_count: int, edge_count: int) -> None:
        """Cut the arrays from one buffer for each type, and fill `edge_order`."""
        self.flag_array = np.zeros(3 * root_node + arc_count, np.int8)
        flags = self.flag_array.data
        self.open_label, self.partition_label = flags[:root_node], flags[root_node : 2 * root_node]
        self.is_visited = flags[2 * root_node : 3 * root_node]  # all False between phases
        self.is_free = flags[3 * root_node :]

        max_key = 0
        for edge in range(edge_count):
            max_key = max(max_key, self.sort_key[edge])
        length = root_node + 1
        indices = np.empty(2 * length + edge_count + max_key + 1, np.int32).data
        self.nodes, self.nodes_copy = indices[:length], indices[length : 2 * length]
        self.edge_order = indices[2 * length : 2 * length + edge_count]
        with cython.nogil:
            self._sort_edges(indices[2 * length + edge_count :])

    def _sort_edges(self, next_index: memoryview) -> None:
        """Run a stable counting sort. `next_index` is scratch space with an entry for each key."""
        for key in range(len(next_index)):
            next_index[key] = 0
        for edge in range(len(self.sort_key)):
            next_index[self.sort_key[edge]] += 1
        total = 0
        for key in range(len(next_index)):
            next_index[key], total = total, total + next_index[key]
        for edge in range(len(self.sort_key)):
            index = next_index[self.sort_key[edge]]
            self.edge_order[index], next_index[self.sort_key[edge]] = edge, index + 1

    def _initialize(self, graph: ResidualGraph, root_node: int, first_load_arc: int) -> None:
        """Build the graph without edges. Arcs at the root become the nodes' excess."""
        tail, head, capacity = graph.tail, graph.head, self.capacity
        open_label, partition_label = self.open_label, self.partition_label
        for node in range(root_node):
            load_arc, ancestor = first_load_arc + node, node
            side = 1 if head[load_arc] == node else -1
            while ancestor != root_node and capacity[first_load_arc + ancestor]:
                ancestor_arc = first_load_arc + ancestor
                ancestor = tail[ancestor_arc] if side > 0 else head[ancestor_arc]
            open_label[node] = partition_label[node] = side if ancestor == root_node else 0
            if root_node in (tail[load_arc], head[load_arc]):
                graph.excess[node] = side * capacity[load_arc]
            elif open_label[node]:
                self._add_arc(load_arc)

    def run_phases(
        self, engine: Engine, on_phase: Callable[[int, IntArray], None] | None, needs_face: bool
    ) -> None:
        """Run a phase for each rank. `on_phase` receives its sort key and the partition labels.

        The partition of the last rank does not change the flow, and is skipped unless `needs_face`.
        """
        graph = self.graph
        while count := self._add_next_rank():
            nodes = self.nodes[:count]
            self._augment(engine, graph, nodes)
            if not needs_face and self.scanned_edge_count == len(self.edge_order):
                break
            self._set_labels(nodes, 0)
            source_count = self._label_reachable(engine, graph, nodes, False)
            sink_count = self._label_reachable(engine, graph, nodes, True)
            with cython.nogil:
                self._close_relabeled_nodes(nodes)
                if max(source_count, sink_count) < count:
                    self._remove_crossing_arcs(graph, nodes)
            if on_phase is not None:
                last_edge = self.edge_order[self.scanned_edge_count - 1]
                on_phase(self.sort_key[last_edge], np.asarray(self.partition_label))

    def _augment(self, engine: Engine, graph: ResidualGraph, nodes: memoryview) -> None:
        """Call ``engine.augment``, or for the compiled engine its kernel, which needs no array."""
        if engine is not _COMPILED_ENGINE:
            engine.augment(graph, np.asarray(nodes))
            return
        for position in range(len(nodes)):
            self.nodes_copy[position] = nodes[position]
        compiled_engine.run_dinic(graph, self.nodes_copy[: len(nodes)])

    def _label_reachable(
        self, engine: Engine, graph: ResidualGraph, nodes: memoryview, backward: bool
    ) -> int:
        """Label the nodes of ``engine.find_reachable``, and return their count."""
        if engine is _COMPILED_ENGINE:
            reached = graph.queue[: compiled_engine.count_reachable(graph, nodes, backward)]
        else:
            reached = engine.find_reachable(graph, np.asarray(nodes), backward).data
        self._set_labels(reached, -1 if backward else 1)
        return len(reached)

    def _set_labels(self, nodes: memoryview, label: int) -> None:
        partition_label = self.partition_label
        for position in range(len(nodes)):
            partition_label[nodes[position]] = label

    def get_matched_edges(self) -> IntArray:
        edge_flow = self.graph.arrays[3][1 : 2 * len(self.sort_key) : 2]
        return edge_flow.astype(np.bool_).nonzero()[0]

    def get_flow_and_free_arcs(self) -> tuple[IntArray, IntArray]:
        """Return the flow on every arc, and the indices of the free arcs."""
        self._restore_root_arcs(self.graph, len(self.open_label), len(self.sort_key))
        is_free = self.flag_array[3 * len(self.open_label) :].view(np.bool_)
        return self.graph.flow.copy(), is_free.nonzero()[0]

    def _restore_root_arcs(self, graph: ResidualGraph, root_node: int, first_load_arc: int) -> None:
        """Convert the nodes' excess back to flow on the arcs at the root."""
        for node in range(root_node):
            load_arc = first_load_arc + node
            if root_node in (graph.tail[load_arc], graph.head[load_arc]):
                slack = max(graph.excess[node], -graph.excess[node])
                graph.residual_capacity[2 * load_arc + 1] = self.capacity[load_arc] - slack
                self.is_free[load_arc] = self.open_label[node] != 0

    def _add_arc(self, arc: int) -> None:
        self.graph.residual_capacity[2 * arc], self.is_free[arc] = self.capacity[arc], True
        self.graph.add_arc(arc)

    def _add_next_rank(self) -> int:
        """Add the next rank that has an admissible edge, and list its components in `nodes`.

        Return the number of listed nodes. No other node can change, so the cost of a phase is
        proportional to these components.
        """
        graph, nodes, is_visited = self.graph, self.nodes, self.is_visited
        edge_order, sort_key, open_label = self.edge_order, self.sort_key, self.open_label
        position, count, current_key = self.scanned_edge_count, 0, -1
        with cython.nogil:
            while position < len(edge_order):
                edge = edge_order[position]
                if sort_key[edge] != current_key and count and not self.all_tied:
                    break
                position, current_key, tail = position + 1, sort_key[edge], graph.tail[edge]
                if open_label[tail] & open_label[graph.head[edge]]:  # the labels are 0, 1 or -1
                    self._add_arc(edge)
                    nodes[count] = tail
                    count += not is_visited[tail]
                    is_visited[tail] = True
            self.scanned_edge_count = position
            return self._expand_to_components(graph, count)

    def _expand_to_components(self, graph: ResidualGraph, count: int) -> int:
        """Extend ``nodes[:count]`` to their connected components, and return the new count."""
        nodes, is_visited, start, stop = self.nodes, self.is_visited, graph.start, graph.stop
        scanned_count = 0
        if _FULL_SCAN_RATIO * count > len(is_visited):  # a scan is faster than a search
            for node in range(len(is_visited)):
                is_visited[node] = start[node] < stop[node]
        else:
            while scanned_count < count:
                node = nodes[scanned_count]
                for index in range(start[node], stop[node]):
                    neighbor = graph.target[index]
                    nodes[count] = neighbor
                    count += not is_visited[neighbor]
                    is_visited[neighbor] = True
                scanned_count += 1
        if graph.is_dense_subset(count, len(is_visited)):
            count = 0
            for node in range(len(is_visited)):
                nodes[count] = node
                count += is_visited[node]
                is_visited[node] = False
        else:
            for position in range(count):
                is_visited[nodes[position]] = False
        return count

    def _close_relabeled_nodes(self, nodes: memoryview) -> None:
        open_label, partition_label = self.open_label, self.partition_label
        for position in range(len(nodes)):
            node = nodes[position]
            open_label[node] *= partition_label[node] == open_label[node]

    def _remove_crossing_arcs(self, graph: ResidualGraph, nodes: memoryview) -> None:
        """Remove the arcs whose endpoints have different partition labels."""
        # A C compiler reloads every attribute after each store of a byte, but no local variable.
        partition_label, is_free = self.partition_label, self.is_free
        start, stop = graph.start, graph.stop
        target, residual_arcs = graph.target, graph.residual_arc
        for position in range(len(nodes)):
            node = nodes[position]
            write_index, label = start[node], partition_label[node]
            for index in range(start[node], stop[node]):
                neighbor, residual_arc = target[index], residual_arcs[index]
                is_kept = partition_label[neighbor] == label
                target[write_index], residual_arcs[write_index] = neighbor, residual_arc
                is_free[residual_arc >> 1] = is_kept
                write_index += is_kept
            stop[node] = write_index
