"""How the applicants of a graph are identified, and when their orientation is ambiguous."""

import pickle

import igraph
import networkx as nx
import pytest

import nx_rankmax as rm
from nx_rankmax import Instance

EDGES = [("a", "x", 1), ("a", "y", 2), ("b", "x", 1)]
OPTIMUM = {("a", "y"), ("b", "x")}
PAIR_FUNCTIONS = [
    rm.rank_maximal_matching,
    rm.rank_maximal_pairs,
    rm.forced_rank_maximal_pairs,
    rm.sample_rank_maximal_matchings,
    rm.rank_maximal_probabilities,
    rm.all_rank_maximal_matchings,
]


def build_graph(edges, graph_class=nx.Graph):
    G = graph_class()
    G.add_weighted_edges_from(edges, weight="rank")
    return G


@pytest.fixture
def disconnected():
    """A colouring from each component's first node would give {'x': 'bob', 'cy': 'y'}."""
    return build_graph([("x", "bob", 1), ("cy", "y", 1)])


def test_side_rules_apply_in_order_of_precedence():
    G = build_graph(EDGES, nx.DiGraph)
    assert rm.rank_maximal_matching(G) == OPTIMUM
    nx.set_node_attributes(G, {"a": 1, "b": 1, "x": 0}, "bipartite")
    assert rm.rank_maximal_matching(G) == OPTIMUM  # y lacks the attribute
    G.nodes["y"]["bipartite"] = 0
    G.add_node("isolated")
    assert rm.rank_maximal_matching(G) == {(post, applicant) for applicant, post in OPTIMUM}
    assert rm.rank_maximal_matching(G, iter("ab")) == OPTIMUM


def test_first_node_of_connected_graph_is_applicant():
    assert rm.rank_maximal_matching(build_graph(EDGES)) == OPTIMUM


@pytest.mark.parametrize("function", PAIR_FUNCTIONS)
@pytest.mark.parametrize(
    "convert",
    [
        nx.Graph,
        igraph.Graph.from_networkx,
        Instance.from_networkx,
        lambda G: Instance.from_networkx(G).to_networkx(),
        lambda G: pickle.loads(pickle.dumps(Instance.from_networkx(G))),
    ],
)
def test_disconnected_graph_raises_where_pairs_are_returned(disconnected, function, convert):
    with pytest.raises(nx.AmbiguousSolution, match="disconnected"):
        function(convert(disconnected))


def test_instance_edges_require_orientation(disconnected):
    with pytest.raises(nx.AmbiguousSolution):
        _ = Instance.from_networkx(disconnected).edges


def test_ambiguity_agrees_with_networkx():
    outcomes = set()
    for seed in range(60):
        G = nx.Graph(nx.bipartite.random_graph(3, 3, 0.5, seed=seed).edges)
        G.add_nodes_from(range(6))
        outcomes.add(is_connected := nx.is_connected(G))
        if is_connected:
            top_nodes, _ = nx.bipartite.sets(G)
            assert dict(rm.rank_maximal_pairs(G, rank=None)).keys() <= top_nodes
        elif G.edges:
            for function in nx.bipartite.sets, lambda G: rm.rank_maximal_pairs(G, rank=None):
                with pytest.raises(nx.AmbiguousSolution):
                    function(G)
    assert outcomes == {True, False}


@pytest.mark.parametrize("convert", [nx.Graph, Instance.from_networkx])
def test_orientation_independent_results_need_no_sides(disconnected, convert):
    problem, matching = convert(disconnected), {"bob": "x", "cy": "y"}
    assert rm.count_rank_maximal_matchings(problem) == 1
    assert rm.is_rank_maximal(problem, matching)
    assert rm.matching_signature(problem, matching) == {1: 2}


@pytest.mark.parametrize("sides", [{"bob": 0, "cy": 0}, {"x": 1, "y": 1}, {"x": 1, "cy": 0}])
def test_one_marked_node_orients_its_component(disconnected, sides):
    nx.set_node_attributes(disconnected, sides, "bipartite")
    assert dict(rm.rank_maximal_matching(disconnected)) == {"bob": "x", "cy": "y"}
    assert rm.shortages(disconnected) == []


def test_unmarked_component_is_ambiguous(disconnected):
    disconnected.nodes["bob"]["bipartite"] = 0
    with pytest.raises(nx.AmbiguousSolution):
        rm.rank_maximal_matching(disconnected)
    assert dict(rm.rank_maximal_matching(disconnected, ["bob", "cy"])) == {"bob": "x", "cy": "y"}


def test_contradictory_marks_raise():
    G = build_graph(EDGES)
    nx.set_node_attributes(G, {"a": 0, "b": 1}, "bipartite")
    with pytest.raises(nx.NetworkXError, match="joins two"):
        rm.rank_maximal_matching(G)
