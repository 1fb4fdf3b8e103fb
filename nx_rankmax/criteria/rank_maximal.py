"""The step "rank-maximal"."""

from ..modeling.objectives import RankMaximalObjective
from ..modeling.terms import Term
from .base import NamedStep
from .context import CompileContext


class RankMaximal(NamedStep):
    """Maximize the signature lexicographically: the pairs of the best rank, then of the next."""

    fixes_size = True

    def compile(self, context: CompileContext) -> list[Term]:
        network = context.problem.network
        return [RankMaximalObjective(network.edge_arcs, -1, network.rank_index)]
