"""Assemble the sections into one self-contained HTML page.

Each section's builder returns plain text and data, which the template of the same name escapes.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

lazy import jinja2
lazy from markupsafe import Markup

from ...exceptions import InputError
from ...results.allocation import Allocation
from ...results.report import ReportData
from ...solver import SolveStatus
from ...utils.escaping import escape_unprintable
from ...utils.optional import import_optional
from ...utils.text import format_count
from ...utils.validation import validate_choice
from ..status import describe_status, format_caveats, format_objection
from .attention import build_attention
from .columns import ReportColumns
from .letters import build_letters
from .listings import build_changes, build_groups, build_registers, build_slips
from .overview import build_overview
from .presentation import Presentation
from .timetable import build_index, build_timetable

SECTIONS: frozendict[str, Callable[[ReportData, ReportColumns], Any]] = frozendict(
    summary=build_overview,
    timetable=build_timetable,
    registers=build_registers,
    slips=build_slips,
    index=build_index,
    groups=build_groups,
    letters=build_letters,
    changes=build_changes,
    attention=build_attention,
)
DEFAULT_SECTIONS = "summary", "timetable", "registers", "slips", "groups"
"""The others reveal individual preferences, or are public lists, so they must be requested."""


def parse_sections(sections: str | Iterable[str] | None) -> list[str]:
    """Return the distinct section names. Raise if one is unknown, or if Jinja2 is missing."""
    if sections is None:
        sections = DEFAULT_SECTIONS
    elif isinstance(sections, str):
        sections = map(str.strip, sections.split(","))
    names = list(sections)
    if not names:
        raise InputError(
            f"sections is empty; give None for the default, or some of {', '.join(SECTIONS)}"
        )
    for name in names:
        validate_choice("section", name, SECTIONS)
    import_optional("jinja2", "report", "a report")
    return list(dict.fromkeys(names))


def render_report(
    data: ReportData, sections: Sequence[str], columns: ReportColumns, style: Presentation
) -> str:
    """Return the page with those `sections` that are not empty."""
    contents = {name: content for name in sections if (content := SECTIONS[name](data, columns))}
    return _load_template().render(
        sections=contents,
        notices=_format_notices(data.allocation),
        columns=columns,
        style=style,
        words=style.words,
        format_count=format_count,
        cache=cache,
    )


def _format_notices(allocation: Allocation) -> list[str]:
    """Return what every report must print, whichever sections it has."""
    notices = format_caveats(allocation.caveats)
    if allocation.status != SolveStatus.OPTIMAL:
        cause = f": {format_objection(allocation)}" if allocation.objection else ""
        notices.insert(0, f"This allocation is {describe_status(allocation.status)}{cause}.")
    return notices


@cache
def _load_template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        autoescape=True,
        finalize=_finalize_value,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html")


def _finalize_value(value: Any) -> str:
    """Escape control characters, which HTML escaping leaves and which can reverse a line.

    A macro's output is already escaped. Any other value becomes a plain `str`, so that an
    ``__html__`` method cannot bypass autoescaping.
    """
    if type(value) is Markup:
        return value
    return "" if value is None else escape_unprintable(str(value), multiline=True)
