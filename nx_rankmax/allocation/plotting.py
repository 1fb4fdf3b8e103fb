"""Plot an allocation. Its unlisted pairs are shown with a rank of their own."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..drawing.loads import draw_loads
from ..drawing.matching import draw_pairs
from ..drawing.signature import plot_signature
from ..problem.data import Pair
from ..reports.status import format_caveats
from ..utils.validation import validate_choice
from . import instance_ops
from .subproblem import Subproblem

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_MATCHING_APPLICANT_COUNT = 120
_CAVEAT_WIDTH = 120


def plot_allocation(
    subproblem: Subproblem, pairs: set[Pair], kind: str | None, caveats: Sequence[str]
) -> Axes:
    ax = _plot_pairs(subproblem, pairs, kind)
    if (schedule := subproblem.problem.schedule) and schedule.round_count > 1:
        ax.set_title(f"{ax.get_title()}; all {schedule.round_count} rounds together", fontsize=11)
    if caveats:
        lines = (textwrap.fill(line, _CAVEAT_WIDTH) for line in format_caveats(caveats))
        ax.figure.supxlabel("\n".join(lines), fontsize=7, parse_math=False)
    return ax


def _plot_pairs(subproblem: Subproblem, pairs: set[Pair], kind: str | None) -> Axes:
    problem = subproblem.problem
    unlisted = problem.select_unlisted(pairs)
    instance = instance_ops.with_edges(problem.listed, unlisted, last_rank="not listed")
    instance = instance_ops.with_bounds(instance, problem.bounds)
    if kind is None and any(interval.upper > 1 for interval in problem.bounds.posts.values()):
        kind = "loads"
    elif kind is None:
        is_small = len(instance.applicants) <= _MAX_MATCHING_APPLICANT_COUNT
        kind = "matching" if is_small else "signature"
    validate_choice("kind", kind, ("loads", "matching", "signature"))
    if kind == "loads":
        return draw_loads(instance, pairs, problem.closed)
    if kind == "signature":
        return plot_signature(instance, {problem.step_names: pairs})
    possible = None
    if subproblem.any_model.is_flow:
        possible = instance_ops.get_ranks(instance, subproblem.possible_pairs)
    return draw_pairs(instance, pairs, possible)
