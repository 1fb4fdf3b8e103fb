"""Rounds in the tables of rules, and the flags and columns for rooms."""

import json
import tomllib
from collections import Counter
from pathlib import Path

import pytest

import nx_rankmax as rm

from ..cli_runner import capture_error, capture_warnings, parse_rows

FILES = {
    "form.csv": "name,choice 1,choice 2,choice 3\n"
    "Ann,Art,Band,Chess\nBob,Art,Chess,Band\nCy,Art,Band,Chess\nDee,Chess,Art,Band\n",
    "posts.csv": "post,capacity,Max sessions,Rounds\nArt,4,1,2+\nBand,4,,\nChess,4,2,\n",
    "rooms.csv": "room,capacity\nHall,4\n=008,2\n",
}
PLAIN = "form.csv --capacities posts.csv"
ROUNDS = f"{PLAIN} --rounds 2"
ROOMS = f"{ROUNDS} --rooms rooms.csv --max-sessions 'Max sessions' --runs-in Rounds"


def get_day(stdout, applicant):
    return {int(row[3]): row[1] for row in parse_rows(stdout) if row[0] == applicant and row[1]}


@pytest.mark.parametrize(
    ("flag", "table", "expected"),
    [
        ("forbid", "applicant,post,round\nAnn,Art,1\n", {1: "Band", 2: "Art"}),
        ("forbid", "Name,Runde,Kurs\nAnn,2,Art\n", {1: "Art", 2: "Band"}),
        ("forbid", "applicant,post,round\nAnn,Art,\nAnn,Band,1\n", {1: "Chess", 2: "Band"}),
        ("forbid", "applicant,post,round\nAnn,,1\n", {2: "Art"}),
        ("forbid", "applicant,round\nAnn,2\n", {1: "Art"}),
        ("forbid", "applicant,post,rounds\nAnn,,1-2\n", {}),
        ("require", "applicant,post,round\nAnn,Chess,2\n", {1: "Art", 2: "Chess"}),
        ("require", "applicant,post,rank,round,note\nAnn,Chess,3,1,x\n", {1: "Chess", 2: "Art"}),
    ],
)
def test_rule_applies_to_its_round(run, file, flag, table, expected):
    file(table, "rule.csv")
    stdout, stderr = run(f"solve {ROUNDS} --{flag} rule.csv")
    assert get_day(stdout, "Ann") == expected
    assert "warning" not in stderr


def test_rounds_are_not_read_as_numbered_posts(run, file):
    file("name,choice 1,choice 2\nAnn,1,2\nBob,2,1\n", "form.csv")
    file("name,round\nAnn,1\n", "rule.csv")
    stdout, _ = run("solve form.csv --layout choices --capacity 2 --rounds 2 --forbid rule.csv")
    assert get_day(stdout, "Ann") == {2: "1"}


def test_check_names_the_table_of_each_ban(run, file):
    file("applicant,post,round\nAnn,Art,1\nBob,Art,2\n", "day.csv")
    file("applicant,post,round\nAnn,Art,1\n", "bans.csv")
    file("applicant,round\nAnn,2\nBob,2\n", "absences.csv")
    stdout, _ = run(f"check {ROUNDS} day.csv --forbid bans.csv --forbid absences.csv", 1)
    assert [line.split()[-1] for line in stdout.splitlines()[:2]] == ["bans.csv", "absences.csv"]


def test_check_reports_a_forbidden_round(run, file):
    file("applicant,post,round\nAnn,Art,1\n", "rule.csv")
    project = rm.Project("form.csv", capacities="posts.csv", rounds=2, forbid="rule.csv")
    [fault] = project.read_allocation("rule.csv").faults
    assert fault.about == ("Ann", "Art")
    assert "rule.csv" in run(f"check {ROUNDS} rule.csv --forbid rule.csv", 1)[0]


