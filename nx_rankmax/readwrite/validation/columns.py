"""Checks of the inferred preference columns. Explicit columns settle them."""

import re
from collections import Counter
from itertools import chain, compress

from ..errors import Remedy
from ..inference.choices import VETO_REMEDIES
from ..inference.matrices import check_rankings, find_detail_columns
from ..inference.pools import find_branch_ranks
from ..inference.sample import (
    DOMINANT_FRACTION,
    ColumnProfile,
    Profiles,
    count_values,
    get_indices,
    get_rows,
)
from ..inference.vocabulary import (
    COHORT,
    CONFLICT_WORD,
    LIMIT,
    NON_PREFERENCE_WORD,
    NUMERIC_ATTRIBUTE,
    VETO_WORD,
    get_heading_template,
    parse_choice,
)
from ..parsing.headings import GRID_HEADING, contains_word, parse_numbering
from ..parsing.schema import EDGE_LAYOUTS, LIST_LAYOUTS, MATRIX_LAYOUTS
from .base import ParsedTable

_MAX_EXAMINED_COLUMNS, _MAX_OUTLIER_COLUMNS = 300, 10
_SUBJECT_WORD = re.compile(r"\b(training|course|resolution|management|studies)\b")
"""Beside these, "conflict" is the name of a subject."""
_COLUMNS_REMEDY = Remedy("", "columns")


def check_columns(parsed: ParsedTable) -> None:
    if parsed.schema.layout in EDGE_LAYOUTS:
        check_conflict_column(parsed)
    elif parsed.options.columns is None:
        if parsed.schema.layout in LIST_LAYOUTS:
            check_choice_columns(parsed)
        else:
            check_post_columns(parsed)
        check_outer_columns(parsed)


def check_choice_columns(parsed: ParsedTable) -> None:
    """Raise if a choice may be a veto or the start of a branch, or an unused column a choice."""
    table, schema, selected = parsed.table, parsed.schema, parsed.sample.selected
    vetoes = [column for column in selected if contains_word(VETO_WORD, column.heading)]
    if 0 < len(vetoes) < len(selected):
        cause = f"column {table.format_columns(get_indices(vetoes))} may hold vetoes"
        raise table.build_schema_error(cause, "veto-column", *VETO_REMEDIES)
    ranks = [min(compress(schema.ranks, row), default=1) for row in get_rows(selected)]
    lines = [table.lines[row] for row, rank in zip(parsed.sample.rows, ranks) if rank > 1]
    has_branches = lines and len(ranks) > 3 and find_branch_ranks(selected)
    if has_branches or len(lines) >= max(3, len(ranks) / 3):
        cause = f"only later choices are filled in {table.format_lines(*lines)}"
        raise table.build_schema_error(cause, "empty-first-choice", _COLUMNS_REMEDY)
    unused = parsed.unused_columns[:_MAX_EXAMINED_COLUMNS]
    # One unheaded column after a choice is likely a remark, but several may be tied choices.
    tied = [c for c in unused if not c.heading and c.index - 1 in schema.columns]
    if columns := tied if len(tied) > 1 else unused and _find_further_choices(parsed, unused):
        cause = f"column {table.format_columns(get_indices(columns))} may be a further choice"
        raise table.build_schema_error(cause, "unused-column", *VETO_REMEDIES)


def check_post_columns(parsed: ParsedTable) -> None:
    """Raise for an unused column that resembles the posts of a matrix."""
    if columns := _find_further_posts(parsed, parsed.unused_columns[:_MAX_EXAMINED_COLUMNS]):
        cause = f"column {parsed.table.format_columns(get_indices(columns))} may be a further post"
        remedies = [Remedy("to add its words", "scale")] if parsed.schema.scale else []
        raise parsed.table.build_schema_error(cause, "unused-column", _COLUMNS_REMEDY, *remedies)


def _find_further_choices(parsed: ParsedTable, unused: Profiles) -> list[ColumnProfile]:
    """Return the columns that continue the numbering, or name posts that their rows do not list."""
    sample, rows = parsed.sample, get_rows(parsed.sample.selected)
    lists = [{name for cell in row for name in (cell, *_split_list(cell)) if name} for row in rows]
    listing_counts = Counter(chain(*lists))
    numberings = (parse_numbering(column.heading) for column in unused)
    template_counts = Counter(template for template, numbers in numberings if numbers)
    other_series = {template for template, count in template_counts.items() if count > 1}
    other_series -= {parse_numbering(column.heading).template for column in sample.selected}
    numbers = [parse_choice(column.heading) for column in sample.selected]

    def continues_numbering(column: ColumnProfile) -> bool:
        return all(numbers) and parse_choice(column.heading) not in [None, *numbers]

    def continues_lists(column: ColumnProfile) -> bool:
        first_names = (c if c in listing_counts else _split_list(c)[0] for c in column.cells)
        named = [(post, row) for post, row in zip(first_names, lists) if post in listing_counts]
        if 2 * len(named) < column.filled_count:
            return False
        if 2 * sum(not row for _, row in named) > len(named):
            return True  # another branch of the form
        expected = sum(listing_counts[post] for post, _ in named) / len(lists)
        is_significant = column.cell_type != "number" or expected > 4
        avoids_list = sum(post in row for post, row in named) <= expected / 3
        is_other_round = parse_numbering(column.heading).template in other_series
        return is_significant and avoids_list and not is_other_round

    return [
        column
        for column in unused
        if not (contains_word(NON_PREFERENCE_WORD, column.heading) or sample.is_attribute(column))
        and (continues_numbering(column) or continues_lists(column))
    ]


