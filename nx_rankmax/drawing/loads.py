"""A bar chart of each post's load against its bounds."""

from collections.abc import Collection, Hashable
from math import ceil
from typing import Any, NamedTuple

import numpy as np
lazy from matplotlib.axes import Axes

from ..algorithms.common import GraphLike, TopNodes
from ..algorithms.docstrings import fill_docstring
from ..problem.bounds import UNBOUNDED
from ..problem.columns import RankSpec
from ..problem.data import ProblemData
from ..problem.instance import Instance, read_problem_data
from ..problem.matchings import Matching, read_matching
from ..problem.network import Network
from ..utils.arrays import FloatArray, IntArray
from .labels import LITERAL_TEXT, format_labels, measure_max_width
from .style import (
    BAR_STYLES,
    MAX_LABEL_COUNT,
    PANEL_ROWS,
    UNLISTED_BAR_STYLE,
    add_title_and_legend,
    count_label_rows,
    count_listed_ranks,
    format_size,
    get_or_create_axes,
)

# An upper bound above this multiple of the maximum load is annotated instead of drawn.
_MAX_BOUND_RATIO = 3
# The width of a panel, as a multiple of its longest bar.
_WIDTH_MARGIN = 1.08
_PANEL_INCHES, _NOTE_INCHES = 1.9, 0.75


@fill_docstring
def plot_loads(
    G: GraphLike,
    matching: Matching,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    ax: Axes | None = None,
) -> Axes:
    """Plot each post's load as a bar, stacked by rank, against the post's bounds.

    An outline shows the free seats, and a triangle the minimum (lower quota). Seats that exceed
    the residual capacity of the post's group are dotted. The posts of a group share that
    capacity, so their free seats may sum to more. `matching` need not satisfy the minimums.

    Parameters
    ----------
    {G, matching, top_nodes, rank, capacity, ax}

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    AmbiguousSolution
        If the input does not determine which side is the applicants.

    See Also
    --------
    draw_matching, plot_signature

    Notes
    -----
    Requires the extra ``plot``. The running time is that of `matching_signature`. If more than
    six ranks are used, the sixth and later ones share a color. With more than 60 posts, a new
    figure has several panels. With more than 240, or if the labels do not fit `ax`, the labels
    are omitted and the posts are sorted by load.

    Examples
    --------
    >>> lists = {"ann": ["x", "y"], "bob": ["x", "y"], "cy": ["x"]}
    >>> instance = rm.Instance.from_preferences(lists, capacity=(1, 2))
    >>> ax = rm.plot_loads(instance, rm.rank_maximal_matching(instance))
    """
    problem = read_problem_data(G, top_nodes, rank, capacity)
    problem.require_sides("a picture of loads")
    return _plot_loads(problem, matching, (), ax)


def draw_loads(instance: Instance, matching: Matching, closed: Collection[Any]) -> Axes:
    """Plot as `plot_loads` does, and annotate the `closed` posts."""
    return _plot_loads(instance._problem, matching, closed, None)


class _Layout(NamedTuple):
    """The posts in drawing order, and the origin of each bar."""

    ax: Axes
    posts: IntArray
    left: FloatArray
    row: IntArray
    has_labels: bool


