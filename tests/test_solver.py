"""The solver's interface, on terms that no criterion produced."""

import numpy as np
import pytest

import nx_rankmax as rm
from nx_rankmax.flow import compiled_engine
from nx_rankmax.modeling.compilation import compile_problem
from nx_rankmax.modeling.constraints import Constraint, ConstraintRow, Waiver
from nx_rankmax.modeling.diagnostics import CrossingSets, NonFlowTerm
from nx_rankmax.modeling.edge_sets import EdgeSets
from nx_rankmax.modeling.objectives import LinearObjective
from nx_rankmax.solver import SolveOptions, solve

# Edge i joins applicant i to the only post, which is node 3.
PROBLEM = rm.Instance.from_preferences({name: ["x"] for name in "abc"}, capacity=2)._problem
OBJECTIVE = LinearObjective(np.arange(3), np.array([-5, -1, -3]))


def build_constraint(label, edges, lower_bound, upper_bound, waiver=None):
    edges = np.array(edges)
    sets = EdgeSets.from_entries(edges, np.full_like(edges, 3), np.zeros_like(edges), [label])
    return Constraint(sets, np.array([lower_bound]), np.array([upper_bound]), waiver, source=label)


TEAM = build_constraint("team", [0, 1], 2, 2, Waiver.EMPTY_SET)
LEFT, RIGHT = build_constraint("left", [0, 2], 0, 1), build_constraint("right", [0, 1], 0, 1)


@pytest.mark.parametrize(
    ("constraints", "reason_type", "expected_edges"),
    [
        ([], type(None), [0, 2]),
        ([LEFT], type(None), [0, 1]),
        ([TEAM], NonFlowTerm, [0, 1]),
        ([LEFT, RIGHT], CrossingSets, [0]),
    ],
)
def test_solve_handles_flows_and_side_constraints(constraints, reason_type, expected_edges):
    compiled = compile_problem(PROBLEM, [*constraints, OBJECTIVE])
    assert isinstance(compiled.mip_reason, reason_type)
    result = solve(compiled, SolveOptions(compiled_engine))
    assert (result.status, result.gap, result.failure) == (rm.SolveStatus.OPTIMAL, 0, None)
    assert result.face.matched_edges.tolist() == expected_edges


def test_mip_reason_identifies_cause():
    assert compile_problem(PROBLEM, [TEAM]).mip_reason.term.source == "team"
    assert compile_problem(PROBLEM, [LEFT, RIGHT]).mip_reason == CrossingSets("left", "right", 3)


def test_infeasible_flow_identifies_rows():
    compiled = compile_problem(PROBLEM, [OBJECTIVE, build_constraint("late", [1], 1, 1)])
    result = solve(compiled, SolveOptions(compiled_engine))
    assert (result.status, result.is_feasible) == (rm.SolveStatus.INVALID, False)
    assert result.failure.rows == (ConstraintRow("late", "post", "x", "late", 1, 1, False),)


def test_unproven_result_has_bound_and_gap():
    compiled = compile_problem(PROBLEM, [TEAM, OBJECTIVE])
    warm_start = np.array([True, True, False])
    result = solve(compiled, SolveOptions(compiled_engine, 0, warm_start))
    assert result.status == rm.SolveStatus.FEASIBLE
    assert (result.unproven.value, result.bound, result.gap) == (-6, -8, 2)
