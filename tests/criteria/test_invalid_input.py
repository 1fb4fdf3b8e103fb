"""Errors for invalid steps, for infeasible constraints, and for queries that need a flow."""

import inspect
import math
import os
import pickle
import sys
from collections.abc import Iterator

import networkx as nx
import pandas as pd
import pytest

import nx_rankmax as rm
from nx_rankmax.criteria.exceptions import (
    ConflictingConstraintsError,
    ExcludedRequirementError,
    StepOrderError,
    UnmetConstraintError,
)
from nx_rankmax.criteria.pairs import UnmatchedPairsError
from nx_rankmax.criteria.together import SeparatedTeamError, UnassignableTeamWarning
from nx_rankmax.exceptions import InputError, SideConstraintError

from ..brute_force import EVEN_STEPS
from ..examples import parse_case
from ..subprocesses import run_python

LISTS = {"ann": ["x", "y"], "bob": ["x", "y"], "cy": ["y", "z"], "dee": ["z"]}
SCHOOL = rm.Instance.from_preferences(LISTS, capacity=2)
TEAM = rm.Together([("ann", "bob")])


@pytest.fixture(params=["function", "Allocator"])
def solve(request):
    def solve_steps(*steps, G=SCHOOL):
        if request.param == "function":
            return rm.rank_maximal_matching(G, criterion=steps)
        return rm.Allocator(G, criterion=steps).solve(seed=1).pairs

    return solve_steps


@pytest.fixture
def G():
    return parse_case(a="x y", b="x y", c="z").to_graph()


@pytest.mark.parametrize(
    "step",
    [
        rm.Together([("ann", "zed")]),
        rm.Together([("zed",)]),
        rm.Apart([("ann", "zed")]),
        rm.Apart([("zed",)]),
        rm.Friends({"ann": ["zed"]}),
        rm.Friends({"zed": []}),
        rm.Eligible({"zed": 7}, {"x": 7}),
        rm.Eligible({"ann": 7}, {"zed": 7}),
        rm.PerPost({"zed": 7}, (2, 3), or_none=True),
        rm.PerPost({"ann": 7}, {7: {"zed": 1}}),
        rm.PerApplicant({"zed": 7}),
        rm.Priority({"zed": 1}),
        rm.NoWorse({"bob": "x", "ann": "zed"}),
        *(cls({pair: 1}) for cls in [rm.Cost] for pair in [("zed", "x"), ("ann", "zed")]),
        *(
            cls([pair])
            for cls in [rm.Require, rm.Forbid]
            for pair in [("zed", "x"), ("ann", "zed")]
        ),
    ],
    ids=repr,
)
def test_unknown_name_raises(solve, step):
    with pytest.raises(nx.NodeNotFound, match=rf"'zed', in ({step.name}|the pair .*), is not a"):
        solve(step)


@pytest.mark.parametrize("step", [rm.Forbid([("a", "b")]), rm.Cost({("x", "y"): 1})], ids=repr)
def test_pair_within_one_side_raises(solve, G, step):
    with pytest.raises(InputError, match="is not an applicant and a post"):
        solve(step, G=G)


@pytest.mark.parametrize("cls", [rm.Keep, rm.NoWorse])
def test_previous_matching_with_unmatched_labels_raises(solve, cls):
    instance = rm.Instance.from_preferences({"7": ["x"], "8": ["x", "y"]})
    for previous, expected_pairs, match_as_strings in [
        ({7: "x", "8": "y"}, [(7, "x")], True),
        ({"x": "7", "y": "8"}, [("x", "7"), ("y", "8")], False),
    ]:
        with pytest.raises(UnmatchedPairsError, match=cls.__name__) as caught:
            solve(cls(previous), G=instance)
        assert caught.value.pairs == expected_pairs
        assert caught.value.match_as_strings == match_as_strings
    assert solve(cls({"left": "y", "8": "x"}), G=instance) == {("8", "x")}


@pytest.mark.parametrize(
    "step",
    [
        TEAM,
        rm.Apart([("ann", "bob")]),
        rm.Friends({"ann": ["bob"]}),
        rm.Eligible({"ann": 7}, {"x": 7}),
        rm.NoWorse({"ann": "x"}),
        rm.Priority({"ann": 1}),
        rm.PerPost({"ann": 7}, 1),
        rm.PerApplicant({"x": 7}),
        *EVEN_STEPS,
    ],
    ids=repr,
)
def test_step_requires_known_sides(solve, step):
    with pytest.raises(nx.AmbiguousSolution, match="top_nodes"):
        solve(step, G=nx.Graph([("ann", "x", {"rank": 1}), ("bob", "x", {"rank": 1})]))


