"""Read the node or edge attribute that a step names in place of its data."""

from collections.abc import Iterable
from itertools import compress
from typing import Any

import numpy as np

from ..exceptions import InputError
from ..problem.columns import is_missing, to_python_scalar
from ..problem.data import Pair, ProblemData
from ..problem.graph_views import view_igraph, view_networkx
from ..problem.sides import find_sides
from ..utils.arrays import BoolArray
from ..utils.text import format_list
from .arguments import parse_kinds
from .kind_sets import get_kinds


class AttributeReader:
    """Reads one attribute of the NetworkX or igraph graph from which `problem` was built."""

    def __init__(self, problem: ProblemData, step_name: str, attribute: str) -> None:
        if problem.graph is None:
            raise InputError(
                f"{step_name} names the graph attribute {attribute!r}, but an Instance has no "
                "attributes; pass the graph, or give the step its data"
            )
        self._problem, self._step_name, self._attribute = problem, step_name, attribute
        self._is_igraph = hasattr(problem.graph, "get_edgelist")
        view_graph = view_igraph if self._is_igraph else view_networkx
        self._view = view_graph(problem.graph, merges_parallel_edges=True)
        self._is_applicant = self._find_applicant_mask()

    def read_nodes(self, side: str) -> dict[Any, Any]:
        """Return the value of each node of `side`, "applicant" or "post", that has one."""
        self._problem.require_sides(self._step_name)
        return self._require_values(self._get_node_values(side), side)

    def read_edges(self) -> dict[Pair, Any]:
        """Return the value of each edge that has one."""
        return self._require_values(self._get_edge_values(), "edge")

    def read_groups(self) -> list[list[Any]]:
        """Group the applicants by value. An applicant with a set of values is in each group."""
        members: dict[Any, list[Any]] = {}
        values = parse_kinds(self.read_nodes("applicant"), self._step_name, "applicant")
        for applicant, value in values.items():
            for name in get_kinds(value):
                members.setdefault(name, []).append(applicant)
        return list(members.values())

    def read_pairs(self) -> list[Pair]:
        """Return the edges whose value is True, or else each applicant with the posts it names."""
        if flags := self._get_edge_values():
            for pair, flag in flags.items():
                if flag not in (False, True):
                    raise InputError(
                        f"{self._step_name} needs True or False in the edge attribute "
                        f"{self._attribute!r}, but {pair!r} has {flag!r}"
                    )
            return list(compress(flags, flags.values()))
        values = self._get_node_values("applicant")
        if not self._problem.sides_known:  # a pair may then have either order
            values |= self._get_node_values("post")
        self._require_values(values, "edge or applicant")
        posts = parse_kinds(values, self._step_name, "applicant")
        return [(node, post) for node, value in posts.items() for post in get_kinds(value)]

    def _find_applicant_mask(self) -> BoolArray:
        problem, labels = self._problem, self._view.labels
        mask = np.fromiter(map(problem.applicant_node.__contains__, labels), bool, len(labels))
        if mask.sum() == len(problem.applicants):
            return mask
        # In igraph, an applicant and a post may have the same name.
        return find_sides(self._view, None).is_applicant

    def _get_node_values(self, side: str) -> dict[Any, Any]:
        items = zip(self._view.labels, self._view.get_node_attribute(self._attribute))
        is_on_side = (self._is_applicant == (side == "applicant")).tolist()
        return {label: value for label, value in compress(items, is_on_side) if value is not None}

    def _get_edge_values(self) -> dict[Pair, Any]:
        view, is_applicant = self._view, self._is_applicant
        edges = view.get_edges(np.ones_like(is_applicant) if view.is_directed else is_applicant)
        is_forward = is_applicant[edges.tail]
        applicants = np.where(is_forward, edges.tail, edges.head).tolist()
        posts = np.where(is_forward, edges.head, edges.tail).tolist()
        values: dict[Pair, Any] = {}
        for applicant, post, value in zip(applicants, posts, edges.get_attribute(self._attribute)):
            pair = view.labels[applicant], view.labels[post]
            if is_missing(value):
                continue
            if (first := values.setdefault(pair, value)) is not value and first != value:
                raise InputError(
                    f"{self._step_name} needs one value of {self._attribute!r} for {pair!r}, but "
                    f"its edges have {to_python_scalar(first)!r} and {to_python_scalar(value)!r}"
                )
        return values

    def _require_values(self, values: dict[Any, Any], owner: str) -> dict[Any, Any]:
        if values:
            return values
        graph = self._problem.graph
        node_names: Iterable[Any]
        edge_names: Iterable[Any]
        if self._is_igraph:
            node_names, edge_names = graph.vs.attributes(), graph.es.attributes()
        else:
            node_names = {name: None for _, data in graph.nodes(data=True) for name in data}
            edge_names = {name: None for *_, data in graph.edges(data=True) for name in data}
        available = "".join(
            f"; the {noun} have {format_list(names, 10, formatter=repr)}"
            for noun, names in (("nodes", node_names), ("edges", edge_names))
            if names
        )
        raise InputError(
            f"{self._step_name} names the attribute {self._attribute!r}, which no {owner} "
            f"has{available}"
        )
