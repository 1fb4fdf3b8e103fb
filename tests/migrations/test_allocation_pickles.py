"""Current pickles refer only to public names, so that later releases can open them."""

import copy
import io
import pickle

import pandas as pd
import pytest

import nx_rankmax as rm
from nx_rankmax.criteria.base import Step

from .objects_0_2_0 import GENDERS, PREFERENCES, build_allocators, build_records

PARTLY_RANKED_ROWS = [
    {"applicant": "dee", "post": "z"},
    {"applicant": "ann", "post": "z", "rank": 3},
    {"applicant": "bob", "post": "y", "rank": 2, "round": 2},
]
STEPS = [
    rm.Priority({"ann": 1}),
    rm.Cost({("ann", "x"): 0.5}),
    rm.Keep({"ann": "x"}),
    rm.Keep(PARTLY_RANKED_ROWS),
    rm.Require([("ann", "x")]),
    rm.Forbid([("ann", "x")]),
    rm.NoWorse({"ann": "y"}),
    rm.PerPost(GENDERS),
    rm.PerPost(GENDERS, {"f": (2, 3)}, or_none=True),
    rm.PerApplicant({"x": "am", "y": "am"}, {"am": {"ann": 1}}),
    rm.Together([("ann", "bob")]),
    rm.Apart([("ann", "bob"), ("bob", "cy")]),
    rm.Friends({"ann": ["bob"], "cy": []}),
    rm.Eligible(GENDERS | {"eve": None}, {"x": "f", "y": ["f", "m"]}),
]


class PublicNameUnpickler(pickle.Unpickler):
    def find_class(self, module, name):
        if module.startswith("nx_rankmax"):
            assert module == "nx_rankmax"
            assert name in rm.__all__
        return super().find_class(module, name)


def round_trip(value):
    return PublicNameUnpickler(io.BytesIO(pickle.dumps(value))).load()


def test_records_round_trip():
    records = build_records()
    restored = round_trip(records)
    assert restored == records
    assert restored["solved"].rows[0]._fields == ("applicant", "post", "rank", "round")
    assert restored["solved"].closing_ignored_steps == (rm.PerPost(GENDERS),)
    assert [(fault.rule, fault.about) for fault in restored["faulty"].faults][1] == ("kind", "x")
    assert restored["short"].shortages[0].shortage.unplaced == 2
    assert restored["larger"].larger.more == 1
    assert restored["possible"][0].forced is False
    allocator = build_allocators()["week"]
    assert round_trip(reasons := allocator.explain(records["week"], "ann")) == reasons != []
    assert round_trip(count := allocator.count()) == count


@pytest.mark.slow
@pytest.mark.parametrize("step", STEPS, ids=lambda step: type(step).__name__)
def test_step_and_used_allocator_round_trip(step):
    for other in round_trip(step), copy.copy(step), copy.deepcopy(step):
        assert (other, hash(other), repr(other)) == (step, hash(step), repr(step))
    instance = rm.Instance.from_preferences(PREFERENCES, capacity=2)
    options = {"rounds": 2, "runs_in": {"z": [2]} if step is STEPS[0] else None, "fill": True}
    allocator = rm.Allocator(instance, criterion=step, **options)
    allocation = allocator.solve(3)
    assert round_trip(allocator).solve(3) == allocation
    assert vars(round_trip(allocation)) == vars(allocation)
    assert round_trip(summary := allocator.summarize(allocation)) == summary


def test_steps_cover_every_public_step_class():
    classes = [value for name in rm.__all__ if isinstance(value := getattr(rm, name), type)]
    assert {cls for cls in classes if issubclass(cls, Step)} == set(map(type, STEPS))


def test_allocation_keeps_seed_and_lottery():
    instance = rm.Instance.from_preferences({"ann": ["x"], "bob": ["x"]})
    allocation = round_trip(round_trip(rm.Allocator(instance, lottery="even")).solve(2026))
    assert (allocation.seed, allocation.lottery, allocation.least_chance) == (2026, "even", 0.5)


@pytest.mark.parametrize("to_rows", [list, pd.DataFrame], ids=["dicts", "frame"])
@pytest.mark.parametrize("duplicate", [lambda step: step, copy.copy, copy.deepcopy, round_trip])
def test_keep_copy_retains_ranks_and_rounds(to_rows, duplicate):
    """dee's pair has no rank, so filling assigned it and it is kept. ann has delisted hers."""
    preferences = {"ann": [], "bob": ["y"], "cy": ["z"], "dee": []}
    instance = rm.Instance.from_preferences(preferences, capacity=1, quota=1)
    step = duplicate(rm.Keep(to_rows(PARTLY_RANKED_ROWS)))
    assert step == rm.Keep(to_rows(PARTLY_RANKED_ROWS))
    allocation = rm.Allocator(instance, criterion=step, fill=True, rounds=2).solve(1)
    assert allocation.pairs == {("dee", "z"), ("cy", "z"), ("bob", "y"), ("ann", "y")}
    assert ("bob", "y", 1, 2) in allocation.rows
