"""The records that explain an infeasible problem."""

import pytest

import nx_rankmax as rm
from nx_rankmax.mip import clock, highs
from nx_rankmax.modeling.diagnostics import BlockedConstraint, Conflict
from nx_rankmax.modeling.status import Termination

from .helpers import expire_after_runs, solve_instance

# The team (a, b) needs both seats of x, and a and c must have x. The team (d, e) is irrelevant.
PREFERENCES = {"a": ["x"], "b": ["x"], "c": ["x"], "d": ["y"], "e": ["y"]}
QUOTAS = dict.fromkeys(PREFERENCES, 1) | {"a": (1, 1)}
TEAMS = rm.Together([("a", "b"), ("d", "e")])
REQUIRE = rm.Require([("c", "x")])


def solve_conflict(criterion=(TEAMS, REQUIRE), **options):
    instance = rm.Instance.from_preferences(PREFERENCES, capacity=2, quota=QUOTAS)
    return solve_instance(instance, list(criterion), **options)[0]


def test_conflict_is_irreducible_subsystem():
    result = solve_conflict()
    assert (result.status, result.termination) == ("invalid", Termination.COMPLETED)
    assert (result.face, result.gap) == (None, None)
    conflict = result.failure
    assert conflict.is_irreducible
    assert conflict.minimum_nodes == (0,)
    assert [(row.source, row.label) for row in conflict.rows] == [
        (TEAMS, ("a", "b")),
        (REQUIRE, "x"),
    ]


@pytest.mark.parametrize("run_count", [1, 2, 3])
def test_timeout_keeps_subsystem_infeasible(run_count, monkeypatch):
    runs = expire_after_runs(monkeypatch, run_count)
    conflict = solve_conflict(time_limit=60).failure
    assert isinstance(conflict, Conflict)
    assert not conflict.is_irreducible
    assert all(run.values is None for run in runs[run_count:])
    assert not conflict.rows or {("a", "b"), "x"} <= {row.label for row in conflict.rows}


def test_conflict_search_stays_within_time_limit(monkeypatch):
    deadlines, run_highs = [], highs.run_highs

    def record_deadline(model, cost, is_integral, initial_values, deadline, *arguments):
        deadlines.append(deadline)
        return run_highs(model, cost, is_integral, initial_values, deadline, *arguments)

    monkeypatch.setattr(highs, "run_highs", record_deadline)
    monkeypatch.setattr(clock, "monotonic", lambda: 0)
    assert solve_conflict(time_limit=3).failure.is_irreducible
    assert len(deadlines) > 1
    assert max(deadlines) == 3


def test_constraint_after_objective_is_blocked():
    instance = rm.Instance.from_preferences(PREFERENCES, capacity=2)
    failure = solve_instance(instance, [TEAMS, "maximum", REQUIRE])[0].failure
    assert isinstance(failure, BlockedConstraint)
    assert failure.constraint.source is REQUIRE
    assert failure.is_feasible_alone


def test_unknown_feasibility_is_not_reported_as_feasible(monkeypatch):
    criterion = [TEAMS, "maximum", REQUIRE]
    assert isinstance(solve_conflict(criterion).failure, Conflict)
    monkeypatch.setattr("nx_rankmax.mip.infeasibility._MAX_SECONDS", 0)
    failure = solve_conflict(criterion).failure
    assert isinstance(failure, BlockedConstraint)
    assert not failure.is_feasible_alone
