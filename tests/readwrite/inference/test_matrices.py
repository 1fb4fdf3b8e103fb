"""Inference of the layouts "ranks" and "scores"."""

import random

import pytest

from ..helpers import (
    POSTS,
    apply_remedies,
    format_csv,
    generate_lists,
    read_error,
    read_ranks,
    to_ranks,
    try_read,
)

RANKS = to_ranks(generate_lists())
ROWS = [[name, *(row.get(post, "") for post in POSTS)] for name, row in RANKS.items()]
HEADINGS = ",".join(POSTS)
SMALL = {"ann": {"x": 1, "y": 2}, "bob": {"y": 1}}


def format_survey(question, rows=ROWS, posts=HEADINGS):
    body = format_csv("", ([500 + n, *row] for n, row in enumerate(rows)))
    return f"Nummer,Wer?,{question},,,,,\n,,{posts}\n{body}"


def test_numbers_under_posts_name_each_possible_layout():
    ranks, scores, choices = apply_remedies("name,x,y\nann,1,2\nbob,2,1\n")
    assert (ranks["ann"], scores["ann"]) == ({"x": 1, "y": 2}, {"x": 2, "y": 1})
    assert choices["ann"] == {"1": 1, "2": 2}


@pytest.mark.parametrize(
    "content",
    [
        "id,1,2\nann,2,1\n",
        "id,Option 1,Option 2\nann,2,1\n",
        "id,Rank them (5 = best) [Go]\n1,5\n",
        "id,Rate them (1 = most keen) [Go]\n1,5\n",
        "id,Rank them [Go],Rank them [Art]\nann,30,70\nbob,60,40\n",
        format_csv("Quién," + ",".join(f"Opción {n}" for n in "123456"), ROWS),
        format_survey("Ordne (6 = oben)"),
        format_survey("Ordne", [[row[0], *[2] * 6] for row in ROWS]),
        format_survey("Ordne", ROWS[:3]),
    ],
    ids=lambda content: content[:25],
)
def test_unclear_direction_requires_layout(content):
    assert "layout" in read_error(content).options


def test_forced_ranking_of_a_survey_tool_is_ranks():
    assert read_ranks(format_survey("Ordne")) == RANKS
    numbered = read_ranks(format_survey("Ordne", posts="1,2,3,4,5,6"), layout="ranks")
    assert numbered["s1"] == {str(POSTS.index(post) + 1): n for post, n in RANKS["s1"].items()}


def test_several_grid_questions_require_columns():
    assert "columns" in read_error("id,Pick [x],Pick [y],Rate [a],Rate [b]\n1,1,2,3,4\n").options


