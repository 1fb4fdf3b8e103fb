"""Assign rounds to the pairs of a matching."""

from ..algorithms.rounds import assign_rounds
from ..criteria.base import Role
from ..criteria.require import Require
from . import instance_ops
from .allocation_problem import AllocationProblem, Assignment
from .model import AllocationModel


def split_into_rounds(
    problem: AllocationProblem, assignment: Assignment, seed: int | None
) -> Assignment:
    """Assign rounds by edge coloring, which succeeds whenever the summed bounds hold."""
    if (schedule := problem.schedule) is None or all(assignment.values()):
        return assignment
    previous_rounds = {
        pair: number - 1 for pair, number in problem.previous.items() if number is not None
    }
    rounds = assign_rounds(
        schedule.to_round_bounds(problem.listed._problem),
        problem.criterion,
        list(assignment),
        schedule.round_count,
        previous_rounds=previous_rounds,
        seed=seed or 0,
    )
    return {pair: number for number, pairs in enumerate(rounds, 1) for pair in pairs}


def find_optimal_rounds(problem: AllocationProblem, assignment: Assignment) -> Assignment:
    """Assign the best valid rounds to external pairs, or raise `NetworkXUnfeasible`."""
    if problem.schedule is None or all(assignment.values()):
        return assignment
    model = build_round_model(problem, assignment)
    return split_into_rounds(
        problem, assignment if model.expansion is None else model.solve(), None
    )


def build_round_model(problem: AllocationProblem, assignment: Assignment) -> AllocationModel:
    """Return the model whose only decisions are the rounds of the pairs of `assignment`."""
    pairs = sorted(assignment, key=repr)
    objectives = [
        step for step in problem.criterion if step.is_per_round and step.role is Role.OBJECTIVE
    ]
    return AllocationModel(
        problem,
        instance_ops.with_only_edges(problem.instance, pairs),
        [*problem.constraint_steps, Require(pairs), *objectives],
        placeholder_pairs=set(pairs).difference(problem.drop_filled(assignment)),
    )
