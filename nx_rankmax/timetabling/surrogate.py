"""The objective that `annealing` maximizes: a fast estimate of a timetable's optimal matching.

An applicant's schedulable sets of posts are the independent sets of a transversal matroid, so the
greedy algorithm chooses the heaviest one. Each post then admits the heaviest chosen edges, up to
its seats in all rounds together. The capacities of single sessions and all side constraints enter
only through a *reference matching*: another edge is a candidate only if its post has a seat left
after the reference edges that weigh at least as much.
"""

from typing import NamedTuple

import numpy as np

from ..modeling.bottleneck import BottleneckObjective
from ..modeling.constraints import Constraint
from ..modeling.objectives import LinearObjective
from ..utils.arrays import BoolArray, FloatArray, IntArray, compute_offsets, concatenate_ranges
from .problem import TimetableProblem

_MAX_CLASS_COUNT = 24
# The weights span at most this factor, however many priority levels the criterion has.
_MAX_WEIGHT_RATIO = 2**30
# A missing seat, a changed session or an unmet minimum outweighs this many of the heaviest edges.
_PENALTY_FACTOR = 4


class Surrogate(NamedTuple):
    first_edge: IntArray
    """The offset of each applicant's edges, which are sorted by descending weight."""
    quota: IntArray
    edge_applicant: IntArray
    edge_post: IntArray
    edge_rounds: IntArray
    """The rounds that each edge may take, as a bit mask."""
    edge_position: IntArray
    """An edge is a candidate if its post has more seats than this."""
    edge_class: IntArray
    class_weight: IntArray
    """The weight of each class of edges, in descending order."""
    first_post_edge: IntArray
    post_edges: IntArray
    """The edges of each post, from `first_post_edge`, sorted by `edge_position`."""
    seats: IntArray
    is_allowed: IntArray
    max_sessions: IntArray
    min_load: IntArray
    reference_load: IntArray
    """A post can meet its minimums up to this load, even if fewer applicants choose it."""
    session_value: IntArray
    """The reward for each post, round and room class, from the previous sessions."""
    slot_round: IntArray
    slot_class: IntArray
    round_demand: IntArray
    total_demand: int
    post_demand: int
    penalty: int
    reference_value: int
    """The total weight of the reference matching."""
    max_temperature: int
    """The greatest weight of an edge that is not required."""


