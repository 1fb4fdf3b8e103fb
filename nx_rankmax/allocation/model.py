"""Compile an instance and its steps for the solver, and map solutions back to pairs.

This adds two things to the core solver: rounds, and placeholder edges (see `placeholders`).
Most problems with rounds are solved under the bounds summed over all rounds, and split into rounds
afterwards. If that split can fail, the model has one copy of each edge for each round.
"""

from collections.abc import Collection, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..criteria.base import Role, Step, get_step
from ..criteria.capacities import Capacities
from ..criteria.closing import allow_closing
from ..criteria.compiler import compile_steps
from ..criteria.context import CompileContext
from ..criteria.gaps import UnprovenOptimum
from ..criteria.rounds import KeepRounds, NoRepeatedPost
from ..criteria.solving import find_optimal_face, solve_or_raise
from ..exceptions import ApproximationWarning, TooHardError
from ..flow.face_operations import fix_acyclic_arcs
from ..flow.optimal_face import OptimalFace
from ..modeling.compilation import compile_expanded, compile_problem
from ..modeling.compiled_problem import CompiledProblem
from ..modeling.constraints import Constraint, select_constraints
from ..modeling.objectives import Objective
from ..modeling.rounds import RoundExpansion
from ..modeling.terms import Term
from ..problem.data import Pair, ProblemData
from ..problem.instance import Instance
from ..solver import SolveOptions, SolveResult, SolveStatus
from ..utils.arrays import BoolArray, IntArray, stable_argsort
from ..utils.warnings import warn
from . import instance_ops
from .allocation_problem import AllocationProblem, Assignment, is_constraint
from .schedule import RoundSchedule


