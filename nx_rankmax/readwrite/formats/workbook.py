"""Opening a file as text or as a workbook, according to its magic number."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from zipfile import ZipFile

from ...exceptions import InputError, MissingExtraError
from ..errors import Remedy, TableError, format_suggestion
from .grid import Grid, Sheet
from .sources import Path, read_bytes
from .text import decode_text
lazy from .ods import open_ods
lazy from .xls import open_xls
lazy from .xlsx import open_xlsx

MAX_UNCOMPRESSED_BYTES = frozendict(xlsx=2**28, ods=2**27)
"""The limit on the total size of the members of a zip archive."""

_ZIP_MAGIC, _XLS_MAGIC = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def open_file(path: Path, encoding: str | None) -> str | list[Sheet]:
    """Return the sheets of a workbook, or the text of any other file."""
    data = read_bytes(path)
    if not data.startswith((_ZIP_MAGIC, _XLS_MAGIC)):
        return decode_text(data, path, encoding)
    with _translate_errors(path):
        sheets = open_xls(data, path) if data.startswith(_XLS_MAGIC) else _open_archive(data, path)

    def read_sheet(sheet: Sheet) -> Grid:
        with _translate_errors(path):
            grid = sheet.read()
        grid.sheet = sheet.name
        grid.other_sheets = [other.name for other in sheets if other.has_cells and other != sheet]
        return grid

    return [sheet._replace(read=partial(read_sheet, sheet)) for sheet in sheets]


def find_sheet(sheets: list[Sheet], key: str | int, path: Path, option: str) -> Sheet:
    """Return the sheet named `key`, or else the visible sheet with that number, counted from 1."""
    visible = (sheet for sheet in sheets if sheet.is_visible)
    sheet_by_key = {str(number): sheet for number, sheet in enumerate(visible, 1)}
    if isinstance(key, str):
        sheet_by_key |= {sheet.name.casefold(): sheet for sheet in sheets}
    if str(key).casefold() not in sheet_by_key:
        names = [sheet.name for sheet in sheets]
        cause = f"there is no sheet {key!r}{format_suggestion(str(key), names)}"
        remedies = [Remedy("to select a sheet", option)]
        raise TableError(path, cause, code="unknown-sheet", remedies=remedies, sheets=names)
    return sheet_by_key[str(key).casefold()]


def _open_archive(data: bytes, path: Path) -> list[Sheet]:
    archive = ZipFile(io.BytesIO(data))
    kind = "ods" if "content.xml" in archive.namelist() else "xlsx"
    limit = MAX_UNCOMPRESSED_BYTES[kind]
    if sum(member.file_size for member in archive.infolist()) > limit:
        cause = (
            f"the uncompressed {kind} file exceeds the limit of {limit >> 20} MiB; save it as CSV"
        )
        raise TableError(path, cause, code="too-large")
    return open_ods(archive, path) if kind == "ods" else open_xlsx(data, path)


@contextmanager
def _translate_errors(path: Path) -> Iterator[None]:
    """Convert whatever a parser raises on a damaged file to `TableError`."""
    try:
        yield
    except InputError, MissingExtraError, MemoryError, KeyboardInterrupt:
        raise
    except BaseException as error:  # a Rust panic in calamine is not an Exception
        cause = (
            f"the workbook is damaged, encrypted or unsupported ({error}); save it as xlsx or CSV"
        )
        raise TableError(path, cause, code="invalid-workbook") from error
