"""Office Open XML workbooks, read with openpyxl.

`openpyxl.load_workbook` loses data: its streaming mode omits hidden rows and merged cells, either
mode returns a formula or its value but not both, and it deletes ``x005F_`` from shared strings, so
that escaped text cannot be restored. So this module streams the rows through openpyxl's own row
parser, and records what it would drop.
"""

import io
import re
import warnings
from collections.abc import Iterator
from functools import cached_property, partial
from typing import IO, Any
from xml.etree.ElementTree import Element, fromstring, iterparse

lazy from openpyxl.styles.stylesheet import Stylesheet
lazy from openpyxl.utils.escape import unescape
lazy from openpyxl.worksheet._reader import WorkSheetParser
lazy from openpyxl.worksheet.cell_range import CellRange

from ...utils.optional import import_optional
from .cells import format_cell_value
from .grid import Grid, Row, Sheet, SheetMetadata, build_grid
from .sources import Path

_NAMESPACE = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_ROW, _COLUMN, _MERGED_RANGE, _FORMULA, _VALUE, _STRING, _TEXT, _RUN = (
    _NAMESPACE + tag for tag in ("row", "col", "mergeCell", "f", "v", "si", "t", "r")
)
_CELL_CONTENT = re.compile(rb"[<:](?:v|is|f)[\s>]")


def open_xlsx(data: bytes, path: Path) -> list[Sheet]:
    """List the sheets of an xlsx workbook. `path` is used only in errors."""
    return _Workbook(data, path).list_sheets()


class _Workbook:
    def __init__(self, data: bytes, path: Path) -> None:
        excel = import_optional("openpyxl.reader.excel", "excel", "reading an xlsx file")
        self._path, self._reader = path, excel.ExcelReader(io.BytesIO(data), keep_links=False)
        self._reader.read_manifest()
        self._reader.read_workbook()
        # Part names are case-insensitive.
        self._members = {name.lower(): name for name in self._reader.valid_files}

    def list_sheets(self) -> list[Sheet]:
        sheets = []
        for sheet, relationship in self._reader.parser.find_sheets():
            with self._open_part(relationship.target) as part:
                is_worksheet = relationship.Type.endswith("/worksheet")
                has_cells = is_worksheet and bool(_CELL_CONTENT.search(part.read(2**22)))
            read = partial(self._read_sheet, relationship.target)
            sheets.append(Sheet(sheet.name, sheet.state == "visible", has_cells, read))
        if not sheets:
            raise ValueError("no sheet found; Strict Open XML is not supported")
        return sheets

    def _open_part(self, name: str) -> IO[bytes]:
        part: IO[bytes] = self._reader.archive.open(self._members[name.lower()])
        return part

    @cached_property
    def _shared_strings(self) -> list[str]:
        strings = []
        for name in filter(lambda name: name.endswith("sharedstrings.xml"), self._members):
            for _, element in iterparse(self._open_part(name)):
                if element.tag == _STRING:
                    runs = element, *element.findall(_RUN)
                    strings.append("".join(run.findtext(_TEXT, "") for run in runs))
                    element.clear()
        return strings

    @cached_property
    def _styles(self) -> Any:
        """The number formats only, since openpyxl rejects the fonts and fills of some programs."""
        root: Any = Element("styleSheet")
        if "xl/styles.xml" in self._members:
            styles = fromstring(self._open_part("xl/styles.xml").read())
            root.extend([*styles.findall("{*}numFmts"), *styles.findall("{*}cellXfs")])
        return Stylesheet.from_tree(root)

    def _read_sheet(self, part_name: str) -> Grid:
        metadata = SheetMetadata()
        formulas: dict[tuple[int, int], str | None] = {}
        # openpyxl warns of an out-of-range date, and returns "#VALUE!" for it.
        with self._open_part(part_name) as part, warnings.catch_warnings(action="ignore"):
            grid = build_grid(self._path, self._iter_rows(part, metadata, formulas))
        zeros_are_stale = "0" in formulas.values() and not self._is_calculated(formulas)
        for (line, column), value in formulas.items():
            if value is None or (value == "0" and zeros_are_stale):
                metadata.uncalculated_cells.append((line, column))
                if value is not None:
                    grid.codes[grid.line_numbers.searchsorted(line), column] = 0
        has_cells = grid.codes.any(axis=1)
        grid.codes, grid.line_numbers = grid.codes[has_cells], grid.line_numbers[has_cells]
        return metadata.apply(grid)

    def _iter_rows(
        self, part: IO[bytes], metadata: SheetMetadata, formulas: dict[tuple[int, int], str | None]
    ) -> Iterator[Row]:
        """Yield the rows. Fill `metadata`, and `formulas` with each formula's stored value."""
        parser: Any = WorkSheetParser(
            part,
            self._shared_strings,
            data_only=True,
            epoch=self._reader.wb.epoch,
            date_formats=self._styles.date_formats,
            timedelta_formats=self._styles.timedelta_formats,
        )
        for _, element in iterparse(part):
            if element.tag == _ROW:
                line, cells = parser.parse_row(element)
                texts: list[str] = []
                for cell, source in zip(cells, element):
                    line, column, text = cell["row"], cell["column"] - 1, _format_cell(cell)
                    if text:
                        texts += [""] * (column + 1 - len(texts))
                        texts[column] = text
                    if source.find(_FORMULA) is not None:
                        is_empty_string = source.get("t") == "str" and source.findtext(_VALUE) == ""
                        formulas[line, column] = text if text or is_empty_string else None
                if _is_hidden(element):
                    metadata.hidden_lines.append(line)
                element.clear()
                yield line, texts
            elif element.tag == _COLUMN and _is_hidden(element):
                first, last = int(element.attrib["min"]), int(element.attrib["max"])
                metadata.hidden_columns.append(range(first - 1, last))
            elif element.tag == _MERGED_RANGE:
                merged = CellRange(element.attrib["ref"])
                lines = range(merged.min_row, merged.max_row + 1)
                metadata.merged_ranges.append((lines, range(merged.min_col - 1, merged.max_col)))

    def _is_calculated(self, formulas: dict[tuple[int, int], str | None]) -> bool:
        """Return True if a stored 0 is a result. Libraries that only write formulas store 0 too."""
        root = fromstring(self._open_part(self._reader.parser.workbook_part_name).read())
        settings = {item for element in root.iter() for item in element.items()}
        if settings & {("fullCalcOnLoad", "1"), ("fullCalcOnLoad", "true")}:
            return False
        # Excel stores its calculation chain, and LibreOffice its name.
        has_run = "xl/calcchain.xml" in self._members or ("appName", "Calc") in settings
        return has_run or any(value not in (None, "0") for value in formulas.values())


def _format_cell(cell: dict[str, Any]) -> str:
    value = cell["value"]
    if value is None:
        return "#N/A" if cell["data_type"] == "e" else ""
    if isinstance(value, str):
        return unescape(value) if "_x" in value else value
    return format_cell_value(value)


def _is_hidden(element: Element) -> bool:
    return element.get("hidden", "").strip() in ("1", "true")