class AllocationModel:
    """The compiled form of `instance` and `steps`, with the rounds and options of `problem`.

    No objective counts `placeholder_pairs` or `dummy_pairs`, and no constraint step counts
    `dummy_pairs`. A pair of `fixed_rounds` can take only the round that it has there.
    """

    def __init__(
        self,
        problem: AllocationProblem,
        instance: Instance,
        steps: Sequence[Step],
        placeholder_pairs: Collection[Pair] = (),
        dummy_pairs: Collection[Pair] = (),
        fixed_rounds: Assignment | None = None,
    ) -> None:
        self._problem, self._instance = problem, instance
        data = instance._problem
        self.context = CompileContext(data, problem.listed._problem)
        self._is_dummy = self._to_instance_mask(dummy_pairs)
        is_placeholder = self._to_instance_mask(placeholder_pairs)
        self.is_artificial = is_placeholder | self._is_dummy
        """For each edge of the instance, whether it is a placeholder or a dummy edge."""
        if placeholder_pairs:
            terms = _compile_with_placeholders(self.context, steps, is_placeholder, self._is_dummy)
        else:
            terms = compile_steps(self.context, steps)
        self.expansion: RoundExpansion | None = None
        self.round_terms: list[Term] = []
        """With an `expansion`: the bounds of one round and the steps' terms, before expanding."""
        if (schedule := problem.schedule) is None:
            self.compiled = compile_problem(data, terms)
            return
        round_counts = schedule.count_active_rounds(data)
        summed_terms = [
            term.sum_over_rounds(round_counts)
            if isinstance(term, Constraint) and term.per_round
            else term
            for term in terms
        ]
        self.compiled = compile_problem(data, summed_terms)
        if schedule.is_restricted or any(map(_depends_on_rounds, self.compiled.terms)):
            self.expansion = _build_expansion(schedule, instance, fixed_rounds or {})
            self.round_terms = [*_compile_round_bounds(schedule, data), *terms]
            self.compiled = compile_expanded(data, self.round_terms, self.expansion)

    def with_expansion(self, expansion: RoundExpansion, compiled: CompiledProblem) -> Self:
        """Return the model of one timetable: `compiled` has this model's terms on `expansion`."""
        model = copy(self)
        model.expansion, model.compiled = expansion, compiled
        return model

    @property
    def is_flow(self) -> bool:
        return self.compiled.is_flow

    @cached_property
    def optimal_face(self) -> OptimalFace:
        """All optima of a flow problem. Every free arc differs between two of them."""
        return fix_acyclic_arcs(self._unreduced_face, self._problem.engine)

    @cached_property
    def _unreduced_face(self) -> OptimalFace:
        return find_optimal_face(self.compiled, self._problem.engine)

    # Conversion between pairs and the model's edges.

    def to_assignment(self, edges: IntArray) -> dict[Pair, int | None]:
        """Return the pairs and rounds of the model's `edges`, without the dummy pairs."""
        edges = edges[~self._is_dummy[self.to_instance_edges(edges)]]
        pairs = self.compiled.problem.get_pairs(edges)
        if self.expansion is None:
            return dict.fromkeys(pairs)
        return dict(zip(pairs, (self.expansion.round_indices[edges] + 1).tolist()))

    def to_edges(self, assignment: Assignment) -> IntArray:
        """Return the model's edge for each pair that has one."""
        edges = instance_ops.find_edges(self._instance, assignment)
        if self.expansion is not None:
            round_indices = np.array([number or 0 for number in assignment.values()], int) - 1
            copies = self.expansion.copy_index[edges[edges >= 0]]
            round_indices = round_indices[edges >= 0]
            # A pair with no round gets its last one. Callers that compare rounds set them first.
            in_round = copies[np.arange(len(copies)), round_indices]
            edges = np.where(round_indices < 0, copies.max(axis=1), in_round)
        return edges[edges >= 0]

    def to_instance_edges(self, edges: IntArray) -> IntArray:
        return edges if self.expansion is None else self.expansion.original_edges[edges]

    def expand_mask(self, instance_mask: BoolArray) -> BoolArray:
        """Convert a mask over the instance's edges to one over the model's."""
        if self.expansion is None:
            return instance_mask
        return instance_mask[self.expansion.original_edges]

    def to_edge_mask(self, assignment: Assignment) -> BoolArray:
        """Return the mask of `assignment`, with dummy edges up to non-respondents' quotas."""
        network = self.compiled.problem.network
        edge_mask = self.compiled.to_edge_mask(self.to_edges(assignment))
        if self.expansion is None and len(dummy_edges := np.flatnonzero(self._is_dummy)):
            deficits = network.lower_bound - network.compute_loads(np.flatnonzero(edge_mask))
            applicants = network.get_endpoints(dummy_edges)[0]
            order = stable_argsort(applicants)
            applicants = applicants[order]
            positions = np.arange(len(order)) - applicants.searchsorted(applicants)
            edge_mask[dummy_edges[order][positions < deficits[applicants]]] = True
        return edge_mask

    def _to_instance_mask(self, pairs: Collection[Pair]) -> BoolArray:
        mask = np.zeros(self._instance._problem.network.edge_count, bool)
        if pairs:
            mask[instance_ops.find_edges(self._instance, pairs)] = True
        return mask

    # Solving.

    def evaluate(self, assignment: Assignment) -> list[list[Any]]:
        """Return each term's objective values. The lexicographically smallest list is the best."""
        return self.compiled.evaluate(self.compiled.to_edge_mask(self.to_edges(assignment)))

    def solve(self, initial: Assignment | None = None) -> dict[Pair, int | None]:
        """Return an optimum, or warn and return the incumbent. A MIP starts from `initial`."""
        face = self._unreduced_face if self.is_flow else self.search(initial=initial)
        return self.to_assignment(face.matched_edges)

    def solve_proven(self, time_limit: float, initial: Assignment) -> dict[Pair, int | None] | None:
        """Return an optimum, or None if none is proven optimal within `time_limit` seconds."""
        if self.is_flow:
            return self.solve()
        time_limit = min(time_limit, self._problem.time_limit)
        try:
            _, result = self._run_mip(False, initial, time_limit=time_limit, stop_if_unproven=True)
        except TooHardError:
            return None
        if result.face is None or result.status != SolveStatus.OPTIMAL:
            return None
        return self.to_assignment(result.face.matched_edges)

    def find_improvement(self, assignment: Assignment) -> dict[Pair, int | None] | None:
        """Return an optimum, or None if `assignment` is one."""
        edges = self.to_edges(assignment)
        if self.is_flow:
            return None if self._unreduced_face.contains(edges) else self.solve()
        optimum = self.solve(assignment)
        is_feasible = self.compiled.is_feasible(self.compiled.to_edge_mask(edges))
        if is_feasible and self.evaluate(assignment) <= self.evaluate(optimum):
            return None
        return optimum

    def search(
        self, *, may_close: bool = False, initial: Assignment | None = None, **options: Any
    ) -> OptimalFace:
        """Solve the MIP, and return the optima that share the incumbent's discrete decisions.

        `options` override the fields of `SolveOptions`. An unproven result gives a warning.
        """
        compiled, result = self._run_mip(may_close, initial, **options)
        if result.status != SolveStatus.OPTIMAL:
            unproven = UnprovenOptimum.from_result(compiled, result, about_closing=self.is_flow)
            warn(ApproximationWarning(unproven))
        assert result.face is not None
        return result.face

    def enumerate_closings(self, max_count: int) -> list[dict[Pair, int | None]] | None:
        """Return one optimum for each optimal set of closed posts.

        Return None if there are more than `max_count` sets, or if the time limit passes.
        """
        _, result = self._run_mip(True, None, stop_if_unproven=True, max_alternatives=max_count - 1)
        if result.face is None or result.status != SolveStatus.OPTIMAL:
            return None
        if not result.alternatives_complete:
            return None
        return list(map(self.to_assignment, [result.face.matched_edges, *result.alternatives]))

    def _run_mip(
        self, may_close: bool, initial: Assignment | None, **options: Any
    ) -> tuple[CompiledProblem, SolveResult]:
        problem = self._problem
        compiled = allow_closing(self.compiled) if may_close else self.compiled
        if self.expansion is not None and any(problem.previous.values()):
            # The last objective keeps as many previous pairs as possible in their rounds.
            rounds = range(1, self.expansion.round_count + 1)
            kept = {pair: number for pair, number in problem.previous.items() if number in rounds}
            last_terms = compile_steps(self.context, [KeepRounds(self.to_edges(kept))])
            compiled = replace(compiled, terms=[*compiled.terms, *last_terms])
        defaults = SolveOptions(
            problem.engine,
            time_limit=problem.time_limit,
            initial_matching=None if initial is None else self.to_edge_mask(initial),
            progress=problem.progress,
        )
        return compiled, solve_or_raise(compiled, defaults._replace(**options))


