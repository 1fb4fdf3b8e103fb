"""Eliminating the pendant trees of a large component, one leaf at a time.

With strict preferences, most of a large component consists of such trees. This is variable
elimination with one-dimensional tables held in lists, which makes a step about 30 times cheaper.
The remaining *core* has a *stub* in place of the trees at each node: an edge to a new leaf, whose
flow is the load that those trees put on the node.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...utils.arrays import FloatArray, IntArray, sum_by_index
from ..components import PARENT_ON_LEFT, BipartiteComponent
from ..session import Session
from .elimination import EliminationCounter
from .twins import Counts

# A leaf costs one product per load of its parent. Above this load, merging twins is faster.
_MAX_LOAD = 64
# Predicted nanoseconds per leaf, per load of its parent, and per earlier leaf (each of which may
# have lengthened the integers).
_LEAF_COST, _LOAD_COST, _GROWTH_COST = 2000, 100, 1 / 30


class _Conditionals(NamedTuple):
    """The conditional distributions that undo the elimination of one leaf."""

    edge: list[float]
    """P(its edge is used), given the parent's load from this leaf and the earlier ones."""
    load: list[list[float]]
    """The distribution of the load from its own subtrees, given that its edge is unused or used."""


class PendantTrees:
    """The leaves of `component` in elimination order, with their parents and edges."""

    def __init__(self, component: BipartiteComponent) -> None:
        self.component = component
        left, right, node_count = component.left, component.right, component.node_count
        degrees = component.sum_at_nodes(np.ones_like(left))
        is_small = component.max_load <= _MAX_LOAD
        is_removable = (is_small[left] & is_small[right] & (component.capacity == 1)).tolist()
        # Sums over a node's remaining edges. At degree 1 they equal its edge and its neighbor.
        edge_sums = component.sum_at_nodes(np.arange(len(left))).tolist()
        neighbor_sums = (
            sum_by_index(left, right, node_count) + sum_by_index(right, left, node_count)
        ).tolist()
        degree, queue = degrees.tolist(), np.flatnonzero(degrees == 1).tolist()
        self.leaves: list[int] = []
        """The elimination order: each node is a leaf once its predecessors are removed."""
        for node in queue:
            if degree[node] == 1 and is_removable[edge_sums[node]]:
                self.leaves.append(node)
                parent = neighbor_sums[node]
                degree[parent] -= 1
                neighbor_sums[parent] -= node
                edge_sums[parent] -= edge_sums[node]
                if degree[parent] == 1:
                    queue.append(parent)
        self.parents = np.array(neighbor_sums)[self.leaves]
        self.leaf_edges = np.array(edge_sums)[self.leaves]
        self.cost = len(self.leaves) * (_LEAF_COST + _GROWTH_COST * len(self.leaves) / 2)
        self.cost += _LOAD_COST * int(component.max_load[self.parents].sum())

    @cached_property
    def core_edges(self) -> IntArray:
        return np.delete(np.arange(self.component.edge_count), self.leaf_edges)

    def eliminate_leaves(
        self, conditionals: list[_Conditionals] | None = None
    ) -> dict[int, Counts]:
        """Return the counts by load of the trees at each core node. Append to `conditionals`."""
        min_load, max_load = self.component.min_load.tolist(), self.component.max_load.tolist()
        counts: dict[int, Counts] = {}
        unit = [1]
        for node, parent in zip(self.leaves, self.parents.tolist()):
            subtree, previous = counts.pop(node, unit), counts.get(parent, unit)
            low, high = min_load[node], max_load[node]
            if_unused, if_used = sum(subtree[low:]), sum(subtree[low - 1 if low else 0 : high])
            updated, carry = [], 0
            for count in previous:
                updated.append(count * if_unused + carry)
                carry = count * if_used
            if len(updated) <= max_load[parent]:
                updated.append(carry)
            counts[parent] = updated
            if conditionals is not None:
                edge = [old * if_used / (new or 1) for old, new in zip([0, *previous], updated)]
                loads = [
                    [
                        count / (total or 1) if low <= load <= high else 0
                        for load, count in enumerate(subtree, flow)
                    ]
                    for flow, total in enumerate([if_unused, if_used])
                ]
                conditionals.append(_Conditionals(edge, loads))
        return counts

    def build_core(self, counts: dict[int, Counts]) -> tuple[BipartiteComponent, dict[int, Counts]]:
        """Return the core, with its stubs last in the order of `counts`, and the counts by stub."""
        graph, roots, edges = self.component, np.array(list(counts), int), self.core_edges
        in_core = np.ones(graph.node_count, bool)
        in_core[self.leaves] = False
        new_index = np.cumsum(in_core) - 1
        new_roots, stub_leaves = new_index[roots], in_core.sum() + np.arange(len(roots))
        on_right, zeros = graph.is_right[roots], np.zeros_like(roots)
        capacity = np.array([len(by_load) - 1 for by_load in counts.values()], int)
        flow = sum_by_index(self.parents, graph.flow[self.leaf_edges], graph.node_count)[roots]
        core_left, core_right = new_index[graph.left[edges]], new_index[graph.right[edges]]
        stub_left, stub_right = np.where(
            on_right, (stub_leaves, new_roots), (new_roots, stub_leaves)
        )
        core = replace(
            graph,
            min_load=np.append(graph.min_load[in_core], zeros),
            max_load=np.append(graph.max_load[in_core], capacity + 1),  # above 1, so never a twin
            is_right=np.append(graph.is_right[in_core], ~on_right),
            component=np.append(graph.component[in_core], zeros),
            left=np.append(core_left, stub_left),
            right=np.append(core_right, stub_right),
            capacity=np.append(graph.capacity[edges], capacity),
            flow=np.append(graph.flow[edges], flow),
            network_edge=np.append(graph.network_edge[edges], np.full_like(roots, PARENT_ON_LEFT)),
        )
        return core, dict(enumerate(counts.values(), len(edges)))


