"""`Summary`, and the records that it holds."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

from ..algorithms.shortages import Shortage
from ..criteria.base import Step
from ..problem.data import Pair
from ..utils.public import set_public_module
from .reasons import ClosureCause, Exclusion
from .tuples import ExtraAttributes


class LargerAllocation(NamedTuple):
    """A criterion that yields more listed pairs, and the cost of using it."""

    criterion: list[str | Step]
    more: int
    first_choices_lost: int
    kept_lost: int


class BottleneckAlternative(NamedTuple):
    """The better worst rank that "bottleneck,rank-maximal" gives, and its cost."""

    current_worst_rank: Any
    worst_rank: Any
    first_choices_lost: int


class ShortageRemedy(NamedTuple):
    """A shortage, with posts and groups where one more seat would match one more applicant."""

    shortage: Shortage
    posts: list[Any]
    groups: list[Any]


class _SummaryFields(NamedTuple):
    filled: int
    free_seats: int | None
    kept: int
    lost: dict[Pair, str]
    other_round: list[Pair]
    larger: LargerAllocation | None
    shortages: list[ShortageRemedy]
    is_unique: bool | None


class Summary(ExtraAttributes, _SummaryFields):
    """Statistics and diagnostics of an allocation, as `Allocator.summarize` returns them.

    It is a named tuple. `why_closed` and `ruled_out` are attributes, but not items of the tuple.

    Attributes
    ----------
    filled, free_seats : int
        The number of seats that filling assigned, and of those that remain (None if unbounded).
    kept : int
        The number of pairs of a `Keep` that the allocation contains.
    lost : dict
        Each other pair of the `Keep`, with its cause: ``"closed"``, ``"no seats"``, ``"unlisted"``,
        ``"required"`` (the applicant is required elsewhere), ``"no room"``, ``"minimums"``,
        ``"rules"`` (side constraints), or the `Fault.rule` of a rule against the pair.
        The cause is ``"outweighed"`` if another objective precedes the `Keep`.
    other_round : list of pairs
        The pairs that were kept, but in another round.
    larger : named tuple or None
        A ``criterion`` that yields ``more`` listed pairs with the same posts open, with its
        ``first_choices_lost`` and ``kept_lost``. Under side constraints, the search for it stops
        after ten seconds.
    shortages : list of named tuples
        If a lack of seats is why some applicants get no listed post: each `Shortage` as
        ``shortage``, with a few ``posts`` and ``groups`` where one more seat would be used.
    is_unique : bool or None
        Whether no other allocation is as good, with the same posts open and before filling.
        It is None under side constraints.
    why_closed : mapping
        For each closed post, its lower quota and whether enough applicants listed it.
    ruled_out : mapping
        For each applicant whose listed posts are all excluded, whatever the others get, a short
        cause for each post, such as ``("closed", "forbidden")``.

    See Also
    --------
    Allocator, Allocation

    Examples
    --------
    >>> allocator = rm.Allocator(rm.Instance.from_preferences({"ann": ["x"], "bob": ["x"]}))
    >>> summary = allocator.summarize(allocator.solve())
    >>> summary.is_unique, summary.shortages[0].shortage.unplaced
    (False, 1)
    """

    why_closed: Mapping[Any, str] = frozendict()
    ruled_out: Mapping[Any, tuple[str, ...]] = frozendict()
    closure_causes: Mapping[Any, ClosureCause] = frozendict()
    """The records behind `why_closed`."""
    exclusions: Mapping[Any, tuple[Exclusion, ...]] = frozendict()
    """The records behind `ruled_out`."""
    bottleneck: BottleneckAlternative | None = None
    _unpickled_attributes = ("closure_causes", "exclusions", "bottleneck")

    def __reduce__(self) -> tuple[Any, ...]:
        """Store the private classes as plain tuples, so that later releases open the pickle."""
        larger, shortages = self.larger and tuple(self.larger), list(map(tuple, self.shortages))
        return Summary._restore, (*self[:5], larger, shortages, self.is_unique), self.__getstate__()

    @classmethod
    def _restore(cls, *fields: Any) -> Self:
        """Invert `__reduce__`. Pickles refer to this method by name."""
        summary = cls(*fields)
        return summary._replace(
            larger=summary.larger and LargerAllocation(*summary.larger),
            shortages=list(map(ShortageRemedy._make, summary.shortages)),
        )


__test__ = set_public_module(Summary)
