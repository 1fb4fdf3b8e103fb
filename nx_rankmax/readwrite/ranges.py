"""The one grammar of integer ranges, for cells, options and flags.

``RANGE := INT | INT SEPARATOR INT``. The separator is a hyphen, a dash, ``..`` or ``to``, with
optional spaces, and both ends are inclusive.
"""

import re

from ..exceptions import InputError
lazy from ..problem.bounds import UNBOUNDED
lazy from .formats.cells import parse_number

_RANGE = re.compile(r"\s*([0-9]{1,18})(?:\s*(?:[-\u2013\u2014]|\.\.|to)\s*([0-9]{1,18}))?\s*")
_INFINITY = "inf", "infinity", "\u221e"


class RangeError(InputError):
    """A range whose minimum exceeds its maximum."""

    def __init__(self, text: str, minimum: int, maximum: int) -> None:
        super().__init__(text, minimum, maximum)
        self.text, self.minimum, self.maximum = text, minimum, maximum

    def __str__(self) -> str:
        return f"invalid range {self.text!r}: minimum {self.minimum} exceeds maximum {self.maximum}"


def parse_range(text: str) -> range | None:
    """Return the integers that `text` denotes, or None if it is not a range.

    The result is a lazy `range`, so its size costs nothing. A descending range raises
    `RangeError`.
    """
    if (match := _RANGE.fullmatch(text)) is None:
        return None
    minimum, maximum = int(match[1]), int(match[2] or match[1])
    if minimum > maximum:
        raise RangeError(text, minimum, maximum)
    return range(minimum, maximum + 1)


def parse_limit(text: str) -> int | tuple[int, int] | None:
    """Parse a capacity or quota: a non-negative integer, a range, or ``inf`` for no limit.

    Return None for any other text. A descending range raises `RangeError`.
    """
    if (values := parse_range(text)) is not None:
        return values[0] if text.strip().isdecimal() else (values[0], values[-1])
    if text.casefold() in _INFINITY:
        return UNBOUNDED
    number = parse_number(text)
    return number if isinstance(number, int) and number >= 0 else None


def is_limit(text: str) -> bool:
    """Return True if `text` has the form of a limit, even that of a descending range."""
    return bool(_RANGE.fullmatch(text)) or parse_limit(text) is not None
