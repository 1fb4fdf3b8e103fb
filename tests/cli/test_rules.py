"""The flags for pairs, teams, friends, eligibility, crossing kinds and given rounds."""

import csv
import tomllib
from collections import Counter
from pathlib import Path

import pytest

import nx_rankmax as rm

from ..cli_runner import capture_error, capture_warnings, parse_pairs, parse_rows, write_csv

FORM = """name,year,gender,team,choice 1,choice 2,choice 3,friend 1,friend 2
Ann Lee,7,f,A,Art,Band,Chess,Bob Roy,
Bob Roy,8,m,a ,Band,Art,Chess,ann lee,Cy Day
Cy Day,9,m,,Art,Chess,Band,Dee Fox,
Dee Fox,7,f,,Chess,Art,Band,,
Eve Orr,8,f,B,Art,Band,Chess,Fay Ash,
Fay Ash,9,f,B,Art,Chess,Band,,
"""
FILES = {
    "form.csv": FORM,
    "posts.csv": "post,capacity,year,rounds,time,firm\n"
    'Art,3,,"1,2",am,k\nBand,3,7-8,2,am,l\nChess,3,"7, 9",,pm,k\n',
    "apart.csv": "Ann Lee,Cy Day\nCy Day,Eve Orr\n",
}
PROBLEM = "form.csv --capacities posts.csv"
FRIENDS = "--friends 'friend 1' 'friend 2'"
CROSSING_KINDS = "--per-post gender --per-post year"
CROSSING_LIMITS = f"{CROSSING_KINDS} --per-post-limit gender:2 --per-post-limit year:1"
NAMES = [row[0] for row in parse_rows(FORM)]


def write_allocation(posts):
    """`posts` are those of the six pupils, in order, each optionally with a round, as in Art:2."""
    rows = [[name, *post.split(":")] for name, post in zip(NAMES, posts.split(), strict=True)]
    write_csv("submitted.csv", [["applicant", "post", "round"][: len(rows[0])], *rows])
    return "submitted.csv"


def join_posts(stdout):
    return " ".join(row[1] or "-" for row in parse_rows(stdout))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--together team", "Band Band Art Chess Art Art"),
        ("--apart apart.csv", "Art Band Chess Chess Art Art"),
        (FRIENDS, "Band Band Art Chess Art Art"),
        (f"{FRIENDS} --criterion friends", "Band Band Chess Chess Art Art"),
        ("--eligible year --together team", "Band Band Art Chess Art Art"),
        ("--per-post gender --per-post-limit f=0,3-3", "Art Band Chess - Art Art"),
        (
            f"{CROSSING_KINDS} --per-post-limit gender:f=2 --per-post-limit year:1",
            "Art Band Art Chess Art Chess",
        ),
    ],
)
def test_rule_works_as_flag_and_from_options_file(run, backend, flags, expected):
    flags += f" --backend {backend}"
    assert join_posts(run(f"solve {PROBLEM} {flags} --lottery none")[0]) == expected
    run(f"inspect {PROBLEM} {flags} --seed 7 -o o.toml")
    assert tomllib.loads(Path("o.toml").read_text())["seed"] == 7
    run("solve form.csv --options o.toml -o a.xlsx")
    assert run("solve form.csv --options o.toml")[0] == run(f"solve {PROBLEM} {flags} --seed 7")[0]
    assert "optimal: yes" in run("check form.csv a.xlsx --options o.toml")[0]
    assert "warning" not in run("explain form.csv a.xlsx 'Cy Day' --options o.toml")[1]


def test_all_rules_from_options_file_in_another_directory(run):
    arguments = (
        f"{PROBLEM} --together team --apart apart.csv {FRIENDS} --eligible year --eligible 2=3 "
        f"--rounds 2 --runs-in rounds {CROSSING_KINDS} --per-post-limit gender:f=0,2-3 "
        "--per-post-limit year:2 --lottery even --fill --seed 4"
    )
    Path("saved").mkdir()
    run(f"inspect {arguments} -o saved/o.toml")
    stdout, _ = run("solve form.csv --options saved/o.toml")
    assert stdout == run(f"solve {arguments}")[0]
    assert {row[3] for row in parse_rows(stdout) if row[1] == "Band"} <= {"2"}
    Path("a.csv").write_text(stdout)
    run("check form.csv a.csv --options saved/o.toml")


