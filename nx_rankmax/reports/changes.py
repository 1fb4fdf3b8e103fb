"""The part of the summary on how an allocation differs from the one of ``--keep``."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ..problem.data import Pair
from ..results.allocation import Allocation
from ..results.summary import Summary
from ..solver import SolveStatus
from ..utils.text import format_count, format_list
from .causes import DEPARTURE_CLAUSES
from .context import RunContext
from .sentences import format_names

_MAX_TIGHT_POSTS = 5
# The causes that are inferred from optimality, rather than read off the input.
_INFERRED_CAUSES = frozenset({"minimums", "rules"})


class Promotion(NamedTuple):
    """What ``--promote`` did after it had solved with ``--keep`` alone."""

    promoted: tuple[Any, ...]
    """The applicants who are better off than in that first solution."""
    demoted: tuple[Any, ...]
    """The applicants who are worse off than in the earlier allocation."""
    lost_before: Mapping[Pair, str]
    """`Summary.lost` of the first solution."""
    steps_before_keep: tuple[str, ...]


def format_changes(
    context: RunContext, allocation: Allocation, summary: Summary, promotion: Promotion | None
) -> Iterator[str]:
    """Yield how many assignments were kept, and who lost one for which cause."""
    total = format_count(summary.kept + len(summary.lost), "assignment")
    changed = f"; changed for {_format_applicants(summary.lost)}" if summary.lost else ""
    yield f"Kept {summary.kept} of {total} from {context.keep_file}{changed}."

    causes: Mapping[Pair, str] = summary.lost
    if promotion is not None:
        causes = {
            pair: promotion.lost_before[pair] for pair in causes if pair in promotion.lost_before
        }
        yield from _format_promotion(context, promotion, summary.lost)
    yield from _format_causes(context, allocation, causes)
    yield from _format_tight_minimums(context, allocation, causes)
    if (
        "minimums" in summary.lost.values()
        and not context.fill
        and summary.free_seats != 0
        and any(isinstance(quota, tuple) for quota in context.instance.quotas.values())
    ):
        yield (
            "  In place of a minimum in --quota, --fill moves nobody: "
            "it gives out free seats, on posts that were not listed."
        )
    if moved := summary.other_round:
        count = format_count(len(moved), "assignment")
        yield f"  Kept in another round: {count}, for {_format_applicants(moved)}."


def _format_applicants(pairs: Iterable[Pair]) -> str:
    return format_names(applicant for applicant, _ in pairs)


def _format_promotion(
    context: RunContext, promotion: Promotion, lost_pairs: Iterable[Pair]
) -> Iterator[str]:
    if promotion.demoted:
        yield f"  Worse off than in {context.keep_file}: {format_names(promotion.demoted)}."
    if steps := promotion.steps_before_keep:
        lead = f"After {format_list(steps, None, conjunction='and')} had come before keep, "
    else:
        lead = "From there, " if promotion.demoted else ""
    promoted = format_names(promotion.promoted) or "nobody"
    down = "further down" if promotion.demoted else "down"
    yield f"  {lead}--promote moved up {promoted}, and nobody {down}."
    reported = {*promotion.promoted, *promotion.demoted}
    lateral_moves = [
        pair for pair in lost_pairs if pair not in promotion.lost_before and pair[0] not in reported
    ]
    if lateral_moves:
        yield f"  {_format_applicants(lateral_moves)}: moved to an equally good post, to make room."


def _format_causes(
    context: RunContext, allocation: Allocation, causes: Mapping[Pair, str]
) -> Iterator[str]:
    required_posts = _find_posts_with_required_load(context, allocation)
    pairs_by_clause = defaultdict(list)
    for pair, cause in causes.items():
        if cause == "outweighed":
            continue  # The heading of the summary gives the order of the objectives.
        if cause not in DEPARTURE_CLAUSES:
            # Any other cause is the `Fault.rule` of a rule on the pair, and equals its flag's name.
            source = context.forbid_files[pair] if cause == "forbidden" else f"--{cause}"
            clause = f"{DEPARTURE_CLAUSES['excluded']} by {source}"
        elif cause in _INFERRED_CAUSES and allocation.status != SolveStatus.OPTIMAL:
            clause = DEPARTURE_CLAUSES["unknown"]
        else:
            clause = DEPARTURE_CLAUSES[cause]
        if cause == "no room" and pair[1] in required_posts:
            clause += " beside the required pairs"
        elif cause == "unlisted" and not context.fill:
            clause += "; --fill or --require can keep an unlisted pair"
        pairs_by_clause[clause].append(pair)
    for clause, pairs in pairs_by_clause.items():
        yield f"  {_format_applicants(pairs)}: {clause}."


def _find_posts_with_required_load(context: RunContext, allocation: Allocation) -> set[Any]:
    """Return the posts that have a required pair, or share a group with one that has."""
    posts = {post for _, post in context.require_files}
    groups = {row.group for row in allocation.posts if row.post in posts} - {None}
    return posts.union(row.post for row in allocation.posts if row.group in groups)


def _format_tight_minimums(
    context: RunContext, allocation: Allocation, causes: Mapping[Pair, str]
) -> list[str]:
    """Return a line for each post whose minimum is met exactly with the applicants moved to it."""
    moved = {applicant for (applicant, _), cause in causes.items() if cause in _INFERRED_CAUSES}
    new_pairs = allocation.pairs.difference(context.earlier_pairs)
    lines = {}  # keyed by post, since a post has a row for each round
    for row in allocation.posts:
        arrivals = [
            name for name in row.applicants if name in moved and (name, row.post) in new_pairs
        ]
        if arrivals and row.taken == row.least:
            lines[row.post] = (
                f"  With {format_list(arrivals)}, {row.post} has just its minimum of {row.least}."
            )
    return list(lines.values())[:_MAX_TIGHT_POSTS]