@pytest.mark.parametrize(
    ("arguments", "table", "code", "line"),
    [
        (f"{PLAIN} --forbid", "applicant,post,round\nBob,Art,\nAnn,Art,1\n", "unused-rounds", 3),
        (f"{PLAIN} --require", "applicant,post,round\nAnn,Art,1\n", "unused-rounds", 2),
        (f"{ROUNDS} --forbid", "applicant,post,round\nAnn,Art,3\n", "round-out-of-range", 2),
        (f"{ROUNDS} --require", "applicant,post,round\nAnn,Art,0\n", "round-out-of-range", 2),
        (f"{ROUNDS} --forbid", "applicant,post,round\nAnn,Art,noon\n", "invalid-rounds", 2),
        (f"{ROUNDS} --forbid", "applicant,post,round\nAnn,,\n", "missing-post", 2),
        (f"{ROUNDS} --require", "applicant,post,round\nAnn,,1\n", "missing-post", 2),
        (f"{ROUNDS} --require", "applicant,post,round\nAnn,Art,1-2\n", "several-rounds", 2),
        (f"{ROUNDS} --forbid", "applicant,post,slot\nAnn,Art,1\n", "ambiguous-rounds", None),
        (f"{ROUNDS} --forbid", "Ann,Art,1\nBob,Art,2\n", "ambiguous-rounds", None),
        (f"{ROUNDS} --costs", "applicant,post,cost,round\nAnn,Art,5,1\n", "unsupported-round", 2),
        (f"{ROUNDS} --apart", "name 1,name 2,round\nAnn,Bob,1\n", "unsupported-column", None),
        (f"{PLAIN} --apart", "name 1,name 2,post\nAnn,Bob,Art\n", "unsupported-column", None),
        (f"{ROOMS} --require", "applicant,post,room\nAnn,Art,Hall\n", "unsupported-room", 2),
        (f"{ROUNDS} --rooms", "room,capacity\n", "no-rooms", None),
        (f"{ROUNDS} --rooms", "room,capacity\nHall,4\nGym,3\nhall ,2\n", "duplicate-room", 4),
        (f"{ROUNDS} --rooms", "room,capacity\nHall,4\n,3\nGym,9\n", "missing-room", 3),
        (f"{ROUNDS} --rooms", "room,capacity\nHall,4\nGym,\n", "invalid-capacity", 3),
        (f"{ROUNDS} --rooms", "room,capacity\nHall,2-4\n", "invalid-capacity", 2),
        (f"{ROUNDS} --rooms", "room,floor\nHall,1\nGym,2\n", "missing-column", None),
    ],
)
def test_invalid_table_error_names_file_and_line(run, file, arguments, table, code, line):
    file(table, "table.csv")
    error = capture_error(f"solve {arguments} table.csv")
    assert (error.code, error.line) == (code, line)
    assert str(error).startswith("table.csv")


def test_other_column_of_a_rule_table_is_reported(run, file):
    file("applicant,post,active\nAnn,Art,no\n", "rule.csv")
    assert "active" in str(capture_warnings(f"solve {PLAIN} --forbid rule.csv")["skipped-columns"])


@pytest.mark.parametrize(
    ("flags", "option", "required"),
    [("--rooms 2", "rooms", "rounds"), ("--rounds 2 --max-sessions 3", "max_sessions", "rooms")],
)
def test_flag_names_the_flag_that_it_requires(run, flags, option, required):
    error = capture_error(f"solve {PLAIN} {flags}")
    assert (error.option, error.remedies[0].option) == (option, required)


@pytest.mark.parametrize("value", ["0", "-1", "2.5"])
def test_room_count_must_be_positive(run, value):
    assert "at least 1 room" in run(f"solve {ROUNDS} --rooms={value}", 2)[1]


@pytest.mark.parametrize(
    ("flags", "column", "code"),
    [
        ("--runs-in 3", "Earliest round\nArt,4,2\nBand,4,1\nChess,4,3", "earliest-round"),
        ("--runs-in 3", "when\nArt,4,4+\nBand,4,1\nChess,4,3", "round-out-of-range"),
        ("--rooms 2 --max-sessions 3", "n\nArt,4,2x\nBand,4,1\nChess,4,", "invalid-session-limit"),
    ],
)
def test_invalid_cell_of_the_capacity_table_names_its_line(run, file, flags, column, code):
    file(f"post,capacity,{column}\n", "posts.csv")
    error = capture_error(f"solve {PLAIN} --rounds 3 {flags}")
    assert (error.code, error.line) == (code, 2)


