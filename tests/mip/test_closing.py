"""Closing posts, against enumeration of every set of closed posts."""

import random
import sys
from dataclasses import replace
from itertools import combinations

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nx_rankmax as rm
from nx_rankmax.criteria.closing import affects_closing
from nx_rankmax.criteria.compiler import parse_step

from ..brute_force import (
    EVEN_STEPS,
    KIND_STEPS,
    SIZE_STEPS,
    Case,
    add_lower_bounds,
    complete_criterion,
    get_step_name,
    is_constraint,
    random_case,
    random_case_with_kinds,
    random_steps,
)
from ..examples import parse_case
from ..oracle_checks import to_criterion
from .helpers import solve_instance


def select_closing_steps(steps):
    """Return the completed criterion without its balancing steps."""
    balancing = [
        step for step in steps if get_step_name(step) in KIND_STEPS and not is_constraint(step)
    ]
    return [step for step in complete_criterion(steps) if step not in (*EVEN_STEPS, *balancing)]


def has_lower_bound(case, steps, post):
    kind_lower_bounds = [
        lower_bound
        for step in steps
        if get_step_name(step) == "PerPost"
        for node, _, _, (lower_bound, _) in case.iter_kind_constraints(step)
        if node == post
    ]
    return any([case.get_bounds(post)[0], *kind_lower_bounds])


def enumerate_optima(case, steps):
    """Return the optimal pairs of (closed posts, matching)."""
    closable_posts = [post for post in case.posts if has_lower_bound(case, steps, post)]
    candidates = []
    for size in range(len(closable_posts) + 1):
        for closed in combinations(closable_posts, size):
            variant = replace(case, capacity=case.capacity | dict.fromkeys(closed, 0))
            matchings = filter(variant.satisfies_lower_bounds, variant.enumerate_matchings())
            candidates += [(closed, variant, matching) for matching in matchings]
    for step in select_closing_steps(steps):
        values = [variant.evaluate_step(step, matching) for _, variant, matching in candidates]
        optimum = True if is_constraint(step) else max(values, default=None)
        candidates = [candidate for candidate, value in zip(candidates, values) if value == optimum]
    return {(frozenset(closed), matching) for closed, _, matching in candidates}


def assert_closing_is_optimal(case, steps):
    optima = enumerate_optima(case, steps)
    if not optima:
        with pytest.raises(nx.NetworkXUnfeasible):
            rm.close_posts(case.to_graph(), criterion=to_criterion(steps))
        return
    instance, closed = rm.close_posts(case.to_graph(), criterion=to_criterion(steps))
    criterion = to_criterion(select_closing_steps(steps))
    matchings = rm.all_rank_maximal_matchings(instance, criterion=criterion)
    expected = {matching for posts, matching in optima if posts == set(closed)}
    assert set(map(frozenset, matchings)) == expected != set()
    assert not closed or all(posts for posts, _ in optima)


def add_post_minimums(rng, case):
    for post in rng.sample(case.posts, max(len(case.posts) - rng.randrange(2), 0)):
        case.capacity[post] = rng.choice([(1, 1), (2, 2), (2, 3), (2, 4), (3, 3)])
    return case


@pytest.mark.slow
@settings(max_examples=5 * settings.default.max_examples)
@given(rng=st.randoms(use_true_random=True))
def test_closing_matches_brute_force(rng):
    case = random_case(rng)
    if rng.random() < 0.3:
        add_lower_bounds(rng, case)
    assert_closing_is_optimal(add_post_minimums(rng, case), random_steps(rng, case))


@pytest.mark.slow
@given(rng=st.randoms(use_true_random=True))
def test_closing_with_priority_matches_brute_force(rng):
    case = add_post_minimums(rng, random_case(rng))
    priority = "Priority", {applicant: rng.randint(1, 5) for applicant in case.ranks}
    earlier_steps = rng.choice([[], [], ["maximum"], ["rank-maximal"]])
    assert_closing_is_optimal(case, [*earlier_steps, priority])


