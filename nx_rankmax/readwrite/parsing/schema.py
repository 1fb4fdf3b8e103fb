"""The schema of a preference table: everything that is needed to parse its rows."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

from .table import Column

LIST_LAYOUTS = "choices", "list"
MATRIX_LAYOUTS = "ranks", "scores"
EDGE_LAYOUTS = "edges", "scored-edges"
SCORE_LAYOUTS = "scores", "scored-edges"
LAYOUTS = LIST_LAYOUTS + MATRIX_LAYOUTS + EDGE_LAYOUTS

_MAX_NAMED_COLUMNS = 100  # above this, `to_options` gives ranges
_MAX_HEADING_LENGTH = 60  # above this, `to_options` gives the column's number


@dataclass(frozen=True)
class TableSchema:
    """How a preference table is read. Column indices count from 0.

    Fields that are not described here have the meaning of the `read_table` option of that name.
    `layout`, `columns` and `applicant_columns` are empty or None only during inference.
    """

    layout: str = ""
    columns: tuple[int, ...] = ()
    """The choices in order, or the posts of a matrix, or the post and then its rank or score."""
    column_ranks: tuple[int, ...] | None = None
    """The rank of each column of choices, unless they are 1, 2, 3 and so on."""
    applicant_columns: tuple[int, ...] | None = None
    """Empty if the applicants are the row numbers."""
    quota_column: int | None = None
    conflict_column: int | None = None
    veto_columns: tuple[int, ...] = ()
    scale: tuple[str, ...] | None = None
    blank: tuple[str, ...] = ()
    split: str | None = None
    min_score: float | None = None
    repeats: str = "error"
    transpose: bool = False
    hidden: str | None = None
    sheet: str | None = None
    header_rows: int = 1
    header_lines: tuple[int, ...] = ()
    skip_rows: tuple[int, ...] | None = ()
    """None if columns of a transposed table were skipped too, which no option can express."""
    headings: tuple[str, ...] = ()

    @property
    def ranks(self) -> Sequence[int]:
        """The rank of each of `columns`."""
        return self.column_ranks or range(1, len(self.columns) + 1)

    @property
    def is_scored(self) -> bool:
        return self.layout in SCORE_LAYOUTS and self.scale is None

    @property
    def used_columns(self) -> set[int | None]:
        applicants = self.applicant_columns or ()
        optional = self.quota_column, self.conflict_column
        return {*self.columns, *applicants, *self.veto_columns, *optional}

    def group_columns_by_rank(self) -> list[list[int]]:
        groups: list[list[int]] = [[] for _ in range(max(self.ranks))]
        for column, rank in zip(self.columns, self.ranks):
            groups[rank - 1].append(column)
        return groups

    def find_layout_conflict(self) -> str | None:
        """Return the reason why `layout` cannot have `columns`, if there is one."""
        layout = self.layout
        if self.column_ranks and layout not in ("", *LIST_LAYOUTS):
            return f"the layout {layout!r} takes a flat list of columns"
        if layout == "list" and max(self.ranks) > 1:
            return "the layout 'list' takes one column, or one nested list of columns"
        if layout in EDGE_LAYOUTS and len(self.columns) != 2:
            return f"the layout {layout!r} takes one column of posts and one of ranks or scores"
        return None

    def to_options(self) -> dict[str, Any]:
        """Return the arguments of `read_table` that read the same table with no inference."""
        applicants = list(map(self._get_reference, self.applicant_columns or ())) or [0]
        quota, conflict = self.quota_column, self.conflict_column
        is_single_choice = self.layout == "choices" and len(set(self.ranks)) == 1
        options = {
            "layout": self.layout,
            "transpose": self.transpose or None,
            "applicant_column": applicants if len(applicants) > 1 else applicants[0],
            "columns": self._get_column_references(),
            "quota_column": None if quota is None else self._get_reference(quota),
            "veto_columns": list(map(self._get_reference, self.veto_columns)) or None,
            "scale": self.scale and list(self.scale),
            "blank": list(self.blank) or None,
            "split": (self.split or "") if is_single_choice else self.split,
            "min_score": self.min_score,
            "repeats": None if self.repeats == "error" else self.repeats,
            "header_rows": self.header_rows,
            "skip_rows": None if self.skip_rows is None else _compress_runs(self.skip_rows),
            "hidden": self.hidden,
            "sheet": self.sheet,
        }
        if self.layout in EDGE_LAYOUTS:
            options["conflict_column"] = 0 if conflict is None else self._get_reference(conflict)
        return {name: value for name, value in options.items() if value is not None}

    @cached_property
    def _heading_counts(self) -> Counter[str]:
        return Counter(map(str.casefold, self.headings))

    def _get_reference(self, column: int) -> Column:
        """Return the heading or number by which an option identifies this column."""
        heading, counts = self.headings[column], self._heading_counts
        is_flag_syntax = heading.startswith("-") or (self.column_ranks and "+" in heading)
        is_convenient = 0 < len(heading) <= _MAX_HEADING_LENGTH and not is_flag_syntax
        is_number_taken = counts[str(column + 1)] > 0
        is_usable = counts[heading.casefold()] == 1 and (is_convenient or is_number_taken)
        return heading if is_usable else column + 1

    def _get_column_references(self) -> list[Any]:
        if self.column_ranks:
            groups = [list(map(self._get_reference, g)) for g in self.group_columns_by_rank()]
            return [group if len(group) > 1 else next(iter(group), 0) for group in groups]
        if len(self.columns) > _MAX_NAMED_COLUMNS:
            return _compress_runs(column + 1 for column in self.columns)
        return list(map(self._get_reference, self.columns))


def _compress_runs(numbers: Iterable[int]) -> list[int | str]:
    """Write each run of three or more consecutive numbers as a range."""
    items: list[int | str] = []
    for _, pairs in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        run = [number for _, number in pairs]
        items += [f"{run[0]}..{run[-1]}"] if len(run) > 2 else run
    return items
