"""The input of the HTML report."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..criteria.base import Step
from ..modeling.constraints import ConstraintRow
from ..problem.data import Pair
from ..problem.instance import Instance
from .allocation import Allocation
from .changes import Move
from .reasons import ClosureCause

type BoundsByLabel = Mapping[Any, tuple[int, int]]
"""The lower and upper bound of each applicant, post or group."""


@dataclass(frozen=True)
class MissedPostLimits:
    """The constraints that one more pair would violate on its own."""

    excluded_by: ConstraintRow | None = None
    """A rule on the pair itself, with the upper bound 0."""
    rule_limits: tuple[ConstraintRow, ...] = ()
    """The rows of other rules, with the bounds of one round."""
    group_limit: ConstraintRow | None = None
    """The capacity of the post's group."""


@dataclass(frozen=True, kw_only=True)
class ReportData:
    """A valid allocation, and the facts about its problem that the report shows."""

    instance: Instance
    """The preference lists, with the bounds summed over all rounds."""
    allocation: Allocation
    """Its `seed` and `lottery` are None unless they drew it."""
    criterion: tuple[Step, ...]
    may_close: bool
    fill: bool
    multiple_posts: bool
    """Whether any applicant's quota exceeds 1."""
    round_count: int | None
    has_rooms: bool
    restricted_post_count: int
    """The number of posts that do not run in every round."""
    quotas: BoundsByLabel
    post_limits: BoundsByLabel
    """Summed over all rounds. A closed post has ``(0, 0)``."""
    round_post_limits: BoundsByLabel
    round_group_limits: BoundsByLabel
    group_of: Mapping[Any, Any]
    required_pairs: Collection[Pair]
    earlier_pairs: Collection[Pair]
    pairs_towards_minimums: Collection[Pair]
    """The allocation's pairs that count towards lower bounds."""
    closure_causes: Mapping[Any, ClosureCause]
    # These are functions, since only one section each needs their results.
    format_letter: Callable[[Any], list[str]]
    get_changes: Callable[[], Sequence[Move]]
    find_limits: Callable[[list[Pair], set[Pair]], Mapping[Pair, MissedPostLimits]]
    """Takes the missed pairs, and the pairs that their applicants would give up for them."""
