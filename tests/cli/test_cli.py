"""The subcommands on small inputs, their exit codes, and the streams."""

import csv
import errno
import json
import os
import re
import subprocess
import sys
from decimal import Decimal
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import openpyxl
import pytest

import nx_rankmax as rm
from nx_rankmax.cli.commands import COMMANDS
from nx_rankmax.cli.parser import SUBCOMMANDS
from nx_rankmax.utils.kernels import describe_kernels

from ..cli_runner import write_csv
from ..examples import FIGURE_1

FILES = {
    "form.csv": "name,choice 1,choice 2\nann,x,y\nbob,x,\ncy,x,y\n",
    "unique.csv": "name,choice 1,choice 2\nann,x,y\nbob,,x\n",
    "seats.csv": "post,capacity,group\nx,2,g\ny,1,g\n",
    "groups.csv": "group,capacity\ng,2\n",
    "bids.soi": "# NUMBER ALTERNATIVES: 1\n# ALTERNATIVE NAME 1: Project 0\n3: 1\n",
    "limits.dat": "Supervisor,Capacity,Projects\nKim,2,0\n",
}


def solve_to_json(run, arguments):
    return json.loads(run(f"solve {arguments} --json")[0])


def write_dense_graph():
    G = nx.bipartite.random_graph(40, 40, 0.8, seed=1)
    nx.set_edge_attributes(G, 1, "rank")
    nx.write_graphml(G, "dense.graphml")


def test_demo_help_and_version(run):
    assert "Count of rank-maximal matchings: 6" in run("demo")[0]
    assert run("--version")[0] == f"nx-rankmax {rm.__version__} (kernels: {describe_kernels()})\n"
    assert set(SUBCOMMANDS) == {"demo", *COMMANDS}
    for command in "", *SUBCOMMANDS:
        assert f"examples:\n  nx-rankmax {command}" in run(f"{command} --help")[0]


def test_help_imports_neither_numpy_nor_networkx():
    code = (
        "import atexit, sys; from nx_rankmax.cli import main; "
        "atexit.register(lambda: print({'numpy', 'networkx'} & set(sys.modules), file=sys.stderr));"
        "main(['solve', '--help'])"
    )
    process = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (process.returncode, process.stderr) == (0, "set()\n")


def test_solve_writes_csv(run, backend):
    stdout, stderr = run(f"solve unique.csv --backend {backend}")
    assert stdout == "applicant,post,rank\nann,x,1\nbob,,\n"
    assert "rank 1: 1\n  unplaced: 1\n" in stderr
    stdout, _ = run(f"solve unique.csv --backend {backend} --criterion generous-maximum")
    assert stdout == "applicant,post,rank\nann,y,2\nbob,x,2\n"


@pytest.mark.parametrize(
    "arguments",
    [
        "form.csv --capacities seats.csv --groups groups.csv",
        "bids.soi --capacity 3 --supervisors limits.dat",
    ],
)
def test_solve_applies_group_capacities(run, arguments):
    document = solve_to_json(run, arguments)
    assert (document["signature"], len(document["unplaced"])) == ([{"rank": 1, "count": 2}], 1)


def test_seeds_reach_every_optimum_reproducibly(run):
    results = {run(f"solve form.csv --lottery uniform --seed {seed}")[0] for seed in range(30)}
    assert len(results) == 4
    assert run("solve form.csv --seed 0") == run("solve form.csv --seed 0")


def test_solve_popular(run):
    document = solve_to_json(run, "form.csv --popular")
    assert (document["unplaced"], document["seed"], document["lottery"]) == (["bob"], None, None)
    assert document["signature"] == [{"rank": 1, "count": 1}, {"rank": 2, "count": 1}]
    assert document["allocation"][1] == {"applicant": "bob", "post": None, "rank": None}
    nx.write_graphml(FIGURE_1.to_graph(), "figure.graphml")
    stdout, stderr = run("solve figure.graphml --popular", 1)
    assert (stdout, "is popular" in stderr) == ("", True)


def test_graphml_node_default_sets_capacity(run):
    G = nx.DiGraph((name, post, {"rank": 1}) for name, post in zip("abcd", "xxyy"))
    G.nodes["y"]["capacity"] = 1
    G.graph["node_default"] = {"capacity": 2}
    nx.write_graphml(G, "g.graphml")
    assert run("count g.graphml")[0] == "2\n"
    assert solve_to_json(run, "g.graphml")["signature"] == [{"rank": 1, "count": 3}]


def test_pairs(run):
    assert run("pairs unique.csv")[0] == "applicant,post,rank,forced\nann,x,1,yes\n"
    assert run("pairs form.csv --chances --lottery uniform")[0].splitlines()[:4] == [
        "applicant,post,rank,forced,probability",
        "ann,x,1,no,0.25",
        "ann,y,2,no,0.5",
        "bob,x,1,no,0.5",
    ]


@pytest.mark.slow
def test_count_is_exact_or_labelled_as_estimate(run, file):
    assert run("count form.csv")[0] == "4\n"
    file("id,choice 1\n" + "".join(f"{i},p{i // 2}\n" for i in range(30000)), "big.csv")
    assert Decimal(run("count big.csv")[0]) == 2**15000
    write_dense_graph()
    assert "(proven estimate; 95% interval" in run("count dense.graphml")[0]


