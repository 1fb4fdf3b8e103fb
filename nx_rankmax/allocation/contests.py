"""Derive from the even lottery's marginal probabilities who competed for a seat."""

from functools import cached_property

import numpy as np

from ..problem.data import Pair
from ..results.reasons import Contest, TieOdds
from ..utils.arrays import BoolArray, FloatArray, IntArray
from .allocation_problem import AllocationProblem
from .model import AllocationModel

# The even lottery rounds its probabilities, so equal ones differ by less than this.
_ROUNDING_TOLERANCE = 1e-5
# A letter shows probabilities to this precision.
_DISPLAY_TOLERANCE = 1e-3


class EvenLotteryAnalysis:
    """The graph of the edges with fractional marginals, on applicants, posts, groups and the root.

    The marginals are dyadic rationals, so their sums are exact.
    """

    def __init__(
        self, problem: AllocationProblem, model: AllocationModel, marginals: FloatArray
    ) -> None:
        """`marginals` has the probability of each edge of `model`."""
        self._model, self._marginals = model, marginals
        self._multiple_posts = problem.multiple_posts
        self._network = network = model.compiled.problem.network
        self._applicant, self._post = network.get_endpoints()
        instance_edges = model.to_instance_edges(np.arange(network.edge_count))
        self._rank = model.context.get_listed_rank_indices()[instance_edges]
        self._unlisted_rank = len(problem.listed._problem.ranks)
        self._fractional = np.flatnonzero((marginals > 0) & (marginals < 1))

    def get_odds(self, pair: Pair) -> TieOdds:
        """Return the odds of a listed `pair` of some optimum."""
        [edge] = self._model.to_edges({pair: None}).tolist()
        probability = float(self._marginals[edge])
        if 0 < probability < 1:
            return TieOdds("even", probability, contest=self._find_contest(edge))
        if probability or self._multiple_posts:
            return TieOdds("even", probability)
        # Each candidate for the post has a probability of the post's rank or better.
        edges = self._fractional[self._post[self._fractional] == self._post[edge]]
        edges = np.append(edges[self._rank[edges] < self._unlisted_rank], edge)
        candidates, max_rank = self._applicant[edges], np.full(self._network.applicant_count, -1)
        max_rank[candidates] = self._rank[edges]
        is_counted = self._rank <= max_rank[self._applicant]
        totals = np.bincount(self._applicant, self._marginals * is_counted)
        *rivals, own = totals[candidates].tolist()
        rival = max(rivals, default=own)
        return TieOdds(
            "even",
            probability,
            rank_probability=own,
            max_rival_probability=rival if rival < own - _DISPLAY_TOLERANCE else None,
        )

    def _find_contest(self, edge: int) -> Contest | None:
        """Return the contest that explains the probability of `edge`, if there is one."""
        edges, demand = self._fractional, self._demand
        probabilities = np.bincount(demand, self._marginals[edges])
        own, component = demand[edges.searchsorted(edge)], self._demand_component
        if probabilities[own] > 1 - _ROUNDING_TOLERANCE:
            return None
        # Rivals want the same seats, directly or through others, and have the same probability.
        is_rival = np.abs(probabilities - probabilities[own]) < _ROUNDING_TOLERANCE
        is_rival &= component == component[own]
        rival_count, is_contested = int(is_rival.sum()), is_rival[demand]
        contested = edges[is_contested]
        if (
            len(np.unique(self._applicant[contested])) < rival_count
            or (self._rank[contested] == self._unlisted_rank).any()
            or not self._has_constant_count(is_contested)
        ):
            return None
        seat_count = round(float(self._marginals[contested].sum()))
        return Contest(rival_count, seat_count, len(np.unique(self._post[contested])) - 1)

    @cached_property
    def _demand(self) -> IntArray:
        """For each fractional edge, the index of what its applicant competes for.

        That is the edge's rank or, with multiple posts, its post.
        """
        edges = self._fractional
        if self._multiple_posts:
            return np.arange(len(edges))
        keys = self._applicant[edges].astype(np.int64) * (self._unlisted_rank + 1)
        indices: IntArray = np.unique(keys + self._rank[edges], return_inverse=True)[1]
        return indices

    @cached_property
    def _fractional_load_arcs(self) -> tuple[IntArray, IntArray]:
        """The nodes whose load varies between draws, and their parents.

        A draw rounds each expected load up or down.
        """
        network, edges = self._network, self._fractional
        parent, group = np.full(network.node_count, network.root_node), network.post_group_index
        parent[network.post_nodes] = np.where(
            group < 0, network.root_node, network.first_group_node + group
        )
        posts, marginals = self._post[edges], self._marginals[edges]
        loads = np.zeros(network.node_count)
        for endpoints in self._applicant[edges], posts, parent[posts]:
            loads += np.bincount(endpoints, marginals, network.node_count)
        nodes = np.flatnonzero(loads[: network.root_node] % 1)
        return nodes, parent[nodes]

    @cached_property
    def _demand_component(self) -> IntArray:
        """The component of each demand, joined by posts and by the groups that posts share."""
        (nodes, parents), node_count = self._fractional_load_arcs, self._network.node_count
        in_group, posts = parents != self._network.root_node, self._post[self._fractional]
        tail = np.append(nodes[in_group], node_count + self._demand)
        head = np.append(parents[in_group], posts)
        component, _ = _compute_potentials(tail, head, np.zeros_like(tail))
        return component[node_count:]

    def _has_constant_count(self, is_counted: BoolArray) -> bool:
        """Return True if every draw has equally many of the fractional edges in `is_counted`.

        Two draws differ by cycles of fractional arcs. No cycle changes the count if the nodes have
        a potential that increases by 1 along each counted edge, and is constant along other arcs.
        """
        (nodes, parents), edges = self._fractional_load_arcs, self._fractional
        tail = np.append(self._applicant[edges], nodes)
        head = np.append(self._post[edges], parents)
        cost = np.append(is_counted, np.zeros_like(nodes))
        _, potential = _compute_potentials(tail, head, cost)
        return bool((potential[head] - potential[tail] == cost).all())


def _compute_potentials(
    tail: IntArray, head: IntArray, cost: IntArray
) -> tuple[IntArray, IntArray]:
    """Return each node's weak component, and potentials that follow `cost` on a spanning forest.

    This is a vectorized union-find: each root hooks onto its smallest neighboring root, and pointer
    jumping then flattens the trees.
    """
    node_count = int(max(tail.max(), head.max())) + 1
    root, potential = np.arange(node_count), np.zeros(node_count, np.int64)
    while len(arcs := np.flatnonzero(root[tail] != root[head])):
        tail, head, cost = tail[arcs], head[arcs], cost[arcs]
        tail_root, head_root = root[tail], root[head]
        difference = cost + potential[tail] - potential[head]
        smaller, larger = np.minimum(tail_root, head_root), np.maximum(tail_root, head_root)
        best = np.full(node_count, node_count * len(arcs))
        np.minimum.at(best, larger, smaller * len(arcs) + np.arange(len(arcs)))
        hooked = np.flatnonzero(best < node_count * len(arcs))
        chosen = best[hooked] % len(arcs)
        root[hooked] = smaller[chosen]
        potential[hooked] = np.where(head_root[chosen] == hooked, 1, -1) * difference[chosen]
        while (root[root] != root).any():
            potential, root = potential + potential[root], root[root]
    return root, potential
