"""--keep and --promote: after a drop-out, applicants move up and nobody moves down."""

import random
import shutil
from itertools import product
from operator import gt
from pathlib import Path

import pytest

import nx_rankmax as rm

from ..cli_runner import capture_warnings, parse_pairs, parse_rows, write_csv

FILES = {
    "form.csv": "name,choice 1,choice 2\nann,x,y\nbob,y,z\ndee,z,\n",
    "old.csv": "applicant,post,rank\nann,y,2\nbob,z,2\ncy,x,1\ndee,,\n",
}
PROBLEM = "form.csv --capacities seats.csv"
UNLISTED_RANK = 9


def parse_ranks(stdout):
    """Return each applicant's ranks, best first."""
    ranks = {row[0]: [] for row in parse_rows(stdout)}
    for name, post, rank, *_ in parse_rows(stdout):
        if post:
            ranks[name].append(int(rank or UNLISTED_RANK))
    return {name: sorted(values) for name, values in ranks.items()}


def find_demoted(old_ranks, new_ranks):
    return [
        name
        for name, ranks in old_ranks.items()
        if len(new_ranks[name]) < len(ranks) or any(map(gt, new_ranks[name], ranks, strict=False))
    ]


def simulate_drop_out(run, seed, arguments, capacity="1"):
    """Solve for five applicants, and delete one who was placed. Return the lists and the pairs."""
    rng = random.Random(seed)
    lists = {name: {post: rng.randint(1, 3) for post in rng.sample("wxyz", 2)} for name in "abcde"}

    def write_form():
        rows = [[name, *entry] for name in lists for entry in lists[name].items()]
        write_csv("form.csv", [["applicant", "post", "rank"], *rows])

    write_csv("seats.csv", [["post", "capacity"], *([post, capacity] for post in "wxyz")])
    write_form()
    run(f"solve {arguments} --seed {seed} -o old.csv --force")
    old_pairs = parse_pairs(Path("old.csv").read_text())
    del lists[rng.choice(sorted(old_pairs))[0]]
    write_form()
    return lists, old_pairs


def test_vacated_seat_starts_chain(run, backend):
    arguments = f"form.csv --keep old.csv --backend {backend}"
    assert parse_pairs(run(f"solve {arguments}")[0]) == {("ann", "y"), ("bob", "z")}
    run(f"inspect {arguments} --promote -o o.toml")
    stdout, _ = run("solve form.csv --options o.toml")
    assert parse_pairs(stdout) == {("ann", "x"), ("bob", "y"), ("dee", "z")}
    Path("new.csv").write_text(stdout)
    run("check form.csv new.csv --options o.toml")
    assert "--promote" in run(f"check {arguments} new.csv", 1)[0]


def test_check_rejects_demotion(run, file):
    file("name,choice 1,choice 2\nann,x,y\nbob,z,y\ndee,y,\n", "form.csv")
    file("applicant,post\nann,x\nbob,y\n", "new.csv")
    verdict = run("check form.csv new.csv --keep old.csv --promote", 1)[0].splitlines()[0]
    assert (verdict.startswith("valid: no"), "'bob'" in verdict) == (True, True)


def test_step_before_keep_may_demote_and_warns(run, file):
    file("name,choice 1,choice 2\nann,x,y\nbob,x,z\ndee,y,\neve,z,\n", "form.csv")
    arguments = "solve form.csv --keep old.csv --promote --criterion rank-maximal"
    assert parse_pairs(run(f"{arguments},keep")[0]) >= {("dee", "y"), ("eve", "z")}
    assert {"ann", "bob"} <= dict(parse_pairs(run(arguments)[0])).keys()
    assert "keep-not-first" in capture_warnings(f"{arguments},keep")
    assert "keep-not-first" not in capture_warnings(arguments)


def test_promotion_matches_brute_force(run):
    promotion_count = 0
    for seed in range(12):
        lists, old_pairs = simulate_drop_out(run, seed, PROBLEM)
        arguments = f"solve {PROBLEM} --keep old.csv --seed {seed}"
        baseline_ranks = parse_ranks(run(arguments)[0])
        objective_values = {}
        for posts in product(*([None, *listed] for listed in lists.values())):
            choices = dict(zip(lists, posts, strict=True))
            pairs = frozenset((name, post) for name, post in choices.items() if post)
            ranks = {name: [lists[name][post]] if post else [] for name, post in choices.items()}
            is_matching = len({post for _, post in pairs}) == len(pairs)
            if is_matching and not find_demoted(baseline_ranks, ranks):
                signature = [list(ranks.values()).count([rank]) for rank in (1, 2, 3)]
                objective_values[pairs] = signature, len(pairs & old_pairs)
        stdout, _ = run(f"{arguments} --promote")
        assert objective_values[frozenset(parse_pairs(stdout))] == max(objective_values.values())
        promotion_count += parse_ranks(stdout) != baseline_ranks
    assert promotion_count > 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "capacity"),
    [
        ("--fill", "1"),
        ("--rounds 2 --fill --lottery uniform", "1"),
        ("--may-close --fill --lottery even", "2-2"),
    ],
)
def test_check_accepts_promotion_with_or_without_seed(run, flags, capacity):
    promotion_count = 0
    for seed in range(3, 8):
        simulate_drop_out(run, seed, f"{PROBLEM} {flags}", capacity)
        arguments = f"{PROBLEM} {flags} --keep old.csv"
        baseline_ranks = parse_ranks(run(f"solve {arguments} --seed 1")[0])
        stdout, _ = run(f"solve {arguments} --seed 1 --promote")
        assert find_demoted(baseline_ranks, parse_ranks(stdout)) == []
        promotion_count += parse_ranks(stdout) != baseline_ranks
        Path("new.csv").write_text(stdout)
        run(f"check {arguments} new.csv --promote")
        run(f"explain {arguments} new.csv {next(iter(baseline_ranks))} --promote --seed 1")
    assert promotion_count


