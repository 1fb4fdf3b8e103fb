"""Solve a compiled criterion, and convert the solver's failure records into exceptions."""

from ..flow.engine import Engine
from ..flow.optimal_face import OptimalFace
from ..modeling.compiled_problem import CompiledProblem
from ..solver import SolveOptions, SolveResult, solve
from .base import get_step
lazy from ..modeling import diagnostics
lazy from . import exceptions


def solve_or_raise(
    compiled: CompiledProblem, options: SolveOptions, *, suggest_time_limit: bool = True
) -> SolveResult:
    """Return a result that has a `face`, which may be unproven.

    Raises
    ------
    nx.NetworkXUnfeasible
        If the constraints are proven infeasible.
    NoSolutionError
        If the solver stopped before it found a feasible matching. `suggest_time_limit` says
        whether the caller has a ``time_limit`` option that the message may recommend.
    """
    result = solve(compiled, options)
    if result.failure is not None:
        raise _to_exception(compiled, result.failure, suggest_time_limit)
    return result


def find_optimal_face(compiled: CompiledProblem, engine: Engine) -> OptimalFace:
    """Return all optimal matchings of a flow problem."""
    require_flow(compiled)
    face = solve_or_raise(compiled, SolveOptions(engine)).face
    assert face is not None
    return face


def require_flow(compiled: CompiledProblem) -> None:
    """Raise `SideConstraintError` if `compiled` needs the MIP solver."""
    if (reason := compiled.mip_reason) is None:
        return
    if isinstance(reason, diagnostics.CrossingSets):
        node = compiled.original.get_role_and_label(reason.node)
        raise exceptions.FlowRequiredError(reason, node)
    raise exceptions.FlowRequiredError(reason)


def _to_exception(
    compiled: CompiledProblem, failure: diagnostics.Failure, suggest_time_limit: bool
) -> Exception:
    match failure:
        case diagnostics.UnmetConstraint(constraint, rows):
            return exceptions.UnmetConstraintError(get_step(constraint), rows)
        case diagnostics.Conflict(rows, minimum_nodes, posts_may_close):
            problem = compiled.problem
            minimums = tuple(
                exceptions.NodeMinimum(
                    problem.describe_node(node), int(problem.network.lower_bound[node])
                )
                for node in minimum_nodes
            )
            return exceptions.ConflictingConstraintsError(rows, minimums, posts_may_close)
        case diagnostics.BlockedConstraint(constraint, posts_may_close, is_feasible_alone):
            step = get_step(constraint)
            return exceptions.StepOrderError(step, posts_may_close, is_feasible_alone)
        case diagnostics.NoSolutionFound(termination, after_objective):
            return exceptions.NoSolutionError(termination, after_objective, suggest_time_limit)