class TreeCounter:
    """Solves the core, and then restores the leaves in reverse order.

    The count is exact. The leaves' conditional probabilities are doubles, since the integers for
    every leaf of a deep tree would not fit in memory.
    """

    def __init__(self, trees: PendantTrees, core: EliminationCounter) -> None:
        self._trees, self._core = trees, core
        self.cost = trees.cost + core.cost

    def count(self, session: Session) -> int:
        return self._core.count(session)

    def compute_marginals(self, session: Session) -> FloatArray:
        core_edges, marginals = self._trees.core_edges, np.zeros(self._trees.component.edge_count)
        core_marginals, stub_distributions = self._core.compute_marginals_and_stubs(session)
        marginals[core_edges] = core_marginals[: len(core_edges)]
        roots, leaves = self._prepare_backward_pass()
        # For each node, the distribution of its load from the leaves that are not yet restored.
        loads = dict(zip(roots, stub_distributions))
        for node, parent, edge, conditionals in leaves:
            joint = [p * p_used for p, p_used in zip(loads[parent], conditionals.edge)]
            loads[parent] = [
                p * (1 - p_used) + shifted
                for p, p_used, shifted in zip(loads[parent], conditionals.edge, [*joint[1:], 0])
            ]
            marginals[edge] = marginal = min(sum(joint), 1)
            loads[node] = [
                if_unused * (1 - marginal) + if_used * marginal
                for if_unused, if_used in zip(*conditionals.load)
            ]
        return marginals

    def sample(self, session: Session, k: int) -> list[IntArray]:
        core_edges, rng = self._trees.core_edges, session.spawn_random()
        roots, leaves = self._prepare_backward_pass()
        samples: list[IntArray] = []
        for core_flow in self._core.sample(session, k):
            flow = np.zeros(self._trees.component.edge_count, np.int32)
            flow[core_edges] = core_flow[: len(core_edges)]
            load = dict(zip(roots, core_flow[len(core_edges) :].tolist()))
            for node, parent, edge, conditionals in leaves:
                flow[edge] = is_used = rng.random() < conditionals.edge[load[parent]]
                load[parent] -= is_used
                weights = conditionals.load[is_used]
                [load[node]] = rng.choices(range(len(weights)), weights)
            samples.append(flow)
        return samples

    def _prepare_backward_pass(self) -> tuple[list[int], list[tuple[int, int, int, _Conditionals]]]:
        """Return the nodes with stubs, and (leaf, parent, edge, conditionals) in reverse order."""
        trees = self._trees
        conditionals: list[_Conditionals] = []
        roots = list(trees.eliminate_leaves(conditionals))
        leaves = zip(trees.leaves, trees.parents.tolist(), trees.leaf_edges.tolist(), conditionals)
        return roots, list(leaves)[::-1]
