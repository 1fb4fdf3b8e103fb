"""Monte Carlo estimates of marginal probabilities, from repetitions of the seeded solve.

Under side constraints, and among tied sets of closed posts, a search on shuffled labels breaks
ties. Its distribution has no closed form, but each seed gives an independent draw from it.
"""

import random
from collections import Counter, deque
from collections.abc import Generator, Iterable
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from math import inf, sqrt
from time import monotonic
from typing import Any, NamedTuple
from warnings import catch_warnings

lazy import joblib
lazy from tqdm.auto import tqdm

from ..criteria.closing import affects_closing
from ..criteria.cost import Cost
from ..exceptions import Approximation, TooHardError
from ..problem.data import Pair
from ..solver import SolveStatus
from ..utils.warnings import collect_approximations, suppress_warnings
from .allocation_problem import AllocationProblem, LotteryOption
from .approximations import get_status
from .cache import SolveCache
from .sampling import sample_matching

DEFAULT_SAMPLE_COUNT = 200
# Worker processes take about this long to start, so the first draws run in this process.
_SERIAL_SECONDS = 1.5


@dataclass(frozen=True)
class RepeatedSolves(Approximation):
    """Marginal probabilities are relative frequencies in `sample_count` seeded solves."""

    sample_count: int
    unproven_count: int
    """The number of solves whose result is not proven optimal."""
    is_complete: bool
    """Whether every pair of an optimal allocation is listed, even if no draw contained it."""

    def format_message(self) -> str:
        count = self.sample_count
        message = (
            f"a search breaks the ties, so the chances are estimated from {count} "
            f"draw{'' if count == 1 else 's'}, with standard errors up to "
            f"{compute_standard_error(0.5, count):.3f}"
        )
        if not self.is_complete:
            message += ". A pair that is in no draw is not listed, but may still be possible"
        if self.unproven_count:
            message += (
                f". The time limit or a solver failure left {self.unproven_count} of the draws not "
                "proven optimal, so a listed pair may be in no optimal allocation"
            )
        return message


def compute_standard_error(frequency: float, sample_count: int) -> float:
    """Return the Agresti-Coull standard error of a relative frequency.

    It adds two successes and two failures, so that a frequency of 0 or 1 does not appear exact.
    """
    adjusted = (frequency * sample_count + 2) / (sample_count + 4)
    return sqrt(adjusted * (1 - adjusted) / (sample_count + 4))


class PairFrequencies(NamedTuple):
    """The pairs of `sample_count` independent draws, before filling."""

    frequencies: dict[Pair, float]
    sample_count: int
    unproven_count: int
    is_approximate: bool
    """Whether a lottery within a draw was only approximately uniform."""


class _Draw(NamedTuple):
    nodes: list[tuple[int, int]]
    """The pairs as node indices, because a label from another process may not equal its copy."""
    is_proven: bool
    is_approximate: bool


def estimate_frequencies(
    problem: AllocationProblem, option: LotteryOption, sample_count: int | None, seed: int
) -> PairFrequencies:
    """Repeat the solve with `sample_count` seeds derived from `seed`.

    If `sample_count` is None, stop at `DEFAULT_SAMPLE_COUNT` draws or after ``problem.time_limit``.
    """
    deadline = monotonic() + problem.time_limit if sample_count is None else inf
    rng = random.Random(seed)
    seeds = [rng.getrandbits(64) for _ in range(sample_count or DEFAULT_SAMPLE_COUNT)]
    counts: Counter[tuple[int, int]] = Counter()
    draw_count, unproven_count, is_approximate = 0, 0, False
    with ExitStack() as stack:
        draws: Iterable[_Draw] = stack.enter_context(closing(_iter_draws(problem, option, seeds)))
        if problem.progress:  # even a disabled bar starts a multiprocessing resource tracker
            draws = stack.enter_context(tqdm(draws, total=len(seeds), unit="draw", leave=False))
        for draw in draws:
            counts.update(draw.nodes)
            draw_count += 1
            unproven_count += not draw.is_proven
            is_approximate |= draw.is_approximate
            if monotonic() > deadline:
                break
    data = problem.listed._problem
    labels = *data.applicants, *data.posts
    frequencies = {
        (labels[applicant], labels[post]): count / draw_count
        for (applicant, post), count in counts.items()
    }
    return PairFrequencies(frequencies, draw_count, unproven_count, is_approximate)


