"""The subcommand report, and the workbook's sheet Changes."""

import sys
from pathlib import Path

import openpyxl
import pytest

from .pages import Page, get_text

FORM = "name,Class,choice 1,choice 2\nann,7A,1,2\nbob,7a,1,2\ncy,8B,1,3\ndee,8B,3,2\n"
FILES = {
    "form.csv": FORM,
    "later.csv": FORM.replace("cy,8B,1,3\n", ""),
    "posts.csv": "post,capacity,Title\n1,1,Art\n2,2,Band\n3,1,Chess\n",
    "cancelled.csv": "post,capacity,Title\n1,1,Art\n2,2,Band\n3,0,Chess\n",
    "o.toml": "capacities = 'posts.csv'\ncarry = ['Title']\nby = 'Class'\n",
    "old.csv": "applicant,post,rank\nann,2,2\nbob,2,2\ncy,1,1\ndee,3,1\n",
}
OPTIONS = "--options o.toml"
NO_LOTTERY = "No lottery is known"


@pytest.fixture
def run_report(run):
    def run_report(arguments):
        stdout, stderr = run(f"report {arguments} {OPTIONS}")
        return Page(stdout), stderr

    return run_report


def read_sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def test_report_takes_sections_from_options_file(run, run_report, file):
    file(FILES["o.toml"] + "sections = ['slips', 'registers']\noutput = 'a.csv'", "o.toml")
    assert run(f"report form.csv old.csv {OPTIONS} -o r.html")[0] == ""
    page = Page(Path("r.html").read_text("utf-8"))
    assert page.sections == ["slips", "registers"]
    assert list(map(get_text, page.soup.select("#slips th, .slip"))) == [
        "Slips for Class 7A",
        "ann Class: 7A 2 Title: Band",
        "bob Class: 7A 2 Title: Band",
        "Slips for Class 8B",
        "cy Class: 8B 1 Title: Art",
        "dee Class: 8B 3 Title: Chess",
    ]
    assert run_report("form.csv old.csv --sections summary")[0].sections == ["summary"]


def test_report_omits_confidential_sections_by_default(run, run_report):
    run(f"solve later.csv {OPTIONS} --keep old.csv -o a.csv")
    arguments = "later.csv a.csv --keep old.csv"
    assert run_report(arguments)[0].sections == ["summary", "registers", "slips"]
    page, _ = run_report(f"{arguments} --sections changes,attention")
    assert page.sections == ["changes", "attention"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-o r.pdf", ".html"),
        ("-o old.csv", "old.csv"),
        ("--by Klass", "no column 'Klass'"),
        ("--sections slip", "unknown section 'slip'"),
    ],
)
def test_report_rejects_invalid_flags(run, flags, message):
    assert message in run(f"report form.csv old.csv {OPTIONS} {flags}", 2)[1]


def test_report_without_jinja_names_the_extra(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "jinja2", None)
    assert "nx-rankmax[report]" in run(f"report form.csv old.csv {OPTIONS}", 2)[1]


def test_invalid_allocation_prints_faults_and_writes_nothing(run):
    _, stderr = run("report form.csv old.csv --seed 1 -o r.html", 1)
    assert "No report was written, as old.csv fails the check:\nvalid: no;" in stderr
    assert "'2' has 2" in stderr
    assert "Was --capacities or --capacity forgotten?" in stderr
    assert not Path("r.html").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags", ["", "--lottery uniform", "--rounds 2", "--keep old.csv --promote"]
)
def test_seed_is_printed_only_if_it_draws_the_allocation(run, run_report, flags):
    solve = f"solve later.csv {OPTIONS} {flags}"
    draws = [run(f"{solve} --seed {seed}")[0] for seed in range(8)]
    other_seed = next(seed for seed, draw in enumerate(draws) if draw != draws[0])
    for path in "a.csv", "a.xlsx":
        run(f"{solve} --seed 0 -o {path}")
    lottery = "uniform" if "uniform" in flags else "even"
    for source in "a.xlsx", "a.csv --seed 0":
        page, _ = run_report(f"later.csv {source} {flags}")
        assert f"the {lottery} lottery among equally good allocations, with seed 0." in page.summary
    assert NO_LOTTERY in run_report(f"later.csv a.csv {flags}")[0].summary
    page, stderr = run_report(f"later.csv a.csv {flags} --seed {other_seed}")
    assert NO_LOTTERY in page.summary
    assert "none is better" in page.summary
    assert f"seed {other_seed} does not draw this allocation" in stderr


