"""The part of the summary on whether more applicants could be placed, and how."""

from collections.abc import Iterator

from ..criteria.registry import NAMED_STEPS
from ..results.summary import LargerAllocation, Summary
from ..utils.text import format_count, format_list
from .context import RunContext
from .sentences import format_qualified_claim

_MAX_SHORTAGES = 5
_MAX_POSTS = 5


def format_first_choice_cost(lost_count: int) -> str:
    if lost_count > 0:
        return f"the cost of {format_count(lost_count, 'first choice')}"
    return "no cost in first choices"


def format_larger_allocation(context: RunContext, larger: LargerAllocation) -> Iterator[str]:
    """Yield the criterion that would give more listed pairs, and what it would cost."""
    names = [
        name
        for name in map(context.get_step_name, larger.criterion)
        if name == "keep" or name in NAMED_STEPS
    ]
    keep_is_first = context.objective_names[0] == "keep"
    if keep_is_first:
        # After "maximum,keep", the steps of other options stay where --criterion named them.
        names = list(dict.fromkeys([*names[:2], *context.criterion.split(","), *names]))
    cost = format_first_choice_cost(larger.first_choices_lost)
    if context.multiple_posts:
        gain = f"meet {format_count(larger.more, 'more choice')}"
    elif context.fill:
        gain = f"give {larger.more} more one of their choices"
    else:
        gain = f"place {larger.more} more"
    clause = f"at {cost}, --criterion {','.join(names)} would {gain}"
    yield format_qualified_claim(clause, may_close=context.may_close, has_rooms=context.has_rooms)
    if larger.kept_lost > 0:
        yield f"  That would change {larger.kept_lost} of the assignments kept."
        if keep_is_first and not context.fill:
            yield "  --fill changes none: it gives out free seats, on posts that were not listed."


def format_shortages(context: RunContext, summary: Summary) -> Iterator[str]:
    """Yield the sets of applicants that have too few seats (Hall violators), largest first."""
    if not summary.shortages:
        return
    remedies = [remedy for remedy in summary.shortages if remedy.shortage.posts]
    non_respondents = [
        applicant
        for remedy in summary.shortages
        if not remedy.shortage.posts
        for applicant in remedy.shortage.applicants
        if applicant not in summary.ruled_out
    ]
    if non_respondents:
        count = format_count(len(non_respondents), "applicant")
        yield f"{count} listed no post: {format_list(non_respondents)}."

    if context.fill:
        gain = "gives more applicants one of their choices"
    else:
        gain = "gives more applicants a post" if context.multiple_posts else "places more"
    claim = format_qualified_claim(f"no allocation {gain}", may_close=context.may_close)
    yield f"{claim} The shortage:" if remedies else claim

    for shortage, posts, groups in remedies[:_MAX_SHORTAGES]:
        limit = f" (limited by {format_list(shortage.groups)})" if shortage.groups else ""
        yield (
            f"  {shortage.unplaced} short among {format_list(shortage.applicants)}: "
            f"too few seats on {format_list(shortage.posts, _MAX_POSTS)}{limit}"
        )
        targets = [*posts, *(f"the group {group}" for group in groups)]
        if targets and len(shortage.posts) > _MAX_POSTS:
            verb = "serve" if context.fill else "place"
            names = format_list(targets, None)
            yield f"    one more seat would {verb} one more, on any of: {names}"
    if omitted := remedies[_MAX_SHORTAGES:]:
        deficit = sum(remedy.shortage.unplaced for remedy in omitted)
        yield f"  {deficit} short in {format_count(len(omitted), 'smaller shortage')}"