@pytest.mark.parametrize(
    ("flags", "posts", "details"),
    [
        ("--together team", "Art Band Chess Chess Art Art", ["Ann Lee and Bob Roy", "'Art'"]),
        ("--apart apart.csv", "Band Band Art Chess Art Art", ["Cy Day and Eve Orr", "'Art'"]),
        ("--eligible year", "Art Chess Chess Chess Art Art", ["('Bob Roy', 'Chess')"]),
        (CROSSING_LIMITS, "Art Band Chess Chess Art Art", ["'Art' has 3", "'f'"]),
        (CROSSING_LIMITS, "Art Band Art Chess Band Chess", ["'Band' has 2", "'8'"]),
        ("--per-post gender --per-post-limit 0,2-3", "Art Band Band Chess Art Art", ["'Chess'"]),
        (
            "--rounds 2 --quota 1 --runs-in rounds",
            "Art:1 Band:1 Art:2 Chess:1 Art:1 Art:2",
            ["('Bob Roy', 'Band')", "round 1", "round 2"],
        ),
        (
            "--rounds 2 --quota 1 --together team",
            "Band:2 Band:2 Art:2 Chess:1 Art:1 Art:2",
            ["Eve Orr and Fay Ash", "in round 1"],
        ),
    ],
)
def test_check_reports_subject_of_fault(run, flags, posts, details):
    verdict = run(f"check {PROBLEM} {write_allocation(posts)} {flags}", 1)[0].splitlines()[0]
    assert verdict.startswith("valid: no")
    assert [detail for detail in details if detail not in verdict] == []


def test_per_applicant_applies_to_each_column(run):
    arguments = f"{PROBLEM} --quota 2 --per-applicant time --per-applicant firm"
    posts_by_name = {}
    for name, post in parse_pairs(run(f"solve {arguments} --seed 1")[0]):
        posts_by_name.setdefault(name, set()).add(post)
    combinations = {frozenset(posts) for posts in posts_by_name.values() if len(posts) > 1}
    assert combinations == {frozenset(["Band", "Chess"])}
    for post, kind in ("Band", "'am'"), ("Chess", "'k'"):
        write_csv("a.csv", [["applicant", "post"], ["Ann Lee", "Art"], ["Ann Lee", post]])
        assert kind in run(f"check {arguments} a.csv", 1)[0].splitlines()[0]
    assert "valid: yes" in run(f"check {arguments} a.csv --per-applicant-limit firm:k=2", 1)[0]


@pytest.mark.parametrize(
    ("form", "options"),
    [
        (
            "name,1st choice,2nd choice,1st choice of friend\nAnn,x,y,Bob\nBob,y,x,Ann\n",
            {"friends": "1st choice of friend"},
        ),
        ("name,x,y,team\nAnn,1,2,1\nBob,2,1,1\n", {"layout": "ranks", "together": "team"}),
        (
            "name,a,b,partner\nAnn,x,y,Bob\nBob,y,x,Ann\n",
            {"layout": "choices", "friends": "partner"},
        ),
        ("friend's name,name,choice 1,choice 2\nBob,Ann,x,y\nAnn,Bob,y,x\n", {"friends": 1}),
    ],
)
def test_team_and_friend_columns_are_not_read_as_preferences(file, form, options):
    edges = rm.Project(file(form), capacity=2, **options).instance.edges
    assert set(edges) == {("Ann", "x", 1), ("Ann", "y", 2), ("Bob", "y", 1), ("Bob", "x", 2)}


def test_column_named_by_heading_and_number_counts_once(run):
    arguments = f"solve {PROBLEM} --seed 1 --per-post gender --per-post-limit 1"
    assert run(f"{arguments} --per-post 3") == run(arguments)


def test_compare_adds_row_with_friends_first(run):
    rows = csv.DictReader(run(f"compare {PROBLEM} {FRIENDS}")[0].split())
    counts = {row["criterion"]: (row["rank_1"], row["friends"]) for row in rows}
    assert (counts["rank-maximal"], counts["friends,rank-maximal"]) == (("5", "3"), ("4", "4"))


