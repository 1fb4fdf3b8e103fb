"""The pickle format of an `Instance`.

The state is a dict of builtins and arrays, and names no private class. Compiled kernels do not
check bounds, so `deserialize_problem` validates every index, dtype and length. After a change to
the format, increase `FORMAT_VERSION` and convert the previous one in ``migrations/instance.py``.
"""

from collections.abc import Callable
from numbers import Real
from operator import gt, lt
from typing import Any
lazy from decimal import Decimal

import numpy as np

from ..exceptions import InputError
from ..utils.arrays import IntArray, find_first_true
from .bounds import MAX_BOUND, collapse_mask
from .builder import NetworkBuilder
from .columns import find_duplicate_pair, is_finite_number
from .data import ProblemData

FORMAT_VERSION = 5


class CorruptPickleError(InputError):
    """The pickled state of an `Instance` is invalid. `field` names the invalid entry."""

    def __init__(self, field: str, cause: str) -> None:
        super().__init__(field, cause)
        self.field, self.cause = field, cause

    def __str__(self) -> str:
        return f"the pickle of this Instance is corrupt: {self.field} {self.cause}"


def serialize_problem(problem: ProblemData) -> dict[str, Any]:
    """Return the state to pickle. Arrays are copies, because protocol 5 exposes their buffers."""
    network = problem.network
    edge_applicants, edge_posts = network.get_side_indices()
    forbidden_applicants, forbidden_posts = problem.forbidden_pairs or np.zeros((2, 0), np.int64)
    has_explicit_quota = np.broadcast_to(problem.has_explicit_quota, network.applicant_count)
    return {
        "applicants": problem.applicants,
        "posts": problem.posts,
        "groups": problem.groups,
        "ranks": tuple(problem.ranks),
        "scores": None if problem.scores is None else tuple(problem.scores),
        "edge_applicants": edge_applicants.copy(),
        "edge_posts": edge_posts,
        "edge_ranks": network.rank_index.copy(),
        "lower_bounds": network.lower_bound.copy(),
        "upper_bounds": network.upper_bound.copy(),
        "post_groups": network.post_group_index,
        "forbidden_applicants": np.array(forbidden_applicants),
        "forbidden_posts": np.array(forbidden_posts),
        "has_explicit_quota": has_explicit_quota.astype(np.uint8),
        "sides_known": problem.sides_known,
        "has_ambiguous_sides": problem.has_ambiguous_sides,
    }


def deserialize_problem(state: Any) -> ProblemData:
    """Validate `state`, and return the problem that it describes."""
    if not isinstance(state, dict):
        raise CorruptPickleError("state", f"is a {type(state).__name__}, not a dict")
    applicants, posts, groups = (
        _read_labels(state, field) for field in ("applicants", "posts", "groups")
    )
    ranks = _read_monotonic(state, "ranks", None, lt)
    has_scores = _get_field(state, "scores") is not None
    scores = _read_monotonic(state, "scores", len(ranks), gt) if has_scores else None

    def read_pairs(prefix: str) -> tuple[IntArray, IntArray]:
        tail = _read_integers(state, f"{prefix}_applicants", None, range(len(applicants)))
        return tail, _read_integers(state, f"{prefix}_posts", len(tail), range(len(posts)))

    edges, forbidden_pairs = read_pairs("edge"), read_pairs("forbidden")
    rank_index = _read_integers(state, "edge_ranks", len(edges[0]), range(len(ranks)))
    if duplicate := find_duplicate_pair(*edges):
        raise CorruptPickleError("edge_posts", f"repeats a pair at indices {duplicate}")
    group_index = _read_integers(state, "post_groups", len(posts), range(-1, len(groups)))
    node_count = len(applicants) + len(posts) + len(groups)
    upper_bounds = _read_integers(state, "upper_bounds", node_count, range(MAX_BOUND + 1))
    lower_bounds = _read_integers(state, "lower_bounds", node_count, range(MAX_BOUND + 1))
    if (node := find_first_true(lower_bounds > upper_bounds)) is not None:
        raise CorruptPickleError("lower_bounds", f"exceeds upper_bounds at index {node}")
    has_explicit_quota = _read_integers(state, "has_explicit_quota", len(applicants), range(2))

    applicant_bounds, post_bounds, group_bounds = np.hsplit(
        np.stack([lower_bounds, upper_bounds]), [len(applicants), len(applicants) + len(posts)]
    )
    builder = NetworkBuilder()
    builder.add_applicants(len(applicants), applicant_bounds)
    builder.add_posts(len(posts), post_bounds, group_index)
    builder.add_groups(len(groups), group_bounds)
    builder.add_edges(*edges, rank_index)
    return ProblemData(
        builder.build(),
        applicants,
        posts,
        groups,
        ranks,
        sides_known=_read_flag(state, "sides_known"),
        scores=scores,
        has_explicit_quota=collapse_mask(has_explicit_quota > 0),
        forbidden_pairs=forbidden_pairs if len(forbidden_pairs[0]) else None,
        has_ambiguous_sides=_read_flag(state, "has_ambiguous_sides"),
    )


def _get_field(state: dict[str, Any], field: str) -> Any:
    if field not in state:
        raise CorruptPickleError(field, "is missing")
    return state[field]


def _read_flag(state: dict[str, Any], field: str) -> bool:
    if not isinstance(value := _get_field(state, field), bool):
        raise CorruptPickleError(field, f"is a {type(value).__name__}, not a bool")
    return value


def _read_tuple(state: dict[str, Any], field: str, length: int | None) -> tuple[Any, ...]:
    if not isinstance(values := _get_field(state, field), tuple | list):
        raise CorruptPickleError(field, f"is a {type(values).__name__}, not a tuple")
    if length not in (None, len(values)):
        raise CorruptPickleError(field, f"has length {len(values)}, not {length}")
    return tuple(values)


def _read_labels(state: dict[str, Any], field: str) -> tuple[Any, ...]:
    labels = _read_tuple(state, field, None)
    try:
        distinct_labels = set(labels)
    except TypeError:
        raise CorruptPickleError(field, "has an unhashable label") from None
    if len(distinct_labels) < len(labels):
        raise CorruptPickleError(field, "has a duplicate label")
    return labels


def _read_monotonic(
    state: dict[str, Any], field: str, length: int | None, precedes: Callable[[Any, Any], bool]
) -> tuple[Any, ...]:
    """Return a tuple of finite numbers that is strictly ordered by `precedes`."""
    values = _read_tuple(state, field, length)
    # In a monotonic sequence, only the first and last values can be infinite.
    if not (
        all(issubclass(cls, Real) or issubclass(cls, Decimal) for cls in set(map(type, values)))
        and all(map(is_finite_number, values[:1] + values[-1:]))
        and all(map(precedes, values, values[1:], strict=False))
    ):
        raise CorruptPickleError(field, "is not a sequence of distinct finite numbers, best first")
    return values


def _read_integers(
    state: dict[str, Any], field: str, length: int | None, allowed: range
) -> IntArray:
    """Return a validated copy, because the caller may still modify the original's buffer."""
    array = _get_field(state, field)
    if not isinstance(array, np.ndarray) or array.ndim != 1 or array.dtype.kind not in "iu":
        raise CorruptPickleError(field, "is not a one-dimensional integer array")
    array = np.array(array)
    if length not in (None, len(array)):
        raise CorruptPickleError(field, f"has length {len(array)}, not {length}")
    if (index := find_first_true((array < allowed.start) | (array >= allowed.stop))) is not None:
        raise CorruptPickleError(field, f"has {array[index]} at index {index}, outside {allowed}")
    return np.asarray(array, np.int64)
