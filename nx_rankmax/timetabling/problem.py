"""A matching problem in which the sessions are decision variables.

Rooms of equal capacity are interchangeable, and form a *room class*. A timetable gives each session
a class; `rooms` names the rooms afterwards.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..modeling.compilation import compile_expanded
from ..modeling.compiled_problem import CompiledProblem
from ..modeling.constraints import Constraint
from ..modeling.objectives import Objective
from ..modeling.rounds import RoundExpansion
from ..modeling.terms import Term
from ..problem.data import ProblemData
from ..utils.arrays import BoolArray, IntArray
from ..utils.records import record

type Timetable = IntArray
"""``timetable[post, round]`` is the room class of the session, or `NO_SESSION`."""

NO_SESSION = -1


class TimetableCosts(NamedTuple):
    """The objectives on the timetable alone. They precede the criterion, in this order."""

    lost_sessions: int = 0
    """The previous sessions that no longer run in their round."""
    missing_seats: int = 0
    """The shortfall against the `SeatDemand`."""
    changed_sessions: int = 0
    """The previous sessions in another room class, and each post's additional sessions."""


class SeatDemand(NamedTuple):
    """The seats that filling needs."""

    total: int
    per_round: IntArray
    """The maximum number of seats that the applicants can use in each round."""
    per_post: int
    """The maximum number of seats that they can use at one post, as no pair repeats."""

    def count_missing(self, seats: IntArray) -> int:
        """Return the shortfall of ``seats[post, round]``."""
        by_round = np.minimum(seats.sum(axis=0), self.per_round).sum()
        by_post = np.minimum(seats.sum(axis=1), self.per_post).sum()
        return max(self.total - int(min(by_round, by_post)), 0)


class Solution(NamedTuple):
    """A timetable, with a matching that is valid in it."""

    timetable: Timetable
    copy_mask: BoolArray
    """The matching, as a mask over the edges of `TimetableProblem.expansion`."""
    costs: TimetableCosts
    values: list[list[Any]]
    """The values of each term."""

    def is_better_than(self, other: Solution) -> bool:
        return (self.costs, self.values) < (other.costs, other.values)


