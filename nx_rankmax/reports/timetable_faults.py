"""The text of the faults of a timetable, and of the rules that name a round."""

from collections.abc import Collection
from typing import Any

from ..problem.data import Pair
from ..utils.text import format_count, format_list
from .faults import format_round_numbers


def format_wrong_round(pair: Pair, number: int, required_number: int) -> str:
    return f"the pair {pair!r} is in round {number}, but is required in round {required_number}"


def format_banned_round(pair: Pair, number: int) -> str:
    return f"the pair {pair!r} is forbidden in round {number}"


def format_absence(pair: Pair, number: int) -> str:
    return f"applicant {pair[0]!r} is unavailable in round {number}, but has {pair[1]!r} in it"


def format_excess_sessions(post: Any, numbers: Collection[int], max_sessions: int) -> str:
    sessions = format_count(len(numbers), "session")
    return (
        f"post {post!r} has {sessions}, in {format_round_numbers(numbers)}, but its maximum is "
        f"{max_sessions}"
    )


def format_room_shortage(number: int, session_count: int, room_count: int, min_load: int) -> str:
    """If `min_load` is not 0, both counts are of the sessions and rooms of at least that size."""
    sessions, rooms = format_count(session_count, "session"), format_count(room_count, "room")
    if not min_load:
        return f"round {number} has {sessions}, but only {rooms}"
    return (
        f"round {number} has {sessions} of {min_load} or more applicants, but {rooms} of that "
        "capacity"
    )


def format_unknown_room(post: Any, number: int, room: Any) -> str:
    return f"post {post!r} has the room {room!r} in round {number}, which is not one of the rooms"


def format_split_session(post: Any, number: int, rooms: Collection[Any]) -> str:
    return f"post {post!r} has several rooms in round {number}: {_format_names(rooms)}"


def format_shared_room(room: Any, number: int, posts: Collection[Any]) -> str:
    return f"room {room!r} has several posts in round {number}: {_format_names(posts)}"


def format_overfull_room(room: Any, number: int, post: Any, load: int, capacity: int) -> str:
    return (
        f"post {post!r} has {format_count(load, 'applicant')} in round {number}, but the capacity "
        f"of room {room!r} is {capacity}"
    )


def _format_names(names: Collection[Any]) -> str:
    return format_list(sorted(map(repr, names)), conjunction="and")
