"""Convert data frames to CSV text. An index that labels the rows becomes a column."""

import csv
import io
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from ..problem.columns import is_missing
from ..problem.frames import Frame, contains_text, to_decimal_list, to_frame
from .errors import Remedy, TableError
from .formats.cells import fold_name, format_cell_value
from .formats.sources import InMemoryFile, create_text_file
from .inference.matrices import ORIENTATION_REMEDIES
from .inference.vocabulary import ANY_APPLICANT, ANY_POST, APPLICANT_PATTERNS
from .parsing.headings import matches_pattern
from .parsing.options import normalize_argument, to_tuple
from .parsing.schema import EDGE_LAYOUTS

type _Levels = dict[str, Any]
"""The levels of an index, by the headings that they are given."""

_CAPACITY_OPTIONS = "post_column", "capacity_column", "minimum_column", "group_column"
_COLUMN_OPTIONS = "applicant_column", "columns", "quota_column", "conflict_column", "veto_columns"


def convert_frames(arguments: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments of `read_table`, with an in-memory CSV file for each data frame."""
    converted = dict(arguments)
    for name in "table", "capacity", "groups", "roster":
        if (frame := to_frame(arguments.get(name))) is None:
            continue
        levels = _name_levels(frame)
        if name == "table" and frame.has_stale_index and _needs_index(frame, arguments):
            cause = "the table was filtered after its conversion from pandas, and lost its index"
            remedy = Remedy("", "applicant_column")
            raise TableError("<table>", cause, code="ambiguous-applicant", remedies=[remedy])
        # The index goes last wherever a number may identify a column, to keep that number valid.
        if name != "table":
            is_last = any(str(arguments.get(option)).isdecimal() for option in _CAPACITY_OPTIONS)
        elif is_last := not arguments.get("transpose"):
            levels, applicant_levels = _select_levels(frame, levels, arguments)
            converted["applicant_column"] = applicant_levels or arguments.get("applicant_column")
            # The numbered posts of a pivot table would look like a row of ranks.
            is_numbered = all(str(header).isdecimal() for header in frame.headers)
            if applicant_levels and is_numbered and arguments.get("header_rows") is None:
                converted["header_rows"] = 1
        converted[name] = _write_csv(f"<{name}>", frame, levels, is_last)
    return converted


def _name_levels(frame: Frame) -> _Levels:
    levels: _Levels = {}
    used = {fold_name(str(header)) for header in frame.headers}
    for name, level in frame.get_label_levels():
        heading = name if isinstance(name, str) and name.strip() else "name"
        while fold_name(heading) in used:
            heading += " (index)"
        used.add(fold_name(heading))
        levels[heading] = level
    return levels


def _select_levels(
    frame: Frame, levels: _Levels, options: Mapping[str, Any]
) -> tuple[_Levels, list[str]]:
    """Return the levels that the preference table needs, and those that name its applicants."""
    posts = [heading for heading in levels if matches_pattern(ANY_POST, heading)]
    applicants = [heading for heading in levels if heading not in posts]
    if not _needs_index(frame, options):
        applicants = []
    elif options.get("layout") in EDGE_LAYOUTS and not posts:
        applicants, posts = applicants[:1], applicants[1:]
    elif not applicants and not any(map(contains_text, frame.columns)):
        if posts and options.get("transpose") is None:
            cause = f"the index {posts[0]!r} seems to name posts"
            raise TableError("<table>", cause, code="orientation", remedies=ORIENTATION_REMEDIES)
        applicants = posts
    values = (to_tuple(normalize_argument(options.get(option))) for option in _COLUMN_OPTIONS)
    named = {fold_name(str(column)) for columns in values for column in columns}
    # The numbers of any other level could be mistaken for the ranks of a post.
    headings = [h for h in levels if h in applicants + posts or fold_name(h) in named]
    return {heading: levels[heading] for heading in headings}, applicants


def _needs_index(frame: Frame, options: Mapping[str, Any]) -> bool:
    """Return False if an option or a heading says that a column names the applicants."""
    if options.get("applicant_column") is not None:
        return False
    # Beyond the first column, a heading such as "Teacher's name" must not count.
    patterns = [ANY_APPLICANT, *["|".join(APPLICANT_PATTERNS)] * len(frame.headers)]
    has_column = any(
        matches_pattern(pattern, str(header)) and contains_text(column)
        for pattern, header, column in zip(patterns, frame.headers, frame.columns)
    )
    level_names = (str(name) for name, _ in frame.get_label_levels())
    return not has_column or any(matches_pattern(ANY_APPLICANT, name) for name in level_names)


def _write_csv(name: str, frame: Frame, levels: _Levels, is_last: bool) -> InMemoryFile:
    """The headers of a pandas MultiIndex are tuples, and become several header rows."""
    columns = list(zip(frame.headers, frame.columns))
    start = len(columns) if is_last else 0
    columns[start:start] = levels.items()
    headers = [header if isinstance(header, tuple) else (header,) for header, _ in columns]
    depth = max(map(len, headers), default=1)
    cells = (
        [*header, *[""] * (depth - len(header)), *map(_convert_value, to_decimal_list(column))]
        for header, (_, column) in zip(headers, columns)
    )
    csv.writer(text := io.StringIO()).writerows(zip(*cells))
    return create_text_file(name, text.getvalue(), ",")


def _convert_value(value: Any) -> Any:
    if is_missing(value):
        return None
    return format_cell_value(value) if isinstance(value, datetime) else value