@pytest.mark.parametrize(
    ("build_criterion", "error_type", "message"),
    [
        (lambda: ["maximum", "even"], InputError, "unknown step 'even'.*'even-posts'"),
        (lambda: rm.Keep, InputError, "unknown step"),
        (lambda: rm.Priority({"a": math.nan}), InputError, "Priority gives 'a' the value nan"),
        (lambda: rm.Priority({"a": "1"}), InputError, "Priority gives 'a' the value '1'"),
        (lambda: rm.Priority(["a", "b"]), InputError, "must map each applicant to a number"),
        (lambda: rm.Priority(pd.Series([1, 2], ["a", "a"])), InputError, "'a' two values"),
        (lambda: rm.Priority({"x": 1}), nx.NodeNotFound, "'x', in Priority, is not an applicant"),
        (lambda: rm.Cost({("a", "x"): math.inf}), InputError, "'x'. the value inf"),
        (lambda: rm.Cost({("a", "x"): None}), InputError, "'x'. the value None"),
        (lambda: rm.Cost({"a": 1}), InputError, "Cost .* 'a', which is not a pair"),
        (lambda: rm.Cost({("a", "w"): 1}), nx.NodeNotFound, "'w', in the pair"),
        (lambda: rm.Cost({("a", "x"): 1, ("x", "a"): 2}), InputError, "two values"),
        (lambda: rm.Forbid([("d", "x")]), nx.NodeNotFound, "'d', in the pair"),
        (lambda: rm.Require(("a", "x")), InputError, "Require .* 'a', which is not a pair"),
        (lambda: rm.Require([("a", "z")]), InputError, "Require, the pair .* is not an edge"),
        (lambda: rm.Apart({"a": "b"}), InputError, "Apart takes a list of groups"),
        (lambda: rm.Together(["a", "b"]), InputError, "the team 'a'; it must be a list"),
        (lambda: rm.Friends({"a": [["b"]]}), InputError, "contains an unhashable name"),
        (
            lambda: [rm.Forbid({"a": "x"}), "maximum", rm.Require([("x", "a")])],
            ExcludedRequirementError,
            r"\('a', 'x'\) is both required and forbidden",
        ),
        (
            lambda: [rm.Require({"a": "x"}), rm.Eligible({"a": 7, "b": 8}, {"x": 8})],
            ExcludedRequirementError,
            "is required, but x takes only the kind 8, and a has the kind 7",
        ),
        (
            lambda: rm.Require({"a": "x", "b": "x", "c": "z"}),
            UnmetConstraintError,
            r"no matching contains all of \('a', 'x'\), \('b', 'x'\)$",
        ),
        (
            lambda: ["maximum", rm.Forbid({"a": "x", "c": "z"})],
            UnmetConstraintError,
            r"Forbid cannot be met.*no matching avoids \('c', 'z'\)$",
        ),
    ],
)
def test_invalid_criterion_raises(G, build_criterion, error_type, message):
    with pytest.raises(error_type, match=message) as caught:
        rm.rank_maximal_matching(G, criterion=build_criterion())
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    with pytest.raises(error_type, match=message):
        rm.is_rank_maximal(G, [], criterion=build_criterion())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs_in": {"x": [1]}}, "runs_in .* rounds"),
        ({"rounds": 2, "runs_in": {"x": [1, 3]}}, "'x' .*round 3"),
        ({"rounds": 2, "runs_in": {"x": [0]}}, "'x' .*round 0"),
        ({"rounds": 2, "runs_in": {"x": []}}, "'x' .*no round"),
        ({"rounds": 2, "runs_in": {"zed": [1]}}, "'zed', in runs_in, is not a post"),
        ({"lottery": "fair"}, "lottery.*'fair'.*'even'"),
    ],
)
def test_invalid_allocator_option_raises(options, message):
    with pytest.raises(nx.NetworkXException, match=message):
        rm.Allocator(SCHOOL, **options)


def test_merged_team_that_must_be_apart_raises(solve):
    with pytest.raises(SeparatedTeamError) as caught:
        solve(rm.Together([("ann", "cy"), ("cy", "bob")]), rm.Apart([("ann", "bob")]))
    assert caught.value.applicants == ("ann", "bob")


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        (
            [TEAM, rm.Require({"ann": "x", "dee": "z"}), rm.Forbid({"bob": "x", "cy": "y"})],
            {"ann", "bob"},
        ),
        (
            [rm.Apart([("ann", "bob"), ("bob", "cy")]), rm.NoWorse({"ann": "x", "bob": "x"})],
            {"ann", "bob"},
        ),
        ([rm.Forbid({"dee": "z"}), rm.NoWorse({"ann": "x", "dee": "z"})], {"dee"}),
        ([rm.NoWorse({"cy": "y", "dee": "z"}), rm.Forbid({"dee": "z"})], {"dee"}),
    ],
)
def test_infeasibility_error_names_only_the_applicants_involved(solve, steps, expected):
    with pytest.raises((UnmetConstraintError, ConflictingConstraintsError)) as caught:
        solve(*steps)
    groups = ([row.node] if row.side == "applicant" else row.label for row in caught.value.rows)
    assert set().union(*groups) == expected
    assert {applicant for applicant in LISTS if f" {applicant}" in str(caught.value)} <= expected


