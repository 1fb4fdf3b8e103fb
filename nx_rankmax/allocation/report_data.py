"""Assemble the input of the HTML report."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ..criteria.base import get_step
from ..criteria.capacities import Capacities
from ..modeling.constraints import ConstraintRow
from ..problem.data import Pair
from ..results.allocation import Allocation
from ..results.changes import Move
from ..results.report import MissedPostLimits, ReportData
from .allocation_problem import AllocationProblem, Assignment
from .assembly import get_assignment
from .constraint_loads import ConstraintLoads
from .obstacles import find_closure_causes


def build_report_data(
    problem: AllocationProblem,
    allocation: Allocation,
    get_changes: Callable[[], Sequence[Move]],
    format_letter: Callable[[Any], list[str]],
) -> ReportData:
    schedule, assignment = problem.schedule, get_assignment(allocation)
    return ReportData(
        instance=problem.listed,
        allocation=allocation,
        criterion=problem.criterion,
        may_close=problem.may_close,
        fill=problem.fill,
        multiple_posts=problem.multiple_posts,
        round_count=schedule.round_count if schedule else None,
        has_rooms=problem.has_rooms,
        restricted_post_count=len(schedule.runs_in) if schedule else 0,
        quotas=problem.bounds.applicants,
        post_limits=problem.bounds.posts,
        round_post_limits=problem.round_bounds.posts,
        round_group_limits=problem.round_bounds.groups,
        group_of=problem.bounds.group_of,
        required_pairs=problem.required_pairs,
        earlier_pairs=problem.previous,
        pairs_towards_minimums=problem.select_counted(assignment),
        closure_causes=find_closure_causes(problem, problem.closed),
        format_letter=format_letter,
        get_changes=get_changes,
        find_limits=partial(_find_missed_post_limits, problem, assignment),
    )


def _find_missed_post_limits(
    problem: AllocationProblem, assignment: Assignment, missed: list[Pair], released: set[Pair]
) -> dict[Pair, MissedPostLimits]:
    """Return the rows that each `missed` pair violates, if it replaces a `released` pair."""
    if not missed:
        return {}
    missed_set = set(missed)
    excluding_rows: dict[Pair, ConstraintRow] = {}
    group_rows: dict[Pair, ConstraintRow] = {}
    rule_rows = defaultdict(list)
    loads = ConstraintLoads(problem, [*assignment, *missed]).find_containing(missed_set)
    for row, pairs, is_pairwise in loads:
        missed_here = [pair for pair in pairs if pair in missed_set]
        is_capacity = isinstance(get_step(row), Capacities)
        if is_pairwise:
            if not row.upper_bound:
                excluding_rows.update(dict.fromkeys(missed_here, row))
        elif not is_capacity or row.side == "group":
            releasing_applicants = {pair[0] for pair in pairs if pair in released}
            for pair in missed_here:
                load = len(pairs) - len(missed_here) - (pair[0] in releasing_applicants)
                if load < row.upper_bound and not (row.or_none and load + 1 < row.lower_bound):
                    continue
                if is_capacity:
                    group_rows[pair] = row
                else:
                    rule_rows[pair].append(_to_round_bounds(row))
    return {
        pair: MissedPostLimits(
            excluding_rows.get(pair), tuple(rule_rows[pair]), group_rows.get(pair)
        )
        for pair in missed
    }


def _to_round_bounds(row: ConstraintRow) -> ConstraintRow:
    """Invert the sum over rounds. An ``or_none`` lower bound was not summed."""
    if not row.round_count:
        return row
    return row._replace(
        lower_bound=row.lower_bound if row.or_none else row.lower_bound // row.round_count,
        upper_bound=row.upper_bound // row.round_count,
        round_count=None,
    )
