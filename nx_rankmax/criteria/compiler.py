"""Parse a criterion into steps, and compile the steps into constraints and objectives."""

from collections.abc import Sequence
from functools import cache
from importlib import import_module

import numpy as np

from ..exceptions import InputError
from ..modeling.compilation import compile_problem
from ..modeling.compiled_problem import CompiledProblem
from ..modeling.terms import Term
from ..problem.data import ProblemData
from ..utils.records import copy_record
from .base import Criterion, NamedStep, Step
from .context import CompileContext
from .registry import NAMED_STEPS
lazy from ..modeling.constraints import select_constraints
lazy from .exceptions import ExcludedRequirementError


def parse_step(entry: object) -> Step:
    """Return the step for one entry of a criterion: a name, or a step object."""
    if isinstance(entry, str) and entry in NAMED_STEPS:
        return _import_step_class(NAMED_STEPS[entry])(entry)
    if not isinstance(entry, Step):
        raise InputError(
            f"criterion has the unknown step {entry!r}; use one step or a list of steps, each of "
            f"them {', '.join(map(repr, NAMED_STEPS))}, or an object such as a Priority"
        )
    return entry


@cache
def _import_step_class(path: str) -> type[NamedStep]:
    module_name, class_name = path.split(".")
    step_class: type[NamedStep] = getattr(import_module(f".{module_name}", __package__), class_name)
    return step_class


def to_entry(step: Step) -> str | Step:
    """Return `step` as the user writes it in a criterion. This inverts `parse_step`."""
    return step.name if isinstance(step, NamedStep) else step


def fixes_size(entry: str | Step) -> bool:
    """Return True if all optimal matchings for `entry` have the same number of pairs."""
    return parse_step(entry).fixes_size


def parse_criterion(criterion: Criterion) -> list[Step]:
    """Return the steps of `criterion`, followed by "rank-maximal" if none fixes the size."""
    if not isinstance(criterion, str) and isinstance(criterion, Sequence):
        steps = [parse_step(entry) for entry in criterion]
    else:
        steps = [parse_step(criterion)]
    if not any(step.fixes_size for step in steps):
        steps.append(parse_step("rank-maximal"))
    return steps


def compile_criterion(problem: ProblemData, criterion: Criterion) -> CompiledProblem:
    """Parse, validate and compile `criterion` for `problem`."""
    steps = [step.resolve_attributes(problem) for step in parse_criterion(criterion)]
    terms = validate_and_compile(CompileContext(problem, problem), steps)
    return compile_problem(problem, terms)


def validate_and_compile(context: CompileContext, steps: Sequence[Step]) -> list[Term]:
    """Validate the steps, individually and against each other, and return their terms."""
    for step in steps:
        step.validate(context, steps)
    terms = compile_steps(context, steps)
    if any(term.is_constraint for term in terms):
        _validate_required_pairs(context.problem, terms)
    return terms


def compile_steps(context: CompileContext, steps: Sequence[Step]) -> list[Term]:
    """Return the terms of the steps in order, each tagged with its step."""
    return [
        copy_record(term, source=step, per_round=step.is_per_round)
        for step in steps
        for term in step.compile(context)
    ]


def _validate_required_pairs(problem: ProblemData, terms: Sequence[Term]) -> None:
    """Raise if one pairwise constraint requires a pair that another excludes."""
    constraints = [constraint for constraint in select_constraints(terms) if constraint.is_pairwise]
    is_required = np.zeros(problem.network.edge_count, bool)
    for constraint in constraints:
        is_required[constraint.sets.get_edges(constraint.lower_bounds > 0)] = True
    for constraint in constraints:
        sets = constraint.sets
        rows = sets.row[(constraint.upper_bounds[sets.row] == 0) & is_required[sets.edge]]
        if len(rows):
            raise ExcludedRequirementError(constraint.get_rows(problem, rows[:1])[0])
