"""The arguments of an Allocator, and the records that it returns."""

import copy
import dataclasses
import json
import pickle
import random

import networkx as nx
import pandas as pd
import pytest

import nx_rankmax as rm
from nx_rankmax.allocation.errors import InvalidAllocationError, RequiredPairsError

from .helpers import make_allocator


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"criterion": "best"}, "'best'"),
        ({"criterion": rm.Require([("ann", "w")])}, "'w'"),
        ({"criterion": rm.PerPost({"zed": 1}, 1)}, "'zed'"),
        ({"lottery": "fair"}, "'fair'"),
        ({"time_limit": -1}, "time_limit"),
        ({"rounds": 0}, "rounds"),
        ({"rounds": 10**8}, "10000000 sessions"),
        ({"rounds": 1.5}, r"1\.5"),
        ({"runs_in": {"x": 1}}, "runs_in requires rounds"),
        ({"rounds": 2, "runs_in": {"x": 3}}, "the round 3"),
    ],
)
def test_constructor_rejects_invalid_arguments(options, message):
    with pytest.raises(nx.NetworkXException, match=message):
        make_allocator({"ann": ["x"]}, **options)


def test_graph_input_accepts_reversed_pairs():
    G = nx.Graph([("ann", "x", {"rank": 1}), ("bob", "x", {"rank": 1}), ("bob", "y", {"rank": 2})])
    steps = [rm.Forbid([("y", "bob")]), rm.Keep([("x", "bob"), ("gone", "x")])]
    allocator = rm.Allocator(G, ["ann", "bob"], criterion=[*steps, rm.Cost({("x", "ann"): 1})])
    assert allocator.solve().pairs == {("bob", "x")}
    assert allocator.check([("x", "bob")]).is_optimal
    with pytest.raises(nx.NetworkXError, match=r"\('ann', 'bob'\)"):
        allocator.check([("ann", "bob")])
    with pytest.raises(nx.AmbiguousSolution):
        rm.Allocator(G)


@pytest.mark.parametrize("index", [0, 1])
def test_require_accepts_unlisted_pair(index):
    steps = ["rank-maximal"]
    steps.insert(index, rm.Require([("ann", "y")]))
    allocation = make_allocator({"ann": ["x"], "bob": ["y", "x"]}, criterion=steps).solve()
    assert allocation.rows == (("ann", "y", None), ("bob", "x", 2))


@pytest.mark.parametrize(
    ("pairs", "step", "rule", "about"),
    [
        ([("ann", "z")], "maximum", "post most", "z"),
        ([("ann", "x"), ("ann", "y")], "maximum", "applicant most", "ann"),
        ([("ann", "x")], rm.PerPost({"ann": 7}, 0), "kind", "x"),
    ],
)
@pytest.mark.parametrize("may_close", [False, True])
def test_required_pairs_error_names_exceeded_bound(pairs, step, rule, about, may_close):
    preferences, capacity = {"ann": ["x"], "bob": ["y"]}, {"x": 1, "y": (1, 1), "z": 0}
    steps = [rm.Require(pairs), step]
    with pytest.raises(RequiredPairsError) as error:
        make_allocator(preferences, capacity, criterion=steps, may_close=may_close).solve()
    violation = error.value.violation
    assert (violation.rule, violation.about, list(violation.pairs)) == (rule, about, pairs)
    assert all(repr(pair) in str(error.value) for pair in pairs)


def test_keep_rejects_integers_for_string_labels():
    with pytest.raises(nx.NetworkXError, match=r"\(7, 'x'\)"):
        make_allocator({"7": ["x"]}, criterion=rm.Keep({7: "x", 8: "x"}))


def test_check_reports_one_fault_per_violation():
    preferences, capacity = {"ann": ["x"], "bob": ["y"], "cy": ["z"]}, {"x": 1, "y": (1, 1), "z": 1}
    steps = [rm.Forbid([("ann", "x")]), rm.Require([("cy", "z")])]
    checked = make_allocator(preferences, capacity, criterion=steps).check({"ann": "x", "bob": "x"})
    assert [(fault.rule, fault.about) for fault in checked.faults] == [
        ("forbidden", ("ann", "x")),
        ("unlisted", ("bob", "x")),
        ("post most", "x"),
        ("required", ("cy", "z")),
        ("post least", "y"),
    ]
    assert repr(checked) == "<Allocation: 2 pairs, 1 unplaced; 5 faults>"
    assert pickle.loads(pickle.dumps(checked)).faults[2].about == "x"


def test_check_rejects_file_name():
    with pytest.raises(nx.NetworkXError, match=r"'result\.csv'"):
        make_allocator({"ann": ["x"]}).check("result.csv")


