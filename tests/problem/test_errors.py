"""The type of each input error, and the location and cause in its message."""

import math

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_rankmax as rm
from nx_rankmax import Instance

from ..examples import FIGURE_1, FIGURE_1_MATCHING, parse_case


def expect_error(pattern, error_type=nx.NetworkXError):
    return pytest.raises(error_type, match=pattern)


@pytest.fixture
def G():
    return parse_case(a="x y", b="x").to_graph()


@pytest.mark.parametrize("rank", [math.nan, math.inf, -np.inf, "1", [1], 1j, pd.NA])
def test_invalid_rank_raises(G, rank):
    G["a"]["y"]["rank"] = rank
    with expect_error(r"edge \('a', 'y'\) has the rank .*finite number"):
        rm.rank_maximal_matching(G)
    with expect_error(r"edge \('a', 'y'\) has the rank"):
        Instance.from_edges(["a", "a"], ["x", "y"], [1, rank])


def test_missing_rank_raises(G):
    G.add_edge("b", "y")
    with expect_error(r"edge \('b', 'y'\) has no rank"):
        rm.rank_maximal_matching(G)
    with expect_error(r"edge \(0, 2\) has the rank nan"):
        Instance.from_edges([0, 0], [1, 2], np.array([1, np.nan]))


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        (["ab"], r"\('a', 'b'\) joins two applicants"),
        (["xy"], r"\('x', 'y'\) joins two posts"),
        (["ab", "xy"], "joins two applicants"),
        (["aa"], r"\('a', 'a'\) is a self-loop"),
        (["yy"], r"\('y', 'y'\) is a self-loop"),
    ],
)
def test_edge_within_one_side_raises(G, edges, message):
    G.add_edges_from(edges, rank=1)
    with expect_error(message):
        rm.rank_maximal_matching(G)


def test_non_simple_or_non_bipartite_graph_raises(G):
    with expect_error("must be bipartite"):
        rm.rank_maximal_matching(nx.cycle_graph(5), rank=None)
    with expect_error("multigraph", nx.NetworkXNotImplemented):
        rm.rank_maximal_matching(nx.MultiGraph(G))
    with expect_error(r"edge \(0, 1\) is repeated", nx.NetworkXNotImplemented):
        rm.rank_maximal_matching(igraph.Graph([(0, 1), (1, 0)], edge_attrs={"rank": [1, 1]}))
    with expect_error("have the name 'x'"):
        Instance.from_igraph(
            igraph.Graph([(0, 1), (0, 2)], vertex_attrs={"name": list("axx")}), rank=None
        )
    with expect_error("not a dict; Instance.from_preferences"):
        rm.rank_maximal_matching({"a": ["x"]})
    symmetric = G.to_directed()
    symmetric["x"]["a"]["rank"] = 5
    with expect_error("its reverse have different ranks"):
        rm.rank_maximal_matching(symmetric)


def test_unknown_node_raises(G):
    with expect_error("'nobody' of top_nodes is not in", nx.NodeNotFound):
        rm.rank_maximal_matching(G, ["a", "b", "nobody"])
    for function in rm.is_rank_maximal, rm.is_popular_rank_maximal, rm.matching_signature:
        with expect_error("'nowhere', in the pair", nx.NodeNotFound):
            function(G, [("b", "y"), ("a", "nowhere")])
    with expect_error("'y', in the pair .* is not an applicant", nx.NodeNotFound):
        rm.is_rank_maximal(Instance.from_networkx(G), [("y", "a")])


