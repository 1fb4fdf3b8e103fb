"""The flags for reading tables, the reader's errors as the command prints them, and inspect."""

import inspect
import json
import shutil
from pathlib import Path

import igraph
import networkx as nx
import openpyxl
import pytest

import nx_rankmax as rm
from nx_rankmax.project.options import format_flags, normalize_options
from nx_rankmax.project.reader_options import READER_OPTIONS

from ..cli_runner import capture_error, parse_pairs, parse_rows

TABLES = Path(__file__).parents[1] / "readwrite/tables"
CASES = json.loads((TABLES / "cases.json").read_text(encoding="utf-8"))
READABLE_CASES = [name for name, case in CASES.items() if case["ranks"]]


@pytest.fixture(autouse=True)
def _copy_tables(run):
    shutil.copytree(TABLES, ".", dirs_exist_ok=True)


def get_case_flags(name):
    options = dict(CASES[name]["options"])
    if "capacity" in options:
        options["capacities"] = options.pop("capacity")
    return " ".join(format_flags(normalize_options(options)))


def get_printed_flags(inspection):
    return inspection.splitlines()[-1].strip()


def test_every_keyword_of_read_table_has_flag():
    keywords = set(inspect.signature(rm.read_table).parameters) - {"path"}
    assert keywords == {spec.name for spec in READER_OPTIONS} - {"capacities", "supervisors"}


@pytest.mark.filterwarnings("ignore::nx_rankmax.readwrite.errors.TableWarning")
@pytest.mark.parametrize("name", READABLE_CASES)
def test_flags_and_options_file_of_inspect_reproduce_the_reading(run, name):
    inspection, _ = run(f"inspect {name} {get_case_flags(name)} -o options.toml")
    for flags in get_printed_flags(inspection), "--options options.toml":
        lines = run(f"inspect {name} {flags}")[0].splitlines()
        assert lines[1:-1] == inspection.splitlines()[1:-1]
    ranks = CASES[name]["ranks"]
    assert set(rm.Project(name, options="options.toml").instance.edges) == {
        (applicant, post, rank) for applicant in ranks for post, rank in ranks[applicant].items()
    }
    applicant, post_ranks = next(iter(ranks.items()))
    [line] = [line for line in inspection.splitlines() if line.startswith(f"  {applicant}: ")]
    assert all(post in line and f"(rank {rank})" in line for post, rank in post_ranks.items())


def test_one_choice_in_several_columns(run, file):
    file("name,C++,b,c\nann,x,,y\nbob,,y,x\n", "form.csv")
    inspection, _ = run("inspect form.csv --layout choices --columns 2+b c -o options.toml")
    assert "  bob: y (rank 1); x (rank 2)" in inspection
    assert "--columns 2+b c " in inspection
    assert "bob: y (rank 1)" in run("inspect form.csv --options options.toml")[0]
    assert "bob: x (rank 2)" in run("inspect form.csv --layout choices --columns C++ c")[0]


def test_input_summary_is_one_line_and_no_warning(run):
    [line] = run("count dutch_form.csv")[1].splitlines()
    assert line.startswith("dutch_form.csv: read choices by 'Nummer'")
    assert line.endswith("12 applicants, 5 posts; skipped 'Tijdstip', 'Groep'")


def test_ambiguous_table_lists_columns_and_flags_but_no_command(run, file):
    file("name,Art,Go\nann,1,2\nbob,2,1\n", "form.csv")
    _, stderr = run("solve form.csv", 2)
    assert ("--layout ranks" in stderr, "--layout scores" in stderr) == (True, True)
    assert ("layout=" in stderr, "nx-rankmax solve" in stderr) == (False, False)
    _, stderr = run("solve two_rounds.csv --capacity 12", 2)
    assert ("--columns" in stderr, "distinct" in stderr) == (True, True)
    assert "nx-rankmax solve" not in stderr + run("inspect dutch_form.csv")[0]


def test_encoding_error_names_flag(run, file):
    file("name,choice 1\nZoë,x\n".encode("cp1252"), "form.csv")
    assert "--encoding cp1252" in run("solve form.csv", 2)[1]
    assert parse_pairs(run("solve form.csv --encoding cp1252")[0]) == {("Zoë", "x")}


def test_min_score_admits_zero(run, file):
    file("name,x,y\nann,5,0\nbob,4,\n", "scores.csv")
    arguments = "solve scores.csv --layout scores --criterion maximum"
    assert len(parse_pairs(run(arguments)[0])) == 1
    assert parse_pairs(run(f"{arguments} --min-score 0")[0]) == {("ann", "y"), ("bob", "x")}


def test_veto_columns_constrain_filling(run, file):
    file("name,choice 1,never\nann,x,\nbob,x,y\ncy,x,y\n", "form.csv")
    file("post,capacity\nx,1\ny,2\n", "seats.csv")
    stdout, _ = run("solve form.csv --capacities seats.csv --veto-columns never --fill --seed 1")
    assert {name for name, post in parse_pairs(stdout) if post == "y"} <= {"ann"}


