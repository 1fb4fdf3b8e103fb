"""The optimal face as bipartite b-matching problems, one for each connected component."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, starmap

import numpy as np

from ..flow.engine import Engine, find_connected_components
from ..flow.face_operations import merge_redundant_constraint_nodes
from ..flow.optimal_face import OptimalFace
from ..problem.network import Network
from ..utils.arrays import BoolArray, IntArray, compute_offsets, stable_argsort, sum_by_index
from ..utils.records import record
from .diagnostics import ComponentSize

PARENT_ON_LEFT, PARENT_ON_RIGHT = -1, -2


@record
class BipartiteComponent:
    """A capacitated b-matching problem whose solutions correspond to the optimal matchings.

    A solution gives each edge an integer flow up to its capacity, such that each node's load is
    within its bounds. Applicants are on the left and posts on the right. One object may hold
    several connected components, until `iter_distinct_components` separates them.

    Groups and constraint nodes become ordinary nodes, joined by *slack edges*. A group is on the
    left, and its slack edges carry the unused capacity of its posts, whose loads are then fixed.
    For example, an upper bound of 5 on two posts of capacity 3 becomes a minimum load of 1.

    A constraint node has a fixed load too. Its unused capacity goes to an *auxiliary node* on the
    opposite side, whose fixed load is the width of the constraint's range. The auxiliary node
    sends the remainder to the constraint node's parent.
    """

    network: Network
    min_load: IntArray
    max_load: IntArray
    is_right: BoolArray
    component: IntArray
    """For each node, the index of its connected component."""
    left: IntArray
    right: IntArray
    capacity: IntArray
    flow: IntArray
    """One solution."""
    network_edge: IntArray
    """For each edge, its index in `network`. A slack edge has a ``PARENT_ON_*`` code."""

    @property
    def node_count(self) -> int:
        return len(self.min_load)

    @property
    def edge_count(self) -> int:
        return len(self.left)

    @property
    def is_pair(self) -> BoolArray:
        """For each edge, whether it joins an applicant and a post, as opposed to a slack edge."""
        return self.network_edge >= 0

    @property
    def load(self) -> IntArray:
        return self.sum_at_nodes(self.flow)

    def sum_at_nodes(self, edge_values: IntArray) -> IntArray:
        return _sum_at_endpoints(self.left, self.right, edge_values, self.node_count)

    def compute_size(self) -> ComponentSize:
        edges = self.network_edge[self.is_pair]
        applicants, posts = self.network.get_endpoints(edges)
        return ComponentSize(len(np.unique(applicants)), len(np.unique(posts)), len(edges))


type Components = list[tuple[BipartiteComponent, IntArray]]
"""The items of `iter_distinct_components`."""


def build_components(face: OptimalFace, engine: Engine) -> BipartiteComponent:
    """Convert `face`, whose acyclic arcs are fixed. Nodes and edges are sorted by component."""
    face = merge_redundant_constraint_nodes(face)
    network, edges = face.network, face.free_edges
    decrease, increase = face.compute_load_slack()
    width, groups = decrease + increase, network.group_nodes
    nested = np.flatnonzero((width > 0) & (network.parent != network.root_node))
    is_constraint = nested >= network.first_constraint_node
    posts, constraints = nested[~is_constraint], nested[is_constraint]
    auxiliaries = network.root_node + np.arange(len(constraints))
    is_right = np.concatenate([~network.is_left, network.is_left[constraints]])
    is_right[groups] = False

    def build_slack_edges(
        child: IntArray, parent: IntArray, capacity: IntArray, flow: IntArray
    ) -> tuple[IntArray, ...]:
        left, right = np.where(is_right[child], (parent, child), (child, parent))
        return (
            left,
            right,
            capacity,
            flow,
            np.where(is_right[child], PARENT_ON_LEFT, PARENT_ON_RIGHT),
        )

    blocks = (
        (network.tail[edges], network.head[edges], np.ones_like(edges), face.flow[edges], edges),
        build_slack_edges(posts, network.parent[posts], width[posts], increase[posts]),
        build_slack_edges(constraints, auxiliaries, width[constraints], increase[constraints]),
        build_slack_edges(
            auxiliaries, network.parent[constraints], width[constraints], decrease[constraints]
        ),
    )
    left, right, capacity, flow, network_edge = map(np.concatenate, zip(*blocks))

    # Only top-level nodes have variable loads. A group's load is the unused capacity of its
    # posts, so it decreases as its number of pairs increases.
    load = _sum_at_endpoints(left, right, flow, len(is_right))
    below, above = (np.pad(slack, (0, len(auxiliaries))) for slack in (decrease, increase))
    below[groups], above[groups] = increase[groups], decrease[groups]
    below[nested] = above[nested] = 0

    nodes, component, new_index = _sort_nodes_by_component(len(is_right), left, right, engine)
    order = stable_argsort(component[new_index[left]])
    components = BipartiteComponent(
        network,
        (load - below)[nodes],
        (load + above)[nodes],
        is_right[nodes],
        component,
        new_index[left[order]],
        new_index[right[order]],
        capacity[order],
        flow[order],
        network_edge[order],
    )
    return _fix_determined_loads(components)


def add_slack_nodes(graph: BipartiteComponent) -> BipartiteComponent:
    """Return an equivalent problem whose loads are all fixed. Existing indices are preserved."""
    for on_right in True, False:
        variable = np.flatnonzero((graph.min_load < graph.max_load) & (graph.is_right == on_right))
        components, index = np.unique(graph.component[variable], return_inverse=True)
        slack_nodes, width = graph.node_count + index, (graph.max_load - graph.min_load)[variable]
        min_load = graph.min_load.copy()
        min_load[variable] = graph.max_load[variable]
        parent_side = PARENT_ON_LEFT if on_right else PARENT_ON_RIGHT
        graph = BipartiteComponent(
            graph.network,
            np.append(min_load, np.zeros_like(components)),
            np.append(graph.max_load, sum_by_index(index, width, len(components))),
            np.append(graph.is_right, np.full(len(components), not on_right)),
            np.append(graph.component, components),
            np.append(graph.left, slack_nodes if on_right else variable),
            np.append(graph.right, variable if on_right else slack_nodes),
            np.append(graph.capacity, width),
            np.append(graph.flow, (graph.max_load - graph.load)[variable]),
            np.append(graph.network_edge, np.full(len(variable), parent_side)),
        )
        graph = _fix_determined_loads(graph)
    return graph


def iter_distinct_components(
    graph: BipartiteComponent,
) -> Iterator[tuple[BipartiteComponent, IntArray]]:
    """Yield each distinct component, largest first, with a row of `network_edge` for each copy.

    Large instances repeat a few small components thousands of times.
    """
    edge_component = graph.component[graph.left]
    node_offsets = compute_offsets(np.bincount(graph.component))
    edge_offsets = compute_offsets(np.bincount(edge_component))
    left, right = (ends - node_offsets[edge_component] for ends in (graph.left, graph.right))
    node_table = np.column_stack([graph.min_load, graph.max_load, graph.is_right])
    edge_table = np.column_stack([left, right, graph.capacity, np.minimum(graph.network_edge, 0)])
    copies: dict[tuple[bytes, bytes], list[tuple[slice, slice]]] = {}
    for nodes, edges in zip(_iter_slices(node_offsets), _iter_slices(edge_offsets)):
        key = node_table[nodes].tobytes(), edge_table[edges].tobytes()
        copies.setdefault(key, []).append((nodes, edges))
    for key in sorted(copies, key=lambda key: -len(key[1])):
        nodes, edges = copies[key][0]
        component = BipartiteComponent(
            graph.network,
            graph.min_load[nodes],
            graph.max_load[nodes],
            graph.is_right[nodes],
            np.zeros(nodes.stop - nodes.start, np.int64),
            left[edges],
            right[edges],
            graph.capacity[edges],
            graph.flow[edges],
            graph.network_edge[edges],
        )
        yield component, np.array([graph.network_edge[edges] for _, edges in copies[key]])


def _iter_slices(offsets: IntArray) -> Iterator[slice]:
    return starmap(slice, pairwise(offsets.tolist()))


def _sum_at_endpoints(left: IntArray, right: IntArray, values: IntArray, size: int) -> IntArray:
    return sum_by_index(left, values, size) + sum_by_index(right, values, size)


def _sort_nodes_by_component(
    node_count: int, left: IntArray, right: IntArray, engine: Engine
) -> tuple[IntArray, IntArray, IntArray]:
    """Return the non-isolated nodes in order, their components, and each node's new index."""
    has_edge = np.zeros(node_count, bool)
    has_edge[left] = has_edge[right] = True
    nodes, new_index = np.flatnonzero(has_edge), np.cumsum(has_edge) - 1
    component = find_connected_components(engine, len(nodes), new_index[left], new_index[right])
    order = stable_argsort(component)
    new_index[nodes[order]] = np.arange(len(nodes))
    return nodes[order], component[order], new_index


def _fix_determined_loads(graph: BipartiteComponent) -> BipartiteComponent:
    """Fix the load of a component's only variable node, since both sides have equal totals."""
    variable_counts = sum_by_index(
        graph.component, graph.min_load < graph.max_load, graph.node_count
    )
    is_determined, load = variable_counts[graph.component] == 1, graph.load
    return replace(
        graph,
        min_load=np.where(is_determined, load, graph.min_load),
        max_load=np.where(is_determined, load, graph.max_load),
    )
