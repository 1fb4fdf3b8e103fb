"""The differences from the previous allocation of a `Keep`, and their causes. Nothing is solved."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from math import inf
from typing import Any, cast

from ..criteria.base import Step
from ..criteria.keep import Keep
from ..criteria.pairs import is_known_pair, orient_pair
from ..criteria.violations import Violation
from ..problem.data import Pair, ProblemData
from ..results.changes import ChangeCause, Departure, Move
from . import instance_ops
from .allocation_problem import AllocationProblem, Assignment
from .constraint_loads import ConstraintLoads
from .obstacles import find_exclusions
lazy from ..reports.causes import format_change_cause

type _Session = tuple[Any, int | None]
"""A post, and its round if that is known."""

# These causes in `Summary.lost` hold for any valid allocation, even an edited one.
_UNCONDITIONAL_CAUSES = frozenset({"closed", "no seats", "unlisted", "required", "no room"})
# These are inferred from optimality.
_INFERRED_CAUSES = frozenset({"minimums", "rules"})


def find_departed_pairs(data: ProblemData, steps: Iterable[Step]) -> dict[Pair, int | None]:
    """Return the previous pairs, with their rounds, whose applicant or post `data` lacks."""
    departed = {}
    for step in steps:
        for input_pair, fields in step.previous.items() if isinstance(step, Keep) else ():
            pair = orient_pair(data, input_pair)
            if data.accepts_reversed_pairs and pair[1] in data.applicant_node:
                pair = pair[::-1]
            if not is_known_pair(data, pair):
                departed[pair] = fields.get("round")
    return departed


def find_lost_pairs(
    problem: AllocationProblem, assignment: Assignment, is_flow: bool
) -> dict[Pair, str]:
    """Return each previous pair that `assignment` lacks, with its cause (see `Summary.lost`).

    If a pair is allowed and is compatible with all other previous pairs, only a lower bound or a
    side constraint can have displaced it.
    """
    lost = [pair for pair in problem.previous if pair not in assignment]
    if not lost or problem.leading_keep is None:
        return dict.fromkeys(lost, "outweighed")
    violated_rules = {
        row.pair: Violation(row, tuple(pairs)).rule
        for row, pairs, is_pairwise in ConstraintLoads(problem, problem.previous).find_exceeded()
        if is_pairwise
    }
    allowed = problem.drop_filled(problem.previous).keys() - violated_rules.keys()
    exceeded = ConstraintLoads(problem, allowed | problem.required_pairs.keys()).find_exceeded()
    over_capacity = {pair for load in exceeded for pair in load.pairs}
    required_elsewhere = {
        row.node
        for row, pairs, _ in exceeded
        if row.side == "applicant" and any(pair not in problem.previous for pair in pairs)
    }

    def find_cause(pair: Pair) -> str:
        conditions = {
            "closed": pair[1] in problem.closed,
            "no seats": not problem.bounds.posts[pair[1]].upper,
            "rules": pair in problem.fill_only_pairs,
            "unlisted": pair not in allowed,
            "required": pair[0] in required_elsewhere,
            "no room": pair in over_capacity,
        }
        return next(filter(conditions.get, conditions), "minimums" if is_flow else "rules")

    return {pair: violated_rules.get(pair) or find_cause(pair) for pair in lost}


def find_moves(
    problem: AllocationProblem,
    assignment: Assignment,
    departed: Assignment,
    *,
    is_optimal: bool,
    is_flow: bool,
) -> list[Move]:
    """Return the changes from the previous allocation. Only an optimum's moves count as forced."""
    if not problem.keep_steps:
        return []
    previous = {
        pair: number if problem.schedule else None
        for pair, number in (problem.previous | dict(departed)).items()
    }
    unchanged = {
        pair
        for pair, number in previous.items()
        if pair in assignment and number in (None, assignment[pair])
    }
    lost, gained = (_group_sessions(pairs, unchanged) for pairs in (previous, assignment))
    classifier = _ChangeClassifier(problem, assignment, previous, is_optimal, is_flow)
    moves = []
    for applicant in dict.fromkeys([*problem.listed.applicants, *lost]):
        for before, after, number in _align_sessions(
            lost.get(applicant, ()), gained.get(applicant, ())
        ):
            cause = classifier.classify(applicant, before, after)
            move = Move(applicant, before, after, format_change_cause(cause), number)
            moves.append(move._replace(cause=cause))
    return moves


