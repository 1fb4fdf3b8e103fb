"""Cardinality constraints: a lower and an upper bound on the load of each of some edge sets."""

from collections.abc import Iterable
from dataclasses import replace
from enum import StrEnum
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ..problem.bounds import MAX_BOUND
from ..problem.data import ProblemData
from ..problem.network import Network
from ..utils.arrays import BoolArray, IntArray
from ..utils.records import record
from .edge_sets import EdgeSets
from .terms import Term
lazy from .rounds import RoundExpansion


class Waiver(StrEnum):
    """The condition under which a row's lower bound does not apply."""

    EMPTY_SET = "empty set"
    """The row's own load is 0, as under ``or_none``. The load is semi-continuous."""
    CLOSED_POST = "closed post"
    """The load of the row's post is 0."""


class ConstraintRow(NamedTuple):
    """One row of a `Constraint`, in the user's labels."""

    source: object
    """The constraint's `Term.source`."""
    side: str
    """The role of `node`: "applicant", "post" or "group"."""
    node: Any
    label: Any
    lower_bound: int
    upper_bound: int
    or_none: bool
    """Whether a load of 0 is also feasible."""
    round_count: int | None = None
    """The number of rounds, if the bounds are the sums of per-round bounds."""

    @property
    def pair(self) -> tuple[Any, Any]:
        """The applicant and the post, for a row of a pairwise constraint."""
        return self.node, self.label


