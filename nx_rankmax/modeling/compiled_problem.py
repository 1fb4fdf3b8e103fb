"""A problem in the form that the solver accepts."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..problem.data import ProblemData
from ..utils.arrays import BoolArray, IntArray
from ..utils.records import record
from .terms import Term
lazy from .constraints import Constraint, select_constraints

if TYPE_CHECKING:  # dataclass evaluates annotations, which would resolve a lazy import
    from .diagnostics import MipReason


@record
class CompiledProblem:
    """A network and a sequence of terms on its edges. `compile_problem` builds it."""

    original: ProblemData
    """The problem without constraint nodes."""
    problem: ProblemData
    """The problem with a constraint node for each edge set of the terms that have arcs."""
    terms: list[Term]
    mip_reason: MipReason | None = None
    """Why the problem needs the MIP solver, or None if it is a flow."""

    @property
    def is_flow(self) -> bool:
        return self.mip_reason is None

    @property
    def constraints(self) -> list[Constraint]:
        return select_constraints(self.terms)

    def to_edge_mask(self, edges: IntArray) -> BoolArray:
        edge_mask = np.zeros(self.problem.network.edge_count, bool)
        edge_mask[edges] = True
        return edge_mask

    def evaluate(
        self, edge_mask: BoolArray, terms: Sequence[Term] | None = None
    ) -> list[list[Any]]:
        """Return the values of a matching for `terms`, by default all. Smaller is better."""
        return [term.evaluate(edge_mask) for term in (self.terms if terms is None else terms)]

    def is_feasible(self, edge_mask: BoolArray, terms: Sequence[Term] | None = None) -> bool:
        """Return True if a matching satisfies the network's bounds and `terms`, by default all."""
        network = self.problem.network
        loads = network.compute_loads(np.flatnonzero(edge_mask))
        if ((loads < network.lower_bound) | (loads > network.upper_bound)).any():
            return False
        constraints = select_constraints(self.terms if terms is None else terms)
        return not any(
            constraint.find_violated_rows(edge_mask, network).any() for constraint in constraints
        )
