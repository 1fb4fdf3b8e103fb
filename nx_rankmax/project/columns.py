"""Parsers of the attribute columns that options name: priorities, teams, rounds and kinds."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from ..readwrite.errors import TableError, quote_cell
from ..readwrite.formats.cells import NameIndex, normalize_cell, parse_number
from ..readwrite.parsing.attributes import AttributeColumn
from ..readwrite.parsing.headings import contains_word
from ..readwrite.parsing.names import is_nobody, split_names
from ..readwrite.ranges import RangeError, parse_range
from ..utils.text import format_list
from ..utils.warnings import warn
from .column_values import rank_column_values
from .errors import OptionWarning

_DATE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{1,2}-[A-Z][a-z]{2}|[0-9]{1,2}/[0-9]{1,2}/[0-9]{4}"
_WILDCARDS = "", "all", "any"
_OPEN_RANGE = re.compile(r"([0-9]{1,9}) ?(?:\+|-|\.\.)|from ([0-9]{1,9})", re.IGNORECASE)
_EARLIEST_WORD = re.compile(r"\b(earliest|from|first|not before|frue?hest\w*|ab|vanaf|plus tot)\b")


class InvalidRoundsError(ValueError):
    """A cell does not name rounds of the day. The arguments are a `TableError`'s cause and code."""


def is_boolean_column(column: AttributeColumn) -> bool:
    """Return True if a column of priorities holds yes and no, and not numbers or dates."""
    filled_cells = list(filter(None, column.cells.values()))
    return bool(filled_cells) and not any(re.search(r"\d", cell) for cell in filled_cells)


def parse_priorities(column: AttributeColumn, highest_first: bool) -> dict[Any, int]:
    """Return each applicant's priority; a lower number goes first. Empty cells are left out."""
    positions = rank_column_values(
        column.cells, lambda name: f"{column.file}: the {column.heading!r} of {name!r}"
    )
    unranked = [name for name in column.cells if name not in positions]
    if unranked and not is_boolean_column(column):
        cause = f"applicants with no {column.heading!r} come last: {format_list(unranked)}"
        warn(OptionWarning("priority_column", cause, "empty-priority"))
    return {name: -index if highest_first else index for name, index in positions.items()}


def parse_teams(column: AttributeColumn, blank_texts: Sequence[str]) -> list[list[Any]]:
    """Group the applicants by their entry in `column`."""

    def warn_about_column(fact: str, code: str) -> None:
        warn(OptionWarning("together", f"in the column {column.heading!r}, {fact}", code))

    blank_index = NameIndex(blank_texts)
    members: dict[str, list[Any]] = {}
    for applicant, entry in column.get_kinds().items():
        if entry not in blank_index:
            members.setdefault(entry, []).append(applicant)
    if not members:
        warn_about_column("every cell is empty, so there are no teams", "no-teams")
    # Otherwise all applicants who answered "none" would form one large team.
    if null_entries := list(filter(is_nobody, members)):
        entries = format_list(null_entries, formatter=repr)
        warn_about_column(f"{entries} was read as no team", "null-team")
    teams = {entry: team for entry, team in members.items() if entry not in null_entries}
    if single_entries := [entry for entry, team in teams.items() if len(team) == 1]:
        entries = format_list(single_entries, formatter=repr)
        quantifier = "each of " if len(single_entries) > 1 else ""
        warn_about_column(
            f"only one applicant has {quantifier}{entries}. All members of a team must give the "
            "same entry",
            "single-member",
        )
    return list(teams.values())


def parse_rounds(cell: str, round_count: int) -> list[int] | None:
    """Parse "1,3", "2-5" or "3+". Return None for all rounds, or raise `InvalidRoundsError`."""
    if cell.casefold() in _WILDCARDS:
        return None
    if conversion := _describe_conversion(cell):
        raise InvalidRoundsError(*conversion)

    def parse_item(text: str) -> range | None:
        if match := _OPEN_RANGE.fullmatch(text):
            first = int(match[1] or match[2])
            return range(first, max(first, round_count) + 1)
        return parse_range(text)

    try:
        ranges = [rounds for _, rounds in split_names(cell, parse_item)]
    except RangeError as error:
        raise InvalidRoundsError(str(error), "invalid-range") from None
    if not ranges or None in ranges:
        cause = "expected rounds such as 1,3 or 2-5 or 3+, or an empty cell for all"
        raise InvalidRoundsError(cause, "invalid-rounds")
    for number in (bound for rounds in ranges for bound in (rounds[0], rounds[-1])):
        if not 1 <= number <= round_count:
            cause = f"round {number} is not between 1 and {round_count}"
            raise InvalidRoundsError(cause, "round-out-of-range")
    return sorted({number for rounds in ranges for number in rounds})


