"""Lower quotas with closures: each post meets its minimum or has no applicants."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from ..criteria.closing import allow_closing, find_closed_posts
from ..criteria.compiler import compile_criterion
from ..criteria.solving import solve_or_raise
from ..exceptions import ApproximationWarning
from ..problem.columns import RankSpec
from ..problem.instance import Instance, read_problem_data
from ..solver import SolveOptions, SolveStatus
from ..utils.validation import validate_time_limit
from ..utils.warnings import warn
from .common import Criterion, GraphLike, TopNodes
from .dispatch import dispatchable, get_current_engine
lazy from ..criteria.gaps import UnprovenOptimum


@dispatchable
def close_posts(
    G: GraphLike,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    criterion: Criterion = "rank-maximal",
    time_limit: float = 60,
    progress: bool = False,
    backend: str | None = None,
) -> tuple[Instance, tuple[Any, ...]]:
    """Choose which posts to close, if each must either meet its minimum or have no applicants.

    Any post with a minimum (lower quota) may close, whether the minimum is its own or comes from
    `PerPost`. The choice is optimal under the criterion, ignoring the balancing steps: the
    ``even-`` steps, and `PerPost` and `PerApplicant` with no limit. Those do count if the criterion
    has another :ref:`side constraint <side-constraints>`, such as `Together`.

    Parameters
    ----------
    {G, top_nodes, rank, capacity, criterion}
    time_limit : float, default 60
        The time limit of the MIP solver, in seconds.
    {progress, backend}

    Returns
    -------
    instance : Instance
        The problem with capacity 0 on the closed posts. Pass it, with the same criterion,
        to any other function. Counts and samples then cover only this set of closed posts,
        although other sets may be optimal too.
    closed : tuple
        The closed posts. If closing is the only side constraint, this is empty unless closing
        improves the objective.

    Raises
    ------
    NetworkXUnfeasible
        If no choice satisfies the other minimums, or a constraint such as `Require`.
    TooHardError
        If the solver stops before it finds a feasible choice.

    Warns
    -----
    ApproximationWarning
        If the solver stops before it proves the choice optimal.

    See Also
    --------
    Allocator : Its ``may_close`` closes posts as part of a complete allocation.
    shortages

    Notes
    -----
    Closing is a side constraint, and needs the extra ``close``. HiGHS optimizes one rank at a
    time, and under `Priority` one priority and rank at a time. Each of its solutions is verified
    by an exact flow.

    Examples
    --------
    >>> lists = {"ann": ["x", "y"], "bob": ["x", "y"], "cy": ["y", "x"]}
    >>> teams = rm.Instance.from_preferences(lists, capacity=(2, 3))
    >>> instance, closed = rm.close_posts(teams)
    >>> closed, sorted(rm.rank_maximal_matching(instance))
    (('y',), [('ann', 'x'), ('bob', 'x'), ('cy', 'x')])
    """
    time_limit = validate_time_limit(time_limit)
    problem = read_problem_data(G, top_nodes, rank, capacity)
    problem.require_sides("closing posts")
    compiled = allow_closing(compile_criterion(problem, criterion))
    options = SolveOptions(get_current_engine(), time_limit, progress=progress)
    result = solve_or_raise(compiled, options)
    if result.status is not SolveStatus.OPTIMAL:
        unproven = UnprovenOptimum.from_result(compiled, result, about_closing=True)
        warn(ApproximationWarning(unproven))
    assert result.face is not None
    closed_nodes = find_closed_posts(compiled, result.face.matched_edges)
    network = problem.network.with_bounds(closed_nodes, 0, 0)
    instance = Instance(replace(problem, network=network, accepts_reversed_pairs=False))
    return instance, tuple(problem.get_role_and_label(node)[1] for node in closed_nodes.tolist())
