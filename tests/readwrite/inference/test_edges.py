"""Inference of the layouts "edges" and "scored-edges"."""

import pytest

from ..helpers import (
    POSTS,
    apply_remedies,
    format_csv,
    generate_lists,
    read_error,
    read_ranks,
    to_ranks,
)

SMALL = {"ann": {"x": 1, "y": 2}, "bob": {"y": 1}}


@pytest.mark.parametrize(
    ("content", "layout", "ranks"),
    [
        ("student,project,rank\nann,x,-1\n", None, {"ann": {"x": -1}}),
        ("student,project,rank\nann,x,0\nann,y,1\n", None, {"ann": {"x": 0, "y": 1}}),
        ("student,project,rank\nann,x,1\nann,y,1\n", None, {"ann": {"x": 1, "y": 1}}),
        ("Pupil,Rank,Session\nann,1,x\nann,1,y\n", None, {"ann": {"x": 1, "y": 1}}),
        ("id,post,rank,score\nann,x,2,9\nann,y,1,5\nbob,y,1,9\n", "scored-edges", SMALL),
        ("member name,member #,paper,bid\nn,ann,x,yes\nn,ann,y,maybe\nn,bob,y,yes\n", None, SMALL),
        (
            "name,b,c\n" + "".join(f"s{n},{POSTS[n % 2]},1\n" for n in range(8)),
            "edges",
            {f"s{n}": {POSTS[n % 2]: 1} for n in range(8)},
        ),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_edge_columns_are_inferred(content, layout, ranks):
    assert read_ranks(content, layout=layout) == ranks


@pytest.mark.parametrize(("ann", "bob"), [("~Ann1", "~Bob1"), ("a@x", "b@x")])
def test_addresses_are_applicants_and_not_posts(ann, bob):
    content = f"p1,{ann},0.5\np2,{bob},0.2\np1,{bob},0.1\np2,{ann},0.9\n"
    assert list(read_ranks(content, layout="scored-edges")) == [ann, bob]


@pytest.mark.parametrize(
    "header",
    ["Student,Zone,Rank,Workshop", "Pupil,Block,Rank,Session", "Name,Day,Preference,Course"],
)
def test_rank_may_precede_the_post(header):
    ranks = to_ranks(generate_lists(lengths=(4,)))
    rows = [[a, "AB"[POSTS.index(p) % 2], n, p] for a, row in ranks.items() for p, n in row.items()]
    assert read_ranks(format_csv(header, rows)) == ranks


@pytest.mark.parametrize(
    "values", [(30, 10, 20), (1.5, 0.5, 1), (5, 3, 4), (100, 0, 50), (9, -2, 1)]
)
@pytest.mark.parametrize("heading", ["preference", "priority"])
def test_values_unlike_ranks_require_layout(values, heading):
    lists = generate_lists()
    rows = [[name, *pair] for name, row in lists.items() for pair in zip(row, values)]
    as_ranks, as_scores = apply_remedies(format_csv(f"student,project,{heading}", rows))
    assert as_ranks["s1"] == dict(zip(lists["s1"], values))
    assert as_scores["s1"] == dict(zip(lists["s1"], (1, 3, 2)))


def test_hotcrp_preferences_that_count_up_require_layout():
    content = "email,paper,title,preference\na@x,1,t,1\na@x,2,u,2\n"
    assert read_error(content).code == "ambiguous-layout"
    assert read_ranks(content, layout="scored-edges") == {"a@x": {"1": 2, "2": 1}}


@pytest.mark.parametrize(
    "content", ["student,project,score\na,x,5\n", "paper,title,email,preference\n1,t,a@x,2\n"]
)
def test_scores_are_read_as_ranks_only_with_explicit_columns(content):
    assert read_error(content, layout="edges").options == ("layout", "columns")
    columns = [2, 3] if "score" in content else [1, 4]
    assert read_ranks(content, layout="edges", columns=columns)


def test_negative_bid_may_be_a_rank_or_a_refusal():
    content = "reviewer,paper,bid\nann,1,yes\nann,2,no\nbob,1,maybe\n"
    assert apply_remedies(content) == [{"ann": {"1": 1}, "bob": {"1": 2}}]
    assert read_ranks(content, scale=["yes", "maybe", "no"])["ann"] == {"1": 1, "2": 3}


def test_headerless_edge_list_requires_layout():
    assert "layout" in read_error("ann,p1,yes\nann,p2,maybe\nbob,p1,maybe\nbob,p2,yes\n").options
