"""An Allocator reuses its solves and searches."""

import pytest

import nx_rankmax as rm
from nx_rankmax.allocation import model

from .helpers import make_allocator

PREFERENCES = {"ann": ["x", "y"], "bob": ["x", "y"], "cy": ["x", "y"], "dee": ["y", "x"]}


def record_calls(monkeypatch, name):
    calls, original = [], getattr(model, name)

    def wrapper(*args):
        calls.append(args)
        return original(*args)

    monkeypatch.setattr(model, name, wrapper)
    return calls


@pytest.mark.parametrize("lottery", ["auto", "uniform", "none"])
def test_flow_problem_is_solved_once(monkeypatch, lottery):
    solves = record_calls(monkeypatch, "find_optimal_face")
    allocator = make_allocator(PREFERENCES, 2, lottery=lottery)
    allocation = allocator.solve()
    assert allocator.summarize(allocation).is_unique is False
    assert allocator.check(allocation.pairs).is_optimal
    [loser] = (row.applicant for row in allocation.rows if row.rank == 2)
    assert [reason.cause for reason in allocator.explain(allocation, loser)] == ["tie"]
    assert len(allocator.possible_pairs()) == 7
    assert allocator.report(allocation)
    assert allocator.solve().is_optimal
    assert len(solves) == 1


@pytest.mark.parametrize(
    "options", [{"may_close": True}, {"criterion": rm.Together([("ann", "bob")])}]
)
def test_proven_search_serves_later_checks(monkeypatch, options):
    searches = record_calls(monkeypatch, "solve_or_raise")
    allocator = make_allocator(PREFERENCES, (2, 2), **options)
    allocation = allocator.solve(1)
    assert allocator.check(allocation.pairs).is_optimal
    assert allocator.report(allocation)
    assert len(searches) == 1


def test_explaining_stored_allocation_solves_once(monkeypatch):
    allocation = make_allocator(PREFERENCES, 2).solve(1)
    solves = record_calls(monkeypatch, "find_optimal_face")
    [loser] = (row.applicant for row in allocation.rows if row.rank == 2)
    [reason] = make_allocator(PREFERENCES, 2).explain(allocation, loser)
    assert reason.chance == pytest.approx(2 / 3, abs=1e-5)
    assert len(solves) == 1
