"""Dividing the error budget among components, and combining their estimates."""

from dataclasses import dataclass, replace
from decimal import MAX_EMAX, Context, Decimal
from math import ceil, expm1, floor, hypot, inf, log1p, log10, sqrt
from typing import Literal

from ...utils.kernels import LARGE_STEP_COUNT, warn_if_uncompiled
from ...utils.public import set_public_module
from ..components import BipartiteComponent, Components
from ..diagnostics import ComponentTooHardError, IntervalDiagnostics
from ..exact.counter import ExactCounter, multiply_counts, plan_exact
from ..session import Session
from . import annealing, jsv, rejection
from .interval import LogInterval

type _CountedComponents = list[tuple[BipartiteComponent, int]]
"""Each distinct component with its number of copies."""

METHODS = "auto", "jsv", "rejection", "annealing"

# The kernel steps that one call may take in total.
_MCMC_BUDGET = 8e9
_REJECTION_BUDGETS = frozendict(rejection=2e10, auto=2e9)
_STEP_COST = 5  # nanoseconds, for comparison with the costs of exact methods


@dataclass(frozen=True, repr=False)
class CountEstimate:
    """A count with a confidence interval and the kind of guarantee behind it.

    Attributes
    ----------
    value, low, high : int
        The estimate and its interval. They are integers, since counts can exceed 1e308.
    guarantee : {"exact", "proven", "empirical"}
        With ``"proven"``, the interval contains the count with probability at least
        ``1 - delta``. With ``"empirical"``, the interval is derived from the variance
        of independent runs, and has no proof.

    See Also
    --------
    estimate_rank_maximal_count

    Examples
    --------
    >>> G = nx.complete_bipartite_graph(50, 50)
    >>> estimate = rm.estimate_rank_maximal_count(G, rank=None)
    >>> estimate.guarantee, round(estimate.log10, 2)
    ('exact', 64.48)
    """

    value: int
    low: int
    high: int
    guarantee: Literal["exact", "proven", "empirical"]

    @property
    def log10(self) -> float:
        """The base-10 logarithm of the value."""
        return log10(self.value)

    def __repr__(self) -> str:
        # `str` raises an error on very long integers, and `Decimal` does not.
        value, low, high = (
            str(number) if number < 10**40 else f"{Decimal(number):.6e}"
            for number in (self.value, self.low, self.high)
        )
        return f"CountEstimate(value={value}, low={low}, high={high}, guarantee={self.guarantee!r})"


def estimate_count(
    components: Components, method: str, epsilon: float, delta: float, session: Session
) -> CountEstimate:
    """Estimate the count within relative error `epsilon`, at confidence ``1 - delta``."""
    counters: list[tuple[ExactCounter, int]] = []
    inexact = []
    for component, copies in components:
        if method == "auto" and (counter := plan_exact(component)):
            counters.append((counter, len(copies)))
        else:
            inexact.append((component, len(copies)))
    if not inexact:
        count = multiply_counts(counters, session)
        return CountEstimate(count, count, count, "exact")
    warn_if_uncompiled(LARGE_STEP_COUNT)
    cause = "is too hard to count exactly" if method == "auto" else f"uses method={method!r}"
    session.log_info(
        f"{inexact[0][0].compute_size()} {cause}, so the count is being estimated to within "
        f"{100 * epsilon:g}%; that can take a few minutes"
    )
    exact_cost = sum(counter.cost for counter, _ in counters)
    exact_fraction = exact_cost / (exact_cost + _STEP_COST * _MCMC_BUDGET)
    with session.track_progress(exact_fraction):
        factor = multiply_counts(counters, session)
    with session.track_progress(1 - exact_fraction):
        estimate = _estimate_product(inexact, method, epsilon, delta, session)
    return replace(
        estimate,
        value=factor * estimate.value,
        low=factor * estimate.low,
        high=factor * estimate.high,
    )


def _estimate_product(
    components: _CountedComponents, method: str, epsilon: float, delta: float, session: Session
) -> CountEstimate:
    # Proven errors may all have the same sign, so each copy gets an equal part of the log error.
    tolerance = log1p(epsilon) / sum(copy_count for _, copy_count in components)
    by_rejection, by_mcmc = [], []
    for component, copy_count in components:
        if method in _REJECTION_BUDGETS:
            parameters = expm1(tolerance), delta / len(components)
            budget = _REJECTION_BUDGETS[method] / len(components)
            try:
                run_estimator = rejection.plan_estimate(component, session, *parameters, budget)
            except ComponentTooHardError:
                if method == "rejection":
                    raise
            else:
                by_rejection.append((run_estimator, copy_count))
                continue
        if method == "jsv":
            jsv.validate_component(component)
        by_mcmc.append((component, copy_count))

    intervals = []
    for run_estimator, copy_count in by_rejection:
        with session.track_progress(1 / len(components)):
            intervals.append(run_estimator().to_power(copy_count))
    if by_mcmc:
        fraction = len(by_mcmc) / len(components)
        mcmc_tolerance = tolerance * sum(copy_count for _, copy_count in by_mcmc)
        with session.track_progress(fraction):
            intervals.append(
                _estimate_by_mcmc(by_mcmc, method, mcmc_tolerance, delta * fraction, session)
            )
    total = LogInterval(*map(sum, zip(*intervals)))
    if by_mcmc and intervals[-1].radius > mcmc_tolerance * (1 + 1e-9):
        session.warn(
            IntervalDiagnostics(epsilon, expm1(total.radius) if total.radius < 700 else inf)
        )
    value = max(1, round(_compute_exp(total.value)))
    low = ceil(_compute_exp(total.value - total.below - 1e-9))
    high = floor(_compute_exp(total.value + total.above + 1e-9))
    guarantee: Literal["proven", "empirical"] = "empirical" if by_mcmc else "proven"
    return CountEstimate(value, max(1, min(low, value)), max(high, value), guarantee)


def _estimate_by_mcmc(
    components: _CountedComponents, method: str, tolerance: float, delta: float, session: Session
) -> LogInterval:
    """Estimate the log of the product. Independent errors add in quadrature."""
    estimate_log_count = jsv.estimate_log_count if method == "jsv" else annealing.estimate_log_count
    edge_count = sum(component.edge_count for component, _ in components)
    intervals = []
    for component, copy_count in components:
        own_tolerance = tolerance / (copy_count * sqrt(len(components)))
        fraction = component.edge_count / edge_count
        with session.track_progress(fraction):
            budget = _MCMC_BUDGET * fraction
            interval = estimate_log_count(component, session, own_tolerance, delta, budget)
        intervals.append(interval.to_power(copy_count))
    values, below, above = zip(*intervals)
    return LogInterval(sum(values), hypot(*below), hypot(*above))


def _compute_exp(logarithm: float) -> Decimal:
    """Return ``exp(logarithm)`` without overflow."""
    return Context(prec=17, Emax=MAX_EMAX).exp(Decimal(logarithm))


__test__ = set_public_module(CountEstimate)
