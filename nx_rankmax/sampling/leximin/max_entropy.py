"""The maximum-entropy edge flows for fixed prefix flows, which spread probability over ties.

Iterative proportional fitting approximates them. They are then rounded to a fixed-point
circulation, which defines the lottery's exact marginal probabilities.
"""

import numpy as np

from ...flow import compiled_engine
from ...flow.engine import find_connected_components
from ...flow.residual import build_residual_graph
from ...utils.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    compute_offsets,
    concatenate_ranges,
    stable_argsort,
    sum_by_index,
)
from ...utils.cython_shim import STEPS_PER_SIGNAL_CHECK
from .conservation import find_nearby_circulation
from .fitting_kernel import ProportionalFitting
from .network import PrefixNetwork

_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # 2**64 divided by the golden ratio


def maximize_entropy(network: PrefixNetwork, flow: IntArray, fine_bits: int, bits: int) -> IntArray:
    """Convert the leximin `flow` in units of ``2**-fine_bits`` to one in units of ``2**-bits``."""
    unit = 1 << (fine_bits - bits)
    # Fixed point cannot represent 1/3, for example, so a few units end up on arcs that should be
    # at a bound. Residual capacities up to this size are treated as rounding noise.
    noise = unit // 8
    decrease = flow - (network.lower_bounds << fine_bits)
    increase = (network.upper_bounds << fine_bits) - flow
    decrease[network.prefix_arcs] = increase[network.prefix_arcs] = 0
    is_free = _find_cyclic_arcs(network, decrease > noise, increase > noise)
    fitted = _fit_flow(network, flow, decrease * is_free, increase * is_free, 1 << fine_bits)
    target = np.rint(fitted / unit).astype(np.int64)
    # Removing the noise almost always leaves a feasible problem. Keeping it always does: integer
    # bounds that admit a fractional circulation admit an integral one.
    nearest_integer = (flow + noise) >> fine_bits << fine_bits
    denoised = np.where(flow - nearest_integer <= noise, nearest_integer, flow)
    for fixed_flow in denoised, flow:
        lower = np.where(is_free, network.lower_bounds << bits, fixed_flow // unit)
        upper = np.where(is_free, network.upper_bounds << bits, -(-fixed_flow // unit))
        if (result := find_nearby_circulation(network, target, lower, upper)) is not None:
            break
    assert result is not None
    # If the fitting did not converge, the repair used arbitrary edges. Averaging restores equal
    # treatment of applicants with identical preferences.
    result = find_nearby_circulation(network, _average_over_twins(network, result), lower, upper)
    assert result is not None
    return result


def _average_over_twins(network: PrefixNetwork, flow: IntArray) -> IntArray:
    """Average the edge flows over the left nodes with equal neighbors and equal total flow."""
    edge_arcs, node_count = network.edge_arcs, network.root_node
    tail, head, edge_flow = network.tail[edge_arcs], network.head[edge_arcs], flow[edge_arcs]
    # A neighborhood is hashed by a sum. After a collision, the repair still gives a circulation.
    head_hashes = (head.astype(np.uint64) + np.uint64(1)) * _HASH_MULTIPLIER
    for _ in range(2):
        head_hashes = (head_hashes ^ head_hashes >> np.uint64(32)) * _HASH_MULTIPLIER
    hashes = sum_by_index(tail, head_hashes.view(np.int64), node_count)
    outflow = sum_by_index(tail, edge_flow, node_count)
    order = np.lexsort((outflow, hashes))
    twin_class = np.zeros(node_count, np.int64)
    starts_class = (np.diff(hashes[order]) != 0) | (np.diff(outflow[order]) > 1)
    twin_class[order[1:]] = np.cumsum(starts_class)
    keys = twin_class[tail] * node_count + head
    _, group, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    # The remainder goes to the first edges of a group, so that each post keeps its load.
    mean, remainder = np.divmod(sum_by_index(group, edge_flow, len(sizes)), sizes)
    position = np.empty(network.edge_count, np.int64)
    position[stable_argsort(group)] = concatenate_ranges(np.zeros_like(sizes), sizes)
    return np.concatenate([mean[group] + (position < remainder[group]), flow[network.load_arcs]])


def _find_cyclic_arcs(
    network: PrefixNetwork, can_decrease: BoolArray, can_increase: BoolArray
) -> BoolArray:
    """Return a mask of the arcs on residual cycles. Fitting would converge slowly on the others."""
    decrease, increase = can_decrease.astype(np.int32), can_increase.astype(np.int32)
    excess = np.zeros(network.node_count, np.int64)
    graph = build_residual_graph(excess, network.tail, network.head, decrease + increase, decrease)
    label = compiled_engine.find_strong_components(graph)
    is_in_component: BoolArray = label[network.tail] == label[network.head]
    return is_in_component & (can_decrease | can_increase)


def _fit_flow(
    network: PrefixNetwork, flow: IntArray, decrease: IntArray, increase: IntArray, scale: int
) -> FloatArray:
    """Return the fitted flow, within `decrease` and `increase` of `flow`. `scale` represents 1."""
    edge_arcs, load_arcs = network.edge_arcs, network.load_arcs
    arc_count, is_free = len(flow), decrease + increase > 0
    arc, edge = _list_load_terms(network, is_free)
    current = sum_by_index(arc, flow[edge], arc_count)
    current[edge_arcs] = flow[edge_arcs]
    lower, upper = current - decrease, current + increase
    # An edge is its own constraint, unless the bound on a load already keeps it at most 1.
    needs_bound = is_free[edge_arcs].copy()
    is_implied = upper[arc] <= scale
    needs_bound[edge[is_implied]] = False
    bounded = np.flatnonzero(needs_bound)
    arc, edge = np.concatenate([arc, bounded]), np.concatenate([edge, bounded])

    # Each component converges separately. Its constraints are ordered: edges, applicants, posts.
    component = find_connected_components(compiled_engine, arc_count, arc, edge)
    is_right = np.zeros(arc_count, bool)
    is_right[load_arcs] = network.tail[load_arcs] == np.arange(network.root_node)
    term_counts = np.bincount(arc, minlength=arc_count)
    constraints = np.flatnonzero(term_counts)
    constraints = constraints[stable_argsort(2 * component[constraints] + is_right[constraints])]
    position = np.zeros(arc_count, np.int64)
    position[constraints] = np.arange(len(constraints))
    component_starts = np.flatnonzero(np.diff(component[constraints], prepend=-1))
    values = np.ones(network.edge_count)
    fitting = ProportionalFitting(
        np.concatenate([component_starts, [len(constraints)]]),
        compute_offsets(term_counts[constraints]),
        edge[stable_argsort(position[arc])],
        lower[constraints] / scale,
        upper[constraints] / scale,
        values,
    )
    while fitting.run(STEPS_PER_SIGNAL_CHECK):
        pass

    # Integer sums do not depend on the order of addition, so they are the same on every processor.
    edge_change = np.rint(np.minimum(values, 1) * scale).astype(np.int64) - flow[edge_arcs]
    change = sum_by_index(arc, edge_change[edge], arc_count)
    change[edge_arcs] = edge_change
    fitted: FloatArray = (flow + change * is_free).astype(np.float64)
    return fitted


def _list_load_terms(network: PrefixNetwork, is_free: BoolArray) -> tuple[IntArray, IntArray]:
    """Return parallel arrays of load arcs and of the free edges that contribute to them.

    A fixed load is a constant for its ancestors, so its edges are not propagated further.
    """
    free_edges = np.flatnonzero(is_free[network.edge_arcs])
    load_arcs = np.arange(len(is_free))[network.load_arcs]
    arcs, edges = [free_edges[:0]], [free_edges[:0]]
    node = np.concatenate([network.tail[free_edges], network.head[free_edges]])
    edge = np.tile(free_edges, 2)
    while len(node):
        arcs.append(load_arcs[node])
        edges.append(edge)
        propagates = is_free[arcs[-1]] & (network.parent[node] != network.root_node)
        node, edge = network.parent[node[propagates]], edge[propagates]
    return np.concatenate(arcs), np.concatenate(edges)
