"""A columnar view of a NetworkX or igraph graph."""

from collections.abc import Callable, Hashable, Iterable
from itertools import chain, count
from operator import methodcaller
from types import NoneType
from typing import Any, NamedTuple, NoReturn

import networkx as nx
import numpy as np

from ..exceptions import InputError
from ..utils.arrays import BoolArray, IntArray
from .columns import COMPLETE_TYPES, encode_pairs, find_duplicate_pair, is_missing
from .graph_kernel import collect_attribute, count_degrees, index_keys, select_adjacency
from .label_kernel import has_only_types

_NORMALIZED_TYPES = NoneType, *COMPLETE_TYPES
_MULTIGRAPH_SUGGESTION = "Pass rank=None to merge parallel edges and tie all edges"


class EdgeView(NamedTuple):
    """The endpoints and attributes of a sequence of edges."""

    tail: IntArray
    head: IntArray
    get_attribute: Callable[[Hashable], Iterable[Any]]
    """Returns the column of an edge attribute, with None where it is absent."""
    iter_attribute_dicts: Callable[[], Iterable[Any]]


class GraphView(NamedTuple):
    """The parts of a graph that the reader needs. Nodes are indices into `labels`."""

    labels: list[Any]
    is_directed: bool
    degree: IntArray
    """The degree of each node; the out-degree in a directed graph."""
    side_attribute: str
    get_node_attribute: Callable[[Hashable], list[Any]]
    """Returns the column of a node attribute, with None where it is absent or NaN."""
    get_edges: Callable[[BoolArray], EdgeView]
    """Returns the edges that leave the nodes of a mask, and possibly others."""
    get_graph_attribute: Callable[[str], Any]
    """Returns a graph attribute, or None."""


def view_networkx(G: Any, merges_parallel_edges: bool = False) -> GraphView:
    """Return a view of a NetworkX graph, honouring the defaults that ``read_graphml`` stores.

    A multigraph requires `merges_parallel_edges`, and reading its edge attributes raises.
    """
    if not isinstance(G, nx.Graph):
        raise InputError(
            f"expected a NetworkX graph, not a {type(G).__name__}; {_suggest_constructor(G)}"
        )
    if (is_multigraph := G.is_multigraph()) and not merges_parallel_edges:
        simple_class = "DiGraph" if G.is_directed() else "Graph"  # directions define the sides
        raise nx.NetworkXNotImplemented(
            f"a multigraph could rank one pair twice. {_MULTIGRAPH_SUGGESTION}, or convert it "
            f"with nx.{simple_class}(G)"
        )
    graph: Any = G
    labels = _list_nodes(graph)
    is_aligned = list(graph._adj) == labels  # nearly always, which saves the lookups
    adjacency = list(graph._adj.values() if is_aligned else map(graph._adj.__getitem__, labels))
    node_attributes = graph._node
    if type(node_attributes) is not dict:
        node_attributes = {label: node_attributes[label] for label in labels}
    degree = count_degrees(adjacency)
    node_defaults = _to_defaults(G.graph.get("node_default"))
    edge_defaults = _to_defaults(G.graph.get("edge_default"))

    def get_node_attribute(name: Hashable) -> list[Any]:
        column = collect_attribute([node_attributes], name, node_defaults.get(name))
        return _normalize_missing(column)

    def get_edges(node_mask: BoolArray) -> EdgeView:
        neighbors, tail = select_adjacency(adjacency, degree.data, node_mask.data)

        def iter_attribute_dicts() -> Iterable[Any]:
            dicts = chain.from_iterable(map(methodcaller("values"), neighbors))
            return ({**edge_defaults, **data} for data in dicts) if edge_defaults else dicts

        head = _index_neighbors(neighbors, len(tail), labels)
        if is_multigraph:
            return EdgeView(tail, head, _reject_edge_attributes, _reject_edge_attributes)
        return EdgeView(
            tail,
            head,
            lambda name: collect_attribute(neighbors, name, edge_defaults.get(name)),
            iter_attribute_dicts,
        )

    return GraphView(
        labels, G.is_directed(), degree, "bipartite", get_node_attribute, get_edges, G.graph.get
    )