def test_compare_counts_respondents_with_no_listed_post(file):
    path = file("name,choice 1,choice 2\nAnn,Art,Band\nBob,Art,\nCy,Band,Dance\n")
    rows = rm.Project(path, fill=True).compare_criteria()
    missed = {row["criterion"]: row["missed"] for row in rows}
    assert (missed["rank-maximal"], missed["greedy-maximum"]) == (1, 0)
    assert "missed" not in rm.Project(path).compare_criteria()[0]


def test_input_summary_omits_columns_that_options_use(run):
    def format_inputs(**options):
        return rm.Project("form.csv", capacities="posts.csv", **options).format_inputs()

    for column, options in (
        ("team", {"together": "team"}),
        ("gender", {"per_post": "gender"}),
        ("year", {"eligible": "year"}),
        ("rounds", {"rounds": 2, "runs_in": "rounds"}),
        ("time", {"per_applicant": "time"}),
        ("firm", {"carry": "firm"}),
    ):
        assert f"'{column}'" in format_inputs()
        assert f"'{column}'" not in format_inputs(**options)


def test_eligibility_is_repeatable_and_constrains_filling(run, file):
    file("post,capacity,year,for\nArt,1,7,\nBand,0,,\nChess,0,,\nGym,6,8-9,f\n", "posts.csv")
    stdout, _ = run(f"solve {PROBLEM} --eligible year --eligible gender=for --fill")
    assert join_posts(stdout) == "Art - - - Gym Gym"


@pytest.mark.parametrize(
    ("cells", "rounds"),
    [
        (["1,3", "1; 3", "1 3", "3 and 1", "1+3"], "13"),
        (["2-3", "2 to 3", "2..3"], "23"),
        (["", "all"], "123"),
    ],
)
def test_runs_in_parses_lists_and_ranges(run, cells, rounds):
    write_csv("one.csv", [["name", "choice 1"], *([name, "Art"] for name in NAMES)])
    for cell in cells:
        write_csv("own.csv", [["post", "capacity", "when"], ["Art", 2, cell]])
        stdout, _ = run("solve one.csv --capacities own.csv --rounds 3 --runs-in when")
        assert Counter(row[3] for row in parse_rows(stdout) if row[1]) == dict.fromkeys(rounds, 2)


def test_null_entries_form_no_team(run, file):
    form = FORM.replace("m,,", "m,None,").replace("f,,", "f,none,").replace(",B,", ",solo,")
    file(form, "form.csv")
    arguments = f"solve {PROBLEM} --together team --blank solo"
    assert join_posts(run(arguments)[0]) == "Band Band Art Chess Art Art"
    assert "'None'" in capture_warnings(arguments)["null-team"].cause
    arguments = f"check {PROBLEM} {write_allocation('Band Band Art Chess Art Chess')}"
    assert "valid: no" in run(f"{arguments} --together team", 1)[0]
    assert "valid: yes" in run(f"{arguments} --together team --blank solo", 1)[0]


@pytest.mark.parametrize(
    ("flags", "subject"),
    [
        ("--capacity 1 --together team", "Ann Lee and Bob Roy"),
        ("--capacity 3 --together team --columns 5", "Ann Lee and Bob Roy"),
        ("--capacity 3 --together 'friend 2'", "'Cy Day'"),
        ("--friends year", "'7'"),
        ("--rounds 1 --rounds 2", "--rounds 2 replaces --rounds 1"),
    ],
)
def test_warning_is_printed_once(run, flags, subject):
    lines = run(f"solve form.csv {flags}")[1].splitlines()
    assert sum("warning" in line and subject in line for line in lines) == 1


