"""An administrator's workflow: step order, filling, closing, checking, and options files."""

import json
import os
import random
import re
import tomllib
from pathlib import Path

import pytest

import nx_rankmax as rm

from ..cli_runner import capture_error, capture_warnings, parse_pairs, parse_rows, write_csv

FILES = {
    "form.csv": "name,email,year,choice 1,choice 2\n"
    "ann,a@x.org,1,x,y\nbob,b@x.org,3,x,\ncy,=c@x.org,2,x,y\ndee,d@x.org,,x,\n",
    "seats.csv": "post,capacity,supervisor\nx,1,Kim\ny,1,Kim\nz,2,Zoë\n",
    "minimums.csv": "post,capacity\nx,2-3\ny,1\nz,2-2\n",
    "two.csv": "name,choice 1,choice 2\nann,x,y\nbob,,x\n",
    "bob_x.csv": "applicant,post\nbob,x\n",
    "bob_z.csv": "applicant,post\nbob,z\n",
    "ann_y.csv": "applicant,post\nann,y\n",
}
PROBLEM = "form.csv --capacities seats.csv"


def test_keep_defaults_to_first_and_costs_to_last(run, file):
    def get_holder_of_x(flags):
        return {post: name for name, post in parse_pairs(run(f"solve two.csv {flags}")[0])}["x"]

    assert get_holder_of_x("--keep bob_x.csv") == "bob"
    assert get_holder_of_x("--keep bob_x.csv --criterion rank-maximal,keep") == "ann"
    file("applicant,post,cost\nbob,x,-0.5\n", "costs.csv")
    assert get_holder_of_x("--costs costs.csv") == "ann"
    assert get_holder_of_x("--costs costs.csv --criterion costs") == "bob"


def test_priority_direction(run):
    stdout, stderr = run("solve form.csv --priority-column year")
    assert parse_pairs(stdout) == {("ann", "x"), ("cy", "y")}
    assert "come last: dee" in stderr
    stdout, _ = run("solve form.csv --priority-column year --highest-first")
    assert parse_pairs(stdout) == {("bob", "x"), ("cy", "y")}


def test_required_post_need_not_be_listed(run):
    rows = parse_rows(run(f"solve {PROBLEM} --require bob_z.csv")[0])
    assert ["bob", "z", ""] in rows
    assert sorted(rank for _, post, rank in rows if post) == ["", "1", "2"]


def test_fill_avoids_scores_of_zero(run, file):
    file("name,x,y,z\nann,5,,\nbob,4,0,\ncy,3,0,0\ndee,2,,\n", "scores.csv")
    stdout, _ = run("solve scores.csv --layout scores --fill --lottery none")
    assert parse_rows(stdout)[1:] == [["bob", "z", ""], ["cy", "", ""], ["dee", "y", ""]]
    file("applicant,post\nann,x\nbob,y\ndee,z\n", "submitted.csv")
    project = rm.Project("scores.csv", layout="scores", fill=True)
    [fault] = project.read_allocation("submitted.csv").faults
    assert (fault.rule, fault.about) == ("barred", ("bob", "y"))


def test_late_applicant_displaces_nobody_not_even_from_filled_seat(run, file):
    run(f"solve {PROBLEM} --fill --seed 3 -o first.xlsx")
    first_pairs = parse_pairs(run(f"solve {PROBLEM} --fill --seed 3")[0])
    file(FILES["form.csv"] + "eve,e@x.org,1,z,x\n", "form.csv")
    flags = "--capacities seats.csv --fill --keep first.xlsx"
    stdout, _ = run(f"solve form.csv {flags}")
    assert parse_pairs(stdout) == first_pairs
    assert len(first_pairs) == 4
    file(stdout, "second.csv")
    run(f"check form.csv second.csv {flags}")
    assert "keep 1 place fewer" in run(f"explain form.csv second.csv eve {flags}")[0]


def test_keep_releases_post_that_is_no_longer_listed(run, file):
    file("applicant,post,rank\nann,z,1\ngone,x,1\n", "old.csv")
    arguments = "solve two.csv --capacities seats.csv --keep old.csv --fill"
    assert ("ann", "x") in parse_pairs(run(arguments)[0])
    assert "'gone'" in capture_warnings(arguments)["unknown-names"].cause


