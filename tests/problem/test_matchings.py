"""The matchings that NetworkX and igraph return, as arguments."""

import igraph
import networkx as nx
import pytest

import nx_rankmax as rm

PAIRS = {("ann", "y"), ("bob", "x")}
LISTS = {"ann": ["x", "y"], "bob": ["x"], "cy": ["x", "y"]}


def build_graph():
    return rm.Instance.from_preferences(LISTS).to_networkx()


def build_igraph():
    G = build_graph()
    nx.set_node_attributes(G, {node: node for node in G}, "name")
    return igraph.Graph.from_networkx(G)


def build_igraph_matching():
    graph = build_igraph()
    mates = dict(PAIRS) | {post: applicant for applicant, post in PAIRS}
    indices = [
        graph.vs.find(mates[name]).index if name in mates else -1 for name in graph.vs["name"]
    ]
    return igraph.Matching(graph, indices, "bipartite")


@pytest.fixture(params=["hopcroft_karp_matching", "eppstein_matching", "igraph"])
def matching(request):
    if request.param == "igraph":
        return build_igraph_matching()
    find_matching = getattr(nx.bipartite, request.param)
    return find_matching(build_graph().subgraph(["ann", "bob", "x", "y"]), ["ann", "bob"])


@pytest.fixture(params=[build_graph, build_igraph, lambda: rm.Instance.from_preferences(LISTS)])
def G(request):
    return request.param()


def test_functions_accept_foreign_matching(G, matching):
    assert rm.matching_signature(G, matching) == {1: 1, 2: 1}
    assert rm.is_rank_maximal(G, matching)
    assert rm.unpopularity_margin(G, matching) == rm.unpopularity_margin(G, PAIRS)
    assert rm.is_popular_matching(G, matching) == rm.is_popular_matching(G, PAIRS)
    assert rm.exchange_graph(G, matching).edges == rm.exchange_graph(G, PAIRS).edges


def test_split_matching_uses_each_pair_once(matching):
    [pairs] = rm.split_matching(matching, 1)
    assert sorted(map(sorted, pairs)) == sorted(map(sorted, PAIRS))


def test_igraph_matching_without_names_uses_indices():
    graph = igraph.Graph.Bipartite([0, 0, 1, 1], [(0, 2), (0, 3), (1, 2)])
    matching = graph.maximum_bipartite_matching()
    assert rm.matching_signature(graph, matching, rank=None) == {1: 2}
    assert rm.is_rank_maximal(rm.Instance.from_igraph(graph, [2, 3], rank=None), matching)


def test_igraph_matching_with_equal_names_is_oriented_by_type():
    graph = igraph.Graph.Bipartite([0, 0, 1, 1], [(0, 3)])
    graph.vs["name"] = list("abab")
    instance = rm.Instance.from_igraph(graph, rank=None)
    assert rm.matching_signature(instance, graph.maximum_bipartite_matching()) == {1: 1}


def test_symmetric_dict_is_literal_if_labels_are_on_both_sides():
    instance = rm.Instance.from_matrix([[2, 1], [1, 2]])
    assert rm.matching_signature(instance, {0: 1, 1: 0}) == {1: 2, 2: 0}
    assert rm.split_matching({0: 1, 1: 0}.items(), 1) == [{(0, 1), (1, 0)}]


@pytest.mark.parametrize("pairs", [{"x": "ann"}, {"ann": "gone", "gone": "ann"}, {7: 8, 8: 7}])
def test_instance_rejects_reversed_or_unknown_pair(pairs):
    with pytest.raises(nx.NodeNotFound):
        rm.matching_signature(rm.Instance.from_preferences(LISTS), pairs)


@pytest.mark.parametrize("step_class", [rm.Keep, rm.Require, rm.Forbid, rm.NoWorse])
def test_step_accepts_foreign_matching(step_class, G, matching):
    actual, expected = step_class(matching), step_class(PAIRS)
    assert rm.rank_maximal_pairs(G, criterion=actual) == rm.rank_maximal_pairs(
        G, criterion=expected
    )
    allocation = rm.Allocator(G, criterion=actual).solve(seed=1)
    assert allocation.rows == rm.Allocator(G, criterion=expected).solve(seed=1).rows


def test_keep_reports_each_departed_pair_once(G):
    previous = PAIRS | {("left", "x"), ("cy", "cancelled"), ("left too", "cancelled too")}
    previous = sorted(previous)
    two_way = [*previous, *(pair[::-1] for pair in previous)]
    summaries = []
    for rows in two_way, previous:
        allocator = rm.Allocator(G, criterion=rm.Keep(rows))
        summaries.append(allocator.summarize(allocator.solve(seed=1)).lost)
    assert summaries[0] == summaries[1]


def test_allocator_accepts_foreign_matching(G, matching):
    allocator = rm.Allocator(G)
    assert allocator.check(matching).rows == allocator.check(PAIRS).rows
    in_rounds = rm.Allocator(G, rounds=1)
    assert in_rounds.check([matching]).rows == in_rounds.check([PAIRS]).rows
