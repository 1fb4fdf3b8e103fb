"""The optimality gap of an unproven result, in the units of the step that it belongs to."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Self

import numpy as np

from ..exceptions import Approximation
from ..modeling.compiled_problem import CompiledProblem
from ..modeling.diagnostics import ObjectiveBound, Termination
from ..modeling.objectives import LinearObjective
from ..modeling.solution import SolveResult
from ..problem.data import ProblemData
from ..utils.text import format_count, get_rank_ordinal
from .base import Step, get_step
from .bottleneck import Bottleneck
from .cost import Cost
from .decimals import format_decimal, to_fraction
from .even_loads import EvenLoads
from .friends import Friends
from .generous_maximum import GenerousMaximum
from .greedy_maximum import GreedyMaximum
from .keep import Keep
from .kinds import KindStep
from .maximum import Maximum
from .minimum_cost import MinimumCost, get_rank_costs
from .priority import Priority
from .rank_maximal import RankMaximal
from .rounds import KeepRounds


@dataclass(frozen=True)
class OptimalityGap:
    """An upper bound on the possible improvement in the first objective that is not proven."""

    step: Step
    amount: Fraction
    """In the units of the user's data."""
    is_size: bool = False
    """Whether the objective is the number of pairs, with which a `Maximum` step begins."""
    rank: Any = None
    """For an objective on the number of pairs of one rank: that rank."""
    ranks: tuple[Any, ...] = field(default=(), repr=False)
    """If `rank` is set: all ranks of the problem."""
    priority: Any = None
    """For a `Priority`: the number of the applicants concerned, or None if they have none."""
    uses_scores: bool = False


@dataclass(frozen=True)
class UnprovenOptimum(Approximation):
    """The solver returned a feasible matching without a proof of optimality."""

    termination: Termination
    gap: OptimalityGap
    about_closing: bool = False
    """Whether the closed posts were the only discrete decision."""

    @classmethod
    def from_result(
        cls, compiled: CompiledProblem, result: SolveResult, about_closing: bool = False
    ) -> Self:
        assert result.unproven is not None
        gap = measure_gap(compiled.problem, result.unproven)
        return cls(result.termination, gap, about_closing)

    def format_message(self) -> str:
        subject = "choice of posts to close" if self.about_closing else "allocation"
        consequence = f"so another {subject} may be better: {format_gap(self.gap)}"
        if self.termination is not Termination.TIME_LIMIT:
            return f"HiGHS could not prove optimality, {consequence}"
        return (
            f"the time limit passed, {consequence}. Another run, even with the same seed, may not "
            "repeat this result"
        )


def measure_gap(problem: ProblemData, bound: ObjectiveBound) -> OptimalityGap:
    """Convert the solver's `bound`, which is in scaled integers, to the units of its step."""
    objective, edge = bound.objective, bound.edge
    gap = OptimalityGap(step := get_step(objective), Fraction(bound.gap))
    if edge is None or not isinstance(objective, LinearObjective):
        return gap
    match step:
        case Maximum() if isinstance(objective.cost, int):  # the second objective has an array
            return replace(gap, is_size=True)
        case MinimumCost():
            amount = gap.amount * _get_rank_cost_scale(problem, objective)
            return replace(gap, amount=amount, uses_scores=problem.scores is not None)
        case Cost():
            return replace(gap, amount=gap.amount * _get_cost_scale(problem, step, objective, edge))
        case RankMaximal() | GreedyMaximum() | GenerousMaximum() | Priority():
            rank = problem.ranks[problem.network.rank_index[edge]]
            gap = replace(gap, rank=rank, ranks=tuple(problem.ranks))
            if isinstance(step, Priority):
                [(applicant, _)] = problem.get_pairs(np.array([edge]))
                return replace(gap, priority=step.numbers.get(applicant))
    return gap


def _get_cost_scale(
    problem: ProblemData, step: Cost, objective: LinearObjective, edge: int
) -> Fraction:
    """Return the user's cost per integer unit, from the two costs of `edge`."""
    edges, integer_costs, _ = objective.get_coefficients()
    [pair] = problem.get_pairs(np.array([edge]))
    cost = step.costs[pair if pair in step.costs else pair[::-1]]
    return to_fraction(cost) / int(integer_costs[edges == edge][0])


def _get_rank_cost_scale(problem: ProblemData, objective: LinearObjective) -> Fraction:
    """Return the cost per integer unit. The costs were also shifted, so this takes two edges."""
    edges, integer_costs, _ = objective.get_coefficients()
    extremes = [integer_costs.argmin(), integer_costs.argmax()]
    rank_costs, rank_indices = get_rank_costs(problem), problem.network.rank_index[edges[extremes]]
    min_cost, max_cost = (to_fraction(rank_costs[index]) for index in rank_indices.tolist())
    integer_range = int(integer_costs[extremes[1]]) - int(integer_costs[extremes[0]])
    return (max_cost - min_cost) / integer_range if integer_range else Fraction()


def format_gap(gap: OptimalityGap) -> str:
    """Return `gap` as text, such as "at most 3 more first choices are possible"."""
    amount, count = format_decimal(gap.amount), int(gap.amount)
    if gap.is_size:
        return _format_possible(count, "more", "place")
    match gap.step:
        case RankMaximal() | GreedyMaximum() | GenerousMaximum():
            ordinal = get_rank_ordinal(gap.ranks, gap.rank)
            noun = f"{ordinal} choice" if ordinal else f"rank {gap.rank} place"
            direction = "fewer" if isinstance(gap.step, GenerousMaximum) else "more"
            return _format_possible(count, direction, noun)
        case Priority():
            priority = "not given" if gap.priority is None else gap.priority
            return (
                f"of those whose priority is {priority}, at most {amount} more could have rank "
                f"{gap.rank}"
            )
        case MinimumCost():
            noun = "scores" if gap.uses_scores else "ranks"
            return f"the sum of the {noun} could be at most {amount} better"
        case Bottleneck():
            return f"the worst rank given could be at most {format_count(count, 'rank')} better"
        case Cost():
            return f"the total cost could be at most {amount} less"
        case Keep():
            return f"at most {amount} more of the earlier places could be kept"
        case KeepRounds():
            places = format_count(count, "more place")
            return f"it is best, but up to {places} could keep the same round"
        case Friends():
            return f"at most {amount} more could be with a friend"
        case EvenLoads(side=side):
            return f"only the evenness of the {side}s' loads, and later steps, could be better"
        case KindStep():
            return "only the mix of the kinds, and later steps, could be better"
    return f"the value of {gap.step.name} could be at most {amount} better"


def _format_possible(count: int, direction: str, noun: str) -> str:
    verb = "is" if count == 1 else "are"
    return f"at most {format_count(count, f'{direction} {noun}')} {verb} possible"
