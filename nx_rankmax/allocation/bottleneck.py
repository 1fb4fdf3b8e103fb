"""Find out whether the criterion "bottleneck" would improve an allocation's worst rank."""

from operator import countOf

from ..criteria.bottleneck import Bottleneck
from ..criteria.keep import Keep
from ..criteria.rank_maximal import RankMaximal
from ..problem.data import Pair
from ..results.summary import BottleneckAlternative
from . import instance_ops
from .allocation_problem import AllocationProblem, Assignment, is_constraint
from .subproblem import Subproblem

# In seconds, for the search under side constraints.
_TIME_LIMIT = 5


def find_bottleneck_alternative(
    problem: AllocationProblem, assignment: Assignment, matching: set[Pair]
) -> BottleneckAlternative | None:
    """Return the effect of "bottleneck,rank-maximal", if it is proven to lower the worst rank.

    Under a `Keep`, the earlier allocation determines the worst rank, so there is no suggestion.
    """
    first_objective = next(step for step in problem.criterion if not is_constraint(step))
    if problem.previous or isinstance(first_objective, Bottleneck):
        return None
    ranks = instance_ops.get_ranks(problem.listed, matching).values()
    all_ranks = problem.listed._problem.ranks
    # If a rank-maximal allocation has a second choice, none as large has only first choices.
    unimprovable_ranks = all_ranks[: 2 if isinstance(first_objective, RankMaximal) else 1]
    if not ranks or max(ranks) in unimprovable_ranks:
        return None
    best_rank = all_ranks[0]
    # Only the first choices are reported, so the later ranks need no objective.
    first_choices = Keep(list(instance_ops.get_edges(problem.listed, best_rank)))
    alternative = problem.with_criterion(*problem.constraint_steps, "bottleneck", first_choices)
    subproblem = Subproblem(alternative)
    if (solution := subproblem.model.solve_proven(_TIME_LIMIT, assignment)) is None:
        return None
    new_ranks = instance_ops.get_ranks(problem.listed, subproblem.drop_placeholders(solution))
    if not new_ranks or max(new_ranks.values()) >= max(ranks):
        return None
    return BottleneckAlternative(
        current_worst_rank=max(ranks),
        worst_rank=max(new_ranks.values()),
        first_choices_lost=countOf(ranks, best_rank) - countOf(new_ranks.values(), best_rank),
    )
