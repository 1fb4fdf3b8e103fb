"""The sections for the wall: "timetable" and "index". No rank reaches their templates."""

from collections import defaultdict
from itertools import groupby
from typing import Any, NamedTuple

from ...results.allocation import Session
from ...results.report import ReportData
from .columns import ReportColumns, get_natural_key
from .listings import Seat, build_slips, list_rounds


class Timetable(NamedTuple):
    rounds: range
    is_by_room: bool
    rows: list[tuple[Any, list[Session | None]]]
    """Each room, or each post if rooms have no names, with its session in each round."""


class Index(NamedTuple):
    rounds: list[int | None]
    classes: list[tuple[str | None, list[tuple[Any, list[list[Seat]]]]]]
    """For each class and each of its applicants, the seats in each round."""


def build_timetable(data: ReportData, columns: ReportColumns) -> Timetable | None:
    """Return the grid of the non-empty sessions, or None if there are no rounds."""
    sessions = [session for session in data.allocation.sessions if session.load]
    if not data.round_count or not sessions:
        return None
    is_by_room = sessions[0].room is not None
    rounds = range(1, data.round_count + 1)
    grid: dict[Any, dict[int, Session]] = defaultdict(dict)
    for session in sessions:
        grid[session.room if is_by_room else session.post][session.round] = session
    if is_by_room:
        keys = sorted(grid, key=lambda room: get_natural_key(str(room)))
    else:
        keys = [post for post in data.instance.posts if post in grid]
    return Timetable(rounds, is_by_room, [(key, list(map(grid[key].get, rounds))) for key in keys])


def build_index(data: ReportData, columns: ReportColumns) -> Index | None:
    def split_by_round(seats: list[Seat]) -> list[list[Seat]]:
        return [list(group) for _, group in groupby(seats, lambda seat: seat.round)]

    classes = [
        (name, [(slip.applicant, split_by_round(slip.seats)) for slip in slips])
        for name, slips in build_slips(data, columns)
    ]
    return Index(list_rounds(data), classes) if classes else None
