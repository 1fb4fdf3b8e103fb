"""Partition of a graph's nodes into applicants and posts."""

from collections.abc import Iterable
from itertools import repeat
from operator import eq, is_
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ..exceptions import InputError
from ..utils.arrays import BoolArray, IntArray
from .graph_kernel import color_components, find_zeros
from .graph_views import GraphView


class Sides(NamedTuple):
    """A bipartition, and how far the input determines it."""

    is_applicant: BoolArray
    is_known: bool = True
    """False if the orientation of some component was chosen arbitrarily."""
    is_ambiguous: bool = False
    """True if, in addition, the graph is disconnected."""
    nonbinary_node: int | None = None
    """The first node that is a post only because its side attribute is neither 0 nor 1."""

    def reject_nonbinary_values(self, graph: GraphView) -> None:
        """Raise InputError if there is a `nonbinary_node`, the likely cause of invalid sides."""
        if (node := self.nonbinary_node) is not None:
            value = graph.get_node_attribute(graph.side_attribute)[node]
            raise InputError(
                f"node {graph.labels[node]!r} has {graph.side_attribute}={value!r}, but that "
                "attribute must be 0 for an applicant and 1 for a post. Pass the applicants as "
                "top_nodes, or correct the attribute"
            )


def find_sides(graph: GraphView, top_nodes: Iterable[Any] | None) -> Sides:
    """Find the applicants from `top_nodes`, the side attribute, arc directions or a coloring."""
    if top_nodes is not None:
        return Sides(_build_top_node_mask(graph.labels, top_nodes))
    side_values = graph.get_node_attribute(graph.side_attribute)
    if (is_zero := find_zeros(side_values)) is not None:
        return Sides(is_zero)
    is_unmarked = np.fromiter(map(is_, side_values, repeat(None)), bool, len(side_values))
    has_edge = graph.degree > 0
    if graph.is_directed and is_unmarked.any():
        has_edge[graph.get_edges(has_edge).head] = True
    is_complete = not (is_unmarked & has_edge).any()
    if graph.is_directed and not is_complete:
        is_applicant = graph.degree > 0
        is_applicant[~has_edge] = [side_values[node] == 0 for node in np.flatnonzero(~has_edge)]
        return Sides(is_applicant)
    if is_complete:
        sides = Sides(np.fromiter(map(eq, side_values, repeat(0)), bool, len(side_values)))
    else:
        edges = graph.get_edges(has_edge)
        colors = [None if value is None else bool(value == 0) for value in side_values]
        sides = complete_coloring(colors, edges.tail, edges.head)
    marked_nodes = np.flatnonzero(has_edge & ~is_unmarked).tolist()
    nonbinary_nodes = (node for node in marked_nodes if side_values[node] not in (0, 1))
    sides = sides._replace(nonbinary_node=next(nonbinary_nodes, None))
    if sides.nonbinary_node is not None and 0 not in side_values:
        # Nothing says which value marks the applicants, so the sides could be reversed.
        sides.reject_nonbinary_values(graph)
    return sides


def _build_top_node_mask(labels: list[Any], top_nodes: Iterable[Any]) -> BoolArray:
    try:
        requested = dict.fromkeys(top_nodes)
    except TypeError:
        raise InputError(f"top_nodes must be a collection of nodes, not {top_nodes!r}") from None
    mask = np.fromiter(map(requested.__contains__, labels), bool, len(labels))
    if mask.sum() != len(requested) and (unknown := requested.keys() - labels):
        raise nx.NodeNotFound(f"node {min(map(repr, unknown))} of top_nodes is not in the graph")
    return mask


def complete_coloring(colors: list[bool | None], tail: IntArray, head: IntArray) -> Sides:
    """Extend the partial two-coloring `colors`, in which True is an applicant.

    In a component with no colored node, the first node becomes an applicant. The result is not
    checked: an odd cycle or contradictory colors leave an edge within one side.
    """
    signs = np.array([0 if color is None else 2 * color - 1 for color in colors], np.int8)
    tail, head = np.ascontiguousarray(tail, np.int32), np.ascontiguousarray(head, np.int32)
    if not (component_size := color_components(signs.data, tail.data, head.data)):
        return Sides(signs > 0)
    # An isolated node with no color is a post, unless the sides are arbitrary anyway.
    return Sides(signs >= 0, is_known=False, is_ambiguous=component_size < len(colors))
