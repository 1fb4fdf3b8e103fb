"""Fix most arcs of a large minimum-cost flow problem by epsilon-scaling.

After each phase the flow is an epsilon-optimal circulation. If no cycle has more than L arcs,
every cycle through a residual arc with reduced cost above ``L * epsilon`` has positive cost, so
that arc has the same flow in every optimum and is fixed [1]_. Scaling stops when few arcs remain,
and `lexicographic` solves those exactly.

References
----------
.. [1] A. V. Goldberg and R. E. Tarjan, "Finding minimum-cost circulations by successive
   approximation", Mathematics of Operations Research 15(3), 1990.
"""

import numpy as np

from ...utils.arrays import IntArray
from ..optimal_face import OptimalFace
from ..residual import validate_graph_size
from .auction import Auction

# Each phase divides epsilon by this factor.
_SCALING_FACTOR = 5
# Scaling stops once the remaining arcs are at most this multiple of the maximum cycle length, where
# shortest paths are faster. Large posts keep more arcs and so scale further, which is desirable
# because each search would scan all of their holders.
_TARGET_ARCS_PER_CYCLE_ARC = 3
# If the first phase needs more than _FIRST_PHASE_WORK steps for each arc, it restarts with epsilon
# multiplied by _EPSILON_GROWTH.
_FIRST_PHASE_WORK, _EPSILON_GROWTH = 50, 25
# Bidding is slow on sparse graphs with long paths. A phase may take this many steps for each arc,
# multiplied by the ratio of the arc count to the maximum cycle length.
_MAX_PHASE_WORK = 25
# A phase moves a potential by a few maximum path costs, and there are fewer than 40 phases, so this
# limit keeps all prices within int64.
_MAX_PATH_COST = 2**53


def fix_by_auction(
    face: OptimalFace, cost: IntArray, is_rounded: bool
) -> tuple[OptimalFace, IntArray]:
    """Return the subface and its reduced costs; see `lexicographic.presolve_by_auction`."""
    node_count, max_cost = face.network.node_count, max(int(cost.max()), -int(cost.min()))
    validate_graph_size(node_count, len(cost))
    shift = (max_cost * node_count // _MAX_PATH_COST).bit_length()
    scaled_cost, max_cost = cost >> shift if shift else cost, (max_cost >> shift) + 1
    flow = face.flow.take(face.free_arcs) - face.lower_bounds
    auction = Auction(
        node_count, face.tail, face.head, scaled_cost, face.upper_bounds - face.lower_bounds, flow
    )
    # With this multiplier, epsilon = 1 leaves almost only the arcs of optimal solutions.
    multiplier = max(
        min(4 * auction.max_cycle_length, _MAX_PATH_COST // (max_cost * node_count)), 1
    )
    auction.scale_costs(multiplier)
    cost_error = multiplier * (is_rounded + bool(shift))
    if not _run_scaling_phases(
        auction,
        len(cost),
        multiplier * _estimate_typical_cost(scaled_cost),
        multiplier * max_cost,
        cost_error,
    ):
        return face, cost
    is_free = np.zeros(len(cost), bool)
    auction.write_result(is_free.data)
    face = face.with_flow(face.lower_bounds + flow).keep_free(is_free)
    potential = np.asarray(auction.potential) // multiplier << shift
    # Potentials may overflow here, but their differences are small and exact modulo 2**64.
    return face, cost[is_free] + potential.take(face.tail) - potential.take(face.head)


def _estimate_typical_cost(cost: IntArray) -> int:
    """Return the initial epsilon: a lower quartile, since the maximum may be a big-M cost."""
    sample = np.sort(np.abs(cost[:: len(cost) // 997 | 1]))
    sample = sample[sample > 0]
    return int(sample[len(sample) // 4]) if len(sample) else 1


def _run_scaling_phases(
    auction: Auction, arc_count: int, epsilon: int, max_cost: int, cost_error: int
) -> bool:
    """Return True if every phase finished within its work limit.

    Each cost is at most `max_cost` in magnitude, and is accurate to `cost_error`.
    """
    max_work = min(_MAX_PHASE_WORK * arc_count * arc_count // auction.max_cycle_length, 2**62)
    while epsilon < max_cost and not auction.refine(
        epsilon, max_cost, min(_FIRST_PHASE_WORK * arc_count, max_work)
    ):
        epsilon = min(epsilon * _EPSILON_GROWTH, max_cost)
    if epsilon >= max_cost and not auction.refine(epsilon, max_cost, max_work):
        return False
    while True:
        margin = auction.max_cycle_length * (epsilon + cost_error)
        # A larger margin would remove few arcs, and leave reduced costs larger than the costs.
        if (
            8 * margin < max_cost
            and auction.remove_expensive_arcs(margin)
            <= _TARGET_ARCS_PER_CYCLE_ARC * auction.max_cycle_length
        ):
            return True
        if epsilon <= max(cost_error, 1):
            return True
        epsilon = max(epsilon // _SCALING_FACTOR, 1)
        if not auction.refine(epsilon, max_cost, max_work):
            return False
