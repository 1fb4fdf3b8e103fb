"""Format the violations that ``check`` reports."""

from ...criteria.apart import Apart
from ...criteria.base import get_step
from ...criteria.capacities import Capacities
from ...criteria.eligible import Eligible
from ...criteria.forbid import Forbid
from ...criteria.kinds import KindStep
from ...criteria.no_worse import NoWorse
from ...criteria.require import Require
from ...criteria.rows import describe_previous_posts, describe_row
from ...criteria.together import Together
from ...criteria.violations import Violation
from ...utils.text import format_count, format_list


def format_violation(violation: Violation, *, prefix: bool = True) -> str:
    """Return the text of a `Fault`.

    With `prefix`, the text for an exceeded capacity or quota starts with "not a matching: ".
    """
    row, load, scope = violation.row, len(violation.pairs), _format_scope(violation)
    match get_step(row):
        case Capacities():
            text = _format_load(violation, scope)
            return f"not a matching: {text}" if prefix and violation.exceeds_upper_bound else text
        case KindStep():
            return _format_load(violation, f" of the kind {row.label!r}{scope}")
        case Require():
            return f"it lacks the pair {row.pair!r}, which is required"
        case Forbid():
            return f"the pair {row.pair!r} is forbidden"
        case Eligible():
            return f"the pair {row.pair!r} is not eligible: {describe_row(row)}"
        case NoWorse():
            return (
                f"applicant {row.node!r} is worse off: they had {describe_previous_posts(row)}, "
                f"and have {load or 'none'} as good"
            )
        case Apart():
            members = format_list(violation.get_assigned_members(), 8, conjunction="and")
            return f"{members} must be apart, but share {row.node!r}{scope}"
        case Together():
            assigned = violation.get_assigned_members()
            absent = [member for member in row.label if member not in assigned]
            return (
                f"{describe_row(row)}, but {format_list(assigned, 8, conjunction='and')} "
                f"{'have' if len(assigned) > 1 else 'has'} {row.node!r}{scope} without "
                f"{format_list(absent, 8, conjunction='and')}"
            )
    return f"{describe_row(row)}, but it has {format_count(load, 'partner')}{scope}"


def _format_scope(violation: Violation) -> str:
    """Return which pairs were counted, such as " in round 2", with a leading space."""
    scope = ""
    if violation.round is not None:
        scope = f" in round {violation.round}"
    elif violation.round_count is not None:
        scope = f" over {format_count(violation.round_count, 'round')}"
    return f"{scope} before filling" if violation.before_fill else scope


def _format_load(violation: Violation, qualifier: str) -> str:
    """Return text such as "post 'x' has 3 partners, but its maximum is 2"."""
    row = violation.row
    if violation.exceeds_upper_bound:
        bound = f"its maximum is {row.upper_bound}"
    else:
        bound = f"its minimum is {row.lower_bound}{' or none' if row.or_none else ''}"
    partners = format_count(len(violation.pairs), "partner")
    return f"{row.side} {row.node!r} has {partners}{qualifier}, but {bound}"
