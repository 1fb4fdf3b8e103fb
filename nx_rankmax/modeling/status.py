"""The status of a result, and the reason why the solver stopped."""

from enum import StrEnum

from ..utils.public import set_public_module


class SolveStatus(StrEnum):
    """What is known about the optimality of an allocation. Each member equals its string value.

    Attributes
    ----------
    OPTIMAL
        ``"optimal"``: valid, and proven optimal.
    FEASIBLE
        ``"feasible"``: valid, but not proven optimal, usually because ``time_limit`` passed.
    SUBOPTIMAL
        ``"suboptimal"``: valid, and a better allocation is known.
    INVALID
        ``"invalid"``: it violates a constraint.

    See Also
    --------
    Allocator

    Examples
    --------
    >>> rm.SolveStatus.OPTIMAL == "optimal"
    True
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    SUBOPTIMAL = "suboptimal"
    INVALID = "invalid"


class Termination(StrEnum):
    """Why the solver stopped."""

    COMPLETED = "completed"
    """Optimality or infeasibility is proven."""
    TIME_LIMIT = "time_limit"
    SOLVER_FAILURE = "solver_failure"
    """A HiGHS run failed, or its result did not pass the check in exact arithmetic."""


__test__ = set_public_module(SolveStatus)
