"""Column statistics over a bounded sample of the rows, and the candidate schemas of a sample."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...utils.arrays import IntArray
from ..errors import Remedy
from ..formats.cells import fold_name, parse_number
from ..parsing.headings import NULL_MARKERS, parse_rank
from ..parsing.schema import TableSchema
from ..parsing.table import Table
from .vocabulary import (
    ATTRIBUTE,
    COHORT,
    FAMILY_NAME,
    GIVEN_NAME,
    LIMIT,
    TIMESTAMP,
    detect_export_format,
)

type PostPredicate = Callable[[str], bool]
"""Whether the capacity table has this post."""

MIN_INFORMATIVE_ROWS = 5
"""With fewer rows, the statistics of the cells are unreliable."""
DOMINANT_FRACTION = 0.8
"""The fraction of a column's cells that determines its type, whatever the rest hold."""

_MAX_SAMPLE_ROWS, _MIN_SAMPLE_ROWS, _MAX_SAMPLE_CELLS = 600, 30, 100_000
_BLOCK_COUNT = 6
_DATE = r"[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]|([0-9]{1,2}[-/.]){2}[0-9]{4}"
_DATE_WITH_TIME = re.compile("([0-9]{4}|[0-9]/[0-9]).*:")
_ANY_ATTRIBUTE = f"{ATTRIBUTE}|{COHORT}|{LIMIT}|{GIVEN_NAME}|{FAMILY_NAME}"


@lru_cache(2**12)
def _classify_cell(text: str) -> str:
    if parse_number(text) is not None:
        return "number"
    if re.fullmatch(r"[^@ ]+@[^@ ]+", text):
        return "email"
    return "time" if re.search(rf"[0-9]:[0-9]{{2}}|^({_DATE})", text) else "text"


def infer_cell_type(*texts: str) -> str:
    """Return the dominant type of `texts`: "number", "email", "time", or else "text"."""
    counts: Counter[str] = Counter()
    for text, count in Counter(texts).items():
        counts[_classify_cell(text)] += count
    threshold = DOMINANT_FRACTION * len(texts)
    return next((cell_type for cell_type, count in counts.items() if count >= threshold), "text")


def mask_digits(text: str) -> str:
    """Replace each run of digits by 9, so that "s7" and "s12" become equal."""
    return re.sub("[0-9]+", "9", text)


@dataclass(eq=False)
class ColumnProfile:
    """One column of a `Sample`."""

    index: int
    heading: str
    texts: list[str]
    cells: list[str]
    """`texts` after case folding, with "" for blanks and null markers."""

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(filter(None, self.cells))

    @cached_property
    def filled_count(self) -> int:
        return self.counts.total()

    @property
    def uniqueness(self) -> float:
        """The number of distinct values divided by `filled_count`."""
        return len(self.counts) / (self.filled_count or 1)

    def compute_fraction(self, predicate: Callable[[str], Any]) -> float:
        """Return the fraction of the filled cells that satisfy `predicate`."""
        matching = sum(count for cell, count in self.counts.items() if predicate(cell))
        return matching / (self.filled_count or 1)

    @cached_property
    def cell_type(self) -> str:
        return infer_cell_type(*self.counts.elements())

    @cached_property
    def row_numbers(self) -> list[Any]:
        """The rank or score in each row, or None."""
        return list(map({cell: parse_rank(cell) for cell in self.counts}.get, self.cells))

    @cached_property
    def numbers(self) -> list[Any]:
        return [number for number in self.row_numbers if number is not None]

    @cached_property
    def has_decimals(self) -> bool:
        return float in map(type, self.numbers)

    @cached_property
    def formats(self) -> set[tuple[object, ...]]:
        """The combinations of type, case, script and punctuation that occur in the cells."""
        masks = {mask_digits(text) for text, cell in zip(self.texts, self.cells) if cell}
        return {
            (self.cell_type, mask[0].isupper(), mask.isascii(), *map(mask.__contains__, ".; 9"))
            for mask in masks
        }


type Profiles = Sequence[ColumnProfile]


def count_values(columns: Profiles) -> Counter[str]:
    return Counter(cell for column in columns for cell in column.cells if cell)


def get_rows(columns: Profiles) -> list[tuple[str, ...]]:
    return list(zip(*(column.cells for column in columns)))


def get_indices(columns: Profiles) -> tuple[int, ...]:
    return tuple(column.index for column in columns)


