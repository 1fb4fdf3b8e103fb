"""The coverage of confidence intervals, and tests that MCMC does not depend on the input order."""

import math
import random
import warnings
from collections import Counter
from itertools import count

import networkx as nx
import numpy as np

import nx_rankmax as rm
from nx_rankmax.counting.diagnostics import TARGET_STANDARD_ERROR

from . import published
from .harness import Row, build_row, check_answer, parametrize, scale_size

FAMILIES = "sparse", "tied", "capacitated", "grouped", "with minimums", "with even loads"
METHODS = {"rejection": (14, 240), "annealing": (24, 120), "jsv": (6, 30)}
"""For each method: the maximum number of applicants, and the number of instances."""
MIN_COUNT = 15
"""A smaller count could lie in its interval by rounding alone."""
SAMPLES_PER_CALL = 8
"""Each of the first eight samples of a call is from its own chain, as a single sample is."""
CALL_COUNT = 10
RESAMPLE_COUNT, QUANTILE = 1000, 0.99


def _generate_problem(rng, family, size):
    """Return an instance and its criterion."""
    applicant_count, post_count = rng.randint(size - 2, size), rng.randint(size - 2, size)
    capacity, groups, criterion = 1, None, "rank-maximal"
    if family == "capacitated":
        post_count //= 2
        capacity = {post: rng.randint(1, 3) for post in range(post_count)}
    elif family == "with minimums":
        upper_bound = rng.choice([1, 3])  # every method supports the upper bound 1
        post_count = size if upper_bound == 1 else post_count // 2
        capacity = {}
        for post in range(post_count):
            lower_bound = rng.randint(1, upper_bound)
            capacity[post] = (lower_bound if rng.random() < 0.3 else 0, upper_bound)
        applicant_count -= 1
    elif family == "with even loads":
        post_count, capacity = rng.choice([post_count // 3 + 1, post_count + 1]), size
        criterion = ["greedy-maximum", "even-posts"]
    elif family == "grouped":
        capacity = dict.fromkeys(range(post_count), 1)
        groups = {
            start: (rng.randint(1, 2), range(start, min(start + 3, post_count)))
            for start in range(0, post_count, 3)
        }
    preferences = {}
    for applicant in range(applicant_count):
        length = min(post_count, 3 if family == "sparse" else rng.randint(3, 7))
        posts = rng.sample(range(post_count), length)
        first_tie_length = length if family == "sparse" else rng.randint(2, length)
        preferences[applicant] = [posts[:first_tie_length], posts[first_tie_length:]]
    return rm.Instance.from_preferences(preferences, capacity=capacity, groups=groups), criterion


@parametrize(*METHODS)
def measure_coverage(method):
    size, instance_count = METHODS[method]
    instance_count, family_counts, covered_count = scale_size(instance_count, 6), Counter(), 0
    for seed in count():
        family = FAMILIES[seed % len(FAMILIES)]
        instance, criterion = _generate_problem(random.Random(seed), family, size)
        try:
            exact_count = rm.count_rank_maximal_matchings(instance, criterion=criterion)
            if exact_count < MIN_COUNT:
                continue
            estimate = rm.estimate_rank_maximal_count(
                instance, criterion=criterion, method=method, seed=seed
            )
        except rm.TooHardError, nx.NetworkXUnfeasible:  # unsupported, or infeasible minimums
            continue
        family_counts[family] += 1
        covered_count += estimate.low <= exact_count <= estimate.high
        if family_counts.total() == instance_count:
            break
    families = ", ".join(
        f"{family_counts[name]} {name}" for name in FAMILIES if family_counts[name]
    )
    workload = f"Coverage of {method}, {instance_count} instances ({families})"
    yield build_row(workload, 100 * covered_count / instance_count, "%", minimum=90)


def _build_both_orders(instance):
    """Return the instance, and the same with its nodes and edges in reverse order."""
    G, reversed_graph = instance.to_networkx(), nx.Graph()
    reversed_graph.add_nodes_from(reversed(list(G.nodes(data=True))))
    reversed_graph.add_edges_from(reversed(list(G.edges(data=True))))
    return [rm.Instance.from_networkx(graph) for graph in (G, reversed_graph)]


def _build_test_row(workload, statistic, critical_value):
    verdict = "met" if statistic <= critical_value else "missed"
    return Row(workload, "", f"{statistic:.3f}", f"≤ {critical_value:.3f}: {verdict}")


def _compute_critical_value(null_deviations):
    """Return the `QUANTILE` of the maximum absolute deviation in a row."""
    return np.quantile(np.abs(null_deviations).max(1), QUANTILE)


def _sample_indicators(instance, criterion, pairs, seeds):
    """Return a 0/1 matrix with a row for each sample and a column for each pair."""
    rows = []
    for seed in seeds:
        samples = rm.sample_rank_maximal_matchings(
            instance, criterion=criterion, k=SAMPLES_PER_CALL, method="mcmc", seed=seed
        )
        is_optimal = rm.is_rank_maximal(instance, samples[0], criterion=criterion)
        check_answer(is_optimal, "a sample is not optimal")
        rows += [[pair in sample for pair in pairs] for sample in samples]
    return np.array(rows, np.float32)


def _run_sampler_tests(name, instances, criterion):
    rng, call_count = np.random.default_rng(1), scale_size(CALL_COUNT, 1)
    pairs = sorted(rm.rank_maximal_pairs(instances[0], criterion=criterion))
    seed_ranges = range(call_count), range(call_count, 2 * call_count)
    indicators = np.vstack(
        [
            _sample_indicators(instance, criterion, pairs, seeds)
            for instance, seeds in zip(instances, seed_ranges)
        ]
    )
    # A permutation test: if the order has no effect, all splits of the samples are equally likely.
    sample_count = len(indicators)
    contrast = np.repeat(np.float32([2, -2]), sample_count // 2) / sample_count
    permuted_contrasts = np.array([rng.permutation(contrast) for _ in range(RESAMPLE_COUNT)])
    yield _build_test_row(
        f"{name}: maximum change in a pair's frequency in {sample_count // 2} samples",
        np.abs(contrast @ indicators).max(),
        _compute_critical_value(permuted_contrasts @ indicators),
    )

    estimates = [
        rm.rank_maximal_probabilities(instance, criterion=criterion, method="mcmc", seed=seed)
        for seed, instance in enumerate(instances)
    ]
    forward, backward = (np.array([estimate[pair] for pair in pairs]) for estimate in estimates)
    marginals, null_shape = (forward + backward) / 2, (RESAMPLE_COUNT, len(pairs))
    # The standard error of an estimate is at its maximum for the probability 1/2.
    standard_errors = TARGET_STANDARD_ERROR * np.sqrt(2 * 4 * marginals * (1 - marginals))
    yield _build_test_row(
        f"{name}: maximum change in a pair's estimated probability",
        np.abs(forward - backward).max(),
        _compute_critical_value(rng.normal(0, standard_errors, null_shape)),
    )

    # Random initial states alone would pass the first test. This one fails unless the chains mix.
    null_frequencies = rng.binomial(sample_count, marginals, null_shape) / sample_count
    yield _build_test_row(
        f"{name}: maximum deviation of a pair's frequency in {sample_count} samples from its "
        "probability",
        np.abs(indicators.mean(0) - marginals).max(),
        _compute_critical_value(null_frequencies - marginals),
    )


def _run_annealing_test(name, instances, criterion):
    options = {"method": "annealing", "epsilon": 0.5, "delta": 1 - QUANTILE}
    estimates = [
        rm.estimate_rank_maximal_count(instance, criterion=criterion, seed=seed, **options)
        for seed, instance in enumerate(instances)
    ]
    return _build_test_row(
        f"{name}: change in log10 of the count estimated by annealing",
        abs(estimates[0].log10 - estimates[1].log10),
        math.hypot(*(math.log10(estimate.high / estimate.low) / 2 for estimate in estimates)),
    )


def measure_order_dependence():
    instance, criterion = published.load_wpi_with_gender_limits()
    arguments = "WPI 2017 with limits by gender", _build_both_orders(instance), criterion
    # With an explicit method, a warning means that the step budget ran out.
    with warnings.catch_warnings(action="error", category=rm.ApproximationWarning):
        rows = [*_run_sampler_tests(*arguments), _run_annealing_test(*arguments)]
    yield from rows
