"""The flags for kinds and rounds."""

import tomllib
from collections import Counter
from pathlib import Path

import openpyxl
import pytest

from ..cli_runner import capture_error, capture_warnings, parse_pairs, parse_rows

FILES = {
    "bids.csv": "name,level,choice 1,choice 2,choice 3\n"
    "ann,Senior,x,y,\nbob,senior ,x,,y\ncy,junior,y,x,\ndee,junior,y,x,\n",
    "plain.csv": "name,choice 1,choice 2\nann,x,y\nbob,x,y\n",
    "roster.csv": "name,level\nann,senior\nbob,junior\ncy,senior\n",
    "seats.csv": "post,capacity,slot\nx,2,am\ny,2,AM\nz,2,pm\n",
}
LEVELS = "bids.csv --capacity 2 --per-post level"
ONE_SENIOR = f"{LEVELS} --per-post-limit SENIOR=1-2"


def test_minimum_by_kind_holds_on_every_post(run):
    run(f"solve {ONE_SENIOR} -o a.xlsx")
    posts = list(openpyxl.load_workbook("a.xlsx")["Posts"].values)
    assert [row[-1] for row in posts] == ["kinds", "Senior=1; junior=1", "Senior=1; junior=1"]
    assert parse_rows(run(f"posts {ONE_SENIOR} a.xlsx")[0])[0][-1] == posts[1][-1]
    run(f"check {ONE_SENIOR} a.xlsx")
    assert "--per-post" in run("check bids.csv a.xlsx --capacity 2", 1)[0]
    run("solve bids.csv --capacity 2 -o unconstrained.csv")
    verdict = run(f"check {ONE_SENIOR} unconstrained.csv", 1)[0].splitlines()[0]
    assert all(detail in verdict for detail in ("valid: no", "'y'", "'Senior'"))


def test_kinds_without_limit_are_balanced_last_or_where_named(run):
    assert ("ann", "x") in parse_pairs(run(f"solve {LEVELS}")[0])
    stdout, stderr = run(f"solve {LEVELS} --criterion per-post")
    assert ("ann", "y") in parse_pairs(stdout)
    assert "by per-post, then rank-maximal" in stderr


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (f"{LEVELS} --per-post-limit senior=1", "at most 1 applicant whose level is Senior"),
        (f"{LEVELS} --per-post-limit senior=0", "no applicant whose level is Senior"),
        (f"{LEVELS} --per-post-limit senior=1-2", "at least 1 applicant whose level is Senior"),
        ("bids.csv --per-post level --per-post-limit senior=1-1", "limits on level"),
    ],
)
def test_letter_receives_heading_of_kinds(run, flags, expected):
    run(f"solve {flags} --lottery none -o a.csv")
    letters = (run(f"explain {flags} a.csv {name}")[0] for name in ("ann", "bob", "cy", "dee"))
    assert expected in "".join(letters)


def test_kinds_from_roster_apply_to_non_respondents(run):
    def solve_with_limit(limit):
        flags = "--roster roster.csv --capacity 3 --per-post level --fill --per-post-limit"
        return dict(parse_pairs(run(f"solve plain.csv {flags} {limit}")[0]))

    assert solve_with_limit("1")["cy"] == "y"
    assert solve_with_limit("senior=1-3") == {"ann": "x", "bob": "x", "cy": "y"}
    assert "cy" not in solve_with_limit("senior=0")


def test_per_applicant_limit_defaults_to_one(run):
    problem = "plain.csv --capacities seats.csv --quota 3 --per-applicant slot --fill"
    for flags, posts in (
        ("", "xz"),
        ("--per-applicant-limit am=2", "xyz"),
        ("--per-applicant-limit pm=0", "x"),
    ):
        expected = {(name, post) for name in ("ann", "bob") for post in posts}
        assert parse_pairs(run(f"solve {problem} {flags}")[0]) == expected
    run("solve plain.csv --capacities seats.csv --quota 3 -o a.csv")
    verdict = run(f"check {problem} a.csv", 1)[0].splitlines()[0]
    assert ("'ann' has 2" in verdict, "'am'" in verdict) == (True, True)


def test_rounds_survive_writing_and_reading(run, file):
    problem = "plain.csv --rounds 2"
    stdout, _ = run(f"solve {problem} --seed 1 --carry name")
    assert stdout.startswith("applicant,post,rank,name,round\n")
    assert Counter(row[-1] for row in parse_rows(stdout)) == {"1": 2, "2": 2}
    file(stdout, "day.csv")
    run(f"check {problem} day.csv")
    assert run(f"solve {problem} --keep day.csv --seed 2 --carry name")[0] == stdout
    post_rows = parse_rows(run(f"posts {problem} day.csv")[0])
    assert {(row[7], row[0], row[8]) for row in post_rows} == {
        (row[0], row[1], row[4]) for row in parse_rows(stdout)
    }
    assert capture_warnings("check plain.csv day.csv")["unused-rounds"].options == ("rounds",)
    assert len(parse_pairs(run(f"solve {problem} --quota 1")[0])) == 2


