"""The time-expansion reduction: one copy of each edge for each round in which it can be matched.

Terms are built on the original edges and then expanded, so no criterion needs to model rounds.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Protocol, Self

import numpy as np

from ..problem.builder import NetworkBuilder
from ..problem.data import ProblemData
from ..problem.network import Network
from ..utils.arrays import BoolArray, IntArray
from ..utils.records import record
from .edge_sets import EdgeSets


class SupportsExpansion[T](Protocol):
    def expand_rounds(self, expansion: RoundExpansion) -> T: ...


@record
class RoundExpansion:
    """A network whose edges are ``(original edge, round)`` pairs. Rounds count from 0."""

    network: Network
    """The expanded network. Its nodes and their bounds are those of the original network."""
    copy_index: IntArray
    """``copy_index[edge, round]`` is the expanded edge, or -1 if there is none."""
    original_edges: IntArray
    """The original edge of each expanded edge, in non-decreasing order."""
    round_indices: IntArray
    """The round of each expanded edge."""
    is_active: BoolArray
    """``is_active[node, round]`` is True if the node takes part in the round."""
    max_loads: IntArray | None = None
    """``max_loads[node, round]`` tightens the node's capacities in that round, as a room does."""

    @classmethod
    def build(
        cls,
        network: Network,
        is_active: BoolArray,
        allowed: BoolArray,
        max_loads: IntArray | None = None,
    ) -> Self:
        """Expand `network`, with one edge for each True in ``allowed[edge, round]``."""
        edges, round_indices = np.nonzero(allowed)
        copy_index = np.full(allowed.shape, -1, np.int32)
        copy_index[edges, round_indices] = np.arange(len(edges))
        builder = NetworkBuilder.from_nodes(network)
        builder.add_edges(*network.get_side_indices(edges), network.rank_index[edges])
        return cls(builder.build(), copy_index, edges, round_indices, is_active, max_loads)

    @property
    def round_count(self) -> int:
        return int(self.copy_index.shape[1])

    @property
    def has_parallel_edges(self) -> bool:
        """Whether some original edge has copies in several rounds."""
        return bool((self.original_edges[1:] == self.original_edges[:-1]).any())

    def apply[T](
        self, problem: ProblemData, terms: Iterable[SupportsExpansion[T]]
    ) -> tuple[ProblemData, list[T]]:
        """Return `problem` and `terms` on the expanded network."""
        return replace(problem, network=self.network), [term.expand_rounds(self) for term in terms]

    def invert(self, copies: IntArray) -> tuple[IntArray, IntArray]:
        """Return the original edge and the round of each of the expanded edges `copies`."""
        return self.original_edges[copies], self.round_indices[copies]

    def get_copies(self, edges: IntArray) -> tuple[IntArray, IntArray]:
        """Return, for every copy of `edges`, its index in `edges` and its expanded edge."""
        copies = self.copy_index[edges]
        indices, round_indices = np.nonzero(copies >= 0)
        return indices, copies[indices, round_indices]

    def expand_sets(self, sets: EdgeSets) -> EdgeSets:
        """Return `sets` with each edge replaced by its copies in all rounds."""
        entries, copies = self.get_copies(sets.edge)
        return replace(sets, row=sets.row[entries], edge=copies)

    def split_sets(self, sets: EdgeSets) -> tuple[EdgeSets, IntArray, IntArray]:
        """Split each set into one set for each round in which its node is active.

        Returns the new sets, and the original row and the round of each.
        """
        is_active = self.is_active[sets.node]
        rows, round_indices = np.nonzero(is_active)
        new_row = np.cumsum(is_active).reshape(is_active.shape) - 1
        entries, copies = self.get_copies(sets.edge)
        entry_rows = new_row[sets.row[entries], self.round_indices[copies]]
        round_sets = EdgeSets(entry_rows, copies, sets.node[rows], sets.label[rows], sets.labels)
        return round_sets, rows, round_indices
