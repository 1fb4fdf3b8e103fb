"""Give each session a room, so that a post changes its room as rarely as a greedy method can."""

import numpy as np

from ..utils.arrays import BoolArray, IntArray

NO_ROOM = -1


def assign_rooms(loads: IntArray, capacities: IntArray, preferences: list[IntArray]) -> IntArray:
    """Return the room of each ``loads[post, round]`` that is positive, and else `NO_ROOM`.

    Each of `preferences`, in order, gives sessions a room, unless that leaves another session
    without one. A session also has `NO_ROOM` if its round has too few rooms that are large enough.
    """
    plan = _RoomPlan(loads, capacities)
    for preferred in preferences:
        for post, round_index in np.argwhere(preferred != NO_ROOM).tolist():
            room = int(preferred[post, round_index])
            if plan.find_available(post)[round_index, room]:
                plan.assign(post, round_index, room)
    session_counts = (loads > 0).sum(axis=1)
    for post in np.lexsort((-loads.max(axis=1, initial=0), -session_counts)).tolist():
        while (is_available := plan.find_available(post)).any():
            rooms = plan.rooms[post]
            counts = is_available.sum(axis=0)
            counts += np.bincount(rooms[rooms != NO_ROOM], minlength=len(capacities)) * (counts > 0)
            # Best fit: of the rooms for the most sessions, the smallest and then the busiest.
            room = int(np.lexsort((plan.is_free.sum(axis=0), capacities, -counts))[0])
            for round_index in np.flatnonzero(is_available[:, room]).tolist():
                plan.assign(post, round_index, room)
    return plan.rooms


class _RoomPlan:
    """A partial assignment that can always be completed.

    The rooms that fit a session are nested by capacity, so Hall's condition is one inequality for
    each round and distinct capacity.
    """

    def __init__(self, loads: IntArray, capacities: IntArray) -> None:
        sizes, self._room_class = np.unique(capacities, return_inverse=True)
        self._min_class = sizes.searchsorted(loads)
        self._is_pending = loads > 0
        self.rooms = np.full(loads.shape, NO_ROOM)
        self.is_free = np.ones((loads.shape[1], len(capacities)), bool)
        self._slack = np.zeros((loads.shape[1], len(sizes)), int)
        """By round and class: the free rooms of at least that class, minus their demand."""
        self._slack += np.bincount(self._room_class)[::-1].cumsum()[::-1]
        # In an overfull round, the smallest sessions that do not fit are left without a room.
        for post, round_index in np.argwhere(self._is_pending)[
            np.argsort(-loads[self._is_pending], kind="stable")
        ].tolist():
            min_class = self._min_class[post, round_index]
            slack = self._slack[round_index, : min_class + 1]
            if min_class < len(sizes) and slack.all():
                slack -= 1
            else:
                self._is_pending[post, round_index] = False

    def find_available(self, post: int) -> BoolArray:
        """Return a round-by-room mask of the rooms that the pending sessions of `post` can take."""
        classes, min_class = np.arange(self._slack.shape[1]), self._min_class[post][:, None]
        is_blocked = ((self._slack == 0) & (classes > min_class)).cumsum(axis=1) > 0
        fits = (classes >= min_class) & ~is_blocked & self._is_pending[post][:, None]
        return np.asarray(fits[:, self._room_class] & self.is_free)

    def assign(self, post: int, round_index: int, room: int) -> None:
        self.rooms[post, round_index] = room
        self._is_pending[post, round_index] = self.is_free[round_index, room] = False
        min_class = self._min_class[post, round_index]
        self._slack[round_index, min_class + 1 : self._room_class[room] + 1] -= 1
