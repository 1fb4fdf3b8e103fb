"""`Instance.to_networkx` must not change the result of any function."""

import io

import igraph
import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import nx_rankmax as rm
from nx_rankmax import Instance

SCORES = [[2, 3], [4, 50]]


def round_trip_graphml(G):
    nx.write_graphml(G, file := io.BytesIO())
    return nx.read_graphml(io.BytesIO(file.getvalue()))


for_each_conversion = pytest.mark.parametrize(
    "convert",
    [
        nx.Graph,
        round_trip_graphml,
        lambda G: igraph.Graph.from_networkx(G, vertex_attr_hashable="name"),
        lambda G: Instance.from_networkx(G).to_networkx(),
    ],
)


@pytest.fixture
def scored_graph():
    instance = Instance.from_matrix(SCORES, maximize=True, applicants=["a", "b"], posts=["x", "y"])
    return instance.to_networkx()


@pytest.fixture
def conflict_graph(file):
    """Only y has a seat, and a score of 0 forbids it to ann."""
    table = file("name,x,y,z\nann,1,0,1\nbob,2,1,0\n")
    instance = rm.read_table(table, layout="scores", capacity={"x": 0, "y": 2, "z": 0})
    return instance.to_networkx()


@for_each_conversion
def test_scores_are_preserved(scored_graph, convert):
    optima = rm.all_rank_maximal_matchings(convert(scored_graph), criterion="minimum-cost")
    assert list(optima) == [{("a", "x"), ("b", "y")}]  # 2 + 50, not 3 + 4


@pytest.mark.parametrize("seed", range(10))
def test_total_score_matches_scipy(seed):
    scores = np.random.default_rng(seed).integers(-4, 9, (5, 6)) ** 3
    G = Instance.from_matrix(scores, maximize=True).to_networkx()
    matching = rm.rank_maximal_matching(G, criterion="minimum-cost")
    total = sum(scores[row, column] for (_, row), (_, column) in matching)
    assert total == scores[linear_sum_assignment(scores, maximize=True)].sum()


def test_scores_apply_only_with_graph_flag_and_default_rank(scored_graph):
    def count_optima(**options):
        return rm.count_rank_maximal_matchings(scored_graph, criterion="minimum-cost", **options)

    assert count_optima(rank=lambda a, p, data: data["rank"]) == 2  # the rank sums tie
    del scored_graph.graph["has_scores"]
    assert count_optima() == 2


def test_added_edge_inherits_score_of_its_rank(scored_graph):
    scored_graph.add_node("z", bipartite=1)
    scored_graph.add_edge("a", "z", rank=1)
    assert Instance.from_networkx(scored_graph).to_networkx()["a"]["z"]["score"] == 50


@pytest.mark.parametrize(
    ("attributes", "cause"),
    [
        ({"rank": 9, "score": None}, "has no score"),
        ({"rank": 3}, "another edge of rank 3 has the score"),
        ({"score": 99}, "no lower than that of a better rank"),
        ({"score": "high"}, "must be a finite number"),
    ],
)
def test_inconsistent_scores_raise(scored_graph, attributes, cause):
    scored_graph["a"]["x"].update(attributes)
    with pytest.raises(nx.NetworkXError, match=cause):
        rm.rank_maximal_matching(scored_graph)


@for_each_conversion
@pytest.mark.parametrize(
    ("quota", "expected"), [({}, [2, 2]), ({"ann": 1}, [1, 2]), ({"ann": 1, "bob": 1}, [1, 1])]
)
def test_default_quotas_are_preserved_under_rounds(quota, expected, convert):
    instance = Instance.from_preferences({"ann": ["x", "y"], "bob": ["y", "x"]})
    G = convert(instance.with_limits(quota=quota).to_networkx())
    applicants = [applicant for applicant, _ in rm.Allocator(G, rounds=2).solve(seed=1).pairs]
    assert [applicants.count("ann"), applicants.count("bob")] == expected


def test_inferred_sides_stay_inferred():
    instance = Instance.from_networkx(nx.Graph([("x", "a"), ("x", "b"), ("b", "y")]), rank=None)
    G = instance.to_networkx()
    assert rm.rank_maximal_pairs(G) == rm.rank_maximal_pairs(instance)
    with pytest.raises(nx.AmbiguousSolution):
        rm.popular_rank_maximal_matching(G)


@for_each_conversion
def test_conflicts_are_preserved(conflict_graph, convert):
    assert rm.Allocator(convert(conflict_graph), fill=True).solve(seed=1).pairs == {("bob", "y")}


def test_conflicts_survive_relabelling_and_node_removal(conflict_graph):
    G = nx.relabel_nodes(conflict_graph, str.upper)
    G.remove_nodes_from("XZ")
    assert rm.Allocator(G, fill=True).solve(seed=1).pairs == {("BOB", "Y")}
    del G.graph["has_conflicts"]
    assert len(rm.Allocator(G, fill=True).solve(seed=1).pairs) == 2


def test_invalid_conflict_ids_raise(conflict_graph):
    conflict_graph.nodes["ann"]["conflict_ids"] = "y"
    with pytest.raises(nx.NetworkXError, match="conflict_ids of node 'ann' is 'y'"):
        Instance.from_networkx(conflict_graph)
