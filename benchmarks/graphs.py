"""Large NetworkX graphs, conversion included.

No peer is exact with this many ranks, so the baseline is one iteration over ``G.edges``.
"""

from collections import Counter
from functools import partial
from math import isqrt

import nx_rankmax as rm

from . import generators
from .harness import (
    SEEDS,
    build_row,
    check_answer,
    parametrize,
    scale_size,
    time_interleaved,
)
from .peers import lemon, scipy_solvers

EDGE_ITERATIONS = "iterations over G.edges"
FAMILIES = {
    "uniform": generators.generate_uniform,
    "random ties": generators.generate_random_ties,
    "skewed, capacity 20": generators.generate_capacitated,
    "complete correlated": lambda size: generators.generate_correlated(isqrt(10 * size)),
}


def iterate_edges(G):
    for _ in G.edges(data="rank"):
        pass


def _time_solver(market, G, **options):
    """Return our seconds, the seconds of an edge iteration, and the signature."""
    ours, baseline = time_interleaved(
        partial(rm.rank_maximal_matching, G, **options), partial(iterate_edges, G), repetitions=3
    )
    return ours.seconds, baseline.seconds, market.compute_signature(ours.result, market.shape[0])


def _check_leading_ranks(market, signature):
    """Compare with a peer on the best two ranks, or with ties on the best, where it is fast."""
    first_rank = market.select_edges(market.rank == 1)
    expected = scipy_solvers.compute_maximum_cardinality(first_rank)
    check_answer(signature[1] == expected, "the number of first choices")
    if first_rank.edge_count == market.shape[0]:
        two_ranks = market.select_edges(market.rank <= 2)
        expected = two_ranks.count_ranks(lemon.solve_market(two_ranks))[2]
        check_answer(signature[2] == expected, "the number of second choices")


def _build_graph_row(market, description, seconds, baseline_seconds, maximum):
    workload = f"{market.edge_count:,} edges, {description}"
    ratio = seconds / baseline_seconds
    return build_row(workload, ratio, EDGE_ITERATIONS, seconds=seconds, maximum=maximum)


@parametrize("nodes added first", "nodes added with their edges")
def measure_skewed_lists(node_order):
    samples = []
    for seed in SEEDS[:2]:
        market = generators.generate_skewed(scale_size(100_000), seed=seed)
        is_incremental = node_order != "nodes added first"
        G = market.build_graph_incrementally() if is_incremental else market.build_graph()
        *seconds, signature = _time_solver(market, G)
        del G
        _check_leading_ranks(market, signature)
        samples.append(seconds)
    mean_seconds = [sum(column) / len(samples) for column in zip(*samples)]
    yield _build_graph_row(market, f"skewed, {node_order}", *mean_seconds, maximum=0.6)


@parametrize(*FAMILIES)
def measure_family(name):
    market = FAMILIES[name](scale_size(100_000, 400))
    G = market.build_graph()
    *seconds, signature = _time_solver(market, G)
    _check_leading_ranks(market, signature)
    yield _build_graph_row(market, name, *seconds, maximum=1)
    if name != "uniform":
        return
    *seconds, igraph_signature = _time_solver(market, G, backend="rankmax_igraph")
    check_answer(igraph_signature == signature, "the backends differ")
    yield _build_graph_row(market, f"{name}, igraph backend", *seconds, maximum=3)
    cardinality = scipy_solvers.compute_maximum_cardinality(market)
    for criterion in "greedy-maximum", "generous-maximum":
        *seconds, signature = _time_solver(market, G, criterion=criterion)
        check_answer(signature.total() == cardinality, "the cardinality is not maximum")
        if criterion == "generous-maximum":
            better_ranks = market.select_edges(market.rank < max(signature))
            is_needed = scipy_solvers.compute_maximum_cardinality(better_ranks) < cardinality
            check_answer(is_needed, "the worst rank is avoidable")
        yield _build_graph_row(market, f"{name}, {criterion}", *seconds, maximum=10)


@parametrize("identical complete lists", "all ranks distinct")
def measure_many_ranks(name):
    if name == "all ranks distinct":
        market = generators.generate_distinct_ranks(scale_size(20_000))
    else:
        market = generators.generate_identical(isqrt(scale_size(1_000_000)))
    *seconds, signature = _time_solver(market, market.build_graph())
    # The greedy algorithm is optimal on both families.
    applicants, posts, expected = set(), set(), Counter()
    edges = market.select_edges(market.rank.argsort())
    for applicant, post, rank in zip(*(column.tolist() for column in edges[:3])):
        if applicant not in applicants and post not in posts:
            applicants.add(applicant)
            posts.add(post)
            expected[rank] += 1
    check_answer(signature == expected, "the signature differs from the greedy algorithm's")
    yield _build_graph_row(market, name, *seconds, maximum=20)