def _iter_draws(
    problem: AllocationProblem, option: LotteryOption, seeds: list[int]
) -> Generator[_Draw]:
    """Yield the draw of each seed in order, so that the result does not depend on ``n_jobs``."""
    worker = _Worker(replace(problem, n_jobs=None, progress=False), option)
    pending, deadline = deque(seeds), monotonic() + _SERIAL_SECONDS
    while pending and monotonic() < deadline:
        yield worker.draw(pending.popleft())
    if not pending:
        return
    calls = map(joblib.delayed(worker.draw), pending)
    try:
        parallel = joblib.Parallel(problem.n_jobs, return_as="generator")
    except ValueError:  # the "multiprocessing" backend does not support generators
        yield from joblib.Parallel(problem.n_jobs)(calls)
        return
    results = parallel(calls)
    try:
        for draw in results:  # noqa: UP028, as "yield from" would close `results` with a warning
            yield draw
    finally:
        with catch_warnings(action="ignore"):  # joblib warns about the cancelled tasks
            results.close()


class _Worker:
    """Draws matchings. Each process that receives it builds its own `SolveCache`."""

    def __init__(self, problem: AllocationProblem, option: LotteryOption) -> None:
        self._cache, self._option = SolveCache(problem), option

    def __reduce__(self) -> tuple[Any, ...]:
        return _Worker, (replace(self._cache.problem), self._option)  # without cached properties

    def draw(self, seed: int) -> _Draw:
        with suppress_warnings():
            with collect_approximations() as search_records:
                search = self._cache.search(seed)
            with collect_approximations() as lottery_records:
                matching = sample_matching(self._cache, search, seed, self._option).matching
        data = search.problem.listed._problem
        nodes = [
            (data.applicant_node[applicant], data.post_node[post])
            for applicant, post in search.problem.drop_filled(matching)
        ]
        return _Draw(
            nodes, get_status(search_records) == SolveStatus.OPTIMAL, bool(lottery_records)
        )


def prove_forced(cache: SolveCache, candidates: Iterable[Pair]) -> dict[Pair, bool]:
    """Decide which of `candidates` are in every optimum. An undecided pair has no entry.

    Each iteration finds the optimum with the fewest remaining candidates. If it has them all, they
    are forced. The iterations share one ``time_limit``.
    """
    problem = cache.problem
    is_forced = dict.fromkeys(problem.required_pairs, True)
    remaining = set(candidates).difference(is_forced)
    if cache.root.any_model.is_flow and not all(map(affects_closing, problem.criterion)):
        return is_forced  # no single search ranks the closed sets and then the balancing steps
    deadline = monotonic() + problem.time_limit
    while remaining:
        variant = problem.with_criterion(*problem.criterion, Cost(dict.fromkeys(remaining, 1)))
        matching = _solve_proven(replace(variant, time_limit=max(deadline - monotonic(), 0)))
        if matching is None:
            break
        if not (absent := remaining - matching):
            return is_forced | dict.fromkeys(remaining, True)
        is_forced |= dict.fromkeys(absent, False)
        remaining -= absent
    return is_forced


def _solve_proven(problem: AllocationProblem) -> set[Pair] | None:
    """Return the pairs of an optimum, or None if none is proven optimal."""
    cache = SolveCache(problem)
    with suppress(TooHardError), suppress_warnings(), collect_approximations() as approximations:
        search = cache.search(None)
        if get_status(approximations) == SolveStatus.OPTIMAL:
            if search.assignment is not None:
                return set(search.assignment)
            return set(cache.get_subproblem(search.problem.closed).solve())
    return None
