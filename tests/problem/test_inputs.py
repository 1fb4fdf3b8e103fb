"""All constructors and input forms, including edge cases that must be accepted."""

import copy
import pickle
from decimal import Decimal
from fractions import Fraction

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import nx_rankmax as rm
from nx_rankmax import Instance

from ..brute_force import CRITERIA, cases

EDGES = [("a", "x", 1), ("a", "y", 2), ("b", "x", 1)]
OPTIMUM = {("a", "y"), ("b", "x")}


def build_graph(edges=EDGES, graph_class=nx.Graph):
    G = graph_class()
    G.add_weighted_edges_from(edges, weight="rank")
    return G


def test_opposite_arcs_are_one_edge():
    assert rm.count_rank_maximal_matchings(build_graph().to_directed(), "ab") == 1


def test_custom_attribute_names():
    G = nx.DiGraph([("a", "x", {"w": 1}), ("b", "x", {"w": 2})])
    G.nodes["x"].update(seats=2.0, group="not read without group_capacity")
    assert rm.rank_maximal_matching(G, rank="w") == {("a", "x")}
    assert len(rm.rank_maximal_matching(G, rank="w", capacity="seats")) == 2
    assert rm.count_rank_maximal_matchings(G, rank=None) == 2


def test_capacity_none_ignores_groups():
    G = build_graph(graph_class=nx.DiGraph)
    G.graph["group_capacity"] = {"g": 0}
    G.nodes["x"].update(group="g", capacity=0)
    assert rm.rank_maximal_matching(G) == {("a", "y")}
    assert rm.rank_maximal_matching(G, capacity=None) == OPTIMUM


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("G", [nx.Graph(), nx.empty_graph(3), Instance.from_edges([], [], [])])
def test_graph_without_edges(G, criterion, backend):
    options = {"criterion": criterion, "backend": backend}
    assert rm.rank_maximal_matching(G, **options) == rm.rank_maximal_pairs(G, **options) == set()
    assert rm.count_rank_maximal_matchings(G, **options) == 1
    assert list(rm.all_rank_maximal_matchings(G, **options)) == [set()]
    assert rm.sample_rank_maximal_matchings(G, **options) == [set()]
    assert rm.rank_maximal_probabilities(G, **options) == rm.matching_signature(G, []) == {}
    assert rm.popular_rank_maximal_matching(G, **options) == set()
    assert rm.is_popular_rank_maximal(G, {}, **options)
    assert rm.reduced_graph(G).size() == rm.switching_graph(G, {}).size() == 0
    assert rm.shortages(G) == []


def test_graph_views():
    G = build_graph([*EDGES, ("c", "y", 1)])
    assert rm.rank_maximal_matching(G.subgraph("abxy"), "ab") == OPTIMUM
    assert rm.rank_maximal_matching(nx.restricted_view(G, [], [("c", "y")]), "abc") == OPTIMUM
    arcs = build_graph(graph_class=nx.DiGraph)
    assert rm.rank_maximal_matching(arcs.to_undirected(as_view=True), "ab") == OPTIMUM
    assert rm.rank_maximal_matching(arcs.reverse(copy=False), "ab") == OPTIMUM


@pytest.mark.parametrize("nodes", [(1, "1", (1,), frozenset([1.5])), (-1, -2, 2**70, 0.5)])
def test_nodes_with_mixed_types_or_equal_hashes(nodes):
    name = dict(zip("abxy", nodes))
    matching = rm.rank_maximal_matching(nx.relabel_nodes(build_graph(), name))
    assert matching == {(name[applicant], name[post]) for applicant, post in OPTIMUM}


@pytest.mark.parametrize(
    ("better", "worse"),
    [
        (0, 1),
        (-1, 0),
        (10**30, 10**30 + 1),
        (2**53, 2**53 + 1),
        (float(2**53), np.int64(2**53 + 1)),
        (1e308, 10**400),
        (np.float32(0.5), np.uint8(1)),
        (Fraction(1, 3), Decimal("0.34")),
    ],
)
def test_only_rank_order_matters(better, worse):
    G = build_graph([("a", "x", worse), ("a", "y", better)])
    assert rm.rank_maximal_pairs(G) == {("a", "y")}
    assert list(rm.matching_signature(G, [("y", "a")]).items()) == [(better, 1), (worse, 0)]
    assert rm.rank_maximal_pairs(Instance.from_edges(["a"] * 2, ["x", "y"], [worse, better])) == {
        ("a", "y")
    }


@pytest.mark.parametrize("capacity", [10**12, 10**30, np.int8(3), 3.0])
def test_large_and_numpy_capacities(capacity, backend):
    lists = {name: [["x", "y"]] for name in "abc"}
    instance = Instance.from_preferences(lists, capacity=capacity, groups={"g": (capacity, ["x"])})
    assert rm.count_rank_maximal_matchings(instance, backend=backend) == 8
    assert len(rm.popular_rank_maximal_matching(instance, backend=backend)) == 3
    assert (
        len(
            rm.rank_maximal_matching(
                Instance.from_preferences(lists, capacity=capacity, quota=capacity)
            )
        )
        == 6
    )


