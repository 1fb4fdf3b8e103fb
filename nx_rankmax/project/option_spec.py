"""The specification of an option, and the parsers of option values.

``--help`` imports this module, so it must not load NumPy or NetworkX eagerly.
"""

import math
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

lazy from ..readwrite import ranges

type Limit = int | tuple[int, int]


def format_value(value: Any) -> str:
    return "-".join(map(str, value)) if isinstance(value, tuple) else str(value)


@dataclass(frozen=True, eq=False)
class OptionSpec:
    """A keyword of `Project`, which is also a key of the options file and a flag of the command.

    Attributes
    ----------
    key
        The flag without its leading hyphens.
    metavar
        None for a Boolean option.
    help
        One text if every subcommand with the operand FILE has the flag, else {subcommand: text}.
    parse, format
        Convert one command-line argument to a value, and back. `parse` raises ValueError.
    on_repeat
        What a repeated flag does. "append" builds a list that replaces the options file's value,
        and "merge" builds one that is added to it.
    path
        Whether the value, if it is a string, names an input or an output file.
    exclusive_group
        Options of the same group are mutually exclusive.
    attribute_of
        For an option that names an attribute column, the side whose table has that column.
    step
        The name by which the option `criterion` orders the objective that this option defines.
    negatable
        Whether ``--no-KEY`` exists, and False therefore differs from unset.
    is_table
        Whether the value is a TOML table of strings. Such an option has no flag.
    compound_types
        Python containers that stand for one value, such as the tuple ``(3, 5)`` for a limit.
    """

    key: str
    metavar: str | None
    help: str | Mapping[str, str]
    parse: Callable[[str], Any] = str
    format: Callable[[Any], str] = format_value
    choices: Sequence[Any] | None = None
    nargs: Literal["+", "*"] | None = None
    on_repeat: Literal["replace", "append", "merge", "error"] = "replace"
    path: Literal["input", "output"] | None = None
    exclusive_group: str | None = None
    attribute_of: Literal["applicants", "posts", "both"] | None = None
    step: str | None = None
    negatable: bool = False
    is_table: bool = False
    compound_types: tuple[type, ...] = ()

    @property
    def name(self) -> str:
        """The Python keyword."""
        return self.key.replace("-", "_")

    @property
    def flag(self) -> str:
        return f"--{self.key}"

    @property
    def is_repeatable(self) -> bool:
        return self.on_repeat in ("append", "merge")

    @property
    def is_list(self) -> bool:
        return self.nargs is not None or self.is_repeatable

    def get_help(self, command: str) -> str | None:
        """Return None if the subcommand does not have this flag."""
        return self.help if isinstance(self.help, str) else self.help.get(command)

    def normalize(self, value: Any) -> Any:
        """Parse a value from Python, TOML or the command line. None means unset."""
        if self.is_table:
            return self._normalize_table(value)
        if self.metavar is None:
            if not isinstance(value, bool):
                raise ValueError(f"expected true or false, got {value!r}")
            return value if value or self.negatable else None
        is_scalar = isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable)
        is_scalar |= not self.is_list and isinstance(value, self.compound_types)
        texts = list(map(self._to_text, [value] if is_scalar else value))
        if self.key == "criterion":
            texts = [",".join(texts)]
        values = list(map(self.parse, texts))
        for item in values:
            if self.choices is not None and item not in self.choices:
                raise ValueError(f"{item!r} is not one of {', '.join(map(str, self.choices))}")
        if self.is_list:
            return values if values or self.nargs == "*" else None
        if len(values) != 1:
            raise ValueError(f"expected one value, got {value!r}")
        return values[0]

    def _normalize_table(self, value: Any) -> frozendict[str, str] | None:
        if not isinstance(value, Mapping):
            raise ValueError(f"expected a table of words, got {type(value).__name__}")
        for key, text in value.items():
            if not isinstance(text, str):
                raise ValueError(f"expected a string for {key!r}, got {type(text).__name__}")
        return frozendict(value) or None

    def _to_text(self, value: Any) -> str:
        if isinstance(value, os.PathLike):
            return os.fsdecode(value)
        if isinstance(value, self.compound_types):
            return self.format(value)
        is_text = isinstance(value, str) and "\0" not in value
        if not is_text and (isinstance(value, bool) or not hasattr(value, "is_integer")):
            expected = "a path" if self.path else "a string or a number"
            raise ValueError(f"expected {expected}, got {type(value).__name__}")
        return str(value)

    def serialize(self, value: Any) -> Any:
        """Convert a normalized value to data that both TOML and JSON hold without loss."""
        if self.is_table:
            return dict(value)
        if isinstance(value, list):
            items = list(map(self.serialize, value))
            is_single = len(items) == 1 and not self.nargs and (self.path or self.attribute_of)
            return items[0] if is_single else items
        is_number = isinstance(value, int | float) and abs(value) < 2**63
        return value if is_number else self.format(value)

    def to_arguments(self, value: Any) -> list[str]:
        """Return the command-line arguments that set this option to `value`."""
        if self.metavar is None:
            return [self.flag if value else f"--no-{self.key}"]
        texts = list(map(self.format, to_list(value)))
        if self.nargs and len(texts) != 1:
            return [self.flag, *texts]
        arguments = []
        for text in texts:
            arguments += [f"{self.flag}={text}"] if text.startswith("-") else [self.flag, text]
        return arguments


