"""An allocation's signature: its number of pairs at each rank."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

from ..results.allocation import Allocation
from ..utils.text import format_count, format_list

_MAX_RANKS = 30


def trim_signature(allocation: Allocation) -> dict[Any, int]:
    """Return the signature without the ranks after the worst one in use."""
    counts = list(allocation.signature.items())
    while counts and not counts[-1][1]:
        counts.pop()
    return dict(counts)


def count_unlisted_pairs(allocation: Allocation) -> int:
    return len(allocation.pairs) - sum(allocation.signature.values())


def group_ranks(
    allocation: Allocation, max_ranks: int, format_rank: Callable[[Any], str]
) -> list[tuple[str, int]]:
    """Return a label and a count for each rank. Two or more after `max_ranks` share one entry."""
    counts = list(trim_signature(allocation).items())
    single_count = max_ranks if len(counts) > max_ranks + 1 else len(counts)
    entries = [(format_rank(rank), count) for rank, count in counts[:single_count]]
    if tail := counts[single_count:]:
        entries.append((f"ranks {tail[0][0]} to {tail[-1][0]}", sum(count for _, count in tail)))
    return entries


def format_load_distribution(allocation: Allocation) -> str:
    """Return how many applicants have each positive load: "with 1 post: 4, with 2 posts: 9"."""
    loads = Counter(applicant for applicant, _ in allocation.pairs)
    frequencies = sorted(Counter(loads.values()).items())
    entries = [f"with {format_count(load, 'post')}: {count}" for load, count in frequencies]
    return format_list(entries, _MAX_RANKS)


def format_signature(
    allocation: Allocation, multiple_posts: bool, non_respondents: Collection[Any] = ()
) -> list[str]:
    """Return indented lines with the counts by rank, and of unlisted pairs and the unplaced.

    The last two counts are broken down by response if they include any `non_respondents`.
    """
    entries = group_ranks(allocation, _MAX_RANKS, "rank {}".format)
    lines = [f"  {label}: {count}" for label, count in entries]
    if unlisted_count := count_unlisted_pairs(allocation):
        lines.append(f"  on a post that they did not list: {unlisted_count}")
        rows = (row for row in allocation.rows if row.rank is None and row[:2] in allocation.pairs)
        lines += _format_response_counts((row.applicant for row in rows), non_respondents)
    label = "with no post" if multiple_posts else "unplaced"
    lines.append(f"  {label}: {len(allocation.unplaced)}")
    lines += _format_response_counts(allocation.unplaced, non_respondents)
    if multiple_posts and allocation.pairs:
        lines.append(f"  {format_load_distribution(allocation)}")
    return lines


def _format_response_counts(
    applicants: Iterable[Any], non_respondents: Collection[Any]
) -> Iterator[str]:
    counts = Counter(applicant in non_respondents for applicant in applicants)
    if counts[True]:
        yield f"    who answered: {counts[False]}"
        yield f"    who did not answer: {counts[True]}"
