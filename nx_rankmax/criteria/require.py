"""The step Require."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ..exceptions import InputError
from ..modeling.constraints import Constraint
from ..modeling.edge_sets import EdgeSets
from ..modeling.terms import Term
from ..problem.data import Pair, ProblemData
from ..problem.matchings import lookup_edges, lookup_nodes, require_edges
from ..utils.public import set_public_module
from .base import ContradictionError, Step
from .context import CompileContext
from .forbid import Forbid
from .pair_rounds import RoundRow, RuleRows, parse_rule_rows, validate_has_rounds
from .pairs import PairSetStep, normalize_pairs


class Require(PairSetStep):
    """A constraint that the matching contains all of these pairs (forced edges).

    If it is infeasible, the function that receives it raises ``nx.NetworkXUnfeasible``.

    Parameters
    ----------
    pairs : iterable of pairs, dict, DataFrame or str
        Each must be an edge. For an `Allocator` with rounds, ``(applicant, post, round)`` also
        fixes the round, as does a column ``round`` of a table or an `Allocation`. A string names
        an edge attribute that is True for the pairs, or else a node attribute that holds each
        applicant's post.

    See Also
    --------
    Keep : To include as many of the pairs as possible.
    Forbid

    Examples
    --------
    >>> instance = rm.Instance.from_preferences({"ann": ["x", "y"]})
    >>> rm.rank_maximal_matching(instance, criterion=rm.Require([("ann", "y")]))
    {('ann', 'y')}
    """

    rounds: frozendict[Pair, int]
    """The round of each of `pairs` that has one. An Allocator applies it."""

    def __init__(self, pairs: RuleRows | str) -> None:
        plain_pairs, round_rows = parse_rule_rows(self._defer_attribute(pairs, []), self.name)
        rounds = _index_rounds(round_rows)
        if rounds:
            plain_pairs = [pair for pair in plain_pairs if pair not in rounds]
        super().__init__(pairs=(*plain_pairs, *rounds), rounds=frozendict(rounds))

    def _get_round_rows(self) -> list[RoundRow]:
        return [(*pair, number) for pair, number in self.rounds.items()]

    def _attach_rounds(self, pairs: Sequence[Pair]) -> list[tuple[Any, ...]]:
        """Return `pairs`, which correspond to `self.pairs`, each with its round if it has one."""
        if not self.rounds:
            return list(pairs)
        numbers = map(self.rounds.get, self.pairs)
        return [pair if number is None else (*pair, number) for pair, number in zip(pairs, numbers)]

    def _get_arguments(self) -> tuple[Any, ...]:
        return (self._attach_rounds(self.pairs),)

    def _get_key(self) -> Hashable:
        return frozenset(self.pairs), self.rounds

    def normalize(self, problem: ProblemData) -> Step:
        return Require(self._attach_rounds(normalize_pairs(problem, self.pairs)))

    def validate(self, context: CompileContext, steps: Sequence[Step]) -> None:
        if round_rows := self._get_round_rows():
            validate_has_rounds(context, round_rows, self.name)
            _validate_against_steps(round_rows, steps)
        try:
            require_edges(context.problem, self.pairs)
        except InputError as error:
            # Not InvalidMatchingError, which would blame the matching that a function is checking.
            raise InputError(f"in Require, {error}") from None

    def compile(self, context: CompileContext) -> list[Term]:
        problem = context.problem
        edges = lookup_edges(problem, self.pairs, require_known_nodes=True)
        is_edge = edges >= 0
        if is_edge.all():
            return [Constraint.fix_edges(problem, np.unique(edges), 1)]
        # When an allocation is checked, the edges are its own pairs. A required pair that it lacks
        # gets an empty set, whose lower bound of 1 is then violated.
        applicants = lookup_nodes(problem.applicant_node, [pair[0] for pair in self.pairs])
        rows, posts = np.arange(len(edges)), [pair[1] for pair in self.pairs]
        sets = EdgeSets(rows[is_edge], edges[is_edge], applicants, rows, posts)
        return [Constraint(sets, np.ones_like(rows), np.ones_like(rows), is_pairwise=True)]


def _index_rounds(rows: Sequence[RoundRow]) -> dict[Pair, int]:
    """Return the round of each required pair. Raise if a row has no post, or a pair two rounds."""
    rounds: dict[Pair, int] = {}
    for applicant, post, number in rows:
        if post is None:
            raise InputError(f"Require gives {applicant!r} the round {number}, but no post")
        if (first_number := rounds.setdefault((applicant, post), number)) != number:
            raise ContradictionError(
                f"the pair {(applicant, post)!r} is required in rounds {first_number} and "
                f"{number}, but an applicant gets a post only once"
            )
    return rounds


def _validate_against_steps(rows: Sequence[RoundRow], steps: Sequence[Step]) -> None:
    """Raise if another Require gives one of `rows` another round, or a Forbid excludes it."""
    requirements = [step for step in steps if isinstance(step, Require)]
    _index_rounds([row for step in requirements for row in step._get_round_rows()])
    bans = {row for step in steps if isinstance(step, Forbid) for row in step.round_bans}
    for applicant, post, number in rows:
        prefix = f"the pair {(applicant, post)!r} is"
        if (applicant, post, number) in bans:
            raise ContradictionError(f"{prefix} both required and forbidden in round {number}")
        if (applicant, None, number) in bans:
            raise ContradictionError(
                f"{prefix} required in round {number}, in which {applicant!r} is unavailable"
            )


__test__ = set_public_module(Require)