def to_list(value: Any) -> list[Any]:
    """Return the zero, one or several values of a normalized option."""
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def build_integer_parser(minimum: int) -> Callable[[str], int]:
    def parse_integer(text: str) -> int:
        if not (text.isascii() and text.isdigit() and int(text) >= minimum):
            raise ValueError(f"expected an integer of at least {minimum}, got {text!r}")
        return int(text)

    return parse_integer


def build_number_parser(is_valid: Callable[[float], bool], expected: str) -> Callable[[str], float]:
    def parse_number(text: str) -> float:
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not is_valid(number):
            raise ValueError(f"expected {expected}, got {text!r}")
        return int(number) if number.is_integer() else number

    return parse_number


def build_name_list_parser(noun: str, known_names: Sequence[str]) -> Callable[[str], str]:
    def parse_name_list(text: str) -> str:
        names = [name.strip() for name in text.split(",")]
        for name in names:
            if name not in known_names:
                raise ValueError(f"unknown {noun} {name!r}; use {', '.join(known_names)}")
        return ",".join(names)

    return parse_name_list


def parse_rooms(text: str) -> int | str:
    """Return the number of rooms, or the path of their table."""
    if not re.fullmatch(r"[-+]?[0-9]*\.?[0-9]*", text):
        return text
    if not text.isdigit() or not int(text):
        raise ValueError(f"expected at least 1 room, or a table of rooms, got {text!r}")
    return int(text)


def parse_limit(text: str) -> Limit:
    limit = ranges.parse_limit(text)
    if limit is None:
        raise ValueError(f"expected a non-negative integer or a range such as 3-5, got {text!r}")
    return limit


def to_bounds(limit: Any) -> tuple[int, int]:
    """Return the lower and the upper bound of a limit."""
    return limit if isinstance(limit, tuple) else (0, limit)


class KindLimit(NamedTuple):
    """A value of `per_post_limit` or `per_applicant_limit`: ``[COLUMN:][KIND=][0,]LIMIT``.

    `prefix` is the text up to and including the last ``=`` or ``:``. Column headings and kinds may
    contain both characters, so it is resolved only once the table has been read.
    """

    prefix: str
    limit: Limit
    or_none: bool

    def __str__(self) -> str:
        return f"{self.prefix}{'0,' if self.or_none else ''}{format_value(self.limit)}"


def parse_kind_limit(text: str) -> KindLimit:
    prefix, separator, value = text.rpartition("=" if "=" in text else ":")
    zero, comma, value = (part.strip() for part in value.rpartition(","))
    limit = parse_limit(value)
    if comma and (zero != "0" or not isinstance(limit, tuple)):
        raise ValueError(f"invalid limit {text!r}; for either none or 2 to 20, write 0,2-20")
    return KindLimit(prefix.strip() + separator, limit, bool(comma))


def parse_column_pair(text: str) -> tuple[str, str]:
    """Parse ``APPLICANT_COLUMN[=POST_COLUMN]``."""
    applicant_column, _, post_column = (part.strip() for part in text.partition("="))
    return applicant_column, post_column or applicant_column


def format_column_pair(columns: Sequence[str]) -> str:
    return "=".join(dict.fromkeys(columns))


def format_column_group(column: Any) -> str:
    """Format one choice that is spread over several columns as ``3+4``."""
    return "+".join(map(str, column)) if isinstance(column, list | tuple) else str(column)


def parse_line_range(text: str) -> int | str:
    lines = ranges.parse_range(text)
    if lines is None:
        raise ValueError(f"expected a line number or a range such as 170..215, got {text!r}")
    return lines[0] if len(lines) == 1 else format_line_range(lines)


def format_line_range(lines: Any) -> str:
    return f"{lines[0]}..{lines[-1]}" if isinstance(lines, range) else str(lines)


def parse_separator(text: str) -> str:
    """Accept names for the characters that are hard to type in a shell."""
    return {"\\t": "\t", "tab": "\t", "\\n": "\n"}.get(text, text)
