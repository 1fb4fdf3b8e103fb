"""Choosing a timetable: the signature against single MIPs, proofs, and growth with the size."""

import warnings
from functools import cache, partial
from typing import NamedTuple

import numpy as np

import nx_rankmax as rm

from .harness import (
    Row,
    build_ratio_row,
    build_row,
    check_answer,
    format_duration,
    get_scale,
    parametrize,
    scale_size,
    time_call,
    time_interleaved,
    trace_peak_memory,
)
lazy from .peers import timetable_mip

SEATS = 20
PEER_SECONDS = 60
_TASTE_COUNT = 6


class Day(NamedTuple):
    """The size of an instance. Each applicant lists two posts more than there are rounds."""

    applicant_count: int
    post_count: int
    round_count: int
    room_count: int

    def __str__(self):
        return "{:,} applicants, {} posts, {} rounds, {} rooms".format(*self)

    def scale(self, factor):
        applicant_count = max(round(self.applicant_count * factor), 12)
        post_count = max(round(self.post_count * factor), self.round_count + 2)
        room_count = max(round(self.room_count * factor), 2)
        return Day(applicant_count, post_count, self.round_count, room_count)


CAREERS_DAY = Day(137, 31, 5, 13)
PROVABLE_DAYS = CAREERS_DAY, Day(400, 40, 4, 22), Day(400, 40, 4, 28), Day(1000, 80, 4, 55)
"""Their rooms allow several sessions of most posts, so the bound is usually attainable."""
TIGHT_DAYS = Day(137, 31, 5, 9), Day(150, 24, 3, 9), Day(300, 45, 3, 16), Day(400, 60, 4, 22)


@cache
def generate_lists(day, seed=1):
    """Return each applicant's posts: Zipf popularity times one of a few gamma taste vectors."""
    rng = np.random.default_rng(seed)
    popularity = np.arange(1, day.post_count + 1) ** -0.7
    tastes = rng.gamma(1, size=(_TASTE_COUNT, day.post_count))
    weights = popularity * tastes[rng.integers(_TASTE_COUNT, size=day.applicant_count)]
    keys = rng.exponential(size=weights.shape) / weights
    return np.argsort(keys, axis=1)[:, : min(day.round_count + 2, 6)]


def build_instance(day, seed=1):
    preferences = dict(enumerate(generate_lists(day, seed).tolist()))
    return rm.Instance.from_preferences(
        preferences, capacity=dict.fromkeys(range(day.post_count), SEATS)
    )


def solve_day(day, instance, **options):
    allocator = rm.Allocator(instance, rounds=day.round_count, rooms=day.room_count, **options)
    with warnings.catch_warnings(action="ignore", category=rm.ApproximationWarning):
        return allocator.solve(seed=1)


def compute_signature(day, triples, seed=1):
    """Check the rows of (applicant, post, round from 0), and return their number at each rank."""
    lists = generate_lists(day, seed)
    applicants, posts, rounds = np.array(triples, int).reshape(-1, 3).T
    loads = np.zeros((day.post_count, day.round_count), int)
    np.add.at(loads, (posts, rounds), 1)
    check_answer(loads.max() <= SEATS, "a session is overfull")
    check_answer((loads > 0).sum(axis=0).max() <= day.room_count, "a round has too many sessions")
    for name, column in ("post", posts), ("round", rounds):
        check_answer(len(set(zip(applicants, column))) == len(column), f"a {name} is repeated")
    is_rank = lists[applicants] == posts[:, None]
    check_answer(is_rank.any(axis=1).all(), "a pair is not listed")
    return is_rank.sum(axis=0).tolist()


def _get_signature(day, allocation):
    rows = (row for row in allocation.rows if row.post is not None)
    return compute_signature(day, [(row.applicant, row.post, row.round - 1) for row in rows])


@cache
def _time_search(day):
    """Return the CPU time, the signature and the status under the default options."""
    solve_day(tiny := Day(4, 4, 1, 2), build_instance(tiny))  # the imports are not timed
    seconds, allocation = time_call(partial(solve_day, day, build_instance(day)))
    return seconds, _get_signature(day, allocation), allocation.status


def _format_signature(signature):
    return " ".join(map(str, signature))


def _format_target(description, is_met):
    return f"{description}: {'met' if is_met else 'missed'}" if get_scale() == 1 else ""


@parametrize(*((day,) for day in PROVABLE_DAYS))
def measure_proof(day):
    day = day.scale(get_scale())
    seconds, signature, status = _time_search(day)
    result = f"{_format_signature(signature)}, {status}"
    yield Row(
        str(day), format_duration(seconds), result, _format_target("proven", status == "optimal")
    )


@parametrize(*((day,) for day in TIGHT_DAYS))
def measure_tight_rooms(day):
    day = day.scale(get_scale())
    seconds, signature, status = _time_search(day)
    target = _format_target(f"≤ {PEER_SECONDS // 5} s", seconds <= PEER_SECONDS / 5)
    yield Row(
        str(day), format_duration(seconds), f"{_format_signature(signature)}, {status}", target
    )


@parametrize(*((day, "staged") for day in TIGHT_DAYS))
def measure_single_mip(day, formulation):
    """Compare on the days with too few rooms, with the best of the four MIP formulations."""
    day, time_limit = day.scale(get_scale()), PEER_SECONDS * get_scale()
    seconds, signature, _ = _time_search(day)
    solve = partial(
        timetable_mip.solve_day, generate_lists(day), day, SEATS, formulation, time_limit
    )
    peer_seconds, triples = time_call(solve)
    peer_signature = compute_signature(day, triples)
    result = (
        f"{_format_signature(signature)}; one MIP in {format_duration(peer_seconds)}: "
        f"{_format_signature(peer_signature)}"
    )
    is_met = signature >= peer_signature and seconds <= time_limit / 5
    target = _format_target(f"no worse, in ≤ {PEER_SECONDS // 5} s", is_met)
    yield Row(str(day), format_duration(seconds), result, target)


def measure_growth():
    """With ``time_limit=0``, the result is the first timetable."""
    small = Day(400, 40, 4, 22).scale(scale_size(400, 40) / 400)
    days = small.scale(10), small
    solvers = [partial(solve_day, day, build_instance(day), time_limit=0) for day in days]
    timings = time_interleaved(*solvers, repetitions=3)
    for day, timing in zip(days, timings):
        _get_signature(day, timing.result)
    samples, baseline = [[timing.seconds for timing in timings]], f"{small.applicant_count:,}"
    yield build_ratio_row(f"First timetable, {days[0]}", samples, baseline, maximum=30)
    large_bytes, small_bytes = map(trace_peak_memory, solvers)
    unit = f"times the memory of {baseline} ({large_bytes / 1e6:.0f} MB)"
    yield build_row(f"First timetable, {days[0]}", large_bytes / small_bytes, unit, maximum=12)