@pytest.mark.parametrize(
    ("flags", "code", "detail"),
    [
        ("--runs-in rounds", "missing-option", "--rounds"),
        ("--rounds 1 --runs-in rounds", "round-out-of-range", "posts.csv"),
        ("--rounds 2 --runs-in time", "invalid-rounds", "'am'"),
        ("--rounds 3 --runs-in capacity", "column-in-use", "--capacity-column"),
        ("--promote", "missing-option", "--keep"),
        ("--criterion friends", "missing-option", "--friends"),
        ("--lottery fair", "invalid", "'fair'"),
        ("--epsilon 10", None, "--epsilon"),
        ("--together teem", None, "'team'"),
        ("--friends 'choice 3' --columns 5 6 7", "column-in-use", "--columns"),
        ("--eligible gender", None, "posts.csv"),
        (f"{CROSSING_KINDS} --per-post-limit 2", "ambiguous-column", "'gender' and 'year'"),
        (f"{CROSSING_KINDS} --per-post-limit 8=2", "ambiguous-column", "year:8=2"),
        (f"{CROSSING_KINDS} --per-post-limit x=2", "ambiguous-column", "gender:KIND=2"),
        (f"{CROSSING_KINDS} --per-post-limit year:f=2", "unknown-kind", "'f'"),
        ("--per-post gender --per-post-limit year:2", "unknown-column", "year:2"),
        ("--per-post gender --per-post-limit 1,2-3", "invalid", "0,2-20"),
        ("--together team --apart pair.csv", None, "Ann Lee and Bob Roy"),
        ("--apart apart.csv --require art.csv", None, "Ann Lee and Cy Day"),
        ("--eligible year --require band.csv", None, "('Cy Day', 'Band')"),
    ],
)
def test_invalid_flag_is_reported(run, file, flags, code, detail):
    file("Ann Lee,Bob Roy\n", "pair.csv")
    file("applicant,post\nAnn Lee,Art\nCy Day,Art\n", "art.csv")
    file("applicant,post\nCy Day,Band\n", "band.csv")
    assert detail in run(f"solve {PROBLEM} {flags}", 2)[1]
    if code is not None:
        assert capture_error(f"solve {PROBLEM} {flags}").code == code


@pytest.mark.parametrize("flags", ["--eligible year=for", "--rounds 3 --runs-in for"])
@pytest.mark.parametrize(
    ("cell", "code"),
    [
        ("2026-01-03", "converted-range"),
        ("3-Jan", "converted-range"),
        ("1.3", "converted-list"),
        ("3-1", "invalid-range"),
    ],
)
def test_converted_or_reversed_range_is_rejected(run, file, flags, cell, code):
    file(f"post,capacity,for\nArt,3,{cell}\nBand,3,\nChess,3,\n", "posts.csv")
    error = capture_error(f"solve {PROBLEM} {flags}")
    assert (error.file, error.code, cell in error.cause) == ("posts.csv", code, True)


@pytest.mark.parametrize("command", ["pairs", "count", "solve --popular"])
def test_queries_over_all_optima_reject_side_constraints(run, file, command):
    _, stderr = run(f"{command} {PROBLEM} --apart apart.csv", 2)
    assert ("NP-hard" in stderr, "Allocator" in stderr) == (True, False)
    file("Ann Lee,Cy Day\n", "apart.csv")
    run(f"{command} {PROBLEM} --apart apart.csv --eligible year")


@pytest.mark.parametrize(
    ("flag", "content"),
    [
        ("--forbid", "applicant,post\nAnne Lee,Art\n"),
        ("--require", "applicant,post\nAnne Lee,Band\n"),
        ("--costs", "applicant,post,cost\nAnne Lee,Art,1\nBob Roy,Art,1\n"),
        ("--apart", "Anne Lee,Cy Day,Eve Orr\n"),
    ],
)
def test_unknown_applicant_in_rule_table_needs_ignore_unknown(run, file, flag, content):
    file(content, "rules.csv")
    stdout, stderr = run(f"solve {PROBLEM} {flag} rules.csv", 2)
    assert (stdout, "'Ann Lee'" in stderr, "--ignore-unknown" in stderr) == ("", True, True)
    _, stderr = run(f"solve {PROBLEM} {flag} rules.csv --ignore-unknown")
    assert any("warning" in line and "Anne Lee" in line for line in stderr.splitlines())


