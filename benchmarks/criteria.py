"""Criteria and constraints that reduce to a flow, and queries about the set of optima."""

from collections import Counter
from functools import partial
from itertools import product
from math import isqrt

import numpy as np

import nx_rankmax as rm

from . import generators
from .harness import (
    build_ratio_row,
    build_row,
    check_answer,
    parametrize,
    scale_size,
    time_interleaved,
    trace_peak_memory,
)
from .peers import lemon, or_tools

KIND_COUNT, KIND_LIMIT = 4, 6


def _bind_solve(instance, criterion="rank-maximal"):
    return partial(rm.rank_maximal_matching, instance, criterion=criterion)


def _build_pair_row(workload, ours, baseline, baseline_name, **target):
    return build_ratio_row(workload, [(ours.seconds, baseline.seconds)], baseline_name, **target)


def _generate_priorities(size):
    """Return distinct priorities as an array, and as a step."""
    priority = np.random.default_rng(1).permutation(size)
    return priority, rm.Priority(dict(enumerate(priority.tolist())))


def _check_leading_objectives(market, matching, criterion):
    """Compare the cardinality and the leading ranks with LEMON's, after merging the other ranks."""
    edge_mask = market.get_edge_mask(matching)
    if criterion == "greedy-maximum":
        merged_rank = np.unique(market.rank)[:2].searchsorted(market.rank) + 1
    else:
        merged_rank = np.sign(market.rank - market.rank[edge_mask].max()) + 2
    merged = market._replace(rank=merged_rank)
    expected = merged.count_ranks(lemon.solve_market(merged, criterion))
    check_answer(merged.count_ranks(edge_mask) == expected, "the leading objectives")


@parametrize("greedy-maximum", "generous-maximum", "priorities")
def measure_many_objectives(criterion):
    size = scale_size(10_000)
    uniform = generators.generate_uniform(size)
    if criterion == "priorities":
        priority, step = _generate_priorities(size)
        solve = _bind_solve(uniform.build_instance(), ["maximum", step])
        market = uniform._replace(rank=10 * priority[uniform.applicant] + uniform.rank)
        description, criterion = "maximum, then distinct priorities", "greedy-maximum"
    else:
        market = generators.generate_distinct_ranks(size)
        solve = _bind_solve(market.build_instance(), criterion)
        description = f"all ranks distinct, {criterion}"
    ours, baseline = time_interleaved(
        solve, _bind_solve(uniform.build_instance(), "generous-maximum"), budget=0.4
    )
    _check_leading_objectives(market, ours.result, criterion)
    baseline_name = "generous-maximum with 10 ranks"
    yield _build_pair_row(f"{size:,} x 10, {description}", ours, baseline, baseline_name, maximum=5)


def measure_serial_dictatorship():
    size = scale_size(8000, 400)
    market = generators.generate_tied_triples(size, 16)
    (priority, step) = _generate_priorities(size)
    ranked = market._replace(rank=3 * priority[market.applicant] + market.rank)
    ours, baseline = time_interleaved(
        _bind_solve(market.build_instance(), step), _bind_solve(ranked.build_instance()), budget=0.5
    )
    expected = ranked.compute_signature(baseline.result)
    check_answer(ranked.compute_signature(ours.result) == expected, "the signature")
    workload = f"{size:,} x 9 with ties, capacity 16, distinct priorities"
    yield _build_pair_row(workload, ours, baseline, "the same order encoded as ranks")


def _compute_sorted_loads(market, matching):
    return sorted(np.bincount([post for _, post in matching], minlength=market.shape[1]))


