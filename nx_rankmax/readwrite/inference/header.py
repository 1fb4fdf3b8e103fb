"""The header detector, for every kind of table.

It also finds the rows that are not part of the table: titles, totals, comments and repeated
headers. What differs between kinds of table is passed in as `HeaderHints`.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from ..errors import Remedy, find_nearest_name
from ..formats.cells import fold_name, parse_number
from ..formats.grid import Grid
from ..parsing.headings import is_metadata_row, is_null_marker, matches_pattern, parse_numbering
from ..parsing.table import EXPLICIT, Table, build_table
from .sample import MIN_INFORMATIVE_ROWS, PostPredicate, infer_cell_type, mask_digits
from .vocabulary import ANY_POST, RANK, SCORE, has_preference_heading

type Row = list[str]

_MAX_TITLE_ROWS, _SAMPLE_ROWS, _SAMPLE_COLUMNS = 30, 200, 200
TOTALS = "(grand )?totals?|average|capacity|summe|gesamt|totaal|totale|合计|合計"
_TOTALS_OR_NAMES = "sum|suma|somme|mean"
_COMMENT = "#+ |//|```"
_NON_DATA_START = re.compile(rf"(?i)({TOTALS}|{_TOTALS_OR_NAMES}):?$|#(?![0-9])|{_COMMENT}")
HEADER_REMEDIES = (
    Remedy("if it is the header", "header_rows", 1),
    Remedy("if it is a response", "header_rows", 0),
)


class HeaderHints(NamedTuple):
    """What one kind of table tells the detector."""

    has_heading: Callable[[Row], bool] = has_preference_heading
    """Whether a row has a heading that is usual in this kind of table."""
    is_record: Callable[[Row], bool] | None = None
    """Whether a row is certainly data, for tables whose values are known in advance."""
    known_names: Collection[Any] = ()
    """An unknown header that resembles one of these is a misspelled record."""
    is_post: PostPredicate | None = None
    has_explicit_columns: bool = False
    """If so, the table may have one column, and unrelated cells may make a few rows longer."""
    expects_header: bool = False
    """Whether a first row that fits either way is the header, rather than an error."""


class Votes(NamedTuple):
    """The weighted numbers of a row's cells that resemble, and differ from, those below them."""

    similar: float
    different: float


def detect_table(
    grid: Grid,
    hints: HeaderHints,
    header_rows: int | None = None,
    skip_lines: Sequence[int] | None = None,
) -> Table:
    """Divide `grid` into header, data and skipped rows. Explicit arguments are never overridden."""
    explicit = {EXPLICIT: skip_lines or ()}
    bare = build_table(grid, 0, explicit)
    rows = list(map(grid.get_row, bare.rows[:_SAMPLE_ROWS]))
    if hints.is_record is None:
        start, header_rows = _locate_header(bare, rows, hints, header_rows)
    else:
        start, header_rows = _locate_header_above_records(rows, hints, hints.is_record)
    titles = {"title": bare.lines[:start].tolist()}
    if skip_lines is not None:
        if start and header_rows == 1:
            cause = "the line is too short to be the header, and may be a title"
            remedy = Remedy("to skip it too", "skip_rows")
            raise bare.build_schema_error(cause, "title", remedy, line=bare.first_line)
        return build_table(grid, header_rows, explicit)
    table = build_table(grid, header_rows, titles)
    if non_data := find_non_data_rows(table):
        table = build_table(grid, header_rows, titles | non_data)
    is_unknown = hints.known_names and header_rows and not hints.has_heading(table.headings)
    if is_unknown and not count_header_votes(table).different:
        cause = f"read line {table.first_line} as the header, since it has no known name"
        table.add_warning(cause, "unknown-header")
    return table


def _locate_header(
    bare: Table, rows: list[Row], hints: HeaderHints, header_rows: int | None
) -> tuple[int, int]:
    """Return the index of the table's first row, and the number of header rows."""
    if not hints.has_explicit_columns and all(
        _count_cells(row) < 2 and row[0] for row in rows[:_MAX_TITLE_ROWS]
    ):
        remedies = [Remedy("to split the lines", "delimiter")] if bare.grid.delimiter else []
        raise bare.build_schema_error("the table has only one column", "one-column", *remedies)
    start, headerless_start = _skip_titles(rows, hints), _skip_headerless_titles(rows)
    if header_rows in (0, 1):
        return start if header_rows else headerless_start, header_rows
    if start > headerless_start and _fills_header_gaps(rows[start - 1 :]):
        return start - 1, header_rows or 2
    if (depth := header_rows or _count_header_rows(rows[start:])) > 1:
        return start, depth
    is_data = _is_data_row(rows[start], rows[start + 1 :], hints)
    if is_data is None and not hints.expects_header:
        cause = "cannot infer whether this line is the header"
        line = int(bare.lines[start])
        raise bare.build_schema_error(cause, "ambiguous-header", *HEADER_REMEDIES, line=line)
    return (headerless_start, 0) if is_data else (start, 1)


