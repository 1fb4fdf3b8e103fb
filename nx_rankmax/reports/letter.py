"""The letter of ``explain``: one page, in plain language, on why an applicant has their posts."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import networkx as nx

from ..results.allocation import Allocation, ApplicantRow, PostRow
from ..results.reasons import Reason
from ..solver import SolveStatus
from ..utils.text import format_count, format_list, format_rank, get_rank_ordinal
from .causes import format_exclusion
from .context import RunContext, format_name
from .faults import format_round_numbers
from .reasons import MAX_LISTED_POSTS, RankedPost, ReasonFormatter

MAX_TRADEOFFS = 12
"""The maximum number of posts that get a paragraph. Each one's tradeoff may take a solve."""

_LINES_PER_PAGE = 44
_MAX_MOVED_APPLICANTS = 8
_MAX_OWN_POSTS = 20


def format_letter(
    context: RunContext,
    allocation: Allocation,
    applicant: Any,
    reasons: Sequence[Reason],
    *,
    name_others: bool = False,
) -> list[str]:
    """Return the lines of the letter. It names other applicants only with `name_others`."""
    writer = _LetterWriter(context, allocation, applicant, name_others)
    lines = [*writer.format_own_posts(), *writer.format_lost_posts()]
    if not reasons:
        if any(edge[0] == applicant for edge in context.instance.edges):
            return [*lines, "Nothing else that you listed ranks higher."]
        return [*lines, "You listed no post."]
    for index, reason in enumerate(reasons):
        paragraph = ["", *writer.format_paragraph(reason)]
        if len(lines) + len(paragraph) > _LINES_PER_PAGE or index == MAX_TRADEOFFS:
            lines += ["", *writer.format_in_brief(reasons[index:])]
            break
        lines += paragraph
    postscript = []
    if context.has_rooms:
        postscript.append("These reasons assume the same timetable.")
    elif context.may_close and any(reason.details.exclusion is None for reason in reasons):
        postscript.append("These reasons assume that the same posts run.")
    if allocation.status == SolveStatus.FEASIBLE:
        postscript.append(
            "This allocation keeps to the rules, but it is not proven to be the best possible."
        )
    return [*lines, "", *postscript] if postscript else lines


def format_kept_notice(
    context: RunContext, allocation: Allocation, applicant: Any, reasons: Sequence[Reason]
) -> list[str]:
    """Return a notice for the administrator if ``--keep`` decided all the applicant's posts."""
    earlier = {pair for pair in context.earlier_pairs if pair[0] == applicant}
    current = {pair for pair in allocation.pairs if pair[0] == applicant}
    if not reasons or not earlier or earlier != current:
        return []
    return [
        f"This assignment was kept from {context.keep_file}. For how it was decided, explain that."
    ]


