"""Encoding rows as CSV or xlsx, such that text is never evaluated as a formula.

These functions return bytes, so every error is raised before an output file is opened.
"""

import csv
import io
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from ...exceptions import InputError
from ...utils.escaping import escape_unprintable
from ...utils.optional import import_optional
from ..errors import quote_cell
from .cells import parse_number
from .sources import Path

type Rows = Sequence[Sequence[Any]]

MAX_CELL_LENGTH, _MAX_XLSX_ROWS = 32_767, 2**20
# "'=1" is escaped too, so that it stays distinct from an escaped "=1".
_FORMULA_PREFIX = re.compile(r"'*\s*[=+\-@]")
# Excel decodes "_x0041_" as "A" unless the first underscore is escaped.
_XLSX_ESCAPE_START = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


def is_xlsx(path: Path) -> bool:
    return os.fspath(path).lower().endswith(".xlsx")


def escape_csv_text(text: str) -> str:
    """Escape control characters, and prefix an apostrophe to text that looks like a formula."""
    text = escape_unprintable(text, multiline=True)
    return f"'{text}" if _FORMULA_PREFIX.match(text) and parse_number(text) is None else text


def encode_csv(rows: Iterable[Sequence[Any]], bom: bool = False) -> bytes:
    """Return `rows` as UTF-8 with escaped text cells, after a byte-order mark if `bom`."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(
        [escape_csv_text(value) if isinstance(value, str) else value for value in row]
        for row in rows
    )
    return buffer.getvalue().encode("utf-8-sig" if bom else "utf-8")


def encode_xlsx(sheets: Mapping[str, Rows], layout: Callable[[Any], None] | None = None) -> bytes:
    """Return a workbook of the named `sheets`. `layout` is called on each filled worksheet."""
    workbook = import_optional("openpyxl", "excel", "writing an xlsx file").Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        if len(rows) > _MAX_XLSX_ROWS:
            raise InputError(f"{len(rows):,} rows exceed the size of an xlsx sheet; write CSV")
        worksheet = workbook.create_sheet(name)
        for line, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if isinstance(value, str):
                    worksheet.cell(line, column, _escape_xlsx_text(value)).data_type = "s"
                else:
                    worksheet.cell(line, column, value)
        if layout is not None:
            layout(worksheet)
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def _escape_xlsx_text(text: str) -> str:
    escaped = _XLSX_ESCAPE_START.sub("_x005F_", escape_unprintable(text, multiline=True))
    if len(escaped) > MAX_CELL_LENGTH:
        raise InputError(f"{quote_cell(text)} is too long for an xlsx cell; write CSV")
    return escaped