@pytest.mark.slow
@given(rng=st.randoms(use_true_random=True))
def test_closing_with_kinds_matches_brute_force(rng):
    case, steps = random_case_with_kinds(rng, size=4)
    if rng.random() < 0.5:
        kinds = {applicant: rng.choice("xy") for applicant in case.ranks}
        steps = [step for step in steps if get_step_name(step) != "PerPost"]
        steps.insert(rng.randint(0, len(steps)), ("PerPost", (kinds, (1, 2))))
    assert_closing_is_optimal(add_post_minimums(rng, case) if rng.random() < 0.5 else case, steps)


def build_random_case(rng):
    ranks = {
        f"a{applicant}": {f"p{post}": rng.randint(1, 2) for post in rng.sample(range(5), 3)}
        for applicant in range(6)
    }
    return add_post_minimums(rng, Case(ranks))


@pytest.mark.parametrize("steps", [["maximum"], ["rank-maximal"], ["bottleneck"]], ids=str)
def test_alternatives_cover_every_optimal_set_of_closed_posts(steps):
    alternative_count = 0
    for seed in range(3):
        case = build_random_case(random.Random(seed))
        instance = rm.Instance.from_networkx(case.to_graph())
        result, pairs = solve_instance(instance, steps, may_close=True, max_alternatives=50)
        matchings = [pairs, *map(instance._problem.get_pair_set, result.alternatives)]
        closed_posts = {matching: closed for closed, matching in enumerate_optima(case, steps)}
        actual = [closed_posts[frozenset(matching)] for matching in matchings]
        assert result.alternatives_complete
        assert len(actual) == len(set(actual))
        assert set(actual) == set(closed_posts.values())
        alternative_count += len(result.alternatives)
    assert alternative_count > 0


@pytest.mark.parametrize(("limit", "is_complete"), [(0, False), (1, False), (2, True)])
def test_alternatives_are_complete_only_within_limit(limit, is_complete):
    instance = rm.Instance.from_preferences(
        {applicant: [["x", "y", "z"]] for applicant in "ab"}, capacity=(2, 2)
    )
    result, _ = solve_instance(instance, "rank-maximal", may_close=True, max_alternatives=limit)
    assert (len(result.alternatives), result.alternatives_complete) == (limit, is_complete)


def test_priority_determines_closed_posts():
    preferences = {"ann": ["Art", "Chem"], "bob": ["Art", "Chem"]}
    instance = rm.Instance.from_preferences(preferences, capacity={"Art": 2, "Chem": (1, 1)})
    assert rm.close_posts(instance, criterion=rm.Priority({"ann": 1, "bob": 2}))[1] == ("Chem",)


def test_relaxation_gives_no_bound_after_it_stops_being_tight():
    # Without minimums, three applicants are matched at a cost of 1. Two can be matched at cost 0.
    preferences = {"a": ["y", "x"], "b": ["y", "w", "x"], "c": ["y"]}
    capacity = {"w": (3, 3), "x": (2, 2), "y": (2, 2)}
    instance = rm.Instance.from_preferences(preferences, capacity=capacity)
    steps = ["maximum", rm.Cost({("b", "y"): 1, ("c", "y"): 1}), "rank-maximal"]
    assert set(rm.close_posts(instance, criterion=steps)[1]) == {"w", "y"}


def test_balancing_steps_do_not_affect_closing():
    kinds = {"a": "x"}
    balancing = [*EVEN_STEPS, rm.PerPost(kinds), rm.PerApplicant(kinds)]
    others = [*SIZE_STEPS[:-1], rm.Priority({}), rm.Keep([]), rm.PerPost(kinds, 0)]
    assert [step for step in balancing + others if affects_closing(parse_step(step))] == others


def assert_costs_are_exact(seed, generate_cost):
    rng = random.Random(seed)
    case = build_random_case(rng)
    pairs = [(applicant, post) for applicant, posts in case.ranks.items() for post in posts]
    costs = {pair: generate_cost(rng) for pair in pairs}
    last_step = rng.choice(["rank-maximal", "bottleneck"])
    assert_closing_is_optimal(case, ["maximum", ("Cost", costs), last_step])


