"""The MCMC sampler: mixing on tight instances, and its diagnostics."""

from collections import Counter
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from scipy.stats import binomtest, chisquare

import nx_rankmax as rm
from nx_rankmax.counting.diagnostics import TARGET_STANDARD_ERROR
from nx_rankmax.sampling import uniform
from nx_rankmax.sampling.mcmc import cycle_chain, sampler

from .helpers import assert_uniform, generate_small_cases


def build_ladder(tier_count, tier_size, *, reverse=False, two_posts=False, **bounds):
    """Each tier's applicants accept its post and all later ones.

    The first post has one more candidate than its capacity. The excess applicant then does the
    same to the next post, and so on. With `two_posts`, one applicant per tier has quota 2.
    """
    sizes = [tier_size + 1, *[tier_size] * (tier_count - 2), tier_size - 1]
    rows = [
        (f"a{tier}.{i}", [list(range(tier, tier_count))])
        for tier, size in enumerate(sizes)
        for i in range(size)
    ]
    preferences = dict(reversed(rows) if reverse else rows)
    quota = {name: 2 if two_posts and name.endswith(".0") else 1 for name in preferences}
    return rm.Instance.from_preferences(
        preferences, quota=quota, **{"capacity": tier_size} | bounds
    )


TIGHT_INSTANCES = {
    "fixed loads": lambda: build_ladder(8, 8),
    "rows reversed": lambda: build_ladder(7, 9, reverse=True),
    "spare capacity": lambda: build_ladder(
        7, 8, capacity=dict.fromkeys(range(7), 8) | {5: 10, 6: 10}
    ),
    "insufficient capacity": lambda: build_ladder(
        6, 8, capacity=dict.fromkeys(range(6), 8) | {5: 6}
    ),
    "groups": lambda: build_ladder(
        6, 8, capacity=9, groups={g: (16, [2 * g, 2 * g + 1]) for g in range(3)}
    ),
    "quotas": lambda: build_ladder(6, 6, capacity=7, two_posts=True),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", TIGHT_INSTANCES)
def test_single_samples_match_exact_marginals_on_tight_instances(name):
    instance, sample_count = TIGHT_INSTANCES[name](), 150
    exact = rm.rank_maximal_probabilities(instance, method="exact")
    frequencies = Counter()
    for seed in range(sample_count):
        frequencies.update(*rm.sample_rank_maximal_matchings(instance, method="mcmc", seed=seed))
    assert set(frequencies) <= set(exact)
    p_values = [
        binomtest(frequencies[pair], sample_count, marginal).pvalue
        for pair, marginal in exact.items()
    ]
    assert min(p_values) > 0.001 / len(exact)
    estimated = rm.rank_maximal_probabilities(instance, method="mcmc", seed=1)
    assert estimated == pytest.approx(exact, abs=4 * TARGET_STANDARD_ERROR)


def test_samples_are_uniform_for_any_weights_and_move_limit(monkeypatch):
    rng = np.random.default_rng(1)
    monkeypatch.setattr(
        sampler, "compute_node_weights", lambda component: 4 ** rng.random(component.node_count)
    )
    monkeypatch.setattr(cycle_chain, "_MAX_MOVE_STEPS_PER_EDGE", 1)
    for case in generate_small_cases("weights", 30):
        assert_uniform(case, method="mcmc")


def test_initial_states_are_disjoint_and_independent_of_input_order(monkeypatch):
    # If the chains never move, the samples are the initial states.
    def keep_state(run, walk, flow, state_count, thinning, steps_per_move):
        return cycle_chain.Window(flow, state_count * flow, state_count * thinning)

    monkeypatch.setattr(sampler, "advance_chain", keep_state)
    G, first_samples = nx.complete_bipartite_graph(3, 3), Counter()
    for seed in range(120):
        with pytest.warns(rm.ApproximationWarning) as caught:
            samples = rm.sample_rank_maximal_matchings(G, rank=None, k=8, method="mcmc", seed=seed)
        assert caught[0].message.approximation.disagreement == 1
        assert all(nx.is_perfect_matching(G, sample) for sample in samples)
        assert not any(previous & current for previous, current in pairwise(samples))
        first_samples[frozenset(samples[0])] += 1
    assert len(first_samples) == 6
    assert chisquare(list(first_samples.values())).pvalue > 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "mcmc"])
@pytest.mark.parametrize(
    "function", [rm.sample_rank_maximal_matchings, rm.rank_maximal_probabilities]
)
def test_unconverged_chains_report_disagreement(function, method, monkeypatch):
    # With uniform weights, the chain does not mix on this instance.
    monkeypatch.setattr(
        sampler, "compute_node_weights", lambda component: np.ones(component.node_count)
    )
    monkeypatch.setattr(uniform, "_MCMC_BUDGET", 1e7)
    with pytest.warns(rm.ApproximationWarning) as caught:
        function(build_ladder(20, 10), method=method, seed=1)
    [warning] = caught
    diagnostics = warning.message.approximation
    assert diagnostics.disagreement > 0.9
    assert not diagnostics.has_converged
    assert diagnostics.is_fallback == (method == "auto")
    assert warning.filename == __file__


def test_standard_error_is_calibrated(monkeypatch):
    monkeypatch.setattr(uniform, "_MCMC_BUDGET", 3e6)
    with pytest.warns(rm.ApproximationWarning) as caught:
        marginals = rm.rank_maximal_probabilities(
            nx.hypercube_graph(7), rank=None, method="mcmc", seed=1
        )
    diagnostics = caught[0].message.approximation
    assert not diagnostics.has_target_precision
    actual = np.std(list(marginals.values()))  # by symmetry, the true marginals are equal
    assert actual < diagnostics.standard_error < 2.5 * actual
