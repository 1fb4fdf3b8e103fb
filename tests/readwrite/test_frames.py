"""Data frames as tables, and the role of their index."""

import math

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import nx_rankmax as rm

from .helpers import get_ranks, read_error

RANKS = {"ann": {"Art": 1, "Go": 2}, "bob": {"Art": 2, "Go": 1}}
MATRIX = pd.DataFrame({"Name": ["ann", "bob"], "Art": [1, 2], "Go": [2, 1]})
FORM = pd.DataFrame({"Name": ["ann", "bob"], "Choice 1": ["Art", "Go"], "Choice 2": ["Go", "Art"]})
LONG = MATRIX.melt("Name", var_name="project", value_name="rank")
INDEXED = MATRIX.set_index("Name")
AS_RANKS = {"layout": "ranks"}


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (INDEXED, AS_RANKS),
        (INDEXED.rename_axis(None), AS_RANKS),
        (INDEXED.rename_axis(0), AS_RANKS),
        (INDEXED.assign(Email=["a@example.org", "b@example.org"]), AS_RANKS),
        (INDEXED, {**AS_RANKS, "applicant_column": "Name"}),
        (INDEXED, {**AS_RANKS, "columns": [1, 2]}),
        (INDEXED.T, {**AS_RANKS, "transpose": True}),
        (pa.table(INDEXED), AS_RANKS),
        (LONG.pivot(index="Name", columns="project", values="rank"), AS_RANKS),
        (LONG.pivot(index="Name", columns="project"), AS_RANKS),
        (LONG.set_index("Name"), {}),
        (LONG.set_index("project"), {}),
        (LONG.set_index(["Name", "project"]), {}),
        (LONG.set_index(["Name", "project"]).rename_axis([None, None]), {"layout": "edges"}),
        (FORM.set_index("Name"), {}),
        (pl.from_pandas(FORM), {}),
        (pa.table(MATRIX), AS_RANKS),
        # Here the index does not name the applicants.
        (MATRIX.set_index("Name", drop=False), {**AS_RANKS, "columns": [2, 3]}),
        (MATRIX.set_axis([7, 3]), AS_RANKS),
        (pa.table(MATRIX.set_axis([7, 3])), AS_RANKS),
        (MATRIX.rename_axis("row"), AS_RANKS),
        (FORM.set_axis(["r1", "r2"]), {"columns": [2, 3]}),
        (FORM.set_axis(pd.to_datetime(["2026", "2027"]).rename("Timestamp")), {}),
        (MATRIX.rename_axis("id"), {**AS_RANKS, "applicant_column": 1}),
    ],
)
def test_read_table_accepts_frames(table, options):
    assert get_ranks(rm.read_table(table, **options)) == RANKS


def test_named_numeric_index_labels_applicants():
    table = pd.DataFrame([[1, 2], [2, 1]], pd.Index([1, 2], name="Kind"), [1, 2])
    before = table.copy()
    lists = get_ranks(rm.read_table(table, layout="ranks"))
    assert lists == {"1": {"1": 1, "2": 2}, "2": {"1": 2, "2": 1}}
    assert table.equals(before)


def test_index_levels_are_joined():
    table = MATRIX.assign(Family=["Lee", "Ito"]).set_index(["Name", "Family"])
    assert rm.read_table(table, layout="ranks").applicants == ("ann Lee", "bob Ito")


def test_index_of_posts_requires_orientation():
    error = read_error(INDEXED.T.rename_axis("project"), layout="ranks")
    assert (error.code, error.options) == ("orientation", ("transpose",))


def test_arrow_table_keeps_a_named_range_index():
    frame = MATRIX[["Art", "Go"]].set_axis(pd.RangeIndex(101, 103, name="id"))
    assert rm.read_table(pa.table(frame), layout="ranks").applicants == ("101", "102")
    assert read_error(pa.table(frame).slice(1), layout="ranks").options == ("applicant_column",)


def test_missing_values_are_blank():
    frame = FORM.assign(**{"Choice 2": [None, pd.NA]}, Submitted=[pd.NaT, pd.Timestamp("2026")])
    assert get_ranks(rm.read_table(frame)) == {"ann": {"Art": 1}, "bob": {"Go": 1}}


SEATS = pd.DataFrame({"Club": ["Art", "Go"], "Seats": [2, math.inf], "Teacher": ["Kim", "Kim"]})
LOADS = pd.DataFrame({"Teacher": ["Kim"], "Seats": [3]})
ROSTER = pd.DataFrame({"Name": ["ann", "bob", "cy"], "Year": [7, 8, 9]})


@pytest.mark.parametrize(
    "convert",
    [
        pl.from_pandas,
        pa.table,
        lambda table: table.set_index(table.columns[0]),
        lambda table: table.set_index(table.columns[0]).rename_axis(None),
    ],
)
def test_secondary_tables_accept_frames(convert):
    instance = rm.read_table(
        FORM, capacity=convert(SEATS), groups=convert(LOADS), roster=convert(ROSTER)
    )
    assert instance.capacities == {"Art": 2, "Go": 10**9}
    assert instance.groups == {"Kim": (3, ["Art", "Go"])}
    assert instance.applicants == ("ann", "bob", "cy")


def test_column_numbers_exclude_the_index():
    instance = rm.read_table(FORM, capacity=SEATS.set_index("Club"), capacity_column=1)
    assert instance.capacities["Art"] == 2


@pytest.mark.parametrize("column", [pl.Series, pa.array])
def test_roster_accepts_a_column(column):
    assert rm.read_table(FORM, roster=column(["ann", "bob", "cy"])).applicants[-1] == "cy"
