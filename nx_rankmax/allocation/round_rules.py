"""The rounds that `Require` and `Forbid` name, as a mask over edges and rounds."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..criteria.base import Step
from ..criteria.forbid import Forbid
from ..criteria.require import Require
from ..exceptions import InputError
from ..problem.data import Pair, ProblemData
from ..problem.matchings import lookup_edges
from ..utils.arrays import BoolArray


@dataclass(frozen=True)
class RoundRules:
    """Rounds count from 1."""

    required: frozendict[Pair, int] = frozendict()
    bans: frozenset[tuple[Pair, int]] = frozenset()
    absences: frozenset[tuple[Any, int]] = frozenset()
    """Each applicant and round in which the applicant is unavailable."""

    @classmethod
    def from_steps(cls, steps: Iterable[Step], round_count: int) -> Self:
        """Collect the rounds of the normalized `steps`, and raise if one is out of range."""
        required: dict[Pair, int] = {}
        bans, absences = set(), set()
        for step in steps:
            if isinstance(step, Require):
                required |= step.rounds
                rows = [(*pair, number) for pair, number in step.rounds.items()]
            elif isinstance(step, Forbid):
                rows = list(step.round_bans)
                bans |= {(row[:2], row[2]) for row in rows if row[1] is not None}
                absences |= {(row[0], row[2]) for row in rows if row[1] is None}
            else:
                continue
            for applicant, post, number in rows:
                if not 1 <= number <= round_count:
                    subject = applicant if post is None else (applicant, post)
                    raise InputError(
                        f"{step.name} gives {subject!r} the round {number}; expected an integer "
                        f"from 1 to {round_count}"
                    )
        return cls(frozendict(required), frozenset(bans), frozenset(absences))

    def __bool__(self) -> bool:
        return bool(self.required or self.bans or self.absences)

    def allows(self, pair: Pair, number: int) -> bool:
        return (
            self.required.get(pair, number) == number
            and (pair, number) not in self.bans
            and (pair[0], number) not in self.absences
        )

    def get_available_mask(self, data: ProblemData, round_count: int) -> BoolArray:
        """Return an applicant-by-round mask."""
        is_available = np.ones((len(data.applicants), round_count), bool)
        for applicant, number in self.absences:
            is_available[data.applicant_node[applicant], number - 1] = False
        return is_available

    def get_allowed_mask(self, data: ProblemData, round_count: int) -> BoolArray:
        """Return an edge-by-round mask."""
        is_allowed = self.get_available_mask(data, round_count)[data.network.get_endpoints()[0]]
        for rows, is_ban in (self.bans, True), (self.required.items(), False):
            if rows:
                edges = lookup_edges(data, [pair for pair, _ in rows], require_known_nodes=False)
                round_indices = np.array([number - 1 for _, number in rows])
                is_named = round_indices[:, None] == np.arange(round_count)
                np.logical_and.at(is_allowed, edges[edges >= 0], is_named[edges >= 0] != is_ban)
        return is_allowed