@record
class Constraint(Term):
    """``lower_bounds <= sets.compute_loads(matching) <= upper_bounds``, row by row."""

    sets: EdgeSets
    lower_bounds: IntArray
    upper_bounds: IntArray
    waiver: Waiver | None = None
    is_pairwise: bool = False
    """Whether each row is a single edge, with its applicant as node and its post as label."""
    is_capacity: bool = False
    """Whether the rows may be merged into the network's bounds, if no objective precedes them.

    Infeasibility then raises `InfeasibleMinimumsError`, which states the size of the shortfall.
    """
    group_by_label: bool = False
    """Whether all rows with one label count as one element of an infeasible subsystem.

    A team has a row at every post, but is a single requirement to the user.
    """
    arcs: IntArray | None = None
    """The arc that carries each row's load, or None if the rows have no constraint nodes."""

    is_constraint: ClassVar[bool] = True

    @classmethod
    def fix_edges(cls, problem: ProblemData, edges: IntArray, flow: int) -> Self:
        """Build the constraint that each of `edges` has `flow`, which is 0 or 1."""
        applicant, post = problem.network.get_side_indices(edges)
        sets = EdgeSets(np.arange(len(edges)), edges, applicant, post, problem.posts)
        return cls(sets, np.full(len(edges), flow), np.full(len(edges), flow), is_pairwise=True)

    @property
    def is_flow(self) -> bool:
        return self.has_arcs and self.waiver is None

    @property
    def has_arcs(self) -> bool:
        """Whether an arc of the network carries the load of each row."""
        return self.is_pairwise or self.arcs is not None

    @property
    def laminar_sets(self) -> EdgeSets | None:
        return None if self.is_pairwise else self.sets

    def with_arcs(self, arcs: IntArray | None) -> Self:
        return replace(self, arcs=arcs)

    def evaluate(self, edge_mask: BoolArray) -> list[Any]:
        """Return no values: a constraint does not rank the matchings that satisfy it."""
        return []

    def find_violated_rows(self, edge_mask: BoolArray, network: Network) -> BoolArray:
        """Return a mask of the rows that the matching `edge_mask` violates."""
        loads = self.sets.compute_loads(edge_mask)
        is_short = loads < self.lower_bounds
        if self.waiver == Waiver.EMPTY_SET:
            is_short &= loads > 0
        elif self.waiver == Waiver.CLOSED_POST:
            is_short &= network.compute_loads(np.flatnonzero(edge_mask))[self.sets.node] > 0
        return is_short | (loads > self.upper_bounds)

    def get_rows(self, problem: ProblemData, rows: IntArray) -> list[ConstraintRow]:
        """Return the rows with the indices `rows`, in the labels of `problem`."""
        sets, or_none = self.sets, self.waiver == Waiver.EMPTY_SET
        columns = sets.node, sets.label, self.lower_bounds, self.upper_bounds
        return [
            ConstraintRow(
                self.source,
                *problem.get_role_and_label(node),
                sets.labels[label],
                lower_bound,
                upper_bound,
                or_none,
            )
            for node, label, lower_bound, upper_bound in zip(
                *(column[rows].tolist() for column in columns)
            )
        ]

    def select_rows(self, row_mask: BoolArray) -> Self:
        return replace(
            self._take_bounds(row_mask),
            sets=self.sets.select_rows(row_mask),
            arcs=None if self.arcs is None else self.arcs[row_mask],
        )

    def drop_redundant_rows(self) -> Self:
        """Return the constraint without the rows that no set of edges can violate."""
        return self.select_rows((self.lower_bounds > 0) | (self.upper_bounds < self.sets.sizes))

    def simplify(self) -> Self:
        """Turn semi-continuous rows into plain bounds where that is equivalent.

        A set with fewer edges than its lower bound must be empty, and "0, or at least 1" always
        holds. If no other row remains, the constraint no longer needs the MIP solver.
        """
        if self.waiver != Waiver.EMPTY_SET:
            return self
        is_too_small = self.sets.sizes < self.lower_bounds
        lower_bounds = np.where(is_too_small | (self.lower_bounds < 2), 0, self.lower_bounds)
        return replace(
            self,
            lower_bounds=lower_bounds,
            upper_bounds=np.where(is_too_small, 0, self.upper_bounds),
            waiver=self.waiver if lower_bounds.any() else None,
        )

    def relax(self) -> Self:
        """Return the constraint without the lower bounds that can be waived."""
        if self.waiver is None:
            return self
        return replace(self, lower_bounds=np.zeros_like(self.lower_bounds), waiver=None)

    def merge_into_network(self, network: Network) -> Network:
        """Return `network` with the rows as the bounds of their constraint nodes."""
        assert self.arcs is not None
        nodes = network.get_load_nodes(self.arcs)
        return network.with_bounds(nodes, self.lower_bounds, self.upper_bounds)

    def sum_over_rounds(self, round_counts: IntArray) -> Self:
        """Return the implied bounds on the total loads, given each node's number of rounds.

        A lower bound with a waiver stays as it is, because the set may be empty in other rounds.
        """
        factors = round_counts[self.sets.node]
        lower_bounds = self.lower_bounds
        if self.waiver is None:
            lower_bounds = multiply_saturating(lower_bounds, factors)
        upper_bounds = multiply_saturating(self.upper_bounds, factors)
        return replace(self, lower_bounds=lower_bounds, upper_bounds=upper_bounds)

    def expand_rounds(self, expansion: RoundExpansion) -> Self:
        sets = self.sets
        # A required pair with several possible rounds, or with none, is a bound on a sum of copies.
        if self.is_pairwise and not (
            self.lower_bounds.any()
            and (expansion.has_parallel_edges or (expansion.copy_index[sets.edge].max(1) < 0).any())
        ):
            rows, copies = expansion.get_copies(sets.edge)
            singletons = EdgeSets(
                np.arange(len(rows)), copies, sets.node[rows], sets.label[rows], sets.labels
            )
            return replace(self._take_bounds(rows), sets=singletons)
        if self.per_round:
            round_sets, rows, round_indices = expansion.split_sets(sets)
            expanded = replace(self._take_bounds(rows), sets=round_sets)
            if self.is_capacity and self.waiver is None and expansion.max_loads is not None:
                max_loads = expansion.max_loads[round_sets.node, round_indices]
                expanded = replace(expanded, upper_bounds=expanded.upper_bounds.clip(max=max_loads))
        else:
            expanded = replace(self, sets=expansion.expand_sets(sets), is_pairwise=False)
        return expanded.drop_redundant_rows()

    def _take_bounds(self, rows: IntArray | BoolArray) -> Self:
        return replace(
            self, lower_bounds=self.lower_bounds[rows], upper_bounds=self.upper_bounds[rows]
        )


def select_constraints(terms: Iterable[Term]) -> list[Constraint]:
    """Return the constraints among `terms`, in order."""
    return [term for term in terms if isinstance(term, Constraint)]


def multiply_saturating(bounds: IntArray, factors: IntArray) -> IntArray:
    """Return ``bounds * factors``, with `MAX_BOUND` for each product that would exceed it."""
    is_in_range = bounds <= MAX_BOUND // np.maximum(factors, 1)
    return np.where(is_in_range, bounds * factors, MAX_BOUND)
