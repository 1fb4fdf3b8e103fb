"""The HiGHS adapter: failed runs, a missing extra, and interruption."""

import signal
import sys

import highspy
import pytest

import nx_rankmax as rm
from nx_rankmax.modeling.diagnostics import NoSolutionFound
from nx_rankmax.modeling.status import Termination

from ..subprocesses import run_python
from .helpers import solve_instance

needs_posix_signals = pytest.mark.skipif(
    not hasattr(signal, "pthread_kill"), reason="needs POSIX signals"
)


def fail_without_running(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda highs: highspy.HighsStatus.kError)


def fail_by_model_status(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda highs: highspy.HighsStatus.kWarning)
    status = highspy.HighsModelStatus.kSolveError
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda highs: status)


def time_out_with_invalid_info(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda highs: highspy.HighsStatus.kWarning)
    status = highspy.HighsModelStatus.kTimeLimit
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda highs: status)


FAILURES = [fail_without_running, fail_by_model_status, time_out_with_invalid_info]


@pytest.mark.parametrize("inject_failure", FAILURES)
def test_failed_run_gives_no_bound(inject_failure, monkeypatch):
    # The initial matching has the value 0, which equals the bound that a failed run reports.
    preferences = {"a": [["x", "y"]], "b": [["y", "z"]], "c": ["x"], "d": ["z"]}
    instance = rm.Instance.from_preferences(preferences, capacity=2)
    criterion = [rm.Friends({"a": ["b"]}), "maximum"]
    result, pairs = solve_instance(instance, criterion)
    assert result.status == "optimal"
    assert {("a", "y"), ("b", "y")} <= pairs
    inject_failure(monkeypatch)
    result, pairs = solve_instance(instance, criterion)
    assert not {("a", "y"), ("b", "y")} <= pairs
    assert (result.status, result.termination) == ("feasible", Termination.SOLVER_FAILURE)
    assert (result.unproven.value, result.bound, result.gap) == (0, -1, 1)


@pytest.mark.parametrize("inject_failure", FAILURES)
def test_failed_run_does_not_prove_infeasibility(inject_failure, monkeypatch):
    # The diving heuristic closes y, and then finds no post for a.
    preferences = {"a": ["x", "y"], "b": ["z", "y"]}
    capacity = {"x": (2, 2), "y": (2, 2), "z": 1}
    instance = rm.Instance.from_preferences(
        preferences, capacity=capacity, quota={"a": (1, 1), "b": 1}
    )
    inject_failure(monkeypatch)
    result, _ = solve_instance(instance, "rank-maximal", may_close=True)
    assert result.failure == NoSolutionFound(Termination.SOLVER_FAILURE, after_objective=False)


def test_missing_highspy_raises_import_error(monkeypatch):
    instance = rm.Instance.from_preferences({"a": ["x"]}, capacity=(2, 2))
    monkeypatch.setitem(sys.modules, "highspy", None)
    with pytest.raises(ImportError, match="highspy"):
        rm.close_posts(instance)


@needs_posix_signals
def test_keyboard_interrupt_cancels_run():
    code = """
import highspy, random, signal, threading, nx_rankmax as rm
main_thread, run, rng = threading.get_ident(), highspy.Highs.run, random.Random(1)
def interrupt_and_run(highs):
    signal.pthread_kill(main_thread, signal.SIGINT)
    run(highs)
    print(highs.getModelStatus().name, flush=True)
highspy.Highs.run = interrupt_and_run
signal.signal(signal.SIGINT, signal.default_int_handler)
preferences = {applicant: rng.sample(range(150), 3) for applicant in range(300)}
try:
    rm.close_posts(rm.Instance.from_preferences(preferences, capacity=(5, 5)), criterion="maximum")
except KeyboardInterrupt:
    print("stopped")
"""
    assert sorted(run_python(code).split()) == ["kInterrupt", "stopped"]


@pytest.mark.slow
@needs_posix_signals
def test_keyboard_interrupt_abandons_unresponsive_run():
    code = """
import highspy, random, signal, threading, nx_rankmax as rm
main_thread, run, rng = threading.get_ident(), highspy.Highs.run, random.Random(1)
def interrupt_and_block(highs):
    highspy.Highs.run = run
    signal.pthread_kill(main_thread, signal.SIGINT)
    threading.Event().wait(30)
    print("waited", flush=True)
highspy.Highs.run = interrupt_and_block
signal.signal(signal.SIGINT, signal.default_int_handler)
preferences = {applicant: rng.sample(range(6), 3) for applicant in range(12)}
instance = rm.Instance.from_preferences(preferences, capacity=(5, 5))
try:
    rm.close_posts(instance)
except KeyboardInterrupt:
    print("stopped", len(rm.rank_maximal_matching(rm.close_posts(instance)[0])))
"""
    assert run_python(code).split() == ["stopped", "10"]
