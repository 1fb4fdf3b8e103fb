"""Evaluate every constraint of a problem on a set of pairs, listed or not."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..criteria.capacities import Capacities
from ..criteria.compiler import compile_steps
from ..criteria.context import CompileContext
from ..modeling.constraints import Constraint, ConstraintRow, select_constraints
from ..problem.data import Pair
from ..utils.arrays import BoolArray, compute_offsets
from . import instance_ops
from .allocation_problem import AllocationProblem

_SIDES = "applicant", "post", "group"


class RowLoad(NamedTuple):
    row: ConstraintRow
    pairs: list[Pair]
    """The pairs that count towards `row`."""
    is_pairwise: bool
    """Whether `row` constrains a single pair."""


class ConstraintLoads:
    """The loads that `pairs` put on the capacities and on the rows of all constraint steps.

    With a `round_number`, counted from 1, the bounds are those of that round. Otherwise they are
    summed over all rounds.
    """

    def __init__(
        self, problem: AllocationProblem, pairs: Collection[Pair], round_number: int | None = None
    ) -> None:
        self._pairs, schedule, steps = list(pairs), problem.schedule, problem.constraint_steps
        data = instance_ops.with_only_edges(problem.instance, self._pairs)._problem
        self._round_counts = None
        if schedule and round_number:
            inactive = np.flatnonzero(~schedule.get_active_mask(data)[:, round_number - 1])
            network = schedule.to_round_bounds(data).network.with_bounds(inactive, 0, 0)
            data = replace(data, network=network)
            steps = [step for step in steps if step.is_per_round]
        elif schedule:
            self._round_counts = schedule.count_active_rounds(data)
        self._data, context = data, CompileContext(data, problem.listed._problem)
        self._constraints = select_constraints(compile_steps(context, [Capacities()]))
        for constraint in select_constraints(compile_steps(context, steps)):
            if self._round_counts is not None and constraint.per_round:
                self._constraints.append(constraint.sum_over_rounds(self._round_counts))
            else:
                self._constraints.append(constraint)

    def find_containing(self, pairs: Collection[Pair]) -> list[RowLoad]:
        """Return the rows that any of `pairs` counts towards."""
        mask = self._to_mask(pairs)
        return list(self._iter_loads(lambda constraint: constraint.sets.compute_loads(mask) > 0))

    def find_minimums(self) -> list[ConstraintRow]:
        """Return the rows with a positive lower bound, except pairwise ones.

        An ``or_none`` row is included only if some pair counts towards it.
        """
        loads = self._iter_loads(lambda constraint: constraint.lower_bounds > 0)
        return [load.row for load in loads if not load.is_pairwise]

    def find_zero_capacity(self) -> list[RowLoad]:
        """Return the rows with the upper bound 0 that some pair counts towards."""

        def select_rows(constraint: Constraint) -> BoolArray:
            return np.asarray((constraint.upper_bounds == 0) & (constraint.sets.sizes > 0))

        return list(self._iter_loads(select_rows))

    def find_exceeded(self) -> list[RowLoad]:
        """Return the rows above their upper bound, by side and label, each node's capacity last."""

        def get_sort_key(load: RowLoad) -> tuple[int, str, bool]:
            return _SIDES.index(load.row.side), repr(load.row.node), load.row.label is None

        loads = self._iter_loads(lambda constraint: constraint.sets.sizes > constraint.upper_bounds)
        return sorted(loads, key=get_sort_key)

    def find_unmet(
        self, counted: Collection[Pair] | None = None, activating: Collection[Pair] | None = None
    ) -> list[RowLoad]:
        """Return the rows whose lower bound the `counted` pairs do not reach.

        An ``or_none`` row applies once an `activating` pair counts towards it. Both arguments
        default to all pairs.
        """
        is_counted, is_activating = self._to_mask(counted), self._to_mask(activating)

        def select_rows(constraint: Constraint) -> BoolArray:
            sets, lower = constraint.sets, constraint.lower_bounds
            is_short = sets.compute_loads(is_counted) < lower
            if constraint.waiver is None:
                return is_short
            is_active = sets.compute_loads(is_activating) > 0
            return np.asarray((is_active & is_short) | ((sets.sizes > 0) & (sets.sizes < lower)))

        return list(self._iter_loads(select_rows))

    def _to_mask(self, pairs: Collection[Pair] | None) -> BoolArray:
        if pairs is None:
            return np.ones(len(self._pairs), bool)
        return np.fromiter(map(pairs.__contains__, self._pairs), bool, len(self._pairs))

    def _iter_loads(self, select_rows: Callable[[Constraint], BoolArray]) -> Iterator[RowLoad]:
        for constraint in self._constraints:
            selected = constraint.select_rows(select_rows(constraint))
            sets = selected.sets.sort_by_row()
            round_counts = self._round_counts if selected.per_round else None
            offsets, edges = compute_offsets(sets.sizes).tolist(), sets.edge.tolist()
            for index, row in enumerate(selected.get_rows(self._data, np.arange(len(sets)))):
                pairs = [self._pairs[edge] for edge in edges[offsets[index] : offsets[index + 1]]]
                round_count = None
                if round_counts is not None and row.side != "applicant":
                    round_count = int(round_counts[sets.node[index]])
                yield RowLoad(row._replace(round_count=round_count), pairs, selected.is_pairwise)


def find_closed_posts(problem: AllocationProblem, pairs: Collection[Pair]) -> set[object]:
    """If posts may close, return those that have a lower bound and none of `pairs`."""
    if not problem.may_close:
        return set()
    minimums = ConstraintLoads(problem.with_closed(()), ()).find_minimums()
    closable = {row.node for row in minimums if row.side == "post" and not row.or_none}
    return closable.difference(post for _, post in pairs)
