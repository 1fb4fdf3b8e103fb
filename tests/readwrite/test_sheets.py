"""Workbooks: the choice of sheet, hidden rows and columns, and uncalculated formulas."""

import pytest

import nx_rankmax as rm

from .helpers import (
    apply_remedies,
    build_workbook,
    encode_workbook,
    read_error,
    read_ranks,
    to_ranks,
    try_read,
)

FORM = [["name", "choice 1", "choice 2"], ["ann", "x", "y"], ["bob", "y", "x"]]
RANKS = to_ranks({"ann": "xy", "bob": "yx"})
SEATS = [["post", "seats"], ["x", 2], ["y", 1]]


def encode_sheets(**sheets):
    return encode_workbook(build_workbook(**sheets))


def test_sheet_is_selected_by_name_or_number():
    data = encode_sheets(Notes=[["a", "b"]], Form=[["id", 1, 2], [7.0, 1, 0.5]])
    for sheet in "form", 2:
        assert read_ranks(data, sheet=sheet, layout="scores") == {"7": {"1": 1, "2": 2}}


def test_each_table_is_found_among_the_sheets(file):
    data = encode_sheets(
        cover=[["Course", "Physics"], ["Term", "Spring"], ["Closes", "Friday"]],
        groups=[["supervisor", "max"], ["g", 3]],
        seats=[["project", "max", "supervisor"], ["x", 2, "g"], ["y", 1, "g"]],
        form=FORM,
    )
    path = file(data)
    outcome = try_read(path, capacity=path, groups=path)
    assert (outcome.ranks, set(outcome.codes)) == (RANKS, {"skipped-sheets"})
    assert (outcome.instance.capacities["x"], outcome.instance.groups["g"][0]) == (2, 3)


def test_sheet_that_another_option_reads_is_not_reported():
    assert read_ranks(encode_sheets(form=FORM, seats=SEATS), capacity_sheet="seats") == RANKS


@pytest.mark.parametrize(
    "sheets",
    [
        {"a": FORM, "b": [FORM[0], ["cy", "x", "y"]]},
        {"a": FORM, "b": [["Late"], ["Student", "1st choice"], ["cy", "x"]]},
        {"b": [["name", "x", "y"], ["cy", 1, 2]], "a": FORM},
    ],
)
def test_second_sheet_of_responses_is_an_error(sheets):
    error = read_error(encode_sheets(**sheets))
    assert (error.code, error.options, error.sheets) == ("several-sheets", ("sheet",), (*sheets,))
    assert read_ranks(encode_sheets(**sheets), sheet="a") == RANKS


def test_second_sheet_of_capacities_is_an_error():
    error = read_error("name,choice 1\nann,x\n", capacity=encode_sheets(old=SEATS, new=SEATS))
    assert (error.code, error.options) == ("several-sheets", ("capacity_sheet",))


def test_explicit_column_may_be_beside_a_column_of_seats():
    data = encode_sheets(a=[["name", "wish", "seats"], ["ann", "x", 2]], b=[["notes"]])
    assert try_read(data, layout="choices", columns=["wish"]).ranks == {"ann": {"x": 1}}


@pytest.mark.parametrize(
    ("rows", "seats", "options", "sheet"),
    [
        ([["ann", "x"], [None, "x"]], 1, {}, "form"),
        ([["ann", "x"], [None, "x"]], 1, {"sheet": "form"}, "form"),
        ([["ann", "x"]], 1, {"sheet": "form", "columns": ["nowhere"]}, "form"),
        ([["ann", "y"]], 1, {"capacity_sheet": "seats"}, "form"),
        ([["ann", "x"]], "few", {"capacity_sheet": "seats"}, "seats"),
    ],
)
def test_error_lists_the_sheets(rows, seats, options, sheet):
    data = encode_sheets(form=[["name", "choice 1"], *rows], seats=[SEATS[0], ["x", seats]])
    error = read_error(data, **options)
    assert (error.sheet, sorted(error.sheets)) == (sheet, ["form", "seats"])


def test_hidden_row_is_read_or_skipped_as_stated():
    book = build_workbook(form=FORM)
    book["form"].row_dimensions[3].hidden = True
    data = encode_workbook(book)
    assert read_error(data).line == 3
    assert apply_remedies(data) == [RANKS, {"ann": RANKS["ann"]}]
    for hidden in None, "skip":
        assert read_ranks(data, skip_rows=[3], hidden=hidden) == {"ann": RANKS["ann"]}


def test_hidden_column_is_an_error_only_if_it_is_read():
    book = build_workbook(form=[["name", "note", "choice 1", "choice 2"], ["ann", "hi", "x", "y"]])
    book["form"].column_dimensions["B"].hidden = True
    assert read_ranks(encode_workbook(book)) == {"ann": RANKS["ann"]}
    book["form"].column_dimensions["D"].hidden = True
    assert read_error(encode_workbook(book)).column == 4
    assert apply_remedies(encode_workbook(book)) == [{"ann": RANKS["ann"]}, {"ann": {"x": 1}}]


def test_hidden_column_may_be_an_applicant():
    book = build_workbook(form=list(zip(*FORM)))
    book["form"].column_dimensions["C"].hidden = True
    assert apply_remedies(encode_workbook(book), transpose=True) == [RANKS, {"ann": RANKS["ann"]}]


@pytest.mark.parametrize(
    ("option", "rows"),
    [("capacity", [*SEATS, ["z", 9]]), ("roster", [["name"], ["ann"], ["bob"], ["z"]])],
)
def test_hidden_applies_to_secondary_tables(option, rows):
    book = build_workbook(other=rows)
    book["other"].row_dimensions[4].hidden = True
    options = {option: encode_workbook(book)}
    assert read_error(encode_sheets(form=FORM), **options).code == "hidden"
    for hidden in "read", "skip":
        instance = try_read(encode_sheets(form=FORM), hidden=hidden, **options).instance
        assert ("z" in instance.applicants + instance.posts) == (hidden == "read")


@pytest.mark.parametrize(
    ("rows", "location"),
    [
        ([["cy", "x", "=B2"]], (4, 3)),
        ([["=A2", "=B2", "=C2"]], (4, 1)),
        ([["cy", "x", "y", "=B2"]], (4, 4)),
    ],
)
def test_uncalculated_formula_is_an_error(rows, location):
    data = encode_sheets(form=FORM + rows)
    error = read_error(data)
    assert (error.code, (error.line, error.column)) == ("uncalculated", location)
    assert read_ranks(data, skip_rows=[4]) == RANKS
    assert read_ranks(data, blank="=").items() >= RANKS.items()


def test_uncalculated_formula_outside_explicit_columns_is_ignored():
    data = encode_sheets(
        form=[[*FORM[0], "count"], *([*row, "=COUNTA(B2:C2)"] for row in FORM[1:])]
    )
    assert read_ranks(data, columns=[2, 3]) == RANKS


def test_uncalculated_formulas_take_precedence_over_failed_inference():
    assert read_error(encode_sheets(form=[FORM[0], ["=A9", "x", "y"]])).code == "uncalculated"


def test_uncalculated_capacity_is_not_read_as_no_limit(file):
    path = file(encode_sheets(seats=[*SEATS[:2], ["y", "=B2"]]), "seats.xlsx")
    with pytest.raises(rm.TableError) as caught:
        rm.read_table(file(encode_sheets(form=FORM)), capacity=path)
    assert (caught.value.code, caught.value.file) == ("uncalculated", str(path))
