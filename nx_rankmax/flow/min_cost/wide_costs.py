"""Exact minimum-cost flow for costs that do not fit machine integers.

Round each cost to within one unit, and solve. If an arc's reduced cost exceeds the node count,
every cycle through it has positive cost under the exact costs too, so the arc is fixed [1]_. The
exact reduced costs of the remaining arcs are much smaller and have the same optima, so repeat
with those.

References
----------
.. [1] E. Tardos, "A strongly polynomial minimum cost circulation algorithm", Combinatorica 5(3),
   1985.
"""

from math import inf

import numpy as np

from ...problem.costs import WideCosts
from ...utils.arrays import IntArray
from ..engine import Engine
from ..face_operations import fix_acyclic_arcs
from ..optimal_face import OptimalFace
from .lexicographic import compute_reduced_costs, minimize_cost, presolve_by_auction

# Float rounding errors are far below one unit while rounded costs are at most _MAX_ROUNDED_COST.
# Costs below _MIN_ACCURATE_FLOAT lose precision, and are left to integer arithmetic.
_MAX_ROUNDED_COST, _MIN_ACCURATE_FLOAT = 2**48, 1e-290
# Floats get another iteration if the maximum remaining cost has decreased by this factor.
_MIN_REDUCTION = 2**10


def minimize_wide_costs(
    face: OptimalFace, arcs: IntArray, costs: WideCosts, engine: Engine
) -> OptimalFace:
    """Return the subface that minimizes the exact `costs` of `arcs`."""
    cost_index = np.full(len(face.flow), -1)
    cost_index[arcs] = np.arange(len(arcs))
    # Any arc may have a reduced cost, so a path may have one for each node.
    max_rounded_cost = min(2**57 // face.network.node_count, _MAX_ROUNDED_COST)
    face = _fix_arcs_by_floats(face, cost_index, costs, max_rounded_cost, engine)
    cost, indices = np.zeros(len(face.free_arcs), object), cost_index[face.free_arcs]
    cost[indices >= 0] = costs.to_integers(indices[indices >= 0])
    while (max_cost := np.abs(cost).max(initial=0)) > max_rounded_cost:
        # The maximum cost is close to a multiple of this unit, so one iteration removes a big-M
        # cost of any size.
        unit = max_cost // (max_rounded_cost // 2)
        rounded = ((cost + unit // 2) // unit).astype(np.int64)
        previous_arcs = face.free_arcs
        face, reduced = _fix_expensive_arcs(face, rounded, engine)
        remaining = previous_arcs.searchsorted(face.free_arcs)
        cost = cost[remaining] + (reduced - rounded[remaining]).astype(object) * unit
    integer_cost = np.zeros(len(cost_index), np.int64)
    integer_cost[face.free_arcs] = cost
    return minimize_cost(face, integer_cost, np.zeros(len(cost_index), np.int32), engine)


def _fix_arcs_by_floats(
    face: OptimalFace, cost_index: IntArray, costs: WideCosts, max_rounded_cost: int, engine: Engine
) -> OptimalFace:
    """Fix the arcs that float arithmetic proves fixed, which are usually almost all."""
    float_costs, cost_limit = np.append(costs.to_floats(), [0]), inf
    while True:
        indices = cost_index.take(face.free_arcs)
        cost, has_cost = float_costs.take(indices), indices >= 0
        max_cost = max(cost.max(initial=0), -cost.min(initial=0))
        if not _MIN_ACCURATE_FLOAT < max_cost < cost_limit:
            return face
        rounded = np.rint(cost / max_cost * (max_rounded_cost // 2)).astype(np.int64)
        if costs.shift_to_zero:
            min_cost = rounded.min(where=has_cost, initial=max_rounded_cost)
            np.subtract(rounded, min_cost, out=rounded, where=has_cost)
        face, _ = _fix_expensive_arcs(face, rounded, engine)
        cost_limit = max_cost / _MIN_REDUCTION


def _fix_expensive_arcs(
    face: OptimalFace, cost: IntArray, engine: Engine
) -> tuple[OptimalFace, IntArray]:
    """Solve with the rounded `cost`, and fix each arc whose reduced cost exceeds the error.

    Return the subface and the reduced costs of its free arcs.
    """
    face, reduced = compute_reduced_costs(*presolve_by_auction(face, cost, is_rounded=True), engine)
    subface = fix_acyclic_arcs(face.keep_free(np.abs(reduced) <= face.network.node_count), engine)
    return subface, reduced[face.free_arcs.searchsorted(subface.free_arcs)]
