"""Overdispersed initial states, whose distribution does not depend on the order of the input."""

import numpy as np

from ...counting.components import BipartiteComponent
from ...counting.session import Run
from ...flow import compiled_engine
from ...flow.engine import get_all_nodes
from ...flow.residual import build_residual_graph
from ...utils.arrays import IntArray


def sample_initial_states(component: BipartiteComponent, run: Run, count: int) -> list[IntArray]:
    """Return `count` solutions, each avoiding the edges of its predecessor. Loads must be fixed.

    Each is a maximum flow, computed with the nodes and edges in a random order.
    """
    flows = [np.zeros_like(component.flow)]
    for _ in range(count):
        run.check_cancelled()
        new_index = _sample_permutation(run, component.node_count)
        order = _sample_permutation(run, component.edge_count)
        excess = np.empty(component.node_count, np.int64)
        excess[new_index] = np.where(component.is_right, -component.max_load, component.max_load)
        capacity, previous = component.capacity[order], flows[-1][order]
        tail, head = new_index[component.left[order]], new_index[component.right[order]]
        graph = build_residual_graph(
            excess, tail, head, capacity - previous, np.zeros_like(capacity)
        )
        compiled_engine.augment(graph, get_all_nodes(graph))
        # The remaining excess needs some edges of the previous solution.
        np.asarray(graph.residual_capacity)[0::2] += previous
        compiled_engine.augment(graph, get_all_nodes(graph))
        flows.append(graph.flow[np.argsort(order)])
    return flows[1:]


def _sample_permutation(run: Run, size: int) -> IntArray:
    """Sort random keys, since NumPy may change the algorithm of `Generator.permutation`."""
    return np.argsort(run.rng.bit_generator.random_raw(size), kind="stable")
