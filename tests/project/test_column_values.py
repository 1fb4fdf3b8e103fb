"""Columns of priorities and costs."""

import pytest

from nx_rankmax.project.column_values import CellValueError, rank_column_values


def rank_cells(*cells):
    return list(rank_column_values(dict(enumerate(cells)), "row {}".format).values())


@pytest.mark.parametrize(
    "cells",
    [
        ("-1", "2", " 10.0"),
        ("3,125", "3,5", "4"),
        ("0.5", "1.125", "1,200.5"),
        ("2026-09-02", "2026-09-02T08:00:01.5", "2026-10-01 7:00"),
        ("2026-09-02T09:00+02:00", "2026-09-02T08:00Z", "2026-09-02 04:00 -0500"),
        (
            "2026/09/02 12:05:00 AM GMT+2",
            "2026/09/02 11:00:00 AM GMT+2",
            "2026/09/02 1:00 PM GMT+2",
        ),
        ("2/9/2026", "30/9/2026", "1/10/2026"),
        ("9/2/26 9:00", "9/30/26 8:00", "10/1/26 7:00"),
        ("02.09.26", "01.10.26", "01.01.27"),
        ("Wednesday, September 2, 2026", "Oct 1st, 2026", "Jan 1, 2027"),
        ("2 Sep 2026", "1-Oct-26", "1 January 2027"),
        ("1/9/2026 9:00", "1/9/2026 10:00", "2/9/2026 8:00"),  # sorted under either date order
    ],
)
def test_numbers_and_dates_are_ranked_by_value(cells):
    assert rank_cells(*cells) == [0, 1, 2]
    assert rank_cells(*reversed(cells)) == [2, 1, 0]


@pytest.mark.parametrize(
    ("yes", "no"), [("yes", ""), ("X", " "), ("Ja", "nein"), ("TRUE", "FALSE")]
)
def test_boolean_column_ranks_only_yes(yes, no):
    assert rank_column_values({"ann": no, "bob": yes, "cy": yes.upper()}, str) == {
        "bob": 0,
        "cy": 0,
    }


def test_equal_cells_tie_and_empty_cells_are_omitted():
    assert rank_cells("2", " ", "2.0", "1") == [1, 1, 0]


@pytest.mark.parametrize(
    ("cells", "index", "code"),
    [
        (("01/02/2026", "02/01/2026"), 0, "ambiguous-date"),
        (("13/02/2026", "02/13/2026"), 1, "mixed-formats"),
        (("2026-11-01 1:30 EDT", "2026-11-01 1:10 EST"), 1, "mixed-formats"),
        (("2026-02-30",), 0, "mixed-types"),
        (("2026-02-03", "7"), 1, "mixed-types"),
        (("yes", "perhaps"), 0, "mixed-types"),
        (("1", "high"), 1, "not-a-number"),
        (("950", "1,200"), 1, "ambiguous-separator"),
        (("9,5", "-1.200"), 1, "ambiguous-separator"),
    ],
)
def test_invalid_or_ambiguous_cell_raises(cells, index, code):
    with pytest.raises(CellValueError, match=f"^row {index} is '{cells[index]}', ") as caught:
        rank_cells(*cells)
    assert caught.value.code == code