@pytest.mark.parametrize("cell", ["2-3", "2+", "2-", "from 2", "2 to 3", "2;3"])
def test_earliest_round_is_a_range(run, file, cell):
    file(f"post,capacity,Earliest round\nArt,4,{cell}\nBand,4,\nChess,4,3\n", "posts.csv")
    project = rm.Project("form.csv", capacities="posts.csv", rounds=3, runs_in="Earliest round")
    assert [row.round for row in project.solve(1).posts if row.post == "Art"] == [2, 3]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("Raum;Kapazität\n008;20\nAula;50\n", {"008": 20, "Aula": 50}),
        ("Seats,Room no\n20,101\ninf,102\n", {"101": 20, "102": None}),
        ("Aula,50\n101,20\n", {"Aula": 50, "101": 20}),
        ("101,50\n102,20\n", {"101": 50, "102": 20}),
        ("room\nHall\nGym\n", {"Hall": None, "Gym": None}),
        ("Hall\n101\n", {"Hall": None, "101": None}),
    ],
)
def test_room_table_layouts(run, file, table, expected):
    file(table, "rooms.csv")
    project = rm.Project("form.csv", capacities="posts.csv", rounds=2, rooms="rooms.csv")
    assert project.allocator.__getstate__()["options"]["rooms"] == expected


def test_room_count_limits_the_sessions(run):
    stdout, _ = run(f"solve {ROUNDS} --rooms 1 --seed 1")
    assert stdout.startswith("applicant,post,rank,round\n")
    assert len({(row[1], row[3]) for row in parse_rows(stdout)}) == 2
    # Art has three first choices and a second; Chess has a first and a second.
    assert Counter(row[2] for row in parse_rows(stdout)) == {"1": 4, "2": 2, "3": 2}


@pytest.mark.parametrize("output", ["day.csv", "day.xlsx"])
def test_rooms_survive_writing_checking_and_keeping(run, output):
    run(f"solve {ROOMS} --seed 1 -o {output}")
    assert "warning" not in run(f"check {ROOMS} {output}")[1]
    expected, _ = run(f"solve {ROOMS} --seed 1")
    assert expected.startswith("applicant,post,rank,round,room\n")
    assert {tuple(row[3:]) for row in parse_rows(expected) if row[1] == "Art"} == {("2", "Hall")}
    assert run(f"solve {ROOMS} --keep {output} --seed 5")[0] == expected
    assert "warning" not in run(f"explain {ROOMS} {output} Dee --seed 1 --samples 2")[1]


@pytest.mark.parametrize("room", ["=008", "Gym"])
def test_check_reads_the_room(run, file, room):
    rows = "".join(f"{name},Art,2,{room}\n" for name in ["Ann", "Bob", "Cy"])
    file(f"applicant,post,round,room\n{rows}", "day.csv")
    project = rm.Project("form.csv", capacities="posts.csv", rounds=2, rooms="rooms.csv")
    assert {fault.rule for fault in project.read_allocation("day.csv").faults} == {"room"}


@pytest.mark.parametrize(("value", "stored"), [("2", 2), ("rooms.csv", "../rooms.csv")])
def test_options_file_holds_a_room_count_or_a_path(run, value, stored):
    Path("day").mkdir()
    run(f"inspect {ROUNDS} --rooms {value} -o day/options.toml")
    assert tomllib.loads(Path("day/options.toml").read_text())["rooms"] == stored
    by_file, by_flag = "form.csv --options day/options.toml", f"{ROUNDS} --rooms {value}"
    assert run(f"solve {by_file} --seed 1")[0] == run(f"solve {by_flag} --seed 1")[0]
    assert "rooms" in json.loads(run(f"solve {by_file} --json")[0])["options"]


