"""Require and Forbid with a round."""

import pickle

import networkx as nx
import pandas as pd
import polars as pl
import pytest

import nx_rankmax as rm

INSTANCE = rm.Instance.from_preferences({"ann": ["x", "y", "z"], "bob": ["x", "y"]}, capacity=2)
FIELDS = "applicant", "post", "round"
BANS = [("ann", "x", 1), ("ann", "z", None), ("bob", None, 2)]


def solve_seats(criterion, G=INSTANCE, **options):
    allocation = rm.Allocator(G, rounds=2, criterion=criterion, **options).solve(1)
    return {(row.applicant, row.post, row.round) for row in allocation.rows if row.post}


@pytest.mark.parametrize(
    "rows",
    [
        set(BANS),
        iter(BANS),
        [list(row) for row in BANS],
        [dict(zip(FIELDS, row)) for row in BANS],
        pd.DataFrame(BANS, columns=FIELDS),
        pl.DataFrame(BANS, schema=FIELDS, orient="row"),
    ],
    ids=type,
)
def test_forbid_reads_rounds_from_any_table(rows):
    step = rm.Forbid(rows)
    assert step.pairs == (("ann", "z"),)
    assert set(step.round_bans) == {("ann", "x", 1), ("bob", None, 2)}


@pytest.mark.parametrize("step", [rm.Forbid(BANS), rm.Require([("ann", "x", 2), ("bob", "y")])])
def test_rounds_are_part_of_the_value(step):
    assert pickle.loads(pickle.dumps(step)) == step != type(step)(step.pairs)


def test_ban_for_one_round_leaves_the_others():
    assert solve_seats(rm.Forbid(BANS)) == {("ann", "x", 2), ("ann", "y", 1), ("bob", "x", 1)}


def test_required_round_holds():
    seats = solve_seats(rm.Require([("ann", "z", 1), ("bob", "x", 2)]))
    assert seats == {("ann", "z", 1), ("ann", "x", 2), ("bob", "x", 2), ("bob", "y", 1)}


def test_require_takes_the_rounds_of_an_allocation():
    allocation = rm.Allocator(INSTANCE, rounds=2).solve(7)
    assert rm.Require(allocation).rounds == {row[:2]: row.round for row in allocation.rows}


def test_pair_of_a_graph_may_have_the_post_first():
    G = nx.DiGraph([("ann", "x", {"rank": 1}), ("bob", "x", {"rank": 1})])
    for number in 1, 2:
        expected = {("ann", "x", number), ("bob", "x", 3 - number)}
        assert solve_seats(rm.Require([("x", "ann", number)]), G) == expected
        assert solve_seats(rm.Forbid([("x", "bob", number)]), G) == expected


def test_unavailable_applicant_is_not_filled():
    seats = solve_seats(rm.Forbid([("bob", None, 1)]), fill=True)
    assert {seat for seat in seats if seat[0] == "bob"} == {("bob", "x", 2)}


@pytest.mark.parametrize("step", [rm.Require([("ann", "x", 1)]), rm.Forbid([("ann", None, 1)])])
@pytest.mark.parametrize("function", [rm.rank_maximal_matching, rm.Allocator])
def test_round_without_rounds_raises(function, step):
    with pytest.raises(nx.NetworkXError, match="there are no rounds"):
        function(INSTANCE, criterion=step)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: rm.Forbid([("ann", "x", 0)]), "the round 0"),
        (lambda: rm.Forbid([("ann", "x", 3)]), "round 3"),
        (lambda: rm.Require([("ann", "x", 3)]), "round 3"),
        (lambda: rm.Forbid([("ann", "x", "1")]), "must be an integer"),
        (lambda: rm.Forbid([("zoe", None, 1)]), "'zoe', in Forbid, is not an applicant"),
        (lambda: rm.Forbid([("ann", "w", 1)]), "'w'.* is not a post"),
        (lambda: rm.Require([("ann", None, 1)]), "but no post"),
        (lambda: rm.Require([("ann", "x", 1), ("ann", "x", 2)]), "in rounds 1 and 2"),
        (lambda: [rm.Require([("ann", "x", n)]) for n in (1, 2)], "in rounds 1 and 2"),
        (lambda: [rm.Require([BANS[0]]), rm.Forbid(BANS)], "required and forbidden in round 1"),
        (lambda: [rm.Require([("bob", "x", 2)]), rm.Forbid(BANS)], "'bob' is unavailable"),
    ],
)
def test_invalid_round_rule_raises(build, message):
    with pytest.raises(nx.NetworkXException, match=message):
        solve_seats(build())
