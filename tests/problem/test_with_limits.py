"""`Instance.with_limits`."""

import pickle
import random
import re

import networkx as nx
import pandas as pd
import pytest

import nx_rankmax as rm

from ..brute_force import add_lower_bounds, random_case

LISTS = {"ann": ["x", "y"], "bob": ["x", "z"]}
INSTANCE = rm.Instance.from_preferences(LISTS, capacity=(1, 2), groups={"g": (3, ["x", "y"])})


def test_copy_matches_brute_force_of_changed_problem():
    for seed in range(100):
        rng = random.Random(seed)
        case = random_case(rng, size=4)
        original = rm.Instance.from_networkx(case.to_graph())
        old_limits = original.capacities | original.quotas
        case.capacity |= {
            node: rng.randint(0, 2) for node in case.get_nodes() if rng.random() < 0.4
        }
        case.groups = {
            name: (rng.randint(0, 3), rng.sample(case.posts, len(case.posts))[:2] if index else [])
            for index, name in enumerate([*case.groups, "new"][::-1][:2])
        } | dict.fromkeys(list(case.groups)[:-1], (0, []))
        case = add_lower_bounds(rng, case)
        new_limits = {
            node: limit for node, limit in case.capacity.items() if old_limits.get(node) != limit
        }
        updated = original.with_limits(
            capacity={post: new_limits[post] for post in case.posts if post in new_limits},
            quota={
                applicant: new_limits[applicant]
                for applicant in case.ranks
                if applicant in new_limits
            },
            groups=case.groups,
        )
        assert original.capacities | original.quotas == old_limits
        if optima := case.enumerate_optima():
            result = rm.all_rank_maximal_matchings(pickle.loads(pickle.dumps(updated)))
            assert set(map(frozenset, result)) == set(optima)
        else:
            with pytest.raises(nx.NetworkXUnfeasible):
                rm.rank_maximal_matching(updated)


def test_only_named_limits_change():
    changed = INSTANCE.with_limits(capacity=pd.Series({"y": 5}), groups={"h": ((1, 2), {"z"})})
    assert changed.capacities == {"x": (1, 2), "y": 5, "z": (1, 2)}
    assert changed.groups == {"g": (3, ["x", "y"]), "h": ((1, 2), ["z"])}
    assert (changed.quotas, changed.edges) == (INSTANCE.quotas, INSTANCE.edges)
    changed = changed.with_limits(capacity=4, quota=(1, 2), groups={"g": (2, 9)})
    assert (changed.capacities, changed.quotas) == (
        dict.fromkeys("xyz", 4),
        dict.fromkeys(LISTS, (1, 2)),
    )
    assert changed.groups == {"g": ((2, 9), ["x", "y"]), "h": ((1, 2), ["z"])}
    assert pickle.dumps(INSTANCE.with_limits()) == pickle.dumps(INSTANCE)


def test_scores_are_preserved():
    instance = rm.Instance.from_matrix([[100, 99], [98, 1]], maximize=True).with_limits(quota=1)
    assert rm.count_rank_maximal_matchings(instance, criterion="minimum-cost") == 1  # 2 by ranks


def test_conflicts_are_preserved(tmp_path):
    (path := tmp_path / "scores.csv").write_text("name,x,y\nann,1,0\nbob,2,1\n")
    instance = rm.read_table(path, layout="scores").with_limits(capacity={"x": 0, "y": 2})
    assert rm.Allocator(instance, fill=True).solve(seed=1).pairs == {("bob", "y")}


def test_default_quota_is_preserved():
    instance = rm.Instance.from_preferences({"ann": ["x", "y"]})
    for changes, posts in ({"capacity": 2}, 2), ({"quota": {}}, 2), ({"quota": 1}, 1):
        allocator = rm.Allocator(instance.with_limits(**changes), rounds=2)
        assert len(allocator.solve(seed=1).pairs) == posts


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"capacity": {"ann": 1}}, nx.NodeNotFound, "'ann', in capacity, is not a post"),
        ({"quota": {"x": 1}}, nx.NodeNotFound, "'x', in quota, is not an applicant"),
        ({"groups": {"h": 1}}, nx.NodeNotFound, "'h', in groups, is not a group"),
        ({"groups": {"h": (1, ["w"])}}, nx.NodeNotFound, "'w', in groups, is not a post"),
        ({"groups": {"h": (1, ["x"])}}, nx.NetworkXError, "'x' is in two groups, 'g' and 'h'"),
        ({"groups": {"g": (1, "xy")}}, nx.NetworkXError, "it must be (capacity, posts)"),
        ({"groups": {"g": -1}}, nx.NetworkXError, "the capacity of group 'g' is -1"),
        ({"groups": 2}, nx.NetworkXError, "groups must map"),
        ({"capacity": {"y": (2, 1)}}, nx.NetworkXError, "the capacity of post 'y' is (2, 1)"),
        ({"quota": 1.5}, nx.NetworkXError, "the quota of applicant 'ann' is 1.5"),
    ],
)
def test_invalid_update_raises(changes, error, message):
    with pytest.raises(error, match=re.escape(message)):
        INSTANCE.with_limits(**changes)


def test_scalar_limit_requires_sides():
    with pytest.raises(nx.AmbiguousSolution):
        rm.Instance.from_networkx(nx.path_graph(3), rank=None).with_limits(capacity=2)
