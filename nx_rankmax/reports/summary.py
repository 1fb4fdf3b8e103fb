"""The summary that ``solve`` prints and stores in a workbook."""

from collections import defaultdict
from collections.abc import Iterator, Set
from typing import Any

from ..problem.instance import Instance
from ..results.allocation import Allocation
from ..results.summary import BottleneckAlternative, Summary
from ..solver import SolveStatus
from ..utils.text import format_count, format_list, format_rank
from .causes import format_closure_causes, format_exclusion
from .changes import Promotion, format_changes
from .context import RunContext
from .lottery import format_draw
from .sentences import format_names, format_qualified_claim
from .shortages import format_first_choice_cost, format_larger_allocation, format_shortages
from .signature import format_signature
from .status import (
    describe_status,
    format_caveats,
    format_closing_ignored,
    format_optimality_scope,
)


def format_summary(
    context: RunContext,
    allocation: Allocation,
    summary: Summary,
    promotion: Promotion | None = None,
) -> list[str]:
    """Return the lines that describe a valid allocation."""
    non_respondents = _find_non_respondents(context.instance, allocation)
    lines = [_format_heading(context, allocation)]
    lines += format_signature(allocation, context.multiple_posts, non_respondents)
    if context.one_seat_assumed:
        lines.append("No capacities were given, so one seat on each post was assumed.")
    lines += format_closed_posts(context, allocation, summary)
    lines += [note.text for note in allocation.step_notes]
    lines += _format_unused_seats(context, allocation, summary)
    if context.keep_file is not None:
        lines += format_changes(context, allocation, summary, promotion)
    if context.fill:
        lines += _format_fill(context, allocation, summary, non_respondents)
    lines += _format_exclusions(context, summary)
    if summary.larger:
        lines += format_larger_allocation(context, summary.larger)
    else:
        lines += format_shortages(context, summary)
    if summary.bottleneck:
        lines.append(_format_bottleneck(context, allocation, summary.bottleneck))
    if allocation.status != SolveStatus.SUBOPTIMAL:
        lines += _format_ties(context, allocation, summary.is_unique)
    return lines + format_caveats(allocation.caveats)


def format_closed_posts(
    context: RunContext, allocation: Allocation, summary: Summary | None = None
) -> list[str]:
    """Return the lines on the closed posts, with their causes if `summary` is given."""
    if not context.may_close:
        return []
    lines = ["No post closed."]
    if closed := allocation.closed:
        lines = [f"Closed {format_count(len(closed), 'post')}: {format_list(closed, None)}."]
    if summary is not None:
        posts_by_cause = defaultdict(list)
        causes = format_closure_causes(summary.closure_causes, allocation, context.labels)
        for post, cause in causes.items():
            posts_by_cause[cause].append(post)
        for cause, (first_post, *other_posts) in posts_by_cause.items():
            others = f" The same for {format_list(other_posts, None)}." if other_posts else ""
            lines.append(f"  {first_post}: {cause}.{others}")
    if steps := allocation.closing_ignored_steps:
        lines.append(format_closing_ignored(map(context.get_step_name, steps)))
    return lines


def format_dropped_options(path: str, flags: list[str]) -> list[str]:
    """Return a line on the `flags` that the workbook of ``--keep`` records and this run lacks."""
    return [f"{path} was made with {' '.join(flags)}, and this run was not."] if flags else []


def format_no_popular_allocation(context: RunContext) -> str:
    adjective = context.criterion if context.has_simple_criterion else "optimal"
    return (
        f"No {adjective} allocation is popular: each loses a vote to another. "
        "Without --popular, a lottery draws one."
    )


def format_problem_size(instance: Instance, round_count: int | None) -> str:
    """Return "5 applicants to 3 posts in 2 rounds"."""
    applicants = format_count(len(instance.applicants), "applicant")
    rounds = f" in {format_count(round_count, 'round')}" if round_count else ""
    return f"{applicants} to {format_count(len(instance.posts), 'post')}{rounds}"


def _format_heading(context: RunContext, allocation: Allocation) -> str:
    size = format_problem_size(context.instance, context.round_count)
    objectives = context.format_objectives()
    if allocation.status != SolveStatus.OPTIMAL:
        return f"An allocation of {size}; {describe_status(allocation.status)} by {objectives}:"
    scope = format_optimality_scope(allocation)
    if context.has_simple_criterion:
        return f"A {context.criterion} allocation of {size}{scope}:"
    return f"An optimal allocation of {size}, by {objectives}{scope}:"


