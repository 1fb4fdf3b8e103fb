"""The even (leximin) lottery, against the uniform one, a linear program and one matching."""

import warnings
from collections import Counter, defaultdict
from functools import partial

import numpy as np
from scipy import optimize, sparse

import nx_rankmax as rm

from . import generators, published
from .harness import (
    build_ratio_row,
    build_row,
    check_answer,
    parametrize,
    scale_size,
    time_interleaved,
    trace_peak_memory,
)

FAMILIES = {
    "skewed strict lists": generators.generate_skewed,
    "three ties of three": generators.generate_tied_triples,
    "three ties of three, capacity 20": partial(generators.generate_tied_triples, capacity=20),
}

_compute_uniform_marginals = partial(rm.rank_maximal_probabilities, seed=1)
_compute_even_marginals = partial(_compute_uniform_marginals, lottery="even")
_sample_uniform = partial(rm.sample_rank_maximal_matchings, seed=1)
_sample_even = partial(_sample_uniform, lottery="even")


def _time_calls(*functions):
    with warnings.catch_warnings(action="ignore", category=rm.ApproximationWarning):
        return time_interleaved(*functions, budget=0.5)


def _compute_minimum_probability(instance, marginals):
    """Return the minimum, over applicants and attainable ranks, of P(that rank or better)."""
    distributions = defaultdict(Counter)
    for applicant, post, rank in instance.edges:
        if (applicant, post) in marginals:
            distributions[applicant][rank] += marginals[applicant, post]
    return min(distribution[min(distribution)] for distribution in distributions.values())


@parametrize("WPI 2017", "AAMAS 2021")
def measure_marginals(name):
    instance = published.load_instance(name)
    even, uniform = _time_calls(
        partial(_compute_even_marginals, instance), partial(_compute_uniform_marginals, instance)
    )
    even_minimum, uniform_minimum = (
        _compute_minimum_probability(instance, timing.result) for timing in (even, uniform)
    )
    check_answer(even.result.keys() == uniform.result.keys(), "the supports differ")
    check_answer(even_minimum > uniform_minimum - 1e-6, "the minimum probability")
    samples = [(even.seconds, uniform.seconds)]
    row = build_ratio_row(f"{name}, all probabilities", samples, "the uniform lottery", minimum=10)
    minimums = f"the minimum is {even_minimum:.1%}, against about {uniform_minimum:.1%}"
    yield row._replace(result=f"{row.result}; {minimums}")


def _build_incidence_matrix(row_indices):
    columns = np.arange(len(row_indices))
    return sparse.csr_array((np.ones(len(columns)), (row_indices, columns)))


def _build_maximin_program(instance):
    """Return c, A_ub and b_ub of an LP that maximizes the minimum probability of a first choice."""
    pairs, G = rm.rank_maximal_pairs(instance), instance.to_networkx()
    edges = [edge for edge in instance.edges if edge[:2] in pairs]
    (applicants, applicant), (posts, post), (_, rank_index) = (
        np.unique(column, return_inverse=True) for column in zip(*edges)
    )
    signature = rm.matching_signature(instance, rm.rank_maximal_matching(instance))
    by_applicant, is_first = _build_incidence_matrix(applicant), rank_index == 0
    first_choices = (by_applicant * is_first).tocsr()[np.unique(applicant[is_first])]
    blocks = [
        [by_applicant, None],
        [_build_incidence_matrix(post), None],
        [-_build_incidence_matrix(rank_index), None],
        [-first_choices, np.ones((first_choices.shape[0], 1))],
    ]
    upper_bounds = [
        *[1] * len(applicants),
        *(G.nodes["post", label]["capacity"] for label in posts.tolist()),
        *(-count for count in signature.values() if count),
        *[0] * first_choices.shape[0],
    ]
    return [0] * len(edges) + [-1], sparse.block_array(blocks), upper_bounds


def measure_against_linear_program():
    """The LP's time excludes finding the rank-maximal pairs and building the model."""
    instance = published.load_instance("WPI 2017")
    solve = partial(optimize.linprog, *_build_maximin_program(instance))
    ours, *peers = _time_calls(
        partial(_compute_even_marginals, instance),
        *(partial(solve, method=method) for method in ("highs-ds", "highs-ipm")),
    )
    peer = min(peers, key=lambda timing: timing.seconds)
    minimum = _compute_minimum_probability(instance, ours.result)
    check_answer(abs(minimum + peer.result.fun) < 1e-5, "the minimum differs from the LP's")
    baseline = "an LP in HiGHS for the minimum alone"
    samples = [(ours.seconds, peer.seconds)]
    yield build_ratio_row("WPI 2017, all probabilities", samples, baseline, minimum=5)


def measure_many_samples():
    instance, sample_count = published.load_instance("WPI 2017"), 1000
    many, one = _time_calls(
        partial(_sample_even, instance, k=sample_count), partial(_sample_even, instance)
    )
    counts = Counter(pair for matching in many.result for pair in matching)
    marginals = _compute_even_marginals(instance)
    max_error = max(abs(counts[pair] / sample_count - marginals[pair]) for pair in marginals)
    check_answer(max_error < 0.08, f"a frequency differs from its probability by {max_error}")
    check_answer(rm.is_rank_maximal(instance, many.result[-1]), "a sample is not optimal")
    workload = f"WPI 2017, {sample_count:,} samples"
    yield build_ratio_row(workload, [(many.seconds, one.seconds)], "one sample", maximum=10)


def measure_against_uniform_sample():
    size = scale_size(3000, 300)
    instance = generators.generate_tied_triples(size).build_instance()
    even, uniform = _time_calls(partial(_sample_even, instance), partial(_sample_uniform, instance))
    check_answer(rm.is_rank_maximal(instance, *even.result), "the sample is not optimal")
    workload = f"One sample, {size:,}, three ties of three"
    samples = [(even.seconds, uniform.seconds)]
    yield build_ratio_row(workload, samples, "the uniform lottery", minimum=4)


def _trace_memory_per_free_pair(instance):
    free_pairs = rm.rank_maximal_pairs(instance) - rm.forced_rank_maximal_pairs(instance)
    return trace_peak_memory(partial(_sample_even, instance)) / len(free_pairs)


@parametrize(*FAMILIES)
def measure_growth(name):
    size = scale_size(5000, 400)
    instances = [FAMILIES[name](count).build_instance() for count in (10 * size, size)]
    large, small = _time_calls(*(partial(_sample_even, instance) for instance in instances))
    check_answer(rm.is_rank_maximal(instances[0], *large.result), "the sample is not optimal")
    workload = f"One sample, {10 * size:,}, {name}"
    yield build_ratio_row(workload, [(large.seconds, small.seconds)], f"{size:,}", maximum=20)
    if name == "three ties of three":
        large_bytes, small_bytes = map(_trace_memory_per_free_pair, instances)
        unit = f"times the memory of {size:,}, for each pair that is not forced"
        yield build_row(workload, large_bytes / small_bytes, unit, maximum=1.5)
