"""Records of constraint rows that an allocation violates, or that keep an applicant from a post."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from ..modeling.constraints import ConstraintRow
from ..problem.data import Pair
from .apart import Apart
from .base import Step, get_step
from .capacities import Capacities
from .eligible import Eligible
from .forbid import Forbid
from .kinds import KindStep
from .require import Require
from .together import Together


@dataclass(frozen=True)
class Violation:
    """The number of `pairs` is outside the bounds of `row`."""

    row: ConstraintRow
    pairs: Sequence[Pair]
    """The pairs that count towards the row."""
    round: int | None = None
    """If the pairs are those of one round: its number, from 1."""
    round_count: int | None = None
    """If the pairs are those of all rounds: the number of rounds."""
    before_fill: bool = False
    """Whether `pairs` omits assignments of ``fill``, which do not count towards lower bounds."""

    @property
    def exceeds_upper_bound(self) -> bool:
        return len(self.pairs) > self.row.upper_bound

    @property
    def rule(self) -> str:
        """The value of `Fault.rule`."""
        match step := get_step(self.row):
            case Capacities():
                return f"{self.row.side} {'most' if self.exceeds_upper_bound else 'least'}"
            case KindStep():
                return "kind"
            case Require():
                return "required"
            case Forbid():
                return "forbidden"
        return step.name.lower()

    @property
    def about(self) -> Any:
        """The value of `Fault.about`."""
        match step := get_step(self.row):
            case Apart():
                return self.get_assigned_members()
            case Together():
                return self.row.label
        return self.row.pair if is_pairwise_step(step) else self.row.node

    def get_assigned_members(self) -> tuple[Any, ...]:
        """Return the members of the row's group or team who have one of `pairs`."""
        assigned = {applicant for applicant, _ in self.pairs}
        return tuple(member for member in self.row.label if member in assigned)


@dataclass(frozen=True)
class ExhaustedRow:
    """`row` admits no further pair: its upper bound is 0, or `required_pairs` reach it."""

    row: ConstraintRow
    required_pairs: Sequence[Pair] = ()


class ObstructionState(Enum):
    """How a row prevents one applicant from joining a post."""

    AT_UPPER_BOUND = auto()
    AT_LOWER_BOUND = auto()
    """The row needs all its current applicants, so none of them can be replaced."""
    NEEDS_SEVERAL = auto()
    """The row requires several applicants or none, so the applicant cannot join alone."""


@dataclass(frozen=True)
class Obstruction:
    """`row` prevents an applicant from joining a post if the other assignments stay."""

    row: ConstraintRow
    state: ObstructionState


@dataclass(frozen=True)
class BlockingStep:
    """`pair` is infeasible, but would be feasible without the constraint `step`."""

    step: Step
    minimums: Sequence[ConstraintRow]
    """The rows of `step` that have a lower bound."""
    pair: Pair


def is_pairwise_step(step: Step) -> bool:
    """Return True if each constraint row of `step` concerns a single pair."""
    return isinstance(step, Require | Forbid | Eligible)


def find_obstruction(row: ConstraintRow, load: int, counts_applicant: bool) -> Obstruction | None:
    """Return how `row` obstructs a new pair, or None if it does not, or is a plain capacity.

    `load` excludes the new pair, and `counts_applicant` says whether the row would count it.
    """
    step = get_step(row)
    if isinstance(step, Together) and counts_applicant:
        return Obstruction(row, ObstructionState.NEEDS_SEVERAL)
    if isinstance(step, Apart | KindStep) and counts_applicant and load >= row.upper_bound:
        return Obstruction(row, ObstructionState.AT_UPPER_BOUND)
    if isinstance(step, KindStep):
        if counts_applicant and row.or_none and load == 0 and row.lower_bound > 1:
            return Obstruction(row, ObstructionState.NEEDS_SEVERAL)
        if not counts_applicant and load <= row.lower_bound:
            return Obstruction(row, ObstructionState.AT_LOWER_BOUND)
    return None
