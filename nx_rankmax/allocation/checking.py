"""Determine the status of an allocation that the caller supplied."""

from dataclasses import replace

from ..exceptions import ApproximationWarning, TooHardError
from ..results.allocation import Allocation, Objection
from ..solver import SolveStatus
from ..utils.warnings import collect_approximations, warn
from .approximations import ClosingTimeout, RoundsAssigned, get_status, to_caveats
from .assembly import build_allocation, complete_allocation, complete_search
from .cache import SolveCache
from .errors import InvalidAllocationError, SuboptimalAllocationError
from .faults import Candidate, find_faults, require_valid
from .filling import is_optimally_filled
from .sampling import repeat_plain_draw, verify_draw
from .search import SearchResult, is_better_result
lazy from .timetable_checking import find_better_timetable
lazy from .timetable_filling import has_unused_quota


def check_allocation(
    cache: SolveCache, candidate: Candidate, *, same_closed: bool, seed: int | None = None
) -> Allocation:
    """Return the record of `candidate`, with its status, faults, objection and caveats.

    `seed` is the recorded one, if there is one. It seeds the search over the timetables.
    """
    with collect_approximations() as approximations:
        candidate, faults = find_faults(candidate)
        improvement = None if faults else _find_improvement(cache, candidate, same_closed, seed)
    allocation = build_allocation(cache, candidate.problem, candidate.assignment)
    status, caveats = get_status(approximations), to_caveats(approximations)
    if faults:
        return replace(allocation, status=SolveStatus.INVALID, faults=faults)
    if improvement is None:
        return replace(allocation, status=status, caveats=caveats)
    objection, better = improvement
    return replace(
        allocation,
        status=SolveStatus.SUBOPTIMAL,
        objection=objection,
        better=replace(better, status=status, caveats=caveats),
        caveats=caveats,
    )


def check_recorded(
    cache: SolveCache, candidate: Candidate, recorded: Allocation | None
) -> Allocation:
    """Check a valid `candidate`, and merge in what its `recorded` form says of its origin.

    The result has the recorded caveats, is "feasible" if the record is, and has the recorded seed
    and lottery unless `verify_draw` rejects them.
    """
    if recorded is None:
        allocation = check_allocation(cache, candidate, same_closed=False)
    else:
        allocation = cache.find_allocation(recorded) or _check_with_draw(cache, candidate, recorded)
    if allocation.faults:
        raise InvalidAllocationError(allocation.faults)
    caveats = to_caveats(recorded.caveats if recorded else (), allocation.caveats)
    if candidate.problem.schedule and candidate.assignment and not candidate.round_rows:
        caveats = to_caveats(caveats, [RoundsAssigned()])
    if allocation.is_optimal and recorded and recorded.status == SolveStatus.FEASIBLE:
        return replace(allocation, status=SolveStatus.FEASIBLE, caveats=caveats)
    return replace(allocation, caveats=caveats)


def validate_candidate(
    cache: SolveCache, candidate: Candidate, recorded: Allocation | None
) -> Candidate:
    """Like `require_valid`, but skip the check for a result of this problem."""
    return candidate if cache.find_allocation(recorded) else require_valid(candidate)


def require_no_better(
    cache: SolveCache, candidate: Candidate, recorded: Allocation | None
) -> SolveStatus:
    """Return the status of a valid `candidate` before filling, with its closed posts fixed.

    Raise `SuboptimalAllocationError` if a better allocation is found.
    """
    if own := cache.find_allocation(recorded):
        status = own.status
    elif candidate.problem.has_rooms and recorded and recorded.status == SolveStatus.FEASIBLE:
        status = recorded.status  # its final rooms may be larger than those that were searched
    else:
        with collect_approximations() as approximations:
            if _find_better_with_same_closed(cache, candidate):
                raise SuboptimalAllocationError
        status = get_status(approximations)
    return recorded.status if recorded and recorded.status == SolveStatus.FEASIBLE else status


def _check_with_draw(cache: SolveCache, candidate: Candidate, recorded: Allocation) -> Allocation:
    if drawn := repeat_plain_draw(cache, recorded):
        allocation = build_allocation(cache, candidate.problem, candidate.assignment)
    else:
        # The draw comes first, as its search also serves the check.
        require_valid(candidate)
        drawn = verify_draw(cache, recorded, candidate.problem.closed, same_closed=False)
        allocation = check_allocation(cache, candidate, same_closed=False, seed=recorded.seed)
    if drawn is None:
        return allocation
    return replace(
        allocation,
        seed=drawn.seed,
        lottery=drawn.lottery,
        least_chance=drawn.least_chance,
        caveats=to_caveats(drawn.caveats, allocation.caveats),
    )


def _find_improvement(
    cache: SolveCache, candidate: Candidate, same_closed: bool, seed: int | None
) -> tuple[Objection, Allocation] | None:
    """Return the first stage that can be improved and a better allocation, if there is one."""
    problem, assignment = candidate.problem, candidate.assignment
    if problem.has_rooms:
        return _find_timetable_improvement(cache, candidate, same_closed, seed)
    searches_closing = problem.may_close and not same_closed
    other_closing = _find_better_closing(cache, candidate) if searches_closing else None
    # With side constraints, the search over all sets of closed posts covers this set too.
    is_flow = cache.get_subproblem(problem.closed).any_model.is_flow
    is_covered = searches_closing and not other_closing and not is_flow
    if not is_covered and (same_closing := _find_better_with_same_closed(cache, candidate)):
        return "criterion", complete_search(cache, other_closing or same_closing)
    if other_closing:
        return "closing", complete_search(cache, other_closing)
    if not is_optimally_filled(problem, assignment):
        return "fill", complete_allocation(cache, problem, assignment)
    return None


def _find_timetable_improvement(
    cache: SolveCache, candidate: Candidate, same_timetable: bool, seed: int | None
) -> tuple[Objection, Allocation] | None:
    """Like `_find_improvement`. The fill is compared only by its size, as the rooms follow it."""
    problem, assignment, is_tied = candidate.problem, candidate.assignment, False
    if not same_timetable:
        improvement, is_tied = find_better_timetable(cache, candidate, seed)
        if improvement:
            return improvement
    if not is_tied and (better_result := _find_better_with_same_closed(cache, candidate)):
        return "criterion", complete_search(cache, better_result)
    if problem.fill and has_unused_quota(problem, assignment):
        better = complete_allocation(cache, problem, assignment)
        if len(better.pairs) > len(assignment):
            return "fill", better
    return None


def _find_better_with_same_closed(cache: SolveCache, candidate: Candidate) -> SearchResult | None:
    problem, assignment = candidate.problem, candidate.assignment
    subproblem = cache.get_subproblem(problem.closed)
    if subproblem.any_model.is_flow:
        is_optimal = subproblem.is_optimal(problem.drop_filled(assignment))
        return None if is_optimal else SearchResult(problem)
    optimum = cache.search_optimum(problem.closed, assignment)
    return optimum if is_better_result(optimum, SearchResult(problem, assignment)) else None


def _find_better_closing(cache: SolveCache, candidate: Candidate) -> SearchResult | None:
    """Return the optimum over all sets of closed posts, if it is better than `candidate`."""
    try:
        optimum = cache.search_optimum(None, candidate.assignment)
    except TooHardError:
        warn(ApproximationWarning(ClosingTimeout()))
        return None
    assignment = None if optimum.assignment is None else candidate.assignment
    return (
        optimum if is_better_result(optimum, SearchResult(candidate.problem, assignment)) else None
    )
