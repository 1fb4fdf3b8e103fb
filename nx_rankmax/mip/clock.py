"""Deadlines on the monotonic clock."""

from math import inf
from time import monotonic

# In the reserve, each HiGHS run may use this fraction of the remaining time.
_RESERVE_RUN_FRACTION = 1 / 3


def get_deadline(seconds: float) -> float:
    """Return the time `seconds` from now."""
    return monotonic() + seconds


def get_remaining_seconds(deadline: float) -> float:
    return deadline - monotonic()


class TimeBudget:
    """A time limit whose last `reserve_fraction` is shared among the remaining objectives."""

    def __init__(self, time_limit: float, reserve_fraction: float) -> None:
        self.deadline = get_deadline(time_limit)
        self._reserve = 0 if time_limit == inf else reserve_fraction * time_limit

    @property
    def is_expired(self) -> bool:
        """Whether no more than the reserve remains."""
        return get_remaining_seconds(self.deadline) <= self._reserve

    def get_run_deadline(self) -> float:
        """Return the deadline of the next HiGHS run."""
        if not self.is_expired:
            return self.deadline - self._reserve
        return get_deadline(_RESERVE_RUN_FRACTION * get_remaining_seconds(self.deadline))
