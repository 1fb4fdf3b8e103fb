"""Colors, size limits and helpers that all figures share."""

from collections.abc import Sequence
from typing import Any

lazy from matplotlib.axes import Axes
lazy from matplotlib.lines import Line2D

from ..problem.network import Network
from ..utils.optional import import_optional
from ..utils.text import format_count

# Okabe and Ito's palette, which color-blind readers can distinguish.
BLUE, ORANGE, GREEN, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9"
YELLOW, GREY = "#F0E442", "#707070"

BAR_STYLES: list[dict[str, Any]] = [
    {"color": color, "hatch": hatch, "edgecolor": "black", "linewidth": 0.5}
    for color, hatch in (
        (BLUE, ""),
        (ORANGE, "//"),
        (GREEN, ".."),
        (PURPLE, "xx"),
        (SKY, "\\\\"),
        (YELLOW, "oo"),
    )
]

UNLISTED_BAR_STYLE = {"color": "0.8", "hatch": "++", "edgecolor": "black", "linewidth": 0.5}

MAX_LABEL_COUNT = 240
"""The maximum number of labels on one side of a new figure."""
PANEL_ROWS = 60
"""The rows in one panel. Longer lists continue in further panels."""


def count_label_rows(ax: Axes) -> int:
    """Return how many labels fit the height of `ax`, and at least 40."""
    height_in_points = ax.get_window_extent().height * 72 / ax.figure.dpi
    return max(int(height_in_points / 8), 40)


def count_listed_ranks(ranks: Sequence[Any]) -> int:
    """Return the number of numeric ranks. Under ``fill``, a last entry labels unlisted pairs."""
    return len(ranks) - (bool(ranks) and isinstance(ranks[-1], str))


def format_size(network: Network) -> str:
    """Return text such as "5 applicants on 3 posts"."""
    applicants = format_count(network.applicant_count, "applicant")
    return f"{applicants} on {format_count(network.post_count, 'post')}"


def get_or_create_axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    """Return `ax`, or the axes of a new figure of `size` inches if it is None."""
    if ax is None:
        _, ax = import_optional("matplotlib.pyplot", "plot", "drawing").subplots(
            figsize=size, layout="constrained"
        )
    return ax


def build_legend_handle(**style: Any) -> Any:
    """Return an artist for the legend only. Without `style` it is invisible."""
    return Line2D([], [], **{"linestyle": "none", **style})


def add_title_and_legend(
    ax: Axes, title: str, entries: dict[str, Any], columns: int, gap: float = 0
) -> None:
    """Add `title`, and a legend `gap` text lines below the axes."""
    ax.set_title(title, fontsize=11)
    ax.legend(
        list(entries.values()),
        list(entries),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=0.5 + gap,
        ncols=columns,
        frameon=False,
        fontsize=9,
    )
