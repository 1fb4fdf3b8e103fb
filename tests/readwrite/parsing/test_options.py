"""The options of `read_table` that state what the content cannot."""

import random

import networkx as nx
import pytest

import nx_rankmax as rm

from ..helpers import (
    build_workbook,
    encode_workbook,
    format_csv,
    generate_lists,
    get_capacities,
    read_error,
    read_ranks,
    to_ranks,
    to_rows,
    try_read,
)

CHOICES = "name,choice 1,choice 2\nann,x,y\nbob,x,\ncy,y,x\n"
LISTS = generate_lists()


@pytest.mark.parametrize(
    ("content", "options", "ranks"),
    [
        (
            "ann,2,1\nbob,,1\n",
            {"layout": "ranks", "header_rows": 0},
            {"ann": {"2": 2, "3": 1}, "bob": {"3": 1}},
        ),
        ("ann,x,y\n", {"layout": "choices", "header_rows": 0}, {"ann": {"x": 1, "y": 2}}),
        (
            "a,b,choice 1\nAnn,Lee,x\nAnn,,y\n",
            {"applicant_column": ["b", 1]},
            {"Lee Ann": {"x": 1}, "Ann": {"y": 1}},
        ),
        ("choice 1,choice 2\nx,y\nx,\n", {"applicant_column": 0}, to_ranks({"1": "xy", "2": "x"})),
        (
            "id,choice 1,choice 2\n1,x|y,z\n2,z,\n",
            {"split": "|"},
            {"1": {"x": 1, "y": 1, "z": 2}, "2": {"z": 1}},
        ),
        (
            'id,choice 1\n1,"Cars, boats, Art"\n',
            {"split": ",", "capacity": {"Art": 1, "Cars, boats": 1}},
            {"1": {"Cars, boats": 1, "Art": 1}},
        ),
        ('id,choice 1\n1,"x\ny"\n', {"split": "\n"}, {"1": {"x": 1, "y": 1}}),
        ("Name,Order\nann,b|a\n", {"layout": "list", "split": "|"}, {"ann": {"b": 1, "a": 2}}),
        (
            "order\nx>y\ny\n",
            {"layout": "list", "applicant_column": 0, "columns": ["order"]},
            to_ranks({"1": "xy", "2": "y"}),
        ),
        ("id:choice 1\na,b:x;y\n", {"delimiter": ":"}, {"a,b": {"x;y": 1}}),
        ('id  "choice 1"\nann   "Go club"\n', {"delimiter": " "}, {"ann": {"Go club": 1}}),
        (
            "name,ann,bob\nchoice 1,x,y\nchoice 2,y,\n",
            {"transpose": True},
            to_ranks({"ann": "xy", "bob": "y"}),
        ),
        (
            "id,x,y\n1,ok,GOOD\n2,no,ok\n",
            {"scale": ["best", "good", "ok"], "blank": "no"},
            {"1": {"x": 3, "y": 2}, "2": {"y": 3}},
        ),
        (
            "x,y,z,w\nŁucja,1,Go,Chess\n".encode("cp1250"),
            {
                "layout": "choices",
                "applicant_column": "X",
                "columns": [4, "z"],
                "encoding": "cp1250",
            },
            {"Łucja": {"Chess": 1, "Go": 2}},
        ),
        ("id,a,b,c\n1,x,y,z\n", {"layout": "choices", "columns": ["2-4"]}, to_ranks({"1": "xyz"})),
        ('id,choice 1\n1,"Cars,\nand boats"\n', {}, {"1": {"Cars, and boats": 1}}),
        (f"id,choice 1\n1,{'x' * 200_000}\n", {}, {"1": {"x" * 200_000: 1}}),
        (
            "id,post,score,conflict\n1,x,0,no\n1,y,-1,\n1,z,9,x\n1,w,,yes\n",
            {"layout": "scored-edges"},
            {"1": {"x": 1, "y": 2}},
        ),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_explicit_options_are_followed(content, options, ranks):
    assert read_ranks(content, **options) == ranks


@pytest.mark.parametrize(
    "options",
    [
        {"header_rows": 4},
        {"scale": ["a", "A"]},
        {"scale": ["a"], "layout": "choices"},
        {"split": ",", "layout": "ranks"},
        {"conflict_column": 2, "layout": "choices"},
        {"applicant_column": []},
        {"columns": [2, 2]},
        {"columns": [2], "veto_columns": [2]},
        {"columns": ["2..999999999999"]},
        {"veto_columns": ["Avoid"]},
        {"quota_column": 4},
        {"skip_rows": [0]},
        {"skip_rows": ["two"]},
        {"skip_rows": [9]},
        {"min_score": 1, "layout": "ranks"},
        {"min_score": float("nan")},
    ],
    ids=str,
)
def test_invalid_option_is_named(options):
    assert read_error(CHOICES, **options).options == (next(iter(options)),)


@pytest.mark.parametrize(
    "options", [{"layout": "lists"}, {"repeats": "both"}, {"hidden": "yes"}, {"scale": "yes"}]
)
def test_invalid_argument_raises(file, options):
    with pytest.raises(nx.NetworkXError, match=next(iter(options))):
        rm.read_table(file(CHOICES), **options)


@pytest.mark.parametrize(("repeats", "post"), [("first", "x"), ("last", "z")])
def test_repeats_selects_one_row(repeats, post):
    outcome = try_read("id,choice 1\na,x\nb,y\na,z\n", repeats=repeats)
    assert (outcome.ranks, outcome.codes) == (
        {"a": {post: 1}, "b": {"y": 1}},
        ["repeated-applicant"],
    )
    assert set(outcome.instance.posts) == {post, "y"}


@pytest.mark.parametrize(
    "skip_rows", [[4, 5, 6], ["4..6"], "4-6", range(4, 7), [4, f"5..{10**17}"], [range(4, 10**9)]]
)
def test_skip_rows_accepts_ranges(skip_rows):
    content = "name,choice 1\nann,x\nbob,y\nx,1\ny,1\nmean,1\n"
    assert read_ranks(content, skip_rows=skip_rows) == {"ann": {"x": 1}, "bob": {"y": 1}}


@pytest.mark.parametrize(
    ("min_score", "ranks"),
    [(0, {"x": 1, "y": 2, "z": 3}), (-1, {"x": 1, "y": 2, "z": 3, "w": 4}), (2.5, {"x": 1})],
)
def test_min_score_sets_the_lowest_acceptable_score(min_score, ranks):
    matrix = "name,x,y,z,w\nann,5,2,0,-1\n"
    edges = "name,post,score\nann,x,5\nann,y,2\nann,z,0\nann,w,-1\n"
    assert read_ranks(matrix, layout="scores", min_score=min_score) == {"ann": ranks}
    assert read_ranks(edges, layout="scored-edges", min_score=min_score) == {"ann": ranks}


def test_min_score_of_zero_uses_free_seats():
    content = "name,x,y\nann,2,0\nbob,1,0\n"
    for min_score, size in (None, 1), (0, 2):
        instance = try_read(content, layout="scores", min_score=min_score).instance
        assert len(rm.rank_maximal_matching(instance)) == size


@pytest.mark.parametrize(
    ("content", "layout"),
    [
        ("id,x,y\nann,10,9\nbob,2,0.5\n", "scores"),
        ("id,post,score\nann,x,10\nann,y,9\nbob,x,2\nbob,y,0.5\n", "scored-edges"),
    ],
)
def test_scores_are_kept_for_minimum_cost(content, layout):
    """By ranks the two allocations tie, at 1 + 4 and 2 + 3. By scores, 9 + 2 beats 10 + 0.5."""
    instance = try_read(content, layout=layout).instance
    assert rm.rank_maximal_pairs(instance, criterion="minimum-cost") == {("ann", "y"), ("bob", "x")}


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("id,post,rank,conflict\nann,x,1,\nbob,x,1,yes\nbob,y,2,\n", {}),
        ("id,x,y\nann,2,\nbob,0,1\n", {"layout": "scores"}),
        ("id,x,y\nann,ok,\nbob,no,ok\n", {"scale": ["ok"], "blank": "no"}),
        ("id,choice 1,avoid\nann,x,none\nbob,y,X\n", {"veto_columns": ["avoid"]}),
        ("id,x,y,avoid\nann,1,,\nbob,1,2,x\n", {"layout": "ranks", "veto_columns": "avoid"}),
    ],
)
def test_unacceptable_pairs_are_distinguished_from_unlisted_ones(content, options):
    instance = try_read(content, **options).instance
    assert [side.tolist() for side in instance._problem.forbidden_pairs] == [[1], [0]]


