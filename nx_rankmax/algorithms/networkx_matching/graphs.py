"""Read the graph that one of NetworkX's matching functions receives, with NetworkX's rules."""

from collections.abc import Iterable
from typing import Any

import networkx as nx

from .graph_kernel import BipartiteGraph

_NOT_BIPARTITE = "the graph is not bipartite"


class UnsupportedInputError(NotImplementedError):
    """The backend declines these arguments, so NetworkX runs its own implementation."""


def read_colored_graph(G: Any) -> BipartiteGraph:
    """Two-color the undirected graph `G`, ignoring its self-loops."""
    graph = BipartiteGraph(_get_adjacency(G))
    if graph.color_nodes() < 0:
        raise UnsupportedInputError(_NOT_BIPARTITE)
    return graph


def read_sided_graph(G: Any, top_nodes: Iterable[Any] | None) -> BipartiteGraph:
    """Read `G` with the sides of ``nx.bipartite.sets``. Arcs directed to top nodes are ignored."""
    graph, is_directed = BipartiteGraph(_get_adjacency(G)), G.is_directed()
    if top_nodes is None and not is_directed:
        component_count = graph.color_nodes()
        if component_count < 0 or graph.loop_count:
            raise UnsupportedInputError(_NOT_BIPARTITE)
        if component_count != 1:
            nx.bipartite.sets(G)  # raises NetworkX's error for an empty or disconnected graph
        return graph
    if top_nodes is None:
        if not nx.is_bipartite(G):
            raise UnsupportedInputError(_NOT_BIPARTITE)
        top_nodes, _ = nx.bipartite.sets(G)
    if not graph.mark_top_nodes(top_nodes):
        raise UnsupportedInputError("top_nodes has a node that is not in the graph")
    if not graph.read_sides(is_directed):
        raise UnsupportedInputError("an edge joins two nodes on one side of top_nodes")
    return graph


def _get_adjacency(G: Any) -> dict[Any, dict[Any, Any]]:
    """Return the adjacency of `G` as builtin dicts, with one attribute mapping for each arc."""
    adjacency: dict[Any, Any] = G._adj
    if G.is_multigraph():  # NetworkX uses the weight of the last parallel edge
        return {
            node: {neighbor: [*edges.values()][-1] for neighbor, edges in neighbors.items()}
            for node, neighbors in adjacency.items()
        }
    if type(adjacency) is dict and G.adjlist_inner_dict_factory is dict:
        return adjacency
    return {node: dict(neighbors.items()) for node, neighbors in adjacency.items()}
