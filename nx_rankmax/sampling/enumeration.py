"""Enumerating the optimal matchings by binary partition.

References
----------
.. [1] T. Uno, "Algorithms for enumerating all perfect, maximum and maximal matchings in
   bipartite graphs", ISAAC 1997.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..flow.engine import Engine, get_all_nodes
from ..flow.face_operations import build_free_arc_graph, fix_acyclic_arcs
from ..flow.optimal_face import OptimalFace
from ..utils.arrays import IntArray


def enumerate_matchings(face: OptimalFace, engine: Engine) -> Iterator[IntArray]:
    """Yield the edges of each matching in `face` once. Its acyclic arcs must be fixed.

    Augment along a cycle through a free edge, and branch on that edge: first on its new value,
    then on its old one. Each step takes linear time, and the stack holds at most m cycles.
    """
    flow = face.flow.copy()
    fixed_depth = np.full(len(flow), -1)  # the stack depth at which each arc was fixed, or -1
    stack: list[tuple[IntArray, IntArray]] = []
    yield face.matched_edges
    while True:
        subface = replace(face, flow=flow).keep_free(fixed_depth[face.free_arcs] < 0)
        subface = fix_acyclic_arcs(subface, engine)
        if len(subface.free_edges):
            arcs, change = _find_cycle(subface, engine)
            fixed_depth[subface.free_arcs[0]] = len(stack)
            stack.append((arcs, change))
            flow[arcs] += change
            yield face.network.get_matched_edges(flow)
        elif stack:
            arcs, change = stack.pop()
            flow[arcs] -= change
            fixed_depth[fixed_depth > len(stack)] = -1
        else:
            return


def _find_cycle(face: OptimalFace, engine: Engine) -> tuple[IntArray, IntArray]:
    """Return the arcs of a residual cycle through the first free edge, and their flow changes."""
    edge, network = face.free_arcs[0], face.network
    direction = 1 - 2 * int(face.flow[edge])
    graph = build_free_arc_graph(face)
    graph.residual_capacity[0] = graph.residual_capacity[1] = 0
    graph.excess[network.head[edge]], graph.excess[network.tail[edge]] = direction, -direction
    engine.augment(graph, get_all_nodes(graph))
    change = face.lower_bounds + graph.flow - face.flow[face.free_arcs]
    change[0] = direction
    return face.free_arcs[change != 0], change[change != 0]
