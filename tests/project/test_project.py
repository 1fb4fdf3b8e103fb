"""`Project` gives the results of the command, and of an Allocator that is built by hand."""

import pickle
import random
import shutil
from pathlib import Path

import networkx as nx
import pytest

import nx_rankmax as rm
from nx_rankmax.project.errors import OptionError, OutputError

from ..cli_runner import parse_rows, write_csv

EXAMPLES = Path(__file__).parents[2] / "docs/examples"
YEARS = {f"s{i}": 1 + i % 3 for i in range(30)}
KEPT_PAIRS, REQUIRED_PAIRS = [(f"s{i}", f"p{i % 8}") for i in range(0, 30, 3)], [("s1", "p7")]
ARGUMENTS = "--options o.toml --capacities projects.csv"


@pytest.fixture
def project(run, file):
    shutil.copytree(EXAMPLES, ".", dirs_exist_ok=True)
    file("carry = ['supervisor']\nseed = 2026\n", "o.toml")
    return rm.Project(Path("form.csv"), options=Path("o.toml"), capacities="projects.csv")


def test_attributes(project):
    expected = rm.read_table("form.csv", capacity="projects.csv")
    assert (project.instance.edges, project.instance.capacities) == (
        expected.edges,
        expected.capacities,
    )
    assert project.allocator.solve(2026) == project.solve()
    assert (project.schema.layout, tuple(project.schema.columns)) == ("choices", (3, 4, 5))
    assert project.options["seed"] == 2026
    assert project.solve(seed=5).seed == 5


def test_outputs_equal_those_of_the_command(run, project):
    allocation = project.solve()
    stdout, stderr = run(f"solve form.csv {ARGUMENTS}")
    assert stderr == f"{project.format_inputs()}\n{project.format_summary(allocation)}"
    project.write_allocation(allocation, "a.csv")
    assert Path("a.csv").read_text() == stdout
    assert project.format_json(allocation) == run(f"solve form.csv {ARGUMENTS} --json")[0]
    assert project.format_inspection() == run(f"inspect form.csv {ARGUMENTS}")[0]

    project.write_allocation(allocation, "a.xlsx")
    operands = f"form.csv a.xlsx {ARGUMENTS}"
    assert project.format_letter(allocation, "S3") == run(f"explain {operands} s3")[0]
    assert project.check_allocation("a.xlsx").text == run(f"check {operands}")[0]
    project.write_report(allocation, "report.html")
    assert Path("report.html").read_text("utf-8") == run(f"report {operands}")[0]

    rows = [list(map(str, row.values())) for row in project.compare_criteria()]
    assert rows == parse_rows(run(f"compare form.csv {ARGUMENTS}")[0])
    project.write_options("python.toml")
    run(f"inspect form.csv {ARGUMENTS} -o command.toml")
    assert Path("python.toml").read_text() == Path("command.toml").read_text()


def test_read_allocation_is_checked_and_has_stored_seed(project, file):
    project.write_allocation(allocation := project.solve(7), "a.xlsx")
    stored = rm.Project("form.csv", capacities="projects.csv").read_allocation("a.xlsx")
    assert (stored, stored.seed, stored.lottery) == (allocation, 7, "even")
    file("applicant,post\ns1,Robots\ns2,Robots\ns3,Robots\n", "full.csv")
    assert project.read_allocation("full.csv").status == "invalid"
    with pytest.raises(nx.NetworkXError, match=r"full\.csv fails the check"):
        project.read_allocation("full.csv", require="valid")


def test_promotion_equals_that_of_the_command_also_after_pickling(run, project):
    project.write_allocation(project.solve(), "a.xlsx")
    options = {"options": "o.toml", "capacities": "projects.csv", "keep": "a.xlsx", "promote": True}
    with pytest.warns(UserWarning, match="'s1'"):
        first, second = (rm.Project("dropout.csv", **options) for _ in range(2))
    allocation = pickle.loads(pickle.dumps(first.solve()))
    _, stderr = run(f"solve dropout.csv {ARGUMENTS} --keep a.xlsx --promote")
    assert stderr.endswith(second.format_summary(allocation))
    assert allocation.signature[1] == 4


@pytest.mark.parametrize(
    ("method", "name"),
    [
        ("write_allocation", "a.csv"),
        ("write_report", "a.html"),
        ("write_plot", "a.svg"),
        ("write_options", "a.toml"),
    ],
)
def test_writers_need_force_to_replace(project, file, method, name):
    arguments = [name] if method == "write_options" else [project.solve(), name]
    file("published", name)
    with pytest.raises(OutputError, match="force=True"):
        getattr(project, method)(*arguments)
    assert Path(name).read_text() == "published"
    getattr(project, method)(*arguments, force=True)
    assert Path(name).read_bytes() != b"published"


