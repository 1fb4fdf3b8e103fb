"""Results as tables: a header row, then data rows with the columns of ``--carry``."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from typing import Any
lazy from statistics import fmean

from ..results.allocation import Allocation
from ..results.changes import Move
from ..results.possible import Possible
from ..solver import SolveStatus
from .context import RunContext
from .signature import count_unlisted_pairs, trim_signature

type Table = list[list[Any]]

_SEPARATOR = "; "
_TRUNCATION_NOTICE = "... (cut short: see the sheet Allocation)"
_POST_FIELDS = "post", "group", "least", "most", "taken", "free", "first_choices", "applicants"


def build_allocation_table(context: RunContext, allocation: Allocation) -> Table:
    fields = ["applicant", "post", "rank"]
    return _build_table(context, fields, allocation.rows, _get_session_fields(allocation))


def build_posts_table(
    context: RunContext, allocation: Allocation, max_cell_length: int | None = None
) -> Table:
    """Return a row for each post and round. A list longer than `max_cell_length` is truncated."""
    fields, rows = list(_POST_FIELDS), allocation.posts
    if context.has_kinds:
        fields.append("kinds")
        rows = tuple(
            row._replace(kinds=tuple(f"{kind}={count}" for kind, count in row.kinds))
            for row in rows
        )
    return _build_table(context, fields, rows, _get_session_fields(allocation), max_cell_length)


def _get_session_fields(allocation: Allocation) -> list[str]:
    """Return "round" and "room", as far as the rows of `allocation` have them."""
    return [
        field for row in allocation.rows[:1] for field in ("round", "room") if hasattr(row, field)
    ]


def build_pairs_table(
    context: RunContext, rows: Iterable[Possible], with_probability: bool
) -> Table:
    fields = ["applicant", "post", "rank", "forced"]
    if with_probability:
        fields.append("probability")
        rows = list(map(_round_estimates, rows))
        if any(row.standard_error is not None for row in rows):
            fields.append("standard_error")
    return _build_table(context, fields, rows)


def _round_estimates(row: Possible) -> Possible:
    error = row.standard_error and float(f"{row.standard_error:.2g}")
    return row._replace(probability=float(f"{row.probability:.6g}"), standard_error=error)


def build_changes_table(context: RunContext, moves: Iterable[Move]) -> Table:
    """Return a row for each move. A carried post column appears for the old and the new post."""
    header = ["applicant", "from", "to", "why"]
    trailer = ["round"] if context.round_count else []
    lookups = []  # for each carried column: its cells, and the field of Move that indexes them
    for heading, cells, is_post_column in context.columns:
        if is_post_column:
            header += [f"{heading} (from)", f"{heading} (to)"]
            lookups += [(cells, "before"), (cells, "after")]
        else:
            is_taken = heading.casefold() in header + trailer
            header.append(f"{heading} (applicant)" if is_taken else heading)
            lookups.append((cells, "applicant"))
    table: Table = [header + trailer]
    for move in moves:
        row: list[Any] = [move.applicant, move.before, move.after, move.why]
        row += [cells.get(getattr(move, field)) or None for cells, field in lookups]
        table.append([*row, move.round] if trailer else row)
    return table


def build_comparison_table(context: RunContext, allocations: Mapping[str, Allocation]) -> Table:
    """Return a row of statistics for each criterion in `allocations`."""
    columns = dict(_compute_statistics(context, list(allocations.values())))
    rows = zip(allocations, *columns.values(), strict=True)
    return [["criterion", *columns], *map(list, rows)]


def _compute_statistics(
    context: RunContext, allocations: Sequence[Allocation]
) -> Iterator[tuple[str, list[Any]]]:
    """Yield each column's heading, and its value for each of the `allocations`."""
    signatures = [trim_signature(allocation) for allocation in allocations]
    unplaced_counts = [len(allocation.unplaced) for allocation in allocations]
    yield "placed", [len(context.instance.applicants) - count for count in unplaced_counts]
    yield "unplaced", unplaced_counts
    yield (
        "mean_rank",
        [round(fmean(counts, counts.values()), 3) if counts else None for counts in signatures],
    )
    yield "worst_rank", [max(counts, default=None) for counts in signatures]
    for rank in max(signatures, key=len):
        yield f"rank_{rank}", [counts.get(rank, 0) for counts in signatures]
    if any(unlisted_counts := list(map(count_unlisted_pairs, allocations))):
        yield "unlisted", unlisted_counts
    notes = [{note.name: note.value for note in result.step_notes} for result in allocations]
    if "friends" in notes[0]:
        yield "friends", [values["friends"] for values in notes]
    if context.fill:
        respondents = {applicant for applicant, _, _ in context.instance.edges}
        served_sets = (
            {row.applicant for row in allocation.rows if row.rank is not None}
            for allocation in allocations
        )
        yield "missed", [len(respondents - served) for served in served_sets]
    if any(allocation.status != SolveStatus.OPTIMAL for allocation in allocations):
        yield "status", [str(allocation.status) for allocation in allocations]


def _build_table(
    context: RunContext,
    fields: Sequence[str],
    records: Iterable[Any],
    trailer: Sequence[str] = (),
    max_length: int | None = None,
) -> Table:
    """Return the leading `fields` of each record, then the carried columns, then its `trailer`."""
    header = list(fields)
    for column in context.columns:
        heading = column.heading
        while heading in header or heading.casefold() in trailer:
            heading += " (post)" if column.is_post_column else " (applicant)"
        header.append(heading)

    table = [[*header, *trailer]]
    for record in records:
        applicants = record.applicants if "applicants" in fields else [record.applicant]
        values = [getattr(record, field) for field in fields]
        for column in context.columns:
            keys = [record.post] if column.is_post_column else applicants
            values.append(tuple(column.cells.get(key, "") for key in keys))
        row = [_to_cell(value, max_length) for value in values]
        table.append([*row, *(getattr(record, field) for field in trailer)])
    return table


def _to_cell(value: Any, max_length: int | None) -> Any:
    """Return a bool as "yes" or "no", a tuple as a delimited list, and any other value as is."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, tuple):
        return value
    items = list(map(str, value))
    if max_length is not None:
        ends = accumulate(len(item) + len(_SEPARATOR) for item in items)
        fitting_count = sum(end <= max_length for end in ends)
        if fitting_count < len(items):
            items[fitting_count:] = [_TRUNCATION_NOTICE]
    return _SEPARATOR.join(items) or None
