"""Records that say why a problem needs the MIP solver, is infeasible, or is not proven optimal.

They identify terms and rows, and contain no text.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .status import Termination as Termination

if TYPE_CHECKING:
    from .constraints import Constraint, ConstraintRow
    from .objectives import Objective
    from .terms import Term


@dataclass(frozen=True)
class CrossingSets:
    """Two edge sets at `node` intersect, and neither contains the other."""

    first_label: Any
    second_label: Any
    node: int


@dataclass(frozen=True)
class NonFlowTerm:
    """`term` has no network flow formulation."""

    term: Term


@dataclass(frozen=True)
class PostClosing:
    """The solver chooses which posts close."""


@dataclass(frozen=True)
class RoundChoice:
    """The solver chooses the round of some pair, and a term depends on that round."""


type MipReason = CrossingSets | NonFlowTerm | PostClosing | RoundChoice


@dataclass(frozen=True)
class UnmetConstraint:
    """No matching that the earlier terms keep satisfies these `rows` of `constraint`."""

    constraint: Constraint
    rows: tuple[ConstraintRow, ...]


@dataclass(frozen=True)
class Conflict:
    """An infeasible subsystem: within the capacities, no matching satisfies all its elements.

    `rows` and `minimum_nodes` are both empty if the time limit passed before any element was
    eliminated. The constraints as a whole are still proven infeasible.
    """

    rows: tuple[ConstraintRow, ...]
    minimum_nodes: tuple[int, ...]
    """The nodes whose lower bounds in the network belong to the subsystem."""
    posts_may_close: bool
    is_irreducible: bool
    """Whether every proper subset is proven feasible."""


@dataclass(frozen=True)
class BlockedConstraint:
    """No matching that is optimal for the earlier objectives satisfies `constraint`."""

    constraint: Constraint
    posts_may_close: bool
    is_feasible_alone: bool
    """Whether the constraints are proven feasible without those objectives."""


@dataclass(frozen=True)
class NoSolutionFound:
    """The solver stopped with neither a feasible matching nor a proof of infeasibility."""

    termination: Termination
    after_objective: bool
    """Whether the unsatisfied constraint comes after an objective."""


type Failure = UnmetConstraint | Conflict | BlockedConstraint | NoSolutionFound


@dataclass(frozen=True)
class ObjectiveBound:
    """The primal and dual bounds of the first priority level that is not proven optimal.

    Both are in the objective's own integer units, and smaller is better.
    """

    objective: Objective
    edge: int | None
    """For a `LinearObjective`, an edge with a nonzero cost that identifies the level."""
    value: int
    """The incumbent's value when the solver left this level. The result is no worse."""
    bound: int
    """No matching that is optimal for the earlier levels has a smaller value."""

    @property
    def gap(self) -> int:
        return self.value - self.bound
