"""Detection of the header, of titles and of other rows that are not data."""

import pytest

from ..helpers import (
    POSTS,
    apply_remedies,
    format_csv,
    generate_lists,
    read_error,
    read_ranks,
    to_ranks,
    to_rows,
    try_read,
)

LISTS = generate_lists()
RANKS = to_ranks(LISTS)


@pytest.mark.parametrize(
    ("content", "options", "applicants"),
    [
        ("7,1,2,3\n8,2,3,1\n9,3,1,2\n", {"layout": "choices"}, ["7", "8", "9"]),
        ("Ann,x,y\nBob,z,w\n", {"capacity": dict.fromkeys("xyzw", 1)}, ["Ann", "Bob"]),
        ("Ann\nBob,x,y\nCy,y,x\nDi,x,y\n", {}, ["Ann", "Bob", "Cy", "Di"]),
        ("Ann,Option 1,Option 3\nBob,Option 3,Option 1\n", {}, ["Ann", "Bob"]),
        (
            "Ki,Oak,Elm\nann,Elm,Oak\nbob,Oak,Elm\n",
            {"applicant_column": "Ki"},
            ["ann", "bob"],
        ),
        ("name,choice 1\n#blue,x\n#7,\nTotal\n", {}, ["#blue", "#7", "Total"]),
        ("name,choice 1\nSum,Go\n", {}, ["Sum"]),
        ("name,x,y\nann,1,2\nbob,2,1\nSuma,1,2\n", {"layout": "ranks"}, ["ann", "bob", "Suma"]),
        ("name,x,y\nann,1,2\nbob,2,1\nSuma,3,3\n", {"layout": "ranks"}, ["ann", "bob"]),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_data_rows_are_detected(content, options, applicants):
    assert list(try_read(content, **options).ranks) == applicants


@pytest.mark.parametrize("first", [POSTS, ["Larch", *POSTS], ["Projects", *POSTS], POSTS[::-1]])
@pytest.mark.parametrize("lengths", [(3, 1, 2), (6,), (4, 6)])
def test_first_line_that_lists_the_posts_is_never_an_applicant(first, lengths):
    lists = generate_lists(lengths=lengths, size=6)
    content = format_csv(",".join(first), to_rows(lists, width=0))
    assert try_read(content).ranks in (to_ranks(lists), None)
    assert try_read(content, layout="choices", header_rows=1).ranks == to_ranks(lists)


@pytest.mark.parametrize(
    "content",
    [
        "Oak,Elm,Ash\nAnn,Oak,Elm\nBo,Ash\nCem,Elm,Oak\n",
        "Projects,Oak,Elm\nAnn,Oak,Elm\nBo,Oak\nCem,Elm,Oak\n",
        "Yew,Oak,Elm,Ash\nAnn,Oak\nBo,Ash\nCem,Elm\n",
    ],
)
def test_header_rows_settles_a_first_line_in_either_direction(content):
    assert read_error(content).options == ("header_rows",)
    assert list(map(len, apply_remedies(content, layout="choices"))) == [3, 4]


@pytest.mark.parametrize("corner", ["k", "Kim"])
@pytest.mark.parametrize("layout", ["ranks", "scores", "choices"])
def test_header_that_could_be_a_row_is_an_error(corner, layout):
    content = f"{corner},3,1,2\na,1,2,3\nB,2,3,1\n"
    assert read_error(content, layout=layout).code == "ambiguous-header"
    assert list(try_read(content, layout=layout, header_rows=0).ranks) == [corner, "a", "B"]


@pytest.mark.parametrize(
    ("corner", "options"),
    [
        ("Matrikel", {}),
        ("K9", {"applicant_column": "K9"}),
        ("k", {"header_rows": 1}),
        ("k", {"capacity": dict.fromkeys("123", 1)}),
    ],
)
def test_numbered_posts_may_be_out_of_order(corner, options):
    content = f"{corner},3,1,2\nS0,1,2,3\nS1,2,3,1\nS2,3,1,2\n"
    assert read_ranks(content, layout="ranks", **options)["S0"] == {"3": 1, "1": 2, "2": 3}


@pytest.mark.parametrize("remark", ["# late", "#late", "```", "// from here on, by mail"])
@pytest.mark.parametrize("prefix", [[], ["7a"]])
def test_comment_is_skipped_with_a_warning(remark, prefix):
    rows = [prefix + row for row in to_rows(LISTS)]
    rows.insert(5, remark.split(","))
    content = format_csv("Class," * len(prefix) + "Name,Choice 1,Choice 2,Choice 3", rows)
    outcome = try_read(content)
    assert (outcome.ranks, outcome.codes) == (RANKS, ["skipped-rows"])
    assert read_ranks(content, skip_rows=[7]) == RANKS
    assert try_read(content, skip_rows=[]).ranks != RANKS


def test_explicit_skip_rows_are_the_only_rows_skipped():
    content = "Clubs\nname,x,y\nann,1,2\nTotal,3,3\nbob,2,1\n"
    ranks = to_ranks({"ann": "xy", "bob": "yx"})
    outcome = try_read(content, layout="ranks")
    assert (outcome.ranks, outcome.codes) == (ranks, ["skipped-rows"] * 2)
    assert read_ranks(content, layout="ranks", skip_rows=[1, 4]) == ranks
    assert list(read_ranks(content, layout="ranks", skip_rows=[1])) == ["ann", "Total", "bob"]
    assert read_error(content, layout="ranks", skip_rows=[4]).code == "title"


@pytest.mark.parametrize("columns", [{}, {"applicant_column": 1, "columns": [2, 3, 4]}])
@pytest.mark.parametrize("skip_rows", [None, []])
@pytest.mark.parametrize("first", ["s0", "David", "2026"])
def test_transposed_table_without_header_keeps_every_applicant(columns, skip_rows, first):
    lists = {first: ["Elm", "Oak", "Ash"], **LISTS}
    options = {"layout": "choices", "transpose": True, "header_rows": 0, "skip_rows": skip_rows}
    assert read_ranks(format_csv("", zip(*to_rows(lists))), **options, **columns) == to_ranks(lists)


def test_transposed_table_skips_a_column_of_totals():
    outcome = try_read("post,ann,bob,Total\nx,1,2,3\ny,2,1,3\n", layout="ranks", transpose=True)
    assert (list(outcome.ranks), outcome.codes) == (["ann", "bob"], ["skipped-rows"])


@pytest.mark.parametrize(
    ("content", "first"),
    [
        ("\tArt  Go\nann 1 2\nbob 2 1\n", "ann"),
        ('Clubs\n\n     "Art" Go \nann 1 2\nbob 2 1\n', "ann"),
        (" name Art Go\nann 1 2\nbob 2 1\n", "ann"),
        ("id Art Go\n 9 1 2\n10 2 1\n", "9"),
        ("  id Art Go\n  ann 1 2\n  bob 2 1\n", "ann"),
    ],
)
def test_space_delimited_lines_may_be_indented(content, first):
    assert try_read(content, delimiter=" ", layout="ranks").ranks[first] == {"Art": 1, "Go": 2}


@pytest.mark.parametrize("start", ["10 x y z\n 9 x y", " 9 x y\n10 x y z"])
def test_right_aligned_row_is_not_a_header(start):
    content = f"{start}\n11 y x z\n12 z x y\n"
    assert try_read(content, delimiter=" ", layout="choices").ranks["9"] == {"x": 1, "y": 2}


def test_single_column_names_the_delimiter():
    assert read_error("ann x y\nbob y x\n").options == ("delimiter",)
