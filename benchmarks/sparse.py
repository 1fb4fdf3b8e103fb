"""Sparse instances against minimum-cost flow solvers, from three arrays to a set of pairs."""

import json
import tempfile
from collections import defaultdict
from functools import partial
from itertools import product

import numpy as np

from . import generators
from .harness import (
    SEEDS,
    build_fastest_peer_row,
    build_ratio_row,
    check_answer,
    parametrize,
    run_python,
    scale_size,
    time_interleaved,
)
from .peers import lemon, or_tools

CRITERIA = "rank-maximal", "greedy-maximum", "generous-maximum"
FLOW_SOLVERS = {"LEMON": lemon.solve_market, "OR-Tools": or_tools.solve_market}


def generate_lists_of_three(size, seed=1):
    return generators.generate_skewed(size, 3, exponent=0.7, seed=seed)


def _solve_with_peer(name, market, criterion):
    return market.get_pairs(FLOW_SOLVERS[name](market, criterion))


def _compute_objective(market, pairs, criterion):
    signature = market.compute_signature(pairs)
    if criterion == "minimum-cost":
        return signature.total(), sum(signature.elements())
    return signature


def time_flow_solvers(markets, criterion, peer_names, **timer_options):
    """Return our seconds for each market, and {peer name: seconds for each market}."""
    our_seconds, peer_seconds = [], defaultdict(list)
    for market in markets:
        ours, *peers = time_interleaved(
            partial(market.solve, criterion),
            *(partial(_solve_with_peer, name, market, criterion) for name in peer_names),
            **timer_options,
        )
        our_seconds.append(ours.seconds)
        objective = _compute_objective(market, ours.result, criterion)
        for name, peer in zip(peer_names, peers):
            peer_seconds[name].append(peer.seconds)
            expected = _compute_objective(market, peer.result, criterion)
            check_answer(objective == expected, f"the objective value differs from {name}'s")
    return our_seconds, peer_seconds


@parametrize(*product((1000, 10_000, 100_000), CRITERIA))
def measure_warm_call(size, criterion):
    minimum = None if size > 10_000 else 4 if criterion == "rank-maximal" else 2
    size = scale_size(size)
    markets = [generate_lists_of_three(size, seed) for seed in SEEDS]
    times = time_flow_solvers(markets, criterion, ["LEMON"], repetitions=30, budget=0.2)
    yield build_fastest_peer_row(f"{size:,} x 3, {criterion}", *times, minimum=minimum)


@parametrize(*product((10_000, 100_000), CRITERIA))
def measure_first_call(size, criterion):
    minimum = None if size < 100_000 else 8 if criterion == "rank-maximal" else 3
    size, samples = scale_size(size), []
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as directory:
            np.save(path := f"{directory}/edges.npy", generate_lists_of_three(size, seed)[:3])
            (our_seconds, signature), (peer_seconds, expected) = (
                json.loads(run_python("-m", "benchmarks.first_call", solver, criterion, path))
                for solver in ("rankmax", "lemon")
            )
        check_answer(signature == expected, "the signature differs from LEMON's")
        samples.append((our_seconds, peer_seconds))
    workload = f"{size:,} x 3, {criterion}, first call"
    yield build_ratio_row(workload, samples, "LEMON", minimum=minimum)


@parametrize(*product((1, 20), (10, 10**9)))
def measure_minimum_cost(capacity, max_cost):
    size = scale_size(10_000, 400)
    generate = generators.generate_uniform if capacity == 1 else generators.generate_capacitated
    markets = [
        generators.assign_random_costs(generate(size, seed=seed), max_cost, seed) for seed in SEEDS
    ]
    times = time_flow_solvers(markets, "minimum-cost", list(FLOW_SOLVERS), budget=0.15)
    workload = f"{size:,} x 10, minimum-cost, capacity {capacity}, costs up to {max_cost:,}"
    yield build_fastest_peer_row(workload, *times, minimum=1)
