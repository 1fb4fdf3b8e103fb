"""Checks of cells that were parsed as posts or ranks, but may mean something else."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from ...utils.text import format_list
from ..errors import Remedy, TableError, quote_cell
from ..formats.cells import fold_name
from ..inference.choices import SCALE_REMEDY
from ..inference.pools import build_split_ambiguity, detect_separator, split_cells
from ..parsing.headings import is_placeholder, parse_rank
from ..parsing.names import find_distinct_cells
from ..parsing.preferences import Preferences
from ..parsing.schema import LIST_LAYOUTS
from .base import ParsedTable

_MAX_EXAMINED_POSTS = 2000
_PADDING_CODES = frozenset(["0", "-1", "99", "999", "x", "no", "other"])
"""Plausible both as names and as padding, so they count only where they end every list."""
_MIN_PADDED_ROWS = 3


def check_placeholders(parsed: ParsedTable) -> None:
    """Raise for a post that seems to stand for no choice."""
    preferences = parsed.preferences
    if parsed.is_post is not None or parsed.has_all_blanks:
        return
    counts = np.bincount(preferences.edge_posts, minlength=len(preferences.posts))
    common = np.argsort(-counts, kind="stable")[:_MAX_EXAMINED_POSTS].tolist()
    posts = [post for post in common if is_placeholder(preferences.posts[post])]
    if not posts and len(preferences.edge_posts) and parsed.schema.layout in LIST_LAYOUTS:
        posts = _find_padding(preferences)
    if names := [preferences.posts[post] for post in posts]:
        blank = parsed.options.blank
        raise _build_cell_error(
            parsed,
            lambda text: fold_name(names[0]) in fold_name(text),
            f"{format_list(names, formatter=quote_cell)} may mean no choice",
            "placeholder-post",
            Remedy("if so", "blank", [*blank, *names]),
            Remedy("if it is a post", "blank", [*blank, ""] if blank else ""),
        )


def _find_padding(preferences: Preferences) -> list[int]:
    """Return the posts that only ever end lists, and are repeated there or named like a code."""
    applicants, posts = preferences.edge_applicants, preferences.edge_posts
    last_ranks = np.zeros(len(preferences.applicants), np.int32)
    np.maximum.at(last_ranks, applicants, preferences.edge_ranks)
    is_last = preferences.edge_ranks == last_ranks[applicants]
    # A post that only occurs alone pads no list: it is one wish, entered in every column.
    end_counts = Counter(posts[is_last & (preferences.edge_ranks > 1)].tolist())
    _, repeated_posts = np.unique(np.stack(preferences.duplicates), axis=1)
    repeat_counts = Counter(repeated_posts.tolist())

    def is_padding(post: int) -> bool:
        is_code = fold_name(preferences.posts[post]) in _PADDING_CODES
        return (end_counts if is_code else repeat_counts)[post] >= _MIN_PADDED_ROWS

    return list(filter(is_padding, sorted(end_counts.keys() - set(posts[~is_last].tolist()))))


def check_duplicates(parsed: ParsedTable) -> None:
    """Report posts that a row lists twice. Raise if they are so many that they may be grades."""
    table, preferences, options = parsed.table, parsed.preferences, parsed.options
    rows, posts = (side.tolist() for side in preferences.duplicates)
    if not rows:
        return
    # The words of a scale are few, and are repeated in many rows.
    has_few_names = len(preferences.posts) <= len(parsed.schema.columns) + 1 and len(set(posts)) > 1
    is_frequent = len(rows) > len(preferences.edge_posts) / (10 if has_few_names else 2)
    is_open = options.layout is None and parsed.is_post is None
    if is_open and parsed.schema.layout in LIST_LAYOUTS and is_frequent and len(set(rows)) > 1:
        cause = "many rows repeat a value, so the cells may be grades and not posts"
        choices = Remedy("if they are posts", "layout", parsed.schema.layout)
        raise table.build_schema_error(cause, "ambiguous-scale", SCALE_REMEDY, choices)
    entries = dict.fromkeys(zip(table.lines[rows].tolist(), posts))
    listed = format_list(f"{preferences.posts[p]!r} in {table.format_lines(n)}" for n, p in entries)
    table.add_warning(f"a post that is listed twice keeps its better rank: {listed}", "duplicate")


def check_compound_names(parsed: ParsedTable) -> None:
    """Raise for a post whose name seems to be several other posts."""
    schema, names = parsed.schema, parsed.preferences.posts[:_MAX_EXAMINED_POSTS]
    is_settled = parsed.options.split is not None or parsed.is_post is not None
    if (
        is_settled
        or schema.layout not in LIST_LAYOUTS
        or not (separator := detect_separator(names))
    ):
        return
    compounds = [name for name, parts in zip(names, split_cells(names, separator)) if parts[1:]]
    if compounds:
        cause = f"{quote_cell(compounds[0])} may be several posts"
        remedies = build_split_ambiguity(cause, separator, max(schema.ranks) == 1).remedies
        if schema.layout == "list":
            remedies = Remedy("to state the separator", "split"), remedies[-1]
        raise _build_cell_error(parsed, compounds[0].__eq__, cause, "ambiguous-split", *remedies)


def check_zero_rank(parsed: ParsedTable) -> None:
    """Raise if 0 or a negative number is the best rank, but may mean unranked."""
    schema, preferences, ranks = parsed.schema, parsed.preferences, parsed.preferences.edge_ranks
    if schema.is_scored or parsed.has_all_blanks or not len(ranks) or (best := ranks.min()) > 0:
        return
    # Edge lists often count from 0. There, only several zeros for one applicant are suspect.
    if (
        schema.layout == "edges"
        and np.bincount(preferences.edge_applicants[ranks == best]).max() < 2
    ):
        return
    blank = parsed.options.blank
    raise _build_cell_error(
        parsed,
        lambda text: parse_rank(text) == best,
        f"{best} may be the best rank, or may mean unranked",
        "zero-rank",
        Remedy("if it means unranked", "blank", [*blank, str(best)]),
        Remedy("if it is the best rank", "blank", [*blank, ""] if blank else ""),
    )


def _build_cell_error(
    parsed: ParsedTable, matches: Callable[[str], object], cause: str, code: str, *remedies: Remedy
) -> TableError:
    """Return an error at the first preference cell whose text satisfies `matches`."""
    table, columns = parsed.table, parsed.schema.columns
    cells = find_distinct_cells(table, columns, table.get_codes(columns)).locate()
    locations = ((line, column) for text, line, column in cells if matches(table.grid.texts[text]))
    location: tuple[int, int | None] = next(locations, (table.first_line, None))
    line, column, _ = table.locate_error((*location, cause))
    return TableError(table.file, cause, line=line, column=column, code=code, remedies=remedies)