def build_surrogate(problem: TimetableProblem, reference: BoolArray, base: float) -> Surrogate:
    """Build the surrogate in which each priority level outweighs the next by the factor `base`."""
    network, post_count = problem.data.network, len(problem.post_nodes)
    gains, is_required, is_excluded = _compute_weights(problem, reference, base)
    is_useful = ((gains > 0) & ~is_excluded & ~problem.is_artificial) | reference | is_required
    weights = np.maximum(np.rint(gains), 1).astype(np.int64)
    max_weight = int(weights.max(initial=1))
    penalty = _PENALTY_FACTOR * max_weight
    weights[is_required] = _PENALTY_FACTOR * penalty
    edges = np.flatnonzero(is_useful & (problem.edge_posts >= 0))
    class_weight, edge_class = _classify_weights(weights[edges])

    # An applicant with several posts in one round is split into that many, who share the edges.
    applicants = network.get_endpoints(edges)[0]
    order = np.lexsort((~reference[edges], edge_class, applicants))
    degrees = np.bincount(applicants, minlength=network.applicant_count)
    part_counts = np.clip(problem.round_upper_bounds[network.applicant_nodes], 1, degrees + 1)
    applicants, indices = applicants[order], concatenate_ranges(np.zeros_like(degrees), degrees)
    parts = compute_offsets(part_counts)[applicants] + indices % part_counts[applicants]
    by_part = np.argsort(parts, kind="stable")
    order, parts = order[by_part], parts[by_part]
    quota = np.repeat(-(-network.quota // part_counts), part_counts).clip(max=problem.round_count)
    edges, edge_class = edges[order], edge_class[order]

    posts, is_reference = problem.edge_posts[edges], reference[edges]
    reference_loads = np.zeros((post_count, len(class_weight)), np.int64)
    np.add.at(reference_loads, (posts[is_reference], edge_class[is_reference]), 1)
    positions = np.where(is_reference, 0, reference_loads.cumsum(axis=1)[posts, edge_class])
    round_bits = np.uint64(1) << np.arange(problem.round_count, dtype=np.uint64)
    edge_rounds = (problem.expansion.copy_index[edges] >= 0) @ round_bits
    room_classes = np.repeat(np.arange(len(problem.room_counts)), problem.room_counts)
    demand = problem.demand
    return Surrogate(
        first_edge=_to_offsets(parts, len(quota)),
        quota=quota.astype(np.int32),
        edge_applicant=parts.astype(np.int32),
        edge_post=posts.astype(np.int32),
        edge_rounds=edge_rounds,
        edge_position=positions.astype(np.int32),
        edge_class=edge_class.astype(np.int32),
        class_weight=class_weight,
        first_post_edge=_to_offsets(posts, post_count),
        post_edges=np.lexsort((positions, posts)).astype(np.int32),
        seats=problem.seats.astype(np.int64),
        is_allowed=problem.is_allowed.astype(np.uint8, order="C"),
        max_sessions=problem.max_sessions.astype(np.int64),
        min_load=problem.min_loads,
        reference_load=reference_loads.sum(axis=1),
        session_value=_compute_session_values(problem, penalty),
        slot_round=np.repeat(np.arange(problem.round_count, dtype=np.int32), len(room_classes)),
        slot_class=np.tile(room_classes, problem.round_count).astype(np.int32),
        round_demand=np.full(problem.round_count, demand.per_round if demand else 0, np.int64),
        total_demand=demand.total if demand else 0,
        post_demand=demand.per_post if demand else 0,
        penalty=penalty,
        reference_value=int(reference_loads.sum(axis=0) @ class_weight),
        max_temperature=max_weight,
    )


def _to_offsets(indices: IntArray, count: int) -> IntArray:
    return compute_offsets(np.bincount(indices, minlength=count)).astype(np.int32)


def _compute_weights(
    problem: TimetableProblem, reference: BoolArray, base: float
) -> tuple[FloatArray, BoolArray, BoolArray]:
    """Return each edge's weight, and the masks of the required and of the excluded edges."""
    is_required, is_excluded = np.zeros_like(reference), np.zeros_like(reference)
    columns: list[tuple[IntArray, FloatArray, IntArray]] = []
    level_count = 0
    for term in problem.terms:
        if isinstance(term, Constraint):
            is_excluded[term.sets.get_edges(term.upper_bounds == 0)] = True
            if term.is_pairwise:
                is_required[term.sets.get_edges(term.lower_bounds > 0)] = True
        elif isinstance(term, BottleneckObjective):
            is_excluded |= term.level > term.evaluate(reference)[0]
        elif isinstance(term, LinearObjective):
            edges, costs, levels = term.get_coefficients()
            if max_cost := np.abs(costs).max(initial=0):
                levels = level_count + np.unique(levels, return_inverse=True)[1]
                columns.append((edges, -(costs / max_cost).astype(float), levels))
                level_count = int(levels.max()) + 1
    base = min(base, _MAX_WEIGHT_RATIO ** (1 / max(level_count, 1)))
    weights = np.zeros(len(reference))
    for edges, gains, levels in columns:
        np.add.at(weights, edges, gains * base ** (level_count - levels))
    return weights, is_required, is_excluded


def _classify_weights(weights: IntArray) -> tuple[IntArray, IntArray]:
    """Round `weights` down to a few values. Return those, heaviest first, and each one's index."""
    distinct = np.unique(weights)
    if len(distinct) > _MAX_CLASS_COUNT:
        distinct = distinct[np.linspace(0, len(distinct) - 1, _MAX_CLASS_COUNT).astype(int)]
    return distinct[::-1].copy(), len(distinct) - distinct.searchsorted(weights, "right")


def _compute_session_values(problem: TimetableProblem, penalty: int) -> IntArray:
    """Weigh the `TimetableCosts` of the previous sessions. A missing seat costs `penalty`."""
    values = np.zeros(problem.is_allowed.shape, np.int64)
    if (is_previous := problem.is_previous) is not None:
        was_running, max_seats = is_previous.any(axis=2), int(problem.seats.max(initial=0))
        values[was_running] = 2 * penalty * (max_seats + 1)
        # A post that must give up a session may have a new one for free.
        is_displaced = (was_running & ~problem.is_allowed.any(axis=2)).any(axis=1)
        is_change = ~is_previous & (was_running | ~is_displaced[:, None])[:, :, None]
        values[is_change] -= penalty // 2
    return values
