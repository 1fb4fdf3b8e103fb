"""A matching drawn as a bipartite graph in two columns."""

from collections.abc import Hashable, Iterable
from math import ceil
from typing import Any

import networkx as nx
import numpy as np
lazy from matplotlib.axes import Axes
lazy from matplotlib.collections import LineCollection

from ..algorithms.common import Criterion, GraphLike, TopNodes, compute_optimal_face
from ..algorithms.dispatch import get_current_engine
from ..algorithms.docstrings import fill_docstring
from ..flow.engine import find_connected_components
from ..problem.columns import RankSpec
from ..problem.data import Pair, ProblemData
from ..problem.instance import Instance, read_problem_data
from ..problem.matchings import Matching, read_matching, require_edges
from ..problem.network import Network
from ..utils.arrays import FloatArray, IntArray
from ..utils.text import format_count
from .labels import LITERAL_TEXT, format_labels, measure_max_width
from .style import (
    BLUE,
    GREY,
    MAX_LABEL_COUNT,
    ORANGE,
    PANEL_ROWS,
    add_title_and_legend,
    build_legend_handle,
    count_label_rows,
    format_size,
    get_or_create_axes,
)

_MAX_NODES_WITHOUT_PRUNING = 20
_MAX_PANEL_COUNT, _MAX_PANEL_ROWS = 10, 2 * PANEL_ROWS
_EDGE_INCHES = 1.6
_EDGE_STYLES: dict[str, tuple[str, dict[str, Any]]] = {
    "matched": ("matched", {"colors": BLUE, "linewidths": 2.2, "zorder": 1.3}),
    "possible": (
        "in some best matching",
        {"colors": ORANGE, "linewidths": 1.2, "linestyles": "dashed", "zorder": 1.2},
    ),
    "impossible": (
        "in no best matching",
        {"colors": GREY, "linewidths": 0.8, "linestyles": "dotted", "zorder": 1.1},
    ),
}
_EDGE_STYLES["listed"] = "listed, and not matched", _EDGE_STYLES["impossible"][1]


@fill_docstring
def draw_matching(
    G: GraphLike,
    matching: Matching,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    criterion: Criterion = "rank-maximal",
    ax: Axes | None = None,
) -> Axes:
    """Draw applicants and posts in two columns, with the edges between them.

    Matched edges are thick and show their ranks. Of the others, those in some optimal
    matching are dashed, and those in none are dotted. Unmatched nodes are hollow.

    Parameters
    ----------
    {G, matching, top_nodes, rank, capacity, criterion, ax}

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    plot_loads, plot_signature

    Notes
    -----
    Requires the extra ``plot``. The running time is that of `rank_maximal_pairs`. If a side has
    more than 20 nodes, the posts and edges that are in no optimal matching are omitted, and the
    title gives their number. With more than 60, a new figure has several panels, which share no
    edge. The labels of a side are omitted if it has more than 240 nodes, or if they do not fit
    the height. For capacities above 1, `plot_loads` is clearer.

    Examples
    --------
    >>> instance = rm.Instance.from_preferences({"ann": ["x", "y"], "bob": ["x"]})
    >>> ax = rm.draw_matching(instance, rm.rank_maximal_matching(instance))
    """
    problem = read_problem_data(G, top_nodes, rank, capacity)
    flow = read_matching(problem, matching)
    return _draw_matching(
        problem, flow, compute_optimal_face(problem, criterion).possible_edges, ax
    )


def draw_pairs(instance: Instance, matching: Matching, possible: Iterable[Pair] | None) -> Axes:
    """Draw as `draw_matching` does, given the `possible` pairs or None if they are unknown."""
    problem = instance._problem
    edges = None if possible is None else require_edges(problem, list(possible))
    return _draw_matching(problem, read_matching(problem, matching), edges, None)


