"""Small markets, where fixed overhead dominates, against SciPy with exponential weights."""

from functools import partial

import nx_rankmax as rm

from . import generators
from .harness import build_ratio_row, check_answer, parametrize, scale_size, time_interleaved
from .peers import scipy_solvers

LIST_LENGTH = 4


def _solve_preferences(preferences):
    return rm.rank_maximal_matching(rm.Instance.from_preferences(preferences))


def _solve_batch(solve, inputs):
    return list(map(solve, inputs))


@parametrize((20, "graph"), (20, "lists"), (200, "graph"), (200, "lists"))
def measure_small_market(size, source):
    """Solve a batch with a different seed for each market, half uniform and half skewed."""
    markets = [
        generators.generate_skewed(size, LIST_LENGTH, exponent, seed)
        for seed in range(scale_size(1000, 200) // size)
        for exponent in (0, 0.8)
    ]
    if source == "graph":
        inputs, post_offset = [market.build_graph() for market in markets], size
        solvers = rm.rank_maximal_matching, scipy_solvers.solve_ranked_graph
    else:
        inputs, post_offset = [market.build_preferences() for market in markets], 0
        solvers = _solve_preferences, scipy_solvers.solve_preferences
    ours, peer = time_interleaved(
        *(partial(_solve_batch, solve, inputs) for solve in solvers), repetitions=30, budget=0.5
    )
    for market, matching, expected in zip(markets, ours.result, peer.result):
        signature = market.compute_signature(matching, post_offset)
        check_answer(signature == market.compute_signature(expected, post_offset), "signature")
    samples = [(ours.seconds / len(markets), peer.seconds / len(markets))]
    target = {"maximum": 1.5} if size == 20 else {"minimum": 2}
    origin = "a graph" if source == "graph" else "lists"
    yield build_ratio_row(f"{size} x {LIST_LENGTH}, from {origin}", samples, "SciPy", **target)
