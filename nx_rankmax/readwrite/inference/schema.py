"""Infer the schema of a preference table, in phases: header, applicants, candidates, selection."""

from dataclasses import replace

from ..errors import Remedy, TableError
from ..formats.grid import Grid
from ..parsing.options import (
    TableOptions,
    build_option_error,
    build_partial_schema,
    get_named_headings,
)
from ..parsing.schema import EDGE_LAYOUTS, LIST_LAYOUTS, MATRIX_LAYOUTS, SCORE_LAYOUTS, TableSchema
from ..parsing.table import EXPLICIT, Table, build_table
from .applicants import infer_applicant_columns
from .choices import SCALE_REMEDY, ChoicesCandidate, find_choice_candidates
from .edges import EDGE_REMEDIES, EdgesCandidate, find_edge_candidates
from .header import HeaderHints, detect_table
from .matrices import MATRIX_REMEDIES, ORIENTATION_REMEDIES, MatrixCandidate, find_matrix_candidates
from .sample import Candidate, PostPredicate, Sample
from .vocabulary import ANY_POST, CONFLICT, LIMIT, has_preference_heading

_MIN_SCORE = 4
"""The score that a candidate needs if the layout is not explicit."""
_MIN_MARGIN = 3
"""The lead that the best candidate needs over the second."""


def infer_schema(
    grid: Grid, options: TableOptions, is_post: PostPredicate | None
) -> tuple[Table, TableSchema]:
    """Complete the schema that `options` state, or raise a `TableError` that lists the columns."""
    table = _detect_preference_table(grid, options, is_post)
    schema = build_partial_schema(table, options)
    if not len(table.rows):
        cause = "there are no rows below the header"
        raise TableError(table.file, cause, line=table.first_line, code="empty")
    if not options.is_complete:
        if grid.other_sheets and options.sheet is None and _is_capacity_table(table, options):
            raise table.build_schema_error("the sheet holds capacities", "wrong-sheet")
        reserved = list(map(table.lookup_column, options.reserved_columns))
        schema = _infer_columns(Sample(table, schema, is_post, reserved), options)
    upright = table.original or table
    has_skipped_columns = table.original is not None and table.skipped_lines
    return table, replace(
        schema,
        sheet=grid.sheet,
        header_rows=table.header_row_count,
        header_lines=tuple(grid.line_numbers[upright.header_indices].tolist()),
        skip_rows=None if has_skipped_columns else tuple(upright.skipped_lines),
        headings=tuple(table.headings),
    )


def _detect_preference_table(
    grid: Grid, options: TableOptions, is_post: PostPredicate | None
) -> Table:
    skip_lines, header_rows = None, options.header_rows
    if options.skip_rows is not None:
        skip_lines = _select_lines(grid, options.skip_rows)
    named = get_named_headings(options.applicant_column, options.columns)
    hints = HeaderHints(
        lambda row: has_preference_heading(row) or not named.isdisjoint(row),
        is_post=is_post,
        has_explicit_columns=options.columns is not None,
        expects_header=options.layout in MATRIX_LAYOUTS or options.columns is not None,
    )
    if options.transpose and header_rows is None:
        header_rows = 1
    if options.is_complete:
        table = build_table(grid, header_rows or 0, {EXPLICIT: skip_lines or ()})
    else:
        table = detect_table(grid, hints, header_rows, skip_lines)
    return _transpose_table(table, options) if options.transpose else table


def _select_lines(grid: Grid, ranges: tuple[range, ...]) -> list[int]:
    """Return the non-empty lines within `ranges`, which are not expanded."""
    line_numbers, selected = grid.line_numbers, set[int]()
    formula_lines = (line for line, _ in grid.uncalculated_cells)
    last = max([*line_numbers[-1:], *grid.hidden_lines[-1:], *formula_lines], default=0)
    for lines in ranges:
        if lines.start > last > 0:
            cause = f"cannot skip line {lines.start}, since the last line is {last}"
            raise build_option_error(grid.path, "skip_rows", cause)
        start, stop = line_numbers.searchsorted([lines.start, min(lines.stop, 2**31 - 1)])
        selected.update(filter(lines.__contains__, line_numbers[start:stop].tolist()))
    return sorted(selected)


def _transpose_table(upright: Table, options: TableOptions) -> Table:
    """Transpose a table. If it has a header, its first column becomes the header."""
    grid, header_rows = upright.transpose_grid(), min(upright.header_row_count, 1)
    is_explicit = options.skip_rows is not None or not header_rows
    table = build_table(grid, header_rows) if is_explicit else detect_table(grid, HeaderHints(), 1)
    return replace(table, original=upright)


def _is_capacity_table(table: Table, options: TableOptions) -> bool:
    has_limits = table.find_column(f"{LIMIT}|seats|places|max(imum)?") is not None
    has_posts = table.has_heading(0, ANY_POST) or len(table.get_nonempty_columns()) <= 3
    return has_limits and has_posts and not get_named_headings(options.columns)


