"""Recognize choices by their content, in several columns or within one cell.

Columns of choices draw on one pool of names, and rarely repeat a name within a row.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import chain, combinations, pairwise, starmap
from typing import NamedTuple

from ..errors import Remedy
from ..formats.cells import fold_name, parse_number
from ..parsing.headings import matches_pattern
from ..parsing.posts import BRACKET_SEPARATOR, normalize_list, split_cell
from .sample import (
    MIN_INFORMATIVE_ROWS,
    Ambiguity,
    Candidate,
    ColumnProfile,
    PostPredicate,
    Profiles,
    Sample,
    count_values,
    get_rows,
)
from .vocabulary import QUESTION_CODE, get_heading_template

_MAX_COMPARED_COLUMNS = 300  # the comparison is quadratic
_SIGNIFICANCE_LEVEL = 0.002
_MAX_COLLISION_RATIO = 0.3
"""Choices collide at most this fraction as often as independent columns would."""


class Collisions(NamedTuple):
    """How often other columns repeat a column's value in the same row."""

    observed: int
    expected: float
    """If the columns were independent."""


def find_pools(sample: Sample, columns: list[ColumnProfile]) -> list[list[ColumnProfile]]:
    """Return the sets of two or more columns that draw on one pool."""
    if len(columns) > _MAX_COMPARED_COLUMNS:
        return [columns]
    pools = {column: [column] for column in columns}

    def merge_pools(first: ColumnProfile, second: ColumnProfile) -> None:
        merged = sorted(pools[first] + pools[second], key=lambda column: column.index)
        pools.update(dict.fromkeys(merged, merged))

    for first, second in combinations(columns, 2):
        if pools[first] is not pools[second] and _are_related(first, second):
            merge_pools(first, second)
    for first, second in pairwise([] if sample.schema.split else columns):
        pair = pools[first], pools[second]
        directions = [pair, pair[::-1]]
        if sample.row_count < MIN_INFORMATIVE_ROWS:  # a few rows may share one first choice
            directions = [pair]
        elif second.filled_count < MIN_INFORMATIVE_ROWS:  # and so may a few later choices
            directions = [pair[::-1]]
        if pair[0] is not pair[1] and all(starmap(_may_be_disjoint_by_chance, directions)):
            merge_pools(first, second)
    return [pool for column, pool in pools.items() if len(pool) > 1 and pool[0] is column]


def _are_related(first: ColumnProfile, second: ColumnProfile) -> bool:
    """Return True if two columns share most values, or a heading template and a cell format."""
    pairs = (first, second), (second, first)
    overlaps = [one.compute_fraction(other.counts.__contains__) for one, other in pairs]
    if max(overlaps) > 0.5:
        return True
    template = get_heading_template(first.heading)
    shares_template = template == get_heading_template(second.heading) != ""
    if len(first.cells) >= MIN_INFORMATIVE_ROWS and matches_pattern(QUESTION_CODE, first.heading):
        shares_template = False
    if shares_template and max(len(first.counts), len(second.counts)) < MIN_INFORMATIVE_ROWS:
        return first.cell_type == second.cell_type  # too few values to have a format
    smaller, larger = sorted([first.filled_count, second.filled_count])
    shares_values = min(overlaps) > 0 and 2 * smaller > larger
    return (shares_values or shares_template) and bool(first.formats & second.formats)


def _may_be_disjoint_by_chance(columns: Profiles, others: Profiles) -> bool:
    """Return True if `columns` have the format of `others`, and sharing no value is plausible."""
    counts = count_values(others)
    # The Good-Turing estimate, smoothed, of the probability that the next value is new.
    new_probability = (sum(count == 1 for count in counts.values()) + 1) / (counts.total() + 2)
    draw_count = min(len(count_values(columns)), max(len(counts), MIN_INFORMATIVE_ROWS))
    own, other = (set().union(*(c.formats for c in side)) for side in (columns, others))
    return (own <= other or other <= own) and new_probability**draw_count > _SIGNIFICANCE_LEVEL


def _get_unpadded_rows(columns: Profiles) -> list[tuple[str, ...]]:
    """Return the rows without a value, such as "none", that only ever pads the end of a list."""
    rows = get_rows(columns)
    doubles = Counter(a for row in rows for a, b in pairwise(row) if a and a == b)
    for padding, _ in doubles.most_common(1):
        tails = (row[row.index(padding) :] for row in rows if padding in row)
        if all(set(tail) <= {padding, ""} for tail in tails):
            return [tuple("" if cell == padding else cell for cell in row) for row in rows]
    return rows


def count_collisions(columns: Profiles) -> list[Collisions]:
    rows = _get_unpadded_rows(columns)
    totals, row_counts = Counter(cell for row in rows for cell in row), list(map(Counter, rows))
    return [
        Collisions(
            sum(counts[cell] - 1 for cell, counts in zip(cells, row_counts) if cell),
            sum(n * (totals[cell] - n) for cell, n in Counter(cells).items() if cell) / len(rows),
        )
        for cells in zip(*rows)
    ]


def has_excess_collisions(columns: Profiles) -> bool:
    """Return True if rows repeat values too often for lists. One repeat is always allowed."""
    collisions = count_collisions(columns)
    if any(c.observed > max(2, 2 * _MAX_COLLISION_RATIO * c.expected) for c in collisions):
        return True
    expected = sum(column.expected for column in collisions)
    return sum(column.observed for column in collisions) > max(2, _MAX_COLLISION_RATIO * expected)


