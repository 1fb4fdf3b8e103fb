"""The letter of explain: its wording, and its facts under random combinations of flags."""

import csv
import random
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest

import nx_rankmax as rm
from nx_rankmax.reports.context import RunContext
from nx_rankmax.reports.letter import format_letter
from nx_rankmax.reports.reasons import format_reason_text
from nx_rankmax.results.reasons import ReasonDetails, TieOdds, Tradeoff

from ..cli_runner import write_csv

FILES = {
    "form.csv": "name,Year,choice 1,choice 2,choice 3\n"
    "ann,7,11,12,13\nbob,8,11,13,\ncy,9,12,11,\ndee,9,11,12,\n",
    "projects.csv": "project,title,capacity,Supervisor,Year\n"
    "11,Baking,1,Kim,\n12,Robot arms,2,Kim,8-9\n13,Chess,3,Lee,\n",
    "staff.csv": "supervisor,capacity\nKim,2\nLee,3\n",
    "tie.csv": "name,choice 1\nann,Art\nbob,Art\ncy,Art\n",
}
FORM = "form.csv --capacities projects.csv"
ORDINALS = ["first", "second", "third"]
BY_PRIORITY = "--eligible Year --priority-column Year --highest-first --criterion priority"


def solve_and_explain(run, applicant, flags="", explain_flags=""):
    run(f"solve {FORM} {flags} --lottery none -o a.csv")
    return run(f"explain {FORM} a.csv {applicant} {flags} {explain_flags}")[0]


def test_complete_letter(run):
    assert solve_and_explain(run, "ann", BY_PRIORITY, "--carry title").splitlines() == [
        "ann: you have 13 (Chess), your third choice.",
        "",
        "11 (Baking), your first choice:",
        "  4 applicants asked for it, 3 of them as first choice. It has 1 seat, which is taken.",
        "  Even the best way to fit you in would move someone with higher priority (by Year) to a "
        "worse choice.",
        "  One such way would move 1 other applicant.",
        "",
        "12 (Robot arms), your second choice:",
        "  You are not eligible for it: it takes only those whose Year is 8 to 9, and your Year "
        "is 7.",
    ]


def test_other_applicants_are_named_only_on_request(run):
    default = solve_and_explain(run, "ann", BY_PRIORITY)
    explain = f"explain {FORM} a.csv ann {BY_PRIORITY}"
    assert not re.search("bob|cy|dee", default)
    assert run(f"{explain} --no-names")[0] == default
    assert (
        "\n    dee from 11 (first choice) to 12 (second choice)\n" in run(f"{explain} --names")[0]
    )


def test_reason_text_consists_of_the_letters_sentences():
    instance = rm.Instance.from_preferences({"ann": ["x", "y"], "bob": ["x"]})
    allocator = rm.Allocator(instance)
    allocation = allocator.solve()
    [reason] = allocator.explain(allocation, "ann")
    lines = format_letter(RunContext(instance=instance), allocation, "ann", [reason])
    assert reason.text == " ".join(line.strip() for line in lines[4:-1])
    assert (
        reason.text == "Even the best way to fit you in would leave 1 more applicant with no post."
    )


def test_letter_names_full_supervisor_of_post_with_free_seat(run):
    text = solve_and_explain(
        run, "ann", "--groups staff.csv --priority-column Year --highest-first"
    )
    assert "2 seats, with 1 taken.\n  But its supervisor, Kim, is full: the limit is 2" in text


def test_letter_names_tight_minimum_of_own_post(run, file):
    file("project,capacity\n11,1\n12,3\n13,2-3\n", "projects.csv")
    text = solve_and_explain(run, "ann")
    assert "13 needs at least 2 applicants, and has just that with you.\n  With you there" in text


