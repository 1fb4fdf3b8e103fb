"""The paper's reduced graph, in which each applicant has a private last-resort post."""

from typing import NamedTuple

import numpy as np

from ..problem.builder import NetworkBuilder
from ..problem.network import Network
from ..utils.arrays import IntArray
from .engine import Engine
from .rank_maximal import FROM_SOURCE, TO_SINK, solve_rank_maximal


class ReducedGraph(NamedTuple):
    """The graph that remains after the phases, with the node partition of each phase."""

    network: Network
    """The one-to-one network, with one more post and edge for each applicant."""
    edges: IntArray
    """The edges that the phases did not delete."""
    classes: dict[int, IntArray]
    """The node partition at the start (key -1) and after each rank index that added an edge."""


def build_reduced_graph(
    network: Network, rank_count: int, engine: Engine, *, history: bool
) -> ReducedGraph:
    """Run the phases with last resorts. Without `history`, only the initial partition is kept."""
    applicants = np.arange(network.applicant_count)
    builder = NetworkBuilder()
    builder.add_applicants(network.applicant_count)
    builder.add_posts(network.post_count)
    first_last_resort = builder.add_posts(network.applicant_count)
    builder.add_edges(*network.get_side_indices(), network.rank_index)
    builder.add_edges(applicants, first_last_resort + applicants, rank_count)
    extended = builder.build()
    side_sizes = [extended.applicant_count, extended.post_count]
    partitions = {-1: np.repeat([FROM_SOURCE, TO_SINK], side_sizes)}

    def record_partition(rank_index: int, labels: IntArray) -> None:
        partitions[rank_index] = labels.copy()

    face = solve_rank_maximal(extended, engine, record_partition if history else None)
    return ReducedGraph(extended, face.free_edges, partitions)
