"""The text of the faults that belong to no step: unlisted pairs and invalid rounds."""

from collections.abc import Collection, Iterable
from typing import Any

from ..problem.data import Pair
from ..utils.text import format_list


def format_round_numbers(numbers: Collection[int], max_items: int | None = 8) -> str:
    """Return "round 2" or "rounds 1, 2 and 4"."""
    noun = "round" if len(numbers) == 1 else "rounds"
    return f"{noun} {format_list(numbers, max_items, conjunction='and')}"


def format_conflict_pair(pair: Pair) -> str:
    return f"the pair {pair!r} is a conflict, or has a score of 0"


def format_unlisted_pair(pair: Pair) -> str:
    return f"the pair {pair!r} is not an edge: the applicant did not list the post"


def format_missing_round(pair: Pair) -> str:
    return f"the pair {pair!r} has no round"


def format_round_out_of_range(pair: Pair, number: int, round_count: int) -> str:
    return f"the pair {pair!r} is in round {number}, but they run from 1 to {round_count}"


def format_round_not_offered(pair: Pair, number: int, rounds: Collection[int]) -> str:
    offered = f"only in {format_round_numbers(rounds)}" if rounds else "in no round"
    return f"the pair {pair!r} is in round {number}, but {pair[1]!r} runs {offered}"


def format_repeated_pair(pair: Pair, numbers: Collection[int]) -> str:
    return f"the pair {pair!r} is repeated, in {format_round_numbers(numbers)}"


def format_clash(applicant: Any, number: int, posts: Iterable[Any]) -> str:
    names = format_list(posts, None, conjunction="and", formatter=repr)
    return f"applicant {applicant!r} has a clash in round {number}: {names}"


def format_unschedulable(error: Exception) -> str:
    return f"its pairs cannot be given rounds: {error}"
