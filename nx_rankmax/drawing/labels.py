"""Node labels as figure text."""

from collections.abc import Iterable
from typing import Any

lazy from matplotlib.font_manager import FontProperties

from ..algorithms.switching import LastResort
from ..utils.escaping import escape_unprintable
from ..utils.optional import import_optional

_MAX_LABEL_LENGTH = 40

LITERAL_TEXT: frozendict[str, Any] = frozendict(parse_math=False, usetex=False)
"""Text properties that keep Matplotlib from interpreting a label as mathtext or TeX."""


def format_labels(nodes: Iterable[Any]) -> list[str]:
    """Return the escaped and shortened label of each node."""
    return [_format_label(node) for node in nodes]


def measure_max_width(labels: Iterable[str], font_size: float) -> float:
    """Return the width in inches of the widest of `labels`, at `font_size` points."""
    text_to_path = import_optional("matplotlib.textpath", "plot", "drawing").text_to_path
    font = FontProperties(size=font_size)
    widths = (text_to_path.get_text_width_height_descent(label, font, False)[0] for label in labels)
    return float(max(widths, default=0)) / 72


def _format_label(node: Any) -> str:
    text = f"none ({node.applicant})" if isinstance(node, LastResort) else str(node)
    text = escape_unprintable(text)
    if len(text) <= _MAX_LABEL_LENGTH:
        return text
    # Elide the middle, since long labels often differ only at the end.
    prefix = f"{text[: _MAX_LABEL_LENGTH // 2]}..."
    return prefix + text[len(prefix) - _MAX_LABEL_LENGTH :]
