"""The section "attention": the worst-off applicants, and facts about the posts that they missed.

The facts are loads and binding constraints, so the section needs no solve.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import cache, partial
from math import inf
from typing import Any, NamedTuple

from ...criteria.rows import describe_row
from ...problem.bounds import UNBOUNDED
from ...results.report import MissedPostLimits, ReportData
from ...utils.text import format_count, format_rank
from ..signature import trim_signature
from .columns import ReportColumns

_MAX_MISSED_POSTS = 6
_UNPLACED_TITLE = "No post"
_UNLISTED_TITLE = "None of their choices"
_PARTLY_UNLISTED_TITLE = "A post that they did not list"


class MissedPost(NamedTuple):
    post: Any
    rank: Any
    choice: str
    note: int
    """The number of the note with the facts, from 1."""


class Case(NamedTuple):
    applicant: Any
    posts: list[Any]
    """The applicant's posts that are unlisted, or have the worst rank in the allocation."""
    remark_notes: list[int]
    missed_posts: list[MissedPost]
    omitted_count: int
    """The number of missed posts beyond `missed_posts`."""


class Attention(NamedTuple):
    cases: dict[str, list[Case]]
    notes: list[tuple[Any, str]]
    """(post or None, text). Cases share their notes, so that each case fits on one line."""
    expected_cases: dict[str, list[Any]]
    """The applicants whose result needs no explanation, by title."""


class _Selection(NamedTuple):
    title: str
    posts: list[Any]
    missed_ranks: list[tuple[Any, Any]]
    """(post, rank) for each better post that the applicant did not get, best first."""
    has_list: bool


def build_attention(data: ReportData, columns: ReportColumns) -> Attention | None:
    format_choice = cache(partial(format_rank, list(data.allocation.signature)))
    edges = data.instance.edges
    selections: dict[Any, _Selection] = {}
    expected_cases = defaultdict(list)
    for applicant, selection in _select_applicants(data, columns, edges):
        posts = selection.posts
        if posts and all((applicant, post) in data.required_pairs for post in posts):
            expected_cases["Fixed beforehand by a rule"].append(applicant)
        elif not selection.has_list:
            title = "Listed nothing" if posts else "Listed nothing, and has no post"
            expected_cases[title].append(applicant)
        else:
            selections[applicant] = selection
    missed_pairs = [
        (applicant, post)
        for applicant, selection in selections.items()
        for post, _ in selection.missed_ranks[:_MAX_MISSED_POSTS]
    ]
    held_pairs = {
        (applicant, post) for applicant, selection in selections.items() for post in selection.posts
    }
    limits = data.find_limits(missed_pairs, held_pairs) if missed_pairs else {}
    describer = _PostDescriber(data, Counter(post for _, post, _ in edges))

    notes: dict[tuple[Any, str], int] = {}

    def add_note(post: Any, text: str) -> int:
        return notes.setdefault((post, text), len(notes) + 1)

    cases: dict[str, list[Case]] = {
        title: [] for title in (_UNPLACED_TITLE, _UNLISTED_TITLE, _PARTLY_UNLISTED_TITLE)
    }
    for applicant, selection in selections.items():
        remarks = describer.describe_held_posts(applicant, selection.posts)
        remark_notes = [add_note(None, remark) for remark in remarks]
        missed_posts = []
        for post, rank in selection.missed_ranks[:_MAX_MISSED_POSTS]:
            facts = "; ".join(describer.describe_missed_post(post, limits.get((applicant, post))))
            note = add_note(post, f"{facts}.")
            missed_posts.append(MissedPost(post, rank, format_choice(rank), note))
        omitted_count = len(selection.missed_ranks) - len(missed_posts)
        case = Case(applicant, selection.posts, remark_notes, missed_posts, omitted_count)
        cases.setdefault(selection.title, []).append(case)
    if not selections and not expected_cases:
        return None
    cases = {title: members for title, members in cases.items() if members}
    return Attention(cases, list(notes), dict(expected_cases))


