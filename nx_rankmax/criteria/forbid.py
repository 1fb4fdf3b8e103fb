"""The step Forbid."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ..modeling.constraints import Constraint
from ..modeling.terms import Term
from ..problem.data import ProblemData
from ..utils.public import set_public_module
from .base import Step
from .context import CompileContext
from .pair_rounds import RoundRow, RuleRows, parse_rule_rows, validate_has_rounds
from .pairs import PairSetStep, lookup_known_pairs, normalize_pairs


class Forbid(PairSetStep):
    """A constraint that the matching contains none of these pairs (forbidden edges).

    If it is infeasible, the function that receives it raises ``nx.NetworkXUnfeasible``.

    Parameters
    ----------
    pairs : iterable of pairs, dict, DataFrame or str
        Each must be an applicant and a post of the problem, but need not be an edge. For an
        `Allocator` with rounds, ``(applicant, post, round)`` forbids the pair in that round only,
        and ``(applicant, None, round)`` makes the applicant unavailable in it. A table has the
        round in a column ``round``. A string names an attribute, as in `Require`.

    See Also
    --------
    Require
    Cost : To penalize a pair without excluding it.

    Examples
    --------
    >>> instance = rm.Instance.from_preferences({"ann": ["x", "y"]})
    >>> rm.rank_maximal_matching(instance, criterion=rm.Forbid([("ann", "x")]))
    {('ann', 'y')}
    """

    round_bans: tuple[RoundRow, ...]
    """The rows with a round, which an Allocator applies. `pairs` has only the other rows."""

    def __init__(self, pairs: RuleRows | str) -> None:
        plain_pairs, round_bans = parse_rule_rows(self._defer_attribute(pairs, []), self.name)
        super().__init__(pairs=tuple(plain_pairs), round_bans=tuple(round_bans))

    def _get_arguments(self) -> tuple[Any, ...]:
        return ([*self.pairs, *self.round_bans],)

    def _get_key(self) -> Hashable:
        return frozenset([*self.pairs, *self.round_bans])

    def validate(self, context: CompileContext, steps: Sequence[Step]) -> None:
        validate_has_rounds(context, self.round_bans, self.name)

    def normalize(self, problem: ProblemData) -> Step:
        absences = [row for row in self.round_bans if row[1] is None]
        context = CompileContext(problem, problem)
        context.get_nodes("applicant", (row[0] for row in absences), self.name)
        bans = [row for row in self.round_bans if row[1] is not None]
        oriented = normalize_pairs(problem, [row[:2] for row in bans])
        bans = [(*pair, row[2]) for pair, row in zip(oriented, bans)]
        return Forbid([*normalize_pairs(problem, self.pairs), *bans, *absences])

    def compile(self, context: CompileContext) -> list[Term]:
        edges = lookup_known_pairs(context.problem, self.pairs)
        return [Constraint.fix_edges(context.problem, np.unique(edges[edges >= 0]), 0)]


__test__ = set_public_module(Forbid)