def test_invalid_rounds_in_allocation(run, file):
    problem = "plain.csv --rounds 2"
    file("applicant,post,round\nann,x,2\nann,y,2\n", "clash.csv")
    verdict = run(f"check {problem} clash.csv", 1)[0].splitlines()[0]
    assert all(detail in verdict for detail in ("valid: no", "'ann'", "round 2"))
    rows = parse_rows(run(f"solve {problem} --keep clash.csv")[0])
    assert sorted(row[3] for row in rows if row[0] == "ann") == ["1", "2"]
    file("applicant,post,round\nann,x,first\n", "bad.csv")
    error = capture_error(f"check {problem} bad.csv")
    assert (error.code, error.line) == ("invalid-round", 2)


def test_options_file_holds_limits_by_kind(run):
    flags = "--capacities seats.csv --per-post level --per-post-limit 2 --per-post-limit junior=1"
    flags += " --per-applicant slot --per-applicant-limit 2 --rounds 2 --time-limit 2.5 --seed 1"
    run(f"inspect bids.csv {flags} -o o.toml")
    document = tomllib.loads(Path("o.toml").read_text())
    assert (document["per-post-limit"], "quota" in document) == (["2", "junior=1"], False)
    assert run("solve bids.csv --options o.toml") == run(f"solve bids.csv {flags}")
    Path("o.toml").write_text("per-post = 'level'\nper-post-limit = 1\ncapacity = 2\n")
    assert ("ann", "y") in parse_pairs(run("solve bids.csv --options o.toml")[0])


@pytest.mark.parametrize(
    ("flags", "code", "detail"),
    [
        ("--per-post levl", None, "'level'"),
        ("--per-applicant slot", "missing-column", "--capacities"),
        ("--capacities seats.csv --per-applicant time", None, "seats.csv"),
        ("--per-post level --per-post-limit expert=1", "unknown-kind", "'expert'"),
        ("--per-post level --per-post-limit senior=3-2", "invalid", "'3-2'"),
        ("--per-post level --per-post-limit senior", "invalid", "'senior'"),
        (
            "--per-post level --per-post-limit senior=1 --per-post-limit Senior=2",
            "duplicate-limit",
            "'Senior'",
        ),
        ("--per-post-limit 0", "missing-option", "--per-post "),
        ("--criterion per-post", "missing-option", "--per-post "),
        ("--rounds 0", "invalid", "--rounds: "),
        ("--time-limit soon", "invalid", "--time-limit: "),
        ("--capacity 3 --per-post level --per-post-limit senior=2-3", None, "'Senior'"),
    ],
)
def test_invalid_flag_is_reported(run, flags, code, detail):
    stdout, stderr = run(f"solve bids.csv {flags}", 2)
    assert (stdout, detail in stderr) == ("", True), stderr
    if code is not None:
        assert capture_error(f"solve bids.csv {flags}").code == code


@pytest.mark.parametrize(
    ("arguments", "missing_flag"),
    [
        ("plain.csv", "--rounds 2"),
        ("plain.csv --quota 2", "--rounds 2"),
        ("plain.csv", "--roster roster.csv"),
        ("plain.csv --roster roster.csv --quota 3 --fill", "--capacities seats.csv"),
        (ONE_SENIOR.replace("--capacity 2", "--capacities seats.csv"), "--may-close"),
    ],
)
def test_check_suggests_flag_that_makes_it_pass(run, arguments, missing_flag):
    run(f"solve {arguments} {missing_flag} -o a.csv")
    assert f"Was {missing_flag.split()[0]} forgotten?" in run(f"check {arguments} a.csv", 1)[0]
    run(f"check {arguments} {missing_flag} a.csv")


def test_summary_lists_non_respondents_from_roster(run, file):
    file("name\nann\nbob\ncy\ndee\neve\n", "class.csv")
    assert "listed no post: cy, dee, eve." in run("solve plain.csv --roster class.csv")[1]


def test_infeasible_minimums_suggest_fill_if_there_is_a_roster(run, file):
    file("name\nann\nbob\ncy\ndee\n", "class.csv")
    arguments = "solve plain.csv --roster class.csv --capacity"
    assert "--fill" in run(f"{arguments} 2-2", 2)[1]
    run(f"{arguments} 2-2 --fill")
    assert "--fill" not in run(f"{arguments} 3-3 --fill", 2)[1]