def _locate_header_above_records(
    rows: list[Row], hints: HeaderHints, is_record: Callable[[Row], bool]
) -> tuple[int, int]:
    """As `_locate_header`, where any header has one row and lies above the first record."""
    first_record = next((index for index, row in enumerate(rows) if is_record(row)), None)
    above = rows[:_MAX_TITLE_ROWS][:first_record]
    if headed := [index for index, row in enumerate(above) if hints.has_heading(row)]:
        # A title may have a heading's words too. It is narrower than the header, or above it.
        widths = {index: sum(map(bool, rows[index])) for index in headed}
        is_list = first_record is not None and max(widths.values()) == 1
        return headed[-1] if is_list else max(headed, key=widths.__getitem__), 1
    start = _skip_titles(rows, hints)
    if first_record is not None and first_record <= start:
        return first_record, 0
    row, below = rows[start], rows[start + 1 :]
    votes = _count_votes(row, below)
    recurs = any(cell and cell in column for cell, column in zip(row, zip(*below)))
    has_values = any(infer_cell_type(cell) != "text" for cell in row)
    if find_nearest_name(row[0], map(str, hints.known_names)):
        return start, 0
    may_be_data = recurs or has_values or votes.similar or _count_cells(row) < 2
    return start, int(votes.different > votes.similar or not may_be_data)


def _count_cells(row: Row) -> int:
    """Return the number of filled cells. A title that is merged across the table counts once."""
    cells = list(filter(None, row))
    return 1 if len(set(cells)) == 1 and parse_number(cells[0]) is None else len(cells)


def _skip_titles(rows: list[Row], hints: HeaderHints) -> int:
    """Return the first row that is too wide for a title, or a wider one with a known heading."""
    widths = list(map(_count_cells, rows[:_MAX_TITLE_ROWS]))
    typical_width = median(widths) if hints.has_explicit_columns else np.inf
    min_width = max(2, min(max(widths) / 2, typical_width))

    def starts_table(index: int) -> bool:
        has_empty_corner = not rows[index][0] and max(widths) <= 2  # a matrix of one column
        return widths[index] >= min_width or has_empty_corner

    start = next(filter(starts_table, range(len(widths))), 0)
    for index, width in enumerate(widths):
        is_eligible = width > 1 and (index <= start or width > max(widths[:index]))
        if is_eligible and hints.has_heading(rows[index][:_SAMPLE_COLUMNS]):
            return index
    return start


def _skip_headerless_titles(rows: list[Row]) -> int:
    """Return the first row of a table with no header. A lone name is a row with no choices."""
    max_words = max((len(row[0].split()) for row in rows if _count_cells(row) > 1), default=0)
    is_data = (_count_cells(row) > 1 or 0 < len(row[0].split()) <= max_words for row in rows)
    return next((index for index, flag in enumerate(is_data) if flag), 0)


def count_header_votes(table: Table) -> Votes:
    """Compare the headings with the cells below them."""
    return _count_votes(table.headings, list(map(table.grid.get_row, table.rows[:_SAMPLE_ROWS])))


def _count_votes(row: Row, below: list[Row], is_post: PostPredicate | None = None) -> Votes:
    below = [other[:_SAMPLE_COLUMNS] for other in below if other != row]
    counts = Counter(fold_name(cell) for other in below for cell in other)
    votes = []
    for cell, column in zip(row, zip(*below)):
        values = [value for value in column if value and not is_null_marker(value)]
        if cell and values and not is_null_marker(cell):
            are_posts = is_post is not None and is_post(cell) and is_post(values[0])
            votes.append(_compare_cell(cell, values, counts, are_posts))
    return Votes(sum(max(vote, 0) for vote in votes), sum(max(-vote, 0) for vote in votes))


def _compare_cell(cell: str, values: list[str], counts: Counter[str], are_posts: bool) -> float:
    """Return a vote that is positive if `cell` resembles the `values` below it."""
    cell_type, masks = infer_cell_type(*values), set(map(mask_digits, values))
    mask, has_several = mask_digits(cell), len(values) > 2
    if cell_type != "text" and infer_cell_type(cell) != cell_type:
        # A mark such as "x" may occur among the numbers of any column.
        return 0 if counts[fold_name(cell)] else -2 if has_several else -1
    if parse_number(cell) is not None and (cell_type == "number" or "9" in masks):
        return 0  # the number of a post is indistinguishable from a rank
    if cell_type != "text" or ("9" in mask and mask in masks and not counts[cell]):
        return 1
    if counts[fold_name(cell)] or are_posts:
        return int(len(set(values)) > 1 or not has_several)  # an export may repeat its heading
    if has_several and len(masks) == 1 and "9" in min(masks):
        return -1
    # Where nearly every value recurs, one that does not is weak evidence of a heading.
    singleton_count = sum(counts[fold_name(value)] == 1 for value in values)
    return -0.6 if len(values) >= MIN_INFORMATIVE_ROWS and 10 * singleton_count < len(values) else 0


