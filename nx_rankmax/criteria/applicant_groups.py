"""Look up the edges of applicants and of groups of applicants."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from ..modeling.edge_sets import EdgeSets
from ..utils.arrays import IntArray, compute_offsets, concatenate_ranges, stable_argsort
from .context import CompileContext


def find_incident_edges(endpoints: IntArray, nodes: IntArray) -> tuple[IntArray, IntArray]:
    """Return the edges incident to each of `nodes`, and for each edge its index into `nodes`.

    `endpoints` contains the endpoint of every edge on the side of `nodes`.
    """
    offsets = compute_offsets(np.bincount(endpoints, minlength=nodes.max(initial=0) + 1))
    degrees = offsets[nodes + 1] - offsets[nodes]
    edges = stable_argsort(endpoints)[concatenate_ranges(offsets[nodes], degrees)]
    return edges, np.repeat(np.arange(len(nodes)), degrees)


def build_group_edge_sets(
    context: CompileContext, groups: Iterable[Sequence[Any]], step_name: str
) -> EdgeSets:
    """Return the members' edges at each post, for each group of two or more applicants.

    The groups are sorted by their members' nodes, so that a seeded sample does not depend on the
    order of `groups`. The label of a set is its group.
    """
    context.problem.require_sides(step_name)
    group_by_nodes = {
        tuple(sorted(context.get_nodes("applicant", group, step_name))): group for group in groups
    }
    node_groups = sorted(nodes for nodes in group_by_nodes if len(nodes) > 1)
    group_index = np.repeat(np.arange(len(node_groups)), list(map(len, node_groups)))
    applicants, posts = context.endpoints
    edges, member_index = find_incident_edges(applicants, np.fromiter(chain(*node_groups), int))
    labels = [group_by_nodes[nodes] for nodes in node_groups]
    return EdgeSets.from_entries(edges, posts[edges], group_index[member_index], labels)
