"""Find the first quantity in which one matching is worse than another, according to a step."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import singledispatch
from math import inf
from typing import Any, Literal, NamedTuple

import numpy as np

from ..utils.arrays import IntArray
from .base import Step
from .bottleneck import Bottleneck
from .context import CompileContext
from .cost import Cost
from .decimals import sum_exactly
from .even_loads import EvenLoads
from .friends import Friends
from .generous_maximum import GenerousMaximum
from .greedy_maximum import GreedyMaximum
from .keep import Keep
from .kinds import KindStep
from .maximum import Maximum
from .minimum_cost import MinimumCost
from .priority import Priority
from .rank_maximal import RankMaximal


class Comparison(NamedTuple):
    """An old and a new matching, of which the new one is worse according to some step."""

    context: CompileContext
    edges: tuple[IntArray, IntArray]
    values: tuple[list[Any], list[Any]]
    """The values of both matchings, for the first term of the step in which they differ."""
    multiple_posts: bool
    """Whether an applicant may have more than one post."""
    fill: bool
    applicant: Any = None
    """The applicant who requested an explanation, if any."""


@dataclass(frozen=True)
class Difference:
    """The value of one quantity in the old and in the new matching."""

    old: Any
    new: Any


@dataclass(frozen=True)
class SizeDifference(Difference):
    """The number of pairs. Under `fill`, only those that were not filled."""

    multiple_posts: bool
    fill: bool


@dataclass(frozen=True)
class RankCountDifference(Difference):
    """The number of pairs of `rank` or better, or with `worst_first` of `rank` or worse."""

    rank: Any
    ranks: Sequence[Any] = field(repr=False)
    worst_first: bool
    is_cumulative: bool
    """Whether pairs of other ranks than `rank` are among those counted."""
    multiple_posts: bool


class PriorityLoss(Enum):
    """What happens to an applicant who loses a post."""

    OWN_POST = auto()
    """Only the applicant who requested the explanation loses one."""
    ONE_POST = auto()
    ALL_POSTS = auto()
    WORSE_POST = auto()


@dataclass(frozen=True)
class PriorityDifference(Difference):
    """A `rank_count` among the applicants whose priority is `number` (None: not given)."""

    rank_count: RankCountDifference
    number: Any
    relation: Literal["higher", "equal", "lower"]
    """Their priority relative to that of the applicant who requested the explanation."""
    loss: PriorityLoss


@dataclass(frozen=True)
class WorstRankDifference(Difference):
    """The worst rank of any pair."""

    ranks: Sequence[Any] = field(repr=False)
    fill: bool


@dataclass(frozen=True)
class RankSumDifference(Difference):
    """The sum of the ranks or scores, as a Fraction."""

    uses_scores: bool


@dataclass(frozen=True)
class CostDifference(Difference):
    """The total of a `Cost`, as a Fraction."""


@dataclass(frozen=True)
class KeptDifference(Difference):
    """The number of pairs kept from a previous allocation."""

    fill: bool


@dataclass(frozen=True)
class FriendsDifference(Difference):
    """The number of applicants who share a post with a friend."""


@dataclass(frozen=True)
class LoadDifference(Difference):
    """The number of nodes on `side` whose load equals `load`."""

    side: str
    load: int


@dataclass(frozen=True)
class KindMixDifference(Difference):
    """The number of combinations of an owner and a kind whose load is at least `load`."""

    step: KindStep
    load: int


@dataclass(frozen=True)
class ValueDifference(Difference):
    """The raw objective value of a step that has no other measure."""

    step_name: str


@dataclass(frozen=True)
class UnlistedDifference(Difference):
    """The matchings differ only in unlisted pairs, whose ranks are internal to the solver."""

    step_name: str


def find_difference(step: Step, comparison: Comparison) -> Difference:
    """Return the most significant quantity of `step` in which the two matchings differ."""
    for difference in _iter_differences(step, comparison):
        if difference.old != difference.new:
            return difference
    return UnlistedDifference(*comparison.values, step.name)


@singledispatch
def _iter_differences(step: Step, comparison: Comparison) -> Iterator[Difference]:
    """Yield the quantities that `step` compares, most significant first."""
    for old, new in zip(*comparison.values):
        yield ValueDifference(old, new, step.name)


@_iter_differences.register
def _(step: Maximum, comparison: Comparison) -> Iterator[Difference]:
    yield _compare_sizes(comparison)


@_iter_differences.register
def _(step: RankMaximal | GreedyMaximum, comparison: Comparison) -> Iterator[Difference]:
    size = _compare_sizes(comparison)
    if isinstance(step, GreedyMaximum):
        yield size
    for count in _iter_rank_counts(comparison, *_get_listed_ranks(comparison), worst_first=False):
        yield size if (count.old, count.new) == (size.old, size.new) else count


@_iter_differences.register
def _(step: GenerousMaximum, comparison: Comparison) -> Iterator[Difference]:
    yield _compare_sizes(comparison)
    yield from _iter_rank_counts(comparison, *_get_listed_ranks(comparison), worst_first=True)


@_iter_differences.register
def _(step: Bottleneck, comparison: Comparison) -> Iterator[Difference]:
    yield _compare_sizes(comparison)
    context = comparison.context
    old, new = (context.problem.ranks[rank_index] for [rank_index] in comparison.values)
    yield WorstRankDifference(old, new, context.listed_problem.ranks, comparison.fill)


@_iter_differences.register
def _(step: MinimumCost, comparison: Comparison) -> Iterator[Difference]:
    yield _compare_sizes(comparison)
    listed = comparison.context.listed_problem
    value_of_rank = dict(zip(listed.ranks, listed.scores or listed.ranks))
    old, new = (
        sum_exactly(map(value_of_rank.get, ranks)) for ranks in _get_listed_ranks(comparison)
    )
    yield RankSumDifference(old, new, listed.scores is not None)


@_iter_differences.register
def _(step: Cost, comparison: Comparison) -> Iterator[Difference]:
    matchings = map(comparison.context.problem.get_pairs, comparison.edges)
    old, new = (sum_exactly(step.costs.get(pair, 0) for pair in pairs) for pairs in matchings)
    yield CostDifference(old, new)


@_iter_differences.register
def _(step: Keep, comparison: Comparison) -> Iterator[Difference]:
    old, new = (-value for [value] in comparison.values)
    yield KeptDifference(old, new, comparison.fill)


@_iter_differences.register
def _(step: Friends, comparison: Comparison) -> Iterator[Difference]:
    old, new = (-value for [value] in comparison.values)
    yield FriendsDifference(old, new)


@_iter_differences.register
def _(step: EvenLoads, comparison: Comparison) -> Iterator[Difference]:
    old, new = (Counter(-value for value in values) for values in comparison.values)
    for load in sorted(old | new):
        yield LoadDifference(old[load], new[load], step.side, load)


@_iter_differences.register
def _(step: KindStep, comparison: Comparison) -> Iterator[Difference]:
    loads = -np.array(comparison.values)
    for load in range(1, loads.max() + 1):
        old, new = (loads >= load).sum(axis=1).tolist()
        yield KindMixDifference(old, new, step, load)


type _RankedApplicants = list[tuple[Any, Any]]
"""The applicant and the rank of each pair of a matching."""


@_iter_differences.register
def _(step: Priority, comparison: Comparison) -> Iterator[Difference]:
    problem = comparison.context.problem
    by_number: dict[Any, tuple[_RankedApplicants, _RankedApplicants]]
    by_number = defaultdict(lambda: ([], []))
    for matching_index, edges in enumerate(comparison.edges):
        rank_indices = problem.network.rank_index[edges].tolist()
        for (applicant, _), rank_index in zip(problem.get_pairs(edges), rank_indices):
            entries = by_number[step.numbers.get(applicant, inf)][matching_index]
            entries.append((applicant, problem.ranks[rank_index]))

    own_number = step.numbers.get(comparison.applicant, inf)
    for number in sorted(by_number):
        old, new = by_number[number]
        old_ranks, new_ranks = [rank for _, rank in old], [rank for _, rank in new]
        for count in _iter_rank_counts(comparison, old_ranks, new_ranks, worst_first=False):
            yield PriorityDifference(
                count.old,
                count.new,
                count,
                None if number == inf else number,
                "equal" if number == own_number else "higher" if number < own_number else "lower",
                _classify_loss(comparison, old, new, count.rank),
            )


def _classify_loss(
    comparison: Comparison, old: _RankedApplicants, new: _RankedApplicants, max_rank: Any
) -> PriorityLoss:
    """Return what happens to the applicants who lose a post of `max_rank` or better."""
    old_counts, new_counts = (
        Counter(applicant for applicant, rank in entries if rank <= max_rank)
        for entries in (old, new)
    )
    losers = set(old_counts - new_counts) - {comparison.applicant}
    if not losers:
        return PriorityLoss.OWN_POST
    if comparison.multiple_posts:
        return PriorityLoss.ONE_POST
    if losers.isdisjoint(applicant for applicant, _ in new):
        return PriorityLoss.ALL_POSTS
    return PriorityLoss.WORSE_POST


def _compare_sizes(comparison: Comparison) -> SizeDifference:
    old, new = map(len, comparison.edges)
    return SizeDifference(old, new, comparison.multiple_posts, comparison.fill)


def _get_listed_ranks(comparison: Comparison) -> tuple[list[Any], list[Any]]:
    """Return the ranks of the listed pairs of both matchings."""
    rank_indices = comparison.context.get_listed_rank_indices()
    ranks = comparison.context.listed_problem.ranks
    old, new = (
        [ranks[index] for index in rank_indices[edges].tolist() if index < len(ranks)]
        for edges in comparison.edges
    )
    return old, new


def _iter_rank_counts(
    comparison: Comparison, old_ranks: Iterable[Any], new_ranks: Iterable[Any], *, worst_first: bool
) -> Iterator[RankCountDifference]:
    """Yield the cumulative counts at each rank where they differ.

    The count of a single rank would mislead: it also falls when applicants move to a better rank.
    """
    old_counts, new_counts = Counter(old_ranks), Counter(new_ranks)
    ranks = comparison.context.listed_problem.ranks
    old = new = 0
    for rank in sorted(old_counts | new_counts, reverse=worst_first):
        is_cumulative = old > 0 or new > 0
        old, new = old + old_counts[rank], new + new_counts[rank]
        if old != new:
            yield RankCountDifference(
                old, new, rank, ranks, worst_first, is_cumulative, comparison.multiple_posts
            )