def _select_applicants(
    data: ReportData, columns: ReportColumns, edges: list[tuple[Any, Any, Any]]
) -> Iterator[tuple[Any, _Selection]]:
    """Yield those with no listed post, and those whose worst post replaced a better one."""
    allocation = data.allocation
    listed_ranks = defaultdict(list)
    for applicant, post, rank in sorted(edges, key=lambda edge: edge[2]):
        listed_ranks[applicant].append((post, rank))
    assigned_ranks: dict[Any, dict[Any, Any]] = defaultdict(dict)
    for row in allocation.rows:
        if row[:2] in allocation.pairs:
            assigned_ranks[row.applicant][row.post] = row.rank
    worst_rank = max(trim_signature(allocation), default=inf)
    worst_title = ""
    if worst_rank < inf:
        worst_title = f"The worst rank given: {format_rank(list(allocation.signature), worst_rank)}"

    for applicant in columns.applicant_order:
        assigned = assigned_ranks[applicant]
        if all(rank is None for rank in assigned.values()):
            title = _UNLISTED_TITLE if assigned else _UNPLACED_TITLE
            posts, missed = list(assigned), listed_ranks[applicant]
        else:
            # An unlisted post is worse than any rank.
            own_worst = inf if None in assigned.values() else worst_rank
            title = _PARTLY_UNLISTED_TITLE if own_worst == inf else worst_title
            posts = [post for post, rank in assigned.items() if rank in (None, own_worst)]
            missed = [
                (post, rank)
                for post, rank in listed_ranks[applicant]
                if rank < own_worst and post not in assigned
            ]
            # With five rounds, an applicant can have a fifth choice and yet have missed nothing.
            if not posts or not missed:
                continue
        yield applicant, _Selection(title, posts, missed, has_list=bool(listed_ranks[applicant]))


class _PostDescriber:
    def __init__(self, data: ReportData, demand: Mapping[Any, int]) -> None:
        self._data = data
        self._demand = demand
        self._closed_posts = set(data.allocation.closed)
        self._loads = Counter(post for _, post in data.allocation.pairs)
        self._loads_towards_minimums = Counter(post for _, post in data.pairs_towards_minimums)

    def describe_held_posts(self, applicant: Any, posts: list[Any]) -> Iterator[str]:
        """Yield what ties `applicant` to `posts`, such as a rule or a tight minimum."""
        data = self._data
        if not data.quotas[applicant][1]:
            yield "Has a quota of 0."
        for post in posts:
            name = "this post" if len(posts) == 1 else post
            if (applicant, post) in data.required_pairs:
                yield f"A rule requires {name}."
            elif (applicant, post) in data.earlier_pairs:
                yield f"Had {name} in the earlier allocation."
            elif self._loads_towards_minimums[post] == data.post_limits[post][0] > 0:
                yield f"The minimum of {name} is only just met."

    def describe_missed_post(self, post: Any, limits: MissedPostLimits | None) -> Iterator[str]:
        """Yield clauses on the load of `post` and on the constraints that one more pair breaks."""
        limits = limits or MissedPostLimits()
        capacity, load = self._data.post_limits[post][1], self._loads[post]
        if limits.excluded_by is not None:
            yield f"ruled out: {describe_row(limits.excluded_by)}"
            return
        if not capacity:
            cause = "it got no session" if self._data.has_rooms else "it has no seats"
            yield "closed" if post in self._closed_posts else cause
            return
        period = " over the day" if (self._data.round_count or 1) > 1 else ""
        if capacity >= UNBOUNDED:
            yield "it has no limit"
        elif load < capacity:
            yield f"it has {format_count(capacity - load, 'free seat')}{period}"
        else:
            seats = format_count(capacity, "seat")
            yield f"full: {self._demand[post]} listed it, for {seats}{period}"
        if (group := limits.group_limit) is not None:
            yield f"its group, {group.node}, {'is full' if group.upper_bound else 'has no seats'}"
        yield from dict.fromkeys(map(describe_row, limits.rule_limits))
