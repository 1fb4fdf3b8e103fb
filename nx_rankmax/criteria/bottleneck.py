"""The step "bottleneck"."""

from ..modeling.bottleneck import BottleneckObjective
from ..modeling.terms import Term
from .context import CompileContext
from .maximum import Maximum


class Bottleneck(Maximum):
    """Bottleneck assignment: maximize the number of pairs, then minimize the worst rank."""

    def compile(self, context: CompileContext) -> list[Term]:
        return [*super().compile(context), BottleneckObjective(context.problem.network.rank_index)]
