"""Lexicographic dual bounds from a `SessionModel`, and the gap of a solution against them."""

from collections.abc import Mapping
from itertools import takewhile
from math import ceil, inf, isfinite
from operator import attrgetter
from typing import Any, NamedTuple

from ..mip.formulations import convert_bound, formulate_objective
from ..mip.model import MipObjective
from ..mip.wide_costs import CostSplit, ScaledObjective
from ..modeling.constraints import Constraint
from ..modeling.diagnostics import ObjectiveBound
from ..modeling.objectives import LinearObjective, Objective
from .formulation import SessionModel
from .problem import Solution, TimetableCosts, TimetableProblem

_TOLERANCE = 0.005  # of the values and bounds that HiGHS reports
COSTS_INDEX = -1
"""The term index of the `TimetableCosts`, which precede every objective."""


class CostGap(NamedTuple):
    """The amount by which the field `name` of `TimetableCosts` could be smaller."""

    name: str
    amount: int


class Gap(NamedTuple):
    """The first priority level at which a solution is not proven optimal."""

    term_index: int
    level_index: int
    bound: ObjectiveBound | CostGap | None
    """None if the model has no bound for the term."""

    @property
    def strength(self) -> tuple[int, int, float]:
        """A sort key that is greater for the gap that proves more."""
        bound = self.bound
        amount = inf if bound is None else bound.amount if isinstance(bound, CostGap) else bound.gap
        return self.term_index, self.level_index, -amount


class _Level(NamedTuple):
    term_index: int
    level_index: int
    objective: MipObjective
    bound: int
    """A lower bound for the solutions that attain the bounds of all earlier levels."""


