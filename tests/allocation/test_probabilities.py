"""The odds of the even lottery in a reason, against its draws and against linear programs."""

import random
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

import nx_rankmax as rm
from nx_rankmax.results.reasons import Contest


def build_random_instance(seed):
    rng, posts, preferences = random.Random(seed), "vwxyz", {}
    for applicant in range(rng.randint(5, 7)):
        listed = list(dict.fromkeys(rng.choices(posts, [5, 4, 2, 1, 1], k=3)))
        split = rng.randint(1, 2)
        preferences[applicant] = [listed[:split], listed[split:]]
    groups = {"g": (rng.randint(1, 3), ["v", "w"])} if seed % 3 == 0 else None
    capacity = {post: rng.randint(1, 2) for post in posts}
    quota = 2 if seed % 4 == 3 else 1
    return rm.Instance.from_preferences(preferences, capacity=capacity, quota=quota, groups=groups)


def select_up_to_rank(ranks, applicant, rank):
    return {pair for pair in ranks if pair[0] == applicant and ranks[pair] <= rank}


def maximize_probability(pair, matchings, marginals, ranks):
    """Maximize the probability of `pair`, while no probability of a rank or better decreases."""
    prefixes = [select_up_to_rank(ranks, applicant, rank) for (applicant, _), rank in ranks.items()]
    loads = np.array([[len(prefix & matching) for matching in matchings] for prefix in prefixes])
    current = np.array([sum(marginals.get(other, 0) for other in prefix) for prefix in prefixes])
    costs = [-(pair in matching) for matching in matchings]
    return -linprog(costs, -loads, 1e-5 - current, np.ones((1, len(matchings))), [1]).fun


def is_valid_contest(pair, contest, marginals, ranks, draws):
    """Search for rivals with equal probabilities, of whom every draw seats `contest.seat_count`."""
    fractional = [other for other, probability in marginals.items() if 0 < probability < 1]
    share = contest.seat_count / contest.applicant_count
    for get_key in (lambda other: (other[0], ranks[other])), (lambda other: other):
        demands = {}
        for other in fractional:
            demands.setdefault(get_key(other), set()).add(other)
        equal_demands = [
            pairs
            for pairs in demands.values()
            if abs(sum(map(marginals.get, pairs)) - share) < 1e-4
        ]
        for rivals in combinations(equal_demands, contest.applicant_count):
            pairs = set().union(*rivals)
            applicants, posts = map(set, zip(*pairs))
            if (
                pair in pairs
                and len(applicants) == contest.applicant_count
                and len(posts) == contest.other_post_count + 1
                and {len(pairs & draw) for draw in draws} == {contest.seat_count}
            ):
                return True
    return False


@pytest.mark.slow
def test_odds_match_reference():
    coverage = Counter()
    for seed in range(60):
        instance = build_random_instance(seed)
        allocator = rm.Allocator(instance, lottery="even")
        allocation, ranks = allocator.solve(seed), {edge[:2]: edge[2] for edge in instance.edges}
        marginals = rm.rank_maximal_probabilities(instance, lottery="even")
        draws = rm.sample_rank_maximal_matchings(instance, k=40, seed=seed, lottery="even")
        for applicant in instance.applicants:
            for reason in allocator.explain(allocation, applicant, most_costs=0):
                if reason.cause != "tie":
                    continue
                pair, odds = (applicant, reason.post), reason.details.odds
                assert (odds.lottery, odds.probability) == ("even", reason.chance)
                assert reason.chance == pytest.approx(marginals.get(pair, 0), abs=1e-5)
                if reason.chance == 0:
                    matchings = list(rm.all_rank_maximal_matchings(instance))
                    assert maximize_probability(pair, matchings, marginals, ranks) < 1e-3
                    coverage["zero"] += 1
                if odds.rank_probability is not None:
                    prefix = select_up_to_rank(ranks, applicant, reason.rank)
                    expected = sum(marginals.get(other, 0) for other in prefix)
                    assert odds.rank_probability == pytest.approx(expected, abs=1e-4)
                    coverage["rank probability"] += 1
                if contest := odds.contest:
                    assert is_valid_contest(pair, contest, marginals, ranks, draws), seed
                    coverage["contest", contest.other_post_count > 0, bool(instance.groups)] += 1
    assert len(coverage) == 6, coverage


def test_zero_probability_has_rank_probabilities():
    # Giving ann x and dee y would leave bob, cy and eve less than a third of x each.
    preferences = {"ann": [["x", "y"]], "dee": ["y"], "bob": ["x"], "cy": ["x"], "eve": ["x"]}
    allocator = rm.Allocator(rm.Instance.from_preferences(preferences), lottery="even")
    allocation = next(draw for draw in map(allocator.solve, range(50)) if "ann" in draw.unplaced)
    never, contested = (reason.details.odds for reason in allocator.explain(allocation, "ann"))
    assert (never.probability, never.rank_probability) == (0, 0.5)
    assert never.max_rival_probability == pytest.approx(1 / 3, abs=1e-5)
    assert (contested.probability, contested.contest) == (0.5, Contest(2, 1, 0))


@pytest.mark.slow
def test_wpi_2017_contest(data):
    directory = data / "wpi/2017"
    instance = rm.read_table(
        directory / "student_preference.csv",
        layout="scores",
        capacity=directory / "project_capacity.csv",
    )
    allocator = rm.Allocator(instance)
    allocation = allocator.solve(seed=1)
    applicants = [row.applicant for row in allocation.rows if row.rank == 2][:4]
    reasons = [reason for name in applicants for reason in allocator.explain(allocation, name)]
    contests = [reason.details.odds.contest for reason in reasons if reason.cause == "tie"]
    assert (133, 94) in [(entry.applicant_count, entry.seat_count) for entry in contests if entry]