def test_rule_flag_adds_to_options_file(run, file):
    file("applicant,post\nAnn Lee,Art\n", "a.csv")
    file("applicant,post\nAnn Lee,Band\n", "b.csv")
    file("capacities = 'posts.csv'\nforbid = 'a.csv'\n", "o.toml")
    arguments = "form.csv --options o.toml --forbid b.csv"
    stdout, stderr = run(f"solve {arguments}")
    assert (("Ann Lee", "Chess") in parse_pairs(stdout), "warning" in stderr) == (True, False)
    run(f"inspect {arguments} -o both.toml")
    assert tomllib.loads(Path("both.toml").read_text())["forbid"] == ["a.csv", "b.csv"]
    for name in "a.csv", "b.csv":
        assert f"by {name}" in run(f"check form.csv {name} --options both.toml", 1)[0]
    assert capture_error(f"solve {arguments} -o a.csv --force").code == "input"


def test_priorities_from_roster(run):
    def solve_with_priorities(cells, code=0):
        write_csv("roster.csv", [["name", "turn"], *zip(NAMES, cells, strict=True)])
        return run("solve form.csv --roster roster.csv --priority-column turn", code)

    _, stderr = solve_with_priorities([1, 2, "soon", 4, 5, 6], 2)
    assert "roster.csv: the 'turn' of 'Cy Day' is 'soon'" in stderr
    for index in 2, 4:
        stdout, stderr = solve_with_priorities(["Yes" if i == index else "" for i in range(6)])
        assert (NAMES[index], "Art") in parse_pairs(stdout)
        assert ("warning" in stderr, "lowest" in stderr) == (False, False)


def test_capacity_zero_cancels_post_and_its_minimum(run, file):
    file("post,capacity,least\nArt,0,2\nBand,3,2\nChess,3,2\n", "posts.csv")
    stdout, _ = run(f"solve {PROBLEM} --minimum-column least")
    assert join_posts(stdout) == "Band Band Chess Chess Band Chess"


def test_roster_gives_kinds_to_preflib_voters(run, file):
    names = "# ALTERNATIVE NAME 1: P\n# ALTERNATIVE NAME 2: Q\n"
    file(f"# DATA TYPE: soi\n# NUMBER ALTERNATIVES: 2\n{names}4: 1,2\n", "bids.soi")
    file("level,reviewer\nsenior,4\nsenior,1\njunior,2\njunior,3\nsenior,9\n", "people.csv")
    arguments = "solve bids.soi --capacity 3 --roster people.csv --carry level"
    arguments += " --per-post level --per-post-limit senior=1-1"
    levels = sorted((post, level) for _, post, _, level in parse_rows(run(arguments)[0]))
    assert levels == [("P", "junior"), ("P", "junior"), ("P", "senior"), ("Q", "senior")]
    assert "skipped 9 " in capture_warnings(arguments)["unknown-voters"].cause


def test_conflicting_kinds_of_one_applicant_are_rejected(run, file):
    file("applicant,post,rank,year\nann,x,1,7\nann,y,2,8\nbob,x,1,7\nbob,y,2,\n", "edges.csv")
    error = capture_error("solve edges.csv --layout edges --per-post year --per-post-limit 1")
    assert (error.code, error.line, error.column) == ("conflicting-values", 3, 4)


@pytest.mark.slow
def test_pairs_covers_every_optimal_set_of_closed_posts(run, file):
    file("name,choice 1,choice 2\na,x,y\nb,y,x\n", "two.csv")
    problem = "two.csv --capacity 2-2 --may-close"
    assert {join_posts(run(f"solve {problem} --seed {i}")[0]) for i in range(12)} == {"x x", "y y"}
    rows = parse_rows(run(f"pairs {problem}")[0])
    assert {(name, post, forced) for name, post, _, forced in rows} == {
        (name, post, "no") for name in "ab" for post in "xy"
    }
    assert run(f"count {problem}")[0] == "2\n"
    rows = parse_rows(run(f"pairs {problem} --chances --samples 40")[0])
    assert [float(row[4]) for row in rows] == pytest.approx([0.5] * 4, abs=0.25)
    run("pairs two.csv --capacity 1-2 --may-close --chances")


def test_kept_assignment_that_eligibility_rules_out(run):
    flags = f"--keep {write_allocation('Art Band Band Chess Art Art')} --eligible year"
    _, stderr = run(f"solve {PROBLEM} {flags} -o new.xlsx")
    assert any("Cy Day:" in line and "eligible" in line for line in stderr.splitlines())
    page, _ = run(f"report {PROBLEM} new.xlsx {flags} --sections changes")
    assert "eligible" in page
