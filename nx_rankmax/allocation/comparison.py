"""Lexicographic comparison of two matchings by a problem's criterion."""

from typing import Any

from ..criteria.base import get_step
from ..criteria.differences import Comparison, Difference, find_difference
from .allocation_problem import AllocationProblem, Assignment
from .model import AllocationModel


def is_strictly_better(problem: AllocationProblem, first: Assignment, second: Assignment) -> bool:
    model = AllocationModel(problem, problem.instance, problem.steps)
    return model.evaluate(first) < model.evaluate(second)


def find_regression(
    problem: AllocationProblem, old: Assignment, new: Assignment, applicant: Any
) -> Difference | None:
    """Return the first objective by which `new` is worse than `old`, or None if it is not worse.

    `applicant` is the addressee of the explanation.
    """
    model = AllocationModel(problem, problem.instance, problem.steps)
    for term, before, after in zip(model.compiled.terms, model.evaluate(old), model.evaluate(new)):
        if after < before:
            return None
        if after > before:
            old_edges, new_edges = (
                model.to_instance_edges(model.to_edges(matching)) for matching in (old, new)
            )
            comparison = Comparison(
                model.context,
                (old_edges, new_edges),
                (before, after),
                problem.multiple_posts,
                problem.fill,
                applicant,
            )
            return find_difference(get_step(term), comparison)
    return None
