"""Conversion of a user's matching to validated edge indices."""

from collections.abc import Iterable, Mapping, Sequence, Set
from contextlib import suppress
from itertools import chain, repeat
from operator import itemgetter
from typing import Any, Protocol, cast

import networkx as nx
import numpy as np

from ..exceptions import InputError, InvalidMatchingError
from ..utils.arrays import IntArray, find_first_true
from ..utils.text import format_count
from .columns import is_finite_number, is_missing, to_python_scalar
from .data import Pair, ProblemData
from .frames import Frame, to_frame, to_list
from .label_kernel import are_normalized_pairs


class _HasPairs(Protocol):
    """An `Allocation`, which this layer cannot import."""

    @property
    def pairs(self) -> Iterable[Pair]: ...


class _SupportsArray(Protocol):
    """An array, a Series or a DataFrame."""

    def __array__(self) -> Any: ...


class _IGraphMatching(Protocol):
    """An ``igraph.Matching``, which is an optional dependency."""

    def match_of(self, vertex: Any, /) -> Any: ...


type Matching = (
    Iterable[Pair | list[Any] | dict[str, Any]]
    | Mapping[Any, Any]
    | _SupportsArray
    | _HasPairs
    | _IGraphMatching
)

_OPTIONAL_FIELDS = "rank", "round", "room"
_CSV_INDEX_HEADERS = "", "unnamed: 0"
"""The headers that polars and pandas give to the index column that ``to_csv`` wrote."""


def read_matching(
    problem: ProblemData, matching: Matching, *, check_lower_bounds: bool = False
) -> IntArray:
    """Return the flow of `matching`, after checking upper bounds and optionally lower bounds."""
    network = problem.network
    pairs = drop_mirrored_pairs(problem, to_pairs(matching, "the matching"))
    flow = network.compute_flow(require_edges(problem, pairs))
    loads = flow[network.load_arcs]
    if (node := find_first_true(loads > network.upper_bound)) is not None:
        raise InvalidMatchingError(
            f"not a matching: {problem.describe_node(node)} has "
            f"{format_count(loads[node], 'partner')}, but its capacity is "
            f"{network.upper_bound[node]}"
        )
    if check_lower_bounds and (node := find_first_true(loads < network.lower_bound)) is not None:
        raise InvalidMatchingError(
            f"{problem.describe_node(node)} has {format_count(loads[node], 'partner')}, "
            f"below its minimum of {network.lower_bound[node]}"
        )
    return flow


def to_pairs(matching: Matching, name: str) -> list[Pair]:
    """Convert the argument `name` to a list of pairs, dropping rows whose post is missing."""
    if are_normalized_pairs(pairs := _read_rows(matching, name)):
        return pairs
    if set(map(type, pairs)) != {tuple} or set(map(len, pairs)) != {2}:
        pairs = [_read_pair(row, name) for row in pairs]
    return [pair for pair in pairs if not is_missing(pair[1])]


def is_two_way(rows: Sequence[Any]) -> bool:
    """Return True if `rows` are distinct pairs that each occur in both orders."""
    try:
        if not rows or type(rows[0]) is not tuple or rows[0][::-1] not in rows:
            return False
        mirrored = {row[::-1] for row in rows if type(row) is tuple and len(row) == 2}
        return len(mirrored) == len(rows) and mirrored.issuperset(rows)
    except TypeError, ValueError:  # an invalid label, which the lookup of the pairs reports
        return False


def drop_mirrored_pairs[T](problem: ProblemData, rows: list[T]) -> list[T]:
    """Return the ``(applicant, post)`` half of a two-way matching, or any other `rows` unchanged.

    A label that is on both sides of `problem` cannot orient its pairs, so both orders remain.
    """
    if not is_two_way(rows):
        return rows
    applicants, posts = problem.applicant_node, problem.post_node

    def get_side(label: Any) -> int:
        return (label in posts) - (label in applicants)

    pairs: dict[Any, None] = {}
    for first, second in cast("list[Pair]", rows):
        is_unknown = not any(label in applicants or label in posts for label in (first, second))
        if get_side(first) <= get_side(second) and not (is_unknown and (second, first) in pairs):
            pairs[first, second] = None
    return list(pairs)


