"""A Markov chain of alternating-cycle moves on the solutions of a component with fixed loads.

A move removes a unit of flow from a random edge, which leaves a deficit at its right endpoint. The
left endpoint adds a unit on another edge, chosen in proportion to the weight of that edge's right
endpoint. This right node removes its excess from a uniformly chosen edge. The walk continues until
a unit reaches the deficit.

A move and its reverse pass through the same states, and enter each right node equally often. So the
weights cancel, detailed balance holds, and the stationary distribution is uniform.
"""

from typing import NamedTuple

import numpy as np

from ...counting.components import BipartiteComponent
from ...counting.session import Run
from ...utils.arrays import FloatArray, IntArray, compute_offsets
from .cycle_kernel import FENWICK_TREE, LINEAR_SCAN, SINGLE_MATCH, SUM_TREE, CycleChain

# A move with more steps than this per edge is rejected. So is its reverse, which keeps the balance.
_MAX_MOVE_STEPS_PER_EDGE = 20
# Up to this degree, a linear scan is faster than maintaining a sum tree.
_MAX_SCAN_DEGREE = 16
STEP_COST = 4
"""The cost of one step, in iterations of a simple loop."""


class Walk(NamedTuple):
    """The adjacency structure of the walk. Each edge is a pair of opposite arcs, sorted by tail.

    The sum tree of a node of degree ``d`` occupies ``2 * d`` cells from ``2 * first_arc[node]``.
    Cell 1 is the root, cell ``i`` is the sum of cells ``2 * i`` and ``2 * i + 1``, and the last
    ``d`` cells hold the weights of the arcs with residual capacity.
    """

    capacity: IntArray
    right_arc: IntArray
    """For each edge, its capacity and its arc out of the right endpoint."""
    first_arc: IntArray
    selector: IntArray
    stride: IntArray
    """For each node: its first arc, data structure, and the largest power of 2 below its degree."""
    head: IntArray
    reverse: IntArray
    weight: FloatArray
    leaf: IntArray
    """For each arc: its head, its opposite arc, its weight, and its cell in the sum tree."""
    leaf_arc: IntArray
    """For each leaf cell, its arc."""


class Window(NamedTuple):
    """The result of advancing one chain."""

    flow: IntArray
    """The final state."""
    flow_sums: IntArray
    """For each edge, the sum of its flows over the recorded states."""
    step_count: int


def build_walk(component: BipartiteComponent, node_weights: FloatArray) -> Walk:
    # Index 2 * e is the left endpoint of edge e, and 2 * e + 1 its right endpoint.
    """Build the adjacency structure, in which a right node is chosen by its `node_weights`."""
    tail = np.column_stack([component.left, component.right]).ravel()
    degrees = np.bincount(tail, minlength=component.node_count)
    first_arc = compute_offsets(degrees)
    first, degree = first_arc[tail], degrees[tail]
    leaf = degree + np.argsort(np.argsort(tail, kind="stable")) - first
    tree_width = 1 << np.frexp(degrees - 1)[1].astype(np.int64)  # the next power of 2
    # Arcs are numbered in the left-to-right order of their leaves.
    arc = first + (leaf - tree_width[tail]) % degree
    leaf_arc = np.zeros(2 * len(tail), np.int32)
    leaf_arc[2 * first + leaf] = arc
    weight = np.column_stack([node_weights[component.right], np.ones(len(component.right))]).ravel()
    order = np.argsort(arc)
    is_unit = (component.max_load == 1) & (degrees > 1)
    is_unit[tail[np.repeat(component.capacity != 1, 2)]] = False
    left_selector = np.where(is_unit & (degrees <= _MAX_SCAN_DEGREE), LINEAR_SCAN, SUM_TREE)
    right_selector = np.where(is_unit, SINGLE_MATCH, FENWICK_TREE)
    return Walk(
        capacity=component.capacity,
        right_arc=arc[1::2].astype(np.int32),
        first_arc=first_arc.astype(np.int32),
        selector=np.where(component.is_right, right_selector, left_selector).astype(np.uint8),
        stride=(tree_width // 2).astype(np.int32),
        head=tail[order ^ 1].astype(np.int32),
        reverse=arc[order ^ 1].astype(np.int32),
        weight=weight[order],
        leaf=leaf[order].astype(np.int32),
        leaf_arc=leaf_arc,
    )


def advance_chain(
    run: Run, walk: Walk, flow: IntArray, state_count: int, thinning: int, steps_per_move: float
) -> Window:
    """Record `state_count` states, `thinning` moves apart, starting from `flow`.

    The length is measured in moves. Stopping after a number of steps would bias the result toward
    the states in which long moves end.
    """
    chain = CycleChain(walk, flow, _MAX_MOVE_STEPS_PER_EDGE * len(flow), run.rng)
    for moves in run.iter_chunks(state_count * thinning, int(STEP_COST * steps_per_move)):
        chain.run(moves.start, moves.stop, thinning)
    return Window(chain.get_flow(), np.asarray(chain.flow_sums), chain.step_count)
