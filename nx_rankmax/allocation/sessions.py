"""The sessions of an allocation: give them rooms, and find the limits that they violate."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ..problem.data import Pair
from ..results.allocation import Fault
from ..timetabling.rooms import NO_ROOM, assign_rooms
from .allocation_problem import AllocationProblem
from .rooms import FixedTimetable, Rooms, SessionKey
lazy from ..reports import timetable_faults as messages

type RoundRows = Iterable[tuple[Pair, int | None]]
type NamedRooms = Mapping[SessionKey, Iterable[Any]]
"""The rooms that the rows of an allocation give each session."""


def get_rooms(problem: AllocationProblem) -> Rooms:
    assert problem.schedule is not None
    assert problem.schedule.rooms is not None
    return problem.schedule.rooms


def count_session_loads(problem: AllocationProblem, rows: RoundRows) -> Counter[SessionKey]:
    """Return the load of each non-empty session. Rows in a round without that post are ignored."""
    assert problem.schedule is not None
    allowed_rounds, day = get_rooms(problem).allowed_rounds, problem.schedule.numbers
    return Counter(
        (post, number)
        for (_, post), number in set(rows)
        if number is not None and number in allowed_rounds.get(post, day)
    )


def fix_sessions(
    problem: AllocationProblem, rows: RoundRows, named_rooms: NamedRooms = frozendict()
) -> AllocationProblem:
    """Return the problem whose timetable is the non-empty sessions of `rows`, each with a room.

    A session gets its room in `named_rooms`, or else its previous room, if that is possible.
    """
    assert problem.schedule is not None
    rooms, loads = get_rooms(problem), count_session_loads(problem, rows)
    # Posts are sorted, so that the rooms do not depend on the order of the input.
    post_index = {post: index for index, post in enumerate(sorted(rooms.post_bounds, key=repr))}
    load_matrix = np.zeros((len(post_index), problem.schedule.round_count), int)
    preferred = np.full((2, *load_matrix.shape), NO_ROOM)
    for (post, number), load in loads.items():
        cell = post_index[post], number - 1
        load_matrix[cell] = load
        name_lists = (
            named_rooms.get((post, number), ()),
            [problem.previous_sessions.get((post, number))],
        )
        for priority, names in enumerate(name_lists):
            indices = (rooms.find_index(name) for name in names if name is not None)
            known = (index for index in indices if index is not None)
            preferred[priority][cell] = min(known, default=NO_ROOM)
    room_capacities = rooms.capacities
    assigned = assign_rooms(load_matrix, np.array(room_capacities), list(preferred))
    # An invalid allocation shows the rooms that it names.
    assigned = np.where(preferred[0] == NO_ROOM, assigned, preferred[0])
    capacities, room_indices = {}, {}
    for (post, number), load in loads.items():
        capacity = load  # `iter_session_faults` reports an overfull room
        if (index := int(assigned[post_index[post], number - 1])) != NO_ROOM:
            room_indices[post, number], capacity = index, max(room_capacities[index], load)
        capacities[post, number] = min(capacity, rooms.post_bounds[post].upper)
    return problem.with_timetable(FixedTimetable(frozendict(capacities), frozendict(room_indices)))


def iter_session_faults(
    problem: AllocationProblem, rows: RoundRows, named_rooms: NamedRooms
) -> Iterator[Fault]:
    """Yield the violations of ``max_sessions`` and ``rooms``."""
    rooms, loads = get_rooms(problem), count_session_loads(problem, rows)
    rounds_by_post, loads_by_round = defaultdict(list), defaultdict(list)
    for post, number in sorted(loads, key=lambda session: (session[1], repr(session[0]))):
        rounds_by_post[post].append(number)
        loads_by_round[number].append(loads[post, number])
    for post, numbers in rounds_by_post.items():
        if len(numbers) > (max_sessions := rooms.max_sessions.get(post, len(numbers))):
            message = messages.format_excess_sessions(post, numbers, max_sessions)
            yield Fault(message, "sessions", post)
    named_faults = list(_iter_named_room_faults(rooms, loads, named_rooms)) if rooms.names else []
    yield from (fault for _, fault in named_faults)
    capacities = np.array(rooms.capacities)
    for number in sorted(loads_by_round.keys() - {number for number, _ in named_faults}):
        round_loads = np.array(loads_by_round[number])
        # Hall's condition, for the sessions that are too large for each room and for all of them.
        for min_load in [0, *(np.unique(capacities) + 1).tolist()]:
            counts = [int((sizes >= min_load).sum()) for sizes in (round_loads, capacities)]
            if counts[0] > counts[1]:
                message = messages.format_room_shortage(number, counts[0], counts[1], min_load)
                yield Fault(message, "room", number)
                break


def _iter_named_room_faults(
    rooms: Rooms, loads: Mapping[SessionKey, int], named_rooms: NamedRooms
) -> Iterator[tuple[int, Fault]]:
    """Yield each fault of the rooms that the allocation names, with its round."""
    names, capacities, posts_by_slot = rooms.names, rooms.capacities, defaultdict(list)
    for post, number in sorted(loads.keys() & named_rooms.keys(), key=repr):
        indices = set()
        for name in sorted(named_rooms[post, number], key=repr):
            if (index := rooms.find_index(name)) is None:
                yield number, Fault(messages.format_unknown_room(post, number, name), "room", name)
            else:
                indices.add(index)
        if len(indices) > 1:
            message = messages.format_split_session(
                post, number, [names[index] for index in indices]
            )
            yield number, Fault(message, "room", post)
        elif indices:
            [index], load = indices, loads[post, number]
            posts_by_slot[number, index].append(post)
            if load > (capacity := capacities[index]):
                message = messages.format_overfull_room(names[index], number, post, load, capacity)
                yield number, Fault(message, "room", names[index])
    for (number, index), posts in sorted(posts_by_slot.items()):
        if len(posts) > 1:
            message = messages.format_shared_room(names[index], number, posts)
            yield number, Fault(message, "room", names[index])
