"""Parse all rows of a preference table into ranked edges."""

from collections.abc import Collection
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from ...problem.columns import encode_pairs, factorize
from ...utils.arrays import BoolArray, IntArray
from ...utils.text import format_list
from ..errors import Remedy, find_nearest_name, quote_cell
from ..formats.grid import MAX_PAIRS, check_limit
from .applicants import RowApplicants, parse_applicants
from .headings import is_null_marker, matches_pattern
from .names import build_label_finder, describe_unknown, is_nobody, split_names, validate_names
from .numbers import EMPTY, FORBIDDEN, parse_rank_cells
from .posts import PostEncoder
from .schema import LIST_LAYOUTS, MATRIX_LAYOUTS, TableSchema
from .table import Table

_NO_CONFLICT = r"|0|no?|none|false|f|n a|no conflict|nein|non|nee|nej|nao|falsch|faux|falso|onwaar"


class Preferences(NamedTuple):
    """The content of a preference table. Each edge is one entry of the three `edge_` arrays."""

    rows: RowApplicants
    posts: list[str]
    edge_applicants: IntArray
    edge_posts: IntArray
    edge_ranks: Any
    scores: list[Any] | None
    """The score of each rank, best first."""
    forbidden_pairs: tuple[IntArray, IntArray]
    """The applicants and posts of the pairs that the table explicitly rules out."""
    duplicates: tuple[IntArray, IntArray]
    """The rows and posts of the entries that repeat a pair at the same or a worse rank."""

    @property
    def applicants(self) -> list[str]:
        return self.rows.names

    def get_named_posts(self) -> list[str]:
        """Return the posts that any applicant lists or rules out."""
        indices = np.union1d(self.edge_posts, self.forbidden_pairs[1])
        return [self.posts[index] for index in indices.tolist()]

    def restrict_posts(self, posts: Collection[str]) -> Preferences:
        """Drop the other posts, which must not be among `get_named_posts`."""
        is_kept = [post in posts for post in self.posts]
        new_indices = np.cumsum(is_kept, dtype=np.int32) - 1
        return self._replace(
            posts=list(compress(self.posts, is_kept)),
            edge_posts=new_indices[self.edge_posts],
            forbidden_pairs=(self.forbidden_pairs[0], new_indices[self.forbidden_pairs[1]]),
            duplicates=(self.duplicates[0], new_indices[self.duplicates[1]]),
        )


class _Entries(NamedTuple):
    """One entry for each mention of a post in a row, before duplicates are removed."""

    rows: IntArray
    posts: IntArray
    rank_numbers: IntArray
    """A position in `values`, from 1, or `FORBIDDEN`."""
    values: list[Any]


def parse_preferences(
    table: Table, schema: TableSchema, known_posts: Collection[str] | None
) -> Preferences:
    """Parse `table`. If `known_posts` is not None, any other post is an error."""
    applicants = parse_applicants(table, schema)
    encoder = PostEncoder(table, schema, known_posts)
    parse = _parse_lists if schema.layout in LIST_LAYOUTS else _parse_edges
    parse = _parse_matrix if schema.layout in MATRIX_LAYOUTS else parse
    rows, posts, rank_numbers, values = parse(table, schema, encoder, applicants.is_active)
    post_names, respellings = encoder.name_index.resolve_names(encoder.counts)
    if respellings := applicants.respellings + respellings:
        cause = "merged names that differ only in case, width or a final period"
        table.add_warning(f"{cause}: {format_list(respellings)}", "respelled")
    if schema.veto_columns:
        is_closed = known_posts is not None or schema.layout in MATRIX_LAYOUTS
        vetoes = _parse_vetoes(table, schema, applicants.is_active, post_names, is_closed)
        rows, posts, rank_numbers = np.hstack([[rows, posts, rank_numbers], vetoes])
    owners, is_forbidden = applicants.indices[rows], rank_numbers == FORBIDDEN
    keys = encode_pairs(owners, posts)
    is_best = _find_best_entries(keys, rank_numbers)
    is_duplicate = ~is_best & ~is_forbidden
    if is_forbidden.any() and is_duplicate.any():
        is_duplicate &= ~np.isin(keys, keys[is_forbidden])
    is_edge = is_best & ~is_forbidden
    ranks, scores = _decode_ranks(rank_numbers[is_edge], values, schema.is_scored)
    return Preferences(
        applicants,
        post_names,
        owners[is_edge],
        posts[is_edge],
        ranks,
        scores,
        forbidden_pairs=(owners[is_best & is_forbidden], posts[is_best & is_forbidden]),
        duplicates=(rows[is_duplicate], posts[is_duplicate]),
    )


def _decode_ranks(
    rank_numbers: IntArray, values: list[Any], is_scored: bool
) -> tuple[Any, list[Any] | None]:
    """Return each edge's rank, and the scores. Each distinct score in use is one rank."""
    if is_scored:
        is_used = np.bincount(rank_numbers, minlength=len(values) + 1)[1:] > 0
        scores = list(compress(values, is_used.tolist()))
        return np.cumsum(is_used, dtype=np.int32)[rank_numbers - 1], scores
    fits_int32 = all(type(value) is int and abs(value) < 2**31 for value in values)
    return np.array(values, np.int32 if fits_int32 else object)[rank_numbers - 1], None


def _find_best_entries(keys: Any, rank_numbers: IntArray) -> BoolArray:
    """Mark the entry of each pair with the lowest rank number, so `FORBIDDEN` takes precedence."""
    is_best = np.ones(len(keys), bool)
    sorted_keys = np.sort(keys)
    if (sorted_keys[1:] == sorted_keys[:-1]).any():
        is_best[np.lexsort((rank_numbers, keys))[1:]] = sorted_keys[1:] != sorted_keys[:-1]
    return is_best


