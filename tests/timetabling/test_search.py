"""The search without the exact model: its bounds, its status, and how it stops."""

import warnings
from itertools import combinations, combinations_with_replacement, permutations, product

import numpy as np
import pytest

import nx_rankmax as rm
from nx_rankmax.allocation.timetable import build_timetable_problem
from nx_rankmax.timetabling import annealing, search
from nx_rankmax.timetabling.annealing import CoolingSchedule, anneal_timetable
from nx_rankmax.timetabling.rooms import NO_ROOM, assign_rooms
from nx_rankmax.timetabling.surrogate import build_surrogate

from .helpers import build_instance, generate_preferences, solve_quietly

# With one session of each post, two posts share a round, so one applicant misses a choice.
TRIANGLE = {"ann": ["x", "y"], "bob": ["y", "z"], "cy": ["z", "x"]}


@pytest.fixture
def without_exact_model(monkeypatch):
    monkeypatch.setattr(search, "_MAX_EXACT_COPY_COUNT", 0)
    monkeypatch.setattr(search, "_MAX_STALLED_RESTARTS", 2)


def build_triangle_allocator(**options):
    return rm.Allocator(build_instance(TRIANGLE, 3), rounds=2, rooms=2, max_sessions=1, **options)


def build_day_allocator(**options):
    instance = build_instance(generate_preferences(40, 12, 4), 10)
    return rm.Allocator(instance, rounds=3, rooms=4, **options)


def test_exact_model_proves_what_the_relaxation_cannot():
    allocation = build_triangle_allocator().solve(1)
    assert (allocation.status, allocation.signature) == ("optimal", {1: 3, 2: 2})


@pytest.mark.usefixtures("without_exact_model")
def test_unproven_result_is_feasible_with_its_gap():
    allocator = build_triangle_allocator()
    with pytest.warns(rm.ApproximationWarning) as records:
        allocation = allocator.solve(1)
    [record] = (record.message.approximation for record in records)
    assert (record.is_timed_out, record.gap.rank, record.gap.amount) == (False, 2, 1)
    assert (allocation.status, allocation.signature) == ("feasible", {1: 3, 2: 2})
    assert allocation.caveats == (
        "the search found no proof, so another timetable may be better: at most 1 more second "
        "choice is possible",
    )
    assert allocator.check(allocation).status == "feasible"
    with pytest.warns(rm.ApproximationWarning):
        assert build_triangle_allocator().check(allocation).status == "feasible"
    [loser] = {row.applicant for row in allocation.rows} - {
        r[0] for r in allocation.rows if r.rank == 2
    }
    assert [reason.post for reason in allocator.explain(allocation, loser)] == TRIANGLE[loser][1:]


@pytest.mark.parametrize("seed", range(3))
def test_optimum_and_gap_agree_with_brute_force_over_timetables(seed, request):
    preferences = generate_preferences(9, 4, 3, seed)
    instance = build_instance(preferences, 4)
    signatures = []
    for first, second in combinations_with_replacement(combinations(instance.posts, 2), 2):
        runs_in = {
            post: [n for n, posts in [(1, first), (2, second)] if post in posts]
            for post in instance.posts
        }
        capacity = {post: 4 if runs_in[post] else 0 for post in instance.posts}
        runs_in = {post: numbers for post, numbers in runs_in.items() if numbers}
        allocator = rm.Allocator(
            build_instance(preferences, capacity), rounds=2, runs_in=runs_in, lottery="none"
        )
        signatures.append(list(allocator.solve().signature.values()))
    optimum, allocator = max(signatures), rm.Allocator(instance, rounds=2, rooms=2)
    assert list(allocator.solve(seed).signature.values()) == optimum

    request.getfixturevalue("without_exact_model")
    with warnings.catch_warnings(record=True, action="always") as records:
        signature = list(allocator.solve(seed).signature.values())
    if not records:
        assert signature == optimum
    for record in records:
        gap = record.message.approximation.gap
        assert signature[: gap.rank - 1] == optimum[: gap.rank - 1]
        assert signature[gap.rank - 1] + gap.amount >= optimum[gap.rank - 1]