def test_letter_names_every_blocking_rule(run, file):
    file("name,choice 1,choice 2\nann,Art,Band\nbob,Art,Band\n", "two.csv")
    file("applicant,post\nann,Band\nbob,Art\n", "old.csv")
    file("ann,bob\n", "apart.csv")
    flags = "--capacity 2 --apart apart.csv --keep old.csv --promote"
    expected = "keep apart those who must be, and also leave everyone as well off as before."
    assert expected in run(f"explain two.csv old.csv ann {flags}")[0]


def test_non_ordinal_ranks_are_printed_as_numbers(run):
    write_csv("bids.csv", [["applicant", "post", "rank"], ["a", "x", 1.5], ["b", "x", 0.5]])
    run("solve bids.csv -o a.csv")
    text = run("explain bids.csv a.csv a")[0]
    assert "x, which you gave rank 1.5:" in text
    assert "give fewer applicants a post of rank 0.5: 0 instead of 1." in text


def test_posts_beyond_one_page_are_grouped_by_cause(run):
    posts = [f"p{index}" for index in range(16)]
    rows = [["ann", post, rank] for rank, post in enumerate(posts, 1)]
    write_csv("bids.csv", [["applicant", "post", "rank"], *rows])
    write_csv("class.csv", [["applicant", "Year"], ["ann", 7], ["bob", 8]])
    seats = [[post, 1, "7-8" if post == "p15" else 8] for post in posts]
    write_csv("seats.csv", [["post", "capacity", "Year"], *seats])
    write_csv("no.csv", [["applicant", "post"], ["ann", "p15"]])
    flags = "--roster class.csv --capacities seats.csv --eligible Year --forbid no.csv"
    run(f"solve bids.csv {flags} -o a.csv")
    text = run(f"explain bids.csv a.csv ann {flags}")[0]
    assert "Ruled out (not eligible by Year): p12 (rank 13), p13 (rank 14), p14 (rank 15)" in text
    assert "Ruled out (forbidden): p15 (rank 16)." in text
    assert "no.csv" not in text


@pytest.mark.parametrize(
    ("solve_flags", "path", "expected"),
    [
        ("", "a.xlsx", "In the even lottery among .*, your chance of it is 33.3%."),
        (
            "--lottery uniform",
            "a.xlsx",
            "In the uniform lottery among .*, your chance of it is 33%.",
        ),
        (
            "--lottery none",
            "a.xlsx",
            "No lottery is known to have drawn .*, so no chance is given.",
        ),
        ("", "a.csv", "No lottery is known to have drawn .*, so no chance is given."),
    ],
)
def test_letter_cites_only_the_lottery_that_drew_the_allocation(run, solve_flags, path, expected):
    run(f"solve tie.csv {solve_flags} -o {path}")
    letters = [run(f"explain tie.csv {path} {name}")[0] for name in ("ann", "bob", "cy")]
    tie_letters = [letter for letter in letters if "You lost it in a tie" in letter]
    assert len(tie_letters) == 2
    for letter in tie_letters:
        assert re.search(expected, letter)
        assert letter.count("lottery") == 1
        assert ("%" in letter) == ("%" in expected)


@pytest.mark.parametrize(
    ("cause", "details", "expected"),
    [
        ("tie", ReasonDetails(lottery="shuffle"), "in the draw was not estimated."),
        ("tie", ReasonDetails(is_proven=False), "another allocation, at least as good, gives"),
        ("tie", ReasonDetails(odds=TieOdds("uniform", 0.004)), "is under 1%."),
        ("tie", ReasonDetails(odds=TieOdds("uniform", 0.996)), "is over 99%."),
        ("tie", ReasonDetails(odds=TieOdds("even", 0.0004)), "is under 0.1%."),
        ("tie", ReasonDetails(odds=TieOdds("even", 0.9996)), "is over 99.9%."),
        (
            "tie",
            ReasonDetails(odds=TieOdds("uniform", 0.25, 200, True, standard_error=0.03)),
            "25%, from 200 trial draws that were only approximately uniform (standard error: 3.0",
        ),
        ("tie", ReasonDetails(odds=TieOdds("shuffle", 0.0, 20)), "in none of 20 trial draws."),
        ("worse", ReasonDetails(), "No best allocation gives it to you."),
        ("worse", ReasonDetails(is_proven=False), "In the time allowed, no way to fit you in"),
        ("worse", ReasonDetails(tradeoff=Tradeoff(None)), "Even the best way to fit you in"),
        (
            "worse",
            ReasonDetails(tradeoff=Tradeoff(None), is_proven=False),
            "In the time allowed, the best way found to fit you in",
        ),
    ],
)
def test_reason_text_claims_no_more_than_its_details(cause, details, expected):
    text = format_reason_text(1, cause, details, ranks=[1, 2], multiple_posts=False, fill=False)
    assert expected in text


