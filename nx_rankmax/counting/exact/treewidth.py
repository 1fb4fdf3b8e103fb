"""A fast lower bound on treewidth, to reject a component without planning its elimination.

The joined axes of a plan's steps form a tree decomposition. If no bag has more than ``w`` nodes,
every minor of the graph has fewer than ``w`` edges per node. So contract regions grown from a few
seed nodes, and count the adjacent pairs of regions.
"""

import numpy as np

from ...utils.arrays import IntArray
from ..components import BipartiteComponent
from .plan import MAX_AXES

# A complete graph on this many regions has twice the edges that the bound needs.
_REGION_COUNT = 4 * MAX_AXES
# If the regions have not met by then, the graph has a large diameter and the bound fails anyway.
_MAX_GROWTH_ROUNDS = 12


def exceeds_treewidth_limit(component: BipartiteComponent) -> bool:
    """Return True only if every plan would exceed `MAX_AXES`. False is inconclusive."""
    if component.edge_count - component.node_count < (MAX_AXES - 1) * _REGION_COUNT:
        return False
    left, right = _remove_twins(component)
    unassigned = _REGION_COUNT
    region = np.full(component.node_count, unassigned, np.int16)
    seeds = left[np.linspace(0, len(left) - 1, _REGION_COUNT).astype(int)]
    region[seeds] = np.arange(_REGION_COUNT)
    for _ in range(_MAX_GROWTH_ROUNDS):
        for source, target in (left, right), (right, left):
            frontier = np.flatnonzero(
                (region[source] < unassigned) & (region[target] == unassigned)
            )
            region[target[frontier]] = region[source[frontier]]
        is_adjacent = np.zeros((_REGION_COUNT + 1, _REGION_COUNT + 1), bool)
        is_adjacent[region[left], region[right]] = True
        if np.triu((is_adjacent | is_adjacent.T)[:-1, :-1], 1).sum() >= MAX_AXES * _REGION_COUNT:
            return True
    return False


def _remove_twins(component: BipartiteComponent) -> tuple[IntArray, IntArray]:
    """Return the endpoints of the subgraph induced by one node from each class of twins.

    A neighborhood is hashed by a sum of random tags. A collision removes an extra node, which can
    only weaken the bound.
    """
    left, right = component.left, component.right
    tags = (np.random.PCG64(0).random_raw(component.node_count) >> 1).astype(np.int64)
    hashes = np.where(component.max_load == 1, 0, tags)
    np.add.at(hashes, left, tags[right])
    np.add.at(hashes, right, tags[left])
    is_kept = np.zeros(component.node_count, bool)
    is_kept[np.unique(hashes, return_index=True)[1]] = True
    edges = np.flatnonzero(is_kept[left] & is_kept[right])
    return left[edges], right[edges]
