"""Read a preference table, with its capacity table, group table and roster, as an `Instance`."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from ..problem.bounds import DEFAULT_QUOTA
from ..problem.columns import to_dict
from ..problem.from_lists import BoundsSpec, GroupsSpec, build_problem, parse_groups
from ..problem.instance import Instance
from ..utils.signatures import hide_annotations
from .capacities import (
    CapacityOptions,
    CapacityTable,
    choose_post_column,
    open_capacity_table,
    parse_capacity_options,
    parse_capacity_table,
)
from .errors import Remedy
from .formats.cells import NameIndex, normalize_cell
from .formats.sources import Path, Source, buffer_open_files, is_path
from .frames import convert_frames
from .parsing.applicants import parse_quotas
from .parsing.attributes import AttributeColumn, read_attribute
from .parsing.options import TableOptions, parse_options
from .parsing.posts import UnknownPostsError
from .parsing.preferences import Preferences
from .parsing.schema import TableSchema
from .parsing.table import Column, Table
from .preferences import read_preferences
from .roster import Roster, read_roster
from .sheets import locate_errors
from .validation.base import ParsedTable, emit_warnings


class LoadedTable(NamedTuple):
    """An instance, with the tables that it was read from."""

    instance: Instance
    table: Table
    schema: TableSchema
    preferences: Preferences
    capacities: CapacityTable | None
    roster: Roster | None

    def get_options(self) -> dict[str, Any]:
        """Return the arguments of `read_table` that read the preferences with no inference."""
        return self.schema.to_options()

    def get_attribute(self, column: Column) -> AttributeColumn | None:
        """Return a column by applicant, from the preference table, or else from the roster."""
        rows = self.preferences.rows
        flagged = zip(rows.indices.tolist(), rows.is_active.tolist())
        labels = (rows.names[index] if is_active else None for index, is_active in flagged)
        sources = [read_attribute(self.table, column, labels)]
        # A number identifies a different column in each table.
        if self.roster and self.roster.table and not (sources[0] and str(column).isdecimal()):
            sources.append(read_attribute(self.roster.table, column, self.roster.names))
        if not (attributes := list(filter(None, sources))):
            return None
        cells = dict.fromkeys(self.instance.applicants, "")
        for attribute in reversed(attributes):
            cells |= {name: cell for name, cell in attribute.cells.items() if cell}
        return attributes[0]._replace(cells=cells)


@hide_annotations
def read_table(
    path: Source,
    *,
    layout: Literal["choices", "list", "ranks", "scores", "edges", "scored-edges"] | None = None,
    capacity: BoundsSpec | Source = 1,
    quota: BoundsSpec = DEFAULT_QUOTA,
    groups: GroupsSpec | Source | None = None,
    roster: Iterable[str | int] | Source | None = None,
    applicant_column: Column | Sequence[Column] | None = None,
    columns: Sequence[Column | Sequence[Column]] | None = None,
    quota_column: Column | None = None,
    conflict_column: Column | None = None,
    veto_columns: Column | Sequence[Column] | None = None,
    header_rows: int | None = None,
    skip_rows: Iterable[int | str | range] | None = None,
    hidden: Literal["read", "skip"] | None = None,
    transpose: bool | None = None,
    scale: Iterable[str | int] | None = None,
    blank: str | int | Iterable[str | int] | None = None,
    split: str | None = None,
    min_score: float | None = None,
    repeats: Literal["error", "first", "last"] = "error",
    sheet: str | int | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    post_column: Column | None = None,
    capacity_column: Column | None = None,
    minimum_column: Column | None = None,
    group_column: Column | None = None,
    capacity_sheet: str | int | None = None,
    group_sheet: str | int | None = None,
) -> Instance:
    r"""Read preferences from a CSV, TSV, xlsx, xls or ods file.

    Explicit options are followed, and the rest of the schema is inferred. If the evidence does
    not determine it, or the result suggests a misreading, the error lists the columns and names
    the options that settle the point. A column is a heading, or a number from 1.

    Parameters
    ----------
    path : path, open file or DataFrame
        A file may be open for text or for bytes. A frame of pandas or polars, or an Arrow
        table, is read like a CSV file of it. An index that is named, or holds text, names the
        applicants, and is not counted in column numbers. The other tables take the same forms.
        An xlsx or xls file needs the extra ``excel``.
    layout : {"choices", "list", "ranks", "scores", "edges", "scored-edges"}, optional
        What a row holds; see :doc:`/manual/files`.
    capacity : int, pair, mapping or table
        Each post's capacity, or a table of post, capacity and optionally group. A table of
        posts alone gives each one seat. With a mapping or a table, any other post is an error.
    quota : int, pair or mapping
        How many posts each applicant may take.
    groups : mapping or table, optional
        ``{name: (capacity, posts)}``, or a table of group and capacity.
    roster : iterable of names, or table, optional
        Everyone who should have responded. Non-respondents are added with no choices.
    applicant_column : column or list of columns, optional
        The cells of several columns are joined by a space. 0 numbers the rows from 1.
    columns : sequence of columns, optional
        The choices in order, or the posts of a matrix, or for edges the post and then its
        rank or score. A nested list is one choice spread over several columns, as in
        ``[[3, 4], 5]``; 0 is a choice with no column; and ``"3..9"`` is a range of columns.
    quota_column : column, optional
        Each applicant's quota. `quota` applies where it is blank.
    conflict_column : column, optional
        For edges, the column in which a mark rules the pair out; or 0 for none.
    veto_columns : column or list of columns, optional
        Columns whose cells name posts that the applicant must not get, even by filling.
        A veto overrides a choice of the same post.
    header_rows : {0, 1, 2, 3}, optional
        With 0, the posts of a matrix are its column numbers. Under `transpose`, 0 means that
        the first column is an applicant's too.
    skip_rows : iterable of int, str or range, optional
        The lines to skip, from 1, such as ``[2, "170..215"]``. If it is given, even empty,
        no other row is skipped.
    hidden : {"read", "skip"}, optional
        What to do with hidden rows and columns, in every table. By default they are an error
        if they would be read.
    transpose : bool, optional
        Whether the table has a row for each post, and a column for each applicant.
    scale : iterable of str, optional
        The words that stand for ranks, best first. Any other that is not `blank` is an error.
    blank : str, int or iterable of them, optional
        Further texts that mean an empty cell, such as ``0`` or ``"No choice"``. ``"="`` stands
        for a formula with no saved result. ``""`` states that no other text means an empty cell.
    split : str, optional
        The separator of tied posts in one cell, or ``""`` if each cell is one post.
        In the layout "list" it separates the choices, and by default is a semicolon, ``>``,
        line break, comma or space, or braces around each.
    min_score : number, optional
        The lowest acceptable score. By default any positive score is acceptable in the layout
        "scores", and any score in "scored-edges".
    repeats : {"error", "first", "last"}
        Which row of a repeated applicant counts.
    sheet : str or int, optional
        A name, or a tab number from 1. By default, the one visible sheet that holds preferences.
    delimiter : str, optional
        For a text file. ``" "`` means any run of spaces.
    encoding : str, optional
        For a text file that has no byte-order mark and is not UTF-8, such as ``"cp1252"``.
    post_column, capacity_column, group_column : column, optional
        Those columns of the capacity table.
    minimum_column : column, optional
        The lower quotas, in whichever of the capacity table and the group table has that
        heading. They are read only if this names them; 0 means none. A capacity of 0 cancels
        a minimum.
    capacity_sheet, group_sheet : str or int, optional
        The sheets of those two tables: in `path`, unless `capacity` or `groups` is another file.

    Returns
    -------
    Instance
        Its labels are strings: ``7.0`` becomes ``"7"``, and ``007`` stays. Scores are kept for
        the step ``"minimum-cost"``.

    Raises
    ------
    TableError
        If a file is invalid or ambiguous. It has the location, the cause and the options.

    Warns
    -----
    TableWarning
        For facts that leave the meaning clear, such as a skipped title or an applicant with no
        choices. The logger ``nx_rankmax`` gets the schema and skipped columns, as INFO.

    See Also
    --------
    read_preflib, Instance

    Notes
    -----
    Time and memory are linear in the size of the file, except for one sort of the edges.

    Examples
    --------
    >>> import io
    >>> form = io.StringIO("Name,1st choice,2nd choice\nAnn,Chess,Go\nBob,Chess,")
    >>> sorted(rm.rank_maximal_matching(rm.read_table(form)))
    [('Ann', 'Go'), ('Bob', 'Chess')]
    """
    loaded = load_table(**locals())
    unused = loaded.table.get_nonempty_columns(loaded.schema.used_columns)
    details = loaded.table.file, loaded.get_options(), [loaded.table.headings[c] for c in unused]
    logging.getLogger("nx_rankmax").info("read %s with %s; skipped the columns %s", *details)
    return loaded.instance


def load_table(path: Any, **arguments: Any) -> LoadedTable:
    """Take the arguments of `read_table`, and `TableOptions.reserved_columns`."""
    arguments = buffer_open_files(convert_frames({"table": path, **arguments}))
    path = arguments["table"]
    options = parse_options(path, arguments)
    capacity_options = parse_capacity_options(path, arguments)
    capacity = _normalize_keys(capacity_options.capacity, "capacity")
    groups = capacity_options.groups
    parsed, capacities = _read_with_capacities(path, options, capacity_options, capacity)
    table, schema, preferences = parsed.table, parsed.schema, parsed.preferences
    unread_sheets = table.grid.other_sheets
    if capacities is not None:
        preferences = preferences.restrict_posts(capacities.posts)
        capacity, table_groups = capacities.get_limits()
        groups = table_groups if is_path(groups) else groups
        unread_sheets = capacities.get_unread_sheets(table)
        capacities.emit_warnings(table)
    applicants, roster = preferences.applicants, None
    if arguments.get("roster") is not None:
        headings = [table.headings[column] for column in schema.applicant_columns or ()]
        source = arguments["roster"]
        roster = read_roster(source, applicants, headings, options.encoding, options.hidden)
        applicants = applicants + roster.missing
    quota = _normalize_keys(arguments.get("quota", DEFAULT_QUOTA), "quota")
    if schema.quota_column is not None:
        defaults = quota if isinstance(quota, dict) else dict.fromkeys(applicants, quota)
        with locate_errors(table.grid):
            quota = defaults | parse_quotas(table, schema.quota_column, preferences.rows)
    remedy = Remedy("to state which lines to skip", "skip_rows")
    emit_warnings(table, unread_sheets if options.sheet is None else (), remedy)
    problem = build_problem(
        applicants,
        preferences.posts,
        preferences.edge_applicants,
        preferences.edge_posts,
        preferences.edge_ranks,
        capacity,
        quota,
        _respell_members(groups, preferences.posts),
        scores=preferences.scores,
    )
    instance = Instance(replace(problem, forbidden_pairs=preferences.forbidden_pairs))
    return LoadedTable(instance, table, schema, preferences, capacities, roster)


def _read_with_capacities(
    path: Path, options: TableOptions, capacity_options: CapacityOptions, capacity: Any
) -> tuple[ParsedTable, CapacityTable | None]:
    """Read both tables, each of which is evidence for the other.

    The posts of the capacity table guide the inference of the preferences. The listed posts in
    turn determine the capacity table's post column, and which of its rows are entries.
    """
    if (source := open_capacity_table(capacity_options)) is None:
        known_posts = capacity if isinstance(capacity, dict) else None
        return read_preferences(path, options, known_posts), None
    sheets = [source.table.grid.sheet] if capacity_options.capacity == path else []
    try:
        parsed = read_preferences(path, options, source.get_candidate_names(), sheets)
    except UnknownPostsError as error:
        source = choose_post_column(source, capacity_options, error)
        parsed = read_preferences(path, options, source.get_candidate_names(), sheets)
    listed_posts = parsed.preferences.get_named_posts()
    return parsed, parse_capacity_table(source, capacity_options, listed_posts)


def _normalize_keys(bounds: Any, name: str) -> Any:
    """The labels of a table are strings, so the key 7 denotes the post "7"."""
    if not hasattr(bounds, "items"):
        return bounds
    return {normalize_cell(str(label)): value for label, value in to_dict(bounds, name).items()}


def _respell_members(groups: Any, posts: list[str]) -> GroupsSpec | None:
    """Return `groups` with each member spelled as in `posts`."""
    if groups is None:
        return None
    post_index = NameIndex(posts)

    def respell_member(member: Any) -> str:
        index = post_index.find(name := normalize_cell(str(member)))
        return name if index is None else posts[index]

    return {
        name: (bounds, [*map(respell_member, members)])
        for name, bounds, members in parse_groups(groups)
    }
