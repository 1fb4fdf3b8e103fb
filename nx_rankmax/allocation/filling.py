"""Assign the remaining seats to applicants with unused quota, on posts that they did not list."""

import random
from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import networkx as nx

from ..criteria.base import Role, Step
from ..criteria.compiler import parse_step
from ..criteria.cost import Cost
from ..criteria.forbid import Forbid
from ..criteria.keep import Keep
from ..criteria.per_post import PerPost
from ..criteria.priority import Priority
from ..criteria.require import Require
from ..exceptions import TooHardError
from ..problem.data import Pair
from ..problem.instance import Instance
from . import instance_ops
from .allocation_problem import AllocationProblem, Assignment, is_constraint
from .constraint_loads import ConstraintLoads, RowLoad
from .model import AllocationModel
lazy from .aggregation import (
    CandidatePairs,
    aggregate_applicants,
    group_posts,
    list_candidate_pairs,
    partition_applicants,
)

# The number of random posts that each applicant gets when merged classes are mixed.
_RANDOM_POST_COUNT = 6


def fill_seats(
    problem: AllocationProblem,
    assignment: Assignment,
    preferred: Iterable[Pair] | None = None,
    seed: int | None = None,
) -> Assignment:
    """Return `assignment` with its remaining seats filled, if `problem.fill` is set.

    Among the maximum fills, it keeps the most `preferred` pairs: by default, `problem.previous`.
    """
    if not problem.fill:
        return assignment
    preferred = problem.previous if preferred is None else preferred
    # Priorities can give every applicant a separate class, but they only decide who gets no seat.
    seats = _FreeSeats(problem, assignment, preferred)
    candidates = seats.list_candidates(use_priorities=False)
    fill_problem = _FillProblem(seats, candidates, seed)
    filled = fill_problem.solve(assignment)
    if candidates.classes and seats.needs_priorities(filled):
        candidates = seats.list_candidates(use_priorities=True)
        fill_problem = _FillProblem(seats, candidates, seed)
        filled = fill_problem.solve(assignment)
    if (
        seed is None
        or not candidates.classes
        or len(candidates.classes[0]) == len(seats.applicants)
    ):
        return filled
    # The solver breaks ties by node order, so it would serve one whole class before the next, and
    # put it on the same posts. Solve again with a node for each applicant, on a sparse subgraph.
    with suppress(TooHardError):
        mixed = _FillProblem(seats, seats.sample_candidates(filled, seed), seed).solve(assignment)
        return fill_problem.improve(mixed)
    return filled


def is_optimally_filled(problem: AllocationProblem, assignment: Assignment) -> bool:
    """Return True if `fill_seats` could have produced the valid `assignment`."""
    if not problem.fill:
        return True
    seats = _FreeSeats(problem, assignment, problem.previous)
    candidates = seats.list_candidates(use_priorities=seats.needs_priorities(assignment))
    return not _FillProblem(seats, candidates, None).find_improvement(assignment)


