"""Samples, marginal probabilities and counts over the optimal matchings of a flow problem."""

import random
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, suppress
from fractions import Fraction
from functools import cached_property
from itertools import chain, islice
from math import ceil, sqrt
from typing import Any, ClassVar, Literal

import numpy as np

from ..counting.session import Session, open_session
from ..exceptions import ApproximationWarning, TooHardError
from ..flow.face_operations import fix_acyclic_arcs, tighten_bounds
from ..flow.optimal_face import OptimalFace
from ..modeling.objectives import LinearObjective
from ..problem.data import Pair
from ..utils.arrays import FloatArray, IntArray
from ..utils.warnings import warn
from .allocation_problem import AllocationProblem, Assignment
from .approximations import PlaceholderBias, SampledProbabilities
from .constraint_loads import ConstraintLoads
from .model import AllocationModel
from .subproblem import Subproblem
lazy from ..counting.approximate.estimator import CountEstimate, estimate_count
lazy from ..counting.components import build_components, iter_distinct_components
lazy from ..counting.exact.counter import count_exactly
lazy from ..sampling.enumeration import enumerate_matchings
lazy from ..sampling.leximin.lottery import LeximinLottery
lazy from ..sampling.uniform import compute_edge_marginals, sample_edges
lazy from .contests import EvenLotteryAnalysis

# Up to this many candidates, rejection sampling is replaced by exact enumeration.
_MAX_ENUMERATED_COUNT = 1000
# The number of candidates that rejection sampling tries for a draw, and for an estimate.
_DRAW_TRIAL_COUNT, _ESTIMATE_TRIAL_COUNT = 200, 2000
# Large problems get fewer trials, so that about this many pairs are in memory at once.
_MAX_STORED_PAIR_COUNT = 10**7


def compute_frequencies(samples: Collection[Assignment]) -> dict[Pair, float]:
    """Return the fraction of `samples` that contains each pair."""
    counts = Counter(chain.from_iterable(samples))
    return {pair: count / len(samples) for pair, count in counts.items()}


class Lottery(ABC):
    """A probability distribution over the matchings in `face`."""

    name: ClassVar[Literal["even", "uniform"]]

    def __init__(
        self, problem: AllocationProblem, model: AllocationModel, face: OptimalFace
    ) -> None:
        self._problem, self._model, self._face = problem, model, face

    @abstractmethod
    def sample(self, count: int, seed: int) -> list[Assignment]:
        """Return at least one and at most `count` independent draws."""

    @abstractmethod
    def compute_marginals(self, seed: int) -> dict[Pair, float]:
        """Return the marginal probabilities, or warn and return estimates."""

    @abstractmethod
    def compute_exact_marginals(self) -> dict[Pair, float] | None:
        """Return the marginal probabilities, or None if they can only be estimated."""

    def _open_session(self, seed: int) -> AbstractContextManager[Session]:
        return open_session(seed, self._problem.n_jobs, self._problem.progress)

    def _to_assignments(self, samples: Collection[Any]) -> list[Assignment]:
        """Convert samples of free edges, and add the pairs that every optimum contains."""
        forced = self._model.to_assignment(self._face.fixed_matched_edges)
        return [forced | self._model.to_assignment(np.array(edges, int)) for edges in samples]

    def _to_pair_marginals(self, marginals: FloatArray) -> dict[Pair, float]:
        edges = self._face.possible_edges
        return dict(zip(self._model.compiled.problem.get_pairs(edges), marginals[edges].tolist()))


class EvenLottery(Lottery):
    """The leximin lottery. It equalizes listed pairs only, but a draw includes its placeholders."""

    name = "even"

    def __init__(
        self, problem: AllocationProblem, model: AllocationModel, face: OptimalFace
    ) -> None:
        super().__init__(problem, model, face)
        is_listed = model.expand_mask(model.context.get_listed_mask() & ~model.is_artificial)
        self._leximin = LeximinLottery(face, model.compiled.original, is_listed)

    @cached_property
    def minimum_probability(self) -> float | None:
        minimum = self._leximin.find_minimum_probability()
        return None if minimum is None else minimum.probability

    def sample(self, count: int, seed: int) -> list[Assignment]:
        with self._open_session(seed) as session:
            return self._to_assignments(self._leximin.sample(count, session))

    def compute_marginals(self, seed: int) -> dict[Pair, float]:
        return self.compute_exact_marginals()

    def compute_exact_marginals(self) -> dict[Pair, float]:
        return self._to_pair_marginals(self._leximin.compute_marginals())

    @cached_property
    def analysis(self) -> EvenLotteryAnalysis:
        return EvenLotteryAnalysis(self._problem, self._model, self._leximin.compute_marginals())


