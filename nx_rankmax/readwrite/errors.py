"""Errors and warnings about input files.

Each carries its location, its cause and the options that resolve it as fields. No cause contains
an option name: `format_message` spells the options for Python or for the command line.
"""

import os
import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple
lazy from difflib import get_close_matches

from ..exceptions import InputError
from ..utils.public import set_public_module
from ..utils.text import format_list

ANY_VALUE = sentinel("ANY_VALUE")
"""The value of a `Remedy` whose option only the user can fill in."""

type OptionFormatter = Callable[[str, object], str]

_MAX_CELL_ERRORS = 20
_MAX_LISTED_COLUMNS = 40
_NON_DIGITS = re.compile(r"\D+")


class Remedy(NamedTuple):
    """An option that resolves an error, and the condition under which it is the right one."""

    purpose: str
    """A clause such as "to skip them", or "" if the option is required in any case."""
    option: str
    value: object = ANY_VALUE


class CellError(NamedTuple):
    """One invalid cell or row. `line` and `column` count from 1."""

    line: int | None
    column: int | None
    cause: str


class ColumnSummary(NamedTuple):
    """One row of the list of columns that accompanies an ambiguous table."""

    number: int
    header: str
    distinct_count: int
    examples: tuple[str, ...]


def format_keyword(option: str, value: object) -> str:
    """Spell an option as a Python keyword argument."""
    return option if value is ANY_VALUE else f"{option}={value!r}"


class _FileDiagnostic(Exception):
    """The fields and the message format that errors and warnings share."""

    def __init__(
        self,
        file: str | os.PathLike[str],
        cause: str,
        *,
        line: int | None = None,
        column: int | None = None,
        sheet: str | None = None,
        code: str = "invalid",
        remedies: Iterable[Remedy] = (),
        sheets: Iterable[str] = (),
    ) -> None:
        self.file, self.cause, self.code, self.sheet = os.fspath(file), cause, code, sheet
        self.line = None if line is None else int(line)
        self.column = None if column is None else int(column)
        self.remedies, self.sheets = tuple(remedies), tuple(sheets)
        self.columns: tuple[ColumnSummary, ...] = ()
        self.others: tuple[CellError, ...] = ()
        self.omitted_count = 0
        super().__init__(self.file, cause)

    @property
    def options(self) -> tuple[str, ...]:
        """The names of the options in `remedies`."""
        return tuple(dict.fromkeys(remedy.option for remedy in self.remedies))

    def __str__(self) -> str:
        return self.format_message()

    def format_message(self, format_option: OptionFormatter = format_keyword) -> str:
        """Return the message, with each option spelled by ``format_option(name, value)``."""
        sheet = "" if self.sheet is None else f"sheet {self.sheet!r}"
        location = ", ".join(filter(None, [self.file, sheet, _format_cell(self.line, self.column)]))
        lines = [f"{location}: {self.cause}"]
        if required := [format_option(*remedy[1:]) for remedy in self.remedies if not remedy[0]]:
            lines[0] += f". Set {format_list(required, None, conjunction='and')}."
        for line, column, cause in self.others:
            text = "likewise" if cause == self.cause else cause
            lines.append(f"  {_format_cell(line, column)}: {text}")
        if self.omitted_count:
            lines.append(f"  and {self.omitted_count:,} more")
        lines += [
            f"  {purpose}, set {format_option(option, value)}"
            for purpose, option, value in self.remedies
            if purpose
        ]
        lines += _format_columns(self.columns)
        if self.sheets:
            lines.append(f"  sheets: {format_list(self.sheets, 20, formatter=repr)}")
        return "\n".join(lines)