def _group_sessions(assignment: Assignment, skipped: set[Pair]) -> dict[Any, list[_Session]]:
    sessions = defaultdict(list)
    for (applicant, post), number in assignment.items():
        if (applicant, post) not in skipped:
            sessions[applicant].append((post, number))
    return sessions


def _align_sessions(
    lost: Sequence[_Session], gained: Sequence[_Session]
) -> Iterator[tuple[Any, Any, int | None]]:
    """Yield one applicant's ``(post before, post after, round)``, in round order."""
    posts_by_round: dict[int | None, tuple[list[Any], list[Any]]] = defaultdict(lambda: ([], []))
    for side, sessions in enumerate((lost, gained)):
        for post, number in sorted(sessions, key=repr):
            posts_by_round[number][side].append(post)
    for number in sorted(posts_by_round, key=lambda number: inf if number is None else number):
        before, after = posts_by_round[number]
        # Previous posts that have no round are aligned with any new ones.
        unscheduled = posts_by_round[None][0]
        while number is not None and len(before) < len(after) and unscheduled:
            before.append(unscheduled.pop(0))
        yield from ((old, new, number) for old, new in zip_longest(before, after))


class _ChangeClassifier:
    def __init__(
        self,
        problem: AllocationProblem,
        assignment: Assignment,
        previous: Assignment,
        is_optimal: bool,
        is_flow: bool,
    ) -> None:
        self._problem, self._assignment, self._previous = problem, assignment, previous
        self._is_optimal = is_optimal
        self._previous_applicants = {applicant for applicant, _ in previous}
        self._ranks = instance_ops.get_ranks(problem.listed, [*problem.previous, *assignment])
        # If another objective precedes the Keep, `find_lost_pairs` returns only "outweighed".
        # Moving the Keep first also yields causes such as "closed".
        keep_first = problem
        if problem.leading_keep is None:
            keep_first = problem.with_criterion(*problem.constraint_steps, *problem.keep_steps)
        self._causes = find_lost_pairs(keep_first, assignment, is_flow)
        general_causes = _UNCONDITIONAL_CAUSES | _INFERRED_CAUSES
        excluded = [pair for pair, cause in self._causes.items() if cause not in general_causes]
        self._exclusions = find_exclusions(problem, excluded)

    def classify(self, applicant: Any, before: Any, after: Any) -> ChangeCause:
        if applicant not in self._problem.bounds.applicants:
            return ChangeCause("applicant_left")
        old, new = (applicant, before), (applicant, after)
        cause = ChangeCause() if before is None else self._classify_departure(old, new)
        if after is not None and new in self._previous:
            cause = replace(cause, arrival="other_round", earlier_round=self._previous[new])
        elif before is None:
            had_post = applicant in self._previous_applicants
            cause = replace(cause, arrival="additional" if had_post else "first")
        if new in self._problem.required_pairs and self._causes.get(old) != "required":
            return replace(cause, new_post="required")
        if after is not None and new not in self._ranks:
            return replace(cause, new_post="unlisted")
        return cause

    def _classify_departure(self, old: Pair, new: Pair) -> ChangeCause:
        problem, cause = self._problem, self._causes.get(old)
        if old in self._assignment:
            assert problem.schedule is not None
            still_runs = self._previous[old] in problem.schedule.get_rounds(old[1])
            return ChangeCause(
                "other_round" if still_runs else "round_cancelled", new_round=self._assignment[old]
            )
        if cause is None:
            return ChangeCause("post_removed")
        if cause == "rules" and old in problem.fill_only_pairs:
            return ChangeCause("team")
        if old in self._exclusions:
            return ChangeCause("excluded", self._exclusions[old])
        if cause in _UNCONDITIONAL_CAUSES:
            return ChangeCause(cast("Departure", cause))
        if self._is_optimal and problem.leading_keep:
            return ChangeCause("minimums" if cause == "minimums" else "rules")
        if new not in self._previous and self._ranks.get(new, inf) < self._ranks.get(old, inf):
            return ChangeCause("promoted")
        return ChangeCause("outweighed" if self._is_optimal else "unknown")
