"""A suspected misreading is an error, and an option settles it in either direction."""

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
    to_rows,
    try_read,
)

LISTS = generate_lists()
RANKS = to_ranks(LISTS)
HEADER = "Name,Choice 1,Choice 2,Choice 3"


@pytest.mark.parametrize("lengths", [(3, 2, 1), (3, 2), (3, 3, 3, 1)])
@pytest.mark.parametrize("padding", ["No preference", "-- Bitte wählen --", "N/A", "99", "x"])
def test_placeholder_is_not_read_as_a_post(padding, lengths):
    lists = generate_lists(lengths=lengths)
    content = format_csv(HEADER, to_rows(lists, padding))
    as_blank, as_post = apply_remedies(content)
    assert as_blank == to_ranks(lists)
    assert any(padding in row for row in as_post.values())
    capacity = dict.fromkeys([*POSTS, padding], 1)
    assert try_read(content, capacity=capacity).ranks == as_post


def test_unknown_word_that_repeatedly_pads_lists_is_an_error():
    lists = generate_lists(lengths=(3, 2, 1))
    assert apply_remedies(format_csv(HEADER, to_rows(lists, "Nincs")))[0] == to_ranks(lists)


def test_one_blank_does_not_settle_another_placeholder():
    content = "name,choice 1,choice 2\nann,x,-\nbob,y,None\n"
    assert apply_remedies(content, blank="-") == [
        {"ann": {"x": 1}, "bob": {"y": 1}},
        {"ann": {"x": 1}, "bob": {"y": 1, "None": 2}},
    ]


def test_post_that_only_ends_lists_is_a_post():
    lists = {name: [*row[:2], "Comet"] for name, row in LISTS.items()}
    assert read_ranks(format_csv(HEADER, to_rows(lists))) == to_ranks(lists)


@pytest.mark.parametrize("row", [["Oak", "Oak", "Oak"], ["Oak", "Comet", "Comet"]])
def test_applicant_may_list_a_post_twice(row):
    outcome = try_read(format_csv(HEADER, [*to_rows(LISTS), ["Zed", *row]]))
    assert outcome.ranks["Zed"] == {post: row.index(post) + 1 for post in row}
    assert outcome.codes == ["duplicate"]


def test_frequent_repeats_may_be_grades():
    content = (
        "name,choice 1,choice 2\ns0,High,Low\ns1,High,Low\ns2,High,Low\na,Low,Low\nb,High,High\n"
    )
    assert read_error(content).code == "ambiguous-scale"
    assert apply_remedies(content)[0]["a"] == {"Low": 1}


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("name,x,y,z\nann,1,0,0\n", {"layout": "ranks"}),
        ("name,Rank [x],Rank [y],Rank [z]\nann,1,0,0\n", {}),
        ("student,project,rank\nann,x,1\nann,y,0\nann,z,0\n", {}),
    ],
)
def test_zero_may_be_unranked_or_the_best_rank(content, options):
    assert read_error(content, **options).code == "zero-rank"
    expected = [{"ann": {"x": 1}}, {"ann": {"x": 1, "y": 0, "z": 0}}]
    assert apply_remedies(content, **options) == expected


def test_compound_name_may_be_one_post_or_several():
    content = "name,choice 1,choice 2\na,C++,Art & Go\nb,Art,Go\nc,C,Go\n"
    tied, whole = apply_remedies(content)
    assert (tied["a"], whole["a"]) == ({"C++": 1, "Art": 2, "Go": 2}, {"C++": 1, "Art & Go": 2})


@pytest.mark.parametrize(
    "remark", ["Late entries:", "the rest came late", "these came late, check"]
)
def test_remark_is_not_read_as_an_applicant(remark):
    rows = to_rows(LISTS)
    rows.insert(5, remark.split(","))
    error = read_error(format_csv(HEADER, rows))
    assert (error.code, error.line) == ("ambiguous-row", 7)
    assert read_ranks(format_csv(HEADER, rows), skip_rows=[7]) == RANKS
    assert len(try_read(format_csv(HEADER, rows), skip_rows=[]).ranks) == len(RANKS) + 1


def test_long_name_without_choices_is_an_applicant():
    outcome = try_read(format_csv(HEADER, [*to_rows(LISTS), ["Maria de la Cruz"]]))
    assert outcome.codes == ["no-choices"]


@pytest.mark.parametrize("row", ["Razem,4,5", "Total,1,2"])
def test_possible_totals_require_skip_rows(row):
    error = read_error(f"name,x,y\na,1,2\nb,2,1\nc,1,2\n{row}\n", layout="ranks")
    assert (error.code, error.line) == ("ambiguous-row", 5)


@pytest.mark.parametrize(
    ("corner", "options"), [("Project", {}), ("Name", {"capacity": {"x": 1, "y": 1}})]
)
def test_rows_of_posts_name_transpose(corner, options):
    assert "transpose" in read_error(f"{corner},ann,bob\nx,1,2\ny,2,1\n", **options).options


def test_transpose_settles_the_orientation():
    transposed, upright = apply_remedies("Project,ann,bob\nx,1,2\ny,2,1\n", layout="ranks")
    assert (list(transposed), list(upright)) == (["ann", "bob"], ["x", "y"])


