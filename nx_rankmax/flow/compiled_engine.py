"""The default engine: the graph primitives as Cython kernels.

References
----------
.. [1] E. A. Dinic, "Algorithm for solution of a problem of maximum flow in a network with power
   estimation", Soviet Mathematics Doklady 11 (1970).
.. [2] R. M. Karp and M. Sipser, "Maximum matchings in sparse random graphs", FOCS 1981.
"""

import numpy as np

from ..utils.arrays import IntArray
from ..utils.cython_shim import check_signals
from .heap import Heap
from .residual import ResidualGraph

try:
    import cython
except ImportError:
    from ..utils import cython_shim as cython

# The fraction of the adjacency lists that a phase may rescan to follow longer paths.
_RELABEL_WORK_RATIO = 0.25
# Phases on this many nodes in total take a fraction of a second.
_NODES_PER_SIGNAL_CHECK = 1_000_000
# Up to this many nodes fit in the CPU cache, so sorting a BFS layer gains nothing.
_CACHED_NODE_COUNT = 10_000
# The depth of a node that searches skip.
_DROPPED_DEPTH = -2


def find_reachable(graph: ResidualGraph, nodes: IntArray, backward: bool) -> IntArray:
    return np.asarray(graph.queue)[: count_reachable(graph, nodes.data, backward)].copy()


def count_reachable(graph: ResidualGraph, nodes: memoryview, backward: bool) -> int:
    """List the result of `find_reachable` at the start of ``graph.queue``, and return its size."""
    with cython.nogil:
        return _run_bfs(graph, nodes, backward)


def _run_bfs(graph: ResidualGraph, nodes: memoryview, backward: bool) -> int:
    """Set `depth` on `nodes` by breadth-first search, and return the length of `queue`."""
    sign, size = 1 - 2 * backward, 0
    for position in range(len(nodes)):
        node = nodes[position]
        is_root = sign * graph.excess[node] > 0
        graph.depth[node], graph.queue[size] = is_root - 1, node
        size += is_root
    scanned_count = layer = 0
    while scanned_count < size < len(nodes):
        layer_start, layer = size, layer + 1
        while scanned_count < layer_start and size < len(nodes):
            node = graph.queue[scanned_count]
            scanned_count += 1
            for index in range(graph.start[node], graph.stop[node]):
                neighbor = graph.target[index]
                if (
                    graph.depth[neighbor] == -1
                    and graph.residual_capacity[graph.residual_arc[index] ^ backward] > 0
                ):
                    graph.depth[neighbor], graph.queue[size] = layer, neighbor
                    size += 1
        if len(nodes) > _CACHED_NODE_COUNT and graph.is_dense_subset(
            size - layer_start, len(nodes)
        ):
            for position in range(len(nodes)):
                graph.queue[layer_start] = nodes[position]
                layer_start += graph.depth[nodes[position]] == layer
    return size


def augment(graph: ResidualGraph, nodes: IntArray) -> None:
    run_dinic(graph, nodes.copy().data)


def run_dinic(graph: ResidualGraph, nodes: memoryview) -> None:
    """Run Dinic's algorithm, with layers from the deficit nodes and the excess nodes in turn.

    Paths lead to the nearest BFS root, so one direction is slow where the other is fast. A node
    that a phase does not reach is on no later augmenting path, and is dropped from `nodes`.
    """
    work, size, backward = 0, len(nodes), True
    with cython.nogil:
        _augment_single_arcs(graph, nodes)
    while size:
        with cython.nogil:
            while size and work < _NODES_PER_SIGNAL_CHECK:
                work += size
                size = _run_dinic_phase(graph, nodes[:size], backward)
                backward = not backward
        work = 0
        check_signals()


def _run_dinic_phase(graph: ResidualGraph, nodes: memoryview, backward: bool) -> int:
    """Push a blocking flow, move the nodes still needed to the front, and return their count."""
    _run_bfs(graph, nodes, backward)
    sign, size, root_count, adjacency_size = 2 * backward - 1, 0, 0, 0
    for position in range(len(nodes)):
        node = nodes[position]
        if graph.depth[node] < 0:
            graph.depth[node] = _DROPPED_DEPTH
        else:
            nodes[size], graph.queue[root_count], graph.cursor[node] = node, node, graph.start[node]
            size, adjacency_size = size + 1, adjacency_size + graph.stop[node] - graph.start[node]
            root_count += sign * graph.excess[node] > 0
    relabel_budget, has_imbalance = _RELABEL_WORK_RATIO * adjacency_size, False
    for position in range(root_count):
        relabel_budget = _discharge(graph, graph.queue[position], relabel_budget, not backward)
        has_imbalance |= graph.excess[graph.queue[position]] != 0
    return size if has_imbalance else 0


