"""A bar chart of matching signatures."""

from collections.abc import Hashable, Mapping
from itertools import cycle
from typing import Any

import numpy as np
lazy from matplotlib.axes import Axes

from ..algorithms.common import GraphLike, TopNodes, compute_signature
from ..algorithms.docstrings import fill_docstring
from ..exceptions import InputError
from ..problem.columns import RankSpec
from ..problem.instance import read_problem_data
from ..problem.matchings import Matching, read_matching
from .labels import LITERAL_TEXT, format_labels
from .style import BAR_STYLES, count_listed_ranks, get_or_create_axes

_MAX_RANK_BARS = 20


@fill_docstring
def plot_signature(
    G: GraphLike,
    matchings: Mapping[Any, Matching],
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    ax: Axes | None = None,
) -> Axes:
    """Plot the signatures of `matchings`, and their unmatched applicants, as grouped bars.

    Parameters
    ----------
    {G}
    matchings : mapping
        ``{name: matching}``. The names are the legend labels.
    {top_nodes, rank, capacity, ax}

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    matching_signature, plot_loads

    Notes
    -----
    Requires the extra ``plot``. The running time is that of `matching_signature`. Ranks after
    the worst used one are omitted, and those after the twentieth share a bar.

    Examples
    --------
    >>> instance = rm.Instance.from_preferences({"ann": ["x", "y"], "bob": ["x"]})
    >>> ax = rm.plot_signature(instance, {"best": rm.rank_maximal_matching(instance)})
    """
    if not isinstance(matchings, Mapping) or not matchings:
        raise InputError(
            "matchings must map one name or more to a matching, as in {'best': matching}"
        )
    problem = read_problem_data(G, top_nodes, rank, capacity)
    flows = [read_matching(problem, matching) for matching in matchings.values()]
    counts = np.array([compute_signature(problem, flow) for flow in flows])
    listed_rank_count = count_listed_ranks(problem.ranks)
    used_rank_count = int(np.flatnonzero(counts[:, :listed_rank_count].any(0)).max(initial=-1)) + 1
    ticks = [str(value) for value in problem.ranks[: min(used_rank_count, _MAX_RANK_BARS)]]
    columns = [counts[:, : len(ticks)]]
    if used_rank_count > _MAX_RANK_BARS:
        ticks.append("worse")
        columns.append(counts[:, _MAX_RANK_BARS:listed_rank_count].sum(1))
    ticks += problem.ranks[listed_rank_count:]
    columns.append(counts[:, listed_rank_count:])
    if problem.sides_known:
        ticks.append("unplaced")
        loads = np.array(flows)[:, problem.network.load_arcs]
        columns.append((loads[:, : len(problem.applicants)] == 0).sum(1))
    ax = get_or_create_axes(ax, (max(6.4, 0.25 * len(ticks) * (len(flows) + 1)), 3.8))
    width, bars = 0.8 / len(flows), []
    for index, (heights, style) in enumerate(zip(np.column_stack(columns), cycle(BAR_STYLES))):
        x = np.arange(len(ticks)) - 0.4 + (index + 0.5) * width
        bars.append(ax.bar(x, heights, width, **style))
        ax.bar_label(bars[-1], fontsize=8, padding=1)
    ax.set_xticks(range(len(ticks)), ticks)
    for label in ax.get_xticklabels():
        if len(ticks) > 8 and len(label.get_text()) > 3:  # long labels would overlap
            label.set(rotation=45, ha="right", rotation_mode="anchor")
    ax.locator_params(axis="y", integer=True)
    ax.set(xlabel="rank", ylabel="pairs")
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_title("Pairs at each rank", fontsize=11)
    label_texts = format_labels(matchings)
    for text in ax.legend(bars, label_texts, frameon=False).get_texts():
        text.set(**LITERAL_TEXT)
    return ax
