"""The base class of constraints and objectives."""

from dataclasses import field
from typing import Any, ClassVar, Self

from ..utils.arrays import BoolArray, IntArray
from ..utils.records import record
lazy from .edge_sets import EdgeSets
lazy from .rounds import RoundExpansion


@record
class Term:
    """A constraint or an objective on the edges of one network.

    A problem is a sequence of terms with lexicographic semantics: each term keeps a subset of the
    matchings that the terms before it keep. Solving and checking evaluate the same objects, so
    they cannot disagree about which matching is better.
    """

    source: object = field(default=None, kw_only=True)
    """An opaque tag, by which the caller identifies the term in a result."""
    per_round: bool = field(default=False, kw_only=True)
    """Whether the term applies to each round separately, and not to the sum over all rounds."""

    is_constraint: ClassVar[bool] = False

    @property
    def is_flow(self) -> bool:
        """Whether a network flow algorithm can apply the term, without the MIP solver."""
        return True

    @property
    def laminar_sets(self) -> EdgeSets | None:
        """The edge sets that need constraint nodes in the network for the term to be a flow."""
        return None

    def with_arcs(self, arcs: IntArray | None) -> Self:
        """Return a copy in which `arcs` carry the loads of `laminar_sets`."""
        raise NotImplementedError

    def evaluate(self, edge_mask: BoolArray) -> list[Any]:
        """Return the objective values of a matching. The lexicographically smaller list wins."""
        raise NotImplementedError

    def expand_rounds(self, expansion: RoundExpansion) -> Term:
        """Return the equivalent term on ``expansion.network``."""
        raise NotImplementedError
