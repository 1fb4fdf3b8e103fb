"""The sentences that tell an applicant why they did not get a post.

`Reason.text` and the letter both consist of these. They are in plain language, for pupils and
parents, and name no other applicant.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..criteria.differences import SizeDifference
from ..criteria.violations import ExhaustedRow
from ..results.reasons import Exclusion, Infeasibility, ReasonDetails, TieOdds, Tradeoff
from ..utils.text import format_count, format_list, format_rank, get_rank_ordinal
from .causes import format_candidate_count
from .context import CarriedColumn, format_name
from .criteria import obstacles
from .criteria.differences import format_harm
from .criteria.labels import DEFAULT_LABELS, Labels
from .sentences import format_sentence

type RankedPost = tuple[Any, Any]
"""A post and the rank that the applicant gave it, or None if they did not list it."""

MAX_LISTED_POSTS = 8

_DISPLAY_RESOLUTION = 0.001
_INFEASIBLE_GOALS = frozendict(
    late_rules="meet the rules that come after the ranks have been weighed",
    timetable="keep to the timetable and meet all the rules",
    rule_combination="meet all the rules together",
    minimums="meet all the minimum numbers",
)


def format_reason_text(
    rank: Any,
    cause: str,
    details: ReasonDetails,
    *,
    ranks: Sequence[Any],
    multiple_posts: bool,
    fill: bool,
) -> str:
    """Return `Reason.text`. `ranks` holds the distinct ranks of the instance, best first."""
    formatter = ReasonFormatter(ranks, multiple_posts, fill)
    return " ".join(formatter.format_sentences(rank, cause, details))


@dataclass(frozen=True)
class ReasonFormatter:
    ranks: Sequence[Any]
    multiple_posts: bool
    fill: bool
    labels: Labels = DEFAULT_LABELS
    post_columns: Sequence[CarriedColumn] = ()
    post_labels: Mapping[Any, str] = frozendict()

    def format_sentences(
        self, rank: Any, cause: str, details: ReasonDetails, *, explain_odds: bool = True
    ) -> list[str]:
        """Return the sentences of one reason; `explain_odds` adds `format_odds_explanation`."""
        if details.exclusion is not None:
            return self._format_exclusion(details.exclusion)
        if details.infeasibility is not None:
            return [self._format_infeasibility(details.infeasibility)]
        # Different limits can have the same sentence.
        limits = dict.fromkeys(
            obstacles.format_obstruction(limit, self.labels) for limit in details.obstructions
        )
        if cause == "worse":
            return [*limits, *self._format_tradeoff(details.tradeoff, details.is_proven)]
        quality = "just as good" if details.is_proven else "at least as good"
        sentences = [f"You lost it in a tie: another allocation, {quality}, gives it to you."]
        if details.closes_other_posts:
            sentences.append("In that allocation, other posts are closed.")
        sentences += [*limits, _format_odds(details)]
        if explain_odds and details.odds is not None:
            sentences += self.format_odds_explanation(rank, details.odds)
        return sentences

    def format_odds_explanation(self, rank: Any, odds: TieOdds) -> list[str]:
        """Return the sentences on how the even lottery arrives at their probability."""
        if odds.lottery != "even" or odds.sample_count is not None:
            return []
        if contest := odds.contest:
            seats = format_count(contest.seat_count, "seat")
            if contest.other_post_count:
                seats += f" on it and {format_count(contest.other_post_count, 'other post')}"
            share = _format_precise_percent(contest.seat_count / contest.applicant_count)
            return [
                f"{contest.applicant_count} applicants, you among them, competed for {seats} in "
                f"the draw. Each had the same chance of one: {share}."
            ]
        if odds.probability:
            return []
        sentences = [
            "That lottery raises the lowest chances first, and any chance of this post for you "
            "would make the chances less even."
        ]
        if (own := odds.rank_probability) is not None:
            owner = "your " if get_rank_ordinal(self.ranks, rank) else ""
            choice = self.format_rank_or_better(rank)
            clause = f"your chance of {owner}{choice} is {_format_precise_percent(own)}"
            if (rival := odds.max_rival_probability) is not None:
                clause += ", and this post is drawn among applicants with at most "
                clause += _format_precise_percent(rival)
            sentences.append(format_sentence(clause))
        return sentences

    def format_rank_or_better(self, rank: Any) -> str:
        suffix = "" if rank == self.ranks[0] else " or better"
        return f"{format_rank(self.ranks, rank)}{suffix}"

    def format_ranked_post(self, post: Any, rank: Any) -> str:
        """Return a post with its carried cells and its rank: "P1 (Robots, first choice)"."""
        choice = "not listed" if rank is None else format_rank(self.ranks, rank)
        return format_name(post, self.post_columns, [choice], self.post_labels)

    def format_move(self, lost: Iterable[RankedPost], gained: Iterable[RankedPost]) -> str:
        """Return the predicate for an applicant who loses and gains these posts."""
        old, new = (
            format_list(
                [self.format_ranked_post(post, rank) for post, rank in posts],
                MAX_LISTED_POSTS,
                conjunction="and",
            )
            for posts in (lost, gained)
        )
        if not self.multiple_posts:
            return f"from {old or 'no post'} to {new or 'no post'}"
        # "From ... to ..." would suggest that they have no other posts.
        actions = [f"{verb} {posts}" for verb, posts in [("give up", old), ("get", new)] if posts]
        return f"would {', and '.join(actions)}"

    def _format_exclusion(self, exclusion: Exclusion) -> list[str]:
        if (closure := exclusion.closure) is not None:
            candidates = format_candidate_count(closure)
            if closure.has_enough_candidates:
                candidates += ", but which posts run was decided for everyone together"
            minimums = obstacles.format_minimums(closure.minimums, self.labels)
            return [f"It was closed. To run, {minimums}.", format_sentence(candidates)]
        if exclusion.row is None:
            return [obstacles.UNSHARED_PAIR_SENTENCE]
        exhausted_row = ExhaustedRow(exclusion.row, exclusion.required_pairs)
        return [obstacles.format_exclusion(exhausted_row, self.labels)]

    def _format_infeasibility(self, infeasibility: Infeasibility) -> str:
        if infeasibility.cause == "rules":
            # Each rule could be met alone, so to name only one of them would be false.
            goals = dict.fromkeys(
                obstacles.format_blocking_step(step, self.labels)
                for step in infeasibility.blocking_rules
            )
            goal = format_list(goals, separator=", and also ")
        else:
            goal = _INFEASIBLE_GOALS[infeasibility.cause]
        return f"With you there, no allocation could {goal}."

    def _format_tradeoff(self, tradeoff: Tradeoff | None, is_proven: bool) -> list[str]:
        if tradeoff is None:
            if is_proven:
                return ["No best allocation gives it to you."]
            return ["In the time allowed, no way to fit you in was found."]
        harms = ["make the loads less even"]
        if tradeoff.difference is not None:
            harms = [format_harm(tradeoff.difference, self.labels)]
        if tradeoff.lost_choice_count > 0:
            size = SizeDifference(tradeoff.lost_choice_count, 0, self.multiple_posts, self.fill)
            harms.append(format_harm(size, self.labels))
        first_harm, *other_harms = dict.fromkeys(harms)
        subject = "Even the best way" if is_proven else "In the time allowed, the best way found"
        sentences = [f"{subject} to fit you in would {first_harm}."]
        sentences += [f"It would also {harm}." for harm in other_harms]
        if tradeoff.posts_lost or tradeoff.posts_gained:
            sentences.append(f"You {self.format_move(tradeoff.posts_lost, tradeoff.posts_gained)}.")
        return sentences


def _format_odds(details: ReasonDetails) -> str:
    """Return their probability in the lottery that drew the allocation, or why there is none."""
    if (odds := details.odds) is None:
        if details.lottery is None:
            return "No lottery is known to have drawn this allocation, so no chance is given."
        return "Your chance of it in the draw was not estimated."
    is_shuffle = odds.lottery in ("shuffle", "shuffle+even")
    lottery = "draw" if is_shuffle else f"{odds.lottery} lottery"
    lead = f"In the {lottery} among the equally good allocations, your chance of it is"
    if odds.sample_count is None:
        format_percent = (
            _format_precise_percent if odds.lottery == "even" else _format_whole_percent
        )
        return f"{lead} {format_percent(odds.probability)}."
    draws = format_count(odds.sample_count, "trial draw")
    if odds.is_sample_approximate:
        draws += " that were only approximately uniform"
    elif odds.is_sample_unproven:
        draws += " that were not all proven best"
    if odds.probability in (0, 1):
        frequency = "all" if odds.probability else "none"
        return f"{lead} not known exactly: you got it in {frequency} of {draws}."
    assert odds.standard_error is not None
    return (
        f"{lead} estimated at {_format_whole_percent(odds.probability)}, from {draws} "
        f"(standard error: {100 * odds.standard_error:.1f} percentage points)."
    )


def _format_whole_percent(probability: float) -> str:
    """Never return 0% or 100%: in a uniform lottery, a tie that was lost has neither."""
    if probability < 0.01:
        return "under 1%"
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"


def _format_precise_percent(probability: float) -> str:
    """Round to one decimal place, but never to 0% or 100%."""
    if 0 < probability < _DISPLAY_RESOLUTION:
        return "under 0.1%"
    if 1 - _DISPLAY_RESOLUTION < probability < 1:
        return "over 99.9%"
    return f"{round(100 * probability, 1):g}%"