class UniformLottery(Lottery):
    name = "uniform"

    def sample(self, count: int, seed: int) -> list[Assignment]:
        with self._open_session(seed) as session:
            samples = sample_edges(self._find_components(), count, "auto", session)
        return self._to_assignments(samples)

    def compute_marginals(self, seed: int) -> dict[Pair, float]:
        return self._compute_marginals("auto", seed)

    def compute_exact_marginals(self) -> dict[Pair, float] | None:
        with suppress(TooHardError):
            return self._compute_marginals("exact", 0)
        return None

    def count(self, epsilon: float, delta: float, seed: int) -> CountEstimate:
        with self._open_session(seed) as session:
            return estimate_count(self._find_components(), "auto", epsilon, delta, session)

    @cached_property
    def optima(self) -> list[Assignment] | None:
        """All optimal matchings of the listed pairs, or None if there are too many candidates."""
        with suppress(TooHardError), open_session(0, None, False) as session:
            candidate_count = count_exactly(self._find_components(), 1, session)
            if candidate_count <= min(_MAX_ENUMERATED_COUNT, self._trial_count):
                matchings = enumerate_matchings(self._face, self._problem.engine)
                optima = filter(self._is_completable, map(self._model.to_assignment, matchings))
                # The order of enumeration depends on the engine, and a draw must not.
                return sorted(optima, key=lambda matching: sorted(map(repr, matching)))
        return None

    def _is_completable(self, candidate: Assignment) -> bool:
        """Return True if placeholders can complete a matching of the face to an optimum."""
        return True

    @cached_property
    def _trial_count(self) -> int:
        affordable = _MAX_STORED_PAIR_COUNT // (len(self._model.optimal_face.matched_edges) + 1)
        return max(_DRAW_TRIAL_COUNT, min(_ESTIMATE_TRIAL_COUNT, affordable))

    def _find_components(self) -> list[Any]:
        return list(iter_distinct_components(build_components(self._face, self._problem.engine)))

    def _compute_marginals(self, method: str, seed: int) -> dict[Pair, float]:
        edge_count = self._face.network.edge_count
        with self._open_session(seed) as session:
            marginals = compute_edge_marginals(self._find_components(), edge_count, method, session)
        marginals[self._face.fixed_matched_edges] = 1
        return self._to_pair_marginals(marginals)


