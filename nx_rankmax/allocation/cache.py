"""The intermediate results that the methods of one `Allocator` share."""

from collections import deque
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from typing import Any

from ..exceptions import Approximation
from ..results.allocation import Allocation
from ..solver import SolveStatus
from ..utils.warnings import collect_approximations, record_approximations
from .allocation_problem import AllocationProblem, Assignment
from .approximations import get_status
from .lottery import Lottery, UniformLottery, build_even_lottery, build_uniform_lottery
from .rooms import FixedTimetable
from .search import SearchResult, run_search
from .subproblem import Subproblem
lazy from ..sampling.leximin.network import CrossingRanksError

# The number of subproblems, lotteries and allocations to retain. Each is as large as the instance.
_CACHE_SIZE = 4

type _CachedSearch = tuple[SearchResult, list[Approximation]]


class SolveCache:
    """Compiled models, searches, lotteries and recent allocations of `problem`, keyed by value."""

    def __init__(self, problem: AllocationProblem, parent: SolveCache | None = None) -> None:
        """`parent` is the cache of the problem with rooms whose timetable `problem` has fixed."""
        self.problem, self._parent = problem, parent
        self._timetable_caches: dict[FixedTimetable, SolveCache] = {}
        self._timetable_searches: dict[int | None, _CachedSearch] = {}
        self._get_closed_subproblem = lru_cache(_CACHE_SIZE)(partial(_build_subproblem, problem))
        self._get_even_lottery = lru_cache(_CACHE_SIZE)(build_even_lottery)
        self._get_uniform_lottery = lru_cache(_CACHE_SIZE)(build_uniform_lottery)
        self._optima: dict[tuple[Any, ...] | None, _CachedSearch] = {}
        """The best known result for each set of closed posts, and under None for all sets."""
        self._allocations: deque[Allocation] = (
            parent._allocations if parent else deque(maxlen=_CACHE_SIZE)
        )

    @property
    def root_cache(self) -> SolveCache:
        """The cache of the problem whose timetable is not fixed."""
        return self._parent or self

    def get_timetable_cache(self, problem: AllocationProblem) -> SolveCache:
        """Return the cache for the timetable of `problem`. Without one, that is this cache."""
        if (timetable := problem.timetable) is None:
            return self
        if timetable not in self._timetable_caches:
            self._timetable_caches = {timetable: SolveCache(problem.with_closed(()), self)}
        return self._timetable_caches[timetable]

    @cached_property
    def root(self) -> Subproblem:
        """The subproblem with no post closed."""
        return Subproblem(self.problem)

    def get_subproblem(self, closed: tuple[Any, ...]) -> Subproblem:
        return self._get_closed_subproblem(closed) if closed else self.root

    def is_flow(self, closed: tuple[Any, ...]) -> bool:
        """Return True if the problem is a flow both with `closed` and with all posts open.

        Only then does a lottery, and not a search, choose among the optima.
        """
        return self.get_subproblem(closed).any_model.is_flow and self.root.any_model.is_flow

    def get_lottery(self, closed: tuple[Any, ...], option: str) -> Lottery:
        """Return the lottery that `option`, which is "auto", "even" or "uniform", selects."""
        if option == "even":
            return self._get_even_lottery(self.get_subproblem(closed))
        if option == "auto":
            with suppress(CrossingRanksError):
                return self.get_lottery(closed, "even")
        return self.get_uniform_lottery(closed)

    def get_uniform_lottery(self, closed: tuple[Any, ...]) -> UniformLottery:
        return self._get_uniform_lottery(self.get_subproblem(closed))

    def search(self, seed: int | None) -> SearchResult:
        """Make the problem's discrete decisions, with ties broken by `seed` or by input order."""
        if self._parent:
            return self._parent.search(seed)
        result, approximations = self._unseeded_search if seed is None else self._run_search(seed)
        record_approximations(approximations)
        return result

    def search_timetables(self, seed: int | None) -> SearchResult:
        """Return a proven optimum if one is known, and otherwise the result of `search`."""
        cached = self._optima.get(None) or self._timetable_searches.get(seed)
        if cached is None:
            return self.search(seed)
        record_approximations(cached[1])
        return cached[0]

    def search_optimum(self, closed: tuple[Any, ...] | None, initial: Assignment) -> SearchResult:
        """Return any best result with `closed` fixed, or over all sets of closed posts if None.

        Each search runs at most once. `initial` is a valid allocation to use as a warm start.
        """
        if closed not in self._optima:
            if closed is None and self.root.any_model.is_flow:
                return self.search(None)
            subproblem = self.get_subproblem(closed or ())
            with collect_approximations() as approximations:
                result = run_search(subproblem, may_close=closed is None, initial=initial)
            self._optima[closed] = result, approximations
        result, approximations = self._optima[closed]
        record_approximations(approximations)
        return result

    def add_allocation(self, allocation: Allocation) -> Allocation:
        """Record a result of `problem`, so that it needs no check when it is passed back."""
        self._allocations.append(allocation)
        return allocation

    def find_allocation(self, allocation: Allocation | None) -> Allocation | None:
        """Return the recorded allocation with the same seed, lottery and rows, if there is one."""
        if allocation is None:
            return None
        key = allocation.seed, allocation.lottery, allocation.rows
        matches = (own for own in self._allocations if (own.seed, own.lottery, own.rows) == key)
        return next(matches, None)

    @cached_property
    def _unseeded_search(self) -> _CachedSearch:
        return self._run_search(None)

    def _run_search(self, seed: int | None) -> _CachedSearch:
        with collect_approximations() as approximations:
            result = run_search(self.root, seed, may_close=self.problem.may_close)
        if self.problem.has_rooms:
            self._timetable_searches = {seed: (result, approximations)}
        if get_status(approximations) == SolveStatus.OPTIMAL:
            self._optima[None] = result, []
            if result.assignment is not None:
                self._optima[result.problem.closed] = result, []
        return result, approximations


def _build_subproblem(problem: AllocationProblem, closed: tuple[Any, ...]) -> Subproblem:
    return Subproblem(problem.with_closed(closed))