@pytest.mark.parametrize("capacity", [-1, 1.5, "2", math.nan, -math.inf])
def test_invalid_capacity_raises(G, capacity):
    with expect_error("the capacity of post 'x' is .*non-negative integer"):
        Instance.from_preferences({"a": ["x"]}, capacity={"x": capacity})
    with expect_error("quota is .*non-negative integer"):
        Instance.from_preferences({"a": ["x"]}, quota=capacity)
    G.graph["group_capacity"] = {"g": capacity}
    with expect_error("the capacity of group 'g' is"):
        rm.rank_maximal_matching(G)
    G.nodes["x"]["capacity"] = (0, capacity) if capacity is math.nan else capacity  # NaN is absent
    with expect_error("the capacity of node 'x' is .*non-negative integer"):
        rm.rank_maximal_matching(G)


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ((3, 2), "minimum 3 exceeds maximum 2"),
        ([1, 2, 3], r"it must be .* a pair \(minimum, maximum\)"),
        ((-1, 2), "it must be a non-negative integer"),
        ((None, 1), "it must be a non-negative integer"),
    ],
)
def test_invalid_range_raises(G, limit, cause):
    lists = {"a": ["x"]}
    with expect_error(f"the capacity of post 'x' is .*{cause}"):
        Instance.from_preferences(lists, capacity={"x": limit})
    with expect_error(f"quota is .*{cause}"):
        Instance.from_preferences(lists, quota=limit)
    with expect_error(f"the capacity of group 'g' is .*{cause}"):
        Instance.from_preferences(lists, groups={"g": (limit, ["x"])})
    G.nodes["y"]["capacity"] = limit
    with expect_error(f"the capacity of node 'y' is .*{cause}"):
        rm.rank_maximal_matching(G)


def test_inapplicable_argument_raises(G):
    with expect_error("names the node attribute.*Instance"):
        rm.rank_maximal_matching(G, capacity=2)
    for name, value in {"top_nodes": ["a"], "rank": None, "capacity": "seats"}.items():
        with expect_error(f"{name} cannot be given with an Instance"):
            rm.rank_maximal_matching(Instance.from_networkx(G), **{name: value})


def test_invalid_group_raises(G):
    with expect_error("post 'x' is in two groups, 'g' and 'h'"):
        Instance.from_preferences({"a": ["x"]}, groups={"g": (1, ["x"]), "h": (1, ["x"])})
    with expect_error(r"group 'g' is \['x', 'y'\]; it must be \(capacity, posts\)"):
        Instance.from_preferences({"a": ["x"]}, groups={"g": ["x", "y"]})
    G.graph["group_capacity"] = {"g": 1, "h": 1}
    for group, message in (
        ("k", "group 'k' of node 'x' has no capacity"),
        (["g", "h"], "two groups"),
    ):
        G.nodes["x"]["group"] = group
        with expect_error(message):
            rm.rank_maximal_matching(G)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (
            lambda: Instance.from_edges([1, 2, 1], [5, 5, 5], [1, 1, 2]),
            r"\(1, 5\) is repeated, at indices 0 and 2",
        ),
        (lambda: Instance.from_edges([1], [1, 2], [1]), "1 applicants, 2 posts and 1 ranks"),
        (
            lambda: Instance.from_edges(pd.Series(["a", None]), [1, 2], [1, 1]),
            "applicants has no label in row 1",
        ),
        (
            lambda: Instance.from_edges([1, 2], np.array([1, np.nan]), [1, 1]),
            "posts has no label in row 1",
        ),
        (lambda: Instance.from_edges(np.eye(2), [1, 2], [1, 1]), "applicants must be one column"),
        (lambda: Instance.from_preferences({"a": ["x", ["x"]]}), r"\('a', 'x'\) is repeated"),
        (lambda: Instance.from_preferences({"a": ["x", None]}), "applicant 'a' lists None"),
        (lambda: Instance.from_preferences({"a": [math.nan]}), "applicant 'a' lists nan"),
        (lambda: Instance.from_preferences({"a": "xy"}), "applicant 'a' has 'xy'; expected a list"),
        (
            lambda: Instance.from_preferences({"a": [[["x"]]]}),
            "applicant 'a' lists .* not a valid label",
        ),
        (
            lambda: Instance.from_preferences({"a": ["x"]}, capacity={"X": 1}),
            "does not name the post 'x'",
        ),
        (
            lambda: Instance.from_preferences({"a": ["x"]}, quota={}),
            "does not name the applicant 'a'",
        ),
        (lambda: Instance.from_preferences({"a": ["x"], "b": []}).rank("b", "x"), "is not an edge"),
    ],
)
def test_invalid_lists_and_columns_raise(build, message):
    with expect_error(message):
        build()


