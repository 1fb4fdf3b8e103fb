"""Cells that hold names of applicants, posts and groups."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache
from itertools import chain, islice, repeat
from typing import Any, NamedTuple

import numpy as np

from ...utils.arrays import IntArray
from ..errors import Remedy, format_suggestion, quote_cell
from ..formats.cells import FORMULA_ERROR, NameIndex, normalize_cell
from .headings import is_placeholder, matches_pattern
from .table import LocatedCause, Table

type LabelFinder = Callable[[str], Any]
"""Returns the label that a text denotes, or None."""
type ResolvedNames = list[tuple[str, Any]]
"""Each piece of a cell, with its label or None."""

# From the least ambiguous, since a name may contain a comma: "Lee, Ann; Roy, Bob".
_NAME_SEPARATORS = ";", ",", r" and |(?<=\S) ?[&+/] ?(?=\S)"
_MAX_WORDS_IN_NAME = 8


class DistinctCells(NamedTuple):
    """The distinct non-empty cells of some columns, in order of first occurrence."""

    codes: list[int]
    lines: list[int]
    columns: list[int]
    counts: IntArray

    def locate(self) -> Iterable[tuple[int, int, int]]:
        """Return the code, line and column of each."""
        return zip(self.codes, self.lines, self.columns)


def find_distinct_cells(table: Table, columns: Sequence[int], codes: IntArray) -> DistinctCells:
    """`codes` is ``table.get_codes(columns)``, with 0 in any cell that is to be ignored."""
    flat = codes.ravel()
    first_index = np.full(len(table.grid.texts), len(flat), np.int32)
    np.minimum.at(first_index, flat, np.arange(len(flat), dtype=np.int32))
    indices = np.sort(first_index[1:][first_index[1:] < len(flat)])
    rows, offsets = np.divmod(indices, len(columns))
    codes, column_indices = flat[indices], np.array(columns)[offsets].tolist()
    counts = np.bincount(flat)[codes]
    return DistinctCells(codes.tolist(), table.lines[rows].tolist(), column_indices, counts)


def read_names(table: Table, column: int) -> list[str]:
    """Return the cells of a column of names, after `validate_names`."""
    validate_names(table, find_distinct_cells(table, [column], table.get_codes([column])).locate())
    return table.get_cells(column)


def validate_names(table: Table, cells: Iterable[tuple[int, int, int]], *remedies: Remedy) -> None:
    """Raise for formula errors, and for cells in which stray quotation marks have joined rows.

    `cells` has the code, line and column of each. `remedies` are for the formula errors.
    """
    grid = table.grid
    formula_errors, multiline = [], []
    for code, line, column in cells:
        if FORMULA_ERROR.match(grid.texts[code]):
            cause = f"{quote_cell(grid.texts[code])} is a formula error, not a name"
            formula_errors.append((line, column, cause))
        elif grid.delimiter and "\n" in grid.raw_texts[code]:
            multiline.append((line, column, grid.raw_texts[code]))
    table.raise_errors(formula_errors, "formula-error", *remedies)
    texts = set(grid.texts) if multiline else set()
    joined = [
        (line, column, f"{quote_cell(cell)} spans several rows; a quotation mark may be stray")
        for line, column, cell in multiline
        if _contains_rows(cell, str(grid.delimiter), texts)
    ]
    table.raise_errors(joined, "stray-quote")


def describe_unknown(
    cells: Mapping[str, tuple[int, int]], template: str, known_names: Collection[Any]
) -> list[LocatedCause]:
    """Return an error for each name's line and column. The first 20 get a suggestion."""
    suggestions = [format_suggestion(name, map(str, known_names)) for name in islice(cells, 20)]
    return [
        (*location, template.format(quote_cell(name)) + suggestion)
        for (name, location), suggestion in zip(cells.items(), chain(suggestions, repeat("")))
    ]


def format_unknown(name: str, known_names: Collection[Any]) -> str:
    return quote_cell(name) + format_suggestion(name, map(str, known_names))


def _contains_rows(cell: str, delimiter: str, texts: set[str]) -> bool:
    """Distinguish joined rows from prose, which has a space after each comma.

    Pieces of prose also do not occur as whole cells elsewhere in `texts`.
    """
    pieces = [piece.strip() for piece in re.split(f"[\n{re.escape(delimiter)}]", cell.strip())]
    bare_count = len(re.findall(f"{re.escape(delimiter)}(?! )", cell.strip()))
    known_count = sum(piece in texts for piece in pieces if piece)
    return bare_count > 1 or (delimiter in cell and known_count >= (1 if bare_count else 2))


def build_label_finder(labels: Sequence[Any]) -> LabelFinder:
    """Return a function that finds a label by its exact text, or else by its normalized text."""
    exact = {str(label): label for label in labels}

    @cache  # a table that the package wrote never needs it
    def build_index() -> tuple[NameIndex, list[Any]]:
        normalized = {normalize_cell(text): label for text, label in exact.items()}
        return NameIndex(normalized), list(normalized.values())

    def find_label(cell: str) -> Any:
        if cell in exact:
            return exact[cell]
        name_index, ordered_labels = build_index()
        index = name_index.find(normalize_cell(cell))
        return None if index is None else ordered_labels[index]

    return find_label


def split_names(cell: str, find_label: LabelFinder) -> ResolvedNames:
    """Split a cell into names, at the least ambiguous separator that it contains.

    A piece that `find_label` knows is never split. Any other is split further only if that yields
    known names alone, so "Signals and Systems; Power" does not name "Systems".
    """
    return _split_names(cell, find_label, 0, is_piece=False)


def _split_names(text: str, find_label: LabelFinder, depth: int, is_piece: bool) -> ResolvedNames:
    if not (text := text.strip()):
        return []
    if (label := find_label(text)) is not None or is_placeholder(text):
        return [(text, label)]
    for level in range(depth, len(_NAME_SEPARATORS)):
        if len(pieces := re.split(_NAME_SEPARATORS[level], text)) > 1:
            names = [n for p in pieces for n in _split_names(p, find_label, level + 1, True)]
            may_be_one_name = is_piece or level == len(_NAME_SEPARATORS) - 1
            if may_be_one_name and any(label is None for _, label in names):
                break
            return names
    return _split_at_spaces(text, find_label) or [(text, None)]


def _split_at_spaces(text: str, find_label: LabelFinder) -> ResolvedNames:
    """Split names that only spaces separate, as in a normalized multi-line cell.

    Every word must belong to a name, or "Ann Smith" would denote the applicant Ann.
    """
    words, names, start = text.split(), [], 0
    while start < len(words):
        for stop in range(min(len(words), start + _MAX_WORDS_IN_NAME), start, -1):
            if (label := find_label(name := " ".join(words[start:stop]))) is not None:
                break
        else:
            return []
        names.append((name, label))
        start = stop
    return names


def is_nobody(text: str) -> bool:
    """Return True for an answer that means no friend, no team or no veto."""
    pattern = "no|nobody|no ?one|no (friends?|team|group|partner|veto)"
    return is_placeholder(text) or matches_pattern(pattern, text)
