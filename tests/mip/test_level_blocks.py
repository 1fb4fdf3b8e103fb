"""Blocks of priority levels, against one search for each level and against brute force."""

import itertools
import random

import pytest

import nx_rankmax as rm
from nx_rankmax.mip import highs, level_blocks

pytestmark = pytest.mark.filterwarnings("ignore:these teams can get")


def build_teams_with_priorities(seed, size, post_count, *, has_ties=False, quota=1):
    rng, preferences, teams = random.Random(seed), {}, []
    while (first := len(preferences)) < size:
        posts = rng.sample(range(post_count), 3)
        team = range(first, min(size, first + rng.choice([1, 1, 2, 3])))
        preferences |= dict.fromkeys(team, [set(posts[:2]), posts[2]] if has_ties else posts)
        teams += [list(team)] if len(team) > 1 else []
    numbers = dict(zip(preferences, rng.sample(range(size), size)))
    capacity = dict.fromkeys(range(post_count), quota * size * 8 // (10 * post_count) + 1)
    instance = rm.Instance.from_preferences(preferences, capacity=capacity, quota=quota)
    return instance, teams, numbers


def solve_ranks(instance, criterion):
    allocation = rm.Allocator(instance, criterion=criterion).solve(1)
    assert allocation.is_optimal
    return [(row.applicant, row.rank) for row in allocation.rows]


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(level_blocks, "_MIN_UNDECIDED_COUNT", 1)
    monkeypatch.setattr(level_blocks, "_BLOCK_SIZE", 3)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("seed", range(12))
def test_blocks_match_separate_searches(seed, monkeypatch):
    options = {"has_ties": seed % 3 == 1, "quota": 2 if seed % 4 == 3 else 1}
    instance, teams, numbers = build_teams_with_priorities(seed, 24, 5, **options)
    leading = ["rank-maximal"] if seed % 2 else []
    criterion = [rm.Together(teams), *leading, rm.Priority(numbers)]
    ranks = solve_ranks(instance, criterion)
    monkeypatch.setattr(level_blocks, "_BLOCK_SIZE", 10**6)
    assert ranks == solve_ranks(instance, criterion)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("seed", range(6))
def test_blocks_match_brute_force(seed):
    instance, teams, numbers = build_teams_with_priorities(seed, 7, 3)
    rank_of = {(applicant, post): rank for applicant, post, rank in instance.edges}
    order = sorted(numbers, key=numbers.get)
    expected = min(
        [rank_of.get((applicant, posts[applicant]), 9) for applicant in order]
        for posts in itertools.product([0, 1, 2, None], repeat=7)
        if all(posts.count(post) <= 2 for post in range(3))
        if all(len({posts[member] for member in team}) == 1 for team in teams)
    )
    ranks = dict(solve_ranks(instance, [rm.Together(teams), rm.Priority(numbers)]))
    assert [ranks[applicant] or 9 for applicant in order] == expected


def test_blocks_reduce_the_number_of_runs(monkeypatch):
    instance, teams, numbers = build_teams_with_priorities(2, 150, 20)
    criterion, runs = [rm.Together(teams), "rank-maximal", rm.Priority(numbers)], []
    run_highs = highs.run_highs
    monkeypatch.setattr(highs, "run_highs", lambda *args: runs.append(0) or run_highs(*args))
    ranks, block_run_count = solve_ranks(instance, criterion), len(runs)
    monkeypatch.setattr(level_blocks, "_BLOCK_SIZE", 10**6)
    assert solve_ranks(instance, criterion) == ranks
    assert block_run_count < len(runs) - block_run_count
