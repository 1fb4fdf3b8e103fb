"""The options of `read_table` for the preference table: validation, and resolution to columns."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from typing import Any

from ...exceptions import InputError
from ...utils.validation import validate_choice
from ..errors import Remedy, TableError
from ..formats.cells import fold_name, normalize_cell
from ..ranges import parse_range
from .schema import EDGE_LAYOUTS, LAYOUTS, LIST_LAYOUTS, MATRIX_LAYOUTS, SCORE_LAYOUTS, TableSchema
from .table import Column, Table

type Columns = Column | tuple[Column, ...]


@dataclass(frozen=True)
class TableOptions:
    """The explicit options. None leaves a point to inference, and to the checks that follow it."""

    layout: str | None = None
    applicant_column: Columns | None = None
    columns: tuple[Columns, ...] | None = None
    quota_column: Column | None = None
    conflict_column: Column | None = None
    veto_columns: Columns | None = None
    header_rows: int | None = None
    skip_rows: tuple[range, ...] | None = None
    transpose: bool | None = None
    scale: tuple[str, ...] | None = None
    blank: tuple[str, ...] = ()
    """Includes "" if the user has stated that no other text means blank."""
    split: str | None = None
    min_score: float | None = None
    repeats: str = "error"
    hidden: str | None = None
    sheet: str | int | None = None
    delimiter: str | None = None
    encoding: str | None = None
    reserved_columns: tuple[Column, ...] = ()
    """Columns that a `Project` reads as teams, friends or kinds, and inference must not use."""

    @property
    def is_complete(self) -> bool:
        """Whether nothing is left to infer."""
        required: list[object] = [self.layout, self.applicant_column, self.columns]
        if self.layout in EDGE_LAYOUTS:
            required.append(self.conflict_column)
        if self.layout == "choices" and len(self.columns or ()) == 1:
            required.append(self.split)  # each cell of a single column may be a list
        return None not in (*required, self.header_rows, self.skip_rows)


def parse_options(path: Any, arguments: Mapping[str, Any]) -> TableOptions:
    """Validate and normalize the arguments of `read_table` for the table at `path`."""
    names = [field.name for field in fields(TableOptions) if arguments.get(field.name) is not None]
    values = {name: arguments[name] for name in names}
    if isinstance(values.get("skip_rows"), range | str):
        values["skip_rows"] = [values["skip_rows"]]
    values = {name: normalize_argument(value) for name, value in values.items()}
    for name in "columns", "scale", "skip_rows":
        if not isinstance(values.get(name, ()), tuple):
            raise InputError(f"{name} must be a list, such as [{values[name]!r}]")
    for name in values.keys() & {"blank", "scale"}:
        values[name] = tuple(normalize_cell(str(word)) for word in to_tuple(values[name]) or [""])
    if "skip_rows" in values:
        values["skip_rows"] = _parse_line_ranges(path, values["skip_rows"])
    options = TableOptions(**values)
    if options.layout is not None:
        validate_choice("layout", options.layout, LAYOUTS)
    if options.hidden is not None:
        validate_choice("hidden", options.hidden, ("read", "skip"))
    validate_choice("repeats", options.repeats, ("error", "first", "last"))
    if causes := _find_invalid_options(options):
        option = next(iter(causes))
        raise build_option_error(path, option, causes[option])
    return options


def normalize_argument(value: Any) -> Any:
    """Convert an iterable to a tuple, with nested lists as tuples, and NumPy integers to int."""
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(tuple(item) if isinstance(item, list) else item for item in value)
    return int(value) if isinstance(value, Integral) and not isinstance(value, bool) else value


def to_tuple(value: Any) -> tuple[Any, ...]:
    """Return an option that takes one item or several as a tuple. None is empty."""
    return () if value is None else tuple(value) if isinstance(value, tuple | range) else (value,)


def build_option_error(path: Any, option: str, cause: str) -> TableError:
    remedy = Remedy("to correct it", option)
    return TableError(path, cause, code="invalid-option", remedies=[remedy])


def _parse_line_ranges(path: Any, items: Iterable[object]) -> tuple[range, ...]:
    ranges = []
    for item in items:
        lines = item if isinstance(item, range) else parse_range(str(item))
        if lines is None or lines.step < 1 or lines.start < 1:
            cause = f"{item!r} is neither a line number, from 1, nor a range such as '170..215'"
            raise build_option_error(path, "skip_rows", cause)
        ranges.append(lines)
    return tuple(filter(None, ranges))


def _find_invalid_options(options: TableOptions) -> dict[str, str]:
    """Return the cause of each invalid value or combination, by option name."""
    layout, scale, min_score, causes = options.layout, options.scale, options.min_score, {}
    if options.header_rows not in (None, 0, 1, 2, 3):
        causes["header_rows"] = f"a header has 0, 1, 2 or 3 rows, not {options.header_rows!r}"
    if options.applicant_column == ():
        causes["applicant_column"] = "no applicant column is named; 0 numbers the rows"
    if scale is not None:
        words = set(map(fold_name, scale)) - {"", *map(fold_name, options.blank)}
        if not 0 < len(scale) == len(words):
            causes["scale"] = "a scale needs at least one word, each once, and none that is blank"
    if scale and layout in LIST_LAYOUTS:
        causes["scale"] = f"the layout {layout!r} takes no scale, since its cells name posts"
    if not isinstance(options.split, str | None):
        causes["split"] = f"a separator must be a string, such as ',', not {options.split!r}"
    if options.split and layout in MATRIX_LAYOUTS:
        causes["split"] = f"the layout {layout!r} takes no separator, since its cells are numbers"
    if str(options.conflict_column or 0) != "0" and layout in LIST_LAYOUTS + MATRIX_LAYOUTS:
        causes["conflict_column"] = f"the layout {layout!r} has no row for each pair to mark"
    if min_score is not None:
        if not isinstance(min_score, Real) or not math.isfinite(min_score):
            causes["min_score"] = f"the minimum score must be a finite number, not {min_score!r}"
        elif scale or layout not in (None, *SCORE_LAYOUTS):
            causes["min_score"] = "a minimum score needs the layout 'scores' or 'scored-edges'"
    return causes


def get_named_headings(*options: Any) -> set[str]:
    """Return the headings, but not the numbers, by which these options identify columns."""
    columns = (column for option in options for column in to_tuple(option))
    return {column for column in columns if isinstance(column, str) and not column.isdecimal()}


def build_partial_schema(table: Table, options: TableOptions) -> TableSchema:
    """Return as much of the schema as `options` state."""
    quota, applicant = options.quota_column, options.applicant_column
    applicants = (
        None if applicant is None else _resolve_columns(table, applicant, "applicant_column")
    )
    conflicts = _resolve_columns(table, options.conflict_column, "conflict_column")
    vetoes = to_tuple(options.veto_columns)
    schema = TableSchema(
        layout=options.layout or "",
        applicant_columns=applicants,
        quota_column=None if quota is None else table.get_column(quota, "quota_column"),
        conflict_column=conflicts[0] if conflicts else None,
        veto_columns=tuple(c for g in _resolve_groups(table, vetoes, "veto_columns") for c in g),
        scale=options.scale,
        blank=options.blank,
        split=options.split,
        min_score=options.min_score,
        repeats=options.repeats,
        transpose=bool(options.transpose),
        hidden=options.hidden,
    )
    if options.columns is None:
        return schema
    groups = _resolve_groups(table, options.columns, "columns")
    columns = tuple(column for group in groups for column in group)
    ranks = tuple(rank for rank, group in enumerate(groups, 1) for _ in group)
    is_valid = 0 < len(columns) == len(set(columns) - schema.used_columns)
    is_consecutive = ranks == tuple(range(1, len(ranks) + 1))
    schema = replace(schema, columns=columns, column_ranks=None if is_consecutive else ranks)
    cause = "at least one preference column is needed, and no column may be named twice"
    if conflict := schema.find_layout_conflict() if is_valid else cause:
        raise table.build_schema_error(conflict, "invalid-option", Remedy("", "columns"))
    return schema


def _resolve_columns(table: Table, columns: Columns | None, option: str) -> tuple[int, ...]:
    """Return the indices of one column or several. 0 means none, unless it is a heading."""
    named = (c for c in to_tuple(columns) if str(c) != "0" or table.lookup_column(c) is not None)
    return tuple(table.get_column(column, option) for column in named)


def _resolve_groups(table: Table, items: Iterable[Columns], option: str) -> list[tuple[int, ...]]:
    """Return the columns of each rank. ``[3, 4]`` and "3+4" are one rank, and "3..9" is seven."""
    groups: list[tuple[int, ...]] = []
    for item in items:
        if not isinstance(item, str) or table.lookup_column(item) is not None:
            groups.append(_resolve_columns(table, item, option))
        elif (numbers := parse_range(item)) is not None:
            groups += (_resolve_columns(table, number, option) for number in numbers)
        else:
            parts = tuple(item.split("+"))
            groups.append(_resolve_columns(table, parts if all(parts) else item, option))
    return groups
