"""Steps are immutable values: equality, hashing, repr and pickles."""

import pickle
import re
from dataclasses import FrozenInstanceError

import pytest

import nx_rankmax as rm
from nx_rankmax.criteria.compiler import parse_step, to_entry
from nx_rankmax.criteria.registry import NAMED_STEPS

AX, BY = ("a", "x"), ("b", "y")
LEVEL = {"a": "senior", "b": "junior"}


def make_row(**fields):
    return {"applicant": "a", "post": "x", **fields}


EQUAL_STEPS = [
    (rm.Priority({"a": 1, "b": 2}), rm.Priority({"b": 2.0, "a": 1})),
    (rm.Cost({AX: 0.5, BY: 2}), rm.Cost({BY: 2, AX: 0.5})),
    *((cls([AX, BY]), cls([BY, AX, BY])) for cls in (rm.Keep, rm.Require, rm.Forbid, rm.NoWorse)),
    (rm.Keep([AX]), rm.Keep([make_row(rank=None, round=None)])),
    (rm.Keep([make_row(rank=1, round=2)]), rm.Keep([make_row(round=2.0, rank=1)])),
    (rm.Apart([("a", "b"), ("a", "c")]), rm.Apart([("c", "a"), ["b", "a"]])),
    (rm.Together([("a", "b"), ("b", "c")]), rm.Together([("c", "b", "a")])),
    (rm.Friends({"a": ["b", "c"], "b": []}), rm.Friends({"b": None, "a": ["c", "b"]})),
    (rm.Eligible({"a": 7, "b": 8}, {"x": [7, 8]}), rm.Eligible({"b": 8, "a": 7}, {"x": {8, 7}})),
    (
        rm.Eligible({"a": 7}, {"x": range(10**20)}, check_kinds=False),
        rm.Eligible({"a": 7}, {"x": [range(10**20)], "y": None}, check_kinds=False),
    ),
    *(
        (cls(LEVEL, limit), cls(dict(reversed(LEVEL.items())), equivalent_limit))
        for cls in (rm.PerPost, rm.PerApplicant)
        for limit, equivalent_limit in [
            (None, None),
            (2, (0, 2)),
            ({"senior": [1, 3], "junior": {"x": 0}}, {"junior": {"x": 0}, "senior": (1, 3)}),
        ]
    ),
    (rm.PerPost(LEVEL, (2, 3), True), rm.PerPost(LEVEL, [2, 3], or_none=1)),
]


@pytest.mark.parametrize(("first", "second"), EQUAL_STEPS, ids=repr)
def test_equality_and_hash_ignore_order(first, second):
    assert first == second
    assert hash(first) == hash(second)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (rm.Priority({"a": 1, "b": 2}), rm.Priority({"a": 2, "b": 1})),
        (rm.Cost({AX: 1}), rm.Cost({AX: 2})),
        (rm.Keep([make_row(round=1)]), rm.Keep([make_row(round=2)])),
        (rm.Keep([make_row(round=1)]), rm.Keep([AX])),
        (rm.Keep([make_row(rank=1)]), rm.Keep([make_row(rank=None)])),
        (rm.Require([AX]), rm.Forbid([AX])),
        (rm.Require([AX]), rm.Require([])),
        (rm.Apart([("a", "b"), ("b", "c")]), rm.Apart([("a", "b", "c")])),
        (rm.Together([("a", "b"), ("c", "d")]), rm.Together([("a", "c"), ("b", "d")])),
        (rm.Friends({"a": ["b"]}), rm.Friends({"b": ["a"]})),
        (rm.Eligible({"a": 7}, {"x": 7}), rm.Eligible({"a": 7}, {"y": 7})),
        (rm.Eligible({"a": 7}, {"x": 7}), rm.Eligible({"a": 7}, {"x": 7}, check_kinds=False)),
        (rm.PerPost(LEVEL, 2), rm.PerPost(LEVEL, 7)),
        (rm.PerPost(LEVEL, (2, 3)), rm.PerPost(LEVEL, (2, 3), or_none=True)),
        (rm.PerPost(LEVEL), rm.PerApplicant(LEVEL)),
    ],
    ids=repr,
)
def test_steps_with_different_meaning_are_unequal(first, second):
    assert first != second


@pytest.mark.parametrize("step", [step for step, _ in EQUAL_STEPS], ids=repr)
def test_pickle_and_repr_round_trip_through_public_constructor(step):
    stored = pickle.dumps(step, 0)
    assert re.findall(rb"nx_rankmax\S*\n\w+", stored) == [f"nx_rankmax\n{step.name}".encode()]
    assert pickle.loads(stored) == step
    assert eval(f"rm.{step!r}") == step


def test_stored_pickle_loads():
    stored = b"cnx_rankmax\nPerPost\n((dVann\nVx\ns(dVx\n(dVlab\n(I1\nI2\ntsstR."
    assert pickle.loads(stored) == rm.PerPost({"ann": "x"}, {"x": {"lab": (1, 2)}})


@pytest.mark.parametrize(
    ("cls", "data"),
    [
        (rm.Priority, {"a": 2}),
        (rm.Cost, {AX: 0.5}),
        (rm.Friends, {"a": ["b"]}),
        *((cls, {"a": "x"}) for cls in (rm.Keep, rm.Require, rm.Forbid, rm.NoWorse, rm.PerPost)),
    ],
)
def test_step_copies_its_data_and_is_immutable(cls, data):
    argument = dict(data)
    step = cls(argument)
    argument.clear()
    assert step == cls(data) != cls({})
    with pytest.raises(FrozenInstanceError):
        step.role = None
    with pytest.raises(FrozenInstanceError):
        del step.role


def test_named_steps_compare_by_name():
    steps = {parse_step(name) for name in [*NAMED_STEPS, *NAMED_STEPS]}
    assert sorted(map(to_entry, steps)) == sorted(NAMED_STEPS)
