"""Steps shared by the public functions: from their arguments to one optimum, or to all optima."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Protocol

import networkx as nx
import numpy as np

from ..exceptions import InvalidMatchingError, TooHardError
from ..flow.rank_maximal import find_rank_maximal_edges
from ..problem.data import Pair, ProblemData
from ..problem.instance import Instance, NetworkXGraph
from ..utils.arrays import BoolArray, IntArray, find_first_true
from ..utils.kernels import KERNEL_STEPS_PER_EDGE, warn_if_uncompiled
from .dispatch import get_current_engine
lazy from ..criteria.base import Criterion as Criterion
lazy from ..criteria.compiler import compile_criterion
lazy from ..criteria.minimum_cost import find_assignment_pairs
lazy from ..criteria.solving import find_optimal_face, require_flow, solve_or_raise
lazy from ..flow.face_operations import fix_acyclic_arcs
lazy from ..flow.optimal_face import OptimalFace
lazy from ..modeling.compiled_problem import CompiledProblem
lazy from ..modeling.diagnostics import Termination
lazy from ..problem.matchings import Matching, read_matching
lazy from ..solver import SolveOptions, SolveStatus
lazy from ..utils.text import format_count


class IGraph(Protocol):
    """An ``igraph.Graph``, which is an optional dependency."""

    def get_edgelist(self) -> Any: ...


type GraphLike = NetworkXGraph | IGraph | Instance
type NetworkXDiGraph = nx.DiGraph[Any]
type TopNodes = Iterable[Any] | None

DEFAULT_TIME_LIMIT = 60
"""The seconds that the MIP solver may spend on a problem with side constraints."""


class UnprovenMatchingError(TooHardError):
    """The MIP solver stopped, for the reason `termination`, before it proved an optimum."""

    def __init__(self, termination: Termination) -> None:
        super().__init__(termination)
        self.termination = termination

    def __str__(self) -> str:
        is_timeout = self.termination is Termination.TIME_LIMIT
        cause = "the time limit passed" if is_timeout else "HiGHS failed"
        return (
            f"no matching was proven optimal, because {cause}. An Allocator takes a time_limit, "
            "and returns the best matching that it finds, with its status"
        )


def find_optimal_pairs(problem: ProblemData, criterion: Criterion) -> set[Pair]:
    """Return the pairs of a proven optimum.

    Two criteria call their algorithm directly where it applies, since one optimum needs neither
    compiled terms nor the optimal face.
    """
    name = criterion if isinstance(criterion, str) else None
    if name == "rank-maximal" and not (network := problem.network).has_lower_bounds:
        warn_if_uncompiled(KERNEL_STEPS_PER_EDGE * network.edge_count)
        return problem.get_pair_set(find_rank_maximal_edges(network, get_current_engine()))
    if name == "minimum-cost" and (pairs := find_assignment_pairs(problem, get_current_engine())):
        return pairs
    return problem.get_pair_set(find_optimal_matching(compile_criterion(problem, criterion)))


def find_optimal_matching(
    compiled: CompiledProblem, initial_matching: BoolArray | None = None
) -> IntArray:
    """Return the edges of a proven optimum. `initial_matching` warm-starts the MIP solver."""
    engine = get_current_engine()
    if compiled.is_flow:
        return find_optimal_face(compiled, engine).matched_edges
    options = SolveOptions(
        engine, DEFAULT_TIME_LIMIT, initial_matching=initial_matching, stop_if_unproven=True
    )
    result = solve_or_raise(compiled, options, suggest_time_limit=False)
    if result.status is not SolveStatus.OPTIMAL:
        raise UnprovenMatchingError(result.termination)
    assert result.face is not None
    return result.face.matched_edges


def is_optimal_matching(problem: ProblemData, matching: Matching, criterion: Criterion) -> bool:
    """Return True if `matching` is feasible and optimal under `criterion`."""
    compiled = compile_criterion(problem, criterion)
    try:
        flow = read_matching(problem, matching, check_lower_bounds=True)
    except InvalidMatchingError:
        return False
    edges = problem.network.get_matched_edges(flow)
    if compiled.is_flow:
        return find_optimal_face(compiled, get_current_engine()).contains(edges)
    edge_mask = compiled.to_edge_mask(edges)
    if not compiled.is_feasible(edge_mask):
        return False
    optimal_mask = compiled.to_edge_mask(find_optimal_matching(compiled, edge_mask))
    return compiled.evaluate(edge_mask) == compiled.evaluate(optimal_mask)


def compute_optimal_face(problem: ProblemData, criterion: Criterion) -> OptimalFace:
    """Return all optima, as a face whose free edges are those on which two optima differ."""
    engine = get_current_engine()
    face = find_optimal_face(compile_criterion(problem, criterion), engine)
    return fix_acyclic_arcs(face, engine)


def compute_signature(problem: ProblemData, flow: IntArray) -> IntArray:
    """Return the number of matched edges of each rank."""
    network = problem.network
    rank_index = network.rank_index[network.get_matched_edges(flow)]
    return np.bincount(rank_index, minlength=len(problem.ranks))


def compute_face_at_matching(
    problem: ProblemData, matching: Matching, criterion: Criterion
) -> tuple[ProblemData, OptimalFace]:
    """Return `problem` with the criterion's constraint nodes, and its optimal face.

    The flow of the face is `matching`. Raises InvalidMatchingError if that is not optimal.
    """
    compiled = compile_criterion(problem, criterion)
    require_flow(compiled)
    flow = read_matching(problem, matching, check_lower_bounds=True)
    extended = compiled.problem
    if extended is not problem:
        flow = extended.network.compute_flow(problem.network.get_matched_edges(flow))
    face = find_optimal_face(compiled, get_current_engine())
    lower_bounds, upper_bounds = face.get_arc_bounds()
    arc = _select_violated_arc(extended, (flow < lower_bounds) | (flow > upper_bounds))
    if arc is not None:
        raise InvalidMatchingError(
            f"the matching is not {_format_violation(extended, criterion, flow, face, arc)}. "
            "This function requires an optimal matching; rank_maximal_matching finds one"
        )
    return extended, replace(face, flow=flow)


def _select_violated_arc(problem: ProblemData, is_violated: BoolArray) -> int | None:
    """Return the arc to report, preferring a constraint node's, whose bounds the user set."""
    first_arc = problem.network.get_load_arcs(problem.network.first_constraint_node)
    offset = find_first_true(is_violated[first_arc:])
    return find_first_true(is_violated) if offset is None else first_arc + offset


def _format_violation(
    problem: ProblemData, criterion: Criterion, flow: IntArray, face: OptimalFace, arc: int
) -> str:
    """Describe how `flow`, which violates the bounds of `arc`, differs from the optima."""
    network = problem.network
    actual, optimal = compute_signature(problem, flow), compute_signature(problem, face.flow)
    if criterion == "rank-maximal" and (index := find_first_true(actual != optimal)) is not None:
        return (
            f"rank-maximal: it has {format_count(actual[index], 'pair')} of rank "
            f"{problem.ranks[index]!r}, and a rank-maximal matching has {optimal[index]}"
        )
    if network.is_edge(arc):
        [pair] = problem.get_pairs(np.array([arc]))
        cause = f"{'no' if flow[arc] else 'every'} optimal matching has the pair {pair!r}"
    else:
        node = problem.describe_node(network.get_load_nodes(arc))
        cause = f"no optimal matching gives {node} {format_count(flow[arc], 'partner')}"
    return f"{criterion if isinstance(criterion, str) else 'optimal under the criterion'}: {cause}"
