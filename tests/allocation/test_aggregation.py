"""Filling with interchangeable applicants merged, against filling with a node for each."""

import random
from collections import Counter
from contextlib import contextmanager
from math import inf
from unittest import mock

import networkx as nx
import pytest

import nx_rankmax as rm
from nx_rankmax.allocation import aggregation
from nx_rankmax.allocation.errors import FillTooLargeError

from .helpers import make_allocator

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@contextmanager
def set_merging(is_enabled):
    """Merge every class of two or more applicants, or none."""
    with mock.patch.object(aggregation, "_MIN_REDUCTION", 0 if is_enabled else inf):
        yield


def build_random_problem(seed):
    rng = random.Random(seed)
    posts, names = [f"p{index}" for index in range(5)], [f"a{index}" for index in range(18)]
    preferences = {name: rng.sample(posts[:4], rng.choice([0, 0, 1, 1, 2])) for name in names}
    capacity = {post: (rng.randint(0, 3), rng.randint(3, 5)) for post in posts}
    groups = {"lab": ((rng.randint(0, 5), 7), posts[3:])} if rng.random() < 0.3 else None
    kinds = {name: rng.choice("fm") for name in names}

    def sample_pairs():
        return [(name, rng.choice(posts)) for name in rng.sample(names, 5)]

    constraints = [
        rm.PerPost(kinds, (rng.randint(0, 1), 3)),
        rm.PerPost(kinds, (2, 4), or_none=True),
        rm.Eligible(kinds, {"p4": "f"}),
        rm.Forbid(sample_pairs()),
        rm.Apart([names[:3]]),
    ]
    objectives = [
        rm.Priority({name: rng.randint(1, 2) for name in names}),
        rm.Keep(sample_pairs()),
        rm.PerPost(kinds),
        "even-posts",
    ]
    criterion = [
        *(step for step in constraints if rng.random() < 0.15),
        rng.choice(["rank-maximal", "greedy-maximum"]),
        *(step for step in objectives if rng.random() < 0.25),
    ]
    instance = rm.Instance.from_preferences(preferences, capacity=capacity, groups=groups)
    options = {"criterion": criterion, "fill": True, "may_close": rng.random() < 0.2}
    return instance, options | {"lottery": rng.choice(["auto", "auto", "uniform"])}


def solve_and_check(instance, options, seed, merges):
    """Solve with or without merging, and check the result the other way."""
    with set_merging(merges):
        allocator = rm.Allocator(instance, **options)
        try:
            allocation = allocator.solve(seed)
        except nx.NetworkXUnfeasible:
            return None
        assert rm.Allocator(instance, **options).check(allocation).is_optimal
        applicant = max(allocation.rows, key=lambda row: row.rank or 0).applicant
        allocator.explain(allocation, applicant, samples=0)
    with set_merging(not merges):
        assert rm.Allocator(instance, **options).check(allocation).is_optimal
    return allocation.signature


@pytest.mark.parametrize("seed", range(16))
def test_merging_preserves_optima(seed):
    instance, options = build_random_problem(seed)
    merged, unmerged = (solve_and_check(instance, options, seed, merges) for merges in (1, 0))
    assert merged == unmerged


def build_crowd(order=list, **options):
    """Ann wants x. Thirty applicants in two classes compete for the ten other seats."""
    names = [f"f{index}" for index in range(24)] + [f"m{index}" for index in range(6)]
    preferences = dict(order([("ann", ["x"]), *((name, []) for name in names)]))
    capacity = dict(order([("x", 1), *((post, (1, 2)) for post in range(5))]))
    step = rm.PerPost({name: name[0] for name in names}, 2)
    return make_allocator(preferences, capacity, criterion=step, fill=True, **options)


def test_merged_draw_is_independent_of_input_order():
    for seed in range(3):
        assert build_crowd().solve(seed).pairs == build_crowd(reversed).solve(seed).pairs


def test_scarce_seats_are_shared_between_and_within_classes():
    allocator = build_crowd()
    with set_merging(True):
        draws = [{name for name, _ in allocator.solve(seed).pairs} - {"ann"} for seed in range(60)]
    # A fair draw of 10 from 30 has 2 of the 6 on average, and all or none in 7% of the draws.
    minority_counts = [sum(name[0] == "m" for name in names) for names in draws]
    assert sum(minority_counts) / 60 == pytest.approx(2, abs=0.5)
    assert sum(count in (0, 6) for count in minority_counts) <= 10
    counts = Counter(name for names in draws for name in names)
    assert len(counts) == 30
    assert 8 <= min(counts.values()) <= max(counts.values()) <= 32


def test_limit_counts_merged_pairs(monkeypatch):
    monkeypatch.setattr(aggregation, "MAX_FILL_PAIR_COUNT", 2000)
    preferences = {index: [] for index in range(200)}
    capacity = dict.fromkeys(range(50), (2, 4))
    priority = rm.Priority({index: index for index in preferences})
    allocation = make_allocator(preferences, capacity, criterion=priority, fill=True).solve(1)
    assert [row.taken for row in allocation.posts] == [4] * 50
    with pytest.raises(FillTooLargeError):
        make_allocator(preferences, capacity, quota=2, fill=True).solve(1)


def test_priority_decides_who_is_left_out():
    preferences = {index: [] for index in range(40)}
    priority = rm.Priority({index: -index for index in preferences})
    allocator = make_allocator(preferences, {"x": (1, 3), "y": 3}, criterion=priority, fill=True)
    assert allocator.solve(1).unplaced == tuple(range(34))
    assert allocator.check(dict(zip(range(6), "xxxyyy"))).objection == "fill"


def test_popularity_ignores_merging():
    preferences = {"ann": ["x", "y"], "bob": ["x", "y"]} | {index: [] for index in range(9)}
    allocator = make_allocator(preferences, {"x": 1, "y": (2, 10)}, fill=True)
    assert allocator.vote(allocator.solve_popular()) == (0, None)
