"""The entry point of the solver, for flow problems and for problems with side constraints."""

from .flow.optimal_face import OptimalFace
from .modeling.compiled_problem import CompiledProblem
from .modeling.flow_solver import solve_flow
from .modeling.solution import SolveOptions, SolveResult
from .modeling.status import SolveStatus
lazy from .mip.lexicographic import solve_mip

__all__ = ["SolveOptions", "SolveResult", "SolveStatus", "solve"]


def solve(problem: CompiledProblem, options: SolveOptions) -> SolveResult:
    """Optimize the terms of `problem` lexicographically.

    A flow problem is solved exactly, in polynomial time. Any other goes to the MIP solver, whose
    result is OPTIMAL only if every objective is proven. Infeasible constraints and timeouts are
    reported in the result.

    Raises
    ------
    InfeasibleMinimumsError
        If the lower bounds of the network itself are infeasible.
    MissingExtraError
        If the problem needs the MIP solver and highspy is not installed.
    """
    if not problem.is_flow:
        return solve_mip(problem, options)
    result = solve_flow(problem.problem, problem.terms, options.engine)
    if isinstance(result, OptimalFace):
        return SolveResult(SolveStatus.OPTIMAL, face=result, alternatives_complete=True)
    return SolveResult.from_failure(result)
