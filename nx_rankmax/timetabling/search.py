"""Choose a timetable and its matching, and bound the optimality gap.

One MIP with a binary variable for each session is too symmetric to solve, so this is a
decomposition:

1. The relaxation of `formulation` gives a lexicographic bound, session counts and a matching.
2. `annealing` arranges the sessions in rounds, so that this matching, or a good one, is possible.
3. `fixed_timetable` finds the best matching of that timetable, with every constraint.
4. If it attains the bound, it is optimal. Otherwise steps 2 and 3 restart, alternately from the
   relaxation and from the incumbent, until several restarts bring no improvement.
5. The exact model of `formulation` finishes small problems, and those with previous sessions.

Every phase stops on counted work, so the result depends on the clock only after a timeout.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from math import inf
from typing import NamedTuple

import numpy as np

from ..mip.clock import get_deadline, get_remaining_seconds
from ..mip.progress import open_progress_bar
from ..mip.relaxation import solve_relaxation
from ..modeling.compilation import compile_problem
from ..modeling.constraints import Constraint
from ..solver import SolveOptions
from ..utils.arrays import BoolArray
from .annealing import CoolingSchedule, anneal_timetable, round_sessions
from .bounds import COSTS_INDEX, Gap, LexicographicBounds
from .fixed_timetable import FixedSolution, solve_timetable
from .formulation import SessionModel
from .problem import Timetable, TimetableCosts, TimetableProblem
from .surrogate import Surrogate, build_surrogate

_MAX_STALLED_RESTARTS = 8
# The restarts stop after this many edge copies in total, but their number stays within the range.
_MAX_RESTART_WORK, _RESTART_COUNT_RANGE = 80_000, (8, 18)
# The exact model runs if it has at most this many edge copies.
_MAX_EXACT_COPY_COUNT = 600
_RELAXATION_TIME_FRACTION = 0.5
# Strong branching and sub-MIP heuristics take half of the time here.
_HIGHS_OPTIONS = frozendict(
    mip_max_nodes=2000,
    mip_pscost_minreliable=0,
    mip_heuristic_run_rins=False,
    mip_heuristic_run_rens=False,
    mip_heuristic_run_root_reduced_cost=False,
)
_WEIGHT_BASES = 16, 32, 8
_FIRST_SCHEDULE = CoolingSchedule(1500, 1, 0.1)
_QUICK_SCHEDULE = CoolingSchedule(200, 1, 0.3)
_REHEAT_SCHEDULE = CoolingSchedule(1500, 0.5, 0.2)


class TimetableResult(NamedTuple):
    best: FixedSolution | None
    gap: Gap | None = None
    """None if `best` is proven optimal."""
    is_timed_out: bool = False
    """Whether the time limit ended some phase, so that another run may give another result."""
    is_infeasible: bool = False
    """Without `best`: whether it is proven that no timetable satisfies the constraints."""
    blocked_constraint: Constraint | None = None
    """If infeasible: the constraint that no optimum of the objectives before it satisfies."""


def search_timetable(
    problem: TimetableProblem, options: SolveOptions, seed: int
) -> TimetableResult:
    """Return the best solution found. It uses the engine, time limit and progress of `options`."""
    rng = np.random.Generator(np.random.PCG64(abs(seed)))
    with open_progress_bar(options.progress, desc="timetable", unit="restart") as report_progress:
        return _Search(problem, options, rng, report_progress).run()


def find_best_costs(
    problem: TimetableProblem, copy_mask: BoolArray, time_limit: float
) -> TimetableCosts | None:
    """Return the least costs of a timetable for the matching `copy_mask`, or None if unknown.

    The matching's artificial edges are chosen anew.
    """
    model = SessionModel(problem, lambda: None, is_relaxed=False)
    model.fix_edges(~problem.is_artificial[problem.expansion.original_edges], copy_mask)
    bounds = LexicographicBounds(model, get_deadline(time_limit), {}, has_integral_edges=True)
    bounds.solve(costs_only=True)
    return problem.compute_costs(model.timetable) if bounds.has_costs else None


def _limit_temperature(surrogate: Surrogate, bound_value: int) -> CoolingSchedule:
    """Return the schedule that reheats the incumbent, in proportion to its distance from the bound.

    If only low ranks fall short, a high temperature would spend most moves on the other ranks.
    """
    deficit = bound_value - surrogate.reference_value
    if not 0 < deficit < _REHEAT_SCHEDULE.max_temperature_factor * surrogate.max_temperature:
        return _REHEAT_SCHEDULE
    return _REHEAT_SCHEDULE._replace(max_temperature_factor=deficit / surrogate.max_temperature)


class _Search:
    def __init__(
        self,
        problem: TimetableProblem,
        options: SolveOptions,
        rng: np.random.Generator,
        report_progress: Callable[[int], None],
    ) -> None:
        self._problem, self._options, self._rng = problem, options, rng
        self._deadline = get_deadline(options.time_limit)
        self._restart_count = 0
        self._on_poll = lambda: report_progress(self._restart_count)
        self._bounds: list[LexicographicBounds] = []
        self._best: FixedSolution | None = None
        self._gap: Gap | None = Gap(COSTS_INDEX, 0, None)
        self._solved_timetables: set[bytes] = set()

    @property
    def _is_expired(self) -> bool:
        return get_remaining_seconds(self._deadline) <= 0

    def run(self) -> TimetableResult:
        problem = self._problem
        deadline = get_deadline(_RELAXATION_TIME_FRACTION * self._options.time_limit)
        model = SessionModel(problem, self._on_poll, is_relaxed=True)
        relaxation = LexicographicBounds(model, deadline, _HIGHS_OPTIONS)
        relaxation.solve()
        is_timed_out = get_remaining_seconds(deadline) <= 0
        if relaxation.is_infeasible and relaxation.last_constraint is None:
            return TimetableResult(None, is_infeasible=True)
        self._bounds.append(relaxation)
        copy_count = problem.expansion.network.edge_count
        is_exact_tractable = problem.is_previous is not None or copy_count <= _MAX_EXACT_COPY_COUNT
        max_restarts = int(np.clip(_MAX_RESTART_WORK // (copy_count + 1), *_RESTART_COUNT_RANGE))
        self._run_restarts(relaxation, 1 if problem.is_previous is not None else max_restarts)
        if self._gap is not None and (is_exact_tractable or self._best is None):
            exact = self._solve_exact_model(self._deadline)
            if self._gap is not None and not exact.is_infeasible and exact.is_complete:
                exact = self._solve_exact_model(self._deadline, has_integral_edges=True)
            if exact.is_infeasible:
                return TimetableResult(
                    None, is_infeasible=True, blocked_constraint=exact.last_constraint
                )
            if self._gap is not None and problem.is_previous is not None and not self._is_expired:
                self._run_restarts(relaxation, max_restarts)
        if self._best is not None and self._gap is not None and self._gap.bound is None:
            self._solve_exact_model(0)  # for the bound that needs no HiGHS run
        return TimetableResult(self._best, self._gap, is_timed_out or self._is_expired)

    def _run_restarts(self, relaxation: LexicographicBounds, max_count: int) -> None:
        problem, stalled_count = self._problem, 0
        relaxed_timetable, relaxed_matching = self._round_relaxation(relaxation)
        for index in count():
            base = _WEIGHT_BASES[index // 2 % len(_WEIGHT_BASES)]
            target = inf
            if index % 2 and self._best is not None:
                initial, copy_mask, *_ = self._best.solution
                surrogate = build_surrogate(problem, problem.to_edge_mask(copy_mask), base)
                schedule = _limit_temperature(
                    surrogate, build_surrogate(problem, relaxed_matching, base).reference_value
                )
            else:
                initial, schedule = relaxed_timetable, _FIRST_SCHEDULE
                surrogate = build_surrogate(problem, relaxed_matching, base)
                if relaxation.is_complete and problem.is_previous is None:
                    target = surrogate.reference_value
            # The first restart always ends with a timetable, so it is short if no time is left.
            is_last_chance = self._best is None and self._is_expired
            timetable, _ = anneal_timetable(
                problem,
                surrogate,
                initial,
                _QUICK_SCHEDULE if is_last_chance else schedule,
                self._rng,
                target=target,
                deadline=inf if is_last_chance else self._deadline,
                on_poll=self._on_poll,
            )
            stalled_count = 0 if self._try_timetable(timetable) else stalled_count + 1
            self._restart_count += 1
            is_stalled = stalled_count >= _MAX_STALLED_RESTARTS or index + 1 >= max_count
            if self._gap is None or is_stalled or self._is_expired:
                return

    def _round_relaxation(self, relaxation: LexicographicBounds) -> tuple[Timetable, BoolArray]:
        """Return a timetable and a matching from the relaxation, or from a flow if it has none."""
        problem, model = self._problem, relaxation.model
        max_seats = problem.seats.max(axis=1) * problem.max_sessions
        if relaxation.has_solution:
            timetable = round_sessions(problem, model.sessions)
            if relaxation.is_complete:
                return timetable, model.edge_mask
            max_seats = problem.get_session_seats(timetable).sum(axis=1)
        else:
            sessions = np.zeros(problem.is_allowed.shape)
            if problem.is_previous is not None:
                sessions = (
                    problem.is_previous / np.maximum(problem.is_previous.sum(2), 1)[..., None]
                )
            timetable = round_sessions(problem, sessions)
        network = problem.data.network.with_bounds(problem.post_nodes, 0, max_seats)
        compiled = compile_problem(replace(problem.data, network=network), model.terms)
        is_excluded = ~(problem.expansion.copy_index >= 0).any(axis=1)
        face = solve_relaxation(compiled.problem, compiled.terms, is_excluded, self._options.engine)
        matched_edges = np.zeros(0, int) if face is None else face.matched_edges
        return timetable, compiled.to_edge_mask(matched_edges)

    def _solve_exact_model(
        self, deadline: float, *, has_integral_edges: bool = False
    ) -> LexicographicBounds:
        model = SessionModel(self._problem, self._on_poll, is_relaxed=False)
        start = None
        if self._best is not None and self._gap is not None:
            start = self._best.solution, self._gap
        # Without an incumbent, only the time limit ends the search for one.
        options = _HIGHS_OPTIONS if start else {}
        is_integral = has_integral_edges or start is None
        exact = LexicographicBounds(model, deadline, options, start, has_integral_edges=is_integral)
        exact.solve()
        self._bounds.append(exact)
        if exact.has_solution and not exact.is_infeasible:
            self._try_timetable(model.timetable, model.edge_mask if is_integral else None)
        self._update_gap()
        return exact

    def _try_timetable(self, timetable: Timetable, start: BoolArray | None = None) -> bool:
        """Solve `timetable`, and return True if that improves the incumbent."""
        problem, best = self._problem, self._best
        if not problem.is_valid(timetable):
            return False
        if start is None and timetable.tobytes() in self._solved_timetables:
            return False
        if best is not None and problem.compute_costs(timetable) > best.solution.costs:
            return False
        proposal = None if start is None else problem.build_solution(timetable, start)
        if best and proposal and not proposal.is_better_than(best.solution):
            return False
        self._solved_timetables.add(timetable.tobytes())
        result = solve_timetable(problem, timetable, self._options.engine, self._deadline, start)
        if result is None or (best and not result.solution.is_better_than(best.solution)):
            return False
        self._best = result
        self._update_gap()
        return True

    def _update_gap(self) -> None:
        if self._best is not None:
            gaps = [bounds.find_gap(self._best.solution) for bounds in self._bounds]
            open_gaps = [gap for gap in gaps if gap is not None]
            is_proven = len(open_gaps) < len(gaps)
            self._gap = None if is_proven else max(open_gaps, key=lambda gap: gap.strength)