class LexicographicBounds:
    """The result of minimizing the levels of `model` in order, until one is not proven.

    The model's current solution is then the best one found, if `has_solution`.
    """

    def __init__(
        self,
        model: SessionModel,
        deadline: float,
        options: Mapping[str, Any],
        start: tuple[Solution, Gap] | None = None,
        *,
        has_integral_edges: bool = False,
    ) -> None:
        """`start` is a warm start for the exact model. The terms before its gap are not solved.

        Continuous edges give valid bounds much sooner, and usually the same ones. They are always
        integral under nonlinear or wide objectives, and if a constraint follows an objective.
        """
        self.model, self._deadline, self._options = model, deadline, options
        self._levels: list[_Level] = []
        self._is_tight = True
        """False from the first level whose bound is not attained. Later ones get trivial bounds."""
        self.has_solution = start is not None
        self.is_infeasible = False
        self.last_constraint: Constraint | None = None
        """The last constraint added, if an objective precedes it."""
        self._proven_count = COSTS_INDEX
        self._first_objective = len(list(takewhile(attrgetter("is_constraint"), model.terms)))
        self._bounded_count = self._first_objective
        """The index of the first term with a level that `_levels` lacks."""
        self._has_integral_edges = has_integral_edges or not all(
            isinstance(term, LinearObjective) for term in model.terms[self._first_objective :]
        )
        self._is_start = start is not None
        if start is not None:
            solution, gap = start
            model.edge_mask, self._proven_count = solution.copy_mask, gap.term_index
            model.sessions = model.problem.to_indicators(solution.timetable).astype(float)

    @property
    def is_complete(self) -> bool:
        """Whether the current solution attains the bound of every level of the model's terms."""
        return self._is_tight and self._bounded_count == len(self.model.terms)

    @property
    def has_costs(self) -> bool:
        """After ``solve(costs_only=True)``: whether the solution has the least `TimetableCosts`."""
        return self.has_solution and self._is_tight

    def solve(self, *, costs_only: bool = False) -> None:
        model, terms, first_objective = self.model, self.model.terms, self._first_objective
        for term_index in range(first_objective):
            model.add_constraint(term_index)
        for level_index, objective, constant in model.formulate_costs():
            self._add_level(COSTS_INDEX, level_index, objective, constant)
        if costs_only:
            return
        for term_index, term in enumerate(terms[first_objective:], first_objective):
            if isinstance(term, Objective):
                levels = formulate_objective(term, model, lambda: model.edge_mask)
                for level_index, objective in enumerate(levels):
                    self._add_level(term_index, level_index, objective)
                    # The further levels of a nonlinear objective depend on this one's optimum.
                    if not self._is_tight and not isinstance(term, LinearObjective):
                        return
            elif self._is_tight:
                assert isinstance(term, Constraint)
                model.add_constraint(term_index)
                self.last_constraint = term
                self._is_tight = self._is_start or self._run_highs(None)[0] is not None
            self._bounded_count = term_index + 1
        if self._is_tight and not self.has_solution:
            self._is_tight = self._run_highs(None)[0] is not None

    def find_gap(self, solution: Solution) -> Gap | None:
        """Return None if the bounds prove that `solution` is optimal."""
        problem: TimetableProblem = self.model.problem
        edge_mask = solution.copy_mask
        if self.model.is_relaxed:
            edge_mask = problem.to_edge_mask(edge_mask)
        for term_index, level_index, objective, bound in self._levels:
            if term_index == COSTS_INDEX:
                excess = solution.costs[level_index] - bound
            else:
                excess = objective.evaluate(edge_mask) - bound
            if excess < 0:  # a numerical failure of HiGHS
                return Gap(term_index, level_index, None)
            if excess and term_index == COSTS_INDEX:
                name = TimetableCosts._fields[level_index]
                return Gap(term_index, level_index, CostGap(name, excess))
            if excess:
                term = self.model.terms[term_index]
                assert isinstance(term, Objective)
                return Gap(
                    term_index, level_index, convert_bound(term, objective, bound, edge_mask)
                )
        remaining = problem.terms[self._bounded_count :]
        if any(isinstance(term, Objective) for term in remaining):
            return Gap(self._bounded_count, 0, None)
        return None

    def _add_level(
        self, term_index: int, level_index: int, objective: MipObjective, constant: int = 0
    ) -> None:
        """Record the level's bound, and fix it in the model if the current solution attains it."""
        if not self._is_tight:
            bound = self.model.compute_trivial_bound(objective)
        elif objective.is_wide:
            bound, self._is_tight = self._minimize_wide(objective)
        else:
            bound, self._is_tight = self._minimize_narrow(
                objective, term_index < self._proven_count
            )
            if self._is_tight:
                self.model.bound_objective(objective, bound)
        self._levels.append(_Level(term_index, level_index, objective, bound + constant))

    def _minimize_narrow(self, objective: MipObjective, is_proven: bool) -> tuple[int, bool]:
        """Return a dual bound, and whether the current solution attains it."""
        model, value = self.model, inf
        bound = model.compute_trivial_bound(objective)
        if self._is_start or (self.has_solution and self._has_integral_edges):
            value = objective.evaluate(model.edge_mask)
            if is_proven or value <= bound:
                return value, True
        new_value, dual_bound = self._run_highs(objective)
        value = value if new_value is None else new_value
        if isfinite(dual_bound) and dual_bound <= value + _TOLERANCE:
            bound = max(bound, ceil(dual_bound - _TOLERANCE))
        return bound, value <= bound + _TOLERANCE

    def _minimize_wide(self, objective: MipObjective) -> tuple[int, bool]:
        """Minimize and fix `objective` by cost scaling; see `nx_rankmax.mip.wide_costs`."""
        model = self.model
        if not self._has_integral_edges:
            self._has_integral_edges, self.has_solution = True, self._is_start
        scaled = ScaledObjective(objective).normalize(model)
        while scaled.objective.is_wide:
            split = CostSplit.build(scaled)
            bound, is_tight = self._minimize_narrow(split.leading, False)
            if not is_tight:
                return split.to_original_bound(bound), False
            scaled = split.add_carry(model, bound, model.edge_mask).normalize(model)
        bound, is_tight = self._minimize_narrow(scaled.objective, False)
        if is_tight:
            model.bound_objective(scaled.objective, bound)
        return scaled.to_original_value(bound), is_tight

    def _run_highs(self, objective: MipObjective | None) -> tuple[float | None, float]:
        value, bound = self.model.minimize(
            objective,
            self._deadline,
            has_start=self.has_solution,
            has_integral_edges=self._has_integral_edges,
            **self._options,
        )
        if value is not None:
            self.has_solution, self._is_start = True, False
        # With a solution for the same constraints, infeasibility is a numerical failure.
        elif bound == inf and (objective is None or not self.has_solution):
            self.is_infeasible = True
        return value, bound
