"""Assertions that the public functions agree with the brute-force oracle."""

from collections import Counter

import networkx as nx
import pytest

import nx_rankmax as rm

from .brute_force import KIND_STEPS


def to_criterion(steps):
    """Convert the oracle's steps to a criterion of the package."""
    if isinstance(steps, str):
        return steps
    return [step if isinstance(step, str) else _to_step(*step) for step in steps]


def _to_step(name, data):
    return getattr(rm, name)(*data if name in KIND_STEPS else [data])


def check_or_expect_infeasible(check, case, steps, backend):
    if case.enumerate_optima(steps):
        return check(case, steps, backend)
    with pytest.raises(nx.NetworkXUnfeasible):
        rm.rank_maximal_matching(case.to_graph(), criterion=to_criterion(steps), backend=backend)


def check_matching_and_pairs(case, criterion, backend):
    G, optima = case.to_graph(), case.enumerate_optima(criterion)
    options = {"criterion": to_criterion(criterion), "backend": backend}
    matching = rm.rank_maximal_matching(G, **options)
    assert matching in optima
    signature = rm.matching_signature(G, matching, backend=backend)
    assert list(signature.items()) == list(
        zip(case.distinct_ranks, case.compute_signature(matching))
    )
    assert rm.rank_maximal_pairs(G, **options) == frozenset.union(*optima)
    assert rm.forced_rank_maximal_pairs(G, **options) == frozenset.intersection(*optima)


def check_is_rank_maximal(case, criterion, backend):
    G, optima = case.to_graph(), case.enumerate_optima(criterion)
    for matching in case.enumerate_matchings():
        result = rm.is_rank_maximal(G, matching, criterion=to_criterion(criterion), backend=backend)
        assert result is (matching in optima)


def check_counting_and_sampling(case, criterion, backend):
    G, optima = case.to_graph(), case.enumerate_optima(criterion)
    options = {"criterion": to_criterion(criterion), "backend": backend}
    assert rm.count_rank_maximal_matchings(G, **options) == len(optima)
    estimate = rm.estimate_rank_maximal_count(G, **options)
    assert estimate == rm.CountEstimate(*[len(optima)] * 3, "exact")
    pair_counts = Counter(pair for matching in optima for pair in matching)
    marginals = {pair: count / len(optima) for pair, count in pair_counts.items()}
    assert rm.rank_maximal_probabilities(G, **options) == pytest.approx(marginals, abs=1e-12)
    enumerated = Counter(map(frozenset, rm.all_rank_maximal_matchings(G, **options)))
    assert enumerated == Counter(optima)
    for method in "exact", "mcmc":
        samples = rm.sample_rank_maximal_matchings(G, k=2, method=method, seed=1, **options)
        assert [sample in optima for sample in samples] == [True, True]


def check_popularity(case, criterion, backend):
    G, optima = case.to_graph(), case.enumerate_optima(criterion)
    options = {"criterion": to_criterion(criterion), "backend": backend}
    for matching in optima[:: len(optima) // 4 + 1]:
        margin = case.compute_margin(matching, optima)
        assert rm.unpopularity_margin(G, matching, **options) == margin
        assert rm.is_popular_rank_maximal(G, matching, **options) is (margin == 0)
        challenger = rm.more_popular_rank_maximal_matching(G, matching, **options)
        if margin:
            assert challenger in optima
            assert case.compute_vote_difference(challenger, matching) == margin
        else:
            assert challenger is None
    popular = rm.popular_rank_maximal_matching(G, **options)
    if popular is None:
        assert all(any(case.compute_vote_difference(b, a) > 0 for b in optima) for a in optima)
    else:
        assert popular in optima
        assert case.compute_margin(popular, optima) == 0
