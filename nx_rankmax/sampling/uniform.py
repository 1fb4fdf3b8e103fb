"""Uniform samples and marginal probabilities, exact or by MCMC for each component."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from ..counting.components import BipartiteComponent, Components
from ..counting.diagnostics import MAX_DISAGREEMENT, ComponentTooHardError, ConvergenceDiagnostics
from ..counting.exact.counter import ExactCounter, plan_exact
from ..counting.session import Session
from ..utils.arrays import FloatArray, IntArray
from .mcmc.sampler import ChainStatistics, estimate_marginals, sample_flows

METHODS = "auto", "exact", "mcmc"

# The steps that all chains of one call may take to converge and average, and nanoseconds per step.
_MCMC_BUDGET, _STEP_COST = 1e9, 80
# Components divide the budget by size, but each gets at least this fraction.
_MIN_BUDGET_FRACTION = 0.01


class _Task(NamedTuple):
    component: BipartiteComponent
    copies: IntArray
    """A row of `network_edge` for each copy of the component."""
    counter: ExactCounter | None
    mcmc_budget: float


def sample_edges(components: Components, k: int, method: str, session: Session) -> list[list[int]]:
    """Return the free edges of each of `k` uniformly random matchings."""
    samples: list[list[int]] = [[] for _ in range(k)]
    statistics = {}
    for component, copies, counter, budget in _iter_tasks(components, method, session):
        if counter:
            flows = counter.sample(session, k * len(copies))
        else:
            flows, statistics[component] = sample_flows(component, session, k * len(copies), budget)
        for edges, flow in zip(samples, np.reshape(flows, (k, *copies.shape))):
            edges += copies[(flow > 0) & (copies >= 0)].tolist()
    _warn_if_approximate(statistics, "samples", method, session)
    return samples


def compute_edge_marginals(
    components: Components, edge_count: int, method: str, session: Session
) -> FloatArray:
    """Return the probability of each free edge in a uniformly random matching, and 0 elsewhere."""
    marginals, statistics = np.zeros(edge_count), {}
    for component, copies, counter, budget in _iter_tasks(components, method, session):
        if counter:
            values = counter.compute_marginals(session)[component.is_pair]
        else:
            values, statistics[component] = estimate_marginals(component, session, budget)
        marginals[copies[:, component.is_pair]] = values
    _warn_if_approximate(statistics, "marginals", method, session)
    return marginals


def _iter_tasks(components: Components, method: str, session: Session) -> Iterator[_Task]:
    """Plan all components, so that an error comes early; then release each one after its turn."""
    counters, mcmc_sizes = [], []
    for component, _ in components:
        counter = None if method == "mcmc" else plan_exact(component)
        if counter is None and method == "exact":
            raise ComponentTooHardError(component.compute_size(), "exact_method")
        counters.append(counter)
        mcmc_sizes.append(0 if counter else component.edge_count)
    total_size = sum(mcmc_sizes) or 1
    budgets = [_MCMC_BUDGET * max(size / total_size, _MIN_BUDGET_FRACTION) for size in mcmc_sizes]
    costs = [
        counter.cost if counter else _STEP_COST * budget
        for counter, budget in zip(counters, budgets)
    ]
    total_cost = sum(costs)
    for component, copies in reversed(components):
        with session.track_progress(costs.pop() / total_cost):
            yield _Task(component, copies, counters.pop(), budgets.pop())


def _warn_if_approximate(
    statistics: dict[BipartiteComponent, ChainStatistics],
    quantity: Literal["samples", "marginals"],
    method: str,
    session: Session,
) -> None:
    """Warn if MCMC was a fallback, or if it missed its convergence or precision target."""
    if not statistics:
        return
    component = max(
        statistics,
        key=lambda key: (statistics[key].disagreement > MAX_DISAGREEMENT, key.edge_count),
    )
    diagnostics = ConvergenceDiagnostics(
        quantity,
        *component.compute_size(),
        is_fallback=method == "auto",
        disagreement=statistics[component].disagreement,
        standard_error=max(error for _, error in statistics.values()),
    )
    if diagnostics.is_fallback or not (
        diagnostics.has_converged and diagnostics.has_target_precision
    ):
        session.warn(diagnostics)
