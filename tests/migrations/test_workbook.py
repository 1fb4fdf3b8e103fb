"""Workbooks of earlier releases."""

import shutil
from pathlib import Path

import pytest

import nx_rankmax as rm
from nx_rankmax.migrations.workbook import derive_metadata
from nx_rankmax.project.metadata import read_metadata

from ..cli_runner import capture_warnings

FIXTURES = Path(__file__).parent / "fixtures"
PROJECTS = "form.csv --capacities projects.csv"
VERSION_ROW = "version", "nx-rankmax 0.3.0"
WORKSHOPS = "pupils.csv --capacities workshops.csv --rounds 2"


@pytest.fixture(autouse=True)
def _enter_inputs_directory(run, monkeypatch):
    shutil.copytree(FIXTURES, ".", dirs_exist_ok=True)
    monkeypatch.chdir("inputs")


@pytest.mark.parametrize(
    ("name", "problem", "lottery"),
    [
        ("0.1.0-7af2ea3/seeded.xlsx", PROJECTS, "uniform"),
        ("0.1.0-7af2ea3/unseeded.xlsx", PROJECTS, None),
        ("0.2.0/seeded.xlsx", PROJECTS, "uniform"),
        ("0.2.0/unseeded.xlsx", PROJECTS, None),
        ("0.2.0/rounds.xlsx", WORKSHOPS, "uniform"),
        ("0.3.0/seeded.xlsx", PROJECTS, "uniform"),
        ("0.3.0/unseeded.xlsx", PROJECTS, None),
        ("0.3.0/rounds.xlsx", WORKSHOPS, "uniform"),
        ("0.3.0/even.xlsx", PROJECTS, "even"),
        (
            "0.3.0/changes.xlsx",
            "late.csv --capacities projects.csv --keep ../0.3.0/even.xlsx",
            "even",
        ),
    ],
)
def test_workbook_opens_with_its_seed_and_lottery(run, name, problem, lottery):
    metadata = read_metadata(f"../{name}")
    assert (metadata.version, metadata.status) == (name[:5], "optimal")
    assert (metadata.seed, metadata.lottery) == (lottery and 2026, lottery)
    assert "optimal: yes" in run(f"check {problem} ../{name}")[0]
    page, stderr = run(f"report {problem} ../{name}")
    assert ("seed 2026" in page, "warning" in stderr) == (lottery is not None, False)
    if "--keep" not in problem:
        assert capture_warnings(f"solve {problem} --keep ../{name}") == {}


@pytest.mark.parametrize("name", ["result.csv", "result.xlsx"])
def test_table_without_summary_opens(run, name):
    assert read_metadata(f"../0.1.0-ebf002c/{name}") is None
    run(f"check {PROJECTS} ../0.1.0-ebf002c/{name}")


def test_unproven_workbook_keeps_status_and_caveat():
    metadata = read_metadata(path := "../0.3.0/unproven.xlsx")
    [caveat] = metadata.caveats
    assert (metadata.status, caveat[:21]) == ("feasible", "the time limit passed")
    assert (metadata.options["capacity"], metadata.options["may_close"]) == ((3, 4), True)
    project = rm.Project("form.csv", capacity=(3, 4), may_close=True)
    allocation = project.read_allocation(path, same_closed=True)
    assert (allocation.status, allocation.caveats) == ("feasible", (caveat,))


@pytest.mark.parametrize(
    "flags",
    [
        r"--forbid 'my rules\a.csv' --forbid b.csv --blank=- --columns 'a b' c --skip-rows --fill",
        r'--forbid "my rules\a.csv" --forbid b.csv --blank=- --columns "a b" c --skip-rows --fill',
    ],
    ids=["posix", "windows"],
)
def test_flags_become_options(flags):
    assert derive_metadata([VERSION_ROW, ("flags", flags)])["options"] == {
        "forbid": [r"my rules\a.csv", "b.csv"],
        "blank": "-",
        "columns": ["a b", "c"],
        "skip-rows": [],
        "fill": True,
    }


@pytest.mark.parametrize(
    ("flags", "caveat", "lottery"),
    [
        ("", "the seed gave equals equal chances", "shuffle"),
        ("--lottery even", "a search settled part of the allocation", "shuffle+even"),
    ],
)
def test_shuffle_is_not_recorded_as_lottery(flags, caveat, lottery):
    rows = [("seed", "1"), ("flags", flags), ("", f"Caveat: under these rules, {caveat}.")]
    assert derive_metadata([VERSION_ROW, *rows])["lottery"] == lottery
