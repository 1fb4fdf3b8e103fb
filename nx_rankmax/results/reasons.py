"""`Reason`, and the facts behind its text."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from ..criteria.differences import Difference
from ..criteria.violations import BlockingStep, Obstruction
from ..modeling.constraints import ConstraintRow
from ..problem.data import Pair
from ..utils.public import set_public_module
from .allocation import Lottery
from .tuples import ExtraAttributes

type Cause = Literal["tie", "worse", "rule"]
type CandidateBasis = Literal["listed", "allowed", "countable"]


@dataclass(frozen=True)
class ClosureCause:
    """What a closed post needs in order to run, and how many applicants could supply it."""

    minimums: tuple[ConstraintRow, ...]
    """The first lower bound with too few candidates. If there is none, all the post's bounds."""
    candidate_count: int
    candidate_basis: CandidateBasis
    """Who was counted: all who listed the post; only those of them whom the rules allow; or also
    those whose unlisted pair counts towards a lower bound."""
    has_enough_candidates: bool


@dataclass(frozen=True)
class Exclusion:
    """Why a listed pair is in no valid allocation, whatever the other applicants get."""

    pair: Pair
    cause: Literal["closed", "team", "constraint", "required_pairs"]
    """``"team"``: a team member did not list the post. ``"constraint"``: the upper bound of `row`
    is 0. ``"required_pairs"``: those pairs use up the upper bound of `row`."""
    row: ConstraintRow | None = None
    required_pairs: tuple[Pair, ...] = ()
    closure: ClosureCause | None = None
    """For a closed post. It is computed only for a `Reason`."""


@dataclass(frozen=True)
class Infeasibility:
    """Why the problem becomes infeasible when one pair is required."""

    cause: Literal["late_rules", "rules", "timetable", "rule_combination", "minimums"]
    """``"late_rules"``: the rules are feasible, but not after the objectives that precede them."""
    blocking_rules: tuple[BlockingStep, ...] = ()
    """For ``"rules"``, each rule whose removal alone restores feasibility."""


@dataclass(frozen=True)
class Contest:
    """Applicants with equal probabilities, of whom every draw seats exactly `seat_count`."""

    applicant_count: int
    seat_count: int
    other_post_count: int
    """The number of posts in the contest, besides the one that is explained."""


@dataclass(frozen=True)
class TieOdds:
    """A pair's marginal probability in the lottery that drew the allocation."""

    lottery: Lottery
    probability: float
    sample_count: int | None = None
    """The number of draws behind an estimate, or None if `probability` is exact."""
    is_sample_approximate: bool = False
    """Whether those draws were only approximately uniform."""
    contest: Contest | None = None
    rank_probability: float | None = None
    """If `probability` is 0 and every quota is 1: the applicant's probability of this rank or
    better."""
    max_rival_probability: float | None = None
    """The maximum of that probability over the post's other candidates, if it is the lower."""
    standard_error: float | None = None
    """The standard error of an estimate, or None if `probability` is exact."""
    is_sample_unproven: bool = False
    """Whether some of the draws behind an estimate are not proven optimal."""


@dataclass(frozen=True)
class Tradeoff:
    """What gets worse in the best allocation that contains a pair."""

    difference: Difference | None
    """The first objective that gets worse, or None if the loads only become less even."""
    lost_choice_count: int = 0
    """The decrease in the number of listed pairs."""
    posts_lost: tuple[tuple[Any, Any], ...] = ()
    posts_gained: tuple[tuple[Any, Any], ...] = ()
    """``(post, rank)`` for the applicant's other posts that change, if quotas exceed 1."""


@dataclass(frozen=True)
class ReasonDetails:
    """The facts behind `Reason.text`."""

    exclusion: Exclusion | None = None
    infeasibility: Infeasibility | None = None
    """The cause ``"rule"`` has either this or `exclusion`."""
    odds: TieOdds | None = None
    """For a tie, if `lottery` is known and the estimate, if it needs one, was not skipped."""
    lottery: Lottery | None = None
    """The lottery that drew the allocation, or None if none is known to have drawn it."""
    tradeoff: Tradeoff | None = None
    """For the cause ``"worse"``, unless ``most_costs`` or the time limit prevented the solve."""
    obstructions: tuple[Obstruction, ...] = ()
    """The binding constraints at the applicant and at the post."""
    is_proven: bool = True
    """False if the allocation, or the best one with the pair, is not proven optimal."""
    closes_other_posts: bool = False
    """For a tie, whether only an allocation with another set of closed posts has the pair."""


class _ReasonFields(NamedTuple):
    post: Any
    rank: Any
    cause: Cause
    chance: float | None
    text: str
    moves: tuple[tuple[Any, Any, Any], ...] = ()


class Reason(ExtraAttributes, _ReasonFields):
    """Why an applicant did not get a post, as `Allocator.explain` returns it: a named tuple.

    Attributes
    ----------
    post, rank
        The post, and the rank that the applicant gave it.
    cause : {"tie", "worse", "rule"}
        ``"tie"``: an equally good allocation contains the pair. ``"worse"``: every allocation
        that contains it is worse. ``"rule"``: no valid allocation contains it.
    chance : float or None
        For a tie, the pair's probability in the lottery that drew the allocation; in the even
        lottery it can be 0. It is None if no lottery is known to have drawn the allocation, or if
        the estimate was skipped; see `samples` in `Allocator.explain`.
    text : str
        What would get worse, or which rule prevents the pair. It addresses the applicant and names
        no other applicant. If quotas exceed 1, it says which of the applicant's posts would change.
    moves : tuple of (applicant, from, to)
        For ``"worse"``, the other applicants who move in one of the best allocations with the pair.
        None means no post. If every quota is 1, no such allocation moves fewer before filling.
        An applicant who changes several posts has several entries.
    standard_error : float or None
        The standard error of an estimated `chance`, or None if it is exact. `text` also says that
        it is an estimate. It is not an item of the tuple.

    See Also
    --------
    Allocator, Allocation

    Examples
    --------
    >>> allocator = rm.Allocator(rm.Instance.from_preferences({"ann": ["x", "y"], "bob": ["x"]}))
    >>> [reason] = allocator.explain(allocator.solve(), "ann")
    >>> reason.post, reason.cause, reason.moves
    ('x', 'worse', (('bob', 'x', None),))
    """

    standard_error: float | None = None
    details: ReasonDetails = ReasonDetails()
    _unpickled_attributes = ("details",)


__test__ = set_public_module(Reason)
