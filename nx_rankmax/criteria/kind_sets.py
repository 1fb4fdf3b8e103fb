"""The kinds of one applicant or post, stored as None, as one kind, or as a frozenset of several."""

from collections.abc import Collection, Mapping
from itertools import chain
from typing import Any

import numpy as np

from ..problem.columns import factorize
from ..utils.arrays import IntArray
from .applicant_groups import find_incident_edges


def get_kinds(value: Any) -> tuple[Any, ...]:
    """Return the kinds in a value of a step's `kinds`, in an order that no hash seed affects."""
    if isinstance(value, frozenset):
        return tuple(sorted(value, key=repr))
    return () if value is None else (value,)


def list_distinct_kinds(kinds: Mapping[Any, Any]) -> list[Any]:
    """Return the kinds of all members, in order of first occurrence."""
    return list(dict.fromkeys(chain.from_iterable(map(get_kinds, dict.fromkeys(kinds.values())))))


def encode_kinds(nodes: IntArray, values: Collection[Any]) -> tuple[list[Any], IntArray, IntArray]:
    """Return the distinct kinds, and the node and kind code of each membership, sorted by node.

    `values` holds the kinds of each of `nodes`. The kinds are in the order of their members'
    nodes, so that a seeded sample does not depend on the order of a mapping.
    """
    order = np.argsort(nodes)
    distinct_values, value_index = factorize(map(list(values).__getitem__, order.tolist()))
    kinds_by_value = list(map(get_kinds, distinct_values))
    kinds, codes = factorize(chain.from_iterable(kinds_by_value))
    owners = np.repeat(np.arange(len(kinds_by_value)), list(map(len, kinds_by_value)))
    entries, member_index = find_memberships(owners, value_index)
    return kinds, nodes[order][member_index], codes[entries]


def find_memberships(members: IntArray, queries: IntArray) -> tuple[IntArray, IntArray]:
    """Return the index into the sorted `members`, and into `queries`, of each equal pair."""
    if (members[1:] == members[:-1]).any():
        return find_incident_edges(members, queries)
    membership_of = np.full(max(members.max(initial=0), queries.max(initial=0)) + 1, -1)
    membership_of[members] = np.arange(len(members))
    memberships = membership_of[queries]
    query_indices = np.flatnonzero(memberships >= 0)
    return memberships[query_indices], query_indices
