"""A confidence interval for a count, from the sample variance of independent unbiased runs."""

from collections.abc import Callable
from math import ceil, inf, log, sqrt
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ...utils.arrays import FloatArray

MIN_RUNS, _MAX_RUNS, _BATCH_SIZE = 24, 4000, 8


class LogInterval(NamedTuple):
    """The natural logarithm of an estimate, and the margins below and above it."""

    value: float
    below: float
    above: float

    @property
    def radius(self) -> float:
        return max(self.below, self.above)

    def to_power(self, exponent: int) -> LogInterval:
        """Return the interval for the count raised to `exponent`."""
        return LogInterval(*(exponent * number for number in self))


def average_runs(
    run_batch: Callable[[int], list[float]], tolerance: float, delta: float, max_runs: float
) -> LogInterval:
    """Add runs until the interval's radius is within `tolerance`, or `max_runs` is reached.

    ``run_batch(n)`` returns the logarithms of n independent unbiased estimates.
    """
    log_estimates = run_batch(MIN_RUNS)
    while True:
        interval = _compute_interval(np.array(log_estimates), delta)
        needed = len(log_estimates) * min((interval.radius / tolerance) ** 2 - 1, 1)
        remaining = int(min(max_runs, _MAX_RUNS)) - len(log_estimates)
        run_count = min(_BATCH_SIZE * ceil(needed / _BATCH_SIZE), remaining)
        if run_count <= 0:
            return interval
        log_estimates += run_batch(run_count)


def _compute_interval(log_estimates: FloatArray, delta: float) -> LogInterval:
    """Return Student's t interval for the mean. A logarithm of -inf is an estimate of 0."""
    shift, run_count = log_estimates.max(), len(log_estimates)
    if shift == -inf:
        return LogInterval(-inf, inf, inf)
    weights = np.exp(log_estimates - shift)
    quantile = _compute_t_quantile(delta, run_count - 1)
    margin = quantile * weights.std(ddof=1) / weights.mean() / sqrt(run_count)
    # With heavy tails the mean depends on runs too rare to be observed, and the sample variance
    # understates the error. So widen the interval once the log variance exceeds 1.
    excess = max(0.0, float(log_estimates[log_estimates > -inf].var()) - 1)
    return LogInterval(float(shift + log(weights.mean())), margin + sqrt(excess), margin + excess)


def _compute_t_quantile(delta: float, degrees_of_freedom: int) -> float:
    """Return the two-sided quantile of Student's t, by its Cornish-Fisher expansion."""
    z, n = -NormalDist().inv_cdf(delta / 2), degrees_of_freedom
    g1, g2 = (z**3 + z) / 4, (5 * z**5 + 16 * z**3 + 3 * z) / 96
    g3 = (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384
    return z + g1 / n + g2 / n**2 + g3 / n**3
