"""Simulated annealing on the timetable, with the objective of `surrogate`."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from ..mip.clock import get_remaining_seconds
from ..utils.arrays import FloatArray, IntArray
from ..utils.kernels import warn_if_uncompiled
from .annealing_kernel import TimetableAnnealer
from .problem import NO_SESSION, Timetable, TimetableProblem
from .surrogate import Surrogate

_STAGE_COUNT = 100
_MOVES_PER_CALL = 2000  # bounds the latency of Ctrl-C and of the time limit
_STEPS_PER_MOVE = 200  # in a typical problem
_MIN_TEMPERATURE_FACTOR = 0.3


class CoolingSchedule(NamedTuple):
    moves_per_slot: int
    max_temperature_factor: float
    """The initial temperature, as a multiple of the weight of a first choice."""
    replace_fraction: float
    """The fraction of the moves that change the session counts."""

    def count_moves(self, slot_count: int) -> int:
        """A day of 25 to 100 slots gets the moves of 100. A smaller day has few timetables."""
        return int(self.moves_per_slot * max(slot_count, 100) * min(slot_count / 25, 1) ** 3) + 1


def anneal_timetable(
    problem: TimetableProblem,
    surrogate: Surrogate,
    initial: Timetable,
    schedule: CoolingSchedule,
    rng: np.random.Generator,
    *,
    target: float = inf,
    deadline: float = inf,
    on_poll: Callable[[], object] = lambda: None,
) -> tuple[Timetable, int]:
    """Return the best timetable visited and its value. Stop at `target`, or after `deadline`."""
    slot_post = _to_slots(problem, initial)
    annealer = TimetableAnnealer(surrogate, slot_post, rng)
    move_count = schedule.count_moves(min(len(slot_post), initial.size))
    warn_if_uncompiled(_STEPS_PER_MOVE * move_count)
    min_temperature = _MIN_TEMPERATURE_FACTOR * surrogate.class_weight.min(initial=2**60)
    max_temperature = schedule.max_temperature_factor * surrogate.max_temperature
    temperatures = np.geomspace(
        max_temperature, min(min_temperature, max_temperature), _STAGE_COUNT
    )
    stage_move_count, integer_target = -(-move_count // _STAGE_COUNT), int(min(target, 2**62))
    for temperature in temperatures.tolist():
        on_poll()
        for start in range(0, stage_move_count, _MOVES_PER_CALL):
            if get_remaining_seconds(deadline) > 0:
                count = min(_MOVES_PER_CALL, stage_move_count - start)
                annealer.run(count, temperature, schedule.replace_fraction, integer_target)
    timetable, slot_post = np.full_like(initial, NO_SESSION), np.asarray(annealer.best_slot_post)
    slots = np.flatnonzero(slot_post >= 0)
    timetable[slot_post[slots], surrogate.slot_round[slots]] = surrogate.slot_class[slots]
    return timetable, annealer.best_value


def round_sessions(problem: TimetableProblem, sessions: FloatArray) -> Timetable:
    """Return a valid timetable with about the session counts of the fractional `sessions`."""
    timetable = np.full(sessions.shape[:2], NO_SESSION)
    free_rooms = np.tile(problem.room_counts, (problem.round_count, 1))
    counts = np.rint(sessions.sum(axis=1)).astype(int)
    remaining = problem.max_sessions.copy()
    # Sessions in the order of their values, so that an integral solution is returned as it is.
    candidates = np.argwhere(problem.is_allowed & (counts > 0)[:, None, :])
    order = np.argsort(-sessions[tuple(candidates.T)], kind="stable")
    for post, round_index, room_class in candidates[order].tolist():
        is_free = timetable[post, round_index] == NO_SESSION and free_rooms[round_index, room_class]
        if is_free and counts[post, room_class] and remaining[post]:
            timetable[post, round_index] = room_class
            free_rooms[round_index, room_class] -= 1
            counts[post, room_class] -= 1
            remaining[post] -= 1
    return timetable


def extend_timetable(problem: TimetableProblem, timetable: Timetable) -> Timetable:
    """Give each free room to a post that has no minimum, preferring those with few sessions."""
    timetable = timetable.copy()
    session_counts = (timetable != NO_SESSION).sum(axis=1)
    for round_index, column in enumerate(timetable.T):
        for room_class in reversed(range(len(problem.room_counts))):
            is_candidate = problem.is_allowed[:, round_index, room_class] & (column == NO_SESSION)
            is_candidate &= (problem.min_loads == 0) & (session_counts < problem.max_sessions)
            posts = np.flatnonzero(is_candidate)
            order = np.lexsort((-problem.seats[posts, room_class], session_counts[posts]))
            posts = posts[order[: problem.room_counts[room_class] - (column == room_class).sum()]]
            column[posts] = room_class
            session_counts[posts] += 1
    return timetable


def _to_slots(problem: TimetableProblem, timetable: Timetable) -> IntArray:
    """Return the post of each slot, or -1. Slots are ordered by round and then by room class."""
    blocks = []
    for column in timetable.T:
        for room_class, room_count in enumerate(problem.room_counts.tolist()):
            posts = np.flatnonzero(column == room_class)
            blocks += [posts, np.full(room_count - len(posts), -1)]
    return np.concatenate(blocks)
