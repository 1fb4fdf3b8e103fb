"""The four graph primitives on which all flow algorithms are built."""

from typing import Protocol

import numpy as np

from ..utils.arrays import IntArray
from .residual import ResidualGraph, build_residual_graph


class Engine(Protocol):
    """A module that implements the primitives. No arc may join `nodes` to any other node."""

    def augment(self, graph: ResidualGraph, nodes: IntArray, /) -> None:
        """Compute a maximum flow from the excess nodes to the deficit nodes, in place."""

    def find_reachable(self, graph: ResidualGraph, nodes: IntArray, backward: bool, /) -> IntArray:
        """Return the nodes reachable from an excess node; if `backward`, that reach a deficit."""

    def find_strong_components(self, graph: ResidualGraph, /) -> IntArray:
        """Return a label for each node that identifies its strongly connected component."""

    def compute_distances(self, graph: ResidualGraph, length: IntArray, /) -> IntArray:
        """Return each node's distance from the nearest excess node, or -1 if unreachable.

        Both residual arcs of arc ``i`` have the length ``length[i]``.
        """


def get_all_nodes(graph: ResidualGraph) -> IntArray:
    return np.arange(graph.node_count, dtype=np.int32)


def find_connected_components(
    engine: Engine, node_count: int, tail: IntArray, head: IntArray
) -> IntArray:
    """Return each node's component index. Components are numbered by their first nodes."""
    ones = np.ones(len(tail), np.int32)
    labels = engine.find_strong_components(
        build_residual_graph(np.zeros(node_count, np.int64), tail, head, 2 * ones, ones)
    )
    first_nodes = np.full(node_count, node_count)
    np.minimum.at(first_nodes, labels, np.arange(node_count))
    leaders = first_nodes[labels]
    components: IntArray = (np.cumsum(leaders == np.arange(node_count)) - 1)[leaders]
    return components
