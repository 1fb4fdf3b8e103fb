"""The summary of solve: its heading, its statement of the draw, and its caveats."""

import json
import random
import re
import sys
from pathlib import Path

import networkx as nx
import openpyxl
import pytest

import nx_rankmax as rm
from nx_rankmax.reports.context import RunContext
from nx_rankmax.reports.summary import format_summary

from ..cli_runner import write_csv

FILES = {
    "form.csv": "name,Email,sent,choice 1,choice 2\n"
    "ann,a@x.org,2026-01-05,Art,Bio\nbob,b@x.org,2026-01-03,Art,\ndee,d@x.org,2026-01-09,,\n",
    "seats.csv": "post,capacity\nArt,1\nBio,1\nChem,1\n",
    "tie.csv": "name,friend,choice 1\nann,bob,Art\nbob,,Art\n",
}
FORM_AND_SEATS = "form.csv --capacities seats.csv"


def test_complete_summary(run):
    assert run(f"solve {FORM_AND_SEATS} --seed 7")[1].splitlines()[-12:] == [
        "A rank-maximal allocation of 3 applicants to 3 posts:",
        "  rank 1: 1",
        "  rank 2: 1",
        "  unplaced: 1",
        "    who answered: 0",
        "    who did not answer: 1",
        "Free seats: 1.",
        "1 empty post: Chem.",
        "1 applicant listed no post: dee.",
        "No allocation places more.",
        "No other allocation is as good.",
        "The seed was 7.",
    ]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (
            "--seed 1",
            "It was drawn by the even lottery among equally good allocations, with seed 1.\n"
            "The lowest probability that any applicant had at their best attainable rank "
            "was 50.0%.",
        ),
        (
            "--seed 1 --lottery uniform",
            "It was drawn by the uniform lottery among equally good allocations, with seed 1.",
        ),
        (
            "--seed 1 --friends friend",
            "Any ties were broken by a shuffle, with seed 1.\nApplicants with identical data had "
            "equal chances, but equally good allocations need not have been equally likely.",
        ),
        ("--lottery none", "Other allocations are equally good, and input order chose this one."),
        ("--popular", "Other allocations are equally good, but none beats this one in a vote."),
    ],
)
def test_summary_ends_with_how_ties_were_broken(run, flags, expected):
    assert run(f"solve tie.csv {flags}")[1].endswith(f"\n{expected}\n")


def test_summary_claims_no_tie_breaking_for_an_allocation_made_elsewhere():
    instance = rm.Instance.from_preferences({"ann": ["x"], "bob": ["x"]})
    allocator, context = rm.Allocator(instance), RunContext(instance=instance, lottery="auto")
    optimal, suboptimal = (
        format_summary(context, allocation, allocator.summarize(allocation))
        for allocation in map(allocator.check, [{"bob": "x"}, {}])
    )
    assert optimal[-1] == "No lottery is known to have drawn this allocation."
    assert suboptimal[0].endswith("; valid, but not optimal by rank-maximal:")
    assert not re.search("good|lottery", "".join(suboptimal))


@pytest.mark.parametrize("path", ["tie.csv", "form.csv"])
def test_printed_seed_repeats_the_run(run, path):
    stdout, stderr = run(f"solve {path}")
    seed = re.search(r"seed (?:was )?(\d+)\.", stderr)[1]
    assert run(f"solve {path} --seed {seed}") == (stdout, stderr)


def test_summary_names_steps_that_closing_ignored(run):
    flags = "form.csv --capacity 1-2 --may-close --criterion rank-maximal"
    _, stderr = run(f"solve {flags},even-posts")
    assert "then even-posts, among those with the same posts open:" in stderr
    assert "The choice of posts to close ignored even-posts." in stderr
    assert "ignored" not in run(f"solve {flags} --priority-column sent")[1]
    assert "ignored" not in run("solve form.csv --criterion rank-maximal,even-posts")[1]


@pytest.mark.parametrize(("flag", "order"), [("", "lowest"), ("--highest-first", "highest")])
def test_heading_gives_priority_order(run, flag, order):
    _, stderr = run(f"solve form.csv --priority-column 3 {flag}")
    assert f"by rank-maximal, then priority ('sent', {order} first):" in stderr


