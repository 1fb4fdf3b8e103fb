"""Allocations with rounds, checked round by round against the definitions."""

import pickle
import random
from collections import Counter
from itertools import permutations, product

import networkx as nx
import pandas as pd
import pytest

import nx_rankmax as rm

POSTS, PUPILS = "wxyz", "abc"
KINDS = {"a": "young", "b": "young", "c": "old"}


class ReferenceSchedule:
    """A small random problem with rounds. A timetable is a set of (pupil, post, round)."""

    def __init__(self, seed):
        rng = random.Random(seed)
        self.round_count = rng.choice([2, 2, 3])
        self.preferences = {pupil: rng.sample(POSTS, rng.randint(1, 3)) for pupil in PUPILS}
        self.capacity = {post: (int(rng.random() < 0.12), rng.randint(1, 2)) for post in POSTS}
        self.group_capacity, self.kind_capacity = rng.randint(1, 3), rng.randint(1, 2)

    def build_allocator(self, *steps, **options):
        groups = {"hall": (self.group_capacity, ["w", "x"])}
        instance = rm.Instance.from_preferences(
            self.preferences, capacity=self.capacity, groups=groups
        )
        steps = [rm.PerPost(KINDS, {"young": self.kind_capacity}), *steps]
        return rm.Allocator(instance, criterion=steps, rounds=self.round_count, **options)

    def is_valid(self, timetable):
        for number in range(1, self.round_count + 1):
            pairs = [row[:2] for row in timetable if row[2] == number]
            loads = Counter(node for pair in pairs for node in pair)
            kind_loads = Counter(post for pupil, post in pairs if KINDS[pupil] == "young")
            if not (
                all(lower <= loads[post] <= upper for post, (lower, upper) in self.capacity.items())
                and all(loads[pupil] <= 1 for pupil in PUPILS)
                and loads["w"] + loads["x"] <= self.group_capacity
                and all(load <= self.kind_capacity for load in kind_loads.values())
            ):
                return False
        return len({row[:2] for row in timetable}) == len(timetable)

    def enumerate_timetables(self):
        choices = []
        for pupil in PUPILS:
            slots = [*self.preferences[pupil], *[None] * self.round_count]
            rows = {
                frozenset((pupil, post, number) for number, post in enumerate(order, 1) if post)
                for order in permutations(slots, self.round_count)
            }
            choices.append(sorted(rows, key=sorted))
        return [frozenset().union(*choice) for choice in product(*choices)]

    def compute_signature(self, timetable):
        counts = Counter(self.preferences[pupil].index(post) for pupil, post, _ in timetable)
        return [counts[rank_index] for rank_index in range(3)]


def get_timetable(allocation):
    return frozenset((row.applicant, row.post, row.round) for row in allocation.rows if row.post)


def to_rows(timetable):
    return [dict(zip(("applicant", "post", "round"), row)) for row in timetable]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25))
def test_solve_and_check_match_brute_force(seed):
    reference, rng = ReferenceSchedule(seed), random.Random(seed)
    timetables, allocator = reference.enumerate_timetables(), reference.build_allocator()
    if not (valid := list(filter(reference.is_valid, timetables))):
        with pytest.raises(nx.NetworkXUnfeasible):
            allocator.solve()
        return
    best_signature, allocation = max(map(reference.compute_signature, valid)), allocator.solve(seed)
    solved = get_timetable(allocation)
    assert solved in valid
    assert reference.compute_signature(solved) == best_signature
    assert allocator.check(allocation) == allocation
    for timetable in rng.choices(timetables, k=8) + rng.choices(valid, k=4):
        is_best = reference.compute_signature(timetable) == best_signature
        expected = "optimal" if is_best else "suboptimal"
        checked = allocator.check(to_rows(timetable))
        assert checked.status == (expected if reference.is_valid(timetable) else "invalid")
    for row in allocation.posts:
        pupils = [pupil for pupil, *session in solved if session == [row.post, row.round]]
        assert (sorted(row.applicants), row.taken) == (sorted(pupils), len(pupils))
        assert dict(row.kinds) == Counter(map(KINDS.get, pupils))
        assert (row.least, row.most) == reference.capacity[row.post]
    assert len(allocation.posts) == len(POSTS) * reference.round_count
    # Keep retains a timetable of maximum size, and filling respects the bounds of each round.
    previous = max(rng.sample(valid, len(valid)), key=len)
    assert get_timetable(reference.build_allocator(rm.Keep(to_rows(previous))).solve()) == previous
    filled = reference.build_allocator(fill=True).solve(seed)
    assert reference.is_valid(get_timetable(filled))
    assert filled.pairs >= allocation.pairs


