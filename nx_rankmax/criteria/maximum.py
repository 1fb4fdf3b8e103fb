"""The step "maximum"."""

from ..modeling.objectives import CardinalityObjective
from ..modeling.terms import Term
from .base import NamedStep
from .context import CompileContext


class Maximum(NamedStep):
    """Maximize the number of pairs. Subclasses append a second objective."""

    fixes_size = True

    def compile(self, context: CompileContext) -> list[Term]:
        return [CardinalityObjective(context.problem.network.edge_arcs, -1)]