@pytest.mark.slow
def test_every_output_carries_the_caveat(run):
    G = nx.bipartite.random_graph(40, 40, 0.5, seed=1)
    rows = ([f"a{applicant}", f"p{post}", 1] for applicant, post in G.edges)
    write_csv("ties.csv", [["applicant", "post", "rank"], *rows])
    stdout, stderr = run("solve ties.csv --lottery uniform --seed 1 -o a.xlsx --json --plot a.svg")
    [caveat] = json.loads(stdout)["caveats"]
    assert "approximately uniform" in caveat
    assert f"Caveat: {caveat}." in stderr
    assert (None, f"Caveat: {caveat}.") in openpyxl.load_workbook("a.xlsx")["Summary"].values
    assert "Caveat: " in Path("a.svg").read_text("utf-8")
    assert "caveats" not in json.loads(run("solve form.csv --seed 1 --json")[0])


def test_unproven_result_is_called_optimal_in_no_output(run):
    rng = random.Random(1)
    rows = [[f"s{index}", *rng.sample("abcdefghijklmn", 3)] for index in range(30)]
    write_csv("teams.csv", [["name", "choice 1", "choice 2", "choice 3"], *rows])
    problem = "teams.csv --capacity 4-5 --may-close"
    _, stderr = run(f"solve {problem}")
    assert "A rank-maximal allocation of" in stderr
    assert "Caveat" not in stderr

    flags = f"{problem} --time-limit 0"
    stdout, summary = run(f"solve {flags} --seed 1 --json -o a.xlsx")
    document = json.loads(stdout)
    assert document["status"] == "feasible"
    assert ("status", "feasible") in openpyxl.load_workbook("a.xlsx")["Summary"].values
    assert "; valid, but not proven optimal by rank-maximal:" in summary
    assert "Caveat: the time limit passed" in summary
    report = run(f"report {flags} a.xlsx")[0]
    assert "This allocation is valid, but not proven optimal." in report
    applicant = next(row["applicant"] for row in document["allocation"] if row["rank"] != 1)
    letter = run(f"explain {flags} a.xlsx {applicant}")[0]
    assert "it is not proven to be the best possible" in letter
    for text in summary, report, letter:
        assert not re.search("none is better|runs is better|A rank-maximal|Even the best", text)
    header, *rows = run(f"compare {flags}")[0].splitlines()
    assert header.endswith(",status")
    assert rows[0].endswith(",feasible")


def test_posts_and_explain_do_not_search_for_posts_to_close(run, monkeypatch):
    flags = "--capacity 2-2 --may-close"
    run(f"solve form.csv {flags} -o a.csv")
    monkeypatch.setitem(sys.modules, "highspy", None)
    assert "Bio,,0,0,0" in run(f"posts form.csv a.csv {flags}")[0]
    assert "you have Art" in run(f"explain form.csv a.csv ann {flags}")[0]


def test_non_respondent_is_in_no_shortage_under_fill(run, file):
    _, stderr = run(f"solve {FORM_AND_SEATS} --fill -o first.csv")
    assert "unplaced: 0" in stderr
    assert "--fill gave 1 seat to those with room left, by lottery." in stderr
    assert "short" not in stderr
    file(FILES["seats.csv"].replace("Chem,1", "Chem,0"), "seats.csv")
    _, stderr = run(f"solve {FORM_AND_SEATS} --fill --keep first.csv")
    assert "dee: the earlier post has no seats" in stderr
    assert "short" not in stderr


def test_unused_quota_is_no_shortage(run):
    rows = [[f"r{i}", f"p{j}", 1 + (i + j) % 2] for i in range(4) for j in range(5)]
    write_csv("bids.csv", [["applicant", "post", "rank"], *rows])
    solve = "solve bids.csv --capacity 3-3 --quota 6"
    _, stderr = run(f"{solve} --criterion rank-maximal,even-applicants")
    assert "with no post: 0\n  with 3 posts: 1, with 4 posts: 3\n" in stderr
    assert "short" not in stderr
    write_csv("bids.csv", [["applicant", "post", "rank"], *rows[::5]])
    assert "1 short among r0, r1, r2, r3" in run(solve)[1]


@pytest.mark.parametrize("control", "\u061c\u200e\u200f\u202a\u202d\u202e\u2066\u2069")
def test_bidirectional_controls_are_escaped(run, control):
    post = f"x{control}y"
    G = nx.DiGraph([(f"a{control}b", post, {"rank": 1}), ("cy", post, {"rank": 2})])
    nx.write_graphml(G, "g.graphml")
    outputs = [*run("solve g.graphml -o a.csv --json"), *run("inspect g.graphml")]
    letter, stderr = run("explain g.graphml a.csv cy --names")
    assert control not in "".join([*outputs, letter, stderr, Path("a.csv").read_text("utf-8")])
    assert f"a\\u{ord(control):04x}b from" in letter
