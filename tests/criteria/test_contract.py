"""Compare every step with brute force, in solve, check, explain and summarize and in all modes."""

import os
import pickle
import warnings
from itertools import product

import numpy as np
import pytest

import nx_rankmax as rm
from nx_rankmax.criteria.base import Step
from nx_rankmax.criteria.registry import NAMED_STEPS
from nx_rankmax.criteria.together import UnassignableTeamWarning
from nx_rankmax.modeling.objectives import LinearObjective

from .reference_steps import STEP_FACTORIES, ReferenceStep, get_pairs
from .scenarios import Scenario, get_seats, is_flow, iter_feasible_scenarios, to_input_rows

CASE_COUNT = int(os.environ.get("NX_RANKMAX_CASES", "40")) // 13
MODES = {
    "plain": {},
    "closing": {"may_close": True},
    "filling": {"fill": True},
    "rounds": {"rounds": 2},
    "given rounds": {"rounds": 2, "timetable": True},
    "all at once": {"rounds": 2, "timetable": True, "may_close": True, "fill": True},
}


class MinimizeLoadOfX(Step):
    """A step that implements only `compile`, and has no formatter."""

    def compile(self, context):
        _, posts = context.endpoints
        return [LinearObjective(np.flatnonzero(posts == context.problem.post_node["x"]), 1)]


def make_minimal_step(scenario, rng):
    return ReferenceStep(MinimizeLoadOfX(), lambda seats: -sum(post == "x" for _, post, _ in seats))


FACTORIES = STEP_FACTORIES | {"a new linear step": make_minimal_step}


def test_every_step_has_a_reference_definition():
    classes = [value for name in rm.__all__ if isinstance(value := getattr(rm, name), type)]
    public_steps = {cls.__name__ for cls in classes if issubclass(cls, Step)}
    assert {name.partition(",")[0] for name in STEP_FACTORIES} == public_steps | set(NAMED_STEPS)


def test_step_requires_only_compile():
    assert Step.__abstractmethods__ == {"compile"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "mode"),
    [
        (name, mode)
        for name, mode in product(FACTORIES, MODES)
        if "rounds" in MODES[mode] or not name.endswith("in a round")
    ],
)
def test_step_matches_brute_force(name, mode):
    scenarios = iter_feasible_scenarios(
        Scenario, f"{name} {mode}", FACTORIES[name], MODES[mode], CASE_COUNT
    )
    for solved_count, (seed, scenario) in enumerate(scenarios, 1):
        backend = ["rankmax", "rankmax_igraph"][seed % 2]
        allocator = scenario.build_allocator(backend=backend)
        has_flow = is_flow(allocator)
        optima = scenario.find_optima(has_flow)

        allocation = allocator.solve(seed)
        assert_optimal(scenario, allocator, allocation, optima)
        # Each of these takes further solves, so the cases of one test take turns.
        if solved_count % 3 == 0:
            in_input_order = scenario.build_allocator(backend=backend, lottery="none").solve()
            assert_optimal(scenario, allocator, in_input_order, optima)
        elif solved_count % 3 == 1:
            assert pickle.loads(pickle.dumps(allocator)).check(allocation).is_optimal
        else:
            shuffled = scenario.build_allocator(scenario.shuffle)
            assert get_seats(shuffled.solve(seed)) == get_seats(allocation)

        assert_check_accepts_only_optima(scenario, allocator, optima)
        assert_reasons_are_correct(scenario, allocator, allocation, has_flow)
        assert_summary_is_correct(scenario, allocator, allocation, has_flow)
        if mode == "plain":
            assert_functions_agree(scenario, optima)


def assert_optimal(scenario, allocator, allocation, optima):
    seats = get_seats(allocation)
    assert allocation.status == "optimal"
    assert scenario.is_feasible(seats)
    if scenario.fill:
        # Filling may move listed pairs to other rounds, unless a step depends on the rounds.
        assert get_pairs(scenario.get_listed_seats(seats)) in set(map(get_pairs, optima))
        assert len(seats) >= max(map(len, iter_fillings(scenario, seats)))
    else:
        assert seats in optima
    assert allocator.check(allocation).is_optimal


def iter_fillings(scenario, seats):
    """Yield the feasible allocations with the same listed seats and closed posts."""
    listed, closed = scenario.get_listed_seats(seats), scenario.get_closed_posts(seats)
    for candidate in scenario.all_allocations:
        if (
            scenario.get_listed_seats(candidate) == listed
            and scenario.get_closed_posts(candidate) == closed
            and scenario.is_feasible(candidate)
        ):
            yield candidate


def assert_check_accepts_only_optima(scenario, allocator, optima):
    candidates = [
        scenario.rng.choice(scenario.feasible_allocations),
        *scenario.rng.choices(scenario.all_allocations, k=2),
        scenario.rng.choice(optima),
    ]
    for seats in candidates:
        result = allocator.check(to_input_rows(scenario, seats))
        is_unfilled = seats == scenario.get_listed_seats(seats)
        if not scenario.fill or is_unfilled:
            assert (not result.faults) == scenario.is_feasible(seats)
        elif not scenario.is_feasible(seats):
            assert result.faults
        if not result.faults and is_unfilled:
            assert (result.objection in (None, "fill")) == (seats in optima)
            assert result.objection != "fill" or scenario.fill
        assert result.better is None or allocator.check(result.better).is_optimal


def assert_reasons_are_correct(scenario, allocator, allocation, has_flow):
    feasible = scenario.get_allocations_with_closed(allocation.closed)
    optimal_pairs = set().union(*map(get_pairs, scenario.select_best(feasible)))
    feasible_pairs = set().union(*map(get_pairs, feasible))
    applicant = scenario.rng.choice(scenario.applicants)
    for reason in allocator.explain(allocation, applicant, samples=2):
        pair = applicant, reason.post
        expected = "tie" if pair in optimal_pairs else "worse" if pair in feasible_pairs else "rule"
        if reason.details.closes_other_posts:
            assert expected != "tie"
            assert any(pair in get_pairs(seats) for seats in scenario.find_optima(has_flow))
            expected = "tie"
        assert reason.cause == expected
        assert (reason.chance is not None) == (expected == "tie")
        if expected == "worse":
            difference = reason.details.tradeoff.difference
            assert difference.old != difference.new


def assert_summary_is_correct(scenario, allocator, allocation, has_flow):
    summary = allocator.summarize(allocation)
    feasible = scenario.get_allocations_with_closed(allocation.closed)
    listed = scenario.get_listed_seats(get_seats(allocation))
    assert (summary.larger.more if summary.larger else 0) == max(map(len, feasible)) - len(listed)
    optimum_count = len(set(map(get_pairs, scenario.select_best(feasible))))
    assert summary.is_unique == (optimum_count == 1 if has_flow else None)
    if summary.shortages:
        assigned_counts = [len({seat[0] for seat in seats}) for seats in (listed, *feasible)]
        assert assigned_counts[0] == max(assigned_counts)


def assert_functions_agree(scenario, optima):
    instance, criterion = scenario.build_instance(), scenario.criterion
    candidates = [
        *scenario.rng.choices(scenario.all_allocations, k=2),
        *scenario.rng.choices(scenario.feasible_allocations, k=2),
    ]
    with warnings.catch_warnings(action="ignore", category=UnassignableTeamWarning):
        assert rm.rank_maximal_matching(instance, criterion=criterion) in map(get_pairs, optima)
        for seats in candidates:
            is_optimal = rm.is_rank_maximal(instance, get_pairs(seats), criterion=criterion)
            assert is_optimal == (seats in optima)
