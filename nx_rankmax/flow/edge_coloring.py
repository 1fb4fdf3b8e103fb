"""De Werra's equitable edge coloring, extended to laminar bounds. Each color is a round.

Split the colors into two parts, and give the first part its proportional share of every node's
edges, rounded up or down. The fractional shares form a circulation within those bounds, so an
integral one exists. Then recurse on each part.
"""

from dataclasses import replace

import numpy as np

from ..problem.network import Network
from ..utils.arrays import IntArray
from .engine import Engine
from .face_operations import tighten_bounds
from .min_cost.lexicographic import minimize_cost
from .optimal_face import OptimalFace

# `color_edges_near` stops after this many consecutive iterations without improvement, or once those
# iterations have processed this many edges.
_MAX_STALLED_ITERATIONS, _MAX_STALLED_WORK = 150, 300_000


def add_root_group(network: Network) -> Network:
    """Return `network` with a group around all posts, which equalizes the color classes' sizes."""
    root = network.root_node
    return replace(
        network,
        tail=np.append(np.where(network.tail == root, root + 1, network.tail), np.int32(root)),
        head=np.append(network.head, np.int32(root + 1)),
        capacity=np.append(network.capacity, np.int32(network.edge_count)),
        upper_bound=np.append(network.upper_bound, [network.edge_count]),
        lower_bound=np.append(network.lower_bound, [0]),
    )


def color_edges_equitably(network: Network, color_count: int, engine: Engine) -> IntArray:
    """Return a color for each edge, such that a node's loads in two colors differ by at most 1."""
    return _color_by_bisection(
        network, np.arange(network.edge_count), np.arange(color_count), None, engine
    )


def color_edges_near(
    network: Network,
    color_count: int,
    preferred: IntArray,
    rng: np.random.Generator,
    engine: Engine,
) -> IntArray:
    """Return a color for each edge within the node bounds, often the `preferred` one (-1 for any).

    A bound that no coloring satisfies is relaxed as little as possible.

    Maximizing the preferred colors is NP-hard, like Latin square completion, although one
    minimum-cost flow solves it for two colors. This is therefore a local search that recolors
    the edges of a few colors, and accepts the result unless it is worse.
    """

    def get_mismatched_edges(edges: IntArray, assigned: IntArray) -> IntArray:
        return edges.compress((preferred[edges] >= 0) & (preferred[edges] != assigned))

    all_edges = np.arange(network.edge_count)
    load = network.compute_loads(all_edges)
    lower_bounds = np.minimum(network.lower_bound, load // color_count)
    upper_bounds = -(-load // color_count)
    network = network.with_bounds(
        slice(None), lower_bounds, network.upper_bound.clip(upper_bounds, load)
    )
    coloring = _color_by_bisection(network, all_edges, np.arange(color_count), preferred, engine)
    stalled_iterations = stalled_work = 0
    while (
        color_count > 2
        and stalled_iterations < _MAX_STALLED_ITERATIONS
        and stalled_work < _MAX_STALLED_WORK
    ):
        if not len(mismatched := get_mismatched_edges(all_edges, coloring)):
            break
        edge = rng.choice(mismatched)
        subset = np.unique([preferred[edge], coloring[edge], rng.integers(color_count)])
        if rng.random() < 0.5:
            subset = rng.choice(subset, 2, replace=False)
        edges = rng.permutation(np.flatnonzero(np.isin(coloring, subset)))
        result = _color_by_bisection(network, edges, rng.permutation(subset), preferred, engine)
        previous_count = len(get_mismatched_edges(edges, coloring[edges]))
        gain = previous_count - len(get_mismatched_edges(edges, result))
        if gain >= 0:
            coloring[edges] = result
        stalled_iterations, stalled_work = (
            (0, 0) if gain > 0 else (stalled_iterations + 1, stalled_work + len(edges))
        )
    return coloring


def _color_by_bisection(
    network: Network, edges: IntArray, colors: IntArray, preferred: IntArray | None, engine: Engine
) -> IntArray:
    """Return one of `colors` for each of `edges`. Their order breaks ties."""
    if len(colors) == 1 or not len(edges):
        return np.full(len(edges), colors[0])
    first_colors, second_colors = np.array_split(colors, 2)
    load = network.compute_loads(edges)
    nodes, ones = np.flatnonzero(load), np.ones(len(edges), np.int32)
    load, free_arcs = load[nodes], np.append(edges, network.get_load_arcs(nodes))

    def build_arc_bounds(lower: IntArray, upper: IntArray) -> tuple[IntArray, IntArray]:
        lower, upper = lower.astype(np.int32), upper.astype(np.int32)
        return np.append(np.zeros_like(ones), lower), np.append(ones, upper)

    empty_face = OptimalFace(
        network,
        np.zeros_like(network.capacity),
        free_arcs,
        *build_arc_bounds(np.zeros_like(load), load),
    )
    equitable_bounds = (
        load * len(first_colors) // len(colors),
        -(-load * len(first_colors) // len(colors)),
    )
    face = tighten_bounds(empty_face, *build_arc_bounds(*equitable_bounds), engine)
    assert isinstance(face, OptimalFace)
    if preferred is not None:
        # Accept any split that leaves both parts within the bounds.
        lower_bounds, upper_bounds = network.lower_bound[nodes], network.upper_bound[nodes]
        lower = np.maximum(
            lower_bounds * len(first_colors), load - upper_bounds * len(second_colors)
        )
        upper = np.minimum(
            upper_bounds * len(first_colors), load - lower_bounds * len(second_colors)
        )
        cost = np.zeros(network.arc_count, np.int64)
        preferences = preferred[edges]
        prefers_first = np.isin(preferences, first_colors)
        cost[edges] = np.isin(preferences, second_colors).astype(int) - prefers_first
        face = OptimalFace(network, face.flow, free_arcs, *build_arc_bounds(lower, upper))
        face = minimize_cost(face, cost, np.zeros_like(cost), engine)
    is_first, result = face.flow[edges] > 0, np.empty(len(edges), np.int64)
    result[is_first] = _color_by_bisection(
        network, edges[is_first], first_colors, preferred, engine
    )
    result[~is_first] = _color_by_bisection(
        network, edges[~is_first], second_colors, preferred, engine
    )
    return result