VETOES = "name,choice 1,Not\nann,Art,\nbob,Art,{}\n"
SEATS = {"Art": 1, "Chess": 1, "Go": 1}


@pytest.mark.parametrize("cell", ["Chess; Go", '"Go, chess"', "Go and Chess"])
def test_vetoes_hold_under_fill(cell):
    def collect_posts_of_bob(**options):
        instance = try_read(VETOES.format(cell), capacity=SEATS, **options).instance
        allocations = (rm.Allocator(instance, fill=True).solve(seed=seed) for seed in range(8))
        return {row.post for a in allocations for row in a.rows if row.applicant == "bob"}

    assert collect_posts_of_bob(veto_columns=["Not"]) <= {"Art", None}
    assert collect_posts_of_bob() & {"Chess", "Go"}


def test_misspelled_veto_is_an_error():
    error = read_error(VETOES.format("Chss"), capacity=SEATS, veto_columns=[3])
    assert (error.code, error.line, error.column) == ("unknown-post", 3, 3)
    assert read_error(VETOES.format("Arts"), veto_columns=[3]).code == "unknown-post"


def test_veto_of_an_unlisted_post_adds_no_post():
    outcome = try_read(VETOES.format("Chess"), veto_columns=[3])
    assert (outcome.instance.posts, outcome.codes) == (("Art",), ["unknown-post"])