def _infer_columns(sample: Sample, options: TableOptions) -> TableSchema:
    table = sample.table
    wide_sample = sample.replace_schema(applicant_columns=infer_applicant_columns(sample))
    is_unnamed = wide_sample.schema.applicant_columns is None
    if is_unnamed and not table.header_row_count and options.layout not in EDGE_LAYOUTS:
        raise _build_applicant_error(table, Remedy("if each row is a pair", "layout"))
    long_sample = sample
    if options.conflict_column is None:
        conflict_column = table.find_column(CONFLICT, exclude=sample.schema.used_columns)
        long_sample = sample.replace_schema(conflict_column=conflict_column)
    schema = _select_schema(wide_sample, long_sample)
    if not options.layout and (layout := schema.layout):
        # A table that is ambiguous with this layout stated is ambiguous without it too.
        _select_schema(*(s.replace_schema(layout=layout) for s in (wide_sample, long_sample)))
    if schema.applicant_columns is None:
        raise _build_applicant_error(table)
    return schema


def _build_applicant_error(table: Table, *remedies: Remedy) -> TableError:
    anonymous = Remedy("if the responses are anonymous, to number them", "applicant_column", 0)
    remedies = Remedy("", "applicant_column"), anonymous, *remedies
    cause = "cannot infer the applicant column"
    return table.build_schema_error(cause, "ambiguous-applicant", *remedies)


def _select_schema(wide_sample: Sample, long_sample: Sample) -> TableSchema:
    """Return the schema of the one candidate that the evidence supports."""
    table, layout = wide_sample.table, wide_sample.schema.layout
    candidates = sorted(_find_candidates(wide_sample, long_sample), key=lambda c: -c.score)
    remedies = [] if layout else _list_numeric_layouts(wide_sample, candidates)
    if candidates:
        best, *rivals = candidates
        is_supported = bool(layout) or best.score >= _MIN_SCORE
        is_clear = all(best.score - rival.score >= _MIN_MARGIN for rival in rivals)
        # Without a header, only a name followed by choices is recognized.
        is_allowed = layout or table.header_row_count or best.schema.layout in LIST_LAYOUTS
        ambiguity = best.find_ambiguity()
        if is_supported and is_clear and is_allowed and not ambiguity:
            return best.schema
        # Asking how to split one column would suggest that it holds the preferences.
        is_premature = len(best.columns) == 1 and (remedies or not is_clear)
        if ambiguity and (is_supported or not remedies) and not is_premature:
            raise table.build_schema_error(ambiguity.cause, ambiguity.code, *ambiguity.remedies)
    if remedies:
        remedies.append(Remedy("to state which columns hold the preferences", "columns"))
        raise table.build_schema_error("cannot infer the layout", "ambiguous-layout", *remedies)
    remedies = [Remedy("", "columns")] if layout else [Remedy("", "layout"), Remedy("", "columns")]
    remedies += [SCALE_REMEDY] if layout in MATRIX_LAYOUTS else []
    is_plausible = any(len(c.columns) > 1 or c.score > 0 for c in candidates)
    code = "ambiguous-columns" if is_plausible else "missing-column"
    raise table.build_schema_error("cannot infer the preference columns", code, *remedies)


def _find_candidates(wide_sample: Sample, long_sample: Sample) -> list[Candidate]:
    """Return the distinct candidates that the explicit options allow."""
    explicit, candidates = wide_sample.schema, list[Candidate]()
    if explicit.conflict_column is None:
        if explicit.layout in ("", *LIST_LAYOUTS) and not explicit.scale:
            candidates += find_choice_candidates(wide_sample)
        if explicit.layout in ("", *MATRIX_LAYOUTS) and not explicit.split:
            candidates += find_matrix_candidates(wide_sample)
    if explicit.layout in ("", *EDGE_LAYOUTS):
        edges = find_edge_candidates(long_sample)
        candidates += [edge for edge in edges if explicit.layout or edge.is_long_format()]
    distinct: dict[TableSchema, Candidate] = {}
    for candidate in candidates:
        schema = candidate.schema
        if (explicit.min_score is None or schema.is_scored) and not schema.find_layout_conflict():
            distinct.setdefault(schema, candidate)
    return list(distinct.values())


def _list_numeric_layouts(sample: Sample, candidates: list[Candidate]) -> list[Remedy]:
    """Return every meaning that the table's numbers can have."""
    remedies: list[Remedy] = []
    if any(isinstance(candidate, EdgesCandidate) for candidate in candidates):
        remedies += EDGE_REMEDIES
    elif any(isinstance(c, MatrixCandidate) and len(c.columns) > 1 for c in candidates):
        remedies += MATRIX_REMEDIES
        if any(isinstance(c, ChoicesCandidate) and c.is_numeric for c in candidates):
            remedies.append(Remedy("if they are the numbers of posts", "layout", "choices"))
        if not sample.schema.transpose and has_posts_in_rows(sample):
            remedies.append(ORIENTATION_REMEDIES[0])
    return [r for r in remedies if sample.schema.min_score is None or r.value in SCORE_LAYOUTS]


def has_posts_in_rows(sample: Sample) -> bool:
    """Return True if the column that should name the applicants seems to name posts."""
    column = sample.columns[(sample.schema.applicant_columns or (0,))[0]]
    if sample.has_known_posts:
        headings = sample.table.headings
        return sample.holds_known_posts([column]) and not any(map(sample.is_post, headings))
    return sample.has_heading(column, ANY_POST)