class _LetterWriter:
    def __init__(
        self, context: RunContext, allocation: Allocation, applicant: Any, name_others: bool
    ) -> None:
        self._context = context
        self._allocation = allocation
        self._applicant = applicant
        self._name_others = name_others
        self._ranks = list(allocation.signature)
        self._formatter = ReasonFormatter(
            self._ranks,
            context.multiple_posts,
            context.fill,
            context.labels,
            context.post_columns,
            context.post_labels,
        )
        self._own_rows = [
            row
            for row in allocation.rows
            if row.applicant == applicant and row[:2] in allocation.pairs
        ]
        self._printed_explanations: set[tuple[str, ...]] = set()

    def format_own_posts(self) -> list[str]:
        name = format_name(self._applicant, self._context.applicant_columns)
        entries = list(map(self._format_own_post, self._own_rows))
        if not entries:
            return [f"{name}: you have no post."]
        if self._context.round_count:
            entries = [
                f"{self._format_round(row.round)}: {entry}"
                for row, entry in zip(self._own_rows, entries, strict=True)
            ]
        elif len(entries) == 1:
            return [f"{name}: you have {entries[0]}."]
        lines = [f"{name}: you have {format_count(len(entries), 'post')}."]
        lines += [f"  {entry}" for entry in entries[:_MAX_OWN_POSTS]]
        if len(entries) > _MAX_OWN_POSTS:
            lines.append(f"  and {len(entries) - _MAX_OWN_POSTS} more")
        return lines

    def _format_own_post(self, row: ApplicantRow) -> str:
        entry = self._format_choice(row.post, row.rank)
        is_required = row[:2] in self._context.require_files
        return f"{entry} (this seat was fixed beforehand)" if is_required else entry

    def _format_round(self, number: int | None) -> str:
        names = self._context.round_names
        return names[number - 1] if names and number else f"Round {number}"

    def format_lost_posts(self) -> Iterator[str]:
        """Yield a sentence on the posts of the earlier allocation that they no longer have."""
        lost = [
            self._context.labels.format_post(post)
            for applicant, post in self._context.earlier_pairs
            if applicant == self._applicant and (applicant, post) not in self._allocation.pairs
        ]
        if lost:
            posts = format_list(lost, MAX_LISTED_POSTS, conjunction="and")
            yield f"That is a change: in the earlier allocation you had {posts}."

    def format_paragraph(self, reason: Reason) -> list[str]:
        details, heading = reason.details, f"{self._format_choice(reason.post, reason.rank)}:"
        if self._context.has_rooms and all(
            row.post != reason.post for row in self._allocation.posts
        ):
            return [heading, "  It got no session in this timetable."]
        lines = list(self._format_demand(reason)) if details.exclusion is None else []
        explain_odds = True
        if (odds := details.odds) is not None and odds.probability:
            # Several of their posts can be in one contest, which is described only once.
            explanation = tuple(self._formatter.format_odds_explanation(reason.rank, odds))
            explain_odds = explanation not in self._printed_explanations
            self._printed_explanations.add(explanation)
        lines += self._formatter.format_sentences(
            reason.rank, reason.cause, details, explain_odds=explain_odds
        )
        if details.tradeoff is not None:
            lines += self._format_moves(reason)
        return [heading, *(f"  {line}" for line in lines)]

    def format_in_brief(self, reasons: Sequence[Reason]) -> Iterator[str]:
        """Yield one line for each cause among the `reasons` that do not fit on the page."""
        yield f"To keep this to a page, {format_count(len(reasons), 'more post')} in brief."
        # The names of the office's files mean nothing to an applicant.
        labels = replace(self._context.labels, forbid_files=frozendict())
        posts_by_cause = defaultdict(list)
        for reason in reasons:
            details = reason.details
            if reason.cause == "tie":
                cause = "You lost these in a tie"
            elif details.exclusion is not None:
                cause = f"Ruled out ({format_exclusion(details.exclusion, labels)})"
            elif details.is_proven:
                cause = "No best allocation gives you any of these"
            else:
                cause = "In the time allowed, no equally good allocation was found with these"
            post = self._formatter.format_ranked_post(reason.post, reason.rank)
            posts_by_cause[cause].append(post)
        for cause, posts in posts_by_cause.items():
            yield f"  {cause}: {format_list(posts, MAX_LISTED_POSTS)}."

    def _format_choice(self, post: Any, rank: Any) -> str:
        name = self._context.labels.format_post(post)
        if rank is None:
            return f"{name}, which you did not list"
        prefix = "your" if get_rank_ordinal(self._ranks, rank) else "which you gave"
        return f"{name}, {prefix} {format_rank(self._ranks, rank)}"

    @cached_property
    def _rank_counts_by_post(self) -> dict[Any, Counter[Any]]:
        counts: dict[Any, Counter[Any]] = defaultdict(Counter)
        for _, post, rank in self._context.instance.edges:
            counts[post][rank] += 1
        return counts

    def _format_demand(self, reason: Reason) -> Iterator[str]:
        """Yield the sentences on how many applicants listed the post, and on its seats."""
        rank_counts = self._rank_counts_by_post[reason.post]
        total_count = rank_counts.total()
        rival_count = sum(count for rank, count in rank_counts.items() if rank <= reason.rank)
        demand = f"{total_count} applicants" if total_count > 1 else "Only you"
        demand += " asked for it"
        if rival_count < total_count:
            preposition = "as" if get_rank_ordinal(self._ranks, reason.rank) else "at"
            choice = self._formatter.format_rank_or_better(reason.rank)
            demand += f", {rival_count} of them {preposition} {choice}"
        sessions = [row for row in self._allocation.posts if row.post == reason.post]
        yield f"{demand}. It has {self._format_seats(sessions)}."

        rows = self._allocation.rows
        if unlisted_count := sum(row.post == reason.post and row.rank is None for row in rows):
            holders = "someone" if unlisted_count == 1 else "applicants"
            seats = format_count(unlisted_count, "seat")
            yield f"{seats} went to {holders} who did not ask for it."

        below_capacity = [row for row in sessions if row.most is None or row.taken < row.most]
        if below_capacity and all(row.free == 0 for row in below_capacity):
            yield self._format_full_group(sessions[0].group)
        elif (below_capacity or reason.cause == "rule") and not self._context.multiple_posts:
            yield from self._format_tight_minimums()

    def _format_seats(self, sessions: Sequence[PostRow]) -> str:
        """Return a post's capacity and load; `sessions` has a row for each round that it runs."""
        capacity = sessions[0].most
        if capacity is None:
            return "no limit on its seats"
        seats = format_count(capacity, "seat")
        round_count = self._context.round_count or 1
        if len(sessions) < round_count:
            rounds = format_round_numbers([row.round or 0 for row in sessions], None)
            seats += f" in each of {rounds}" if len(sessions) > 1 else f" in {rounds}"
        elif round_count > 1:
            seats += f" in each of {round_count} rounds"
        load = sum(row.taken for row in sessions)
        if load == capacity * len(sessions):
            return f"{seats}, {'all' if load > 1 else 'which is'} taken"
        total = " in all" if len(sessions) > 1 and load else ""
        return f"{seats}, with {load or 'none'} taken{total}"

    def _format_full_group(self, group: Any) -> str:
        context = self._context
        bounds, _ = context.instance.groups[group]
        capacity = format_count(bounds[1] if isinstance(bounds, tuple) else bounds, "applicant")
        period = " a round" if context.round_count else ""
        return f"But its {context.group_noun}, {group}, is full: the limit is {capacity}{period}."

    def _format_tight_minimums(self) -> Iterator[str]:
        """Yield a sentence for each of their posts that falls below its minimum without them."""
        own_posts = {row.post for row in self._own_rows}
        for row in self._allocation.posts:
            if row.post in own_posts and row.taken == row.least:
                name = self._context.labels.format_post(row.post)
                minimum = format_count(row.least, "applicant")
                yield f"{name} needs at least {minimum}, and has just that with you."

    def _format_moves(self, reason: Reason) -> Iterator[str]:
        moves: dict[Any, tuple[list[Any], list[Any]]] = defaultdict(lambda: ([], []))
        for applicant, old_post, new_post in reason.moves:
            moves[applicant][0].append(old_post)
            moves[applicant][1].append(new_post)
        if not moves:
            yield "Nobody else would move."
            return
        lead = f"One such way would move {format_count(len(moves), 'other applicant')}"
        if not self._name_others:
            yield f"{lead}."
            return
        yield f"{lead}:"
        for applicant, sides in list(moves.items())[:_MAX_MOVED_APPLICANTS]:
            lost, gained = (self._look_up_ranks(applicant, posts) for posts in sides)
            yield f"  {applicant} {self._formatter.format_move(lost, gained)}"
        if len(moves) > _MAX_MOVED_APPLICANTS:
            yield f"  and {len(moves) - _MAX_MOVED_APPLICANTS} more"

    def _look_up_ranks(self, applicant: Any, posts: Sequence[Any]) -> Iterator[RankedPost]:
        for post in posts:
            if post is None:
                continue
            try:
                yield post, self._context.instance.rank(applicant, post)
            except nx.NetworkXError:
                yield post, None
