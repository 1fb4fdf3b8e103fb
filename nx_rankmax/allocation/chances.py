"""Possible pairs and their marginal probabilities: exact if a lottery alone breaks the ties."""

from functools import cached_property, lru_cache, partial
from math import isclose
from typing import Any

from ..counting.diagnostics import ConvergenceDiagnostics
from ..exceptions import ApproximationWarning, TooHardError
from ..problem.data import Pair
from ..results.possible import Possible
from ..utils.warnings import collect_approximations, warn
from .all_optima import ClosedSets, find_optimal_closed_sets
from .allocation_problem import LotteryOption
from .approximations import SampledProbabilities
from .assembly import build_rows
from .cache import SolveCache
lazy from .estimation import (
    PairFrequencies,
    RepeatedSolves,
    compute_standard_error,
    estimate_frequencies,
    prove_forced,
)


class Chances:
    """The distribution of `Allocator.solve`. It caches the closed sets and the last estimate."""

    def __init__(self, cache: SolveCache) -> None:
        self._cache = cache
        self._estimate = lru_cache(1)(partial(estimate_frequencies, cache.problem))

    def estimate(self, option: LotteryOption, count: int | None, seed: int) -> PairFrequencies:
        """Return the result of `estimate_frequencies`."""
        if option == "uniform" and not self._cache.is_flow(()):
            option = "auto"  # both only shuffle
        return self._estimate(option, count, seed)

    @cached_property
    def closed_sets(self) -> ClosedSets:
        """The result of `find_optimal_closed_sets`."""
        return find_optimal_closed_sets(self._cache)

    @cached_property
    def drawable_closed_sets(self) -> ClosedSets | None:
        """The sets of closed posts that a seed can select, or None if they cannot be enumerated."""
        if not self._cache.is_flow(()):
            return None
        try:
            closed_sets = self.closed_sets
        except TooHardError:
            return None
        # The search closes no post unless that improves an objective.
        return [()] if () in closed_sets and not self._cache.root.placeholder_pairs else closed_sets

    def depends_on_closing(self, option: LotteryOption) -> bool:
        """Return False if the marginals are proven equal for all of `drawable_closed_sets`."""
        if (closed_sets := self.drawable_closed_sets) is None:
            return True
        cache, (first, *others) = self._cache, closed_sets
        if not others:
            return False
        possible = cache.get_subproblem(first).possible_pairs
        if any(cache.get_subproblem(closed).possible_pairs != possible for closed in others):
            return True
        if (marginals := cache.get_lottery(first, option).compute_exact_marginals()) is None:
            return True
        for closed in others:
            other = cache.get_lottery(closed, option).compute_exact_marginals()
            if other is None or not all(
                isclose(marginals.get(pair, 0), other.get(pair, 0)) for pair in possible
            ):
                return True
        return False

    def find_possible_pairs(self) -> list[Possible]:
        """Return the pairs of some optimum of a flow problem, without probabilities."""
        subproblems = map(self._cache.get_subproblem, self.closed_sets)
        possible, forced = zip(*((item.possible_pairs, item.forced_pairs) for item in subproblems))
        always_forced = set.intersection(*forced)
        rows = build_rows(self._cache.problem, set.union(*possible))
        return [Possible(*row, row[:2] in always_forced, None) for row in rows]

    def compute_probabilities(self, sample_count: int | None, seed: int) -> list[Possible]:
        """Return the possible pairs with their marginal probabilities, and warn about estimates."""
        option = self._cache.problem.lottery
        if self.depends_on_closing(option):
            return self._estimate_probabilities(self.estimate(option, sample_count, seed))
        assert self.drawable_closed_sets is not None
        lottery = self._cache.get_lottery(self.drawable_closed_sets[0], option)
        with collect_approximations() as approximations:
            marginals = lottery.compute_marginals(seed)
        rows = [
            Possible(*row[:4], marginals.get(row[:2], 0.0)) for row in self.find_possible_pairs()
        ]
        for record in approximations:
            if isinstance(record, SampledProbabilities):
                rows = [_add_standard_error(row, record.sample_count) for row in rows]
            elif isinstance(record, ConvergenceDiagnostics) and record.quantity == "marginals":
                error = record.standard_error
                rows = [row if row.forced else row._replace(standard_error=error) for row in rows]
        return rows

    def _estimate_probabilities(self, estimate: PairFrequencies) -> list[Possible]:
        frequencies, is_complete = estimate.frequencies, self.drawable_closed_sets is not None
        rows = self.find_possible_pairs() if is_complete else self._list_drawn_pairs(estimate)
        record = RepeatedSolves(estimate.sample_count, estimate.unproven_count, is_complete)
        warn(ApproximationWarning(record))
        rows = [Possible(*row[:4], frequencies.get(row[:2], 0.0)) for row in rows]
        return [_add_standard_error(row, estimate.sample_count) for row in rows]

    def _list_drawn_pairs(self, estimate: PairFrequencies) -> list[Possible]:
        problem, frequencies = self._cache.problem, estimate.frequencies
        is_forced: dict[Pair, Any]
        if estimate.unproven_count:  # unproven draws refute nothing, and a proof times out
            is_forced = dict.fromkeys(problem.required_pairs, True)
        else:
            is_forced = {pair: False for pair, value in frequencies.items() if value < 1}
            is_forced |= prove_forced(self._cache, frequencies.keys() - is_forced.keys())
        rows = build_rows(problem, frequencies)
        return [Possible(*row, is_forced.get(row[:2]), None) for row in rows]


def _add_standard_error(row: Possible, sample_count: int) -> Possible:
    """Label the probability as an estimate, unless it is the exact 1 of a forced pair."""
    assert row.probability is not None
    if row.forced and row.probability == 1:
        return row
    error = compute_standard_error(row.probability, sample_count)
    return row._replace(standard_error=error, sample_count=sample_count)
