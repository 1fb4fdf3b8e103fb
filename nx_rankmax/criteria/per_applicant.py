"""The step PerApplicant."""

from ..utils.public import set_public_module
from .kinds import KindStep


class PerApplicant(KindStep):
    """Bound or balance the number of posts of each kind for each applicant.

    This is `PerPost` with the sides exchanged.

    Parameters
    ----------
    kinds : mapping or str
        ``{post: kind}``, or the name of a node attribute. A post with a set or a list, such as a
        course in two time slots, counts for each kind in it. One that is omitted, or has a missing
        value, has no kind.
    limit : int, pair or mapping, optional
        The maximum, or ``(minimum, maximum)``, of every kind for every applicant; or
        ``{kind: limit}``; or ``{kind: {applicant: limit}}``. Omitted kinds and applicants are
        unbounded. No minimum applies to an applicant of quota 0.
    or_none : bool, default False
        Whether a count of 0 is feasible despite the minimum: "at least two, or none".

    See Also
    --------
    PerPost

    Examples
    --------
    >>> instance = rm.Instance.from_preferences({"ann": ["art", "bio", "chem"]}, quota=2)
    >>> slot = {"art": "morning", "bio": "morning", "chem": "afternoon"}
    >>> sorted(rm.rank_maximal_matching(instance, criterion=rm.PerApplicant(slot, 1)))
    [('ann', 'art'), ('ann', 'chem')]
    """

    member_side = "post"
    owner_side = "applicant"


__test__ = set_public_module(PerApplicant)
