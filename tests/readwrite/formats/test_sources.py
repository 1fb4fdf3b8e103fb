"""Open files and data frames as alternatives to paths."""

import io

import pandas as pd
import pytest

import nx_rankmax as rm
from nx_rankmax.readwrite.errors import TableError

from ..helpers import build_workbook, get_capacities, get_ranks

FORM = "Name,1st choice,2nd choice\nZoë,Art,Go\nBob,Go,\n"
RANKS = {"Zoë": {"Art": 1, "Go": 2}, "Bob": {"Go": 1}}
SOURCE_FACTORIES = [
    io.StringIO,
    lambda text: io.BytesIO(text.encode("utf-16")),
    lambda text: pd.read_csv(io.StringIO(text)),
]


@pytest.mark.parametrize("make_source", SOURCE_FACTORIES)
def test_every_table_accepts_open_files_and_frames(make_source):
    instance = rm.read_table(
        make_source(FORM),
        capacity=make_source("post,capacity,group\nArt,2,g\nGo,3,g\n"),
        groups=make_source("group,capacity\ng,1\n"),
        roster=make_source("Name\nCy\nbob\nZoë\n"),
        encoding="cp1250",
    )
    assert get_ranks(instance) == RANKS | {"Cy": {}}
    assert (get_capacities(instance)["Art"], get_capacities(instance)["Go"]) == (2, 3)
    assert len(rm.rank_maximal_matching(instance)) == 1


@pytest.mark.parametrize("is_passed_twice", [False, True])
def test_one_open_workbook_provides_several_tables(is_passed_twice):
    rows = [line.split(",") for line in FORM.splitlines()]
    data = io.BytesIO()
    build_workbook(Form=rows, Seats=[["post", "capacity"], ["Art", 2], ["Go", 3]]).save(data)
    data.seek(0)
    instance = rm.read_table(data, capacity=data if is_passed_twice else 1, capacity_sheet="Seats")
    assert (get_ranks(instance), get_capacities(instance)["Go"]) == (RANKS, 3)


def test_errors_name_the_open_file(file):
    path = file(FORM + "Bob,Art,\n", "form.csv")
    with path.open("rb") as stream, pytest.raises(TableError) as caught:
        rm.read_table(path=stream)
    assert (caught.value.file, caught.value.line) == (str(path), 4)
    with pytest.raises(TableError) as caught:
        rm.read_table(stream)
    assert (caught.value.file, caught.value.code) == (str(path), "unreadable")
    with pytest.raises(TableError) as caught:
        rm.read_table(io.StringIO(FORM), capacity=io.StringIO("post,capacity\nArt,many\n"))
    assert (caught.value.file, caught.value.line) == ("<capacity>", 2)
