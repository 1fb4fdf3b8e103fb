"""The co-location objective: maximize the applicants who share a post with a chosen companion."""

from dataclasses import replace
from typing import Any, Self

import numpy as np

from ..flow.engine import Engine
from ..flow.optimal_face import OptimalFace
from ..utils.arrays import BoolArray, IntArray
from ..utils.records import record
from .constraints import Constraint
from .edge_sets import EdgeSets
from .objectives import Objective
lazy from .rounds import RoundExpansion


@record
class ColocationObjective(Objective):
    """Maximize the number of applicants with a satisfied edge.

    An edge is *satisfied* if it is matched, and so is one of its companion edges.
    """

    edges: IntArray
    """The edges that have at least one companion edge."""
    applicants: IntArray
    """The applicant of each of `edges`."""
    companions: EdgeSets
    """For each of `edges`, the edges of its applicant's companions to the same post."""

    @property
    def is_flow(self) -> bool:
        """True only if no edge can be satisfied, so that the objective is constant."""
        return not len(self.edges)

    def optimize(self, face: OptimalFace, engine: Engine) -> OptimalFace:
        return face

    def find_satisfied_edges(self, edge_mask: BoolArray) -> BoolArray:
        """Return a mask over `edges` of those that the matching `edge_mask` satisfies."""
        return edge_mask[self.edges] & (self.companions.compute_loads(edge_mask) > 0)

    def evaluate(self, edge_mask: BoolArray) -> list[Any]:
        return [-len(np.unique(self.applicants[self.find_satisfied_edges(edge_mask)]))]

    def preserve_value(self, edge_mask: BoolArray) -> Constraint:
        """Require every satisfied edge and its matched companion edges."""
        is_satisfied, companions = self.find_satisfied_edges(edge_mask), self.companions
        entry_mask = is_satisfied[companions.row] & edge_mask[companions.edge]
        edges = np.concatenate([self.edges[is_satisfied], companions.edge[entry_mask]])
        rows = np.concatenate([np.flatnonzero(is_satisfied), companions.row[entry_mask]])
        edges, first_index = np.unique(edges, return_index=True)
        posts = companions.node[rows[first_index]]
        singletons = EdgeSets.from_unlabeled(np.arange(len(edges)), edges, posts)
        return Constraint(singletons, np.ones(len(edges), int), np.ones(len(edges), int))

    def ignore_edges(self, edge_mask: BoolArray) -> Objective:
        edges = np.where(edge_mask[self.edges], -1, self.edges)
        return self._replace_edges(edges, self.applicants, self.companions.drop_edges(edge_mask))

    def expand_rounds(self, expansion: RoundExpansion) -> Objective:
        """Return the objective in which a companion edge counts only in the same round."""
        companions, rows, round_indices = expansion.split_sets(self.companions)
        copies = expansion.copy_index[self.edges[rows], round_indices]
        return self._replace_edges(copies, self.applicants[rows], companions)

    def _replace_edges(self, edges: IntArray, applicants: IntArray, companions: EdgeSets) -> Self:
        """Return a copy with these fields, without the rows that have edge -1 or no companion."""
        row_mask = (edges >= 0) & (companions.sizes > 0)
        return replace(
            self,
            edges=edges[row_mask],
            applicants=applicants[row_mask],
            companions=companions.select_rows(row_mask),
        )
