"""Normalizing and parsing single cells: names, numbers and ordinals."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import datetime
from decimal import Decimal

from ...utils.text import ORDINALS

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\xad"))
# Full-width forms, as East Asian keyboards type them, and the minus sign.
_TO_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x2212: ord("-")}
# Exactly three zeros are excluded, since "1.000" may be a thousand.
_ZERO_FRACTION = re.compile(r"(-?(?:0|[1-9][0-9]*))[.,](?:00?|0{4,})")
_NUMBER = re.compile(
    r"[+-]?([0-9]{1,100}[.,]?[0-9]{0,100}|[.,][0-9]{1,100})(e[+-]?[0-9]{1,2})?", re.I
)
# Unambiguous thousands separators: "1,200.5", "1.200,5" or "1 200".
_GROUPED_NUMBER = re.compile(
    r"[1-9][0-9]{0,2}(?:([.,])[0-9]{3}(?:\1[0-9]{3})*(?!\1)[.,][0-9]+"
    r"|(?: [0-9]{3})+(?:[.,][0-9]+)?)"
)
AMBIGUOUS_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
"""A number whose point or comma is either a thousands separator or a decimal separator."""
_CHOICE = r"(?:choice|preference|pref|option|pick|wish|priority|rank)"
_ORDINAL = rf"([0-9]{{1,6}})(?:st|nd|rd|th|\.)|({'|'.join(ORDINALS)})"
_NUMBERED_CHOICE = re.compile(
    rf"(?<![a-z0-9])(?:(?:{_ORDINAL})[ _-]*(?:[a-z]+[ _-])?{_CHOICE}(?![a-z])"
    rf"|{_CHOICE}[ _#.(-]*(?:no\.? ?|number )?([0-9]{{1,6}})(?![0-9]))"
)
FORMULA_ERROR = re.compile(
    r"#(REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|SPILL!|CALC!|FIELD!|BLOCKED!|CONNECT!|BUSY!|UNKNOWN!"
    r"|ERROR!|PYTHON!|GETTING_DATA|N/A$|NV$|N/B$|N/D$|BEZUG!|WERT!)|Err:[0-9]{3}$"
)


def normalize_text(text: str) -> str:
    """Collapse whitespace, remove invisible characters and convert to NFC."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def normalize_cell(cell: str) -> str:
    """Apply `normalize_text`, and convert "7.0" to "7"."""
    cell = normalize_text(cell)
    match = cell.endswith("0") and _ZERO_FRACTION.fullmatch(cell)
    return match[1] if match else cell


def format_cell_value(value: object) -> str:
    """Convert a typed value from a workbook to the text that a CSV export would hold."""
    if isinstance(value, float):
        # An integer may be a long ID, so it keeps all digits. Excel shows 15 of other numbers.
        return str(int(value)) if value.is_integer() and abs(value) < 2**53 else f"{value:.15g}"
    return str(value).removesuffix(" 00:00:00") if isinstance(value, datetime) else str(value)


def parse_number(text: str) -> int | float | None:
    """Parse a normalized cell with a decimal point or comma; return None if it is not numeric."""
    if not text.isascii():
        text = text.translate(_TO_ASCII)
    if grouped := _GROUPED_NUMBER.fullmatch(text):
        text = text.replace(grouped[1] or " ", "")
    if not _NUMBER.fullmatch(text):
        return None
    value = Decimal(text.replace(",", "."))
    return int(value) if value == int(value) else float(value)


def parse_scale_value(text: str) -> int | float | None:
    """Parse a number with an optional label, like "1 (most preferred)" or "5 - Very keen"."""
    labelled = re.fullmatch(r"([0-9]+)(?: ?\(| - | \u2013 |: | = )[^0-9]+", text)
    return parse_number(labelled[1] if labelled else text)


def find_ordinal(text: str) -> int | None:
    """Return 2 if `text` contains "2nd choice", "Choice 2" or "second preference"."""
    match = _NUMBERED_CHOICE.search(text.casefold())
    if match is None:
        return None
    return ORDINALS.index(match[2]) + 1 if match[2] else int(match[1] or match[3])


def parse_ordinal(text: str) -> int | None:
    """Like `find_ordinal`, but match all of `text`, and also accept a bare "2nd"."""
    match = re.fullmatch(rf"(?:{_ORDINAL})(?: {_CHOICE})?|{_CHOICE} ?[0-9]+", text.casefold())
    return find_ordinal(f"{text} choice") if match else None


def fold_name(name: str) -> str:
    """Return a comparison key that ignores case, character width and a final period."""
    return (name if name.isascii() else name.translate(_TO_ASCII)).casefold().removesuffix(".")


class NameIndex:
    """Assigns an index to each name. Spellings with equal `fold_name` keys share an index.

    The `known` names keep distinct indices, and match only exactly if their keys collide.
    """

    def __init__(self, known: Iterable[str] = ()) -> None:
        self._known = list(known)
        self._size = len(self._known)
        self._index_by_name = {name: index for index, name in enumerate(self._known)}
        key_counts = Counter(map(fold_name, self._known))
        self._index_by_key = {
            key: index
            for name, index in self._index_by_name.items()
            if key_counts[key := fold_name(name)] == 1
        }

    def find(self, name: str) -> int | None:
        index = self._index_by_name.get(name)
        return self._index_by_key.get(fold_name(name)) if index is None else index

    def __contains__(self, name: str) -> bool:
        return self.find(name) is not None

    def add(self, name: str) -> int:
        index = self.find(name)
        if index is None:
            index = self._index_by_key[fold_name(name)] = self._size
            self._size += 1
        self._index_by_name[name] = index
        return index

    def resolve_names(self, counts: Mapping[str, int]) -> tuple[list[str], list[str]]:
        """Return each index's known or else most frequent spelling, and the replacements made."""
        names = self._known + [""] * (self._size - len(self._known))
        for name in sorted(self._index_by_name, key=lambda name: -counts.get(name, 0)):
            index = self._index_by_name[name]
            names[index] = names[index] or name
        return names, [
            f"{name!r} as {names[index]!r}"
            for name, index in self._index_by_name.items()
            if name != names[index]
        ]