@pytest.mark.parametrize("heading", ["Barred", "Dislike", "Anti"])
def test_veto_column_is_not_read_as_the_last_choice(heading):
    content = format_csv(f"Name,Best,Next,{heading}", to_rows(LISTS))
    assert read_error(content, layout="choices").options == ("columns", "veto_columns")
    first_two = to_ranks({name: row[:2] for name, row in LISTS.items()})
    assert read_ranks(content, layout="choices", veto_columns=[heading]) == first_two
    assert read_ranks(content, layout="choices", columns=["2..4"]) == RANKS


@pytest.mark.parametrize(
    ("content", "options", "code"),
    [
        ("Name,Wish 1,,Wish 2,,Wish 3\nann,a,b,c,,d\nbob,c,,a,b,d\n", {}, "unused-column"),
        ("name,x,Time,y\nann,1,1,2\n", {"layout": "scores"}, "unused-column"),
        ("name,Rok,P1,P2,P3\na,1,1,1,2\nb,2,2,1,1\n", {"layout": "ranks"}, "outlier-column"),
        ("id,choice 1,choice 2\na,x,y\nb,,x\nc,,y\nd,,x\n", {}, "empty-first-choice"),
    ],
)
def test_suspect_columns_require_columns(content, options, code):
    error = read_error(content, **options)
    assert (error.code, error.options[0]) == (code, "columns")
    assert try_read(content, **{"layout": "choices"} | options, columns=[2]).ranks


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize("is_before", [False, True])
@pytest.mark.parametrize("get_cell", [lambda n: 2, lambda n: n % 4 / 4 + 0.1])
def test_attributes_at_the_edge_of_a_matrix_are_not_posts(count, is_before, get_cell):
    rng = random.Random(1)
    rows = [[*["Load", "Pace", "Zeal"][:count], *POSTS]]
    rows += [[get_cell(n)] * count + rng.choices(range(1, 6), k=6) for n in range(len(LISTS))]
    rows = rows if is_before else [row[count:] + row[:count] for row in rows]
    content = format_csv("", ([name, *row] for name, row in zip(["name", *LISTS], rows)))
    assert read_error(content, layout="scores").code == "outlier-column"


@pytest.mark.parametrize("words", [["Love it"], ["Love it", "No"], ["Very keen", "Love it", "OK"]])
@pytest.mark.parametrize("index", [0, 1, 2])
def test_incomplete_scale_drops_no_post(words, index):
    rows = [[["Keen", "OK", "No"][(n + k) % 3] for k in range(2)] for n in range(9)]
    rows = [[n, *row[:index], words[n % len(words)], *row[index:]] for n, row in enumerate(rows)]
    error = read_error(format_csv("id,Art,Bio,Chem", rows), scale=["Keen", "OK"], blank="No")
    assert "scale" in error.options


@pytest.mark.parametrize(
    ("heading", "posts"),
    [
        *(
            (heading, "y")
            for heading in ["conflict", "Conflict of interest?", "COI", "Has conflict"]
        ),
        *((heading, "xy") for heading in ["Conflict resolution course", "Took conflict training"]),
        ("No conflict", None),
    ],
)
def test_conflict_column(heading, posts):
    content = f"student,project,rank,{heading}\nann,x,1,yes\nann,y,2,no\n"
    ranks = try_read(content).ranks
    assert (ranks and "".join(ranks["ann"])) == posts
    assert read_ranks(content, conflict_column=0) == {"ann": {"x": 1, "y": 2}}
    assert read_ranks(content, conflict_column=4) == {"ann": {"y": 2}}


def test_conflict_in_every_row_is_an_error():
    content = "student,project,rank,conflict\nann,x,1,checked\nbob,x,2,checked\n"
    assert apply_remedies(content) == [{"ann": {"x": 1}, "bob": {"x": 2}}]


def format_form(heading, rows):
    return f"Name,{heading},Choice 1\n" + "".join(f"{row},x\n" for row in rows)


ADDRESSED = [f"s{n},u{n}@uni.example" for n in range(9)]


@pytest.mark.parametrize(
    ("row", "counts"), [("Jose,U1@uni.example", [9, 10]), ("s1,new@uni.example", [10, 9])]
)
def test_addresses_must_agree_with_names(row, counts):
    content = format_form("Email", [*ADDRESSED, row])
    error = read_error(content, repeats="last")
    assert (error.code, error.line, error.column) == ("inconsistent-address", 11, 2)
    assert list(map(len, apply_remedies(content, repeats="last"))) == counts


def test_resubmission_with_the_same_address_is_consistent():
    content = format_form("Email", [*ADDRESSED, "s1,U1@uni.example"])
    assert try_read(content, repeats="last").codes == ["repeated-applicant"]


@pytest.mark.parametrize(("size", "tutor_count"), [(2, 1), (4, 2), (40, 8), (40, 20)])
def test_widely_shared_addresses_are_not_the_applicants(size, tutor_count):
    rows = [f"s{n},t{n % tutor_count}@uni.example" for n in range(size)]
    assert len(read_ranks(format_form("Contact", rows))) == size
