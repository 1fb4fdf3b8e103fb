"""Parse and validate the rows of Require and Forbid, which may name a round."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ..exceptions import InputError
from ..problem.columns import is_missing
from ..problem.data import Pair
from ..problem.label_kernel import are_normalized_pairs
from ..problem.matchings import Matching, read_pair_fields
from .context import CompileContext

type RoundRow = tuple[Any, Any, int]
"""An applicant, a post or None for every post, and a round, counted from 1."""

type RuleRows = Matching | Iterable[tuple[Any, ...]]

_FIELDS = "applicant", "post", "round"


def parse_rule_rows(rows: RuleRows, step_name: str) -> tuple[list[Pair], list[RoundRow]]:
    """Return the pairs that have no round, and the rows that have one.

    A row with neither a post nor a round is dropped, as in any matching.
    """
    source: Any = list(rows) if isinstance(rows, Iterator | set | frozenset | tuple) else rows
    if isinstance(source, list):
        if are_normalized_pairs(source):
            return source, []
        source = [dict(zip(_FIELDS, row)) if _is_triple(row) else row for row in source]
    pairs: list[Pair] = []
    round_rows: list[RoundRow] = []
    for pair, fields in read_pair_fields(source, step_name, keep_missing_posts=True):
        post = None if is_missing(pair[1]) else pair[1]
        if (number := fields.get("round")) is not None:
            if number < 1:
                raise InputError(f"{step_name} gives {pair!r} the round {number}; the first is 1")
            round_rows.append((pair[0], post, number))
        elif post is not None:
            pairs.append(pair)
    return pairs, round_rows


def _is_triple(row: Any) -> bool:
    """Exclude named tuples, such as the rows of an Allocation, whose third field is the rank."""
    return type(row) in (tuple, list) and len(row) == 3


def validate_has_rounds(context: CompileContext, rows: Sequence[RoundRow], step_name: str) -> None:
    """Raise if `rows` name rounds that the caller would ignore."""
    if rows and not context.has_rounds:
        raise InputError(
            f"{step_name} has the row {rows[0]!r}, but there are no rounds; use an Allocator with "
            "rounds, or omit the round"
        )
