"""The uniform lottery, by each exact method and by MCMC."""

from collections import Counter

import networkx as nx
import pytest

import nx_rankmax as rm
from nx_rankmax.counting.diagnostics import TARGET_STANDARD_ERROR
from nx_rankmax.counting.exact import counter, huber
from nx_rankmax.counting.exact.biadjacency import build_biadjacency
from nx_rankmax.counting.exact.glynn import GlynnCounter
from nx_rankmax.sampling import uniform

from ..brute_force import CRITERIA
from ..examples import EXAMPLES, parse_case
from .helpers import assert_uniform, generate_small_cases


@pytest.mark.slow
@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("method", ["exact", "mcmc"])
def test_samples_are_uniform(method, criterion):
    for case in generate_small_cases(criterion, 20, criterion):
        assert_uniform(case, criterion, method=method)
    assert_uniform(EXAMPLES["seats are not counted apart"].case, criterion, method=method)


@pytest.mark.parametrize("by_minors", [False, True])
def test_permanent_based_samples_are_uniform(by_minors, monkeypatch):
    monkeypatch.setattr(
        uniform, "plan_exact", lambda component: GlynnCounter(build_biadjacency(component, 40))
    )
    if by_minors:
        monkeypatch.setattr(huber, "sample_solutions", lambda *args, **kwargs: None)
    assert_uniform(parse_case(a="v=w", b="v=w=x", c="w=x=y=z", d="v=y=z"), method="exact")


@pytest.mark.slow
def test_samples_are_uniform_with_tree_pruning(monkeypatch):
    monkeypatch.setattr(counter, "_MIN_EDGES_FOR_PRUNING", 0)
    for case in generate_small_cases("trees", 40):
        assert_uniform(case, method="exact")


def build_many_to_many_grid():
    G = nx.grid_2d_graph(6, 10)
    nx.set_node_attributes(
        G, {(row, column): 2 if 0 < row < 5 else 1 for row, column in G}, "capacity"
    )
    return G


def build_grouped_cycle():
    G = nx.Graph(group_capacity=dict.fromkeys(range(10), 5))
    G.add_nodes_from(range(40), bipartite=0)
    G.add_nodes_from(
        (100 + post, {"bipartite": 1, "capacity": 3, "group": post // 2}) for post in range(20)
    )
    G.add_edges_from(
        (a, 100 + (a // 2 + step) % 20) for a in range(40) for step in range(2 + a % 2)
    )
    return G


@pytest.mark.slow
@pytest.mark.parametrize(
    "G",
    [
        nx.grid_2d_graph(8, 8),
        nx.grid_2d_graph(7, 9),
        build_many_to_many_grid(),
        build_grouped_cycle(),
    ],
)
def test_mcmc_matches_exact_marginals_on_large_components(G):
    exact = rm.rank_maximal_probabilities(G, rank=None, method="exact")
    free = nx.Graph(pair for pair, marginal in exact.items() if marginal < 1)
    assert max(map(len, nx.connected_components(free))) >= 50
    estimated = rm.rank_maximal_probabilities(G, rank=None, method="mcmc", seed=1)
    assert estimated == pytest.approx(exact, abs=0.03)
    samples = rm.sample_rank_maximal_matchings(G, rank=None, k=1000, method="mcmc", seed=1)
    frequencies = Counter(pair for sample in samples for pair in sample)
    assert {pair: frequencies[pair] / 1000 for pair in exact} == pytest.approx(exact, abs=0.065)


def test_auto_falls_back_to_mcmc_with_diagnostics():
    cube = nx.hypercube_graph(7)
    with pytest.warns(rm.ApproximationWarning) as caught:
        marginals = rm.rank_maximal_probabilities(cube, rank=None, seed=1)
    assert list(marginals.values()) == pytest.approx([1 / 7] * 448, abs=0.02)
    diagnostics = caught[0].message.approximation
    assert (diagnostics.quantity, diagnostics.edge_count) == ("marginals", 448)
    assert 0 < diagnostics.standard_error <= TARGET_STANDARD_ERROR

    with pytest.warns(rm.ApproximationWarning) as caught:
        [sample] = rm.sample_rank_maximal_matchings(cube, rank=None, seed=1)
    assert nx.is_perfect_matching(cube, sample)
    diagnostics = caught[0].message.approximation
    assert diagnostics.quantity == "samples"
    assert diagnostics.is_fallback
    assert diagnostics.has_converged


def test_exact_method_raises_beyond_exact_counting():
    cube = nx.hypercube_graph(7)
    with pytest.raises(rm.TooHardError) as caught:
        rm.sample_rank_maximal_matchings(cube, rank=None, method="exact")
    assert caught.value.reason == "exact_method"
    assert rm.sample_rank_maximal_matchings(cube, rank=None, k=0) == []
