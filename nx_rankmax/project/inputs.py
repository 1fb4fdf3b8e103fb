"""The preferences and limits of a project, and the attribute columns of their tables."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from ..problem.bounds import UNBOUNDED
from ..problem.instance import Instance
from ..readwrite.capacities import CapacityTable, read_capacity_table
from ..readwrite.errors import Remedy
from ..readwrite.formats import preflib
from ..readwrite.formats.graphml import read_graphml
from ..readwrite.parsing.attributes import AttributeColumn, read_attribute
from ..readwrite.parsing.table import Table, build_missing_column_error
from ..readwrite.roster import Roster, read_roster
from ..readwrite.tables import LoadedTable, load_table
from ..reports.inspection import InputDescription
from ..utils.text import format_list
from ..utils.warnings import warn
from .errors import OptionConflictError, OptionError, OptionWarning
from .option_spec import OptionSpec
from .option_table import RULE_OPTIONS
from .options import Options, normalize_options
from .reader_options import FILE_OPTIONS, PREFERENCE_TABLE_OPTIONS, READER_OPTIONS

type Side = Literal["applicants", "posts"]
type FileFormat = Literal["table", "preflib", "graphml"]

_TABLE_SUFFIXES = "csv", "tsv", "xlsx", "xls", "ods"
_SIGNATURE_BYTES = 1000
_SCHEDULE_OPTIONS = "runs_in", "max_sessions", "post_label"


@dataclass(frozen=True)
class Inputs:
    """An instance and the tables that it was read from.

    Attributes
    ----------
    reader_options
        The explicit and the inferred options that read `path` in this way, by name.
    has_default_capacity
        True if no capacities were given, so that each post has one seat.
    voter_roster
        The roster of a PrefLib file, which identifies the applicants by their numbers.
    """

    path: str
    file_format: FileFormat
    instance: Instance
    reader_options: dict[str, Any]
    has_default_capacity: bool
    table: LoadedTable | None = None
    capacities: CapacityTable | None = None
    voter_roster: Roster | None = None

    def describe(self, options: Options) -> InputDescription:
        return InputDescription(
            path=self.path,
            file_format=self.file_format,
            instance=self.instance,
            table=self.table,
            capacities=self.capacities,
            has_default_capacity=self.has_default_capacity,
            applicant_columns=options.get_attribute_columns("applicants"),
            post_columns=options.get_attribute_columns("posts"),
        )

    def get_problem_options(self, options: Options) -> dict[str, Any]:
        """Return the options that define the problem, the inferred ones included."""
        return self.reader_options | options.select(RULE_OPTIONS)

    def find_column(self, column: str, side: Side) -> AttributeColumn | None:
        """Look in the preferences and the roster for applicants, or in the capacities for posts."""
        if side == "posts":
            return self.capacities.get_attribute(column) if self.capacities else None
        if self.table:
            return self.table.get_attribute(column)
        roster = self.voter_roster
        if roster is None or roster.table is None:
            return None
        if not (attribute := read_attribute(roster.table, column, roster.names)):
            return None
        cells = {name: attribute.cells.get(str(name), "") for name in self.instance.applicants}
        return attribute._replace(cells=cells)

    def get_column(self, option: str, column: str, side: Side) -> AttributeColumn:
        """As `find_column`, but raise an error that names `option` if there is no such column."""
        if attribute := self.find_column(column, side):
            return attribute
        raise self.build_missing_column_error(option, column, side)

    def get_unused_column(self, option: str, column: str, side: Side) -> AttributeColumn:
        """As `get_column`, but reject a column that was read as preferences or as capacities."""
        attribute = self.get_column(option, column, side)
        capacities = self.capacities
        table = self.table
        if side == "posts" and capacities:
            is_used = capacities.table.lookup_column(column) == capacities.capacity_column
            content, remedy_option = "capacities", "capacity_column"
        elif side == "applicants" and table:
            is_used = table.table.lookup_column(column) in table.schema.columns
            content, remedy_option = "preferences", "columns"
        else:
            return attribute
        if is_used:
            cause = f"the column {attribute.heading!r} was read as {content}"
            remedy = Remedy(f"to name where the {content} are", remedy_option)
            raise OptionError(option, cause, "column-in-use", [remedy])
        return attribute

    def build_missing_column_error(self, option: str, column: str, *sides: Side) -> Exception:
        if tables := [table for side in sides for table in self._get_tables(side) if table]:
            return build_missing_column_error(column, *tables, option=option)
        if sides == ("posts",):
            remedy = Remedy("to a table that has it", "capacities")
            cause = f"there is no column {column!r}, as there is no capacity table"
            return OptionError(option, cause, "missing-column", [remedy])
        cause = f"there is no column {column!r}, as {self.path} is not a table"
        return OptionError(option, cause, "missing-column")

    def _get_tables(self, side: Side) -> list[Table | None]:
        if side == "posts":
            return [self.capacities.table] if self.capacities else []
        roster = self.table.roster if self.table else self.voter_roster
        return [self.table.table if self.table else None, roster.table if roster else None]


def load_inputs(path: str, options: Options, has_room_limits: bool = False) -> Inputs:
    """With `has_room_limits`, a post that has no capacity is bounded only by its room."""
    file_format = _detect_format(Path(path))
    reader_options = options.select(READER_OPTIONS)
    if file_format == "graphml":
        inapplicable = (spec for spec in READER_OPTIONS if spec not in FILE_OPTIONS)
        _reject_options(options, inapplicable, f"{path} is GraphML, with its own ranks and limits")
        instance, has_capacities = read_graphml(path)
        return Inputs(path, file_format, instance, reader_options, not has_capacities)

    if options.capacity is not None and options.capacity_sheet is not None:
        raise OptionConflictError("capacity", "capacity_sheet")
    keywords = dict(reader_options)
    if "capacities" in keywords:
        keywords["capacity"] = keywords.pop("capacities")
    has_default_capacity = not keywords.keys() & {"capacity", "capacity_sheet"}
    if has_default_capacity and has_room_limits:
        keywords["capacity"], has_default_capacity = UNBOUNDED, False
    keywords["has_room_limits"] = has_room_limits
    if has_room_limits or options.max_sessions:
        keywords["reserved_post_columns"] = options.get_attribute_columns(
            "posts", _SCHEDULE_OPTIONS
        )

    if file_format == "preflib":
        inapplicable = (spec for spec in PREFERENCE_TABLE_OPTIONS if spec.name != "roster")
        _reject_options(options, inapplicable, f"{path} is a PrefLib file, not a table")
        capacities = read_capacity_table(path, keywords)
        capacity = capacities or keywords.get("capacity", 1)
        instance = preflib.load_preflib(
            path, options.supervisors, capacity, options.quota, options.encoding
        )
        return Inputs(
            path,
            file_format,
            instance,
            reader_options,
            has_default_capacity,
            capacities=capacities,
            voter_roster=_read_voter_roster(path, options, instance),
        )

    if options.supervisors is not None:
        remedy = Remedy("for the limits of groups", "groups")
        raise OptionError("supervisors", f"{path} is not a PrefLib file", "inapplicable", [remedy])
    reserved = options.get_attribute_columns("applicants", ("together", "friends", "eligible"))
    table = load_table(path, **keywords, reserved_columns=reserved)
    return Inputs(
        path,
        file_format,
        table.instance,
        reader_options | normalize_options(table.get_options()),
        has_default_capacity,
        table,
        table.capacities,
    )


def _read_voter_roster(path: str, options: Options, instance: Instance) -> Roster | None:
    if options.roster is None:
        return None
    numbers = list(map(str, instance.applicants))
    roster = read_roster(options.roster, numbers, ["voter"], options.encoding, options.hidden)
    if roster.missing:
        cause = (
            f"skipped {format_list(roster.missing)} in {options.roster}, as the voters of {path} "
            f"are numbered from 1 to {len(numbers)}"
        )
        warn(OptionWarning("roster", cause, "unknown-voters"))
    return roster


def _reject_options(options: Options, specs: Iterable[OptionSpec], reason: str) -> None:
    for name in options.select(specs):
        raise OptionError(name, f"does not apply, as {reason}", "inapplicable")


def _detect_format(path: Path) -> FileFormat:
    """Use the suffix, or for an unknown suffix the signature at the start of the file."""
    suffix = path.suffix.lower().removeprefix(".")
    start = b""
    if suffix not in _TABLE_SUFFIXES and path.is_file():
        with path.open("rb") as file:
            start = file.read(_SIGNATURE_BYTES)
    has_preflib_header = b"# DATA TYPE:" in start or b"# NUMBER ALTERNATIVES:" in start
    if suffix in preflib.DATA_TYPES or has_preflib_header:
        return "preflib"
    return "graphml" if suffix == "graphml" or b"<graphml" in start else "table"