def _plot_loads(
    problem: ProblemData, matching: Matching, closed: Collection[Any], ax: Axes | None
) -> Axes:
    network, flow = problem.network, read_matching(problem, matching)
    posts: IntArray = np.arange(network.applicant_count, network.first_group_node)
    load = flow[network.load_arcs]
    lower_bound = network.lower_bound
    upper_bound = network.upper_bound
    rank_series = _count_loads_by_rank(problem, network.get_matched_edges(flow))
    required_width = np.maximum(load, lower_bound)
    max_drawn_bound = _MAX_BOUND_RATIO * max(int(required_width[posts].max(initial=0)), 2)
    is_bound_drawn = upper_bound <= max_drawn_bound
    bar_lengths = np.where(is_bound_drawn, upper_bound, required_width)
    width = _WIDTH_MARGIN * int(bar_lengths[posts].max(initial=1))
    if len(posts) <= (MAX_LABEL_COUNT if ax is None else count_label_rows(ax)):
        layout = _build_labeled_layout(problem, posts, width, ax)
    else:
        # Sort similar posts together, so that the colors form blocks instead of stripes.
        keys = [load, upper_bound, *(counts for _, counts, _ in rank_series)]
        sort_keys = [-key[posts] for key in reversed(keys)]
        order = np.lexsort(sort_keys)
        layout = _build_unlabeled_layout(posts[order], ax)
    ax, posts, left, row, has_labels = layout

    legend, start = {}, np.zeros_like(load)
    for name, counts, style in rank_series:
        legend[name] = _draw_bars(layout, start, start + counts, **style)
        start = start + counts
    seats = np.minimum(upper_bound, width)
    usable = np.minimum(seats, load + _compute_group_slack(network, load))
    outline = {"color": "white" if has_labels else "0.92", "edgecolor": "0.4", "linewidth": 0.8}
    legend["free seats"] = _draw_bars(layout, np.zeros_like(load), usable, zorder=0.5, **outline)
    if (usable < seats)[posts].any():
        dotted = outline | {"color": "white", "ls": ":", "zorder": 0.4}
        legend["no room in its group"] = _draw_bars(layout, np.zeros_like(load), seats, **dotted)
    if (has_minimum := lower_bound[posts] > 0).any():
        x, y = (left + lower_bound[posts])[has_minimum], row[has_minimum] - 0.3
        size, edge_width = (40, 1.0) if has_labels else (9, 0.0)
        legend["minimum"] = ax.scatter(
            x, y, s=size, c="black", marker="v", edgecolors="white", linewidths=edge_width, zorder=3
        )
    if has_labels:
        _annotate_bounds(layout, problem, closed, max_drawn_bound, width)
    ax.set(xlim=(0, left.max(initial=0) + width), ylim=(row.max(initial=0) + 0.6, -0.7))
    ax.set_xlabel("applicants")
    ax.spines[["top", "right"]].set_visible(False)
    unplaced_count = int((load[: network.applicant_count] == 0).sum())
    title = format_size(network)
    add_title_and_legend(ax, f"{title}; {unplaced_count} unplaced", legend, columns=4, gap=3.5)
    return ax


def _annotate_bounds(
    layout: _Layout,
    problem: ProblemData,
    closed: Collection[Any],
    max_drawn_bound: int,
    width: float,
) -> None:
    """Write out each upper bound that no bar shows: 0, and those above `max_drawn_bound`."""
    upper_bounds = problem.network.upper_bound[layout.posts].tolist()
    for post, bound, x, y in zip(problem.posts, upper_bounds, layout.left, layout.row):
        if bound > max_drawn_bound:
            note = "no limit" if bound >= UNBOUNDED else f"to {bound}"
            layout.ax.text(x + width, y, f" {note}", va="center", fontsize=8)
        elif bound == 0:
            note = "closed" if post in closed else "no seats"
            layout.ax.text(x, y, f" {note}", va="center", fontsize=8)