def test_infeasible_minimums_suggest_may_close(run):
    _, stderr = run("solve form.csv --capacities minimums.csv", 2)
    assert ("'z'" in stderr, "--may-close" in stderr, "close_posts" in stderr) == (
        True,
        True,
        False,
    )
    stdout, _ = run("solve form.csv --capacities minimums.csv --may-close --json")
    assert json.loads(stdout)["closed"] == ["z"]


@pytest.mark.parametrize("first_step", ["priority", "even-posts"])
def test_check_judges_closing_by_the_steps_that_choose_it(run, file, first_step):
    file("name,year,choice 1,choice 2\nann,1,,x\nbob,2,x,y\ncy,2,w,\n", "turns.csv")
    file("post,capacity\nx,1\ny,1\nw,2-2\n", "close.csv")
    flags = "--capacities close.csv --may-close --priority-column year"
    flags += f" --criterion {first_step},rank-maximal"
    stdout, _ = run(f"solve turns.csv {flags}")
    assert parse_pairs(stdout) == {("ann", "x"), ("bob", "y")}  # although bob ranks x first
    file(stdout, "submitted.csv")
    run(f"check turns.csv submitted.csv {flags}")


@pytest.mark.parametrize(
    ("name", "options", "missing_options", "expected_flags"),
    [
        ("form.csv", {}, {"capacity": 4}, {"--capacities", "--capacity"}),
        ("form.csv", {"capacity": 4}, {"quota": 2}, {"--quota"}),
        ("two.csv", {}, {"require": "bob_x.csv", "forbid": "ann_y.csv"}, {"--require", "--forbid"}),
        ("form.csv", {"capacities": "seats.csv"}, {"fill": True}, {"--fill", "--require"}),
        ("form.csv", {"capacities": "minimums.csv"}, {"may_close": True}, {"--may-close"}),
    ],
)
def test_check_suggests_missing_flags(run, name, options, missing_options, expected_flags):
    project = rm.Project(name, **options, **missing_options)
    project.write_allocation(project.solve(1), "a.csv")
    report = rm.Project(name, **options).check_allocation("a.csv")
    assert not report.passed
    assert expected_flags <= set(report.result.suggested_flags)


def test_check_names_criteria_under_which_allocation_is_optimal(run):
    run("solve two.csv --criterion generous-maximum -o a.csv")
    result = rm.Project("two.csv").check_allocation("a.csv").result
    assert result.matching_criteria[:2] == ("greedy-maximum", "generous-maximum")


def test_check_shows_difference_to_recorded_options(run):
    run("solve form.csv --capacity 2 -o a.xlsx")
    _, stderr = run("check form.csv a.xlsx --fill", 1)
    assert stderr.endswith("  Not given here: --capacity 2\n  Given only here: --fill\n")


def test_explain_rejects_suboptimal_allocation_and_unknown_applicant(run):
    stdout, stderr = run("explain form.csv bob_x.csv ann", 1)
    assert (stdout, "optimal: no" in stderr) == ("", True)
    run("solve form.csv -o a.csv")
    assert "'ann'" in run("explain form.csv a.csv anne", 2)[1]


def test_letter_fits_one_page_and_covers_every_post(run):
    rows = [[f"r{i}", f"p{i}", 1] for i in range(300)] + [["twin", "last", 2]]
    write_csv("submitted.csv", [["applicant", "post", "rank"], *rows])
    rows += [["keen", f"p{i}", 2] for i in range(299)] + [["keen", "last", 2]]
    write_csv("bids.csv", [["applicant", "post", "rank"], *rows])
    letter, _ = run("explain bids.csv submitted.csv keen --names")
    assert len(letter.splitlines()) <= 50
    assert "r0 from p0 (first choice) to no post" in letter
    paragraph_count = len(re.findall(r"^p\d+, your second choice:", letter, re.M))
    assert f"{300 - paragraph_count} more posts in brief.\n" in letter
    assert "  You lost these in a tie: last (second choice)." in letter
    assert re.search(f"these: p{paragraph_count} .* and {291 - paragraph_count} more", letter)


def test_explain_estimates_chance_that_cannot_be_counted(run):
    # The 82 applicants are equal up to a rotation of the 41 posts, so each is placed half the time.
    offsets = 0, 1, 3, 7, 12, 20, 30
    rows = [[f"a{i}", f"p{(i + offset) % 41}", 1] for i in range(82) for offset in offsets]
    write_csv("ring.csv", [["applicant", "post", "rank"], *rows])
    stdout, _ = run("solve ring.csv --lottery uniform --seed 1 -o a.xlsx --json")
    letter, _ = run(f"explain ring.csv a.xlsx {json.loads(stdout)['unplaced'][0]}")
    chances = re.findall(r"estimated at (\d+)%, from 200 trial draws", letter)
    assert len(chances) == 7
    assert sum(map(int, chances)) == pytest.approx(50, abs=12)