def read_pair_fields(
    matching: Any, name: str, *, keep_missing_posts: bool = False
) -> list[tuple[Pair, dict[str, Any]]]:
    """Return each pair with the `_OPTIONAL_FIELDS` that its row has, None if missing.

    A row whose post is missing is dropped, unless `keep_missing_posts`.
    """
    if hasattr(matching, "pairs") and hasattr(matching, "rows"):
        matching = matching.rows
    if (columns := _read_columns(matching, name)) is not None:
        rows = [dict(zip(columns, row)) for row in zip(*map(to_list, columns.values()))]
    elif are_normalized_pairs(rows := _read_rows(matching, name)):
        return [(pair, {}) for pair in cast("list[Pair]", rows)]
    pairs = (_read_pair(row, name) for row in rows)
    return [
        (pair, _read_optional_fields(_get_named_fields(row) or {}, name))
        for pair, row in zip(pairs, rows)
        if keep_missing_posts or not is_missing(pair[1])
    ]


def _read_pair(row: Any, name: str) -> Pair:
    if (fields := _get_named_fields(row)) is not None:
        return fields["applicant"], fields["post"]
    pair = tuple(row) if isinstance(row, Iterable) and not isinstance(row, str) else ()
    if len(pair) != 2:
        raise InputError(f"{name} holds {row!r}, which is not a pair")
    return pair


def _get_named_fields(row: Any) -> Mapping[str, Any] | None:
    """Return the fields of a row of an `Allocation` or of its JSON output, else None."""
    fields = row._asdict() if hasattr(row, "_asdict") else row
    return fields if isinstance(fields, dict) and {"applicant", "post"} <= fields.keys() else None


def _read_optional_fields(row: Mapping[str, Any], name: str) -> dict[str, Any]:
    fields = {
        key: None if is_missing(row[key]) else to_python_scalar(row[key])
        for key in _OPTIONAL_FIELDS
        if key in row
    }
    if (round_number := fields.get("round")) is not None:
        if not is_finite_number(round_number) or round_number != int(round_number):
            pair = row["applicant"], row["post"]
            raise InputError(
                f"{name} gives {pair!r} the round {round_number!r}; it must be an integer"
            )
        fields["round"] = int(round_number)
    return fields


def _read_rows(matching: Any, name: str) -> list[Any]:
    if (columns := _read_columns(matching, name)) is not None:
        return list(zip(to_list(columns["applicant"]), to_list(columns["post"])))
    if hasattr(matching, "match_of"):
        return _read_igraph_matching(matching)
    if _is_mapping(matching):
        return list(matching.items())
    pairs = getattr(matching, "pairs", matching)
    if not isinstance(pairs, Iterable) or isinstance(pairs, str):
        raise InputError(
            f"{name} must be pairs or a dict, a DataFrame, an array or an Allocation, not {pairs!r}"
        )
    return list(pairs)


