"""The roster, and the attribute columns of the three tables."""

import io

import networkx as nx
import pandas as pd
import pytest

import nx_rankmax as rm
from nx_rankmax.readwrite.parsing.table import build_missing_column_error
from nx_rankmax.readwrite.tables import load_table

from .helpers import read_error, try_read

FORM = "Name,Choice 1\nAnn Lee,x\nBob Ray,y\n"
RANKS = {"Ann Lee": {"x": 1}, "Bob Ray": {"y": 1}, "Cy Wu": {}}


@pytest.mark.parametrize(
    "roster",
    [
        "Name\nCy Wu\nann  lee\nBob Ray\n",
        "Ann Lee\nCy Wu\nBob Ray\n",
        "Student list\nName\nCy Wu\nAnn Lee\nBob Ray\n",
        "Class list\nNr;Schüler;Jahr\n1;Cy Wu;1\n2;Ann Lee;2\n3;Bob Ray;2\n",
        "Surname,First name\nWu,Cy\nLee,Ann\nRay,Bob\n",
        "Cy Wu,2\nAnn Lee,2\nBob Ray,1\n",
        "Cy Wu,3\nAnn Lee,2\nBob Ray,1\n",
        "Kdo,Rok\nCy Wu,3\nAnn Lee,2\nBob Ray,1\n",
        ["Ann Lee", "BOB RAY", "Cy Wu", "Cy Wu"],
        pd.Series(["Cy Wu", "Ann Lee", "Bob Ray"]),
    ],
)
def test_roster_adds_non_respondents(roster):
    outcome = try_read(FORM, roster=roster)
    assert outcome.ranks == RANKS
    assert set(outcome.codes) <= {"skipped-rows"}


def test_unknown_first_line_is_reported():
    assert try_read(FORM, roster="Kdo,Obor\nAnn Lee,Art\nBob Ray,Bio\n").codes == ["unknown-header"]
    outcome = try_read(FORM, roster="Cy Wu\nAnn Lee\nBob Ray\n")
    assert (outcome.ranks, outcome.codes) == (RANKS, ["no-header"])


@pytest.mark.parametrize("line", ["# joined late,", "Total,7", "Name,Year"])
def test_non_data_row_is_skipped(line):
    outcome = try_read(FORM, roster=f"Name,Year\nAnn Lee,1\nBob Ray,2\n{line}\nCy Wu,4\n")
    assert (outcome.ranks, outcome.codes) == (RANKS, ["skipped-rows"])


def test_roster_must_match_the_respondents():
    [warning] = try_read(FORM, roster=["Ann Lee", "Bob Rey"]).warnings
    assert warning.cause.endswith("'Bob Ray' (did you mean 'Bob Rey'?)")
    assert read_error(FORM, roster="id,year\n1,2\n2,2\n").code == "missing-column"
    assert read_error(FORM, roster="Name,Year\nAnn Lee,1\n,2\n").line == 3
    with pytest.raises(nx.NetworkXError, match="None at index 1"):
        rm.read_table(io.StringIO(FORM), roster=["Bob", None])


def test_attributes_come_from_the_form_or_else_from_the_roster():
    loaded = load_table(
        io.StringIO("Name,Major,Choice 1\nann,Bio,x\nbob,,x\n"),
        roster=io.StringIO("Name,Major,Year\nann,Art,1\nbob,bio ,2\ncy,Bio,\n"),
        capacity=io.StringIO("post,capacity,Slot\nx,1,am\ny,1,AM\n"),
    )
    major = loaded.get_attribute("major")
    assert major.cells == {"ann": "Bio", "bob": "bio", "cy": "Bio"}
    assert set(major.get_kinds().values()) == {"Bio"}
    assert loaded.get_attribute("Year").get_kinds() == {"ann": "1", "bob": "2"}
    assert loaded.get_attribute("Year").file == "<roster>"
    assert loaded.capacities.get_attribute("slot").get_kinds() == {"x": "am", "y": "am"}
    assert loaded.get_attribute("Yaer") is None
    error = build_missing_column_error("Yaer", loaded.table, loaded.roster.table)
    assert error.cause == "there is no column 'Yaer', nor in <roster> (did you mean 'Year'?)"


def test_conflicting_attribute_values_are_an_error():
    loaded = load_table(io.StringIO("student,project,rank,year\na,x,1,2\na,y,2,\na,z,3,4\n"))
    with pytest.raises(rm.TableError) as caught:
        loaded.get_attribute("year")
    assert (caught.value.code, caught.value.line) == ("conflicting-values", 4)
