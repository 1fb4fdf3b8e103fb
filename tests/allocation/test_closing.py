"""An Allocator with ``may_close``, including ties between sets of closed posts."""

import itertools
from collections import Counter

import pytest

import nx_rankmax as rm
from nx_rankmax.allocation import all_optima

from .helpers import make_allocator
from .reference import ReferenceProblem


def make_rival_teams(team_count=2, **options):
    """Teams of two with a post each, in a group that has the capacity for one team."""
    posts = [f"p{team}" for team in range(team_count)]
    preferences = {f"{member}{post}": [post] for post in posts for member in "ab"}
    instance = rm.Instance.from_preferences(
        preferences | {"solo": ["free"]},
        capacity=dict.fromkeys(posts, (2, 2)) | {"free": 1},
        groups={"lab": (2, posts)},
    )
    return rm.Allocator(instance, may_close=True, **options)


def test_priority_affects_closing():
    preferences = {"ann": ["Art", "Chem"], "bob": ["Art", "Chem"]}
    options = {"criterion": rm.Priority({"ann": 1, "bob": 2}), "may_close": True}
    allocation = make_allocator(preferences, {"Art": 2, "Chem": (1, 1)}, **options).solve()
    assert (allocation.pairs, allocation.closed) == ({("ann", "Art"), ("bob", "Art")}, ("Chem",))


def test_balancing_steps_are_recorded_as_ignored():
    steps = ["rank-maximal", "even-posts"]
    for may_close, expected in (True, ("even-posts",)), (False, ()):
        allocator = make_allocator({"ann": ["x"]}, (1, 2), criterion=steps, may_close=may_close)
        allocation = allocator.solve()
        assert (allocation.closing_ignored_steps, len(allocation.notes)) == (
            expected,
            len(expected),
        )


@pytest.mark.parametrize("team_count", [2, 3])
def test_pairs_and_count_cover_all_optimal_closed_sets(team_count):
    allocator = make_rival_teams(team_count)
    forced = {row.applicant: row.forced for row in allocator.possible_pairs()}
    assert forced.pop("solo")
    assert list(forced.values()) == [False] * 2 * team_count
    assert allocator.count() == rm.CountEstimate(team_count, team_count, team_count, "exact")


@pytest.mark.slow
def test_pairs_and_count_match_brute_force_for_tied_closed_sets():
    references = (ReferenceProblem(seed, groups=seed % 2) for seed in itertools.count())
    tied = (
        reference
        for reference in references
        if reference.may_close and reference.valid_allocations
        if len(reference.optimal_closed_sets) > 1
    )
    for reference in itertools.islice(tied, 12):
        optima = set().union(*map(reference.find_optima, reference.optimal_closed_sets))
        counts = Counter(pair for matching in optima for pair in matching)
        allocator = reference.build_allocator()
        forced = {row[:2]: row.forced for row in allocator.possible_pairs()}
        assert forced == {pair: count == len(optima) for pair, count in counts.items()}
        assert allocator.count().value == len(optima)


def test_chances_match_draws_if_no_post_needs_to_close():
    preferences = {"ann": [["x", "y"]], "bob": [["x", "y"]], "cy": ["x"]}
    allocator = make_allocator(preferences, (1, 3), may_close=True)
    assert allocator.count().value == 4  # one of them closes y, which no seed does
    draws = [allocator.solve(seed) for seed in range(40)]
    assert {allocation.closed for allocation in draws} == {()}
    counts = Counter(pair for allocation in draws for pair in allocation.pairs)
    for row in allocator.possible_pairs(chances=True):
        assert counts[row[:2]] / len(draws) == pytest.approx(row.probability, abs=0.2)


def test_incomplete_enumeration_raises(monkeypatch):
    with pytest.raises(rm.TooHardError):
        make_rival_teams(time_limit=0).count()
    monkeypatch.setattr(all_optima, "MAX_CLOSED_SET_COUNT", 2)
    assert make_rival_teams(2).count().value == 2
    with pytest.raises(rm.TooHardError):
        make_rival_teams(3).possible_pairs()
