"""An (epsilon, delta) estimate from the acceptance rate of Huber's sampler.

References
----------
.. [1] M. Huber, "A Bernoulli mean estimate with known relative error distribution",
   Random Structures & Algorithms 50, 2017. (The gamma Bernoulli approximation scheme.)
"""

from bisect import bisect_left
from collections.abc import Callable
from math import exp, lgamma, log, log1p

import numpy as np

from ..components import BipartiteComponent
from ..diagnostics import ComponentTooHardError
from ..exact import huber
from ..exact.biadjacency import build_biadjacency
from ..session import Session
from .interval import LogInterval

_MAX_ROWS = 1000
_MAX_SUCCESSES = 10**8
_TASK_COUNT = 16


def plan_estimate(
    component: BipartiteComponent, session: Session, epsilon: float, delta: float, budget: float
) -> Callable[[], LogInterval]:
    """Return a function that computes the estimate, or raise `ComponentTooHardError`."""
    biadjacency = build_biadjacency(component, _MAX_ROWS)
    if biadjacency is None:
        raise ComponentTooHardError(
            component.compute_size(), "no_reduction", {"max_rows": _MAX_ROWS}
        )
    sampler = huber.build_sampler(huber.orient_matrix(biadjacency))
    k = compute_success_count(epsilon, delta)
    if k >= _MAX_SUCCESSES or not huber.fits_budget(sampler, session, k, budget):
        raise ComponentTooHardError(
            component.compute_size(), "acceptance_rate", {"success_count": k}
        )

    def run_estimator() -> LogInterval:
        tasks = [(sampler, (k + task) // _TASK_COUNT) for task in range(_TASK_COUNT)]
        trial_count = sum(
            trials for trials, _ in filter(None, session.map(huber.run_trials, tasks))
        )
        gamma = session.spawn_run().rng.gamma(trial_count)
        value = sampler.log_bound + log((k - 1) / gamma) - log(biadjacency.multiplicity)
        return LogInterval(value, log1p(epsilon), -log1p(-epsilon))

    return run_estimator


def compute_success_count(epsilon: float, delta: float) -> int:
    """Return the smallest k with ``P(|(k - 1) / Gamma(k) - 1| > epsilon) <= delta``."""

    def is_sufficient(k: int) -> bool:
        upper = (k - 1) / (1 - epsilon)
        tail = _compute_gamma_tail(k, upper)
        upper_tail = tail if upper >= k else 1 - tail
        return _compute_gamma_tail(k, (k - 1) / (1 + epsilon)) + upper_tail <= delta

    high = 2
    while high < _MAX_SUCCESSES and not is_sufficient(high):
        high *= 2
    return bisect_left(range(high), True, lo=high // 2 + 1, key=is_sufficient)


def _compute_gamma_tail(shape: int, x: float) -> float:
    """Return P(Gamma(shape) < x) if ``x < shape``, and otherwise P(Gamma(shape) > x).

    Either equals a Poisson tail, which is summed from its largest term.
    """
    offsets = np.arange(1, 40 * int(shape**0.5) + 200)
    if x < shape:
        first, ratios = shape, x / (shape + offsets)
    else:
        first, ratios = shape - 1, np.maximum(shape - offsets, 0) / x
    return exp(first * log(x) - x - lgamma(first + 1)) * float(1 + np.cumprod(ratios).sum())
