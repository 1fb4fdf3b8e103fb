"""The approximations that only an `Allocator` makes. Each one becomes a caveat."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import sqrt

from ..criteria.gaps import OptimalityGap, UnprovenOptimum, format_gap
from ..exceptions import Approximation
from ..solver import SolveStatus
from ..utils.text import format_count
lazy from ..timetabling.bounds import CostGap


@dataclass(frozen=True)
class ClosingTimeout(Approximation):
    """A search over the sets of closed posts timed out before it found a feasible one."""

    def format_message(self) -> str:
        return (
            "the time limit passed before other sets of closed posts were compared, so another "
            "choice of posts to close may be better"
        )


@dataclass(frozen=True)
class UnprovenTimetable(Approximation):
    """The search over the timetables ended without a proof of optimality."""

    is_timed_out: bool
    """If False, the search stopped on counted work, and the same seed repeats the result."""
    gap: OptimalityGap | CostGap | None

    def format_message(self) -> str:
        cause = "the time limit passed" if self.is_timed_out else "the search found no proof"
        message = f"{cause}, so another timetable may be better"
        if isinstance(self.gap, OptimalityGap):
            message += f": {format_gap(self.gap)}"
        elif self.gap is not None and self.gap.name == "missing_seats":
            message += f": it could have up to {format_count(self.gap.amount, 'more seat')} to fill"
        elif self.gap is not None:
            message += (
                f": up to {format_count(self.gap.amount, 'more session')} could stay unchanged"
            )
        if self.is_timed_out:
            message += ". Another run, even with the same seed, may not repeat this result"
        return message


@dataclass(frozen=True)
class ShuffledDraw(Approximation):
    """Side constraints prevented the requested lottery."""

    has_even_completion: bool

    def format_message(self) -> str:
        completion = "The lottery was even only among the ways to complete the search's decisions. "
        return (
            "under side constraints, ties were broken by a search on names that the seed had "
            f"shuffled. {completion if self.has_even_completion else ''}Identical applicants had "
            "equal chances, but not every optimal allocation was equally likely"
        )


@dataclass(frozen=True)
class PlaceholderBias(Approximation):
    """Rejection sampling accepted no candidate, so the draw included the placeholder edges."""

    def format_message(self) -> str:
        return (
            "the non-respondents barely suffice to meet the minimums, so the lottery favoured "
            "the optimal allocations that need fewer of them"
        )


@dataclass(frozen=True)
class SampledProbabilities(Approximation):
    """Marginal probabilities are relative frequencies in `sample_count` draws."""

    sample_count: int

    def format_message(self) -> str:
        return (
            "non-respondents help to meet the minimums, so the chances are estimated from "
            f"{self.sample_count} draws, with standard errors up to "
            f"{0.5 / sqrt(self.sample_count):.3f}"
        )


@dataclass(frozen=True)
class RoundsAssigned(Approximation):
    """The input had pairs without rounds."""

    def format_message(self) -> str:
        return "the allocation gave no rounds, so they were chosen afresh"


def get_status(approximations: Iterable[Approximation]) -> SolveStatus:
    """Return the status of a best-known allocation that was computed with `approximations`."""
    if any(
        isinstance(record, UnprovenOptimum | UnprovenTimetable | ClosingTimeout)
        for record in approximations
    ):
        return SolveStatus.FEASIBLE
    return SolveStatus.OPTIMAL


def to_caveats(*groups: Iterable[Approximation | str]) -> tuple[str, ...]:
    """Return the distinct messages, in order."""
    return tuple(dict.fromkeys(str(record) for group in groups for record in group))
