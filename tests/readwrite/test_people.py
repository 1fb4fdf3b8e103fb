"""Cells that name friends, and tables of groups of applicants."""

import pytest

import nx_rankmax as rm
from nx_rankmax.readwrite.parsing.names import build_label_finder, split_names
from nx_rankmax.readwrite.people import parse_friends, read_applicant_groups

from .helpers import build_workbook, encode_workbook

PUPILS = ["Ann", "Bob Roy", "Lee, Cy", "Dee and Co", "7", "12", "Na"]
GROUPS = [["Ann", "Bob Roy"], ["Lee, Cy", "7", "12"]]
ROWS = 'Ann,Bob Roy\n"Lee, Cy",7,12\n'


@pytest.mark.parametrize(
    ("cell", "friends"),
    [
        ("bob roy.", ["Bob Roy"]),
        ("Bob Roy, Ann", ["Bob Roy", "Ann"]),
        ("Lee, Cy; Ann;", ["Lee, Cy", "Ann"]),
        ("Ann and Bob Roy", ["Ann", "Bob Roy"]),
        ("7, Ann and Bob Roy", ["7", "Ann", "Bob Roy"]),
        ("Ann&7 / 12", ["Ann", "7", "12"]),
        ("Dee and Co", ["Dee and Co"]),
        ("Bob Roy Ann", ["Bob Roy", "Ann"]),
        ("7.0", ["7"]),
        ("na", ["Na"]),
        *((cell, []) for cell in ["", "-", "N/A", "none", "Nobody", "no one", "no preference"]),
    ],
)
def test_parse_friends_splits_cells(cell, friends):
    assert parse_friends([{"Eve": cell}], PUPILS, "form.csv").get("Eve", []) == friends


@pytest.mark.parametrize("cell", ["Signals and Systems; Power", "Signals and Systems, Power"])
def test_unknown_name_is_not_split_into_a_known_one(cell):
    names = split_names(cell, build_label_finder(["Systems", "Power"]))
    assert names == [("Signals and Systems", None), ("Power", "Power")]


def test_unknown_friends_get_one_warning():
    columns = [{"Ann": "Bob Ryo; 7", "7": "Ann Smith"}, {"Ann": "12"}]
    with pytest.warns(rm.TableWarning) as caught:
        assert parse_friends(columns, PUPILS, "form.csv") == {"Ann": ["7", "12"]}
    [cause] = (warning.message.cause for warning in caught)
    assert cause.endswith("Ann names 'Bob Ryo' (did you mean 'Bob Roy'?); 7 names 'Ann Smith'")


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        f"Pupil 1,Pupil 2,Pupil 3\n{ROWS}",
        f"Student A,Student B\n\n{ROWS},,\n",
        "ann;BOB ROY;-\nLee, Cy;7;12\n",
        'Names\n"Ann, Bob Roy"\n"Lee, Cy; 7; 12"\n',
    ],
)
def test_each_row_is_a_group(file, text):
    assert read_applicant_groups(file(text), PUPILS, None) == GROUPS


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (f"Keep apart\n\nName,Name,Name\n{ROWS}", "skipped-rows"),
        (f"one,other\n{ROWS}", "unknown-header"),
        (f"{ROWS}# from last year\n", "skipped-rows"),
        ('Name,Name,Name,Why?\nAnn,Bob Roy,,twins\n"Lee, Cy",7,12,\n', "skipped-columns"),
        ('No.,Name,Name,Name\n7,Ann,Bob Roy\n8,"Lee, Cy",7,12\n', "skipped-columns"),
        (encode_workbook(build_workbook(a=[["Read me", "first"]], b=GROUPS)), "skipped-sheets"),
    ],
    ids=lambda value: value[:15] if isinstance(value, str) else "workbook",
)
def test_skipped_content_is_reported(file, content, code):
    with pytest.warns(rm.TableWarning) as caught:
        assert read_applicant_groups(file(content), PUPILS, None) == GROUPS
    assert [warning.message.code for warning in caught] == [code]


def test_table_without_groups_is_reported(file):
    with pytest.warns(rm.TableWarning, match="no group"):
        assert read_applicant_groups(file("Pupil 1,Pupil 2\n"), PUPILS, None) == []


@pytest.mark.parametrize(
    ("text", "code", "line"),
    [
        ("Ann,Bob Ryo\n7,Gus\n", "unknown-applicant", 1),
        ("Anne,Bob Ryo\n7,12\n", "unknown-applicant", 1),
        ("Name 1,Name 2,Name 3\nAnn,7,Gus\n", "unknown-applicant", 2),
        ("Name,Name\nGus,Hal\nAnn,7\n", "unknown-applicant", 2),
        ("Ann,7\nAnn,ann\n", "invalid-group", 2),
        ("Pupil,Group\nAnn,7\nNa,7\n", "invalid-group", 2),
    ],
)
def test_invalid_group_is_an_error(file, text, code, line):
    with pytest.raises(rm.TableError) as caught:
        read_applicant_groups(file(text), PUPILS, None)
    assert (caught.value.code, caught.value.line) == (code, line)


def test_ignore_unknown_skips_applicants_who_have_left(file):
    path = file("Ann,Gus,7\nNa,Hal\n")
    with pytest.warns(rm.TableWarning, match="'Gus', 'Hal'"):
        assert read_applicant_groups(path, PUPILS, None, ignore_unknown=True) == [["Ann", "7"]]
