"""The sections that list assignments: registers, slips, groups and changes.

Registers and slips are handed out, so no rank reaches their templates.
"""

from collections import defaultdict
from itertools import groupby
from typing import Any, NamedTuple

from ...problem.bounds import UNBOUNDED
from ...results.changes import Move
from ...results.report import ReportData
from .columns import ReportColumns


class Register(NamedTuple):
    """A post in one round. `round` is None if there are no rounds."""

    post: Any
    round: int | None
    room: Any
    group: Any
    applicants: list[Any]


class Seat(NamedTuple):
    """Each field is None if the applicant has no such thing."""

    round: int | None
    post: Any = None
    room: Any = None


class Slip(NamedTuple):
    applicant: Any
    seats: list[Seat]


class GroupLoad(NamedTuple):
    group: Any
    round: int | None
    load: int
    bounds: str
    sessions: list[Register]


def build_registers(data: ReportData, columns: ReportColumns) -> list[Register]:
    """Return all sessions, even empty ones, of each post that has an applicant in some round."""
    used_posts = {post for _, post in data.allocation.pairs}
    return [session for session in _list_sessions(data, columns) if session.post in used_posts]


def build_slips(data: ReportData, columns: ReportColumns) -> list[tuple[str | None, list[Slip]]]:
    """Return each class with the slips of its applicants."""
    seats = defaultdict(list)
    for row in data.allocation.rows:
        if row[:2] in data.allocation.pairs:
            number = row.round if data.round_count else None
            seats[row.applicant, number].append(Seat(number, row.post, getattr(row, "room", None)))
    rounds = list_rounds(data)

    def build_slip(applicant: Any) -> Slip:
        # The rows are in rank order, which a slip must not reveal.
        own_seats = [
            seat
            for number in rounds
            for seat in sorted(
                seats.get((applicant, number), [Seat(number)]), key=lambda seat: str(seat.post)
            )
        ]
        return Slip(applicant, own_seats)

    classes = groupby(columns.applicant_order, columns.classes.cells.get)
    return [(name, list(map(build_slip, applicants))) for name, applicants in classes]


def build_groups(data: ReportData, columns: ReportColumns) -> list[GroupLoad]:
    """Return each group's load in each round, since its bounds apply to each round."""
    sessions_by_group = defaultdict(list)
    for session in _list_sessions(data, columns):
        if session.post in data.group_of:
            sessions_by_group[session.group, session.round].append(session)
    loads = []
    for group, bounds in data.round_group_limits.items():
        for number in list_rounds(data):
            if sessions := sessions_by_group.get((group, number)):
                load = sum(len(session.applicants) for session in sessions)
                loads.append(GroupLoad(group, number, load, format_bounds(*bounds), sessions))
    return loads


def build_changes(data: ReportData, columns: ReportColumns) -> list[Move]:
    """Return the moves by class and name. Applicants who have left come last."""
    order = columns.applicant_order
    return sorted(data.get_changes(), key=lambda move: order.get(move.applicant, len(order)))


def format_bounds(lower_bound: int, upper_bound: int) -> str:
    if upper_bound >= UNBOUNDED:
        return f"at least {lower_bound}" if lower_bound else "no limit"
    if lower_bound == upper_bound:
        return f"exactly {upper_bound}"
    return f"{lower_bound} to {upper_bound}" if lower_bound else f"at most {upper_bound}"


def list_rounds(data: ReportData) -> list[int | None]:
    return list(range(1, data.round_count + 1)) if data.round_count else [None]


def _list_sessions(data: ReportData, columns: ReportColumns) -> list[Register]:
    return [
        Register(
            row.post,
            row.round if data.round_count else None,
            getattr(row, "room", None),
            row.group,
            columns.sort_applicants(row.applicants),
        )
        for row in data.allocation.posts
    ]
