"""`Instance` pickles in format versions 1 to 4."""

import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import nx_rankmax as rm
from nx_rankmax import Instance
from nx_rankmax.problem.serialization import CorruptPickleError

# The edges are a-x, a-y and b-x.
ARRAYS = tuple(map(np.array, ([0, 0, 1], [0, 1, 0], [0, 1, 0], [1, 1, 2, 1, 1], [0, -1])))
LABELS = ("a", "b"), ("x", "y"), ("g",), (1, 2)
VERSION_2 = ARRAYS, LABELS, True, np.array([0, 0, 1, 0, 0]), (0.5, -1)
VERSION_3 = *VERSION_2, (np.array([1]), np.array([1]))


def load_instance(version):
    path = Path(__file__).parent / f"pickles/instance_v{version}.pickle"
    return pickle.loads(path.read_bytes())


def list_optima(instance, criterion="rank-maximal"):
    optima = rm.all_rank_maximal_matchings(instance, criterion=criterion)
    return sorted(" ".join(sorted(map("".join, matching))) for matching in optima)


def test_version_1_file():
    instance = load_instance(1)
    assert list_optima(instance) == ["ay bx", "ay cx"]
    assert instance.to_networkx().nodes["x"] == {"bipartite": 1, "capacity": 2, "group": "g"}


def test_version_2_file():
    instance = load_instance(2)
    assert instance.capacities["y"] == (1, 1)
    assert instance.groups["g"][0] == (1, 2)
    # The two ways to assign x and y tie by ranks, but not by scores.
    assert list_optima(instance, "minimum-cost") == ["ax by cz"]


@pytest.mark.parametrize(
    ("arguments", "forbidden_posts", "has_explicit_quota"),
    [
        ((2, *VERSION_2), [], [1, 1]),
        ((3, *VERSION_3), [1], [1, 1]),
        ((3, *VERSION_3, False), [1], [0, 0]),
        ((4, *VERSION_3, np.array([0, 1], np.uint8)), [1], [0, 1]),
    ],
)
def test_all_fields_are_migrated(arguments, forbidden_posts, has_explicit_quota):
    instance = Instance._restore(*arguments)
    assert instance.edges == [("a", "x", 1), ("a", "y", 2), ("b", "x", 1)]
    assert (instance.capacities, instance.groups) == ({"x": (1, 2), "y": 1}, {"g": (1, ["x"])})
    _, state = instance.__reduce__()[1]
    assert state["scores"] == (0.5, -1)
    assert state["forbidden_posts"].tolist() == forbidden_posts
    assert state["has_explicit_quota"].tolist() == has_explicit_quota


def test_ambiguity_of_inferred_sides_is_derived():
    def restore_with_edges(applicants, posts):
        columns = applicants, posts, [0] * len(posts), [1] * 4, [-1] * 2
        return Instance._restore(1, tuple(map(np.array, columns)), (*LABELS[:2], (), (1,)), False)

    assert list_optima(restore_with_edges([0, 0, 1], [0, 1, 0])) == ["ay bx"]
    with pytest.raises(nx.AmbiguousSolution):
        rm.rank_maximal_matching(restore_with_edges([0, 1], [0, 1]))


@pytest.mark.parametrize(
    ("arguments", "field"),
    [
        ((), "state"),
        ((0, (), (), True), "state"),
        ((2, (), (), True), "state"),
        (("1", 1, 1, True), "state"),
        ((2, ARRAYS, LABELS, True, None, None), "lower_bounds"),
        ((1, ARRAYS[:4], LABELS, True), "arrays"),
        ((1, ARRAYS, "abcd", True), "labels"),
        ((1, (*ARRAYS[:3], None, ARRAYS[4]), LABELS, True), "upper_bounds"),
        ((3, *VERSION_2, ()), "forbidden_pairs"),
        ((3, *VERSION_2, (np.array([1]), np.array([2]))), "forbidden_posts"),
        ((4, *VERSION_3, np.array([1])), "has_explicit_quota"),
    ],
)
def test_corrupt_arguments_raise(arguments, field):
    with pytest.raises(CorruptPickleError) as caught:
        Instance._restore(*arguments)
    assert caught.value.field == field
