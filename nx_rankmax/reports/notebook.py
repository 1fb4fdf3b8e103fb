"""The HTML that a notebook displays for an `Allocation`: status, first rows, faults, caveats."""

from collections.abc import Iterable, Iterator
from html import escape
from typing import Any

from ..results.allocation import Allocation
from ..utils.escaping import escape_unprintable
from ..utils.text import format_count
from .status import format_caveats, format_title

_MAX_ROWS = 10
_MAX_FAULTS = 5


def render_notebook_html(allocation: Allocation) -> str:
    rows, faults = allocation.rows, allocation.faults
    elements = [_render_element("p", format_title(allocation))]
    if rows:
        header = _render_row("th", rows[0]._fields)
        body = "".join(_render_row("td", row) for row in rows[:_MAX_ROWS])
        elements.append(f"<table><thead>{header}</thead><tbody>{body}</tbody></table>")
    lines = [
        *_format_omitted(len(rows) - _MAX_ROWS, "row"),
        *(f"Fault: {fault}." for fault in faults[:_MAX_FAULTS]),
        *_format_omitted(len(faults) - _MAX_FAULTS, "fault"),
        *format_caveats(allocation.caveats),
    ]
    elements += [_render_element("p", line) for line in lines]
    # Without these classes, MathJax renders text between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(elements)}</div>'


def _format_omitted(omitted_count: int, noun: str) -> Iterator[str]:
    if omitted_count > 0:
        yield f"And {format_count(omitted_count, f'more {noun}')}, in .{noun}s."


def _render_row(tag: str, cells: Iterable[Any]) -> str:
    elements = (_render_element(tag, "" if cell is None else cell) for cell in cells)
    return f"<tr>{''.join(elements)}</tr>"


def _render_element(tag: str, content: Any) -> str:
    return f"<{tag}>{escape(escape_unprintable(str(content)))}</{tag}>"
