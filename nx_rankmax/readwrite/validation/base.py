"""The input of the checks, and the checks and warnings that every kind of table shares."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...utils.text import format_list
from ...utils.warnings import warn
from ..errors import CellError, Remedy, raise_cell_errors
from ..formats.grid import MAX_COLUMNS, Grid
from ..inference.sample import ColumnProfile, PostPredicate, Sample
from ..parsing.options import TableOptions
from ..parsing.preferences import Preferences
from ..parsing.schema import TableSchema
from ..parsing.table import EXPLICIT, Table


@dataclass(frozen=True)
class ParsedTable:
    table: Table
    schema: TableSchema
    preferences: Preferences
    options: TableOptions
    is_post: PostPredicate | None

    @cached_property
    def sample(self) -> Sample:
        reserved = list(map(self.table.lookup_column, self.options.reserved_columns))
        return Sample(self.table, self.schema, self.is_post, reserved)

    @property
    def unused_columns(self) -> list[ColumnProfile]:
        return [column for column in self.sample.unused if column.filled_count]

    @property
    def has_all_blanks(self) -> bool:
        """Whether the user has stated that no further text means blank."""
        return "" in self.options.blank


_HIDDEN = (
    Remedy("to read hidden rows and columns", "hidden", "read"),
    Remedy("to skip them", "hidden", "skip"),
)


def validate_cells(
    table: Table, used: Collection[int | None], hidden: str | None, *remedies: Remedy
) -> None:
    """Raise for hidden cells and uncalculated formulas in `used`. `remedies` are for the latter.

    A hidden row may be withdrawn, or only filtered out of view, so `hidden` must say which.
    """
    if table.original is not None:
        table, used = table.original, range(MAX_COLUMNS)
    grid, skipped = table.grid, set(table.skipped_lines)
    if hidden is None:
        lines = np.intersect1d(table.lines, grid.hidden_lines).tolist()
        errors = [CellError(line, None, "the row is hidden") for line in lines]
        for column in table.get_nonempty_columns() if grid.hidden_columns else ():
            if column in used and any(column in columns for columns in grid.hidden_columns):
                errors.append(CellError(None, column + 1, "the column is hidden"))
        raise_cell_errors(grid.path, errors, CellError._make, code="hidden", remedies=_HIDDEN)
    cells = [cell for cell in grid.uncalculated_cells if cell[0] >= table.first_line]
    raise_uncalculated(grid, [c for c in cells if c[1] in used and c[0] not in skipped], *remedies)


def raise_uncalculated(grid: Grid, cells: Sequence[tuple[int, int]], *remedies: Remedy) -> None:
    """Raise for these formulas, each given by its line and its column index."""
    cause = "the formula has no saved result; recalculate the workbook in a spreadsheet program"
    errors = [CellError(line, column + 1, cause) for line, column in cells]
    raise_cell_errors(grid.path, errors, CellError._make, code="uncalculated", remedies=remedies)


def emit_warnings(table: Table, unread_sheets: Iterable[str] = (), *remedies: Remedy) -> None:
    """Emit the warnings of a table that has been read. `remedies` are for its skipped rows."""
    if sheets := format_list(unread_sheets, formatter=repr):
        cause = f"read the sheet {table.grid.sheet!r}, and skipped {sheets}"
        table.add_warning(cause, "skipped-sheets")
    for part in filter(None, [table.original, table]):
        for kind, lines in part.skipped.items():
            if lines and kind != EXPLICIT:
                cause = f"skipped the {kind} in {part.format_lines(*lines)}"
                table.add_warning(cause, "skipped-rows", *remedies)
    for warning in [*table.grid.warnings, *table.warnings]:
        warn(warning)
