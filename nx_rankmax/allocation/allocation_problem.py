"""The arguments of an `Allocator`, and the instance and steps derived from them."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, takewhile
from operator import itemgetter, not_
from typing import Any, Literal, Self

import numpy as np

from ..algorithms.dispatch import resolve_engine
from ..criteria.base import Role, Step
from ..criteria.compiler import compile_steps, parse_step
from ..criteria.context import CompileContext
from ..criteria.keep import Keep, KeepUnlisted
from ..criteria.no_worse import NoWorse
from ..criteria.require import Require
from ..criteria.together import Together
from ..flow.engine import Engine
from ..modeling.constraints import select_constraints
from ..problem.bounds import MAX_BOUND
from ..problem.data import Pair
from ..problem.instance import Instance
from . import instance_ops
from .instance_ops import Interval, NodeBounds
from .rooms import FixedTimetable, SessionKey
from .schedule import RoundSchedule

type Assignment = Mapping[Pair, int | None]
"""A matching: each pair with its round, counted from 1, or None if it has no round."""

type LotteryOption = Literal["auto", "even", "uniform", "none"]


def is_constraint(step: Step) -> bool:
    return step.role is Role.CONSTRAINT


@dataclass(frozen=True)
class AllocationProblem:
    listed: Instance
    """The preference lists, with bounds summed over all rounds. Results report its ranks."""
    criterion: tuple[Step, ...]
    """Normalized steps: every pair has the applicant first."""
    may_close: bool = False
    fill: bool = False
    lottery: LotteryOption = "auto"
    time_limit: float = 60
    backend: str | None = None
    n_jobs: int | None = None
    progress: bool = False
    schedule: RoundSchedule | None = None
    closed: tuple[Any, ...] = ()

    def with_criterion(self, *steps: str | Step) -> Self:
        return replace(self, criterion=tuple(map(parse_step, steps)))

    def with_closed(self, posts: Collection[Any]) -> Self:
        """Return the problem in which exactly `posts` are closed."""
        closed = tuple(filter(set(posts).__contains__, self.listed.posts))
        return self if closed == self.closed else replace(self, closed=closed)

    def with_timetable(self, timetable: FixedTimetable) -> Self:
        """Return the problem in which exactly the sessions of `timetable` run.

        With `may_close`, the posts that have a minimum and no session are closed.
        """
        schedule, numbers_by_post = self.schedule, defaultdict(list)
        assert schedule is not None
        rooms = schedule.rooms
        assert rooms is not None
        for post, number in sorted(timetable.capacities, key=itemgetter(1)):
            numbers_by_post[post].append(number)
        closed = rooms.closable_posts.difference(numbers_by_post)
        bounds, runs_in = instance_ops.get_bounds(self.listed), {}
        for post, (lower, upper) in rooms.post_bounds.items():
            # A closed post keeps its rounds and bounds, which show why it closed.
            numbers = numbers_by_post[post]
            if post in closed:
                numbers = list(rooms.allowed_rounds.get(post, schedule.numbers))
            seats = sum(timetable.capacities.get((post, number), upper) for number in numbers)
            bounds.posts[post] = Interval(
                min(lower * len(numbers), MAX_BOUND), min(seats, MAX_BOUND)
            )
            if len(numbers) < schedule.round_count:
                runs_in[post] = tuple(numbers)
        schedule = replace(schedule, runs_in=runs_in, timetable=timetable)
        listed = instance_ops.with_bounds(self.listed, bounds)
        return replace(self, listed=listed, schedule=schedule).with_closed(closed)

    @property
    def has_rooms(self) -> bool:
        return self.schedule is not None and self.schedule.rooms is not None

    @property
    def timetable(self) -> FixedTimetable | None:
        return self.schedule.timetable if self.schedule else None

    @property
    def engine(self) -> Engine:
        return resolve_engine(self.backend)

    @property
    def step_names(self) -> str:
        return ", ".join(step.name for step in self.criterion)

    @cached_property
    def constraint_steps(self) -> list[Step]:
        return list(filter(is_constraint, self.criterion))

    @cached_property
    def multiple_posts(self) -> bool:
        """Whether any applicant's quota exceeds 1."""
        return bool((self.listed._problem.network.quota > 1).any())

    @cached_property
    def required_pairs(self) -> dict[Pair, None]:
        return _collect_required_pairs(self.criterion)

    @cached_property
    def barred_pairs(self) -> set[Pair]:
        """The pairs that the input table excludes, as conflicts or by a score of 0."""
        applicants, posts = self.listed.applicants, self.listed.posts
        columns = (column.tolist() for column in self.listed._problem.forbidden_pairs or ())
        return {(applicants[applicant], posts[post]) for applicant, post in zip(*columns)}

    @cached_property
    def keep_steps(self) -> list[Keep]:
        return [step for step in self.criterion if isinstance(step, Keep)]

    @cached_property
    def previous(self) -> dict[Pair, int | None]:
        """The pairs of all `keep_steps`, each with the first round that a step gives it."""
        rounds: dict[Pair, int | None] = {}
        for step in self.keep_steps:
            for pair, fields in step.previous.items():
                if rounds.get(pair) is None:
                    rounds[pair] = fields.get("round")
        return rounds

    @cached_property
    def previous_sessions(self) -> dict[SessionKey, Any]:
        """The sessions of `previous` within the day, each with its room or None."""
        numbers = self.schedule.numbers if self.schedule else ()
        rooms: dict[SessionKey, Any] = {}
        for step in self.keep_steps:
            for (_, post), fields in step.previous.items():
                if (number := fields.get("round", 0)) in numbers and rooms.get(
                    (post, number)
                ) is None:
                    rooms[post, number] = fields.get("room")
        return rooms

    @cached_property
    def leading_keep(self) -> Keep | None:
        """The first objective, if it is a `Keep`."""
        first = next((step for step in self.criterion if not is_constraint(step)), None)
        return first if isinstance(first, Keep) else None

    @cached_property
    def kept_filled_pairs(self) -> list[Pair]:
        """The pairs of `leading_keep` that a previous fill assigned: those that had no rank."""
        if not self.fill or self.leading_keep is None:
            return []
        previous = self.leading_keep.previous
        filled = [pair for pair, fields in previous.items() if fields.get("rank") is None]
        unlisted = self.select_unlisted(filled)
        return self.select_allowed([pair for pair in unlisted if pair not in self.required_pairs])

    @cached_property
    def added_pairs(self) -> list[Pair]:
        """The unlisted pairs that become edges, because they are required or kept."""
        return [*self.select_unlisted(self.required_pairs), *self.kept_filled_pairs]

    @cached_property
    def augmented_instance(self) -> Instance:
        """The preference lists, with `added_pairs` as edges of the best rank.

        All optima contain equally many added pairs, so their rank favours none. Any other rank
        could become the worst one in use, which the step "bottleneck" minimizes.
        """
        return instance_ops.with_edges(self.listed, self.added_pairs)

    @cached_property
    def fill_only_pairs(self) -> dict[Pair, None]:
        """The listed pairs that only filling can assign, as a team member did not list the post."""
        context = CompileContext(self.augmented_instance._problem, self.listed._problem)
        return {
            pair: None
            for step in takewhile(is_constraint, self.criterion)
            if isinstance(step, Together)
            for pair in step.find_unshared_pairs(context)
            if pair not in self.required_pairs
        }

    @cached_property
    def instance(self) -> Instance:
        """The instance to solve: `added_pairs` are edges, and closed posts have capacity 0."""
        instance = self.augmented_instance
        if self.fill:
            instance = instance_ops.without_edges(instance, list(self.fill_only_pairs))
        if not self.closed:
            return instance
        bounds = instance_ops.get_bounds(instance)
        bounds.posts.update(dict.fromkeys(self.closed, Interval(0, 0)))
        return instance_ops.with_bounds(instance, bounds)

    @cached_property
    def bounds(self) -> NodeBounds:
        return instance_ops.get_bounds(self.instance)

    @cached_property
    def round_bounds(self) -> NodeBounds:
        """The bounds of posts and groups in one round. Without rounds, they equal `bounds`."""
        if self.schedule is None:
            return self.bounds
        one_round = self.schedule.to_round_bounds(self.instance._problem)
        return instance_ops.get_bounds(Instance(one_round))

    @cached_property
    def steps(self) -> list[Step]:
        """The criterion for `instance`.

        An added edge has an artificial rank, so a `Require` or a `Keep` must fix that edge before
        any objective uses the ranks.
        """
        steps: list[Step] = []
        filled = set(self.kept_filled_pairs)
        for step in self.criterion:
            if not filled or not isinstance(step, Keep):
                steps.append(step)
                continue
            steps.append(Keep([pair for pair in step.previous if pair not in filled]))
            if step is self.leading_keep:
                steps.append(KeepUnlisted(self.kept_filled_pairs))
        leading = _collect_required_pairs(list(takewhile(is_constraint, steps)))
        late = [pair for pair in self.select_unlisted(self.required_pairs) if pair not in leading]
        return [Require(late), *steps] if late else steps

    @cached_property
    def non_respondents(self) -> dict[Any, None]:
        """With `fill`, the applicants who listed no post."""
        if not self.fill:
            return {}
        degrees = instance_ops.count_listed_posts(self.listed)
        return {applicant: None for applicant, degree in degrees.items() if not degree}

    @cached_property
    def placeholder_applicants(self) -> dict[Any, None]:
        """The applicants whose filled pairs count towards lower bounds.

        They are the non-respondents, and those to whom `NoWorse` guarantees an unlisted post.
        """
        guaranteed = (
            applicant
            for step in self.criterion
            if self.fill and isinstance(step, NoWorse)
            for applicant in step.find_unlisted_holders(self.instance._problem)
        )
        return self.non_respondents | dict.fromkeys(guaranteed)

    def select_allowed(self, pairs: Collection[Pair]) -> list[Pair]:
        """Return the pairs that neither the input nor a pairwise constraint excludes."""
        pairs = [pair for pair in pairs if pair not in self.barred_pairs]
        if not pairs or not self.constraint_steps:
            return pairs
        data = instance_ops.with_only_edges(self.listed, pairs)._problem
        terms = compile_steps(CompileContext(data, self.listed._problem), self.constraint_steps)
        is_allowed = np.ones(len(pairs), bool)
        for constraint in select_constraints(terms):
            if constraint.is_pairwise:
                is_allowed[constraint.sets.get_edges(constraint.upper_bounds == 0)] = False
        return list(compress(pairs, is_allowed.tolist()))

    def select_unlisted(self, pairs: Collection[Pair]) -> list[Pair]:
        return list(compress(pairs, map(not_, instance_ops.has_edges(self.listed, pairs))))

    def drop_filled(self, assignment: Assignment) -> dict[Pair, int | None]:
        """Return the pairs that the criterion chose, without those that filling added."""
        return dict(compress(assignment.items(), instance_ops.has_edges(self.instance, assignment)))

    def select_counted(self, assignment: Assignment) -> dict[Pair, int | None]:
        """Return the pairs that count towards lower bounds."""
        return self.drop_filled(assignment) | {
            pair: number
            for pair, number in assignment.items()
            if pair[0] in self.placeholder_applicants
        }


def _collect_required_pairs(steps: Collection[Step]) -> dict[Pair, None]:
    return {pair: None for step in steps if isinstance(step, Require) for pair in step.pairs}