def test_no_worse_error_names_the_applicants_who_would_lose(solve):
    reduced = SCHOOL.with_limits(capacity={"x": 1})
    with pytest.raises(UnmetConstraintError, match=r"one of ann and bob would lose$"):
        solve(rm.NoWorse({"ann": "x", "bob": "x", "cy": "y"}), G=reduced)


def test_side_constraint_after_the_ranks_raises_step_order_error():
    instance = rm.Instance.from_preferences({"ann": ["x", "y"], "bob": ["y", "x"]}, capacity=2)
    with pytest.raises(StepOrderError, match=r"Put it before them$") as caught:
        rm.rank_maximal_matching(instance, criterion=["rank-maximal", TEAM])
    assert caught.value.step == TEAM


@pytest.mark.parametrize(
    ("team", "has_common_post"), [(("ann", "dee"), False), (("ann", "bob", "cy"), True)]
)
def test_unassignable_team_warns(solve, team, has_common_post):
    with pytest.warns(UnassignableTeamWarning, match=f"ann.* and {team[-1]}$") as caught:
        assert dict(solve(rm.Together([team]))).keys() == LISTS.keys() - set(team)
    warning = caught[0].message
    assert (warning.teams, warning.has_common_post) == ((team,), has_common_post)


FUNCTIONS = [
    name
    for name in rm.__all__
    if name.islower()
    and callable(getattr(rm, name))
    and "criterion" in inspect.signature(getattr(rm, name)).parameters
]
METHODS = "possible_pairs", "count", "solve_popular", "vote"
SINGLE_OPTIMUM_FUNCTIONS = (
    "rank_maximal_matching",
    "is_rank_maximal",
    "close_posts",
    "draw_matching",
)
ALL_OPTIMA_QUERIES = [
    name for name in [*FUNCTIONS, *METHODS] if name not in SINGLE_OPTIMUM_FUNCTIONS
]


def run_query(name, criterion, matching):
    if name in METHODS:
        method = getattr(rm.Allocator(SCHOOL, criterion=criterion), name)
        return method(matching) if name == "vote" else method()
    function = getattr(rm, name)
    arguments = [matching] if "matching" in inspect.signature(function).parameters else []
    result = function(SCHOOL, *arguments, criterion=criterion)
    return list(result) if isinstance(result, Iterator) else result


@pytest.mark.parametrize("name", ALL_OPTIMA_QUERIES)
def test_query_about_all_optima_rejects_side_constraints(name):
    for step in (
        TEAM,
        rm.Apart([("ann", "cy"), ("bob", "cy")]),
        rm.Friends({"ann": ["bob"]}),
        rm.PerPost(dict.fromkeys(LISTS, 7), (2, 2), or_none=True),
    ):
        matching = rm.rank_maximal_matching(SCHOOL, criterion=step)
        with pytest.raises(SideConstraintError, match="NP-hard"):
            run_query(name, step, matching)


@pytest.mark.slow
def test_steps_that_reduce_to_a_flow_need_no_highs():
    code = """
import sys
sys.modules["highspy"] = None
from tests.criteria.test_invalid_input import ALL_OPTIMA_QUERIES, SCHOOL, rm, run_query
steps = [
    rm.Apart([("ann", "bob"), ("cy", "dee")]),
    rm.Together([("ann",)]),
    rm.Eligible({"cy": 7, "ann": 8, "bob": 8}, {"x": 8}),
    rm.NoWorse({"dee": "z"}),
    "rank-maximal",
    rm.Friends({"ann": ["dee"]}),
]
matching = rm.rank_maximal_matching(SCHOOL, criterion=steps)
results = {n: run_query(n, steps, matching) for n in [*ALL_OPTIMA_QUERIES, "is_rank_maximal"]}
allocator = rm.Allocator(SCHOOL, criterion=steps, fill=True, lottery="even")
allocator.explain(allocator.solve(1), "ann")
print(results["count_rank_maximal_matchings"], results["rank_maximal_probabilities"]["ann", "x"])
"""
    assert run_python(code, PYTHONPATH=os.pathsep.join(sys.path)) == "2 0.5"


@pytest.mark.parametrize("name", [*FUNCTIONS, "count"])
def test_every_function_validates_steps(name):
    with pytest.raises(UnmatchedPairsError):
        run_query(name, rm.Keep({"gus": "x"}), rm.rank_maximal_matching(SCHOOL))
