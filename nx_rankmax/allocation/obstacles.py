"""The constraints that exclude a pair, and the lower bounds that close a post."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from typing import Any

import networkx as nx

from ..criteria.base import Step, get_step
from ..criteria.require import Require
from ..criteria.violations import BlockingStep, Obstruction, find_obstruction, is_pairwise_step
from ..exceptions import TooHardError
from ..modeling.constraints import ConstraintRow
from ..problem.data import Pair
from ..results.reasons import CandidateBasis, ClosureCause, Exclusion, Infeasibility
from . import instance_ops
from .allocation_problem import AllocationProblem, Assignment
from .constraint_loads import ConstraintLoads
from .placeholders import find_placeholder_pairs
from .subproblem import Subproblem


def find_exclusions(problem: AllocationProblem, pairs: Collection[Pair]) -> dict[Pair, Exclusion]:
    """Return the cause for each of the listed `pairs` that a bound of 0 or a team excludes."""
    exclusions = {
        pair: Exclusion(pair, "team") for pair in pairs if pair in problem.fill_only_pairs
    }
    # A pairwise constraint, such as Forbid, comes last and so overwrites the other causes.
    loads = ConstraintLoads(problem, pairs).find_zero_capacity()
    for row, excluded_pairs, is_pairwise in sorted(loads, key=lambda load: load.is_pairwise):
        for pair in excluded_pairs:
            if pair[1] in problem.closed and not is_pairwise:
                exclusions[pair] = Exclusion(pair, "closed")
            else:
                exclusions[pair] = Exclusion(pair, "constraint", row)
    return exclusions


def explain_exclusion(problem: AllocationProblem, pair: Pair) -> Exclusion | None:
    """Extend `find_exclusions` for one pair with the required pairs and the closure cause."""
    exclusion = find_exclusions(problem, [pair]).get(pair)
    if exclusion is None and not problem.required_pairs:
        return None
    loads = ConstraintLoads(problem, {**problem.required_pairs, pair: None}).find_containing([pair])
    exceeded = [load for load in loads if len(load.pairs) > load.row.upper_bound]
    first = min(exceeded, key=lambda load: not load.is_pairwise, default=None)
    if pair[1] in problem.closed and not (first and first.is_pairwise):
        return Exclusion(pair, "closed", closure=find_closure_causes(problem, [pair[1]])[pair[1]])
    if first is None:
        return exclusion
    required = tuple(other for other in first.pairs if other != pair)
    return Exclusion(pair, "required_pairs" if required else "constraint", first.row, required)


def find_closure_causes(
    problem: AllocationProblem, posts: Collection[Any]
) -> dict[Any, ClosureCause]:
    """Return, for each of the closed `posts`, its lower bounds and its number of candidates."""
    if not posts:
        return {}
    opened, post_set = problem.with_closed(()), set(posts)
    edges = [
        pair for pair in instance_ops.get_edges(opened.augmented_instance) if pair[1] in post_set
    ]
    allowed = [pair for pair in opened.select_allowed(edges) if pair not in opened.fill_only_pairs]
    placeholders = find_placeholder_pairs(opened, post_set)
    bases: dict[Any, CandidateBasis] = dict.fromkeys(posts, "listed")
    for _, post in set(edges).difference(allowed):
        bases[post] = "allowed"
    for _, post in [*placeholders, *opened.added_pairs]:
        bases[post] = "countable"

    def is_post_minimum(row: ConstraintRow) -> bool:
        return row.side == "post" and row.node in post_set and not row.or_none

    loads, causes = ConstraintLoads(opened, allowed + placeholders), {}
    for row, pairs, _ in loads.find_unmet():
        if is_post_minimum(row) and row.node not in causes:
            causes[row.node] = ClosureCause((row,), len(pairs), bases[row.node], False)
    minimums = defaultdict(list)
    for row in filter(is_post_minimum, loads.find_minimums()):
        minimums[row.node].append(row)
    candidate_counts = Counter(post for _, post in allowed + placeholders)
    return {
        post: causes.get(post)
        or ClosureCause(tuple(minimums[post]), candidate_counts[post], bases[post], True)
        for post in posts
    }


def find_obstructions(
    problem: AllocationProblem, assignment: Assignment, pair: Pair
) -> Iterator[Obstruction]:
    """Yield the constraints that block `pair` from a free seat, or from another applicant's."""
    if not problem.constraint_steps:
        return
    adjacent = [other for other in assignment if other[0] == pair[0] or other[1] == pair[1]]
    loads, full_nodes = ConstraintLoads(problem, [*adjacent, pair]), set()
    for row, pairs, _ in loads.find_containing([pair]):
        if row.label is None and len(pairs) > row.upper_bound:
            full_nodes.add((row.side, row.node))
        if obstruction := find_obstruction(row, len(pairs) - 1, True):
            yield obstruction
    # At a full node, the pair would displace another one, which a lower bound may need.
    for row, pairs, _ in loads.find_containing(set(adjacent)):
        is_displaceable = pair not in pairs and (row.side, row.node) in full_nodes
        if is_displaceable and (obstruction := find_obstruction(row, len(pairs), False)):
            yield obstruction


def explain_infeasibility(problem: AllocationProblem, pair: Pair) -> Infeasibility:
    """Explain why no valid allocation has `pair`, by removing one constraint step at a time."""
    steps = problem.constraint_steps
    is_feasible = _is_feasible(problem, pair, steps)
    if is_feasible:
        return Infeasibility("late_rules")
    if is_feasible is None:
        return Infeasibility("rule_combination")
    minimums, blocking = ConstraintLoads(problem, [pair]).find_minimums(), []
    limiting_steps = [step for step in steps if not is_pairwise_step(step)]
    is_conclusive = True
    for step in limiting_steps:
        is_feasible = _is_feasible(problem, pair, [other for other in steps if other is not step])
        is_conclusive &= is_feasible is not None
        if is_feasible:
            rows = tuple(row for row in minimums if get_step(row) is step)
            blocking.append(BlockingStep(step, rows, pair))
    if blocking:  # each is feasible without the others, so none is the sole cause
        return Infeasibility("rules", tuple(blocking))
    if problem.schedule and problem.schedule.is_restricted:
        return Infeasibility("timetable")
    is_minimums = is_conclusive and len(limiting_steps) <= 1
    return Infeasibility("minimums" if is_minimums else "rule_combination")


def _is_feasible(problem: AllocationProblem, pair: Pair, steps: list[Step]) -> bool | None:
    """Return whether some matching with `pair` satisfies `steps`, or None after a timeout."""
    try:
        Subproblem(problem.with_criterion(Require([pair]), *steps)).solve()
    except nx.NetworkXUnfeasible:
        return False
    except TooHardError:
        return None
    return True