def _build_labeled_layout(
    problem: ProblemData, posts: IntArray, width: float, ax: Axes | None
) -> _Layout:
    """Return labeled rows. All panels share one Axes; each is `width` wide plus its labels."""
    label_texts = format_labels(problem.posts)
    font_size = 9 if len(posts) < 20 else 8
    panel_count = max(ceil(len(posts) / PANEL_ROWS), 1) if ax is None else 1
    row_count = max(ceil(len(posts) / panel_count), 1)
    panel, row = np.divmod(np.arange(len(posts)), row_count)
    panel_inches = _PANEL_INCHES + _NOTE_INCHES + measure_max_width(label_texts, font_size)
    height = 2 + row_count * (0.3 if row_count < 20 else 0.17)
    ax = get_or_create_axes(ax, (max(7, panel_count * panel_inches + 0.3), height))
    left = panel * width * panel_inches / _PANEL_INCHES
    ax.set_yticks(row[:row_count], label_texts[:row_count], fontsize=font_size, **LITERAL_TEXT)
    label_style: dict[str, Any] = {"textcoords": "offset points", "ha": "right", "va": "center"}
    for name, x, y in zip(label_texts[row_count:], left[row_count:], row[row_count:]):
        ax.annotate(name, (x, y), (-7, 0), size=font_size, **label_style, **LITERAL_TEXT)
    ax.locator_params(axis="x", integer=True, nbins="auto" if panel_count == 1 else 5)
    if panel_count > 1:
        ticks = ax.xaxis.get_major_locator().tick_values(0, width)
        ticks = [int(tick) for tick in ticks if 0 <= tick <= width]
        starts = left[::row_count]
        ax.set_xticks(np.add.outer(starts, ticks).ravel(), list(map(str, ticks)) * panel_count)
        bottom = row_count - 0.4
        ax.vlines(starts, -0.7, bottom, "black", linewidth=0.8)
        ax.hlines([bottom] * panel_count, starts, starts + width, "black", lw=0.8, clip_on=False)
        ax.spines["bottom"].set_visible(False)
    return _Layout(ax, posts, left, row, has_labels=True)


def _build_unlabeled_layout(posts: IntArray, ax: Axes | None) -> _Layout:
    ax = get_or_create_axes(ax, (7, 8))
    ax.set_ylabel("posts, fullest first")
    ax.locator_params(integer=True)
    return _Layout(ax, posts, np.zeros(len(posts)), np.arange(len(posts)), has_labels=False)


def _draw_bars(layout: _Layout, start: IntArray, end: IntArray | FloatArray, **style: Any) -> Any:
    """Draw a bar for each post, from its entry in `start` to its entry in `end`."""
    ax, start, end = layout.ax, start[layout.posts], end[layout.posts]
    if layout.has_labels:
        return ax.barh(layout.row, end - start, 0.7, layout.left + start, **style)
    # Thousands of rectangles take minutes to draw, and one step patch looks the same.
    steps = np.arange(len(end) + 1) - 0.5
    style["facecolor"] = style.pop("color")
    if "hatch" in style:
        style["linewidth"] = 0  # outlines would cover thin rows
    return ax.stairs(end, steps, baseline=start, orientation="horizontal", fill=True, **style)


def _compute_group_slack(network: Network, load: IntArray) -> FloatArray:
    """Return the residual capacity of each node's group, or infinity without a group."""
    slack: FloatArray = np.append(network.upper_bound - load, [np.inf])
    return slack[network.parent]


def _count_loads_by_rank(
    problem: ProblemData, matched: IntArray
) -> list[tuple[str, IntArray, dict[str, Any]]]:
    """Return the legend label, the count at each node and the style of each series."""
    network = problem.network
    rank_index, post = network.rank_index[matched], network.head[matched]
    is_listed = rank_index < count_listed_ranks(problem.ranks)
    used = np.unique(rank_index[is_listed]).tolist()
    style_count = len(BAR_STYLES)
    parts = [(f"rank {problem.ranks[index]}", rank_index == index) for index in used[:style_count]]
    if len(used) > style_count:
        parts[-1] = f"{parts[-1][0]} or worse", is_listed & (rank_index >= used[style_count - 1])
    styles = BAR_STYLES[: len(parts)] + [UNLISTED_BAR_STYLE]
    if not is_listed.all():
        parts.append((problem.ranks[-1], ~is_listed))
    return [
        (name, np.bincount(post[edge_mask], minlength=network.root_node), style)
        for (name, edge_mask), style in zip(parts, styles)
    ]
