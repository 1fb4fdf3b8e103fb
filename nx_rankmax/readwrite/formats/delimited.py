"""Delimited text, such as CSV and TSV."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from ..errors import Remedy, TableError, TableWarning
from .grid import MAX_CELLS, MAX_ROWS, Grid, Row, build_grid, check_limit
from .sources import MAX_FILE_BYTES, Path
from .text import iter_lines

_DELIMITERS = "\t;,|"  # in order of preference, so that decimal commas lose a tie
_SAMPLE_ROWS = 100
_END_MARK = "\0"  # an extra last line, which `decode_text` rules out in a file


def read_delimited(text: str, path: Path, delimiter: str | None) -> Grid:
    """Parse `text`. The default delimiter is that of Excel's ``sep=`` line, or else inferred."""
    if declaration := re.match(r'"?sep=([^\n"])"?[^\w\n]*\n', text):
        text = text[declaration.end() - 1 :]
        delimiter = delimiter or declaration[1]
    if delimiter is not None and (len(str(delimiter)) != 1 or str(delimiter) in '"\r\n'):
        cause = f"invalid delimiter {delimiter!r}: expected one character"
        remedies = [Remedy("for example", "delimiter", ";")]
        raise TableError(path, cause, code="invalid-option", remedies=remedies)
    check_limit(path, text.count("\n"), MAX_ROWS, "rows")
    previous_limit = csv.field_size_limit(MAX_FILE_BYTES)  # a process-wide setting
    try:
        delimiter = str(delimiter or _infer_delimiter(text[: 2**20]))
        if delimiter == " ":
            text = _quote_empty_corner(re.sub(r"[^\S\n]+", " ", text))
        check_limit(path, text.count(delimiter), MAX_CELLS, "cells")
        warnings: list[TableWarning] = []
        grid = build_grid(path, _iter_rows(text, path, delimiter, warnings))
    finally:
        csv.field_size_limit(previous_limit)
    grid.delimiter, grid.warnings = delimiter, warnings
    return grid


def _infer_delimiter(sample: str) -> str:
    """Return the delimiter that splits the most rows of `sample`.

    `csv.Sniffer` needs rows of equal length, which preference lists do not have.
    """

    def score_delimiter(delimiter: str) -> tuple[int, int, bool]:
        reader = csv.reader(iter_lines(sample), delimiter=delimiter, skipinitialspace=True)
        rows = list(islice(filter(None, reader), _SAMPLE_ROWS))
        if split_count := sum(any(map(str.strip, cells[1:])) for cells in rows):
            return split_count, 0, False
        quoted_count = sum(bool(_split_quoted_row(cells, delimiter)) for cells in rows)
        return 0, quoted_count, all(cells[1:] for cells in rows)  # a trailing delimiter in each row

    return max(_DELIMITERS, key=score_delimiter)


def _quote_empty_corner(text: str) -> str:
    """Turn a header's indentation into an empty first cell, in space-delimited text.

    That applies if only one line is indented, and most later rows have one more cell. In
    " 9 Art Go" the space only right-aligns a number.
    """
    lines = [line for line in islice(iter_lines(text), _SAMPLE_ROWS) if line.strip()]
    indented = [index for index, line in enumerate(lines) if line.startswith(" ")]
    if len(indented) != 1:
        return text
    [index], rows = indented, [next(csv.reader([line.strip()], delimiter=" ")) for line in lines]
    header, widths = rows[index], list(map(len, rows))
    width, above, below = len(header) + 1, widths[:index], widths[index + 1 :]
    is_data = width in above or (header[0].isdecimal() and not header[-1].isdecimal())
    if is_data or max(below, default=0) != width or 2 * below.count(width) < len(below):
        return text
    return re.sub(r"(?m)^ (?=\S)", '"" ', text, count=1)


def _split_quoted_row(cells: list[str], delimiter: str) -> list[str] | None:
    """Split a row that is one quoted field, like "ann,Art,Go" but not "Lee, Ann".

    A spreadsheet program writes such rows after it opens a file with the wrong delimiter.
    """
    is_candidate = len(cells) == 1 and delimiter != " "
    if is_candidate and cells[0].count(delimiter) > cells[0].count(f"{delimiter} "):
        with suppress(csv.Error):
            return next(csv.reader(cells, delimiter=delimiter, skipinitialspace=True))
    return None


def _contains_row(cells: list[str], delimiter: str) -> bool:
    """Return True if a continuation line of a cell has as many unspaced delimiters as a row."""
    pattern = re.compile(f"{re.escape(delimiter)}(?! )")
    lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(len(pattern.findall(line)) >= max(len(cells) - 1, 2) for line in lines)


def _iter_rows(
    text: str, path: Path, delimiter: str, warnings: list[TableWarning]
) -> Iterator[Row]:
    lines = chain(iter_lines(text), [_END_MARK])
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    is_generated = getattr(path, "delimiter", None) is not None  # then its quoting is correct
    line = 1
    for cells in reader:
        if cells and cells[-1].endswith(_END_MARK):
            if cells == [_END_MARK]:
                return
            raise TableError(path, "unterminated quotation mark", line=line, code="stray-quote")
        if reader.line_num > line and not is_generated and _contains_row(cells, delimiter):
            cause = (
                f"a quoted cell extends to line {reader.line_num} and seems to contain other rows; "
                "remove the stray quotation marks, or save the table as xlsx if it is correct"
            )
            raise TableError(path, cause, line=line, code="stray-quote")
        if len(cells) == 1 and (fields := _split_quoted_row(cells, delimiter)):
            cells = fields
            if not warnings:
                cause = f"rows that are one quoted field, such as line {line}, were split"
                warnings.append(TableWarning(path, cause, code="quoted-rows"))
        yield line, cells
        line = reader.line_num + 1
