"""Promotion: keep a previous allocation, and then find a Pareto improvement of the result."""

import sys
from collections import defaultdict
from collections.abc import Iterable
from math import inf
from operator import gt
from typing import Any

import networkx as nx

from ..criteria.base import Step
from ..criteria.cost import Cost
from ..criteria.keep import Keep
from ..problem.data import Pair
from ..problem.instance import Instance
from ..results.allocation import Allocation
from .pair_tables import UNKNOWN_RANK, AllocationRows


def _get_sorted_ranks(allocation: Allocation) -> dict[Any, list[float]]:
    """Return each applicant's ranks, best first. An unlisted post has the rank infinity."""
    ranks: dict[Any, list[float]] = {row.applicant: [] for row in allocation.rows}
    for row in allocation.rows:
        if (row.applicant, row.post) in allocation.pairs:
            ranks[row.applicant].append(inf if row.rank is None else row.rank)
    return {applicant: sorted(values) for applicant, values in ranks.items()}


def find_promoted(baseline: Allocation, allocation: Allocation) -> tuple[Any, ...]:
    """Return the applicants who are better off. `NoWorse` makes every difference a gain."""
    old_ranks, new_ranks = _get_sorted_ranks(baseline), _get_sorted_ranks(allocation)
    return tuple(name for name, ranks in new_ranks.items() if ranks != old_ranks[name])


def find_demoted(
    instance: Instance, previous_rows: AllocationRows, allocation: Allocation
) -> tuple[Any, ...]:
    """Return the applicants who are worse off than in `previous_rows`, as to meet a minimum."""
    new_ranks, old_ranks = _get_sorted_ranks(allocation), defaultdict(list)
    moved = new_ranks.keys() & {
        row["applicant"]
        for row in previous_rows
        if (row["applicant"], row["post"]) not in allocation.pairs
    }
    for row in (row for row in previous_rows if row["applicant"] in moved):
        try:
            rank = instance.rank(row["applicant"], row["post"])
        except nx.NetworkXException:
            # The post is not listed now. If it was listed then, it still beats an unlisted one.
            rank = inf if row["rank"] in (None, UNKNOWN_RANK) else sys.float_info.max
        old_ranks[row["applicant"]].append(rank)
    return tuple(
        name
        for name, ranks in old_ranks.items()
        if len(new_ranks[name]) < len(ranks)
        or any(map(gt, new_ranks[name], sorted(ranks), strict=False))
    )


def build_baseline_tie_breakers(instance: Instance, pairs: Iterable[Pair]) -> list[Step]:
    """Return objectives that prefer a baseline which promotion could have turned into `pairs`.

    The first avoids posts that an applicant ranks above their best post in `pairs`, because
    promotion would not have taken those away. The second keeps as many of `pairs` as possible.
    """
    pair_set, edges = dict.fromkeys(pairs), instance.edges
    best_ranks: dict[Any, Any] = {}
    for applicant, post, rank in edges:
        if (applicant, post) in pair_set:
            best_ranks[applicant] = min(rank, best_ranks.get(applicant, inf))
    costs = {(name, post): 1 for name, post, rank in edges if rank < best_ranks.get(name, inf)}
    return [Cost(costs), Keep(list(pair_set))]
