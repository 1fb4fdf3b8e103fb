"""Find an irreducible infeasible subsystem (IIS) of some constraints, by a deletion filter."""

from collections.abc import Sequence

import numpy as np

from ..modeling.constraints import Constraint, ConstraintRow
from ..modeling.diagnostics import Conflict
from ..problem.data import ProblemData
from ..utils.arrays import BoolArray, IntArray, compute_offsets
from .clock import get_deadline, get_remaining_seconds
from .indicators import Indicators
from .model import MipModel

_MAX_SECONDS = 10


class ConflictFinder:
    """Tests subsets of the *elements* of a system: the nodes' lower bounds, then groups of rows.

    The nodes' upper bounds always apply. All tests together end by `deadline`, and within
    `_MAX_SECONDS`.
    """

    def __init__(
        self, problem: ProblemData, constraints: Sequence[Constraint], deadline: float
    ) -> None:
        self._problem, self._constraints = problem, constraints
        self._deadline = min(deadline, get_deadline(_MAX_SECONDS))
        network = problem.network
        self._node_elements = slice(network.root_node)
        row_groups = [_group_rows(constraint) for constraint in constraints]
        group_counts = np.array([groups.max(initial=-1) + 1 for groups in row_groups], int)
        offsets = network.root_node + compute_offsets(group_counts)
        self._row_elements = [offset + groups for offset, groups in zip(offsets, row_groups)]
        """For each constraint, the element of each row."""
        self._all_elements = np.ones(offsets[-1], bool)
        self._all_elements[self._node_elements] = network.lower_bound > 0

    def check_feasibility(self, element_mask: BoolArray | None = None) -> bool | None:
        """Return whether the elements, by default all, are feasible, or None if it is unknown."""
        if element_mask is None:
            element_mask = self._all_elements
        network = self._problem.network
        lower_bounds = np.where(element_mask[self._node_elements], network.lower_bound, 0)
        model = MipModel(network.with_bounds(slice(None), lower_bounds, network.upper_bound))
        constraints = [
            constraint.select_rows(element_mask[elements])
            for constraint, elements in zip(self._constraints, self._row_elements)
        ]
        indicators = Indicators(network, constraints, model)
        for constraint in constraints:
            indicators.add_constraint(constraint)
        result = model.solve(self._deadline)
        if result.edge_mask is not None:
            return True
        return False if result.is_infeasible else None

    def find_conflict(self, posts_may_close: bool) -> Conflict:
        """Shrink the system, which must be proven infeasible.

        A block of elements is deleted if the rest is proven infeasible. The blocks are halves of
        the remaining elements, then quarters, and finally single elements.
        """
        element_mask = self._all_elements.copy()
        block_size, is_irreducible = int(element_mask.sum()), True
        while block_size > 1:
            elements = np.flatnonzero(element_mask)
            block_size = max((min(block_size, len(elements)) + 1) // 2, 1)
            is_irreducible = True
            for start in range(0, len(elements), block_size):
                if get_remaining_seconds(self._deadline) <= 0:
                    return self._build_conflict(element_mask, posts_may_close, False)
                block = elements[start : start + block_size]
                element_mask[block] = False
                is_feasible = self.check_feasibility(element_mask)
                element_mask[block] = is_feasible is not False
                is_irreducible &= is_feasible is not None
        return self._build_conflict(element_mask, posts_may_close, is_irreducible)

    def _build_conflict(
        self, element_mask: BoolArray, posts_may_close: bool, is_irreducible: bool
    ) -> Conflict:
        if not is_irreducible and np.array_equal(element_mask, self._all_elements):
            return Conflict((), (), posts_may_close, is_irreducible)
        rows: list[ConstraintRow] = []
        for constraint, row_elements in zip(self._constraints, self._row_elements):
            elements, first_rows = np.unique(row_elements, return_index=True)
            rows += constraint.get_rows(self._problem, first_rows[element_mask[elements]])
        nodes = np.flatnonzero(element_mask[self._node_elements]).tolist()
        return Conflict(tuple(rows), tuple(nodes), posts_may_close, is_irreducible)


def _group_rows(constraint: Constraint) -> IntArray:
    """Return a group index for each row. The rows of a group are deleted together."""
    sets = constraint.sets
    keys = sets.label
    if not constraint.group_by_label:
        keys = sets.node.astype(np.int64) * len(sets.labels) + sets.label
    return np.unique(keys, return_inverse=True)[1]
