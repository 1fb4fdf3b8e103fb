"""The bottleneck objective: minimize the maximum level of a matched edge."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..flow.engine import Engine
from ..flow.face_operations import fix_acyclic_arcs, tighten_bounds
from ..flow.optimal_face import OptimalFace
from ..utils.arrays import BoolArray, IntArray
from ..utils.records import record
from .objectives import Objective
lazy from .rounds import RoundExpansion


@record
class BottleneckObjective(Objective):
    """Minimize the maximum `level` of a matched edge. The empty matching has the value 0."""

    level: IntArray
    """A non-negative level for every edge of the network."""

    def optimize(self, face: OptimalFace, engine: Engine) -> OptimalFace:
        """Bisect on the threshold above which all edges can be excluded."""
        face, level = fix_acyclic_arcs(face, engine), self.level
        infeasible_level = level[face.fixed_matched_edges].max(initial=0) - 1
        threshold = feasible_level = level[face.matched_edges].max(initial=0)
        while threshold > infeasible_level:
            upper_bounds = face.upper_bounds.copy()
            upper_bounds[: len(face.free_edges)] = level[face.free_edges] <= threshold
            result = tighten_bounds(face, face.lower_bounds, upper_bounds, engine)
            if isinstance(result, OptimalFace):
                face, feasible_level = result, threshold
            else:
                infeasible_level = threshold
            threshold = (infeasible_level + feasible_level) // 2
        return face

    def evaluate(self, edge_mask: BoolArray) -> list[Any]:
        return [int(self.level[edge_mask].max(initial=0))]

    def ignore_edges(self, edge_mask: BoolArray) -> Objective:
        return replace(self, level=np.where(edge_mask, 0, self.level))

    def expand_rounds(self, expansion: RoundExpansion) -> Objective:
        return replace(self, level=self.level[expansion.original_edges])