def test_side_dependent_functions_require_sides():
    G, matching = nx.Graph([("a", "x", {"rank": 1})]), {"a": "x"}
    grouped = nx.Graph(G, group_capacity={"g": 1})
    grouped.nodes["x"]["group"] = "g"
    for function in (
        lambda: rm.is_popular_rank_maximal(G, matching),
        lambda: rm.popular_rank_maximal_matching(Instance.from_networkx(G)),
        lambda: rm.switching_graph(G, matching),
        lambda: rm.shortages(G),
        lambda: rm.rank_maximal_matching(grouped),
    ):
        with expect_error("top_nodes.*bipartite.*DiGraph", nx.AmbiguousSolution):
            function()


@pytest.mark.parametrize(
    "function", [rm.unpopularity_margin, rm.more_popular_rank_maximal_matching, rm.switching_graph]
)
def test_suboptimal_matching_raises(G, function):
    with expect_error("not rank-maximal: it has 0 pairs of rank 2.* has 1"):
        function(G, {"a": "x"})
    with expect_error("post 'x' has 2 partners, but its capacity is 1"):
        function(G, {"a": "x", "b": "x"})
    with expect_error(r"\('b', 'y'\) is not an edge"):
        function(G, {"b": "y"})
    with expect_error("holds 'ax', which is not a pair"):
        function(G, ["ax"])


def test_unsupported_capacities_raise(G):
    G.nodes["a"]["capacity"] = 2
    with expect_error("one post each, but applicant 'a' may take 2"):
        rm.popular_rank_maximal_matching(G)
    with expect_error("one post each"):
        rm.is_popular_rank_maximal(G, {})
    with expect_error("one-to-one instances only, but applicant 'a' has capacity 2"):
        rm.reduced_graph(G)
    with expect_error("one-to-one instances only, but post 'x' is in a group"):
        rm.switching_graph(parse_case(groups={"g": (1, ["x"])}, a="x").to_graph(), {"a": "x"})


@pytest.mark.parametrize(
    ("posts", "cause"),
    [
        (["p2", "p4"], "the weight is 1, not 0"),
        (["p3", "p2"], "'p2' is not a sink"),
        (["p3", "p4"], "no arc from 'p3' to 'p4'"),
        (["p5", "p6", "p5"], "each once"),
        ([], "two posts or more"),
    ],
)
def test_invalid_switch_raises(posts, cause):
    with expect_error(f"neither a switching path nor a switching cycle.*{cause}"):
        rm.apply_switch(FIGURE_1.to_graph(), FIGURE_1_MATCHING, posts)


@pytest.mark.parametrize(
    ("function", "name", "values"),
    [
        (rm.estimate_rank_maximal_count, "epsilon", [0, 1, -0.1, math.nan, "0.1", None]),
        (rm.estimate_rank_maximal_count, "delta", [0, 1, True]),
        (rm.estimate_rank_maximal_count, "method", ["exact", None]),
        (rm.estimate_rank_maximal_count, "n_jobs", [0, 1.5]),
        (rm.sample_rank_maximal_matchings, "seed", ["x", 1.5]),
        (rm.sample_rank_maximal_matchings, "k", [-1, 1.5, "1", True]),
        (rm.sample_rank_maximal_matchings, "method", ["jsv"]),
        (rm.rank_maximal_probabilities, "method", ["annealing"]),
        (rm.count_rank_maximal_matchings, "effort", [0, -1, math.inf, math.nan, "1"]),
        (
            rm.all_rank_maximal_matchings,
            "criterion",
            ["fair", ["fair"], [["maximum"]], {"maximum"}, None],
        ),
    ],
)
def test_invalid_option_raises(G, function, name, values):
    for value in values:
        with expect_error(f"{name} .*(must be|use)"):
            function(G, **{name: value})
