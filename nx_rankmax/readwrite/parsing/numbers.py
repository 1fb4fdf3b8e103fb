"""Cells that hold ranks, scores, the words of a scale, or limits."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...problem.bounds import Bounds
from ...utils.arrays import BoolArray, IntArray
from ..errors import Remedy, quote_cell
from ..formats.cells import (
    AMBIGUOUS_THOUSANDS,
    fold_name,
    normalize_cell,
    parse_number,
    parse_scale_value,
)
from ..ranges import RangeError, parse_limit
from .headings import is_null_marker, parse_rank
from .names import find_distinct_cells
from .schema import TableSchema
from .table import Table

EMPTY, FORBIDDEN = -1, 0
"""The rank numbers of an empty cell, and of one that makes its pair unacceptable."""


def parse_rank_cells(
    table: Table, schema: TableSchema, columns: Sequence[int], is_active: BoolArray
) -> tuple[IntArray, list[Any]]:
    """Return each cell's rank number, and the distinct ranks or scores, best first.

    A rank number is a position in that list, from 1; or `EMPTY`; or `FORBIDDEN`.
    """
    codes, texts = table.get_codes(columns) * is_active[:, None], table.grid.texts
    locations = {code: cell for code, *cell in find_distinct_cells(table, columns, codes).locate()}
    values, invalid = _parse_values(schema, {code: texts[code] for code in locations})

    def describe_cell(code: int, cause: str) -> tuple[int, int, str]:
        line, column = locations[code]
        return line, column, f"{quote_cell(texts[code])} {cause}"

    if invalid:
        cause, remedies = _diagnose_invalid(schema, [texts[code] for code in invalid], bool(values))
        table.raise_errors(
            [describe_cell(code, cause) for code in invalid], "invalid-rank", *remedies
        )
    if not schema.scale and (ambiguous := _find_ambiguous_numbers([texts[c] for c in values])):
        cause = "is ambiguous, since the mark may separate thousands; write it with digits only"
        invalid = [code for code in values if texts[code] in ambiguous]
        table.raise_errors([describe_cell(code, cause) for code in invalid], "ambiguous-number")
    ordered_values = sorted(set(values.values()), reverse=schema.is_scored)
    positions = {value: position for position, value in enumerate(ordered_values, 1)}
    rank_numbers = np.full(len(texts), FORBIDDEN, np.int32)
    rank_numbers[0] = EMPTY
    rank_numbers[list(values)] = [positions[value] for value in values.values()]
    return rank_numbers[codes], ordered_values


def _parse_values(schema: TableSchema, texts: dict[int, str]) -> tuple[dict[int, Any], list[int]]:
    """Return the value of each code that makes a pair acceptable, and the invalid codes."""
    scale = {fold_name(word): rank for rank, word in enumerate(schema.scale or (), 1)}
    blanks = {blank.casefold() for blank in schema.blank}
    parse_value = parse_scale_value if schema.is_scored else parse_rank
    min_score = schema.min_score
    requires_positive = schema.layout == "scores" and min_score is None
    values, invalid = {}, []
    for code, text in texts.items():
        if text.casefold() in blanks:
            continue
        value = scale.get(fold_name(text)) if scale else parse_value(text)
        if value is None or (requires_positive and value < 0):
            invalid.append(code)
        elif value > 0 if requires_positive else min_score is None or value >= min_score:
            values[code] = value
    return values, invalid


def _diagnose_invalid(
    schema: TableSchema, texts: list[str], has_valid_cells: bool
) -> tuple[str, list[Remedy]]:
    """Return the cause and the remedies for cells that are not ranks or scores."""
    blank = Remedy("if it means unacceptable", "blank")
    if schema.scale:
        return "is not on the scale", [Remedy("if it is acceptable, to add it", "scale"), blank]
    if schema.is_scored and all(parse_scale_value(text) is not None for text in texts):
        return "is a negative score", [Remedy("to state the lowest acceptable score", "min_score")]
    cause = f"is not a {'score' if schema.is_scored else 'rank'}"
    if all(map(is_null_marker, texts)):
        return cause, [blank._replace(value=[*schema.blank, *texts])]
    if has_valid_cells:
        return cause, [blank]
    return cause, [Remedy("if these are the words of a scale, to list them best first", "scale")]


def _find_ambiguous_numbers(texts: list[str]) -> set[str]:
    """Return the numbers in which a comma or a point may mark either thousands or decimals."""
    with_comma = [text for text in texts if "," in text and re.search(",[0-9]", text)]
    if not with_comma:
        return set()
    with_point = [text for text in texts if re.search(r"\.[0-9]", text)]
    ambiguous = {text for text in with_comma if re.fullmatch(r"[1-9][0-9]{0,2},000", text)}
    if with_point:
        ambiguous.update(filter(AMBIGUOUS_THOUSANDS.fullmatch, with_comma + with_point))
    return ambiguous


def parse_limit_column(table: Table, column: int, quantity: str) -> list[Bounds | None]:
    """Parse a column of limits, with None for a blank."""
    cells = [cell.strip() for cell in table.get_raw_cells(column)]
    limits: dict[str, Bounds | None] = {"": None}
    causes = {}
    for cell in set(cells) - {""}:
        try:
            is_ambiguous = AMBIGUOUS_THOUSANDS.fullmatch(cell)
            limits[cell] = None if is_ambiguous else parse_limit(normalize_cell(cell))
        except RangeError as error:
            causes[cell] = f"is invalid: minimum {error.minimum} exceeds maximum {error.maximum}"
        else:
            if limits[cell] is None:
                causes[cell] = _diagnose_limit(cell)
    errors = [
        (line, column, f"the {quantity} {quote_cell(cell)} {causes[cell]}")
        for line, cell in zip(table.lines.tolist(), cells)
        if cell in causes
    ]
    table.raise_errors(errors, "invalid-limit")
    return [limits[cell] for cell in cells]


def _diagnose_limit(cell: str) -> str:
    if re.match(r"[0-9]{4}-[0-9]{2}-|[0-9]+-[A-Za-z]{3}$", cell):
        return "may be a range that a spreadsheet turned into a date; write it like 3 to 5"
    if parse_number(cell) is not None and re.search("[.,][0-9]{3}$", cell):
        return "is ambiguous; write it with digits only"
    return "is neither a non-negative integer nor a range such as 3-5"
