"""Operations on the free arcs of an `OptimalFace`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..utils.arrays import BoolArray, IntArray, sum_by_index
from .engine import Engine, get_all_nodes
from .optimal_face import OptimalFace
from .residual import ResidualGraph, build_residual_graph


def build_free_arc_graph(face: OptimalFace) -> ResidualGraph:
    """Return the residual graph of the free arcs, with flows relative to their lower bounds."""
    return build_residual_graph(
        np.zeros(face.network.node_count, np.int64),
        face.tail,
        face.head,
        face.upper_bounds - face.lower_bounds,
        face.flow[face.free_arcs] - face.lower_bounds,
    )


def fix_acyclic_arcs(face: OptimalFace, engine: Engine) -> OptimalFace:
    """Fix the free arcs that lie on no residual cycle.

    Every edge that stays free varies within the face. A load arc may stay free although it is
    constant, because an arc with residual capacity in both directions is a cycle by itself.
    """
    component = engine.find_strong_components(build_free_arc_graph(face))
    return face.keep_free(component.take(face.tail) == component.take(face.head))


def merge_redundant_constraint_nodes(face: OptimalFace) -> OptimalFace:
    """Return the same face, with each non-binding constraint node merged into its parent.

    For example, a limit of 4 seniors is redundant if only 3 have a free edge. If an applicant has
    quota 1, each of their constraint nodes is redundant or fixed, so all of their free edges then
    start at one node.
    """
    network, edges = face.network, face.free_edges
    if not len(network.constraint_owner):
        return face
    load_arcs, constraint_nodes = network.load_arcs, network.constraint_nodes
    fixed_loads = network.compute_loads(face.fixed_matched_edges)
    lower, upper = (bound[load_arcs] - fixed_loads for bound in face.get_arc_bounds())
    free_degree = network.compute_loads(edges)[constraint_nodes]
    owner_bound = upper[network.constraint_owner]
    max_loads = np.minimum(free_degree, owner_bound)
    is_redundant = np.zeros(network.root_node, bool)
    is_redundant[constraint_nodes] = lower[constraint_nodes] <= 0
    is_redundant[constraint_nodes] &= upper[constraint_nodes] >= max_loads
    representative = np.arange(network.node_count, dtype=np.int32)
    for nodes in reversed(network.nodes_by_depth):
        redundant = nodes[is_redundant[nodes]]
        representative[redundant] = representative[network.parent[redundant]]
    return replace(
        face,
        network=replace(
            network, tail=representative[network.tail], head=representative[network.head]
        ),
    )


class InfeasibleCut(NamedTuple):
    """A certificate of infeasibility: a residual graph with excess after a maximum flow."""

    graph: ResidualGraph

    def get_side(self, engine: Engine, backward: bool) -> BoolArray:
        """Return the nodes that must receive more than they can send; if `backward`, less."""
        is_inside = np.zeros(len(self.graph.excess), bool)
        is_inside[engine.find_reachable(self.graph, get_all_nodes(self.graph), backward)] = True
        return is_inside


def tighten_bounds(
    face: OptimalFace, lower: IntArray, upper: IntArray, engine: Engine
) -> OptimalFace | InfeasibleCut:
    """Return the subface with the tighter bounds `lower` and `upper` on the free arcs."""
    old_flow = face.flow[face.free_arcs]
    flow = old_flow.clip(lower, upper)
    subface = replace(face.with_flow(flow), lower_bounds=lower, upper_bounds=upper).keep_free(
        lower < upper
    )
    changed = np.flatnonzero(flow != old_flow)
    if not len(changed):
        return subface
    graph, network = build_free_arc_graph(subface), face.network
    arcs, change = face.free_arcs[changed], (flow - old_flow)[changed]
    excess = np.asarray(graph.excess)
    excess += sum_by_index(network.head[arcs], change, network.node_count)
    excess -= sum_by_index(network.tail[arcs], change, network.node_count)
    engine.augment(graph, get_all_nodes(graph))
    return (
        InfeasibleCut(graph)
        if excess.any()
        else subface.with_flow(subface.lower_bounds + graph.flow)
    )


def restrict_arcs(
    face: OptimalFace,
    arcs: IntArray,
    lower_bounds: IntArray | int,
    upper_bounds: IntArray | int,
    engine: Engine,
) -> OptimalFace | IntArray:
    """Return the subface in which `arcs` satisfy the given bounds.

    If it is empty, return a subset of `arcs` whose bounds conflict.
    """
    lower, upper = face.get_arc_bounds()
    if (is_disjoint := (lower_bounds > upper[arcs]) | (upper_bounds < lower[arcs])).any():
        return arcs[is_disjoint]
    is_raised, is_lowered = lower_bounds > lower[arcs], upper_bounds < upper[arcs]
    lower[arcs] = np.maximum(lower[arcs], lower_bounds)
    upper[arcs] = np.minimum(upper[arcs], upper_bounds)
    result = tighten_bounds(face, lower[face.free_arcs], upper[face.free_arcs], engine)
    if isinstance(result, OptimalFace):
        return result
    # Relaxing the bound of an arc that crosses the cut would release the remaining excess.
    blocking_sets = []
    for is_inside in result.get_side(engine, False), ~result.get_side(engine, True):
        tail, head = is_inside[face.network.tail[arcs]], is_inside[face.network.head[arcs]]
        blocking_sets.append(is_raised & head & ~tail | is_lowered & tail & ~head)
    return arcs[min(blocking_sets, key=np.sum)]
