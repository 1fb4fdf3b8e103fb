"""`read_table` from end to end: layouts, dialects, warnings, invalid input and size limits."""

import logging

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nx_rankmax as rm
from nx_rankmax.readwrite import preferences, sheets
from nx_rankmax.readwrite.formats import grid
from nx_rankmax.readwrite.inference import schema
from nx_rankmax.readwrite.parsing import applicants, posts
from nx_rankmax.readwrite.tables import load_table

from .helpers import (
    assert_reads_or_raises,
    build_workbook,
    corrupt_bytes,
    encode_workbook,
    format_csv,
    get_ranks,
    read_error,
    read_ranks,
    try_read,
)

CHOICES = "name,1st choice,2nd choice\nZoë,Chess,Go\nBob,Chess,\nCy,,Go\n"
MATRIX = "name,Chess,Go\nZoë,1,2\nBob,1,\nCy,,2\n"
RANKS = {"Zoë": {"Chess": 1, "Go": 2}, "Bob": {"Chess": 1}, "Cy": {"Go": 2}}
WORKBOOK = encode_workbook(build_workbook(S=[line.split(",") for line in CHOICES.splitlines()]))


def replace_headings(headings):
    return CHOICES.replace("1st choice,2nd choice", headings)


@pytest.mark.parametrize(
    ("content", "layout"),
    [
        (CHOICES, None),
        (replace_headings("Choice 1,choice2"), None),
        (replace_headings("Your first preference,Second project choice"), None),
        (replace_headings("0,1"), None),
        (replace_headings("best,next"), "choices"),
        (replace_headings("Project 1,Project 2"), None),
        (replace_headings("Top choice,Second choice"), None),
        (replace_headings("Rank them [1st],Rank them [2nd]"), None),
        (replace_headings("1st choice,2nd choice,Reason for 1st choice"), None),
        ("Timestamp,Email," + CHOICES.replace("\n", "\n1,x@y,")[:-6], None),
        ("Choice 2,Student,Choice 1\nGo,Zoë,Chess\n,Bob,Chess\nGo,Cy\n", None),
        ("name,Rank the clubs\nZoë,Chess;Go;\nBob,Chess;\nCy,;Go;\n", None),
        ("id,Rank (1 = best) [Chess],Rank (1 = best) [Go]\nZoë,1 (best),2\nBob,1,\nCy,,2\n", None),
        (MATRIX, "ranks"),
        (MATRIX.replace("name", ""), "ranks"),
        (MATRIX.replace("Chess,Go", "Rank the projects [Chess],Rank the projects [Go]"), None),
        ("name,Rank [Chess],Rank [Go]\nZoë,1st choice,2nd\nBob,First,\nCy,,2.0\n", None),
        ("name,Chess,Go\nZoë,9,0.5\nBob,9.0,0\nCy,,.5\n", "scores"),
        ("name;Chess;Go\nZoë;1,5;0,5\nBob;1,50;0,0\nCy;;0,5\n", "scores"),
        ("name;Chess;Go\nZoë;1.200,5;\uff17\nBob;1 200,5;0\nCy;;7\n", "scores"),
        ("applicant,post,rank\nZoë,Chess,1\nZoë,Go,2\nBob,Chess,1\nCy,Go,2\n", None),
        ("who,what,place\nZoë,Chess,1\nZoë,Go,2\nBob,Chess,1\nCy,Go,2\n", "edges"),
    ],
)
def test_read_table_accepts_every_layout(content, layout):
    assert read_ranks(content, layout=layout) == RANKS


@pytest.mark.parametrize(
    "content",
    [
        *(CHOICES.encode(encoding) for encoding in ("utf-8-sig", "utf-16")),
        *(CHOICES.replace(",", other) for other in (";", "\t", "|", " , ", ",\xa0")),
        *(
            CHOICES.replace("\n", end).encode()
            for end in ("\r\n", "\r", "\n\n", ",,\n", "\n , ,\n")
        ),
        "sep=;\n" + CHOICES.replace(",", ";"),
        "\n" + "".join(f",{line}\n" for line in CHOICES.splitlines()),
        CHOICES.replace("ë", "e\u0308").replace("Go", '"Go"').rstrip(),
        WORKBOOK,
    ],
    ids=lambda content: "file",
)
def test_read_table_accepts_csv_dialects(content):
    assert read_ranks(content) == RANKS


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (CHOICES + "TOTAL,2,2\nAverage,1,1\n", "skipped-rows"),
        ("Club choices\n\n" + CHOICES, "skipped-rows"),
        ("Exported,today\n" + CHOICES, "skipped-rows"),
        (CHOICES.replace("Bob", "name,1st choice,2nd choice\nBob"), "skipped-rows"),
        (CHOICES.replace("Cy,,Go", "Cy,,\uff27\uff4f."), "respelled"),
        (CHOICES.replace("Bob,Chess", "Bob,CHESS"), "respelled"),
        (CHOICES.replace("Bob,Chess,", "Bob,Chess,Chess"), "duplicate"),
    ],
)
def test_each_kind_of_repair_warns_once(content, code):
    outcome = try_read(content)
    assert (outcome.ranks, outcome.codes) == (RANKS, [code])