def find_branch_ranks(columns: Profiles) -> dict[ColumnProfile, int] | None:
    """Return each column's rank, if the columns form several lists of which no row fills two."""
    branches: list[tuple[list[ColumnProfile], set[int]]] = []
    for column in columns:
        rows = {row for row, cell in enumerate(column.cells) if cell}
        overlapping = [branch for branch in branches if branch[1] & rows] if rows else branches[-1:]
        if len(overlapping) > 1:
            return None
        if not overlapping:
            branches.append(([], set()))
        members, branch_rows = overlapping[0] if overlapping else branches[-1]
        members.append(column)
        branch_rows.update(rows)
    ranks = [(column, rank) for members, _ in branches for rank, column in enumerate(members, 1)]
    ranks.sort(key=lambda item: (item[1], item[0].index))
    return dict(ranks) if len(branches) > 1 else None


_SEPARATORS = BRACKET_SEPARATOR + ";>\n,|/+& "


def split_cells(cells: Iterable[str], separator: str) -> list[list[str]]:
    lists = (map(str.strip, split_cell(cell, separator)) for cell in cells)
    return [[fold_name(piece) for piece in pieces if piece] for pieces in lists]


def has_both_orders(lists: list[list[str]]) -> bool:
    """Return True if two posts occur in both orders, which ticked boxes never do."""
    pairs = {pair for names in lists for pair in combinations(names[:30], 2) if pair[0] != pair[1]}
    return any(pair[::-1] in pairs for pair in pairs)


def detect_separator(texts: Collection[str], is_post: PostPredicate | None = None) -> str | None:
    """Return a character that separates posts, shown by the same pieces in other combinations."""
    cells = {normalize_list(text) for text in texts if not (is_post and is_post(text))}
    if all(parse_number(cell) is not None for cell in cells):
        # "2,5" is a decimal, unless "5,2" occurs too and nothing like "2,2" does.
        lists = split_cells(cells, ",")
        if not has_both_orders(lists) or any(len(set(names)) < len(names) for names in lists):
            return None
    present = (mark for mark in _SEPARATORS if any(mark in cell for cell in cells))
    return next((mark for mark in present if _is_separator(mark, cells, is_post)), None)


def _is_separator(mark: str, cells: Collection[str], is_post: PostPredicate | None) -> bool:
    lists = split_cells(cells, mark)
    long_lists = [pieces for pieces in lists if len(pieces) > 1]
    if is_post and any(all(map(is_post, pieces)) for pieces in long_lists):
        return True
    # In "Monday, early" and "Friday, early", each piece has a fixed position.
    positions: dict[str, Counter[tuple[int, int]]] = defaultdict(Counter)
    for pieces in lists:
        for index, piece in enumerate(pieces):
            positions[piece][index, len(pieces)] += 1
    moves = [len(positions[piece]) > 1 for pieces in long_lists for piece in pieces]
    if mark == " ":  # any free text has spaces, so they need stronger evidence
        fixed_count = sum(max(counts.values()) for counts in positions.values())
        if 3 * fixed_count > 2 * sum(map(len, lists)) or not has_both_orders(long_lists):
            return False
    return 2 * sum(moves) > len(moves)


def get_raw_cells(candidate: Candidate) -> set[str]:
    """Return the candidate's distinct cells as the file has them, with their line breaks."""
    table, rows = candidate.sample.table, candidate.sample.rows
    codes = table.grid.codes[table.rows[rows, None], list(candidate.schema.columns)]
    return {table.grid.raw_texts[code].strip() for code in set(codes.ravel().tolist()) - {0}}


def build_split_ambiguity(cause: str, separator: str, is_single_choice: bool) -> Ambiguity:
    remedies = [Remedy("if they are in order of preference", "layout", "list")]
    remedies = remedies if is_single_choice else []
    if separator != BRACKET_SEPARATOR:
        remedies.append(Remedy("if they are tied", "split", separator))
    remedies.append(Remedy("if each cell is one post", "split", ""))
    return Ambiguity(cause, "ambiguous-split", tuple(remedies))


def infer_list_layout[C: Candidate](candidate: C) -> C:
    """Set the candidate's `layout` and `split` from the content of its cells."""
    explicit = candidate.sample.schema
    schema = replace(candidate.schema, layout=explicit.layout or "choices")
    if explicit.layout == "list" or explicit.split is not None:
        return replace(candidate, schema=schema)
    cells, is_single_choice = get_raw_cells(candidate), max(schema.ranks) == 1
    # Microsoft Forms ends each post with a semicolon, in both rankings and ticked boxes.
    is_terminated = all(c.endswith(";") for c in cells) and any(c.count(";") > 1 for c in cells)
    separator = ";" if is_terminated else detect_separator(cells, candidate.sample.is_post)
    if separator is None:
        return replace(candidate, schema=schema)
    lists = [names for names in split_cells(map(normalize_list, cells), separator) if names[1:]]
    is_ordered = len(cells) < MIN_INFORMATIVE_ROWS or has_both_orders(lists)
    if is_single_choice and is_terminated and is_ordered:
        return replace(candidate, schema=replace(schema, layout="list", split=";"))
    # A name such as "Art & Design" may consist of others, but ticks occur in many combinations.
    if is_terminated or len(lists) > (1 if is_single_choice else len(set(chain(*lists)))):
        columns = candidate.sample.table.format_columns(schema.columns)
        cause = f"the cells under {columns} seem to hold several posts each"
        ambiguity = candidate.ambiguity or build_split_ambiguity(cause, separator, is_single_choice)
        return replace(candidate, schema=replace(schema, split=separator), ambiguity=ambiguity)
    return replace(candidate, schema=schema)
