"""The applicant, and any quota, of each row of a preference table."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ...problem.bounds import Bounds
from ...problem.columns import factorize
from ...utils.arrays import BoolArray, IntArray
from ...utils.text import format_list
from ..errors import Remedy, quote_cell
from ..formats.cells import NameIndex
from ..formats.grid import MAX_NAMES, check_limit
from .names import find_distinct_cells, validate_names
from .numbers import parse_limit_column
from .schema import EDGE_LAYOUTS, TableSchema
from .table import Table


class RowApplicants(NamedTuple):
    names: list[str]
    indices: IntArray
    """The index in `names` of each row's applicant."""
    is_active: BoolArray
    """False for a row that another row of the same applicant supersedes."""
    respellings: list[str]


def parse_applicants(table: Table, schema: TableSchema) -> RowApplicants:
    columns, row_count = schema.applicant_columns, len(table.rows)
    is_active = np.ones(row_count, bool)
    if not columns:
        check_limit(table.grid.path, row_count, MAX_NAMES, "applicants")
        numbers = [str(row + 1) for row in range(row_count)]
        return RowApplicants(numbers, np.arange(row_count, dtype=np.int32), is_active, [])
    codes = table.get_codes(columns)
    distinct = find_distinct_cells(table, columns, codes)
    check_limit(table.grid.path, len(distinct.codes), MAX_NAMES, "applicants")
    validate_names(table, distinct.locate())
    cause = f"no applicant is named under {table.format_columns(columns)}"
    skip = Remedy("to skip rows that are not responses", "skip_rows")
    other = Remedy("if another column names the applicants", "applicant_column")
    lines = table.lines[~codes.any(axis=1)].tolist()
    table.reject_lines(lines, columns[0], cause, "missing-applicant", skip, other)
    cells = table.get_cells(columns[0])
    if len(columns) > 1:
        cells = [" ".join(filter(None, parts)) for parts in zip(*map(table.get_cells, columns))]
    texts, text_indices = factorize(cells)
    name_index = NameIndex()
    indices = np.fromiter(map(name_index.add, texts), np.int32, len(texts))[text_indices]
    is_edge_list = schema.layout in EDGE_LAYOUTS
    names, respellings = name_index.resolve_names(Counter(cells) if is_edge_list else {})
    if not is_edge_list and len(names) < row_count:
        is_active = _resolve_repeats(table, schema, indices, cells)
    return RowApplicants(names, indices, is_active, respellings)


def _resolve_repeats(
    table: Table, schema: TableSchema, indices: IntArray, cells: list[str]
) -> BoolArray:
    """Return a mask of the row that counts for each applicant, by `schema.repeats`."""
    rows, lines, keeps_last = np.arange(len(indices)), table.lines, schema.repeats == "last"
    kept_rows = np.full(indices.max() + 1, 0 if keeps_last else len(indices))
    (np.maximum if keeps_last else np.minimum).at(kept_rows, indices, rows)
    is_active: BoolArray = kept_rows[indices] == rows
    repeats = np.flatnonzero(~is_active).tolist()

    def describe(row: int) -> tuple[int, int, str]:
        first = table.format_lines(lines[kept_rows[indices[row]]])
        cause = f"applicant {quote_cell(cells[row])} is repeated from {first}"
        return lines[row], (schema.applicant_columns or (0,))[0], cause

    if schema.repeats == "error":
        remedies = [Remedy("if these are different people", "applicant_column")]
        # If most rows repeat a name, the column has no applicants, or the rows are pairs.
        if len(repeats) <= max(2, len(indices) / 3):
            purpose = "to keep each applicant's {} row".format
            remedies += [Remedy(purpose(kept), "repeats", kept) for kept in ("last", "first")]
        table.raise_errors(list(map(describe, repeats)), "repeated-applicant", *remedies)
    skipped = format_list(f"{cells[row]!r} in {table.format_lines(lines[row])}" for row in repeats)
    cause = f"read the {schema.repeats} row of each repeated applicant, and skipped {skipped}"
    table.add_warning(cause, "repeated-applicant")
    return is_active


def parse_quotas(table: Table, column: int, rows: RowApplicants) -> dict[str, Bounds]:
    """Return the quota of each applicant whose cell is not blank."""
    names = [rows.names[index] for index in rows.indices.tolist()]
    limits = parse_limit_column(table, column, "quota")
    quotas: dict[str, Bounds] = {}
    errors = [
        (line, column, f"applicant {quote_cell(name)} has another quota in an earlier row")
        for line, is_active, name, limit in zip(table.lines.tolist(), rows.is_active, names, limits)
        if is_active and limit is not None and quotas.setdefault(name, limit) != limit
    ]
    table.raise_errors(errors, "conflicting-values")
    if blank := [name for name in rows.names if name not in quotas]:
        cause = f"read a blank quota as the default for {format_list(blank, formatter=repr)}"
        table.add_warning(cause, "blank-quota")
    return quotas