def _is_data_row(row: Row, below: list[Row], hints: HeaderHints) -> bool | None:
    """Return whether `row` resembles the rows below it, or None if the evidence is neutral."""
    if not row[0] and any(other[0] for other in below):
        return False
    texts = {cell for other in below if other != row for cell in other}
    new_cells = [cell for cell in row if cell not in texts]
    edge_heading = f"{ANY_POST}|{RANK}|{SCORE}"
    if hints.has_heading(new_cells) or any(matches_pattern(edge_heading, c) for c in new_cells):
        return False
    votes = _count_votes(row, below, hints.is_post)
    if not _is_enumeration(row[1:]):
        number_count = sum(parse_number(cell) is not None for cell in row[1:])
        is_neutral = not any(votes) and number_count > 1  # ranks, or the numbers of posts
        return None if is_neutral else votes.similar > votes.different
    # Only the first cell can show that "Project 1, Project 2" is a list of choices.
    if parse_number(row[0]) is not None:
        return not _is_enumeration(row) and all(parse_number(r[0]) is not None for r in below)
    return _count_votes(row[:1], below).similar > 0 and votes.similar > votes.different


def _is_enumeration(cells: Row) -> bool:
    """Return True if the cells differ only in a number that counts up from 0 or 1."""
    numberings = [parse_numbering(cell) for cell in cells if cell]
    return len(numberings) > 1 and any(
        all(item == (numberings[0].template, (n,)) for n, item in enumerate(numberings, first))
        for first in (0, 1)
    )


def _fills_header_gaps(rows: list[Row]) -> bool:
    """Return True if the first row, an apparent title, has the headings that the second lacks."""
    upper, lower, *below = rows
    has_data = map(any, zip(*below))
    above_gaps = [top for top, cell, filled in zip(upper, lower, has_data) if filled and not cell]
    return _count_cells(upper) > 1 and bool(above_gaps) and all(above_gaps)


def _count_header_rows(rows: list[Row]) -> int:
    """Recognize the multi-row headers of survey tools, which put a question above its items."""
    if len(rows) < 3:
        return 1
    if is_metadata_row(rows[2]):
        return 3
    upper, lower, *below = rows
    votes = _count_votes(lower, below)
    if votes.similar:
        return 1
    has_spans = any(
        item and question in ("", previous)
        for previous, question, item in zip(upper, upper[1:], lower[1:])
    )
    lacks_name = not lower[0] and all(row[0] for row in below)
    if any(parse_number(cell) is not None for cell in lower):
        return 2 if has_spans and lacks_name else 1
    has_timestamp = any(infer_cell_type(cell) == "time" for cell in below[0])
    signal_count = sum([has_spans, lacks_name, has_preference_heading(lower), has_timestamp])
    is_header = (votes.different > 1 and signal_count) or (votes.different and signal_count > 1)
    return 2 if is_header else 1


def find_non_data_rows(table: Table) -> dict[str, list[int]]:
    """Return the lines of comments, totals and repeated headers, by their kind."""
    grid, header = table.grid, list(map(table.grid.get_row, table.header_indices))
    first_codes = grid.codes[table.rows, (grid.codes > 0).argmax(axis=1)[table.rows]]
    headings = {next(filter(None, row)) for row in header}
    starts = {code: grid.texts[code] for code in np.unique(first_codes).tolist()}
    suspects = [c for c, text in starts.items() if text in headings or _NON_DATA_START.match(text)]
    lines: dict[str, list[int]] = {}
    for index in table.rows[np.isin(first_codes, suspects)].tolist():
        is_header = grid.get_row(index) in header
        if kind := "repeated header" if is_header else _classify_row(table, index):
            lines.setdefault(kind, []).append(int(grid.line_numbers[index]))
    return lines


def _classify_row(table: Table, index: int) -> str | None:
    label, *cells = filter(None, table.grid.get_row(index))
    if re.match(_COMMENT, label) or (re.match("#[^0-9]*[a-z]", label) and not cells):
        return "comment"
    if not cells or None in map(parse_number, cells):
        return None
    if not matches_pattern(f"{TOTALS}|{_TOTALS_OR_NAMES}", label):
        return None
    # An applicant who is named Suma or Total has values like everyone else's.
    others = [table.grid.get_row(row) for row in table.rows[:_SAMPLE_ROWS] if row != index]
    is_ordinary = set(cells) <= {cell for row in others for cell in row}
    sums = (sum(parse_number(cell) or 0 for cell in column) for column in zip(*others))
    numbers = map(parse_number, table.grid.get_row(index))
    is_sum = all(number in (None, total) for number, total in zip(numbers, sums))
    return (
        "totals"
        if not is_ordinary or (is_sum and others[1:] and matches_pattern(TOTALS, label))
        else None
    )
