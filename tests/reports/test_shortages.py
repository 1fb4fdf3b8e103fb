"""The summary's lines on applicants who get none of their choices, and on closed posts."""

import pickle

import pytest

import nx_rankmax as rm

FILES = {
    "form.csv": "name,Year,team,choice 1,choice 2\nAnn,7,,Art,Band\nBob,8,,Art,Band\n",
    "seats.csv": "post,capacity,Year\nArt,2,8\nBand,2,8\nChess,2,\n",
    "class.csv": "name\nAnn\nBob\nCy\nDee\nEve\n",
    "both.csv": "applicant,post\nAnn,Art\nAnn,Band\n",
    "art.csv": "applicant,post\nAnn,Art\n",
}
SOLVE = "solve form.csv --capacities seats.csv"


@pytest.mark.parametrize(
    ("flags", "band_capacity", "cause"),
    [
        ("--forbid both.csv", "2", "forbidden by both.csv"),
        ("--forbid both.csv --fill", "2", "forbidden by both.csv"),
        ("--eligible Year", "2", "not eligible by Year"),
        ("--per-post Year --per-post-limit 7=0", "2", "a limit of 0 on Year"),
        ("--forbid art.csv", "0", "forbidden by art.csv, or no seats"),
        ("--forbid art.csv --may-close", "3-3", "closed, or forbidden by art.csv"),
    ],
)
def test_summary_names_rule_that_excludes_every_choice(run, file, flags, band_capacity, cause):
    file(FILES["seats.csv"].replace("Band,2", f"Band,{band_capacity}"), "seats.csv")
    _, stderr = run(f"{SOLVE} {flags}")
    assert f"Every choice was ruled out for 1 applicant:\n  Ann: {cause}.\n" in stderr
    assert "too few" not in stderr
    assert "listed no post" not in stderr


def test_summary_names_team_without_common_choice(run, file):
    file("name,team,choice 1\nAnn,t,Art\nBob,t,Band\n", "form.csv")
    assert "  Ann, Bob: not listed by the whole team.\n" in run(f"{SOLVE} --together team")[1]


def test_applicant_with_remaining_choice_or_required_post_is_not_ruled_out(run, file):
    assert "ruled out" not in run(f"{SOLVE} --forbid art.csv --roster class.csv")[1]
    file("applicant,post\nAnn,Chess\n", "chess.csv")
    assert "ruled out" not in run(f"{SOLVE} --forbid both.csv --require chess.csv")[1]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (
            "--capacity 2 --per-post Year --per-post-limit 7=2-2",
            "Art: it needs at least 2 applicants whose Year is 7, and only 1 such applicant "
            "listed it. The same for Band.",
        ),
        ("--capacity 3-3", "Art: it needs at least 3 applicants, and only 2 applicants listed it."),
        ("--capacity 2-2 --forbid both.csv", "and only 1 applicant listed it and may have it."),
        ("--capacity 2-2 --rounds 2", "2 applicants a round, and only 2 applicants listed it, for"),
        (
            "--capacity 6-6 --roster class.csv --fill",
            "at least 6 applicants, and only 5 applicants could count towards that.",
        ),
        (
            "--capacity 2-2 --per-post Year --per-post-limit 8=1-2",
            "Band: it needs at least 2 applicants and at least 1 applicant whose Year is 8, and 2 "
            "applicants listed it, but no allocation in which it runs is better.",
        ),
        # Closing ignores even-posts, so the summary may not claim that running it is no better.
        ("--capacity 2-2 --criterion rank-maximal,even-posts", "and 2 applicants listed it.\n"),
    ],
)
def test_summary_gives_closure_cause(run, flags, cause):
    _, stderr = run(f"solve form.csv --may-close {flags}")
    assert cause in stderr
    assert "too few seats" not in stderr


def test_summary_counts_non_respondents_separately(run, file):
    file("name,choice 1,choice 2\nAnn,Art,Band\nBob,Art,\nCy,Band,Dance\n", "form.csv")
    file("post,capacity\nArt,1\nBand,1\nDance,1\nChess,2\n", "seats.csv")
    solve = f"{SOLVE} --roster class.csv"
    breakdown = "3\n    who answered: 1\n    who did not answer: 2\n"
    _, stderr = run(f"{solve} --fill --criterion rank-maximal,keep --keep art.csv")
    assert f"did not list: {breakdown}  unplaced: 0\nFree seats" in stderr
    assert "1 answered, and got none of their choices: Bob.\n" in stderr
    assert " would give 1 more one of their choices.\n" in stderr
    assert "place 1 more" not in stderr
    assert f"unplaced: {breakdown}" in run(solve)[1]


def test_pickled_summary_keeps_formatted_causes():
    instance = rm.Instance.from_preferences({"ann": ["x", "y"]}, capacity={"x": (2, 2), "y": 1})
    allocator = rm.Allocator(instance, criterion=rm.Forbid([("ann", "y")]), may_close=True)
    data = pickle.dumps(allocator.summarize(allocator.solve()))
    assert b"nx_rankmax." not in data
    summary = pickle.loads(data)
    assert len(summary) == 8
    assert summary.ruled_out == {"ann": ("closed", "forbidden")}
    assert summary.why_closed == {
        "x": "it needs at least 2 applicants, and only 1 applicant listed it"
    }
