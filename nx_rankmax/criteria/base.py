"""The interface of a step.

A criterion is a lexicographic sequence of steps. Each step compiles to constraints or objectives
(``modeling/``), which are all that solving, closing, filling, rounds and checking use.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum, auto
from typing import Annotated

import networkx as nx

from ..exceptions import InputError
from ..modeling.terms import Term
from ..problem.data import ProblemData
from .context import CompileContext
lazy from ..modeling.constraints import ConstraintRow


class Role(Enum):
    """What a step compiles to."""

    CONSTRAINT = auto()
    """Constraints, which decide whether a matching is feasible."""
    OBJECTIVE = auto()
    """Objectives, which decide whether one feasible matching is better than another."""
    BALANCING = auto()
    """Leximin objectives on loads. See `closing.allow_closing` for how they differ."""


class Step(ABC):
    """One level of a lexicographic criterion. A subclass must implement `compile`."""

    role: Role = Role.OBJECTIVE
    fixes_size = False
    """Whether all matchings that are optimal for the step have the same number of pairs."""
    is_per_round = False
    """Under rounds, whether the step applies to each round rather than to their union."""
    applies_to_fill = False
    """Whether an objective also ranks the assignments of ``fill``. Constraints always apply."""

    @property
    def name(self) -> str:
        return type(self).__name__

    @abstractmethod
    def compile(self, context: CompileContext) -> list[Term]:
        """Return the constraints or objectives of the step, on the edges of `context.problem`."""

    def validate(self, context: CompileContext, steps: Sequence[Step]) -> None:  # noqa: B027
        """Raise if the step is inconsistent with the input or with the other `steps`.

        This runs once for each input. `compile` also runs on subproblems with fewer edges.
        """

    def resolve_attributes(self, problem: ProblemData) -> Step:
        """Return the step with each attribute name replaced by its values in the user's graph."""
        return self

    def normalize(self, problem: ProblemData) -> Step:
        """Return an equivalent step in which every pair is ``(applicant, post)``."""
        return self


class NamedStep(Step):
    """A step without parameters, which a criterion specifies by its name."""

    def __init__(self, name: str) -> None:
        self._name = name

    @property
    def name(self) -> str:
        return self._name

    def __eq__(self, other: object) -> bool:
        return self.name == other.name if isinstance(other, NamedStep) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name!r})"


class ContradictionError(InputError, nx.NetworkXUnfeasible):
    """Two steps contradict each other, regardless of preferences and capacities."""


def get_step(compiled: Term | ConstraintRow) -> Step:
    """Return the step from which a term or a constraint row was compiled."""
    assert isinstance(compiled.source, Step)
    return compiled.source


# Annotated, because a bare union and a `type` alias cannot carry a docstring.
Criterion = Annotated[str | Step | Sequence[str | Step], "criterion"]
Criterion.__doc__ = """The type of ``criterion=``: a step, or a sequence of steps.

A step is a name such as ``"rank-maximal"``, or an object such as a `Priority` or a `Require`;
:doc:`/manual/criteria` lists them. A type checker needs the annotation on a list that mixes
them.

See Also
--------
rank_maximal_matching

Examples
--------
>>> steps: rm.Criterion = ["maximum", rm.Priority({"bob": 1}), "even-posts"]
>>> instance = rm.Instance.from_preferences({"ann": ["x"], "bob": ["x"]})
>>> rm.rank_maximal_matching(instance, criterion=steps)
{('bob', 'x')}
"""

__test__ = {"Criterion": Criterion.__doc__}
