"""Output files: formats, atomic replacement, and protection of existing files."""

import os
import stat
import tomllib
from pathlib import Path

import openpyxl
import pytest

import nx_rankmax as rm

from ..cli_runner import capture_error, write_csv

FILES = {
    "form.csv": "name,email,year,choice 1,choice 2\n"
    "ann,a@x.org,1,x,y\nbob,b@x.org,3,x,\ncy,=c@x.org,2,x,y\ndee,d@x.org,4,x,\n",
    "seats.csv": "post,capacity,supervisor\nx,1,Kim\ny,1,Kim\nz,2,Zoë\n",
    "pairs.csv": "applicant,post,cost\nann,x,1\ncy,y,1\n",
    "bids.soi": "# NUMBER ALTERNATIVES: 1\n# ALTERNATIVE NAME 1: Project 0\n3: 1\n",
}
PROBLEM = "form.csv --capacities seats.csv"


def read_sheets(name):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(name)}


def read_directory():
    return {path: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ("solve form.csv -o", "old.csv"),
        ("solve form.csv -o", "old.xlsx"),
        ("solve form.csv -o new.csv --plot", "old.svg"),
        ("inspect form.csv -o", "old.toml"),
        ("compare form.csv -o", "old.csv"),
        ("pairs form.csv -o", "old.csv"),
        ("posts form.csv pairs.csv -o", "old.csv"),
        ("report form.csv pairs.csv -o", "old.html"),
    ],
)
def test_existing_file_needs_force(run, file, monkeypatch, arguments, name):
    file("published", name)
    before = read_directory()
    with monkeypatch.context() as patch:
        for method in "solve", "check", "possible_pairs":  # the error must precede any solve
            patch.setattr(rm.Allocator, method, None)
        assert capture_error(f"{arguments} {name}").code == "exists"
        assert "--force" in run(f"{arguments} {name}", 2)[1]
    assert read_directory() == before
    run(f"{arguments} {name} --force")
    assert Path(name).read_bytes() != b"published"


def test_check_does_not_replace_existing_file(run, file):
    file("published", "old.csv")
    file("applicant,post\nann,y\n", "poor.csv")
    assert capture_error("check form.csv poor.csv -o old.csv").code == "exists"
    assert capture_error("check form.csv poor.csv -o poor.csv --force").code == "input"


def test_force_in_options_file_applies_only_to_solve(run, file):
    file("output = 'out.csv'\nforce = true\n", "o.toml")
    for _ in range(2):
        run("solve form.csv --options o.toml")
    assert capture_error("pairs form.csv --options o.toml -o out.csv").code == "exists"


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        *((f"-o out.{suffix}", "suffix") for suffix in ("pdf", "html", "docx", "png", "xls")),
        *((f"-o out.{suffix}", "suffix") for suffix in ("ods", "json", "tsv", "toml")),
        ("-o old.csv --plot picture.doc", "suffix"),
        ("-o old.csv --plot nowhere/a.png", "directory"),
        ("-o .", "directory"),
        ("-o ./form.csv", "input"),
        ("-o link.csv", "input"),
        ("--capacities seats.csv -o seats.csv", "input"),
        *((f"--{flag} pairs.csv -o pairs.csv", "input") for flag in ("keep", "require", "costs")),
        ("--forbid pairs.csv -o pairs.csv", "input"),
    ],
)
def test_invalid_output_is_rejected_even_with_force(run, file, arguments, code):
    file("published", "old.csv")
    os.link("form.csv", "link.csv")
    before = read_directory()
    assert capture_error(f"solve form.csv {arguments} --force").code == code
    assert read_directory() == before


def test_inspect_updates_its_options_file_only_with_force_and_keeps_every_key(run, file):
    file("fill = true\ncarry = ['email']\noutput = 'out.csv'\nnames = false", "o.toml")
    arguments = "inspect form.csv --options o.toml --forbid pairs.csv -o o.toml"
    assert capture_error(arguments).code == "exists"
    run(f"{arguments} --force")
    expected = {"fill": True, "carry": ["email"], "output": "out.csv", "names": False}
    document = tomllib.loads(Path("o.toml").read_text())
    assert document.items() >= {**expected, "forbid": "pairs.csv", "layout": "choices"}.items()
    assert "force" not in document


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing.csv", "missing.csv"),
        ("form.csv --capacity -1", "--capacity: "),
        ("form.csv --seed 1 --popular", "--popular is not allowed with --seed"),
        ("form.csv --popular --quota 2", "one post"),
        ("form.csv --supervisors seats.csv", "--supervisors: "),
        ("bids.soi --layout ranks", "--layout: does not apply"),
        ("broken.graphml", "GraphML"),
    ],
)
def test_bad_input_prints_one_line_and_changes_no_file(run, file, arguments, message):
    file("published", "old.csv")
    file("<graph", "broken.graphml")
    before = read_directory()
    stdout, stderr = run(f"solve {arguments} -o old.csv --force", 2)
    assert (stdout, stderr.count("\n"), message in stderr) == ("", 1, True), stderr
    assert read_directory() == before