def _suggest_constructor(value: Any) -> str:
    """Name the `Instance` constructor that reads objects like `value`."""
    if hasattr(type(value), "columns"):
        return (
            "Instance.from_matrix reads a frame with a row for each applicant and a column for "
            "each post, and Instance.from_edges the columns of a frame with a row for each edge"
        )
    if hasattr(value, "shape") and getattr(value, "ndim", 2) != 1:
        return "Instance.from_matrix reads an array with a row for each applicant"
    if isinstance(value, list | tuple):
        return "Instance.from_matrix reads a list of rows, and Instance.from_edges an edge list"
    return "Instance.from_preferences reads a dict of lists"


def view_igraph(g: Any, merges_parallel_edges: bool = False) -> GraphView:
    """Return a view of an igraph graph. An unnamed vertex is labelled with its index.

    `merges_parallel_edges` is as for `view_networkx`.
    """
    if not hasattr(g, "get_edgelist"):
        raise InputError(f"expected an igraph.Graph, not a {type(g).__name__}")

    def get_column(sequence: Any, name: Hashable) -> list[Any]:
        return list(sequence[name]) if name in sequence.attributes() else [None] * len(sequence)

    names = get_column(g.vs, "name")
    labels = [index if name is None else name for index, name in enumerate(names)]
    tail, head = (
        np.fromiter(chain.from_iterable(g.get_edgelist()), np.int32).reshape(-1, 2).T.copy()
    )
    if duplicate := find_duplicate_pair(tail, head):
        if not merges_parallel_edges:
            raise nx.NetworkXNotImplemented(
                f"edge {(labels[tail[duplicate[0]]], labels[head[duplicate[0]]])!r} is repeated, "
                f"and a multigraph could rank one pair twice. {_MULTIGRAPH_SUGGESTION}"
            )
        first_edges = np.sort(np.unique(encode_pairs(tail, head), return_index=True)[1])
        tail, head = tail[first_edges], head[first_edges]
        edges = EdgeView(tail, head, _reject_edge_attributes, _reject_edge_attributes)
    else:
        edges = EdgeView(
            tail,
            head,
            lambda name: get_column(g.es, name),
            lambda: map(methodcaller("attributes"), g.es),
        )
    return GraphView(
        labels,
        g.is_directed(),
        np.array(g.outdegree(), np.int64),
        "type" if "type" in g.vs.attributes() else "bipartite",
        lambda name: _normalize_missing(get_column(g.vs, name)),
        lambda _: edges,
        lambda name: g[name] if name in g.attributes() else None,
    )


def _reject_edge_attributes(name: Hashable = None) -> NoReturn:
    raise nx.NetworkXNotImplemented(
        f"cannot read the edge attribute {name!r} of a multigraph, whose parallel edges could "
        "have different values; convert it to a simple graph"
    )


def _to_defaults(attribute: Any) -> dict[Any, Any]:
    return attribute if isinstance(attribute, dict) else {}


def _normalize_missing(values: list[Any]) -> list[Any]:
    """Replace NaN and NA, which igraph and pandas use for missing values, with None."""
    if has_only_types(values, _NORMALIZED_TYPES):
        return values
    return [None if is_missing(value) else value for value in values]


def _list_nodes(G: Any) -> list[Any]:
    """Return the nodes in the base graph's order. A subgraph view iterates in hash order."""
    base = G
    while type(base._node) is not dict and hasattr(base, "_graph"):
        base = base._graph
    return list(G._node if base is G else filter(set(G._node).__contains__, base._node))


def _index_neighbors(neighbors: list[Any], edge_count: int, labels: list[Any]) -> IntArray:
    """Return the index in `labels` of every key of the adjacency dicts `neighbors`."""
    # If all hashes are distinct, a hash identifies its node. A compact array of hashes has far
    # fewer cache misses than a large dict, and is several times faster.
    if (indices := index_keys(neighbors, edge_count, labels)) is not None:
        return indices
    index_by_label = dict(zip(labels, count()))
    keys = chain.from_iterable(neighbors)
    return np.fromiter(map(index_by_label.__getitem__, keys), np.int32, edge_count)
