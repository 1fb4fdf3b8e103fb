"""The step PerPost."""

from ..utils.public import set_public_module
from .kinds import KindStep


class PerPost(KindStep):
    """Bound or balance the number of applicants of each kind on each post.

    With a limit, this is a constraint (type-specific quotas). If it is infeasible, the function
    that receives it raises ``nx.NetworkXUnfeasible``. Without a limit, it is a leximin objective:
    it maximizes the smallest count of any kind on any post, then the second smallest, and so on.

    Parameters
    ----------
    kinds : mapping or str
        ``{applicant: kind}``, or the name of a node attribute. An applicant with a set or a list
        counts for each kind in it. One who is omitted, or has a missing value, has no kind.
    limit : int, pair or mapping, optional
        The maximum, or ``(minimum, maximum)``, for every kind on every post; or
        ``{kind: limit}``; or ``{kind: {post: limit}}``. Omitted kinds and posts are unbounded.
        No minimum applies to a post of capacity 0.
    or_none : bool, default False
        Whether a count of 0 is feasible despite the minimum: "at least two, or none".

    See Also
    --------
    PerApplicant

    Notes
    -----
    With `or_none`, or with kinds that cross each other or those of another step, this is a
    :ref:`side constraint <side-constraints>`.

    Examples
    --------
    >>> lists = {"ann": ["x", "y"], "bob": ["x"], "cy": ["x", "y"]}
    >>> instance = rm.Instance.from_preferences(lists, capacity=3)
    >>> apart = rm.PerPost({"ann": "rivals", "bob": "rivals"}, 1)
    >>> sorted(rm.rank_maximal_matching(instance, criterion=apart))
    [('ann', 'y'), ('bob', 'x'), ('cy', 'x')]
    """

    member_side = "applicant"
    owner_side = "post"
    is_per_round = True


__test__ = set_public_module(PerPost)
