"""Proposal weights for `cycle_chain`, by Sinkhorn scaling.

A post with barely more candidates than capacity is matched to each of them almost always, so a
walk that selects posts uniformly rarely changes who is left out. The chain is correct for any
weights; these make it mix quickly.
"""

import numpy as np

from ...counting.components import BipartiteComponent
from ...utils.arrays import FloatArray

# An iteration changes a log weight by at most 1, so no product of two weights overflows.
_MAX_ITERATIONS = 300
_TOLERANCE = 0.005  # on the change of a log weight in one iteration


def compute_node_weights(component: BipartiteComponent) -> FloatArray:
    """Return weights under which independent edge flows meet every load in expectation.

    The loads must be fixed. The odds of an edge are the product of its endpoints' weights.
    """
    left, right, load = component.left, component.right, component.max_load
    # An endpoint with load 1 enforces its edges' capacities. The other edges saturate along a
    # logistic curve, which is steeper for a larger capacity since all flow values weigh the same.
    saturating = np.flatnonzero(np.minimum(load[left], load[right]) > 1)
    capacity = component.capacity[saturating]
    steepness = (capacity + 2) / 3
    log_weight = np.zeros(len(load))
    for _ in range(_MAX_ITERATIONS):
        previous = log_weight.copy()
        for endpoints, on_side in (left, ~component.is_right), (right, component.is_right):
            log_odds = log_weight[left] + log_weight[right]
            mean = np.exp(log_odds)
            slope = mean.copy()
            sigmoid = (1 + np.tanh(steepness * log_odds[saturating] / 2)) / 2
            mean[saturating] = capacity * sigmoid
            slope[saturating] = capacity * steepness * sigmoid * (1 - sigmoid)
            mean_load = np.bincount(endpoints, mean, len(load)) + 1e-9
            load_slope = np.bincount(endpoints, slope, len(load)) + 1e-9
            # Newton's step on the log load, which equals Sinkhorn's step if no edge saturates.
            step = np.log((load + 1e-9) / mean_load) * mean_load / load_slope
            log_weight[on_side] += step[on_side].clip(-1, 1)
        if np.abs(log_weight - previous).max() < _TOLERANCE:
            break
    return np.exp(log_weight)
