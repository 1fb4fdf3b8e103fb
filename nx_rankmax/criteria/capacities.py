"""The bounds of the applicants, posts and groups, expressed as a step."""

import numpy as np

from ..modeling.constraints import Constraint
from ..modeling.edge_sets import EdgeSets
from ..modeling.terms import Term
from .base import Role, Step
from .context import CompileContext


class Capacities(Step):
    """One constraint row for each node.

    A flow does not need this step, because the network has the same bounds. It lets checking and
    the expansion into rounds treat capacities like every other constraint.
    """

    role = Role.CONSTRAINT
    is_per_round = True

    def compile(self, context: CompileContext) -> list[Term]:
        network = context.problem.network
        sets = EdgeSets.from_nodes(network, np.arange(network.root_node))
        return [Constraint(sets, network.lower_bound, network.upper_bound, is_capacity=True)]
