"""Operands, repeated flags, and the spelling of options in messages."""

import shlex

import pytest

from nx_rankmax.cli.console import format_flag
from nx_rankmax.cli.parser import parse_arguments
from nx_rankmax.readwrite.errors import ANY_VALUE

FILES = {"form.csv": "name,choice 1\nann,x\n", "a.csv": "applicant,post\nann,x\n"}

pytestmark = pytest.mark.usefixtures("run")


def parse(command_line):
    return parse_arguments(shlex.split(command_line))


@pytest.mark.parametrize(
    ("command_line", "operands", "keywords"),
    [
        ("solve --carry Email form.csv", ["form.csv"], {"carry": ["Email"]}),
        (
            "solve --columns 4 5 --carry Email sent form.csv",
            ["form.csv"],
            {"columns": ["4", "5"], "carry": ["Email", "sent"]},
        ),
        ("posts --carry Email form.csv a.csv", ["form.csv", "a.csv"], {"carry": ["Email"]}),
        (
            "explain form.csv a.csv --columns 4 5 ann",
            ["form.csv", "a.csv", "ann"],
            {"columns": ["4", "5"]},
        ),
        ("solve --skip-rows form.csv", ["form.csv"], {"skip_rows": []}),
        ("solve --skip-rows 3 5..9 form.csv", ["form.csv"], {"skip_rows": ["3", "5..9"]}),
    ],
)
def test_operands_may_follow_multi_valued_flag(command_line, operands, keywords):
    arguments = parse(command_line)
    assert (list(arguments.operands.values()), arguments.keywords) == (operands, keywords)


def test_error_names_flag_that_consumed_mistyped_file(run):
    assert "--carry took 'from.csv' as a value" in run("solve --carry Email from.csv", 2)[1]


def test_repeated_flag_appends_replaces_or_fails(run):
    assert parse("solve form.csv --forbid a --forbid b").keywords == {"forbid": ["a", "b"]}
    arguments = parse("solve form.csv --quota 1 --quota 2")
    assert arguments.keywords == {"quota": "2"}
    assert arguments.warnings == ["--quota was given twice: --quota 2 replaces --quota 1"]
    assert parse("solve form.csv --quota 2 --quota 2").warnings == []
    assert "given twice" in run("solve form.csv --keep a.csv --keep a.csv", 2)[1]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [("--names", True), ("--no-names", False), ("--names --no-names", False), ("", None)],
)
def test_last_of_flag_and_negation_wins(flags, expected):
    assert parse(f"explain form.csv a.csv ann {flags}").keywords.get("names") is expected


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("minimum_column", ANY_VALUE, "--minimum-column"),
        ("hidden", "skip", "--hidden skip"),
        ("force", True, "--force"),
        ("transpose", False, "--no-transpose"),
        ("skip_rows", [], "--skip-rows"),
        ("skip_rows", [3, range(5, 10)], "--skip-rows 3 5..9"),
        ("blank", "-", "--blank=-"),
        ("min_score", 0, "--min-score 0"),
    ],
)
def test_format_flag(name, value, expected):
    assert format_flag(name, value) == expected
