"""Restoring flow conservation to a pseudoflow, such as a rounded flow, by small changes."""

import numpy as np

from ...flow import compiled_engine
from ...flow.engine import get_all_nodes
from ...flow.residual import build_residual_graph
from ...utils.arrays import IntArray, sum_by_index
from .network import PrefixNetwork

MAX_RADIUS = 2**29  # the engine's residual capacities are int32, and these flows are int64


def find_nearby_circulation(
    network: PrefixNetwork, target: IntArray, lower: IntArray, upper: IntArray, radius: int = 1
) -> IntArray | None:
    """Return a circulation between `lower` and `upper` near `target`, or None if there is none.

    Each maximum flow may change an arc by `radius`, which then doubles. The compiled engine is used
    on every backend, since another engine could find another flow, and so another sample.
    """
    flow, free = target.clip(lower, upper), np.flatnonzero(lower < upper)
    inflow = sum_by_index(network.head, flow, network.node_count)
    excess = inflow - sum_by_index(network.tail, flow, network.node_count)
    tail, head, lower, upper = network.tail[free], network.head[free], lower[free], upper[free]
    while imbalance := np.abs(excess).sum():
        free_flow = flow[free]
        max_decrease, max_increase = free_flow - lower, upper - free_flow
        decrease, increase = max_decrease.clip(max=radius), max_increase.clip(max=radius)
        graph = build_residual_graph(excess, tail, head, decrease + increase, decrease)
        compiled_engine.augment(graph, get_all_nodes(graph))  # updates `excess`
        if np.abs(excess).sum() == imbalance:
            return None
        flow[free] += graph.flow - decrease
        radius = min(2 * radius, MAX_RADIUS)
    return flow
