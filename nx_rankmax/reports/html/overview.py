"""The section "summary", for a committee. It names no applicant."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from ... import __version__
from ...criteria.base import Role
from ...results.report import ReportData
from ...solver import SolveStatus
from ...utils.text import format_count, format_rank
from ..causes import format_closure_causes
from ..criteria.descriptions import describe_step
from ..criteria.notes import format_ineligible_note
from ..lottery import format_draw
from ..signature import count_unlisted_pairs, format_load_distribution, group_ranks
from ..status import format_closing_ignored, format_optimality_scope
from ..summary import find_unused_posts, format_problem_size
from .columns import ReportColumns
from .listings import format_bounds

_MAX_RANKS = 20


class Bar(NamedTuple):
    label: str
    value: int
    is_listed: bool
    """True if it counts pairs that the applicants listed."""


@dataclass(frozen=True)
class Overview:
    paragraphs: list[str]
    bars: list[Bar]
    bar_unit: str
    notes: list[str]
    rules: list[str]
    objectives: list[str]
    draw: list[str]
    closure_causes: dict[Any, str]
    unused_posts: dict[str, list[Any]]
    """The empty posts that are not closed, by heading."""
    version: str = __version__


def build_overview(data: ReportData, columns: ReportColumns) -> Overview:
    allocation = data.allocation
    cancelled_posts, empty_posts = find_unused_posts(data.instance, allocation)
    empty_heading = "With no session" if data.has_rooms else "Open, but given to nobody"
    return Overview(
        paragraphs=list(_format_paragraphs(data)),
        bars=_build_bars(data),
        bar_unit="Assignments" if data.multiple_posts else "Applicants",
        notes=list(_format_notes(data)),
        rules=list(_describe_rules(data)),
        objectives=[
            describe_step(step) for step in data.criterion if step.role is not Role.CONSTRAINT
        ],
        draw=format_draw(allocation, multiple_posts=data.multiple_posts, may_close=data.may_close),
        closure_causes=format_closure_causes(data.closure_causes, allocation),
        unused_posts={"With no seats": cancelled_posts, empty_heading: empty_posts},
    )


def _format_paragraphs(data: ReportData) -> Iterator[str]:
    """Yield the size, and the status if it is optimal. Any other status is a notice."""
    allocation = data.allocation
    yield f"An allocation of {format_problem_size(data.instance, data.round_count)}."
    if data.multiple_posts and allocation.pairs:
        loads = format_load_distribution(allocation)
        yield f"Applicants with no post: {len(allocation.unplaced)}, {loads}."
    if allocation.status == SolveStatus.OPTIMAL:
        scope = format_optimality_scope(allocation)
        yield f"It is valid and optimal: none is better by the objectives below{scope}."


def _build_bars(data: ReportData) -> list[Bar]:
    allocation = data.allocation
    entries = group_ranks(allocation, _MAX_RANKS, partial(format_rank, list(allocation.signature)))
    bars = [Bar(label, count, is_listed=True) for label, count in entries]
    if unlisted_count := count_unlisted_pairs(allocation):
        bars.append(Bar("a post that was not listed", unlisted_count, is_listed=False))
    if not data.multiple_posts or not allocation.pairs:
        bars.append(Bar("no post", len(allocation.unplaced), is_listed=False))
    return bars


def _format_notes(data: ReportData) -> Iterator[str]:
    allocation = data.allocation
    if steps := allocation.closing_ignored_steps:
        yield format_closing_ignored(step if isinstance(step, str) else step.name for step in steps)
    for note in allocation.step_notes:
        is_personal = note.name == "eligible"
        yield format_ineligible_note(note.value, with_names=False) if is_personal else note.text


def _describe_rules(data: ReportData) -> Iterator[str]:
    subject = "Every post and every group" if data.round_group_limits else "Every post"
    post_bounds = {
        format_bounds(lower_bound, upper_bound)
        for lower_bound, upper_bound in data.round_post_limits.values()
        if upper_bound
    }
    common_bounds = f" (for a post, {post_bounds.pop()})" if len(post_bounds) == 1 else ""
    period = ", in each round" if data.round_count else ""
    yield f"{subject} keeps within its limits{common_bounds}{period}"
    if data.has_rooms:
        yield "Each session needs a room, and the timetable was chosen with the allocation"
    elif data.restricted_post_count:
        posts = format_count(data.restricted_post_count, "post")
        yield f"Some posts run in only some rounds ({posts})"
    if data.may_close:
        yield "A post may close, instead of meeting its minimum"
    yield from (describe_step(step) for step in data.criterion if step.role is Role.CONSTRAINT)
    if data.fill:
        yield "Seats left over go to applicants who have room, on posts that they did not list"
