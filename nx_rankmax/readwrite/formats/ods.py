"""OpenDocument spreadsheets.

The XML is parsed here because calamine drops this format's merged cells and hidden rows.
"""

import re
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from .cells import FORMULA_ERROR, format_cell_value
from .grid import MAX_CELLS, Row, Sheet, SheetMetadata, build_grid, check_limit, check_size
from .sources import Path

type _Events = Iterator[tuple[str, Element]]

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_WHITESPACE = {f"{_TEXT}s": " ", f"{_TEXT}tab": " ", f"{_TEXT}line-break": "\n"}


def _format_duration(value: str) -> str:
    """Convert "PT10H30M00S" to "10:30:00"."""
    match = re.fullmatch(r"PT([0-9]+)H([0-9]+)M([0-9]+)(?:\.[0-9]*)?S", value)
    return ":".join(part.zfill(2) for part in match.groups()) if match else value


_VALUE_PARSERS: dict[str, Callable[[str], object]] = {
    f"{_OFFICE}boolean-value": lambda value: value.strip() in ("true", "1"),
    f"{_OFFICE}date-value": datetime.fromisoformat,
    f"{_OFFICE}time-value": _format_duration,
    f"{_OFFICE}value": float,
    f"{_OFFICE}string-value": str,
}


def open_ods(archive: ZipFile, path: Path) -> list[Sheet]:
    """Read all sheets at once, since they share one XML document."""
    sheets, hidden_styles, cell_count = [], set(), 0
    with archive.open("content.xml") as content:
        events = iterparse(content, ("start", "end"))
        for event, element in events:
            if event == "end" and element.tag == f"{_STYLE}style":
                if any(child.get(f"{_TABLE}display") == "false" for child in element):
                    hidden_styles.add(element.get(f"{_STYLE}name"))
            elif event == "start" and element.tag == f"{_TABLE}table":
                name, metadata = element.get(f"{_TABLE}name", ""), SheetMetadata()
                is_visible = element.get(f"{_TABLE}style-name") not in hidden_styles
                grid = build_grid(path, _iter_rows(events, path, metadata))
                cell_count += grid.codes.size
                check_limit(path, cell_count, MAX_CELLS, "cells")
                read = partial(metadata.apply, grid)
                sheets.append(Sheet(name, is_visible, grid.codes.size > 0, read))
    return sheets


def _iter_rows(events: _Events, path: Path, metadata: SheetMetadata) -> Iterator[Row]:
    """Yield the rows of the current table, and fill `metadata`."""
    line, column = 1, 0
    for event, element in events:
        if event == "start":
            continue
        if element.tag == f"{_TABLE}table":
            return
        if element.tag == f"{_TABLE}table-column":
            columns = range(column, column + _get_count(element, "columns-repeated"))
            if _is_hidden(element):
                metadata.hidden_columns.append(columns)
            column = columns.stop
        elif element.tag == f"{_TABLE}table-row":
            lines = range(line, line + _get_count(element, "rows-repeated"))
            if cells := _read_row(element, line, path, metadata):
                check_size(path, len(lines), len(cells))
                if _is_hidden(element):
                    metadata.hidden_lines.extend(lines)
                yield from ((number, cells) for number in lines)
            line = lines.stop
            element.clear()


def _read_row(row: Element, line: int, path: Path, metadata: SheetMetadata) -> list[str]:
    cells: list[str] = []
    column = 0
    for cell in row:
        repeats = _get_count(cell, "columns-repeated")
        # A covered-table-cell may retain the text that it had before the merge.
        if cell.tag == f"{_TABLE}table-cell" and (text := _read_cell(cell)):
            check_size(path, 1, column + repeats)
            cells += [""] * (column - len(cells)) + [text] * repeats
            height, width = _get_count(cell, "rows-spanned"), _get_count(cell, "columns-spanned")
            if height * width > 1:
                merged = range(line, line + height), range(column, column + width)
                metadata.merged_ranges.append(merged)
        elif f"{_TABLE}formula" in cell.attrib and not len(cell):
            metadata.uncalculated_cells.append((line, column))
        column += repeats
    return cells


def _read_cell(cell: Element) -> str:
    """Return the typed value of `cell` as text, or its displayed text if it has none."""
    paragraphs = cell.findall(f"{_TEXT}p")  # direct children only, which excludes comments
    for paragraph in paragraphs:
        for element in paragraph.iter():
            if element.tag in _WHITESPACE:
                element.text = _WHITESPACE[element.tag]
    displayed = "\n".join("".join(paragraph.itertext()) for paragraph in paragraphs)
    # The typed value of an error is 0 or the empty string.
    if FORMULA_ERROR.match(displayed):
        return displayed
    if cell.get(_CALC_TYPE) == "error":
        return f"#ERROR! ({displayed})"
    for attribute, parse in _VALUE_PARSERS.items():
        if (value := cell.get(attribute)) is not None:
            try:
                return format_cell_value(parse(value))
            except ValueError, OverflowError:  # such as a five-digit year
                return value
    return displayed


def _get_count(element: Element, name: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{name}", 1)), 1)


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"
