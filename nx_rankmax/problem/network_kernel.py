"""Inner loops that check an edge list and lay it out as the arcs of a network."""

import numpy as np

from ..utils.arrays import IntArray


def is_sorted_without_duplicates(
    applicant_index: memoryview, post_index: memoryview, post_count: int
) -> bool:
    """Return True if the edges are sorted by applicant and no edge is repeated."""
    last_applicant = np.zeros(post_count, np.int32).data  # plus 1, so that 0 means none
    for edge in range(len(post_index)):
        if last_applicant[post_index[edge]] == applicant_index[edge] + 1:
            return False
        if edge and applicant_index[edge] < applicant_index[edge - 1]:
            return False
        last_applicant[post_index[edge]] = applicant_index[edge] + 1
    return True


def build_arcs(
    edge_blocks: list[tuple[IntArray, IntArray]],
    edge_count: int,
    applicant_count: int,
    upper_bound: memoryview,
) -> tuple[IntArray, IntArray, IntArray]:
    """Return the tails, heads and capacities of a network in which every parent is the root.

    `edge_blocks` holds pairs of applicant and post indices, with `edge_count` edges in total.
    """
    root_node = len(upper_bound)
    arc_count = edge_count + root_node
    array = np.empty(3 * arc_count, np.int32)
    arcs = array.data
    tail, head, capacity = arcs[:arc_count], arcs[arc_count : 2 * arc_count], arcs[2 * arc_count :]
    start = 0
    for applicants, posts in edge_blocks:
        if len(posts) != len(applicants) or start + len(posts) > edge_count:
            raise ValueError("applicant_index and post_index must have one entry for each edge")
        applicant_index = np.ascontiguousarray(applicants, np.int32)
        post_index = np.ascontiguousarray(posts, np.int32)
        _copy_indices(applicant_index.data, 0, tail[start:])
        _copy_indices(post_index.data, applicant_count, head[start:])
        start += len(posts)
    for edge in range(edge_count):
        capacity[edge] = 1
    for node in range(root_node):
        is_applicant = node < applicant_count
        tail[edge_count + node] = root_node if is_applicant else node
        head[edge_count + node] = node if is_applicant else root_node
        capacity[edge_count + node] = min(upper_bound[node], edge_count + 1)
    return array[:arc_count], array[arc_count : 2 * arc_count], array[2 * arc_count :]


def _copy_indices(indices: memoryview, offset: int, destination: memoryview) -> None:
    for position in range(len(indices)):
        destination[position] = indices[position] + offset
