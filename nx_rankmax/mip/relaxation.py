"""The flow relaxation: the problem without its side constraints.

Its optimum is an exact dual bound. A feasible matching often attains it, and is then proven optimal
without HiGHS.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby, takewhile

import numpy as np

from ..flow.engine import Engine
from ..flow.feasibility import InfeasibleMinimumsError
from ..flow.optimal_face import OptimalFace
from ..modeling.compiled_problem import CompiledProblem
from ..modeling.constraints import Constraint
from ..modeling.flow_solver import solve_flow
from ..modeling.objectives import LinearObjective, Objective
from ..modeling.terms import Term
from ..problem.data import ProblemData
from ..utils.arrays import BoolArray
from .model import MipModel, MipObjective


def relax_terms(terms: Sequence[Term]) -> list[Term]:
    """Drop each lower bound that can be waived, and then each term that is still not a flow."""
    terms = [term.relax() if isinstance(term, Constraint) else term for term in terms]
    return [term for term in terms if term.is_flow]


def try_solve_flow(
    problem: ProblemData, terms: Sequence[Term], engine: Engine
) -> OptimalFace | None:
    """Return the result of `solve_flow`, or None if the problem is infeasible."""
    try:
        result = solve_flow(problem, terms, engine)
    except InfeasibleMinimumsError:
        return None
    return result if isinstance(result, OptimalFace) else None


def solve_relaxation(
    problem: ProblemData, terms: Sequence[Term], is_excluded: BoolArray, engine: Engine
) -> OptimalFace | None:
    """Solve the flow relaxation of `terms` without the edges in `is_excluded`."""
    terms = relax_terms(terms)
    if is_excluded.any():
        terms.insert(0, Constraint.fix_edges(problem, np.flatnonzero(is_excluded), 0))
    return try_solve_flow(problem, terms, engine)


def find_excluded_edges(problem: ProblemData, terms: Sequence[Term]) -> BoolArray:
    """Return a mask of the edges with an upper bound of 0 in a constraint without arcs.

    Only constraints before the first objective count, because a later constraint must not change
    the optima of the objectives before it.
    """
    is_excluded = np.zeros(problem.network.edge_count, bool)
    for term in terms:
        if not isinstance(term, Constraint):
            break
        if not term.has_arcs:
            is_excluded[term.sets.get_edges(term.upper_bounds == 0)] = True
    return is_excluded


class FlowRelaxation:
    """Bounds from the flow relaxation, for as long as it is *tight*: the incumbent attains them.

    Suppose that the relaxation has 50 first choices, and so has the incumbent. Every optimum then
    lies in the relaxation's optimal face for first choices. The model can take that face's bounds
    on edges and loads, which leave a much smaller search space than the row "at least 50". The
    relaxation's number of second choices then bounds the next objective.

    If the optimum has only 49 first choices, neither holds, and the relaxation is discarded.
    """

    def __init__(self, compiled: CompiledProblem, model: MipModel, engine: Engine) -> None:
        self._compiled, self._model, self._engine = compiled, model, engine
        self._terms: list[Term] = []
        """The terms up to the first objective that is not a flow."""
        self._optimal_face: OptimalFace | None = None
        """The relaxation's optima for all of `_terms`."""
        self._optimum: BoolArray | None = None
        """One of those optima, or None if the relaxation is not tight."""
        self._current_face: OptimalFace | None = None
        """The relaxation's optima for the finished objectives, except the pending ones."""
        self._pending_objectives: list[tuple[Objective, MipObjective]] = []
        """They cost a flow solve, so they are applied only when the model is needed."""

    def restart(self, terms: list[Term], finished_count: int, incumbent: BoolArray) -> None:
        """Solve the relaxation of `terms`, of which `incumbent` has finished `finished_count`."""
        compiled, finished = self._compiled, terms[:finished_count]
        self._terms = list(takewhile(lambda term: term.is_constraint or term.is_flow, terms))
        self._optimum = self._current_face = None
        if len(self._terms) <= finished_count:
            return
        self._optimal_face = self._solve(self._terms)
        if self._optimal_face is not None:
            optimum = compiled.to_edge_mask(self._optimal_face.matched_edges)
            if compiled.evaluate(optimum, finished) == compiled.evaluate(incumbent, finished):
                self._optimum, self._current_face = optimum, self._solve(finished)

    def get_improving_face(self, incumbent: BoolArray) -> OptimalFace | None:
        """Return the relaxation's optimal face if it is better than `incumbent`."""
        if self._optimum is None:
            return None
        evaluate, terms = self._compiled.evaluate, self._terms
        is_better = evaluate(self._optimum, terms) < evaluate(incumbent, terms)
        return self._optimal_face if is_better else None

    def get_bound(self, objective: Objective, mip_objective: MipObjective) -> int | None:
        """Return a dual bound on the next `mip_objective`, if the relaxation is still tight."""
        if self._optimum is None or not objective.is_flow:
            return None
        return mip_objective.evaluate(self._optimum)

    def try_bound_objective(
        self, objective: Objective, mip_objective: MipObjective, value: int
    ) -> bool:
        """Keep `mip_objective` at `value` by a face of the relaxation, if that is possible.

        If the result is False, the caller must bound the objective in the model.
        """
        if value != self.get_bound(objective, mip_objective):
            self._discard()
        if self._current_face is not None and mip_objective.is_on_edges:
            self._pending_objectives.append((objective, mip_objective))
            return True
        # A flow cannot optimize auxiliary columns. If the relaxation is still tight at the end of
        # `objective`, `finish_objective` solves it again.
        self.update_model()
        self._current_face = None
        return False

    def finish_objective(self, finished: list[Term]) -> None:
        """Record that the last of the terms `finished` has been optimized."""
        if not finished[-1].is_flow:
            self._discard()
        elif self._optimum is not None and self._current_face is None:
            self._current_face = self._solve(finished)

    def update_model(self) -> None:
        """Restrict the model to the current face. Until then it lacks the pending objectives."""
        if self._current_face is not None:
            for objective in _merge_levels(self._pending_objectives):
                self._current_face = objective.optimize(self._current_face, self._engine)
            self._model.restrict_to_face(self._current_face)
        self._pending_objectives = []

    def _discard(self) -> None:
        self.update_model()
        self._optimum = self._current_face = None

    def _solve(self, terms: list[Term]) -> OptimalFace | None:
        problem = self._compiled.problem
        return solve_relaxation(problem, terms, find_excluded_edges(problem, terms), self._engine)


def _merge_levels(pending: list[tuple[Objective, MipObjective]]) -> Iterator[LinearObjective]:
    """Merge consecutive narrow levels of one objective, so that they need one flow solve."""
    for (_, is_wide), group in groupby(pending, lambda item: (item[0], item[1].is_wide)):
        levels = [mip_objective for _, mip_objective in group]
        if is_wide:
            yield from (LinearObjective(level.columns, level.cost) for level in levels)
            continue
        yield LinearObjective(
            np.concatenate([level.columns for level in levels]),
            np.concatenate([level.cost for level in levels]),
            np.repeat(np.arange(len(levels)), [len(level.columns) for level in levels]),
        )
