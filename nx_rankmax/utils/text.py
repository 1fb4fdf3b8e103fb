"""Formatters for the lists, counts and ranks in messages."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

ORDINALS = (
    "first",
    "second",
    "third",
    "fourth",
    "fifth",
    "sixth",
    "seventh",
    "eighth",
    "ninth",
    "tenth",
    "eleventh",
    "twelfth",
)


def format_list[T](
    items: Iterable[T],
    max_items: int | None = 5,
    separator: str = ", ",
    *,
    conjunction: str | None = None,
    formatter: Callable[[T], str] = str,
) -> str:
    """Join `items`, replacing those after the first `max_items` with their count.

    `conjunction` precedes the last item of a list that is not truncated. `formatter` converts
    each displayed item to text.

    >>> format_list(["ann", "bob", "cy"], conjunction="and")
    'ann, bob and cy'
    >>> format_list(["ann", "bob", "cy"], 2, formatter=repr)
    "'ann', 'bob' and 1 more"
    """
    items = list(items)
    texts = [formatter(item) for item in items[:max_items]]
    if omitted_count := len(items) - len(texts):
        return f"{separator.join(texts)} {conjunction or 'and'} {omitted_count} more"
    if conjunction and len(texts) > 1:
        return f"{separator.join(texts[:-1])} {conjunction} {texts[-1]}"
    return separator.join(texts)


def format_count(count: int, noun: str) -> str:
    """Return `count` and `noun`, with the regular plural unless `count` is 1."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def get_rank_ordinal(ranks: Sequence[Any], rank: Any) -> str | None:
    """Return a word such as "second" if the sorted `ranks` are integers starting at 1."""
    are_ordinal = all(value == int(value) for value in ranks) and ranks[0] == 1
    return ORDINALS[int(rank) - 1] if are_ordinal and rank <= len(ORDINALS) else None


def format_rank(ranks: Sequence[Any], rank: Any) -> str:
    """Return "second choice" if `rank` has an ordinal among `ranks`, else "rank 2"."""
    ordinal = get_rank_ordinal(ranks, rank)
    return f"rank {rank}" if ordinal is None else f"{ordinal} choice"
