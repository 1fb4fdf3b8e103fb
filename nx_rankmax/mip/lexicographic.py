"""Lexicographic optimization under side constraints, one objective at a time.

For ``[Together(teams), "rank-maximal"]``, the solver first finds any matching that keeps the teams
together. It then maximizes the first choices, constrains them to that number, maximizes the second
choices, and so on. The incumbent is feasible throughout, so a timeout still has a result.

HiGHS works in floating point, so it only proposes matchings and dual bounds. Every proposal is
verified and evaluated in integers, and HiGHS sees only small coefficients.

================== =================================================================================
`model`            The MIP, in the arrays of `linear`; `highs` solves it
`indicators`       The columns and rows of constraints; `formulations` has those of objectives
`diving`           Initial matchings, from flows alone
`relaxation`       Dual bounds from the flow without side constraints, which are often tight
`minimizer`        The HiGHS runs for one objective; `wide_costs` splits costs with many digits
`level_blocks`     One HiGHS run for many small levels, such as those of distinct priorities
`incumbent`        Verifies a proposal, and improves it with `fix_and_optimize`
`infeasibility`    An irreducible infeasible subsystem
================== =================================================================================
"""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from ..modeling.compiled_problem import CompiledProblem
from ..modeling.constraints import Constraint, select_constraints
from ..modeling.diagnostics import (
    BlockedConstraint,
    Failure,
    NoSolutionFound,
    ObjectiveBound,
    UnmetConstraint,
)
from ..modeling.flow_solver import solve_flow
from ..modeling.objectives import LinearObjective, Objective
from ..modeling.solution import SolveOptions, SolveResult
from ..modeling.status import SolveStatus, Termination
from ..modeling.terms import Term
from ..utils.arrays import BoolArray, IntArray
from .clock import TimeBudget
from .diving import iter_diving_solutions
from .formulations import convert_bound, formulate_objective
from .incumbent import Incumbent
from .indicators import Indicators, allows_closing
from .infeasibility import ConflictFinder
from .level_blocks import LevelBlocks
from .minimizer import Minimizer
from .model import MipModel, MipObjective
from .progress import open_progress_bar
from .relaxation import FlowRelaxation, relax_terms

# The fraction of the time limit that is reserved for later objectives. Without it, one objective
# that cannot be proven would use all the time, and leave the later ones far from optimal.
_RESERVE_FRACTION = 0.15
# If HiGHS only chooses which posts close, its sub-MIP heuristics and strong branching take half of
# the time, and find nothing that branching does not soon find. Teams do need the heuristics.
_CLOSING_OPTIONS = frozendict(
    mip_pscost_minreliable=0,
    mip_heuristic_run_rins=False,
    mip_heuristic_run_rens=False,
    mip_heuristic_run_root_reduced_cost=False,
)


def solve_mip(compiled: CompiledProblem, options: SolveOptions) -> SolveResult:
    """Solve a problem that is not a flow; see `nx_rankmax.solver.solve`."""
    with open_progress_bar(
        options.progress, total=len(compiled.terms), unit="step"
    ) as report_progress:
        return _solve_stages(compiled, options, report_progress)


def _solve_stages(
    compiled: CompiledProblem, options: SolveOptions, report_progress: Callable[[int], None]
) -> SolveResult:
    solver = _LexicographicSolver(compiled, options, report_progress)
    for constraints, objectives in _split_into_stages(compiled.terms):
        if (failure := solver.begin_stage(constraints, objectives)) is not None:
            return SolveResult.from_failure(failure)
        for objective in objectives:
            solver.optimize(objective)
    return solver.build_result()


def _split_into_stages(terms: Sequence[Term]) -> Iterator[tuple[list[Constraint], list[Objective]]]:
    """Yield each run of constraints with the objectives after it. Most problems have one stage."""
    constraints: list[Constraint] = []
    objectives: list[Objective] = []
    for term in terms:
        if isinstance(term, Objective):
            objectives.append(term)
            continue
        assert isinstance(term, Constraint)
        if objectives:
            yield constraints, objectives
            constraints, objectives = [], []
        constraints.append(term)
    yield constraints, objectives


