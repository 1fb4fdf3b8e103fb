"""The leximin lottery over each applicant's probability of each rank or better.

The optimal matchings are the integral circulations within given bounds. Every fractional
circulation within those bounds is a convex combination of them, and so defines a lottery. Nothing
needs to be counted:

1. `network` adds a *prefix arc* for each applicant and rank, whose flow is that probability.
2. `scaling` finds a circulation that is leximin-optimal on the prefix arcs.
3. `max_entropy` distributes each prefix flow over tied posts.
4. `rounding_kernel` rounds that circulation to a random matching, preserving the marginals.
"""

from typing import Any, NamedTuple

import numpy as np

from ...counting.session import Run, Session
from ...flow.optimal_face import OptimalFace
from ...problem.data import ProblemData
from ...utils.arrays import BoolArray, FloatArray, IntArray, sum_by_index
from ...utils.kernels import warn_if_uncompiled
from .max_entropy import maximize_entropy
from .network import build_prefix_network
from .rounding_kernel import DependentRounding
from .scaling import find_leximin_flow

# Probabilities are fixed-point numbers with at least _MIN_BITS fractional bits, and more above a
# thousand prefix arcs. The leximin uses guard bits, since its errors accumulate from arc to arc.
_MIN_BITS, _GUARD_BITS = 20, 10
_STEPS_PER_EDGE = 1000  # a typical number of kernel steps
_SAMPLES_PER_RUN = 50


class MinimumProbability(NamedTuple):
    """The smallest positive probability that any applicant has of some rank or better.

    For an applicant with a quota above 1 it is an expected number of posts, and may exceed 1.
    """

    probability: float
    rank: Any


class LeximinLottery:
    """The lottery over a face whose acyclic arcs are fixed. The constructor solves for it.

    `is_counted` marks the edges that add to their applicant's probabilities; by default all do.
    The other edges are sampled too, with the probability that remains.
    """

    def __init__(
        self, face: OptimalFace, problem: ProblemData, is_counted: BoolArray | None = None
    ) -> None:
        problem.require_sides("The even lottery")
        warn_if_uncompiled(_STEPS_PER_EDGE * len(face.free_edges))
        self._face, self._ranks = face, problem.ranks
        self._is_counted = (
            np.ones(face.network.edge_count, bool) if is_counted is None else is_counted
        )
        self._network = network = build_prefix_network(face, problem, self._is_counted)
        # No flow exceeds `max_flow`, even on contracted arcs. It must fit in int64 when scaled.
        max_flow = np.delete(network.upper_bounds, network.prefix_arcs).sum()
        max_flow += network.fixed_counts.max(initial=0)
        target_bits = max(_MIN_BITS, len(network.prefix_arcs).bit_length() + _GUARD_BITS)
        fine_bits = min(target_bits + _GUARD_BITS, 61 - int(max_flow).bit_length())
        self._bits = min(target_bits, fine_bits)
        fine_flow = find_leximin_flow(network, fine_bits)
        self._flow = maximize_entropy(network, fine_flow, fine_bits, self._bits)

    def compute_marginals(self) -> FloatArray:
        """Return each edge's probability of being sampled, which a double holds exactly."""
        return np.asarray(self._get_edge_flow() / (1 << self._bits))

    def find_minimum_probability(self) -> MinimumProbability | None:
        """Return None if no counted edge has a positive probability."""
        network, flow = self._face.network, self._get_edge_flow()
        if not len(edges := np.flatnonzero((flow > 0) & self._is_counted)):
            return None
        applicant, rank_index = network.get_endpoints(edges)[0], network.rank_index[edges]
        best_rank = np.full(network.applicant_count, len(self._ranks))
        np.minimum.at(best_rank, applicant, rank_index)
        best_flow = flow[edges] * (rank_index == best_rank[applicant])
        totals = sum_by_index(applicant, best_flow, network.applicant_count)[applicant]
        # Among applicants within one rounding unit of the minimum, report the best rank.
        worst_off = applicant[totals <= totals.min() + 1]
        rank = self._ranks[int(best_rank[worst_off].min())]
        return MinimumProbability(int(totals.min()) / (1 << self._bits), rank)

    def sample(self, k: int, session: Session) -> list[IntArray]:
        """Return the free edges of `k` independent samples. A larger `k` only appends samples."""
        tasks = [(min(_SAMPLES_PER_RUN, k - start),) for start in range(0, k, _SAMPLES_PER_RUN)]
        return [edges for batch in session.map(self._sample_batch, tasks) for edges in batch]

    def _get_edge_flow(self) -> IntArray:
        """Return the fixed-point flow on every edge of the original network."""
        flow = np.zeros(self._face.network.edge_count, np.int64)
        flow[self._face.fixed_matched_edges] = 1 << self._bits
        flow[self._network.edges] = self._flow[self._network.edge_arcs]
        return flow

    def _sample_batch(self, run: Run, k: int) -> list[IntArray]:
        network = self._network
        integer_part, fraction = np.divmod(self._flow, 1 << self._bits)
        arcs = np.flatnonzero(fraction)
        certain = network.edges[integer_part[network.edge_arcs] > 0]
        fractional = network.edges[arcs[arcs < network.edge_count]]
        tail, head = network.tail[arcs], network.head[arcs]
        rounding = DependentRounding(tail, head, network.node_count, run.rng)
        samples = []
        for _ in range(k):
            run.check_cancelled()
            flow = fraction[arcs]
            rounding.round_flow(flow.data, self._bits)
            is_selected = flow[: len(fractional)] > 0
            samples.append(np.concatenate([certain, fractional[is_selected]]))
        return samples
