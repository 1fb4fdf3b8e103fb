"""A string in place of a step's data names an attribute of the graph."""

import pickle

import igraph
import networkx as nx
import pytest

import nx_rankmax as rm

APPLICANTS = {
    "ann": {"year": 2, "gender": "f", "team": "red", "rivals": {1, 2}, "friend": "cy", "seat": "y"},
    "bob": {"year": 1, "gender": "m", "team": "red", "rivals": 1, "friend": ["dee"], "seat": "z"},
    "cy": {"year": 3, "gender": "f", "team": float("nan"), "rivals": 2},
    "dee": {"gender": "f"},
}
POSTS = {"x": {"slot": "am", "years": [1, 3]}, "y": {"slot": {"am", "pm"}}, "z": {"slot": "pm"}}
KM = {("ann", "x"): 9, ("bob", "y"): 2.5, ("cy", "x"): -1}
PINNED = {("cy", "x"): True, ("dee", "z"): True, ("ann", "x"): False}
YEAR = {"ann": 2, "bob": 1, "cy": 3}
GENDER = {"ann": "f", "bob": "m", "cy": "f", "dee": "f"}

EQUIVALENT_STEPS = [
    (rm.Cost("km"), rm.Cost(KM)),
    (rm.Priority("year"), rm.Priority(YEAR)),
    (rm.PerPost("gender", {"f": 1}), rm.PerPost(GENDER, {"f": 1})),
    (rm.PerPost("gender"), rm.PerPost(GENDER)),
    (rm.PerApplicant("slot", 1), rm.PerApplicant({"x": "am", "y": ["am", "pm"], "z": "pm"}, 1)),
    (rm.Together("team"), rm.Together([("ann", "bob")])),
    (rm.Apart("rivals"), rm.Apart([("ann", "bob"), ("ann", "cy")])),
    (rm.Friends("friend"), rm.Friends({"ann": ["cy"], "bob": ["dee"]})),
    (
        rm.Eligible("year", "years", check_kinds=False),
        rm.Eligible(YEAR, {"x": [1, 3]}, check_kinds=False),
    ),
    (rm.Eligible(YEAR, "years"), rm.Eligible(YEAR, {"x": [1, 3]})),
    *(
        equivalent
        for step_class in (rm.Require, rm.Forbid, rm.Keep, rm.NoWorse)
        for equivalent in [
            (step_class("pinned"), step_class([("cy", "x"), ("dee", "z")])),
            (step_class("seat"), step_class({"ann": "y", "bob": "z"})),
        ]
    ),
]


def build_graph(graph_class=nx.Graph):
    """The posts come first, so that NetworkX yields an undirected edge as (post, applicant)."""
    G = graph_class()
    G.add_nodes_from(POSTS.items(), bipartite=1, capacity=3)
    G.add_nodes_from(APPLICANTS.items(), bipartite=0, capacity=2)
    for index, applicant in enumerate(APPLICANTS):
        for position, post in enumerate(POSTS):
            G.add_edge(applicant, post, rank=1 + (index + position) % 3)
    nx.set_edge_attributes(G, KM, "km")
    nx.set_edge_attributes(G, PINNED, "pinned")
    return G


def build_igraph():
    return igraph.Graph.from_networkx(build_graph(), vertex_attr_hashable="name")


@pytest.mark.parametrize("build", [build_graph, lambda: build_graph(nx.DiGraph), build_igraph])
@pytest.mark.parametrize(
    ("by_name", "by_data"), EQUIVALENT_STEPS, ids=lambda step: type(step).__name__
)
def test_attribute_name_equals_its_data(build, by_name, by_data):
    G = build()
    expected = rm.rank_maximal_matching(G, criterion=by_data)
    assert rm.rank_maximal_matching(G, criterion=by_name) == expected
    allocator = pickle.loads(pickle.dumps(rm.Allocator(G, criterion=by_name)))
    assert allocator.__getstate__()["options"]["criterion"][0] == by_data


