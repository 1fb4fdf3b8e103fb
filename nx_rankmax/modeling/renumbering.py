"""The reduction that permutes the nodes of a problem, which changes only how ties are broken."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from ..problem.builder import NetworkBuilder
from ..problem.data import ProblemData
from ..problem.network import Network
from ..utils.arrays import IntArray
from ..utils.records import record

type Order = Sequence[int] | IntArray


@record
class Renumbering:
    """Permutations of a network's nodes and edges, each with ``order[new_index] == old_index``.

    The edges are sorted by new applicant, rank and new post, so their order does not depend on the
    order of the input.
    """

    applicant_order: IntArray
    post_order: IntArray
    group_order: IntArray
    edge_order: IntArray

    @classmethod
    def build(
        cls, network: Network, applicant_order: Order, post_order: Order, group_order: Order
    ) -> Self:
        """Derive the edge order from the three node orders, whose indices count from 0."""
        applicants, posts, groups = (
            np.asarray(order, np.int32) for order in (applicant_order, post_order, group_order)
        )
        applicant, post = network.get_side_indices()
        keys = np.argsort(posts)[post], network.rank_index, np.argsort(applicants)[applicant]
        return cls(applicants, posts, groups, np.lexsort(keys))

    def apply(self, problem: ProblemData) -> ProblemData:
        """Return the renumbered problem. All its quotas count as explicit."""
        network, builder = problem.network, NetworkBuilder()
        bounds = np.stack([network.lower_bound, network.upper_bound])
        new_applicant, new_post = np.argsort(self.applicant_order), np.argsort(self.post_order)
        # The last element maps -1, for a post in no group, to itself.
        new_group = np.concatenate([np.argsort(self.group_order), [-1]])
        builder.add_applicants(
            network.applicant_count, bounds[:, network.applicant_nodes][:, self.applicant_order]
        )
        builder.add_posts(
            network.post_count,
            bounds[:, network.post_nodes][:, self.post_order],
            new_group[network.post_group_index[self.post_order]],
        )
        builder.add_groups(network.group_count, bounds[:, network.group_nodes][:, self.group_order])
        applicant, post = network.get_side_indices(self.edge_order)
        builder.add_edges(
            new_applicant[applicant], new_post[post], network.rank_index[self.edge_order]
        )
        forbidden_pairs = problem.forbidden_pairs
        if forbidden_pairs is not None:
            forbidden_pairs = new_applicant[forbidden_pairs[0]], new_post[forbidden_pairs[1]]
        return replace(
            problem,
            network=builder.build(),
            applicants=_permute_labels(problem.applicants, self.applicant_order),
            posts=_permute_labels(problem.posts, self.post_order),
            groups=_permute_labels(problem.groups, self.group_order),
            forbidden_pairs=forbidden_pairs,
            has_explicit_quota=True,
        )

    def invert(self, edges: IntArray) -> IntArray:
        """Return the original index of each of the renumbered problem's `edges`."""
        return self.edge_order[edges]


def replace_edges(problem: ProblemData, edges: Sequence[IntArray]) -> ProblemData:
    """Return `problem` with other edges. All its quotas count as explicit.

    `edges` has three arrays: the applicant index, the post index and the rank index.
    """
    builder = NetworkBuilder.from_nodes(problem.network)
    builder.add_edges(*edges)
    return replace(problem, network=builder.build(), has_explicit_quota=True)


def _permute_labels(labels: Sequence[Any], order: IntArray) -> tuple[Any, ...]:
    return tuple(map(labels.__getitem__, order.tolist()))
