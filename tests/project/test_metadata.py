"""The sheet Metadata."""

import json
import random
from pathlib import Path

import openpyxl
import pytest

import nx_rankmax as rm
from nx_rankmax.project.metadata import Metadata, read_metadata
from nx_rankmax.readwrite.errors import TableError

from ..cli_runner import write_csv

FILES = {
    "form.csv": "name,choice 1,choice 2\nann,x,y\nbob,x,y\n",
    "seats.csv": "post,capacity\nx,1\ny,1\n",
}
SEED = 2**70 + 1


@pytest.fixture
def workbook(run):
    Path("out").mkdir()
    run(f"solve form.csv --capacities seats.csv --fill --seed {SEED} -o out/a.xlsx")
    return openpyxl.load_workbook("out/a.xlsx")


def test_sheet_holds_json_values(workbook):
    header, *rows = workbook["Metadata"].values
    assert header == ("key", "value")
    assert {key: json.loads(value) for key, value in rows} == {
        "format": 1,
        "version": rm.__version__,
        "seed": SEED,
        "lottery": "even",
        "status": "optimal",
        "caveats": [],
        "options.capacities": "../seats.csv",
        "options.fill": True,
    }


def test_metadata_is_read_without_the_summary(workbook):
    del workbook["Summary"]
    workbook.move_sheet("Metadata", -2)
    workbook.save("out/a.xlsx")
    options = {"capacities": str(Path("out", "../seats.csv")), "fill": True}
    assert read_metadata("out/a.xlsx") == Metadata(
        rm.__version__, SEED, "even", rm.SolveStatus.OPTIMAL, (), options
    )
    assert rm.Project("form.csv", **options).read_allocation("out/a.xlsx").seed == SEED


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("format", "2"),
        ("seed", "-1"),
        ("seed", "twelve"),
        ("lottery", '"fair"'),
        ("lottery", "[]"),
        ("status", '"good"'),
        ("caveats", "3"),
        ("options.fill", '"yes"'),
    ],
)
def test_invalid_metadata_is_error(workbook, key, value):
    next(row for row in workbook["Metadata"] if row[0].value == key)[1].value = value
    workbook.save("a.xlsx")
    with pytest.raises(TableError) as caught:
        read_metadata("a.xlsx")
    assert (caught.value.code, caught.value.sheet) == ("invalid-metadata", "Metadata")


def test_workbook_without_metadata_has_no_seed(workbook):
    del workbook["Metadata"]
    workbook.save("a.xlsx")
    assert read_metadata("a.xlsx") is None
    assert rm.Project("form.csv").read_allocation("a.xlsx").seed is None


def test_other_tables_record_caveats_on_their_own_sheet(run):
    rng = random.Random(1)
    rows = [[f"a{i}", f"p{j}", 1] for i in range(40) for j in range(40) if rng.random() < 0.5]
    write_csv("ties.csv", [["applicant", "post", "rank"], *rows])
    _, stderr = run("pairs ties.csv --chances --lottery uniform -o pairs.xlsx")
    caveat = openpyxl.load_workbook("pairs.xlsx")["Caveats"]["A2"].value
    assert f"warning: {caveat}" in stderr
