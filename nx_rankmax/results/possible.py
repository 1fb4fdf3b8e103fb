"""`Possible`, a pair of some optimal allocation."""

from typing import Any, NamedTuple

from ..utils.public import set_public_module
from .tuples import ExtraAttributes


class _PossibleFields(NamedTuple):
    applicant: Any
    post: Any
    rank: Any
    forced: bool | None
    probability: float | None


class Possible(ExtraAttributes, _PossibleFields):
    """A pair of some optimal allocation, as `Allocator.possible_pairs` returns it: a named tuple.

    Attributes
    ----------
    applicant, post, rank
        The rank is None if the applicant did not list the post.
    forced : bool or None
        Whether every optimal allocation contains the pair. It is None if every draw of an estimate
        contained the pair, but the search for a proof did not finish.
    probability : float or None
        The pair's marginal probability in the lottery, or None unless ``chances=True``.
    standard_error : float or None
        The standard error of an estimated `probability`, or None if it is exact. For a Markov
        chain, it is the maximum over all pairs. It is not an item of the tuple.
    sample_count : int or None
        The number of independent draws behind an estimate. It is not an item of the tuple.

    See Also
    --------
    Allocator, rank_maximal_pairs

    Examples
    --------
    >>> allocator = rm.Allocator(rm.Instance.from_preferences({"ann": ["x"], "bob": ["x"]}))
    >>> allocator.possible_pairs(chances=True)[0]
    Possible(applicant='ann', post='x', rank=1, forced=False, probability=0.5)
    """

    standard_error: float | None = None
    sample_count: int | None = None

    def __repr__(self) -> str:
        fields = self._asdict()
        fields |= {name: value for name, value in sorted(vars(self).items()) if value is not None}
        return f"Possible({', '.join(f'{name}={value!r}' for name, value in fields.items())})"


__test__ = set_public_module(Possible)
