"""Selecting the exact method with the lowest predicted cost for each component."""

from collections.abc import Iterable
from typing import Protocol

from ...utils.arrays import FloatArray, IntArray
from ..components import BipartiteComponent
from ..diagnostics import ComponentTooHardError
from ..session import Session
from .elimination import EliminationCounter
from .glynn import plan_glynn
from .ordering import find_cheapest_plan
from .plan import STEP_COST
from .trees import PendantTrees, TreeCounter
from .treewidth import exceeds_treewidth_limit

# The budgets of one component at effort 1: predicted nanoseconds, and bytes of tables.
_TIME_BUDGET, _MEMORY_BUDGET = 5e9, 1e9
# A component is also granted linear time for up to this many edges.
_MAX_LINEAR_EDGES = 250_000
# Removing pendant trees does not pay off in a smaller component.
_MIN_EDGES_FOR_PRUNING = 1000


class ExactCounter(Protocol):
    """An exact method, planned for one component."""

    cost: float
    """The predicted nanoseconds of `count`."""

    def count(self, session: Session) -> int: ...

    def compute_marginals(self, session: Session) -> FloatArray:
        """Return the fraction of solutions that use each edge. Slack edges are unspecified."""

    def sample(self, session: Session, k: int) -> list[IntArray]:
        """Return the edge flows of `k` independent uniform solutions."""


def plan_exact(component: BipartiteComponent, effort: float = 1.0) -> ExactCounter | None:
    """Return the cheapest method, or None if all exceed the budget scaled by `effort`."""
    budget = effort * (_TIME_BUDGET + 3 * STEP_COST * min(component.edge_count, _MAX_LINEAR_EDGES))
    counter = _plan_elimination(component, budget, effort * _MEMORY_BUDGET)
    return plan_glynn(component, counter.cost if counter else budget) or counter


def count_exactly(
    components: Iterable[tuple[BipartiteComponent, IntArray]], effort: float, session: Session
) -> int:
    """Return the product of the counts, or raise `ComponentTooHardError` if `effort` is too low."""
    counters = []
    for component, copies in components:  # plan everything first, so that an error comes early
        counter = plan_exact(component, effort)
        if counter is None:
            raise ComponentTooHardError(component.compute_size(), "effort", {"effort": effort})
        counters.append((counter, len(copies)))
    return multiply_counts(counters, session)


def multiply_counts(counters: list[tuple[ExactCounter, int]], session: Session) -> int:
    """Return the product of ``count ** copy_count``. Empty `counters`, to free their tables."""
    product, total_cost = 1, sum(counter.cost for counter, _ in counters)
    while counters:
        counter, copy_count = counters.pop()
        with session.track_progress(counter.cost / total_cost):
            product *= counter.count(session) ** copy_count
    return product


def _plan_elimination(
    component: BipartiteComponent, budget: float, max_bytes: float
) -> ExactCounter | None:
    if exceeds_treewidth_limit(component):
        return None
    trees = PendantTrees(component) if component.edge_count >= _MIN_EDGES_FOR_PRUNING else None
    if trees is None or not trees.leaves:
        plan = find_cheapest_plan(component, budget, max_bytes)
        return EliminationCounter(plan) if plan else None
    if trees.cost > budget:
        return None
    core, stub_counts = trees.build_core(trees.eliminate_leaves())
    plan = find_cheapest_plan(core, budget - trees.cost, max_bytes, stub_counts)
    return TreeCounter(trees, EliminationCounter(plan)) if plan else None
