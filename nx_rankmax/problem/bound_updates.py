"""Copies of a problem with different capacities, quotas or groups."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from ..exceptions import InputError
from .bounds import collapse_mask, list_public_bounds
from .columns import to_dict
from .data import ProblemData
from .from_lists import BoundsSpec, build_problem, parse_groups


def update_bounds(
    problem: ProblemData,
    capacity: BoundsSpec | None,
    quota: BoundsSpec | None,
    groups: Mapping[Any, Any] | None,
) -> ProblemData:
    """Implement `Instance.with_limits`."""
    network, applicants, posts = problem.network, problem.applicants, problem.posts
    new_capacities = _parse_updates(problem, posts, capacity, "capacity", "a post")
    new_quotas = _parse_updates(problem, applicants, quota, "quota", "an applicant")
    all_groups = _update_groups(problem.get_groups(), {} if groups is None else groups)
    for _, members in all_groups.values():
        problem.require_sides("a limit on a group of posts")
        _validate_labels(members, problem.post_node, "groups", "a post")
    new_network = build_problem(
        applicants,
        posts,
        *network.get_side_indices(),
        network.rank_index,
        dict(zip(posts, list_public_bounds(network, network.post_nodes))) | new_capacities,
        dict(zip(applicants, list_public_bounds(network, network.applicant_nodes))) | new_quotas,
        all_groups,
    ).network
    has_new_quota = np.array([applicant in new_quotas for applicant in applicants], bool)
    return replace(
        problem,
        # Re-encoding would drop the ranks that no edge has, and so shift the other indices.
        network=replace(new_network, rank_index=network.rank_index),
        groups=tuple(all_groups),
        has_explicit_quota=collapse_mask(has_new_quota | problem.has_explicit_quota),
    )


def _parse_updates(
    problem: ProblemData, labels: tuple[Any, ...], updates: BoundsSpec | None, name: str, role: str
) -> dict[Any, Any]:
    """Return the new bounds, by label, that the argument `name` gives to one side."""
    if updates is None:
        return {}
    if not hasattr(updates, "items"):
        problem.require_sides(f"one {name} for a whole side")
        return dict.fromkeys(labels, updates)
    bounds_by_label = to_dict(updates, name)
    _validate_labels(bounds_by_label, set(labels), name, role)
    return bounds_by_label


def _update_groups(groups: dict[Any, Any], updates: Any) -> dict[Any, Any]:
    """Apply `updates`, whose values are capacities or ``(capacity, posts)``, to `groups`."""
    if not hasattr(updates, "items"):
        raise InputError("groups must map each group's name to a capacity, or to (capacity, posts)")
    for name, entry in to_dict(updates, "groups").items():
        match entry:
            case (_, Iterable()):
                groups[name] = entry
            case _:
                role = "a group; a new one is (capacity, posts)"
                _validate_labels([name], groups, "groups", role)
                groups[name] = entry, groups[name][1]
    return {name: (bounds, posts) for name, bounds, posts in parse_groups(groups)}


def _validate_labels(labels: Iterable[Any], known: Container[Any], name: str, role: str) -> None:
    for label in labels:
        if label not in known:
            raise nx.NodeNotFound(f"{label!r}, in {name}, is not {role}")