def test_default_quota_is_round_count():
    def count_by_round(G):
        return Counter(row.round for row in rm.Allocator(G, rounds=2).solve().rows)

    preferences = {"ann": list("wxyz")}
    instance = rm.Instance.from_preferences(preferences)
    graph = nx.DiGraph(("ann", post, {"rank": 1}) for post in "wxyz")
    for G in instance, pickle.loads(pickle.dumps(instance)), graph:
        assert count_by_round(G) == {1: 1, 2: 1}
    graph.nodes["ann"]["capacity"] = 1
    for G in rm.Instance.from_preferences(preferences, quota=1), graph:
        assert count_by_round(G).total() == 1
    assert count_by_round(rm.Instance.from_preferences(preferences, quota=4)) == {1: 2, 2: 2}


def test_keep_retains_rounds_when_applicant_is_added():
    rng = random.Random(1)
    preferences = {f"s{index}": rng.sample(range(8), 5) for index in range(40)}
    instance = rm.Instance.from_preferences(preferences, capacity=9)
    first = rm.Allocator(instance, rounds=3).solve(1)
    extended = rm.Instance.from_preferences(preferences | {"late": [0, 1, 2, 3]}, capacity=9)
    for previous in first, pd.DataFrame(first.rows):
        allocator = rm.Allocator(extended, criterion=rm.Keep(previous), rounds=3)
        second = allocator.solve(2)
        assert set(first.rows) < set(second.rows)
        assert allocator.summarize(second).other_round == []


@pytest.mark.parametrize(
    ("rows", "rule", "about", "location"),
    [
        ("ax1 ay1", "round", "a", "round 1"),
        ("ax2 bx2", "post most", "x", "round 2"),
        ("ax1 ax2", "round", ("a", "x"), "rounds 1 and 2"),
        ("ax3", "round", ("a", "x"), "round 3"),
        ("ax1 ay0", "round", ("a", "y"), "no round"),
    ],
)
def test_fault_names_its_round(rows, rule, about, location):
    instance = rm.Instance.from_preferences({"a": ["x", "y"], "b": ["x", "y"]})
    timetable = [(pupil, post, int(number) or None) for pupil, post, number in rows.split()]
    [fault] = rm.Allocator(instance, rounds=2).check(to_rows(timetable)).faults
    assert (fault.rule, fault.about) == (rule, about)
    assert location in fault


@pytest.mark.parametrize("header", ["round", "Round", "ROUND "])
def test_check_reads_round_column_in_any_case(header):
    frame = pd.DataFrame({"Pupil": ["ann", "ann"], "Workshop": ["x", "y"], header: [1, 1]})
    instance = rm.Instance.from_preferences({"ann": ["x", "y"]})
    [fault] = rm.Allocator(instance, rounds=2).check(frame).faults
    assert (fault.rule, fault.about) == ("round", "ann")


def test_check_accepts_split_or_pairs_without_rounds():
    instance = rm.Instance.from_preferences({"a": ["x", "y"], "b": ["x", "y"]})
    allocator = rm.Allocator(instance, rounds=2)
    pairs = allocator.solve().pairs
    assert allocator.check(rm.split_matching(pairs, 2)).is_optimal
    assert not allocator.check([pairs, set()]).is_optimal
    assert Counter(row.round for row in allocator.check(pairs).rows) == {1: 2, 2: 2}


def test_post_closes_in_all_rounds():
    preferences = {"a": ["x", "y"], "b": ["x", "z"], "c": ["x"], "absent": []}
    instance = rm.Instance.from_preferences(preferences, capacity=(2, 3))
    allocator = rm.Allocator(instance, rounds=2, may_close=True, fill=True)
    allocation = allocator.solve(1)
    assert allocation.closed == ("y", "z")
    assert allocator.check(allocation) == allocation
    assert [row[2:5] for row in allocation.posts] == [(2, 3, 2)] * 2 + [(0, 0, 0)] * 4
    [minimum] = allocator.explain(allocation, "a")[0].details.exclusion.closure.minimums
    assert (minimum.node, minimum.lower_bound, minimum.round_count) == ("y", 4, 2)
