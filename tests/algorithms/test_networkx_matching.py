"""NetworkX's matching functions on the backend, against NetworkX's own implementations."""

import random
import warnings
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from math import inf, nan

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from nx_rankmax.algorithms.networkx_matching import solvers
from nx_rankmax.backend import rankmax
from nx_rankmax.backend_info import NETWORKX_FUNCTIONS

from ..subprocesses import run_python

CARDINALITY_FUNCTIONS = nx.bipartite.maximum_matching, nx.bipartite.eppstein_matching
find_full_matching = nx.bipartite.minimum_weight_full_matching
SIDED_FUNCTIONS = *CARDINALITY_FUNCTIONS, find_full_matching
WEIGHT_GENERATORS = {
    "missing": lambda rng: rng.choice([None, None, 2, 0]),
    "tied": lambda rng: rng.randint(-1, 2),
    "integer": lambda rng: rng.randint(-300, 1000),
    "float": lambda rng: rng.uniform(-1, 3),
    "numpy": lambda rng: rng.choice([np.int64, np.float64, np.int32])(rng.randint(-9, 30)),
}
EXACT_WEIGHT_GENERATORS = {
    "huge": lambda rng: 10 ** rng.choice([17, 400]) + rng.randint(-5, 5),
    "fraction": lambda rng: Fraction(rng.randint(-9, 30), rng.randint(1, 7)),
    "decimal": lambda rng: Decimal(rng.randint(-9, 30)) / 10,
}


@pytest.fixture(params=["augmenting paths", "dense", "flow"])
def each_solver(request, monkeypatch):
    if request.param != "augmenting paths":
        monkeypatch.setattr(solvers, "_MAX_DENSE_WORK_PER_EDGE", 0)
        monkeypatch.setattr(solvers, "_MIN_WORK", -1)
    if request.param == "flow":
        monkeypatch.setattr(solvers, "_MAX_WORK_PER_EDGE", 0)
        monkeypatch.setattr(solvers, "_MAX_CELLS_PER_EDGE", 0)


def generate_graph(seed, generate_weight, graph_class=nx.Graph, max_size=7):
    """Return a bipartite graph with shuffled nodes of mixed types, and its top nodes."""
    rng = random.Random(seed)
    top = [f"t{index}" for index in range(rng.randint(1, max_size))]
    bottom = [rng.choice([-index, (index,)]) for index in range(rng.randint(1, max_size))]
    G, density = graph_class(), rng.choice([0.2, 0.4, 0.7, 1])
    G.add_nodes_from(rng.sample(top + bottom, len(top + bottom)))
    for u in top:
        for v in bottom * (1 + G.is_multigraph()):
            if rng.random() < density:
                value = generate_weight(rng)
                edge = (v, u) if rng.random() < 0.15 else (u, v)
                G.add_edge(*edge, **({} if value is None else {"weight": value}))
    return G, top


def compute_weight(G, pairs):
    return sum(G[u][v].get("weight", 1) for u, v in pairs)


def run_or_catch(function, *args, **kwargs):
    try:
        return function(*args, **kwargs)
    except (nx.NetworkXException, ValueError, KeyError, TypeError) as error:
        return type(error), str(error)


def assert_same_outcome(function, G, top_nodes):
    """Compare the errors, or the sizes and weights, of the backend and of NetworkX."""
    expected = run_or_catch(function, G, top_nodes, backend="networkx")
    actual = run_or_catch(function, G, top_nodes, backend="rankmax")
    if isinstance(expected, tuple):
        # NetworkX fails to unpack an empty list of edges, with another ValueError.
        assert actual == expected or ("unpack" in expected[1] and actual[0] is ValueError)
        return
    assert type(actual) is dict
    assert len(actual) == len(expected)
    assert all(actual[v] == u for u, v in actual.items())
    top = set(nx.bipartite.sets(G, top_nodes)[0])
    simple = nx.DiGraph(list(G.edges(top, data=True)))
    actual_weight, expected_weight = (
        compute_weight(simple, [pair for pair in mates.items() if pair[0] in top])
        for mates in (actual, expected)
    )
    assert function is not find_full_matching or actual_weight == pytest.approx(expected_weight)


