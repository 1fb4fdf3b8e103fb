"""The differences between an allocation and the previous one of a `Keep`."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from .reasons import Exclusion
from .tuples import ExtraAttributes

type Departure = Literal[
    "applicant_left",
    "post_removed",
    "other_round",
    "round_cancelled",
    "team",
    "excluded",
    # These have the same meaning as in `Summary.lost`.
    "closed",
    "no seats",
    "unlisted",
    "required",
    "no room",
    "minimums",
    "rules",
    # No constraint forced these.
    "promoted",
    "outweighed",
    "unknown",
]


@dataclass(frozen=True)
class ChangeCause:
    """The facts behind `Move.why`."""

    departure: Departure | None = None
    """Why the applicant no longer has the previous post in that round. None if there was none."""
    exclusion: Exclusion | None = None
    """For the departure ``"excluded"``."""
    new_round: int | None = None
    """For ``"other_round"`` and ``"round_cancelled"``, the previous post's new round."""
    arrival: Literal["other_round", "additional", "first"] | None = None
    """Whether the new post was held in another round, or replaces no post."""
    earlier_round: int | None = None
    """For the arrival ``"other_round"``, the new post's previous round."""
    new_post: Literal["required", "unlisted"] | None = None


class _MoveFields(NamedTuple):
    applicant: Any
    before: Any
    after: Any
    why: str
    round: int | None


class Move(ExtraAttributes, _MoveFields):
    """One row of `Allocator.changes`."""

    cause: ChangeCause = ChangeCause()
    _unpickled_attributes = ("cause",)