def _split_list(cell: str) -> list[str]:
    return [piece.strip(" {") for piece in re.split("[,;>|}]", cell)]


def _find_further_posts(parsed: ParsedTable, unused: Profiles) -> list[ColumnProfile]:
    """Return the columns that are on the scale, or that hold a few words beside the posts."""
    sample, selected = parsed.sample, parsed.sample.selected
    values, details = count_values(selected), find_detail_columns(sample.columns)
    first, last = min(get_indices(selected)), max(get_indices(selected))

    def may_be_post(column: ColumnProfile) -> bool:
        if column in details or _get_question(column) != _get_question(selected[0]):
            return False
        if sample.has_known_posts:
            return sample.is_headed_by_post(column)
        is_on_scale = column.compute_fraction(values.__contains__) > DOMINANT_FRACTION
        if sample.is_attribute(column):  # a post may be named "Time"
            is_numeric = sample.has_heading(column, f"{NUMERIC_ATTRIBUTE}|{COHORT}|{LIMIT}")
            return is_on_scale and column.index > first and not is_numeric
        has_words = len(column.counts) < 3 and not re.search("[0-9]", "".join(column.counts))
        is_adjacent = first - 1 <= column.index <= last + 1 and column.filled_count > 2
        return is_on_scale or bool(parsed.schema.scale and has_words and is_adjacent)

    return list(filter(may_be_post, unused))


def _get_question(column: ColumnProfile) -> str | None:
    return match[1] if (match := GRID_HEADING.fullmatch(column.heading)) else None


def check_outer_columns(parsed: ParsedTable) -> None:
    """Raise for columns at either end that are unlike the rest, such as a year beside a matrix."""
    selected, is_matrix = parsed.sample.selected, parsed.schema.layout in MATRIX_LAYOUTS
    is_numbered = not is_matrix and any(parse_choice(column.heading) for column in selected)
    is_headed = is_numbered or all(parse_choice(c.heading) or _get_question(c) for c in selected)
    if len(selected) < 3 or parsed.is_post or is_headed:
        return
    for columns in selected, selected[::-1]:
        for count in range(min(len(selected) - 2, _MAX_OUTLIER_COLUMNS), 0, -1):
            if _differs_from_rest(columns, count, is_matrix):
                names = parsed.table.format_columns(sorted(get_indices(columns[:count])))
                cause = f"column {names} is unlike the other {'posts' if is_matrix else 'choices'}"
                raise parsed.table.build_schema_error(cause, "outlier-column", _COLUMNS_REMEDY)


def _differs_from_rest(columns: Profiles, count: int, is_matrix: bool) -> bool:
    """Compare the first `count` columns with the rest: by heading template, or else by cells."""
    outer, rest = [column for column in columns[:count] if column.filled_count], columns[count:]
    if not (columns[count - 1].filled_count and all(all(column.cells) for column in outer)):
        return False
    template, *other_templates = {get_heading_template(column.heading) for column in rest}
    # In "Mo9, Mo10, Tu9, Tu10", or four names and "Lab 1, Lab 2", neither part is an outlier.
    is_numbered = any(parse_numbering(column.heading).numbers for column in outer)
    if template and not other_templates and (count == 1 or (count < len(rest) and not is_numbered)):
        return not any(get_heading_template(c.heading).startswith(template) for c in outer)
    if all(column.has_decimals for column in outer) and not any(c.has_decimals for c in rest):
        return True
    are_constant = all(len(column.counts) == 1 and column.filled_count > 2 for column in outer)
    if are_constant and all(len(column.counts) > 1 for column in rest):
        return True
    are_rankings = is_matrix and len(outer[0].cells) > 2 and all(check_rankings(rest))
    return are_rankings and not all(check_rankings(columns[count - 1 :]))


def check_conflict_column(parsed: ParsedTable) -> None:
    """Raise for an unused column of an edge list whose heading mentions conflicts."""
    is_open = parsed.options.conflict_column is None and parsed.schema.conflict_column is None
    for column in parsed.unused_columns if is_open else ():
        is_subject = contains_word(_SUBJECT_WORD, column.heading)
        if contains_word(CONFLICT_WORD, column.heading) and not is_subject:
            raise parsed.table.build_schema_error(
                f"column {parsed.table.format_column(column.index)} may mark conflicts",
                "conflict-column",
                Remedy("if a mark in it rules the pair out", "conflict_column", column.index + 1),
                Remedy("if no column marks conflicts", "conflict_column", 0),
            )
