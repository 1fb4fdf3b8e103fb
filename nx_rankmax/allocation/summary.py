"""Compute the `Summary` of an allocation: changes, shortages and possible improvements."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from operator import countOf
from typing import Any

from ..algorithms.shortages import Shortage, shortages
from ..criteria.base import Step
from ..criteria.compiler import to_entry
from ..criteria.keep import Keep
from ..criteria.maximum import Maximum
from ..problem.data import Pair
from ..reports.causes import format_closure_cause, format_exclusion
from ..results.reasons import Exclusion
from ..results.summary import LargerAllocation, ShortageRemedy, Summary
from . import instance_ops
from .allocation_problem import AllocationProblem, Assignment, is_constraint
from .bottleneck import find_bottleneck_alternative
from .cache import SolveCache
from .changes import find_lost_pairs
from .faults import Candidate
from .filling import fill_seats
from .instance_ops import Interval, NodeBounds
from .obstacles import find_closure_causes, find_exclusions
from .subproblem import Subproblem

# In seconds, for the search for a larger allocation under side constraints.
_LARGER_TIME_LIMIT = 10
_MAX_REMEDY_COUNT = 3


def summarize_allocation(cache: SolveCache, candidate: Candidate) -> Summary:
    problem, assignment = candidate.problem, candidate.assignment
    subproblem, is_flow = cache.get_subproblem(problem.closed), cache.is_flow(problem.closed)
    matching = set(problem.drop_filled(assignment))
    lost = find_lost_pairs(problem, assignment, is_flow)
    larger = _find_larger_allocation(problem, assignment, matching)
    excluded = _find_excluded_pairs(problem, matching)
    # An extra seat is certain to be used only if all constraints are pairwise.
    constraints = subproblem.any_model.compiled.constraints
    has_remedies = is_flow and all(constraint.is_pairwise for constraint in constraints)
    summary = Summary(
        filled=len(assignment) - len(matching),
        free_seats=_count_free_seats(problem, assignment),
        kept=len(problem.previous) - len(lost),
        lost=lost,
        other_round=[
            pair
            for pair, number in candidate.round_rows
            if problem.previous.get(pair) not in (None, number)
        ],
        larger=larger,
        shortages=[]
        if larger
        else list(_find_shortages(problem, matching, excluded, has_remedies)),
        # Comparing the possible pairs avoids counting the optima, which can be slow.
        is_unique=subproblem.possible_pairs == matching if is_flow else None,
    )
    closure_causes = find_closure_causes(problem, problem.closed)
    exclusions = _group_total_exclusions(problem, excluded)
    return summary._replace(
        bottleneck=find_bottleneck_alternative(problem, assignment, matching),
        closure_causes=closure_causes,
        why_closed={post: format_closure_cause(cause) for post, cause in closure_causes.items()},
        exclusions=exclusions,
        ruled_out={
            applicant: tuple(map(format_exclusion, records))
            for applicant, records in exclusions.items()
        },
    )


def _find_excluded_pairs(problem: AllocationProblem, matching: set[Pair]) -> dict[Pair, Exclusion]:
    """Return the listed pairs that are excluded, or nothing if everyone has a listed post."""
    has_zero_capacity = not problem.instance._problem.network.upper_bound.all()
    matched = {applicant for applicant, _ in matching.difference(problem.added_pairs)}
    is_complete = len(matched) == len(problem.listed.applicants)
    if is_complete or not (problem.constraint_steps or has_zero_capacity):
        return {}
    return find_exclusions(problem, list(instance_ops.get_edges(problem.listed)))


def _group_total_exclusions(
    problem: AllocationProblem, excluded: dict[Pair, Exclusion]
) -> dict[Any, tuple[Exclusion, ...]]:
    """Return the exclusions of each applicant who needs a post and can have no listed one."""
    if not excluded:
        return {}
    by_applicant = defaultdict(list)
    for pair in instance_ops.get_ranks(problem.listed, excluded):
        by_applicant[pair[0]].append(excluded[pair])
    degrees = instance_ops.count_listed_posts(problem.listed)
    required_applicants = {applicant for applicant, _ in problem.required_pairs}
    return {
        applicant: tuple(exclusions)
        for applicant, exclusions in by_applicant.items()
        if len(exclusions) == degrees[applicant]
        and applicant not in required_applicants
        and problem.bounds.applicants[applicant].upper
    }


def _count_free_seats(problem: AllocationProblem, pairs: Collection[Pair]) -> int | None:
    """Return the posts' total residual capacity within the groups' bounds, or None if unbounded."""
    residual = instance_ops.compute_residual_bounds(problem.bounds, pairs)
    free_by_group: Counter[Any] = Counter()
    for post, interval in residual.posts.items():
        free_by_group[residual.group_of.get(post)] += interval.upper
    total = free_by_group.pop(None, 0)
    total += sum(min(count, residual.groups[group].upper) for group, count in free_by_group.items())
    return None if instance_ops.is_unbounded(total) else total


def _find_larger_allocation(
    problem: AllocationProblem, assignment: Assignment, matching: set[Pair]
) -> LargerAllocation | None:
    """Return a criterion that yields more listed pairs than `matching`, if there is one."""
    objectives = [step for step in problem.criterion if not is_constraint(step)]
    ranks, matching = problem.listed._problem.ranks, matching.difference(problem.kept_filled_pairs)
    total_quota = sum(interval.upper for interval in problem.bounds.applicants.values())
    if isinstance(objectives[0], Maximum) or len(matching) == total_quota or not ranks:
        return None
    if _count_free_seats(problem, matching) == 0:
        return None
    suggested: list[str | Step] = ["greedy-maximum", *problem.keep_steps]
    if problem.leading_keep:  # a Keep directly after "maximum" moves the fewest applicants
        suggested = list(dict.fromkeys(["maximum", *map(to_entry, objectives)]))
    # Without a Keep, only the size and the first choices are reported. Solving for just those two
    # halves the time.
    solved = suggested
    if not problem.previous:
        solved = ["maximum", Keep(list(instance_ops.get_edges(problem.listed, ranks[0])))]
    subproblem = Subproblem(problem.with_criterion(*problem.constraint_steps, *solved))
    if (solution := subproblem.model.solve_proven(_LARGER_TIME_LIMIT, assignment)) is None:
        return None
    if len(larger := subproblem.drop_placeholders(solution)) <= len(matching):
        return None

    def count_first_choices(pairs: Collection[Pair]) -> int:
        return countOf(instance_ops.get_ranks(problem.listed, pairs).values(), ranks[0])

    alternative = problem.with_criterion(*problem.constraint_steps, *suggested)
    filled = fill_seats(alternative, solution) if problem.previous else larger
    return LargerAllocation(
        criterion=list(map(to_entry, alternative.criterion)),
        more=len(larger) - len(matching),
        first_choices_lost=count_first_choices(matching) - count_first_choices(larger),
        kept_lost=sum((pair in assignment) - (pair in filled) for pair in problem.previous),
    )


def _find_shortages(
    problem: AllocationProblem, matching: set[Pair], excluded: Collection[Pair], has_remedies: bool
) -> Iterator[ShortageRemedy]:
    """Yield the Hall violators, if they account for every respondent without a listed post.

    Each applicant demands one post here, whatever the quota.
    """
    bounds = instance_ops.compute_residual_bounds(problem.bounds, problem.required_pairs)
    fixed_pairs = [*problem.required_pairs, *matching.intersection(problem.kept_filled_pairs)]
    without_demand = {applicant for applicant, _ in fixed_pairs}.union(problem.non_respondents)
    for applicant, (_, upper) in bounds.applicants.items():
        has_demand = upper > 0 and applicant not in without_demand
        bounds.applicants[applicant] = Interval(0, int(has_demand))
    matched = {applicant for applicant, _ in matching}
    unmatched_count = sum(
        upper for applicant, (_, upper) in bounds.applicants.items() if applicant not in matched
    )
    if not unmatched_count:
        return
    instance = instance_ops.without_edges(problem.listed, [*problem.required_pairs, *excluded])
    instance = instance_ops.with_bounds(instance, bounds)
    violators = shortages(instance, backend=problem.backend)
    # Otherwise the cause is a lower bound, a bound on a kind, or the multiple posts of others.
    if unmatched_count != sum(shortage.unplaced for shortage in violators):
        return
    competitors = {applicant for shortage in violators for applicant in shortage.applicants}
    demand = Counter(
        post for applicant, post in instance_ops.get_edges(instance) if applicant in competitors
    )
    residual = instance_ops.compute_residual_bounds(problem.bounds, matching)
    for shortage in violators:
        if shortage.posts and has_remedies and not problem.multiple_posts:
            yield _find_remedies(shortage, demand, residual)
        elif shortage.posts:
            yield ShortageRemedy(shortage, [], [])
    # Each applicant with no usable edge is a separate violator. They are reported as one.
    if isolated := tuple(shortage.applicants[0] for shortage in violators if not shortage.posts):
        yield ShortageRemedy(Shortage(isolated, (), (), len(isolated)), [], [])


def _find_remedies(
    shortage: Shortage, demand: Counter[Any], residual: NodeBounds
) -> ShortageRemedy:
    """Select the most demanded posts of `shortage`, and its groups, that would use an extra seat.

    An unmatched applicant reaches each of them by an alternating path. A post in a full group
    cannot use the seat.
    """
    posts = [
        post
        for post in sorted(shortage.posts, key=lambda post: -demand[post])
        if post not in residual.group_of or residual.groups[residual.group_of[post]].upper
    ]
    groups = list(shortage.groups)
    return ShortageRemedy(shortage, posts[:_MAX_REMEDY_COUNT], groups[:_MAX_REMEDY_COUNT])
