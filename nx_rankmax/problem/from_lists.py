"""Readers for preference lists and edge lists, and the validation that all readers share."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from operator import length_hint
from typing import Any, NoReturn

import networkx as nx
import numpy as np

from ..exceptions import InputError
from ..utils.arrays import BoolArray, IntArray
from .bounds import DEFAULT_QUOTA, BoundsInput, collapse_mask, parse_bounds, parse_bounds_column
from .builder import NetworkBuilder, NodeBounds
from .columns import (
    HasItems,
    encode_ranks,
    extract_narrow_floats,
    factorize,
    find_duplicate_pair,
    find_first_missing,
    is_missing,
    to_dict,
)
from .data import ProblemData
from .frames import to_frame
from .label_kernel import factorize_objects, flatten_preferences
from .network_kernel import is_sorted_without_duplicates

# HasItems rather than Mapping[Any, BoundsInput], because type checkers infer the value type of
# {"x": 2, "y": (1, 3)} as object.
type BoundsSpec = BoundsInput | HasItems | DEFAULT_QUOTA
type GroupsSpec = Mapping[Any, tuple[BoundsInput, Iterable[Any]]]


def read_preferences(
    preferences: Mapping[Any, Iterable[Any]],
    capacity: BoundsSpec,
    quota: BoundsSpec,
    groups: GroupsSpec | None,
) -> ProblemData:
    """Implement `Instance.from_preferences`."""
    if type(preferences) is not dict:
        preferences = _to_preference_dict(preferences)
    applicants, applicant_index, post_column, rank_column = flatten_preferences(
        preferences, _read_entries, _to_ordered_list
    )
    try:
        posts, post_index = factorize_objects(post_column)
        is_valid = find_first_missing(posts) is None
    except TypeError:  # an unhashable post
        is_valid = False
    if not is_valid:
        _raise_invalid_post(applicants, applicant_index, post_column)
    return build_problem(
        applicants, posts, applicant_index, post_index, rank_column, capacity, quota, groups
    )


def _to_preference_dict(preferences: Any) -> dict[Any, Any]:
    if to_frame(preferences) is not None:
        raise InputError(
            "preferences is a data frame, whose applicants could be its rows or its columns. "
            "If they are its rows, use read_table. If they are its columns, pass a dict of "
            'lists, such as df.to_dict("list")'
        )
    if not hasattr(preferences, "items"):
        raise InputError("preferences must map each applicant to a list of posts")
    return to_dict(preferences, "preferences")


def _read_entries(applicant: Any, entries: Any) -> list[Any]:
    """Return one applicant's `entries` as a list, if they are an ordered collection."""
    if isinstance(entries, np.ndarray) and entries.ndim == 1 and entries.dtype.kind in "iuU":
        labels: list[Any] = entries.tolist()  # Python scalars hash and compare much faster
        return labels
    is_ordered = not isinstance(entries, str | bytes | set | frozenset | Mapping)
    if not is_ordered or not isinstance(entries, Iterable):
        raise InputError(
            f"applicant {applicant!r} has {entries!r}; expected a list of posts, best first"
        )
    return list(entries)


def _raise_invalid_post(
    applicants: list[Any], applicant_index: IntArray, post_column: list[Any]
) -> NoReturn:
    """Raise InputError for the first post that is missing or unhashable."""
    for edge, post in enumerate(post_column):
        try:
            hash(post)
            if not is_missing(post):
                continue
        except TypeError:
            pass
        applicant = applicants[applicant_index[edge]]
        raise InputError(f"applicant {applicant!r} lists {post!r}, which is not a valid label")
    raise InputError("preferences lists posts that cannot be compared for equality")


def _to_ordered_list(posts: Iterable[Any]) -> list[Any]:
    """Return `posts` as a list whose order does not depend on hash randomization."""
    if isinstance(posts, set | frozenset):
        return sorted(posts, key=lambda post: (type(post).__name__, repr(post)))
    return list(posts)


