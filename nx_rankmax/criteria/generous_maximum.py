"""The step "generous-maximum"."""

import numpy as np

from ..modeling.objectives import LinearObjective
from ..modeling.terms import Term
from .context import CompileContext
from .maximum import Maximum


class GenerousMaximum(Maximum):
    """Maximize the number of pairs, and then minimize the signature from the worst rank up."""

    def compile(self, context: CompileContext) -> list[Term]:
        network = context.problem.network
        # The best rank has cost 0: its count follows from the size and the other counts.
        cost = (network.rank_index > 0).astype(np.int8)
        level = len(context.problem.ranks) - network.rank_index
        return [*super().compile(context), LinearObjective(network.edge_arcs, cost, level)]
