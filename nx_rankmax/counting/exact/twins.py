"""The quotient of a component by its twins: nodes of capacity 1 with the same neighbors."""

import random
from collections import defaultdict
from math import log2
from typing import NamedTuple

import numpy as np

from ...utils.arrays import FloatArray, IntArray
from ..components import BipartiteComponent

type Counts = list[int]
"""A number of partial solutions for each flow or load, from 0."""


class QuotientEdge(NamedTuple):
    """All edges between two equivalence classes. Its flow is the sum of theirs."""

    left: int
    right: int
    capacity: int


class QuotientGraph(NamedTuple):
    """A component whose nodes are equivalence classes of twins."""

    members: list[list[int]]
    min_load: list[int]
    max_load: list[int]
    is_right: list[bool]
    edges: list[QuotientEdge]
    adjacency: list[dict[int, int]]
    """For each node, the index of its edge to each neighbor."""
    incident_capacity: list[int]
    """For each node, the total capacity of its edges."""
    bits: list[float]
    """For each edge, an estimate of its contribution to the bit length of a count."""
    original_edge: dict[tuple[int, int], int]
    """The index of the edge between two members."""
    stub_counts: dict[int, Counts]
    """For each stub edge (see `trees`), the weight of each flow value."""

    def expand_flow(self, flows: list[int], rng: random.Random) -> IntArray:
        """Return flows on the original edges, assigning each unit to random members."""
        unassigned = [
            rng.sample(members, len(members)) if len(members) > 1 else members
            for members in self.members
        ]
        expanded = np.zeros(len(self.original_edge), np.int32)
        for edge, flow in zip(self.edges, flows):
            for _ in range(flow):
                left, right = (
                    unassigned[node].pop() if len(self.members[node]) > 1 else unassigned[node][0]
                    for node in (edge.left, edge.right)
                )
                expanded[self.original_edge[left, right]] += 1
        return expanded

    def expand_means(self, means: list[float]) -> FloatArray:
        """Divide each edge's mean flow equally among its original edges."""
        expanded = np.zeros(len(self.original_edge))
        for edge, mean in zip(self.edges, means):
            lefts, rights = self.members[edge.left], self.members[edge.right]
            originals = [self.original_edge[left, right] for left in lefts for right in rights]
            expanded[originals] = mean / len(originals)
        return expanded


def build_quotient(
    component: BipartiteComponent,
    *,
    merge_twins: bool,
    stub_counts: dict[int, Counts] | None = None,
) -> QuotientGraph:
    """Return the quotient graph. Without `merge_twins`, every class is a singleton."""
    min_load, max_load = component.min_load.tolist(), component.max_load.tolist()
    endpoints = list(zip(component.left.tolist(), component.right.tolist()))
    neighbors: list[list[int]] = [[] for _ in min_load]
    for left, right in endpoints:
        neighbors[left].append(right)
        neighbors[right].append(left)
    members_by_key = defaultdict(list)
    for node, adjacent in enumerate(neighbors):
        can_merge = merge_twins and max_load[node] == 1
        members_by_key[(min_load[node], *sorted(adjacent)) if can_merge else node].append(node)
    members = list(members_by_key.values())
    representatives, sizes = [nodes[0] for nodes in members], list(map(len, members))
    class_index = {node: index for index, node in enumerate(representatives)}
    class_max_load = [max_load[node] * size for node, size in zip(representatives, sizes)]

    edges: list[QuotientEdge] = []
    adjacency: list[dict[int, int]] = [{} for _ in members]
    incident_capacity = [0] * len(members)
    for (left, right), capacity in zip(endpoints, component.capacity.tolist()):
        if left in class_index and right in class_index:
            u, v = class_index[left], class_index[right]
            total = max(
                1, min(capacity * sizes[u] * sizes[v], class_max_load[u], class_max_load[v])
            )
            adjacency[u][v] = adjacency[v][u] = len(edges)
            incident_capacity[u] += total
            incident_capacity[v] += total
            edges.append(QuotientEdge(u, v, total))

    degrees = list(map(len, neighbors))
    node_bits = _estimate_bits_per_edge(component, degrees)[representatives].tolist()
    bits = [(node_bits[u] + node_bits[v]) * sizes[u] * sizes[v] for u, v, _ in edges]
    quotient_stubs = {}
    for stub, counts in (stub_counts or {}).items():
        left, right = endpoints[stub]
        edge = adjacency[class_index[left]][class_index[right]]
        quotient_stubs[edge], bits[edge] = counts, log2(max(counts))
    return QuotientGraph(
        members=members,
        min_load=[min_load[node] * size for node, size in zip(representatives, sizes)],
        max_load=class_max_load,
        is_right=component.is_right[representatives].tolist(),
        edges=edges,
        adjacency=adjacency,
        incident_capacity=incident_capacity,
        bits=bits,
        original_edge=dict(zip(endpoints, range(len(endpoints)))),
        stub_counts=quotient_stubs,
    )


def _estimate_bits_per_edge(component: BipartiteComponent, degrees: list[int]) -> FloatArray:
    """Return each node's entropy per edge if one side chose independently; 0 on the other side."""
    n = np.array(degrees) + (component.min_load < component.max_load)
    k = np.minimum(component.max_load, n // 2)
    log_factorial = np.cumulative_sum(np.log2(np.arange(1, n.max() + 1)), include_initial=True)
    bits = log_factorial[n] - log_factorial[k] - log_factorial[n - k]
    use_right = bits[component.is_right].sum() < bits[~component.is_right].sum()
    bits_per_edge: FloatArray = np.where(component.is_right == use_right, bits / degrees, 0)
    return bits_per_edge
