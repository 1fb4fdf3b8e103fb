"""Popular matchings, against a vote between every two matchings."""

import random
from collections import Counter
from math import inf

import networkx as nx
import pytest

import nx_rankmax as rm

from ..brute_force import Case

FEATURES = "strict", "ties", "capacities", "groups", "minimums"


def generate_case(seed, feature):
    """Return a case with correlated preferences, which often has no popular matching."""
    rng, level = random.Random(seed), FEATURES.index(feature)
    posts, ranks = "wxyz"[: rng.randint(3, 4)], {}
    for applicant in range(rng.randint(3, 4 + (level >= 2))):
        listed = [post for post in posts if rng.random() < 0.85]
        listed.sort(key=lambda post: posts.index(post) + 1.5 * rng.random())
        ranks[applicant] = {
            post: index - (level > 0 and rng.random() < 0.15) for index, post in enumerate(listed)
        }
    case = Case(ranks)
    if level >= 2:
        case.capacity = {post: rng.choice([0, 1, 1, 1, 1, 2, 2]) for post in case.posts}
        case.capacity[0] = rng.choice([0, 1, 1, 1])
    if level >= 3:
        case.groups = {"group": (rng.randint(1, 2), rng.sample(case.posts, 2))}
    if level >= 4:
        for node in rng.sample(case.get_nodes(), 2):
            case.capacity[node] = 1, max(case.capacity.get(node, 1), 1)
    return case


def find_popular_matchings(case, matchings):
    def compute_ranks(matching):
        posts = dict(matching)
        return tuple(row[posts[name]] if name in posts else inf for name, row in case.ranks.items())

    profiles = set(map(compute_ranks, matchings))
    popular_profiles = {
        profile
        for profile in profiles
        if all(sum((a < b) - (a > b) for a, b in zip(other, profile)) <= 0 for other in profiles)
    }
    return {matching for matching in matchings if compute_ranks(matching) in popular_profiles}


@pytest.mark.parametrize("feature", FEATURES)
def test_popular_matching_agrees_with_brute_force(feature):
    outcomes = Counter()
    for seed in range(45):
        case = generate_case(seed, feature)
        G, candidates = case.to_graph(), case.enumerate_matchings()
        backend = "rankmax_igraph" if seed % 10 == 0 else None
        if not (feasible := list(filter(case.satisfies_lower_bounds, candidates))):
            with pytest.raises(nx.NetworkXUnfeasible):
                rm.popular_matching(G)
            continue
        expected = find_popular_matchings(case, feasible)
        actual = rm.popular_matching(G, backend=backend)
        assert frozenset(actual) in expected if expected else actual is None
        outcomes[bool(expected)] += 1
        others = random.Random(seed).sample(candidates, min(len(candidates), 8))
        for matching in [*sorted(expected, key=sorted)[:4], *others]:
            assert rm.is_popular_matching(G, matching, backend=backend) == (matching in expected)
    assert min(outcomes[True], outcomes[False]) >= 2


def test_popular_matchings_can_differ_in_size():
    lists = [[1, 2, 3], [1, 5, 4], [2, 1, 3], [2, 3, 6], [2, 6, 4], [3, 2, 5]]
    case = Case({f"a{i}": dict(zip(posts, range(3))) for i, posts in enumerate(lists, 1)})
    instance = rm.Instance.from_networkx(case.to_graph())
    popular = [m for m in case.enumerate_matchings() if rm.is_popular_matching(instance, m)]
    assert sorted(map(len, popular)) == [4, 4, 5, 5]
    assert rm.popular_matching(instance) in popular


def test_empty_problem_has_empty_popular_matching():
    for G in nx.DiGraph(), rm.Instance.from_preferences({"ann": []}):
        assert rm.popular_matching(G) == set()
        assert rm.is_popular_matching(G, set())


def test_invalid_matching_is_not_popular():
    instance = rm.Instance.from_preferences({"ann": ["x"], "bob": ["x", "y"]})
    assert not rm.is_popular_matching(instance, {"ann": "x", "bob": "x"})
    assert not rm.is_popular_matching(instance, {"ann": "y", "bob": "x"})
    with pytest.raises(nx.NodeNotFound):
        rm.is_popular_matching(instance, {"cy": "x"})


@pytest.mark.parametrize("function", [rm.popular_matching, lambda G: rm.is_popular_matching(G, [])])
def test_popularity_requires_sides_and_unit_quotas(function):
    with pytest.raises(nx.AmbiguousSolution):
        function(nx.Graph([(0, 1, {"rank": 1})]))
    with pytest.raises(rm.InputError, match="one post each"):
        function(rm.Instance.from_preferences({"ann": ["x", "y"]}, quota=2))
