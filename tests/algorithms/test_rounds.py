"""Splitting into rounds: equitability, and brute force for the retention of previous rounds."""

import random
from collections import Counter
from itertools import permutations, product

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_rankmax as rm
from nx_rankmax.algorithms.rounds import assign_rounds
from nx_rankmax.problem.instance import read_problem_data


def assert_equitable(parts, pairs, *keys):
    """Check that `parts` partition `pairs`, and that counts by each key differ by at most 1."""
    assert Counter(pair for part in parts for pair in part) == Counter(set(pairs))
    for key in (lambda a, p: a, lambda a, p: p, lambda a, p: None, *keys):
        counts = [Counter(key(*pair) for pair in part) for part in parts]
        for value, total in sum(counts, Counter()).items():
            assert {count[value] - total // len(parts) for count in counts} <= {0, 1}


def test_split_is_equitable_at_every_node():
    for seed in range(200):
        rng = random.Random(seed)
        density, rounds = rng.random(), rng.randint(1, 9)
        candidates = product(range(rng.randint(0, 14)), range(rng.randint(1, 14)))
        pairs = [pair for pair in candidates if rng.random() < density]
        parts = rm.split_matching(pairs, rounds, seed=seed)
        assert len(parts) == rounds
        assert_equitable(parts, pairs)


def test_split_with_more_rounds_than_pairs():
    pairs = list(product("abc", "xy"))
    assert_equitable(rm.split_matching(pairs, 5000), pairs)


def test_split_depends_only_on_pairs_and_seed():
    pairs = list(product(["ann", 2, (3, 4), frozenset([5])], "wxyz"))
    parts = rm.split_matching(pairs, 4, seed=1)
    assert rm.split_matching(pairs[::-1] + pairs[:3], 4, seed=1) == parts
    assert rm.split_matching(pd.DataFrame(pairs), np.int8(4), seed=1) == parts
    assert rm.split_matching(pairs, 4, seed=2) != parts


def test_split_is_unbiased_across_labels():
    pairs = [("ann", "x"), ("bob", "x"), ("cy", "x")]
    first_round_counts = Counter(
        min(rm.split_matching(pairs, 3, seed=seed)[0]) for seed in range(300)
    )
    assert all(70 < first_round_counts[pair] < 130 for pair in pairs)


@pytest.mark.parametrize("rounds", [0, -1, 2.5, "2", None, True])
def test_invalid_round_count_raises(rounds):
    with pytest.raises(nx.NetworkXError, match=f"rounds is {rounds!r}; .* 1 or more"):
        rm.split_matching([("ann", "x")], rounds)


def test_unhashable_label_raises():
    with pytest.raises(nx.NetworkXError, match=r"invalid label: .*unhashable"):
        rm.split_matching([(["ann"], "x")], 2)


class Timetable:
    """A random timetable, and the tightest bounds that it satisfies in every round."""

    def __init__(self, rng, pupil_count, workshop_count, rounds):
        self.rounds, self.workshops = rounds, [f"w{i}" for i in range(workshop_count)]
        self.kind = {f"a{i}": rng.choice("xy") for i in range(pupil_count)}
        self.round_by_pair = {
            (pupil, workshop): round_index
            for pupil in self.kind
            for round_index, workshop in enumerate(rng.sample(self.workshops, rounds))
            if rng.random() < 0.9
        }
        self.pairs, counts = list(self.round_by_pair), self.count_loads(self.round_by_pair)
        self.limits = {}
        for key in ["room", *self.workshops, *product(self.workshops, "xy")]:
            loads = [counts[key, round_index] for round_index in range(rounds)]
            self.limits[key] = min(loads), max(loads)
        self.limits |= dict.fromkeys(self.kind, (0, 1))

    def count_loads(self, round_by_pair):
        return Counter(
            (key, round_index)
            for (a, p), round_index in round_by_pair.items()
            for key in [a, p, (p, self.kind[a])] + (["room"] if p in self.workshops[:2] else [])
        )

    def is_feasible(self, round_by_pair):
        counts = self.count_loads(round_by_pair)
        return all(
            lower_bound <= counts[key, round_index] <= upper_bound
            for key, (lower_bound, upper_bound) in self.limits.items()
            for round_index in range(self.rounds)
        )

    def assign_rounds(self, previous=None, order=1):
        """Call `assign_rounds` on an instance without edges, as for pairs added by `fill`."""
        instance = rm.Instance.from_preferences(
            dict.fromkeys(list(self.kind)[::order], ()),
            capacity={w: self.limits[w] for w in self.workshops[::order]},
            groups={"room": (self.limits["room"], self.workshops[:2])},
        )
        kinds = dict(list(self.kind.items())[::order])
        limit = {k: {w: self.limits[w, k] for w in self.workshops} for k in kinds.values()}
        problem = read_problem_data(instance, None, "rank", "capacity")
        steps, pairs = rm.PerPost(kinds, limit), self.pairs[::order]
        return assign_rounds(problem, steps, pairs, self.rounds, previous_rounds=previous)


def to_round_by_pair(parts):
    return {pair: round_index for round_index, part in enumerate(parts) for pair in part}


def test_assignment_is_equitable_for_groups_and_kinds():
    for seed in range(40):
        timetable = Timetable(random.Random(seed), 12, 6, 2 + seed % 4)
        parts = timetable.assign_rounds()
        assert timetable.is_feasible(to_round_by_pair(parts))
        assert_equitable(parts, timetable.pairs, lambda a, p, kind=timetable.kind: (p, kind[a]))
        assert_equitable(parts, timetable.pairs, lambda a, p: p in ("w0", "w1") or p)
        assert timetable.assign_rounds(order=-1) == parts


def test_feasible_previous_rounds_are_retained():
    for seed in range(20):
        timetable = Timetable(random.Random(seed), 30, 7, 1 + seed % 6)
        assert (
            to_round_by_pair(
                timetable.assign_rounds(timetable.round_by_pair | {("removed", "w0"): 0})
            )
            == timetable.round_by_pair
        )


def test_added_applicants_do_not_move_existing_pairs():
    for seed in range(20):
        rng = random.Random(seed)
        timetable = Timetable(rng, 30, 7, 5)
        added = rng.sample(list(timetable.kind), 6)
        previous = {
            pair: round_index
            for pair, round_index in timetable.round_by_pair.items()
            if pair[0] not in added
        }
        result = to_round_by_pair(timetable.assign_rounds(previous))
        assert timetable.is_feasible(result)
        assert result.items() >= previous.items()


@pytest.mark.slow
def test_retained_pair_count_matches_brute_force():
    for seed in range(12):
        rng = random.Random(seed)
        timetable = Timetable(rng, 3, 3 + seed % 2, 3)
        previous = {pair: rng.randrange(4) for pair in timetable.pairs if rng.random() < 0.8}
        pairs_by_pupil = [
            [pair for pair in timetable.pairs if pair[0] == pupil] for pupil in timetable.kind
        ]
        candidates = (
            dict(zip(timetable.pairs, sum(orders, ())))
            for orders in product(*(permutations(range(3), len(pairs)) for pairs in pairs_by_pupil))
        )
        max_retained = max(
            len(candidate.items() & previous.items())
            for candidate in filter(timetable.is_feasible, candidates)
        )
        parts = timetable.assign_rounds(previous)
        assert timetable.is_feasible(to_round_by_pair(parts))
        assert len(to_round_by_pair(parts).items() & previous.items()) == max_retained
        assert timetable.assign_rounds(previous, order=-1) == parts
