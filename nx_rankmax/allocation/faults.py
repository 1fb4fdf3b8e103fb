"""Find the constraints that an allocation violates."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import networkx as nx

from ..criteria.violations import Violation
from ..problem.data import Pair
from ..results.allocation import Fault
from .allocation_problem import AllocationProblem, Assignment
from .constraint_loads import ConstraintLoads, RowLoad
from .errors import InvalidAllocationError, RequiredPairsError
from .round_rules import RoundRules
from .rounds import find_optimal_rounds
lazy from ..reports import faults as messages
lazy from ..reports import timetable_faults as timetable_messages
lazy from ..reports.criteria.violations import format_violation


class Candidate(NamedTuple):
    """An allocation that the caller supplied."""

    problem: AllocationProblem
    """If posts may close, the closable posts that the allocation leaves empty are closed."""
    assignment: Assignment
    round_rows: list[tuple[Pair, Any]]
    """Each input row with its round, or empty if no row has one. It can repeat a pair."""
    timetable_faults: tuple[Fault, ...] = ()
    """With rooms: the faults of its sessions. If it has no possible timetable, only that fault."""


def find_faults(candidate: Candidate) -> tuple[Candidate, tuple[Fault, ...]]:
    """Return `candidate`, with rounds assigned if it had none, and its faults."""
    if candidate.problem.has_rooms and candidate.problem.timetable is None:
        return candidate, candidate.timetable_faults
    if (faults := (*_iter_faults(candidate), *candidate.timetable_faults)) or candidate.round_rows:
        return candidate, faults
    try:
        assignment = find_optimal_rounds(candidate.problem, candidate.assignment)
    except nx.NetworkXUnfeasible as error:
        return candidate, (Fault(messages.format_unschedulable(error), "round", None),)
    return candidate._replace(assignment=assignment), ()


def require_valid(candidate: Candidate) -> Candidate:
    """Return `candidate` with its rounds, or raise `InvalidAllocationError`."""
    candidate, faults = find_faults(candidate)
    if faults:
        raise InvalidAllocationError(faults)
    return candidate


def validate_required_pairs(problem: AllocationProblem) -> None:
    """Raise if the required pairs alone exceed a bound, which the solver's error would not name."""
    if problem.required_pairs:
        for load in ConstraintLoads(problem, problem.required_pairs).find_exceeded():
            round_count = problem.schedule.round_count if problem.schedule else None
            raise RequiredPairsError(_to_violation(load, round_count=round_count))


def _iter_faults(candidate: Candidate) -> Iterator[Fault]:
    problem, assignment = candidate.problem, candidate.assignment
    matching, counted = problem.drop_filled(assignment), problem.select_counted(assignment)
    round_count = problem.schedule.round_count if problem.schedule else None
    loads = ConstraintLoads(problem, assignment)
    exceeded, unmet = loads.find_exceeded(), loads.find_unmet(counted, matching)

    excluded = [load for load in exceeded if load.is_pairwise]
    yield from map(_to_fault, sorted(excluded, key=lambda load: repr(load.pairs)))
    unlisted = assignment.keys() - matching.keys() - {load.row.pair for load in excluded}
    for pair in sorted(unlisted, key=repr):
        if pair in problem.barred_pairs:
            yield Fault(messages.format_conflict_pair(pair), "barred", pair)
        elif not problem.fill:
            yield Fault(messages.format_unlisted_pair(pair), "unlisted", pair)

    # A bound that is violated in some round is not reported again for the sum over all rounds.
    round_faults = list(_iter_round_faults(candidate))
    reported = {(fault.rule, fault.about) for fault in round_faults}
    for load in exceeded:
        # With rooms, a total capacity is that of the valid sessions, whose faults are reported.
        is_implied = problem.has_rooms and load.row.round_count is not None
        if not load.is_pairwise and not is_implied:
            fault = _to_fault(load, round_count=round_count)
            if (fault.rule, fault.about) not in reported:
                yield fault
    yield from (_to_fault(load) for load in unmet if load.is_pairwise)
    yield from round_faults
    for load in unmet:
        if not load.is_pairwise:
            fault = _build_minimum_fault(load, counted, problem.fill, round_count)
            if (fault.rule, fault.about) not in reported:
                yield fault


def _build_minimum_fault(
    load: RowLoad, counted: Assignment, fill: bool, round_count: int | None
) -> Fault:
    """Report an unmet lower bound. Most filled pairs do not count towards it."""
    counted_pairs = [pair for pair in load.pairs if pair in counted]
    has_uncounted = fill and len(counted_pairs) < len(load.pairs)
    before_fill = has_uncounted and bool(counted_pairs or not load.row.or_none)
    if before_fill or not load.row.or_none:
        load = load._replace(pairs=counted_pairs)
    return _to_fault(load, round_count=round_count, before_fill=before_fill)


def _iter_round_faults(candidate: Candidate) -> Iterator[Fault]:
    problem, schedule = candidate.problem, candidate.problem.schedule
    if schedule is None or not candidate.round_rows:
        return
    pairs_by_round, rows = defaultdict(list), sorted(set(candidate.round_rows), key=repr)
    for pair, number in rows:
        if number is None:
            message = messages.format_missing_round(pair)
        elif not 1 <= number <= schedule.round_count:
            message = messages.format_round_out_of_range(pair, number, schedule.round_count)
        elif number not in (post_rounds := schedule.allowed_rounds.get(pair[1], schedule.numbers)):
            message = messages.format_round_not_offered(pair, number, post_rounds)
        elif (pair[0], number) in schedule.rules.absences:
            yield Fault(timetable_messages.format_absence(pair, number), "forbidden", pair)
            continue
        else:
            yield from _iter_rule_faults(schedule.rules, pair, number)
            pairs_by_round[number].append(pair)
            continue
        yield Fault(message, "round", pair)
    for pair, count in Counter(pair for pair, _ in rows).items():
        if count > 1:
            numbers = [number for other, number in rows if other == pair]
            yield Fault(messages.format_repeated_pair(pair, numbers), "round", pair)
    for number in range(1, schedule.round_count + 1):
        loads = ConstraintLoads(problem, pairs_by_round[number], number)
        for load in loads.find_exceeded() + loads.find_unmet():
            if load.row.side == "applicant":
                applicant, posts = load.row.node, [post for _, post in load.pairs]
                yield Fault(messages.format_clash(applicant, number, posts), "round", applicant)
            else:
                yield _to_fault(load, round=number)


def _iter_rule_faults(rules: RoundRules, pair: Pair, number: int) -> Iterator[Fault]:
    if (pair, number) in rules.bans:
        yield Fault(timetable_messages.format_banned_round(pair, number), "forbidden", pair)
    if (required_number := rules.required.get(pair, number)) != number:
        message = timetable_messages.format_wrong_round(pair, number, required_number)
        yield Fault(message, "required", pair)


def _to_violation(load: RowLoad, **scope: Any) -> Violation:
    return Violation(load.row, tuple(load.pairs), **scope)


def _to_fault(load: RowLoad, **scope: Any) -> Fault:
    violation = _to_violation(load, **scope)
    return Fault(format_violation(violation), violation.rule, violation.about)
