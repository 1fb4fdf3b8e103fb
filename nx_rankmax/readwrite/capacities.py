"""Tables of the capacities of posts, of groups and of supervisors."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from ..problem.bounds import UNBOUNDED, Bounds
from ..problem.from_lists import BoundsSpec, GroupsSpec
from ..utils.text import format_list
from .errors import Remedy, TableError, quote_cell
from .formats.cells import NameIndex, normalize_cell
from .formats.grid import Grid
from .formats.sources import Path, is_path
from .inference.capacities import (
    GROUP_PATTERNS,
    MINIMUM,
    detect_capacity_table,
    infer_capacity_column,
    infer_name_column,
    select_entry_rows,
)
from .inference.vocabulary import ANY_POST, POST
from .parsing.attributes import AttributeColumn, read_attribute
from .parsing.names import describe_unknown, read_names
from .parsing.numbers import parse_limit_column
from .parsing.posts import UnknownPostsError
from .parsing.table import Column, Table
from .sheets import locate_errors, read_grid
from .validation.base import emit_warnings, validate_cells


class CapacityOptions(NamedTuple):
    """The options of `read_table` for the capacity table and the group table."""

    capacity: BoundsSpec | Path = 1
    groups: GroupsSpec | Path | None = None
    capacity_column: Column | None = None
    group_column: Column | None = None
    post_column: Column | None = None
    minimum_column: Column | None = None
    capacity_sheet: str | int | None = None
    group_sheet: str | int | None = None
    encoding: str | None = None
    hidden: str | None = None
    reserved_post_columns: Sequence[Column] = ()
    """Columns that other options name, and that therefore hold no capacities."""
    has_room_limits: bool = False
    """Whether rooms bound the posts, so that a post with no capacity is unbounded."""


@dataclass(frozen=True)
class LimitTable:
    """A table of posts or of groups, with the roles of its columns."""

    table: Table
    name_column: int
    capacity_column: int | None
    """None for a bare list of posts."""
    minimum_column: int | None = None
    group_column: int | None = None
    has_explicit_sheet: bool = False

    @property
    def used_columns(self) -> list[int | None]:
        return [self.name_column, self.capacity_column, self.minimum_column, self.group_column]

    def get_candidate_names(self) -> list[str]:
        """Return the names of the rows that are entries, or would be if anyone listed them."""
        entries = select_entry_rows(self.table, self.name_column, self.capacity_column, None, True)
        return list(dict.fromkeys(entries.get_cells(self.name_column)))


@dataclass(frozen=True)
class CapacityTable:
    """The content of a capacity table, and of its group table."""

    posts: dict[str, Bounds]
    """In the order of the rows."""
    groups: dict[str, tuple[Bounds, list[str]]] | None
    sources: list[LimitTable]
    """The capacity table, and then any group table."""

    @property
    def table(self) -> Table:
        return self.sources[0].table

    @property
    def capacity_column(self) -> int | None:
        return self.sources[0].capacity_column

    def get_attribute(self, column: Column) -> AttributeColumn | None:
        return read_attribute(self.table, column, self.posts)

    def get_limits(self) -> tuple[BoundsSpec, GroupsSpec | None]:
        """Return the arguments `capacity` and `groups` of an `Instance`."""
        return self.posts, self.groups

    def get_unread_sheets(self, table: Table, *others: Table) -> list[str]:
        """Return the other sheets of `table`'s workbook that none of these tables came from."""
        tables = [*others, *(source.table for source in self.sources)]
        read_sheets = {other.grid.sheet for other in tables if other.file == table.file}
        return [sheet for sheet in table.grid.other_sheets if sheet not in read_sheets]

    def emit_warnings(self, *others: Table) -> None:
        for source in self.sources:
            unread = self.get_unread_sheets(source.table, *others)
            emit_warnings(source.table, () if source.has_explicit_sheet else unread)


