"""`Allocator.explain` on instances with known answers."""

import copy
import pickle
import pickletools
import random
from dataclasses import replace

import networkx as nx
import pytest

import nx_rankmax as rm
from nx_rankmax.allocation.errors import InvalidAllocationError

from .helpers import make_allocator

# ann is in two of the four optima, and the even lottery gives everyone the probability 2/3.
TIED = {"ann": ["x"], "bob": [["x", "y"]], "cy": [["x", "y"]]}


def explain_single(allocator, applicant):
    [reason] = allocator.explain(allocator.solve(), applicant)
    return reason


def draw_without(allocator, applicant):
    draws = map(allocator.solve, range(50))
    return next(allocation for allocation in draws if applicant in allocation.unplaced)


def test_tradeoff_reports_smaller_matching():
    reason = explain_single(make_allocator({"ann": ["x", "y"], "bob": ["x"]}), "ann")
    tradeoff = reason.details.tradeoff
    assert reason[:4] == ("x", 1, "worse", None)
    assert (tradeoff.difference.old, tradeoff.difference.new) == (2, 1)
    assert tradeoff.lost_choice_count == 1


def test_tradeoff_reports_cumulative_rank_count():
    preferences = {"ann": ["x", "y"], "bob": ["x", "w", "z"]}
    capacity = {"x": 1, "y": 1, "z": 1, "w": 0}
    tradeoff = explain_single(make_allocator(preferences, capacity), "ann").details.tradeoff
    assert (tradeoff.difference.old, tradeoff.difference.new) == (2, 1)
    assert tradeoff.lost_choice_count == 0


def test_tradeoff_reports_score_sum():
    scores = rm.Instance.from_matrix([[5, 4], [5, 1]], maximize=True)
    reason = explain_single(rm.Allocator(scores, criterion="minimum-cost"), 0)
    difference = reason.details.tradeoff.difference
    assert (float(difference.old), float(difference.new)) == (9, 6)


def test_tradeoff_reports_kind_balance():
    preferences = {"ann": ["x", "y"], "bob": ["x"]}
    allocator = make_allocator(preferences, 2, criterion=rm.PerPost(dict.fromkeys(preferences, 7)))
    difference = explain_single(allocator, "ann").details.tradeoff.difference
    assert (difference.old, difference.new) == (2, 1)


def test_tradeoff_reports_own_lost_posts():
    reason = explain_single(make_allocator({"ann": ["x", "y", "z"], "bob": ["x"]}, 1, 2), "ann")
    tradeoff = reason.details.tradeoff
    assert (tradeoff.posts_lost, tradeoff.posts_gained) == ((("z", 3),), ())
    assert reason.moves == (("bob", "x", None),)


@pytest.mark.parametrize("seed", range(6))
def test_moves_are_minimal(seed):
    rows = {"ann": ["z"], "bob": ["x", "z", "y"], "cy": ["z", "x", "y"], "dee": ["x", "y"]}
    allocator = make_allocator(dict(random.Random(seed).sample(list(rows.items()), 4)))
    [reason] = allocator.explain({"ann": "z", "bob": "x", "dee": "y"}, "dee")
    assert reason.moves == (("bob", "x", "y"),)


def test_explain_validates_arguments():
    allocator = make_allocator({"ann": ["x"], "bob": ["y"]})
    with pytest.raises(InvalidAllocationError):
        allocator.explain({"ann": "y"}, "bob")
    with pytest.raises(nx.NodeNotFound, match="'zed'"):
        allocator.explain(allocator.solve(), "zed")


def test_most_costs_limits_solves():
    allocator = make_allocator({"ann": ["x"], "bob": ["y"], "cy": [[], "x", "y"]})
    reasons = allocator.explain(allocator.solve(), "cy", most_costs=1)
    assert [bool(reason.moves) for reason in reasons] == [True, False]


def test_infeasibility_names_blocking_step():
    step = rm.PerPost({"ann": 7, "bob": 7, "cy": 8}, 1)
    preferences = {"ann": ["x", "y"], "bob": ["x"], "cy": ["z"]}
    reason = explain_single(make_allocator(preferences, 2, (1, 1), criterion=step), "ann")
    assert [entry.step for entry in reason.details.infeasibility.blocking_rules] == [step]


def test_exclusion_names_zero_bound():
    step = rm.PerPost({"ann": 7}, {7: {"x": 0}})
    reason = explain_single(make_allocator({"ann": ["x", "y"]}, criterion=step), "ann")
    row = reason.details.exclusion.row
    assert (reason.cause, row.node, row.label, row.upper_bound) == ("rule", "x", 7, 0)


@pytest.mark.parametrize(("lottery", "expected"), [("uniform", 1 / 2), ("even", 2 / 3)])
@pytest.mark.parametrize("explaining_lottery", ["auto", "even", "uniform", "none"])
def test_chance_uses_recorded_lottery(lottery, expected, explaining_lottery):
    allocation = draw_without(make_allocator(TIED, lottery=lottery), "ann")
    allocator = make_allocator(TIED, lottery=explaining_lottery)
    [reason] = allocator.explain(pickle.loads(pickle.dumps(allocation)), "ann")
    assert reason.details.odds.lottery == lottery
    assert reason.chance == pytest.approx(expected, abs=1e-5)


def test_no_chance_without_lottery():
    preferences = {name: ["x"] for name in ("ann", "bob", "cy")}
    in_input_order = make_allocator(preferences, lottery="none").solve()
    allocator = make_allocator(preferences)
    drawn = allocator.solve(1)
    other = draw_without(allocator, drawn.posts[0].applicants[0])
    wrong_seed = replace(other, seed=1)
    for allocation, pairs in (
        (in_input_order, in_input_order),
        (drawn, drawn.pairs),
        (other, wrong_seed),
    ):
        [reason] = allocator.explain(pairs, allocation.unplaced[0])
        assert (reason.cause, reason.chance, reason.details.lottery) == ("tie", None, None)
        assert "%" not in reason.text


def test_chance_under_side_constraints_is_estimated():
    preferences = {name: ["x"] for name in "abcd"}
    allocator = make_allocator(preferences, 2, criterion=rm.Together([("a", "b"), ("c", "d")]))
    allocation = allocator.solve(1)
    [reason] = allocator.explain(allocation, allocation.unplaced[0], samples=40)
    assert (reason.cause, reason.details.lottery) == ("tie", "shuffle")
    assert reason.chance == pytest.approx(0.5, abs=3 * reason.standard_error)


def test_reason_pickles_as_plain_tuple():
    steps = [rm.Eligible({"ann": 7, "bob": 8}, {"x": 8, "z": 7}), rm.Priority({"bob": 1})]
    allocator = make_allocator({"ann": ["x", "y", "z"], "bob": ["y"]}, criterion=steps)
    reasons = allocator.explain(allocator.solve(), "ann")
    assert rm.Reason._fields == ("post", "rank", "cause", "chance", "text", "moves")
    assert [(len(reason), type(reason.text)) for reason in reasons] == [(6, str)] * 2
    data = pickle.dumps(reasons)
    assert pickle.loads(data) == reasons == copy.deepcopy(reasons)
    strings = {value for _, value, _ in pickletools.genops(data) if isinstance(value, str)}
    assert {value for value in strings if "nx_rankmax" in value} == {"nx_rankmax"}
