"""`Allocator` with rooms: its records, filling, `Keep`, `check` and invalid input."""

import pickle
from collections import Counter

import networkx as nx
import pandas as pd
import pytest

import nx_rankmax as rm
from nx_rankmax.allocation.errors import NoTimetableError, RequiredPostError, RequiredRoundError

from .helpers import build_instance, generate_preferences, to_rows

PREFERENCES = {"ann": ["x", "y"], "bob": ["x", "y"], "cy": ["x", "z"], "dee": ["y", "z"]}
ROOMS = {"Hall": 3, "101": 1}


def build_allocator(preferences=PREFERENCES, capacity=4, **options):
    options = {"rounds": 2, "rooms": ROOMS} | options
    return rm.Allocator(build_instance(preferences, capacity), **options)


def get_timetable(allocation):
    return {session[:3] for session in allocation.sessions}


def test_named_rooms_add_a_last_column():
    allocation = build_allocator(runs_in={"x": 1}).solve(1)
    assert allocation.status == "optimal"
    assert allocation.sessions == (
        ("x", 1, "Hall", 3),
        ("z", 1, "101", 1),
        ("y", 2, "Hall", 3),
        ("z", 2, "101", 1),
    )
    assert allocation.sessions[0]._fields == ("post", "round", "room", "load")
    assert allocation.rows[:2] == (("ann", "x", 1, 1, "Hall"), ("ann", "y", 2, 2, "Hall"))
    assert [(row.post, row.most, row.free, *row[-2:]) for row in allocation.posts] == [
        ("x", 3, 0, 1, "Hall"),
        ("y", 3, 0, 2, "Hall"),
        ("z", 1, 0, 1, "101"),
        ("z", 1, 0, 2, "101"),
    ]


def test_number_of_rooms_adds_no_column():
    allocation = build_allocator(rooms=1).solve(1)
    assert allocation.rows[0]._fields[-1] == allocation.posts[0]._fields[-1] == "round"
    assert {(row.post, row.room, row.load) for row in allocation.sessions} == {
        ("x", None, 3),
        ("y", None, 3),
    }


def test_sessions_without_rooms_list_every_round_of_every_post():
    allocation = build_allocator(rooms=None, runs_in={"x": 1, "y": 2}).solve(1)
    assert [row[:2] for row in allocation.sessions] == [("x", 1), ("z", 1), ("y", 2), ("z", 2)]
    assert build_allocator(rooms=None, rounds=None).solve(1).sessions == ()


def test_minimum_holds_for_each_session_that_runs():
    allocation = build_allocator(capacity=(3, 4), rooms=3, may_close=True).solve(1)
    assert sorted((row.post, row.load) for row in allocation.sessions) == [("x", 3), ("y", 3)]
    assert allocation.closed == ("z",)


def test_fill_prefers_a_seat_for_everyone_to_a_first_choice():
    preferences = {"ann": ["solo", "big"], "bob": [], "cy": []}
    options = {"capacity": {"solo": 1, "big": 3}, "rounds": 1, "rooms": 1}
    assert build_allocator(preferences, **options).solve(1).pairs == {("ann", "solo")}
    allocation = build_allocator(preferences, fill=True, **options).solve(1)
    assert allocation.sessions == (("big", 1, None, 3),)
    result = build_allocator(preferences, fill=True, **options).check(to_rows(("ann", "solo", 1)))
    assert (result.status, result.objection) == ("suboptimal", "fill")


def test_fill_opens_no_session_that_the_seats_do_not_need():
    preferences = {"ann": ["x", "y", "z"], "bob": [], "cy": []}
    allocation = build_allocator(preferences, rounds=1, rooms=3, fill=True).solve(1)
    assert allocation.sessions == (("x", 1, None, 3),)


def test_fill_opens_a_session_for_an_applicant_who_is_barred_from_the_others():
    preferences, rule = {"ann": ["x", "y"], "bob": []}, rm.Forbid([("bob", "x")])
    allocation = build_allocator(preferences, rounds=1, rooms=2, fill=True, criterion=rule).solve(1)
    assert allocation.pairs == {("ann", "x"), ("bob", "y")}


@pytest.mark.parametrize("fill", [False, True])
def test_keep_leaves_sessions_and_rooms_for_a_late_applicant(fill):
    preferences = generate_preferences(21, 8, 4)
    late = preferences.pop("a20")
    options = {"capacity": 9, "rounds": 3, "rooms": {"A": 9, "B": 9, "C": 6, "D": 6}, "fill": fill}
    first = build_allocator(preferences, **options).solve(1)
    allocator = build_allocator(preferences | {"late": late}, criterion=rm.Keep(first), **options)
    second = allocator.solve(2)
    assert second.status == "optimal"
    assert get_timetable(second) == get_timetable(first)
    assert first.pairs < second.pairs
    assert not fill or sum(applicant == "late" for applicant, _ in second.pairs) == 3
    assert {move.applicant for move in allocator.changes(second) if move.before is None} >= {"late"}


