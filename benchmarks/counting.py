"""Exact counting, estimation, uniform sampling and enumeration."""

import math
import warnings
from functools import partial
from itertools import islice

import networkx as nx

import nx_rankmax as rm

from . import generators
from .graphs import EDGE_ITERATIONS, iterate_edges
from .harness import (
    Row,
    build_row,
    check_answer,
    format_duration,
    get_scale,
    parametrize,
    scale_size,
    time_call,
    time_interleaved,
)
from .published import load_instance

# From OEIS A004003, A005271 and A000179.
KNOWN_COUNTS = {
    "domino tilings of a 12 x 12 board": (partial(nx.grid_2d_graph, 12, 12), 53060477521960000),
    "perfect matchings of the 5-cube": (partial(nx.hypercube_graph, 5), 589185),
    "the ménage problem for 20": (lambda: _build_menage_graph(20), 312400218671253762),
}
HYPERCUBE_7_COUNT = 391689748492473664721077609089


def _build_menage_graph(size):
    G = nx.complete_bipartite_graph(size, size)
    G.remove_edges_from(
        (row, size + (row + shift) % size) for row in range(size) for shift in (0, 1)
    )
    return G


def _count_reversed(market, **options):
    """Count with the edges in reverse order, which changes the elimination order."""
    instance = market.select_edges(slice(None, None, -1)).build_instance()
    return rm.count_rank_maximal_matchings(instance, **options)


def _time_on_graph(workload, function, G, maximum):
    """Return the result of ``function(G)``, and its row."""
    ours, baseline = time_interleaved(partial(function, G), partial(iterate_edges, G), budget=0.5)
    ratio = ours.seconds / baseline.seconds
    row = build_row(workload, ratio, EDGE_ITERATIONS, seconds=ours.seconds, maximum=maximum)
    return ours.result, row


@parametrize("uniform", "skewed")
def measure_sparse_count(family):
    size = scale_size(30_000)
    market = generators.generate_skewed(size, exponent=0.8 if family == "skewed" else 0)
    workload = f"Exact count, {size:,} x 10, {family}"
    count, row = _time_on_graph(workload, rm.count_rank_maximal_matchings, market.build_graph(), 10)
    check_answer(count == _count_reversed(market, effort=10), "the count depends on the order")
    yield row


def measure_path_count():
    size = scale_size(100_000)
    G = nx.path_graph(2 * size + 1)
    nx.set_edge_attributes(G, 1, "rank")
    workload = f"Exact count, a path of {len(G):,} nodes"
    count, row = _time_on_graph(workload, rm.count_rank_maximal_matchings, G, 20)
    check_answer(count == size + 1, "the count")  # any even node may be the unmatched one
    yield row


@parametrize(*KNOWN_COUNTS)
def measure_known_count(name):
    build_graph, expected = KNOWN_COUNTS[name]
    count = partial(rm.count_rank_maximal_matchings, build_graph(), rank=None)
    [timing] = time_interleaved(count, budget=0.5)
    check_answer(timing.result == expected, "the count")
    yield Row(f"Exact count, {name}", format_duration(timing.seconds))


def measure_permanent():
    size = 28 if get_scale() >= 1 else 20
    market = generators.generate_unranked(size)
    seconds, count = time_call(partial(rm.count_rank_maximal_matchings, market.build_instance()))
    check_answer(count == _count_reversed(market), "the count depends on the order")
    yield Row(f"Exact count, {size} x {size} of density 0.5", format_duration(seconds))


def _is_too_hard(G):
    try:
        rm.count_rank_maximal_matchings(G)
    except rm.TooHardError:
        return True
    return False


def measure_intractable_count():
    size = scale_size(100_000, 3000)
    G = generators.generate_random_ties(size).build_graph()
    workload = f"Raising TooHardError, {size:,} x 10 with random ties"
    is_too_hard, row = _time_on_graph(workload, _is_too_hard, G, 3)
    check_answer(is_too_hard, "TooHardError was not raised")
    yield row


def measure_annealing():
    G = nx.hypercube_graph(7)
    seconds, estimate = time_call(
        partial(rm.estimate_rank_maximal_count, G, rank=None, method="annealing", seed=1)
    )
    error = abs(estimate.value / HYPERCUBE_7_COUNT - 1)
    check_answer(error < 0.1, f"the relative error is {error}")
    workload = "Estimate by annealing, perfect matchings of the 7-cube"
    yield Row(workload, format_duration(seconds), f"relative error {error:.1%}")


def measure_wpi():
    instance = load_instance("WPI 2017")
    with warnings.catch_warnings(action="ignore", category=rm.ApproximationWarning):
        seconds, [sample] = time_call(partial(rm.sample_rank_maximal_matchings, instance, seed=1))
    check_answer(rm.is_rank_maximal(instance, sample), "the sample is not optimal")
    yield Row("WPI 2017, one uniform sample by MCMC", format_duration(seconds))

    count = scale_size(1000)
    seconds, matchings = time_call(
        lambda: list(islice(rm.all_rank_maximal_matchings(instance), count))
    )
    check_answer(len(set(map(frozenset, matchings))) == count, "a matching is repeated")
    yield Row(f"WPI 2017, enumerating {count:,} optima", format_duration(seconds))

    seconds, estimate = time_call(partial(rm.estimate_rank_maximal_count, instance, seed=1))
    check_answer(math.isclose(estimate.log10, 338.85, abs_tol=0.15), "the estimate")
    result = f"about 1e{estimate.log10:.0f} optima"
    yield Row("WPI 2017, estimating the count", format_duration(seconds), result)
