"""With rounds, an applicant without an explicit quota takes one post in each round."""

import pickle
from collections import Counter

import networkx as nx
import pytest

import nx_rankmax as rm

FORM = "name,posts,choice 1,choice 2,choice 3,choice 4\nann,,w,x,y,z\nbob,1,z,w,x,y\ncy,2,y,z,w,x\n"
PREFERENCES = dict.fromkeys(["ann", "bob", "cy"], ("w", "x", "y", "z"))
EXPECTED = {"ann": 3, "bob": 1, "cy": 2}


def count_posts(G, rounds=3):
    allocator = rm.Allocator(G, rounds=rounds)
    pairs = allocator.solve(1).pairs
    assert pickle.loads(pickle.dumps(allocator)).solve(1).pairs == pairs
    return Counter(applicant for applicant, _ in pairs)


@pytest.mark.filterwarnings("ignore:.*blank quota")
@pytest.mark.parametrize(("options", "default_quota"), [({}, 3), ({"quota": 1}, 1)])
def test_blank_quota_cell_is_default_in_project_and_reader(tmp_path, options, default_quota):
    (path := tmp_path / "form.csv").write_text(FORM)
    options = options | {"quota_column": "posts", "capacity": 3}
    instance, expected = rm.read_table(path, **options), EXPECTED | {"ann": default_quota}
    assert count_posts(instance) == expected
    assert count_posts(instance, rounds=None) == EXPECTED | {"ann": 1}
    allocation = rm.Project(path, rounds=3, **options).solve()
    assert Counter(applicant for applicant, _ in allocation.pairs) == expected


def test_with_limits_sets_only_named_quotas():
    instance = rm.Instance.from_preferences(PREFERENCES, capacity=3).with_limits(quota={"bob": 1})
    assert count_posts(instance) == EXPECTED | {"cy": 3}
    instance = instance.with_limits(quota={"cy": 2}).with_limits(capacity=4)
    assert count_posts(instance) == EXPECTED
    assert count_posts(instance.with_limits(quota={"ann": 1})) == EXPECTED | {"ann": 1}


def test_node_without_capacity_has_default_quota():
    G = nx.DiGraph(
        (applicant, post, {"rank": 1}) for applicant, posts in PREFERENCES.items() for post in posts
    )
    nx.set_node_attributes(G, {"bob": 1, "cy": 2}, "capacity")
    assert count_posts(G) == EXPECTED