def _draw_matching(
    problem: ProblemData, flow: IntArray, possible_edges: IntArray | None, ax: Axes | None
) -> Axes:
    network = problem.network
    matched = network.get_matched_edges(flow)
    all_edges = np.arange(network.edge_count)
    used_edges = all_edges if possible_edges is None else np.union1d(matched, possible_edges)
    edges = {"matched": matched, "listed": np.setdiff1d(all_edges, matched)}
    if possible_edges is not None:
        edges["possible"] = np.intersect1d(used_edges, edges.pop("listed"))
        edges["impossible"] = np.setdiff1d(all_edges, used_edges)
    applicants: IntArray = np.arange(network.applicant_count)
    posts = np.arange(network.applicant_count, network.first_group_node)
    omitted = []
    if max(len(applicants), len(posts)) > _MAX_NODES_WITHOUT_PRUNING and possible_edges is not None:
        posts = np.unique(network.head[used_edges])
        counts = {"edge": len(edges.pop("impossible")), "post": network.post_count - len(posts)}
        omitted = [format_count(count, noun) for noun, count in counts.items() if count]
        applicants = _order_applicants(network, used_edges, matched)
    drawn_edges = np.concatenate([*edges.values()])
    panels = (
        _split_into_panels(network, applicants, posts, drawn_edges)
        if ax is None
        else [(applicants, posts)]
    )
    max_rows = [max(map(len, columns)) for columns in zip(*panels)]
    row_limit, label_limit = (
        (_MAX_PANEL_ROWS, MAX_LABEL_COUNT) if ax is None else [count_label_rows(ax)] * 2
    )
    labeled_nodes = [
        side if rows <= row_limit and len(side) <= label_limit else side[:0]
        for side, rows in zip((applicants, posts), max_rows)
    ]
    labels = problem.applicants + problem.posts
    label_texts = format_labels(labels[node] for node in np.concatenate(labeled_nodes))
    font_size = 9 if len(applicants) + len(posts) < 40 else 7
    sides = label_texts[: len(labeled_nodes[0])], label_texts[len(labeled_nodes[0]) :]
    panel_inches = _EDGE_INCHES + 0.4 + sum(measure_max_width(side, font_size) for side in sides)
    line_count = max(
        count if side else min(count, PANEL_ROWS) for count, side in zip(max_rows, sides)
    )
    height = line_count * (0.35 if line_count < 20 else 0.15)
    ax = get_or_create_axes(ax, (max(7, len(panels) * panel_inches), 1.7 + height))

    position, step = np.zeros((network.first_group_node, 2)), panel_inches / _EDGE_INCHES
    for index, panel in enumerate(panels):
        nodes = np.concatenate(panel)
        position[nodes] = _compute_positions(network, *panel, drawn_edges, matched)[nodes]
        position[nodes, 0] += index * step
    # Lines and markers shrink where rows are closer than a line of text.
    scale = min(count_label_rows(ax) / max(*max_rows, 1), 1)
    legend = _draw_edges(ax, network, position, edges, scale)
    nodes = np.concatenate([applicants, posts])
    fill = np.where(flow[network.get_load_arcs(nodes)] > 0, "black", "white").tolist()
    marker_style: dict[str, Any] = {"s": 22 * scale**2, "linewidths": scale, "edgecolors": "black"}
    ax.scatter(position[nodes, 0], position[nodes, 1], c=fill, zorder=2, **marker_style)
    legend["has a partner"] = build_legend_handle(marker="o", markersize=5, color="black")
    legend["has none"] = build_legend_handle(
        marker="o", markersize=5, color="black", markerfacecolor="white"
    )
    label_style = {"textcoords": "offset points", "va": "center", "size": font_size, **LITERAL_TEXT}
    for text, node in zip(label_texts, np.concatenate(labeled_nodes).tolist()):
        offset, alignment = (-7, "right") if node < network.applicant_count else (7, "left")
        ax.annotate(text, tuple(position[node]), (offset, 0), ha=alignment, **label_style)
    if len(labeled_nodes[0]) and len(matched) <= label_limit:
        legend["the pair's rank"] = build_legend_handle(
            marker="$1$", markersize=7, color="black", mew=0.2
        )
        fraction = 0.1 if len(panels) == 1 else 0.25
        _annotate_ranks(ax, problem, position, matched, font_size, fraction)
    ax.set(xlim=(-0.05, (len(panels) - 1) * step + 1.05), ylim=(1, 0))
    ax.set_axis_off()
    title = format_size(network)
    if omitted:
        title += f"\nNot drawn: {' and '.join(omitted)} that no best matching uses"
    add_title_and_legend(ax, title, legend, columns=2)
    return ax