class Sample:
    """The column profiles of a table, divided by a schema that may be incomplete.

    `selected` are those of `schema.columns`. `unused` have no role, and are not reserved.
    """

    def __init__(
        self,
        table: Table,
        schema: TableSchema,
        is_post: PostPredicate | None,
        reserved: Collection[int | None],
    ) -> None:
        self.table, self.export, self._reserved = table, detect_export_format(table), reserved
        self.has_known_posts = is_post is not None
        self.is_post: PostPredicate = is_post or (lambda name: False)
        self.rows = _choose_rows(table)
        self.row_count = len(self.rows)
        codes, texts = table.grid.codes[table.rows[self.rows]], table.grid.texts
        blanks = {*map(fold_name, schema.blank)}
        blanks |= NULL_MARKERS - {*map(fold_name, schema.scale or ())}
        folded = {code: fold_name(texts[code]) for code in np.unique(codes).tolist()}
        folded = {code: "" if text in blanks else text for code, text in folded.items()}
        self.columns = [
            ColumnProfile(index, heading, [texts[c] for c in column], [folded[c] for c in column])
            for index, (heading, column) in enumerate(zip(table.headings, codes.T.tolist()))
        ]
        self._set_schema(schema)

    def _set_schema(self, schema: TableSchema) -> None:
        used = schema.used_columns.union(self._reserved)
        self.schema = schema
        self.selected = [self.columns[index] for index in schema.columns]
        self.unused = [column for column in self.columns if column.index not in used]

    def replace_schema(self, **changes: Any) -> Sample:
        """Return a copy that shares the profiles, with these fields of the schema changed."""
        sample = copy(self)
        sample._set_schema(replace(self.schema, **changes))
        return sample

    @cached_property
    def has_descriptive_header(self) -> bool:
        """False if there is no header, or it only lists values that occur in the cells."""
        cells = set().union(*(column.cells for column in self.columns))
        names = [fold_name(heading) for heading in self.table.headings if heading]
        return 2 * sum(name in cells and parse_number(name) is None for name in names) < len(names)

    def has_heading(self, column: ColumnProfile, pattern: str | None) -> bool:
        return pattern is not None and self.table.has_heading(column.index, pattern)

    def is_metadata(self, column: ColumnProfile) -> bool:
        """Return True for a timestamp, or another column that the exporting tool added."""
        if self.has_heading(column, TIMESTAMP):
            return column.cell_type != "number"
        is_timestamp = (
            column.cell_type == "time"
            and column.compute_fraction(_DATE_WITH_TIME.search) > DOMINANT_FRACTION
            and column.uniqueness > DOMINANT_FRACTION
        )
        return is_timestamp or self.has_heading(column, self.export.metadata)

    def is_attribute(self, column: ColumnProfile) -> bool:
        """Return True for metadata, or a common heading of a column that holds no preferences."""
        is_common = self.has_descriptive_header and self.has_heading(column, _ANY_ATTRIBUTE)
        return (is_common or self.is_metadata(column)) and not self.is_headed_by_post(column)

    def is_headed_by_post(self, column: ColumnProfile) -> bool:
        return self.is_post(self.table.header[column.index].post_name)

    def holds_known_posts(self, columns: Profiles) -> bool:
        """Return True if over 70% of the cells name posts of the capacity table."""
        counts = count_values(columns) if self.has_known_posts else Counter()
        known_count = sum(count for name, count in counts.items() if self.is_post(name))
        return known_count > 0.7 * counts.total()


def _choose_rows(table: Table) -> IntArray:
    """Return evenly spaced blocks of rows, and the first filled row of each column.

    Blocks keep an applicant's edges together.
    """
    size = max(_MIN_SAMPLE_ROWS, min(_MAX_SAMPLE_ROWS, _MAX_SAMPLE_CELLS // len(table.header)))
    if len(table.rows) <= size:
        return np.arange(len(table.rows), dtype=np.int32)
    block_size = size // _BLOCK_COUNT
    starts = np.linspace(0, len(table.rows) - block_size, _BLOCK_COUNT).astype(np.int32)
    first_filled = np.unique((table.grid.codes > 0)[table.rows].argmax(axis=0))
    return np.union1d(starts[:, None] + np.arange(block_size), first_filled).astype(np.int32)


class Ambiguity(NamedTuple):
    """A question that the table leaves open, and the options that answer it."""

    cause: str
    code: str = "ambiguous-columns"
    remedies: tuple[Remedy, ...] = (Remedy("", "columns"),)


@dataclass(eq=False)
class Candidate:
    """One possible schema of a sample. There is a subclass for each family of layouts."""

    sample: Sample
    schema: TableSchema
    ambiguity: Ambiguity | None = None
    """Set by the search that produced the candidate. It is raised if the candidate wins."""

    @cached_property
    def columns(self) -> list[ColumnProfile]:
        return [self.sample.columns[index] for index in self.schema.columns]

    @cached_property
    def value_counts(self) -> Counter[str]:
        return count_values(self.columns)

    def weigh_evidence(self) -> Iterable[tuple[int, object]]:
        """Return the weight of each piece of evidence, and whether the sample shows it."""
        raise NotImplementedError

    def find_ambiguity(self) -> Ambiguity | None:
        """Return what remains open even if the candidate has the best score."""
        return self.ambiguity

    @cached_property
    def score(self) -> int:
        return sum(weight for weight, is_shown in self.weigh_evidence() if is_shown)