def _compile_with_placeholders(
    context: CompileContext, steps: Sequence[Step], is_placeholder: BoolArray, is_dummy: BoolArray
) -> list[Term]:
    """Compile `steps`. Constraints ignore dummy edges, and objectives also ignore placeholders."""
    network, (applicants, posts) = context.problem.network, context.endpoints
    context = context._replace(placeholder_edges=is_placeholder)
    is_real_node = np.ones(network.root_node, bool)
    is_real_node[posts[is_dummy]] = False
    is_constrained = np.zeros_like(is_dummy)
    terms_by_step: list[list[Term]] = [[] for _ in steps]
    for step, terms in zip(steps, terms_by_step):
        if not is_constraint(step):
            continue
        for constraint in select_constraints(compile_steps(context, [step])):
            real_part = constraint
            if not constraint.is_pairwise:
                real_part = replace(constraint, sets=constraint.sets.drop_edges(is_dummy))
                real_part = real_part.select_rows(is_real_node[constraint.sets.node])
            sets = real_part.sets
            is_constrained[sets.get_edges(sets.node >= network.applicant_count)] = True
            terms.append(real_part)
    context = context._replace(constrained_edges=is_constrained)
    # A step that fixes the size depends only on ranks. Every matching gives a non-respondent
    # equally many edges of one rank, so such a step ignores only other applicants' placeholders.
    has_variable_load = (network.lower_bound < network.upper_bound)[applicants]
    has_listed_edge = np.isin(applicants, applicants[context.get_listed_mask()])
    is_variable = is_placeholder & (has_variable_load | has_listed_edge)
    for step, terms in zip(steps, terms_by_step):
        if not is_constraint(step):
            ignored = is_variable if step.fixes_size else is_placeholder | is_dummy
            for objective in compile_steps(context, [step]):
                assert isinstance(objective, Objective)
                terms.append(objective.ignore_edges(ignored) if ignored.any() else objective)
    return [term for terms in terms_by_step for term in terms]


def _depends_on_rounds(term: Term) -> bool:
    """Return True if splitting a matching into rounds can violate `term` or change its value."""
    return term.per_round and get_step(term).role is not Role.BALANCING and not term.is_flow


def _build_expansion(
    schedule: RoundSchedule, instance: Instance, fixed_rounds: Assignment
) -> RoundExpansion:
    network, is_active = instance._problem.network, schedule.get_active_mask(instance._problem)
    is_allowed = is_active[network.get_endpoints()[1]]
    if schedule.rules:
        is_allowed &= schedule.rules.get_allowed_mask(instance._problem, schedule.round_count)
    fixed_rounds = {pair: number for pair, number in fixed_rounds.items() if number}
    edges = instance_ops.find_edges(instance, fixed_rounds)
    numbers = np.array(list(fixed_rounds.values()), int)
    is_allowed[edges] &= numbers[:, None] == np.arange(1, schedule.round_count + 1)
    max_loads = schedule.get_max_loads(instance._problem)
    return RoundExpansion.build(network, is_active, is_allowed, max_loads)


def _compile_round_bounds(schedule: RoundSchedule, data: ProblemData) -> list[Term]:
    """Return the capacities of one round, and the constraint that no pair repeats."""
    one_round = schedule.to_round_bounds(data)
    network, context = one_round.network, CompileContext(one_round, one_round)
    [capacities] = select_constraints(compile_steps(context, [Capacities()]))
    side_starts = [network.applicant_count, network.first_group_node]
    sides = np.searchsorted(side_starts, capacities.sets.node, "right")
    applicants, posts, groups = (capacities.select_rows(sides == side) for side in range(3))
    no_repeats = compile_steps(context, [NoRepeatedPost()])
    return [posts, *no_repeats, applicants, groups]
