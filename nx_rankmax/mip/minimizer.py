"""Minimize one linear objective with HiGHS, and prove the result in exact arithmetic."""

from collections.abc import Mapping
from math import ceil, inf
from typing import Any

from ..utils.arrays import IntArray
from .clock import TimeBudget
from .incumbent import Incumbent
from .linear import DualCertificate
from .model import MipModel, MipObjective, MipResult
from .wide_costs import CostSplit, ScaledObjective

# The amount by which a dual bound from HiGHS may be too high.
BOUND_TOLERANCE = 0.005
# Cost scaling is exact with any valid bound on the leading costs, but the range of the carry grows
# with the bound's gap. Rounding a solution within HiGHS's tolerances causes a gap of a few units.
_MAX_LEADING_GAP = 8
# With fewer free columns, the full run is about as fast as a search of the LP's neighborhood.
_MIN_NEIGHBORHOOD_COLUMNS = 5000


class Minimizer:
    """Improves the incumbent and raises the dual bound until they meet, or the time runs out."""

    def __init__(
        self,
        model: MipModel,
        incumbent: Incumbent,
        budget: TimeBudget,
        decision_columns: IntArray,
        options: Mapping[str, Any],
    ) -> None:
        """`options` are for the HiGHS runs with continuous edges.

        Once `decision_columns` are fixed, `Incumbent.polish` must find an optimum.
        """
        self._model, self._incumbent, self._budget = model, incumbent, budget
        self._decision_columns, self._options = decision_columns, options
        self._use_neighborhood_search = True
        """False after its first failure, which suggests that the LP relaxation is weak."""

    def minimize(self, objective: MipObjective, bound: int) -> tuple[int, MipObjective]:
        """Return a dual bound of at least `bound`, and an equivalent objective.

        The incumbent is proven optimal if it attains the bound. The equivalent objective is narrow
        unless the incumbent attains the given `bound`, or is not proven.
        """
        if not objective.is_wide:
            return self._minimize_narrow(objective, bound), objective
        scaled = ScaledObjective(objective).normalize(self._model)
        while scaled.objective.is_wide:
            if self._evaluate(objective) <= bound:
                return bound, objective
            split = CostSplit.build(scaled)
            leading_bound, is_tight = self._bound_leading_costs(split)
            if not is_tight:
                return max(bound, split.to_original_bound(leading_bound)), objective
            scaled = split.add_carry(self._model, leading_bound, self._incumbent.edge_mask)
            scaled = scaled.normalize(self._model)
        narrow = scaled.objective
        narrow_bound = self._minimize_narrow(narrow, self._model.compute_trivial_bound(narrow))
        return max(bound, scaled.to_original_value(narrow_bound)), narrow

    def _minimize_narrow(self, objective: MipObjective, bound: int) -> int:
        """Solve up to three relaxations of increasing cost, the last of which is the full MIP."""
        if self._evaluate(objective) <= bound:
            return bound
        if certificate := self._solve_lp_relaxation(objective):
            bound = max(bound, ceil(certificate.bound))
            self._model.tighten_bounds(certificate, self._evaluate(objective))
        if self._evaluate(objective) > bound:
            result = self._solve_with_continuous_edges(objective)
            self._incumbent.update(result.edge_mask)
            bound = self._raise_bound(objective, bound, result)
        if self._evaluate(objective) > bound:
            bound = self._solve_mip(objective, bound)
        if certificate:  # with a lower cutoff, the same certificate fixes more columns
            self._model.tighten_bounds(certificate, self._evaluate(objective))
        return bound

    def _solve_mip(self, objective: MipObjective, bound: int) -> int:
        """Return a dual bound from the full MIP.

        The first run nearly always proves optimality. If HiGHS's tolerances made a solution seem
        better than it is, a no-good cut excludes its decisions, and HiGHS runs again.
        """
        deadline, warm_start = self._budget.get_run_deadline(), self._incumbent.edge_mask
        results = self._model.iter_solutions(
            deadline, self._decision_columns, objective, warm_start
        )
        for run_index, result in enumerate(results):
            is_feasible = self._incumbent.update(result.edge_mask)
            value = self._evaluate(objective)
            if run_index == 0:
                bound = self._raise_bound(objective, bound, result)
            elif result.bound - BOUND_TOLERANCE > value - 1:
                # The excluded decisions were optimized exactly, and the others are no better.
                return value
            # The decisions of an infeasible solution were not optimized, so no cut may remove them.
            if value <= bound or not is_feasible or self._budget.is_expired:
                break
        return bound

    def _bound_leading_costs(self, split: CostSplit) -> tuple[int, bool]:
        """Return a dual bound on ``split.leading``, and whether it is nearly tight.

        The incumbent minimizes the whole cost, so it need not attain the bound.
        """
        objective, incumbent = split.leading, self._incumbent
        bound = self._model.compute_trivial_bound(objective)
        if self._evaluate(objective) <= bound:
            return bound, True
        if certificate := self._solve_lp_relaxation(objective):
            bound = max(bound, ceil(certificate.bound))
            self._model.tighten_bounds(certificate, split.compute_cutoff(incumbent.edge_mask))
        is_tight = self._evaluate(objective) <= bound
        for solve in self._solve_with_continuous_edges, self._solve_once:
            if not is_tight:
                result = solve(objective)
                incumbent.update(result.edge_mask)
                bound = self._raise_bound(objective, bound, result)
                is_tight = any(
                    edge_mask is not None
                    and objective.evaluate(edge_mask) - bound <= _MAX_LEADING_GAP
                    for edge_mask in (result.edge_mask, incumbent.edge_mask)
                )
        if certificate:
            self._model.tighten_bounds(certificate, split.compute_cutoff(incumbent.edge_mask))
        return bound, is_tight

    def _solve_lp_relaxation(self, objective: MipObjective) -> DualCertificate | None:
        """Return a dual certificate, and try to attain its bound with two primal heuristics."""
        solution = self._model.solve_lp_relaxation(objective, self._budget.get_run_deadline())
        if solution is None:
            return None
        self._incumbent.update(solution.edge_mask)
        certificate, bound = solution.certificate, ceil(solution.certificate.bound)
        is_large = len(certificate.reduced_costs) >= _MIN_NEIGHBORHOOD_COLUMNS
        if is_large and self._use_neighborhood_search and self._evaluate(objective) > bound:
            deadline = self._budget.get_run_deadline()
            edge_mask = self._model.search_lp_neighborhood(objective, solution, deadline)
            self._incumbent.update(edge_mask)
            self._use_neighborhood_search = self._evaluate(objective) <= bound
        return certificate

    def _solve_with_continuous_edges(self, objective: MipObjective) -> MipResult:
        return self._model.solve_with_continuous_edges(
            objective, self._budget.get_run_deadline(), self._incumbent.edge_mask, **self._options
        )

    def _solve_once(self, objective: MipObjective) -> MipResult:
        deadline = self._budget.get_run_deadline()
        return self._model.solve(deadline, objective, self._incumbent.edge_mask)

    def _raise_bound(self, objective: MipObjective, bound: int, result: MipResult) -> int:
        """Return the greater of `bound` and the bound of `result`, rounded up to an integer.

        A bound above the incumbent's value shows a numerical failure, and is ignored.
        """
        if not -inf < result.bound <= self._evaluate(objective) + BOUND_TOLERANCE:
            return bound
        return max(bound, ceil(result.bound - BOUND_TOLERANCE))

    def _evaluate(self, objective: MipObjective) -> int:
        return objective.evaluate(self._incumbent.edge_mask)
