"""Draw an allocation from a seed, and verify that a recorded seed draws a given allocation."""

from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import networkx as nx

from ..exceptions import ApproximationWarning, TooHardError
from ..flow.face_operations import fix_acyclic_arcs
from ..results.allocation import LOTTERY_OPTIONS, Allocation, Lottery
from ..solver import SolveStatus
from ..utils.warnings import collect_approximations, suppress_warnings, warn
from .allocation_problem import AllocationProblem, Assignment
from .approximations import ShuffledDraw, get_status, to_caveats
from .assembly import complete_allocation, get_assignment
from .cache import SolveCache
from .lottery import EvenLottery
from .search import SearchResult
lazy from ..sampling.leximin.network import CrossingRanksError


class SampledMatching(NamedTuple):
    matching: Assignment
    lottery_name: Lottery
    lottery: EvenLottery | None
    """The lottery, if it is even over all optima."""


def sample_matching(
    cache: SolveCache, search: SearchResult, seed: int, option: str
) -> SampledMatching:
    """Draw among the optima that `search` leaves, by the lottery that `option` selects."""
    problem, matching, even_lottery = search.problem, search.assignment, None
    name: Lottery
    if matching is None:
        lottery = cache.get_lottery(problem.closed, option)
        name, [matching] = lottery.name, lottery.sample(1, seed)
        if isinstance(lottery, EvenLottery):
            even_lottery = lottery
    elif option == "even":
        assert search.model is not None
        assert search.face is not None
        face = fix_acyclic_arcs(search.face, problem.engine)
        name, [matching] = "shuffle+even", EvenLottery(problem, search.model, face).sample(1, seed)
    else:
        name = "shuffle"
    return SampledMatching(matching, name, even_lottery)


def sample_allocation(
    cache: SolveCache, search: SearchResult, seed: int, option: str
) -> Allocation:
    """Complete the result of `sample_matching`, and build its record."""
    sampled = sample_matching(cache, search, seed, option)
    allocation = complete_allocation(cache, search.problem, sampled.matching, seed)
    return _add_draw_fields(search.problem, allocation, sampled, seed)


def _add_draw_fields(
    problem: AllocationProblem, allocation: Allocation, sampled: SampledMatching, seed: int
) -> Allocation:
    """Record how `allocation` was drawn, and warn if a shuffle replaced the requested lottery."""
    _, name, even_lottery = sampled
    # "auto" requests no particular distribution, so a shuffle is not an approximation of it.
    if name in ("shuffle", "shuffle+even") and problem.lottery in ("even", "uniform"):
        warn(ApproximationWarning(ShuffledDraw(has_even_completion=name == "shuffle+even")))
    minimum_probability = even_lottery.minimum_probability if even_lottery else None
    return replace(allocation, seed=seed, lottery=name, least_chance=minimum_probability)


def repeat_plain_draw(cache: SolveCache, recorded: Allocation | None) -> Allocation | None:
    """Return the result of `verify_draw` if it also proves that `recorded` is valid and optimal.

    That holds if a lottery alone drew it: with no search, filling or rounds. Otherwise return None.
    """
    problem = cache.problem
    if (
        recorded is None
        or recorded.seed is None
        or recorded.lottery not in ("even", "uniform")
        or recorded.status != SolveStatus.OPTIMAL
        or problem.may_close
        or problem.fill
        or problem.schedule
    ):
        return None
    with suppress(nx.NetworkXUnfeasible):  # the caller's check names the violated constraint
        return verify_draw(cache, recorded, (), same_closed=True)
    return None


def verify_draw(
    cache: SolveCache, recorded: Allocation, closed: tuple[Any, ...], *, same_closed: bool
) -> Allocation | None:
    """Return an allocation with the draw's fields, or None if the draw is not one of this problem.

    `recorded` is valid, and closes the posts `closed`. The draw is repeated, which detects edited
    rows and other options. If it cannot be repeated, because the seed is unknown or the search
    depends on its time limit, `recorded` is trusted. With `same_closed`, a flow problem does not
    repeat its choice of closed posts.
    """
    if recorded.lottery is None:
        return None
    if recorded.seed is None or cache.find_allocation(recorded):
        return recorded
    is_flow = cache.is_flow(closed)
    if is_flow != (recorded.lottery in ("even", "uniform")):
        return None
    search = SearchResult(cache.get_subproblem(closed).problem) if is_flow else None
    needs_search = not is_flow or (cache.problem.may_close and not same_closed)
    if needs_search and recorded.status != SolveStatus.FEASIBLE:
        search = _repeat_search(cache, recorded.seed) or search
    if search is None:
        return recorded
    with suppress(CrossingRanksError), suppress_warnings(), collect_approximations() as records:
        option, problem = LOTTERY_OPTIONS[recorded.lottery], search.problem
        if problem.fill or problem.schedule:
            drawn = sample_allocation(cache, search, recorded.seed, option)
            is_equal = get_assignment(drawn) == get_assignment(recorded)
        else:  # the matching is complete, so it needs no new record
            sampled = sample_matching(cache, search, recorded.seed, option)
            drawn = _add_draw_fields(problem, recorded, sampled, recorded.seed)
            is_equal = sampled.matching.keys() == recorded.pairs
        if is_equal:
            return replace(drawn, caveats=to_caveats(records))
    return None


def _repeat_search(cache: SolveCache, seed: int) -> SearchResult | None:
    """Return the search of `seed`, or None if it timed out and so is not reproducible."""
    with suppress(TooHardError), suppress_warnings(), collect_approximations() as approximations:
        result = cache.search(seed)
        if get_status(approximations) == SolveStatus.OPTIMAL:
            return result
    return None
