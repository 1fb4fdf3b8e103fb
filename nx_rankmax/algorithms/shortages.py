"""Hall violators: the reasons why some applicants cannot be matched."""

from bisect import bisect_left
from collections.abc import Hashable
from typing import Any, NamedTuple

from ..flow.hall_violators import find_hall_violators
from ..problem.columns import RankSpec
from ..problem.instance import read_problem_data
from ..utils.public import set_public_module
from .common import GraphLike, TopNodes
from .dispatch import dispatchable, get_current_engine


class Shortage(NamedTuple):
    """A Hall violator: applicants whose listed posts have too little total capacity.

    Attributes
    ----------
    applicants : tuple
        Each of them is below quota in some maximum matching.
    posts : tuple
        The posts for which they compete.
    groups : tuple
        The groups whose limits restrict some of those posts.
    unplaced : int
        The deficiency: the applicants' total quota minus the most pairs that they can have.

    See Also
    --------
    shortages

    Examples
    --------
    >>> [shortage] = rm.shortages(rm.Instance.from_preferences({"ann": []}))
    >>> shortage.applicants, shortage.unplaced
    (('ann',), 1)
    """

    applicants: tuple[Any, ...]
    posts: tuple[Any, ...]
    groups: tuple[Any, ...]
    unplaced: int


@dispatchable
def shortages(
    G: GraphLike,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    backend: str | None = None,
) -> list[Shortage]:
    """Find each set of applicants that violates Hall's condition.

    Parameters
    ----------
    {G, top_nodes, rank, capacity, backend}

    Returns
    -------
    list of Shortage
        Sorted by descending ``unplaced``, then by descending number of applicants. The values
        of ``unplaced`` sum to the quota that a maximum matching leaves unfilled. Empty if
        every quota can be filled.

    Raises
    ------
    AmbiguousSolution
        If the sides are not given.

    See Also
    --------
    Shortage, close_posts

    Notes
    -----
    Computes one maximum flow. Ranks and minimums are ignored.

    Examples
    --------
    >>> lists = {"ann": ["x"], "bob": ["x"], "cy": ["x", "y"]}
    >>> rm.shortages(rm.Instance.from_preferences(lists))
    [Shortage(applicants=('ann', 'bob'), posts=('x',), groups=(), unplaced=1)]
    """
    problem = read_problem_data(G, top_nodes, rank, capacity)
    problem.require_sides("a shortage")
    network = problem.network
    label_by_node = problem.applicants + problem.posts + problem.groups
    result = []
    for nodes, deficiency in find_hall_violators(network, get_current_engine()):
        labels = tuple(label_by_node[node] for node in nodes)
        first_post = bisect_left(nodes, network.applicant_count)
        first_group = bisect_left(nodes, network.first_group_node)
        applicants, posts = labels[:first_post], labels[first_post:first_group]
        result.append(Shortage(applicants, posts, labels[first_group:], deficiency))
    return sorted(result, key=lambda shortage: (-shortage.unplaced, -len(shortage.applicants)))


__test__ = set_public_module(Shortage)
