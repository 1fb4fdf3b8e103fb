"""Lower quotas of nodes and of kinds, and the error if they are infeasible."""

import pickle
import random
import re

import igraph
import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_rankmax as rm

from ..brute_force import random_case, to_bounds
from ..examples import parse_case
from .test_kinds import BIDS, LEVEL
from .test_steps import find_optima, make_matching


def test_every_input_form_preserves_minimums():
    preferences = {"a": ["x", "y", "z"], "b": ["x", "y", "z"], "c": ["x"]}
    bounds = {
        "capacity": {"x": 3, "y": [1, 3], "z": 3},
        "quota": {"a": (2, 2), "b": 1, "c": 1},
        "groups": {"g": ((2, 2), ["z"])},
    }
    instance = rm.Instance.from_preferences(preferences, **bounds)
    G = instance.to_networkx()
    assert (G.nodes["y"]["capacity"], G.graph["group_capacity"]) == ((1, 3), {"g": (2, 2)})
    for problem in (
        instance,
        G,
        igraph.Graph.from_networkx(G, vertex_attr_hashable="name"),
        rm.Instance.from_edges(*zip(*instance.edges), **bounds),
        pickle.loads(pickle.dumps(instance)),
    ):
        assert find_optima(problem) == {make_matching("ay", "az", "bz", "cx")}


def test_analysis_functions_handle_minimums():
    G = parse_case({"y": (1, 1)}, a="x y").to_graph()
    assert not rm.is_rank_maximal(G, {"a": "x"})
    assert not rm.is_popular_rank_maximal(G, {"a": "x"})
    assert rm.matching_signature(G, {"a": "x"}) == {1: 1, 2: 0}
    with pytest.raises(nx.NetworkXError, match=r"post 'y' has 0 .* minimum .* 1"):
        rm.unpopularity_margin(G, {"a": "x"})
    with pytest.raises(nx.NetworkXError, match=r"minimums.*post 'y'"):
        rm.reduced_graph(G)
    G.nodes["x"]["capacity"] = (1, 1)  # now infeasible
    assert rm.shortages(G) == []
    assert not rm.is_rank_maximal(G, {"a": "x"})


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (
            parse_case({"x": (2, 3), "y": (2, 3), "z": (1, 1)}, a="x y", b="x y", c="y x", d="z"),
            "post 'x', post 'y' need 4 partners between them, and can get at most 3. Lower a "
            "minimum, or let posts close with close_posts",
        ),
        (
            parse_case({"x": (10**12, 10**13)}, a="x"),
            "post 'x' needs 1000000000000 partners, and can get at most 1",
        ),
        (
            parse_case({"a": (1, 1), "b": (1, 1)}, a="x", b="x", c="x y"),
            "applicant 'a', applicant 'b' need 2 partners between them, and can get at most 1. "
            "Lower a minimum, or add seats or choices (close_posts",
        ),
        (
            parse_case({"x": (1, 1), "y": (1, 1)}, {"g": (1, ["x", "y"])}, a="x", b="y"),
            "'y' need 2 partners between them, and can get at most 1 within group 'g'",
        ),
        (
            parse_case(groups={"g": ((2, 2), ["x"])}, a="x", b="x"),
            "group 'g' needs 2 partners, and can get at most 1",
        ),
    ],
)
def test_infeasible_minimums_message(case, message, backend):
    with pytest.raises(nx.NetworkXUnfeasible, match=re.escape(message)) as caught:
        rm.rank_maximal_matching(case.to_graph(), backend=backend)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(
    ("criterion", "message"),
    [
        (
            rm.PerPost(LEVEL, {"senior": (1, 3)}),
            "post 'p', post 'q', post 'r' need 3 partners of kind 'senior' between them, and can "
            "get at most 2 within the limits of applicant 's1', applicant 's2'. Lower a minimum",
        ),
        (
            ["rank-maximal", rm.PerPost(LEVEL, {"junior": {"r": (3, 3)}})],
            "post 'r' needs 3 partners of kind 'junior', and can get at most 2.",
        ),
    ],
)
def test_infeasible_minimums_by_kind_message(criterion, message):
    with pytest.raises(nx.NetworkXUnfeasible, match=re.escape(message)):
        rm.rank_maximal_matching(BIDS, criterion=criterion)


def get_shortfalls(error):
    """Return the labels, the total minimum and the maximum supply of each reported set."""
    problem, network = error.problem, error.problem.network
    return [
        (
            [problem.get_role_and_label(node)[1] for node in network.get_owners(deficient.nodes)],
            network.lower_bound[deficient.nodes].sum(),
            deficient.max_load,
        )
        for deficient in error.deficient_sets
    ]


def draw_infeasible_case(rng):
    while True:
        case = random_case(rng)
        for node in case.get_nodes():
            upper_bound = case.get_bounds(node)[1]
            case.capacity[node] = rng.randint(0, upper_bound), upper_bound
        case.groups = {
            group: ((rng.randint(0, upper_bound), upper_bound), posts)
            for group, (upper_bound, posts) in case.groups.items()
        }
        if not case.enumerate_optima():
            return case


@given(rng=st.randoms(use_true_random=True))
def test_shortfalls_match_brute_force(rng):
    case = draw_infeasible_case(rng)
    with pytest.raises(nx.NetworkXUnfeasible) as caught:
        rm.rank_maximal_matching(case.to_graph())
    bounds = case.capacity | {group: limit for group, (limit, _) in case.groups.items()}
    shortfalls = get_shortfalls(caught.value)
    assert shortfalls
    for nodes, demand, supply in shortfalls:
        members = [member for node in nodes for member in case.groups.get(node, (0, [node]))[1]]
        max_load = max(
            sum(member in pair for pair in matching for member in members)
            for matching in case.enumerate_matchings()
        )
        assert sum(to_bounds(bounds[node])[0] for node in nodes) == demand > supply >= max_load


def test_shortfalls_by_kind_match_brute_force():
    shortfall_count = 0
    for seed in range(150):
        rng = random.Random(seed)
        case, lower_bound = random_case(rng, size=4), rng.choice([1, 1, 2])
        kinds = {applicant: rng.choice("xxy") for applicant in case.ranks} | {"a0": "x"}
        limit = {"x": (lower_bound, 3)}
        if case.enumerate_optima([("PerPost", (kinds, limit))]):
            continue
        with pytest.raises(nx.NetworkXUnfeasible) as caught:
            rm.rank_maximal_matching(case.to_graph(), criterion=rm.PerPost(kinds, limit))
        shortfalls = get_shortfalls(caught.value)
        assert shortfalls
        shortfall_count += len(shortfalls)
        for posts, demand, supply in shortfalls:
            max_load = max(
                sum(post in posts and kinds[applicant] == "x" for applicant, post in matching)
                for matching in case.enumerate_matchings()
            )
            assert lower_bound * len(posts) == demand > supply >= max_load
    assert shortfall_count > 50