class _LexicographicSolver:
    """The state of one solve.

    Invariant: while nothing is unproven, the incumbent is optimal for the finished objectives, and
    the model contains every matching that is.
    """

    def __init__(
        self,
        compiled: CompiledProblem,
        options: SolveOptions,
        report_progress: Callable[[int], None],
    ) -> None:
        """`report_progress` gets the number of finished terms, repeatedly while HiGHS runs."""
        network, terms = compiled.problem.network, compiled.terms
        self._compiled, self._options, self._report_progress = compiled, options, report_progress
        self._model = MipModel(network, lambda: report_progress(self._finished_count))
        self._indicators = Indicators(network, compiled.constraints, self._model)
        self._incumbent = Incumbent(compiled, self._indicators, options.engine)
        self._relaxation = FlowRelaxation(compiled, self._model, options.engine)
        # With closing alone, for example, fixing the indicators leaves a flow, which optimizes all
        # objectives at once. With friends or crossing kinds, HiGHS must choose the edges.
        indicators_suffice = all(
            term.has_arcs if isinstance(term, Constraint) else term.is_flow for term in terms
        )
        self._decision_columns = (
            self._indicators.columns if indicators_suffice else np.arange(network.edge_count)
        )
        self._is_closing_only = all(term.is_flow or allows_closing(term) for term in terms)
        needs_reserve = not (indicators_suffice or options.stop_if_unproven)
        self._budget = TimeBudget(options.time_limit, _RESERVE_FRACTION if needs_reserve else 0)
        self._minimizer = Minimizer(
            self._model,
            self._incumbent,
            self._budget,
            self._decision_columns,
            _CLOSING_OPTIONS if self._is_closing_only else {},
        )
        self._finished_count = 0
        """The number of terms that need no more work."""
        self._unproven: ObjectiveBound | None = None
        self._termination = Termination.COMPLETED

    @property
    def _is_stopped(self) -> bool:
        return self._options.stop_if_unproven and self._unproven is not None

    def _get_stop_reason(self) -> Termination:
        """Return why HiGHS did not finish its last run."""
        return Termination.TIME_LIMIT if self._budget.is_expired else Termination.SOLVER_FAILURE

    # Finding a feasible matching.

    def begin_stage(
        self, constraints: list[Constraint], objectives: list[Objective]
    ) -> Failure | None:
        """Add `constraints` to the model, and find a good incumbent that satisfies them."""
        incumbent, earlier_terms = self._incumbent, self._incumbent.terms
        incumbent.terms = [*earlier_terms, *constraints, *objectives]
        if self._is_stopped:
            is_feasible = incumbent.is_feasible(incumbent.edge_mask)
            return None if is_feasible else NoSolutionFound(self._termination, after_objective=True)
        self._relaxation.update_model()
        self._finished_count = len(earlier_terms) + len(constraints)
        for constraint in constraints:
            self._indicators.add_constraint(constraint)
        result = self._find_feasible_matching(earlier_terms)
        if not isinstance(result, np.ndarray):
            return result
        incumbent.reset(result)
        self._relaxation.restart(incumbent.terms, self._finished_count, incumbent.edge_mask)
        # The side constraints often cost nothing, so that some optimum of the relaxation satisfies
        # them. That face is small, so one root-node run searches it for all objectives at once.
        if (face := self._relaxation.get_improving_face(incumbent.edge_mask)) is not None:
            model = self._model.copy()
            model.restrict_to_face(face)
            incumbent.update(
                model.solve(self._budget.get_run_deadline(), mip_max_nodes=1).edge_mask
            )
        return None

    def _find_feasible_matching(self, earlier_terms: list[Term]) -> BoolArray | Failure:
        """Return a matching that satisfies all terms so far, and is optimal for `earlier_terms`."""
        compiled, incumbent = self._compiled, self._incumbent
        optimal_values = compiled.evaluate(incumbent.edge_mask, earlier_terms)

        def is_acceptable(edge_mask: BoolArray) -> bool:
            # If the earlier values are not proven, any feasible matching is acceptable.
            return incumbent.is_feasible(edge_mask) and (
                self._unproven is not None
                or compiled.evaluate(edge_mask, earlier_terms) <= optimal_values
            )

        warm_starts = incumbent.edge_mask if earlier_terms else None, self._options.initial_matching
        candidates = [mask for mask in warm_starts if mask is not None and is_acceptable(mask)]
        for edge_mask in iter_diving_solutions(
            compiled, incumbent.terms, self._indicators, self._options.engine
        ):
            if edge_mask is not None and is_acceptable(edge_mask):
                candidates.append(edge_mask)
            if candidates and self._budget.is_expired:
                break
        if candidates:
            return min(candidates, key=incumbent.evaluate)

        for result in self._model.iter_solutions(self._budget.deadline, self._decision_columns):
            if result.is_infeasible:
                return self._diagnose_infeasibility(after_objective=bool(earlier_terms))
            if result.edge_mask is None or not incumbent.is_feasible(result.edge_mask):
                break
            if is_acceptable(result.edge_mask):
                return result.edge_mask
            # The next run excludes these decisions, so they must be optimized first.
            if is_acceptable(polished := incumbent.polish(result.edge_mask)):
                return polished
        return NoSolutionFound(self._get_stop_reason(), after_objective=bool(earlier_terms))

    def _diagnose_infeasibility(self, after_objective: bool) -> Failure:
        """Return the cause, given that the model is proven infeasible."""
        problem, constraints = self._compiled.problem, select_constraints(self._incumbent.terms)
        # An infeasible flow relaxation has the most specific explanation.
        result = solve_flow(problem, relax_terms(constraints), self._options.engine)
        if isinstance(result, UnmetConstraint):
            return result
        posts_may_close = bool(len(self._indicators.posts))
        finder = ConflictFinder(problem, constraints, self._budget.deadline)
        is_feasible_alone = finder.check_feasibility() if after_objective else False
        if is_feasible_alone is False:
            return finder.find_conflict(posts_may_close)
        if self._unproven is not None:
            return NoSolutionFound(self._termination, after_objective)
        return BlockedConstraint(constraints[-1], posts_may_close, is_feasible_alone is True)

    # Optimizing.

    def optimize(self, objective: Objective) -> None:
        """Optimize the incumbent for each level of `objective`, and fix that level's value."""
        incumbent, blocks, proven_stop = self._incumbent, None, 0
        levels: Iterable[MipObjective]
        levels = formulate_objective(objective, self._model, lambda: incumbent.edge_mask)
        if isinstance(objective, LinearObjective) and len(self._decision_columns):
            levels, network = list(levels), self._compiled.problem.network
            if LevelBlocks.is_applicable(levels):
                blocks = LevelBlocks(levels, network, self._model, incumbent, self._budget)
        for index, level in enumerate(levels):
            if self._is_stopped:
                return
            value = level.evaluate(incumbent.edge_mask)
            bound = value if index < proven_stop else self._get_bound(objective, level)
            if blocks and blocks.is_enabled and value > bound:
                self._relaxation.update_model()
                proven_stop, value = blocks.prove_levels(index), level.evaluate(incumbent.edge_mask)
                bound = value if index < proven_stop else bound
            self._optimize_level(objective, level, value, bound)
            if index < proven_stop and not value:
                self._model.fix_to_zero(level.columns)
        self._finished_count += 1
        self._report_progress(self._finished_count)
        self._relaxation.finish_objective(incumbent.terms[: self._finished_count])

    def _get_bound(self, objective: Objective, mip_objective: MipObjective) -> int:
        bound = self._relaxation.get_bound(objective, mip_objective)
        return self._model.compute_trivial_bound(mip_objective) if bound is None else bound

    def _optimize_level(
        self, objective: Objective, mip_objective: MipObjective, value: int, bound: int
    ) -> None:
        """Close the gap between the incumbent's `value` and the dual `bound`, and fix the value."""
        incumbent, equivalent, equivalent_value = self._incumbent, mip_objective, value
        # Without decision columns, the problem is a flow and the polished incumbent is optimal.
        if value > bound and len(self._decision_columns):
            self._relaxation.update_model()
            bound, equivalent = self._minimizer.minimize(mip_objective, bound)
            value = mip_objective.evaluate(incumbent.edge_mask)
            equivalent_value = equivalent.evaluate(incumbent.edge_mask)
            if value > bound and self._unproven is None:
                self._unproven = convert_bound(objective, mip_objective, bound, incumbent.edge_mask)
                self._termination = self._get_stop_reason()
        if not self._relaxation.try_bound_objective(objective, mip_objective, value):
            self._model.bound_objective(equivalent, equivalent_value)

    # The result.

    def build_result(self) -> SolveResult:
        incumbent = self._incumbent
        if self._unproven is not None:
            face = incumbent.compute_face(incumbent.edge_mask)
            return SolveResult(SolveStatus.FEASIBLE, self._termination, face, self._unproven)
        self._try_opening_all_posts()
        alternatives, is_complete = self._find_alternatives()
        return SolveResult(
            SolveStatus.OPTIMAL,
            face=incumbent.compute_face(incumbent.edge_mask),
            alternatives=tuple(alternatives),
            alternatives_complete=is_complete,
        )

    def _try_opening_all_posts(self) -> None:
        """Look for an optimum in which no post closes, with one root-node run.

        If closing is the only side constraint, the diving heuristic has already tried that.
        """
        columns = self._indicators.post_columns
        is_open = self._indicators.evaluate(self._incumbent.edge_mask)[: len(columns)]
        if self._is_closing_only or is_open.all():
            return
        self._relaxation.update_model()
        model = self._model.copy()
        model.add_rows((np.arange(len(columns)), columns, 1), lower=1)
        result = model.solve(self._budget.deadline, mip_max_nodes=1)
        self._incumbent.update(result.edge_mask, accept_ties=True)

    def _find_alternatives(self) -> tuple[list[IntArray], bool]:
        """Return an optimum for each other set of closed posts, and whether those are all."""
        columns, incumbent = self._indicators.post_columns, self._incumbent
        alternatives: list[IntArray] = []
        if not len(columns) or not self._options.max_alternatives:
            return alternatives, not len(columns)
        self._relaxation.update_model()
        model, optimal_values = self._model.copy(), incumbent.evaluate(incumbent.edge_mask)
        model.exclude_assignment(columns, incumbent.edge_mask)
        for result in model.iter_solutions(self._budget.deadline, columns):
            edge_mask = result.edge_mask
            if (
                edge_mask is None
                or len(alternatives) == self._options.max_alternatives
                or not incumbent.is_feasible(edge_mask)
                or incumbent.evaluate(edge_mask) != optimal_values
            ):
                break
            alternatives.append(np.flatnonzero(edge_mask))
        return alternatives, result.is_infeasible
