"""A callable as the `rank` argument."""

import inspect
import math
from dataclasses import dataclass

import igraph
import networkx as nx
import pytest
from hypothesis import given

import nx_rankmax as rm

from ..brute_force import cases
from ..examples import FIGURE_1, FIGURE_1_MATCHING

FUNCTIONS_WITH_RANK = [
    name
    for name in rm.__all__
    if inspect.isfunction(getattr(rm, name))
    and "rank" in inspect.signature(getattr(rm, name)).parameters
]
CONVERTERS = [lambda G: G, lambda G: igraph.Graph.from_networkx(G, vertex_attr_hashable="name")]


def build_weighted_graph(graph_class=nx.Graph):
    """Add the posts first, so that the order of an edge's endpoints does not give its sides."""
    G = graph_class()
    G.add_nodes_from("xy", bipartite=1)
    G.add_nodes_from("ab", bipartite=0)
    G.add_weighted_edges_from([("x", "a", 1), ("a", "y", 5), ("x", "b", 3)])
    return G


@pytest.mark.parametrize("convert", CONVERTERS)
@pytest.mark.parametrize("graph_class", [nx.Graph, nx.DiGraph])
def test_rank_function_is_called_once_per_edge_with_applicant_first(graph_class, convert):
    calls = []
    instance = rm.close_posts(
        convert(build_weighted_graph(graph_class)), rank=lambda *edge: calls.append(edge)
    )[0]
    assert sorted((a, p, data["weight"]) for a, p, data in calls) == [
        ("a", "x", 1),
        ("a", "y", 5),
        ("b", "x", 3),
    ]
    assert (instance.applicants, instance.posts, instance.edges) == (("a", "b"), ("x", "y"), [])


@pytest.mark.parametrize("convert", CONVERTERS)
@given(case=cases())
def test_none_hides_edge(convert, case):
    G = case.to_graph()
    sides = [[node for node, side in G.nodes(data="bipartite") if side == s] for s in (0, 1)]
    G.add_edges_from((a, p) for a in sides[0] for p in sides[1])
    result = rm.all_rank_maximal_matchings(convert(G), rank=lambda a, p, _: case.ranks[a].get(p))
    assert set(map(frozenset, result)) == set(case.enumerate_optima())


@pytest.mark.parametrize("name", FUNCTIONS_WITH_RANK)
def test_all_functions_accept_rank_function(name):
    function, G = getattr(rm, name), FIGURE_1.to_graph()
    matching = FIGURE_1_MATCHING
    values = {"matching": matching, "matchings": {"": matching}, "posts": ["p3", "p2", "p4"]}
    parameters = inspect.signature(function).parameters
    arguments = [values[parameter] for parameter in parameters if parameter in values]
    options = {"seed": 1} if "seed" in parameters else {}
    expected = function(G, *arguments, **options)
    for *_, data in G.edges(data=True):
        data["score"] = -data.pop("rank")
    result = function(G, *arguments, rank=lambda a, p, d: -d["score"], **options)
    if isinstance(expected, nx.Graph):
        assert nx.utils.graphs_equal(result, expected)
    elif isinstance(expected, set | dict | list | int):
        assert result == expected
    else:
        assert type(result) is type(expected)


@pytest.mark.parametrize("name", [None, "rankmax", "rankmax_igraph"])
def test_rank_function_results_are_not_cached(name):
    @dataclass  # which makes it unhashable
    class Signed:
        sign: int

        def __call__(self, applicant, post, data):
            return self.sign * data["weight"]

    G, rank = build_weighted_graph(), Signed(-1)
    assert rm.rank_maximal_matching(G, rank=rank, backend=name) == {("a", "y"), ("b", "x")}
    rank.sign = 1
    assert rm.rank_maximal_matching(G, rank=rank, backend=name) == {("a", "x")}


def test_opposite_arcs_must_agree():
    G = build_weighted_graph().to_directed()
    G["x"]["a"]["weight"] = None
    assert rm.Instance.from_networkx(G, rank=lambda a, p, d: d["weight"]).rank("a", "x") == 1
    with pytest.raises(nx.NetworkXError, match="reverse have different ranks"):
        rm.Instance.from_networkx(G, rank=lambda a, p, d: d["weight"] or 9)


def test_rank_function_receives_graphml_defaults():
    G = build_weighted_graph()
    G.graph["edge_default"] = {"weight": 0, "bonus": 1}
    instance = rm.Instance.from_networkx(G, rank=lambda a, p, d: d["weight"] + d["bonus"])
    assert instance.rank("a", "y") == 6


@pytest.mark.parametrize("convert", CONVERTERS)
@pytest.mark.parametrize("invalid_rank", [math.nan, math.inf, "1", [1]])
def test_invalid_result_names_edge(convert, invalid_rank):
    ranks = {("a", "y"): invalid_rank, ("b", "x"): 1}
    with pytest.raises(nx.NetworkXError, match=r"edge \(('a', 'y'|'y', 'a')\) has the rank"):
        rm.rank_maximal_matching(
            convert(build_weighted_graph()), rank=lambda a, p, _: ranks.get((a, p))
        )


def test_raised_exception_names_edge():
    with pytest.raises(KeyError, match=r"for \('a', 'x'\)"):
        rm.rank_maximal_matching(build_weighted_graph(), rank=lambda a, p, d: d["wieght"])
