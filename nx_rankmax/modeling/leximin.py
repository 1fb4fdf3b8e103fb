"""The leximin objective: maximize the smallest load, then the second smallest, and so on."""

from dataclasses import replace
from typing import Any, Self

import numpy as np

from ..flow.engine import Engine
from ..flow.face_operations import fix_acyclic_arcs
from ..flow.optimal_face import OptimalFace
from ..problem.network import Network
from ..utils.arrays import BoolArray, IntArray, concatenate_ranges, sum_by_index
from ..utils.records import record
from .edge_sets import EdgeSets
from .objectives import LinearObjective, Objective
lazy from .constraints import Constraint
lazy from .rounds import RoundExpansion


@record
class LeximinObjective(Objective):
    """Maximize the number of loads that are at least 1, then at least 2, and so on."""

    loads: EdgeSets | Network
    """The sets whose loads count, or the network if they are the loads of its own nodes."""
    arcs: IntArray | None = None
    """The arc that carries each load, or None if the sets have no constraint nodes."""

    @classmethod
    def from_nodes(cls, network: Network, start: int, stop: int) -> Self:
        """Build the objective on the loads of the nodes in ``range(start, stop)``."""
        return cls(network, network.get_load_arcs(np.arange(start, stop)))

    @property
    def sets(self) -> EdgeSets:
        if isinstance(self.loads, EdgeSets):
            return self.loads
        assert self.arcs is not None
        return EdgeSets.from_nodes(self.loads, self.loads.get_load_nodes(self.arcs))

    @property
    def is_flow(self) -> bool:
        return self.arcs is not None

    @property
    def laminar_sets(self) -> EdgeSets | None:
        return self.loads if isinstance(self.loads, EdgeSets) else None

    def with_arcs(self, arcs: IntArray | None) -> Self:
        return replace(self, arcs=arcs)

    def optimize(self, face: OptimalFace, engine: Engine) -> OptimalFace:
        """Solve a convex-cost flow by splitting each load arc into parallel unit arcs.

        The k-th unit of every load has the level k, so as many first units as possible are
        saturated, then as many second units, and so on.
        """
        face = fix_acyclic_arcs(face, engine)
        network, arc_count = face.network, len(face.flow)
        is_load_arc = np.zeros(arc_count, bool)
        is_load_arc[self.arcs] = True
        is_load_arc = is_load_arc[face.free_arcs]
        arcs, min_loads = face.free_arcs[is_load_arc], face.lower_bounds[is_load_arc]
        # A load cannot exceed its number of possible edges, however large its capacity is.
        reachable_loads = network.compute_flow(face.possible_edges)[arcs]
        unit_counts = np.minimum(face.upper_bounds[is_load_arc], reachable_loads) - min_loads
        unit_arc = np.repeat(arcs, unit_counts)
        unit_level = concatenate_ranges(min_loads, unit_counts)
        unit_count, other_arcs = len(unit_arc), face.keep_free(~is_load_arc)
        split_face = OptimalFace(
            replace(
                network,
                tail=np.concatenate([network.tail, network.tail[unit_arc]]),
                head=np.concatenate([network.head, network.head[unit_arc]]),
            ),
            np.concatenate([face.flow, unit_level < face.flow[unit_arc]]),
            np.concatenate([other_arcs.free_arcs, arc_count + np.arange(unit_count)]),
            np.concatenate([other_arcs.lower_bounds, np.zeros(unit_count, np.int32)]),
            np.concatenate([other_arcs.upper_bounds, np.ones(unit_count, np.int32)]),
        )
        units = slice(arc_count, arc_count + unit_count)
        split_face = LinearObjective(units, -1, unit_level).optimize(split_face, engine)

        def merge_units(values: IntArray) -> IntArray:
            merged = values[:arc_count].copy()
            merged[arcs] = min_loads + sum_by_index(unit_arc, values[units], arc_count)[arcs]
            return merged

        flow, lower, upper = map(merge_units, (split_face.flow, *split_face.get_arc_bounds()))
        free_arcs = np.flatnonzero(lower < upper)
        return OptimalFace(network, flow, free_arcs, lower[free_arcs], upper[free_arcs])

    def evaluate(self, edge_mask: BoolArray) -> list[Any]:
        """Return the negated loads, from the smallest load to the largest."""
        return list((-np.sort(self.sets.compute_loads(edge_mask))).tolist())

    def preserve_value(self, edge_mask: BoolArray) -> Constraint:
        sets = self.sets
        return Constraint(sets, sets.compute_loads(edge_mask), sets.sizes)

    def ignore_edges(self, edge_mask: BoolArray) -> Objective:
        """Drop the edges from the sets. The load of a network node always counts all edges."""
        if isinstance(self.loads, Network):
            return self
        sets = self.loads.drop_edges(edge_mask)
        return replace(self, loads=sets.select_rows(sets.sizes > 0))

    def expand_rounds(self, expansion: RoundExpansion) -> Objective:
        """Return the objective on the loads summed over all rounds."""
        if isinstance(self.loads, EdgeSets):
            return replace(self, loads=expansion.expand_sets(self.loads))
        assert self.arcs is not None
        arcs = expansion.network.get_load_arcs(self.loads.get_load_nodes(self.arcs))
        return replace(self, loads=expansion.network, arcs=arcs)
