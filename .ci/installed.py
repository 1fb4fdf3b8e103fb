"""A user's program: run against the installed wheel, and checked by mypy."""

from typing import Any, assert_type

import nx_rankmax as rm

instance = rm.Instance.from_preferences({"ann": ["x", "y"], "bob": ["x", "z"]})
matching = rm.rank_maximal_matching(instance, backend="rankmax")
assert_type(matching, set[tuple[Any, Any]])
assert len(matching) == 2
assert len(rm.rank_maximal_pairs(instance)) == 4
assert assert_type(rm.count_rank_maximal_matchings(instance, effort=2), int) == 2
assert rm.is_popular_rank_maximal(instance, matching)
constrained = rm.rank_maximal_matching(
    instance, criterion=[rm.Forbid([("ann", "x")]), "greedy-maximum"]
)
assert constrained == {("ann", "y"), ("bob", "x")}
steps: rm.Criterion = [rm.Forbid([("bob", "z")]), "greedy-maximum", "even-posts"]
assert rm.rank_maximal_matching(instance, criterion=steps) == constrained

costs = rm.Instance.from_matrix([[4, 1], [2, 8]])
assert rm.rank_maximal_matching(costs, criterion="minimum-cost") == {(0, 1), (1, 0)}
assert rm.Instance.from_edges(*zip(*costs.edges), capacity=costs.capacities).quotas == costs.quotas
G = instance.to_networkx()
assert ("ann", "y") in rm.rank_maximal_matching(G, rank=lambda a, p, data: -data["rank"])

steps = [rm.PerPost({"ann": 1, "bob": 1}, {1: {"x": (0, 1)}}), rm.PerApplicant({"x": "art"})]
allocator = rm.Allocator(instance, criterion=steps, rounds=2, fill=True, time_limit=10)
allocation = assert_type(allocator.solve(seed=2026), rm.Allocation)
assert allocator.check(allocation).is_optimal
assert {(row.applicant, row.post) for row in allocation.rows} == allocation.pairs
[reason] = rm.Allocator(instance).explain(constrained, "ann")
assert assert_type(reason.text, str)
assert len(assert_type(rm.split_matching(allocation, 2, seed=1), list[set[tuple[Any, Any]]])) == 2
assert "site-packages" in rm.__file__


def pass_misspelled_keyword() -> None:
    """Strict mypy fails on an unused ignore, so this shows that it sees the parameters."""
    rm.rank_maximal_matching(instance, critrion="rank-maximal")  # type: ignore[call-arg]
