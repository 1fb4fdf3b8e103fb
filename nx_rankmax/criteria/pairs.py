"""Orient and validate the pairs that a step names. With a graph, the post may come first."""

from collections.abc import Collection, Hashable, Sequence
from typing import Any

import numpy as np

from ..exceptions import InputError
from ..problem.data import Pair, ProblemData
from ..problem.matchings import drop_mirrored_pairs, lookup_edges
from ..utils.arrays import IntArray
from ..utils.text import format_list
from .base import Role, Step
from .data_step import DataStep
lazy from .attributes import AttributeReader


def orient_pair(problem: ProblemData, pair: Pair) -> Pair:
    """Return `pair` with the applicant first."""
    return pair[::-1] if problem.accepts_reversed_pairs and pair[0] in problem.post_node else pair


def is_known_pair(problem: ProblemData, pair: Pair) -> bool:
    """Return True if `pair` is an applicant and a post, in that order. It need not be an edge."""
    return pair[0] in problem.applicant_node and pair[1] in problem.post_node


def lookup_known_pairs(problem: ProblemData, pairs: Sequence[Pair]) -> IntArray:
    """Return the edge of each pair, or -1. Raise unless each is an applicant and a post."""
    edges = lookup_edges(problem, pairs, require_known_nodes=True)
    if problem.accepts_reversed_pairs and problem.sides_known:
        for index in np.flatnonzero(edges < 0).tolist():
            if not is_known_pair(problem, pair := orient_pair(problem, pairs[index])):
                raise InputError(f"the pair {pair!r} is not an applicant and a post")
    return edges


def normalize_pairs(problem: ProblemData, pairs: Sequence[Pair]) -> list[Pair]:
    """Return `pairs` with the applicant first. Raise unless each is an applicant and a post."""
    lookup_known_pairs(problem, pairs)
    return [orient_pair(problem, pair) for pair in pairs]


def drop_mirrored_rows(step: Step, problem: ProblemData) -> Step:
    """If `step` holds a two-way matching, as from ``nx.bipartite``, keep one half of it."""
    assert isinstance(step, DataStep)
    constructor, (rows,) = step.__reduce__()
    pairs = drop_mirrored_pairs(problem, rows)
    return step if pairs is rows else constructor(pairs)


class PairSetStep(DataStep):
    """A constraint whose only parameter is a set of pairs."""

    role = Role.CONSTRAINT
    pairs: tuple[Pair, ...]

    def resolve_attributes(self, problem: ProblemData) -> Step:
        return drop_mirrored_rows(super().resolve_attributes(problem), problem)

    def _read_attribute(self, reader: AttributeReader, index: int) -> Any:
        return reader.read_pairs()

    def _get_arguments(self) -> tuple[Any, ...]:
        return (list(self.pairs),)

    def _get_key(self) -> Hashable:
        return frozenset(self.pairs)


class UnmatchedPairsError(InputError):
    """The labels of a previous allocation do not correspond to those of the problem."""

    def __init__(self, step_name: str, pairs: Sequence[Pair], match_as_strings: bool) -> None:
        super().__init__(step_name, pairs, match_as_strings)
        self.step_name, self.pairs, self.match_as_strings = step_name, pairs, match_as_strings

    def __str__(self) -> str:
        if self.match_as_strings:
            return (
                f"{self.step_name} names {format_list(self.pairs, formatter=repr)}, but the "
                "problem has those labels as strings; convert them with str"
            )
        return (
            f"{self.step_name} matches nothing: none of its pairs, such as {self.pairs[0]!r}, is "
            "an applicant and a post of the problem"
        )


def validate_previous_pairs(problem: ProblemData, pairs: Collection[Pair], step_name: str) -> None:
    """Raise if the unknown labels of a previous allocation indicate an input error.

    Some unknown labels are expected, because applicants leave. It is an error if a pair matches
    only after conversion to strings (17 for "17"), or if no pair matches.
    """

    def is_known(pair: Pair) -> bool:
        return is_known_pair(problem, orient_pair(problem, pair))

    applicants, posts = problem.applicant_node, problem.post_node
    unknown = [
        pair
        for pair in pairs
        if not ((pair[0] in applicants and pair[1] in posts) or is_known(pair))  # fast path first
    ]
    if mistyped := [pair for pair in unknown if is_known((str(pair[0]), str(pair[1])))]:
        raise UnmatchedPairsError(step_name, mistyped, match_as_strings=True)
    if unknown and len(unknown) == len(pairs):
        raise UnmatchedPairsError(step_name, unknown, match_as_strings=False)