def _read_igraph_matching(matching: Any) -> list[Pair]:
    """Return the pairs of an ``igraph.Matching`` in both orders, since either side may apply."""
    vertices, types = matching.graph.vs, matching.types
    names = vertices["name"] if "name" in vertices.attributes() else [None] * len(vertices)
    labels = [index if name is None else name for index, name in enumerate(names)]
    edges = [(vertex, mate) for vertex, mate in enumerate(matching.matching) if mate >= 0]
    edges.sort(key=lambda edge: types[edge[0]])
    if len(set(labels)) < len(labels):  # only the types distinguish equal names
        edges = edges[: len(edges) // 2]
    return [(labels[vertex], labels[mate]) for vertex, mate in edges]


def _read_columns(table: Any, name: str) -> dict[str, Any] | None:
    """Return the columns of a data frame or array by field name, or None for other types.

    Without the headers "applicant" and "post", the first two columns are used for those.
    """
    if (frame := to_frame(table) or _array_to_frame(table)) is None:
        return None
    headers, columns = list(map(_normalize_header, frame.headers)), frame.columns
    if len(columns) > 2 and headers[0] in _CSV_INDEX_HEADERS:
        headers, columns = headers[1:], columns[1:]
    label_levels = frame.get_label_levels()
    column_by_header = {_normalize_header(header): level for header, level in label_levels}
    if len(label_levels) == 1 and headers[:1] == ["post"]:
        column_by_header = {"applicant": label_levels[0][1]}
    column_by_header |= dict(zip(headers[::-1], columns[::-1]))  # the first duplicate wins
    if not {"applicant", "post"} <= column_by_header.keys():
        if len(columns) < 2 and len(table):
            raise InputError(
                f"{name} has {format_count(len(columns), 'column')}; it needs applicants in the "
                "first and posts in the second. For applicants in a DataFrame's index, use "
                "reset_index()"
            )
        first_two = zip(("applicant", "post"), columns if len(columns) > 1 else [[], []])
        column_by_header = dict(zip(headers[2:], columns[2:])) | dict(first_two)
    keys = "applicant", "post", *_OPTIONAL_FIELDS
    return {key: column_by_header[key] for key in keys if key in column_by_header}


def _normalize_header(header: Any) -> str:
    return str(header).strip().casefold()


def _array_to_frame(table: Any) -> Frame | None:
    if isinstance(table, np.ndarray) and (fields := table.dtype.names):
        return Frame(list(fields), [table[field] for field in fields], [])
    if getattr(table, "ndim", None) != 2 or not hasattr(table, "__array__"):
        return None
    columns = list(np.ma.array(table, subok=False).T[:2])
    return Frame([None] * len(columns), columns, [])


def _is_mapping(matching: Any) -> bool:
    """Return True if `matching` maps applicants to posts.

    ``G.edges`` and a pandas Series of pairs have ``items()`` too, but are collections of pairs.
    """
    if isinstance(matching, Set) or not hasattr(matching, "items"):
        return False
    return not hasattr(matching, "iloc") or not set(map(type, matching)) <= {tuple, list}


def lookup_nodes(node_by_label: Mapping[Any, int], labels: list[Any]) -> IntArray:
    """Return the node of each of `labels`, or -1 for an unknown label."""
    try:
        if len(labels) > 1:
            with suppress(KeyError):  # a single itemgetter call is twice as fast
                return np.array(itemgetter(*labels)(node_by_label), np.int32)
        return np.fromiter(map(node_by_label.get, labels, repeat(-1)), np.int32)
    except TypeError as error:
        raise InputError(f"a pair contains an invalid label: {error}") from None


def require_edges(problem: ProblemData, pairs: Sequence[Pair]) -> IntArray:
    """Return the edge of each of `pairs`, or raise InvalidMatchingError for a non-edge."""
    edges = lookup_edges(problem, pairs, require_known_nodes=True)
    if (index := find_first_true(edges < 0)) is not None:
        raise InvalidMatchingError(f"the pair {pairs[index]!r} is not an edge")
    return edges


def lookup_edges(
    problem: ProblemData, pairs: Sequence[Pair], *, require_known_nodes: bool
) -> IntArray:
    """Return the edge of each of `pairs`, or -1 for a non-edge.

    With `require_known_nodes`, an unknown label raises NodeNotFound.
    """
    labels = list(chain.from_iterable(pairs))
    first_labels, second_labels = labels[0::2], labels[1::2]
    applicant_nodes = lookup_nodes(problem.applicant_node, first_labels)
    post_nodes = lookup_nodes(problem.post_node, second_labels)
    is_known = np.stack([applicant_nodes >= 0, post_nodes >= 0], axis=1)
    # The caller cannot know the orientation of sides that were inferred.
    accepts_reversed = problem.accepts_reversed_pairs or not problem.sides_known
    if accepts_reversed and not is_known.all():
        is_reversed = ~is_known.all(axis=1)
        reversed_posts = lookup_nodes(problem.post_node, first_labels)
        reversed_applicants = lookup_nodes(problem.applicant_node, second_labels)
        is_known |= np.stack([reversed_posts >= 0, reversed_applicants >= 0], axis=1)
        applicant_nodes[is_reversed] = reversed_applicants[is_reversed]
        post_nodes[is_reversed] = reversed_posts[is_reversed]
    if require_known_nodes and (flat_index := find_first_true(~is_known)) is not None:
        index, side = divmod(flat_index, 2)
        role = "a node of the graph" if accepts_reversed else ("an applicant", "a post")[side]
        raise nx.NodeNotFound(
            f"{pairs[index][side]!r}, in the pair {pairs[index]!r}, is not {role}"
        )
    return problem.find_edges(applicant_nodes, post_nodes)