def test_letter_says_that_allocation_is_unproven():
    instance = rm.Instance.from_preferences({"ann": ["x", "y"], "bob": ["x"]})
    allocator = rm.Allocator(instance)
    proven = allocator.solve()
    for allocation in proven, replace(proven, status="feasible"):
        reasons = allocator.explain(allocation, "ann")
        text = "\n".join(format_letter(RunContext(instance=instance), allocation, "ann", reasons))
        assert ("not proven to be the best possible" in text) == (allocation is not proven)
        assert ("Even the best way" in text) == (allocation is proven)


FLAG_SETS = [
    "--together team",
    "--apart apart.csv",
    "--friends friend --criterion friends",
    "--per-post sex --per-post year --per-post-limit sex:2 --per-post-limit year:2",
    "--per-post sex --per-post-limit 0,2-3",
    "--eligible year",
    "--rounds 2",
    "--rounds 2 --runs-in when",
    "--fill",
    "--groups groups.csv",
    "--may-close --minimum-column least",
    "--priority-column year",
    "--keep old.csv",
    "--keep old.csv --promote",
    "--lottery even",
]


def write_random_project_week(rng, has_minimums):
    """Write the input files, and return each pupil's list and each post's capacity."""
    pupils, posts = [f"Kid{index}" for index in range(9)], ["Art", "Band", "Chess", "Dance"]
    lists = {pupil: rng.sample(posts[: rng.randint(3, 4)], 3) for pupil in pupils[:-1]}
    rows = [[pupil, *choices] for pupil, choices in lists.items()]
    write_csv("form.csv", [["name", "choice 1", "choice 2", "choice 3"], *rows])
    rows = [
        [pupil, rng.choice("fm"), 7 + index % 2, "t" if index in (0, 6) else "", rng.choice(pupils)]
        for index, pupil in enumerate(pupils)
    ]
    write_csv("class.csv", [["name", "sex", "year", "team", "friend"], *rows])
    capacities = {post: rng.randint(2, 3) for post in posts}
    columns = {
        "post": posts,
        "capacity": capacities.values(),
        "group": "GGHH",
        "least" if has_minimums else "note": [2] * 4,
        "year": ["", 8, "", ""],
        "when": [2, "", "", ""],
    }
    write_csv("seats.csv", [list(columns), *zip(*columns.values())])
    write_csv("groups.csv", [["group", "capacity"], ["G", 3], ["H", 5]])
    write_csv("apart.csv", [pupils[2:4], pupils[3:5]])
    write_csv("old.csv", [["applicant", "post"], *([name, lists[name][1]] for name in pupils[3:7])])
    return lists, capacities


