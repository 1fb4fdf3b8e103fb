"""Fill the seats of a chosen timetable, and finalize its sessions and rooms."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from .allocation_problem import AllocationProblem, Assignment
from .filling import fill_seats
from .rooms import FixedTimetable, SessionKey
from .sessions import count_session_loads, fix_sessions


def complete_timetable(
    problem: AllocationProblem, matching: Assignment, seed: int | None
) -> tuple[AllocationProblem, Assignment]:
    """Return the problem with the final timetable, and the filled `matching`.

    Filling balances the loads, so it would put applicants into every empty session. It therefore
    gets only as many empty sessions as the seats require, unless somebody then has no seat.
    """
    if not problem.fill:
        return fix_sessions(problem, matching.items()), matching
    timetable = problem.timetable
    assert timetable is not None
    assignment, tried = matching, None
    for capacities in (
        _select_needed(problem, timetable, matching),
        timetable.capacities,
        timetable.spare,
    ):
        if (
            capacities
            and capacities != tried
            and (tried is None or has_unused_quota(problem, assignment))
        ):
            variant = problem.with_timetable(FixedTimetable(frozendict(capacities)))
            filled, tried = _fill_sessions(variant, matching, seed), capacities
            if assignment is matching or len(filled) > len(assignment):
                assignment = filled
    # A post that keeps its room may have a larger one than the search gave it.
    while True:
        problem = fix_sessions(problem, assignment.items())
        if not has_unused_quota(problem, assignment):
            return problem, assignment
        if len(filled := _fill_sessions(problem, assignment, seed)) <= len(assignment):
            return problem, assignment
        assignment = filled


def _fill_sessions(
    problem: AllocationProblem, matching: Assignment, seed: int | None
) -> Assignment:
    """Fill with the listed pairs in their rounds, and move them only if that seats more applicants.

    With free rounds, proving the most even fill takes far longer than the search for the timetable.
    """
    schedule = problem.schedule
    assert schedule is not None
    assert schedule.timetable is not None
    rounds = {pair: number for pair, number in problem.drop_filled(matching).items() if number}
    rules = replace(schedule.rules, required=frozendict(rounds))
    filled = fill_seats(
        replace(problem, schedule=replace(schedule, rules=rules)), matching, seed=seed
    )
    seat_count = sum(schedule.timetable.capacities.values())
    if len(filled) == seat_count or not has_unused_quota(problem, filled):
        return filled
    return max(filled, fill_seats(problem, filled, seed=seed), key=len)


def has_unused_quota(problem: AllocationProblem, assignment: Assignment) -> bool:
    quotas = problem.listed._problem.network.quota.clip(max=len(problem.listed.posts))
    return len(assignment) < int(quotas.sum())


def _select_needed(
    problem: AllocationProblem, timetable: FixedTimetable, matching: Assignment
) -> Mapping[SessionKey, int]:
    """Return the non-empty sessions, and enough empty ones for one seat for each applicant."""
    loads = count_session_loads(problem, matching.items())
    selected = {}
    seat_counts = Counter[int]()

    def get_priority(session: SessionKey) -> tuple[bool, bool, int, str]:
        is_new = session not in problem.previous_sessions
        return session not in loads, is_new, -timetable.capacities[session], repr(session)

    for session in sorted(timetable.capacities, key=get_priority):
        is_needed = seat_counts[session[1]] < len(problem.listed.applicants)
        if session in loads or session in problem.previous_sessions or is_needed:
            selected[session] = timetable.capacities[session]
            seat_counts[session[1]] += selected[session]
    return selected
