"""Queries on all optimal allocations of a flow problem, over every optimal set of closed posts."""

from typing import Any

from ..criteria.solving import require_flow
from ..exceptions import TooHardError
from ..problem.data import Pair
from .cache import SolveCache
from .constraint_loads import find_closed_posts
from .errors import AmbiguousClosingError
from .search import to_closing_problem
from .subproblem import Subproblem
lazy from ..counting.approximate.estimator import CountEstimate

type ClosedSets = list[tuple[Any, ...]]

MAX_CLOSED_SET_COUNT = 100
_GUARANTEES = "exact", "proven", "empirical"  # strongest first
# The probability that the interval of an estimated count misses the true value.
_FAILURE_PROBABILITY = 0.05


def find_optimal_closed_sets(cache: SolveCache) -> ClosedSets:
    """Return every optimal set of closed posts, or raise `TooHardError`."""
    problem = cache.problem
    require_flow(cache.root.any_model.compiled)
    if not problem.may_close:
        return [()]
    model = Subproblem(to_closing_problem(problem)).sorted_model
    if (matchings := model.enumerate_closings(MAX_CLOSED_SET_COUNT)) is None:
        raise TooHardError(
            f"cannot enumerate the optimal sets of closed posts: there are more than "
            f"{MAX_CLOSED_SET_COUNT}, or the time limit passed. Set the capacity of the posts to "
            "close to 0, and do not let other posts close"
        )
    return [problem.with_closed(find_closed_posts(problem, pairs)).closed for pairs in matchings]


def count_optima(
    cache: SolveCache, closed_sets: ClosedSets, epsilon: float, seed: int
) -> CountEstimate:
    """Count the distinct optimal matchings before filling, or estimate their number."""
    if len(closed_sets) > 1 and cache.root.placeholder_pairs:
        # Non-respondents alone can keep a post open, so two closed sets can share a matching.
        distinct: set[frozenset[Pair]] = set()
        for closed in closed_sets:
            if (optima := cache.get_uniform_lottery(closed).optima) is None:
                raise AmbiguousClosingError("the count", closed_sets)
            distinct.update(map(frozenset, optima))
        return CountEstimate(len(distinct), len(distinct), len(distinct), "exact")
    # A matching determines its closed set, so the counts add up. By the union bound, so do the
    # intervals.
    delta = _FAILURE_PROBABILITY / len(closed_sets)
    counts = [
        cache.get_uniform_lottery(closed).count(epsilon, delta, seed) for closed in closed_sets
    ]
    weakest = max((count.guarantee for count in counts), key=_GUARANTEES.index)
    return CountEstimate(
        sum(count.value for count in counts),
        sum(count.low for count in counts),
        sum(count.high for count in counts),
        weakest,
    )
