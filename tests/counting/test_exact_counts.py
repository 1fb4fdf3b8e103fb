"""Published counts, and each exact method in isolation against brute force."""

import pickle
import random
from collections import Counter
from decimal import Decimal
from itertools import permutations
from math import comb, factorial, prod

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_rankmax as rm
from nx_rankmax.counting.diagnostics import ComponentSize
from nx_rankmax.counting.exact import counter, glynn, ordering
from nx_rankmax.counting.exact.biadjacency import build_biadjacency
from nx_rankmax.counting.exact.elimination import EliminationCounter
from nx_rankmax.counting.exact.plan import EliminationPlan
from nx_rankmax.counting.exact.twins import build_quotient
from nx_rankmax.counting.session import open_session
from nx_rankmax.sampling import uniform

from ..brute_force import cases
from .helpers import build_menage_instance, build_tied_instance, from_unranked_graph


def build_projective_plane(n, differences):
    return build_tied_instance([(i + d) % n for d in differences] for i in range(n))


KNOWN_COUNTS = {
    "dominoes, OEIS A004003": (
        lambda: from_unranked_graph(nx.grid_2d_graph(12, 12)),
        53060477521960000,
    ),
    "5-cube, A005271": (lambda: from_unranked_graph(nx.hypercube_graph(5)), 589185),
    "menage, A000179": (lambda: build_menage_instance(20), 312400218671253762),
    "plane of order 4, A000794": (lambda: build_projective_plane(21, [0, 1, 4, 14, 16]), 18534400),
    "derangements of 24, beyond int64": (
        lambda: build_tied_instance([j for j in range(24) if j != i] for i in range(24)),
        sum((-1) ** k * factorial(24) // factorial(k) for k in range(25)),
    ),
    "identical lists": (
        lambda: rm.Instance.from_preferences(dict.fromkeys(range(200), range(200))),
        factorial(200),
    ),
    "40 posts of 20": (
        lambda: build_tied_instance([range(40)] * 800, capacity=20),
        factorial(800) // factorial(20) ** 40,
    ),
    "one post of 2,000": (
        lambda: build_tied_instance([[0]] * 5000, capacity=2000),
        comb(5000, 2000),
    ),
    "a path": (lambda: from_unranked_graph(nx.path_graph(5001)), 2501),
}


@pytest.mark.parametrize("name", KNOWN_COUNTS)
def test_count_equals_published_value(name):
    build_instance, count = KNOWN_COUNTS[name]
    assert rm.count_rank_maximal_matchings(build_instance()) == count


@pytest.mark.slow
def test_effort_scales_the_budget():
    cube = from_unranked_graph(nx.hypercube_graph(6))
    with pytest.raises(rm.TooHardError) as caught:
        rm.count_rank_maximal_matchings(cube)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.size, error.reason) == (ComponentSize(32, 32, 192), "effort")
    assert rm.count_rank_maximal_matchings(cube, effort=10) == 16332454526976


def test_estimate_repr_supports_thousands_of_digits():
    estimate = rm.estimate_rank_maximal_count(
        build_tied_instance([2 * i, 2 * i + 1] for i in range(15000))
    )
    assert estimate.value == 2**15000
    assert f"value={Decimal(2**15000):.6e}," in repr(estimate)


def assert_matches_brute_force(case, plan_exact):
    G, optima = case.to_graph(), case.enumerate_optima()
    pair_counts = Counter(pair for matching in optima for pair in matching)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(counter, "plan_exact", plan_exact)
        patch.setattr(uniform, "plan_exact", plan_exact)
        assert rm.count_rank_maximal_matchings(G) == len(optima)
        marginals = rm.rank_maximal_probabilities(G)
        assert marginals == pytest.approx(
            {pair: n / len(optima) for pair, n in pair_counts.items()}
        )
        assert all(sample in optima for sample in rm.sample_rank_maximal_matchings(G, k=5, seed=1))


@pytest.mark.slow
@pytest.mark.parametrize("merge_twins", [True, False])
@pytest.mark.parametrize("strategy", ordering._STRATEGIES)
@given(case=cases())
def test_each_elimination_strategy_matches_brute_force(case, strategy, merge_twins):
    def plan_exact(component, effort=1):
        plan = EliminationPlan(build_quotient(component, merge_twins=merge_twins), np.inf, np.inf)
        strategy(plan)
        return EliminationCounter(plan)

    assert_matches_brute_force(case, plan_exact)


