"""The arguments ``rooms`` and ``max_sessions``, and the sessions that were chosen under them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import networkx as nx

from ..exceptions import InputError
from ..problem.bounds import UNBOUNDED
from ..problem.columns import is_missing, to_dict, to_python_scalar
from ..problem.data import ProblemData
from ..utils.validation import validate_integer
from .instance_ops import Interval

type SessionKey = tuple[Any, int]
"""A post, and a round counted from 1."""

MAX_ROUND_COUNT = 64
"""The annealing kernel stores a set of rounds in one 64-bit mask."""


@dataclass(frozen=True)
class Rooms:
    """The limits within which the solver chooses the sessions."""

    argument: int | dict[Any, int | None]
    """The number of rooms, or the capacity of each room. None is unbounded."""
    max_sessions: dict[Any, int]
    allowed_rounds: dict[Any, tuple[int, ...]]
    """The argument ``runs_in``: the rounds of each post that may not run in all of them."""
    post_bounds: dict[Any, Interval]
    """Each post's bounds on the load of one session, regardless of its room."""
    closable_posts: frozenset[Any] = frozenset()
    """With ``may_close``: the posts that count as closed if they have no session."""

    @property
    def names(self) -> list[Any]:
        """The names of the rooms, which is empty if only their number is given."""
        return [] if isinstance(self.argument, int) else list(self.argument)

    @property
    def capacities(self) -> list[int]:
        """The capacity of each room. Unnamed rooms that no post could use are omitted."""
        if isinstance(self.argument, int):
            return [UNBOUNDED] * min(self.argument, max(len(self.post_bounds), 1))
        return [UNBOUNDED if size is None else size for size in self.argument.values()]

    def find_index(self, name: Any) -> int | None:
        """Return the index of the room `name`. A table may have turned 101 into ``"101"``."""
        names = self.names
        if name in names:
            return names.index(name)
        return next((index for index, other in enumerate(names) if str(other) == str(name)), None)


@dataclass(frozen=True)
class FixedTimetable:
    """The sessions that run."""

    capacities: frozendict[SessionKey, int]
    """The maximum load of each session, in its room."""
    room_indices: frozendict[SessionKey, int] = frozendict()
    """The room of each session, once the loads are final."""
    spare: Mapping[SessionKey, int] = field(default=frozendict(), compare=False)
    """Further sessions that the rooms allow, for filling."""


def parse_rooms(
    data: ProblemData,
    rooms: Any,
    max_sessions: Any,
    round_count: int,
    runs_in: dict[Any, tuple[int, ...]],
) -> Rooms:
    """Validate the arguments `rooms` and `max_sessions` of an `Allocator`."""
    if round_count > MAX_ROUND_COUNT:
        raise InputError(f"rounds is {round_count}; with rooms, the maximum is {MAX_ROUND_COUNT}")
    network = data.network
    lower, upper = (
        bounds[network.post_nodes] for bounds in (network.lower_bound, network.upper_bound)
    )
    post_bounds = dict(zip(data.posts, map(Interval, lower.tolist(), upper.tolist(), strict=True)))
    return Rooms(
        _parse_room_argument(rooms), _parse_max_sessions(data, max_sessions), runs_in, post_bounds
    )


def _parse_room_argument(rooms: Any) -> int | dict[Any, int | None]:
    if not hasattr(rooms, "items"):
        if hasattr(rooms, "__len__"):
            raise InputError(
                f"rooms must be a number, or map each room to its capacity; got {rooms!r}"
            )
        return validate_integer("rooms", rooms, 1)
    capacities: dict[Any, int | None] = {}
    for label, capacity in rooms.items():
        if is_missing(name := to_python_scalar(label)):
            raise InputError(f"rooms has a room with no name, of capacity {capacity!r}")
        if name in capacities:
            raise InputError(f"rooms has the room {name!r} twice")
        capacities[name] = _parse_limit(f"the capacity of room {name!r}", capacity)
    if not capacities:
        raise InputError("rooms is empty; it needs at least one room")
    return capacities


def _parse_max_sessions(data: ProblemData, max_sessions: Any) -> dict[Any, int]:
    if max_sessions is None:
        return {}
    if not hasattr(max_sessions, "items"):
        return dict.fromkeys(data.posts, validate_integer("max_sessions", max_sessions, 0))
    limits = {}
    for post, value in to_dict(max_sessions, "max_sessions").items():
        if post not in data.post_node:
            raise nx.NodeNotFound(f"{post!r}, in max_sessions, is not a post")
        if (limit := _parse_limit(f"max_sessions of {post!r}", value)) is not None:
            limits[post] = limit
    return limits


def _parse_limit(name: str, value: Any) -> int | None:
    """Return a non-negative integer, or None for no limit. A column with blanks holds floats."""
    value = to_python_scalar(value)
    if is_missing(value) or value == float("inf"):
        return None
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return min(validate_integer(name, value, 0), UNBOUNDED)
