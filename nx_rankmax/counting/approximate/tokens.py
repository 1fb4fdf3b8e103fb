"""A relaxation of a component to independent categorical variables, the start of `annealing`.

The top-level nodes of one side are the *owners*. Each unit of an owner's load is a *token*: a
variable whose value is one of the owner's *options*. An option is an edge, or no edge if the owner
may be unmatched. Every other bound becomes a soft constraint on the tokens.
"""

from math import lgamma
from typing import NamedTuple

import numpy as np

from ...utils.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    compute_offsets,
    stable_argsort,
    sum_by_index,
)
from ..components import PARENT_ON_LEFT, BipartiteComponent

# Sinkhorn scaling runs as many iterations as fit in this step budget, within these bounds.
_SCALING_STEPS, _MIN_ITERATIONS, _MAX_ITERATIONS = 20_000_000, 5, 200
_MAX_LOG_SCALE = 30
_MIN_TARGET_LOAD = 0.01  # replaces an upper bound of 0, which has no logarithm
_UNBOUNDED = 2**30


class TokenModel(NamedTuple):
    first_option: IntArray
    option_count: IntArray
    """For each token, the range of its owner's options."""
    layers: IntArray
    """For each layer and option, the constraint that the option loads. Constraint 0 is a dummy."""
    min_load: IntArray
    max_load: IntArray
    log_scale: FloatArray
    """For each constraint, the initial log weight of a unit of load."""
    cumulative_probability: FloatArray
    """The cumulative sum of the options' initial probabilities, which total 1 for each owner."""
    log_total: float
    """The log of the initial total weight, divided by the permutations of each owner's tokens."""


class _Relaxation(NamedTuple):
    owner: IntArray
    constraints: IntArray
    """For each option, its owner and a row of the constraints that it loads."""
    token_count: IntArray
    """For each owner."""
    min_load: IntArray
    max_load: IntArray
    """For each constraint."""


