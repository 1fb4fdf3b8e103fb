"""The table of rooms, with a name and a capacity in each row."""

from ..problem.bounds import UNBOUNDED
from .errors import quote_cell
from .formats.cells import fold_name, parse_number
from .formats.grid import Grid
from .formats.sources import Path
from .inference.capacities import CAPACITY_PATTERNS, MINIMUM
from .inference.header import HeaderHints, Row, detect_table
from .inference.vocabulary import ROOM
from .parsing.headings import matches_pattern
from .parsing.table import Table, build_table
from .ranges import is_limit, parse_limit
from .sheets import locate_errors, read_grid
from .validation.base import emit_warnings, validate_cells

_SIZE_PATTERNS = "capacity", *CAPACITY_PATTERNS, r"\w*(kapazita?e?t|pla?e?tze)|(room )?size"
_NAME_PATTERNS = ROOM, "name|id|code|number|no|nr"
_HEADING = "|".join([*_NAME_PATTERNS, *_SIZE_PATTERNS])


def read_rooms(path: Path, encoding: str | None, hidden: str | None) -> dict[str, int | None]:
    """Return each room's capacity. It is None for ``inf``, or if the table lists only names."""
    table, name_column, capacity_column = read_grid(
        path, _interpret_grid, encoding=encoding, hidden=hidden
    )
    lines, names = table.lines.tolist(), table.get_cells(name_column)
    cells = ["inf"] * len(names) if capacity_column is None else table.get_cells(capacity_column)
    with locate_errors(table.grid):
        validate_cells(table, [name_column, capacity_column], hidden)
        table.validate_row_lengths()
        _validate_names(table, name_column)
        errors = [
            (
                line,
                capacity_column,
                f"the capacity of the room {quote_cell(name)} is {quote_cell(cell)}; expected a "
                "number of seats, or inf for no limit",
            )
            for line, name, cell in zip(lines, names, cells)
            if _parse_capacity(cell) is None
        ]
        table.raise_errors(errors, "invalid-capacity")
    emit_warnings(table, table.grid.other_sheets)
    capacities = map(_parse_capacity, cells)
    return {name: None if size == UNBOUNDED else size for name, size in zip(names, capacities)}


def _parse_capacity(cell: str) -> int | None:
    """Return None for an invalid cell. A range is invalid, as a room has no minimum."""
    if parse_number(cell) is None and cell[:1].isdecimal():
        return None
    limit = parse_limit(cell)
    return limit if isinstance(limit, int) else None


def _validate_names(table: Table, column: int) -> None:
    first_lines: dict[str, int] = {}
    missing, duplicates = [], []
    for line, name in zip(table.lines.tolist(), table.get_cells(column)):
        if not name:
            missing.append((line, column, "the room has no name"))
        elif (first_line := first_lines.setdefault(fold_name(name), line)) != line:
            cause = f"the room {quote_cell(name)} is already in line {first_line}"
            duplicates.append((line, column, cause))
    table.raise_errors(missing, "missing-room")
    table.raise_errors(duplicates, "duplicate-room")


def _has_heading(row: Row) -> bool:
    """A room may be called "Room" or "Aula", but then a number stands beside it."""
    return any(matches_pattern(_HEADING, cell) for cell in row) and not _is_record(row)


def _is_record(row: Row) -> bool:
    return any(map(is_limit, row)) and (sum(map(bool, row)) > 1 or len(row) == 1)


def _interpret_grid(grid: Grid) -> tuple[Table, int, int | None]:
    """Return the table, and its columns of names and of capacities."""
    table = detect_table(grid, HeaderHints(_has_heading, _is_record))
    columns = table.get_nonempty_columns()
    if len(columns) == 1 and table.header_row_count and not _has_heading(table.headings):
        table = build_table(grid, 0, table.skipped)  # a list of names
    if not len(table.rows):
        raise table.build_schema_error("the table lists no rooms", "no-rooms")
    minimum_columns = [column for column in columns if table.has_heading(column, MINIMUM)]
    capacity_column = table.find_column(*_SIZE_PATTERNS, exclude=minimum_columns)
    name_column = table.find_column(*_NAME_PATTERNS, exclude=[capacity_column])
    if name_column is None:
        name_column = next((column for column in columns if column != capacity_column), None)
    other_columns = [column for column in columns if column not in (name_column, capacity_column)]
    if capacity_column is None and len(other_columns) == 1 and not table.header_row_count:
        capacity_column = other_columns.pop()
    # Under any other heading, numbers may be floors.
    if name_column is None or (capacity_column is None and other_columns):
        cause = "the table of rooms needs columns headed 'room' and 'capacity'"
        raise table.build_schema_error(cause, "missing-column")
    if other_columns:
        table.add_warning(
            f"skipped column {table.format_columns(other_columns)}", "skipped-columns"
        )
    return table, name_column, capacity_column
