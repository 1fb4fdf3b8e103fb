"""Build the `Allocation` record of an assignment."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from ..criteria.base import get_step
from ..criteria.closing import affects_closing
from ..criteria.compiler import to_entry
from ..criteria.eligible import Eligible
from ..criteria.friends import Friends
from ..criteria.kind_sets import get_kinds
from ..criteria.per_post import PerPost
from ..problem.bounds import UNBOUNDED
from ..problem.data import Pair
from ..results.allocation import (
    ROW_TYPES,
    Allocation,
    Post,
    PostByKind,
    PostByKindInRound,
    PostInRound,
    Row,
    RowInRound,
    Session,
    StepNote,
)
from ..solver import SolveStatus
from . import instance_ops
from .allocation_problem import AllocationProblem, Assignment
from .cache import SolveCache
from .filling import fill_seats
from .model import AllocationModel
from .rounds import split_into_rounds
from .search import SearchResult
lazy from ..reports.criteria.notes import format_friends_note, format_ineligible_note
lazy from ..reports.status import format_closing_ignored
lazy from .timetable_filling import complete_timetable

_POST_ROW_TYPES: dict[tuple[bool, bool], Any] = {
    (False, False): Post,
    (True, False): PostByKind,
    (False, True): PostInRound,
    (True, True): PostByKindInRound,
}
"""The row type for each combination of (has kinds, has rounds)."""


def complete_allocation(
    cache: SolveCache, problem: AllocationProblem, matching: Assignment, seed: int | None = None
) -> Allocation:
    """Fill an optimal `matching`, assign its rounds and build its record."""
    if problem.has_rooms:
        return build_allocation(cache, *complete_timetable(problem, matching, seed))
    assignment = split_into_rounds(problem, fill_seats(problem, matching, seed=seed), seed)
    return build_allocation(cache, problem, assignment)


def complete_search(cache: SolveCache, search: SearchResult) -> Allocation:
    """Complete the decisions of `search`, with ties broken by input order."""
    matching = search.assignment
    if matching is None:
        matching = cache.get_subproblem(search.problem.closed).solve()
    return complete_allocation(cache, search.problem, matching)


def build_allocation(
    cache: SolveCache, problem: AllocationProblem, assignment: Assignment
) -> Allocation:
    """Build the record of `assignment`. The caller replaces the status unless it is optimal."""
    rows: list[Any] = build_rows(problem, assignment, include_unmatched=True)
    rank_counts = Counter(row.rank for row in rows)
    if problem.schedule:
        rows = [RowInRound._make((*row, assignment.get(row[:2]))) for row in rows]
        indices = problem.listed._problem.applicant_node
        rows.sort(key=lambda row: (indices[row.applicant], row.round or 0))
    ignored_steps = [step for step in problem.criterion if not affects_closing(step)]
    if not (ignored_steps and problem.may_close and cache.is_flow(problem.closed)):
        ignored_steps = []
    step_notes = tuple(_build_step_notes(problem, assignment))
    notes = [format_closing_ignored([step.name for step in ignored_steps])] if ignored_steps else []
    posts = list(_build_post_rows(problem, [row for row in rows if row[:2] in assignment]))
    sessions = _build_sessions(problem, posts)
    if problem.schedule and problem.schedule.rooms and problem.schedule.rooms.names:
        rooms = {session[:2]: session.room for session in sessions}
        rows, posts = _append_rooms(rows, rooms), _append_rooms(posts, rooms)
    return Allocation(
        pairs=frozenset(assignment),
        rows=tuple(rows),
        posts=tuple(posts),
        sessions=sessions,
        _signature=tuple((rank, rank_counts[rank]) for rank in problem.listed._problem.ranks),
        unplaced=tuple(row.applicant for row in rows if row[:2] not in assignment),
        closed=problem.closed,
        status=SolveStatus.OPTIMAL,
        notes=(*notes, *(note.text for note in step_notes)),
        step_notes=step_notes,
        closing_ignored_steps=tuple(map(to_entry, ignored_steps)),
    )


def _build_sessions(problem: AllocationProblem, post_rows: list[Any]) -> tuple[Session, ...]:
    if (schedule := problem.schedule) is None:
        return ()
    names = schedule.rooms.names if schedule.rooms else []
    indices = schedule.timetable.room_indices if schedule.timetable and names else frozendict()
    sessions = []
    running = (row for row in post_rows if row.post not in problem.closed or row.taken)
    for row in sorted(running, key=lambda row: (row.round, indices.get((row.post, row.round), 0))):
        index = indices.get((row.post, row.round))
        room = None if index is None else names[index]
        sessions.append(Session(row.post, row.round, room, row.taken))
    return tuple(sessions)


def _append_rooms(rows: list[Any], rooms: Mapping[tuple[Any, ...], Any]) -> list[Any]:
    return [ROW_TYPES[*row._fields, "room"](*row, rooms.get((row.post, row.round))) for row in rows]


def get_assignment(allocation: Allocation) -> dict[Pair, int | None]:
    """Invert `build_allocation`."""
    rows = (row for row in allocation.rows if row[:2] in allocation.pairs)
    return {row[:2]: getattr(row, "round", None) for row in rows}


def build_rows(
    problem: AllocationProblem, pairs: Collection[Pair], *, include_unmatched: bool = False
) -> list[Row]:
    """Return a row for each pair, ordered by applicant and then by rank."""
    rows_by_applicant, ranks = defaultdict(list), instance_ops.get_ranks(problem.listed, pairs)
    for pair, rank in ranks.items():
        rows_by_applicant[pair[0]].append(Row(*pair, rank))
    for pair in sorted((pair for pair in pairs if pair not in ranks), key=repr):
        rows_by_applicant[pair[0]].append(Row(*pair, None))
    rows = []
    for applicant in problem.listed.applicants:
        if applicant in rows_by_applicant:
            rows += rows_by_applicant[applicant]
        elif include_unmatched:
            rows.append(Row(applicant, None, None))
    return rows


def _build_step_notes(problem: AllocationProblem, assignment: Assignment) -> Iterator[StepNote]:
    for step in problem.criterion:
        if isinstance(step, Friends):
            met_count = _count_met_requests(problem, step, assignment)
            text = format_friends_note(met_count, step.requester_count)
            yield StepNote("friends", met_count, text)
        elif isinstance(step, Eligible) and (
            pairs := step.find_ineligible_pairs(problem.listed._problem)
        ):
            yield StepNote("eligible", tuple(pairs), format_ineligible_note(pairs))


def _count_met_requests(problem: AllocationProblem, step: Friends, assignment: Assignment) -> int:
    instance = instance_ops.with_only_edges(problem.instance, assignment)
    model = AllocationModel(problem, instance, [step], fixed_rounds=assignment)
    [objective] = (term for term in model.compiled.terms if get_step(term) is step)
    return int(-objective.evaluate(model.to_edge_mask(assignment))[0])


def _build_post_rows(problem: AllocationProblem, matched_rows: list[Any]) -> Iterator[Any]:
    schedule, bounds = problem.schedule, problem.round_bounds
    kind_mappings = [step.kinds for step in problem.criterion if isinstance(step, PerPost)]
    applicants_by_session, group_loads = defaultdict(list), Counter[Any]()
    for row in matched_rows:
        number = row.round if schedule else None
        applicants_by_session[row.post, number].append(row.applicant)
        group_loads[bounds.group_of.get(row.post), number] += 1
    first_choice_counts = instance_ops.count_first_choices(problem.listed)
    row_type = _POST_ROW_TYPES[bool(kind_mappings), bool(schedule)]
    capacities: Mapping[Any, int] | None = (
        problem.timetable.capacities if problem.timetable else None
    )
    for post, (lower, post_upper) in bounds.posts.items():
        group = bounds.group_of.get(post)
        for number in schedule.get_rounds(post) if schedule else [None]:
            upper = post_upper if capacities is None else capacities.get((post, number))
            if upper is None:  # a closed post has no session
                continue
            applicants = tuple(applicants_by_session.get((post, number), ()))
            free_count = upper - len(applicants)
            if post in bounds.group_of:
                free_count = min(
                    free_count, bounds.groups[group].upper - group_loads[group, number]
                )
            fields = [post, group, lower, upper if upper < UNBOUNDED else None, len(applicants)]
            fields.append(None if instance_ops.is_unbounded(free_count) else max(free_count, 0))
            fields += [first_choice_counts[post], applicants]
            if kind_mappings:
                fields.append(_count_kinds(kind_mappings, applicants))
            yield row_type(*fields, number) if schedule else row_type(*fields)


def _count_kinds(
    kind_mappings: Collection[Mapping[Any, Any]], applicants: Collection[Any]
) -> tuple[tuple[Any, int], ...]:
    """Count the applicants of each kind. A kind that two steps give one applicant counts once."""
    counts = Counter(
        kind
        for applicant in applicants
        for kind in {kind for kinds in kind_mappings for kind in get_kinds(kinds.get(applicant))}
    )
    return tuple((kind, counts[kind]) for kind in sorted(counts, key=str))