@record
class TimetableProblem:
    """Posts are indexed by their position in `post_nodes`, and rounds and room classes from 0."""

    data: ProblemData
    """The bounds are summed over the rounds. No post has a lower bound."""
    terms: list[Term]
    """On the edges of `data`, starting with the bounds of one round."""
    expansion: RoundExpansion
    """The copies of the edges in every session that may run."""
    is_artificial: BoolArray
    """For each edge of `data`, whether it stands for no preference, as a placeholder does."""
    post_nodes: IntArray
    """The posts that need a room. Any other post runs in every round."""
    room_capacities: IntArray
    """The capacity of each room class, in ascending order."""
    room_counts: IntArray
    max_sessions: IntArray
    is_previous: BoolArray | None = None
    """``is_previous[post, round, room class]`` marks the sessions to keep."""
    demand: SeatDemand | None = None

    @property
    def round_count(self) -> int:
        return self.expansion.round_count

    @cached_property
    def post_index(self) -> IntArray:
        """The index of each node in `post_nodes`, or -1."""
        post_index = np.full(self.data.network.root_node, -1)
        post_index[self.post_nodes] = np.arange(len(self.post_nodes))
        return post_index

    @cached_property
    def edge_posts(self) -> IntArray:
        """The `post_index` of each edge of `data`."""
        return self.post_index[self.data.network.get_endpoints()[1]]

    @cached_property
    def round_upper_bounds(self) -> IntArray:
        """Each node's maximum load in one round."""
        network = self.data.network
        round_counts = np.maximum(self.expansion.is_active.sum(axis=1), 1)
        return np.asarray(-(-network.upper_bound // round_counts))

    @cached_property
    def min_loads(self) -> IntArray:
        """For each post, a lower bound on the load of a session that runs."""
        min_loads = np.zeros(self.data.network.root_node, np.int64)
        for term in self.terms:
            if isinstance(term, Constraint) and self.is_session_bound(term):
                np.maximum.at(min_loads, term.sets.node, term.lower_bounds)
        return min_loads[self.post_nodes]

    @cached_property
    def seats(self) -> IntArray:
        """``seats[post, room class]`` is a session's capacity, or 0 if the post does not fit."""
        upper_bounds = np.minimum(self.round_upper_bounds, self.data.network.applicant_count)
        seats = np.minimum.outer(upper_bounds[self.post_nodes], self.room_capacities)
        return np.where(seats >= self.min_loads[:, None], seats, 0)

    @cached_property
    def is_allowed(self) -> BoolArray:
        """``is_allowed[post, round, room class]`` is True if that session may run."""
        may_run = self.expansion.is_active[self.post_nodes] & (self.max_sessions > 0)[:, None]
        return np.asarray(may_run[:, :, None] & (self.seats > 0)[:, None, :])

    @cached_property
    def expanded_terms(self) -> list[Term]:
        """`terms` on the copies of `expansion`, without the lower bounds of sessions."""
        return [self.relax_term(term).expand_rounds(self.expansion) for term in self.terms]

    def is_session_bound(self, term: Term) -> bool:
        """Return True if `term` bounds loads within sessions, and holds only for those that run."""
        if not isinstance(term, Constraint) or not term.per_round or term.waiver is not None:
            return False
        posts, nodes = self.data.network.post_nodes, term.sets.node
        return not term.is_pairwise and bool(((posts.start <= nodes) & (nodes < posts.stop)).all())

    def relax_term(self, term: Term) -> Term:
        """Return `term` without the lower bounds that hold only for sessions that run."""
        if isinstance(term, Constraint) and self.is_session_bound(term):
            return replace(term, lower_bounds=np.zeros_like(term.lower_bounds))
        return term

    def get_session_seats(self, timetable: Timetable) -> IntArray:
        """Return the capacity of each post in each round."""
        seats = np.take_along_axis(self.seats, np.maximum(timetable, 0), axis=1)
        return np.where(timetable == NO_SESSION, 0, seats)

    def to_indicators(self, timetable: Timetable) -> BoolArray:
        """Return `timetable` as a mask in the shape of `is_allowed`."""
        return np.asarray(timetable[:, :, None] == np.arange(len(self.room_counts)))

    def is_valid(self, timetable: Timetable) -> bool:
        is_running = self.to_indicators(timetable)
        return bool(
            self.is_allowed[is_running].all()
            and (is_running.sum(axis=0) <= self.room_counts).all()
            and (is_running.sum(axis=(1, 2)) <= self.max_sessions).all()
        )

    def compute_costs(self, timetable: Timetable) -> TimetableCosts:
        missing_seats = 0
        if self.demand is not None:
            missing_seats = self.demand.count_missing(self.get_session_seats(timetable))
        if self.is_previous is None:
            return TimetableCosts(missing_seats=missing_seats)
        was_running, is_running = self.is_previous.any(axis=2), timetable != NO_SESSION
        is_resized = self.to_indicators(timetable) & ~self.is_previous & was_running[:, :, None]
        added_counts = np.maximum(is_running.sum(axis=1) - was_running.sum(axis=1), 0)
        lost_count = int((was_running & ~is_running).sum())
        return TimetableCosts(lost_count, missing_seats, int(is_resized.sum() + added_counts.sum()))

    def to_edge_mask(self, copy_mask: BoolArray) -> BoolArray:
        """Return the edges of `data` that have a copy in `copy_mask`."""
        edge_mask = np.zeros(self.data.network.edge_count, bool)
        edge_mask[self.expansion.original_edges[copy_mask]] = True
        return edge_mask

    def build_solution(self, timetable: Timetable, copy_mask: BoolArray) -> Solution:
        objectives = (term for term in self.expanded_terms if isinstance(term, Objective))
        values = [objective.evaluate(copy_mask) for objective in objectives]
        return Solution(timetable, copy_mask, self.compute_costs(timetable), values)

    def compile_timetable(
        self, timetable: Timetable, *, has_minimums: bool = True
    ) -> tuple[RoundExpansion, CompiledProblem]:
        """Return the problem with exactly the sessions of `timetable`."""
        network, is_active = self.data.network, self.expansion.is_active.copy()
        is_active[self.post_nodes] = timetable != NO_SESSION
        max_loads = np.repeat(self.round_upper_bounds[:, None], self.round_count, axis=1)
        max_loads[self.post_nodes] = self.get_session_seats(timetable)
        is_allowed = (self.expansion.copy_index >= 0) & is_active[network.get_endpoints()[1]]
        expansion = RoundExpansion.build(network, is_active, is_allowed, max_loads)
        terms = self.terms if has_minimums else list(map(self.relax_term, self.terms))
        return expansion, compile_expanded(self.data, terms, expansion)