def test_compare(run):
    assert run("compare two.csv")[0].splitlines() == [
        "criterion,placed,unplaced,mean_rank,worst_rank,rank_1,rank_2",
        "rank-maximal,1,1,1.0,1,1,0",
        "greedy-maximum,2,0,2.0,2,0,2",
        "generous-maximum,2,0,2.0,2,0,2",
        "minimum-cost,2,0,2.0,2,0,2",
        '"bottleneck,rank-maximal",2,0,2.0,2,0,2',
    ]
    stdout, _ = run("compare two.csv --fill --criterion even-posts")
    assert parse_rows(stdout)[0::5] == [
        ["rank-maximal", "2", "0", "1.0", "1", "1", "0", "1", "1"],
        ["even-posts", "2", "0", "2.0", "2", "0", "2", "0", "0"],
    ]


def test_posts(run, file):
    file("applicant,post\nann,x\ncy,x\nbob,\n", "a.csv")
    stdout, _ = run("posts form.csv a.csv --capacities minimums.csv --may-close --carry email")
    assert stdout.splitlines() == [
        "post,group,least,most,taken,free,first_choices,applicants,email",
        "x,,2,3,2,1,4,ann; cy,a@x.org; =c@x.org",
        "y,,0,1,0,1,0,,",
        "z,,0,0,0,0,0,,",
    ]
    assert "warning: a.csv fails the check" in run("posts form.csv a.csv")[1]


def test_one_options_file_serves_every_subcommand(run):
    Path("job").mkdir()
    Path("job/o.toml").write_text(
        "capacities = '../seats.csv'\ncriterion = ['maximum', 'rank-maximal']\nfill = true\n"
        "seed = 4\ncarry = 'email'\noutput = 'out.csv'\nepsilon = 0.5\nmay-close = false\n"
    )
    run("solve form.csv --options job/o.toml")
    published = Path("job/out.csv").read_text()
    flags = "--criterion maximum,rank-maximal --fill --carry email"
    assert published == run(f"solve {PROBLEM} {flags} --seed 4")[0]
    for command in "inspect", "compare", "pairs", "count":
        assert run(f"{command} form.csv --options job/o.toml")[0]
    for command, applicant in ("check", ""), ("posts", ""), ("report", ""), ("explain", "bob"):
        assert run(f"{command} form.csv job/out.csv {applicant} --options job/o.toml")[0]
    assert Path("job/out.csv").read_text() == published
    # A flag overrides its own key, and any key that it excludes.
    stdout, _ = run("solve form.csv --options job/o.toml --capacity 4 --popular --carry year -o -")
    assert parse_rows(stdout)[1] == ["bob", "x", "1", "3"]


def test_inspect_writes_options_file(run):
    Path("job").mkdir()
    flags = "--capacities seats.csv --forbid bob_x.csv --fill --blank n/a --blank ? --seed 1"
    run(f"inspect form.csv {flags} -o job/o.toml")
    document = tomllib.loads(Path("job/o.toml").read_text())
    assert (document["layout"], document["forbid"]) == ("choices", "../bob_x.csv")
    assert run("solve form.csv --options job/o.toml")[0] == run(f"solve form.csv {flags}")[0]


def test_saved_options_skip_no_applicant_of_longer_form(run, file):
    rows = "name,x,y\nann,1,2\nbob,2,1\ncy,1,2\n"
    file(f"{rows}Total,4,5\n", "ranks.csv")
    run("inspect ranks.csv --layout ranks -o o.toml")
    file(f"{rows}dee,1,2\nTotal,5,7\n", "ranks.csv")
    stdout, _ = run("solve ranks.csv --options o.toml")
    assert [row[0] for row in parse_rows(stdout)] == ["ann", "bob", "cy", "dee"]


@pytest.mark.parametrize("flag", ["--require", "--forbid", "--costs", "--priority-column"])
def test_inspect_saves_no_unreadable_rule(run, file, flag):
    file("applicant,post,cost\nzed,Zoo,1\n", "pins.csv")
    assert "pins.csv" in run(f"inspect form.csv {flag} pins.csv -o o.toml", 2)[1]
    assert not Path("o.toml").exists()


