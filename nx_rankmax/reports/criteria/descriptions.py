"""Describe each step for the summary of a report. No description names an applicant."""

from collections.abc import Mapping
from typing import Any

from ...criteria.apart import Apart
from ...criteria.base import NamedStep, Step
from ...criteria.cost import Cost
from ...criteria.eligible import Eligible
from ...criteria.forbid import Forbid
from ...criteria.friends import Friends
from ...criteria.keep import Keep
from ...criteria.kind_sets import list_distinct_kinds
from ...criteria.kinds import KindStep
from ...criteria.no_worse import NoWorse
from ...criteria.priority import Priority
from ...criteria.require import Require
from ...criteria.rows import describe_accepted_kinds, format_bounds
from ...criteria.together import Together
from ...problem.bounds import parse_bounds
from ...utils.text import format_count, format_list

_MAXIMUM = "As many places as possible"
_NAMED_STEP_DESCRIPTIONS = frozendict(
    {
        "rank-maximal": "As many as possible at the best rank, then at the next, and so on",
        "maximum": _MAXIMUM,
        "greedy-maximum": f"{_MAXIMUM}, then the most at the best rank, and so on",
        "generous-maximum": f"{_MAXIMUM}, then the fewest at the worst rank, and so on",
        "minimum-cost": f"{_MAXIMUM}, then the best total of their ranks or scores",
        "bottleneck": f"{_MAXIMUM}, with the worst rank as good as it can be",
        "even-posts": "The posts' loads as even as possible",
        "even-groups": "The groups' loads as even as possible",
        "even-applicants": "The applicants' loads as even as possible",
    }
)


def describe_step(step: Step) -> str:
    """Return what `step` requires or optimizes, as a sentence without a final period."""
    match step:
        case NamedStep():
            return _NAMED_STEP_DESCRIPTIONS[step.name]
        case Priority():
            return "Applicants are served in order of priority"
        case Cost():
            return "The least total of the costs that were given"
        case Keep():
            return "As many places as possible stay as in the earlier allocation"
        case Friends():
            return "As many as possible share a post with a friend whom they named"
        case NoWorse():
            return "Nobody gets worse posts than in an allocation that was fixed beforehand"
        case Require():
            pairs = format_count(len(set(step.pairs)), "pair")
            return f"Some places were fixed beforehand ({pairs})"
        case Forbid():
            counts = [format_count(len(set(step.pairs)), "pair")] if step.pairs else []
            if step.round_bans:
                counts.append(f"{len(set(step.round_bans))} in single rounds")
            return f"Some places were ruled out beforehand ({', '.join(counts) or '0 pairs'})"
        case Apart():
            groups = format_count(len(step.groups), "group")
            return f"No two of a group to keep apart share a post ({groups})"
        case Together():
            return f"A team's members get the same posts ({format_count(len(step.teams), 'team')})"
        case Eligible():
            return _describe_eligibility(step)
        case KindStep():
            return f"Each {step.owner_side} takes {_describe_kind_limits(step)}"
    return step.name


def _describe_eligibility(step: Eligible) -> str:
    description = "Only those who are eligible get a post"
    restrictions = [f"{post} {describe_accepted_kinds(step, post)}" for post in step.allowed]
    return f"{description}: {format_list(restrictions, 10, '; ')}" if restrictions else description


def _describe_kind_limits(step: KindStep) -> str:
    kinds = format_list(sorted(set(map(str, list_distinct_kinds(step.kinds)))), 10)
    if step.limit is None:
        return f"as even a mix as possible of the kinds ({kinds})"

    def format_limit(limit: Any) -> str:
        if isinstance(limit, Mapping):
            return f"a number, set for each {step.owner_side},"
        return format_bounds(*parse_bounds(limit, "limit"))

    or_none = ", or none" if step.or_none else ""
    if not isinstance(step.limit, Mapping):
        return f"{format_limit(step.limit)} of each kind ({kinds}){or_none}"
    limits = [
        f"{format_limit(limit)} of the kind {kind}{or_none}" for kind, limit in step.limit.items()
    ]
    return format_list(limits, 10, "; ") if limits else "any number of each kind"