def parse_post_rounds(column: AttributeColumn, round_count: int) -> dict[Any, list[int]]:
    """Return the rounds in which each post runs. A post with no restriction is left out."""
    post_rounds = {}
    is_lower_bound = contains_word(_EARLIEST_WORD, column.heading)
    for post, cell in column.cells.items():
        try:
            rounds = parse_rounds(cell, round_count)
        except InvalidRoundsError as error:
            raise build_cell_error(column, post, *error.args) from None
        if is_lower_bound and cell.isdecimal() and int(cell) < round_count:
            cause = (
                f"that would mean only round {cell}, but the heading suggests an earliest round. "
                f"Write {cell}+ for this and all later rounds, or rename the column"
            )
            raise build_cell_error(column, post, cause, "earliest-round")
        if rounds is not None:
            post_rounds[post] = rounds
    return post_rounds


def parse_session_limits(column: AttributeColumn) -> dict[Any, int]:
    """Return each post's maximum number of sessions. A post with an empty cell is left out."""
    limits = {}
    for post, cell in column.cells.items():
        if cell.casefold() not in _WILDCARDS:
            if not isinstance(limit := parse_number(cell), int) or limit < 0:
                cause = "expected a number of sessions, or an empty cell for no limit"
                raise build_cell_error(column, post, cause, "invalid-session-limit")
            limits[post] = limit
    return limits


def parse_accepted_kinds(column: AttributeColumn, kinds: list[str]) -> dict[Any, list[str | range]]:
    """Return the kinds that each post accepts, from cells such as "7, 8", "7-9" or "Art; Music".

    A cell is split at semicolons, or if it has none, at commas. An item is split further, as at
    "and", only if it is no known kind and all its parts are; between semicolons, only into numbers.
    An unknown item stays as it was typed, for `Eligible` to report. A post that accepts every kind
    is left out.
    """
    kind_index = NameIndex(kinds)

    def find_known_kind(text: str) -> str | None:
        index = kind_index.find(normalize_cell(text))
        return None if index is None else kinds[index]

    def find_kind_or_range(text: str) -> str | range | None:
        return find_known_kind(text) or parse_range(text)

    def parse_item(post: Any, item: str, only_numbers: bool) -> list[str | range]:
        parts = _split_cell(column, post, item, find_kind_or_range)
        is_numeric = all(text[:1].isdecimal() for text, _ in parts)
        if None in dict(parts).values() or (len(parts) > 1 and only_numbers and not is_numeric):
            return [item]
        return [kind for _, kind in parts]

    accepted_kinds: dict[Any, list[str | range]] = {}
    for post, cell in column.cells.items():
        has_semicolon = ";" in cell
        items = [item.strip() for item in cell.split(";" if has_semicolon else ",")]
        if cell in kind_index:
            accepted_kinds[post] = [find_known_kind(cell) or cell]
        elif cell.casefold() not in _WILDCARDS:
            if conversion := _describe_conversion(cell):
                raise build_cell_error(column, post, *conversion)
            parsed = (kind for item in items for kind in parse_item(post, item, has_semicolon))
            accepted_kinds[post] = list(dict.fromkeys(parsed)) or [cell]
    return accepted_kinds


def _split_cell(
    column: AttributeColumn, post: Any, text: str, find: Callable[[str], Any]
) -> list[tuple[str, Any]]:
    try:
        return split_names(text, find)
    except RangeError as error:
        raise build_cell_error(column, post, str(error), "invalid-range") from None


def _describe_conversion(cell: str) -> tuple[str, str] | None:
    """Return a cause and a code if a spreadsheet seems to have converted 1-3 or 1,3."""
    if re.fullmatch(_DATE, cell):
        cause = "a spreadsheet may have converted a range to that date; write it like 1 to 3"
        return cause, "converted-range"
    if "." in cell and parse_number(cell) is not None:
        cause = "a spreadsheet may have converted a list to that number; write it like 1; 3"
        return cause, "converted-list"
    return None


def build_cell_error(column: AttributeColumn, label: Any, cause: str, code: str) -> TableError:
    location = f"the {column.heading!r} of {label!r} is {quote_cell(column.cells[label])}"
    return TableError(column.file, f"{location}: {cause}", line=column.lines.get(label), code=code)