def test_input_is_never_replaced(project):
    with pytest.raises(OutputError) as caught:
        project.write_allocation(project.solve(), "projects.csv", force=True)
    assert caught.value.code == "input"


def test_messages_spell_options_as_keywords(project):
    with pytest.raises(OptionError, match=r"^runs_in: .* Set rounds "):
        rm.Project("form.csv", runs_in="when").solve()
    with pytest.raises(OptionError, match="'may_close'"):
        rm.Project("form.csv", mayclose=True)
    with pytest.raises(OptionError, match="expected a path"):
        rm.Project(project.instance)


def write_random_tables(capacity):
    rng, rows = random.Random(1), []
    for name, year in YEARS.items():
        choices = list(dict.fromkeys(f"p{int(8 * rng.random() ** 2)}" for _ in range(3)))
        rows.append([name, year, *(choices if name not in ("s7", "s8") else [])])
    write_csv("form.csv", [["name", "year", "choice 1", "choice 2", "choice 3"], *rows])
    write_csv("seats.csv", [["post", "capacity"], *([f"p{i}", capacity] for i in range(8))])
    write_csv("keep.csv", [["applicant", "post", "rank"], *([*pair, None] for pair in KEPT_PAIRS)])
    write_csv("require.csv", [["applicant", "post"], *REQUIRED_PAIRS])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*no choices")
@pytest.mark.parametrize(
    ("capacity", "flags", "options"),
    [
        ("3", "", {}),
        ("3", "--lottery uniform", {"lottery": "uniform"}),
        ("4", "--fill", {"fill": True}),
        ("2-5", "--criterion minimum-cost", {"criterion": "minimum-cost"}),
        ("4-6", "--may-close", {"may_close": True}),
        ("3", "--priority-column year", {"criterion": ["rank-maximal", rm.Priority(YEARS)]}),
        (
            "4",
            "--keep keep.csv --require require.csv --fill",
            {"criterion": [rm.Require(REQUIRED_PAIRS), rm.Keep(KEPT_PAIRS)], "fill": True},
        ),
        ("3-4", "--fill --may-close", {"fill": True, "may_close": True}),
        (
            "4",
            "--rounds 2 --per-post year --per-post-limit 2 --fill",
            {"criterion": rm.PerPost(YEARS, 2), "rounds": 2, "fill": True},
        ),
    ],
)
def test_command_draws_as_allocator_does(run, capacity, flags, options):
    write_random_tables(capacity)
    allocator = rm.Allocator(rm.read_table("form.csv", capacity="seats.csv"), **options)
    outputs = [
        run(f"solve form.csv --capacities seats.csv {flags} --seed {i}")[0] for i in range(3)
    ]
    for seed, stdout in enumerate(outputs):
        rows = allocator.solve(seed).rows
        assert parse_rows(stdout) == [["" if x is None else str(x) for x in row] for row in rows]
    assert len(set(outputs)) > 1


@pytest.mark.parametrize(
    ("options", "phrase"), [({"popular": True}, "in a vote"), ({"lottery": "none"}, "input order")]
)
def test_summary_cites_only_the_selection_that_gives_the_allocation(run, file, options, phrase):
    # Any applicant may get x, but the vote prefers the allocations in which Cy does not.
    file(
        "applicant,post,rank\nAnn,x,1\nAnn,y,2\nBob,x,1\nBob,y,2\nBob,z,3\nCy,x,1\nCy,z,3\n",
        "a.csv",
    )
    project = rm.Project("a.csv", **options)
    assert phrase in project.format_summary(project.solve())
    cited = {}
    for posts in ["xyz", "yxz", "yzx"]:
        rows = "".join(f"{name},{post}\n" for name, post in zip(["Ann", "Bob", "Cy"], posts))
        project = rm.Project("a.csv", **options)
        allocation = project.read_allocation(file(f"applicant,post\n{rows}", "b.csv"))
        assert allocation.is_optimal
        is_popular = project.allocator.vote(allocation)[0] == 0
        expected = is_popular if "popular" in options else allocation.pairs == project.solve().pairs
        cited[posts] = phrase in project.format_summary(allocation)
        assert cited[posts] == expected
    assert set(cited.values()) == {True, False}
