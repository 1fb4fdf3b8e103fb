"""The exceptions that only an `Allocator` raises."""

from collections.abc import Sequence
from typing import Any

import networkx as nx

from ..criteria.base import ContradictionError
from ..criteria.violations import Violation
from ..exceptions import InputError, InvalidMatchingError
from ..problem.data import Pair
from ..reports.criteria.violations import format_violation
from ..reports.faults import format_round_numbers
from ..results.allocation import Fault
from ..utils.text import format_count, format_list


class InvalidAllocationError(InvalidMatchingError):
    """An allocation violates a constraint."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__(faults)
        self.faults = faults

    def __str__(self) -> str:
        return f"the allocation is not valid: {self.faults[0]}"


class SuboptimalAllocationError(InvalidMatchingError):
    """The criterion prefers another allocation with the same closed posts."""

    def __str__(self) -> str:
        return "the allocation is not optimal; express any manual change as a Require"


class RequiredPairsError(nx.NetworkXUnfeasible):
    """The required pairs alone exceed an upper bound."""

    def __init__(self, violation: Violation) -> None:
        super().__init__(violation)
        self.violation = violation

    def __str__(self) -> str:
        pairs = format_list(self.violation.pairs, formatter=repr)
        cause = format_violation(self.violation, prefix=False)
        return f"Require cannot be met: with {pairs}, {cause}"


class RequiredRoundError(ContradictionError):
    """A required pair has no possible round. Its post may run in the rounds `post_rounds`."""

    def __init__(
        self, pair: Pair, required_round: int | None, post_rounds: tuple[int, ...]
    ) -> None:
        super().__init__(pair, required_round, post_rounds)
        self.pair, self.required_round, self.post_rounds = pair, required_round, post_rounds

    def __str__(self) -> str:
        rounds = format_round_numbers(self.post_rounds)
        if self.required_round is None:
            return (
                f"the pair {self.pair!r} is required, but {self.pair[1]!r} runs in {rounds}, where "
                "the pair is forbidden or the applicant is unavailable"
            )
        return (
            f"the pair {self.pair!r} is required in round {self.required_round}, but "
            f"{self.pair[1]!r} runs only in {rounds}"
        )


class RequiredPostError(ContradictionError):
    """A required post may have no session, or needs one of `min_load` that fits no room."""

    def __init__(self, post: Any, session_count: int, min_load: int, max_capacity: int) -> None:
        super().__init__(post, session_count, min_load, max_capacity)
        self.post, self.session_count = post, session_count
        self.min_load, self.max_capacity = min_load, max_capacity

    def __str__(self) -> str:
        if not self.session_count:
            return f"post {self.post!r} is required, but its max_sessions is 0"
        return (
            f"post {self.post!r} is required, but fits no room: it needs a session of at least "
            f"{format_count(self.min_load, 'applicant')}, and the largest room has the capacity "
            f"{self.max_capacity}"
        )


class NoTimetableError(nx.NetworkXUnfeasible):
    """The constraints are feasible only without the rooms, session limits and session minimums."""

    def __init__(self, required_posts: tuple[Any, ...]) -> None:
        super().__init__(required_posts)
        self.required_posts = required_posts

    def __str__(self) -> str:
        message = (
            "no timetable meets the rules and the quotas within the rooms, the limits on sessions "
            "and the minimum of each session"
        )
        if self.required_posts:
            message += (
                f"; the required posts are {format_list(self.required_posts, formatter=repr)}"
            )
        return message


class FillTooLargeError(InputError):
    """Filling would need more than `max_pair_count` candidate pairs."""

    def __init__(self, applicant_count: int, post_count: int, max_pair_count: int) -> None:
        super().__init__(applicant_count, post_count, max_pair_count)
        self.applicant_count, self.post_count = applicant_count, post_count
        self.max_pair_count = max_pair_count

    def __str__(self) -> str:
        return (
            f"fill would pair {self.applicant_count} applicants with {self.post_count} posts that "
            f"have free seats, which exceeds the maximum of {self.max_pair_count} pairs"
        )


class AmbiguousClosingError(InputError):
    """Several sets of closed posts are optimal, and `quantity` is not defined over all of them."""

    def __init__(self, quantity: str, closed_sets: Sequence[tuple[Any, ...]]) -> None:
        super().__init__(quantity, closed_sets)
        self.quantity, self.closed_sets = quantity, closed_sets

    def __str__(self) -> str:
        first, second = map(set, self.closed_sets[:2])
        posts = format_list(sorted(map(repr, first ^ second)), conjunction="and")
        return (
            f"cannot compute {self.quantity}: several sets of closed posts are optimal, and two of "
            f"them differ in {posts}. Set the capacity of the posts to close to 0, and do not let "
            "other posts close"
        )