def test_numbers_are_labels_or_blanks():
    outcome = try_read("id,choice 1,choice 2\n7.0,007,7.0\n8,0,n/a\n9,0,0\n", blank=[0, "N/A"])
    assert outcome.ranks == {"7": {"007": 1, "7": 2}, "8": {}, "9": {}}
    assert outcome.codes == ["no-choices"]


def test_mappings_may_have_numeric_keys():
    limits = {"capacity": {7: 2, 8: 2}, "quota": {1: 2, 2: 2}, "groups": {"g": (3, [7, 8])}}
    instance = try_read("id,choice 1,choice 2\n1,7,8\n2,7,8\n", **limits).instance
    assert len(rm.rank_maximal_matching(instance)) == 3


def test_misspelled_group_member_is_an_error(file):
    with pytest.raises(nx.NodeNotFound, match="Chss"):
        rm.read_table(file(CHOICES), groups={"g": (1, ["Chss", "Go"])})


@pytest.mark.parametrize(
    ("content", "options", "code", "line", "column"),
    [
        (CHOICES + "bob,Go\n", {}, "repeated-applicant", 5, 1),
        (CHOICES, {"capacity": {"Chess": 1, "Goo": 1}}, "unknown-post", 2, 3),
        (CHOICES + ",Go\n", {}, "missing-applicant", 5, 1),
        (CHOICES + "Di,Go,Chess,Bridge\n", {}, "row-length", 5, 4),
        (CHOICES.replace("Bob,", 'Bob,"').replace("Cy,", 'Cy"'), {}, "stray-quote", 3, 2),
        ("ID,Start time,Email,choice 1\n1,t,a@x,Go\n2,t,a@x,Go\n", {}, "repeated-applicant", 3, 3),
        (CHOICES + "Di,#REF!\n", {}, "formula-error", 5, 2),
        (CHOICES + "Di,#N/A,#CALC!\n", {}, "formula-error", 5, 2),
        (MATRIX + 'Di,"1st, 2nd",\n', {"layout": "ranks"}, "invalid-rank", 5, 2),
        (MATRIX + "Di,x,1\n", {"layout": "ranks"}, "invalid-rank", 5, 2),
        (MATRIX + "Di,nan,1\n", {"layout": "ranks"}, "invalid-rank", 5, 2),
        (MATRIX + "Di,1,-1\n", {"layout": "scores"}, "invalid-rank", 5, 3),
        (MATRIX + 'Di,"1,000",1\n', {"layout": "scores"}, "ambiguous-number", 5, 2),
        ("id,x,y\n1,ok,meh\n2,bad,ok\n", {"scale": ["ok"]}, "invalid-rank", 2, 3),
        ("id,x,y,X\n1,1,2,3\n", {"layout": "ranks"}, "repeated-post", 1, 4),
        ("student,project,rank\na,x,\n", {}, "missing-rank", 2, 3),
        ("student,project,rank\na,x,1\nb,,1\n", {}, "missing-post", 3, 2),
        ("name,choice 1\n", {}, "empty", 1, None),
        ("\n\n", {}, "empty", None, None),
        (CHOICES.encode("cp1252"), {}, "encoding", 2, None),
        (CHOICES, {"columns": ["1st choise"]}, "missing-column", None, None),
        (CHOICES, {"sheet": "x"}, "invalid", None, None),
        (WORKBOOK, {"delimiter": ";"}, "invalid", None, None),
    ],
    ids=lambda value: value[-20:] if isinstance(value, str) else "",
)
def test_invalid_table_error_has_location_and_code(content, options, code, line, column):
    error = read_error(content, **options)
    assert (error.code, error.line, error.column) == (code, line, column)


def test_unknown_posts_are_each_reported_once_with_the_nearest_name():
    capacity = {"Chess": 1, "Go": 1, "Art": 1, "P13": 1}
    error = read_error("id,choice 1\n1,Ches\n2,Goo\n3,Ches\n4,P12\n", capacity=capacity)
    assert error.cause.endswith("(did you mean 'Chess'?)")
    assert [(cell.line, "mean" in cell.cause) for cell in error.others] == [(3, True), (5, False)]