@pytest.mark.parametrize("graph_class", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("function", SIDED_FUNCTIONS)
def test_bipartite_function_agrees_with_networkx(function, graph_class):
    for seed in range(60):
        G, top = generate_graph(seed, WEIGHT_GENERATORS["integer"], graph_class)
        if function is nx.bipartite.eppstein_matching and not G.edges(top):
            assert function(G, top, backend="rankmax") == {}
            continue
        assert_same_outcome(function, G, top)
        assert_same_outcome(function, G, None)
        assert_same_outcome(function, G.subgraph(list(G)[1:] + top), top)


@pytest.mark.usefixtures("each_solver")
@pytest.mark.parametrize("kind", [*WEIGHT_GENERATORS, "infinite", "invalid"])
def test_full_matching_agrees_with_networkx(kind):
    generate_weight = WEIGHT_GENERATORS | {
        "infinite": lambda rng: rng.choice([inf, rng.random(), rng.randint(-3, 3)]),
        "invalid": lambda rng: rng.choice([nan, -inf, inf, *range(9)]),
    }
    for seed in range(60):
        assert_same_outcome(find_full_matching, *generate_graph(seed, generate_weight[kind]))


def assert_weighted_functions_agree(G, reference, tolerance):
    for function, options in [
        (nx.max_weight_matching, {}),
        (nx.max_weight_matching, {"maxcardinality": True}),
        (nx.min_weight_matching, {}),
    ]:
        actual = function(G, **options, backend="rankmax")
        expected = function(reference, **options)
        assert type(actual) is set
        assert nx.is_matching(G, actual)
        difference = compute_weight(reference, actual) - compute_weight(reference, expected)
        assert abs(difference) <= tolerance
        assert len(actual) == len(expected) or (function is nx.max_weight_matching and not options)


@pytest.mark.usefixtures("each_solver")
@pytest.mark.parametrize("kind", WEIGHT_GENERATORS)
def test_weighted_matching_agrees_with_networkx(kind):
    for seed in range(40):
        G, top = generate_graph(seed, WEIGHT_GENERATORS[kind], max_size=12)
        G.add_weighted_edges_from((node, node, 5000) for node in top[: seed % 3])
        assert_weighted_functions_agree(G, G, 1e-9)


def compute_best_weight(G, nodes):
    """Return the maximum weight of a matching on `nodes`, by exhaustive search."""
    if not nodes:
        return 0
    first, *others = nodes
    weights = [
        G[first][mate]["weight"] + compute_best_weight(G, [n for n in others if n != mate])
        for mate in others
        if mate in G[first]
    ]
    return max([compute_best_weight(G, others), *weights])


@pytest.mark.parametrize("kind", EXACT_WEIGHT_GENERATORS)
def test_weights_beyond_floats_are_exact(kind):
    for seed in range(25):
        G, _ = generate_graph(seed, EXACT_WEIGHT_GENERATORS[kind], max_size=5)
        matching = nx.max_weight_matching(G, backend="rankmax")
        assert compute_weight(G, matching) == compute_best_weight(G, list(G))


@pytest.mark.usefixtures("each_solver")
def test_infinite_weight_outweighs_all_finite_weights():
    for seed in range(30):
        G, _ = generate_graph(seed, lambda rng: rng.choice([inf, -inf, *range(-2, 4)]))
        reference = G.copy()
        for _, _, data in reference.edges(data=True):
            data["weight"] = max(-1000, min(data["weight"], 1000))
        assert_weighted_functions_agree(G, reference, 0)


@pytest.mark.parametrize("family", ["uniform", "products", "outliers"])
def test_dense_full_matching_agrees_with_scipy(family):
    rng = np.random.default_rng(1)
    costs = np.outer(rng.random(180), rng.random(190))
    if family != "products":
        costs = rng.random(costs.shape)
    if family == "outliers":
        costs[rng.random(costs.shape) < 0.5] = 1e18
    G = nx.Graph()
    G.add_weighted_edges_from((row, ~column, cost) for (row, column), cost in np.ndenumerate(costs))
    mates = find_full_matching(G, backend="rankmax")
    expected = costs[linear_sum_assignment(costs)].sum()
    assert sum(costs[row, ~mates[row]] for row in range(180)) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("kind", ["tied", "integer", "float"])
def test_sparse_square_matching_agrees_with_networkx(kind):
    """These graphs are large enough for searches from several rows, and some are infeasible."""
    for seed in range(30):
        rng = random.Random(seed)
        size = rng.randint(30, 90)
        G = nx.bipartite.complete_bipartite_graph(size, size)
        G.clear_edges()
        edges = [(row, size + rng.randrange(size)) for row in range(size) for _ in range(2)]
        edges += [(row if seed % 2 else rng.randrange(size), size + row) for row in range(size)]
        G.add_weighted_edges_from((*edge, WEIGHT_GENERATORS[kind](rng)) for edge in edges)
        assert_same_outcome(find_full_matching, G, range(size))
        if seed < 4:
            assert_weighted_functions_agree(G, G, 1e-9)


def test_arguments_are_read_by_position_and_keyword():
    G = nx.Graph([(0, 1, {"km": 1}), (1, 2, {"km": 5, "weight": 0}), (2, 3, {"km": 1})])
    with nx.config(backend_priority=["rankmax"]):
        assert nx.max_weight_matching(G, False, "km") == {(2, 1)}
        assert nx.max_weight_matching(G=G, weight="km", maxcardinality=True) == {(0, 1), (2, 3)}
        assert nx.max_weight_matching(G, weight=None) == {(0, 1), (2, 3)}
        assert find_full_matching(G.subgraph([0, 1, 2]), weight="km") == {0: 1, 1: 0}
        assert list(nx.bipartite.maximum_matching(G, top_nodes=iter([1, 3]))) == [1, 3, 0, 2]


@pytest.mark.parametrize(
    ("G", "top_nodes"),
    [
        (nx.Graph(), None),
        (nx.Graph(), []),
        (nx.empty_graph(1), None),
        (nx.empty_graph(2), None),
        (nx.empty_graph(2), [0]),
        (nx.empty_graph(2), [0, 1]),
        (nx.path_graph(3), [0, 2, 0]),
        (nx.path_graph(3), 7),
    ],
)
@pytest.mark.parametrize("function", SIDED_FUNCTIONS)
def test_degenerate_input_has_networkx_outcome(function, G, top_nodes):
    assert_same_outcome(function, G, top_nodes)


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        *((function, [nx.cycle_graph(5)]) for function in SIDED_FUNCTIONS),
        (nx.max_weight_matching, [nx.disjoint_union(nx.path_graph(2), nx.cycle_graph(5))]),
        (nx.min_weight_matching, [nx.complete_graph(4)]),
        (nx.max_weight_matching, [nx.Graph([(0, 1, {"weight": "heavy"})])]),
        (nx.min_weight_matching, [nx.Graph([(0, 1, {"weight": None})])]),
        (nx.bipartite.maximum_matching, [nx.Graph([(0, 1), (1, 1)])]),
        (nx.bipartite.maximum_matching, [nx.cycle_graph(3, nx.DiGraph)]),
        (nx.bipartite.maximum_matching, [nx.cycle_graph(3), [0]]),
        (nx.bipartite.maximum_matching, [nx.cycle_graph(3), [0, 1]]),
        (find_full_matching, [nx.path_graph(2), [0, "unknown"]]),
    ],
)
def test_declined_input_falls_back_to_networkx(function, arguments):
    assert isinstance(rankmax.can_run(function.__name__, arguments, {}), str)
    with pytest.raises(NotImplementedError, match="for the given arguments"):
        function(*arguments, backend="rankmax")
    expected = run_or_catch(function, *arguments)
    with nx.config(backend_priority=["rankmax"]):
        assert run_or_catch(function, *arguments) == expected