class TableError(_FileDiagnostic, InputError):
    """An input file is invalid, or can be read in more than one way.

    Attributes
    ----------
    file : str
    sheet : str or None
    line, column : int or None
        Both count from 1.
    cause : str
        What is wrong, without the location and the options.
    code : str
        A stable identifier of the kind of error, such as ``"hidden"``.
    remedies : tuple of (purpose, option, value)
        The options that resolve the error. `options` has their names alone.
    others : tuple of (line, column, cause)
        Further errors of the same kind. `omitted_count` more are not listed.
    columns : tuple of (number, header, distinct_count, examples)
        The columns of an ambiguous table.
    sheets : tuple of str
        The sheets of a workbook that has several.

    See Also
    --------
    read_table, TableWarning

    Examples
    --------
    >>> import io
    >>> try:
    ...     rm.read_table(io.StringIO("name,Chess,Go\\nAnn,1,2\\nBob,2,1"))
    ... except rm.TableError as error:
    ...     print(error.code, error.options)
    ambiguous-layout ('layout', 'columns')
    """


class TableWarning(_FileDiagnostic, UserWarning):
    """A fact about an input file that leaves its meaning clear, such as a skipped title row.

    It has the attributes of `TableError`.

    See Also
    --------
    read_table, TableError

    Examples
    --------
    >>> import io, warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     _ = rm.read_table(io.StringIO("name,choice 1\\nAnn,Chess\\nBob,"))
    >>> caught[0].message.code
    'no-choices'
    """


__test__ = set_public_module(TableError, TableWarning)


def _format_cell(line: int | None, column: int | None) -> str:
    parts = ("line", line), ("column", column)
    return ", ".join(f"{name} {number}" for name, number in parts if number is not None)


def _format_columns(columns: Sequence[ColumnSummary]) -> list[str]:
    if not columns:
        return []
    rows = [("#", "header", "distinct", "examples")]
    for number, header, distinct_count, examples in columns[:_MAX_LISTED_COLUMNS]:
        sample = ", ".join(_truncate_text(example, 24) for example in examples)
        rows.append((str(number), _truncate_text(header, 48), str(distinct_count), sample))
    widths = [max(map(len, cells)) for cells in zip(*rows)]
    lines = [
        f"  {number:>{widths[0]}}  {header:<{widths[1]}}  {count:>{widths[2]}}  {sample}".rstrip()
        for number, header, count, sample in rows
    ]
    if omitted := columns[_MAX_LISTED_COLUMNS:]:
        lines.append(f"  and {len(omitted):,} more, up to column {omitted[-1].number}")
    return lines


def _truncate_text(text: str, max_length: int) -> str:
    text = text if len(text) <= max_length else f"{text[: max_length - 3]}..."
    return text if text.isprintable() else repr(text)[1:-1]


def raise_cell_errors[T](
    file: str | os.PathLike[str],
    items: Sequence[T],
    describe: Callable[[T], CellError],
    *,
    code: str = "invalid",
    remedies: Iterable[Remedy] = (),
) -> None:
    """Raise one `TableError` for all `items`, if there are any. Only the first 20 are described."""
    if not items:
        return
    (line, column, cause), *others = map(describe, items[:_MAX_CELL_ERRORS])
    error = TableError(file, cause, line=line, column=column, code=code, remedies=remedies)
    error.others, error.omitted_count = tuple(others), max(len(items) - _MAX_CELL_ERRORS, 0)
    raise error


def quote_cell(text: str) -> str:
    """Return the repr of a cell, truncated for a message."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def find_nearest_name(name: str, known_names: Iterable[str]) -> str | None:
    """Return the known name of which `name` may be a misspelling.

    Names with other digits are excluded, since they are more likely other identifiers.
    """
    digits = _NON_DIGITS.sub("", name)
    eligible = (known for known in known_names if _NON_DIGITS.sub("", known) == digits)
    candidates = {known[:200].casefold(): known for known in eligible}
    matches = get_close_matches(name[:200].casefold(), candidates, n=1)
    return candidates[matches[0]] if matches else None


def format_suggestion(name: str, known_names: Iterable[str]) -> str:
    """Return a clause that names the nearest known name, or "" if there is none."""
    nearest = find_nearest_name(name, known_names)
    return "" if nearest is None else f" (did you mean {quote_cell(nearest)}?)"
