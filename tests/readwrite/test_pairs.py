"""Tables of applicant and post."""

import pytest

import nx_rankmax as rm
from nx_rankmax.readwrite.pairs import read_pairs

from .helpers import build_workbook, encode_workbook

LABELS = ["Ann Lee", "Bob"], ["Chess", "Go"]
RULES = [["applicant", "post"], ["Bob", "Go"]]


def read_cells(path, *headings, **options):
    rows = read_pairs(path, None, *LABELS, *headings, **options)
    return [row[1 : 3 + len(headings)] for row in rows]


@pytest.mark.parametrize(
    "text",
    [
        "Bob,Go\n",
        "applicant,post\nBob,Go\n",
        "Project,Student ID,Name\nGo,7,Bob\n",
    ],
)
def test_columns_are_found_by_heading_or_content(file, text):
    assert read_cells(file(text)) == [("Bob", "Go")]


def test_unknown_header_is_reported(file):
    with pytest.warns(rm.TableWarning, match="line 1"):
        assert read_cells(file("Tanuló,Szakkör\nBob,Go\n")) == [("Bob", "Go")]


@pytest.mark.parametrize("row", ["Anne Lee,Chess", "Ann Lee,Chss", "Anne Lee,Chss"])
def test_misspelled_first_row_is_not_a_header(file, row):
    assert read_cells(file(f"{row}\nBob,Go\n")) == [tuple(row.split(",")), ("Bob", "Go")]


@pytest.mark.parametrize(("heading", "cell"), [("Costs", "3"), ("Kosten", "3"), ("Score", None)])
def test_only_a_cost_heading_gives_costs(file, heading, cell):
    assert read_cells(file(f"applicant,post,{heading}\nBob,Go,3\n"), "cost") == [
        ("Bob", "Go", cell)
    ]


def test_other_sheets_of_a_result_workbook_are_ignored(file):
    changes = [["applicant", "from", "to", "why"], ["Bob", "Chess", "Go", ""]]
    book = build_workbook(Changes=changes, Metadata=[["key", "value"]], Allocation=RULES)
    assert read_cells(file(encode_workbook(book))) == [("Bob", "Go")]


def test_second_sheet_of_rules_is_an_error(file):
    with pytest.raises(rm.TableError) as caught:
        read_cells(file(encode_workbook(build_workbook(a=RULES, b=RULES))))
    assert caught.value.code == "several-sheets"


def test_hidden_rule_needs_the_option(file):
    book = build_workbook(rules=[*RULES, ["Ann Lee", "Go"]])
    book["rules"].row_dimensions[3].hidden = True
    path = file(encode_workbook(book))
    with pytest.raises(rm.TableError) as caught:
        read_cells(path)
    assert caught.value.options == ("hidden",)
    assert read_cells(path, hidden="skip") == [("Bob", "Go")]