def test_skip_rows_takes_ranges(run, file):
    file("name,choice 1\n" + "".join(f"s{line},x\n" for line in range(2, 9)), "form.csv")
    stdout, _ = run("solve form.csv --skip-rows 3 5..7")
    assert [row[0] for row in parse_rows(stdout)] == ["s2", "s4", "s8"]


def test_hidden_applies_to_preferences_and_rules(run):
    for name, rows in (
        ("form.xlsx", [["name", "choice 1"], ["ann", "x"], ["bob", "y"], ["cy", "z"]]),
        ("never.xlsx", [["applicant", "post"], ["ann", "x"], ["bob", "y"], ["cy", "y"]]),
    ):
        workbook = openpyxl.Workbook()
        for row in rows:
            workbook.active.append(row)
        workbook.active.row_dimensions[4 if name == "form.xlsx" else 3].hidden = True
        workbook.save(name)
    assert "--hidden skip" in run("solve form.xlsx", 2)[1]
    assert len(parse_pairs(run("solve form.xlsx --hidden read")[0])) == 3
    assert parse_pairs(run("solve form.xlsx --hidden read --forbid never.xlsx")[0]) == {("cy", "z")}
    stdout, _ = run("solve form.xlsx --hidden skip --forbid never.xlsx --ignore-unknown")
    assert parse_pairs(stdout) == {("bob", "y")}


@pytest.mark.parametrize(
    ("arguments", "first_applicant"),
    [
        ("two_name_columns.csv --applicant-column 2 1", "l0 f0"),
        ("--applicant-column 2 --applicant-column 1 two_name_columns.csv", "l0 f0"),
        ("--applicant-column Nummer dutch_form.csv", "s1"),
    ],
)
def test_applicant_columns_before_or_after_file(run, arguments, first_applicant):
    assert parse_rows(run(f"solve {arguments}")[0])[0][0] == first_applicant


@pytest.mark.parametrize("flag", ["", "--highest-first"])
def test_boolean_priority_puts_yes_first(run, file, flag):
    file("name,choice 1,need\nann,x,\nbob,x,yes\ncy,x,no\n", "form.csv")
    assert parse_pairs(run(f"solve form.csv --priority-column need {flag}")[0]) == {("bob", "x")}


def test_inspect_transposed_table_without_header(run, file):
    file("ann,bob,cy\nx,y,x\ny,x,z\n", "form.csv")
    file("x\ny\nz\n", "seats.csv")
    flags = "--layout choices --transpose --header-rows 0 --capacities seats.csv"
    inspection, _ = run(f"inspect form.csv {flags}")
    assert "\nseats.csv: read " in inspection
    stdout, _ = run(f"solve form.csv {get_printed_flags(inspection)}")
    assert [row[0] for row in parse_rows(stdout)] == ["ann", "bob", "cy"]


def test_unread_minimums_name_flag(run, file):
    file("name,choice 1,choice 2\nann,x,y\nbob,x,y\n", "form.csv")
    file("post,seats,group\nx,2,Kim\ny,2,Lee\n", "seats.csv")
    file("group,seats,min\nKim,2,0\nLee,2,2\n", "groups.csv")
    arguments = "solve form.csv --capacities seats.csv --groups groups.csv"
    assert "--minimum-column" in run(arguments)[1]
    assert parse_pairs(run(f"{arguments} --minimum-column min")[0]) == {("ann", "y"), ("bob", "y")}


def test_capacity_and_quota_take_ranges(run):
    problem = "no_header.csv --capacity"
    posts = [post for _, post in parse_pairs(run(f"solve {problem} 2-12")[0])]
    assert min(map(posts.count, ["Atlas", "Bridge", "Comet", "Delta", "Echo"])) == 2
    assert len(parse_pairs(run(f"solve {problem} 12 --quota 2..2")[0])) == 24
    assert len(parse_pairs(run(f"solve {problem} inf")[0])) == 12
    assert capture_error(f"solve {problem} 5-3").option == "capacity"


def test_graphml_ranges_and_defaults(run):
    G = nx.DiGraph([("a", "x", {"rank": 1}), ("a", "y", {}), ("b", "x", {"rank": 1})])
    G.graph = {"node_default": {"capacity": "1"}, "edge_default": {"rank": 2}}
    G.nodes["x"]["capacity"], G.nodes["y"]["capacity"] = "2", "1-3"
    text = "\n".join(nx.generate_graphml(G))
    for variant in text, text.replace('for="edge"', 'for="all"'):
        Path("g.graphml").write_text(variant)
        assert run("solve g.graphml")[0] == "applicant,post,rank\na,y,2\nb,x,1\n"


def test_graphml_from_igraph(run):
    graph = igraph.Graph.Bipartite([True, False, False, True], [(0, 1), (0, 2), (1, 3)])
    graph.vs["name"], graph.es["rank"] = ["x", "ann", "bob", "y"], [1, 1, 2]
    graph.vs[0]["capacity"] = 1
    graph.write_graphml("g.graphml")
    assert run("solve g.graphml")[0] == "applicant,post,rank\nann,y,2\nbob,x,1\n"


def test_graphml_over_size_limit_is_rejected(run):
    Path("g.graphml").write_text("<edge/>" * (10**6 + 1))
    assert "1,000,000" in run("solve g.graphml", 2)[1]
