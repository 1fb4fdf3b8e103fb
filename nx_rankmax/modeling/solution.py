"""The options and the result of a solve."""

from math import inf
from typing import TYPE_CHECKING, NamedTuple, Self

from ..flow.engine import Engine
from ..flow.optimal_face import OptimalFace
from ..utils.arrays import BoolArray, IntArray
from .status import SolveStatus, Termination
lazy from .diagnostics import NoSolutionFound

if TYPE_CHECKING:  # NamedTuple evaluates annotations, which would resolve a lazy import
    from .diagnostics import Failure, ObjectiveBound


class SolveOptions(NamedTuple):
    """The parameters of a solve. A flow problem uses only `engine`."""

    engine: Engine
    time_limit: float = inf
    """In seconds. It limits HiGHS; the flow heuristics always run until they have a result."""
    initial_matching: BoolArray | None = None
    """A warm start, as a mask over the edges. It is ignored if it is infeasible."""
    progress: bool = False
    """Whether to show a progress bar."""
    stop_if_unproven: bool = False
    """Whether to stop at the first objective that is not proven, and keep no time in reserve."""
    max_alternatives: int = 0
    """The maximum length of `SolveResult.alternatives`."""


class SolveResult(NamedTuple):
    """The result of a solve.

    ======== ======== ========== =========
    `status` `face`   `unproven` `failure`
    ======== ======== ========== =========
    OPTIMAL  set      None       None
    FEASIBLE set      set        None
    INVALID  None     None       set
    ======== ======== ========== =========
    """

    status: SolveStatus
    termination: Termination = Termination.COMPLETED
    face: OptimalFace | None = None
    """For a flow, all optima. For a MIP, the best matchings with the incumbent's decisions."""
    unproven: ObjectiveBound | None = None
    failure: Failure | None = None
    alternatives: tuple[IntArray, ...] = ()
    """The edges of one optimal matching for each other set of closed posts that has one."""
    alternatives_complete: bool = False
    """Whether it is proven that no further set of closed posts has an optimal matching."""

    @classmethod
    def from_failure(cls, failure: Failure) -> Self:
        if isinstance(failure, NoSolutionFound):
            return cls(SolveStatus.INVALID, failure.termination, failure=failure)
        return cls(SolveStatus.INVALID, failure=failure)

    @property
    def is_feasible(self) -> bool:
        return self.face is not None

    @property
    def bound(self) -> int | None:
        """The dual bound of the first level that is not proven optimal, if there is one."""
        return None if self.unproven is None else self.unproven.bound

    @property
    def gap(self) -> int | None:
        """The absolute optimality gap of that level: 0 if optimal, and None without a matching."""
        if self.unproven is not None:
            return self.unproven.gap
        return 0 if self.is_feasible else None
