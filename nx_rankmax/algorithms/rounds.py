"""Distribution of a matching's pairs over rounds, by equitable edge coloring."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import numpy as np

from ..counting.session import Seed, open_session
from ..criteria.base import Criterion
from ..criteria.compiler import compile_steps, parse_criterion
from ..criteria.context import CompileContext
from ..exceptions import InputError
from ..flow.edge_coloring import add_root_group, color_edges_equitably, color_edges_near
from ..modeling.compilation import compile_problem
from ..modeling.renumbering import Renumbering, replace_edges
from ..problem.builder import NetworkBuilder
from ..problem.columns import encode_pairs, factorize
from ..problem.data import Pair, ProblemData
from ..problem.matchings import Matching, is_two_way, to_pairs
from ..utils.arrays import IntArray, stable_argsort
from ..utils.validation import validate_integer
from .dispatch import get_current_engine, resolve_engine
from .docstrings import fill_docstring

# A result has a set or a row for each round, so a mistyped count could exhaust the memory.
MAX_SESSION_COUNT = 10**7


@fill_docstring
def split_matching(
    matching: Matching, rounds: int, *, seed: Seed = None, backend: str | None = None
) -> list[set[Pair]]:
    """Split a matching into rounds, as evenly as possible for every applicant and post.

    A node with ``d`` pairs gets ``d // rounds`` of them in each round, or one more. For
    a day of five rounds, where each workshop runs every time with 20 seats, solve with
    quota 5 and capacity 100, and split.

    Parameters
    ----------
    matching : pairs, dict, DataFrame, array or Allocation
        With the applicant first in each pair. A table supplies the columns ``applicant`` and
        ``post``, or else its first two. Of a dict that has every pair in both orders, as
        ``nx.bipartite`` returns, the first order is used. Pass its ``items()`` to use both.
    rounds : int
        The number of rounds, from 1 to 10,000,000.
    seed : int, random generator or None
        As in NetworkX. The same pairs, seed and backend give the same rounds, regardless of the
        order of the pairs. The distribution over splits is not uniform.
    {backend}

    Returns
    -------
    list of sets of (applicant, post)
        One for each round. They are disjoint, and their sizes differ by at most 1.

    See Also
    --------
    PerApplicant : For posts that each run at one fixed time.

    Notes
    -----
    This is de Werra's equitable edge coloring. It computes ``rounds - 1`` maximum flows.
    To keep each round within limits on groups or kinds too, use ``Allocator(..., rounds=)``.

    Examples
    --------
    >>> day = [(pupil, workshop) for pupil in ("ann", "bob") for workshop in ("art", "bio")]
    >>> sorted(map(sorted, rm.split_matching(day, 2, seed=1)))
    [[('ann', 'art'), ('bob', 'bio')], [('ann', 'bio'), ('bob', 'art')]]
    """
    rounds, problem = validate_round_count(rounds), _build_problem_from_pairs(matching)
    shuffled = _shuffle_nodes(problem, *problem.network.get_side_indices(), _create_rng(seed))
    round_index = color_edges_equitably(shuffled.network, rounds, resolve_engine(backend))
    return _group_by_round(shuffled, round_index, rounds)


def assign_rounds(
    problem: ProblemData,
    criterion: Criterion,
    pairs: Iterable[Pair],
    rounds: int,
    *,
    previous_rounds: Mapping[Pair, int] | None = None,
    seed: Seed = 0,
) -> list[set[Pair]]:
    """Split `pairs` into rounds that each satisfy the capacities and the limits by kind.

    `problem` and `criterion` give the bounds of one round. `pairs` must satisfy those bounds
    multiplied by `rounds`, but need not be edges of `problem`. A local search keeps as many pairs
    as it can in their `previous_rounds`, which are indices from 0.
    """
    pairs, rng = list(pairs), _create_rng(seed)
    applicant_index = np.array([problem.applicant_node[label] for label, _ in pairs], np.int32)
    post_nodes = np.array([problem.post_node[label] for _, label in pairs], np.int32)
    post_index = post_nodes - problem.network.applicant_count
    shuffled = _shuffle_nodes(problem, applicant_index, post_index, rng)
    steps = [step for step in parse_criterion(criterion) if step.is_per_round]
    compiled = compile_problem(shuffled, compile_steps(CompileContext(shuffled, shuffled), steps))
    network = compiled.problem.network
    for constraint in compiled.constraints:
        network = constraint.merge_into_network(network)
    valid_rounds = {
        pair: index for pair, index in (previous_rounds or {}).items() if 0 <= index < rounds
    }
    edge_pairs = shuffled.get_pairs(np.arange(network.edge_count))
    preferred_round = np.array([valid_rounds.get(pair, -1) for pair in edge_pairs], int)
    if (preferred_round >= 0).any():
        round_index = color_edges_near(network, rounds, preferred_round, rng, get_current_engine())
    else:
        round_index = color_edges_equitably(network, rounds, get_current_engine())
    return _group_by_round(shuffled, round_index, rounds)


def validate_round_count(rounds: Any) -> int:
    """Return `rounds` as an int, if it is between 1 and `MAX_SESSION_COUNT`."""
    round_count = validate_integer("rounds", rounds, 1)
    if round_count > MAX_SESSION_COUNT:
        raise InputError(f"{rounds} rounds exceed the limit of {MAX_SESSION_COUNT} sessions")
    return round_count


def _build_problem_from_pairs(matching: Matching) -> ProblemData:
    """Return a problem whose edges are the pairs of `matching`. Its bounds are unused."""
    pairs = to_pairs(matching, "the matching")
    if (isinstance(matching, Mapping) or hasattr(matching, "match_of")) and is_two_way(pairs):
        index_by_pair = {pair: index for index, pair in enumerate(pairs)}
        pairs = [pair for pair in pairs if index_by_pair[pair] <= index_by_pair[pair[::-1]]]
    labels = list(chain.from_iterable(pairs))
    try:
        applicants, applicant_index = factorize(labels[0::2])
        posts, post_index = factorize(labels[1::2])
    except TypeError as error:
        raise InputError(f"a pair contains an invalid label: {error}") from None
    builder = NetworkBuilder()
    builder.add_applicants(len(applicants), (0, 0))
    builder.add_posts(len(posts), (0, 0))
    builder.add_edges(applicant_index, post_index, 0)
    return ProblemData(builder.build(), tuple(applicants), tuple(posts), groups=(), ranks=(0,))


def _create_rng(seed: Seed) -> np.random.Generator:
    with open_session(seed, None, False) as session:
        return session.spawn_run().rng


def _shuffle_nodes(
    problem: ProblemData, applicant_index: IntArray, post_index: IntArray, rng: np.random.Generator
) -> ProblemData:
    """Return `problem` with randomly permuted nodes, and the given distinct pairs as its edges.

    Labels are sorted before the permutation, because the order of a set differs between runs.
    One more group, above all posts, makes the coloring balance the sizes of the rounds too.
    """
    sides = problem.applicants, problem.posts, problem.groups
    orders = [rng.permutation(_argsort_labels(labels)) for labels in sides]
    keys = np.unique(encode_pairs(applicant_index, post_index))
    problem = replace_edges(problem, (*np.divmod(keys, 2**32), np.zeros_like(keys)))
    shuffled = Renumbering.build(problem.network, *orders).apply(problem)
    return replace(
        shuffled, network=add_root_group(shuffled.network), groups=(*shuffled.groups, None)
    )


def _argsort_labels(labels: Sequence[Any]) -> IntArray:
    are_comparable = set(map(type, labels)) in ({int}, {str})
    keys = labels if are_comparable else list(map(repr, labels))
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)


def _group_by_round(problem: ProblemData, round_index: IntArray, rounds: int) -> list[set[Pair]]:
    pairs = iter(problem.get_pairs(stable_argsort(round_index)))
    sizes = np.bincount(round_index, minlength=rounds).tolist()
    return [set(islice(pairs, size)) for size in sizes]
