"""Counting, sampling and enumeration of the optimal matchings."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Literal

import numpy as np

from ..counting.approximate import estimator
from ..counting.approximate.estimator import CountEstimate
from ..counting.components import BipartiteComponent, build_components, iter_distinct_components
from ..counting.exact.counter import count_exactly
from ..counting.session import Seed, open_session
from ..exceptions import InputError
from ..flow.optimal_face import OptimalFace
from ..problem.columns import RankSpec
from ..problem.data import Pair
from ..problem.instance import read_problem_data
from ..sampling import uniform
from ..utils.arrays import IntArray
from ..utils.validation import validate_choice, validate_integer, validate_positive
from .common import Criterion, GraphLike, TopNodes, compute_optimal_face
from .dispatch import dispatchable, get_current_engine
lazy from ..sampling.enumeration import enumerate_matchings
lazy from ..sampling.leximin.lottery import LeximinLottery

LOTTERIES = "uniform", "even"


def _find_components(face: OptimalFace) -> list[tuple[BipartiteComponent, IntArray]]:
    """Return each distinct component of the free edges, with the edges of its copies."""
    return list(iter_distinct_components(build_components(face, get_current_engine())))


def _validate_lottery(lottery: str, method: str) -> None:
    validate_choice("lottery", lottery, LOTTERIES)
    validate_choice("method", method, uniform.METHODS)
    if lottery == "even" and method == "mcmc":
        raise InputError(
            "method='mcmc' is for the uniform lottery. The even lottery is exact at any size and "
            "needs no Markov chain, so omit method"
        )


@dispatchable
def count_rank_maximal_matchings(
    G: GraphLike,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    criterion: Criterion = "rank-maximal",
    effort: float = 1.0,
    progress: bool = False,
    backend: str | None = None,
) -> int:
    """Count the rank-maximal matchings exactly.

    Parameters
    ----------
    {G, top_nodes, rank, capacity, criterion}
    effort : float, default 1.0
        Scales the work budget of each component; 1 allows a few seconds. The work is
        predicted in advance, so `TooHardError` is raised quickly and on every machine alike.
    {progress, backend}

    Returns
    -------
    int
        Python will not print one of over 4,300 digits; ``decimal.Decimal(count)`` will.

    Raises
    ------
    TooHardError
        If a component would exceed the budget. Use `estimate_rank_maximal_count`.
    {errors}

    See Also
    --------
    estimate_rank_maximal_count, all_rank_maximal_matchings

    Notes
    -----
    The problem is #P-complete (:ref:`theorem-3` of [1]_). The time is exponential in the
    treewidth of the edges on which optima differ, and linear if those are nearly a
    forest. See :doc:`/manual/counting`.

    References
    ----------
    {paper}

    Examples
    --------
    >>> rm.count_rank_maximal_matchings(nx.grid_2d_graph(8, 8), rank=None)
    12988816
    """
    effort = validate_positive("effort", effort)
    face = compute_optimal_face(read_problem_data(G, top_nodes, rank, capacity), criterion)
    with open_session(0, None, progress) as session:
        return count_exactly(_find_components(face), effort, session)


@dispatchable
def estimate_rank_maximal_count(
    G: GraphLike,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    criterion: Criterion = "rank-maximal",
    epsilon: float = 0.1,
    delta: float = 0.05,
    method: Literal["auto", "jsv", "rejection", "annealing"] = "auto",
    seed: Seed = None,
    n_jobs: int | None = None,
    progress: bool = False,
    backend: str | None = None,
) -> CountEstimate:
    """Estimate the number of rank-maximal matchings, with a confidence interval.

    Parameters
    ----------
    {G, top_nodes, rank, capacity, criterion}
    epsilon, delta : float, default 0.1 and 0.05
        The target is a relative error of at most `epsilon`, before rounding to an
        integer, with probability ``1 - delta``.
    method : {"auto", "jsv", "rejection", "annealing"}
        ``"auto"`` counts each component exactly if feasible, else by rejection sampling, else
        by annealed importance sampling. ``"jsv"`` is the FPRAS of Jerrum, Sinclair and
        Vigoda. :doc:`/manual/counting` gives the practical limits of each method.
    {seed, n_jobs, progress, backend}

    Returns
    -------
    CountEstimate
        It carries the weakest guarantee used on any component.

    Raises
    ------
    TooHardError
        If ``"jsv"`` or ``"rejection"`` could not finish, or would count wrongly.

    Warns
    -----
    ApproximationWarning
        If the budget is exhausted before an empirical interval meets `epsilon`.

    See Also
    --------
    count_rank_maximal_matchings

    Notes
    -----
    The work grows as ``1 / epsilon**2``, up to a budget of a few minutes on one core.

    Examples
    --------
    >>> G = nx.hypercube_graph(4)
    >>> estimate = rm.estimate_rank_maximal_count(G, rank=None, method="rejection", seed=1)
    >>> estimate.guarantee, estimate.low <= 272 <= estimate.high
    ('proven', True)
    """
    epsilon, delta = validate_positive("epsilon", epsilon, 1), validate_positive("delta", delta, 1)
    validate_choice("method", method, estimator.METHODS)
    with open_session(seed, n_jobs, progress) as session:
        face = compute_optimal_face(read_problem_data(G, top_nodes, rank, capacity), criterion)
        return estimator.estimate_count(_find_components(face), method, epsilon, delta, session)


@dispatchable
def sample_rank_maximal_matchings(
    G: GraphLike,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    criterion: Criterion = "rank-maximal",
    k: int = 1,
    lottery: Literal["uniform", "even"] = "uniform",
    method: Literal["auto", "exact", "mcmc"] = "auto",
    seed: Seed = None,
    n_jobs: int | None = None,
    progress: bool = False,
    backend: str | None = None,
) -> list[set[Pair]]:
    """Sample rank-maximal matchings from a uniform or leximin lottery.

    Parameters
    ----------
    {G, top_nodes, rank, capacity, criterion}
    k : int, default 1
        The number of samples, drawn with replacement.
    lottery : {"uniform", "even"}
        ``"uniform"`` gives all optima the same probability. ``"even"`` is the leximin
        lottery: over each applicant's probability of each rank or better, it maximizes the
        smallest, then the second smallest, and so on. See :doc:`/manual/lotteries`.
    method : {"auto", "exact", "mcmc"}
        For the uniform lottery, ``"exact"`` works wherever `count_rank_maximal_matchings`
        does at its default effort. ``"mcmc"`` is approximately uniform.
        ``"auto"`` uses MCMC only on the components that need it. The even lottery
        is exact at any size, and rejects ``"mcmc"``.
    {seed, n_jobs, progress, backend}

    Returns
    -------
    list of sets of (applicant, post)
        Each is an exact optimum under every method.

    Raises
    ------
    {lottery errors}

    Warns
    -----
    ApproximationWarning
        If ``"auto"`` uses MCMC, or if the budget is exhausted before chains from
        different initial states agree. The warning states their discrepancy.

    See Also
    --------
    rank_maximal_probabilities : The marginal probabilities of this lottery.
    Allocator : Its draws do not depend on the order of the input.

    Notes
    -----
    Exact uniform samples share one count, and each then takes about linear time. Markov
    chains run until they agree, which takes about a second for a thousand applicants;
    further samples are much faster. See :doc:`/manual/counting`.

    Leximin samples share one computation of the marginals. They depend only on the labels,
    the data and the seed, and not on the order of the input or on the backend.

    Examples
    --------
    >>> instance = rm.Instance.from_preferences({"ann": ["x"], "bob": ["x"]})
    >>> samples = rm.sample_rank_maximal_matchings(instance, k=1000, seed=1)
    >>> 450 < samples.count({("ann", "x")}) < 550
    True
    """
    sample_count = validate_integer("k", k, 0)
    _validate_lottery(lottery, method)
    problem = read_problem_data(G, top_nodes, rank, capacity)
    problem.require_pair_orientation()
    with open_session(seed, n_jobs, progress) as session:
        face = compute_optimal_face(problem, criterion)
        samples: Sequence[IntArray | list[int]]
        if lottery == "even":
            samples = LeximinLottery(face, problem).sample(sample_count, session)
        else:
            components = _find_components(face) if sample_count else []
            samples = uniform.sample_edges(components, sample_count, method, session)
    forced_pairs = problem.get_pair_set(face.fixed_matched_edges)
    return [forced_pairs.union(problem.get_pairs(np.array(edges, int))) for edges in samples]


@dispatchable
def rank_maximal_probabilities(
    G: GraphLike,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    criterion: Criterion = "rank-maximal",
    lottery: Literal["uniform", "even"] = "uniform",
    method: Literal["auto", "exact", "mcmc"] = "auto",
    seed: Seed = None,
    n_jobs: int | None = None,
    progress: bool = False,
    backend: str | None = None,
) -> dict[Pair, float]:
    """Compute each pair's marginal probability in a lottery over the rank-maximal matchings.

    Parameters
    ----------
    {G, top_nodes, rank, capacity, criterion}
    lottery : {"uniform", "even"}
    method : {"auto", "exact", "mcmc"}
        Both as in `sample_rank_maximal_matchings`.
    {seed, n_jobs, progress, backend}

    Returns
    -------
    dict
        ``{(applicant, post): probability}`` for each of the `rank_maximal_pairs`. In the
        even lottery some may be 0.

    Raises
    ------
    {lottery errors}

    Warns
    -----
    ApproximationWarning
        If ``"auto"`` has to estimate, or if the budget is exhausted before the chains agree
        and reach the target error. The warning states the largest standard error.

    See Also
    --------
    sample_rank_maximal_matchings, rank_maximal_pairs

    Notes
    -----
    Exact uniform marginals cost several counts. Estimates average 16 Markov chains from
    overdispersed initial states, until no standard error exceeds 0.005.

    Leximin marginals need no seed, and are exactly those with which the pairs are sampled.
    They are rounded to a millionth or finer, so a third becomes 0.333333 or 0.333334.

    Examples
    --------
    >>> instance = rm.Instance.from_preferences({"ann": ["x"], "bob": ["x"]})
    >>> rm.rank_maximal_probabilities(instance)
    {('ann', 'x'): 0.5, ('bob', 'x'): 0.5}
    """
    _validate_lottery(lottery, method)
    problem = read_problem_data(G, top_nodes, rank, capacity)
    problem.require_pair_orientation()
    with open_session(seed, n_jobs, progress) as session:
        face = compute_optimal_face(problem, criterion)
        if lottery == "even":
            marginals = LeximinLottery(face, problem).compute_marginals()
        else:
            components, edge_count = _find_components(face), face.network.edge_count
            marginals = uniform.compute_edge_marginals(components, edge_count, method, session)
            marginals[face.fixed_matched_edges] = 1
    edges = face.possible_edges
    return dict(zip(problem.get_pairs(edges), marginals[edges].tolist()))


@dispatchable
def all_rank_maximal_matchings(
    G: GraphLike,
    top_nodes: TopNodes = None,
    *,
    rank: RankSpec = "rank",
    capacity: Hashable = "capacity",
    criterion: Criterion = "rank-maximal",
    backend: str | None = None,
) -> Iterator[set[Pair]]:
    """Enumerate the rank-maximal matchings lazily, each exactly once.

    Parameters
    ----------
    {G, top_nodes, rank, capacity, criterion, backend}

    Returns
    -------
    iterator of sets of (applicant, post)
        `G` is read at the call, so later changes to it have no effect.

    See Also
    --------
    count_rank_maximal_matchings : Counts them without enumeration.
    sample_rank_maximal_matchings

    Notes
    -----
    With :math:`m` edges, a matching takes :math:`O(m)` time on average and
    :math:`O(m^2)` at worst. Memory use does not depend on the number of matchings.

    Examples
    --------
    >>> G = nx.complete_bipartite_graph(3, 3)
    >>> len(list(rm.all_rank_maximal_matchings(G, rank=None)))
    6
    """
    problem = read_problem_data(G, top_nodes, rank, capacity)
    problem.require_pair_orientation()
    matchings = enumerate_matchings(compute_optimal_face(problem, criterion), get_current_engine())
    return (problem.get_pair_set(edges) for edges in matchings)
