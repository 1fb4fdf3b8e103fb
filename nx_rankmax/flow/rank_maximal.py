"""The rank-maximal matching algorithm of Irving et al. [1]_, generalized to capacities.

Each phase adds one rank's edges between open nodes, augments, partitions the nodes by
reachability, and fixes the arcs that cross the partition. With unit capacities, the partition is
the even/odd/unreachable (Dulmage-Mendelsohn) decomposition, and an open node is one that has been
even in every phase.

References
----------
.. [1] R. W. Irving, T. Kavitha, K. Mehlhorn, D. Michail and K. Paluch, "Rank-maximal matchings",
   ACM Transactions on Algorithms 2(4), 2006.
"""

from collections.abc import Callable

import numpy as np

from ..problem.network import Network
from ..utils.arrays import IntArray
from .engine import Engine
from .rank_maximal_kernel import PhaseState
lazy from .optimal_face import OptimalFace

UNREACHABLE, FROM_SOURCE, TO_SINK = 0, 1, -1


def solve_rank_maximal(
    network: Network,
    engine: Engine,
    on_phase: Callable[[int, IntArray], None] | None = None,
    *,
    all_tied: bool = False,
) -> OptimalFace:
    """Return the face of the rank-maximal matchings.

    `on_phase` receives the rank index and the partition labels after each phase. It is not called
    for a rank that adds no edge. If `all_tied`, one phase adds all edges, which gives the
    maximum-cardinality matchings; `on_phase` must then be None.
    """
    # Under `all_tied`, better edges still come first, which leaves less work for later objectives.
    sort_key = _coarsen_ranks(network.rank_index) if all_tied else network.rank_index
    state = PhaseState(network, sort_key, all_tied)
    state.run_phases(engine, on_phase, True)
    return OptimalFace.from_capacities(network, *state.get_flow_and_free_arcs())


def find_rank_maximal_edges(network: Network, engine: Engine) -> IntArray:
    """Return the matched edges of `solve_rank_maximal`, without computing the face."""
    state = PhaseState(network, network.rank_index, False)
    state.run_phases(engine, None, False)
    return state.get_matched_edges()


def _coarsen_ranks(rank_index: IntArray) -> IntArray:
    """Merge 256 or more ranks into four, since each rank costs a pass over memory."""
    max_index = int(rank_index.max(initial=0))
    if max_index < 256:
        return rank_index
    return (
        (rank_index > max_index // 64).astype(np.int32)
        + (rank_index > max_index // 16)
        + (rank_index > max_index // 4)
    )