def read_edges(
    applicants: Iterable[Any],
    posts: Iterable[Any],
    ranks: Iterable[Any] | None,
    capacity: BoundsSpec,
    quota: BoundsSpec,
    groups: GroupsSpec | None,
) -> ProblemData:
    """Implement `Instance.from_edges`."""
    applicant_labels, applicant_index = encode_labels("applicants", applicants)
    post_labels, post_index = encode_labels("posts", posts)
    rank_column = np.ones(len(post_index), np.int8) if ranks is None else _read_rank_column(ranks)
    if not len(applicant_index) == len(post_index) == len(rank_column):
        raise InputError(
            f"the columns differ in length: {len(applicant_index)} applicants, "
            f"{len(post_index)} posts and {len(rank_column)} ranks"
        )
    _reject_row_indexed_series("quota", quota, "applicant", applicants)
    _reject_row_indexed_series("capacity", capacity, "post", posts)
    edges = applicant_index, post_index, rank_column
    return build_problem(applicant_labels, post_labels, *edges, capacity, quota, groups)


def _reject_row_indexed_series(name: str, bounds: Any, side: str, label_column: Any) -> None:
    """Raise InputError for ``capacity=df["seats"]``, where ``df`` has one row per edge.

    Such a Series is indexed by row number, and the row numbers would be read as node labels.
    """
    if not hasattr(bounds, "iloc") or len(bounds) != length_hint(label_column, -1):
        return
    index = list(bounds.index)
    edge_index = label_column.index if hasattr(label_column, "iloc") else range(len(label_column))
    if index == list(edge_index) and index != list(label_column):
        raise InputError(
            f"{name} is a Series indexed like the edges, so its index may hold row numbers "
            f"instead of {side}s. If it is a column of the edge table, pass "
            f"df.set_index({side}_column)[{name}_column]. If its index holds the {side}s, "
            f"pass {name}.to_dict()"
        )


def _read_rank_column(ranks: Any) -> Any:
    column = _read_column("ranks", ranks)
    narrow_floats = extract_narrow_floats(ranks)
    return column if narrow_floats is None or np.isnan(narrow_floats).any() else narrow_floats


