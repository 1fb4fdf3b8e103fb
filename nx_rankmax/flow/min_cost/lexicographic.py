"""Lexicographic minimum-cost circulation: one priority level after another, on one residual graph.

For each level, the arcs of negative reduced cost are saturated, and shortest paths from the
resulting excess nodes to the deficit nodes restore flow conservation. By complementary slackness,
an arc with nonzero reduced cost then has the same flow in every optimum, and is fixed.

Two methods find the paths. A local search augments along one path, at a cost proportional to the
visited nodes, which suits small levels, wide cost ranges and the last few units of excess. A
primal-dual phase scans the whole graph and augments along all shortest paths. The choice depends
on counted work, not on time, so the result is deterministic.

Both are slow where many applicants compete under widely varying costs. There, `cost_scaling`
first fixes most arcs.
"""

import numpy as np

from ...utils.arrays import IntArray, stable_argsort
from ...utils.cython_shim import STEPS_PER_SIGNAL_CHECK
from ..engine import Engine
from ..face_operations import build_free_arc_graph, fix_acyclic_arcs
from ..optimal_face import OptimalFace
from .level_solver import LevelSolver
lazy from .cost_scaling import fix_by_auction

# Work is counted in scanned arcs. These three values are multiples of the graph size.
_SEARCH_BATCH_WORK = 0.25  # local searches between two decisions
_PRIMAL_DUAL_WORK = 3  # the cost of one primal-dual phase
_REBUILD_WORK = 30  # after this, rebuild the graph without its fixed arcs
_MIN_SEARCH_BATCH_WORK = 2000
# A level starts with a primal-dual phase if it saturates both this fraction and this number of
# arcs.
_PRIMAL_DUAL_ARC_FRACTION, _PRIMAL_DUAL_MIN_ARCS = 0.02, 3000
# A primal-dual phase is expected to move as much excess as the previous one did. The estimate
# recovers at this rate during local searches, so that phases are tried again.
_PROGRESS_RECOVERY_RATE = 0.03
# An engine may store distances as doubles.
_MAX_EXACT_DISTANCE = 2**48
# An auction needs this cost range, and this many arcs for each node of the smaller side.
_AUCTION_MIN_COST_RANGE, _AUCTION_MIN_DEGREE = 8, 6


def minimize_cost(
    face: OptimalFace, cost: IntArray, level: IntArray, engine: Engine
) -> OptimalFace:
    """Return the subface that minimizes `cost` on the arcs of each `level`, lowest level first."""
    if not level.any():  # the auction supports only one level
        face, free_arc_costs = presolve_by_auction(face, cost.take(face.free_arcs))
        cost = np.zeros(len(cost), np.int64)
        cost[face.free_arcs] = free_arc_costs
    remaining = cost != 0
    while len(arc_order := np.flatnonzero(remaining.take(face.free_arcs))):
        arc_order = arc_order[stable_argsort(level.take(face.free_arcs[arc_order]))]
        arcs = face.free_arcs[arc_order]
        solver = _solve_levels(face, arc_order, cost.take(arcs), level.take(arcs), engine)
        is_free, solved_count = np.asarray(solver.fixed_flow) < 0, solver.level_start
        face = face.with_flow(solver.get_flow(face.lower_bounds)).keep_free(is_free)
        del solver  # free its memory before the next graph is built
        remaining[arcs[:solved_count]] = False
        if solved_count < len(arcs):
            face = fix_acyclic_arcs(face, engine)
    return face


def presolve_by_auction(
    face: OptimalFace, cost: IntArray, *, is_rounded: bool = False
) -> tuple[OptimalFace, IntArray]:
    """Fix most arcs by an auction, where that is faster; return the subface and its arcs' costs.

    `cost` is indexed by free arc. The returned costs are reduced by node potentials, so they have
    the same optima. If `is_rounded`, the optima of all costs within one unit of `cost` are kept.
    """
    network = face.network
    smaller_side = min(network.applicant_count, network.post_count)
    arc_threshold = max(
        _PRIMAL_DUAL_ARC_FRACTION * len(cost),
        _PRIMAL_DUAL_MIN_ARCS,
        _AUCTION_MIN_DEGREE * smaller_side,
    )
    if np.count_nonzero(cost) < arc_threshold or np.ptp(cost) < _AUCTION_MIN_COST_RANGE:
        return face, cost
    return fix_by_auction(face, cost, is_rounded)