def test_keep_moves_only_the_session_that_a_rule_displaces():
    previous = to_rows(("ann", "x", 1), ("bob", "y", 2), ("cy", "z", 1))
    preferences = {"ann": ["x"], "bob": ["y"], "cy": ["z"]}
    options = {"rounds": 3, "rooms": 2, "criterion": rm.Keep(previous)}
    rule = rm.Require([("ann", "x", 3)])
    allocation = build_allocator(
        preferences, **options | {"criterion": [rule, rm.Keep(previous)]}
    ).solve(1)
    assert [row[:2] for row in allocation.sessions] == [("z", 1), ("y", 2), ("x", 3)]
    moved = to_rows(("ann", "x", 2), ("bob", "y", 2), ("cy", "z", 1))
    assert build_allocator(preferences, **options).check(moved).status == "suboptimal"
    assert build_allocator(preferences, **options).check(previous).status == "optimal"


def test_keep_moves_a_session_whose_round_is_withdrawn():
    previous = to_rows(("ann", "x", 1), ("bob", "y", 2))
    options = {"rooms": 2, "criterion": rm.Keep(previous), "runs_in": {"x": 2}}
    allocation = build_allocator({"ann": ["x"], "bob": ["y"]}, **options).solve(1)
    assert [row[:2] for row in allocation.sessions] == [("x", 2), ("y", 2)]


def test_check_accepts_another_timetable_and_keeps_its_rooms():
    allocator = build_allocator(rooms={"Hall": 3, 101: 3})
    swapped = [
        {"applicant": row.applicant, "post": row.post, "round": 3 - row.round, "room": room}
        for row in allocator.solve(1).rows
        for room in ["101" if row.room == "Hall" else "Hall"]
    ]
    result = allocator.check(swapped)
    assert result.status == "optimal"
    assert {(row.post, row.round, str(row.room)) for row in result.rows} == {
        (row["post"], row["round"], row["room"]) for row in swapped
    }


def test_check_finds_a_timetable_for_pairs_without_rounds():
    allocator = build_allocator()
    result = allocator.check(allocator.solve(1).pairs)
    assert result.status == "optimal"
    assert sorted(row.load for row in result.sessions) == [1, 1, 3, 3]
    [fault] = build_allocator(rooms=1).check(result.pairs).faults
    assert fault.rule == "round"


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([("ann", "x", 1), ("bob", "y", 1), ("cy", "z", 1)], ("room", 1)),
        ([("ann", "x", 1), ("cy", "x", 1), ("bob", "y", 1), ("dee", "y", 1)], ("room", 1)),
        ([("ann", "x", 1, "101"), ("bob", "x", 1, "101")], ("room", "101")),
        ([("ann", "x", 1, "Hall"), ("bob", "y", 1, "Hall")], ("room", "Hall")),
        ([("ann", "x", 1, "Hall"), ("bob", "x", 1, "101")], ("room", "x")),
        ([("ann", "x", 1, "Roof")], ("room", "Roof")),
        ([("ann", "y", 1), ("bob", "y", 2)], ("sessions", "y")),
        ([("cy", "z", 2)], ("round", ("cy", "z"))),
        ([("cy", "z", 3)], ("round", ("cy", "z"))),
    ],
)
def test_check_reports_the_fault_of_a_timetable(rows, expected):
    result = build_allocator(max_sessions={"y": 1}, runs_in={"z": 1}).check(to_rows(*rows))
    assert result.status == "invalid"
    assert [(fault.rule, fault.about) for fault in result.faults] == [expected]


@pytest.mark.parametrize("rooms", [None, 3])
def test_rules_hold_in_their_round_only(rooms):
    rules = rm.Require([("ann", "x", 2)]), rm.Forbid([("bob", "x", 2), ("cy", None, 1)])
    allocator = build_allocator(rooms=rooms, criterion=rules, fill=True)
    allocation = allocator.solve(1)
    rounds = {(row.applicant, row.post): row.round for row in allocation.rows}
    assert (rounds["ann", "x"], rounds["bob", "x"], rounds["cy", "x"]) == (2, 1, 2)
    assert Counter(applicant for applicant, _ in allocation.pairs)["cy"] == 1
    faults = allocator.check(to_rows(("ann", "x", 1), ("bob", "x", 2), ("cy", "x", 1))).faults
    assert {(fault.rule, fault.about) for fault in faults} == {
        ("required", ("ann", "x")),
        ("forbidden", ("bob", "x")),
        ("forbidden", ("cy", "x")),
    }


