"""The step Priority."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from ..modeling.objectives import LinearObjective
from ..modeling.terms import Term
from ..problem.columns import HasItems, encode_ranks
from ..utils.public import set_public_module
from .arguments import parse_numbers
from .context import CompileContext
from .data_step import DataStep


class Priority(DataStep):
    """An objective that serves the applicants in order of their numbers, lowest first.

    It optimizes the signature of the applicants with the lowest number, then of those with the
    next number, and so on. As the first step and with distinct numbers, it is serial dictatorship.

    Parameters
    ----------
    numbers : mapping or str
        ``{applicant: number}``, or the name of a node attribute. Applicants who are omitted share
        the last position.

    See Also
    --------
    Cost, Keep

    Examples
    --------
    >>> instance = rm.Instance.from_preferences({"ann": ["x"], "bob": ["x"]})
    >>> rm.rank_maximal_matching(instance, criterion=rm.Priority({"ann": 2, "bob": 1}))
    {('bob', 'x')}
    """

    fixes_size = True
    applies_to_fill = True
    numbers: frozendict[Any, Any]

    def __init__(self, numbers: HasItems | str) -> None:
        numbers = self._defer_attribute(numbers, {})
        super().__init__(numbers=parse_numbers(numbers, self.name, "applicant"))

    def _get_arguments(self) -> tuple[Any, ...]:
        return (dict(self.numbers),)

    def _get_key(self) -> Hashable:
        return self.numbers

    def compile(self, context: CompileContext) -> list[Term]:
        """Return an objective with one level for each combination of number and rank."""
        problem, network = context.problem, context.problem.network
        problem.require_sides(self.name)
        nodes = context.get_nodes("applicant", self.numbers, self.name)
        distinct_numbers, number_indices = encode_ranks(self.numbers.values, str)
        position = np.full(network.applicant_count, len(distinct_numbers), np.int64)
        position[nodes] = number_indices
        level = position[context.endpoints[0]] * len(problem.ranks) + network.rank_index
        return [LinearObjective(network.edge_arcs, -1, level)]


__test__ = set_public_module(Priority)
