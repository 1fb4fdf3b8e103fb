"""Checks of which rows are responses, and whose they are."""

import re

import numpy as np

from ...utils.text import format_list
from ..errors import Remedy
from ..formats.cells import fold_name
from ..inference.header import HEADER_REMEDIES, TOTALS, count_header_votes
from ..inference.matrices import ORIENTATION_REMEDIES
from ..inference.sample import mask_digits
from ..inference.schema import has_posts_in_rows
from ..inference.vocabulary import ANY_POST, PERSON, has_preference_heading, parse_choice
from ..parsing.headings import matches_pattern
from ..parsing.options import get_named_headings
from ..parsing.schema import LIST_LAYOUTS, MATRIX_LAYOUTS
from .base import ParsedTable

_MAX_SAMPLED_NAMES = 5000


def check_rows(parsed: ParsedTable) -> None:
    check_first_row_is_response(parsed)
    check_header_is_header(parsed)
    check_orientation(parsed)
    check_rows_are_responses(parsed)
    check_addresses(parsed)
    report_empty_lists(parsed)


def check_header_is_header(parsed: ParsedTable) -> None:
    """Raise if nothing distinguishes the inferred header from a first response."""
    table, options, applicants = parsed.table, parsed.options, parsed.schema.applicant_columns
    if options.header_rows is not None or table.header_row_count != 1 or not applicants:
        return
    is_matrix = parsed.schema.layout in MATRIX_LAYOUTS
    if not (
        get_named_headings(options.applicant_column, options.columns)
        or (is_matrix and parsed.is_post is not None)
        or has_preference_heading(table.headings)
        or (any(map(parse_choice, table.headings)) and parsed.sample.has_descriptive_header)
        or matches_pattern(f"{PERSON}|.*(name|id|applicant|who).*|", table.headings[applicants[0]])
        or count_header_votes(table).different > 1
    ):
        cause = f"{table.format_column(applicants[0])} may be a heading, or the first applicant"
        line = table.first_line
        raise table.build_schema_error(cause, "ambiguous-header", *HEADER_REMEDIES, line=line)


def check_first_row_is_response(parsed: ParsedTable) -> None:
    """Raise if the first row of a table with no header seems to enumerate the posts."""
    table, preferences, applicants = parsed.table, parsed.preferences, parsed.preferences.applicants
    is_inferred = parsed.options.header_rows is None and not table.header_row_count
    if not is_inferred or parsed.schema.layout not in LIST_LAYOUTS or len(applicants) < 3:
        return
    cells = set(map(fold_name, table.grid.get_row(table.rows[0])))
    later_posts = np.unique(preferences.edge_posts[preferences.edge_applicants > 0]).tolist()
    posts = {fold_name(preferences.posts[post]) for post in later_posts}
    if len(posts) < 2 or len(posts & cells) < 0.8 * len(posts):
        return
    first, others = applicants[0], applicants[1:200]
    lengths = np.bincount(preferences.edge_applicants, minlength=2)
    masks = set(map(mask_digits, others))
    if (
        (fold_name(first) in posts and posts.isdisjoint(map(fold_name, others)))
        or (len(masks) == 1 and mask_digits(first) not in masks)
        or matches_pattern(ANY_POST, first)
        or lengths[0] > lengths[1:].max() + 1
    ):
        cause = f"this line may be a list of the posts, or the response of {first!r}"
        line = table.first_line
        raise table.build_schema_error(cause, "ambiguous-header", *HEADER_REMEDIES, line=line)


def check_orientation(parsed: ParsedTable) -> None:
    """Raise if the rows of a matrix seem to be posts."""
    options, schema = parsed.options, parsed.schema
    is_open = options.transpose is None and options.applicant_column is None
    if is_open and schema.layout in MATRIX_LAYOUTS and has_posts_in_rows(parsed.sample):
        column = parsed.table.format_column((schema.applicant_columns or (0,))[0])
        cause = f"column {column} seems to name posts"
        raise parsed.table.build_schema_error(cause, "orientation", *ORIENTATION_REMEDIES)