@pytest.mark.slow
@pytest.mark.parametrize("scale", [10**7, 10**9 - 9, 10**15])
def test_closing_with_nearly_tied_costs_matches_brute_force(scale):
    for seed in range(5):
        assert_costs_are_exact(seed, lambda rng: rng.choice([scale // 3, scale]) + rng.randrange(9))


@pytest.mark.slow
@pytest.mark.parametrize("big_m", [sys.maxsize, 1e300])
def test_closing_with_big_m_costs_matches_brute_force(big_m):
    for seed in range(6):
        assert_costs_are_exact(seed, lambda rng: rng.choice([big_m, -1, 0.5, 3]))


def test_costs_that_differ_in_last_digit_determine_closed_posts():
    G = parse_case({"x": (2, 2), "y": (2, 2)}, a="x y", b="x y").to_graph()
    cost = rm.Cost({("a", "x"): 10**15 + 1, ("a", "y"): 10**15})
    assert rm.close_posts(G, criterion=["maximum", cost])[1] == ("x",)


def build_instance(applicant_count, post_count):
    rng = random.Random(1)
    preferences = {index: rng.sample(range(post_count), 3) for index in range(applicant_count)}
    return rm.Instance.from_preferences(preferences, capacity=(4, 5))


def test_timeout_warns_and_returns_feasible_choice():
    with pytest.warns(rm.ApproximationWarning) as caught:
        instance, closed = rm.close_posts(build_instance(60, 30), time_limit=0)
    assert caught[0].filename == __file__
    assert len(rm.rank_maximal_matching(instance)) >= 4 * (len(instance.posts) - len(closed)) > 0


def test_tight_relaxation_needs_no_highs_run(monkeypatch):
    # With minimums of 1, it is optimal to close the posts that would be empty anyway.
    monkeypatch.delattr("nx_rankmax.mip.highs.run_highs")
    rng = random.Random(1)
    pairs = [(applicant, post) for applicant in range(100) for post in rng.sample(range(100), 4)]
    columns = *zip(*pairs), rng.sample(range(400), 400)
    instance, _ = rm.close_posts(rm.Instance.from_edges(*columns, capacity=(1, 2)))
    relaxed = rm.Instance.from_edges(*columns, capacity=2)
    assert rm.rank_maximal_matching(instance) == rm.rank_maximal_matching(relaxed)


def test_timeout_without_feasible_matching_raises():
    # The diving heuristic closes the emptier post, and then finds no post for a.
    case = parse_case({"x": (2, 2), "y": (2, 2), "a": (1, 1)}, a="x y", b="- y")
    case.ranks["b"]["z"] = 1
    with pytest.raises(rm.TooHardError):
        rm.close_posts(case.to_graph(), time_limit=0)
    assert rm.close_posts(case.to_graph())[1] == ("x",)


def test_close_posts_rejects_invalid_input():
    G = parse_case({"x": (2, 2), "a": (1, 1)}, a="x").to_graph()
    with pytest.raises(nx.NetworkXUnfeasible, match="whichever posts close"):
        rm.close_posts(G)
    with pytest.raises(nx.NodeNotFound, match="'nobody'"):
        rm.close_posts(G, criterion=rm.Priority({"nobody": 1}))
    for time_limit in -1, "60", float("nan"), None:
        with pytest.raises(nx.NetworkXError, match="time_limit"):
            rm.close_posts(G, time_limit=time_limit)
    G.nodes["a"]["capacity"] = (2, 2)
    with pytest.raises(nx.NetworkXUnfeasible, match="applicant 'a'"):
        rm.close_posts(G)


def test_close_posts_shows_progress_bar(capsys):
    rm.close_posts(build_instance(12, 6), progress=True)
    assert "step" in capsys.readouterr().err