class _FreeSeats:
    """The applicants with unused quota and the posts with free seats, given one matching."""

    def __init__(
        self, problem: AllocationProblem, assignment: Assignment, preferred: Iterable[Pair]
    ) -> None:
        self.problem, self.matching = problem, problem.drop_filled(assignment)
        self.preferred = list(preferred)
        residual = instance_ops.compute_residual_bounds(problem.bounds, self.matching)
        self.applicants = [label for label, (_, upper) in residual.applicants.items() if upper]
        self._free_counts = {label: upper for label, (_, upper) in residual.posts.items() if upper}
        self._posts = list(self._free_counts)

        has_quota = set(self.applicants)

        def select_open(pairs: Iterable[Pair]) -> Iterator[Pair]:
            return (
                (applicant, post)
                for applicant, post in pairs
                if post in self._free_counts and applicant in has_quota
            )

        # An edge is not a candidate: if the criterion omitted it, filling must not override that.
        self._neighbors = group_posts(select_open(instance_ops.get_edges(problem.instance)))
        self.open_preferred = list(select_open(self.preferred))

    def needs_priorities(self, assignment: Assignment) -> bool:
        """Return True if a `Priority` applies, and `assignment` leaves an applicant unmatched."""
        if not any(isinstance(step, Priority) for step in self.problem.criterion):
            return False
        return not {applicant for applicant, _ in assignment}.issuperset(self.applicants)

    def list_candidates(self, *, use_priorities: bool) -> CandidatePairs:
        """Return all allowed pairs, with interchangeable applicants merged."""
        problem = self.problem
        steps = [
            step
            for step in problem.criterion
            if (is_constraint(step) or step.applies_to_fill)
            and (use_priorities or not isinstance(step, Priority))
        ]
        # `aggregate_applicants` handles one preferred post for each member.
        preferred_posts = group_posts(self.open_preferred)

        def get_key(applicant: Any) -> Hashable:
            # With larger quotas, "even-applicants" needs the load of each applicant.
            if problem.multiple_posts or len(preferred_posts.get(applicant, ())) > 1:
                return (applicant,)
            return (
                self._neighbors.get(applicant),
                applicant in problem.non_respondents,
                applicant in problem.placeholder_applicants,
            )

        pairs, classes = list_candidate_pairs(
            self.applicants,
            partition_applicants(problem, self.applicants, steps, get_key),
            self._get_posts,
            lambda _, post: self._free_counts[post],
        )
        return CandidatePairs(problem.select_allowed(pairs), classes)

    def sample_candidates(self, filled: Assignment, seed: int) -> CandidatePairs:
        """Return the pairs that `filled` adds, and a few random allowed pairs of each applicant."""
        rng, posts = random.Random(seed), sorted(self._posts, key=repr)
        pairs = {pair: None for pair in filled if pair not in self.matching}
        for applicant in sorted(self.applicants, key=repr):
            neighbors = self._neighbors.get(applicant, ())
            for post in rng.sample(posts, min(len(posts), _RANDOM_POST_COUNT)):
                if post not in neighbors:
                    pairs[applicant, post] = None
        return CandidatePairs(self.problem.select_allowed(pairs), [])

    def _get_posts(self, applicant: Any) -> list[Any]:
        if neighbors := self._neighbors.get(applicant):
            return [post for post in self._posts if post not in neighbors]
        return self._posts