def check_rows_are_responses(parsed: ParsedTable) -> None:
    """Raise for a remark or a row of totals that was parsed as an applicant."""
    if parsed.options.skip_rows is not None:
        return
    suspects = _find_remarks(parsed) + _find_totals(parsed)
    lines = parsed.table.lines[np.isin(parsed.preferences.rows.indices, suspects)].tolist()
    cause = "the row may be a remark or a total, and not a response"
    remedies = Remedy("to name the lines to skip", "skip_rows"), Remedy("for none", "skip_rows", [])
    parsed.table.reject_lines(lines, None, cause, "ambiguous-row", *remedies)


def _find_remarks(parsed: ParsedTable) -> list[int]:
    """Return the applicants that share no post with another, and whose name reads like a phrase."""
    preferences, names = parsed.preferences, parsed.preferences.applicants
    posts = preferences.edge_posts
    is_shared = np.bincount(posts, minlength=len(preferences.posts))[posts] > 1
    shares_post = np.bincount(preferences.edge_applicants[is_shared], minlength=len(names)) > 0
    typical = np.flatnonzero(shares_post)[:_MAX_SAMPLED_NAMES].tolist()
    max_spaces = max((names[index].count(" ") for index in typical), default=np.inf)

    def is_phrase(name: str) -> bool:
        is_long = name.count(" ") > max_spaces + 1
        return name.endswith(":") or (is_long and name.rpartition(" ")[2].islower())

    return [index for index in np.flatnonzero(~shares_post).tolist() if is_phrase(names[index])]


def _find_totals(parsed: ParsedTable) -> list[int]:
    """Return the rows of a matrix that are named like totals, and a last row of column sums."""
    sample, rows = parsed.sample, parsed.preferences.rows
    if parsed.schema.layout not in MATRIX_LAYOUTS:
        return []
    sampled = rows.indices[sample.rows].tolist()
    named = [index for index in sampled if matches_pattern(TOTALS, rows.names[index])]
    columns = [column.row_numbers for column in sample.selected]
    are_sums = all(numbers[-1] == sum(filter(None, numbers[:-1])) for numbers in columns)
    return [*named, sampled[-1]] if are_sums and sample.row_count > 3 else named


def report_empty_lists(parsed: ParsedTable) -> None:
    names = parsed.preferences.applicants
    edge_counts = np.bincount(parsed.preferences.edge_applicants, minlength=len(names))
    if empty := [names[index] for index in np.flatnonzero(edge_counts == 0).tolist()]:
        cause = f"applicants with no choices ({len(empty)}): {format_list(empty, formatter=repr)}"
        parsed.table.add_warning(cause, "no-choices")


_STAFF_WORD = re.compile(r"supervis|tutor|advis[eo]r|teacher|mentor|betreu", re.I)


def check_addresses(parsed: ParsedTable) -> None:
    """Raise if the applicants' own addresses identify them differently from their names."""
    table, rows = parsed.table, parsed.preferences.rows
    for column in parsed.unused_columns if parsed.options.applicant_column is None else ():
        if column.cell_type != "email" or _STAFF_WORD.search(column.heading):
            continue
        names: dict[str, str] = {}
        addresses: dict[str, str] = {}
        errors, cells = [], map(str.lower, table.get_cells(column.index))
        for line, index, address in zip(table.lines.tolist(), rows.indices.tolist(), cells):
            name = rows.names[index]
            if address and (other := names.setdefault(address, name)) != name:
                errors.append((line, column.index, f"{address!r} is both {other!r} and {name!r}"))
            if address and (other := addresses.setdefault(name, address)) != address:
                errors.append((line, column.index, f"{name!r} has both {other!r} and {address!r}"))
        # With many mismatches, the addresses are not the applicants' own.
        if len(errors) <= max(min(2, len(names) - 1), len(addresses) / 10):
            by_address = Remedy("to identify them by address", "applicant_column", column.index + 1)
            name_columns = parsed.schema.to_options()["applicant_column"]
            by_name = Remedy("to identify them by name", "applicant_column", name_columns)
            table.raise_errors(errors, "inconsistent-address", by_address, by_name)