def test_fresh_seed_draws_both_stages_and_is_read_back(run, file):
    """Ann and bob both had x, which now has one seat, so the baseline depends on the seed."""
    file("name,choice 1,choice 2\nann,x,y\nbob,x,y\n", "form.csv")
    file("applicant,post\nann,x\nbob,x\n", "old.csv")
    options = {"keep": "old.csv", "promote": True}
    for _ in range(4):
        project = rm.Project("form.csv", **options)
        project.write_allocation(allocation := project.solve(), "new.xlsx", force=True)
        stored = rm.Project("form.csv", **options).read_allocation("new.xlsx")
        assert (stored.seed, stored.pairs) == (allocation.seed, allocation.pairs)
        run("check form.csv new.xlsx --keep old.csv --promote")


def test_filled_seat_is_given_up_only_for_listed_post(run, file):
    """Filling gave z to dee. Bob may have it only if dee gets another seat."""
    file("name,choice 1,choice 2\nbob,z,y\ndee,x,\n", "form.csv")
    file("applicant,post,rank\nbob,y,2\ncy,x,1\ndee,z,\n", "old.csv")
    file("applicant,post\ndee,x\ndee,y\n", "never.csv")
    for flags, expected in (
        ("", {"bob": "y", "dee": "z"}),
        ("--promote", {"bob": "z", "dee": "x"}),
        ("--promote --forbid never.csv", {"bob": "y", "dee": "z"}),
    ):
        stdout, _ = run(f"solve form.csv --keep old.csv --fill {flags}")
        assert dict(parse_pairs(stdout)) == expected


def test_summary_names_applicant_demoted_by_minimum(run, file):
    file("name,choice 1,choice 2\nann,x,y\nbob,x,y\ncy,x,\ndee,y,\n", "form.csv")
    file("applicant,post,rank\nann,x,1\nbob,x,1\ncy,x,1\ndee,y,1\neve,y,1\n", "old.csv")
    flags = "--capacity 2-3 --keep old.csv --promote --seed 1"
    stdout, stderr = run(f"solve form.csv {flags}")
    [demoted] = {name for name, post in parse_pairs(stdout) if post == "y"} - {"dee"}
    assert f"Worse off than in old.csv: {demoted}." in stderr
    assert "nobody down" not in stderr
    Path("new.csv").write_text(stdout)
    letter, _ = run(f"explain form.csv new.csv {demoted} {flags}")
    assert "in the earlier allocation you had x." in letter
    assert "Worse off" not in run("solve form.csv --capacity 1-3 --keep old.csv --promote")[1]


def test_applicant_deleted_from_form_but_not_roster_is_reported(run, file):
    file("name\nann\nbob\ncy\ndee\n", "class.csv")
    arguments = "solve form.csv --roster class.csv --fill --keep old.csv --promote"
    assert "equally good post" not in run(arguments)[1]
    assert capture_warnings(arguments)["only-on-roster"].cause.startswith("cy ")


def test_keep_warns_of_dropped_option(run, file):
    file("post,capacity\nx,0\ny,1\nz,1\n", "cancelled.csv")
    file("post,capacity\nx,1\ny,1\nz,1\n", "seats.csv")
    run("solve form.csv --capacities cancelled.csv --seed 1 -o second.xlsx")
    arguments = "solve form.csv --keep second.xlsx --promote"
    for flags in "", "--capacities seats.csv":
        warning = capture_warnings(f"{arguments} {flags}")["dropped-options"]
        assert "--capacities cancelled.csv" in warning.cause
    assert capture_warnings(f"{arguments} --capacities cancelled.csv --lottery uniform") == {}


def test_keep_with_same_options_file_from_any_directory_gives_no_warning(run, file, monkeypatch):
    Path("job").mkdir()
    file("post,capacity\nx,1\ny,1\nz,1\n", "job/seats.csv")
    file("applicant,post\nann,y\n", "job/never.csv")
    file("capacities = 'seats.csv'\nforbid = 'never.csv'\n", "job/o.toml")
    run("solve form.csv --options job/o.toml -o first.xlsx")
    shutil.copy("first.xlsx", "job/moved.xlsx")
    monkeypatch.chdir("job")
    for workbook in "../first.xlsx", "moved.xlsx":
        for options_file in "o.toml", Path("o.toml").resolve().as_posix():
            arguments = f"solve ../form.csv --options {options_file} --keep {workbook}"
            assert capture_warnings(arguments) == {}


def test_explain_points_to_run_that_decided_kept_assignment(run):
    run("solve form.csv --keep old.csv -o new.csv")
    letter, stderr = run("explain form.csv new.csv ann --keep old.csv")
    assert ("kept from old.csv" in stderr, "a change" in letter) == (True, False)
