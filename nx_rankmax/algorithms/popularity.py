"""Popularity among the optimal matchings."""

from collections.abc import Hashable

from ..exceptions import InputError, InvalidMatchingError
from ..flow.face_operations import fix_acyclic_arcs
from ..problem.columns import RankSpec
from ..problem.data import Pair, ProblemData
from ..problem.instance import read_problem_data
from ..problem.matchings import Matching
from ..utils.arrays import IntArray, find_first_true
from .common import Criterion, GraphLike, TopNodes, compute_face_at_matching, compute_optimal_face
from .dispatch import dispatchable, get_current_engine
lazy from .popular_assignment import find_popular_matching
lazy from .popularity_margin import compute_unpopularity_margin


def validate_voters(problem: ProblemData) -> None:
    """Raise unless the applicants are known and each has a quota of at most 1."""
    problem.require_sides("popularity")
    quota = problem.network.quota
    if (node := find_first_true(quota > 1)) is not None:
        raise InputError(
            f"popularity needs applicants with one post each, but {problem.describe_node(node)} "
            f"may take {quota[node]}; posts may have any capacity"
        )


def _find_challenger(
    problem: ProblemData, matching: Matching, criterion: Criterion
) -> tuple[IntArray, int]:
    """Return the edges of the optimum that beats `matching` by the most votes, and the margin."""
    validate_voters(problem)
    engine = get_current_engine()
    _, face = compute_face_at_matching(problem, matching, criterion)
    return compute_unpopularity_margin(fix_acyclic_arcs(face, engine), engine)


@dispatchable
def is_popular_rank_maximal(
    G: GraphLike,
    matching: Matching,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    criterion: Criterion = "rank-maximal",
    backend: str | None = None,
) -> bool:
    """Test whether a matching is rank-maximal, and popular among the rank-maximal matchings.

    A matching is popular if no other wins a vote against it. Each applicant votes for the
    matching that assigns the better rank, and prefers any post to none.

    Parameters
    ----------
    {G, matching, top_nodes, rank, capacity, criterion, backend}

    Returns
    -------
    bool
        Also False if the pairs are not a matching, or not rank-maximal.

    Raises
    ------
    NodeNotFound
        If a pair names an unknown node.
    NetworkXError
        If an applicant may take several posts, or `G` is invalid.
    NetworkXUnfeasible
        If the minimums, or a constraint such as `Require`, cannot be satisfied.
    AmbiguousSolution
        If the sides are not given. They determine who votes.
    NetworkXNotImplemented
        If `G` is a multigraph, and `rank` is not None.

    See Also
    --------
    more_popular_rank_maximal_matching, popular_rank_maximal_matching, unpopularity_margin

    Notes
    -----
    Computes one optimum, and one minimum-cost circulation on the edges on which optima
    differ. The method is based on :ref:`lemma-7` of [1]_.

    References
    ----------
    {paper}

    Examples
    --------
    >>> lists = {"ann": ["x", "y"], "bob": ["x"], "cy": ["x", "y"]}
    >>> instance = rm.Instance.from_preferences(lists)
    >>> rm.is_popular_rank_maximal(instance, {"ann": "x", "cy": "y"})
    True
    """
    try:
        _, margin = _find_challenger(
            read_problem_data(G, top_nodes, rank, capacity), matching, criterion
        )
    except InvalidMatchingError:
        return False
    return margin == 0


@dispatchable
def more_popular_rank_maximal_matching(
    G: GraphLike,
    matching: Matching,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    criterion: Criterion = "rank-maximal",
    backend: str | None = None,
) -> set[Pair] | None:
    """Find a rank-maximal matching that wins a vote against the given one.

    Parameters
    ----------
    {G, matching, top_nodes, rank, capacity, criterion, backend}

    Returns
    -------
    set of (applicant, post), or None
        One that wins by the most votes, or None if the given matching is popular.

    Raises
    ------
    NetworkXError
        If the matching is not rank-maximal, or an applicant may take several posts.

    See Also
    --------
    is_popular_rank_maximal, unpopularity_margin

    Notes
    -----
    The running time is that of `is_popular_rank_maximal`. Iterating this function may
    cycle; `popular_rank_maximal_matching` finds a popular matching directly.

    Examples
    --------
    >>> instance = rm.Instance.from_preferences({name: ["x", "y"] for name in "abc"})
    >>> sorted(rm.more_popular_rank_maximal_matching(instance, {"a": "x", "b": "y"}))
    [('b', 'x'), ('c', 'y')]
    """
    problem = read_problem_data(G, top_nodes, rank, capacity)
    edges, margin = _find_challenger(problem, matching, criterion)
    return problem.get_pair_set(edges) if margin else None


@dispatchable
def unpopularity_margin(
    G: GraphLike,
    matching: Matching,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    criterion: Criterion = "rank-maximal",
    backend: str | None = None,
) -> int:
    """Compute the largest margin by which a rank-maximal matching beats the given one.

    Parameters
    ----------
    {G, matching, top_nodes, rank, capacity, criterion, backend}

    Returns
    -------
    int
        Votes for the challenger minus votes against; 0 exactly if the matching is popular.

    Raises
    ------
    NetworkXError
        If the matching is not rank-maximal, or an applicant may take several posts.

    See Also
    --------
    more_popular_rank_maximal_matching, is_popular_rank_maximal

    Notes
    -----
    The running time is that of `is_popular_rank_maximal`.

    Examples
    --------
    >>> lists = {"ann": ["x", "y"], "bob": ["x"], "cy": ["x", "y"]}
    >>> instance = rm.Instance.from_preferences(lists)
    >>> rm.unpopularity_margin(instance, {"bob": "x", "cy": "y"})
    1
    """
    return _find_challenger(read_problem_data(G, top_nodes, rank, capacity), matching, criterion)[1]


@dispatchable
def popular_rank_maximal_matching(
    G: GraphLike,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    criterion: Criterion = "rank-maximal",
    backend: str | None = None,
) -> set[Pair] | None:
    """Find a rank-maximal matching that no other beats in a vote, if there is one.

    Parameters
    ----------
    {G, top_nodes, rank, capacity, criterion, backend}

    Returns
    -------
    set of (applicant, post), or None
        None means that every rank-maximal matching loses to another.

    Raises
    ------
    NetworkXError
        If an applicant may take several posts.

    See Also
    --------
    is_popular_rank_maximal, unpopularity_margin
    popular_matching : Holds the vote among all matchings.

    Notes
    -----
    Computes one optimum, and then one maximum flow per iteration. The number of iterations is
    at worst about quadratic in the number of posts, and small in practice. Memory is linear in
    the edges for any capacities. The algorithm is that of Kavitha, Király, Matuschke,
    Schlotter and Schmidt-Kraepelin for popular assignments (SODA 2022).

    Examples
    --------
    >>> lists = {"ann": ["x", "y"], "bob": ["x"], "cy": ["x", "y"]}
    >>> instance = rm.Instance.from_preferences(lists)
    >>> sorted(applicant for applicant, _ in rm.popular_rank_maximal_matching(instance))
    ['ann', 'cy']
    """
    problem = read_problem_data(G, top_nodes, rank, capacity)
    validate_voters(problem)
    edges = find_popular_matching(compute_optimal_face(problem, criterion), get_current_engine())
    return None if edges is None else problem.get_pair_set(edges)