def test_inspect_saves_flag_whose_dependency_comes_later(run):
    run("inspect form.csv --promote -o o.toml")
    assert capture_error("solve form.csv --options o.toml").remedies[0].option == "keep"
    run("solve form.csv --options o.toml --keep bob_x.csv")


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")
def test_options_file_in_symlinked_directory_finds_its_files(run):
    Path("far/away").mkdir(parents=True)
    os.symlink("far/away", "link")
    run(f"inspect {PROBLEM} --require bob_z.csv -o link/o.toml")
    for path in "link/o.toml", "far/away/o.toml":
        assert ("bob", "z") in parse_pairs(run(f"solve form.csv --options {path}")[0])


@pytest.mark.parametrize(
    ("flags", "content", "code", "detail"),
    [
        ("--options", "may_close = true", "unknown-key", "'may-close'"),
        ("--options", "fill = 'no'", "invalid", "fill: "),
        ("--options", "seed = -1", "invalid", "seed: "),
        ("--options", "seed = [1, 2]", "invalid", "seed: "),
        ("--options", "layout = 'rows'", "invalid", "'rows'"),
        ("--options", "capacity = 2\ncapacities = 'seats.csv'", "conflict", "capacities"),
        ("--options", "capacity = 3-5", "invalid-toml", "line 1"),
        ("--options", "# caf\xe9".encode("cp1252"), "encoding", "UTF-8"),
        ("--require", "applicant,post\nanne,x\nbob,w", "unknown-applicant", "'w'"),
        ("--forbid", "applicant,post\nann,", "missing-post", "line 2"),
        ("--forbid bob_x.csv --require", "applicant,post\nbob,x", None, "('bob', 'x')"),
        ("--costs", "applicant,post\nann,x", "missing-column", "'cost'"),
        ("--costs", "applicant,post,cost\nann,x,nan", None, "line 2"),
        ("--costs", "applicant,post,cost\nann,x,1\nann,x,2", "conflicting-costs", "line 2"),
        ("--criterion keep --forbid", "applicant,post", "missing-option", "--keep"),
        ("--criterion maximum,best --forbid", "applicant,post", "invalid", "'best'"),
        ("--carry emial --forbid", "applicant,post", None, "'email'"),
        ("--priority-column email --forbid", "applicant,post", None, "'a@x.org'"),
    ],
)
def test_invalid_rule_is_reported(run, file, flags, content, code, detail):
    file(content, "bad.txt")
    arguments = f"solve form.csv {flags} bad.txt"
    stdout, stderr = run(arguments, 2)
    assert (stdout, detail in stderr) == ("", True), stderr
    if code is not None:
        assert capture_error(arguments).code == code


def test_summary_receives_default_capacity_and_quota(run, file):
    _, stderr = run("solve two.csv")
    assert "one seat on each post was assumed" in stderr
    assert "--criterion greedy-maximum would place 1 more" in stderr
    file("name,choice 1\nann,x\n", "one.csv")
    _, stderr = run("solve one.csv --capacity 1 --quota 3")
    assert "  rank 1: 1\n  with no post: 0\n  with 1 post: 1\n" in stderr
    assert not re.search("unplaced|assumed|short", stderr)


def test_extra_seat_helps_where_the_summary_says(run):
    rng = random.Random(2)
    posts = [f"p{i}" for i in range(20)]
    rows = [[f"s{i}", *rng.sample(posts, 2)] for i in range(200)]
    write_csv("form.csv", [["name", "choice 1", "choice 2"], *rows])

    def solve_with_extra_seat(name=None):
        seats = [[post, 5 + (post == name), "g" if post in posts[:12] else ""] for post in posts]
        write_csv("seats.csv", [["post", "capacity", "group"], *seats])
        write_csv("groups.csv", [["group", "capacity"], ["g", 50 + (name == "the group g")]])
        return run(f"solve {PROBLEM} --groups groups.csv --criterion maximum --lottery none")

    stdout, stderr = solve_with_extra_seat()
    remedies = re.search("on any of: (.*)", stderr)[1].split(", ")
    sizes = [len(parse_pairs(solve_with_extra_seat(name)[0])) for name in remedies]
    assert sizes == [len(parse_pairs(stdout)) + 1] * 4
