"""Read a preference table: infer its schema, parse its rows, and validate the result."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

from .errors import Remedy
from .formats.cells import NameIndex
from .formats.grid import MAX_NAMES, Grid, check_limit
from .formats.sources import Path
from .inference.sample import PostPredicate
from .inference.schema import infer_schema
from .parsing.options import TableOptions
from .parsing.preferences import parse_preferences
from .parsing.schema import EDGE_LAYOUTS, TableSchema
from .parsing.table import Table
from .sheets import locate_errors, read_grid
from .validation import columns, posts, rows
from .validation.base import ParsedTable, raise_uncalculated, validate_cells

_FORMULA_REMEDIES = (
    Remedy("to read such cells as empty", "blank", "="),
    Remedy("to skip their rows", "skip_rows"),
    Remedy("to read only other columns", "columns"),
)


def read_preferences(
    path: Path,
    options: TableOptions,
    known_posts: Collection[str] | None,
    excluded_sheets: Collection[str | None] = (),
) -> ParsedTable:
    """`known_posts` are the only posts allowed, or None if there is no capacity table."""
    is_post = None if known_posts is None else NameIndex(known_posts).__contains__
    table, schema = read_grid(
        path,
        partial(_interpret_grid, options=options, is_post=is_post),
        options.sheet,
        options.encoding,
        delimiter=options.delimiter,
        hidden=options.hidden,
        sheet_option="sheet",
        excluded_sheets=excluded_sheets,
        require_unique=True,
        check_size=_check_applicant_count,
    )
    with locate_errors(table.grid):
        used = schema.used_columns
        if options.columns is None:  # inference saw a column of uncalculated formulas as empty
            formulas = {column for _, column in table.grid.uncalculated_cells}
            used |= {c for c in formulas if not table.grid.codes[table.rows, c : c + 1].any()}
        validate_cells(table, used, options.hidden, *_FORMULA_REMEDIES)
        if options.columns is None:
            table.validate_row_lengths(schema.used_columns, Remedy("to skip such cells", "columns"))
        else:
            table.report_row_lengths(schema.used_columns)
            table = _drop_unused_rows(table, schema)
        preferences = parse_preferences(table, schema, known_posts)
        parsed = ParsedTable(table, schema, preferences, options, is_post)
        # Checks whose cause would also trip later ones come first.
        rows.check_rows(parsed)
        posts.check_zero_rank(parsed)
        columns.check_columns(parsed)
        posts.check_compound_names(parsed)
        posts.check_placeholders(parsed)
        posts.check_duplicates(parsed)
    return parsed


def _interpret_grid(
    grid: Grid, options: TableOptions, is_post: PostPredicate | None
) -> tuple[Table, TableSchema]:
    table = None
    try:
        table, schema = infer_schema(grid, options, is_post)
    finally:
        cells, skipped = [] if "=" in options.blank else grid.uncalculated_cells, options.skip_rows
        grid.uncalculated_cells[:] = [c for c in cells if not any(c[0] in r for r in skipped or ())]
        if table is None:  # formulas that read as empty are the likely cause of the failure
            raise_uncalculated(grid, grid.uncalculated_cells, *_FORMULA_REMEDIES)
    return table, schema


def _drop_unused_rows(table: Table, schema: TableSchema) -> Table:
    """Drop the rows that are empty in all used columns, such as a remark beside the table."""
    used = [column for column in schema.used_columns if column is not None]
    is_used = table.get_codes(used).any(axis=1)
    if is_used.all() or not schema.applicant_columns:
        return table
    lines = table.format_lines(*table.lines[~is_used].tolist())
    table.add_warning(f"skipped {lines}, with no applicant and no preference", "skipped-rows")
    return replace(table, rows=table.rows[is_used])


def _check_applicant_count(preview: tuple[Table, TableSchema], line_count: int) -> None:
    table, schema = preview
    if schema.layout not in EDGE_LAYOUTS and not schema.transpose:
        row_count = line_count - len(table.skipped_lines) - table.header_row_count
        check_limit(table.grid.path, row_count, MAX_NAMES, "applicants")
