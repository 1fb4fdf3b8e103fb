"""Reading a GraphML file, as NetworkX or igraph writes it, into an `Instance`."""

import io
from collections import Counter
from dataclasses import replace
from typing import Any

import networkx as nx
from networkx.readwrite.graphml import GraphMLReader

from ...problem.data import ProblemData
from ...problem.instance import Instance, read_problem_data
from ...utils.text import format_list
from ..errors import TableError
from ..ranges import parse_limit
from .cells import normalize_cell
from .grid import check_limit
from .sources import Path, read_bytes

type _NodeAttributes = dict[str, dict[str, Any]]

# NetworkX holds the XML tree and the graph in memory at the same time.
_MAX_BYTES, _MAX_ELEMENTS = 2**26, 10**6


class _Reader(GraphMLReader):
    def find_graphml_keys(self, graph_element: Any) -> Any:
        """Keep the default of a key declared ``for="all"``, which NetworkX drops."""
        keys, defaults = super().find_graphml_keys(graph_element)  # type: ignore[no-untyped-call]
        for key in defaults:
            if keys[key]["for"] in ("all", None):
                keys[key]["for"] = "edge" if keys[key]["name"] == "rank" else "node"
        return keys, defaults


def read_graphml(path: Path) -> tuple[Instance, bool]:
    """Return the instance, and whether any post has an explicit capacity."""
    data = read_bytes(path, _MAX_BYTES)
    check_limit(path, data.count(b"<node") + data.count(b"<edge"), _MAX_ELEMENTS, "nodes and edges")
    try:
        G = next(_Reader()(string=data), None)
        if G is None:  # `nx.read_graphml` also accepts a file without a namespace declaration
            G = nx.read_graphml(io.BytesIO(data))
    except Exception as error:  # NetworkX propagates any error of the XML parser
        raise TableError(path, f"invalid GraphML ({error})") from error
    defaults = G.graph.get("node_default", {})
    try:
        for attributes in defaults, *G.nodes.values():
            if isinstance(text := attributes.get("capacity"), str):
                bounds = parse_limit(normalize_cell(text))
                attributes["capacity"] = (text or None) if bounds is None else bounds
        nodes = {node: defaults | attributes for node, attributes in G.nodes.items()}
        problem = read_problem_data(G, _find_igraph_applicants(G, nodes), "rank", "capacity")
    except nx.NetworkXException as error:
        raise TableError(path, str(error)) from error
    if not problem.sides_known:
        cause = (
            "cannot tell which nodes are the applicants; set the node attribute bipartite "
            "(0 for applicants, 1 for posts), or direct the edges from applicants to posts"
        )
        raise TableError(path, cause, code="unknown-sides")
    has_capacities = any(nodes[post].get("capacity") is not None for post in problem.posts)
    return Instance(_apply_igraph_names(problem, nodes, path)), has_capacities


def _find_igraph_applicants(G: Any, nodes: _NodeAttributes) -> list[str] | None:
    """Return the nodes whose igraph attribute `type` is 0, unless the sides are given otherwise."""
    if any("bipartite" in attributes for attributes in nodes.values()):
        return None
    if G.is_directed() and not any(G.pred[node] and G.succ[node] for node in G):
        return None
    if not nodes or any(attributes.get("type") not in (0, 1) for attributes in nodes.values()):
        return None
    return [node for node, attributes in nodes.items() if not attributes["type"]]


def _apply_igraph_names(problem: ProblemData, nodes: _NodeAttributes, path: Path) -> ProblemData:
    """Replace igraph's node IDs (n0, n1, ...) by the attribute `name`."""
    if any(node != f"n{index}" or "name" not in nodes[node] for index, node in enumerate(nodes)):
        return problem

    def restore_integer(value: Any) -> Any:  # igraph stores every number as a float
        return int(value) if isinstance(value, float) and value.is_integer() else value

    applicants, posts = (
        tuple(str(restore_integer(nodes[node]["name"])) for node in side)
        for side in (problem.applicants, problem.posts)
    )
    for names in applicants, posts:
        if duplicates := [repr(name) for name, count in Counter(names).items() if count > 1]:
            cause = f"several nodes on one side are named {format_list(duplicates)}"
            raise TableError(path, cause, code="duplicate-name")
    ranks = tuple(map(restore_integer, problem.ranks))
    return replace(problem, applicants=applicants, posts=posts, ranks=ranks)
