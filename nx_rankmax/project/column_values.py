"""Parsing a column of numbers, dates or booleans, which must have one interpretation.

Dates are parsed here because dateutil accepts a mix of day-first and month-first cells.
"""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from ..exceptions import InputError
from ..readwrite.errors import quote_cell
from ..readwrite.formats.cells import AMBIGUOUS_THOUSANDS, fold_name, normalize_cell, parse_number

type DescribeCell = Callable[[Any], str]
"""Returns the location of the cell with a given key, for an error message."""

_TIMESTAMP = re.compile(
    r"(?P<date>.*?)(?:[ T,]+(?:at )?(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:\.\d+)?))? ?(?:(?P<meridiem>[ap])\.?m\.?)? ?"
    r"(?:(?:GMT|UTC)?(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?|(?P<zone>[A-Z]{1,5}))?)?",
    re.I,
)
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_DATE_ORDERS = "ymd", "dmy", "mdy"
_YES = re.compile("yes|y|x|true|ja|oui|s[i\u00ec\u00ed]|sim|wahr|vrai|waar|[\u2713\u2714]")
_NO = re.compile("no|n|false|nein|nee|nej|non|n\u00e3o|falsch|faux|onwaar|-")


class CellValueError(InputError):
    """A cell that does not fit its column. `code` is a key of `CAUSES`."""

    CAUSES = frozendict(
        {
            "not-a-number": "which is not a number",
            "ambiguous-separator": "whose separator could mark thousands or decimals; "
            "write numbers with a decimal point and no thousands separator",
            "mixed-types": "but the column must contain only numbers, "
            "only dates such as 2026-09-30 14:05, or only yes and no",
            "mixed-formats": "whose format or time zone differs from the earlier dates; "
            "write dates like 2026-09-30 14:05",
            "ambiguous-date": "which is ambiguous between day first and month first; "
            "write dates like 2026-09-30",
        }
    )

    def __init__(self, location: str, text: str, code: str) -> None:
        super().__init__(location, text, code)
        self.location, self.text, self.code = location, text, code

    def __str__(self) -> str:
        return f"{self.location} is {quote_cell(self.text)}, {self.CAUSES[self.code]}"


def parse_number_column(cells: Mapping[Any, str], describe: DescribeCell) -> dict[Any, int | float]:
    """Parse each cell. "1,200" is accepted only if another cell has a decimal comma."""
    texts = {key: normalize_cell(cell) for key, cell in cells.items()}
    ambiguous = {
        key: AMBIGUOUS_THOUSANDS.fullmatch(text.lstrip("+-")) for key, text in texts.items()
    }
    has_comma = any(re.search(",[0-9]+$", texts[key]) for key in texts if not ambiguous[key])
    values = {}
    for key, text in texts.items():
        if (value := parse_number(text)) is None:
            raise CellValueError(describe(key), text, "not-a-number")
        if (match := ambiguous[key]) and (match[1] == ",") != has_comma:
            raise CellValueError(describe(key), text, "ambiguous-separator")
        values[key] = value
    return values


def rank_column_values(cells: Mapping[Any, str], describe: DescribeCell) -> dict[Any, int]:
    """Return the dense rank, from 0, of each cell's number or date. Empty cells are omitted.

    In a boolean column "no" counts as empty, so that "yes" comes first in either sort direction.
    """
    texts = {key: text for key, cell in cells.items() if (text := normalize_cell(cell))}
    answers = {key: fold_name(text) for key, text in texts.items()}
    if all(_YES.fullmatch(answer) or _NO.fullmatch(answer) for answer in answers.values()):
        return {key: 0 for key, answer in answers.items() if _YES.fullmatch(answer)}
    if parse_number(next(iter(texts.values()))) is not None:
        return _compute_dense_ranks(parse_number_column(texts, describe))
    candidates = _parse_date_column(texts, describe)
    ranks, *alternatives = map(_compute_dense_ranks, candidates)
    if any(alternative != ranks for alternative in alternatives):
        key = next(key for key in texts if len({dates[key] for dates in candidates}) > 1)
        raise CellValueError(describe(key), texts[key], "ambiguous-date")
    return ranks


def _parse_date_column(
    texts: Mapping[Any, str], describe: DescribeCell
) -> list[dict[Any, datetime]]:
    """Return the dates under each order of year, month and day that fits every cell."""
    candidates: dict[str, dict[Any, datetime]] = {order: {} for order in _DATE_ORDERS}
    zones = set()
    for key, text in texts.items():
        match = _TIMESTAMP.fullmatch(text)
        assert match is not None  # the date group matches any single line
        parsed = {order: date for order in _DATE_ORDERS if (date := _parse_timestamp(match, order))}
        if not parsed:
            raise CellValueError(describe(key), text, "mixed-types")
        if match["hour"]:
            zone = (match["zone"] or "").upper()
            zones.add("UTC" if match["sign"] or zone in ("Z", "GMT") else zone)
        candidates = {order: dates for order, dates in candidates.items() if order in parsed}
        if not candidates or len(zones) > 1:
            raise CellValueError(describe(key), text, "mixed-formats")
        for order, dates in candidates.items():
            dates[key] = parsed[order]
    return list(candidates.values())


def _compute_dense_ranks(values: Mapping[Any, Any]) -> dict[Any, int]:
    ranks = {value: rank for rank, value in enumerate(sorted(set(values.values())))}
    return {key: ranks[value] for key, value in values.items()}


def _parse_timestamp(match: re.Match[str], order: str) -> datetime | None:
    """Return the time in UTC, or None if the date is invalid with its fields in `order`."""
    date = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _WEEKDAY.sub("", match["date"].lower()))
    fields = re.findall(r"[^\s,./-]+", date)
    if len(fields) != 3:
        return None
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    # A numeric date with periods starts with the day, or with a four-digit year.
    if len(year) not in (2, 4) or ("." in date and month.isdigit() and order == "mdy"):
        return None
    if order == "ymd" and len(year) == 2 and ("." in date or not month.isdigit()):
        return None
    hour = int(match["hour"] or 0)
    if match["meridiem"]:
        hour = hour % 12 + 12 * (match["meridiem"].lower() == "p")
    offset = timedelta(hours=int(match["hours"] or 0), minutes=int(match["minutes"] or 0))
    with suppress(ValueError, OverflowError):
        local_time = datetime(
            int(year) if len(year) == 4 else datetime.strptime(year, "%y").year,
            int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1,
            int(day),
            hour,
            int(match["minute"] or 0),
        )
        local_time += timedelta(seconds=float(match["second"] or 0))
        return local_time + (offset if match["sign"] == "-" else -offset)
    return None