def _parse_lists(
    table: Table, schema: TableSchema, encoder: PostEncoder, is_active: BoolArray
) -> _Entries:
    cells, posts, ranks = encoder.encode_cells(schema.columns, is_active)
    rows, offsets = np.divmod(cells, len(schema.columns))
    if schema.layout != "list":
        ranks = np.array(schema.ranks, np.int32)[offsets]
    return _Entries(rows, posts, ranks, list(range(1, ranks.max(initial=0) + 1)))


def _parse_matrix(
    table: Table, schema: TableSchema, encoder: PostEncoder, is_active: BoolArray
) -> _Entries:
    columns, line = schema.columns, table.first_line
    names = table.get_post_names(columns)
    cause = "the column has no heading to name its post"
    table.raise_errors([(line, c, cause) for c, n in zip(columns, names) if not n], "missing-post")
    if table.header_row_count:
        codes = table.grid.codes[table.header_indices[-1], list(columns)].tolist()
        validate_names(table, ((code, line, column) for code, column in zip(codes, columns)))
    posts = encoder.encode_names(names, ((line, column, 1) for column in columns))
    first_columns: dict[int, int] = {}
    repeated = [
        (line, column, f"post {quote_cell(name)} also heads column {first_columns[post] + 1}")
        for column, name, post in zip(columns, names, posts.tolist())
        if first_columns.setdefault(post, column) != column
    ]
    table.raise_errors(repeated, "repeated-post")
    rank_numbers, values = parse_rank_cells(table, schema, columns, is_active)
    check_limit(table.grid.path, int((rank_numbers > 0).sum()), MAX_PAIRS, "pairs")
    rows, offsets = (index.astype(np.int32) for index in np.nonzero(rank_numbers != EMPTY))
    return _Entries(rows, posts[offsets], rank_numbers[rows, offsets], values)


def _parse_edges(
    table: Table, schema: TableSchema, encoder: PostEncoder, is_active: BoolArray
) -> _Entries:
    post_column, value_column = schema.columns
    has_conflict = _parse_conflicts(table, schema.conflict_column)
    rows, posts, _ = encoder.encode_cells([post_column], is_active)
    cell_ranks, values = parse_rank_cells(table, schema, [value_column], ~has_conflict)
    rank_numbers = np.where(has_conflict, FORBIDDEN, cell_ranks[:, 0])
    has_post = np.bincount(rows, minlength=len(rank_numbers)) > 0
    unnamed = table.lines[~has_post & (rank_numbers > 0)].tolist()
    table.reject_lines(unnamed, post_column, "the row has a rank but no post", "missing-post")
    unranked = table.lines[has_post & (rank_numbers == EMPTY)].tolist()
    if schema.layout == "edges" and schema.scale is None:
        table.reject_lines(unranked, value_column, "the row has a post but no rank", "missing-rank")
    elif unranked:
        cause = f"skipped rows with no value under {table.format_column(value_column)}"
        table.add_warning(f"{cause}: {table.format_lines(*unranked)}", "missing-rank")
    is_kept = rank_numbers[rows] != EMPTY
    return _Entries(rows[is_kept], posts[is_kept], rank_numbers[rows[is_kept]], values)


def _parse_conflicts(table: Table, column: int | None) -> BoolArray:
    if column is None:
        return np.zeros(len(table.rows), bool)
    marks, mark_indices = factorize(table.get_cells(column))
    has_conflict: BoolArray = np.array(list(map(_is_conflict_mark, marks)), bool)[mark_indices]
    if has_conflict.all():
        cause = f"column {table.format_column(column)} marks a conflict in every row"
        remedy = Remedy("if it does not mark conflicts", "conflict_column", 0)
        raise table.build_schema_error(cause, "conflict-column", remedy)
    return has_conflict


def _is_conflict_mark(cell: str) -> bool:
    is_denial = any(map(str.isalnum, cell)) and matches_pattern(_NO_CONFLICT, cell)
    return bool(cell) and not is_null_marker(cell) and not is_denial


def _parse_vetoes(
    table: Table, schema: TableSchema, is_active: BoolArray, posts: list[str], is_closed: bool
) -> IntArray:
    """Return the rows, posts and rank numbers of the vetoes.

    `is_closed` says that no other post exists. Otherwise an unknown name may be a post that nobody
    lists, and is an error only if it resembles a known one.
    """
    find_post, indices = build_label_finder(posts), {name: i for i, name in enumerate(posts)}
    blanks, vetoes = {blank.casefold() for blank in schema.blank}, []
    unknown: dict[str, tuple[int, int]] = {}
    for column in schema.veto_columns:
        for row, cell in compress(enumerate(table.get_raw_cells(column)), is_active):
            is_split = schema.split and find_post(cell) is None
            text = cell.replace(str(schema.split), ";") if is_split else cell
            for name, post in split_names(text, find_post):
                if post is not None:
                    vetoes.append((row, indices[post], FORBIDDEN))
                elif not is_nobody(name) and name.casefold() not in blanks:
                    unknown.setdefault(name, (table.lines[row], column))
    invalid = {n: cell for n, cell in unknown.items() if is_closed or find_nearest_name(n, posts)}
    errors = describe_unknown(invalid, "the vetoed post {} does not exist", posts)
    table.raise_errors(errors, "unknown-post", Remedy("if it means no veto", "blank"))
    if unknown:
        cause = "skipped vetoes of posts that nobody lists, and so nobody gets"
        table.add_warning(f"{cause}: {format_list(unknown, formatter=quote_cell)}", "unknown-post")
    return np.array(vetoes, np.int32).reshape(-1, 3).T
