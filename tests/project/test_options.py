"""Normalizing, merging and storing options."""

import os
import pickle
from pathlib import Path

import pytest

from nx_rankmax.project.errors import OptionConflictError, OptionError, OptionWarning, OutputError
from nx_rankmax.project.option_table import OPTIONS, REPORT_SECTIONS, RULE_OPTIONS
from nx_rankmax.project.options import merge_options, normalize_options
from nx_rankmax.project.options_file import encode_options_file, read_options_file
from nx_rankmax.reports.html.page import SECTIONS


@pytest.mark.parametrize(
    ("name", "spellings", "expected"),
    [
        ("capacity", [(3, 5), "3-5", "3 to 5", "3..5", "3\u20135"], (3, 5)),
        ("capacity", [4, "4", 4.0], 4),
        ("criterion", ["maximum, keep", ["maximum", "keep"], ("maximum", "keep")], "maximum,keep"),
        ("columns", [[[3, 4], 5], ["3+4", "5"]], ["3+4", "5"]),
        ("skip_rows", [[2, range(170, 216)], ["2", "170..215"], [2, "170-215"]], [2, "170..215"]),
        ("skip_rows", [[], ()], []),
        ("forbid", ["a.csv", Path("a.csv"), [Path("a.csv")]], ["a.csv"]),
        ("eligible", ["Year = years"], [("Year", "years")]),
        ("time_limit", [5, "5", 5.0], 5),
        ("transpose", [False], False),
        ("fill", [False], None),
    ],
)
def test_equivalent_values_normalize_equally(name, spellings, expected):
    for value in spellings:
        assert normalize_options({name: value}) == {name: expected}


@pytest.mark.parametrize(
    ("name", "value", "code"),
    [
        ("may_clos", True, "unknown"),
        ("fill", "yes", "invalid"),
        ("seed", True, "invalid"),
        ("seed", 1.5, "invalid"),
        ("capacity", "5-3", "invalid"),
        ("capacity", {"x": 2}, "invalid"),
        ("skip_rows", ["x"], "invalid"),
        ("min_score", "nan", "invalid"),
        ("epsilon", 10, "invalid"),
        ("keep", ["a.csv", "b.csv"], "invalid"),
        ("keep", "a\0b", "invalid"),
        ("costs", object(), "invalid"),
    ],
)
def test_invalid_value_names_option(name, value, code):
    with pytest.raises(OptionError) as caught:
        normalize_options({name: value})
    assert (caught.value.option, caught.value.code) == (name, code)


def test_errors_survive_pickling():
    for error in (
        OptionError("seed", "cause", "code"),
        OptionConflictError("seed", "popular"),
        OutputError("a.csv", "the file exists", "exists"),
    ):
        copy = pickle.loads(pickle.dumps(error))
        assert (vars(copy), str(copy)) == (vars(error), str(error))


def merge(keywords, file_values):
    return merge_options(normalize_options(keywords), normalize_options(file_values))


@pytest.mark.parametrize(
    "name", [spec.name for spec in RULE_OPTIONS if spec.is_repeatable] + ["veto_columns", "blank"]
)
def test_repeatable_rule_adds_to_file_without_duplicates(name):
    merged = merge({name: ["3", "1"]}, {name: ["1", "2"]})
    assert list(map(OPTIONS[name].format, merged.get_list(name))) == ["1", "2", "3"]


def test_other_keywords_override_file():
    file_values = {"fill": True, "carry": "a", "capacities": "c.csv", "seed": 1, "quota": 2}
    merged = merge({"fill": False, "carry": "b", "capacity": 3, "popular": True}, file_values)
    assert merged.values == {"carry": ["b"], "capacity": 3, "popular": True, "quota": 2}


@pytest.mark.parametrize("name", ["keep", "costs"])
def test_replacing_single_rule_file_warns(name):
    with pytest.warns(OptionWarning, match="b.csv replaces a.csv"):
        merge({name: "b.csv", "options": "o.toml"}, {name: "a.csv"})
    assert merge({name: "./a.csv", "options": "o.toml"}, {name: "a.csv"}).values[name] == "./a.csv"


def test_options_file_round_trips(file, monkeypatch):
    monkeypatch.chdir(file("").parent)
    values = normalize_options(
        {
            "capacity": (3, 5),
            "columns": ['a "b"', "Łódź\\", "\x1b\n"],
            "skip_rows": [1, "3..9"],
            "transpose": False,
            "min_score": 0.125,
            "time_limit": "inf",
            "forbid": ["a.csv", "b.csv"],
            "per_post_limit": ["Gender:f=0,2-20", 3],
            "eligible": "Year=years",
            "seed": 2**70,
        }
    )
    file(b"\xef\xbb\xbf" + encode_options_file(values, "o.toml"), "o.toml")
    assert read_options_file("o.toml") == values


def test_file_name_that_is_not_utf_8_cannot_be_stored():
    with pytest.raises(OutputError) as caught:
        encode_options_file({"capacities": os.fsdecode(b"caf\xe9.csv")}, "o.toml")
    assert caught.value.code == "encoding"


def test_sections_match_the_report():
    assert set(REPORT_SECTIONS) == set(SECTIONS)
