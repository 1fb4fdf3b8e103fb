"""Solve a sequence of terms that are all flows."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from ..flow.engine import Engine
from ..flow.optimal_face import OptimalFace
from ..problem.data import ProblemData
from ..utils.kernels import KERNEL_STEPS_PER_EDGE, warn_if_uncompiled
from .objectives import Objective
from .terms import Term
lazy from ..flow.face_operations import restrict_arcs
lazy from ..flow.feasibility import build_feasible_face
lazy from .constraints import Constraint
lazy from .diagnostics import UnmetConstraint


def solve_flow(
    problem: ProblemData, terms: Sequence[Term], engine: Engine
) -> OptimalFace | UnmetConstraint:
    """Return all matchings that `terms` keep, or the first constraint that none satisfies.

    Raises `InfeasibleMinimumsError` if the lower bounds of the network are infeasible, including
    those of constraints with `Constraint.is_capacity`.
    """
    warn_if_uncompiled(KERNEL_STEPS_PER_EDGE * problem.network.edge_count)
    # A constraint that precedes every objective is equivalent to bounds of the network.
    for term in list(terms):
        if not term.is_constraint:
            break
        if (constraint := cast("Constraint", term)).is_capacity:
            problem = replace(problem, network=constraint.merge_into_network(problem.network))
            terms = [other for other in terms if other is not constraint]
    face = None
    if terms and isinstance(terms[0], Objective) and not problem.network.has_lower_bounds:
        face = terms[0].optimize_unconstrained(problem.network, engine)
    if face is None:
        face = build_feasible_face(problem, engine)
    else:
        terms = terms[1:]
    for term in terms:
        if isinstance(term, Objective):
            face = term.optimize(face, engine)
            continue
        result = _apply_constraint(problem, cast("Constraint", term), face, engine)
        if not isinstance(result, OptimalFace):
            return result
        face = result
    return face


def _apply_constraint(
    problem: ProblemData, constraint: Constraint, face: OptimalFace, engine: Engine
) -> OptimalFace | UnmetConstraint:
    arcs = constraint.sets.edge if constraint.arcs is None else constraint.arcs
    result = restrict_arcs(face, arcs, constraint.lower_bounds, constraint.upper_bounds, engine)
    if isinstance(result, OptimalFace):
        return result
    if constraint.is_capacity:
        # If the bounds are infeasible even without the earlier terms, this raises an error that
        # states the shortfall.
        network = constraint.merge_into_network(face.network)
        build_feasible_face(replace(problem, network=network), engine)
    rows = constraint.get_rows(problem, np.flatnonzero(np.isin(arcs, result)))
    return UnmetConstraint(constraint, tuple(rows))
