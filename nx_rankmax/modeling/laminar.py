"""The reduction of laminar constraints to a flow network.

A family of sets is *laminar* if any two of them are nested or disjoint; otherwise two of them
*cross*. The sets of a laminar family at an applicant or a post form a tree. Each set becomes a
*constraint node* of that tree, and the flow on the node's load arc is the set's load.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..problem.data import ProblemData
from ..problem.network import Network
from ..utils.arrays import BoolArray, IntArray, compute_offsets, find_first_true, stable_argsort
from ..utils.records import record
from .diagnostics import CrossingSets
from .edge_sets import EdgeSets


@record
class LaminarReduction:
    """Adds one unbounded constraint node for each row of `families`, after all other nodes.

    Edges, nodes other than the root, and their arcs keep their indices.
    """

    families: Sequence[EdgeSets]
    """Sets at applicants and posts. Equal sets nest in the order of their families."""

    @property
    def _row_offsets(self) -> IntArray:
        return compute_offsets(np.array([len(sets) for sets in self.families], int))

    def apply(self, problem: ProblemData) -> ProblemData | CrossingSets:
        """Return `problem` with the constraint nodes, or two sets that cross."""
        if not self._row_offsets[-1]:
            return problem
        network, families = problem.network, self.families
        first_node = network.root_node  # the new nodes are inserted before the root
        owner = np.concatenate([sets.node for sets in families])
        labels = [sets.labels[index] for sets in families for index in sets.label.tolist()]
        sizes = np.concatenate([sets.sizes for sets in families])
        rows_by_size = stable_argsort(sizes.max() - sizes)
        size_rank = np.argsort(rows_by_size)

        parent = owner.copy()
        tail, head = (endpoints.copy() for endpoints in network.get_endpoints())
        is_at_post = owner >= network.applicant_count
        for endpoint, row_mask in (tail, ~is_at_post), (head, is_at_post):
            row, edge = self._select_entries(row_mask)
            # Each edge descends through its sets, from the largest. The family is laminar if and
            # only if all edges of a set enter it from the same node.
            predecessor, is_innermost = endpoint[edge], np.ones(len(edge), bool)
            if np.bincount(edge).max(initial=0) > 1:
                order = np.argsort(edge * np.int64(len(owner)) + size_rank[row], kind="stable")
                row, edge = row[order], edge[order]
                is_nested = np.concatenate([[False], edge[1:] == edge[:-1]])
                predecessor = np.where(is_nested, first_node + np.roll(row, 1), endpoint[edge])
                is_innermost = ~np.roll(is_nested, -1)
            parent[row] = predecessor
            if (entry := find_first_true(parent[row] != predecessor)) is not None:
                # The smaller of the two predecessors contains only some of the set's edges.
                parent_node, previous_node = int(parent[row[entry]]), int(predecessor[entry])
                candidates = np.array([parent_node, previous_node]) - first_node
                candidates = candidates[candidates >= 0]
                crossing_row = rows_by_size[size_rank[candidates].max()]
                first_row, second_row = sorted((row[entry], crossing_row))
                return CrossingSets(labels[first_row], labels[second_row], int(owner[crossing_row]))
            endpoint[edge[is_innermost]] = first_node + row[is_innermost]
        network = network.with_constraint_nodes(owner, parent, tail, head)
        return replace(problem, network=network, constraint_labels=tuple(labels))

    def invert(self, flow: IntArray) -> IntArray:
        """Map a flow on the reduced network to the same matching's flow on the original one."""
        return flow[: len(flow) - self._row_offsets[-1]]

    def get_arcs(self, network: Network) -> list[IntArray]:
        """Return the load arcs of each family's rows in `network`, the result of `apply`."""
        nodes = network.first_constraint_node + self._row_offsets
        return [network.get_load_arcs(np.arange(*bounds)) for bounds in pairwise(nodes)]

    def _select_entries(self, row_mask: BoolArray) -> tuple[IntArray, IntArray]:
        """Return the row and edge of each entry in `row_mask`, with rows numbered consecutively."""
        rows: list[IntArray] = [np.zeros(0, np.int32)]
        edges = rows.copy()
        for sets, first_row in zip(self.families, self._row_offsets.tolist()):
            if (is_selected := row_mask[first_row : first_row + len(sets)]).any():
                entries = slice(None) if is_selected.all() else is_selected[sets.row]
                rows.append(sets.row[entries] + first_row)
                edges.append(sets.edge[entries])
        return np.concatenate(rows), np.concatenate(edges)
