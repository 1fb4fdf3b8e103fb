"""The step Cost."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from ..exceptions import InputError
from ..modeling.objectives import LinearObjective
from ..modeling.terms import Term
from ..problem.columns import HasItems
from ..problem.costs import encode_costs
from ..problem.data import Pair, ProblemData
from ..problem.matchings import to_pairs
from ..utils.public import set_public_module
from .arguments import parse_numbers
from .base import Step
from .context import CompileContext
from .data_step import DataStep
from .pairs import lookup_known_pairs, normalize_pairs
lazy from .attributes import AttributeReader


class Cost(DataStep):
    """An objective that minimizes the total cost of the pairs.

    Parameters
    ----------
    costs : mapping or str
        ``{(applicant, post): number}``. A cost may be negative, and defaults to 0. Each key must
        be an applicant and a post of the problem, but need not be an edge. A string names an
        edge attribute.

    See Also
    --------
    Keep, Priority
    Forbid : To exclude a pair.

    Notes
    -----
    Sums are exact at any precision. A float counts as its shortest decimal representation, so
    0.1 + 0.2 equals 0.3.

    Examples
    --------
    >>> instance = rm.Instance.from_preferences({"ann": ["x"], "bob": ["x"]})
    >>> travel = rm.Cost({("ann", "x"): 12.5, ("bob", "x"): 3})
    >>> rm.rank_maximal_matching(instance, criterion=["rank-maximal", travel])
    {('bob', 'x')}
    """

    costs: frozendict[Pair, Any]

    def __init__(self, costs: HasItems | str) -> None:
        super().__init__(costs=parse_numbers(self._defer_attribute(costs, {}), self.name, "pair"))
        to_pairs(list(self.costs), self.name)  # raises if a key is not a pair

    def _read_attribute(self, reader: AttributeReader, index: int) -> Any:
        return reader.read_edges()

    def _get_arguments(self) -> tuple[Any, ...]:
        return (dict(self.costs),)

    def _get_key(self) -> Hashable:
        return self.costs

    def normalize(self, problem: ProblemData) -> Step:
        if not problem.accepts_reversed_pairs:
            return self
        oriented: dict[Pair, Any] = {}
        for pair, cost in zip(normalize_pairs(problem, list(self.costs)), self.costs.values()):
            if oriented.setdefault(pair, cost) != cost:
                raise InputError(f"Cost gives the pair {pair!r} two values, one for each order")
        return Cost(oriented)

    def compile(self, context: CompileContext) -> list[Term]:
        problem = context.problem
        edges = lookup_known_pairs(problem, list(self.costs))
        costs = [cost for cost, edge in zip(self.costs.values(), edges.tolist()) if edge >= 0]
        distinct_edges, first_index = np.unique(edges[edges >= 0], return_index=True)
        if len(distinct_edges) < len(costs):
            self.normalize(problem)  # raises if the two orders of a pair differ in cost
        return [LinearObjective(distinct_edges, encode_costs(costs, first_index, problem.network))]


__test__ = set_public_module(Cost)
