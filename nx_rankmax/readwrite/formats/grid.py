"""The uninterpreted cells of one sheet or text file, and the limits on their number."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import numpy as np

from ...utils.arrays import IntArray
from ..errors import TableError, TableWarning
from .cells import normalize_cell
from .sources import Path

type Row = tuple[int, list[str]]
"""A line number and the raw cells of that line."""

MAX_ROWS = 5 * 10**6
MAX_COLUMNS = 10**5
MAX_CELLS = 2 * 10**7
MAX_DISTINCT_CELLS = 4 * 10**6
MAX_NAMES = 2 * 10**6
"""The limit on applicants, and the limit on posts."""
MAX_PAIRS = 10**7


@dataclass
class Grid:
    """The non-empty rows of a table, dictionary-encoded.

    Line numbers count from 1, and column indices from 0.
    """

    path: Path
    codes: IntArray
    """For each row and column, an index into `texts`. An empty cell has code 0."""
    line_numbers: IntArray
    raw_texts: list[str]
    texts: list[str]
    """`raw_texts` after `normalize_cell`."""
    delimiter: str | None = None
    sheet: str | None = None
    other_sheets: list[str] = field(default_factory=list)
    """The other non-empty sheets of the workbook, hidden ones included."""
    hidden_lines: IntArray = field(default_factory=lambda: np.zeros(0, int))
    """The elements of `line_numbers` whose rows are hidden."""
    hidden_columns: list[range] = field(default_factory=list)
    uncalculated_cells: list[tuple[int, int]] = field(default_factory=list)
    """The line and column of each formula without a calculated value. These cells are empty."""
    warnings: list[TableWarning] = field(default_factory=list)
    """To be emitted by the caller that uses this grid."""

    def get_row(self, row: int) -> list[str]:
        return [self.texts[code] for code in self.codes[row].tolist()]


@dataclass
class SheetMetadata:
    """What a worksheet stores besides its values. The shared fields are as in `Grid`."""

    merged_ranges: list[tuple[range, range]] = field(default_factory=list)
    """The lines and columns of each merged cell."""
    hidden_lines: list[int] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    uncalculated_cells: list[tuple[int, int]] = field(default_factory=list)

    def apply(self, grid: Grid) -> Grid:
        """Add the metadata to `grid` in place, copying each merged value over its range."""
        for lines, columns in self.merged_ranges:
            first, stop = grid.line_numbers.searchsorted([lines.start, lines.stop])
            has_first_line = first < stop and grid.line_numbers[first] == lines.start
            if has_first_line and columns.start < grid.codes.shape[1]:
                code = grid.codes[first, columns.start]
                grid.codes[first:stop, columns.start : columns.stop] = code
        grid.hidden_lines = np.intersect1d(grid.line_numbers, np.array(self.hidden_lines, int))
        grid.hidden_columns, grid.uncalculated_cells = self.hidden_columns, self.uncalculated_cells
        return grid


class Sheet(NamedTuple):
    """A tab of a workbook, whose cells are read on demand."""

    name: str
    is_visible: bool
    has_cells: bool
    read: Callable[[], Grid]


def check_limit(path: Path, size: int, limit: int, unit: str) -> None:
    """Raise `TableError` if `size` exceeds `limit`."""
    if size > limit:
        raise TableError(path, f"the file exceeds the limit of {limit:,} {unit}", code="too-large")


def check_size(path: Path, row_count: int, column_count: int) -> None:
    """Raise `TableError` if a table of this shape exceeds a limit."""
    check_limit(path, row_count, MAX_ROWS, "rows")
    check_limit(path, column_count, MAX_COLUMNS, "columns")
    if row_count * column_count > MAX_CELLS:
        unit = f"cells, with {row_count:,} rows of {column_count:,}"
        check_limit(path, row_count * column_count, MAX_CELLS, unit)


def build_grid(path: Path, rows: Iterable[Row]) -> Grid:
    """Encode `rows`, checking the limits as they are consumed."""
    code_by_text: defaultdict[str, int] = defaultdict(count(1).__next__, {"": 0})
    flat_codes, line_numbers, lengths = array("i"), array("i"), array("i")
    width = max_rows = 0
    for line, cells in rows:
        if not any(cells):
            continue
        while not cells[-1]:
            cells.pop()
        if len(cells) > width or len(lengths) >= max_rows:
            width = max(width, len(cells))
            check_size(path, len(lengths) + 1, width)
            max_rows = min(MAX_ROWS, MAX_CELLS // width)
        flat_codes.extend(map(code_by_text.__getitem__, cells))
        line_numbers.append(line)
        lengths.append(len(cells))
        if len(code_by_text) > MAX_DISTINCT_CELLS:
            check_limit(path, len(code_by_text), MAX_DISTINCT_CELLS, "distinct cells")
    raw_texts = list(code_by_text)
    code_by_text.clear()
    # Unchanged texts share their string objects with `raw_texts`.
    texts = [raw if (text := normalize_cell(raw)) == raw else text for raw in raw_texts]
    codes = np.zeros((len(lengths), width), np.int32)
    codes[np.arange(width) < np.asarray(lengths)[:, None]] = flat_codes
    codes *= np.fromiter(map(bool, texts), bool, len(texts))[codes]  # whitespace counts as empty
    has_cells = codes.any(axis=1)
    return Grid(path, codes[has_cells], np.asarray(line_numbers)[has_cells], raw_texts, texts)