def test_edited_workbook_loses_its_seed(run, run_report):
    flags = "--together Class --lottery uniform --seed 1"
    for path in "a.xlsx", "a.csv":
        run(f"solve form.csv {OPTIONS} {flags} -o {path}")
        summary = run_report(f"form.csv {path} {flags}")[0].summary
        assert "broken by a shuffle, with seed 1." in summary
        assert "uniform" not in summary
    workbook = openpyxl.load_workbook("a.xlsx")
    workbook["Allocation"].delete_rows(2, 2)
    workbook.save("a.xlsx")
    page, stderr = run_report("form.csv a.xlsx --together Class")
    assert "not optimal" in stderr
    assert "valid, but not optimal" in page.summary
    assert NO_LOTTERY in page.summary


def test_report_says_if_it_chose_the_rounds(run_report):
    assert "gave no rounds" in run_report("form.csv old.csv --rounds 2")[0].summary


def test_changes_sheet_matches_the_report_and_workbook_reads_back(run, run_report):
    flags = "--capacities cancelled.csv --keep old.csv --promote --carry Class Title"
    run(f"solve later.csv {OPTIONS} {flags} -o a.xlsx")
    sheets = read_sheets("a.xlsx")
    assert list(sheets) == ["Allocation", "Posts", "Summary", "Changes", "Metadata"]
    [promoted] = (row[0] for row in sheets["Allocation"] if row[1] == "1")
    assert sheets["Changes"] == [
        ("applicant", "from", "to", "why", "Class", "Title (from)", "Title (to)"),
        (
            promoted,
            "2",
            "1",
            "Moved up to a better choice.",
            sheets["Changes"][1][4],
            "Band",
            "Art",
        ),
        ("dee", "3", "2", "The earlier post has no seats.", "8B", "Chess", "Band"),
        ("cy", "1", None, "No longer among the applicants.", None, "Art", None),
    ]
    page, _ = run_report(f"later.csv a.xlsx {flags} --sections changes")
    assert page.changes == [row[:4] for row in sheets["Changes"][1:]]
    assert "optimal: yes" in run(f"check later.csv a.xlsx {OPTIONS} {flags}")[0]

    solve = f"solve later.csv {OPTIONS} --capacities cancelled.csv"
    assert "Kept 3 of 3 assignments" in run(f"{solve} --keep a.xlsx -o b.xlsx")[1]
    assert read_sheets("b.xlsx")["Changes"][1:] == []
    for title in "Changes", "Posts":
        workbook = openpyxl.load_workbook("a.xlsx")
        workbook.move_sheet(title, -workbook.sheetnames.index(title))
        workbook.save("reordered.xlsx")
        assert "Kept 3 of 3 assignments" in run(f"{solve} --keep reordered.xlsx")[1]
    run(f"{solve} -o c.xlsx")
    assert "Changes" not in read_sheets("c.xlsx")


def test_changes_sheet_ends_with_round(run, file):
    file("applicant,post,round\ndee,3,2\ndee,2,1\n", "day.csv")
    run("solve form.csv --capacities cancelled.csv --rounds 2 --keep day.csv -o a.xlsx")
    header, *rows = read_sheets("a.xlsx")["Changes"]
    assert header == ("applicant", "from", "to", "why", "round")
    assert rows[-1] == ("dee", "3", None, "The earlier post has no seats.", 2)
