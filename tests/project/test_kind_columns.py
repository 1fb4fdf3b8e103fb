"""Cells that hold several kinds."""

import pytest

import nx_rankmax as rm
from nx_rankmax.project.kind_columns import parse_kind_column
from nx_rankmax.readwrite.errors import TableError
from nx_rankmax.readwrite.parsing.attributes import AttributeColumn

from ..cli_runner import parse_pairs, parse_rows, write_csv


def parse_first_cell(cells, named_kinds=()):
    column = AttributeColumn("Slot", dict(enumerate(cells)), "posts.csv")
    return parse_kind_column(column, named_kinds).kinds_by_label[0]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        *(([cell, "2"], {"1", "2"}) for cell in ["1,2", "1, 2", "1;2", "1+2", "1 & 2", "1 and 2"]),
        *(([cell, "1", "2"], {"1", "2"}) for cell in ["1-2", "1 to 2", "1/2", "1 2"]),
        (["1,2", "1,3"], {"1", "2"}),
        (["Mon; Tue"], {"Mon", "Tue"}),
        (["mon;TUE;", "Mon", "Mon", "Tue", "Tue"], {"Mon", "Tue"}),
        (["Mon, Tue", "Mon", "Tue"], {"Mon", "Tue"}),
        (["Mon, Tue", "Tue, Wed"], {"Mon", "Tue"}),
        (["Mon, Fri", "Mon, Tue", "Mon", "Tue"], {"Mon", "Fri"}),
        (["Art, Design; Music"], {"Art, Design", "Music"}),
    ],
)
def test_cell_is_split_into_kinds(cells, expected):
    assert parse_first_cell(cells) == expected


@pytest.mark.parametrize(
    "cells",
    [
        ["Art, Design", "Music"],
        ["Mon, 9:00", "Mon, 10:00", "Tue, 9:00"],
        ["Smith, J.", "Jones, J."],
        ["Smith, J.", "Mon, Tue", "Mon", "Tue"],
        ["Art, Design", "Art, Design; Music", "Art", "Design"],
        ["Art and Design", "Art", "Design"],
        ["9-11", "11-13"],
        ["10-1", "10", "1"],
        ["5/1", "5/2"],
        ["1.5", "1", "2"],
    ],
)
def test_name_with_a_separator_is_one_kind(cells):
    assert parse_first_cell(cells) == {cells[0]}


@pytest.mark.parametrize(
    ("cells", "code"),
    [(["Mon, Tue", "Mon"], "ambiguous-kinds"), (["1.2", "1", "2"], "converted-list")],
)
def test_ambiguous_cell_raises_until_it_is_settled(cells, code):
    with pytest.raises(TableError) as caught:
        parse_first_cell(cells)
    assert caught.value.code == code
    assert parse_first_cell([f"{cells[0]};", *cells[1:]]) == {cells[0]}


def test_named_kind_is_not_split():
    assert parse_first_cell(["Art, Design", "Art"], ["art, design"]) == {"Art, Design"}


@pytest.mark.parametrize("slots", [("1,2", "2", "3"), ("Mon; Tue", "tue", "Wed")])
def test_post_in_two_slots_is_not_double_booked(run, slots):
    write_csv("form.csv", [["name", "choice 1", "choice 2", "choice 3"], ["Ann", "x", "y", "z"]])
    write_csv("posts.csv", [["post", "capacity", "Slot"], *zip("xyz", "111", slots)])
    problem = "form.csv --capacities posts.csv --quota 2 --per-applicant Slot"
    assert parse_pairs(run(f"solve {problem}")[0]) == {("Ann", "x"), ("Ann", "z")}
    write_csv("clash.csv", [["applicant", "post"], ["Ann", "x"], ["Ann", "y"]])
    allocation = rm.Project(
        "form.csv", capacities="posts.csv", quota=2, per_applicant="Slot"
    ).read_allocation("clash.csv")
    assert [fault.rule for fault in allocation.faults] == ["kind"]


def test_applicant_with_two_kinds_counts_for_each(run):
    rows = [["Ann", "Bio; Math", "x", "y"], ["Bob", "Math", "x", ""], ["Cy", "Art", "x", ""]]
    write_csv("form.csv", [["name", "major", "choice 1", "choice 2"], *rows])
    problem = "form.csv --capacity 3 --per-post major --per-post-limit math=1"
    run(f"solve {problem} -o result.csv")
    posts = parse_rows(run(f"posts {problem} result.csv")[0])
    assert [row[-2:] for row in posts] == [["Bob; Cy", "Art=1; Math=1"], ["Ann", "Bio=1; Math=1"]]