def test_summary_names_the_skipped_columns(caplog):
    content = "Timestamp,Name,Choice 1,Class,Else?\n1.3.2026 9:10,ann,x,7a,thanks\n"
    with caplog.at_level(logging.INFO, "nx_rankmax"):
        assert read_ranks(content) == {"ann": {"x": 1}}
    [(_, options, skipped)] = (record.args for record in caplog.records)
    assert (options["columns"], skipped) == (["Choice 1"], ["Timestamp", "Class", "Else?"])


WIDE = format_csv(",".join(["id", *map("p{}".format, range(150))]), [["a", *range(1, 151)]])


@pytest.mark.filterwarnings("ignore::nx_rankmax.TableWarning")
@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Clubs\n\nname,a,b\nann,x,y\n# late\nbob,y,\nTotal,2,1\n", {"layout": "choices"}),
        ("name,choice 1,choice 3\nann,x,y\n", {"columns": [2, 0, 3]}),
        ("name,choice 1,Avoid\nann,x,y\nbob,y,\n", {"veto_columns": 3}),
        ("name,Rank them\nann,x;y;\n", {}),
        ("name,a+b,a+b,c\nann,x,,y\nbob,,y,x\n", {"layout": "choices", "columns": ["2+3", 4]}),
        ("paper,email,preference,conflict\n1,a@x,2,\n2,a@x,,conflict\n", {}),
        ("student,project,rank\nann,x,1\n", {}),
        ("name,x,y\nann,0,1\n", {"layout": "ranks", "blank": ""}),
        ("name,x,y\nann,0,1\n", {"layout": "scores", "min_score": 0}),
        ("Marks\npost,ann,bob\nx,1,2\ny,2,1\n", {"layout": "scores", "transpose": True}),
        (WIDE, {"layout": "ranks"}),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_schema_options_leave_nothing_to_infer(file, monkeypatch, content, options):
    loaded = load_table(file(content), **options)
    monkeypatch.setattr(schema, "_infer_columns", None)
    monkeypatch.setattr(schema, "detect_table", None)
    reloaded = load_table(file(content), **loaded.get_options())
    assert get_ranks(reloaded.instance) == get_ranks(loaded.instance)
    assert reloaded.get_options() == loaded.get_options()
    assert len(repr(loaded.get_options())) < 250


@pytest.mark.parametrize(
    ("module", "limit", "size"),
    [
        (grid, "MAX_ROWS", 4),
        (grid, "MAX_COLUMNS", 3),
        (grid, "MAX_CELLS", 12),
        (grid, "MAX_DISTINCT_CELLS", 9),
        (applicants, "MAX_NAMES", 3),
        (posts, "MAX_NAMES", 2),
        (posts, "MAX_PAIRS", 4),
    ],
)
def test_each_size_limit_is_inclusive(monkeypatch, module, limit, size):
    monkeypatch.setattr(module, limit, size)
    assert read_ranks(CHOICES) == RANKS
    monkeypatch.setattr(module, limit, size - 1)
    assert read_error(CHOICES).code == "too-large"


def test_too_many_applicants_are_rejected_before_parsing(monkeypatch):
    for module in sheets, preferences:
        monkeypatch.setattr(module, "MAX_NAMES", 3)
    assert read_ranks(CHOICES + ",,\n\n") == RANKS
    assert len(read_ranks("id,post,rank\na,x,1\na,y,2\nb,x,1\nb,y,2\n")) == 2
    monkeypatch.setattr(sheets, "_PREVIEW_LENGTH", len(CHOICES))
    assert read_error(CHOICES + 'd,"never closed\n').code == "too-large"


@pytest.mark.slow
@settings(max_examples=10 * settings().max_examples)
@given(
    content=corrupt_bytes([CHOICES, MATRIX, "id,post,rank\na,x,1\n", WORKBOOK]),
    layout=st.sampled_from([None, "choices", "ranks", "scores", "edges"]),
)
def test_corrupt_preferences_are_read_or_rejected(file, content, layout):
    assert_reads_or_raises(lambda: rm.read_table(file(content), layout=layout))


@pytest.mark.slow
@settings(max_examples=5 * settings().max_examples)
@given(content=corrupt_bytes(["post,capacity,group\nChess,1,g\nGo,2,\n", "name\nBob\nCy\n"]))
def test_corrupt_secondary_tables_are_read_or_rejected(file, content):
    path = file(content, "other.csv")
    for options in {"capacity": path}, {"capacity": path, "groups": path}, {"roster": path}:
        assert_reads_or_raises(lambda options=options: rm.read_table(file(CHOICES), **options))
