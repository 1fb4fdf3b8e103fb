"""A problem with a fixed set of closed posts, and its cached models."""

from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from ..criteria.base import Step
from ..criteria.keep import Keep
from ..problem.data import Pair
from ..problem.instance import Instance
from ..utils.arrays import IntArray
from . import instance_ops
from .allocation_problem import AllocationProblem, Assignment
from .model import AllocationModel
from .placeholders import add_placeholders, find_placeholders
lazy from .aggregation import aggregate_applicants


class Subproblem:
    """The optimal matchings of `problem` before filling, with `problem.closed` fixed."""

    def __init__(
        self, problem: AllocationProblem, *, use_placeholders: bool = True, merge: bool = True
    ) -> None:
        """With `merge`, interchangeable non-respondents may share a node; see `aggregation`."""
        self.problem, self._instance = problem, problem.instance
        self.placeholder_pairs: list[Pair] = []
        self._classes: list[list[Any]] = []
        self._dummy_pairs: list[Pair] = []
        if use_placeholders and problem.placeholder_applicants:
            placeholders = find_placeholders(problem, merge=merge)
            self.placeholder_pairs, self._classes = placeholders
            if self.placeholder_pairs:
                self._instance, self._dummy_pairs = add_placeholders(problem, placeholders)
        self._sorted_model: AllocationModel | None = None

    def get_unmerged(self) -> Subproblem:
        """Return the subproblem with a node for each applicant and no parallel edges."""
        return Subproblem(self.problem, merge=False) if self._classes else self

    def build_model(self, steps: Sequence[Step]) -> AllocationModel:
        """Compile other `steps` on the same instance, in input order."""
        return self._compile(self._instance, steps)

    def build_reordered_model(self, seed: int | None) -> AllocationModel:
        """Compile the problem with its nodes sorted by label, then shuffled if `seed` is set."""
        instance = instance_ops.reorder_by_label(self._instance, seed)
        return self._compile(instance, self.problem.steps)

    def _compile(self, instance: Instance, steps: Sequence[Step]) -> AllocationModel:
        if self._classes:
            instance = aggregate_applicants(instance, self._classes)
        return AllocationModel(
            self.problem, instance, steps, self.placeholder_pairs, self._dummy_pairs
        )

    @cached_property
    def model(self) -> AllocationModel:
        """The model in input order."""
        return self.build_model(self.problem.steps)

    @property
    def sorted_model(self) -> AllocationModel:
        """The model in label order. Lotteries use it, so that a draw ignores the input order."""
        if self._sorted_model is None:
            self._sorted_model = self.build_reordered_model(None)
        return self._sorted_model

    @property
    def any_model(self) -> AllocationModel:
        """The model for order-independent queries: the lottery's if it exists, to save a solve."""
        return self._sorted_model or self.model

    def solve(self) -> dict[Pair, int | None]:
        """Return an optimum, with ties broken by input order."""
        return self.drop_placeholders(self.model.solve())

    @cached_property
    def possible_pairs(self) -> set[Pair]:
        """The pairs of at least one optimum. The problem must be a flow."""
        return self._to_pairs(self.any_model.optimal_face.possible_edges)

    def select_possible(self, pairs: Collection[Pair]) -> set[Pair]:
        """Return those of the listed `pairs` that are in `possible_pairs`, without building it."""
        model = self.any_model
        is_possible = np.zeros(len(model.is_artificial) + 1, bool)  # the last is for no edge
        is_possible[model.to_instance_edges(model.optimal_face.possible_edges)] = True
        is_possible[np.flatnonzero(model.is_artificial)] = False
        edges = instance_ops.find_edges(Instance(model.context.problem), pairs)
        return set(compress(pairs, is_possible[edges].tolist()))

    @cached_property
    def forced_pairs(self) -> set[Pair]:
        """The pairs of every optimum. The problem must be a flow."""
        return self._to_pairs(self.any_model.optimal_face.fixed_matched_edges)

    def _to_pairs(self, edges: IntArray) -> set[Pair]:
        return set(self.drop_placeholders(self.any_model.to_assignment(edges)))

    def drop_placeholders(self, assignment: Assignment) -> dict[Pair, int | None]:
        return self.problem.drop_filled(assignment) if self.placeholder_pairs else dict(assignment)

    def complete_with_placeholders(self, matching: Assignment) -> Assignment:
        """Return an optimal `matching` of a flow problem with the placeholders that it needs."""
        if not self.placeholder_pairs:
            return matching
        return self.build_model([*self.problem.steps, Keep(list(matching))]).solve()

    def is_optimal(self, matching: Assignment) -> bool:
        """Return True if `matching` is an optimum. The problem must be a flow."""
        if not self.placeholder_pairs:
            return self.any_model.find_improvement(matching) is None
        completed = self.complete_with_placeholders(matching)
        return self.drop_placeholders(completed).keys() == matching.keys()
