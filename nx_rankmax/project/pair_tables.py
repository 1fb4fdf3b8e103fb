"""Tables of applicant and post: allocations, required and forbidden pairs, and costs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from ..exceptions import InputError
from ..problem.data import Pair
from ..problem.instance import Instance
from ..readwrite.errors import (
    CellError,
    Remedy,
    TableError,
    TableWarning,
    format_suggestion,
    quote_cell,
    raise_cell_errors,
)
from ..readwrite.formats.cells import normalize_cell, parse_number
from ..readwrite.formats.writers import escape_csv_text, is_xlsx
from ..readwrite.inference.vocabulary import ANY_APPLICANT, NOTES, ROOM, ROUND, TIME_SLOT
from ..readwrite.pairs import read_pairs
from ..readwrite.parsing.names import build_label_finder
from ..readwrite.parsing.table import Table
from ..utils.escaping import escape_unprintable
from ..utils.text import format_list
from ..utils.warnings import warn
from .column_values import parse_number_column
from .columns import InvalidRoundsError, parse_rounds

type AllocationRows = list[dict[str, Any]]
"""Rows with the keys applicant, post, rank and possibly round and room, for an Allocator."""

UNKNOWN_RANK = "unknown"
"""The rank in a table that has no such column. None would mean a pair that was not listed."""

_MAX_REPORTED_NAMES = 5


class _Row(NamedTuple):
    """`post` is None for an empty cell. The later cells are None if there is no such column."""

    line: int
    applicant: Any
    post: Any
    value: str | None = None
    round: str | None = None
    room: str | None = None
    is_known: bool = True


class _UnknownName(NamedTuple):
    line: int
    side: Literal["applicant", "post"]
    cell: str


class UnknownNamesError(InputError):
    """An allocation names applicants or posts that the problem does not have."""

    def __init__(self, error: TableError, sides: frozenset[str]) -> None:
        super().__init__(error, sides)
        self.error, self.sides = error, sides

    def __str__(self) -> str:
        return str(self.error)


@dataclass(frozen=True)
class PairTableReader:
    """Reads tables whose names must match the applicants and posts of `instance`.

    `encoding` applies to the tables of rules. An allocation is always UTF-8, as `solve` writes it.
    With `ignore_unknown`, a table of rules may name applicants who have left. An unknown post stays
    an error, since a cancelled post keeps its row in the capacity table.
    """

    instance: Instance
    encoding: str | None = None
    hidden: str | None = None
    ignore_unknown: bool = False
    round_count: int | None = None
    room_names: tuple[str, ...] = ()

    def read_allocation(self, path: str) -> AllocationRows:
        """Return the rows that have a post, or raise UnknownNamesError."""
        rows, unknown_names = self._read_allocation_rows(path)
        try:
            self._raise_unknown_names(path, unknown_names)
        except TableError as error:
            raise UnknownNamesError(error, frozenset(name.side for name in unknown_names)) from None
        return self._to_allocation_rows(path, rows)

    def read_previous_allocation(self, path: str) -> AllocationRows:
        """As `read_allocation`, but keep unknown names, so that the changes can list who left."""
        rows, unknown_names = self._read_allocation_rows(path)
        self._warn_unknown_names(path, unknown_names)
        return self._to_allocation_rows(path, rows)

    def read_pairs(self, path: str, *, is_ban: bool = False) -> dict[tuple[Any, ...], int]:
        """Return the rows of a table of rules, as pairs or triples with a round, and their lines.

        If `is_ban`, a cell may list several rounds, and the post of a triple may be None.
        """
        result: dict[tuple[Any, ...], int] = {}
        for row in self._read_rule_rows(path):
            rounds = self._parse_rule_rounds(path, row)
            if row.post is None and not (is_ban and rounds):
                suggestion = ", or the rounds in which the applicant is unavailable"
                raise _build_missing_post_error(path, row, suggestion if is_ban else "")
            if rounds is None:
                result[row.applicant, row.post] = row.line
            elif len(rounds) > 1 and not is_ban:
                cause = (
                    f"{quote_cell(row.round or '')} names several rounds, but an applicant gets a "
                    "post only once; name one round, or leave the cell empty and forbid the others"
                )
                raise TableError(path, cause, line=row.line, code="several-rounds")
            else:
                result |= {(row.applicant, row.post, number): row.line for number in rounds}
        return result

    def _parse_rule_rounds(self, path: str, row: _Row) -> list[int] | None:
        if not (cell := normalize_cell(row.round or "")):
            return None
        if self.round_count is None:
            cause = f"the row names the round {quote_cell(cell)}, but there are no rounds"
            remedies = [Remedy("to the number of rounds", "rounds")]
            raise TableError(path, cause, line=row.line, code="unused-rounds", remedies=remedies)
        try:
            return parse_rounds(cell, self.round_count)
        except InvalidRoundsError as error:
            reason, code = error.args
            cause = f"the round is {quote_cell(cell)}: {reason}"
            raise TableError(path, cause, line=row.line, code=code) from None

    def _validate_unused_columns(self, table: Table, columns: list[int]) -> None:
        """Raise for a column that may restrict the rules to some rounds. Warn of the others."""
        columns = [column for column in columns if any(table.get_cells(column))]
        if self.round_count is not None and table.find_column(ROUND) is None:
            for column in columns:
                has_numbers = any(cell[:1].isdecimal() for cell in table.get_cells(column))
                if table.has_heading(column, TIME_SLOT) or (
                    has_numbers and not table.headings[column]
                ):
                    cause = (
                        f"column {table.format_column(column)} may hold rounds. If so, head it "
                        "'round'; otherwise delete it"
                    )
                    raise table.build_schema_error(cause, "ambiguous-rounds")
        harmless = f"{NOTES}|{ANY_APPLICANT}|rank"
        if columns := [column for column in columns if not table.has_heading(column, harmless)]:
            cause = f"skipped column {table.format_columns(columns)}, so every row applies"
            table.add_warning(cause, "skipped-columns")

    def read_costs(self, path: str) -> dict[Pair, int | float]:
        rows = [((row.applicant, row.post), row) for row in self._read_rule_rows(path, "cost")]
        for _, row in rows:
            if row.post is None:
                raise _build_missing_post_error(path, row)
            if row.round and normalize_cell(row.round):
                cause = "a cost applies in every round; delete the column of rounds"
                raise TableError(path, cause, line=row.line, code="unsupported-round")
        if any(row.value is None for _, row in rows):
            cause = "expected three columns, headed 'applicant', 'post' and 'cost'"
            raise TableError(path, cause, code="missing-column")
        cell_lines: dict[str | None, int] = {}
        for _, row in rows:
            cell_lines.setdefault(row.value, row.line)
        costs = parse_number_column(
            {cell: cell or "" for cell in cell_lines},
            lambda cell: f"{path}, line {cell_lines[cell]}: the cost",
        )
        first_rows: dict[Pair, _Row] = {}
        for pair, row in rows:
            if costs[first_rows.setdefault(pair, row).value] != costs[row.value]:
                cause = f"{pair!r} has another cost in line {first_rows[pair].line}"
                raise TableError(path, cause, line=row.line, code="conflicting-costs")
        return {pair: costs[row.value] for pair, row in first_rows.items()}

    def _read_rule_rows(self, path: str, value_heading: str | None = None) -> list[_Row]:
        rows, unknown_names = self._read_rows(path, value_heading, is_rule_table=True)
        if unknown_posts := [name for name in unknown_names if name.side == "post"]:
            self._raise_unknown_names(path, unknown_posts if self.ignore_unknown else unknown_names)
        if not self.ignore_unknown:
            remedy = Remedy("to skip applicants who have left", "ignore_unknown", True)
            self._raise_unknown_names(path, unknown_names, [remedy])
        self._warn_unknown_names(path, unknown_names)
        for row in rows:
            if row.room and normalize_cell(row.room):
                cause = "a rule cannot name a room; delete the column of rooms"
                raise TableError(path, cause, line=row.line, code="unsupported-room")
        return [row for row in rows if row.is_known]

    def _read_allocation_rows(self, path: str) -> tuple[list[_Row], list[_UnknownName]]:
        try:
            return self._read_rows(path, "rank", is_rule_table=False)
        except TableError as error:
            if error.code != "encoding":
                raise
            cause = "an allocation must be UTF-8; save it as 'CSV UTF-8', or as xlsx"
            raise TableError(path, cause, line=error.line, code="encoding") from None

    def _read_rows(
        self, path: str, value_heading: str | None, *, is_rule_table: bool
    ) -> tuple[list[_Row], list[_UnknownName]]:
        """Return all rows, in which an unknown name stays as it was typed, and those names."""
        applicants, posts = self.instance.applicants, self.instance.posts
        find_applicant = _build_finder(applicants, is_csv=not is_xlsx(path))
        find_post = _build_finder(posts, is_csv=not is_xlsx(path))
        rows: list[_Row] = []
        unknown_names: list[_UnknownName] = []
        # An allocation may have carried columns with any heading, before its own round and room.
        headings = [ROUND, ROOM] if is_rule_table else ["round", "room"]
        for line, applicant_cell, post_cell, *other_cells in read_pairs(
            path,
            self.encoding if is_rule_table else None,
            applicants,
            posts,
            value_heading,
            *headings[: 2 if self.room_names else 1],
            hidden=self.hidden,
            validate_unused=self._validate_unused_columns if is_rule_table else None,
        ):
            unknown_count = len(unknown_names)
            if (applicant := find_applicant(applicant_cell)) is None:
                unknown_names.append(_UnknownName(line, "applicant", applicant_cell))
                applicant = normalize_cell(applicant_cell)
            if (post := find_post(post_cell)) is None and normalize_cell(post_cell):
                unknown_names.append(_UnknownName(line, "post", post_cell))
                post = normalize_cell(post_cell)
            row = _Row(line, applicant, post, *other_cells)
            rows.append(
                row if len(unknown_names) == unknown_count else row._replace(is_known=False)
            )
        return rows, unknown_names

    def _to_allocation_rows(self, path: str, rows: list[_Row]) -> AllocationRows:
        result: AllocationRows = []
        has_rounds = self.round_count is not None
        find_room = _build_finder(self.room_names, is_csv=not is_xlsx(path))
        for row in (row for row in rows if row.post is not None):
            rank = UNKNOWN_RANK if row.value is None else normalize_cell(row.value) or None
            result.append({"applicant": row.applicant, "post": row.post, "rank": rank})
            if text := normalize_cell(row.room or ""):
                result[-1]["room"] = find_room(row.room or "") or text  # unknown: check's fault
            if text := normalize_cell(row.round or ""):
                if has_rounds and not isinstance(parse_number(text), int):
                    cause = f"the round {quote_cell(text)} is not an integer"
                    raise TableError(path, cause, line=row.line, code="invalid-round")
                result[-1]["round"] = parse_number(text) if has_rounds else None
        has_round_cells = any(row.round for row in rows)
        if has_rounds and result and not has_round_cells:
            cause = "there is no column 'round', so the rounds are assigned anew"
            warn(TableWarning(path, cause, code="missing-rounds"))
        if has_round_cells and not has_rounds:
            remedies = [Remedy("to read it", "rounds")]
            cause = "the column 'round' was skipped"
            warn(TableWarning(path, cause, code="unused-rounds", remedies=remedies))
        return result

    def _get_labels(self, side: str) -> Iterator[str]:
        return map(str, self.instance.applicants if side == "applicant" else self.instance.posts)

    def _raise_unknown_names(
        self, path: str, names: list[_UnknownName], remedies: Sequence[Remedy] = ()
    ) -> None:
        def describe_name(name: _UnknownName) -> CellError:
            suggestion = format_suggestion(name.cell, self._get_labels(name.side))
            cause = f"there is no {name.side} {quote_cell(name.cell)}{suggestion}"
            return CellError(name.line, None, cause)

        if names:
            code = f"unknown-{names[0].side}"
            raise_cell_errors(path, names, describe_name, code=code, remedies=remedies)

    def _warn_unknown_names(self, path: str, names: list[_UnknownName]) -> None:
        def format_name(name: tuple[str, str]) -> str:
            side, cell = name
            return f"{side} {quote_cell(cell)}{format_suggestion(cell, self._get_labels(side))}"

        if distinct_names := dict.fromkeys((name.side, name.cell) for name in names):
            listed = format_list(distinct_names, _MAX_REPORTED_NAMES, formatter=format_name)
            cause = f"skipped names that are not in the problem: {listed}"
            warn(TableWarning(path, cause, code="unknown-names"))


def _build_missing_post_error(path: str, row: _Row, suggestion: str = "") -> TableError:
    cause = f"{row.applicant!r} has no post; name one in each row{suggestion}"
    return TableError(path, cause, line=row.line, code="missing-post")


def _build_finder(labels: Sequence[Any], is_csv: bool) -> Callable[[str], Any]:
    """Return a lookup from cell to label that also undoes the writers' escaping."""
    find_label = build_label_finder(labels)
    if all(text.isprintable() and text[:1].isalnum() for text in map(str, labels)):
        return find_label
    csv_labels = {escape_csv_text(str(label)): label for label in labels}
    xlsx_labels = {escape_unprintable(str(label), multiline=True): label for label in labels}
    escaped_labels = xlsx_labels | csv_labels if is_csv else csv_labels | xlsx_labels
    return lambda cell: escaped_labels[cell] if cell in escaped_labels else find_label(cell)


def get_applicant(name: Any, instance: Instance) -> Any:
    """Return the applicant with this name, which may differ in case or spacing."""
    applicant = _build_finder(instance.applicants, is_csv=False)(str(name))
    if applicant is None:
        suggestion = format_suggestion(str(name), map(str, instance.applicants))
        raise InputError(f"there is no applicant {quote_cell(str(name))}{suggestion}")
    return applicant
