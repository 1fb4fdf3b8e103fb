"""PerPost and PerApplicant, in the cases that the contract test does not cover."""

import random
import re
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_rankmax as rm
from nx_rankmax.criteria.exceptions import FlowRequiredError

from ..brute_force import Case, is_constraint, random_case_with_kinds, random_kind_steps
from ..oracle_checks import to_criterion
from ..simplex import assert_optimal

LEVEL = {"s1": "senior", "s2": "senior", "j1": "junior", "j2": "junior"}
BIDS = rm.Instance.from_preferences(dict.fromkeys(LEVEL, ("p", "q", "r")), capacity=4)


def test_larger_cases_match_network_simplex(backend):
    posts = [f"p{index}" for index in range(8)]
    applicants = [f"a{index}" for index in range(30)]
    for seed in range(25):
        rng = random.Random(seed)
        case = Case(
            {
                applicant: {post: rng.randint(1, 4) for post in rng.sample(posts, 4)}
                for applicant in applicants
            }
        )
        case.capacity = {post: rng.randint(2, 12) for post in posts}
        case.capacity |= {applicant: rng.randint(1, 3) for applicant in applicants}
        case.groups = {"g": (rng.randint(5, 20), posts[:3])}
        witness = frozenset(rm.rank_maximal_matching(case.to_graph(), rank=None))
        size_step = rng.choice(["rank-maximal", "generous-maximum", "minimum-cost"])
        steps = [*random_kind_steps(rng, case, witness), size_step, "even-groups"]
        steps = sorted(rng.sample(steps, len(steps)), key=is_constraint, reverse=True)
        if all(case.evaluate_step(step, witness) for step in steps if is_constraint(step)):
            matching = rm.rank_maximal_matching(
                case.to_graph(), criterion=to_criterion(steps), backend=backend
            )
            assert_optimal(case, steps, matching)


def test_wide_costs_on_a_path_through_many_constraint_nodes():
    """Slot i contains posts i and i + 1, alternately for a and b, which makes one long path."""
    slots, applicants = range(999), "ab"
    instance = rm.Instance.from_preferences(dict.fromkeys(applicants, ([*slots, 999],)), quota=1000)
    steps = [
        rm.PerApplicant(
            {slot + offset: slot for slot in slots[parity::2] for offset in (0, 1)},
            {slot: {applicant: (1, 1)} for slot in slots[parity::2]},
        )
        for parity, applicant in enumerate(applicants)
    ]
    # One post stays free. The slots before it take their first post, and the others their second.
    steps.append(rm.Forbid([("b", 0), ("b", 999)]))
    for negative_count, offset in (200, 0), (800, 1):
        signs = {slot: -1 if slot < negative_count else 1 for slot in slots}
        costs = {
            (applicants[slot % 2], slot + 1): signs[slot] * (2**57 // 5 - slot) for slot in slots
        }
        matching = rm.rank_maximal_matching(instance, criterion=[*steps, rm.Cost(costs)])
        assert matching == {(applicants[slot % 2], slot + offset) for slot in slots}


@pytest.mark.slow
def test_kinds_are_side_constraints_if_and_only_if_they_cross():
    outcome_counts = Counter()
    for seed in range(150):
        case, steps = random_case_with_kinds(random.Random(seed), size=4, crossing=True)
        G, criterion = case.to_graph(), to_criterion(steps)
        crossings = {(node, frozenset(kinds)) for node, *kinds in case.find_crossings(steps)}
        outcome_counts[bool(crossings)] += 1
        if crossings:
            with pytest.raises(FlowRequiredError) as caught:
                rm.rank_maximal_pairs(G, criterion=criterion)
            reason, (_, node) = caught.value.reason, caught.value.node
            assert (node, frozenset([reason.first_label, reason.second_label])) in crossings
        elif optima := case.enumerate_optima(steps):
            assert rm.count_rank_maximal_matchings(G, criterion=criterion) == len(optima)
    assert min(outcome_counts[True], outcome_counts[False]) > 20


@pytest.mark.parametrize(
    ("build_criterion", "message"),
    [
        (lambda: rm.PerApplicant({"s1": 1}), "'s1', in PerApplicant, is not a post"),
        (
            lambda: rm.PerPost(LEVEL, {"Senior": 1}),
            "the kind 'Senior', which no applicant has; the kinds are 'senior', 'junior'",
        ),
        (lambda: rm.PerPost({"s1": None}, {None: 1}), "the kind None, which no applicant has"),
        (lambda: rm.PerPost(LEVEL, (3, 1)), "the limit is (3, 1); minimum 3 exceeds maximum 1"),
        (
            lambda: rm.PerPost(LEVEL, {"senior": {"p": (3, 1)}}),
            "the limit for 'senior' at post 'p' is (3, 1);",
        ),
        (lambda: rm.PerPost(LEVEL, {"senior": "2"}), "the limit for 'senior' is '2'; it must be"),
        (lambda: rm.PerPost(LEVEL, or_none=True), "PerPost has or_none but no limit"),
        (lambda: rm.PerPost(["s1"], 1), "PerPost must map each applicant to a kind"),
        (lambda: rm.PerPost({"s1": [["x"]]}), "gives 's1' the kind [['x']]; a kind must be"),
        (
            lambda: ["rank-maximal", rm.PerPost(LEVEL, {"junior": 1})],
            "satisfies the limit for kind 'junior' at post 'p'. Put it before them",
        ),
    ],
)
def test_error_names_the_invalid_argument(build_criterion, message):
    with pytest.raises(nx.NetworkXException, match=re.escape(message)):
        rm.rank_maximal_matching(BIDS, criterion=build_criterion())


@pytest.mark.parametrize("missing", [None, np.nan, pd.NA])
def test_kinds_accept_a_series_with_missing_values(missing):
    year = pd.Series({"s1": 1, "s2": 1, "j1": missing, "j2": missing})
    step = rm.PerPost(year, pd.Series({1: 1}))
    matching = rm.rank_maximal_matching(BIDS, criterion=step)
    assert rm.matching_signature(BIDS, matching) == {1: 3, 2: 1, 3: 0}
    assert rm.count_rank_maximal_matchings(BIDS, criterion=step) == 2


def test_no_minimum_applies_to_a_node_with_upper_bound_zero():
    instance = rm.Instance.from_preferences(
        {"ann": ["x", "y"], "bob": ["x"]}, capacity={"x": 1, "y": 0}, quota={"ann": 1, "bob": 0}
    )
    steps = [rm.PerPost({"ann": 1}, (1, 1)), rm.PerApplicant({"x": 1}, (1, 1))]
    assert rm.rank_maximal_matching(instance, criterion=steps) == {("ann", "x")}


def test_draw_matching_applies_limits_by_kind():
    step = rm.PerPost(LEVEL, {"senior": 0})
    ax = rm.draw_matching(BIDS, {"j1": "p", "j2": "p"}, criterion=step)
    edge_counts = {lines.get_label(): len(lines.get_segments()) for lines in ax.collections[:3]}
    assert edge_counts == {"matched": 2, "possible": 0, "impossible": 10}