def test_count_takes_epsilon_and_announces_estimation(run):
    write_dense_graph()
    stdout, stderr = run("count dense.graphml --epsilon 0.5")
    assert re.search("nx-rankmax: note: .*50%", stderr)
    low, high = map(float, re.search(r"interval (\S+) to (\S+)\)", stdout).groups())
    assert high / low > 1.5
    assert "note" not in run("count form.csv")[1]


@pytest.mark.parametrize(
    ("rows", "flags", "code", "verdict"),
    [
        ("ann,x\ncy,y", "--popular", 0, "valid: yes\noptimal: yes\npopular: yes\n"),
        ("bob,x\ncy,y", "", 0, "valid: yes\noptimal: yes\npopular: no"),
        ("bob,x\ncy,y", "--popular", 1, "valid: yes\noptimal: yes\npopular: no"),
        ("ann,x", "", 1, "valid: yes\noptimal: no"),
        ("ann,x\nbob,x", "", 1, "valid: no"),
        ("bob,y", "", 1, "valid: no"),
        ("anne,x", "", 1, "valid: no; submitted.csv, line 2"),
    ],
)
def test_check_verdict_and_alternative(run, file, rows, flags, code, verdict):
    file(f"applicant,post\n{rows}\n", "submitted.csv")
    stdout, _ = run(f"check form.csv submitted.csv {flags}", code)
    assert stdout.startswith(verdict)
    assert ("applicant,post,rank\n" in stdout) == bool(code)
    if ": no" in stdout:
        run(f"check form.csv submitted.csv {flags} -o better.csv", code)
        assert "optimal: yes" in run("check form.csv better.csv")[0]


@pytest.mark.parametrize("problem", ["bids.soi", "form.csv --quota 2", "odd.graphml"])
@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_check_reads_output_of_solve(run, name, problem):
    names = ["=1+1", "'=1+1", "@x", "-5", "7.0", "7", 'a,"b"', " Zoë", "zoë"]
    nx.write_graphml(nx.DiGraph((a, f"{a}+", {"rank": 1}) for a in names), "odd.graphml")
    assert run(f"solve {problem} -o {name}")[0] == ""
    assert run(f"check {problem} {name}")[0].startswith("valid: yes\noptimal: yes\n")


def test_formulas_are_written_as_text(run, file):
    file("name,choice 1\n=1+1,+x\n", "risky.csv")
    assert list(csv.reader(run("solve risky.csv")[0].splitlines()))[1] == ["'=1+1", "'+x", "1"]
    run("solve risky.csv -o out.xlsx")
    cell = openpyxl.load_workbook("out.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_control_characters_are_escaped_in_every_output(run):
    rows = [["a\x1b[2J", "p\x9b", "q\x07"], ["b\uffff", "p\x9b"], ["c\x7f", "p\x9b"]]
    write_csv("odd.csv", [["name", "choice 1", "choice 2"], *rows, ["d_x0041_", "r"]])
    run("solve odd.csv -o a.csv")
    outputs = [Path("a.csv").read_text("utf-8")]
    for arguments in (
        "solve odd.csv --json -o a.xlsx --plot a.svg",
        "solve odd.csv --plot b.svg --plot-kind loads",
        "check odd.csv a.csv",
        "check odd.csv a.xlsx",
        "posts odd.csv a.xlsx",
        "pairs odd.csv",
        "inspect odd.csv",
        "explain odd.csv a.xlsx c\x7f --names",
    ):
        outputs += run(arguments)
    outputs += run("solve \x1b.csv", 2) + run("solve odd.csv --\x1b", 2)
    assert not re.search("[\x00-\x09\x0b-\x1f\x7f-\x9f\uffff]", "".join(outputs))
    assert json.loads(outputs[1])["allocation"][1]["applicant"] == "b\uffff"
    assert openpyxl.load_workbook("a.xlsx")["Allocation"]["A3"].value == r"b\uffff"
    for name in "a.svg", "b.svg":
        ElementTree.parse(name)


def test_missing_extra_names_the_package(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "pip install openpyxl" in run("solve form.csv -o out.xlsx", 2)[1]


def test_closed_pipe_exits_silently():
    read_end, write_end = os.pipe()
    os.close(read_end)
    process = subprocess.run(
        [sys.executable, "-m", "nx_rankmax", "demo"], stdout=write_end, stderr=subprocess.PIPE
    )
    os.close(write_end)
    assert (process.returncode, process.stderr) == (141, b"")


def test_einval_counts_as_closed_pipe(run, monkeypatch):
    def raise_einval(data):
        raise OSError(errno.EINVAL, "Invalid argument")

    with monkeypatch.context() as patch:
        patch.setattr(sys.stdout.buffer, "write", raise_einval)
        run("demo", 141)


@pytest.mark.slow
def test_wpi_2017_needs_only_reader_flags_and_gives_no_warning(run, data):
    directory = data / "wpi/2017"
    problem = f"{directory}/student_preference.csv --layout scores"
    problem += f" --capacities {directory}/project_capacity.csv"
    stdout, stderr = run(f"solve {problem} --json -o result.xlsx")
    document = json.loads(stdout)
    assert (document["status"], document["lottery"]) == ("optimal", "even")
    assert (len(document["allocation"]), "caveats" in document) == (928, False)
    assert "warning" not in stderr + run(f"check {problem} result.xlsx")[1]
