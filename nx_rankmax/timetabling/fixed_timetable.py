"""Solve the matching problem of one timetable, with every constraint."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..flow.engine import Engine
from ..flow.feasibility import InfeasibleMinimumsError
from ..flow.optimal_face import OptimalFace
from ..mip.clock import get_remaining_seconds
from ..mip.indicators import Indicators
from ..mip.model import MipModel
from ..modeling.compiled_problem import CompiledProblem
from ..modeling.constraints import Constraint
from ..modeling.rounds import RoundExpansion
from ..solver import SolveOptions, solve
from ..utils.arrays import BoolArray, FloatArray
from .problem import NO_SESSION, Solution, Timetable, TimetableProblem

# The fraction of the sessions below their minimum that one iteration of the repair cancels.
_CANCEL_FRACTION = 0.25


class FixedSolution(NamedTuple):
    solution: Solution
    expansion: RoundExpansion
    compiled: CompiledProblem
    """The problem of the solution's timetable, on the edges of `expansion`."""
    face: OptimalFace
    """The matchings of `compiled` that share the solution's discrete decisions."""


def solve_timetable(
    problem: TimetableProblem,
    timetable: Timetable,
    engine: Engine,
    deadline: float,
    start: BoolArray | None = None,
) -> FixedSolution | None:
    """Return the best matching in `timetable`, or None if no valid one is found.

    If the sessions cannot all meet their minimums, the emptiest ones are cancelled. `start` is a
    warm start, in the form of `Solution.copy_mask`.
    """
    while (result := _solve_exactly(problem, timetable, engine, deadline, start)) is None:
        if not problem.min_loads.any():
            return None
        relaxed = _solve_exactly(problem, timetable, engine, 0, None, has_minimums=False)
        if relaxed is None:
            return None
        fill_ratios = _compute_fill_ratios(problem, relaxed.solution)
        if not (short_count := int((fill_ratios < 1).sum())):
            start = relaxed.solution.copy_mask
            return _solve_exactly(problem, timetable, engine, deadline, start)
        cancel_count = int(_CANCEL_FRACTION * short_count) + 1
        timetable = timetable.copy()
        order = np.argsort(fill_ratios, axis=None, kind="stable")
        timetable.flat[order[:cancel_count]] = NO_SESSION
    return result


def _solve_exactly(
    problem: TimetableProblem,
    timetable: Timetable,
    engine: Engine,
    deadline: float,
    start: BoolArray | None,
    *,
    has_minimums: bool = True,
) -> FixedSolution | None:
    expansion, compiled = problem.compile_timetable(timetable, has_minimums=has_minimums)
    copies = problem.expansion.copy_index[expansion.original_edges, expansion.round_indices]
    initial = None if start is None else start[copies]
    if initial is None and not compiled.is_flow and _is_infeasible(compiled, deadline):
        return None
    time_limit = max(get_remaining_seconds(deadline), 0)
    face = None
    with suppress(InfeasibleMinimumsError):
        face = solve(compiled, SolveOptions(engine, time_limit, initial)).face
    if face is None:
        return None
    copy_mask = np.zeros(problem.expansion.network.edge_count, bool)
    copy_mask[copies[face.matched_edges]] = True
    return FixedSolution(problem.build_solution(timetable, copy_mask), expansion, compiled, face)


def _is_infeasible(compiled: CompiledProblem, deadline: float) -> bool:
    """Return True if the constraints are proven infeasible. `solve` would also search for why."""
    network = compiled.problem.network
    if compiled.is_feasible(np.zeros(network.edge_count, bool)):
        return False
    model = MipModel(network)
    indicators = Indicators(network, compiled.constraints, model)
    for constraint in compiled.constraints:
        indicators.add_constraint(constraint)
    return model.solve(deadline, mip_max_nodes=1).is_infeasible


def _compute_fill_ratios(problem: TimetableProblem, solution: Solution) -> FloatArray:
    """Return each session's smallest ratio of a load to its lower bound, or 1 if that is less."""
    ratios = np.ones(problem.expansion.is_active.shape)
    for term in problem.terms:
        if isinstance(term, Constraint) and problem.is_session_bound(term):
            constraint = term.select_rows(term.lower_bounds > 0)
            sets, rows, round_indices = problem.expansion.split_sets(constraint.sets)
            row_ratios = sets.compute_loads(solution.copy_mask) / constraint.lower_bounds[rows]
            np.minimum.at(ratios, (sets.node, round_indices), row_ratios)
    return np.where(solution.timetable == NO_SESSION, 1, ratios[problem.post_nodes])
