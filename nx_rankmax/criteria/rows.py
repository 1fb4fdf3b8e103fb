"""Describe one row of a step's constraint. Error messages and reports share this text."""

from ..modeling.constraints import ConstraintRow
from ..problem.bounds import UNBOUNDED
from ..utils.text import format_count, format_list
from .apart import Apart
from .base import get_step
from .capacities import Capacities
from .closing import MayClose
from .eligible import Eligible, format_kind
from .forbid import Forbid
from .kind_sets import get_kinds
from .kinds import KindStep
from .no_worse import NoWorse
from .require import Require
from .rounds import NoRepeatedPost
from .together import Together


def describe_row(row: ConstraintRow) -> str:
    """Return what `row` requires, such as "ann and bob must be apart"."""
    node = f"{row.side} {row.node!r}"
    bounds = format_bounds(row.lower_bound, row.upper_bound)
    or_none = ", or none" if row.or_none else ""
    match step := get_step(row):
        case Capacities():
            return f"{node} takes {bounds} at a time"
        case MayClose():
            return f"{node} takes at least {row.lower_bound}, or closes"
        case KindStep():
            return f"{node} takes {bounds} of the kind {row.label!r}{or_none}"
        case Require():
            return f"{row.node} must have {row.label}"
        case Forbid():
            return f"{row.node} may not have {row.label}"
        case NoRepeatedPost():
            return f"{row.node} may have {row.label} only once"
        case Eligible():
            applicant, post = row.pair
            kind = describe_kind(step.kinds.get(applicant))
            return f"{post} {describe_accepted_kinds(step, post)}, and {applicant} has {kind}"
        case NoWorse():
            return f"{row.node} must keep {describe_previous_posts(row)}"
        case Apart():
            return f"{format_list(row.label, 8, conjunction='and')} must be apart"
        case Together():
            return f"{format_list(row.label, 8, conjunction='and')} are a team"
    return f"{step.name} allows {node} {bounds} partners{or_none}"


def format_bounds(lower_bound: int, upper_bound: int) -> str:
    """Return "at most 3", "1 to 3" or "at least 1"."""
    if upper_bound >= UNBOUNDED:
        return f"at least {lower_bound}"
    return f"{lower_bound} to {upper_bound}" if lower_bound else f"at most {upper_bound}"


def describe_kind(kind: object) -> str:
    """Return a value of a step's `kinds` as text, such as "the kinds 1 and 2"."""
    if not (kinds := get_kinds(kind)):
        return "no kind"
    return f"the {'kinds' if len(kinds) > 1 else 'kind'} {format_list(kinds, conjunction='and')}"


def describe_accepted_kinds(step: Eligible, post: object) -> str:
    """Return the restriction of `post`, such as "takes only the kinds 7 and 8"."""
    entries = step.allowed[post]
    if not entries:
        return "takes nobody"
    is_plural = len(entries) > 1 or (isinstance(entries[0], range) and bool(entries[0][1:]))
    kinds = format_list(entries, 8, conjunction="and", formatter=format_kind)
    return f"takes only the {'kinds' if is_plural else 'kind'} {kinds}"


def describe_previous_posts(row: ConstraintRow) -> str:
    """Return the lower bound of a NoWorse row, such as "2 posts of rank 3 or better"."""
    posts = format_count(row.lower_bound, "post")
    return posts if row.label is None else f"{posts} of rank {row.label} or better"