@pytest.mark.skipif(os.name != "posix", reason="needs Unix permissions and devices")
def test_temporary_file_is_sibling_with_ordinary_permissions(run, monkeypatch):
    renames, replace = [], os.replace
    monkeypatch.setattr(os, "replace", lambda *paths: (renames.append(paths), replace(*paths)))
    run("solve form.csv -o out.csv")
    run(f"solve form.csv -o {os.devnull}")
    assert [source.parent == target.parent for source, target in renames] == [True]
    assert os.stat("out.csv").st_mode == os.stat("form.csv").st_mode
    os.chmod("out.csv", 0o600)
    run("solve form.csv -o out.csv --force")
    assert stat.S_IMODE(os.stat("out.csv").st_mode) == 0o600


def test_failed_rename_leaves_directory_unchanged(run, monkeypatch):
    def deny_access(*paths):
        raise PermissionError(13, "Access is denied")

    before = read_directory()
    monkeypatch.setattr(os, "replace", deny_access)
    error = capture_error("solve form.csv -o seats.csv --force")
    assert (error.path, error.cause) == ("seats.csv", "Access is denied")
    assert read_directory() == before


def test_carried_columns_and_byte_order_mark(run):
    flags = "--capacities seats.csv --priority-column year --fill --carry email supervisor"
    run(f"solve form.csv {flags} -o plain.csv")
    run(f"solve form.csv {flags} -o marked.csv --bom")
    assert Path("marked.csv").read_bytes() == b"\xef\xbb\xbf" + Path("plain.csv").read_bytes()
    assert Path("plain.csv").read_text("utf-8").splitlines()[:4] == [
        "applicant,post,rank,email,supervisor",
        "ann,x,1,a@x.org,Kim",
        "bob,z,,b@x.org,Zoë",
        "cy,y,2,'=c@x.org,Kim",
    ]
    run(f"check form.csv marked.csv {flags}")


def test_allocation_is_utf_8_whatever_the_input_encoding(run, file):
    file("name,choice 1\nŁukasz,Šachy\n".encode("cp1250"), "polish.csv")
    file("applicant,post\nŁukasz,Šachy\n".encode("cp1250"), "typed.csv")
    run("solve polish.csv --encoding cp1250 -o out.csv")
    run("check polish.csv out.csv --encoding cp1250 --require typed.csv")
    error = capture_error("check polish.csv typed.csv --encoding cp1250")
    assert (error.file, error.code, error.remedies) == ("typed.csv", "encoding", ())


def test_workbook_sheets(run):
    seed = 10**18 + 1
    run(f"solve {PROBLEM} --priority-column year --carry email --seed {seed} -o out.xlsx")
    sheets = read_sheets("out.xlsx")
    assert list(sheets) == ["Allocation", "Posts", "Summary", "Metadata"]
    assert sheets["Allocation"][1] == ("ann", "x", 1, "a@x.org")
    assert sheets["Posts"][2] == ("y", None, 0, 1, 1, 0, 0, "cy", "=c@x.org")
    items = dict(sheets["Summary"])
    assert (items["criterion"], items["seed"]) == ("rank-maximal,priority", str(seed))
    assert rm.__version__ in items["version"]
    run(f"check form.csv out.xlsx {items['flags']}")
    for sheet in openpyxl.load_workbook("out.xlsx"):
        assert sheet.freeze_panes == "A2"
        assert sheet.column_dimensions["A"].width >= max(len(c.value or "") for c in sheet["A"])
        assert "f" not in {cell.data_type for row in sheet for cell in row}


def test_workbook_truncates_list_that_exceeds_cell_limit(run):
    names = [f"{'n' * 99}{index}" for index in range(400)]
    write_csv("big.csv", [["name", "choice 1"], *([name, "x"] for name in names)])
    run("solve big.csv --capacity 400 -o out.xlsx")
    sheets = read_sheets("out.xlsx")
    assert len(sheets["Allocation"]) == 401
    assert "Allocation" in sheets["Posts"][1][-1]


def test_plot_format_follows_suffix(run):
    run("solve form.csv --plot a.png")
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "label"),
    [
        ("", "has none"),
        ("--capacities seats.csv", "free seats"),
        ("--capacities seats.csv --fill", "not listed"),
        ("--capacities seats.csv --fill --plot-kind matching", "not listed"),
        ("--plot-kind signature", "Pairs at each rank"),
    ],
)
def test_default_plot_kind_depends_on_problem(run, flags, label):
    run(f"solve form.csv --plot a.svg {flags}")
    assert f"<!-- {label} -->" in Path("a.svg").read_text("utf-8")
