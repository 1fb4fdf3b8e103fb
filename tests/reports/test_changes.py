"""The summary's lines on changes from the allocation of --keep."""

from dataclasses import replace
from pathlib import Path

import pytest

import nx_rankmax as rm
from nx_rankmax.reports.changes import format_changes
from nx_rankmax.reports.context import RunContext

from ..cli_runner import parse_rows

FILES = {
    "form.csv": "name,year,choice 1,choice 2\nann,1,x,y\nbob,2,x,\ncy,3,w,\n",
    "seats.csv": "post,capacity\nw,1\nx,1\ny,1\nz,2\n",
    "old.csv": "applicant,post,rank\nann,x,1\ncy,w,1\n",
    "filled.csv": "applicant,post,rank\nann,x,1\ncy,z,\n",
    "ann_x.csv": "applicant,post\nann,x\n",
    "ann_y.csv": "applicant,post\nann,y\n",
    "bob_x.csv": "applicant,post\nbob,x\n",
    "cy_z.csv": "applicant,post\ncy,z\n",
}
SEATS = "--capacities seats.csv"
SOLVE = f"solve form.csv {SEATS}"


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("old.csv --quota 1-1", "ann: the minimums had to be met."),
        ("old.csv --quota 1-1", "--fill moves nobody"),
        ("old.csv --forbid ann_x.csv", "ann: the earlier post is ruled out by ann_x.csv."),
        ("old.csv --require ann_y.csv", "ann: a rule requires another post."),
        ("old.csv --require bob_x.csv", "all the earlier assignments beside the required pairs."),
        ("filled.csv", "cy: the earlier post is not on the applicant's list; --fill or --require"),
    ],
)
def test_summary_gives_cause_of_lost_assignment(run, flags, expected):
    assert expected in run(f"{SOLVE} --keep {flags}")[1]


def test_unrelated_required_pair_is_not_blamed(run, file):
    file("applicant,post\nann,x\nbob,x\n", "old.csv")
    _, stderr = run(f"{SOLVE} --keep old.csv --require cy_z.csv")
    assert ": the limits leave no room for all the earlier assignments.\n" in stderr


def test_listed_post_that_team_cannot_have_is_not_called_unlisted(run, file):
    file("name,team,choice 1,choice 2\nann,t,x,z\nbob,t,y,z\n", "form.csv")
    _, stderr = run(f"{SOLVE} --together team --keep ann_x.csv --fill --forbid bob_x.csv")
    assert "  ann: the rules had to be met." in stderr


def test_summary_and_changes_give_the_same_cause_and_claim_necessity_only_if_proven():
    instance = rm.Instance.from_preferences({"ann": ["x", "y"], "bob": ["x"]}, quota=(1, 1))
    allocator = rm.Allocator(instance, criterion=[rm.Keep({"ann": "x"}), "rank-maximal"])
    context = RunContext(instance=instance, keep_file="old.csv", earlier_pairs=(("ann", "x"),))
    causes = {
        "optimal": "the minimums had to be met.",
        "feasible": "no rule is known to call for it.",
    }
    for status, cause in causes.items():
        allocation = replace(allocator.solve(), status=status)
        lines = format_changes(context, allocation, allocator.summarize(allocation), None)
        assert f"  ann: {cause}" in lines
        assert allocator.changes(allocation)[0].why == cause.capitalize()


def test_suggested_criterion_under_keep_moves_the_fewest(run, file):
    file(FILES["old.csv"].replace("cy,w,1", "cy,y,2"), "old.csv")
    file("name,choice 1,choice 2\nann,x,z\nbob,x,\ncy,w,y\n", "form.csv")
    suggestion = "--criterion maximum,keep,rank-maximal"
    _, stderr = run(f"{SOLVE} --keep old.csv")
    assert f"{suggestion} would place 1 more.\n  That would change 1 of the assignments" in stderr
    assert "--fill changes none" in stderr
    assert "Kept 1 of 2" in run(f"{SOLVE} --keep old.csv {suggestion}")[1]
    assert "unplaced: 0\nFree seats: 2.\n" in run(f"{SOLVE} --keep old.csv --fill")[1]


def test_suggested_criterion_includes_keep_after_an_applicant_left(run, file):
    file("name,choice 1,choice 2\nann,x,y\nbob,x,\n", "two.csv")
    file("applicant,post\nann,x\ngone,y\n", "old.csv")
    solve = "solve two.csv --keep old.csv"
    assert "Kept 0 of 1" in run(f"{solve} --criterion rank-maximal,keep")[1]
    assert "--criterion maximum,keep,rank-maximal would" in run(solve)[1]


def test_explain_counts_kept_assignments_as_solve_does(run):
    flags = f"{SEATS} --require cy_z.csv --keep filled.csv"
    assert "Kept 2 of 2" in run(f"solve form.csv {flags} -o new.csv")[1]
    assert ": 1 instead of 2." in run(f"explain form.csv new.csv bob {flags}")[0]


def test_promotion_makes_no_claim_about_steps_before_keep(run):
    solve = f"{SOLVE} --keep ann_y.csv --forbid bob_x.csv --promote"
    assert "\n  --promote moved up ann, and nobody down." in run(solve)[1]
    _, stderr = run(f"{solve} --criterion rank-maximal,keep")
    assert "After rank-maximal had come before keep, --promote moved up nobody" in stderr


def test_free_seats_respect_group_capacities(run, file):
    file("post,capacity,group\nw,3,g\nx,4,h\ny,2-2,\nz,2,g\n", "seats.csv")
    file("group,capacity\ng,1\nh,3\n", "groups.csv")
    flags = f"{SEATS} --groups groups.csv --may-close"
    assert "Free seats: 1," in run(f"solve form.csv {flags} -o a.csv --plot a.svg")[1]
    rows = parse_rows(run(f"posts form.csv a.csv {flags}")[0])
    assert {row[0]: row[5] for row in rows} == {"w": "0", "x": "1", "y": "0", "z": "0"}
    svg = Path("a.svg").read_text("utf-8")
    assert "closed -->" in svg
    assert "no seats" not in svg
