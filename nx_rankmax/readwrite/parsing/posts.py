"""Cells that name one post, or a list of posts."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import repeat

import numpy as np

from ...utils.arrays import BoolArray, IntArray, compute_offsets, concatenate_ranges
from ..errors import Remedy, TableError
from ..formats.cells import NameIndex, fold_name, normalize_cell
from ..formats.grid import MAX_NAMES, MAX_PAIRS, check_limit
from .headings import is_placeholder
from .names import describe_unknown, find_distinct_cells, validate_names
from .schema import TableSchema
from .table import Table

SEPARATORS = ";", ">", "\n", ",", " "
"""From the least likely to occur in a name."""
BRACKET_SEPARATOR = "\0"
"""Replaces the braces or quotes around each name. No cell contains it."""

_BRACED_NAMES = re.compile(r"\{[^{}]*\}(?:[\s,;]*\{[^{}]*\})*")
_QUOTED_NAME = re.compile(r"'([^']*)'|\"([^\"]*)\"")


def normalize_list(cell: str) -> str:
    """Rewrite "{Art} {Go}", "['Art', 'Go']" and "Art -> Go" with a one-character separator."""
    cell = cell.strip()
    if _BRACED_NAMES.fullmatch(cell):
        return "".join(name + BRACKET_SEPARATOR for name in re.findall(r"\{([^{}]*)\}", cell))
    if re.fullmatch(r"\[[^\[\]]*\]", cell):
        names = ("".join(groups) for groups in _QUOTED_NAME.findall(cell))
        return "".join(name + BRACKET_SEPARATOR for name in names) or cell[1:-1]
    return re.sub(r"-+>|\u2192", ">", re.sub(r",\s*\n", "\n", cell))


def split_cell(cell: str, separator: str) -> list[str]:
    return cell.split() if separator == " " else cell.split(separator)


def choose_separators(cells: list[str]) -> list[str | None]:
    """Return the separator of each cell, or None for a cell that is one name.

    If most cells use semicolons, "Cars, boats" is one name, unless those cells list both parts.
    """
    order = BRACKET_SEPARATOR, *SEPARATORS
    separators = [next((mark for mark in order if mark in cell), None) for cell in cells]
    counts = Counter(separator for separator in separators if separator not in (None, " "))
    dominant = max(counts, key=counts.__getitem__, default=None) or " "
    weaker = order[order.index(dominant) + 1 :]

    def collect_names(cell: str, separator: str) -> set[str]:
        return {fold_name(normalize_cell(piece)) for piece in split_cell(cell, separator)} - {""}

    typical = (cell for cell, mark in zip(cells, separators) if mark == dominant)
    names = {name for cell in typical for name in collect_names(cell, dominant)}
    return [
        None if mark and mark in weaker and not collect_names(cell, mark) <= names else mark
        for cell, mark in zip(cells, separators)
    ]


_MAX_PIECES_IN_NAME = 8
_UNKNOWN_POST = "post {} is not in the capacity table"


class UnknownPostsError(TableError):
    """Some of `listed_posts` are unknown. Another column of the capacity table may name them."""

    listed_posts: Collection[str] = ()


class PostEncoder:
    """Assigns an index to each post name. With `known_posts`, any other name is an error."""

    def __init__(
        self, table: Table, schema: TableSchema, known_posts: Collection[str] | None
    ) -> None:
        self.table, self.schema, self.known_posts = table, schema, known_posts
        self.blanks = {"", *(blank.casefold() for blank in schema.blank)}
        self.name_index = NameIndex(known_posts or ())
        self.counts: Counter[str] = Counter()

    def encode_names(self, names: list[str], cells: Iterable[tuple[int, int, int]]) -> IntArray:
        """Return each name's index. `cells` has its line, column and number of uses."""
        check_limit(self.table.grid.path, len(set(names)), MAX_NAMES, "posts")
        unknown: dict[str, tuple[int, int]] = {}
        for name, (line, column, count) in zip(names, cells):
            self.counts[name] += count
            if self.known_posts is not None and name not in self.name_index:
                unknown.setdefault(name, (line, column))
        errors = describe_unknown(unknown, _UNKNOWN_POST, self.known_posts or ())
        blanks = list(filter(is_placeholder, unknown))
        remedies = [Remedy("if it means no choice", "blank", [*self.schema.blank, *blanks])]
        try:
            self.table.raise_errors(errors, "unknown-post", *(remedies if blanks else ()))
        except TableError as error:
            unknown_error = UnknownPostsError(*error.args)
            vars(unknown_error).update(vars(error), listed_posts=set(names))
            raise unknown_error from None
        return np.fromiter(map(self.name_index.add, names), np.int32, len(names))

    def encode_cells(
        self, columns: Sequence[int], is_active: BoolArray
    ) -> tuple[IntArray, IntArray, IntArray]:
        """Encode the posts that `columns` name in the active rows.

        Return, for each occurrence: its cell's index in row-major order, the post's index, and
        its position within the cell, from 1.
        """
        table, texts, path = self.table, self.table.grid.texts, self.table.grid.path
        codes = table.get_codes(columns) * is_active[:, None]
        distinct = find_distinct_cells(table, columns, codes)
        check_limit(path, len(distinct.codes), MAX_NAMES, "posts")
        named = (cell for cell in distinct.locate() if texts[cell[0]].casefold() not in self.blanks)
        validate_names(table, named, Remedy("if it means no choice", "blank"))
        name_counts = np.zeros(len(texts), np.int32)
        names: list[str] = []
        positions = []
        for code, pieces in zip(distinct.codes, self._split_cells(distinct.codes)):
            start = len(names)
            for position, name in enumerate(pieces, 1):
                if name.casefold() not in self.blanks:
                    names.append(name)
                    positions.append(position)
            name_counts[code] = len(names) - start
            check_limit(path, len(names), MAX_PAIRS, "pairs")
        sizes = name_counts[distinct.codes]
        posts = self.encode_names(names, zip(*(np.repeat(a, sizes).tolist() for a in distinct[1:])))
        starts = np.zeros(len(texts), np.int32)
        starts[distinct.codes] = compute_offsets(sizes)[:-1]
        flat = codes.ravel()
        check_limit(path, int(name_counts[flat].sum()), MAX_PAIRS, "pairs")
        cells = np.repeat(np.arange(len(flat), dtype=np.int32), name_counts[flat])
        occurrences = concatenate_ranges(starts[flat], name_counts[flat])
        return cells, posts[occurrences], np.array(positions, np.int32)[occurrences]

    def _split_cells(self, codes: list[int]) -> Iterator[list[str]]:
        grid = self.table.grid
        cells = [grid.raw_texts[code] for code in codes]
        separators: Iterable[str | None] = repeat(self.schema.split)
        if self.schema.layout == "list" and self.schema.split is None:
            cells = list(map(normalize_list, cells))
            separators = choose_separators(cells)
        for code, cell, separator in zip(codes, cells, separators):
            if separator and grid.texts[code].casefold() not in self.blanks:
                yield self._join_known_names(split_cell(cell, separator), separator)
            else:
                yield [grid.texts[code] if cell is grid.raw_texts[code] else normalize_cell(cell)]

    def _join_known_names(self, pieces: list[str], separator: str) -> list[str]:
        """Rejoin the pieces of any known post whose name contains the separator."""
        if not self.known_posts:
            return list(map(normalize_cell, pieces))
        names, start = [], 0
        while start < len(pieces):
            for stop in range(min(start + _MAX_PIECES_IN_NAME, len(pieces)), start, -1):
                if (name := normalize_cell(separator.join(pieces[start:stop]))) in self.name_index:
                    break
            names.append(name)
            start = stop
        return names