def _read_column(name: str, values: Any) -> Any:
    """Return the argument `name` as a list or a one-dimensional array."""
    if type(values) is np.ndarray and values.ndim == 1 and values.dtype.kind in "iufU":
        return values
    is_table = getattr(values, "ndim", 1) != 1 or to_frame(values) is not None
    if is_table or isinstance(values, str | set | frozenset | Mapping):
        raise InputError(f"{name} must be one column: a list, an array or a Series")
    if isinstance(values, np.ndarray) and hasattr(values, "mask"):  # np.ma is slow to import
        return values.tolist()  # masked entries become None, which the caller rejects
    if hasattr(values, "to_pylist"):
        return values.to_pylist()  # iteration would yield pyarrow scalars
    dtype = getattr(values, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in "iufU":
        return np.asarray(values)
    if not isinstance(values, Iterable):
        raise InputError(f"{name} must be a column, not {values!r}")
    return list(values)


def encode_labels(name: str, values: Iterable[Any]) -> tuple[list[Any], IntArray]:
    """Return the distinct labels of the column `name`, and the label index of each row."""
    try:
        column = _read_column(name, values)
        labels, codes = factorize(column)
    except TypeError as error:
        raise InputError(f"{name} contains an invalid label: {error}") from None
    is_complete = isinstance(column, np.ndarray) and (
        column.dtype.kind != "f" or np.isfinite(column).all()
    )
    if not is_complete and (code := find_first_missing(labels)) is not None:
        row = int(np.argmax(codes == code))
        raise InputError(f"{name} has no label in row {row}, only {labels[code]!r}")
    return labels, codes


def build_problem(
    applicants: Sequence[Any],
    posts: Sequence[Any],
    applicant_index: IntArray,
    post_index: IntArray,
    ranks: Iterable[Any],
    capacity: BoundsSpec,
    quota: BoundsSpec,
    groups: GroupsSpec | None,
    scores: Sequence[Any] | None = None,
) -> ProblemData:
    """Validate edges, given as indices into `applicants` and `posts`, and their nodes' bounds.

    `ranks` has one entry per edge and may be iterated twice. `scores` has one entry per distinct
    rank, best first. A mapping in `capacity` or `quota` may add nodes that have no edge.

    Raises
    ------
    NodeNotFound
        If a member of a group is neither in `posts` nor a key of `capacity`.
    """

    def format_edge(edge: int) -> str:
        return f"edge {(applicants[applicant_index[edge]], posts[post_index[edge]])!r}"

    applicant_index = np.ascontiguousarray(applicant_index, np.int32)
    post_index = np.ascontiguousarray(post_index, np.int32)
    if not is_sorted_without_duplicates(applicant_index.data, post_index.data, len(posts)) and (
        duplicate := find_duplicate_pair(applicant_index, post_index)
    ):
        first, second = duplicate
        raise InputError(f"{format_edge(first)} is repeated, at indices {first} and {second}")
    distinct_ranks, rank_index = encode_ranks(lambda: ranks, format_edge)

    builder = NetworkBuilder()
    builder.add_edges(applicant_index, post_index, rank_index)
    group_by_post = {} if groups is None else _add_groups(builder, groups)
    if group_by_post:
        assert groups is not None
        _validate_group_members(group_by_post, list(groups), posts, capacity)
        posts = list(dict.fromkeys([*posts, *group_by_post]))
    all_applicants, quota_bounds = _parse_side_bounds(applicants, quota, "quota", "applicant")
    all_posts, capacity_bounds = _parse_side_bounds(posts, capacity, "capacity", "post")
    group_index: IntArray | int = -1
    if group_by_post:
        group_index = np.array([group_by_post.get(post, -1) for post in all_posts])
    builder.add_applicants(len(all_applicants), quota_bounds)
    builder.add_posts(len(all_posts), capacity_bounds, group_index)
    return ProblemData(
        builder.build(),
        all_applicants,
        all_posts,
        tuple(groups or ()),
        distinct_ranks,
        scores=None if scores is None else tuple(scores),
        has_explicit_quota=_find_explicit_quotas(all_applicants, quota),
    )


def _find_explicit_quotas(applicants: Sequence[Any], quota: BoundsSpec) -> bool | BoolArray:
    if not hasattr(quota, "items"):
        return quota is not DEFAULT_QUOTA
    quotas = to_dict(quota, "quota")
    return collapse_mask([quotas[applicant] is not DEFAULT_QUOTA for applicant in applicants])


def _parse_side_bounds(
    labels: Sequence[Any], bounds: BoundsSpec, name: str, side: str
) -> tuple[tuple[Any, ...], NodeBounds]:
    """Return `labels` plus any further keys of the argument `name`, and the bounds of each."""
    if not hasattr(bounds, "items"):
        return tuple(labels), parse_bounds(bounds, name)
    bounds_by_label = to_dict(bounds, name)
    for label in labels:
        if label not in bounds_by_label:
            raise InputError(f"{name} does not name the {side} {label!r}; it must name every one")
    all_labels = tuple(dict.fromkeys([*labels, *bounds_by_label]))
    return all_labels, parse_bounds_column(
        [bounds_by_label[label] for label in all_labels],
        lambda index: f"the {name} of {side} {all_labels[index]!r}",
    )


def parse_groups(groups: GroupsSpec) -> Iterator[tuple[Any, tuple[int, int], list[Any]]]:
    """Yield the name, the lower and upper bound, and the posts of each group."""
    if not isinstance(groups, Mapping):
        raise InputError("groups must map each group's name to (capacity, posts)")
    for name, entry in groups.items():
        match entry:
            case (capacity, Iterable() as posts) if not isinstance(posts, str):
                bounds = parse_bounds(capacity, f"the capacity of group {name!r}")
                yield name, bounds, _to_ordered_list(posts)
            case _:
                raise InputError(f"group {name!r} is {entry!r}; it must be (capacity, posts)")


def _add_groups(builder: NetworkBuilder, groups: GroupsSpec) -> dict[Any, int]:
    """Add `groups` to `builder`, and return the group index of each member."""
    group_by_post: dict[Any, int] = {}
    for name, bounds, posts in parse_groups(groups):
        group_index = builder.add_groups(1, bounds)
        for post in posts:
            if group_by_post.setdefault(post, group_index) != group_index:
                other_name = list(groups)[group_by_post[post]]
                raise InputError(f"post {post!r} is in two groups, {other_name!r} and {name!r}")
    return group_by_post


def _validate_group_members(
    group_by_post: dict[Any, int], names: list[Any], posts: Sequence[Any], capacity: BoundsSpec
) -> None:
    """Reject an unknown member: if it is misspelled, the real post escapes the group's bounds."""
    known_posts = {*posts, *(to_dict(capacity, "capacity") if hasattr(capacity, "items") else ())}
    for post, group_index in group_by_post.items():
        if post not in known_posts:
            raise nx.NodeNotFound(
                f"{post!r}, in group {names[group_index]!r}, is not a post. Correct its spelling, "
                "or, if it is a post that nobody lists, give it an entry in capacity"
            )
