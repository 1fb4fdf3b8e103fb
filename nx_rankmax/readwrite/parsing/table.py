"""A grid divided into header, data rows and skipped rows, with columns addressable by name."""

import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

import numpy as np

from ...utils.arrays import IntArray
from ...utils.text import format_list
from ..errors import (
    CellError,
    ColumnSummary,
    Remedy,
    TableError,
    TableWarning,
    format_suggestion,
    quote_cell,
    raise_cell_errors,
)
from ..formats.cells import normalize_cell
from ..formats.grid import Grid, check_size
from .headings import GRID_HEADING, Heading, matches_pattern, merge_header_rows

type Column = str | int
"""A column's heading, or its number from 1."""
type SkippedLines = Mapping[str, Sequence[int]]
"""Line numbers by the reason for skipping them, such as "title"."""
type LocatedCause = tuple[int | None, int | None, str]
"""One of `Table.lines`, a column index, and what is wrong there."""

EXPLICIT = "explicit"
"""The key of `SkippedLines` for the lines that `skip_rows` names."""


@dataclass
class Table:
    """A view of a grid. Rows are indices into the grid, and columns count from 0."""

    grid: Grid
    header_indices: IntArray
    rows: IntArray
    header: list[Heading]
    skipped: SkippedLines
    warnings: list[TableWarning] = field(default_factory=list)
    """Deferred until this table is known to be the one that is read."""
    original: Table | None = None
    """The table of which this one is the transpose. Its columns are this table's `lines`."""

    @property
    def file(self) -> str:
        return os.fspath(self.grid.path)

    @cached_property
    def headings(self) -> list[str]:
        return [heading.text for heading in self.header]

    @property
    def header_row_count(self) -> int:
        return len(self.header_indices)

    @cached_property
    def all_rows(self) -> IntArray:
        """The header rows and the data rows."""
        return np.concatenate([self.header_indices, self.rows])

    @property
    def first_line(self) -> int:
        return int(self.grid.line_numbers[self.all_rows[0]])

    @cached_property
    def lines(self) -> IntArray:
        """The line number of each data row."""
        return self.grid.line_numbers[self.rows]

    @property
    def skipped_lines(self) -> list[int]:
        return sorted(chain(*self.skipped.values()))

    def transpose_grid(self) -> Grid:
        """Return the transpose of the header and the data rows."""
        grid, rows = self.grid, self.all_rows
        filled = np.flatnonzero(grid.codes[rows].any(axis=0)).astype(np.int32)
        check_size(grid.path, len(filled), len(rows))
        return replace(grid, codes=grid.codes[rows].T[filled], line_numbers=filled + 1)

    def get_codes(self, columns: Sequence[int]) -> IntArray:
        return self.grid.codes[self.rows[:, None], list(columns)]

    def get_cells(self, column: int) -> list[str]:
        return list(map(self.grid.texts.__getitem__, self.grid.codes[self.rows, column].tolist()))

    def get_raw_cells(self, column: int) -> list[str]:
        """Return the cells of a column as the file has them, without normalization."""
        return [self.grid.raw_texts[code] for code in self.grid.codes[self.rows, column].tolist()]

    def get_post_names(self, columns: Sequence[int]) -> list[str]:
        """Return the posts that these columns of a matrix stand for."""
        names = [self.header[column].post_name for column in columns]
        matches = [match for name in names if (match := GRID_HEADING.fullmatch(name))]
        if self.header_row_count != 1 or len(matches) < len(names):
            return names
        items = [match[2].strip() for match in matches]
        # In "Art [Kim]" and "Go [Kim]", the brackets are part of the names.
        return items if len(set(items)) == len(set(names)) else names

    @cached_property
    def _columns_by_name(self) -> dict[str, list[int]]:
        by_text: dict[str, list[int]] = {}
        by_alias: dict[str, list[int]] = {}
        for column, heading in enumerate(self.header):
            by_text.setdefault(heading.text.casefold(), []).append(column)
            for alias in {heading.post_name, *heading.aliases} if heading.aliases else ():
                by_alias.setdefault(alias.casefold(), []).append(column)
        return by_alias | by_text

    def lookup_column(self, column: Column) -> int | None:
        """Return the index of a column, or None. A heading takes precedence over a number."""
        text = str(column)
        if isinstance(column, str):
            indices = self._columns_by_name.get(normalize_cell(text).casefold(), [])
            if len(indices) > 1:
                cause = f"several columns are headed {column!r}; identify one by its number"
                raise self.build_schema_error(cause, "duplicate-heading")
            if indices:
                return indices[0]
        is_number = text.isdecimal() and len(text) < 9 and 1 <= int(text) <= len(self.header)
        return int(text) - 1 if is_number else None

    def get_column(self, column: Column, option: str | None = None) -> int:
        """Return the index of the column that `option` names, or raise `TableError`."""
        if (index := self.lookup_column(column)) is None:
            raise build_missing_column_error(column, self, option=option)
        return index

    def has_heading(self, column: int, pattern: str) -> bool:
        """Return True if `pattern` matches the column's normalized heading or an alias."""
        heading = self.header[column]
        return any(matches_pattern(pattern, name) for name in (heading.text, *heading.aliases))

    def find_column(self, *patterns: str, exclude: Collection[int | None] = ()) -> int | None:
        """Return the first column that matches the earliest pattern that any column matches."""
        columns = self.get_nonempty_columns(exclude)
        return next((c for p in patterns for c in columns if self.has_heading(c, p)), None)

    @cached_property
    def _nonempty_columns(self) -> list[int]:
        is_filled = (self.grid.codes > 0)[self.all_rows]
        return list(np.flatnonzero(is_filled.any(axis=0)).tolist())

    def get_nonempty_columns(self, exclude: Collection[int | None] = ()) -> list[int]:
        """Return the columns that have a heading or a value."""
        excluded = set(exclude)
        return [column for column in self._nonempty_columns if column not in excluded]

    def format_column(self, column: int) -> str:
        heading = self.headings[column]
        return quote_cell(heading) if heading else f"no. {column + 1}"

    def format_columns(self, columns: Sequence[int], max_items: int = 6) -> str:
        """List columns for a message. The question of a grid is given only once."""
        names = [self.format_column(column) for column in columns]
        matches = [GRID_HEADING.fullmatch(self.headings[column]) for column in columns]
        if len(columns) > 1 and matches[0] and len({match and match[1] for match in matches}) == 1:
            names = [f"[{quote_cell(match[2])}]" for match in matches if match]
            names[0] = f"{quote_cell(matches[0][1])} {names[0]}"
        if len(names) > max_items:
            return f"{names[0]} to {names[-1]} ({len(names)} columns)"
        return format_list(names, None)

    def format_lines(self, *lines: int | None) -> str:
        """Name rows as the file has them: "line 3", or "column 3" in a transposed table."""
        noun = "line" if self.original is None else "column"
        return f"{noun}{'s' if len(lines) > 1 else ''} {format_list(lines)}"

    def summarize_columns(self) -> list[ColumnSummary]:
        summaries = []
        for column in self.get_nonempty_columns():
            codes = self.grid.codes[self.rows, column]
            distinct, first_rows = np.unique(codes[codes > 0], return_index=True)
            first_codes = distinct[np.argsort(first_rows)[:2]].tolist()
            examples = tuple(self.grid.texts[code] for code in first_codes)
            summary = ColumnSummary(column + 1, self.headings[column], len(distinct), examples)
            summaries.append(summary)
        return summaries

    def locate_error(self, error: LocatedCause) -> CellError:
        """Convert an error to the coordinates of the file."""
        line, column, cause = error
        if self.original is None:
            return CellError(line, None if column is None else column + 1, cause)
        file_lines = self.original.grid.line_numbers[self.original.all_rows]
        return CellError(None if column is None else int(file_lines[column]), line, cause)

    def raise_errors(self, errors: Sequence[LocatedCause], code: str, *remedies: Remedy) -> None:
        """Raise one `TableError` for all `errors`, if there are any."""
        raise_cell_errors(self.file, errors, self.locate_error, code=code, remedies=remedies)

    def reject_lines(
        self, lines: Iterable[int], column: int | None, cause: str, code: str, *remedies: Remedy
    ) -> None:
        self.raise_errors([(line, column, cause) for line in lines], code, *remedies)

    def build_schema_error(
        self, cause: str, code: str, *remedies: Remedy, line: int | None = None
    ) -> TableError:
        """Return an error about the meaning of the table, with the list of its columns."""
        error = TableError(self.file, cause, code=code, remedies=remedies)
        error.line, error.column, _ = self.locate_error((line, None, cause))
        error.columns = tuple(self.summarize_columns())
        return error

    def add_warning(self, cause: str, code: str, *remedies: Remedy) -> None:
        self.warnings.append(TableWarning(self.file, cause, code=code, remedies=remedies))

    def _find_overflow_cells(self, used: Collection[int | None]) -> list[LocatedCause]:
        """Return each row's first unused cell beyond the last heading."""
        headed = [column for column, heading in enumerate(self.headings) if heading]
        columns = [c for c in self.get_nonempty_columns(used) if headed and c > headed[-1]]
        is_filled = self.get_codes(columns) > 0
        cause = "the cell is beyond the last heading; add one, or quote any cell with a delimiter"
        rows = np.flatnonzero(is_filled.any(axis=1)).tolist()
        return [(int(self.lines[row]), columns[is_filled[row].argmax()], cause) for row in rows]

    def validate_row_lengths(self, used: Collection[int | None] = (), *remedies: Remedy) -> None:
        """Raise for unused cells beyond the last heading, which indicate a misaligned row."""
        self.raise_errors(self._find_overflow_cells(used), "row-length", *remedies)

    def report_row_lengths(self, used: Collection[int | None] = ()) -> None:
        """Warn of the same cells, where the columns are explicit. Only text rows can misalign."""
        if self.grid.delimiter and (cells := self._find_overflow_cells(used)):
            lines = self.format_lines(*(line for line, _, _ in cells))
            self.add_warning(f"skipped cells beyond the last heading in {lines}", "row-length")