@pytest.mark.parametrize(
    "step", [step for step, _ in EQUIVALENT_STEPS], ids=lambda step: type(step).__name__
)
def test_step_with_attribute_name_is_a_value(step):
    copy = pickle.loads(pickle.dumps(step))
    assert (copy, hash(copy)) == (step, hash(step))
    assert eval(repr(step), vars(rm) | {type(step).__name__: type(step)}) == step


def test_attribute_names_distinguish_steps():
    assert len({rm.Cost("km"), rm.Cost("minutes"), rm.Cost({})}) == 3


def test_cost_attribute_decides_the_matching():
    G = nx.DiGraph([("ann", "x", {"km": 12}), ("bob", "x", {"km": 3})])
    criterion = ["maximum", rm.Cost("km")]
    assert rm.rank_maximal_matching(G, rank=None, criterion=criterion) == {("bob", "x")}


def test_allocator_reads_attributes_once():
    G = nx.DiGraph([("ann", "x", {"rank": 1}), ("bob", "x", {"rank": 1})])
    nx.set_node_attributes(G, {"ann": 2, "bob": 1}, "year")
    G.graph["callback"] = lambda: None  # cannot be pickled
    allocator = rm.Allocator(G, criterion=rm.Priority("year"))
    G.nodes["ann"]["year"] = 0
    assert pickle.loads(pickle.dumps(allocator)).solve(1).pairs == {("bob", "x")}


def test_igraph_applicant_and_post_may_share_a_name():
    g = igraph.Graph.Bipartite([0, 0, 1], [(0, 2), (1, 2)])
    g.vs["name"], g.vs["year"], g.es["rank"] = ["1", "2", "1"], [2, 1, 0], 1
    assert rm.rank_maximal_matching(g, criterion=rm.Priority("year")) == {("2", "1")}


@pytest.mark.parametrize("build", [build_graph, build_igraph])
@pytest.mark.parametrize(
    ("step", "message"),
    [
        (rm.Cost("kms"), "'kms', which no edge has.*the edges have .*'km'"),
        (rm.Cost("year"), "no edge has; the nodes have .*'year'"),
        (rm.Priority("slot"), "no applicant has"),
        (rm.PerApplicant("gender", 1), "no post has"),
        (rm.Together("Team"), "no applicant has"),
        (rm.Eligible("year", "year"), "no post has"),
        (rm.Require("fixed"), "no edge or applicant has"),
        (rm.Require("km"), "True or False"),
        (rm.Priority("gender"), "finite number"),
        (rm.PerPost("gender", {"x": 1}), "the kind 'x', which no applicant has"),
    ],
)
def test_unusable_attribute_raises(build, step, message):
    for function in rm.rank_maximal_matching, rm.Allocator:
        with pytest.raises(nx.NetworkXError, match=message):
            function(build(), criterion=step)


def test_attribute_name_with_instance_raises():
    instance = rm.Instance.from_networkx(build_graph())
    for function in rm.rank_maximal_matching, rm.Allocator:
        with pytest.raises(nx.NetworkXError, match="an Instance has no attributes"):
            function(instance, criterion=rm.Priority("year"))


def test_opposite_arcs_must_agree():
    G = build_graph(nx.DiGraph)
    G.add_edge("x", "ann", rank=1, km=8)
    with pytest.raises(nx.NetworkXError, match=r"one value of 'km' for \('ann', 'x'\)"):
        rm.rank_maximal_matching(G, criterion=rm.Cost("km"))


@pytest.mark.parametrize("step_class", [rm.Require, rm.Forbid, rm.Keep, rm.NoWorse])
def test_step_takes_a_two_way_matching(step_class):
    instance = rm.Instance.from_preferences({"ann": ["x", "y"], "bob": ["x", "y"]})
    one_way, two_way = {"bob": "x"}, {"bob": "x", "x": "bob"}
    expected = rm.rank_maximal_matching(instance, criterion=step_class(one_way))
    assert rm.rank_maximal_matching(instance, criterion=step_class(two_way)) == expected
    assert rm.Allocator(instance, criterion=step_class(two_way)).solve(1).pairs == expected
