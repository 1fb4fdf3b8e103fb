"""Tell an applicant how the best allocation with another post would be worse."""

from collections.abc import Sequence
from typing import Any

from ...criteria.decimals import format_decimal
from ...criteria.differences import (
    CostDifference,
    Difference,
    FriendsDifference,
    KeptDifference,
    KindMixDifference,
    LoadDifference,
    PriorityDifference,
    PriorityLoss,
    RankCountDifference,
    RankSumDifference,
    SizeDifference,
    UnlistedDifference,
    ValueDifference,
    WorstRankDifference,
)
from ...utils.text import format_count, get_rank_ordinal
from .labels import DEFAULT_LABELS, Labels


def format_harm(difference: Difference, labels: Labels = DEFAULT_LABELS) -> str:
    """Return the end of the letter's sentence "Even the best way to fit you in would ..."."""
    old, new = difference.old, difference.new
    if isinstance(difference, CostDifference | RankSumDifference):
        old, new = format_decimal(old), format_decimal(new)
    totals = f"{new} instead of {old}"
    match difference:
        case SizeDifference():
            loss = difference.old - difference.new
            if difference.multiple_posts:
                return f"meet {format_count(loss, 'choice')} fewer in all"
            outcome = "none of their choices" if difference.fill else "no post"
            return f"leave {format_count(loss, 'more applicant')} with {outcome}"
        case RankCountDifference(worst_first=worst_first):
            choice = _format_choice(difference.ranks, difference.rank) + _format_extent(difference)
            if difference.multiple_posts:
                return f"give out {choice} {'more' if worst_first else 'less'} often: {totals}"
            return f"give {'more' if worst_first else 'fewer'} applicants {choice}: {totals}"
        case PriorityDifference():
            return _format_priority_loss(difference, labels)
        case WorstRankDifference(ranks=ranks):
            scope = " by the lists" if difference.fill else ""
            return (
                f"give someone {_format_choice(ranks, difference.new)}; now nobody has worse than "
                f"{_format_choice(ranks, difference.old)}{scope}"
            )
        case RankSumDifference():
            noun = "scores" if difference.uses_scores else "ranks"
            return f"give worse choices on the whole, by the sum of the {noun}: {totals}"
        case CostDifference():
            return f"raise the total cost: {totals}"
        case KeptDifference():
            places = format_count(difference.old - difference.new, "place")
            harm = f"keep {places} fewer from the earlier allocation"
            # Under fill, listed and unlisted pairs are counted separately, so neither is a total.
            return harm if difference.fill else f"{harm}: {totals}"
        case FriendsDifference():
            return f"put fewer applicants with a friend whom they named: {totals}"
        case LoadDifference(side=side):
            partners = "posts" if side == "applicant" else "applicants"
            return f"share the {partners} less evenly among the {side}s"
        case KindMixDifference():
            heading = labels.kind_headings.get(difference.step)
            return f"give a less even mix {f'by {heading}' if heading else 'of the kinds'}"
        case UnlistedDifference():
            return f"make the allocation worse by {difference.step_name}"
        case ValueDifference():
            return f"change the value of {difference.step_name} from {old} to {new}"
    raise TypeError(f"no formatter for {type(difference).__name__}")


def _format_extent(difference: RankCountDifference) -> str:
    if not difference.is_cumulative:
        return ""
    return " or worse" if difference.worst_first else " or better"


def _format_choice(ranks: Sequence[Any], rank: Any) -> str:
    """Return text such as "a first choice" or "a post of rank 0.5"."""
    ordinal = get_rank_ordinal(ranks, rank)
    if ordinal is None:
        return f"a post of rank {rank}"
    return f"{'an' if ordinal in ('eighth', 'eleventh') else 'a'} {ordinal} choice"


def _format_priority_loss(difference: PriorityDifference, labels: Labels) -> str:
    relation = "the same" if difference.relation == "equal" else difference.relation
    someone = f"someone with {relation} priority"
    if labels.priority_heading:
        someone += f" (by {labels.priority_heading})"
    match difference.loss:
        case PriorityLoss.OWN_POST:
            return "cost you another of your choices"
        case PriorityLoss.ONE_POST:
            return f"cost {someone} one of their choices"
        case PriorityLoss.ALL_POSTS:
            return f"leave {someone} with none of their choices"
        case PriorityLoss.WORSE_POST:
            return f"move {someone} to a worse choice"
