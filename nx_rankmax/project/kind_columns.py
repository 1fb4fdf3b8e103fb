"""Columns of kinds, in which a cell such as ``1,2`` or ``Mon; Tue`` holds several."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from ..readwrite.errors import TableWarning
from ..readwrite.formats.cells import NameIndex, fold_name, normalize_cell
from ..readwrite.parsing.attributes import AttributeColumn
from ..readwrite.ranges import RangeError, parse_range
from ..utils.warnings import warn
from .columns import build_cell_error

_NUMBER_LIST = re.compile(r"[0-9]+(\s*(,|\+|&|\band\b)\s*[0-9]+)+")
_JOINED_NUMBERS = re.compile(r"[0-9]+(\s*[/ ]\s*[0-9]+)+")
_DECIMAL = re.compile(r"([0-9]+)\.([0-9]+)")


class KindColumn(NamedTuple):
    heading: str
    kinds_by_label: dict[Any, frozenset[str]]
    """The kinds of each applicant or post that has any."""
    kinds: list[str]
    """The distinct kinds, each in its most frequent spelling."""

    def find_kind(self, text: str) -> str | None:
        """Return the kind that `text` denotes, if there is one."""
        index = NameIndex(self.kinds).find(normalize_cell(text))
        return None if index is None else self.kinds[index]


def parse_kind_column(
    column: AttributeColumn, named_kinds: Iterable[str] = (), *, strict: bool = True
) -> KindColumn:
    """Split each cell into kinds. `named_kinds` are texts that other inputs use as one kind.

    A semicolon always separates, and protects the commas in its cell. A comma separates numbers.
    Other commas separate only if the column shows that they do, so "Art, Design" can be one kind.
    If "Art" is a kind too, that cell is an error if `strict`, and else one kind, with a warning.
    """
    cell_counts = Counter(filter(None, column.cells.values()))
    splitter = _CellSplitter(column, cell_counts, named_kinds, strict)
    parts_by_cell = {cell: splitter.split_cell(cell) for cell in cell_counts}
    name_index, part_counts = NameIndex(), Counter[str]()
    for cell, parts in parts_by_cell.items():
        part_counts.update(dict.fromkeys(parts, cell_counts[cell]))
    indices = {part: name_index.add(part) for part in part_counts}
    kinds, _ = name_index.resolve_names(part_counts)
    kinds_by_cell = {
        cell: frozenset(kinds[indices[part]] for part in parts)
        for cell, parts in parts_by_cell.items()
    }
    kinds_by_label = {
        label: kinds_by_cell[cell]
        for label, cell in column.cells.items()
        if kinds_by_cell.get(cell)
    }
    return KindColumn(column.heading, kinds_by_label, kinds)


def split_parts(text: str, separator: str) -> list[str]:
    """Return the non-empty parts of `text`, without surrounding spaces."""
    return list(filter(None, map(str.strip, text.split(separator))))


def _split_unambiguous(cell: str) -> list[str] | None:
    """Return the kinds of a cell whose separator is certain, else None."""
    if ";" in cell:
        return split_parts(cell, ";")
    return re.findall("[0-9]+", cell) if _NUMBER_LIST.fullmatch(cell) else None


class _CellSplitter:
    """Decides what the other cells of a column imply about the separators in one cell."""

    def __init__(
        self,
        column: AttributeColumn,
        cells: Collection[str],
        named_kinds: Iterable[str],
        strict: bool,
    ) -> None:
        self._column, self._strict = column, strict
        certain_kinds = list(named_kinds)
        self._comma_parts: dict[str, list[str]] = {}
        for cell in cells:
            if (parts := _split_unambiguous(cell)) is None and "," in cell:
                self._comma_parts[cell] = list(map(fold_name, split_parts(cell, ",")))
            else:
                certain_kinds += [cell] if parts is None else parts
        self._known = set(map(fold_name, certain_kinds))
        part_lists = {
            tuple(parts)
            for cell, parts in self._comma_parts.items()
            if len(parts) > 1 and not self._is_known(cell)
        }
        self._part_counts = Counter(part for parts in part_lists for part in set(parts))
        # "Tue" is first and second in "Tue, Wed" and "Mon, Tue". "Mon, 9:00" has fixed positions.
        positions = {(part, index) for parts in part_lists for index, part in enumerate(parts)}
        has_moving_part = len(positions) > len(self._part_counts)
        self._commas_separate = has_moving_part or any(map(self._known.issuperset, part_lists))

    def _is_known(self, text: str) -> bool:
        return fold_name(text) in self._known

    def split_cell(self, cell: str) -> list[str]:
        if cell in self._comma_parts:
            return self._split_at_commas(cell)
        return (
            parts if (parts := _split_unambiguous(cell)) is not None else self._split_numbers(cell)
        )

    def _split_at_commas(self, cell: str) -> list[str]:
        parts = split_parts(cell, ",")
        if self._is_known(cell):
            return [cell]
        known_parts = list(filter(self._is_known, parts))
        has_shared_part = any(self._part_counts[key] > 1 for key in self._comma_parts[cell])
        if len(parts) < 2 or (self._commas_separate and (known_parts or has_shared_part)):
            return parts
        if known_parts:
            fix = f"For several write {'; '.join(parts)!r}, and for one {cell + ';'!r}"
            if self._strict:
                cause = f"{known_parts[0]!r} is a kind too, so this may be one kind or several"
                raise self._build_error(cell, f"{cause}. {fix}", "ambiguous-kinds")
            cause = f"read {cell!r} in the column {self._column.heading!r} as one kind. {fix}"
            warn(TableWarning(self._column.file, cause, code="ambiguous-kinds"))
        return [cell]

    def _split_numbers(self, cell: str) -> list[str]:
        """Split "1-3" or "1/2" if each number is a kind. Otherwise it may be a time or a class."""
        if (match := _DECIMAL.fullmatch(cell)) and all(map(self._is_known, match.groups())):
            cause = (
                "a spreadsheet may have converted a list to that number. For two kinds write "
                f"{'; '.join(match.groups())!r}, and for one {cell + ';'!r}"
            )
            raise self._build_error(cell, cause, "converted-list")
        numbers = re.findall("[0-9]+", cell) if _JOINED_NUMBERS.fullmatch(cell) else [cell]
        with suppress(RangeError):  # a class such as 10-1
            if (values := parse_range(cell)) and 1 < len(values) <= len(self._known):
                numbers = list(map(str, values))
        return numbers if all(map(self._is_known, numbers)) else [cell]

    def _build_error(self, cell: str, cause: str, code: str) -> Exception:
        label = next(label for label, text in self._column.cells.items() if text == cell)
        return build_cell_error(self._column, label, cause, code)
