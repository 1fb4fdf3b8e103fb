"""The sheets of the workbook that ``solve`` writes."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..readwrite.formats.writers import MAX_CELL_LENGTH, encode_xlsx
from ..results.allocation import Allocation
from ..results.changes import Move
from .context import RunContext
from .print_layout import apply_print_layout
from .tables import Table, build_allocation_table, build_changes_table, build_posts_table

# The margin leaves room for the escapes that the writer adds.
_MAX_TEXT_LENGTH = MAX_CELL_LENGTH - 2000


def render_workbook(
    context: RunContext,
    allocation: Allocation,
    *,
    about: Iterable[Sequence[Any]],
    summary_lines: Sequence[str],
    version: str,
    changes: Iterable[Move] | None = None,
    extra_sheets: Mapping[str, Sequence[Sequence[Any]]] | None = None,
) -> bytes:
    """Return an xlsx file with the sheets Allocation, Posts, Summary, Changes and `extra_sheets`.

    `about` holds the first (item, value) rows of the sheet Summary, which is for people to read.
    """
    items = [
        *about,
        ("criterion", ",".join(context.objective_names)),
        ("status", str(allocation.status)),
        # As text, since a spreadsheet keeps only 15 digits of a number.
        ("seed", "none" if allocation.seed is None else str(allocation.seed)),
        ("lottery", allocation.lottery or "none"),
    ]
    if allocation.least_chance is not None:
        items.append(("least chance", allocation.least_chance))
    items.append(("version", f"nx-rankmax {version}"))
    items += [(None if index else "summary", line) for index, line in enumerate(summary_lines)]
    sheets = {
        "Allocation": build_allocation_table(context, allocation),
        "Posts": build_posts_table(context, allocation, _MAX_TEXT_LENGTH),
        "Summary": _build_summary_sheet(items),
    }
    if changes is not None:
        sheets["Changes"] = build_changes_table(context, changes)
    return render_sheets({**sheets, **(extra_sheets or {})})


def render_sheets(sheets: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    """Return an xlsx file with these sheets, laid out for printing."""
    return encode_xlsx(sheets, layout=apply_print_layout)


def _build_summary_sheet(items: Iterable[Sequence[Any]]) -> Table:
    """Return the (item, value) rows. A text too long for one cell continues in the next rows."""
    table: Table = [["item", "value"]]
    for item, value in items:
        is_too_long = isinstance(value, str) and len(value) > _MAX_TEXT_LENGTH
        first, *rest = textwrap.wrap(value, _MAX_TEXT_LENGTH) if is_too_long else [value]
        table += [[item, first], *([None, part] for part in rest)]
    return table