def _draw_edges(
    ax: Axes, network: Network, position: FloatArray, edges: dict[str, IntArray], scale: float
) -> dict[str, Any]:
    """Draw each category of edges, and return their legend entries."""
    legend = {}
    for name, edge_subset in edges.items():
        legend_label, style = _EDGE_STYLES[name]
        lines = np.stack(
            [position[network.tail[edge_subset]], position[network.head[edge_subset]]], axis=1
        )
        scaled_style = style | {"linewidths": style["linewidths"] * scale}
        ax.add_collection(LineCollection(list(lines), label=name, **scaled_style))
        legend[legend_label] = LineCollection([], **style)
    return legend


def _annotate_ranks(
    ax: Axes,
    problem: ProblemData,
    position: FloatArray,
    matched: IntArray,
    font_size: int,
    fraction: float,
) -> None:
    """Write each matched edge's rank at `fraction` of its length from the applicant."""
    network = problem.network
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none"}
    for edge in matched.tolist():
        start, end = position[network.tail[edge]], position[network.head[edge]]
        x, y = (1 - fraction) * start + fraction * end
        rank = str(problem.ranks[network.rank_index[edge]])
        ax.text(x, y, rank, ha="center", va="center", size=font_size, bbox=box)


def _split_into_panels(
    network: Network, applicants: IntArray, posts: IntArray, edges: IntArray
) -> list[tuple[IntArray, IntArray]]:
    """Return the applicants and posts of each panel. Panels share no edge."""
    if max(len(applicants), len(posts)) <= PANEL_ROWS:
        return [(applicants, posts)]
    ends = network.tail[edges], network.head[edges]
    component = find_connected_components(get_current_engine(), network.first_group_node, *ends)
    sides = (np.bincount(component[side], minlength=len(component)) for side in (applicants, posts))
    rows = np.maximum(*sides)
    total = int(rows.sum())
    target_rows = (
        PANEL_ROWS if min(len(applicants), len(posts)) <= MAX_LABEL_COUNT else _MAX_PANEL_ROWS
    )
    height = max(total / min(ceil(total / target_rows), _MAX_PANEL_COUNT), int(rows.max()))
    # Concatenate the components, largest first, and assign each by its midpoint.
    order = np.argsort(-rows, kind="stable")
    panel = np.empty_like(order)
    panel[order] = (np.cumsum(rows[order]) - rows[order] / 2) // height
    return [
        (applicants[panel[component[applicants]] == index], posts[panel[component[posts]] == index])
        for index in np.unique(panel[rows > 0])
    ]


def _order_applicants(network: Network, edges: IntArray, matched: IntArray) -> IntArray:
    """Return the applicants in DFS order, which groups them by component and by matched post."""
    graph = nx.empty_graph(network.first_group_node)
    # DFS follows the matched edges first, because they are added first.
    for edge_subset in matched, edges:
        graph.add_edges_from(
            zip(network.tail[edge_subset].tolist(), network.head[edge_subset].tolist())
        )
    post = dict(zip(network.tail[matched].tolist(), network.head[matched].tolist()))
    preorder = {node: index for index, node in enumerate(nx.dfs_preorder_nodes(graph))}
    order = sorted(range(network.applicant_count), key=lambda node: preorder[post.get(node, node)])
    return np.array(order, int)


def _compute_positions(
    network: Network, applicants: IntArray, posts: IntArray, edges: IntArray, matched: IntArray
) -> FloatArray:
    """Keep the order of `applicants`, and order `posts` by the barycenter heuristic."""
    position = np.zeros((network.first_group_node, 2))
    position[applicants, 1] = (np.arange(len(applicants)) + 0.5) / max(len(applicants), 1)
    tail, head = network.tail[edges], network.head[edges]
    weight = np.where(np.isin(edges, matched), 1e6, 1)
    total_weight = np.bincount(head, weight, len(position))
    weighted_sum = np.bincount(head, weight * position[tail, 1], len(position))
    barycenter = weighted_sum / np.maximum(total_weight, 1)
    posts = posts[np.argsort(np.where(total_weight > 0, barycenter, np.inf)[posts], kind="stable")]
    position[posts, 0] = 1
    position[posts, 1] = (np.arange(len(posts)) + 0.5) / max(len(posts), 1)
    return position
