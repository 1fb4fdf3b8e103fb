"""The best feasible matching so far, verified in exact arithmetic."""

from typing import Any

import numpy as np

from ..flow.engine import Engine
from ..flow.optimal_face import OptimalFace
from ..modeling.compiled_problem import CompiledProblem
from ..modeling.terms import Term
from ..utils.arrays import BoolArray
from .fix_and_optimize import fix_and_optimize
from .indicators import Indicators


class Incumbent:
    """A matching that satisfies `terms`, and that `update` only ever improves."""

    def __init__(self, compiled: CompiledProblem, indicators: Indicators, engine: Engine) -> None:
        self._compiled, self._indicators, self._engine = compiled, indicators, engine
        self.terms: list[Term] = []
        """The terms of the current stage and all earlier ones."""
        self.edge_mask: BoolArray = np.zeros(compiled.problem.network.edge_count, bool)
        """The matching. It is undefined from a change of `terms` until the next `reset`."""

    def is_feasible(self, edge_mask: BoolArray) -> bool:
        return self._compiled.is_feasible(edge_mask, self.terms)

    def evaluate(self, edge_mask: BoolArray) -> list[list[Any]]:
        return self._compiled.evaluate(edge_mask, self.terms)

    def compute_face(self, edge_mask: BoolArray) -> OptimalFace:
        """Return the best matchings with the decisions of the feasible `edge_mask`."""
        return fix_and_optimize(
            self._compiled, self.terms, self._indicators, edge_mask, self._engine
        )

    def polish(self, edge_mask: BoolArray) -> BoolArray:
        """Return one matching of `compute_face`."""
        return self._compiled.to_edge_mask(self.compute_face(edge_mask).matched_edges)

    def reset(self, edge_mask: BoolArray) -> None:
        """Start from the feasible `edge_mask`."""
        self.edge_mask = self.polish(edge_mask)

    def update(self, candidate: BoolArray | None, *, accept_ties: bool = False) -> bool:
        """Polish `candidate`, and keep it if it is better. Return True if it is feasible."""
        if candidate is None:
            return False
        if np.array_equal(candidate, self.edge_mask):
            return True
        if not self.is_feasible(candidate):
            return False
        candidate = self.polish(candidate)
        values, incumbent_values = self.evaluate(candidate), self.evaluate(self.edge_mask)
        if values < incumbent_values or (accept_ties and values == incumbent_values):
            self.edge_mask = candidate
        return True
