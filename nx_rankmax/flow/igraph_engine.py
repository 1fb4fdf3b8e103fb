"""The igraph engine: the graph primitives as igraph calls on a copy of the arcs."""

from functools import partial
from typing import Any

import numpy as np

from ..utils.arrays import IntArray, concatenate_ranges, sum_by_index
from ..utils.optional import import_optional
from .engine import get_all_nodes
from .residual import ResidualGraph

igraph = import_optional("igraph", "igraph", 'backend="rankmax_igraph"')


def _get_residual_arcs(
    graph: ResidualGraph, nodes: IntArray, backward: bool = False
) -> tuple[IntArray, IntArray, IntArray]:
    """Return the residual arcs with capacity, and their endpoints as indices into `nodes`."""
    position = np.empty(graph.node_count, np.int64)
    position[nodes] = np.arange(len(nodes))
    start = np.asarray(graph.start)[nodes]
    degree = np.asarray(graph.stop)[nodes] - start
    indices = concatenate_ranges(start, degree)
    arcs = np.asarray(graph.residual_arc)[indices] ^ backward
    has_capacity = np.asarray(graph.residual_capacity)[arcs] > 0
    tail = np.repeat(np.arange(len(nodes)), degree)
    head = np.asarray(graph.target)[indices]
    head = head[has_capacity]
    return arcs[has_capacity], tail[has_capacity], position[head]


def _build_graph(node_count: int, tail: IntArray, head: IntArray, *, directed: bool = False) -> Any:
    # An iterator of pairs is three times as fast as passing arrays to igraph.
    return igraph.Graph(node_count, zip(tail.tolist(), head.tolist()), directed=directed)


_build_digraph = partial(_build_graph, directed=True)


def _build_rooted_digraph(node_count: int, tail: IntArray, head: IntArray, roots: IntArray) -> Any:
    """Return the digraph with an extra node, `node_count`, that has an arc to each root."""
    return _build_digraph(
        node_count + 1, np.append(tail, np.full(len(roots), node_count)), np.append(head, roots)
    )


def augment(graph: ResidualGraph, nodes: IntArray) -> None:
    residual_capacity, excess = np.asarray(graph.residual_capacity), np.asarray(graph.excess)
    node_excess = excess[nodes]
    excess_nodes, deficit_nodes = np.flatnonzero(node_excess > 0), np.flatnonzero(node_excess < 0)
    if not len(excess_nodes) or not len(deficit_nodes):
        return
    arcs, tail, head = _get_residual_arcs(graph, nodes)
    if _augment_as_matching(graph, nodes, arcs, tail, head):
        return
    source, sink = len(nodes), len(nodes) + 1
    network = _build_digraph(
        sink + 1,
        np.concatenate([tail, np.full(len(excess_nodes), source), deficit_nodes]),
        np.concatenate([head, excess_nodes, np.full(len(deficit_nodes), sink)]),
    )
    # Capacities are clipped to the edge count, so igraph's doubles hold them exactly.
    supply, demand = node_excess[excess_nodes], -node_excess[deficit_nodes]
    arc_capacity = residual_capacity[arcs]
    capacity = np.concatenate([arc_capacity, supply, demand])
    # The base class returns plain lists, without building a Cut object.
    flow = igraph.GraphBase.maxflow(network, source, sink, capacity.tolist())[1]
    arc_flow, source_flow, sink_flow = np.split(
        np.array(flow).astype(np.int32), [len(arcs), len(arcs) + len(excess_nodes)]
    )
    residual_capacity[arcs] -= arc_flow
    residual_capacity[arcs ^ 1] += arc_flow
    node_excess[excess_nodes] -= source_flow
    node_excess[deficit_nodes] += sink_flow
    excess[nodes] = node_excess


def _augment_as_matching(
    graph: ResidualGraph, nodes: IntArray, arcs: IntArray, tail: IntArray, head: IntArray
) -> bool:
    """If the problem is one-to-one, solve it by igraph's much faster matching and return True."""
    residual_capacity, excess = np.asarray(graph.residual_capacity), np.asarray(graph.excess)
    node_count, was_matched = len(nodes), arcs % 2 == 1
    left, right = np.where(was_matched, head, tail), np.where(was_matched, tail, head)
    side = np.zeros(node_count, np.int64)
    side[left], side[right] = 1, -1
    free_capacity = side * excess[nodes]
    load = np.bincount(np.append(left[was_matched], right[was_matched]), minlength=node_count)
    if (
        (residual_capacity[arcs] + residual_capacity[arcs ^ 1] != 1).any()
        or (side[left] < 0).any()
        or ((side != 0) & ((free_capacity < 0) | (free_capacity + load != 1))).any()
    ):
        return False
    result = _build_graph(node_count, left, right).maximum_bipartite_matching((side < 0).tolist())
    is_matched = np.array(result.matching)[left] == right
    if np.bincount(left[is_matched]).max(initial=0) > 1:  # parallel arcs
        return False
    # The new matching may leave a matched node uncovered, so apply only the augmenting paths of the
    # symmetric difference (Mendelsohn and Dulmage).
    changed_arcs = np.flatnonzero(is_matched != was_matched)
    left, right = left[changed_arcs], right[changed_arcs]
    path = np.array(_build_graph(node_count, left, right).connected_components().membership)[left]
    change = np.where(is_matched[changed_arcs], 1, -1)
    is_augmenting = sum_by_index(path, change, node_count)[path] > 0
    selected = changed_arcs[is_augmenting]
    arcs, tail, head = arcs[selected], tail[selected], head[selected]
    residual_capacity[arcs], residual_capacity[arcs ^ 1] = 0, 1
    tail, head = nodes[tail], nodes[head]
    excess[tail] -= 1
    excess[head] += 1
    return True


def find_reachable(graph: ResidualGraph, nodes: IntArray, backward: bool) -> IntArray:
    excess = np.asarray(graph.excess)[nodes]
    roots = np.flatnonzero(excess < 0 if backward else excess > 0)
    if not len(roots):
        return nodes[:0]
    _, tail, head = _get_residual_arcs(graph, nodes, backward)
    result = np.array(
        _build_rooted_digraph(len(nodes), tail, head, roots).subcomponent(len(nodes), mode="out")
    )
    result = result[result < len(nodes)]
    reached: IntArray = nodes[result]
    return reached


def find_strong_components(graph: ResidualGraph) -> IntArray:
    _, tail, head = _get_residual_arcs(graph, get_all_nodes(graph))
    components = _build_digraph(graph.node_count, tail, head).connected_components(mode="strong")
    return np.array(components.membership, np.int32)


def compute_distances(graph: ResidualGraph, length: IntArray) -> IntArray:
    arcs, tail, head = _get_residual_arcs(graph, get_all_nodes(graph))
    node_count, roots = graph.node_count, np.flatnonzero(np.asarray(graph.excess) > 0)
    weights = length[arcs >> 1].tolist() + [0] * len(roots)
    [row] = _build_rooted_digraph(node_count, tail, head, roots).distances(
        node_count, weights=weights, mode="out"
    )
    return np.array(np.nan_to_num(row[:node_count], posinf=-1), np.int64)