class _RejectionLottery(UniformLottery):
    """The uniform lottery over the listed pairs, when lower bounds need placeholders.

    A matching that needs few placeholders has more completions. Sampling them too would favour it,
    and so move respondents down. This class samples the listed pairs from a relaxed face, and
    rejects a candidate that placeholders cannot complete to an optimum.
    """

    def sample(self, count: int, seed: int) -> list[Assignment]:
        if self.optima:
            return random.Random(seed).choices(self.optima, k=count)
        if samples := list(islice(self._iter_accepted(max(count, _DRAW_TRIAL_COUNT), seed), count)):
            return samples
        warn(ApproximationWarning(PlaceholderBias()))
        model = Subproblem(self._problem, merge=False).sorted_model  # no parallel edges
        biased = UniformLottery(self._problem, model, model.optimal_face)
        return list(map(self._problem.drop_filled, biased.sample(count, seed)))

    def compute_marginals(self, seed: int) -> dict[Pair, float]:
        if self.optima:
            return compute_frequencies(self.optima)
        samples = self.sample(self._trial_count, seed)
        warn(ApproximationWarning(SampledProbabilities(len(samples))))
        return compute_frequencies(samples)

    def compute_exact_marginals(self) -> dict[Pair, float] | None:
        return compute_frequencies(self.optima) if self.optima else None

    def count(self, epsilon: float, delta: float, seed: int) -> CountEstimate:
        if self.optima:
            count = len(self.optima)
            return CountEstimate(count, count, count, "exact")
        candidates, trial_count = super().count(epsilon, delta, seed), self._trial_count
        if not (accepted_count := sum(1 for _ in self._iter_accepted(trial_count, seed))):
            raise TooHardError(
                f"cannot count the optimal allocations: none of {trial_count} sampled matchings "
                "leaves enough non-respondents to meet the minimums"
            )
        # The Wilson score interval of the acceptance rate, for z = 2.
        margin = 2 * sqrt(accepted_count * (1 - accepted_count / trial_count) + 1)
        low, high = (
            Fraction(accepted_count + 2 + sign * margin) / (trial_count + 4) for sign in (-1, 1)
        )
        value = ceil(candidates.value * Fraction(accepted_count, trial_count))
        return CountEstimate(
            value, ceil(candidates.low * low), ceil(candidates.high * high), "empirical"
        )

    def _iter_accepted(self, trial_count: int, seed: int) -> Iterator[Assignment]:
        return filter(self._is_completable, super().sample(trial_count, seed))

    def _is_completable(self, candidate: Assignment) -> bool:
        model, face = self._model, self._model.optimal_face
        edges, lower, upper = face.free_edges, face.lower_bounds.copy(), face.upper_bounds.copy()
        listed = edges.searchsorted(_drop_artificial(model, edges))
        lower[listed] = upper[listed] = np.isin(edges[listed], model.to_edges(candidate))
        return isinstance(tighten_bounds(face, lower, upper, self._problem.engine), OptimalFace)


def build_even_lottery(subproblem: Subproblem) -> EvenLottery:
    model = subproblem.sorted_model
    return EvenLottery(subproblem.problem, model, model.optimal_face)


def build_uniform_lottery(subproblem: Subproblem) -> UniformLottery:
    problem, model = subproblem.problem, subproblem.sorted_model
    if subproblem.placeholder_pairs:
        if _needs_placeholders(problem, model):
            return _RejectionLottery(problem, model, _relax_face(problem, model))
        # A seed then draws the same listed pairs as it does without fill.
        model = Subproblem(problem, use_placeholders=False).sorted_model
    return UniformLottery(problem, model, model.optimal_face)


def _drop_artificial(model: AllocationModel, edges: IntArray) -> IntArray:
    return edges[~model.is_artificial[model.to_instance_edges(edges)]]


def _needs_placeholders(problem: AllocationProblem, model: AllocationModel) -> bool:
    """Return True if the listed pairs of some optimum violate a lower bound."""
    if model.expansion is not None:
        return True  # one round can need them, whatever the total loads are
    face, get_pairs = model.optimal_face, model.compiled.problem.get_pairs
    free_edges = _drop_artificial(model, face.free_edges)
    free_edge_of = dict(zip(get_pairs(free_edges), free_edges.tolist()))
    forced = set(get_pairs(_drop_artificial(model, face.fixed_matched_edges)))
    for row, pairs, _ in ConstraintLoads(problem, [*forced, *free_edge_of]).find_unmet(forced):
        edges = np.array([free_edge_of[pair] for pair in pairs if pair in free_edge_of], int)
        min_free_load = LinearObjective(edges, 1).optimize(face, problem.engine).flow[edges].sum()
        if len(pairs) - len(edges) + min_free_load < row.lower_bound:
            return True
    return False


def _relax_face(problem: AllocationProblem, model: AllocationModel) -> OptimalFace:
    """Drop the artificial edges, and reduce each lower bound by the flow that they can carry."""
    face, network = model.optimal_face, model.optimal_face.network
    lower, upper = face.get_arc_bounds()
    listed = _drop_artificial(model, face.possible_edges)
    lower = np.maximum(lower - network.compute_flow(np.setdiff1d(face.possible_edges, listed)), 0)
    upper = np.minimum(upper, network.compute_flow(listed))
    flow = network.compute_flow(_drop_artificial(model, face.matched_edges))
    free_arcs = np.flatnonzero(lower < upper)
    relaxed = OptimalFace(network, flow, free_arcs, lower[free_arcs], upper[free_arcs])
    return fix_acyclic_arcs(relaxed, problem.engine)