def build_token_model(component: BipartiteComponent) -> TokenModel:
    """Relax `component`, with the owners on the side that leaves fewer soft constraints."""
    candidates = (_build_relaxation(component, posts_own) for posts_own in (False, True))
    relaxation = min(filter(None, candidates), key=lambda candidate: len(candidate.min_load))
    owner, constraints, token_count, min_load, max_load = relaxation
    option_count = np.bincount(owner)
    first_option = compute_offsets(option_count)[:-1]

    def compute_softmax(log_scale: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return each option's probability, and each owner's log normalizing constant."""
        logits = log_scale[constraints].sum(1)
        shift = np.maximum.reduceat(logits, first_option)
        weights = np.exp(logits - shift[owner])
        totals = np.add.reduceat(weights, first_option)
        return weights / totals[owner], np.log(totals) + shift

    # Sinkhorn scaling. The estimator is unbiased for any scale; this one starts near feasibility.
    log_scale = np.zeros(len(min_load))
    for _ in range(np.clip(_SCALING_STEPS // constraints.size, _MIN_ITERATIONS, _MAX_ITERATIONS)):
        for layer in constraints.T:
            expected = compute_softmax(log_scale)[0] * token_count[owner]
            load = np.bincount(layer, expected, len(min_load))
            is_loaded = load > 0
            unscaled = load[is_loaded] * np.exp(-log_scale[is_loaded])
            upper = np.maximum(max_load[is_loaded], _MIN_TARGET_LOAD)
            target = np.clip(unscaled, min_load[is_loaded], upper)
            log_scale[is_loaded] = np.log(target / unscaled).clip(-_MAX_LOG_SCALE, _MAX_LOG_SCALE)
    probability, log_totals = compute_softmax(log_scale)
    log_permutations = sum(lgamma(count + 1) for count in token_count.tolist())
    return TokenModel(
        first_option=np.repeat(first_option, token_count).astype(np.int32),
        option_count=np.repeat(option_count, token_count).astype(np.int32),
        layers=np.ascontiguousarray(constraints.T, np.int32),
        min_load=min_load.astype(np.int32),
        max_load=max_load.astype(np.int32),
        log_scale=log_scale,
        cumulative_probability=np.cumsum(probability),
        log_total=float(token_count @ log_totals) - log_permutations,
    )


def _build_relaxation(component: BipartiteComponent, posts_own: bool) -> _Relaxation | None:
    """Make the roots of one side the owners of all pairs in their subtrees.

    Return None if an owner has several tokens and a variable load, since its solutions would then
    have unequal multiplicities. Loads vary on one side only, so the other side always works.
    """
    left_layers, right_layers, min_load, max_load = _build_laminar_layers(component)
    applicant, post = component.left[component.is_pair], component.right[component.is_pair]
    sides = (right_layers, left_layers) if posts_own else (left_layers, right_layers)
    (root, *own_layers), opposite_layers = sides
    owners = np.unique(root)
    optional = owners[min_load[owners] < max_load[owners]]
    if (max_load[optional] > 1).any():
        return None
    # An edge needs its own constraint if both endpoints would allow two tokens on it.
    may_repeat = (max_load[applicant] > 1) & (max_load[post] > 1)
    edge_layer = np.where(may_repeat, component.node_count + np.arange(len(post)), -1)
    layers = [*opposite_layers[::-1], *own_layers, edge_layer]
    nodes = np.column_stack([layer for layer in layers if (layer >= 0).any()])
    nodes = np.vstack([nodes, np.full((len(optional), nodes.shape[1]), -1)])
    # Renumber the constraints in use. The dummy -1 becomes 0, and indexes the last bounds below.
    used, constraints = np.unique(np.insert(nodes.ravel(), 0, -1), return_inverse=True)
    owner = owners.searchsorted(np.concatenate([root, optional]))
    order = stable_argsort(owner)
    return _Relaxation(
        owner=owner[order],
        constraints=constraints[1:].reshape(nodes.shape)[order],
        token_count=max_load[owners],
        min_load=np.concatenate([min_load, np.zeros_like(post), [0]])[used],
        max_load=np.concatenate([max_load, np.ones_like(post), [_UNBOUNDED]])[used],
    )


def _build_laminar_layers(
    component: BipartiteComponent,
) -> tuple[list[IntArray], list[IntArray], IntArray, IntArray]:
    """Return each pair's ancestors on the left and on the right, and each node's bounds in pairs.

    A side's layers run from its roots downward, with -1 for no node. Each node is in one layer
    only, so that Sinkhorn scaling sees all of its load at once.
    """
    is_pair, is_slack, node_count = component.is_pair, ~component.is_pair, component.node_count
    left, right, flow, load = component.left, component.right, component.flow, component.load
    parent_is_left = component.network_edge[is_slack] == PARENT_ON_LEFT
    child = np.where(parent_is_left, right[is_slack], left[is_slack])
    parent = np.full(node_count + 1, -1)
    parent[child] = np.where(parent_is_left, left[is_slack], right[is_slack])
    # A root's load can vary. Any other node has a fixed load, and its slack edge varies instead.
    decrease, increase = load - component.min_load, component.max_load - load
    decrease[child], increase[child] = (component.capacity - flow)[is_slack], flow[is_slack]
    pair_count, is_inverted = np.zeros(node_count, np.int64), np.zeros(node_count, bool)
    sides: tuple[list[IntArray], list[IntArray]] = [], []
    for layers, nodes, on_right in zip(sides, (left[is_pair], right[is_pair]), (False, True)):
        while (has_node := nodes >= 0).any():
            layers.append(nodes)
            pair_count += sum_by_index(nodes[has_node], flow[is_pair][has_node], node_count)
            # The load of a group or auxiliary node is unused capacity, which falls as pairs rise.
            is_inverted[nodes[has_node]] = component.is_right[nodes[has_node]] != on_right
            nodes = parent[nodes]
    decrease, increase = np.where(is_inverted, (increase, decrease), (decrease, increase))
    # An auxiliary node only duplicates the bounds of its constraint node.
    is_auxiliary = is_inverted & (parent[:-1] >= 0)
    left_layers, right_layers = (_align_at_roots(layers, is_auxiliary) for layers in sides)
    return left_layers, right_layers, (pair_count - decrease).clip(0), pair_count + increase


def _align_at_roots(bottom_up: list[IntArray], is_skipped: BoolArray) -> list[IntArray]:
    """Reindex layers from height above the pairs to depth below the roots."""
    layers = np.full((len(bottom_up), len(bottom_up[0])), -1)
    depth = np.zeros(len(bottom_up[0]), np.intp)
    for nodes in reversed(bottom_up):
        pairs = np.flatnonzero((nodes >= 0) & ~is_skipped[nodes])
        layers[depth[pairs], pairs] = nodes[pairs]
        depth[pairs] += 1
    return list(layers)
