"""Inner loops that read the adjacency and attribute dicts of a graph."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..utils.arrays import BoolArray, IntArray


def count_degrees(adjacency: list[Any]) -> IntArray:
    """Return the length of each mapping in `adjacency`."""
    degree = np.empty(len(adjacency), np.int64)
    degree_view = degree.data
    for node in range(len(degree_view)):
        degree_view[node] = len(adjacency[node])
    return degree


def is_balanced(degree: memoryview, node_mask: memoryview) -> bool:
    """Return True if the nodes of `node_mask` have the same degree sum as the other nodes."""
    difference = 0
    for node in range(len(degree)):
        difference += degree[node] if node_mask[node] else -degree[node]
    return difference == 0


def select_adjacency(
    adjacency: list[Any], degree: memoryview, node_mask: memoryview
) -> tuple[list[Any], IntArray]:
    """Return the mappings of the nodes of `node_mask`, and the node of each of their keys."""
    mappings, edge_count = [], 0
    for node in range(len(degree)):
        if node_mask[node]:
            mappings.append(adjacency[node])
            edge_count += degree[node]
    tail = np.empty(edge_count, np.int32)
    tail_view, edge = tail.data, 0
    for node in range(len(degree)):
        for _ in range(degree[node] if node_mask[node] else 0):
            tail_view[edge] = node
            edge += 1
    return mappings, tail


def index_keys(mappings: list[Any], key_count: int, labels: list[Any]) -> IntArray | None:
    """Return the index in `labels` of each of the `key_count` keys of `mappings`, by hash alone.

    Returns None if two labels have the same hash, or a key has the hash of no label.
    """
    label_count, table_size = len(labels), 1
    while table_size <= 2 * label_count:
        table_size *= 2
    buffer = np.empty(label_count + key_count, np.int64).data
    hashes, queries = buffer[:label_count], buffer[label_count:]
    for index in range(label_count):
        hashes[index] = hash(labels[index])
    _hash_keys(mappings, queries)
    indices, table = np.empty(key_count, np.int32), np.zeros(table_size, np.int32)
    return indices if _fill_indices(queries, hashes, table.data, indices.data) else None


def _hash_keys(mappings: list[Any], hashes: memoryview) -> None:
    index = 0
    for mapping in mappings:
        for key, _ in mapping.items():
            if index < len(hashes):
                hashes[index] = hash(key)
            index += 1
    if index != len(hashes):
        raise RuntimeError("the graph changed while it was being read")


def _fill_indices(
    queries: memoryview, hashes: memoryview, table: memoryview, indices: memoryview
) -> bool:
    """Look up `queries` in `hashes`. A bucket of `table` holds an index plus 1, or 0 if empty."""
    for index in range(len(hashes)):
        bucket = _find_bucket(hashes[index], hashes, table)
        if table[bucket]:
            return False
        table[bucket] = index + 1
    for index in range(len(queries)):
        indices[index] = table[_find_bucket(queries[index], hashes, table)] - 1
        if indices[index] < 0:
            return False
    return True


def _find_bucket(query: int, hashes: memoryview, table: memoryview) -> int:
    """Return the bucket that holds `query`, or the empty bucket where it belongs.

    Open addressing with perturbation, as in CPython's dict, because low bits often coincide.
    """
    mask = len(table) - 1
    bucket, perturbation = query & mask, max(query, ~query)
    while table[bucket] and hashes[table[bucket] - 1] != query:
        perturbation >>= 5
        bucket = (5 * bucket + 1 + perturbation) & mask
    return bucket


def collect_attribute(mappings: Iterable[Any], name: Any, default: Any) -> list[Any]:
    """Return the attribute `name` from every attribute dict that is a value of `mappings`."""
    column = []
    for mapping in mappings:
        for _, attributes in mapping.items():
            if type(attributes) is dict:  # compiles to a C call instead of a method lookup
                builtin_dict = attributes
                column.append(builtin_dict.get(name, default))
            else:
                column.append(attributes.get(name, default))
    return column


def find_zeros(values: list[Any]) -> BoolArray | None:
    """Return a mask of the `values` that are 0, or None unless each is an int or bool, 0 or 1."""
    is_zero = np.empty(len(values), np.bool_)
    is_zero_view = is_zero.data
    for index in range(len(is_zero_view)):
        value = values[index]
        if (type(value) is not int and type(value) is not bool) or value not in (0, 1):
            return None
        is_zero_view[index] = not value
    return is_zero


def color_components(signs: memoryview, tail: memoryview, head: memoryview) -> int:
    """Give each node that has an edge the opposite sign of its parent in a breadth-first search.

    The search starts from all nodes with a nonzero sign. In each component that it does not reach,
    the first node gets the sign 1. Return the size of the last such component, or 0.
    """
    node_count = len(signs)
    offsets = np.zeros(node_count + 2, np.int64).data
    buffer = np.empty(node_count + 2 * len(tail), np.int32).data
    queue, neighbors = buffer[:node_count], buffer[node_count:]
    _fill_adjacency(tail, head, offsets, neighbors)
    size = component_size = 0
    for node in range(node_count):
        if signs[node]:
            queue[size] = node
            size += 1
    _propagate_signs(signs, offsets, neighbors, queue, size)
    for node in range(node_count):
        if not signs[node] and offsets[node] < offsets[node + 1]:
            signs[node], queue[0] = 1, node
            component_size = _propagate_signs(signs, offsets, neighbors, queue, 1)
    return component_size


def _fill_adjacency(
    tail: memoryview, head: memoryview, offsets: memoryview, neighbors: memoryview
) -> None:
    """Build undirected adjacency lists in CSR form. `offsets` has ``node_count + 2`` zeros."""
    for edge in range(len(tail)):
        offsets[tail[edge] + 2] += 1
        offsets[head[edge] + 2] += 1
    for index in range(1, len(offsets)):
        offsets[index] += offsets[index - 1]
    for edge in range(len(tail)):
        neighbors[offsets[tail[edge] + 1]] = head[edge]
        offsets[tail[edge] + 1] += 1
        neighbors[offsets[head[edge] + 1]] = tail[edge]
        offsets[head[edge] + 1] += 1


def _propagate_signs(
    signs: memoryview, offsets: memoryview, neighbors: memoryview, queue: memoryview, size: int
) -> int:
    """Run a breadth-first search from ``queue[:size]``, and return the number of visited nodes."""
    scanned_count = 0
    while scanned_count < size:
        node = queue[scanned_count]
        scanned_count += 1
        for index in range(offsets[node], offsets[node + 1]):
            if not signs[neighbors[index]]:
                signs[neighbors[index]], queue[size] = -signs[node], neighbors[index]
                size += 1
    return size


def split_labels(
    labels: list[Any], is_applicant: memoryview
) -> tuple[tuple[Any, ...], tuple[Any, ...], IntArray]:
    """Return the labels of the applicants and of the posts, and each node's index in its side."""
    applicants: list[Any] = []
    posts: list[Any] = []
    side_index = np.empty(len(is_applicant), np.int32)
    side_index_view = side_index.data
    for node in range(len(is_applicant)):
        side = applicants if is_applicant[node] else posts
        side_index_view[node] = len(side)
        side.append(labels[node])
    return tuple(applicants), tuple(posts), side_index


def are_forward_edges(tail: memoryview, head: memoryview, is_applicant: memoryview) -> bool:
    """Return True if every edge leads from an applicant to a post."""
    for edge in range(len(tail)):
        if not is_applicant[tail[edge]] or is_applicant[head[edge]]:
            return False
    return True
