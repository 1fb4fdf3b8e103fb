"""Backend selection through NetworkX's dispatcher."""

import inspect
import pickle

import igraph
import networkx as nx
import pytest

import nx_rankmax as rm
from nx_rankmax.backend_info import FUNCTIONS
from nx_rankmax.flow import igraph_engine as in_igraph

from ..examples import FIGURE_1, FIGURE_1_MATCHING, parse_case
from ..subprocesses import run_python


@pytest.fixture
def igraph_calls(monkeypatch):
    """A list that records the names of the igraph algorithms that are called."""
    calls = []

    def install_spy(name):
        original = getattr(igraph.Graph, name)

        def method(*args, **kwargs):
            calls.append(name)
            return original(*args, **kwargs)

        monkeypatch.setattr(igraph.Graph, name, method)

    install_spy("maximum_bipartite_matching")
    install_spy("connected_components")
    return calls


def test_backend_info_lists_all_dispatchable_functions():
    functions = [name for name in rm.__all__ if inspect.isfunction(getattr(rm, name))]
    dispatched = [
        name for name in functions if "backend" in inspect.signature(getattr(rm, name)).parameters
    ]
    assert sorted(dispatched) == sorted([*FUNCTIONS, "split_matching"])  # which takes no graph


def test_split_matching_accepts_backend(monkeypatch):
    calls, augment = [], in_igraph.augment
    monkeypatch.setattr(in_igraph, "augment", lambda *args: (calls.append(1), augment(*args)))
    pairs = [(pupil, workshop) for pupil in "ab" for workshop in "xy"]
    assert (list(map(len, rm.split_matching(pairs, 2))), calls) == ([2, 2], [])
    assert list(map(len, rm.split_matching(pairs, 2, backend="rankmax_igraph"))) == [2, 2]
    assert calls
    calls.clear()
    monkeypatch.setattr(nx.config.backend_priority, "algos", ["rankmax_igraph"])
    rm.split_matching(pairs, 2)
    assert calls
    with pytest.raises(nx.NetworkXError, match="unknown backend 'igraph'"):
        rm.split_matching(pairs, 2, backend="igraph")
    with pytest.raises(nx.NetworkXError, match="2147483648 rounds exceed the limit"):
        rm.split_matching(pairs, 2**31)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_function_uses_igraph_only_when_requested(name, igraph_calls):
    function = getattr(rm, name)
    values = {"matching": FIGURE_1_MATCHING, "posts": ["p3", "p2", "p4"]}
    arguments = [
        values[parameter]
        for parameter in inspect.signature(function).parameters
        if parameter in values
    ]
    function(FIGURE_1.to_graph(), *arguments)
    function(FIGURE_1.to_graph(), *arguments, backend="rankmax")
    assert igraph_calls == []
    function(FIGURE_1.to_graph(), *arguments, backend="rankmax_igraph")
    needs_optimum = name not in ("matching_signature", "is_popular_matching")
    assert ("maximum_bipartite_matching" in igraph_calls) == needs_optimum
    assert pickle.loads(pickle.dumps(function)) is function


@pytest.mark.parametrize(
    "convert",
    [nx.Graph, rm.Instance.from_networkx, igraph.Graph.from_networkx],
    ids=["nx", "instance", "igraph"],
)
def test_backend_priority_selects_engine(convert, igraph_calls):
    problem = convert(FIGURE_1.to_graph())
    with nx.config(backend_priority=["rankmax", "rankmax_igraph"]):
        assert len(rm.rank_maximal_pairs(problem)) == 14
    assert igraph_calls == []
    with nx.config(backend_priority=["rankmax_igraph"]):
        assert len(rm.rank_maximal_pairs(G=problem)) == 14
        assert nx.shortest_path(nx.path_graph(3), 0, 2) == [0, 1, 2]
    assert set(igraph_calls) == {"maximum_bipartite_matching", "connected_components"}


@pytest.mark.parametrize("name", [None, "rankmax", "rankmax_igraph"])
def test_edited_rank_is_not_cached(name):
    G = parse_case(a="x y").to_graph()
    assert rm.rank_maximal_matching(G, backend=name) == {("a", "x")}
    G["a"]["x"]["rank"] = 9
    assert rm.rank_maximal_matching(G, backend=name) == {("a", "y")}
    assert not G.__networkx_cache__.get("backends")


def test_errors_propagate_through_dispatch():
    with pytest.raises(nx.NetworkXNotImplemented, match="multigraph"):
        rm.rank_maximal_matching(nx.MultiGraph(), backend="rankmax")
    with pytest.raises(ImportError, match="nonesuch"):
        rm.rank_maximal_matching(nx.Graph(), backend="nonesuch")
    with pytest.raises(TypeError, match="critrion"):
        rm.rank_maximal_matching(nx.Graph(), critrion="greedy-maximum", backend="rankmax")


PRINT_HEAVY_MODULES = "print([name for name in ('numpy', 'igraph') if name in sys.modules])"


def test_importing_networkx_does_not_import_numpy():
    assert (
        run_python(
            f"import sys, networkx; assert 'nx_rankmax' in sys.modules; {PRINT_HEAVY_MODULES}"
        )
        == "[]"
    )


def test_demo_does_not_import_igraph():
    code = "import sys; from nx_rankmax.cli import main; main(['demo']); " + PRINT_HEAVY_MODULES
    assert run_python(code).endswith("['numpy']")


def test_missing_igraph_falls_back_or_raises():
    output = run_python("""
import sys; sys.modules["igraph"] = None
import networkx as nx, nx_rankmax as rm
print(rm.count_rank_maximal_matchings(nx.cycle_graph(6), rank=None, backend="rankmax"))
with nx.config(backend_priority=["rankmax_igraph", "rankmax"]):
    assert len(rm.rank_maximal_matching(nx.cycle_graph(6), rank=None)) == 3
try:
    rm.rank_maximal_matching(nx.Graph(), backend="rankmax_igraph")
except ImportError as error:
    print(error)
""")
    assert output.startswith("2\n")
    assert output.endswith("pip install igraph")