def test_required_post_that_fits_no_room_is_named(run, file):
    file("post,min,capacity\nArt,0,4\nBand,3,4\nChess,0,4\n", "posts.csv")
    file("room,capacity\nHall,2\n", "rooms.csv")
    file("applicant,post\nAnn,Band\n", "rule.csv")
    _, stderr = run(f"solve {ROUNDS} --rooms rooms.csv --require rule.csv --minimum-column min", 2)
    assert "rule.csv, line 2: post 'Band' is required, but fits no room" in stderr


def test_required_round_in_which_the_post_does_not_run_names_its_line(run, file):
    file("applicant,post,round\nBob,Band,1\nAnn,Art,1\n", "rule.csv")
    error = capture_error(f"solve {ROUNDS} --runs-in Rounds --require rule.csv")
    assert (error.code, error.line) == ("unschedulable", 3)


@pytest.mark.parametrize(
    ("table", "art_load"),
    [
        (None, 4),
        ("post,Max sessions\nArt,1\nBand,1\nChess,1\n", 4),
        ("post,Max pupils,Max sessions\nArt,3,1\nBand,4,1\nChess,4,1\n", 3),
    ],
)
def test_post_without_a_capacity_is_bounded_by_its_room(run, file, table, art_load):
    flags = ""
    if table is not None:
        flags = f"--capacities {file(table).name} --max-sessions 'Max sessions'"
    stdout, stderr = run(f"solve form.csv --rounds 2 --rooms rooms.csv {flags}")
    assert Counter(row[1] for row in parse_rows(stdout))["Art"] == art_load
    assert "warning" not in stderr


def test_samples_sets_the_number_of_draws(run):
    stdout, stderr = run("pairs form.csv --capacity 1 --rounds 2 --rooms 2 --chances --samples 3")
    assert "standard_error" in stdout.splitlines()[0]
    assert " 3 " in stderr


def test_report_options_reach_the_page_and_the_letter(run, file):
    file("post,capacity,Firm\nArt,2,Atelier <b>\nBand,4,\nChess,4,Schach\n", "posts.csv")
    file(
        "capacities = 'posts.csv'\nrounds = 2\nrooms = 'rooms.csv'\npost-label = 'Firm'\n"
        "round-names = ['Mo, 9:00', 'Mo, 10:00']\n[labels]\nroom = 'Raum'\nindex = 'Aushang'\n",
        "day.toml",
    )
    problem = "form.csv --options day.toml"
    run(f"solve {problem} --seed 1 -o day.xlsx")
    sections = "--sections timetable,index,slips,letters --samples 2"
    page, _ = run(f"report {problem} day.xlsx --title 'Tag & Beruf' {sections}")
    for text in ["Tag &amp; Beruf", "Atelier &lt;b&gt;", "Band", "Mo, 10:00", "Raum", "Aushang"]:
        assert text in page
    letter, _ = run(f"explain {problem} day.xlsx Dee --round-names früh,spät")
    assert "Schach" in letter
    assert "früh" in letter or "spät" in letter


def test_labels_merge_with_the_options_file_and_are_saved(run, file):
    file("capacity = 2\n[labels]\nroom = 'Raum'\npost = 'Kurs'\n", "day.toml")
    rm.Project("form.csv", options="day.toml", labels={"post": "Firma"}).write_options("new.toml")
    labels = tomllib.loads(Path("new.toml").read_text())["labels"]
    assert labels == {"room": "Raum", "post": "Firma"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"round_names": "a,b"}, "rounds"),
        ({"rounds": 3, "round_names": "a,b"}, "3 rounds, but 2 round names"),
        ({"post_label": "Firm"}, "Firm"),
        ({"labels": "Raum"}, "expected a table"),
        ({"labels": {"room": 1}}, "expected a string"),
        ({"labels": {"rom": "Raum"}}, "'rom'"),
    ],
)
def test_invalid_report_option_raises(run, options, message):
    with pytest.raises(rm.InputError, match=message):  # noqa: PT012
        project = rm.Project("form.csv", capacities="posts.csv", **options)
        project.format_report(project.solve(1))
