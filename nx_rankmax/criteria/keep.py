"""The step Keep."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from ..modeling.objectives import LinearObjective
from ..modeling.terms import Term
from ..problem.data import Pair, ProblemData
from ..problem.matchings import Matching, lookup_edges, read_pair_fields
from ..utils.public import set_public_module
from .base import Step
from .context import CompileContext
from .data_step import DataStep
from .pairs import drop_mirrored_rows, is_known_pair, orient_pair, validate_previous_pairs
lazy from .attributes import AttributeReader

_NO_FIELDS: frozendict[str, Any] = frozendict()


class Keep(DataStep):
    """An objective that maximizes the number of pairs shared with a previous matching.

    Parameters
    ----------
    matching : iterable of pairs, dict or str
        Pairs that the problem no longer has are ignored, because applicants leave and posts are
        cancelled. The function that receives the step raises ``nx.NetworkXError`` if no pair has
        known labels, or if labels match only as strings (17 for ``"17"``). A string names an
        attribute, as in `Require`.

    See Also
    --------
    Require : To force the pairs.
    Cost

    Examples
    --------
    >>> instance = rm.Instance.from_edges(["ann", "late"], ["x", "x"], [2, 1])
    >>> rm.rank_maximal_matching(instance, criterion=rm.Keep({"ann": "x", "gone": "y"}))
    {('ann', 'x')}
    """

    previous: frozendict[Pair, frozendict[str, Any]]
    """Maps each pair to its previous "rank", "round" and "room". Unknown values are omitted."""

    def __init__(self, matching: Matching | str) -> None:
        rows = read_pair_fields(self._defer_attribute(matching, []), self.name)
        previous = {pair: _freeze_fields(fields) if fields else _NO_FIELDS for pair, fields in rows}
        super().__init__(previous=frozendict(previous))

    def resolve_attributes(self, problem: ProblemData) -> Step:
        return drop_mirrored_rows(super().resolve_attributes(problem), problem)

    def _read_attribute(self, reader: AttributeReader, index: int) -> Any:
        return reader.read_pairs()

    def _get_arguments(self) -> tuple[Any, ...]:
        if any(self.previous.values()):
            return ([_to_row(pair, fields) for pair, fields in self.previous.items()],)
        return (list(self.previous),)

    def _get_key(self) -> Hashable:
        return self.previous

    def validate(self, context: CompileContext, steps: Sequence[Step]) -> None:
        validate_previous_pairs(context.problem, self.previous, self.name)

    def normalize(self, problem: ProblemData) -> Step:
        validate_previous_pairs(problem, self.previous, self.name)
        rows = ((orient_pair(problem, pair), fields) for pair, fields in self.previous.items())
        return type(self)(
            [_to_row(pair, fields) for pair, fields in rows if is_known_pair(problem, pair)]
        )

    def compile(self, context: CompileContext) -> list[Term]:
        edges = lookup_edges(context.problem, list(self.previous), require_known_nodes=False)
        return [LinearObjective(np.unique(edges[edges >= 0]), -1)]


class KeepUnlisted(Keep):
    """The step by which an Allocator keeps the assignments of a previous ``fill``."""


def _freeze_fields(fields: Mapping[str, Any]) -> frozendict[str, Any]:
    return frozendict({key: value for key, value in fields.items() if value is not None})


def _to_row(pair: Pair, fields: Mapping[str, Any]) -> dict[str, Any]:
    return {"applicant": pair[0], "post": pair[1], **fields}


__test__ = set_public_module(Keep)
