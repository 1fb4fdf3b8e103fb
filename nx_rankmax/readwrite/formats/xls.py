"""Excel 97-2003 workbooks, read with calamine.

Calamine does not report hidden rows or columns, so their BIFF8 records are matched here.
"""

import io
import re
from functools import partial
from typing import Any

from ...utils.optional import import_optional
from .cells import format_cell_value
from .grid import Grid, Sheet, SheetMetadata, build_grid
from .sources import Path

# Each pattern starts with a record's type and length.
_WORKSHEET_RECORD = re.compile(rb"\x09\x08\x10\x00\x00\x06\x10\x00")
_ROW_RECORD = re.compile(rb"\x08\x02\x10\x00(..).{10}(.)", re.DOTALL)
_COLUMN_RECORD = re.compile(rb"\x7d\x00[\x0b\x0c]\x00(.)\x00(..).{4}(.)", re.DOTALL)
_HIDDEN_ROW_FLAG, _HIDDEN_COLUMN_FLAG = 0x20, 0x01


def open_xls(data: bytes, path: Path) -> list[Sheet]:
    """List the sheets of an xls workbook. `path` is used only in errors."""
    calamine = import_optional("python_calamine", "excel", "reading an xls file")
    workbook = calamine.load_workbook(io.BytesIO(data))
    substreams = iter(_WORKSHEET_RECORD.split(data)[1:])
    sheets = []
    for tab in workbook.sheets_metadata:
        has_cells, read = False, partial(build_grid, path, ())
        if tab.typ == calamine.SheetTypeEnum.WorkSheet:  # a chart sheet has no cells
            sheet = workbook.get_sheet_by_name(tab.name, load_merged_cells=True)
            records = next(substreams, b"")
            if has_cells := sheet.start is not None:
                read = partial(_read_sheet, sheet, records, path, calamine.CellError)
        is_visible = tab.visible == calamine.SheetVisibleEnum.Visible
        sheets.append(Sheet(tab.name, is_visible, has_cells, read))
    return sheets


def _read_sheet(sheet: Any, records: bytes, path: Path, error_type: Any) -> Grid:
    rows = (
        [cell.value if isinstance(cell, error_type) else format_cell_value(cell) for cell in row]
        for row in sheet.to_python(skip_empty_area=False, preserve_errors=True)
    )
    metadata = SheetMetadata(
        merged_ranges=[
            (range(top + 1, bottom + 2), range(left, right + 1))
            for (top, left), (bottom, right) in sheet.merged_cell_ranges
        ],
        hidden_lines=[
            int.from_bytes(row, "little") + 1
            for row, flags in _ROW_RECORD.findall(records)
            if ord(flags) & _HIDDEN_ROW_FLAG
        ],
        hidden_columns=[
            range(ord(first), int.from_bytes(last, "little") + 1)
            for first, last, flags in _COLUMN_RECORD.findall(records)
            if ord(flags) & _HIDDEN_COLUMN_FLAG
        ],
    )
    return metadata.apply(build_grid(path, enumerate(rows, 1)))
