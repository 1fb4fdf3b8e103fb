"""Two MIP formulations of a `TimetableProblem`: the exact one, and a relaxation without rounds.

Both have a column for each post, round and room class, which is 1 if that session runs. In the
exact model it is binary, and bounds the load of the session. In the relaxation it is continuous,
and only its sum over the rounds, the *session count*, is integral. That count bounds the total load
of the post. The relaxation has no symmetry among the rounds, so HiGHS solves it quickly.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..mip.indicators import Indicators
from ..mip.model import MipModel, MipObjective
from ..modeling.constraints import Constraint, select_constraints
from ..modeling.edge_sets import EdgeSets
from ..modeling.terms import Term
from ..utils.arrays import BoolArray, FloatArray, IntArray
from .problem import NO_SESSION, Timetable, TimetableProblem

# The number of distinct sets of rounds for which the relaxation has Hall's condition.
_MAX_HALL_SET_COUNT = 32


class SessionModel(MipModel):
    """The model of `problem`, and its current solution. `add_constraint` adds each constraint."""

    terms: list[Term]
    """The terms of the problem on this model's edges. The relaxation may have only a prefix."""
    edge_mask: BoolArray
    """The edges of the current solution, rounded."""
    sessions: FloatArray
    """The session columns of the current solution, in the shape of `problem.is_allowed`."""

    def __init__(
        self, problem: TimetableProblem, on_poll: Callable[[], object], *, is_relaxed: bool
    ) -> None:
        self.problem, self.is_relaxed = problem, is_relaxed
        network = problem.data.network if is_relaxed else problem.expansion.network
        super().__init__(network, on_poll)
        self.terms = list(self._iter_summed_terms()) if is_relaxed else problem.expanded_terms
        is_allowed = problem.is_allowed
        self.edge_mask = np.zeros(network.edge_count, bool)
        self.sessions = np.zeros(is_allowed.shape)
        columns = self.add_columns(is_allowed.ravel().astype(int), lambda _: self.sessions.ravel())
        self._session_columns = columns.reshape(is_allowed.shape)
        self._first_decision_column = network.edge_count + (is_allowed.size if is_relaxed else 0)
        self._add_room_rows()
        if is_relaxed:
            self._count_columns = self._add_count_columns()
            self._add_hall_rows()
        else:
            self._add_copy_rows()
        self._indicators = Indicators(network, select_constraints(self.terms), self)

    @property
    def timetable(self) -> Timetable:
        """The sessions of the current solution, rounded."""
        is_running = self.sessions.max(axis=2) > 0.5
        return np.where(is_running, self.sessions.argmax(axis=2), NO_SESSION)

    def add_constraint(self, term_index: int) -> None:
        constraint, original = self.terms[term_index], self.problem.terms[term_index]
        assert isinstance(constraint, Constraint)
        assert isinstance(original, Constraint)
        self._indicators.add_constraint(constraint)
        if self.problem.is_session_bound(original):
            self._link_loads(original)

    def fix_edges(self, edge_mask: BoolArray, values: BoolArray) -> None:
        """Give the edges of `edge_mask` their `values`."""
        edges = np.flatnonzero(edge_mask)
        self._lower[edges] = self._upper[edges] = values[edges]

    def formulate_costs(self) -> Iterator[tuple[int, MipObjective, int]]:
        """Yield the index, the objective and the constant term of each of the `TimetableCosts`."""
        is_previous = self.problem.is_previous
        if is_previous is not None:
            was_running = is_previous.any(axis=2)
            columns = self._session_columns[was_running].ravel()
            cost = np.full(len(columns), -1)
            kept = MipObjective(columns, cost, lambda _: self.sessions[was_running].ravel())
            yield 0, kept, int(was_running.sum())
        if self.problem.demand is not None:
            yield 1, self._formulate_missing_seats(), 0
        if is_previous is not None:
            yield 2, self._formulate_changed_sessions(is_previous), 0

    def minimize(
        self,
        objective: MipObjective | None,
        deadline: float,
        *,
        has_start: bool,
        has_integral_edges: bool,
        **options: Any,
    ) -> tuple[float | None, float]:
        """Run HiGHS, and make its solution the current one.

        Returns the value of that solution, or None if there is none, and the dual bound.
        """
        first_integral_column = 0 if has_integral_edges else self._first_decision_column
        cost, start = self._get_dense_cost(objective), self.edge_mask if has_start else None
        _, result = self._run(cost, deadline, first_integral_column, start, **options)
        if result.values is None:
            return None, result.bound
        self.edge_mask = self._round_edges(result.values)
        sessions = result.values[self._session_columns]
        self.sessions = sessions if self.is_relaxed else np.rint(sessions)
        value = float(cost @ result.values)
        # If presolve has fixed every integral column, HiGHS solves an LP and reports no bound.
        return value, value if result.dual_values is not None else result.bound

    def _iter_summed_terms(self) -> Iterator[Term]:
        """Yield the terms on total loads, up to the first objective that depends on the rounds."""
        round_counts = self.problem.expansion.is_active.sum(axis=1)
        for term in map(self.problem.relax_term, self.problem.terms):
            if not term.per_round:
                yield term
            elif isinstance(term, Constraint):
                yield term.sum_over_rounds(round_counts)
            else:
                return

    def _add_room_rows(self) -> None:
        problem, columns = self.problem, self._session_columns.ravel()
        post_count, round_count, class_count = shape = problem.is_allowed.shape
        post, round_index, room_class = np.indices(shape).reshape(3, -1)
        room_counts = np.tile(problem.room_counts, round_count)
        self.add_rows((round_index * class_count + room_class, columns, 1), upper=room_counts)
        one_room = np.ones(post_count * round_count)
        self.add_rows((post * round_count + round_index, columns, 1), upper=one_room)
        self.add_rows((post, columns, 1), upper=problem.max_sessions)

    def _add_count_columns(self) -> IntArray:
        """Add the session count of each post and room class, and return those columns."""
        is_allowed = self.problem.is_allowed
        max_counts = np.minimum(is_allowed.sum(axis=1), self.problem.max_sessions[:, None])
        columns = self.add_columns(
            max_counts.ravel(), lambda _: np.rint(self.sessions.sum(axis=1)).ravel()
        )
        rows = np.arange(len(columns))
        session_rows = np.broadcast_to(rows.reshape(max_counts.shape)[:, None], is_allowed.shape)
        entries = session_rows.ravel(), self._session_columns.ravel(), 1
        self.add_rows(entries, (rows, columns, -1), lower=0, upper=0)
        return columns.reshape(max_counts.shape)

    def _add_hall_rows(self) -> None:
        """Bound each applicant's edges whose rounds lie within one set by the size of that set."""
        problem = self.problem
        has_copy = problem.expansion.copy_index >= 0
        self._upper[np.flatnonzero(~has_copy.any(axis=1))] = 0
        applicants = problem.data.network.get_endpoints()[0]
        round_sets, set_index = np.unique(has_copy, axis=0, return_inverse=True)
        most_frequent = np.argsort(-np.bincount(set_index), kind="stable")[:_MAX_HALL_SET_COUNT]
        quotas = problem.round_upper_bounds[problem.data.network.applicant_nodes]
        for round_set in round_sets[most_frequent]:
            is_subset = (round_sets <= round_set).all(axis=1)
            edges = np.flatnonzero(is_subset[set_index])
            self.add_rows((applicants[edges], edges, 1), upper=quotas * round_set.sum())

    def _add_copy_rows(self) -> None:
        """Add "copy <= session", which is implied but strengthens the LP relaxation."""
        expansion = self.problem.expansion
        posts = self.problem.edge_posts[expansion.original_edges]
        copies = np.flatnonzero(posts >= 0)
        columns = self._session_columns[posts[copies], expansion.round_indices[copies]]
        rows = np.arange(len(copies))
        self.add_rows((rows, copies, 1), *((rows, column, -1) for column in columns.T), upper=0)

    def _link_loads(self, constraint: Constraint) -> None:
        """Scale the per-session bounds of `constraint` by the number of sessions that run."""
        problem = self.problem
        constraint = constraint.select_rows(problem.post_index[constraint.sets.node] >= 0)
        sets: EdgeSets = constraint.sets
        if self.is_relaxed:
            columns = self._count_columns[problem.post_index[sets.node]]
        else:
            sets, rows, round_indices = problem.expansion.split_sets(sets)
            lower_bounds, upper_bounds = constraint.lower_bounds, constraint.upper_bounds
            constraint = replace(
                constraint, lower_bounds=lower_bounds[rows], upper_bounds=upper_bounds[rows]
            )
            columns = self._session_columns[problem.post_index[sets.node], round_indices]
        rows, loads, sizes = np.arange(len(sets)), (sets.row, sets.edge, 1), sets.sizes
        lower = np.minimum(constraint.lower_bounds, sizes + 1)
        entries = ((rows, column, -lower) for column in columns.T)
        self.add_rows(loads, *entries, lower=np.where(lower > 0, 0, -np.inf))
        seats = problem.seats[problem.post_index[sets.node]]
        upper = np.minimum(np.minimum(constraint.upper_bounds, sizes)[:, None], seats)
        entries = ((rows, column, -bounds) for column, bounds in zip(columns.T, upper.T))
        self.add_rows(loads, *entries, upper=np.zeros(len(rows)))

    def _formulate_changed_sessions(self, is_previous: BoolArray) -> MipObjective:
        was_running = is_previous.any(axis=2)
        is_resized = was_running[:, :, None] & ~is_previous
        previous_counts = was_running.sum(axis=1)

        def count_added(_: BoolArray) -> FloatArray:
            return np.asarray(np.rint(self.sessions.sum(axis=(1, 2))) - previous_counts).clip(min=0)

        def evaluate_columns(edge_mask: BoolArray) -> FloatArray:
            return np.concatenate([self.sessions[is_resized], count_added(edge_mask)])

        added_columns = self.add_columns(self.problem.max_sessions, count_added)
        post, rows = np.indices(is_previous.shape)[0].ravel(), np.arange(len(added_columns))
        sessions = post, self._session_columns.ravel(), 1
        self.add_rows(sessions, (rows, added_columns, -1), upper=previous_counts)
        columns = np.concatenate([self._session_columns[is_resized], added_columns])
        return MipObjective(columns, np.ones_like(columns), evaluate_columns)

    def _formulate_missing_seats(self) -> MipObjective:
        """Add the columns and rows of `SeatDemand.count_missing`."""
        problem, demand = self.problem, self.problem.demand
        assert demand is not None

        def count_missing(_: BoolArray) -> list[int]:
            return [demand.count_missing(self._compute_seats())]

        missing_column = self.add_columns(np.array([demand.total]), count_missing)
        shape = problem.is_allowed.shape
        post, round_index, room_class = np.indices(shape).reshape(3, -1)
        seats = problem.seats[post, room_class]
        per_post = np.full(shape[0], demand.per_post)
        for axis, row, limits in (0, round_index, demand.per_round), (1, post, per_post):
            columns = self.add_columns(limits, partial(self._count_usable_seats, axis, limits))
            rows = np.arange(len(columns))
            self.add_rows((rows, columns, 1), (row, self._session_columns.ravel(), -seats), upper=0)
            self.add_rows((0, columns, 1), (0, missing_column, 1), lower=demand.total)
        return MipObjective(missing_column, np.ones(1, int), count_missing)

    def _compute_seats(self) -> IntArray:
        seats = (self.sessions * self.problem.seats[:, None, :]).sum(axis=2)
        return np.asarray(np.rint(seats), np.int64)

    def _count_usable_seats(self, axis: int, limits: IntArray, _: BoolArray) -> IntArray:
        return np.asarray(np.minimum(self._compute_seats().sum(axis=axis), limits))
