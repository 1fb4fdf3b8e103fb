"""Build the steps that options define from their tables and columns."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from ..criteria.base import Step
from ..criteria.forbid import Forbid
from ..criteria.keep import Keep
from ..criteria.per_applicant import PerApplicant
from ..criteria.per_post import PerPost
from ..criteria.require import Require
from ..problem.data import Pair
from ..utils.text import format_list
from ..utils.warnings import warn
from .columns import parse_accepted_kinds, parse_priorities, parse_teams
from .errors import OptionError, OptionWarning
from .inputs import Inputs, Side
from .kind_columns import KindColumn, parse_kind_column, split_parts
from .kind_limits import group_limits_by_column, iter_step_arguments, list_named_kinds
from .options import Options
from .pair_tables import UNKNOWN_RANK, AllocationRows, PairTableReader
lazy from ..criteria.apart import Apart
lazy from ..criteria.cost import Cost
lazy from ..criteria.eligible import Eligible
lazy from ..criteria.friends import Friends
lazy from ..criteria.priority import Priority
lazy from ..criteria.together import Together
lazy from ..readwrite.people import parse_friends, read_applicant_groups


class OptionStep(NamedTuple):
    """A step that an option defines.

    Attributes
    ----------
    name
        The option's key, or for an objective its name in `criterion`.
    position
        A "constraint" precedes all objectives. An objective goes where `criterion` names it; if it
        is not named there, it goes "first" or "last", or is left out if "optional".
    heading
        The heading of the column that holds the step's kinds.
    locations
        The file and the line of each row of a `Require` or a `Forbid`.
    """

    name: str
    step: Step
    position: Literal["constraint", "first", "last", "optional"] = "constraint"
    heading: str | None = None
    locations: Mapping[tuple[Any, ...], tuple[str, int]] = frozendict()


@dataclass
class OptionSteps:
    """All steps that the options define, in the order in which their constraints apply."""

    steps: list[OptionStep] = field(default_factory=list)
    require_files: dict[Pair, str] = field(default_factory=dict)
    forbid_files: dict[Pair, str] = field(default_factory=dict)
    previous_rows: AllocationRows = field(default_factory=list)


def build_option_steps(inputs: Inputs, options: Options, reader: PairTableReader) -> OptionSteps:
    result = OptionSteps()
    steps = result.steps
    steps += _iter_kind_steps(inputs, options, "per_applicant", "posts", PerApplicant, 1)
    steps += _iter_kind_steps(inputs, options, "per_post", "applicants", PerPost, None)
    for name, step_type, files in (
        ("require", Require, result.require_files),
        ("forbid", Forbid, result.forbid_files),
    ):
        rows: dict[tuple[Any, ...], tuple[str, int]] = {}
        for path in options.get_list(name):
            file_rows = reader.read_pairs(path, is_ban=step_type is Forbid)
            rows |= {row: (path, line) for row, line in file_rows.items()}
        # A row with no post covers every post. A more specific row overwrites it.
        for row in sorted(rows, key=lambda row: (row[1] is not None, len(row) == 2)):
            posts = inputs.instance.posts if row[1] is None else [row[1]]
            files |= {(row[0], post): rows[row][0] for post in posts}
        if rows:
            steps.append(OptionStep(name, step_type(list(rows)), locations=rows))
    steps += _iter_social_steps(inputs, options)
    steps += _iter_eligibility_steps(inputs, options)
    if options.keep is not None:
        result.previous_rows = reader.read_previous_allocation(options.keep)
        _warn_if_only_on_roster(inputs, options.keep, result.previous_rows)
        steps.append(OptionStep("keep", Keep(result.previous_rows), "first"))
    if options.priority_column is not None:
        column = inputs.get_column("priority_column", options.priority_column, "applicants")
        priorities = parse_priorities(column, bool(options.highest_first))
        steps.append(OptionStep("priority", Priority(priorities), "last"))
    if options.costs is not None:
        steps.append(OptionStep("costs", Cost(reader.read_costs(options.costs)), "last"))
    return result


def _iter_kind_steps(
    inputs: Inputs,
    options: Options,
    option: str,
    side: Side,
    step_type: Callable[..., Step],
    default_limit: int | None,
) -> Iterator[OptionStep]:
    """Yield each column's limits as constraints, and then the objective that balances its kinds."""
    name, limit_option = option.replace("_", "-"), f"{option}_limit"
    named_kinds = list_named_kinds(options.get_list(limit_option))
    columns: dict[str, KindColumn] = {}
    for typed_column in options.get_list(option):
        column = parse_kind_column(inputs.get_column(option, typed_column, side), named_kinds)
        if column not in columns.values():  # it may be named both by heading and by number
            columns[typed_column] = column
    limits = group_limits_by_column(limit_option, options.get_list(limit_option), columns)
    for typed_column, column in columns.items():
        if not (kinds := column.kinds_by_label):
            raise OptionError(option, f"the column {column.heading!r} is empty", "empty-column")
        arguments = list(
            iter_step_arguments(limit_option, column, limits[typed_column], default_limit)
        )
        for limit, or_none in arguments:
            yield OptionStep(name, step_type(kinds, limit, or_none), heading=column.heading)
        yield OptionStep(
            name, step_type(kinds), "optional" if arguments else "last", column.heading
        )


