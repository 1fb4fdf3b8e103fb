"""Families of edge sets, whose loads a constraint bounds or an objective weighs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from ..problem.network import Network
from ..utils.arrays import BoolArray, IntArray, stable_argsort
from ..utils.records import record


@record
class EdgeSets:
    """A sparse 0/1 matrix in coordinate format, with a row for each set and a column for each edge.

    The *load* of a set is the number of its edges that a matching uses.
    """

    row: IntArray
    """The row of each nonzero entry."""
    edge: IntArray
    """The edge of each nonzero entry."""
    node: IntArray
    """For each row, the applicant, post or group to which all its edges are incident."""
    label: IntArray
    """For each row, an index into `labels`."""
    labels: Sequence[Any]
    """The user's names for the sets, such as kinds or teams."""

    @classmethod
    def from_entries(
        cls, edge: IntArray, node: IntArray, label: IntArray, labels: Sequence[Any]
    ) -> Self:
        """Group entries into one row for each distinct ``(node, label)``, in sorted order."""
        label_count = max(len(labels), 1)
        keys, row = np.unique(node.astype(np.int64) * label_count + label, return_inverse=True)
        return cls(row, edge, keys // label_count, keys % label_count, labels)

    @classmethod
    def from_unlabeled(cls, row: IntArray, edge: IntArray, node: IntArray) -> Self:
        """Build sets whose label is None."""
        return cls(row, edge, node, np.zeros_like(node), [None])

    @classmethod
    def from_nodes(cls, network: Network, nodes: IntArray) -> Self:
        """Build, for each of `nodes`, the set of edges that count towards its load."""
        row_of_node = np.full(network.node_count, -1)
        row_of_node[nodes] = np.arange(len(nodes))
        edge = np.tile(np.arange(network.edge_count), 2)
        ancestor = np.concatenate(
            [network.tail[network.edge_arcs], network.head[network.edge_arcs]]
        )
        rows, edges = [edge[:0]], [edge[:0]]
        # Walk from both endpoints of every edge up to the root.
        while len(ancestor):
            is_selected = row_of_node[ancestor] >= 0
            rows.append(row_of_node[ancestor[is_selected]])
            edges.append(edge[is_selected])
            parent = network.parent[ancestor]
            edge, ancestor = edge[parent != network.root_node], parent[parent != network.root_node]
        return cls.from_unlabeled(
            np.concatenate(rows), np.concatenate(edges), network.get_owners(nodes)
        )

    def __len__(self) -> int:
        return len(self.node)

    @property
    def sizes(self) -> IntArray:
        """The number of edges in each set."""
        return np.bincount(self.row, minlength=len(self))

    def compute_loads(self, edge_mask: BoolArray) -> IntArray:
        """Return the number of edges of each set that are True in `edge_mask`."""
        return np.bincount(self.row[edge_mask[self.edge]], minlength=len(self))

    def get_edges(self, row_mask: BoolArray) -> IntArray:
        """Return the edges of the rows in `row_mask`, with one element for each entry."""
        return self.edge[row_mask[self.row]]

    def select_rows(self, row_mask: BoolArray) -> Self:
        """Return the rows in `row_mask`, renumbered from 0."""
        entry_mask, new_row = row_mask[self.row], np.cumsum(row_mask) - 1
        row, edge = new_row[self.row[entry_mask]], self.edge[entry_mask]
        return type(self)(row, edge, self.node[row_mask], self.label[row_mask], self.labels)

    def drop_edges(self, edge_mask: BoolArray) -> Self:
        """Return the same rows without the edges in `edge_mask`."""
        entry_mask = ~edge_mask[self.edge]
        return replace(self, row=self.row[entry_mask], edge=self.edge[entry_mask])

    def sort_by_row(self) -> Self:
        """Return the same sets with the entries of each row contiguous."""
        order = stable_argsort(self.row)
        return replace(self, row=self.row[order], edge=self.edge[order])


def stack_edge_sets(families: Sequence[EdgeSets]) -> EdgeSets:
    """Concatenate the rows of one or more `families`, and discard their labels."""
    first_rows = np.cumsum([0, *map(len, families)]).tolist()
    return EdgeSets.from_unlabeled(
        np.concatenate([sets.row + first_row for sets, first_row in zip(families, first_rows)]),
        np.concatenate([sets.edge for sets in families]),
        np.concatenate([sets.node for sets in families]),
    )
