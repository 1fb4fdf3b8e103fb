"""Inner loops that convert between Python objects and integer arrays."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ..utils.arrays import IntArray


def factorize_small_integers(column: IntArray) -> tuple[IntArray, IntArray] | None:
    """Encode integers in order of first occurrence, using a direct-address table.

    Returns the index of each distinct value's first occurrence and the code of each entry, or
    None if a value is negative or too large for a table of linear size.
    """
    values = np.ascontiguousarray(column, np.int64).data
    if not (table_size := _compute_table_size(values)):
        return None
    first_index, codes = np.empty(len(values), np.intp), np.empty(len(values), np.int32)
    table = np.zeros(table_size, np.int32)
    distinct_count = _assign_codes(values, table.data, first_index.data, codes.data)
    return first_index[:distinct_count], codes


def _compute_table_size(values: memoryview) -> int:
    """Return a power of two above all `values`, or 0 if it would not be linear in their count."""
    bits, size = 0, 1
    for index in range(len(values)):
        bits |= values[index]
    while size <= bits and size < 2 * len(values):
        size *= 2
    return size if 0 <= bits < size else 0


def _assign_codes(
    values: memoryview, table: memoryview, first_index: memoryview, codes: memoryview
) -> int:
    """Fill `first_index` and `codes`, and return the number of distinct values."""
    distinct_count = 0
    for index in range(len(values)):
        # Branch-free, since new values are unpredictable. A code in `table` is offset by 1.
        code, first_index[distinct_count] = table[values[index]], index
        is_new = code == 0
        distinct_count += is_new
        code += is_new * distinct_count
        table[values[index]], codes[index] = code, code - 1
    return distinct_count


def factorize_objects(column: list[Any]) -> tuple[list[Any], IntArray]:
    """Return the distinct objects in order of first occurrence, and the code of each entry."""
    codes = np.empty(len(column), np.int32)
    codes_view = codes.data
    code_by_value: dict[Any, int] = {}
    for index in range(len(codes_view)):
        value = column[index]
        code = code_by_value.get(value)
        if code is None:
            code = code_by_value[value] = len(code_by_value)
        codes_view[index] = code
    return list(code_by_value), codes


def encode_small_ranks(column: Any, max_rank: int) -> tuple[tuple[int, ...], IntArray] | None:
    """Return the distinct ranks in ascending order, and the index of each entry's rank.

    `column` is a list or an integer array. Returns None unless every entry is an int from 0 to
    `max_rank`.
    """
    rank_index = np.empty(len(column), np.int32)
    ranks = rank_index.data
    if isinstance(column, list):
        table_size = _copy_rank_list(column, max_rank, ranks)
    else:
        table_size = _copy_rank_array(np.ascontiguousarray(column, np.int64).data, max_rank, ranks)
    if table_size < 0:
        return None
    table = np.zeros(table_size, np.int32).data
    distinct_ranks: list[int] = []
    for edge in range(len(ranks)):
        table[ranks[edge]] = 1
    for rank in range(table_size):
        if table[rank]:
            table[rank] = len(distinct_ranks)
            distinct_ranks.append(rank)
    for edge in range(len(ranks)):
        ranks[edge] = table[ranks[edge]]
    return tuple(distinct_ranks), rank_index


def _copy_rank_list(column: list[Any], max_rank: int, ranks: memoryview) -> int:
    """Copy `column` to `ranks`. Return the largest rank plus 1, or -1 if one is out of range."""
    table_size = 0
    try:
        for edge in range(len(ranks)):
            if type(column[edge]) is not int:
                return -1
            rank = column[edge]
            if not 0 <= rank <= max_rank:
                return -1
            ranks[edge], table_size = rank, max(table_size, rank + 1)
    except OverflowError:  # the compiled `rank` has 64 bits
        return -1
    return table_size


def _copy_rank_array(column: memoryview, max_rank: int, ranks: memoryview) -> int:
    """As `_copy_rank_list`, for an int64 array."""
    table_size = 0
    for edge in range(len(ranks)):
        if not 0 <= column[edge] <= max_rank:
            return -1
        ranks[edge], table_size = column[edge], max(table_size, column[edge] + 1)
    return table_size


def flatten_preferences(
    preferences: Any,
    read_entries: Callable[[Any, Any], list[Any]],
    read_tie: Callable[[Iterable[Any]], list[Any]],
) -> tuple[list[Any], IntArray, list[Any], list[int]]:
    """Return the applicants, and the applicant index, the post and the rank of each edge.

    ``read_entries(applicant, entries)`` converts any other value of `preferences` than a list or
    a tuple. `read_tie` orders the posts of a tie.
    """
    applicants, stop_edges, posts, ranks = [], [], [], []
    for applicant, entries in preferences.items():
        if type(entries) is not list and type(entries) is not tuple:
            entries = read_entries(applicant, entries)
        for rank, entry in enumerate(entries, 1):
            is_label = type(entry) is int or type(entry) is str  # avoids three subclass checks
            if not is_label and isinstance(entry, (list, set, frozenset)):
                for post in entry if type(entry) is list else read_tie(entry):
                    posts.append(post)
                    ranks.append(rank)
            else:
                posts.append(entry)
                ranks.append(rank)
        applicants.append(applicant)
        stop_edges.append(len(posts))
    applicant_index = np.empty(len(posts), np.int32)
    index_view, start = applicant_index.data, 0
    for index in range(len(stop_edges)):
        stop = stop_edges[index]
        for edge in range(start, stop):
            index_view[edge] = index
        start = stop
    return applicants, applicant_index, posts, ranks


def has_only_types(values: list[Any], types: tuple[type, ...]) -> bool:
    """Return True if the exact type of each of `values` is one of `types`."""
    last_type = None
    for value in values:
        if type(value) is not last_type:
            last_type = type(value)
            if last_type not in types:
                return False
    return True


def are_normalized_pairs(pairs: list[Any]) -> bool:
    """Return True if all `pairs` are 2-tuples whose post has a type with no missing value."""
    for pair in pairs:
        if type(pair) is not tuple or len(pair) != 2 or type(pair[1]) not in (int, str, tuple):
            return False
    return True


def add_pairs(
    pairs: Any,
    applicants: tuple[Any, ...],
    posts: tuple[Any, ...],
    applicant_nodes: memoryview,
    post_nodes: memoryview,
) -> None:
    """Add the labels of each applicant node and post node to the list or set `pairs`."""
    first_post_node, is_set = len(applicants), isinstance(pairs, set)
    for index in range(len(applicant_nodes)):
        pair = applicants[applicant_nodes[index]], posts[post_nodes[index] - first_post_node]
        if is_set:
            pair_set = pairs  # a typed variable makes the method call a C call
            pair_set.add(pair)
        else:
            pairs.append(pair)
