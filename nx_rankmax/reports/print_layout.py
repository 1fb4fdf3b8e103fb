"""Column widths, text wrapping and page setup for an openpyxl worksheet.

Widths are in Excel's unit, the width of one digit.
"""

from collections.abc import Sequence
from copy import copy
from math import ceil
from typing import Any
from unicodedata import east_asian_width

lazy from openpyxl.styles import Alignment

_MIN_WIDTH = 8
_MIN_WRAPPED_WIDTH = 30
_PREFERRED_MAX_WIDTH = 80
_EXCEL_MAX_WIDTH = 255
_CELL_PADDING = 2
# The total widths that fit across A4 or Letter when scaled down by at most one sixth.
_PORTRAIT_WIDTH = 100
_LANDSCAPE_WIDTH = 155
_LINE_HEIGHT_POINTS = 15
_MAX_LINES = 27  # Excel limits the row height to 409 points.


def apply_print_layout(sheet: Any) -> None:
    """Fit `sheet` to the page width, repeat its header on each page, and wrap long cells."""
    columns = [
        ["" if value is None else str(value) for value in column]
        for column in sheet.iter_cols(values_only=True)
    ]
    widths = _compute_column_widths(columns)
    for header_cell, width in zip(sheet[1], widths):
        font = copy(header_cell.font)
        font.bold = True
        header_cell.font = font
        sheet.column_dimensions[header_cell.column_letter].width = width

    wrapped = Alignment(wrap_text=True, vertical="top")
    for row, texts in zip(sheet.rows, zip(*columns)):
        line_count = max(map(_count_wrapped_lines, texts, widths, strict=True))
        if line_count > 1:
            # Without an explicit height, LibreOffice may print only the first line.
            height = min(line_count, _MAX_LINES) * _LINE_HEIGHT_POINTS
            sheet.row_dimensions[row[0].row].height = height
            for cell in row:
                cell.alignment = wrapped
        if line_count > _MAX_LINES:
            sheet.oddFooter.left.text = "A cell of this sheet may be too long to print whole."
    _set_up_page(sheet, sum(widths))


def _set_up_page(sheet: Any, total_width: int) -> None:
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.print_options.gridLines = True
    sheet.page_margins.left = sheet.page_margins.right = 0.5
    sheet.page_margins.top = sheet.page_margins.bottom = 0.8
    sheet.page_setup.orientation = "portrait" if total_width <= _PORTRAIT_WIDTH else "landscape"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToWidth = 1
    sheet.page_setup.fitToHeight = 0  # any number of pages
    sheet.oddFooter.right.text = "&A, page &P of &N"


def _estimate_width(text: str) -> int:
    """Return a generous estimate of the width of `text` on one line."""
    wide_count = 0 if text.isascii() else sum(east_asian_width(char) in "WF" for char in text)
    return len(text) + wide_count + ceil(sum(map(str.isupper, text)) / 2)


def _count_wrapped_lines(text: str, column_width: int) -> int:
    """Return the number of lines of `text` under greedy word wrapping."""
    line_width = column_width - _CELL_PADDING
    if 2 * len(text) <= line_width and "\n" not in text:
        return 1
    line_count = 0
    for paragraph in text.split("\n"):
        line_count += 1
        if _estimate_width(paragraph) <= line_width:
            continue
        position = -1  # offsets the space that is counted before the first word
        for word_width in map(_estimate_width, paragraph.split(" ")):
            if position > 0 and position + 1 + word_width > line_width:
                line_count += 1
                position = -1
            position += 1 + word_width
            while position > line_width:
                line_count += 1
                position -= line_width
    return line_count


def _compute_column_widths(columns: Sequence[Sequence[str]]) -> list[int]:
    """Narrow the widest columns until all fit the page, unless a cell would exceed `_MAX_LINES`."""
    distinct_texts = list(map(set, columns))
    natural_widths = [
        max(max(map(_estimate_width, texts)) + _CELL_PADDING, _MIN_WIDTH)
        for texts in distinct_texts
    ]
    cap = _PREFERRED_MAX_WIDTH
    while (
        cap > _MIN_WRAPPED_WIDTH
        and sum(min(width, cap) for width in natural_widths) > _LANDSCAPE_WIDTH
    ):
        cap -= 1
    widths = []
    for texts, natural_width in zip(distinct_texts, natural_widths):
        width, max_width = min(natural_width, cap), min(natural_width, _EXCEL_MAX_WIDTH)
        for text in sorted(texts, key=lambda text: (-len(text), text)):
            while width < max_width and _count_wrapped_lines(text, width) > _MAX_LINES:
                width += 1 + width // 20
        widths.append(min(width, _EXCEL_MAX_WIDTH))
    return widths