def build_table(grid: Grid, header_rows: int, skipped: SkippedLines = frozendict()) -> Table:
    """Return the table whose header is the first `header_rows` rows that are not skipped."""
    lines = list(chain(*skipped.values()))
    rows = np.flatnonzero(~np.isin(grid.line_numbers, lines)).astype(np.int32)
    if not len(rows):
        cause = "every row is skipped" if lines else "the file is empty"
        raise TableError(grid.path, cause, code="empty")
    if len(rows) < header_rows:
        cause = f"the header needs {header_rows} rows, but the table has {len(rows)}"
        raise TableError(grid.path, cause, code="empty")
    if header_rows:
        header = merge_header_rows(list(map(grid.get_row, rows[:header_rows].tolist())))
    else:
        header = [Heading("", str(column + 1)) for column in range(grid.codes.shape[1])]
    return Table(grid, rows[:header_rows], rows[header_rows:], header, skipped)


def build_missing_column_error(
    column: Column, *tables: Table | None, option: str | None = None
) -> TableError:
    """Return the error for a column that none of `tables` has. It lists the first one's columns."""
    first, *others = (table for table in tables if table is not None)
    headings: Iterable[str] = chain(first.headings, *(table.headings for table in others))
    other_files = "".join(f", nor in {table.file}" for table in others if table.file != first.file)
    cause = f"there is no column {column!r}{other_files}{format_suggestion(str(column), headings)}"
    remedies = [] if option is None else [Remedy("to name another column", option)]
    return first.build_schema_error(cause, "missing-column", *remedies)