def parse_capacity_options(path: Path, arguments: Mapping[str, Any]) -> CapacityOptions:
    """Select and validate the options. A sheet with no file of its own is one of `path`."""
    names = arguments.keys() & CapacityOptions._fields
    options = CapacityOptions(**{name: arguments[name] for name in names})
    is_default = type(options.capacity) is int and options.capacity == 1
    if options.capacity_sheet is not None and is_default:
        options = options._replace(capacity=path)
    if options.group_sheet is not None and options.groups is None:
        options = options._replace(groups=path)
    if not is_path(options.groups) and (options.group_column, options.group_sheet) != (None, None):
        cause = "a group column or sheet is named, but there is no table of groups"
        raise TableError(path, cause, code="invalid-option", remedies=[Remedy("", "groups")])
    columns = options.capacity_column, options.post_column, options.minimum_column
    needs_table = is_path(options.groups) or (*columns, options.capacity_sheet) != (None,) * 4
    if needs_table and not is_path(options.capacity):
        cause = "a table of groups, or a column or sheet of capacities, needs a capacity table"
        raise TableError(path, cause, code="invalid-option")
    return options


def read_capacity_table(path: Path, arguments: Mapping[str, Any]) -> CapacityTable | None:
    """Read the capacity table that `arguments` name, if any, for a file that is not a table."""
    options = parse_capacity_options(path, arguments)
    if (source := open_capacity_table(options)) is None:
        return None
    capacities = parse_capacity_table(source, options, listed_posts=None)
    capacities.emit_warnings()
    return capacities


def open_capacity_table(options: CapacityOptions) -> LimitTable | None:
    """Locate the capacity table and its columns, if `options.capacity` is a file."""
    if not isinstance(options.capacity, str | os.PathLike):
        return None
    return _read_table(options.capacity, "capacity_sheet", _interpret_post_grid, options)


def _read_table(path: Path, option: str, interpret: Any, options: CapacityOptions) -> LimitTable:
    sheet, interpret = getattr(options, option), partial(interpret, options)
    source: LimitTable = read_grid(
        path, interpret, sheet, options.encoding, hidden=options.hidden, sheet_option=option
    )
    return replace(source, has_explicit_sheet=sheet is not None)


def _interpret_post_grid(options: CapacityOptions, grid: Grid) -> LimitTable:
    has_groups, is_explicit = is_path(options.groups), options.capacity_sheet is not None
    is_one_of_several = bool(grid.other_sheets) and not is_explicit
    roles = "post_column", "group_column", "capacity_column", "minimum_column"
    named = {role: column for role in roles if (column := getattr(options, role)) is not None}
    if str(options.minimum_column) == "0":
        del named["minimum_column"]
    table = detect_capacity_table(grid, named.values())
    # Among several sheets, one with a single column is as likely to hold notes.
    is_list = not (is_one_of_several or has_groups or named.keys() - {"post_column"})
    if grid.codes.shape[1] == 1 and is_list:
        return LimitTable(table, 0, None)
    if has_groups and table.lookup_column(named.get("minimum_column", 0)) is None:
        named.pop("minimum_column", None)  # the group table may have it
    columns = {option: table.get_column(column, option) for option, column in named.items()}
    name, group = columns.get("post_column"), columns.get("group_column")
    capacity, minimum = columns.get("capacity_column"), columns.get("minimum_column")
    if capacity is None:
        used = [name, group, minimum, *map(table.lookup_column, options.reserved_post_columns)]
        names = table.get_nonempty_columns(used[1:])
        if options.has_room_limits and minimum is None and len(names) == 1:
            name = names[0]
        else:
            capacity = infer_capacity_column(table, used, not table.header_row_count)
    if group is None and has_groups and (group := table.find_column(*GROUP_PATTERNS)) is None:
        cause = "no column is headed 'group' or 'supervisor'"
        raise table.build_schema_error(cause, "missing-column", Remedy("", "group_column"))
    if name is None:
        name = infer_name_column(table, [POST], exclude=(capacity, minimum, group))
        names_groups = table.has_heading(name, GROUP_PATTERNS[0])
        if is_one_of_several and names_groups and table.find_column(ANY_POST) is None:
            raise table.build_schema_error("the sheet names groups, and no posts", "wrong-sheet")
    return LimitTable(table, name, capacity, minimum, group)


def choose_post_column(
    source: LimitTable, options: CapacityOptions, error: UnknownPostsError
) -> LimitTable:
    """Return `source` with the column that holds most of the listed posts, or raise `error`."""
    table, listed = source.table, NameIndex(error.listed_posts)
    columns = table.get_nonempty_columns(source.used_columns[1:])
    counts = {c: sum(map(listed.__contains__, set(table.get_cells(c)))) for c in columns}
    best = max([source.name_column, *counts], key=lambda column: counts.get(column, 0))
    is_better = best != source.name_column and 2 * counts[best] > len(error.listed_posts)
    if is_better and options.post_column is None:
        return replace(source, name_column=best)
    parse_capacity_table(source, options, listed_posts=())  # an invalid table is the likely cause
    if is_better or (len(counts) > 1 and not any(counts.values())):
        purpose = f"if another column of {table.file} names the posts"
        error.remedies += (Remedy(purpose, "post_column"),)
    raise error