class _FillProblem:
    """An instance whose matchings are the fills of one matching, and the steps that rank them."""

    def __init__(
        self, seats: _FreeSeats, candidate_pairs: CandidatePairs, seed: int | None
    ) -> None:
        problem, (candidates, classes) = seats.problem, candidate_pairs
        # Engines can return different optima, and a seed must determine the result.
        self._problem = problem if seed is None else replace(problem, backend="rankmax")
        self._matching = matching = seats.matching
        fixed_pairs = list(instance_ops.get_ranks(problem.instance, matching))
        instance = self._build_instance([*fixed_pairs, *candidates])
        if seed is not None:
            # The solver breaks ties by order, so a shuffle treats identical applicants equally.
            instance = instance_ops.reorder_by_label(instance, seed)
        self._instance = aggregate_applicants(instance, classes, seats.open_preferred)
        self._constraint_steps: list[Step] = [*problem.constraint_steps, Require(fixed_pairs)]

        self._respondents = [
            label for label in seats.applicants if label not in problem.non_respondents
        ]
        respondent_pair_count = sum(pair[0] not in problem.non_respondents for pair in candidates)
        self._respondents_compete = 0 < respondent_pair_count < len(candidates)
        self._uncounted_pairs = [
            pair for pair in candidates if pair[0] not in problem.placeholder_applicants
        ]
        is_partly_counted = 0 < len(self._uncounted_pairs) < len(candidates)
        self._unmet = self._find_unmet_minimums(matching) if is_partly_counted else []

        fill_steps = [step for step in problem.criterion if step.applies_to_fill]
        objectives = [step for step in fill_steps if step.role is Role.OBJECTIVE]
        # An objective such as Friends has put applicants in the same round, which must not change.
        self._fixed_rounds = matching if any(step.is_per_round for step in objectives) else None
        self._leading_steps = [parse_step("maximum"), Keep(seats.preferred)]
        self._trailing_steps: list[Step] = []
        if problem.fill_only_pairs:  # listed pairs, so they are preferred to unlisted ones
            self._trailing_steps.append(Keep(list(problem.fill_only_pairs)))
        self._trailing_steps += objectives or [Priority({})]
        if not classes:  # otherwise every quota is 1, so all maximum fills are equally even
            self._trailing_steps.append(parse_step("even-applicants"))
        self._trailing_steps.append(parse_step("even-posts"))
        self._trailing_steps += [step for step in fill_steps if step.role is Role.BALANCING]

    def solve(self, initial: Assignment) -> Assignment:
        steps = *self._leading_steps, *self._trailing_steps
        assignment: Assignment = self._build_model(*steps).solve(initial)
        if self._unmet and self._find_unmet_minimums(assignment):
            assignment = self._build_model(Forbid(self._uncounted_pairs), *steps).solve(initial)
        return self.improve(assignment)

    def improve(self, assignment: Assignment) -> Assignment:
        """Apply `find_improvement` to a maximum fill, if it has steps that `solve` lacks."""
        # This takes several iterations only if `_reserve_seats` requires pairs of `assignment`.
        if self._respondents_compete or self._unmet:
            while improved := self.find_improvement(assignment):
                assignment = improved
        return assignment

    def find_improvement(self, assignment: Assignment) -> Assignment | None:
        """Return a better fill, or None.

        Placeholder applicants meet the lower bounds first, and then respondents have priority.
        """
        steps = [*self._reserve_seats(assignment), *self._leading_steps]
        if self._respondents_compete:
            steps.append(Priority(dict.fromkeys(self._respondents, 0)))
        return self._build_model(*steps, *self._trailing_steps).find_improvement(assignment)

    def _find_unmet_minimums(self, assignment: Assignment) -> list[RowLoad]:
        counted = self._problem.select_counted(assignment)
        return ConstraintLoads(self._problem, assignment).find_unmet(counted, self._matching)

    def _build_instance(self, pairs: list[Pair]) -> Instance:
        bounds = self._problem.bounds
        return Instance.from_edges(
            [applicant for applicant, _ in pairs],
            [post for _, post in pairs],
            None,
            capacity=bounds.posts,
            quota=bounds.applicants,
            groups=self._problem.instance.groups,
        )

    def _build_model(self, *steps: Step) -> AllocationModel:
        all_steps = [*self._constraint_steps, *steps]
        return AllocationModel(
            self._problem, self._instance, all_steps, fixed_rounds=self._fixed_rounds
        )

    def _reserve_seats(self, assignment: Assignment) -> list[Step]:
        """Return steps that give placeholder applicants the seats that the lower bounds need."""
        problem, reserved_for = self._problem, self._problem.placeholder_applicants
        unmet = [load for load in self._unmet if load.row.side != "applicant"]
        if not unmet:
            return []
        has_kinds = any(step.is_per_round for step in problem.constraint_steps)
        if not has_kinds and all(load.row.side == "post" for load in unmet):
            bounds = {}
            for row, pairs, _ in unmet:
                other_count = sum(applicant not in reserved_for for applicant, _ in pairs)
                bounds[row.node] = row.lower_bound - other_count, row.upper_bound
            kinds = dict.fromkeys(reserved_for, "non-respondent")
            return [_TotalPerPost(kinds, {"non-respondent": bounds})]
        # With groups or kinds, a further kind could cross theirs and need the MIP solver. Instead,
        # require a minimum subset of the current counted pairs that meets the bounds.
        counted = problem.select_counted(assignment)
        steps = [*self._constraint_steps, Cost(dict.fromkeys(counted, 1)), parse_step("maximum")]
        instance = instance_ops.reorder_by_label(self._build_instance(list(counted)))
        model = AllocationModel(
            replace(problem, backend="rankmax"), instance, steps, fixed_rounds=self._fixed_rounds
        )
        with suppress(nx.NetworkXUnfeasible):  # a round also needs other pairs: require them all
            counted = model.solve(counted)
        return [Require(list(counted))]


class _TotalPerPost(PerPost):
    """A `PerPost` whose bounds apply to the sum over all rounds."""

    is_per_round = False
