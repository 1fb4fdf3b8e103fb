"""A drawing of the switching graph."""

import textwrap
from collections.abc import Hashable, Iterator
from math import cos, pi, sin, sqrt
from typing import Any

import networkx as nx
import numpy as np
lazy from matplotlib.axes import Axes

from ..algorithms.common import GraphLike, TopNodes
from ..algorithms.docstrings import fill_docstring
from ..algorithms.exchange import exchange_graph
from ..algorithms.switching import LastResort, switching_graph
from ..problem.columns import RankSpec
from ..problem.data import Pair
from ..problem.instance import Instance, read_problem_data
from ..problem.matchings import Matching
from ..utils.arrays import FloatArray
from ..utils.text import format_count
from .labels import LITERAL_TEXT, format_labels
from .style import BLUE, ORANGE, add_title_and_legend, build_legend_handle, get_or_create_axes

_MAX_NODES_WITH_ISOLATES = 20
_ARC_CURVATURE = 0.2
# In inches: the default layout unit, the minimum unit with labels, and the maximum figure size.
_UNIT, _MIN_LABELED_UNIT, _MAX_FIGURE_INCHES = 1.1, 0.65, 20
_LABEL_COLUMNS = 15
_BOX = {"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none"}
_ARC_STYLES = {
    True: ("a move that some best matching makes", "solid"),
    False: ("a move that no best matching makes", "dotted"),
}
_NODE_STYLES = {False: ("post", "o", "white", BLUE), True: ("sink", "s", ORANGE, "black")}


@fill_docstring
def draw_switching_graph(
    G: GraphLike,
    matching: Matching,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    ax: Axes | None = None,
) -> Axes:
    """Draw the `switching_graph`, with weights on the arcs and sinks as squares.

    An arc is dotted if no rank-maximal matching moves its applicant there.

    Parameters
    ----------
    {G, matching, top_nodes, rank, capacity, ax}

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    switching_graph, draw_matching

    Notes
    -----
    Requires the extra ``plot``. With more than 20 posts, isolated ones are omitted, and the
    legend gives their number. Labels and weights are omitted if they do not fit, which happens
    at a few hundred posts. Drawing takes a few milliseconds per arc.

    Examples
    --------
    >>> instance = rm.Instance.from_preferences({"ann": ["x", "y"], "bob": ["x", "z"]})
    >>> ax = rm.draw_switching_graph(instance, rm.rank_maximal_matching(instance))
    """
    instance = Instance(read_problem_data(G, top_nodes, rank, capacity))
    if isinstance(matching, Iterator):
        matching = list(matching)  # it is read twice
    graph = switching_graph(instance, matching)
    possible = _find_possible_moves(instance, matching)
    hidden = list(nx.isolates(graph)) if len(graph) > _MAX_NODES_WITH_ISOLATES else []
    graph.remove_nodes_from(hidden)
    position = _compute_positions(graph)
    points = np.array(list(position.values()) or [np.zeros(2)])
    low, high = points.min(0) - 0.5, points.max(0) + 0.5
    unit = min(_UNIT, _MAX_FIGURE_INCHES / (high - low).max())
    width, height = (high - low) * unit
    scale, has_labels = unit / _UNIT, unit >= _MIN_LABELED_UNIT
    ax = get_or_create_axes(ax, (max(width, 6), height + 1.1))
    legend: dict[str, Any] = {}
    for sink, (name, marker, fill, edge_color) in _NODE_STYLES.items():
        coordinates = np.reshape(
            [position[post] for post in graph if graph.nodes[post]["sink"] == sink], (-1, 2)
        )
        legend[name] = ax.scatter(
            coordinates[:, 0],
            coordinates[:, 1],
            s=110 * scale,
            marker=marker,
            c=fill,
            edgecolors=edge_color,
            label=name,
            zorder=2,
        )
    for tail, head, data in graph.edges(data=True):
        start, end, weight = position[tail], position[head], data["weight"]
        curvature = _ARC_CURVATURE if graph.has_edge(head, tail) else 0.0
        legend_label, line = _ARC_STYLES[(data["applicant"], head) in possible]
        legend[legend_label] = build_legend_handle(linestyle=line, color="0.3")
        arrow = {
            "arrowstyle": "-|>",
            "connectionstyle": f"arc3,rad={curvature}",
            "shrinkA": 7 * sqrt(scale),
            "shrinkB": 7 * sqrt(scale),
            "color": "0.3",
            "linestyle": line,
        }
        ax.annotate("", tuple(end), tuple(start), arrowprops=arrow, zorder=1)
        if has_labels:
            x, y = (start + end) / 2 + curvature / 2 * (end - start)[::-1] * (1, -1)
            number = f"{weight:+}" if weight else "0"
            ax.text(x, y, number, ha="center", va="center", size=9 * scale, color=BLUE, bbox=_BOX)
    if has_labels:
        legend["the change in rank"] = build_legend_handle(
            marker="$+1$", markersize=14, color=BLUE, mew=0.2
        )
        _annotate_nodes(ax, graph, position, scale)
    if hidden:
        legend[f"left out: {format_count(len(hidden), 'post')} with no arc"] = build_legend_handle()
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_axis_off()
    add_title_and_legend(ax, "Switching graph", legend, columns=2)
    return ax


