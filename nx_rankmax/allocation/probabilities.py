"""The probability of a pair that an applicant lost in a tie."""

from collections.abc import Collection

from ..problem.data import Pair
from ..results.allocation import Lottery as LotteryName
from ..results.reasons import TieOdds
from ..utils.warnings import collect_approximations
from .lottery import EvenLottery, Lottery, compute_frequencies
lazy from .estimation import DEFAULT_SAMPLE_COUNT, PairFrequencies, compute_standard_error


def to_estimated_odds(name: LotteryName, estimate: PairFrequencies, pair: Pair) -> TieOdds:
    frequency = estimate.frequencies.get(pair, 0.0)
    return TieOdds(
        name,
        frequency,
        estimate.sample_count,
        estimate.is_approximate,
        standard_error=compute_standard_error(frequency, estimate.sample_count),
        is_sample_unproven=estimate.unproven_count > 0,
    )


def compute_tie_odds(
    lottery: Lottery,
    pairs: Collection[Pair],
    sample_count: int | None,
    seed: int,
) -> dict[Pair, TieOdds]:
    """Return the odds of `pairs`, which belong to one applicant and to some optimum each."""
    if isinstance(lottery, EvenLottery):
        return {pair: lottery.analysis.get_odds(pair) for pair in pairs}
    if (marginals := lottery.compute_exact_marginals()) is None:
        if sample_count == 0:
            return {}
        # `Lottery.compute_marginals` is more precise than a letter needs, and can take minutes.
        with collect_approximations() as approximations:
            samples = lottery.sample(sample_count or DEFAULT_SAMPLE_COUNT, seed)
        frequencies = compute_frequencies(samples)
        estimate = PairFrequencies(frequencies, len(samples), 0, bool(approximations))
        return {pair: to_estimated_odds(lottery.name, estimate, pair) for pair in pairs}
    return {pair: TieOdds(lottery.name, marginals.get(pair, 0.0)) for pair in pairs}
