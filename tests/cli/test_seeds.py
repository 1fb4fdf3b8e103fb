"""The default lottery, and the seed, lottery and status that a workbook records."""

import json
import random
import re
from collections import Counter
from pathlib import Path

import openpyxl
import pytest

import nx_rankmax as rm

from ..cli_runner import capture_error, capture_warnings, parse_pairs, parse_rows, write_csv

# Two of the three are placed. Cy, who accepts only x, is in two of the four optimal allocations.
FILES = {"few.csv": "name,post,rank\nann,x,1\nann,z,1\nbob,x,1\nbob,z,1\ncy,x,1\n"}


def solve_to_json(run, arguments):
    return json.loads(run(f"solve {arguments} --json")[0])


def test_solve_draws_prints_and_records_fresh_seed(run):
    stdout, stderr = run("solve few.csv --json -o a.xlsx")
    document = json.loads(stdout)
    seed = document["seed"]
    assert (document["lottery"], f"seed {seed}" in stderr) == ("even", True)
    assert rm.Project("few.csv").read_allocation("a.xlsx").seed == seed
    assert solve_to_json(run, f"few.csv --seed {seed}") == document
    assert solve_to_json(run, "few.csv")["seed"] != seed


def test_lottery_none_uses_input_order(run, file):
    for first, second in ("ann", "bob"), ("bob", "ann"):
        file(f"name,choice 1\n{first},x\n{second},x\n", "two.csv")
        document = solve_to_json(run, "two.csv --lottery none")
        assert (document["unplaced"], document["seed"]) == ([second], None)
    assert capture_error("solve few.csv --lottery none --seed 1").code == "conflict"
    file("seed = 1", "o.toml")
    assert solve_to_json(run, "few.csv --options o.toml --lottery none")["seed"] is None


def test_draw_is_independent_of_row_order(run):
    rng = random.Random(1)
    tables = {
        "form.csv": [["name", "choice 1", "choice 2"]],
        "seats.csv": [["post", "capacity", "group"]],
        "groups.csv": [["group", "capacity"], ["g", 10], ["h", 30]],
    }
    tables["form.csv"] += [[f"s{i}", *rng.sample("abcdefg", 2)] for i in range(30)]
    tables["seats.csv"] += [[post, "2-4", "gh"[post > "c"]] for post in "abcdefgij"]
    flags, results = "--capacities seats.csv --groups groups.csv --may-close --fill", set()
    for _ in range(4):
        for name, (header, *rows) in tables.items():
            write_csv(name, [header, *rng.sample(rows, len(rows))])
        for seed in 1, 2:
            stdout, _ = run(f"solve form.csv {flags} --seed {seed}")
            results.add((seed, frozenset(parse_pairs(stdout))))
    assert len(results) == len({pairs for _, pairs in results}) == 2


def test_chances_follow_the_lottery(run, backend):
    def get_placement_chances(flags):
        totals = Counter()
        for name, *_, chance in parse_rows(run(f"pairs few.csv --chances {flags}")[0]):
            totals[name] += float(chance)
        return [totals[name] for name in ("ann", "bob", "cy")]

    run(f"inspect few.csv --lottery even --backend {backend} -o o.toml")
    for flags in "", "--options o.toml":
        assert get_placement_chances(flags) == pytest.approx([2 / 3] * 3, abs=1e-4)
    assert get_placement_chances("--options o.toml --lottery uniform") == [0.75, 0.75, 0.5]
    for seed in range(4):
        stdout, stderr = run(f"solve few.csv --options o.toml --seed {seed}")
        assert stdout == run(f"solve few.csv --seed {seed}")[0]
        assert "warning" not in stderr


def find_seed_that_leaves_out_cy(lottery):
    project = rm.Project("few.csv", lottery=lottery)
    return next(seed for seed in range(50) if project.solve(seed).unplaced == ("cy",))


@pytest.mark.parametrize(
    ("lottery", "other_lottery", "chance"), [("uniform", "even", "50"), ("even", "uniform", "66.7")]
)
def test_letter_cites_only_the_lottery_that_drew(run, lottery, other_lottery, chance):
    def get_percentages(arguments):
        return set(re.findall(r"([\d.]+)%", run(f"explain few.csv {arguments} cy")[0]))

    flags = f"--lottery {lottery} --seed {find_seed_that_leaves_out_cy(lottery)}"
    for name in "a.xlsx", "a.csv":
        run(f"solve few.csv {flags} -o {name}")
    for arguments in "a.xlsx", f"a.xlsx --lottery {other_lottery}", f"a.csv {flags}":
        assert get_percentages(arguments) == {chance}
    assert get_percentages("a.csv") == set()


def test_letter_cites_no_lottery_after_input_order(run, file):
    file("name,choice 1\nann,x\nbob,x\ncy,x\n", "three.csv")
    file("seed = 1", "o.toml")
    run("solve three.csv --lottery none -o a.xlsx")
    for flags in "", "--options o.toml", "--seed 1":
        assert "%" not in run(f"explain three.csv a.xlsx cy {flags}")[0]


def test_recorded_seed_overrides_options_file(run, file):
    file("seed = 1", "o.toml")
    run("solve few.csv --options o.toml --seed 7 -o a.xlsx")
    assert rm.Project("few.csv", options="o.toml").read_allocation("a.xlsx").seed == 7


def test_edited_workbook_loses_seed_and_lottery(run):
    run(f"solve few.csv --seed {find_seed_that_leaves_out_cy('even')} -o a.xlsx")
    workbook = openpyxl.load_workbook("a.xlsx")
    sheet = workbook["Allocation"]
    sheet["B2"], sheet["B3"] = sheet["B3"].value, sheet["B2"].value
    workbook.save("a.xlsx")
    assert "%" not in run("explain few.csv a.xlsx cy")[0]
    assert list(capture_warnings("explain few.csv a.xlsx cy")) == ["draw-not-repeated"]


def test_unproven_allocation_gives_exit_code_3_only_in_check(run):
    rng = random.Random(1)
    rows = [[f"s{i}", *rng.sample("abcdefghijklmn", 3)] for i in range(30)]
    write_csv("teams.csv", [["name", "choice 1", "choice 2", "choice 3"], *rows])
    problem = "teams.csv --capacity 4-5 --may-close"
    assert solve_to_json(run, f"{problem} --seed 1 -o best.xlsx")["status"] == "optimal"
    assert "optimal: yes" in run(f"check {problem} best.xlsx")[0]

    problem += " --time-limit 0"
    document = solve_to_json(run, f"{problem} --seed 1 -o quick.xlsx")
    [caveat] = document["caveats"]
    assert document["status"] == "feasible"
    assert "optimal: not proven" in run(f"check {problem} best.xlsx", 3)[0]
    assert "not proven" in run(f"explain {problem} quick.xlsx s0")[0]
    run(f"report {problem} quick.xlsx -o report.html")
    assert caveat[:20] in Path("report.html").read_text("utf-8")


def test_letter_names_others_only_on_request(run, file):
    file("name,choice 1,choice 2\nann,x,y\nbob,x,\n", "form.csv")
    file("names = true", "names.toml")
    run("solve form.csv -o a.xlsx")
    for flags, names_bob in (
        ("", False),
        ("--names", True),
        ("--options names.toml", True),
        ("--options names.toml --no-names", False),
    ):
        assert ("bob" in run(f"explain form.csv a.xlsx ann {flags}")[0]) == names_bob
