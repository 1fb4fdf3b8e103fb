"""Placeholder edges, by which non-respondents count towards lower bounds under ``fill``.

Each non-respondent gets a placeholder edge, which no objective counts, to every post whose lower
bound it can help to meet. It also gets edges to dummy posts, and its quota becomes an equality.
Every matching then gives it equally many edges, so no objective or vote depends on it. Filling
assigns its real posts afterwards.
"""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from ..criteria.base import Step
from ..criteria.even_loads import EvenApplicants
from ..criteria.friends import Friends
from ..criteria.per_post import PerPost
from ..problem.data import Pair
from ..problem.instance import Instance
from . import instance_ops
from .allocation_problem import AllocationProblem
from .constraint_loads import ConstraintLoads
from .instance_ops import Interval
lazy from .aggregation import CandidatePairs, list_candidate_pairs, partition_applicants


@dataclass(frozen=True)
class _DummyPost:
    index: int


def find_placeholder_pairs(problem: AllocationProblem, posts: Collection[Any]) -> list[Pair]:
    """Return every pair of `find_placeholders` on `posts`, with no class merged."""
    if not problem.placeholder_applicants:
        return []
    return find_placeholders(problem, merge=False, posts=posts).pairs


def find_placeholders(
    problem: AllocationProblem, *, merge: bool, posts: Collection[Any] | None = None
) -> CandidatePairs:
    """Return the unlisted pairs of `placeholder_applicants` that count towards a lower bound."""
    # An or_none row exists only at posts that have a pair, so the loads must include every edge.
    edges = list(instance_ops.get_edges(problem.instance)) if problem.constraint_steps else []
    bounds, has_minimum = problem.bounds, defaultdict(set)
    for row in ConstraintLoads(problem, edges).find_minimums():
        has_minimum[row.side].add(row.node)
    open_posts = [
        post
        for post, interval in bounds.posts.items()
        if interval.upper and (posts is None or post in posts)
    ]
    minimum_posts = [
        post
        for post in open_posts
        if post in has_minimum["post"] or bounds.group_of.get(post) in has_minimum["group"]
    ]
    required_counts = Counter(applicant for applicant, _ in problem.required_pairs)
    posts_by_applicant = {
        applicant: open_posts if applicant in has_minimum["applicant"] else minimum_posts
        for applicant in problem.placeholder_applicants
        if bounds.applicants[applicant].upper > required_counts[applicant]
    }
    has_kinds = any(isinstance(step, PerPost) for step in problem.constraint_steps)

    def get_max_load(applicant: Any, post: Any) -> int:
        lower, upper = bounds.posts[post]
        if has_kinds or applicant in has_minimum["applicant"]:
            return upper
        group_lower = bounds.groups[bounds.group_of[post]].lower if post in bounds.group_of else 0
        return min(upper, max(lower, group_lower))  # further seats meet no lower bound

    classes = [[applicant] for applicant in posts_by_applicant]
    if merge:
        degrees = instance_ops.count_listed_posts(problem.instance)
        classes = partition_applicants(
            problem,
            posts_by_applicant,
            _select_distinguishing_steps(problem),
            lambda applicant: (applicant,) if degrees[applicant] else None,
        )
    pairs, merged = list_candidate_pairs(
        posts_by_applicant, classes, posts_by_applicant.__getitem__, get_max_load
    )
    is_edge = instance_ops.has_edges(problem.instance, pairs)
    pairs = problem.select_allowed([pair for pair, exists in zip(pairs, is_edge) if not exists])
    paired = {applicant for applicant, _ in pairs}
    return CandidatePairs(pairs, [members for members in merged if members[0] in paired])


def _select_distinguishing_steps(problem: AllocationProblem) -> list[Step]:
    """Return the constraints, and the objectives that see a non-respondent's node."""
    objectives = [step for step in problem.criterion if isinstance(step, Friends | EvenApplicants)]
    return [*problem.constraint_steps, *objectives]


def add_placeholders(
    problem: AllocationProblem, placeholders: CandidatePairs
) -> tuple[Instance, list[Pair]]:
    """Return the instance with `placeholders` and the dummy pairs as edges, and the dummy pairs."""
    instance = instance_ops.with_edges(problem.instance, placeholders.pairs)
    bounds, degrees = instance_ops.get_bounds(instance), instance_ops.count_listed_posts(instance)
    # A member of a merged class shares its edges, and has the quota 1.
    members = {member: 1 for members in placeholders.classes for member in members}
    applicants = {applicant for applicant, _ in placeholders.pairs}.union(members)
    non_respondents = applicants.intersection(problem.non_respondents)
    dummy_pairs: list[Pair] = []
    for applicant, degree in (degrees | members).items():
        if applicant in non_respondents:
            lower, upper = bounds.applicants[applicant]
            quota = max(lower, min(upper, degree))
            bounds.applicants[applicant] = Interval(quota, quota)
            dummy_pairs += [(applicant, _DummyPost(index)) for index in range(quota - lower)]
    dummy_posts = list(dict.fromkeys(post for _, post in dummy_pairs))
    instance = instance_ops.with_bounds(instance, bounds)
    instance = instance_ops.with_unbounded_posts(instance, dummy_posts)
    return instance_ops.with_edges(instance, dummy_pairs), dummy_pairs
