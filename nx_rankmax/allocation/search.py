"""The MIP search for the decisions that a flow cannot make.

If closing is the only side constraint, the search only chooses the closed posts. With another side
constraint, such as `Together`, it chooses the whole matching. With rooms, it also chooses the
timetable.

The search breaks ties by node order. A seed shuffles that order, so that identical applicants have
equal probabilities.
"""

from contextlib import suppress
from time import monotonic
from typing import NamedTuple

import networkx as nx

from ..criteria.closing import affects_closing
from ..exceptions import ApproximationWarning, TooHardError
from ..flow import compiled_engine
from ..flow.optimal_face import OptimalFace
from ..utils.warnings import warn
from .allocation_problem import AllocationProblem, Assignment
from .approximations import ClosingTimeout
from .comparison import is_strictly_better
from .constraint_loads import find_closed_posts
from .filling import fill_seats
from .model import AllocationModel
from .subproblem import Subproblem
lazy from ..timetabling.problem import TimetableCosts
lazy from .timetable import choose_timetable


class SearchResult(NamedTuple):
    problem: AllocationProblem
    """The problem with the chosen posts closed."""
    assignment: Assignment | None = None
    """The incumbent with its placeholders, or None if a flow remains to be solved."""
    model: AllocationModel | None = None
    face: OptimalFace | None = None
    """With `assignment`: the optima of `model` that share the incumbent's discrete decisions."""
    costs: TimetableCosts | None = None
    """The costs of the timetable, if the search chose one."""


def run_search(
    subproblem: Subproblem,
    seed: int | None = None,
    *,
    may_close: bool,
    initial: Assignment | None = None,
) -> SearchResult:
    """Make the discrete decisions. `initial` is a valid allocation to use as a warm start."""
    if subproblem.problem.has_rooms and subproblem.problem.timetable is None:
        return _search_timetables(subproblem, seed)
    problem, is_flow = subproblem.problem, subproblem.model.is_flow
    if is_flow and not may_close:
        return SearchResult(problem)

    def search(variant: Subproblem, time_limit: float) -> SearchResult:
        is_ordered = seed is None and not is_flow
        model = variant.model if is_ordered else variant.build_reordered_model(seed)
        # Engines can return different optima, and a seed must determine the result.
        engine = problem.engine if is_ordered else compiled_engine
        face = model.search(
            may_close=may_close, initial=initial, time_limit=time_limit, engine=engine
        )
        assignment = model.to_assignment(face.matched_edges)
        reduced = (
            problem.with_closed(find_closed_posts(problem, assignment)) if may_close else problem
        )
        return SearchResult(reduced) if is_flow else SearchResult(reduced, assignment, model, face)

    if is_flow:
        subproblem = Subproblem(to_closing_problem(problem))
    if not subproblem.placeholder_pairs or not may_close:
        return search(subproblem, problem.time_limit)
    # Search without and with placeholders, so that a post stays open for non-respondents only if
    # that improves the matching or fills more seats.
    deadline, baseline = monotonic() + problem.time_limit, None
    with suppress(nx.NetworkXUnfeasible, TooHardError):
        baseline = search(
            Subproblem(subproblem.problem, use_placeholders=False), problem.time_limit / 2
        )
    try:
        result = search(subproblem, max(deadline - monotonic(), 0))
    except TooHardError:
        if baseline is None:
            raise
        warn(ApproximationWarning(ClosingTimeout()))
        return baseline
    if baseline is None or is_better_result(result, baseline):
        return result
    has_more_seats = _count_filled_seats(result) > _count_filled_seats(baseline)
    return result if has_more_seats and not is_better_result(baseline, result) else baseline


def _search_timetables(subproblem: Subproblem, seed: int | None) -> SearchResult:
    model = subproblem.model if seed is None else subproblem.build_reordered_model(seed)
    problem, model, face, costs = choose_timetable(subproblem.problem, model, seed)
    assignment = model.to_assignment(face.matched_edges)
    if problem.previous_sessions:  # only this solve keeps the previous pairs in their rounds
        face = model.search(initial=assignment, engine=compiled_engine)
        assignment = model.to_assignment(face.matched_edges)
    return SearchResult(problem, assignment, model, face, costs)


def to_closing_problem(problem: AllocationProblem) -> AllocationProblem:
    """Drop the balancing steps, which a flow problem applies only after posts have closed."""
    return problem.with_criterion(*filter(affects_closing, problem.criterion))


def is_better_result(first: SearchResult, second: SearchResult) -> bool:
    """Return True if `first` is strictly better. Without assignments, compare the closed sets."""
    if first.assignment is None:
        if first.problem.closed == second.problem.closed:
            return False
        first = SearchResult(to_closing_problem(first.problem))
        second = SearchResult(to_closing_problem(second.problem))
    return is_strictly_better(first.problem, _get_assignment(first), _get_assignment(second))


def _get_assignment(result: SearchResult) -> Assignment:
    return Subproblem(result.problem).solve() if result.assignment is None else result.assignment


def _count_filled_seats(result: SearchResult) -> int:
    return len(fill_seats(result.problem, _get_assignment(result)))
