"""The problem for which a step is compiled."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ..problem.data import ProblemData
from ..utils.arrays import BoolArray, IntArray


class CompileContext(NamedTuple):
    """The input of `Step.compile`. Outside an Allocator, `problem` is `listed_problem`."""

    problem: ProblemData
    """The problem whose edges the terms refer to. It may include unlisted pairs."""
    listed_problem: ProblemData
    """The problem as the user specified it."""
    placeholder_edges: BoolArray | None = None
    """The unlisted edges that exist only to meet lower quotas. Objectives ignore them."""
    constrained_edges: BoolArray | None = None
    """If there are placeholder edges: the edges that count towards a step's bound at a post."""
    has_rounds: bool = False
    """Whether the caller applies the rounds that a `Require` or a `Forbid` names."""

    @property
    def endpoints(self) -> tuple[IntArray, IntArray]:
        """The applicant node and the post node of each edge."""
        return self.problem.network.get_endpoints()

    def get_nodes(self, side: str, labels: Iterable[Any], step_name: str) -> list[int]:
        """Return the nodes of `labels` on `side`, which is "applicant" or "post".

        An unknown label raises ``nx.NodeNotFound``, whose message includes `step_name`.
        """
        node_of = self.problem.post_node if side == "post" else self.problem.applicant_node
        try:
            return list(map(node_of.__getitem__, labels))
        except KeyError as error:
            expected = "a post" if side == "post" else "an applicant"
            raise nx.NodeNotFound(f"{error.args[0]!r}, in {step_name}, is not {expected}") from None

    def get_listed_rank_indices(self) -> IntArray:
        """Return each edge's index into ``listed_problem.ranks``, or their count if unlisted."""
        problem, listed = self.problem, self.listed_problem
        if problem is listed:
            return problem.network.rank_index
        applicant_nodes = [listed.applicant_node.get(label, -1) for label in problem.applicants]
        post_nodes = [listed.post_node.get(label, -1) for label in problem.posts]
        applicant_index, post_index = problem.network.get_side_indices()
        listed_edges = listed.find_edges(
            np.array(applicant_nodes, int)[applicant_index], np.array(post_nodes, int)[post_index]
        )
        return get_rank_indices(listed, listed_edges)

    def get_listed_mask(self) -> BoolArray:
        """Return a mask of the edges that `listed_problem` has too."""
        return self.get_listed_rank_indices() < len(self.listed_problem.ranks)


def get_rank_indices(problem: ProblemData, edges: IntArray) -> IntArray:
    """Return the rank index of each edge. The edge -1 (no edge) gets ``len(problem.ranks)``."""
    rank_indices = np.full(len(edges), len(problem.ranks))
    rank_indices[edges >= 0] = problem.network.rank_index[edges[edges >= 0]]
    return rank_indices
