"""The step "minimum-cost"."""

from collections.abc import Sequence
from typing import Any

from ..flow.engine import Engine
from ..modeling.assignment import AssignmentObjective, solve_assignment
from ..modeling.objectives import LinearObjective
from ..modeling.terms import Term
from ..problem.cost_matrix import MatrixProblem
from ..problem.costs import encode_costs, negate_exactly
from ..problem.data import Pair, ProblemData
from .context import CompileContext
from .maximum import Maximum


class MinimumCost(Maximum):
    """The assignment problem: maximize the number of pairs, then minimize their total cost."""

    def compile(self, context: CompileContext) -> list[Term]:
        problem, network = context.problem, context.problem.network
        # The first objective fixes the size, so shifting all costs does not change the optima.
        cost = encode_costs(
            get_rank_costs(problem), network.rank_index, network, shift_to_zero=True
        )
        is_sparse = isinstance(problem, MatrixProblem) and problem.needs_sparse_solver
        objective_class = LinearObjective if is_sparse else AssignmentObjective
        return [*super().compile(context), objective_class(network.edge_arcs, cost)]


def find_assignment_pairs(problem: ProblemData, engine: Engine) -> set[Pair] | None:
    """Return a minimum-cost matching without building the network, or None if that is needed."""
    if not isinstance(problem, MatrixProblem) or problem.matrix is None:
        return None
    if (cells := solve_assignment(problem.matrix, engine)) is None:
        problem.needs_sparse_solver = True
        return None
    applicants = map(problem.applicants.__getitem__, cells.rows.tolist())
    return set(zip(applicants, map(problem.posts.__getitem__, cells.columns.tolist())))


def get_rank_costs(problem: ProblemData) -> Sequence[Any]:
    """Return the cost of each rank index: the rank, or the negated score if there are scores."""
    return problem.ranks if problem.scores is None else negate_exactly(problem.scores)
