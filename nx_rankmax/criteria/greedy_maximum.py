"""The step "greedy-maximum"."""

import numpy as np

from ..modeling.objectives import LinearObjective
from ..modeling.terms import Term
from .context import CompileContext
from .maximum import Maximum


class GreedyMaximum(Maximum):
    """Maximize the number of pairs, and then the signature from the best rank down."""

    def compile(self, context: CompileContext) -> list[Term]:
        network = context.problem.network
        rank_index = network.rank_index
        # The worst rank has cost 0: its count follows from the size and the other counts.
        cost = -(rank_index < rank_index.max(initial=0)).astype(np.int8)
        return [*super().compile(context), LinearObjective(network.edge_arcs, cost, rank_index)]
