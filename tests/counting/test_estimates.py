"""The randomized estimators, against brute force and published counts."""

import math
import random

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import nx_rankmax as rm
from nx_rankmax.counting.approximate import estimator, interval, rejection

from ..brute_force import CRITERIA, random_case
from ..examples import EXAMPLES, FIGURE_1
from .helpers import build_menage_instance, build_tied_instance, from_unranked_graph

CUBE_7 = 391689748492473664721077609089  # OEIS A005271
GUARANTEES = {"jsv": "empirical", "rejection": "proven", "annealing": "empirical"}


@pytest.mark.slow
@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("method", GUARANTEES)
def test_interval_contains_brute_force_count(method, criterion):
    rng, checked_count = random.Random(criterion), 0
    while checked_count < (5 if method == "jsv" else 15):
        case = random_case(rng)
        count = len(case.enumerate_optima(criterion))
        if count < 5:
            continue
        try:
            estimate = rm.estimate_rank_maximal_count(
                case.to_graph(),
                method=method,
                criterion=criterion,
                delta=0.001,
                epsilon=0.15,
                seed=1,
            )
        except rm.TooHardError:
            assert method != "annealing"
            assert case.capacity or case.groups
            continue
        checked_count += 1
        assert estimate.guarantee == GUARANTEES[method]
        assert estimate.low <= count <= estimate.high <= 1.18 * estimate.value + 1


@pytest.mark.parametrize("method", GUARANTEES)
def test_error_budget_covers_several_components(method):
    G = nx.disjoint_union_all([FIGURE_1.to_graph()] * 2)
    estimate = rm.estimate_rank_maximal_count(G, method=method, epsilon=0.2, delta=0.01, seed=1)
    assert (
        0.8 * estimate.value - 1
        <= estimate.low
        <= 144
        <= estimate.high
        <= 1.25 * estimate.value + 1
    )


@pytest.mark.slow
def test_jsv_estimates_menage_number():
    estimate = rm.estimate_rank_maximal_count(
        build_menage_instance(10), method="jsv", delta=0.01, seed=1, n_jobs=2
    )
    assert estimate.low <= 439792 <= estimate.high <= 1.1 * estimate.value + 1


@pytest.mark.slow
@pytest.mark.parametrize(("applicants", "posts"), [(60, 60), (60, 30), (30, 60)])
def test_rejection_estimates_dense_components(applicants, posts):
    # A complete graph without one diagonal, counted by inclusion-exclusion.
    smaller, larger = sorted((applicants, posts))
    count = sum(
        (-1) ** k * math.comb(smaller, k) * math.perm(larger - k, smaller - k)
        for k in range(smaller + 1)
    )
    instance = build_tied_instance([p for p in range(posts) if p != a] for a in range(applicants))
    estimate = rm.estimate_rank_maximal_count(instance, method="rejection", delta=0.01, seed=1)
    assert estimate.low <= count <= estimate.high
    G = nx.bipartite.random_graph(applicants, posts, 0.5, seed=1)
    proven = rm.estimate_rank_maximal_count(G, rank=None, seed=1)
    annealed = rm.estimate_rank_maximal_count(G, rank=None, method="annealing", seed=1)
    assert proven.guarantee == "proven"
    assert proven.log10 == pytest.approx(annealed.log10, abs=0.1)


def test_annealing_estimates_7_cube():
    estimate = rm.estimate_rank_maximal_count(
        from_unranked_graph(nx.hypercube_graph(7)), method="annealing", seed=1, n_jobs=2
    )
    assert estimate.value / CUBE_7 == pytest.approx(1, abs=0.1)


def test_auto_reports_weakest_guarantee():
    dense, cube = nx.complete_bipartite_graph(40, 40), nx.hypercube_graph(7)
    dense.remove_edges_from((i, 40 + i) for i in range(40))
    G = nx.disjoint_union_all([dense, cube, nx.cycle_graph(6)])
    estimate = rm.estimate_rank_maximal_count(
        G, rank=None, epsilon=0.3, delta=0.01, seed=1, n_jobs=2
    )
    assert estimate.guarantee == "empirical"
    assert estimate.low <= 2 * CUBE_7 * math.factorial(40) / math.e <= estimate.high  # derangements


@pytest.mark.parametrize(
    ("method", "G", "reason"),
    [
        ("jsv", EXAMPLES["seats are not counted apart"].case.to_graph(), "not_one_to_one"),
        ("rejection", EXAMPLES["seats are not counted apart"].case.to_graph(), "no_reduction"),
        ("jsv", nx.hypercube_graph(6), "jsv_size"),
        ("rejection", nx.grid_2d_graph(20, 20), "acceptance_rate"),
    ],
)
def test_unsupported_component_raises(method, G, reason):
    with pytest.raises(rm.TooHardError, match="method='annealing'") as caught:
        rm.estimate_rank_maximal_count(G, rank=None, method=method, seed=1)
    assert caught.value.reason == reason


@pytest.mark.parametrize("budget", [1, 1e7])
def test_exhausted_budget_warns_and_widens_interval(budget, monkeypatch):
    monkeypatch.setattr(estimator, "_MCMC_BUDGET", budget)
    with pytest.warns(rm.ApproximationWarning) as caught:
        estimate = rm.estimate_rank_maximal_count(
            nx.grid_2d_graph(16, 16), rank=None, method="annealing", seed=1
        )
    assert caught[0].filename == __file__
    diagnostics = caught[0].message.approximation
    assert diagnostics.requested_error == 0.1 < diagnostics.achieved_error
    ratio = max(estimate.high / estimate.value, estimate.value / estimate.low)
    assert ratio <= (1 + diagnostics.achieved_error) * (1 + 1e-6)
    assert estimate.low <= 2444888770250892795802079170816 <= estimate.high


@pytest.mark.parametrize(
    ("epsilon", "delta"), [(0.1, 0.05), (0.5, 0.5), (0.01, 1e-9), (0.9, 0.001)]
)
def test_success_count_is_minimal(epsilon, delta):
    def compute_failure_probability(k):
        gamma = stats.gamma(k)
        return gamma.cdf((k - 1) / (1 + epsilon)) + gamma.sf((k - 1) / (1 - epsilon))

    k = rejection.compute_success_count(epsilon, delta)
    assert compute_failure_probability(k) <= delta < compute_failure_probability(k - 1)


def test_t_quantile_matches_scipy():
    for delta in 0.5, 0.05, 1e-4:
        assert np.isclose(
            interval._compute_t_quantile(delta, 23), stats.t(23).isf(delta / 2), rtol=1e-3
        )