def test_pickles_keep_rooms_and_sessions():
    allocator = build_allocator(max_sessions={"z": 1}, runs_in={"x": 2})
    allocation = allocator.solve(1)
    restored_allocator, restored = pickle.loads(pickle.dumps((allocator, allocation)))
    assert (restored, restored.sessions) == (allocation, allocation.sessions)
    assert restored.rows[0].room == allocation.rows[0].room
    assert restored_allocator.solve(1).sessions == allocation.sessions


@pytest.mark.parametrize("lottery", ["none", "even", "uniform"])
@pytest.mark.filterwarnings("ignore::nx_rankmax.ApproximationWarning")
def test_every_lottery_gives_an_optimum(lottery):
    allocation = build_allocator(lottery=lottery).solve(None if lottery == "none" else 1)
    assert (allocation.status, allocation.signature) == ("optimal", {1: 4, 2: 4})


def test_questions_about_all_optima_raise():
    allocator = build_allocator(rounds=1)
    for method in allocator.count, allocator.possible_pairs, allocator.solve_popular:
        with pytest.raises(rm.SideConstraintError):
            method()


@pytest.mark.parametrize("fill", [False, True])
def test_degenerate_days_are_solved(fill):
    assert build_allocator(max_sessions=0, fill=fill).solve(1).sessions == ()
    assert build_allocator(rooms={"Cupboard": 0}, fill=fill).solve(1).sessions == ()
    assert len(build_allocator(rooms=10**9, fill=fill).solve(1).pairs) == 8
    assert len(build_allocator({"ann": []}, {"x": 1}, fill=fill).solve(1).pairs) == int(fill)
    assert build_allocator({"ann": []}, 1, fill=fill).solve(1).unplaced == ("ann",)


def test_series_with_blanks_are_accepted():
    options = {
        "rooms": pd.Series({"Hall": None, "101": 1.0}),
        "max_sessions": pd.Series({"x": None, "z": 1}),
    }
    assert Counter(row.post for row in build_allocator(**options).solve(1).sessions)["z"] == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rooms": 0}, "rooms is 0"),
        ({"rooms": True}, "rooms is True"),
        ({"rooms": {}}, "rooms is empty"),
        ({"rooms": ["Hall"]}, r"map each room to its capacity; got \['Hall'\]"),
        ({"rooms": pd.Series([3, 3], ["Hall", "Hall"])}, "the room 'Hall' twice"),
        ({"rooms": {"Hall": -1}}, "the capacity of room 'Hall' is -1"),
        ({"rooms": {"Hall": 2.5}}, "the capacity of room 'Hall' is 2.5"),
        ({"rooms": {None: 2}}, "a room with no name"),
        ({"rounds": None}, "rooms requires rounds"),
        ({"rounds": 65}, "rounds is 65"),
        ({"rooms": None, "max_sessions": 1}, "max_sessions requires rooms"),
        ({"max_sessions": {"x": "2"}}, "max_sessions of 'x' is '2'"),
        ({"runs_in": {"x": [3]}}, "runs_in gives 'x' the round 3"),
        ({"criterion": rm.Require([("ann", "x", 3)])}, r"gives \('ann', 'x'\) the round 3"),
        ({"criterion": rm.Forbid([("ann", None, 3)])}, "Forbid gives 'ann' the round 3"),
    ],
)
def test_invalid_input_is_named(options, message):
    with pytest.raises(rm.InputError, match=message):
        build_allocator(**options)


def test_max_sessions_rejects_an_unknown_post():
    with pytest.raises(nx.NodeNotFound, match="'w', in max_sessions"):
        build_allocator(max_sessions={"w": 1})


@pytest.mark.parametrize(
    ("options", "pairs", "expected"),
    [
        ({"capacity": (4, 4)}, [("ann", "x")], (1, 4)),
        ({"max_sessions": {"x": 0}}, [("ann", "x")], (0, 1)),
        ({"max_sessions": 1}, [(applicant, "x") for applicant in PREFERENCES], (1, 4)),
        ({}, [(applicant, "x", 1) for applicant in PREFERENCES], (2, 4)),
    ],
)
def test_required_post_must_fit_a_room(options, pairs, expected):
    with pytest.raises(RequiredPostError, match="post 'x' is required") as info:
        build_allocator(criterion=rm.Require(pairs), **options)
    assert (info.value.session_count, info.value.min_load) == expected


@pytest.mark.parametrize(
    "rules",
    [[rm.Require([("ann", "x", 2)])], [rm.Require([("ann", "x")]), rm.Forbid([("ann", None, 1)])]],
)
def test_required_pair_must_have_a_round(rules):
    with pytest.raises(RequiredRoundError, match=r"'x' runs (only )?in round 1"):
        build_allocator(criterion=rules, runs_in={"x": 1})


def test_too_many_required_posts_are_named():
    rule = rm.Require([("ann", "x"), ("bob", "y"), ("cy", "z")])
    with pytest.raises(NoTimetableError, match="required posts are 'x', 'y', 'z'"):
        build_allocator(criterion=rule, rooms=1).solve(1)