def _discharge(graph: ResidualGraph, root: int, relabel_budget: float, reverse: bool) -> float:
    """Balance `root` along paths on which `depth` decreases by one at each arc.

    If `reverse`, `root` is a deficit node and flow runs against the paths. A dead end is relabeled
    while `relabel_budget` lasts, and is removed after that. Return the remaining budget.
    """
    graph.path[0], length, sign = root, 0, 1 - 2 * reverse
    while graph.excess[root] and graph.depth[root] >= 0:
        node = graph.path[length]
        if sign * graph.excess[node] < 0:
            _augment_along_path(graph, length, reverse)
            length = 0
            continue
        admissible_depth, stop = graph.depth[node] - 1, graph.stop[node]
        index = graph.cursor[node] if admissible_depth >= 0 else stop
        while index < stop and (
            graph.depth[graph.target[index]] != admissible_depth
            or graph.residual_capacity[graph.residual_arc[index] ^ reverse] == 0
        ):
            index += 1
        graph.cursor[node] = index
        if index < stop:
            length += 1
            graph.path[length] = graph.target[index]
            continue
        graph.depth[node] = -1
        if relabel_budget > 0:
            relabel_budget -= 1 + stop - graph.start[node]
            for index in range(graph.start[node], stop):
                new_depth = graph.depth[graph.target[index]] + 1
                is_nearer = new_depth > 0 and not 0 < graph.depth[node] <= new_depth
                if is_nearer and graph.residual_capacity[graph.residual_arc[index] ^ reverse] > 0:
                    graph.depth[node], graph.cursor[node] = new_depth, index
        length = max(length - 1, 0)
    return relabel_budget


def _augment_along_path(graph: ResidualGraph, length: int, reverse: bool) -> None:
    """Augment along `path`, which leaves each node by the arc at its `cursor`."""
    excess_node, deficit_node = graph.path[length * reverse], graph.path[length * (1 - reverse)]
    amount = min(graph.excess[excess_node], -graph.excess[deficit_node])
    for step in range(length if amount > 1 else 0):
        amount = min(
            amount,
            graph.residual_capacity[graph.residual_arc[graph.cursor[graph.path[step]]] ^ reverse],
        )
    for step in range(length):
        residual_arc = graph.residual_arc[graph.cursor[graph.path[step]]] ^ reverse
        graph.residual_capacity[residual_arc] -= amount
        graph.residual_capacity[residual_arc ^ 1] += amount
    graph.excess[excess_node] -= amount
    graph.excess[deficit_node] += amount


def _push(graph: ResidualGraph, excess_node: int, deficit_node: int, residual_arc: int) -> None:
    amount = min(
        graph.excess[excess_node],
        -graph.excess[deficit_node],
        graph.residual_capacity[residual_arc],
    )
    graph.residual_capacity[residual_arc] -= amount
    graph.residual_capacity[residual_arc ^ 1] += amount
    graph.excess[excess_node] -= amount
    graph.excess[deficit_node] += amount


def _reaches_deficit(graph: ResidualGraph, index: int) -> bool:
    return (
        graph.residual_capacity[graph.residual_arc[index]] > 0
        and graph.excess[graph.target[index]] < 0
    )


def _augment_single_arcs(graph: ResidualGraph, nodes: memoryview) -> None:
    """Augment along paths of one arc, starting at nodes of degree 1.

    On sparse graphs with ties, this leaves few or no longer augmenting paths.
    """
    degree, has_choice = graph.depth, False
    for position in range(len(nodes)):
        node = nodes[position]
        if graph.excess[node] <= 0:
            continue
        arc_count = last_index = 0
        for index in range(graph.start[node], graph.stop[node]):
            if _reaches_deficit(graph, index):
                arc_count, last_index = arc_count + 1, index
        if arc_count == 1:  # always the case with strict preferences
            _push(graph, node, graph.target[last_index], graph.residual_arc[last_index])
        elif arc_count:
            for other_position in range(0 if has_choice else len(nodes)):
                degree[nodes[other_position]] = 0
            degree[node], has_choice = arc_count, True
            for index in range(graph.start[node], graph.stop[node]):
                degree[graph.target[index]] += _reaches_deficit(graph, index)
    if has_choice:
        _run_karp_sipser(graph, nodes, degree, graph.queue)