def parse_capacity_table(
    source: LimitTable, options: CapacityOptions, listed_posts: Collection[str] | None
) -> CapacityTable:
    """Parse the rows, and any group table.

    `listed_posts` decides whether a detached row with no capacity is a post with no limit.
    """
    source, posts = _parse_entries(source, "post", listed_posts, options)
    table, sources, groups = source.table, [source], None
    if source.group_column is not None and isinstance(options.groups, str | os.PathLike):
        heading = options.minimum_column
        if source.minimum_column is not None:
            heading = table.headings[source.minimum_column]
        interpret = partial(_interpret_group_grid, heading)
        group_source = _read_table(options.groups, "group_sheet", interpret, options)
        used_groups = set(table.get_cells(source.group_column))
        group_source, entries = _parse_entries(group_source, "group", used_groups, options)
        members = _collect_members(table, source.group_column, posts, list(entries))
        groups = {name: (entry, members[name]) for name, entry in entries.items()}
        sources.append(group_source)
    _check_minimum_columns(sources, options.minimum_column)
    return CapacityTable(posts, groups, sources)


def _interpret_group_grid(
    minimum_heading: Column | None, options: CapacityOptions, grid: Grid
) -> LimitTable:
    table, is_explicit = detect_capacity_table(grid), options.group_sheet is not None
    if grid.other_sheets and not is_explicit and table.find_column(POST) is not None:
        raise table.build_schema_error("the sheet names posts, not only groups", "wrong-sheet")
    headings = {heading.casefold(): c for c, heading in enumerate(table.headings) if heading}
    minimum = headings.get(normalize_cell(str(minimum_heading or "")).casefold())
    capacity = headings.get(normalize_cell(str(options.capacity_column or "")).casefold())
    if capacity is None:
        capacity = infer_capacity_column(table, [minimum], is_lenient=True)  # no option names it
    name = infer_name_column(table, GROUP_PATTERNS, exclude=(capacity, minimum))
    return LimitTable(table, name, capacity, minimum)


def _parse_entries(
    source: LimitTable, noun: str, used_names: Collection[str] | None, options: CapacityOptions
) -> tuple[LimitTable, dict[str, Bounds]]:
    """Return `source` without the rows that are not entries, and the entries by name."""
    is_explicit = noun == "post" and None not in (options.post_column, options.capacity_column)
    table, columns = source.table, (source.name_column, source.capacity_column)
    with locate_errors(table.grid):
        validate_cells(table, source.used_columns, options.hidden)
        table = select_entry_rows(table, *columns, used_names, is_explicit)
        # A misaligned row of a text file has a cell directly after the last heading.
        end = max((c + 1 for c, heading in enumerate(table.headings) if heading), default=None)
        if table.grid.delimiter and not is_explicit and end in table.get_nonempty_columns():
            table.validate_row_lengths(source.used_columns)
        table.report_row_lengths(source.used_columns)
        source = replace(source, table=table)
        if source.capacity_column is None and options.has_room_limits:
            return source, dict.fromkeys(_read_unique_names(source, noun), UNBOUNDED)
        return source, _parse_bounds(source, noun)


def _read_unique_names(source: LimitTable, noun: str) -> list[str]:
    table, column = source.table, source.name_column
    names, first_lines, errors = read_names(table, column), dict[str, int](), []
    for line, name in zip(table.lines.tolist(), names):
        if not name:
            errors.append((line, column, f"the {noun} has no name"))
        elif (first := first_lines.setdefault(name, line)) != line:
            errors.append((line, column, f"{quote_cell(name)} is repeated from line {first}"))
    table.raise_errors(errors, "invalid-name")
    return names