@pytest.mark.slow
@given(case=cases())
def test_tree_pruning_matches_brute_force(case):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(counter, "_MIN_EDGES_FOR_PRUNING", 0)
        assert_matches_brute_force(case, counter.plan_exact)


@pytest.mark.parametrize("seed", range(4))
def test_tree_pruning_preserves_results_on_large_component(seed, monkeypatch):
    rng = random.Random(seed)
    G = nx.random_labeled_tree(400, seed=seed)
    top, bottom = map(sorted, nx.bipartite.sets(G))
    G.add_edges_from((rng.choice(top), rng.choice(bottom)) for _ in range(8))
    nx.set_node_attributes(G, {node: (G.degree[node] + 1) // 2 for node in bottom}, "capacity")
    nx.set_node_attributes(G, {node: G.degree[node] for node in top[seed % 2 :: 2]}, "capacity")
    instance, counts, marginals = rm.Instance.from_networkx(G, top, rank=None), [], []
    for min_edges in 0, np.inf:
        monkeypatch.setattr(counter, "_MIN_EDGES_FOR_PRUNING", min_edges)
        counts.append(rm.count_rank_maximal_matchings(instance))
        marginals.append(rm.rank_maximal_probabilities(instance, method="exact"))
        [sample] = rm.sample_rank_maximal_matchings(instance, method="exact", seed=1)
        assert rm.is_rank_maximal(instance, sample)
    assert counts[0] == counts[1] > 10**20
    assert marginals[0] == pytest.approx(marginals[1])


@pytest.mark.slow
def test_marginals_on_long_path_match_closed_form():
    # The unmatched node is uniform over the even nodes, and determines the matching.
    marginals = rm.rank_maximal_probabilities(from_unranked_graph(nx.path_graph(20_001)))
    for pair, marginal in marginals.items():
        even_node_count = min(pair) // 2 + 1
        assert marginal * 10_001 == pytest.approx(
            even_node_count if min(pair) % 2 else 10_001 - even_node_count
        )


def test_high_treewidth_is_rejected_before_planning(monkeypatch):
    rng = random.Random(1)
    instance = build_tied_instance(rng.sample(range(8000), 8) for _ in range(8000))
    monkeypatch.setattr(
        counter, "find_cheapest_plan", lambda *_: pytest.fail("the planner was called")
    )
    with pytest.raises(rm.TooHardError):
        rm.count_rank_maximal_matchings(instance)


@pytest.mark.slow
def test_treewidth_bound_ignores_twins():
    assert rm.count_rank_maximal_matchings(build_tied_instance([range(400)] * 400)) == factorial(
        400
    )


@given(case=cases(size=4))
def test_glynn_on_padded_components_matches_brute_force(case):
    def plan_exact(component, effort=1):
        biadjacency = build_biadjacency(component, 8)
        return (
            glynn.GlynnCounter(biadjacency)
            if biadjacency
            else EliminationCounter(ordering.find_cheapest_plan(component, 1e9, 1e9))
        )

    assert_matches_brute_force(case, plan_exact)


@given(size=st.integers(1, 6), seed=st.integers(0, 10**6))
def test_permanent_matches_definition(size, seed):
    matrix = (np.random.default_rng(seed).random((size, size)) < 0.6) | np.eye(size, dtype=bool)
    count = sum(prod(matrix[cell] for cell in enumerate(p)) for p in permutations(range(size)))
    with open_session(0, None, False) as session:
        assert glynn.compute_permanent(matrix, session) == count
        assert (glynn.compute_minors(matrix, session) * matrix).sum(1).tolist() == [count] * size


@pytest.mark.parametrize("size", [10, 22])
def test_permanent_with_gray_code_rows_and_several_primes(size):
    with open_session(0, None, False) as session:
        assert glynn.compute_permanent(np.ones((size, size), bool), session) == factorial(size)
        assert set(glynn.compute_minors(np.ones((size, size), bool), session).flat) == {
            factorial(size - 1)
        }


def test_moduli_are_prime_and_exceed_max_permanent():
    assert all(prime % d for prime in glynn._PRIMES for d in range(2, 8193))
    assert prod(glynn._PRIMES) > factorial(glynn._MAX_ROWS)
