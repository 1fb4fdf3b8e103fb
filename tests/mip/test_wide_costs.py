"""Costs with more digits than HiGHS can compare, against brute force in rational arithmetic."""

import random
import sys
from collections import Counter
from fractions import Fraction
from itertools import product
from math import sqrt

import pytest

import nx_rankmax as rm

from .helpers import expire_after_runs, solve_instance

COST_GENERATORS = {
    "square roots": lambda rng: sqrt(rng.randrange(2, 100)),
    "10**12 + 0..5": lambda rng: 10**12 + rng.randrange(6),
    "10**9 + 0..5": lambda rng: 10**9 - rng.randrange(6),
    "near ties": lambda rng: rng.choice([10**15 // 3, 10**15, -(10**15)]) + rng.randrange(9),
    "carries": lambda rng: rng.randrange(1, 4) * 2**32 + rng.randrange(-3, 4),
    "40 digits": lambda rng: rng.randrange(-(10**40), 10**40),
    "beyond floats": lambda rng: rng.randrange(1, 3) * 2**1100 + rng.randrange(6),
    "big-M": lambda rng: rng.choice([sys.maxsize, 1e300, -1, 0.5, sqrt(2)]),
    "thirds": lambda rng: Fraction(rng.randrange(4), 3) + Fraction(rng.randrange(3), 10**20),
}
TEAMS = [(0, 1), (2, 3), (4, 5, 6)]
UNITS = [*TEAMS, (7,), (8,)]
CAPACITY = 3


def build_case(seed, generate_cost):
    """Return preferences, in which a team shares one list, and a cost for each pair."""
    rng, preferences = random.Random(seed), {}
    for unit in UNITS:
        preferences |= dict.fromkeys(unit, rng.sample("wxyz", 3))
    pairs = [(applicant, post) for applicant, posts in preferences.items() for post in posts]
    return preferences, {pair: generate_cost(rng) for pair in pairs}


def enumerate_matchings(preferences):
    for posts in product(*([None, *preferences[unit[0]]] for unit in UNITS)):
        pairs = {(member, post) for unit, post in zip(UNITS, posts) if post for member in unit}
        if max(Counter(post for _, post in pairs).values(), default=0) <= CAPACITY:
            yield pairs


def build_evaluator(preferences, costs):
    """Return the sort key for ["maximum", Cost(costs), "rank-maximal"]."""
    exact_costs = {pair: Fraction(str(cost)) for pair, cost in costs.items()}

    def evaluate(pairs):
        ranks = Counter(preferences[applicant].index(post) for applicant, post in pairs)
        return -len(pairs), sum(map(exact_costs.get, pairs)), -ranks[0], -ranks[1]

    return evaluate


def solve_case(preferences, costs, **options):
    instance = rm.Instance.from_preferences(preferences, capacity=CAPACITY)
    criterion = [rm.Together(TEAMS), "maximum", rm.Cost(costs), "rank-maximal"]
    return solve_instance(instance, criterion, **options)


@pytest.mark.parametrize("name", COST_GENERATORS)
def test_teams_with_wide_costs_match_brute_force(name):
    for seed in range(4):
        preferences, costs = build_case(seed, COST_GENERATORS[name])
        evaluate, matchings = build_evaluator(preferences, costs), enumerate_matchings(preferences)
        result, pairs = solve_case(preferences, costs)
        assert result.status == "optimal"
        assert pairs in (matchings := list(matchings))
        assert evaluate(pairs) == min(map(evaluate, matchings))


@pytest.mark.parametrize("name", ["square roots", "10**12 + 0..5"])
def test_check_distinguishes_two_best_totals(name):
    preferences, costs = build_case(1, COST_GENERATORS[name])
    evaluate = build_evaluator(preferences, costs)
    matchings = {evaluate(pairs): pairs for pairs in enumerate_matchings(preferences)}
    best, second = (matchings[key] for key in sorted(matchings)[:2])
    instance = rm.Instance.from_preferences(preferences, capacity=CAPACITY)
    criterion = [rm.Together(TEAMS), "maximum", rm.Cost(costs), "rank-maximal"]
    assert evaluate(rm.rank_maximal_matching(instance, criterion=criterion)) == evaluate(best)
    allocator = rm.Allocator(instance, criterion=criterion)
    assert allocator.check(best).is_optimal
    assert not allocator.check(second).is_optimal


@pytest.mark.parametrize(
    "generate_cost",
    [COST_GENERATORS["40 digits"], lambda rng: rng.choice([0, 10**30]) or rng.randrange(1, 9)],
    ids=["40 digits", "two tiers"],
)
def test_timeout_bounds_total_cost(generate_cost, monkeypatch):
    unproven_count = 0
    for seed, run_count in product(range(4), range(1, 6)):
        preferences, costs = build_case(seed, generate_cost)
        evaluate = build_evaluator(preferences, costs)
        optimum = min(map(evaluate, enumerate_matchings(preferences)))
        with monkeypatch.context() as patch:
            expire_after_runs(patch, run_count)
            result, pairs = solve_case(preferences, costs, time_limit=60)
        if result.status == "optimal":
            assert evaluate(pairs) == optimum
        elif isinstance(result.unproven.objective.source, rm.Cost):
            unproven_count += 1
            assert result.bound <= optimum[1] <= evaluate(pairs)[1] <= result.unproven.value
    assert unproven_count > 0


def test_relaxation_proves_wide_costs_without_highs():
    preferences = {"a": ["x", "y"], "b": ["x", "y"]}
    costs = {("a", "x"): sqrt(3), ("b", "x"): sqrt(5), ("a", "y"): sqrt(2), ("b", "y"): 1}
    instance = rm.Instance.from_preferences(preferences, capacity=2)
    criterion = [rm.Together([("a", "b")]), "maximum", rm.Cost(costs)]
    result, pairs = solve_instance(instance, criterion, time_limit=0)
    assert (result.status, pairs) == ("optimal", {("a", "y"), ("b", "y")})


def test_total_cost_does_not_overflow_64_bits():
    # Each cost fits the flow's path lengths, since there are only two posts. Their sum does not.
    applicants, cost = range(400), 2**57 // 5
    instance = rm.Instance.from_preferences(
        {index: [["x", "y"]] for index in applicants}, capacity=400
    )
    costs = {(applicant, "x"): cost for applicant in applicants}
    costs |= {(applicant, "y"): cost // 2 + 1 for applicant in applicants}
    criterion = [rm.Together([applicants]), "maximum", rm.Cost(costs)]
    expensive = {(applicant, "x") for applicant in applicants}
    assert not rm.is_rank_maximal(instance, expensive, criterion=criterion)
    assert {post for _, post in rm.rank_maximal_matching(instance, criterion=criterion)} == {"y"}