def test_fallback_receives_all_nodes_of_an_iterator():
    with nx.config(backend_priority=["rankmax"]):
        assert nx.bipartite.maximum_matching(nx.cycle_graph(3), iter([0])) == {0: 1, 1: 0}


def test_self_loop_is_ignored_if_sides_are_given():
    G = nx.Graph([(0, 2, {"weight": 5}), (0, 0, {"weight": 9}), (0, 1), (1, 1)])
    assert find_full_matching(G, [0], backend="rankmax") == {0: 1, 1: 0}


def test_edited_graph_is_read_again_without_warning():
    G = nx.Graph([(0, 1, {"weight": 2}), (1, 2, {"weight": 1})])
    with warnings.catch_warnings(action="error"), nx.config(backend_priority=["rankmax"]):
        assert nx.max_weight_matching(G) == nx.max_weight_matching(G) == {(0, 1)}
        assert rankmax.can_run("max_weight_matching", [G], {}) is True
        G[1][2]["weight"] = 3
        assert nx.max_weight_matching(G) == {(2, 1)}
        G.add_edge(0, 2, weight=9)
        assert nx.max_weight_matching(G) in ({(0, 2)}, {(2, 0)})
    assert not G.__networkx_cache__.get("backends", {}).get("rankmax")


def test_threads_do_not_share_prepared_calls():
    graphs = [nx.path_graph(2 * size) for size in range(1, 200)]
    with ThreadPoolExecutor(4) as executor:
        matchings = executor.map(lambda G: nx.max_weight_matching(G, backend="rankmax"), graphs)
    assert list(map(len, matchings)) == list(range(1, 200))


def test_environment_variable_selects_backend_lazily():
    output = run_python(
        """
import sys, networkx as nx
G = nx.path_graph(4)
assert nx.is_connected(G) and "numpy" not in sys.modules
assert len(nx.max_weight_matching(G)) == 2
print("nx_rankmax.algorithms.networkx_matching.solvers" in sys.modules, "scipy" in sys.modules)
""",
        NETWORKX_BACKEND_PRIORITY="rankmax",
    )
    assert output == "True False"


@pytest.mark.parametrize("name", NETWORKX_FUNCTIONS)
def test_networkx_lists_backend_for_function(name):
    function = getattr(nx, name, None) or getattr(nx.bipartite, name)
    assert "rankmax" in function.backends
    assert "rankmax_igraph" not in function.backends