def compute_reduced_costs(
    face: OptimalFace, cost: IntArray, engine: Engine
) -> tuple[OptimalFace, IntArray]:
    """Return `face` with a minimum-cost flow, and the reduced costs that certify it.

    `cost` is indexed by free arc. No arc is fixed.
    """
    arc_order = np.flatnonzero(cost)
    solver = _solve_levels(face, arc_order, cost[arc_order], np.zeros_like(arc_order), engine)
    return face.with_flow(solver.get_flow(face.lower_bounds)), np.asarray(solver.paths.cost)


def _solve_levels(
    face: OptimalFace, arc_order: IntArray, cost: IntArray, level: IntArray, engine: Engine
) -> LevelSolver:
    """Solve levels until rebuilding the graph without its fixed arcs is worthwhile."""
    graph = build_free_arc_graph(face)
    solver = LevelSolver(
        graph, arc_order.astype(np.int32), cost, level.astype(np.int64, copy=False)
    )
    work, graph_size = 0, graph.arc_count + graph.node_count
    arc_threshold = max(int(_PRIMAL_DUAL_ARC_FRACTION * graph.arc_count), _PRIMAL_DUAL_MIN_ARCS)
    while solver.level_start < len(arc_order) and 2 * solver.fixed_count <= graph.arc_count:
        work += solver.advance(
            arc_threshold, min(graph_size + _MIN_SEARCH_BATCH_WORK, STEPS_PER_SIGNAL_CHECK)
        )
        if work >= graph_size:
            solver.adjacency.sort()
        if solver.level_start < solver.level_stop:
            level_work = _finish_level(
                solver, graph_size, solver.saturated_count >= arc_threshold, engine
            )
            work += level_work
            if level_work > _PRIMAL_DUAL_WORK * graph_size:
                break  # after such a large level, most remaining arcs lie on no cycle
        if work >= _REBUILD_WORK * graph_size:
            break
    return solver


def _finish_level(
    solver: LevelSolver, graph_size: int, start_with_primal_dual: bool, engine: Engine
) -> int:
    """Run local searches, and a primal-dual phase whenever it promises more flow for its work."""
    level_start = solver.level_start
    batch_work = min(
        int(_SEARCH_BATCH_WORK * graph_size) + _MIN_SEARCH_BATCH_WORK, STEPS_PER_SIGNAL_CHECK
    )
    phase_work = int(_PRIMAL_DUAL_WORK * graph_size)
    # The fraction of the excess that a primal-dual phase is expected to move.
    work, expected_progress = 0, 1.0
    if start_with_primal_dual:
        _augment_admissible_arcs(solver, engine)
        _run_primal_dual_phase(solver, engine)
        work = 2 * phase_work
    remaining, search_work = solver.graph.compute_total_excess(), 0
    while solver.level_start == level_start:
        last_work = solver.advance(0, batch_work)
        search_work += last_work
        work, previous, remaining = work + last_work, remaining, solver.graph.compute_total_excess()
        if search_work >= graph_size:
            solver.adjacency.sort()
        expected_progress = min(
            expected_progress + _PROGRESS_RECOVERY_RATE * last_work / graph_size, 1
        )
        if expected_progress * remaining * last_work > (previous - remaining) * phase_work:
            _run_primal_dual_phase(solver, engine)
            work += phase_work
            previous, remaining = remaining, solver.graph.compute_total_excess()
            expected_progress = 1 - remaining / previous
    return work


def _run_primal_dual_phase(solver: LevelSolver, engine: Engine) -> None:
    """Raise the potentials by the distances from the excess nodes, and augment."""
    graph = solver.graph
    if graph.compute_total_excess() and solver.compute_path_length_bound() <= _MAX_EXACT_DISTANCE:
        length = np.empty(graph.arc_count, np.int64)
        solver.compute_arc_lengths(length.data)
        solver.raise_potentials(engine.compute_distances(graph, length).data)
        _augment_admissible_arcs(solver, engine)


def _augment_admissible_arcs(solver: LevelSolver, engine: Engine) -> None:
    """Compute a maximum flow on the arcs of reduced cost 0."""
    graph = solver.graph
    previous = graph.flow.copy() if solver.adjacency.is_sorted else None
    engine.augment(solver.admissible_graph, solver.build_admissible_graph())
    if previous is not None:
        solver.adjacency.update_arcs(np.flatnonzero(graph.flow != previous).data)
