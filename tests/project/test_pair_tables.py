"""Unknown names in tables of pairs."""

import pytest

import nx_rankmax as rm
from nx_rankmax.project.pair_tables import PairTableReader
from nx_rankmax.readwrite.errors import TableError, TableWarning

INSTANCE = rm.Instance.from_preferences({"Annika": ["Art"], "Bob": ["Art", "Go"]})
PAIRS = "applicant,post\nZoe,Art\nBob,Go\nAnika,Art\n"


def test_unknown_applicant_is_error(file):
    with pytest.raises(TableError) as caught:
        PairTableReader(INSTANCE).read_pairs(str(file(PAIRS)))
    error = caught.value
    assert (error.code, error.line, error.options) == ("unknown-applicant", 2, ("ignore_unknown",))


def test_ignore_unknown_skips_applicants_and_suggests_nearest_name(file):
    with pytest.warns(TableWarning, match=r"'Zoe', applicant 'Anika' \(did you mean 'Annika'"):
        pairs = PairTableReader(INSTANCE, ignore_unknown=True).read_pairs(str(file(PAIRS)))
    assert pairs == {("Bob", "Go"): 3}


def test_unknown_post_is_always_error(file):
    with pytest.raises(TableError) as caught:
        PairTableReader(INSTANCE, ignore_unknown=True).read_pairs(str(file(PAIRS + "Bob,Yoga\n")))
    assert (caught.value.code, caught.value.line) == ("unknown-post", 5)


def test_previous_allocation_keeps_unknown_names(file):
    with pytest.warns(TableWarning):
        rows = PairTableReader(INSTANCE).read_previous_allocation(str(file(PAIRS)))
    assert [row["applicant"] for row in rows] == ["Zoe", "Bob", "Anika"]
