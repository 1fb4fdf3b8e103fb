"""The JSON document, and the sheets of the workbook."""

import io
import json

import openpyxl
import pytest

import nx_rankmax as rm
from nx_rankmax.reports.context import CarriedColumn, RunContext
from nx_rankmax.reports.json_output import render_json
from nx_rankmax.reports.tables import build_allocation_table
from nx_rankmax.reports.workbook import render_workbook

INSTANCE = rm.Instance.from_preferences({"ann": ["x", "y"], "bob": ["x"], "cy": []})
CONTEXT = RunContext(instance=INSTANCE)


def load_workbook(context, allocation, summary_lines=()):
    data = render_workbook(
        context,
        allocation,
        about=[("file", "form.csv")],
        summary_lines=summary_lines,
        version="9.9",
    )
    return openpyxl.load_workbook(io.BytesIO(data))


@pytest.mark.parametrize(("lottery", "seed"), [("uniform", 0), ("none", None)])
def test_json_records_status_seed_lottery_and_version(lottery, seed):
    allocation = rm.Allocator(INSTANCE, lottery=lottery).solve(seed)
    assert json.loads(render_json(CONTEXT, allocation, version="9.9")) == {
        "version": "9.9",
        "criterion": "rank-maximal",
        "status": "optimal",
        "seed": seed,
        "lottery": None if seed is None else lottery,
        "signature": [{"rank": 1, "count": 1}, {"rank": 2, "count": 1}],
        "unplaced": ["cy"],
        "allocation": [
            {"applicant": "ann", "post": "y", "rank": 2},
            {"applicant": "bob", "post": "x", "rank": 1},
            {"applicant": "cy", "post": None, "rank": None},
        ],
    }


def test_summary_sheet_keeps_every_digit_of_the_seed():
    seed = 2**63 - 1
    workbook = load_workbook(CONTEXT, rm.Allocator(INSTANCE).solve(seed), ["First.", "Second."])
    assert list(workbook["Summary"].values) == [
        ("item", "value"),
        ("file", "form.csv"),
        ("criterion", "rank-maximal"),
        ("status", "optimal"),
        ("seed", str(seed)),
        ("lottery", "even"),
        ("least chance", 1),
        ("version", "nx-rankmax 9.9"),
        ("summary", "First."),
        (None, "Second."),
    ]


def test_text_too_long_for_a_cell_is_cut_between_names_or_continued():
    names = [f"{'n' * 400}{index}" for index in range(100)]
    instance = rm.Instance.from_preferences(dict.fromkeys(names, ("x",)), capacity=100)
    allocation = rm.Allocator(instance, lottery="none").solve()
    line = ", ".join(names)
    workbook = load_workbook(RunContext(instance=instance), allocation, [line])
    *listed, notice = workbook["Posts"]["H2"].value.split("; ")
    assert len(listed) > 70
    assert listed == names[: len(listed)]
    assert "see the sheet Allocation" in notice
    assert " ".join(value for _, value in list(workbook["Summary"].values)[-2:]) == line


def test_formula_like_text_stays_text_in_every_sheet():
    instance = rm.Instance.from_preferences({"=1+1": ["=2+2"]})
    column = CarriedColumn("=3+3", {"=1+1": "=4+4"}, is_post_column=False)
    context = RunContext(instance=instance, columns=(column,))
    workbook = load_workbook(context, rm.Allocator(instance).solve(), ["=5+5"])
    cells = [cell for sheet in workbook for row in sheet for cell in row]
    formula_like = [cell for cell in cells if str(cell.value).startswith("=")]
    assert {cell.value for cell in formula_like} == {f"={n}+{n}" for n in range(1, 6)}
    assert {cell.data_type for cell in formula_like} == {"s"}


def test_carried_heading_that_clashes_gets_its_side_as_suffix():
    columns = (
        CarriedColumn("rank", {"ann": "Captain"}, is_post_column=False),
        CarriedColumn("Round", {"y": "oval"}, is_post_column=True),
    )
    allocation = rm.Allocator(INSTANCE, rounds=1).solve()
    context = RunContext(instance=INSTANCE, columns=columns, round_count=1)
    assert build_allocation_table(context, allocation)[:2] == [
        ["applicant", "post", "rank", "rank (applicant)", "Round (post)", "round"],
        ["ann", "y", 2, "Captain", "oval", 1],
    ]
