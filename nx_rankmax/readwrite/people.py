"""Cells and tables that name several applicants: friends, and groups to keep together or apart."""

from collections.abc import Sequence
from functools import partial
from itertools import chain
from typing import Any

from ..utils.text import format_list
from ..utils.warnings import warn
from .errors import Remedy, TableWarning
from .formats.grid import Grid
from .formats.sources import Path
from .inference.header import HeaderHints, Row, detect_table
from .inference.vocabulary import ANY_APPLICANT, ANY_POST, NOTES, ROUND
from .parsing.headings import matches_pattern
from .parsing.names import (
    LabelFinder,
    ResolvedNames,
    build_label_finder,
    describe_unknown,
    format_unknown,
    is_nobody,
    split_names,
)
from .parsing.table import Table
from .sheets import locate_errors, read_grid
from .validation.base import emit_warnings, validate_cells


def parse_friends(
    columns: Sequence[dict[Any, str]], applicants: Sequence[Any], file: str
) -> dict[Any, list[Any]]:
    """Return each applicant's friends.

    Applicants type these names themselves, so one that matches nobody is only a warning.
    """
    find_applicant, unknown = build_label_finder(applicants), []
    friends: dict[Any, list[Any]] = {}
    for applicant, cell in chain.from_iterable(cells.items() for cells in columns):
        for text, friend in split_names(cell, find_applicant):
            if friend is not None:
                friends.setdefault(applicant, []).append(friend)
            elif not is_nobody(text):
                unknown.append((applicant, text))

    def describe(item: tuple[Any, str]) -> str:
        return f"{item[0]} names {format_unknown(item[1], applicants)}"

    if unknown:
        listed = format_list(unknown, 10, "; ", formatter=describe)
        cause = f"skipped friends who match no applicant: {listed}"
        warn(TableWarning(file, cause, code="unknown-friend"))
    return friends


def read_applicant_groups(
    path: Path,
    applicants: Sequence[Any],
    encoding: str | None,
    *,
    hidden: str | None = None,
    ignore_unknown: bool = False,
) -> list[list[Any]]:
    """Return the applicants of each row. An unknown name is an error, unless `ignore_unknown`."""
    find_applicant = build_label_finder(applicants)
    interpret = partial(_interpret_grid, applicants, find_applicant)
    table = read_grid(path, interpret, encoding=encoding, hidden=hidden)
    columns = {
        column: [split_names(cell, find_applicant) for cell in table.get_cells(column)]
        for column in table.get_nonempty_columns()
    }
    for column, cells in columns.items():
        if any(cells) and table.has_heading(column, f"{ROUND}|{ANY_POST}"):
            cause = (
                "a group applies to every post and every round; delete column "
                f"{table.format_column(column)}"
            )
            raise table.build_schema_error(cause, "unsupported-column")
    if notes := [column for column, cells in columns.items() if _holds_notes(table, column, cells)]:
        cause = f"skipped column {table.format_columns(notes)}, which names no applicant"
        table.add_warning(cause, "skipped-columns")
    columns = {column: cells for column, cells in columns.items() if column not in notes}
    groups: dict[int, dict[Any, None]] = {line: {} for line in table.lines.tolist()}
    unknown: dict[str, tuple[int, int]] = {}
    reduced_lines = set()
    for column, cells in columns.items():
        for (line, group), names in zip(groups.items(), cells):
            for text, label in names:
                if label is not None:
                    group[label] = None
                elif not is_nobody(text):
                    unknown.setdefault(text, (line, column))
                    reduced_lines.add(line)
    errors = sorted(describe_unknown(unknown, "there is no applicant {}", applicants))
    singles = [line for line in groups if len(groups[line]) == 1 and line not in reduced_lines]
    with locate_errors(table.grid):
        validate_cells(table, columns, hidden)
        remedy = Remedy("to skip applicants who have left", "ignore_unknown", True)
        table.raise_errors([] if ignore_unknown else errors, "unknown-applicant", remedy)
        table.reject_lines(singles, None, "the row must name a whole group", "invalid-group")
    if unknown:
        listed = format_list(unknown, formatter=lambda name: format_unknown(name, applicants))
        table.add_warning(f"skipped names that match no applicant: {listed}", "unknown-applicant")
    if not (result := [list(group) for group in groups.values() if len(group) > 1]):
        table.add_warning("the table names no group, so it has no effect", "no-groups")
    emit_warnings(table, table.grid.other_sheets)
    return result


def _has_name_heading(row: Row) -> bool:
    """Return True for a heading such as "Name", "Pupil 2" or "Student B"."""
    return any(matches_pattern(f"({ANY_APPLICANT})s?( ?[0-9]+| [a-z])?", cell) for cell in row)


def _interpret_grid(applicants: Sequence[Any], find_applicant: LabelFinder, grid: Grid) -> Table:
    def is_record(row: Row) -> bool:
        names = chain.from_iterable(split_names(cell, find_applicant) for cell in row)
        return any(label is not None for _, label in names)

    table = detect_table(grid, HeaderHints(_has_name_heading, is_record, applicants))
    if grid.other_sheets and not any(is_record(grid.get_row(row)) for row in table.rows):
        raise table.build_schema_error("the sheet names no applicant", "wrong-sheet")
    return table


def _holds_notes(table: Table, column: int, cells: list[ResolvedNames]) -> bool:
    """A column with a name heading, or none, never holds notes: it may be all misspelled."""
    heading = table.headings[column]
    if not _has_name_heading(table.headings) or _has_name_heading([heading]):
        return False
    known = [text for names in cells for text, label in names if label is not None]
    # Row numbers would otherwise denote the applicants who have those numbers.
    if matches_pattern(NOTES, heading) and all(text.isdecimal() for text in known):
        return True
    return bool(heading) and not known and any(cells)
