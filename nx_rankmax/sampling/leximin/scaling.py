"""The circulation that is leximin-optimal on the prefix arcs, by capacity scaling.

A circulation can be improved if and only if some residual cycle increases a prefix flow and
decreases only larger ones. Each scaling phase halves the unit, and pushes single units around such
cycles until none remains. It starts from the previous phase's result, so it needs few pushes.

After the first phases, many arcs have far more residual capacity than later phases can use.
Contracting them makes those phases much faster, but relaxes their bounds. A maximum flow then tests
whether the prefix flows are feasible for the original bounds, in which case they are optimal.
Otherwise more phases run without contraction, and the attempt is repeated.
"""

from dataclasses import replace

import numpy as np

from ...flow import compiled_engine
from ...flow.engine import find_connected_components
from ...flow.residual import build_residual_graph
from ...utils.arrays import IntArray, sum_by_index
from ...utils.cython_shim import STEPS_PER_SIGNAL_CHECK
from ...utils.records import record
from .conservation import MAX_RADIUS, find_nearby_circulation
from .network import PrefixNetwork
from .scaling_kernel import ScalingPhase

_INITIAL_PHASES, _PHASES_PER_CONTRACTION = 8, 4
_ABUNDANT_CAPACITY = 16  # an arc with this residual capacity in both directions is contracted


@record
class _ScaledGraph:
    """A residual graph in the units of the current phase. The prefix arcs come first."""

    node_count: int
    tail: IntArray
    head: IntArray
    residual: IntArray
    """Two columns: the forward and the backward residual capacity of each arc."""
    base: IntArray
    """For each prefix arc, its value when its backward residual capacity is 0."""

    def run_phases(self, phase_count: int, factor: int = 2) -> _ScaledGraph:
        """Return the graph after `phase_count` phases, each dividing the unit by `factor`."""
        residual, base, zeros = self.residual.flatten(), self.base.copy(), np.zeros_like(self.tail)
        excess = np.zeros(self.node_count, np.int64)
        topology = build_residual_graph(excess, self.tail, self.head, zeros, zeros)
        phase = ScalingPhase(topology, residual, base)
        for _ in range(phase_count):
            residual *= factor
            base *= factor
            phase.reset()
            while phase.run(STEPS_PER_SIGNAL_CHECK):
                pass
        return replace(self, residual=residual.reshape(-1, 2), base=base)

    def contract_abundant_arcs(self) -> _ScaledGraph:
        """Return the contracted graph, in which the prefix arcs keep their indices."""
        prefix_count = len(self.base)
        is_abundant = self.residual[prefix_count:].min(axis=1) >= _ABUNDANT_CAPACITY
        abundant = prefix_count + np.flatnonzero(is_abundant)
        label = find_connected_components(
            compiled_engine, self.node_count, self.tail[abundant], self.head[abundant]
        )
        tail, head, node_count = label[self.tail], label[self.head], int(label.max(initial=0)) + 1
        # Among the other arcs, drop self-loops and merge parallel arcs.
        others = prefix_count + np.flatnonzero((tail != head)[prefix_count:])
        keys, merged = np.unique(tail[others] * node_count + head[others], return_inverse=True)
        columns = [sum_by_index(merged, column, len(keys)) for column in self.residual[others].T]
        return _ScaledGraph(
            node_count,
            np.concatenate([tail[:prefix_count], keys // node_count]),
            np.concatenate([head[:prefix_count], keys % node_count]),
            np.concatenate([self.residual[:prefix_count], np.column_stack(columns)]),
            self.base,
        )


def find_leximin_flow(network: PrefixNetwork, bits: int) -> IntArray:
    """Return the flow on every arc, in units of ``2**-bits``."""
    lower, upper = network.lower_bounds, network.upper_bounds
    initial = find_nearby_circulation(network, lower, lower, upper)
    assert initial is not None  # the face contains a matching
    is_free = lower < upper
    is_free_prefix = is_free[network.prefix_arcs]
    is_free[network.prefix_arcs] = False
    prefix_arcs = network.prefix_arcs[is_free_prefix]
    arcs = np.concatenate([prefix_arcs, np.flatnonzero(is_free)])
    graph = _ScaledGraph(
        2 * network.root_node,
        *_split_root(network.tail[arcs], network.head[arcs], network.root_node),
        np.column_stack([upper - initial, initial - lower])[arcs],
        lower[prefix_arcs] + network.fixed_counts[is_free_prefix],
    ).run_phases(1, factor=1)

    # The feasibility test may have to move a few units of the last uncontracted phase, by at most
    # MAX_RADIUS at a time. So run enough initial phases to make those units that small.
    remaining_bits, phase_count = bits, max(_INITIAL_PHASES, bits - MAX_RADIUS.bit_length() + 2)
    scaled_lower, scaled_upper = lower << bits, upper << bits
    while True:
        phase_count = min(phase_count, remaining_bits)
        graph, remaining_bits = graph.run_phases(phase_count), remaining_bits - phase_count
        flow, contracted = lower << bits, graph
        flow[arcs] += graph.residual[:, 1] << remaining_bits
        for pending in range(remaining_bits, 0, -_PHASES_PER_CONTRACTION):
            contracted = contracted.contract_abundant_arcs()
            contracted = contracted.run_phases(min(pending, _PHASES_PER_CONTRACTION))
        prefix_flow = (lower[prefix_arcs] << bits) + contracted.residual[: len(prefix_arcs), 1]
        scaled_lower[prefix_arcs] = scaled_upper[prefix_arcs] = prefix_flow
        # This succeeds at the latest when `remaining_bits` is 0, as nothing is contracted then.
        result = find_nearby_circulation(network, flow, scaled_lower, scaled_upper, MAX_RADIUS)
        if result is not None:
            return result
        phase_count = _PHASES_PER_CONTRACTION


def _split_root(tail: IntArray, head: IntArray, root_node: int) -> tuple[IntArray, IntArray]:
    """Give each component its own copy of the root, so that searches stay within one component."""
    is_inner = (tail != root_node) & (head != root_node)
    component = find_connected_components(
        compiled_engine, root_node, tail[is_inner], head[is_inner]
    )
    root_copy = root_node + component[np.minimum(tail, head)]
    new_tail = np.where(tail == root_node, root_copy, tail)
    new_head = np.where(head == root_node, root_copy, head)
    return new_tail, new_head