def _iter_social_steps(inputs: Inputs, options: Options) -> Iterator[OptionStep]:
    applicants = inputs.instance.applicants
    if options.apart:
        keywords: dict[str, Any] = {
            "hidden": options.hidden,
            "ignore_unknown": bool(options.ignore_unknown),
        }
        groups = [
            group
            for path in options.apart
            for group in read_applicant_groups(path, applicants, options.encoding, **keywords)
        ]
        yield OptionStep("apart", Apart(groups))
    if options.together:
        columns = [inputs.get_unused_column("together", c, "applicants") for c in options.together]
        teams = [team for column in columns for team in parse_teams(column, options.blank or ())]
        yield OptionStep("together", Together(teams))
    if options.friends:
        columns = [inputs.get_unused_column("friends", c, "applicants") for c in options.friends]
        friends = parse_friends([column.cells for column in columns], applicants, columns[0].file)
        yield OptionStep("friends", Friends(friends), "last")


def _iter_eligibility_steps(inputs: Inputs, options: Options) -> Iterator[OptionStep]:
    for applicant_column, post_column in options.get_list("eligible"):
        attribute = inputs.get_unused_column("eligible", applicant_column, "applicants")
        accepted = inputs.get_unused_column("eligible", post_column, "posts")
        cells = (cell for cell in set(accepted.cells.values()) if ";" in cell or "," not in cell)
        named_kinds = [kind for cell in cells for kind in split_parts(cell, ";")]
        # Reading several kinds as one cannot make anyone eligible, so it need not be an error.
        column = parse_kind_column(attribute, named_kinds, strict=False)
        kinds, accepted_kinds = column.kinds_by_label, parse_accepted_kinds(accepted, column.kinds)
        without_kind = [name for name in inputs.instance.applicants if name not in kinds]
        if accepted_kinds and without_kind:
            cause = (
                f"applicants with no {column.heading!r} can get only posts that accept every "
                f"kind: {format_list(without_kind)}"
            )
            warn(OptionWarning("eligible", cause, "empty-kind"))
        step = Eligible(kinds, accepted_kinds, check_kinds=not options.ignore_unknown)
        yield OptionStep("eligible", step, heading=column.heading)


def _warn_if_only_on_roster(inputs: Inputs, path: str, previous_rows: AllocationRows) -> None:
    """Warn of applicants who were deleted from the form but not from the roster."""
    roster = inputs.table.roster if inputs.table else None
    respondents = {
        row["applicant"] for row in previous_rows if row["rank"] not in (None, UNKNOWN_RANK)
    }
    if roster and (names := [name for name in roster.missing if name in respondents]):
        cause = (
            f"{format_list(names)} had preferences in {path}, but now only the roster has "
            f"{'them' if len(names) > 1 else 'that name'}. Delete anyone who has left from the "
            "roster too"
        )
        warn(OptionWarning("keep", cause, "only-on-roster"))