@pytest.mark.slow
def test_long_path():
    G = nx.path_graph(200_000)
    # The better edges form the smaller matching, so one switch spans the whole path.
    nx.set_edge_attributes(G, {(i, i + 1): 2 - i % 2 for i in range(199_999)}, "rank")
    instance = Instance.from_networkx(G, range(0, 200_000, 2))
    matching = rm.rank_maximal_matching(instance)
    assert len(matching) == 99_999
    assert rm.is_popular_rank_maximal(instance, matching)
    assert rm.count_rank_maximal_matchings(instance) == 1
    assert len(rm.rank_maximal_matching(instance, criterion="generous-maximum")) == 100_000


def test_accepted_matching_types():
    G = build_graph()
    forms = [
        OPTIMUM,
        dict(OPTIMUM),
        iter(OPTIMUM),
        [("y", "a"), ["b", "x"]],
        np.array(list(OPTIMUM)),
    ]
    for matching in [*forms, nx.bipartite.maximum_matching(G)]:
        assert rm.is_rank_maximal(G, matching)
    for pairs in [("b", "y")], [("a", "b")], [("a", "x"), ("b", "x")], [("a", "x")]:
        assert rm.is_rank_maximal(G, pairs) is False
        assert rm.is_popular_rank_maximal(G, pairs, "ab") is False


def test_from_preferences_reads_ties():
    instance = Instance.from_preferences(
        {1: [1, {3, 2}, (4, 5)], 2: []}, capacity=dict.fromkeys([1, 2, 3, (4, 5), "unpopular"], 1)
    )
    assert (instance.applicants, instance.posts) == ((1, 2), (1, 2, 3, (4, 5), "unpopular"))
    assert [instance.rank(1, post) for post in instance.posts[:4]] == [1, 2, 2, 3]
    assert instance.to_networkx().has_edge(("applicant", 1), ("post", 1))


@pytest.mark.parametrize("column", [list, tuple, iter, np.array, lambda c: pd.Series(c, [5, 3, 4])])
@pytest.mark.parametrize("labels", [(7, 2, 0), (-7, 10**12, 0), ("b", "a", "c"), (1.5, 0.5, 2.5)])
def test_from_edges_accepts_column_types(column, labels):
    first, second, third = labels
    instance = Instance.from_edges(
        column([first, first, second]), column([second, third, second]), column([1, 2, 1])
    )
    assert (instance.applicants, instance.posts) == ((first, second), (second, third))
    assert type(instance.applicants[0]) is type(first)
    assert rm.rank_maximal_matching(instance) == {(first, third), (second, second)}


@given(case=cases())
def test_constructors_are_equivalent(case):
    G, optima = case.to_graph(), set(case.enumerate_optima())
    original = copy.deepcopy(G)
    rows = [(a, p, rank) for a, row in case.ranks.items() for p, rank in row.items()]
    posts = {post for _, post, _ in rows}.union(*(members for _, members in case.groups.values()))
    from_columns = Instance.from_edges(
        *([row[i] for row in rows] for i in range(3)),
        capacity={post: case.capacity.get(post, 1) for post in sorted(posts)},
        quota={applicant: case.capacity.get(applicant, 1) for applicant in case.ranks},
        groups=case.groups,
    )
    g = igraph.Graph.from_networkx(G, vertex_attr_hashable="name")
    typed = g.copy()
    typed.vs["type"], typed.vs["bipartite"] = list(map(bool, g.vs["bipartite"])), 0
    instance = Instance.from_networkx(G)
    for problem in (
        g,
        Instance.from_igraph(typed),
        from_columns,
        instance.to_networkx(),
        pickle.loads(pickle.dumps(instance)),
    ):
        assert set(map(frozenset, rm.all_rank_maximal_matchings(problem))) == optima
    assert nx.utils.graphs_equal(G, original)


def test_instance_is_immutable_and_copies_input():
    ranks = np.array([1, 2])
    instance = Instance.from_edges(["a", "a"], ["x", "y"], ranks)
    ranks[0] = 3
    assert rm.rank_maximal_matching(instance) == {("a", "x")}
    with pytest.raises(AttributeError, match="immutable"):
        instance.posts = ()


@given(case=cases())
def test_instance_properties_round_trip(case):
    instance = Instance.from_networkx(case.to_graph())
    edges = [(a, p, rank) for a, row in case.ranks.items() for p, rank in row.items()]
    assert sorted(instance.edges) == sorted(edges)
    rebuilt = Instance.from_edges(
        *([edge[i] for edge in instance.edges] for i in range(3)),
        capacity=instance.capacities,
        quota=instance.quotas,
        groups=instance.groups,
    )
    assert set(map(frozenset, rm.all_rank_maximal_matchings(rebuilt))) == set(
        case.enumerate_optima()
    )


def test_instance_properties_are_copies():
    parts = {
        "capacity": {"x": (1, 2), "y": 0},
        "quota": {"a": 2, "isolated": 1},
        "groups": {"g": ((1, 3), ["x"]), "empty": (4, [])},
    }
    instance = Instance.from_edges(["a"], ["x"], [0.5], **parts)
    instance.groups["g"][1].clear()
    for part in instance.edges, instance.capacities, instance.quotas, instance.groups:
        part.clear()
    assert instance.edges == [("a", "x", 0.5)]
    assert [instance.capacities, instance.quotas, instance.groups] == list(parts.values())
