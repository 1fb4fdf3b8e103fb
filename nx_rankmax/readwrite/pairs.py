"""Tables of applicant and post whose names are known in advance, such as an allocation."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

from .formats.cells import parse_number
from .formats.grid import Grid
from .formats.sources import Path
from .inference.header import HeaderHints, Row, detect_table
from .inference.vocabulary import ANY_POST, APPLICANT_PATTERNS, POST, has_preference_heading
from .parsing.headings import matches_pattern
from .parsing.names import LabelFinder, build_label_finder
from .parsing.table import Table
from .sheets import locate_errors, read_grid
from .validation.base import emit_warnings, validate_cells

_SAMPLE_ROWS = 200
_COST = "kosten|couts?|cost[eo]s?|penalty|"
# A result workbook has these sheets beside the allocation. The two headers below are those of
# Posts and Changes, which also hold names, and which a user may move to the front.
_RESULT_SHEETS = frozenset(["Posts", "Summary", "Metadata"])
_RESULT_HEADERS = ["post", "group", "least", "most"], ["applicant", "from", "to", "why"]


def read_pairs(
    path: Path,
    encoding: str | None,
    applicants: Sequence[Any],
    posts: Sequence[Any],
    value_heading: str | None = None,
    *headings: str,
    hidden: str | None = None,
    validate_unused: Callable[[Table, list[int]], None] | None = None,
) -> list[tuple[Any, ...]]:
    """Return each row's line, and its raw cells for the applicant and the post.

    Each row then has the cell under `value_heading` and under each of the patterns `headings`, or
    None where there is no such column. In a table of three columns, the third may serve for
    `value_heading` without that heading.

    A table of rules has `validate_unused`, which receives the columns that are not read. If it
    has only the applicants and a column of `headings`, every post is empty.
    """
    find_applicant, find_post = build_label_finder(applicants), build_label_finder(posts)

    def is_record(row: Row) -> bool:
        """One of the two names may be misspelled."""
        if has_preference_heading(row) and any(matches_pattern(POST, cell) for cell in row):
            return False
        if any(find_applicant(cell) is not None for cell in row):
            return True
        has_post = any(find_post(cell) is not None for cell in row)
        return has_post and sum(map(bool, row)) > 1 and parse_number(row[0]) is None

    def interpret_grid(grid: Grid) -> tuple[Table, list[int | None]]:
        table = detect_table(grid, HeaderHints(_has_heading, is_record, applicants))
        if grid.sheet and table.headings[:4] in _RESULT_HEADERS:
            raise table.build_schema_error("the sheet is not an allocation", "wrong-sheet")
        headed = [_find_last_column(table, heading) for heading in headings]
        patterns = "applicant", *APPLICANT_PATTERNS
        applicant = _find_side_column(table, patterns, find_applicant, headed)
        post = _find_side_column(table, ("post", POST), find_post, [applicant, *headed])
        has_other_column = table.get_nonempty_columns([applicant, *headed])
        may_omit_post = validate_unused and set(headed) - {None} and not has_other_column
        if applicant is None or (post is None and not may_omit_post):
            cause = "the table needs columns headed 'applicant' and 'post'"
            raise table.build_schema_error(cause, "missing-column")
        if value_heading is None:
            return table, [applicant, post, None, *headed]
        value = _find_value_column(table, value_heading, [applicant, post, *headed])
        return table, [applicant, post, value, *headed]

    table, columns = read_grid(path, interpret_grid, encoding=encoding, hidden=hidden)
    with locate_errors(table.grid):
        validate_cells(table, columns, hidden)
        table.validate_row_lengths()
        if validate_unused is not None:
            validate_unused(table, table.get_nonempty_columns(columns))
    other_sheets = table.grid.other_sheets
    emit_warnings(table, other_sheets if _RESULT_SHEETS.isdisjoint(other_sheets) else ())
    cells: list[Sequence[str | None]] = [
        [None] * len(table.rows) if c is None else table.get_raw_cells(c) for c in columns
    ]
    if columns[1] is None:
        cells[1] = [""] * len(table.rows)
    return list(zip(table.lines.tolist(), *cells))


def _has_heading(row: Row) -> bool:
    return has_preference_heading(row) or any(matches_pattern(ANY_POST, cell) for cell in row)


def _find_side_column(
    table: Table, patterns: Sequence[str], find_label: LabelFinder, exclude: Collection[int | None]
) -> int | None:
    """Return the column of one side's names.

    Of several matching headings, such as "Student ID" and "Name", the one with the most known names
    is taken. With no matching heading, the first column of mostly known names is.
    """
    if (exact := table.find_column(patterns[0], exclude=exclude)) is not None:
        return exact
    columns = [column for column in range(len(table.header)) if column not in exclude]
    codes, texts = table.grid.codes[table.rows[:_SAMPLE_ROWS]], table.grid.texts
    known_counts = {
        column: sum(find_label(texts[code]) is not None for code in codes[:, column].tolist())
        for column in columns
    }
    headed = [c for pattern in patterns for c in columns if table.has_heading(c, pattern)]
    if any(known_counts[column] for column in headed):
        return max(headed, key=known_counts.__getitem__)
    matching = [c for c in columns if 2 * known_counts[c] > (codes[:, c] > 0).sum()]
    return next(iter(headed + matching + ([] if table.header_row_count else columns)), None)


def _find_value_column(table: Table, heading: str, used: list[int | None]) -> int | None:
    column = table.find_column(f"{heading}s?", exclude=used)
    others = table.get_nonempty_columns(used)
    if column is not None or len(others) != 1:
        return column
    # Any other heading may be that of scores, which would be read backwards.
    is_cost = heading == "cost" and matches_pattern(_COST, table.headings[others[0]])
    return others[0] if is_cost or not table.header_row_count else None


def _find_last_column(table: Table, heading: str) -> int | None:
    return max((c for c in range(len(table.header)) if table.has_heading(c, heading)), default=None)
