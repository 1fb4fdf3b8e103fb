"""Columns that describe applicants or posts, such as a year, a team or an address."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ..errors import quote_cell
from ..formats.cells import NameIndex, fold_name
from .table import Column, Table


class AttributeColumn(NamedTuple):
    heading: str
    cells: dict[Any, str]
    """By applicant or post, with "" for a missing value."""
    file: str
    lines: Mapping[Any, int] = frozendict()
    """The line of `file` that each cell comes from, where that is known."""

    def get_kinds(self) -> dict[Any, str]:
        """Return the non-empty cells, with the spellings of each value unified."""
        name_index, counts = NameIndex(), Counter(filter(None, self.cells.values()))
        indices = {cell: name_index.add(cell) for cell in counts}
        kinds, _ = name_index.resolve_names(counts)
        return {label: kinds[indices[cell]] for label, cell in self.cells.items() if cell}


def read_attribute(
    table: Table, column: Column, labels: Iterable[str | None]
) -> AttributeColumn | None:
    """Read a column by the label of each row, or return None if the table has no such column.

    Rows whose label is None are skipped. Of several rows with one label, any may hold the value,
    but two different values are an error.
    """
    if (index := table.lookup_column(column)) is None:
        return None
    cells: dict[str, str] = {}
    lines: dict[str, int] = {}
    conflicts = []
    for label, line, cell in zip(labels, table.lines.tolist(), table.get_cells(index)):
        if label is not None:
            if cell and table.original is None:
                lines.setdefault(label, line)
            first = cells[label] = cells.get(label) or cell
            if cell and fold_name(cell) != fold_name(first):
                values = f"{quote_cell(cell)} here, but {quote_cell(first)} in an earlier row"
                conflicts.append((line, index, f"{quote_cell(label)} has {values}"))
    table.raise_errors(conflicts, "conflicting-values")
    return AttributeColumn(table.headings[index] or str(column), cells, table.file, lines)