def test_quota_column():
    content = "id,n,choice 1,choice 2\na,2,x,y\nb,1-2,x,y\nc,,x,y\n"
    outcome = try_read(content, quota_column="n", quota=3)
    assert [get_capacities(outcome.instance)[name] for name in "abc"] == [2, (1, 2), 3]
    assert outcome.codes == ["blank-quota"]
    error = read_error("id,post,rank,n\na,x,1,2\na,y,2,\na,z,3,1\n", quota_column="n")
    assert (error.code, error.line) == ("conflicting-values", 4)


def test_list_cells_may_use_different_separators():
    cells = ["Art; Cars, boats; Go", "Go; Art", "Art, Go", "Go Art", "Cars, boats", "Go>Art"]
    ranks = read_ranks(format_csv("Name,Order", enumerate(cells)), layout="list")
    assert [" / ".join(sorted(row, key=row.get)) for row in ranks.values()] == [
        "Art / Cars, boats / Go",
        *("Go / Art", "Art / Go", "Go / Art", "Cars, boats", "Go / Art"),
    ]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("header", ["Name,Choice 1,Choice 2,Choice 3", "Ki,Egy,Kettő,Három"])
def test_cells_outside_explicit_columns_cause_no_error(header, seed):
    rng, rows = random.Random(seed), to_rows(LISTS)
    for row in rng.sample(rows, 4):
        row += rng.choices(
            ["", "", "27", "#REF!", "Total", "see below", "3,5"], k=rng.randint(1, 9)
        )
    rows.insert(rng.randint(1, len(rows)), ["", "", "", "", "", "sum", 14])
    columns = header.split(",")[1:] if seed % 2 else [2, 3, 4]
    options = {"layout": "choices", "applicant_column": 1, "columns": columns}
    outcome = try_read(format_csv(header, rows), **options)
    assert (outcome.ranks, outcome.codes) == (to_ranks(LISTS), ["row-length", "skipped-rows"])
    book = build_workbook(form=[header.split(","), *rows])
    assert try_read(encode_workbook(book), **options).ranks == to_ranks(LISTS)
