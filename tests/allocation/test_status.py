"""`Allocation.status`, and how each method treats an allocation that is not proven optimal."""

import pickle
from dataclasses import replace

import pytest

import nx_rankmax as rm
from nx_rankmax.allocation.errors import SuboptimalAllocationError

from .helpers import make_allocator


def test_check_returns_each_status():
    allocator = make_allocator({"ann": ["x", "y"], "bob": ["x"]})
    for pairs, status in [
        ({"ann": "y", "bob": "x"}, "optimal"),
        ({"ann": "x"}, "suboptimal"),
        ({"ann": "x", "bob": "x"}, "invalid"),
    ]:
        checked = allocator.check(pairs)
        assert checked.status is rm.SolveStatus(status)
        assert checked.is_optimal == (status == "optimal")
        assert (checked.better is not None) == (status == "suboptimal")
        assert pickle.loads(pickle.dumps(checked)).status is checked.status


def test_status_does_not_depend_on_caveat_text():
    allocation = make_allocator({"ann": ["x"]}).solve()
    assert replace(allocation, caveats=("another may be better",)).is_optimal
    assert not replace(allocation, status="feasible").is_optimal


def test_check_without_time_is_feasible():
    # The primal heuristic finds nothing better than `suboptimal`, but the full search does.
    preferences = dict(zip("abcde", map(list, ["yw", "zy", "wz", "wx", "wy"]), strict=True))
    suboptimal = dict.fromkeys("ade", "w") | dict.fromkeys("bc", "z")
    assert make_allocator(preferences, (2, 3), may_close=True).check(suboptimal).objection
    allocator = make_allocator(preferences, (2, 3), may_close=True, time_limit=0)
    with pytest.warns(rm.ApproximationWarning) as warnings:
        checked = allocator.check(suboptimal)
    assert (checked.status, checked.is_optimal) == ("feasible", False)
    assert checked.caveats == tuple(str(warning.message) for warning in warnings)
    assert allocator.check(suboptimal) == checked


def test_explain_and_report_accept_feasible_allocation():
    allocator = make_allocator({"ann": ["x", "y"], "bob": ["x"]})
    proven = allocator.solve()
    unproven = replace(proven, status="feasible", caveats=("the search timed out",))
    for allocation, is_proven in (proven, True), (unproven, False):
        [reason] = allocator.explain(allocation, "ann")
        assert reason.details.is_proven == is_proven
        assert ("not proven" in allocator.report(allocation)) != is_proven


def test_explain_and_vote_reject_suboptimal_allocation():
    allocator = make_allocator({"ann": ["x", "y"], "bob": ["x"]})
    with pytest.raises(SuboptimalAllocationError):
        allocator.explain({"ann": "x"}, "bob")
    with pytest.raises(SuboptimalAllocationError):
        allocator.vote({"ann": "x"})


def test_solve_without_time_is_feasible_and_explainable():
    preferences = dict(zip("abcde", map(list, ["yw", "zy", "wz", "wx", "wy"]), strict=True))
    allocator = make_allocator(preferences, (2, 3), may_close=True, time_limit=0, lottery="none")
    with pytest.warns(rm.ApproximationWarning):
        allocation = allocator.solve()
    assert (allocation.status, len(allocation.caveats)) == ("feasible", 1)
    [reason] = allocator.explain(allocation, "a")
    assert (reason.details.exclusion.cause, reason.details.is_proven) == ("closed", False)
