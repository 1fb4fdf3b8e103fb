"""The implicit steps of a problem that is expanded into rounds."""

import numpy as np

from ..modeling.constraints import Constraint
from ..modeling.objectives import LinearObjective
from ..modeling.terms import Term
from ..utils.arrays import IntArray
from .base import Role, Step
from .context import CompileContext


class NoRepeatedPost(Step):
    """A constraint that each pair is used in at most one round. Compile it before expanding."""

    role = Role.CONSTRAINT

    def compile(self, context: CompileContext) -> list[Term]:
        edges = np.arange(context.problem.network.edge_count)
        sets = Constraint.fix_edges(context.problem, edges, 1).sets
        return [Constraint(sets, np.zeros_like(edges), np.ones_like(edges))]


class KeepRounds(Step):
    """An objective that keeps previous pairs in their previous rounds.

    `edges` are the corresponding edges of the expanded problem.
    """

    def __init__(self, edges: IntArray) -> None:
        self.edges = edges

    def compile(self, context: CompileContext) -> list[Term]:
        return [LinearObjective(self.edges, -1)]