@pytest.mark.usefixtures("without_exact_model")
def test_seed_repeats_an_unproven_result():
    first, second = (solve_quietly(build_day_allocator(), 5) for _ in range(2))
    assert first.status == "feasible"
    assert (first.rows, first.caveats) == (second.rows, second.caveats)


def test_time_limit_of_zero_gives_a_valid_timetable():
    allocator = build_day_allocator(time_limit=0)
    with pytest.warns(
        rm.ApproximationWarning, match=r"the time limit passed.*may not repeat"
    ) as records:
        allocation = allocator.solve(1)
    assert allocation.status == "feasible"
    assert allocation.signature[1] >= 30
    [record] = records
    gap = record.message.approximation.gap
    assert allocation.signature[gap.rank] + gap.amount == 40
    assert not allocator.check(allocation).faults


def test_progress_is_shown(capsys):
    build_triangle_allocator(progress=True).solve(1)
    assert "timetable" in capsys.readouterr().err


def test_interrupt_stops_the_annealing_between_two_short_calls(monkeypatch):
    move_counts = []

    class InterruptedAnnealer:
        def __init__(self, *arguments):
            pass

        def run(self, move_count, *arguments):
            move_counts.append(move_count)
            raise KeyboardInterrupt

    monkeypatch.setattr(annealing, "TimetableAnnealer", InterruptedAnnealer)
    monkeypatch.setattr(search, "_FIRST_SCHEDULE", CoolingSchedule(10**9, 1, 0.1))
    with pytest.raises(KeyboardInterrupt):
        build_triangle_allocator().solve(1)
    assert move_counts == [annealing._MOVES_PER_CALL]


@pytest.mark.parametrize("round_count", [2, 6, 7])
def test_annealer_value_equals_the_best_schedules(round_count):
    """Without capacities, the surrogate is exact: compare it with a search over each schedule."""
    preferences = generate_preferences(6, 9, 5)
    allocator = rm.Allocator(
        build_instance(preferences, 6), rounds=round_count, rooms=2, max_sessions=2
    )
    problem = build_timetable_problem(allocator._problem, allocator._cache.root.model)
    surrogate = build_surrogate(problem, np.zeros(30, bool), 2)
    initial, rng = np.full((len(problem.post_nodes), round_count), -1), np.random.default_rng(1)
    timetable, value = anneal_timetable(
        problem, surrogate, initial, CoolingSchedule(9, 1, 0.5), rng
    )
    assert problem.is_valid(timetable)
    rounds = {
        post: np.flatnonzero(row >= 0).tolist() for post, row in zip(problem.data.posts, timetable)
    }
    expected = 0
    for posts in preferences.values():
        schedules = product(*([None, *rounds[post]] for post in posts))
        expected += max(
            sum(2 ** (5 - rank) for rank, number in enumerate(schedule) if number is not None)
            for schedule in schedules
            if len(set(schedule) - {None}) == len(schedule) - schedule.count(None)
        )
    assert value == expected > 0


def test_assign_rooms_finds_a_room_for_every_session_whenever_possible():
    rng = np.random.default_rng(1)
    for _ in range(100):
        capacities, loads = rng.integers(1, 5, 3), rng.integers(-3, 5, (4, 2)).clip(min=0)
        rooms = assign_rooms(loads, capacities, [rng.integers(-1, 3, loads.shape)])
        for round_loads, round_rooms in zip(loads.T, rooms.T):
            used = round_rooms[round_rooms != NO_ROOM]
            assert len(set(used)) == len(used)
            assert (round_loads[round_rooms != NO_ROOM] <= capacities[used]).all()
            positive = round_loads[round_loads > 0]
            is_possible = any(
                (positive <= sizes).all() for sizes in permutations(capacities, len(positive))
            )
            assert (len(used) == len(positive)) == is_possible


def test_post_keeps_a_larger_room_than_it_needs():
    loads = np.array([[20, 5, 5], [5, 5, 0], [0, 0, 9]])
    rooms = assign_rooms(loads, np.array([10, 20]), [])
    assert rooms.tolist() == [[1, 1, 1], [0, 0, NO_ROOM], [NO_ROOM, NO_ROOM, 0]]
