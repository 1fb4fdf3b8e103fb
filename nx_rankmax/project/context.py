"""Collect what the formatters need to know about a project."""

from typing import Any

from ..exceptions import InputError
from ..problem.instance import Instance
from ..reports.context import CarriedColumn, RunContext
from .allocators import DEFAULT_LOTTERY, AllocatorCache
from .columns import is_boolean_column
from .errors import OptionError
from .inputs import Inputs, Side
from .options import Options
from .steps import OptionSteps
lazy from ..reports.html.presentation import parse_round_names

_SIDES: tuple[Side, Side] = "applicants", "posts"


def build_context(
    inputs: Inputs, options: Options, steps: OptionSteps, allocators: AllocatorCache
) -> RunContext:
    order = allocators.order
    names = order.promotion_objective_names if allocators.is_promotion else order.objective_names
    return RunContext(
        instance=inputs.instance,
        criterion=order.criterion,
        objective_names=tuple(names),
        has_rules=bool(order.constraints),
        step_names={entry.step: entry.name for entry in steps.steps},
        multiple_posts=_allows_multiple_posts(inputs.instance, options.rounds or 1),
        lottery=options.lottery or DEFAULT_LOTTERY,
        round_count=options.rounds,
        has_rooms=options.rooms is not None,
        may_close=bool(options.may_close),
        fill=bool(options.fill),
        popular=bool(options.popular),
        one_seat_assumed=inputs.has_default_capacity,
        has_kinds=options.per_post is not None,
        keep_file=options.keep,
        earlier_pairs=tuple((row["applicant"], row["post"]) for row in steps.previous_rows),
        columns=_get_carried_columns(inputs, options),
        post_labels=_get_post_labels(inputs, options),
        round_names=_get_round_names(options),
        group_noun=_get_group_noun(inputs, options),
        kind_headings={entry.step: entry.heading for entry in steps.steps if entry.heading},
        forbid_files=steps.forbid_files,
        require_files=steps.require_files,
        **_describe_priority(inputs, options),
    )


def _allows_multiple_posts(instance: Instance, round_count: int) -> bool:
    return bool((instance._problem.compute_quotas(round_count) > 1).any())


def _get_carried_columns(inputs: Inputs, options: Options) -> tuple[CarriedColumn, ...]:
    """A heading that both sides' tables have gives two columns; a number gives only the first."""
    columns = []
    for name in dict.fromkeys(options.get_list("carry")):
        matches = [
            CarriedColumn(column.heading, column.cells, side == "posts")
            for side in _SIDES
            if (column := inputs.find_column(name, side))
        ]
        if not matches:
            raise inputs.build_missing_column_error("carry", name, *_SIDES)
        columns += matches[:1] if name.isdigit() else matches
    return tuple(columns)


def _get_post_labels(inputs: Inputs, options: Options) -> dict[Any, str]:
    """A post whose cell is empty keeps its name."""
    if options.post_label is None:
        return {}
    column = inputs.get_column("post_label", options.post_label, "posts")
    return {post: cell for post, cell in column.cells.items() if cell}


def _get_round_names(options: Options) -> tuple[str, ...]:
    """One value is split at commas. The items of a list may contain commas."""
    names = options.get_list("round_names")
    if not names:
        return ()
    is_joined = len(names) == 1 and options.rounds != 1
    try:
        return parse_round_names(names[0] if is_joined else names, options.rounds)
    except InputError as error:
        raise OptionError("round_names", str(error)) from None


def _get_group_noun(inputs: Inputs, options: Options) -> str:
    capacities, heading = inputs.capacities, ""
    if capacities is not None and (column := capacities.sources[0].group_column) is not None:
        heading = capacities.table.headings[column]
    return "supervisor" if options.supervisors or "supervisor" in heading.casefold() else "group"


def _describe_priority(inputs: Inputs, options: Options) -> dict[str, Any]:
    if options.priority_column is None:
        return {}
    column = inputs.get_column("priority_column", options.priority_column, "applicants")
    direction = "highest" if options.highest_first else "lowest"
    order = "yes" if is_boolean_column(column) else direction
    return {"priority_heading": column.heading, "priority_order": order}
