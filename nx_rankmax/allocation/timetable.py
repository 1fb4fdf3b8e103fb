"""Convert a problem with rooms for `nx_rankmax.timetabling`, and its result back to labels."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..criteria.base import get_step
from ..criteria.exceptions import NoSolutionError, StepOrderError
from ..criteria.gaps import measure_gap
from ..criteria.solving import solve_or_raise
from ..exceptions import ApproximationWarning
from ..flow import compiled_engine
from ..flow.optimal_face import OptimalFace
from ..modeling.compilation import compile_expanded
from ..modeling.diagnostics import ObjectiveBound
from ..modeling.status import Termination
from ..solver import SolveOptions
from ..timetabling.annealing import extend_timetable
from ..timetabling.problem import (
    NO_SESSION,
    SeatDemand,
    Timetable,
    TimetableCosts,
    TimetableProblem,
)
from ..timetabling.search import TimetableResult, find_best_costs, search_timetable
from ..utils.arrays import BoolArray, IntArray
from ..utils.warnings import warn
from .allocation_problem import AllocationProblem, Assignment
from .approximations import UnprovenTimetable
from .errors import NoTimetableError
from .model import AllocationModel
from .rooms import FixedTimetable, SessionKey
from .sessions import get_rooms


class ChosenTimetable(NamedTuple):
    problem: AllocationProblem
    """The problem with the timetable fixed."""
    model: AllocationModel
    """The model that was searched, restricted to the timetable."""
    face: OptimalFace
    """The best matchings of `model` that share the incumbent's discrete decisions."""
    costs: TimetableCosts


def choose_timetable(
    problem: AllocationProblem, model: AllocationModel, seed: int | None
) -> ChosenTimetable:
    """Search the timetables of `model`. An unproven result gives a warning."""
    arrays = build_timetable_problem(problem, model)
    # Engines can return different optima, and a seed must determine the result.
    options = SolveOptions(compiled_engine, problem.time_limit, progress=problem.progress)
    result = search_timetable(arrays, options, seed or 0)
    if result.best is None:
        raise _diagnose_failure(problem, arrays, result, options)
    if result.gap is not None:
        bound = result.gap.bound
        if isinstance(bound, ObjectiveBound):
            data = arrays.data
            if bound.objective not in arrays.terms:  # a bound of the exact model, on edge copies
                data = replace(data, network=arrays.expansion.network)
            warn(
                ApproximationWarning(
                    UnprovenTimetable(result.is_timed_out, measure_gap(data, bound))
                )
            )
        else:
            warn(ApproximationWarning(UnprovenTimetable(result.is_timed_out, bound)))
    solution, expansion, compiled, face = result.best
    capacities = _to_sessions(arrays, solution.timetable)
    spare = (
        _to_sessions(arrays, extend_timetable(arrays, solution.timetable)) if problem.fill else {}
    )
    fixed = problem.with_timetable(FixedTimetable(frozendict(capacities), spare=spare))
    return ChosenTimetable(fixed, model.with_expansion(expansion, compiled), face, solution.costs)


def compute_best_costs(
    problem: AllocationProblem, model: AllocationModel, assignment: Assignment
) -> TimetableCosts | None:
    """Return the least costs of a timetable for the valid `assignment`, or None if unknown."""
    if not problem.fill and not problem.previous_sessions:
        return TimetableCosts()
    copy_mask = model.to_edge_mask(problem.drop_filled(assignment))
    return find_best_costs(build_timetable_problem(problem, model), copy_mask, problem.time_limit)


def build_timetable_problem(problem: AllocationProblem, model: AllocationModel) -> TimetableProblem:
    rooms, data, expansion = get_rooms(problem), model.context.problem, model.expansion
    assert expansion is not None
    posts = [post for post in data.posts if post in rooms.post_bounds]  # without the dummy posts
    post_nodes = np.array([data.post_node[post] for post in posts], int)
    network = data.network.with_bounds(post_nodes, 0, data.network.upper_bound[post_nodes])
    # Rooms that are large enough for every post are interchangeable.
    max_load = max((bounds.upper for bounds in rooms.post_bounds.values()), default=0)
    sizes = np.minimum(rooms.capacities, min(max_load, network.applicant_count))
    capacities, room_classes, counts = np.unique(sizes, return_inverse=True, return_counts=True)
    round_count = expansion.round_count
    limits = [min(rooms.max_sessions.get(post, round_count), round_count) for post in posts]
    return TimetableProblem(
        data=replace(data, network=network),
        terms=model.round_terms,
        expansion=replace(
            expansion,
            network=expansion.network.with_bounds(
                slice(None), network.lower_bound, network.upper_bound
            ),
        ),
        is_artificial=model.is_artificial,
        post_nodes=post_nodes,
        room_capacities=capacities,
        room_counts=np.minimum(counts, max(len(posts), 1)),
        max_sessions=np.array(limits, int),
        is_previous=_mark_previous_sessions(problem, posts, room_classes, round_count),
        demand=_compute_seat_demand(problem) if problem.fill else None,
    )


def _mark_previous_sessions(
    problem: AllocationProblem, posts: list[object], room_classes: IntArray, round_count: int
) -> BoolArray | None:
    """A session whose previous room is unknown may take any room class."""
    if not problem.previous_sessions:
        return None
    rooms, post_index = get_rooms(problem), {post: index for index, post in enumerate(posts)}
    is_previous = np.zeros((len(posts), round_count, room_classes.max() + 1), bool)
    for (post, number), name in problem.previous_sessions.items():
        room = None if name is None else rooms.find_index(name)
        room_class = slice(None) if room is None else room_classes[room]
        is_previous[post_index[post], number - 1, room_class] = True
    return is_previous


def _compute_seat_demand(problem: AllocationProblem) -> SeatDemand:
    assert problem.schedule is not None
    data, schedule = problem.listed._problem, problem.schedule
    is_available = schedule.rules.get_available_mask(data, schedule.round_count)
    round_quotas = schedule.to_round_bounds(data).network.quota.clip(max=len(data.posts))
    quotas = data.network.quota.clip(max=len(data.posts))
    return SeatDemand(int(quotas.sum()), round_quotas @ is_available, int((quotas > 0).sum()))


def _to_sessions(arrays: TimetableProblem, timetable: Timetable) -> dict[SessionKey, int]:
    data, seats = arrays.data, arrays.get_session_seats(timetable)
    labels = [data.get_role_and_label(node)[1] for node in arrays.post_nodes.tolist()]
    return {
        (labels[post], round_index + 1): int(seats[post, round_index])
        for post, round_index in np.argwhere(timetable != NO_SESSION).tolist()
    }


def _diagnose_failure(
    problem: AllocationProblem,
    arrays: TimetableProblem,
    result: TimetableResult,
    options: SolveOptions,
) -> Exception:
    """Return the error for a search without a result, or raise one that does not involve rooms."""
    if not result.is_infeasible:
        termination = Termination.TIME_LIMIT if result.is_timed_out else Termination.SOLVER_FAILURE
        return NoSolutionError(termination, after_objective=False)
    constraints = [arrays.relax_term(term) for term in arrays.terms if term.is_constraint]
    solve_or_raise(compile_expanded(arrays.data, constraints, arrays.expansion), options)
    if result.blocked_constraint is not None:
        return StepOrderError(get_step(result.blocked_constraint), False, False)
    return NoTimetableError(tuple(dict.fromkeys(post for _, post in problem.required_pairs)))