@pytest.mark.parametrize(
    ("content", "options", "ranks"),
    [
        ("name,x,y,z\nann,1,2,no\nbob,,1,no\n", {"blank": "no"}, SMALL),
        ("name,x,x placed,y,y placed\nann,2,1,1,0\nbob,,0,2,1\n", {"layout": "scores"}, SMALL),
        ("name,x,y,note\nann,1,2,\nbob,,1,\n", {"capacity": {"x": 1, "y": 1}}, SMALL),
        ("name,x,Time\nann,1,2\n", {"capacity": {"x": 1, "Time": 1}}, {"ann": {"x": 1, "Time": 2}}),
        ("0,1,2\n1,2,1\n", {"header_rows": 1}, {"1": {"1": 2, "2": 1}}),
        ("id,1.1,1.2\na,2,1\n", {}, {"a": {"1.1": 2, "1.2": 1}}),
        ("id,101,205,150\nAnn,1,x,2\n", {"blank": "x"}, {"Ann": {"101": 1, "150": 2}}),
        ("name,Max,Status,Datum\na,3,1,2\n", {}, {"a": {"Max": 3, "Status": 1, "Datum": 2}}),
        ("name,Art [Kim],Go [Kim]\na,2,1\n", {}, {"a": {"Art [Kim]": 2, "Go [Kim]": 1}}),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_post_columns_are_inferred(content, options, ranks):
    assert read_ranks(content, **{"layout": "ranks"} | options) == ranks


def test_empty_column_is_a_post_only_if_it_is_named():
    content = "name,Badge,x,y\nann,,1,2\nbob,,2,1\n"
    assert try_read(content, layout="ranks").instance.posts == ("x", "y")
    assert "Badge" in try_read(content, layout="ranks", columns=["2..4"]).instance.posts


@pytest.mark.parametrize("year", [[], [2]])
@pytest.mark.parametrize(
    "posts", ["Oak,Time,Seed,Status,Yew,Ash", "Semester,Elm,Ash,Alter,Quota,Fir"]
)
def test_rankings_reveal_posts_that_are_named_like_attributes(posts, year):
    rows = [[name, *year, *cells] for name, *cells in ROWS]
    names = dict(zip(POSTS, posts.split(",")))
    ranks = read_ranks(format_csv(f"name,{'Year,' if year else ''}{posts}", rows), layout="ranks")
    assert ranks == {a: {names[post]: n for post, n in row.items()} for a, row in RANKS.items()}


def test_year_beside_rankings_is_never_a_post():
    lists = generate_lists(range(1, 7), (6,))
    rows = [[name, n % 3 + 1, *row] for n, (name, row) in enumerate(lists.items())]
    assert read_error(format_csv(f"name,Rok,{HEADINGS}", rows), layout="ranks").columns
    ranks = read_ranks(format_csv(f"name,Semester,{HEADINGS}", rows), layout="ranks")
    assert ranks == {name: dict(zip(POSTS, row)) for name, row in lists.items()}


@pytest.mark.parametrize("index", [1, 3])
def test_column_far_above_the_scale_requires_columns(index):
    lists = generate_lists(range(1, 6), size=9)
    rows = [[name, *row[:index], 90, *row[index:]] for name, row in lists.items()]
    content = format_csv("name,Oak,Elm,Ash,Fir", rows)
    assert read_error(content, layout="scores").options == ("columns",)
    for settled in {"columns": ["2..5"]}, {"capacity": dict.fromkeys(POSTS, 1)}:
        assert read_ranks(content, layout="scores", **settled)["s1"][POSTS[index]] == 1


def test_budget_of_points_may_favor_one_post():
    rows = [[f"s{n}", 80, n, 10 - n, 5, 5] for n in range(1, 7)]
    options = {"layout": "scores", "capacity": dict.fromkeys(POSTS, 1)}
    assert read_ranks(format_csv("name,Oak,Elm,Ash,Fir,Yew", rows), **options)["s1"]["Oak"] == 1


def test_posts_may_have_two_heading_templates():
    rows = [[name, *random.Random(name).sample(range(1, 6), 5)] for name in RANKS]
    assert (
        len(read_ranks(format_csv("name,Mo9,Mo10,Mo11,Tu9,Tu10", rows), layout="ranks")["s1"]) == 5
    )


def test_one_word_among_ranks_is_reported_by_its_cell():
    rows = [[*row[:6], "x" if n else 4] for n, row in enumerate(ROWS)]
    error = read_error(format_csv(f"name,{HEADINGS}", rows), layout="ranks")
    assert (error.code, error.line, error.column) == ("invalid-rank", 3, 7)


def test_bids_in_a_matrix_ask_for_the_scale_and_not_for_blank():
    assert "blank" not in read_error("name,x,y\nann,yes,maybe\nbob,yes,\n", layout="ranks").options


@pytest.mark.parametrize("layout", [None, "ranks"])
def test_age_beside_words_is_not_a_matrix(layout):
    words = generate_lists(["Ja", "Ja", "Gern", "Nein", "Nein", "Nein"], (6,))
    rows = [[name, 19 + n % 4, *row] for n, (name, row) in enumerate(words.items())]
    assert read_error(format_csv(f"Wer,Jahre,{HEADINGS}", rows), layout=layout).columns
