"""The output of check."""

import sys
from dataclasses import replace

import openpyxl
import pytest

import nx_rankmax as rm
from nx_rankmax.reports.check import CheckResult, Vote, format_check
from nx_rankmax.reports.context import RunContext

FILES = {"form.csv": "name,choice 1,choice 2\nann,x,y\nbob,,x\n"}
INSTANCE = rm.Instance.from_preferences({"ann": ["x", "y"], "bob": ["x"]})
ALLOCATOR = rm.Allocator(INSTANCE)
CONTEXT = RunContext(instance=INSTANCE)


def test_optimal_allocation():
    result = CheckResult(ALLOCATOR.solve(), vote=Vote("popular"))
    assert format_check(CONTEXT, result) == ["valid: yes", "optimal: yes", "popular: yes"]


def test_feasible_allocation_is_not_proven():
    allocation = replace(ALLOCATOR.solve(), status="feasible", caveats=("the time limit passed",))
    assert format_check(CONTEXT, CheckResult(allocation, vote=Vote("unknown"))) == [
        "valid: yes",
        "optimal: not proven",
        "popular: not known under these rules",
        "Caveat: the time limit passed.",
    ]


def test_suboptimal_allocation_is_compared_with_a_better_one():
    allocation = ALLOCATOR.check({"ann": "x"})
    result = CheckResult(allocation, alternative=allocation.better, suggested_flags=("--keep",))
    assert format_check(CONTEXT, result, "better.csv") == [
        "valid: yes",
        "optimal: no; it is not rank-maximal",
        "If solve was given any of these, give it here too: --keep.",
        "  rank 1: 1",
        "  unplaced: 1",
        "A better allocation, written to better.csv:",
        "  rank 1: 1",
        "  rank 2: 1",
        "  unplaced: 0",
    ]


@pytest.mark.parametrize(
    ("status", "title"),
    [("optimal", "A valid and optimal allocation:"), ("feasible", "A valid allocation:")],
)
def test_alternative_is_called_optimal_only_if_proven(status, title):
    alternative = replace(ALLOCATOR.solve(), status=status)
    result = CheckResult(ALLOCATOR.check({"ann": "x", "bob": "x"}), alternative=alternative)
    verdict, heading, *_ = format_check(CONTEXT, result)
    assert verdict == f"valid: no; {result.allocation.faults[0]}"
    assert heading == title


@pytest.mark.parametrize(
    ("failure", "expected"),
    [
        ("infeasible", "No allocation is valid with these flags."),
        ("timeout", "No valid allocation was found within the time limit."),
    ],
)
def test_timeout_is_not_reported_as_infeasibility(failure, expected):
    result = CheckResult(None, read_error="'zed' is unknown", solve_failure=failure)
    assert format_check(CONTEXT, result) == ["valid: no; 'zed' is unknown", expected]


def test_faults_are_truncated_and_name_their_rule_files():
    pairs = [(f"a{index:02}", f"p{index}") for index in range(12)]
    instance = rm.Instance.from_preferences({applicant: [post] for applicant, post in pairs})
    allocation = rm.Allocator(instance, criterion=rm.Forbid(pairs)).check(pairs)
    context = RunContext(instance=instance, forbid_files=dict.fromkeys(pairs, "no.csv"))
    lines = format_check(context, CheckResult(allocation))
    assert lines[0] == "valid: no; the pair ('a00', 'p0') is forbidden by no.csv"
    assert lines[10:] == ["  and 2 more"]


def test_failed_check_shows_flags_recorded_in_workbook(run, monkeypatch):
    run("solve form.csv --quota 1-1 -o a.xlsx")
    check = "check form.csv a.xlsx"
    stdout, stderr = run(f"{check} --fill", 1)
    assert "under --criterion greedy-maximum" in stdout
    assert "a minimum in --quota" in stdout
    assert stderr.endswith("  Not given here: --quota 1-1\n  Given only here: --fill\n")
    assert "valid:" not in stderr
    assert "records" not in run(f"{check} --quota 1-1")[1]

    workbook = openpyxl.load_workbook("a.xlsx")
    del workbook["Summary"], workbook["Metadata"]
    workbook.save("a.xlsx")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    stdout_without_metadata, stderr = run(f"{check} --fill", 1)
    assert stdout_without_metadata == stdout
    assert "records" not in stderr
    assert "valid: yes\noptimal: no" in stderr