def read_records(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


@pytest.mark.slow
def test_letter_facts_are_true_under_random_flags(run):
    claim_counts = Counter()
    for seed in range(len(FLAG_SETS) + 6):
        rng = random.Random(seed)
        flag_sets = [FLAG_SETS[seed % len(FLAG_SETS)], *rng.sample(FLAG_SETS, 2)]
        flags = " ".join({entry.split()[0]: entry for entry in reversed(flag_sets)}.values())
        lists, capacities = write_random_project_week(rng, "--may-close" in flags)
        flags += " --roster class.csv --capacities seats.csv --seed 1"
        run(f"solve form.csv {flags} -o a.csv --force")
        rows = read_records("a.csv")
        disappointed = sorted({row["applicant"] for row in rows if row["rank"] != "1"} & set(lists))
        applicants = rng.sample(disappointed, min(1, len(disappointed)))
        if "--together" in flags:
            applicants.append("Kid6")
        if "--apart" in flags:
            applicants.append("Kid3")
        if "--eligible" in flags:
            applicants += [pupil for pupil in list(lists)[::2] if lists[pupil][0] == "Band"][:1]
        for applicant in sorted(set(applicants)):
            text = run(f"explain form.csv a.csv {applicant} {flags} --samples 3")[0]
            assert re.findall(r"Kid\d", text) == [applicant]
            assert not re.search(r"\bkinds?\b|\brank\b|fair", text), text
            for paragraph in text.split("\n\n")[1:]:
                if match := re.match(r"(\w+), your (\w+) choice:", paragraph):
                    post = match[1]
                    assert lists[applicant].index(post) == ORDINALS.index(match[2])
                    claim_counts.update(
                        verify_paragraph(paragraph, applicant, post, lists, capacities, rows, flags)
                    )
    assert len(claim_counts) == 9, claim_counts


def verify_paragraph(text, applicant, post, lists, capacities, rows, flags):
    """Check the claims of one paragraph against the files, and yield the type of each."""
    post_rows, capacity = [row for row in rows if row["post"] == post], capacities[post]
    rounds = [None]
    if "--rounds" in flags:
        rounds = ["2"] if "--runs-in" in flags and post == "Art" else ["1", "2"]
    if match := re.search(r"(\d|Only you)(?: applicants)? asked for it(?:, (\d) of them)?", text):
        indices = [choices.index(post) for choices in lists.values() if post in choices]
        assert int(match[1].replace("Only you", "1")) == len(indices)
        own_index = lists[applicant].index(post)
        assert int(match[2] or len(indices)) == sum(index <= own_index for index in indices)
        seats, period, load = re.search(r"has (\d) seats(.*), (?:with )?(\w+) taken", text).groups()
        expected_period = {None: "", "2": " in round 2", "1": " in each of 2 rounds"}[rounds[0]]
        assert (int(seats), period) == (capacity, expected_period)
        assert len(post_rows) == int({"all": capacity * len(rounds), "none": 0}.get(load, load))
        yield f"seats{period}"
        group, limit = (("Art", "Band"), 3) if post < "C" else (("Chess", "Dance"), 5)
        group_loads = Counter(row.get("round") for row in rows if row["post"] in group)
        post_loads = Counter(row.get("round") for row in post_rows)
        loads = {group_loads[number] for number in rounds if post_loads[number] < capacity}
        is_group_full = "--groups" in flags and loads == {limit}
        assert (f"is full: the limit is {limit}" in text) == is_group_full
        if is_group_full:
            yield "full group"
    if match := re.search(r"a first choice(?: less often)?: (\d+) instead of (\d+)", text):
        assert int(match[1]) < int(match[2]) == sum(row["rank"] == "1" for row in rows)
        yield "first choices"
    if "was closed" in text:
        assert not post_rows
    if "not eligible" in text:
        assert (post, int(applicant[-1]) % 2) == ("Band", 0)
        yield "eligible"
    if "your team" in text.lower():
        assert applicant in ("Kid0", "Kid6")
        assert ("listed it" in text) == any(post not in lists[name] for name in ("Kid0", "Kid6"))
        yield "team"
    if "keeps you apart" in text:
        assert any(abs(int(row["applicant"][-1]) - int(applicant[-1])) == 1 for row in post_rows)
        yield "apart"
    if match := re.search(r"reached: it takes at most (\d) applicants whose (\w+) is (\w)", text):
        limit, column, kind = match.groups()
        kinds = {row["name"]: row[column] for row in read_records("class.csv")}
        assert kinds[applicant] == kind
        assert sum(kinds[row["applicant"]] == kind for row in post_rows) == int(limit) * len(rounds)
        yield "kinds"
