"""One optimal matching, the pairs in some or all optima, and checks of a given matching."""

from collections.abc import Hashable
from typing import Any

from ..problem.columns import RankSpec
from ..problem.data import Pair
from ..problem.instance import read_problem_data
from .common import (
    GraphLike,
    TopNodes,
    compute_optimal_face,
    compute_signature,
    find_optimal_pairs,
    is_optimal_matching,
)
from .dispatch import dispatchable
lazy from ..criteria.base import Criterion
lazy from ..problem.matchings import Matching, read_matching


@dispatchable
def rank_maximal_matching(
    G: GraphLike,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    criterion: Criterion = "rank-maximal",
    backend: str | None = None,
) -> set[Pair]:
    r"""Find a matching with the most first choices, then the most second, and so on.

    Parameters
    ----------
    {G, top_nodes, rank, capacity, criterion, backend}

    Returns
    -------
    set of (applicant, post)
        The result is deterministic for a given input and backend. Input order breaks ties
        between optima; `sample_rank_maximal_matchings` breaks them at random.

    Raises
    ------
    {errors}
    TooHardError
        If the criterion has :ref:`side constraints <side-constraints>`, and no matching is
        proven optimal within 60 seconds.

    See Also
    --------
    sample_rank_maximal_matchings : Draws optima at random.
    rank_maximal_pairs, matching_signature, is_rank_maximal

    Notes
    -----
    With :math:`n` nodes, :math:`m` edges, :math:`r` ranks and all capacities 1, the
    phases of :ref:`Irving et al. <irving>` take :math:`O(\min(n + r, r\sqrt{n})\,m)`
    time after the ranks are sorted [1]_ [2]_. In general there is one maximum flow for each
    rank, restricted to the subgraph that the rank's edges affect. With minimums (lower
    quotas) or another criterion there is one minimum-cost flow for each rank, which is
    restricted in the same way.

    References
    ----------
    {paper}
    .. [2] Robert W. Irving, Telikepalli Kavitha, Kurt Mehlhorn, Dimitrios Michail and
       Katarzyna Paluch, "Rank-maximal matchings", ACM Transactions on Algorithms 2(4), 2006.

    Examples
    --------
    >>> G = nx.DiGraph()
    >>> G.add_edges_from([("ann", "x"), ("bob", "x")], rank=1)
    >>> G.add_edge("ann", "y", rank=2)
    >>> sorted(rm.rank_maximal_matching(G))
    [('ann', 'y'), ('bob', 'x')]
    """
    problem = read_problem_data(G, top_nodes, rank, capacity)
    problem.require_pair_orientation()
    return find_optimal_pairs(problem, criterion)


@dispatchable
def rank_maximal_pairs(
    G: GraphLike,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    criterion: Criterion = "rank-maximal",
    backend: str | None = None,
) -> set[Pair]:
    """Find the pairs that occur in some rank-maximal matching.

    Parameters
    ----------
    {G, top_nodes, rank, capacity, criterion, backend}

    Returns
    -------
    set of (applicant, post)

    Raises
    ------
    {errors}

    See Also
    --------
    forced_rank_maximal_pairs : The pairs in every optimum.
    rank_maximal_probabilities

    Notes
    -----
    Computes one optimum, and then takes linear time, by :ref:`theorem-2` of [1]_.

    References
    ----------
    {paper}

    Examples
    --------
    >>> instance = rm.Instance.from_preferences({"ann": ["x", "y"], "bob": ["x"]})
    >>> sorted(rm.rank_maximal_pairs(instance))
    [('ann', 'y'), ('bob', 'x')]
    """
    problem = read_problem_data(G, top_nodes, rank, capacity)
    problem.require_pair_orientation()
    return problem.get_pair_set(compute_optimal_face(problem, criterion).possible_edges)


@dispatchable
def forced_rank_maximal_pairs(
    G: GraphLike,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    criterion: Criterion = "rank-maximal",
    backend: str | None = None,
) -> set[Pair]:
    """Find the pairs that occur in every rank-maximal matching.

    Parameters
    ----------
    {G, top_nodes, rank, capacity, criterion, backend}

    Returns
    -------
    set of (applicant, post)

    See Also
    --------
    rank_maximal_pairs : The pairs in at least one optimum.
    rank_maximal_probabilities

    Notes
    -----
    Computes one optimum, and then takes linear time.

    Examples
    --------
    >>> lists = {"ann": ["x"], "bob": ["y"], "cy": ["y"]}
    >>> rm.forced_rank_maximal_pairs(rm.Instance.from_preferences(lists))
    {('ann', 'x')}
    """
    problem = read_problem_data(G, top_nodes, rank, capacity)
    problem.require_pair_orientation()
    return problem.get_pair_set(compute_optimal_face(problem, criterion).fixed_matched_edges)


@dispatchable
def is_rank_maximal(
    G: GraphLike,
    matching: Matching,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    criterion: Criterion = "rank-maximal",
    backend: str | None = None,
) -> bool:
    """Test whether the pairs form a rank-maximal matching.

    Parameters
    ----------
    {G, matching, top_nodes, rank, capacity, criterion, backend}

    Returns
    -------
    bool
        Also False if a pair is not an edge, or a capacity or minimum is violated.

    Raises
    ------
    NodeNotFound
        If a pair names an unknown node.
    TooHardError
        As for `rank_maximal_matching`.

    See Also
    --------
    matching_signature
    Allocator : Its ``check`` also names each violated constraint.

    Notes
    -----
    The running time is that of `rank_maximal_matching`.

    Examples
    --------
    >>> instance = rm.Instance.from_preferences({"ann": ["x", "y"], "bob": ["x"]})
    >>> rm.is_rank_maximal(instance, {"ann": "x"})
    False
    """
    return is_optimal_matching(read_problem_data(G, top_nodes, rank, capacity), matching, criterion)


@dispatchable
def matching_signature(
    G: GraphLike,
    matching: Matching,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    backend: str | None = None,
) -> dict[Any, int]:
    """Count a matching's pairs at each rank: its signature, or profile.

    Parameters
    ----------
    {G, matching, top_nodes, rank, capacity, backend}

    Returns
    -------
    dict
        ``{rank: count}`` for every rank in `G`, best first, zeros included.

    Raises
    ------
    NetworkXError
        If the pairs are not a matching of `G`. Minimums are not checked.

    See Also
    --------
    is_rank_maximal, plot_signature

    Notes
    -----
    Sorting the edges dominates the running time.

    Examples
    --------
    >>> instance = rm.Instance.from_preferences({"ann": ["x", "y"], "bob": ["x"]})
    >>> rm.matching_signature(instance, {"ann": "x"})
    {1: 1, 2: 0}
    """
    problem = read_problem_data(G, top_nodes, rank, capacity)
    counts = compute_signature(problem, read_matching(problem, matching))
    return dict(zip(problem.ranks, counts.tolist()))
