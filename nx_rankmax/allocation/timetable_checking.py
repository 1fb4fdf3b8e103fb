"""Read the timetable of an allocation that the caller supplied, and compare it with the best."""

from dataclasses import replace

import networkx as nx

from ..results.allocation import Allocation, Fault, Objection
from ..utils.warnings import suppress_warnings
from .assembly import complete_allocation, complete_search
from .cache import SolveCache
from .comparison import is_strictly_better
from .faults import Candidate
from .rounds import build_round_model
from .sessions import NamedRooms, fix_sessions, iter_session_faults
from .timetable import choose_timetable, compute_best_costs
from .timetable_filling import has_unused_quota
lazy from ..reports.faults import format_unschedulable


def attach_timetable(candidate: Candidate, named_rooms: NamedRooms) -> Candidate:
    """Return `candidate` in the problem of its own timetable. Pairs without rounds get some."""
    problem, rows = candidate.problem.with_closed(()), candidate.round_rows
    if candidate.assignment and not rows:
        model = build_round_model(problem, candidate.assignment)
        try:
            with suppress_warnings():  # the status comes from the comparison with the optimum
                chosen = choose_timetable(replace(problem, fill=False), model, None)
        except nx.NetworkXUnfeasible as error:
            return candidate._replace(
                timetable_faults=(Fault(format_unschedulable(error), "round"),)
            )
        assignment = chosen.model.to_assignment(chosen.face.matched_edges)
        candidate, rows = candidate._replace(assignment=assignment), list(assignment.items())
    return candidate._replace(
        problem=fix_sessions(problem, rows, named_rooms),
        timetable_faults=tuple(iter_session_faults(problem, rows, named_rooms)),
    )


def find_better_timetable(
    cache: SolveCache, candidate: Candidate, seed: int | None
) -> tuple[tuple[Objection, Allocation] | None, bool]:
    """Compare the valid `candidate` with the result of the search over all timetables.

    Returns the improvement, if that result is one, and whether the two are equally good. `seed` is
    the candidate's own, so that an unproven result of `solve` is compared with itself.
    """
    root, assignment = cache.root_cache, candidate.assignment
    optimum = root.search_timetables(seed)
    assert optimum.assignment is not None
    assert optimum.costs is not None
    costs = compute_best_costs(root.problem, root.root.model, assignment) or optimum.costs
    if optimum.costs < costs:
        lacks_seats = optimum.costs.lost_sessions == costs.lost_sessions and (
            optimum.costs.missing_seats < costs.missing_seats
        )
        return ("fill" if lacks_seats else "criterion", complete_search(cache, optimum)), False
    if costs < optimum.costs or is_strictly_better(root.problem, assignment, optimum.assignment):
        return None, False
    if is_strictly_better(root.problem, optimum.assignment, assignment):
        return ("criterion", complete_search(cache, optimum)), False
    if root.problem.fill and has_unused_quota(root.problem, assignment):
        better = complete_allocation(cache, optimum.problem, optimum.assignment, seed)
        if len(better.pairs) > len(assignment):
            return ("fill", better), False
    return None, True