def _find_possible_moves(instance: Instance, matching: Matching) -> set[Pair]:
    """Return the pairs of the other optimal matchings, including last resorts."""
    graph = exchange_graph(instance, matching)
    applicant = dict(zip(graph, instance.applicants))
    return {
        (applicant[tail], data["post"] if "post" in data else LastResort(applicant[tail]))
        for tail, _, data in graph.out_edges(applicant, data=True)
    }


def _annotate_nodes(
    ax: Axes, graph: nx.DiGraph[Any], position: dict[Any, FloatArray], scale: float
) -> None:
    label_texts = format_labels(position)
    for name, (post, point) in zip(label_texts, position.items()):
        # Put the label on the side opposite to the arcs, where it covers no arrowhead.
        neighbors = nx.all_neighbors(graph, post)
        is_below = sum(position[neighbor][1] - point[1] for neighbor in neighbors) > 0.01
        ax.annotate(
            textwrap.fill(name, _LABEL_COLUMNS),
            tuple(point),
            (0, (-8 if is_below else 8) * scale),
            textcoords="offset points",
            ha="center",
            va="top" if is_below else "bottom",
            size=9 * scale,
            linespacing=1,
            bbox=_BOX | {"alpha": 0.8},
            **LITERAL_TEXT,
        )


def _compute_positions(graph: nx.DiGraph[Any]) -> dict[Any, FloatArray]:
    """Place each component on a circle in DFS order, and pack the circles in rows."""
    undirected = graph.to_undirected()
    sort_keys = {post: (undirected.degree[post], index) for index, post in enumerate(graph)}
    roots = [min(posts, key=sort_keys.__getitem__) for posts in nx.connected_components(undirected)]
    rings = [list(nx.dfs_preorder_nodes(undirected, root)) for root in roots]
    rings.sort(key=len, reverse=True)
    radii = [0.7 / sin(pi / len(ring)) if len(ring) > 1 else 0 for ring in rings]
    width = max(7.0, 1.2 * sqrt(sum((2 * radius + 1.1) ** 2 for radius in radii)))
    position: dict[Any, FloatArray] = {}
    left = top = row_height = 0.0
    for ring, radius in zip(rings, radii):
        angles = [pi * (1.5 + (2 * index + 1) / len(ring)) for index in range(len(ring))]
        points = radius * np.array([[cos(angle), sin(angle)] for angle in angles])
        ring_width, ring_height = np.ptp(points, axis=0)
        if left and left + ring_width > width:
            left, top, row_height = 0.0, top - row_height - 1.3, 0.0
        position.update(zip(ring, points + (left - points[:, 0].min(), top - points[:, 1].max())))
        left, row_height = left + ring_width + 1.1, max(row_height, ring_height)
    return position