@parametrize("rank-maximal", "greedy-maximum")
def measure_lower_quotas(criterion):
    market = generators.generate_capacitated(scale_size(100_000, 2000))._replace(capacity=25)
    bounded = market._replace(capacity=(15, 25))
    ours, baseline = time_interleaved(
        _bind_solve(bounded.build_instance(), criterion),
        _bind_solve(market.build_instance(), criterion),
    )
    check_answer(_compute_sorted_loads(market, ours.result)[0] >= 15, "a lower quota is violated")
    check_answer(_compute_sorted_loads(market, baseline.result)[0] < 15, "no lower quota binds")
    merged = bounded._replace(rank=np.minimum(market.rank, 2))
    expected = merged.count_ranks(or_tools.solve_market(merged, criterion))[1]
    check_answer(market.compute_signature(ours.result)[1] == expected, "the first choices")
    workload = f"{market.edge_count:,} edges, loads of 15 to 25, {criterion}"
    yield _build_pair_row(workload, ours, baseline, "no lower quotas", maximum=3)


@parametrize("strict", "tied")
def measure_even_loads(lists):
    market = generators.generate_capacitated(scale_size(100_000, 2000))._replace(capacity=25)
    if lists == "tied":
        market = market._replace(rank=(market.rank + 2) // 3)
    instance = market.build_instance()
    ours, baseline = time_interleaved(
        _bind_solve(instance, ["rank-maximal", "even-posts"]), _bind_solve(instance)
    )
    expected = market.compute_signature(baseline.result)
    check_answer(market.compute_signature(ours.result) == expected, "the signature")
    loads = [_compute_sorted_loads(market, timing.result) for timing in (ours, baseline)]
    check_answer(loads[0] > loads[1], "the loads are no more even")
    workload = f"{market.edge_count:,} edges, {lists} lists, even-posts after rank-maximal"
    yield _build_pair_row(workload, ours, baseline, "rank-maximal alone", maximum=3)


def _solve_kinds_with_lemon(market, kind):
    """Return the edge mask of an optimum, in a network with a node for each post and kind."""
    (size, post_count), edge_count = market.shape, market.edge_count
    kind_node_count = post_count * KIND_COUNT
    first_post, sink = size + kind_node_count, size + kind_node_count + post_count
    edge_cost = market.compute_edge_costs("rank-maximal")
    offset = -edge_cost.min()
    heads = (
        size + market.post * KIND_COUNT + kind[market.applicant],
        np.full(size, sink),
        first_post + np.arange(kind_node_count) // KIND_COUNT,
        np.full(post_count, sink),
    )
    arc_counts = edge_count + size, kind_node_count, post_count
    flow = lemon.solve_network(
        supply=np.repeat([1, 0, -size], [size, sink - size, 1]),
        tail=np.append(market.applicant, np.arange(sink)),
        head=np.concatenate(heads),
        capacity=np.repeat([1, KIND_LIMIT, market.capacity], arc_counts),
        cost=np.append(edge_cost + offset, np.repeat([offset, 0], [size, sink - size])),
    )
    return flow[:edge_count] > 0


def measure_limits_by_kind():
    size = scale_size(100_000, 1000)
    market = generators.generate_capacitated(size, 3)
    kind = np.random.default_rng(1).integers(KIND_COUNT, size=size)
    instance, kinds = market.build_instance(), dict(enumerate(kind.tolist()))
    ours, baseline, peer = time_interleaved(
        lambda: rm.rank_maximal_matching(instance, criterion=rm.PerPost(kinds, KIND_LIMIT)),
        _bind_solve(instance),
        lambda: market.get_pairs(_solve_kinds_with_lemon(market, kind)),
    )
    loads = Counter((post, kinds[applicant]) for applicant, post in ours.result)
    check_answer(max(loads.values()) == KIND_LIMIT, "the limit by kind")
    expected = market.compute_signature(peer.result)
    check_answer(market.compute_signature(ours.result) == expected, "the signature")
    workload = f"{size:,} x 3, capacity 20, at most {KIND_LIMIT} of each of {KIND_COUNT} kinds"
    row = _build_pair_row(workload, ours, baseline, "no limits by kind", maximum=3)
    peer_row = _build_pair_row(workload, ours, peer, "LEMON")
    yield row._replace(result=f"{row.result}, {peer_row.result}")


def measure_singleton_kinds():
    """Four times the size gives 4 times the edges, but 16 times the pairs of post and kind."""
    small_size, solvers = scale_size(2500), []
    for size in 4 * small_size, small_size:
        market = generators.generate_uniform(size)
        step = rm.PerPost({applicant: applicant for applicant in range(size)}, 1)
        solvers.append(_bind_solve(market.build_instance(), ["rank-maximal", step]))
    large, small = time_interleaved(*solvers, budget=0.4)
    expected = market.compute_signature(market.solve())
    check_answer(market.compute_signature(small.result) == expected, "the signature")
    workload = f"{4 * small_size:,} x 10, one kind for each applicant"
    yield _build_pair_row(workload, large, small, f"{small_size:,}", maximum=8)
    large_peak, small_peak = map(trace_peak_memory, solvers)
    unit = f"times the memory of {small_size:,}"
    yield build_row(workload, large_peak / small_peak, unit, maximum=5)


def measure_split_matching():
    round_count, market = 5, generators.generate_capacitated(scale_size(20_000, 400), capacity=10)
    solve = _bind_solve(rm.Instance.from_edges(*market[:3], capacity=100, quota=round_count))
    matching = solve()
    ours, baseline = time_interleaved(
        partial(rm.split_matching, matching, round_count, seed=1), solve, budget=0.4
    )
    pairs = [pair for part in ours.result for pair in part]
    check_answer(sorted(pairs) == sorted(matching), "the rounds do not partition the matching")
    for side, part in product((0, 1), ours.result):
        total, load = (Counter(pair[side] for pair in pairs) for pairs in (matching, part))
        is_balanced = all(0 <= load[node] - total[node] // round_count <= 1 for node in total)
        check_answer(is_balanced, "a node's pairs are not balanced over the rounds")
    workload = f"split_matching, {len(matching):,} pairs in {round_count} rounds"
    yield _build_pair_row(workload, ours, baseline, "the solve", maximum=5)


def measure_pairs_and_popularity():
    size = scale_size(100_000)
    instance = generators.generate_uniform(size).build_instance()
    matching = rm.rank_maximal_matching(instance)
    baseline, pairs, is_popular, popular = time_interleaved(
        _bind_solve(instance),
        partial(rm.rank_maximal_pairs, instance),
        partial(rm.is_popular_rank_maximal, instance, matching),
        partial(rm.popular_rank_maximal_matching, instance),
        repetitions=3,
    )
    check_answer(matching <= pairs.result, "a matched pair is not a rank-maximal pair")
    rival = rm.more_popular_rank_maximal_matching(instance, matching)
    check_answer(is_popular.result == (rival is None), "the popularity test")
    if popular.result is None:
        check_answer(not is_popular.result, "a popular matching was missed")
    else:
        check_answer(rm.is_popular_rank_maximal(instance, popular.result), "it is not popular")
    for name, timing, maximum in (
        ("rank_maximal_pairs", pairs, 2),
        ("is_popular_rank_maximal", is_popular, 2),
        ("popular_rank_maximal_matching", popular, 10),
    ):
        workload = f"{name}, {size:,} x 10"
        yield _build_pair_row(workload, timing, baseline, "one matching", maximum=maximum)


def measure_no_popular_matching():
    size = isqrt(scale_size(250_000))
    instance = generators.generate_identical(size).build_instance()
    ours, baseline = time_interleaved(
        partial(rm.popular_rank_maximal_matching, instance), _bind_solve(instance), budget=0.5
    )
    check_answer(ours.result is None, "identical lists have no popular optimum")
    workload = f"popular_rank_maximal_matching, {size:,} identical lists, where none exists"
    yield _build_pair_row(workload, ours, baseline, "one matching", maximum=10)