def _parse_bounds(source: LimitTable, noun: str) -> dict[str, Bounds]:
    table, names = source.table, _read_unique_names(source, noun)
    if source.capacity_column is None:
        cause = f"there are no capacities, so each post has one seat ({len(names)})"
        table.add_warning(f"{cause}: {format_list(names, formatter=repr)}", "no-capacities")
        return dict.fromkeys(names, 1)
    capacities = parse_limit_column(table, source.capacity_column, "capacity")
    column, errors = source.minimum_column, []
    minimums = [0] * len(names) if column is None else parse_limit_column(table, column, "minimum")
    entries: dict[str, Bounds] = {}
    for line, name, minimum, capacity in zip(table.lines.tolist(), names, minimums, capacities):
        capacity = UNBOUNDED if capacity is None else capacity
        lower, upper = capacity if isinstance(capacity, Sequence) else (0, capacity)
        if isinstance(minimum, Sequence) or (minimum and lower not in (0, minimum)):
            errors.append((line, column, f"{noun} {quote_cell(name)} has two minimums"))
        elif minimum and minimum > upper > 0:
            errors.append((line, column, f"the minimum {minimum} exceeds the capacity {upper}"))
        else:  # a capacity of 0 cancels the minimum too
            lower = min(minimum or lower, upper)
            entries[name] = (lower, upper) if lower else upper
    table.raise_errors(errors, "invalid-minimum")
    if unbounded := [name for name, capacity in zip(names, capacities) if capacity is None]:
        cause = f"read a blank capacity as no limit ({len(unbounded)})"
        table.add_warning(f"{cause}: {format_list(unbounded, formatter=repr)}", "blank-capacity")
    return entries


def _check_minimum_columns(sources: Sequence[LimitTable], named: Column | None) -> None:
    """Raise if neither table has the named column. Report an unread column of minimums."""
    if str(named) == "0":
        return
    if named is not None and all(source.minimum_column is None for source in sources):
        sources[0].table.get_column(named, "minimum_column")
    for source in sources:
        table, column = source.table, source.table.find_column(MINIMUM, exclude=source.used_columns)
        if source.minimum_column is None and column is not None:
            cause = f"column {table.format_column(column)} is not read, so it sets no minimums"
            enforce = Remedy("to enforce it, in each table with that heading", "minimum_column")
            ignore = Remedy("to ignore them", "minimum_column", 0)
            table.add_warning(cause, "unread-minimums", enforce, ignore)


def _collect_members(
    table: Table, column: int, posts: Collection[str], groups: list[str]
) -> dict[str, list[str]]:
    members: dict[str, list[str]] = {name: [] for name in groups}
    group_index, ungrouped = NameIndex(groups), []
    unknown: dict[str, tuple[int, int]] = {}
    for line, post, name in zip(table.lines.tolist(), posts, read_names(table, column)):
        if not name:
            ungrouped.append(post)  # which is also how merged cells look in a CSV file
        elif (index := group_index.find(name)) is None:
            unknown.setdefault(name, (line, column))
        else:
            members[groups[index]].append(post)
    errors = describe_unknown(unknown, "group {} is not in the table of groups", groups)
    table.raise_errors(errors, "unknown-group")
    if ungrouped:
        cause = f"these posts are in no group: {format_list(ungrouped, formatter=repr)}"
        table.add_warning(cause, "ungrouped-posts")
    return members


def read_supervisors(path: Path, posts: Collection[str]) -> GroupsSpec:
    """Read a PrefLib data file of supervisors: rows of name, capacity and project numbers."""
    table = read_grid(path, detect_capacity_table)
    if len(table.get_nonempty_columns()) != 3 or table.find_column(".*capacity") not in (1, None):
        cause = "expected the columns Supervisor, Capacity and Projects"
        raise table.build_schema_error(cause, "missing-column")
    table.validate_row_lengths()
    entries = _parse_bounds(LimitTable(table, 0, 1), "supervisor")
    groups, errors = {}, []
    owners: dict[str, str] = {}
    for line, (name, entry), cell in zip(table.lines.tolist(), entries.items(), table.get_cells(2)):
        # The numbers are those in the projects' names, not PrefLib's indices.
        projects = [f"Project {normalize_cell(number)}" for number in cell.split()]
        for project in projects:
            if project not in posts:
                errors.append((line, 2, f"no alternative is named {quote_cell(project)}"))
            elif (owner := owners.setdefault(project, name)) != name:
                errors.append((line, 2, f"{project!r} is in two groups, {owner!r} and {name!r}"))
        groups[name] = entry, projects
    table.raise_errors(errors, "invalid-group")
    emit_warnings(table)
    return groups
