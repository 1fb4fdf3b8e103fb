"""The step NoWorse."""

from collections.abc import Sequence
from typing import Any

import networkx as nx
import numpy as np

from ..modeling.constraints import Constraint
from ..modeling.edge_sets import EdgeSets
from ..modeling.terms import Term
from ..problem.data import Pair, ProblemData
from ..problem.matchings import Matching, lookup_edges, to_pairs
from ..utils.public import set_public_module
from .applicant_groups import find_incident_edges
from .base import Step
from .context import CompileContext, get_rank_indices
from .pairs import PairSetStep, orient_pair, validate_previous_pairs


class NoWorse(PairSetStep):
    """A constraint that no applicant is worse off than in a previous matching.

    For each rank, every applicant has at least as many posts of that rank or better as before
    (weak Pareto dominance). If that is infeasible, the function that receives the step raises
    ``nx.NetworkXUnfeasible``, and names the applicants who would lose.

    Parameters
    ----------
    matching : iterable of pairs, dict or str
        Applicants who have left are ignored, with the same checks as in `Keep`. A post that the
        applicant did not list ranks below all listed posts, and above no post. A string names an
        attribute, as in `Require`.

    See Also
    --------
    Keep : To minimize the number of changes.
    Require

    Examples
    --------
    Cy has left. Ann moves up to Cy's seat. Bob keeps his, although the late applicant Dee ranks
    it higher.

    >>> instance = rm.Instance.from_edges(["ann", "ann", "bob", "dee"], list("xyzz"), [1, 2, 2, 1])
    >>> before = rm.NoWorse({"ann": "y", "bob": "z", "cy": "x"})
    >>> sorted(rm.rank_maximal_matching(instance, criterion=before))
    [('ann', 'x'), ('bob', 'z')]
    """

    def __init__(self, matching: Matching | str) -> None:
        super().__init__(pairs=tuple(to_pairs(self._defer_attribute(matching, []), self.name)))

    def validate(self, context: CompileContext, steps: Sequence[Step]) -> None:
        validate_previous_pairs(context.problem, self.pairs, self.name)

    def normalize(self, problem: ProblemData) -> Step:
        validate_previous_pairs(problem, self.pairs, self.name)
        return NoWorse(self._select_current_pairs(problem))

    def compile(self, context: CompileContext) -> list[Term]:
        """Return a lower bound for each applicant and each rank that the applicant had.

        Previous ranks 1 and 3 require one edge of rank 1, and two of rank 3 or better. The label
        of a row is its rank, or None if the previous post was unlisted and any post counts.
        """
        context.problem.require_sides(self.name)
        listed, pairs = context.listed_problem, self._select_current_pairs(context.problem)
        labels = [*listed.ranks, None]
        pair_ranks = get_rank_indices(
            listed, lookup_edges(listed, pairs, require_known_nodes=False)
        )
        applicants = context.get_nodes("applicant", (pair[0] for pair in pairs), self.name)
        keys, pair_counts = np.unique(
            np.array(applicants, int) * len(labels) + pair_ranks, return_counts=True
        )
        nodes, rank_indices = np.divmod(keys, len(labels))
        # The cumulative sum of pair_counts, restarted at the first row of each applicant.
        cumulative = np.cumsum(pair_counts)
        lower_bounds = cumulative - (cumulative - pair_counts)[nodes.searchsorted(nodes)]

        edges, rows = find_incident_edges(context.endpoints[0], nodes)
        is_as_good = context.get_listed_rank_indices()[edges] <= rank_indices[rows]
        sets = EdgeSets(rows[is_as_good], edges[is_as_good], nodes, rank_indices, labels)
        return [Constraint(sets, lower_bounds, np.maximum(lower_bounds, sets.sizes))]

    def find_unlisted_holders(self, problem: ProblemData) -> list[Any]:
        """Return the applicants whose previous pair is not an edge, and who may need ``fill``."""
        edges = lookup_edges(problem, self.pairs, require_known_nodes=False).tolist()
        return [applicant for (applicant, _), edge in zip(self.pairs, edges) if edge < 0]

    def _select_current_pairs(self, problem: ProblemData) -> list[Pair]:
        """Return the oriented pairs of the applicants who are still in `problem`."""
        oriented = dict.fromkeys(orient_pair(problem, pair) for pair in self.pairs)
        pairs = [pair for pair in oriented if pair[0] in problem.applicant_node]
        for applicant, post in pairs:
            if post not in problem.post_node:
                raise nx.NodeNotFound(
                    f"{post!r}, in NoWorse, is not a post, so the previous rank of {applicant!r} "
                    "is unknown. To cancel a post, keep it with the capacity 0"
                )
        return pairs


__test__ = set_public_module(NoWorse)
