"""The roster: everyone who should have responded, with any attributes."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import permutations, product
from typing import Any, NamedTuple

from ..exceptions import InputError
from ..problem.frames import to_list
from ..utils.text import format_list
from ..utils.warnings import warn
from .errors import TableWarning, format_suggestion, quote_cell
from .formats.cells import NameIndex, fold_name, normalize_cell
from .formats.grid import MAX_NAMES, Grid, check_limit
from .formats.sources import is_path
from .inference.header import HeaderHints, Row, detect_table
from .inference.sample import mask_digits
from .inference.vocabulary import ANY_APPLICANT
from .parsing.headings import matches_pattern
from .parsing.names import read_names
from .parsing.table import Table, build_table
from .sheets import locate_errors, read_grid
from .validation.base import emit_warnings, validate_cells

_MAX_JOINED_COLUMNS = 12
"""Any two of this many leading columns are tried as a given name and a family name."""


class Roster(NamedTuple):
    names: list[str]
    """The name in each row, spelled as in the preference table if it occurs there."""
    missing: list[str]
    """The non-respondents."""
    table: Table | None


class _NameFormat(NamedTuple):
    """The one or two columns that hold a name, and the text that joins them."""

    columns: tuple[int, ...]
    separator: str = ""

    def join_cells(self, cells: Iterable[str]) -> str:
        return self.separator.join(filter(None, cells))


def read_roster(
    roster: Any,
    respondents: list[str],
    headings: Sequence[str],
    encoding: str | None,
    hidden: str | None = None,
) -> Roster:
    """Read a file or an iterable of names. `headings` are those of the respondents' columns."""
    name_index, table = NameIndex(respondents), None
    if is_path(roster):
        interpret = partial(_interpret_grid, respondents, headings)
        table, name_format = read_grid(roster, interpret, encoding=encoding, hidden=hidden)
        with locate_errors(table.grid):
            validate_cells(table, name_format.columns, hidden)
            columns = (read_names(table, column) for column in name_format.columns)
            cells = list(map(name_format.join_cells, zip(*columns)))
            lines = [line for line, cell in zip(table.lines.tolist(), cells) if not cell]
            table.reject_lines(lines, None, "no applicant is named", "missing-applicant")
        emit_warnings(table, table.grid.other_sheets)
    else:
        cells = _normalize_names(roster)
    indices = list(map(name_index.add, cells))
    names, _ = name_index.resolve_names({})
    file = "roster" if table is None else table.file
    check_limit(file, len(names), MAX_NAMES, "applicants")
    missing, listed = names[len(respondents) :], set(indices)
    if unlisted := [name for index, name in enumerate(respondents) if index not in listed]:
        shown = format_list(unlisted, formatter=lambda n: f"{n!r}{format_suggestion(n, missing)}")
        cause = f"kept respondents who are not on the roster ({len(unlisted)}): {shown}"
        warn(TableWarning(file, cause, code="not-on-roster"))
    return Roster([names[index] for index in indices], missing, table)


def _normalize_names(names: Any) -> list[str]:
    if not isinstance(names, Iterable) or isinstance(names, bytes):
        raise InputError(f"roster must be an iterable of names or a table, not {names!r}")
    cells = []
    for index, name in enumerate(to_list(names)):
        cells.append(normalize_cell(str(name)))
        if name is None or cells[-1] in ("", "nan", "<NA>") or isinstance(name, tuple | list):
            raise InputError(f"roster has {name!r} at index {index}, which is not a name")
    return cells


def _interpret_grid(
    respondents: list[str], headings: Sequence[str], grid: Grid
) -> tuple[Table, _NameFormat]:
    known = NameIndex(respondents)
    name_format = _infer_name_format(build_table(grid, 0), known)
    folded_headings, masks = set(map(fold_name, headings)), set(map(mask_digits, respondents))

    def get_name(row: Row) -> str:
        return name_format.join_cells(row[column] for column in name_format.columns)

    def has_heading(row: Row) -> bool:
        """A non-respondent may be called "Student 12", but then so are the respondents."""
        cell = row[name_format.columns[0]]
        is_heading = fold_name(cell) in folded_headings or matches_pattern(ANY_APPLICANT, cell)
        return is_heading and mask_digits(get_name(row)) not in masks

    hints = HeaderHints(has_heading, lambda row: get_name(row) in known, respondents)
    table = detect_table(grid, hints)
    if not table.header_row_count and grid.codes.shape[1] == len(name_format.columns):
        first = get_name(grid.get_row(table.rows[0]))
        if first not in known and mask_digits(first) not in masks:
            cause = f"read {quote_cell(first)} in line {table.first_line} as an applicant"
            table.add_warning(f"{cause}; a heading would read 'name'", "no-header")
    return table, name_format


def _infer_name_format(table: Table, known: NameIndex) -> _NameFormat:
    """Return the format in which the table has the most respondents."""

    def count_known(name_format: _NameFormat) -> int:
        names = map(name_format.join_cells, zip(*map(table.get_cells, name_format.columns)))
        return len(set(map(known.find, names)) - {None})

    width = len(table.header)
    counts = {single: count_known(single) for single in (_NameFormat((c,)) for c in range(width))}
    if not any(counts.values()):
        pairs = product(permutations(range(min(width, _MAX_JOINED_COLUMNS)), 2), (" ", ", "))
        counts |= {pair: count_known(pair) for pair in map(_NameFormat._make, pairs)}
    best = max(counts, key=counts.__getitem__)
    if width > 1 and not counts[best]:
        cause = "no column names the respondents; a roster lists everyone, including them"
        raise table.build_schema_error(cause, "missing-column")
    return best
