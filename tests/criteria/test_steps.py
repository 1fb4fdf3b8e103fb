"""The optimal matchings of single steps: worked cases, input forms and exact sums."""

import json
import math
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_rankmax as rm
from nx_rankmax.criteria.registry import NAMED_STEPS
from nx_rankmax.exceptions import InvalidMatchingError

from ..brute_force import EVEN_STEPS, SIZE_STEPS, Case, random_case
from ..examples import parse_case

TESTS_DIRECTORY = Path(__file__).parents[1]
WORKED_CASES = json.loads((TESTS_DIRECTORY / "rule_cases.json").read_text("utf-8"))


def find_optima(G, criterion="rank-maximal", **options):
    return set(map(frozenset, rm.all_rank_maximal_matchings(G, criterion=criterion, **options)))


def make_matching(*pairs):
    return frozenset(map(tuple, pairs))


def make_costs(ax, by, ay, bx):
    """Return the costs of the two perfect matchings of {a, b} and {x, y}."""
    return {("a", "x"): ax, ("b", "y"): by, ("a", "y"): ay, ("b", "x"): bx}


@pytest.fixture
def G():
    return parse_case(a="x y", b="x y", c="z").to_graph()


@pytest.mark.parametrize("case", WORKED_CASES, ids=lambda case: case["about"])
def test_worked_case(case, backend):
    G = Case(case["ranks"], case["capacity"]).to_graph()
    steps = [
        step if isinstance(step, str) else getattr(rm, *step)(*step.values())
        for step in case["criterion"]
    ]
    if case["may_close"]:
        G, _ = rm.close_posts(G, criterion=steps)
    if case["best"]:
        expected = {make_matching(*matching) for matching in case["best"]}
        assert find_optima(G, steps, backend=backend) == expected
    else:
        with pytest.raises(nx.NetworkXUnfeasible):
            rm.rank_maximal_matching(G, criterion=steps, backend=backend)


def test_every_named_step_is_documented_and_has_a_brute_force_definition():
    assert {*NAMED_STEPS, "Priority"} == {*SIZE_STEPS, *EVEN_STEPS}
    manual = (TESTS_DIRECTORY.parent / "docs/manual/criteria.rst").read_text("utf-8")
    for name in NAMED_STEPS:
        assert f'"{name}"' in manual
        assert f'"{name}"' in rm.rank_maximal_pairs.__doc__


def test_pairs_that_are_not_edges_have_no_effect(G):
    previous = [("a", "y"), ("left", "x"), ("b", "closed"), ("c", "x"), ("a", "b"), ("b", None)]
    steps = [rm.Keep(previous), rm.Forbid([("a", "z")]), rm.Cost({("c", "x"): -5})]
    assert find_optima(G, steps) == {make_matching("ay", "bx", "cz")}


def test_rank_maximal_is_appended_if_no_step_fixes_the_size(G):
    assert find_optima(G, []) == find_optima(G, ("even-groups",)) == find_optima(G)


@pytest.mark.parametrize(
    "convert",
    [
        dict,
        iter,
        pd.Series,
        lambda pairs: pd.Series(dict(pairs)),
        lambda pairs: nx.Graph(pairs).edges,
        lambda pairs: [[post, applicant] for applicant, post in pairs],
    ],
)
def test_require_accepts_every_form_of_pairs(G, convert):
    assert find_optima(G, rm.Require(convert([("a", "y")]))) == {make_matching("ay", "bx", "cz")}


def test_suboptimal_matching_error_names_a_missing_pair(G):
    with pytest.raises(InvalidMatchingError, match=r"the pair \('a', 'y'\)"):
        rm.unpopularity_margin(G, {"a": "x"}, criterion=rm.Keep({"a": "y"}))


@pytest.mark.parametrize(
    ("costs", "optimum_count"),
    [
        ((0.1, 0.2, 0.3, 0), 2),
        ((np.float32(0.1), Decimal("0.2"), Fraction(3, 10), np.int8(0)), 2),
        ((Fraction(1, 3), Fraction(2, 3), 1, 0), 2),
        ((1e-300, 2e-300, 3e-300, 0), 2),
        ((10**40, 2 * 10**40, 3 * 10**40, 0), 2),
        ((2**53, 0, 2**53 + 1, 0), 1),
        ((-1, 0.999999999999999, 0, 0), 1),
        ((1e20, 0.5, 1e20, 1), 1),
    ],
)
def test_cost_sums_are_exact(costs, optimum_count, backend):
    G = parse_case(a="x=y", b="x=y").to_graph()
    optima = find_optima(G, ["maximum", rm.Cost(make_costs(*costs))], backend=backend)
    assert len(optima) == optimum_count
    assert make_matching("ax", "by") in optima


def test_minimum_cost_handles_ranks_with_a_large_offset():
    ranks = make_costs(*(10**30 + offset for offset in (0, 2, 1, 2)))
    instance = rm.Instance.from_edges(*zip(*ranks), list(ranks.values()))
    assert find_optima(instance, "minimum-cost") == {make_matching("ax", "by")}


def test_even_posts_handles_capacities_far_above_the_loads():
    preferences = {applicant: [["x", "y"]] for applicant in range(301)}
    instance = rm.Instance.from_preferences(preferences, capacity=10**12)
    count = rm.count_rank_maximal_matchings(instance, criterion="even-posts")
    assert count == 2 * math.comb(301, 150)


@given(rng=st.randoms(use_true_random=True))
def test_serial_dictatorship_is_strategy_proof(rng):
    """With ties, capacities and groups, no misreport improves an applicant's true rank."""
    case = random_case(rng, quotas=False, size=4)
    order = rng.sample(list(case.ranks), len(case.ranks))
    priority = rm.Priority({applicant: index for index, applicant in enumerate(order)})
    applicant = rng.choice(order)
    true_ranks = case.ranks[applicant]

    def find_true_ranks(reported_ranks):
        G = Case(case.ranks | {applicant: reported_ranks}, case.capacity, case.groups).to_graph()
        posts = (dict(matching).get(applicant) for matching in find_optima(G, priority))
        return [true_ranks.get(post, math.inf) for post in posts]

    misreport = {post: rng.randint(1, 3) for post in case.posts if rng.random() < 0.6}
    assert max(find_true_ranks(true_ranks)) <= min(find_true_ranks(misreport))
