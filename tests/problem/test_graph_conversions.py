"""Multigraphs, and errors that name the argument or constructor that reads the input."""

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import nx_rankmax as rm

PARALLEL_EDGES = [("a", "x"), ("a", "x"), ("a", "y"), ("b", "x"), ("b", "x"), ("b", "x")]


def build_igraph(edges):
    return igraph.Graph.TupleList(edges)


@pytest.mark.parametrize("build_graph", [nx.MultiGraph, nx.MultiDiGraph, build_igraph])
def test_unranked_multigraph_merges_parallel_edges(build_graph):
    G = build_graph(PARALLEL_EDGES)
    assert rm.rank_maximal_matching(G, "ab", rank=None) == {("a", "y"), ("b", "x")}
    assert rm.count_rank_maximal_matchings(G, rank=None) == 1


def test_parallel_edges_form_one_pair_under_capacities():
    G = nx.MultiDiGraph(PARALLEL_EDGES)
    nx.set_node_attributes(G, 5, "capacity")
    edges = rm.Instance.from_networkx(G, rank=None).edges
    assert edges == [("a", "x", 1), ("a", "y", 1), ("b", "x", 1)]
    assert rm.rank_maximal_matching(G, rank=None) == set(PARALLEL_EDGES)


@pytest.mark.parametrize("build_graph", [nx.MultiGraph, build_igraph])
@pytest.mark.parametrize("rank", ["rank", lambda applicant, post, data: 1])
def test_ranked_multigraph_error_suggests_rank_none(build_graph, rank):
    with pytest.raises(nx.NetworkXNotImplemented, match="rank=None"):
        rm.rank_maximal_matching(build_graph(PARALLEL_EDGES), rank=rank)


def test_steps_read_only_node_attributes_of_multigraph():
    G = nx.MultiDiGraph([("a", "x", {"km": 1}), ("a", "x", {"km": 2}), ("b", "x", {"km": 3})])
    nx.set_node_attributes(G, {"a": 2, "b": 1}, "year")
    expected = rm.rank_maximal_matching(G, rank=None, criterion=rm.Priority({"a": 2, "b": 1}))
    assert rm.rank_maximal_matching(G, rank=None, criterion=rm.Priority("year")) == expected
    with pytest.raises(nx.NetworkXNotImplemented, match="'km' of a multigraph"):
        rm.rank_maximal_matching(G, rank=None, criterion=rm.Cost("km"))


def test_biadjacency_graph_error_suggests_weight():
    G = nx.bipartite.from_biadjacency_matrix(sparse.csr_array([[1, 2], [1, 0]]))
    with pytest.raises(nx.NetworkXError, match=r'has no rank\. Pass rank="weight" if a lower'):
        rm.rank_maximal_matching(G)
    assert rm.rank_maximal_matching(G, rank="weight") == {(0, 3), (1, 2)}


@pytest.mark.parametrize(
    ("attributes", "suffix"),
    [
        ({}, r"\. Pass rank=None to tie all edges$"),
        ({"color": "red", "km": 2.5}, r'\. Pass rank="km" '),
        ({"km": 2.5, "weight": 1}, r'\. Pass rank="weight" '),
        ({"rank": 1, "weight": 1}, "$"),  # only one edge lacks its rank
    ],
)
def test_missing_rank_error_suggests_numeric_attribute(attributes, suffix):
    with pytest.raises(nx.NetworkXError, match=f"has no rank{suffix}"):
        rm.rank_maximal_matching(nx.DiGraph([("a", "x", attributes), ("b", "x", {})]))


@pytest.mark.parametrize(
    "matrix", [np.eye(2), sparse.csr_array(np.eye(2)), [[1, 2]], pd.DataFrame(np.eye(2))]
)
def test_matrix_error_suggests_from_matrix(matrix):
    with pytest.raises(nx.NetworkXError, match=r"; Instance\.from_matrix reads"):
        rm.rank_maximal_matching(matrix)


@pytest.mark.parametrize(
    "side_values",
    [
        {"a": "left", "x": "right", "b": "left"},
        {"a": "0", "x": "1", "b": "0"},
        {"a": 1, "x": 2, "b": 1},
        {"a": 0, "x": 1, "b": 2},
        {"a": "student", "b": "student"},  # a two-colouring would make these the posts
    ],
)
def test_nonbinary_side_error_suggests_top_nodes(side_values):
    G = nx.Graph([("a", "x", {"rank": 1}), ("b", "x", {"rank": 2})])
    nx.set_node_attributes(G, side_values, "bipartite")
    with pytest.raises(nx.NetworkXError, match=r"has bipartite=.* top_nodes"):
        rm.rank_maximal_matching(G)
    assert rm.rank_maximal_matching(G, "ab") == {("a", "x")}


@pytest.mark.parametrize("values", [(0, 2), (False, True), (0.0, 1.0), np.arange(2)])
def test_side_value_zero_marks_applicants(values):
    G = nx.Graph([("x", "a", {"rank": 1})])
    nx.set_node_attributes(G, dict(zip("ax", values)), "bipartite")
    assert rm.rank_maximal_matching(G) == {("a", "x")}
