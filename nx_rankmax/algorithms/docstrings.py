"""Docstring fragments shared by the public functions."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any

from ..criteria.registry import NAMED_STEPS
from ..utils.signatures import hide_annotations

_STEP_NAMES = "\n    ".join(
    textwrap.wrap(", ".join(f'``"{name}"``' for name in NAMED_STEPS), break_on_hyphens=False)
)
_PARAMETERS = frozendict(
    G="""NetworkX graph, igraph graph or Instance
    A bipartite graph, with an edge wherever an applicant accepts a post. It is not modified.""",
    matching="""pairs, dict, DataFrame, array, Allocation or igraph.Matching
    For a graph, a pair may be in either order. For an `Instance`, the applicant comes
    first, unless all pairs come in both orders, as in the dicts of ``nx.bipartite``.
    A table supplies the columns ``applicant`` and ``post``, or else its first two.
    A missing post, such as None or NaN, means that the applicant is unmatched.""",
    top_nodes="""iterable of nodes, optional
    The applicants. By default, the nodes with ``bipartite == 0``; else the tails of
    a directed graph's arcs; else one class of a two-coloring. See :ref:`sides`.""",
    rank="""hashable, function or None, default "rank"
    The edge attribute that holds a finite number. Lower is better and equal is a
    tie. None ties all edges, and merges the parallel edges of a multigraph. A function
    is called with the applicant, the post and the edge's attributes, and returns the rank,
    or None to hide the edge.""",
    capacity="""hashable or None, default "capacity"
    The node attribute that limits a node's number of partners: a maximum, or
    ``(minimum, maximum)``, and 1 if absent. Any name but the default must occur on some
    node. None ignores the attribute and the limits of groups.""",
    criterion=f"""step or list of steps, default "rank-maximal"
    Defines which matchings are optimal; see :doc:`/manual/criteria`. A step is an object
    such as a `Priority` or a `Require`, or one of these names:
    {_STEP_NAMES}.""",
    seed="""int, random generator or None
    As in NetworkX. The same input and seed give the same result for any `n_jobs`.""",
    n_jobs="""int, optional
    The number of parallel joblib workers; -1 uses every core.""",
    progress="""bool, default False
    Show a progress bar on standard error.""",
    ax="""matplotlib.axes.Axes, optional
    The axes to draw on. By default, those of a new figure sized for the drawing.""",
    backend="""{"rankmax", "rankmax_igraph"}, optional
    By default, the first of ``nx.config.backend_priority``, or else ``"rankmax"``.""",
)
_SECTIONS = frozendict(
    {
        "{errors}": """NetworkXError
    If a rank or capacity is invalid, or an edge lies within one side.
NetworkXUnfeasible
    If the minimums, or a constraint such as `Require`, cannot be satisfied.
AmbiguousSolution
    If the sides are not given, and either a group or a step of the criterion depends on
    them, or the result consists of pairs and the graph is disconnected.
NetworkXNotImplemented
    If `G` is a multigraph, and `rank` is not None.""",
        "{lottery errors}": """TooHardError
    If ``"exact"`` cannot count a component for the uniform lottery.
AmbiguousSolution
    If the sides are not given, and the lottery is even or the graph is disconnected.
NetworkXError
    If the lottery is even, and an applicant with a quota above 1 has kinds under
    `PerApplicant` that are not nested with the ranks.""",
        "{paper}": """.. [1] Pratik Ghosal, Meghana Nasre and Prajakta Nimbhorkar,
   "Rank-Maximal Matchings - Structure and Algorithms", 2014. https://arxiv.org/abs/1409.4977""",
    }
)


def fill_docstring[F: Callable[..., Any]](function: F) -> F:
    """Expand placeholder lines such as ``{G, top_nodes}`` or ``{paper}`` in the docstring.

    Also hides the annotations of a function, but not of a class, whose subclasses would
    inherit its signature.
    """
    lines = []
    for line in inspect.cleandoc(function.__doc__ or "").splitlines():
        names = line[1:-1].split(", ")
        if line.startswith("{") and all(name in _PARAMETERS for name in names):
            lines += [f"{name} : {_PARAMETERS[name]}" for name in names]
        else:
            lines.append(_SECTIONS.get(line, line))
    function.__doc__ = "\n".join(lines)
    return hide_annotations(function) if inspect.isfunction(function) else function
