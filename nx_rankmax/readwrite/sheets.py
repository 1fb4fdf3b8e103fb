"""Select the grid of a file: its text, the named sheet, or the one sheet that holds the table."""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from .errors import Remedy, TableError
from .formats.delimited import read_delimited
from .formats.grid import MAX_NAMES, Grid, Sheet
from .formats.sources import Path
from .formats.workbook import find_sheet, open_file

_PREVIEW_LENGTH = 2**18  # characters


def read_grid[T](
    path: Path,
    interpret: Callable[[Grid], T],
    sheet: str | int | None = None,
    encoding: str | None = None,
    *,
    delimiter: str | None = None,
    hidden: str | None = None,
    sheet_option: str | None = None,
    excluded_sheets: Collection[str | None] = (),
    require_unique: bool = False,
    check_size: Callable[[T, int], None] | None = None,
) -> T:
    """Return ``interpret(grid)`` for a text file, for `sheet`, or for the first sheet it accepts.

    A second sheet with the same first row is an error, and with `require_unique` so is any other
    that `interpret` accepts. `sheet_option` names the option that sets `sheet`. `check_size` can
    reject a very long text file unparsed, from its interpreted start and its number of lines.
    """
    content = open_file(path, encoding)
    if isinstance(content, str):
        if sheet is not None:
            raise TableError(path, "a sheet is named, but the file is not a workbook")
        delimiter = delimiter or getattr(path, "delimiter", None)
        if check_size and content.count("\n") >= MAX_NAMES:
            preview = None
            with suppress(TableError):  # which the truncation may have caused
                start = content[:_PREVIEW_LENGTH].rpartition("\n")[0]
                preview = interpret(read_delimited(start, path, delimiter))
            if preview is not None:
                check_size(preview, re.subn(r"\w.*", "", content)[1])
        return interpret(read_delimited(content, path, delimiter))
    if delimiter is not None:
        raise TableError(path, "a delimiter is given, but the file is a workbook")
    if sheet is not None:
        grid = _read_sheet(find_sheet(content, sheet, path, sheet_option or "sheet"), hidden)
        with locate_errors(grid):
            return interpret(grid)
    filled = [candidate for candidate in content if candidate.has_cells]
    visible = [candidate for candidate in filled if candidate.is_visible] or filled
    sheets = [tab for tab in visible if tab.name not in excluded_sheets] or visible
    if not sheets:
        raise TableError(path, "the file is empty", code="empty")
    remedies = [Remedy("to choose the sheet", sheet_option)] if sheet_option and sheets[1:] else []
    grids = (_read_sheet(candidate, hidden) for candidate in sheets)
    return _select_sheet(grids, interpret, remedies, require_unique)


@contextmanager
def locate_errors(grid: Grid) -> Iterator[None]:
    """Add the sheet, and the list of sheets, to any `TableError` about a multi-sheet workbook."""
    try:
        yield
    except TableError as error:
        if grid.sheet is not None and grid.other_sheets and not error.sheets:
            error.sheet, error.sheets = grid.sheet, (grid.sheet, *grid.other_sheets)
        raise


def _read_sheet(sheet: Sheet, hidden: str | None) -> Grid:
    grid = sheet.read()
    if hidden != "skip":
        return grid
    codes, hidden_lines = grid.codes.copy(), set(grid.hidden_lines.tolist())
    for columns in grid.hidden_columns:
        codes[:, columns.start : columns.stop] = 0
    is_kept = codes.any(axis=1) & ~np.isin(grid.line_numbers, grid.hidden_lines)
    cells = (cell for cell in grid.uncalculated_cells if cell[0] not in hidden_lines)
    formulas = [cell for cell in cells if not any(cell[1] in run for run in grid.hidden_columns)]
    grid = replace(grid, codes=codes[is_kept], line_numbers=grid.line_numbers[is_kept])
    return replace(grid, uncalculated_cells=formulas)


def _select_sheet[T](
    grids: Iterator[Grid],
    interpret: Callable[[Grid], T],
    remedies: list[Remedy],
    require_unique: bool,
) -> T:
    """Interpret the first sheet that is accepted. If none is, raise the largest one's error."""

    def validate_unique(grid: Grid, is_rival: Callable[[Grid], bool]) -> None:
        for other in filter(is_rival, grids):  # the sheets that remain
            cause = f"the sheets {grid.sheet!r} and {other.sheet!r} may both hold the table"
            code, sheets = "several-sheets", (str(grid.sheet), *grid.other_sheets)
            raise TableError(grid.path, cause, code=code, remedies=remedies, sheets=sheets)

    def is_accepted(grid: Grid) -> bool:
        with suppress(TableError):
            interpret(grid)
            return True
        return False

    def is_duplicate(other: Grid) -> bool:
        return _has_same_first_row(grid, other) or (require_unique and is_accepted(other))

    failures: list[tuple[int, TableError]] = []
    for grid in grids:
        try:
            with locate_errors(grid):
                result = interpret(grid)
        except TableError as error:
            error.remedies += tuple(remedies)
            if error.code.startswith("ambiguous"):  # it may well hold the table
                validate_unique(grid, is_accepted)
                raise
            failures.append((grid.codes.size, error))
        else:
            validate_unique(grid, is_duplicate)
            return result
    raise max(failures, key=lambda failure: failure[0])[1]


def _has_same_first_row(grid: Grid, other: Grid) -> bool:
    if not len(other.codes):
        return False
    first, second = (list(filter(None, part.get_row(0))) for part in (grid, other))
    return len(first) > 1 and first == second and len(other.codes) > 1
