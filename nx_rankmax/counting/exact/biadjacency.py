"""The reduction from a component to the permanent of a square 0/1 biadjacency matrix."""

from math import factorial, prod
from typing import NamedTuple

import numpy as np

from ...utils.arrays import BoolArray, IntArray, compute_offsets
from ..components import BipartiteComponent, add_slack_nodes


class Biadjacency(NamedTuple):
    """Each solution of the component corresponds to `multiplicity` perfect matchings."""

    edge: IntArray
    """For each cell, its edge or -1. Indices from `edge_count` up are padding."""
    multiplicity: int
    edge_count: int

    @property
    def matrix(self) -> BoolArray:
        return self.edge >= 0

    def transpose(self) -> Biadjacency:
        return self._replace(edge=self.edge.T)

    def compute_flow(self, row_of_column: IntArray) -> IntArray:
        """Return the solution that corresponds to a perfect matching."""
        edges = self.edge[row_of_column, np.arange(len(self.edge))]
        return np.bincount(edges, minlength=self.edge_count)[: self.edge_count].astype(np.int32)


def build_biadjacency(component: BipartiteComponent, max_rows: int) -> Biadjacency | None:
    """Fix all loads with slack nodes, and clone each node into one row or column per unit of load.

    Return None if that exceeds `max_rows`, or if both endpoints of an edge have a load above 1,
    in which case the solutions would have unequal multiplicities.
    """
    if component.max_load.sum() > 2 * max_rows:  # a cheap test before padding
        return None
    padded = add_slack_nodes(component)
    load, is_right = padded.max_load, padded.is_right
    if load.sum() > 2 * max_rows or (np.minimum(load[padded.left], load[padded.right]) > 1).any():
        return None
    column_offsets = compute_offsets(load * is_right)
    row_offsets = compute_offsets(load * ~is_right)
    first = np.where(is_right, column_offsets[:-1], row_offsets[:-1])
    clones = list(map(slice, first.tolist(), (first + load).tolist(), strict=True))
    edge = np.full((load.sum() // 2,) * 2, -1)
    for index, (left, right) in enumerate(zip(padded.left.tolist(), padded.right.tolist())):
        edge[clones[left], clones[right]] = index
    return Biadjacency(edge, prod(map(factorial, load.tolist())), component.edge_count)
