"""The steps "even-applicants", "even-posts" and "even-groups": leximin load balancing."""

from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar, Self

import numpy as np

from ..modeling.leximin import LeximinObjective
from ..modeling.objectives import LinearObjective
from ..modeling.terms import Term
from ..problem.network import Network
from ..utils.arrays import BoolArray
from .base import NamedStep, Role
from .context import CompileContext


class EvenLoads(NamedStep):
    """Maximize the smallest load on one side, then the second smallest, and so on.

    Placeholder edges should not count towards the loads. A node's load cannot omit edges, but a
    separate edge set can. Such a set may cross the sets of other steps, though, and the problem
    would then need the MIP solver. In that case the step first minimizes the number of placeholder
    edges, and then balances the full loads.
    """

    role = Role.BALANCING
    side: ClassVar[str]

    @abstractmethod
    def _get_nodes(self, network: Network) -> slice:
        """Return the nodes whose loads are balanced."""

    @abstractmethod
    def _ignore_placeholders(
        self, objective: LeximinObjective, context: CompileContext, placeholders: BoolArray
    ) -> list[Term]:
        """Return the terms that replace `objective` if there are placeholder edges."""

    def compile(self, context: CompileContext) -> list[Term]:
        context.problem.require_sides(self.name)
        network = context.problem.network
        nodes = self._get_nodes(network)
        objective = LeximinObjective.from_nodes(network, nodes.start or 0, nodes.stop)
        if context.placeholder_edges is None:
            return [objective]
        return self._ignore_placeholders(objective, context, context.placeholder_edges)


class EvenApplicants(EvenLoads):
    side = "applicant"

    def _get_nodes(self, network: Network) -> slice:
        return network.applicant_nodes

    def _ignore_placeholders(
        self, objective: LeximinObjective, context: CompileContext, placeholders: BoolArray
    ) -> list[Term]:
        # An applicant with only placeholder edges has a constant load, which may be counted.
        applicants = context.endpoints[0]
        if np.isin(applicants[placeholders], applicants[context.get_listed_mask()]).any():
            return [_use_edge_sets(objective)]
        return [objective]


class EvenPosts(EvenLoads):
    side = "post"

    def _get_nodes(self, network: Network) -> slice:
        return network.post_nodes

    def _ignore_placeholders(
        self, objective: LeximinObjective, context: CompileContext, placeholders: BoolArray
    ) -> list[Term]:
        if context.constrained_edges is not None and context.constrained_edges[placeholders].any():
            return [_PlaceholderCount(np.flatnonzero(placeholders), 1), objective]
        return [_use_edge_sets(objective)]


class EvenGroups(EvenLoads):
    side = "group"

    def _get_nodes(self, network: Network) -> slice:
        return network.group_nodes

    def _ignore_placeholders(
        self, objective: LeximinObjective, context: CompileContext, placeholders: BoolArray
    ) -> list[Term]:
        return [_PlaceholderCount(np.flatnonzero(placeholders), 1), objective]


class _PlaceholderCount(LinearObjective):
    """The number of placeholder edges: the only objective that must not ignore them."""

    def ignore_edges(self, edges: BoolArray) -> Self:
        return self


def _use_edge_sets(objective: LeximinObjective) -> LeximinObjective:
    """Return `objective` on explicit edge sets, from which edges can then be dropped."""
    return LeximinObjective(replace(objective.sets, labels=["answered"]))