def _find_non_respondents(instance: Instance, allocation: Allocation) -> set[Any]:
    """Return the applicants with no edge. Listing the edges is skipped if there can be none."""
    candidates = {row.applicant for row in allocation.rows if row.rank is None}
    if candidates:
        candidates.difference_update(applicant for applicant, _, _ in instance.edges)
    return candidates


def _format_unused_seats(
    context: RunContext, allocation: Allocation, summary: Summary
) -> Iterator[str]:
    instance = context.instance
    free_seats = "no limit" if summary.free_seats is None else summary.free_seats
    scope = ", within the groups' limits" if instance.groups else ""
    yield f"Free seats: {free_seats}{scope}."
    cancelled_posts, empty_posts = find_unused_posts(instance, allocation)
    if cancelled_posts:
        yield f"Not running, with no seats: {format_names(cancelled_posts)}."
    if empty_posts and context.has_rooms:
        yield f"No session: {format_names(empty_posts)}."
    elif empty_posts:
        yield f"{format_count(len(empty_posts), 'empty post')}: {format_names(empty_posts)}."


def find_unused_posts(instance: Instance, allocation: Allocation) -> tuple[list[Any], list[Any]]:
    """Return the posts that are empty but not closed: those with capacity 0, and the others."""
    skipped = {post for _, post in allocation.pairs}.union(allocation.closed)
    cancelled_posts: list[Any] = []
    empty_posts: list[Any] = []
    for post, capacity in instance.capacities.items():
        if post not in skipped:
            (empty_posts if capacity else cancelled_posts).append(post)
    return cancelled_posts, empty_posts


def _format_bottleneck(
    context: RunContext, allocation: Allocation, alternative: BottleneckAlternative
) -> str:
    ranks = list(allocation.signature)
    clause = (
        f"at {format_first_choice_cost(alternative.first_choices_lost)}, --criterion "
        f"bottleneck,rank-maximal would improve the worst listed post from "
        f"{format_rank(ranks, alternative.current_worst_rank)} to "
        f"{format_rank(ranks, alternative.worst_rank)}"
    )
    return format_qualified_claim(clause, may_close=context.may_close, has_rooms=context.has_rooms)


def _format_fill(
    context: RunContext, allocation: Allocation, summary: Summary, non_respondents: Set[Any]
) -> Iterator[str]:
    if summary.filled:
        method = ""
        if allocation.lottery is not None:
            method = ", by lottery"
        elif context.lottery == "none":
            method = ", in input order"
        seats = format_count(summary.filled, "seat")
        yield f"--fill gave {seats} to those with room left{method}."
    served = {row.applicant for row in allocation.rows if row.rank is not None}
    unserved = [
        applicant
        for applicant in context.instance.applicants
        if applicant not in served and applicant not in non_respondents
    ]
    if unserved:
        yield f"{len(unserved)} answered, and got none of their choices: {format_names(unserved)}."


def _format_exclusions(context: RunContext, summary: Summary) -> Iterator[str]:
    """Yield the lines on the applicants whose listed posts are all ruled out."""
    if not summary.exclusions:
        return
    applicants_by_cause = defaultdict(list)
    for applicant, exclusions in summary.exclusions.items():
        tags = {format_exclusion(exclusion, context.labels) for exclusion in exclusions}
        applicants_by_cause[", or ".join(sorted(tags))].append(applicant)
    yield f"Every choice was ruled out for {format_count(len(summary.exclusions), 'applicant')}:"
    for cause, applicants in applicants_by_cause.items():
        yield f"  {format_names(applicants)}: {cause}."


def _format_ties(
    context: RunContext, allocation: Allocation, is_unique: bool | None
) -> Iterator[str]:
    """Yield the lines on tie-breaking. `is_unique` is None under side constraints."""

    def qualify(clause: str) -> str:
        return format_qualified_claim(clause, may_close=context.may_close, fill=context.fill)

    if is_unique:
        rounds = ", but for who is in which round" if (context.round_count or 1) > 1 else ""
        yield qualify(f"no other allocation is as good{rounds}")
        if allocation.seed is not None:
            yield f"The seed was {allocation.seed}."
    elif allocation.lottery is None and context.popular:
        yield qualify("other allocations are equally good, but none beats this one in a vote")
    elif allocation.lottery is None and context.lottery == "none":
        verb = "may be" if is_unique is None else "are"
        yield f"Other allocations {verb} equally good, and input order chose this one."
    else:
        yield from format_draw(
            allocation, multiple_posts=context.multiple_posts, may_close=context.may_close
        )
