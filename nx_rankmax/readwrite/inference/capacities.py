"""Infer the header, the columns and the entry rows of a table of capacities.

A row whose name is in use is always an entry. Every skipped row is reported.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...utils.text import format_list
from ..errors import Remedy, quote_cell
from ..formats.cells import NameIndex, fold_name, parse_number
from ..formats.grid import Grid
from ..parsing.headings import matches_pattern
from ..parsing.options import get_named_headings
from ..parsing.table import Column, Table
from ..ranges import is_limit
from .header import HeaderHints, Row, detect_table
from .vocabulary import ANY_POST

CAPACITY_PATTERNS = (
    r"(.* )?capacit(y|ies)|cap|seats|places|slots|spots|limit|size|quota|n ?max|max(imum)?( \w+)?",
    r"(.* )?(max\w*|most|upper|kapazitat|platze|capacite\w*|plaatsen|capacidad\w*|plazas|cupos?"
    r"|vagas|posti|capienza|seats|places|slots|spots|limit)( .*)?",
)
MINIMUM = (
    r"(.* )?(n ?min|min(d\w*|im\w*)?|least|lower|fewest|untergrenze)( .*)?"
    r"|min(students?|size|cap\w*|seats)"
)
GROUP_PATTERNS = (
    r"(group|supervisor|advisor|adviser|lecturer|teacher)s?( ?(name|id))?",
    r"gruppe|groep|groupe|grupo|betreuer\w*|begeleider|docente?|dozent\w*|encadrant|tutor|staff",
)
_IDENTIFIER = r"code|name|id|title"
_SAMPLE_ROWS = 200


def detect_capacity_table(grid: Grid, named_columns: Collection[Column | None] = ()) -> Table:
    """Locate the table. A row is a record if it has a limit, and no text where others have one."""
    named = {heading.casefold() for heading in get_named_headings(*named_columns)}
    rows = list(map(grid.get_row, range(min(len(grid.codes), _SAMPLE_ROWS))))
    limit_columns = [column for column, cells in enumerate(zip(*rows)) if _holds_limits(cells)]
    # A first column of numbers beside another may name the posts, and so need not be all numbers.
    record_columns = [column for column in limit_columns if column] or limit_columns
    is_list = grid.codes.shape[1] == 1
    name_heading = f"{ANY_POST}|name|title|code" if is_list else f"{ANY_POST}|name"
    limit_heading = "|".join([*CAPACITY_PATTERNS, MINIMUM])

    def has_heading(row: Row) -> bool:
        if any(cell.casefold() in named or matches_pattern(name_heading, cell) for cell in row):
            return True
        cells = (cell for column, cell in enumerate(row) if column in limit_columns)
        return any(matches_pattern(limit_heading, cell) for cell in cells)

    def is_record(row: Row) -> bool:
        cells = [row[column] for column in record_columns if row[column]]
        return len(row) > 1 and bool(cells) and all(map(is_limit, cells)) and not has_heading(row)

    hints = HeaderHints(has_heading, is_record, has_explicit_columns=any(named_columns))
    return detect_table(grid, hints)


def _holds_limits(cells: Sequence[str]) -> bool:
    filled = list(filter(None, cells))
    return bool(filled) and 2 * sum(map(is_limit, filled)) >= len(filled)


def infer_capacity_column(table: Table, exclude: Collection[int | None], is_lenient: bool) -> int:
    """Return the column headed as capacities, or if `is_lenient` the numeric one of two."""
    if (exact := table.find_column("capacity", exclude=exclude)) is not None:
        return exact
    unused = [c for c in table.get_nonempty_columns(exclude) if not table.has_heading(c, MINIMUM)]
    matches = [c for c in unused if table.has_heading(c, "|".join(CAPACITY_PATTERNS))]
    if is_lenient and not matches and len(table.get_nonempty_columns()) == 2:
        numeric = [c for c in unused if _holds_limits(table.get_cells(c)[:_SAMPLE_ROWS])]
        matches = (numeric or [c for c in unused if c])[-1:]
    if len(matches) == 1:
        return matches[0]
    cause = "cannot infer the capacity column; the table needs a row for each post"
    code = "ambiguous-capacity" if matches else "missing-column"
    raise table.build_schema_error(cause, code, Remedy("", "capacity_column"))


def infer_name_column(
    table: Table, patterns: Sequence[str], exclude: Collection[int | None]
) -> int:
    """Return the first column with distinct values, preferring those headed by `patterns`."""
    unused = table.get_nonempty_columns(exclude)
    if not unused:
        raise table.build_schema_error("no column is left to hold the names", "missing-column")
    headed = [c for p in (*patterns, _IDENTIFIER) for c in unused if table.has_heading(c, p)]
    ranked = headed or unused
    is_key = (len(set(table.get_cells(c)) - {""}) == len(table.rows) for c in ranked)
    return next((column for column, flag in zip(ranked, is_key) if flag), ranked[0])


type _SkippedRows = dict[int, str]
"""The kind of each row that is no entry, by its position in `Table.rows`."""

_HEADER, _TOTALS = "repeated header", "totals"


def select_entry_rows(
    table: Table,
    name_column: int,
    limit_column: int | None,
    used_names: Collection[str] | None,
    has_explicit_columns: bool,
) -> Table:
    """Return `table` with its entries alone. `used_names` is None if they are not known."""
    if limit_column is None:
        return table
    skipped_rows = _find_structural_rows(table, name_column, limit_column, has_explicit_columns)
    detached = []
    if used_names is not None:
        used = NameIndex(used_names)
        detached = _find_detached_rows(table, name_column, limit_column, skipped_rows, used)
    skipped = {kind: list(lines) for kind, lines in table.skipped.items()}
    for position, kind in sorted(skipped_rows.items()):
        skipped.setdefault(kind, []).append(int(table.lines[position]))
    rows = np.delete(table.rows, [*skipped_rows, *detached])
    entries = replace(table, rows=rows, skipped=skipped, warnings=list(table.warnings))
    if detached:
        names = table.get_cells(name_column)
        listed = format_list(f"{quote_cell(names[i])} in line {table.lines[i]}" for i in detached)
        cause = f"skipped detached rows that nobody lists, as titles or settings: {listed}"
        entries.add_warning(f"{cause}; a row with a capacity is kept", "detached-rows")
    return entries


def _find_structural_rows(
    table: Table, name_column: int, limit_column: int, skip_unnamed: bool
) -> _SkippedRows:
    """Find repeated headers, and unnamed rows that hold a sum or no limit.

    Any other unnamed row may be an entry that lost its name, and is found only with `skip_unnamed`.
    """
    heading, cells = table.headings[limit_column], table.get_cells(limit_column)
    numbers = {cell: parse_number(cell) for cell in set(cells)}
    is_text = bool(heading) and not is_limit(heading)
    repeated = {cell for cell in numbers if is_text and fold_name(cell) == fold_name(heading)}
    rows: _SkippedRows = {}
    subtotal = total = 0.0
    for position, (name, cell) in enumerate(zip(table.get_cells(name_column), cells)):
        if cell in repeated:
            rows[position], subtotal = _HEADER, 0
        elif name:
            capacity = numbers[cell] or 0
            subtotal, total = subtotal + capacity, total + capacity
        elif position > 1 and numbers[cell] in (subtotal, total):
            rows[position], subtotal = _TOTALS, 0
        elif skip_unnamed or not cell:
            rows[position] = "unnamed row"
    return rows


def _find_detached_rows(
    table: Table, name_column: int, limit_column: int, skipped: _SkippedRows, used: NameIndex
) -> list[int]:
    """Find section titles, and blocks of settings or notes below the table.

    They resemble entries, since an empty capacity means no limit. But no applicant lists them,
    and an empty line, a total or a header separates them from the other rows.
    """
    blocks = list(_split_blocks(table, skipped))
    if len(blocks) < 2:
        return []
    is_used = [name in used for name in table.get_cells(name_column)]
    has_limit = list(map(is_limit, table.get_cells(limit_column)))
    is_single = (np.count_nonzero(table.grid.codes[table.rows], axis=1) == 1).tolist()
    columns = map(table.get_cells, table.get_nonempty_columns([name_column]))
    numeric_columns = [cells for cells in columns if any(is_limit(cells[i]) for i in blocks[0])]
    find_row = table.grid.line_numbers.searchsorted
    kinds = {find_row(line): kind for kind, lines in table.skipped.items() for line in lines}
    kinds |= {table.rows[position]: kind for position, kind in skipped.items()}

    def is_header(position: int) -> bool:
        cells = (cells[position] for cells in numeric_columns)
        return not has_limit[position] and any(cell and not is_limit(cell) for cell in cells)

    def is_foreign(block: list[int]) -> bool:
        if any(is_used[position] for position in block):
            return False
        has_title = len(block) > 1 and is_single[block[0]]
        if is_header(block[0]) or (has_title and is_header(block[1])):
            return True
        above, below = table.rows[block[0]] - 1, table.rows[block[-1]] + 1
        is_enclosed = kinds.get(above) == _TOTALS or kinds.get(below) == _HEADER
        is_titled = has_title and not all(is_single[position] for position in block)
        return (is_enclosed or is_titled) and not any(has_limit[position] for position in block)

    foreign = [position for block in blocks[1:] if is_foreign(block) for position in block]
    sections = (b for b in blocks if len(b) > 1 and has_limit[b[1]] and not is_used[b[0]])
    titles = [block[0] for block in sections if is_single[block[0]] or is_header(block[0])]
    # Directly below the header, such a row is a title only if other sections have titles too.
    return sorted({*foreign, *(titles if titles != blocks[0][:1] else ())})


def _split_blocks(table: Table, skipped: _SkippedRows) -> Iterator[list[int]]:
    """Yield the runs of rows between empty lines and skipped rows."""
    grid, gaps = table.grid, np.diff(table.lines)
    if grid.delimiter:  # a cell of a text file may span lines
        break_counts = np.array([cell.count("\n") for cell in grid.raw_texts])
        gaps -= break_counts[grid.codes[table.rows[:-1]]].sum(axis=1)
    # Some programs write an empty line after every row.
    follows_gap = [False, *(gaps > (gaps.min() if len(gaps) else 0)).tolist()]
    block: list[int] = []
    for position in range(len(table.rows)):
        if block and (position in skipped or follows_gap[position]):
            yield block
            block = []
        if position not in skipped:
            block.append(position)
    if block:
        yield block
