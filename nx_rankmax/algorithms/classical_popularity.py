"""Popularity among all matchings, whatever their signature or size."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from ..exceptions import InvalidMatchingError
from ..flow.feasibility import build_feasible_face
from ..problem.builder import NetworkBuilder
from ..problem.columns import RankSpec
from ..problem.data import Pair, ProblemData
from ..problem.instance import read_problem_data
from ..problem.matchings import Matching, read_matching
from .common import GraphLike, TopNodes, compute_optimal_face
from .dispatch import dispatchable, get_current_engine
from .popularity import validate_voters
lazy from .popular_assignment import find_popular_matching
lazy from .popularity_margin import compute_unpopularity_margin


@dispatchable
def popular_matching(
    G: GraphLike,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    backend: str | None = None,
) -> set[Pair] | None:
    """Find a matching that no other matching beats in a vote, if there is one.

    Each applicant votes for the matching that assigns the better rank, and prefers any post
    to none [1]_. Posts do not vote. Ranks may tie, and posts may have any capacity. With
    minimums or groups, the vote is among the matchings that satisfy them.

    Parameters
    ----------
    {G, top_nodes, rank, capacity, backend}

    Returns
    -------
    set of (applicant, post), or None
        None means that every matching loses to another. The result need not be rank-maximal,
        nor the largest popular matching.

    Raises
    ------
    NetworkXError
        If an applicant may take several posts, or `G` is invalid.
    NetworkXUnfeasible
        If the minimums cannot be satisfied.
    AmbiguousSolution
        If the sides are not given. They determine who votes.

    See Also
    --------
    is_popular_matching
    popular_rank_maximal_matching : Holds the vote among the rank-maximal matchings only.

    Notes
    -----
    Each applicant gets a private last-resort post. The popular matchings are then the popular
    ones among the maximum matchings, which `popular_rank_maximal_matching` finds by a few
    maximum flows.

    References
    ----------
    .. [1] David Abraham, Robert Irving, Telikepalli Kavitha and Kurt Mehlhorn,
       "Popular matchings", SIAM Journal on Computing 37(4), 2007.

    Examples
    --------
    >>> lists = {"ann": ["x", "y"], "bob": ["x", "z"], "cy": ["y", "z"]}
    >>> matching = rm.popular_matching(rm.Instance.from_preferences(lists))
    >>> sorted(post for applicant, post in matching if post == lists[applicant][0])
    ['x', 'y']

    If three applicants have the same list, two of them can always gain at the third's expense:

    >>> same = rm.Instance.from_preferences({name: ["x", "y", "z"] for name in "abc"})
    >>> print(rm.popular_matching(same))
    None
    """
    problem = read_problem_data(G, top_nodes, rank, capacity)
    validate_voters(problem)
    engine = get_current_engine()
    if problem.network.lower_bound.any():
        build_feasible_face(problem, engine)  # so that an error names no last-resort post
    edges = find_popular_matching(
        compute_optimal_face(_add_last_resorts(problem), "maximum"), engine
    )
    return None if edges is None else problem.get_pair_set(edges[problem.network.is_edge(edges)])


def _add_last_resorts(problem: ProblemData) -> ProblemData:
    """Give each applicant who may stay unmatched a private post, ranked below all others.

    The edges of `problem` keep their indices.
    """
    network = problem.network
    applicants = np.flatnonzero(network.lower_bound[network.applicant_nodes] == 0)
    builder = NetworkBuilder.from_nodes(network)
    builder.add_edges(*network.get_side_indices(), network.rank_index)
    first_post = builder.add_posts(len(applicants))
    builder.add_edges(applicants, first_post + np.arange(len(applicants)), len(problem.ranks))
    posts = (*problem.posts, *[None] * len(applicants))
    ranks = range(len(problem.ranks) + 1)
    return ProblemData(builder.build(), problem.applicants, posts, problem.groups, ranks)


@dispatchable
def is_popular_matching(
    G: GraphLike,
    matching: Matching,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    backend: str | None = None,
) -> bool:
    """Test whether no other matching beats the given one in a vote of the applicants.

    The vote is that of `popular_matching`.

    Parameters
    ----------
    {G, matching, top_nodes, rank, capacity, backend}

    Returns
    -------
    bool
        Also False if the pairs are not edges, or violate a capacity or a minimum.

    Raises
    ------
    NodeNotFound
        If a pair names an unknown node.
    NetworkXError
        If an applicant may take several posts, or `G` is invalid.
    AmbiguousSolution
        If the sides are not given. They determine who votes.

    See Also
    --------
    popular_matching
    is_popular_rank_maximal : Holds the vote among the rank-maximal matchings only.

    Notes
    -----
    Computes one minimum-cost circulation, with the votes as costs.

    Examples
    --------
    A popular matching can be smaller than a maximum one:

    >>> instance = rm.Instance.from_preferences({"ann": ["x", "y"], "bob": ["x"]})
    >>> rm.is_popular_matching(instance, {"ann": "x"})
    True
    >>> rm.is_popular_matching(instance, {"ann": "y"})
    False
    """
    problem = read_problem_data(G, top_nodes, rank, capacity)
    validate_voters(problem)
    try:
        flow = read_matching(problem, matching, check_lower_bounds=True)
    except InvalidMatchingError:
        return False
    engine = get_current_engine()
    face = replace(build_feasible_face(problem, engine), flow=flow)
    return compute_unpopularity_margin(face, engine)[1] == 0