def test_allocation_converts_to_frames_and_json():
    preferences = {"ann": ["x", "y"], "bob": ["x"], "cy": ["x"]}
    allocator = make_allocator(preferences, {"x": 1, "y": (1, 2)})
    allocation = allocator.solve(random.Random(1))
    assert allocation == allocator.solve(random.Random(1)) == pickle.loads(pickle.dumps(allocation))
    frame = pd.DataFrame(allocation.rows)
    assert list(frame.columns) == ["applicant", "post", "rank"]
    assert pd.DataFrame(allocation.posts).iloc[1].to_dict() == {
        "post": "y",
        "group": None,
        "least": 1,
        "most": 2,
        "taken": 1,
        "free": 1,
        "first_choices": 0,
        "applicants": ("ann",),
    }
    json_rows = json.loads(json.dumps([row._asdict() for row in allocation.rows]))
    for pairs in allocation.rows, frame, json_rows, iter(allocation.pairs), dict(allocation.pairs):
        assert allocator.check(pairs) == allocation


def test_allocation_is_deeply_immutable():
    years = rm.PerPost({"ann": 7, "bob": 8})
    allocation = make_allocator({"ann": ["x"], "bob": ["x"]}, 2, criterion=years).solve()
    assert allocation.posts[0].kinds == ((7, 1), (8, 1))
    allocation.signature.clear()
    assert allocation.signature == {1: 2}
    with pytest.raises(dataclasses.FrozenInstanceError):
        allocation.pairs = set()
    assert len({dataclasses.astuple(allocation), dataclasses.astuple(allocation)}) == 1


def test_allocation_is_accepted_as_matching():
    instance = rm.Instance.from_preferences({"ann": ["x", "y"], "bob": ["x", "y"], "cy": []})
    allocation = rm.Allocator(instance).solve()
    pairs = set(allocation.pairs)
    for function in (
        rm.is_rank_maximal,
        rm.matching_signature,
        rm.is_popular_rank_maximal,
        rm.unpopularity_margin,
        rm.more_popular_rank_maximal_matching,
    ):
        assert function(instance, allocation) == function(instance, pairs)
    first, second = (rm.switching_graph(instance, matching) for matching in (allocation, pairs))
    assert set(first.edges) == set(second.edges) != set()
    for step_type in rm.Keep, rm.Require, rm.Forbid:
        first, second = (
            rm.rank_maximal_matching(instance, criterion=step_type(matching))
            for matching in (allocation, pairs)
        )
        assert first == second
    assert rm.split_matching(allocation, 2, seed=1) == rm.split_matching(pairs, 2, seed=1)
    for ax in (
        rm.draw_matching(instance, allocation),
        rm.plot_loads(instance, allocation),
        rm.plot_signature(instance, {"best": allocation}),
    ):
        assert ax.has_data()


def test_notes_are_plain_strings_with_separate_records():
    steps = ["rank-maximal", rm.Friends({"ann": ["bob"], "cy": ["ann"]})]
    allocator = make_allocator({"ann": ["x"], "bob": ["x"], "cy": ["y"]}, 2, criterion=steps)
    allocation = allocator.solve()
    assert [note[:2] for note in allocation.step_notes] == [("friends", 1)]
    assert list(map(type, allocation.notes)) == [str]


def test_summarize_rejects_invalid_allocation():
    with pytest.raises(InvalidAllocationError) as error:
        make_allocator({"ann": ["x"], "bob": ["x"]}).summarize({"ann": "x", "bob": "x"})
    assert [(fault.rule, fault.about) for fault in error.value.faults] == [("post most", "x")]


def test_summary_replace_keeps_all_attributes():
    allocator = make_allocator({"ann": ["x"], "bob": ["y"]}, {"x": (2, 2), "y": 1}, may_close=True)
    summary = allocator.summarize(allocator.solve())
    assert (list(summary.why_closed), summary.ruled_out) == (["x"], {"ann": ("closed",)})
    for replaced in summary._replace(kept=5), copy.replace(summary, kept=5):
        assert (replaced.kept, len(replaced), vars(replaced)) == (5, 8, vars(summary))
    assert summary._replace(ruled_out={}).why_closed == summary.why_closed
    restored = pickle.loads(pickle.dumps(summary))
    assert (restored.why_closed, restored.ruled_out) == (summary.why_closed, summary.ruled_out)
    with pytest.raises(TypeError):
        summary._replace(unknown=1)


def test_summary_omits_shortages_if_larger_allocation_exists():
    instance = rm.Instance.from_edges(list("aabcd"), list("xyxzz"), [1, 2, 2, 1, 1])
    allocator = rm.Allocator(instance)
    summary = allocator.summarize(allocator.solve())
    assert (summary.larger, summary.shortages) == ((["greedy-maximum"], 1, 1, 0), [])