def _run_karp_sipser(
    graph: ResidualGraph, nodes: memoryview, degree: memoryview, stack: memoryview
) -> None:
    """Match greedily, giving priority to the nodes on `stack`, whose `degree` is 1."""
    stack_size = scanned_count = 0
    for position in range(len(nodes)):
        stack[stack_size] = nodes[position]
        stack_size += degree[nodes[position]] == 1
    while stack_size or scanned_count < len(nodes):
        if stack_size:
            stack_size -= 1
            node = stack[stack_size]
        else:
            node = nodes[scanned_count]
            scanned_count += 1
        if degree[node] <= 0 or graph.excess[node] == 0:
            continue
        reverse = graph.excess[node] < 0
        sign, degree[node] = 1 - 2 * reverse, 0
        for index in range(graph.start[node], graph.stop[node]):
            neighbor, residual_arc = graph.target[index], graph.residual_arc[index] ^ reverse
            if (
                degree[neighbor] <= 0
                or sign * graph.excess[neighbor] >= 0
                or graph.residual_capacity[residual_arc] == 0
            ):
                continue
            _push(graph, neighbor if reverse else node, node if reverse else neighbor, residual_arc)
            degree[neighbor] -= 1
            if graph.excess[neighbor] == 0:
                last_index = graph.stop[neighbor] if degree[neighbor] else 0
                degree[neighbor] = 0
                for neighbor_index in range(graph.start[neighbor], last_index):
                    second_neighbor = graph.target[neighbor_index]
                    if degree[second_neighbor] > 0 and sign * graph.excess[second_neighbor] > 0:
                        degree[second_neighbor] -= 1
                        stack[stack_size] = second_neighbor
                        stack_size += degree[second_neighbor] == 1
            elif degree[neighbor] == 1:
                stack[stack_size] = neighbor
                stack_size += 1


def find_strong_components(graph: ResidualGraph) -> IntArray:
    label, lowlink = np.full(graph.node_count, -1, np.int32), np.empty(graph.node_count, np.int32)
    _run_tarjan(graph, label.data, lowlink.data)
    return label


def _run_tarjan(graph: ResidualGraph, label: memoryview, lowlink: memoryview) -> None:
    """Run Tarjan's algorithm iteratively. A component's label is its root."""
    preorder, stack = graph.depth, graph.queue
    visited_count = stack_size = 0
    with cython.nogil:
        for node in range(graph.node_count):
            preorder[node], graph.cursor[node] = -1, graph.start[node]
        for root in range(graph.node_count):
            length = 0 if preorder[root] < 0 else -1
            graph.path[0] = root
            while length >= 0:
                node = graph.path[length]
                if preorder[node] < 0:
                    preorder[node] = lowlink[node] = visited_count
                    stack[stack_size] = node
                    visited_count, stack_size = visited_count + 1, stack_size + 1
                index, stop = graph.cursor[node], graph.stop[node]
                while index < stop:
                    neighbor = graph.target[index]
                    if (
                        label[neighbor] < 0
                        and graph.residual_capacity[graph.residual_arc[index]] > 0
                    ):
                        if preorder[neighbor] < 0:
                            break  # this arc is scanned again on backtracking
                        lowlink[node] = min(lowlink[node], lowlink[neighbor])
                    index += 1
                graph.cursor[node] = index
                if index < stop:
                    length += 1
                    graph.path[length] = graph.target[index]
                    continue
                length -= 1
                while lowlink[node] == preorder[node] and label[node] < 0:
                    stack_size -= 1
                    label[stack[stack_size]] = node


def compute_distances(graph: ResidualGraph, length: IntArray) -> IntArray:
    distance = np.full(graph.node_count, -1, np.int64)
    _run_dijkstra(graph, length.data, distance.data, Heap(2 * graph.arc_count))
    return distance


def _run_dijkstra(
    graph: ResidualGraph, length: memoryview, distance: memoryview, heap: Heap
) -> None:
    """Run Dijkstra's algorithm. Arcs of length 0, the majority, bypass the heap."""
    radius = scanned_count = size = 0
    with cython.nogil:
        for node in range(graph.node_count):
            if graph.excess[node] > 0:
                distance[node], graph.queue[size] = 0, node
                size += 1
        while scanned_count < size or heap.size:
            if scanned_count < size:
                node = graph.queue[scanned_count]
                scanned_count += 1
            else:
                radius = heap.key[1]
                node = heap.pop()
                if distance[node] != radius:
                    continue
            for index in range(graph.start[node], graph.stop[node]):
                neighbor = graph.target[index]
                if (
                    0 <= distance[neighbor] <= radius
                    or graph.residual_capacity[graph.residual_arc[index]] == 0
                ):
                    continue
                new_distance = radius + length[graph.residual_arc[index] >> 1]
                if new_distance == radius:
                    distance[neighbor], graph.queue[size] = radius, neighbor
                    size += 1
                elif distance[neighbor] < 0 or new_distance < distance[neighbor]:
                    distance[neighbor] = new_distance
                    heap.push(new_distance, neighbor)
