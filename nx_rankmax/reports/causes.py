"""Why a post is closed, why a pair is excluded, and why an assignment changed."""

from collections.abc import Mapping
from typing import Any

from ..criteria.violations import ExhaustedRow
from ..results.allocation import Allocation
from ..results.changes import ChangeCause
from ..results.reasons import ClosureCause, Exclusion
from ..solver import SolveStatus
from ..utils.text import format_count
from .criteria.labels import DEFAULT_LABELS, Labels
from .criteria.obstacles import UNSHARED_PAIR_TAG, format_exclusion_tag, format_minimums
from .sentences import format_sentence

_CANDIDATE_PREDICATES = frozendict(
    listed="listed it",
    allowed="listed it and may have it",
    countable="could count towards that",
)

DEPARTURE_CLAUSES = frozendict(
    {
        "applicant_left": "no longer among the applicants",
        "post_removed": "the earlier post is no longer among the posts",
        "team": "under the rules, only filling could give the earlier post",
        "excluded": "the earlier post is ruled out",
        "closed": "the earlier post is closed",
        "no seats": "the earlier post has no seats",
        "unlisted": "the earlier post is not on the applicant's list",
        "required": "a rule requires another post",
        "no room": "the limits leave no room for all the earlier assignments",
        "minimums": "the minimums had to be met",
        "rules": "the rules had to be met",
        "promoted": "moved up to a better choice",
        "outweighed": "the rules, or an objective that precedes keep, called for it",
        "unknown": "no rule is known to call for it",
    }
)
"""The clause for each `ChangeCause.departure` and each cause in `Summary.lost`."""


def format_candidate_count(cause: ClosureCause) -> str:
    """Return how many applicants could meet the minimum: "only 2 applicants listed it"."""
    predicate = _CANDIDATE_PREDICATES[cause.candidate_basis]
    if cause.has_enough_candidates:
        return f"{format_count(cause.candidate_count, 'applicant')} {predicate}"
    [minimum] = cause.minimums
    noun = "applicant" if minimum.label is None else "such applicant"
    if not cause.candidate_count:
        return f"no {noun} {predicate}"
    span = f", for {minimum.round_count} rounds" if (minimum.round_count or 1) > 1 else ""
    return f"only {format_count(cause.candidate_count, noun)} {predicate}{span}"


def format_closure_cause(cause: ClosureCause, labels: Labels = DEFAULT_LABELS) -> str:
    """Return a closed post's minimum and its number of candidates."""
    return f"{format_minimums(cause.minimums, labels)}, and {format_candidate_count(cause)}"


def format_closure_causes(
    causes: Mapping[Any, ClosureCause], allocation: Allocation, labels: Labels = DEFAULT_LABELS
) -> dict[Any, str]:
    """Return `format_closure_cause` for each post, plus what the search showed if it could run."""
    conclusion = ""
    if not allocation.closing_ignored_steps:
        if allocation.status == SolveStatus.OPTIMAL:
            conclusion = ", but no allocation in which it runs is better"
        elif allocation.status == SolveStatus.FEASIBLE:
            conclusion = ", but the search found no better allocation in which it runs"
    return {
        post: format_closure_cause(cause, labels)
        + (conclusion if cause.has_enough_candidates else "")
        for post, cause in causes.items()
    }


def format_exclusion(exclusion: Exclusion, labels: Labels = DEFAULT_LABELS) -> str:
    """Return a short tag for why a pair is in no valid allocation, such as "forbidden"."""
    match exclusion.cause:
        case "closed":
            return "closed"
        case "team":
            return UNSHARED_PAIR_TAG
        case "required_pairs":
            return "no room beside the seats that were promised"
    assert exclusion.row is not None
    return format_exclusion_tag(ExhaustedRow(exclusion.row), labels)


def format_change_cause(cause: ChangeCause) -> str:
    """Return the sentences of `Move.why`."""
    clauses = []
    match cause.departure:
        case None:
            pass
        case "other_round":
            clauses.append(f"the earlier post is now in round {cause.new_round}")
        case "round_cancelled":
            clauses.append(
                "the earlier post does not run in this round, "
                f"and is now in round {cause.new_round}"
            )
        case "excluded":
            assert cause.exclusion is not None
            clauses.append(f"{DEPARTURE_CLAUSES['excluded']}: {format_exclusion(cause.exclusion)}")
        case departure:
            clauses.append(DEPARTURE_CLAUSES[departure])
    match cause.arrival:
        case "other_round":
            clauses.append(f"the new post was in round {cause.earlier_round}")
        case "additional":
            clauses.append("an additional post")
        case "first":
            clauses.append("had no post before")
    match cause.new_post:
        case "required":
            clauses.append("a rule requires the new post")
        case "unlisted":
            clauses.append("the new post is not on the applicant's list")
    return " ".join(map(format_sentence, clauses))
