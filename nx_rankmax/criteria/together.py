"""The step Together."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from ..modeling.constraints import Constraint, Waiver
from ..modeling.terms import Term
from ..problem.data import Pair
from ..utils.public import set_public_module
from ..utils.text import format_list
from ..utils.warnings import warn
from .apart import Apart
from .applicant_groups import build_group_edge_sets
from .arguments import LabelGroups, parse_groups
from .base import ContradictionError, Role, Step
from .context import CompileContext
from .data_step import DataStep
lazy from .attributes import AttributeReader

type Team = tuple[Any, ...]


class Together(DataStep):
    """A constraint that all members of a team get the same posts, or none.

    Parameters
    ----------
    teams : iterable of iterables, or str
        The applicants of each team. Teams that share a member are merged. A string names a node
        attribute, and the applicants with equal values are a team.

    Warns
    -----
    UserWarning
        From the function that receives the step, if a team has no post in common, or exceeds the
        capacity of every post that it has in common.

    See Also
    --------
    Friends : The corresponding soft constraint.
    Apart

    Notes
    -----
    A team can get only a post that all its members listed, or one from an Allocator's ``fill``.
    Under rounds, its members get each post in the same round. This is a
    :ref:`side constraint <side-constraints>`.

    Examples
    --------
    >>> lists = {"ann": ["x", "y"], "bob": ["y"], "cy": ["y", "x"]}
    >>> instance = rm.Instance.from_preferences(lists, capacity=2)
    >>> sorted(rm.rank_maximal_matching(instance, criterion=rm.Together([("ann", "bob")])))
    [('ann', 'y'), ('bob', 'y'), ('cy', 'x')]
    """

    role = Role.CONSTRAINT
    is_per_round = True
    _input_teams: tuple[Team, ...]

    def __init__(self, teams: LabelGroups | str) -> None:
        teams = self._defer_attribute(teams, [])
        super().__init__(_input_teams=parse_groups(teams, self.name, "team"))

    @cached_property
    def teams(self) -> tuple[Team, ...]:
        """The disjoint teams after merging, with the members in input order."""
        graph: nx.Graph[Any] = nx.Graph()
        for team in self._input_teams:
            nx.add_path(graph, team)
        position = {member: index for index, member in enumerate(graph)}
        return tuple(
            tuple(sorted(component, key=position.__getitem__))
            for component in nx.connected_components(graph)
        )

    def _read_attribute(self, reader: AttributeReader, index: int) -> Any:
        return reader.read_groups()

    def _get_arguments(self) -> tuple[Any, ...]:
        return (list(self._input_teams),)

    def _get_key(self) -> Hashable:
        return frozenset(map(frozenset, self.teams))

    def compile(self, context: CompileContext) -> list[Term]:
        return [self._build_constraint(context)]

    def _build_constraint(self, context: CompileContext) -> Constraint:
        """Bound the load of each team at each post to the size of the team, or 0."""
        sets = build_group_edge_sets(context, self.teams, self.name)
        team_sizes = np.array(list(map(len, sets.labels)), int)[sets.label]
        return Constraint(sets, team_sizes, team_sizes, Waiver.EMPTY_SET, group_by_label=True)

    def validate(self, context: CompileContext, steps: Sequence[Step]) -> None:
        constraint = self._build_constraint(context)
        sets, team_sizes = constraint.sets, constraint.lower_bounds
        for team in sets.labels:
            for step in steps:
                if isinstance(step, Apart) and (members := step.find_separated_applicants(team)):
                    raise SeparatedTeamError(members)

        is_common = sets.sizes == team_sizes
        fits = is_common & (team_sizes <= context.problem.network.upper_bound[sets.node])
        for has_common_post, team_indices in (
            (False, np.setdiff1d(sets.label, sets.label[is_common])),
            (True, np.setdiff1d(sets.label[is_common], sets.label[fits])),
        ):
            if teams := tuple(sets.labels[index] for index in team_indices.tolist()):
                warn(UnassignableTeamWarning(teams, has_common_post))

    def find_unshared_pairs(self, context: CompileContext) -> list[Pair]:
        """Return the team members' edges to posts that some other member did not list."""
        constraint = self._build_constraint(context)
        edges = constraint.sets.get_edges(constraint.sets.sizes < constraint.lower_bounds)
        return context.problem.get_pairs(edges)


class SeparatedTeamError(ContradictionError):
    """Two `applicants` are in one team of a Together and in one group of an Apart."""

    def __init__(self, applicants: tuple[Any, ...]) -> None:
        super().__init__(applicants)
        self.applicants = applicants

    def __str__(self) -> str:
        return f"{format_list(self.applicants, conjunction='and')} are a team, and must be apart"


class UnassignableTeamWarning(UserWarning):
    """The `teams` cannot get any post that their members listed."""

    def __init__(self, teams: tuple[Team, ...], has_common_post: bool) -> None:
        super().__init__(teams, has_common_post)
        self.teams, self.has_common_post = teams, has_common_post

    def __str__(self) -> str:
        cause = "too large for any post in common" if self.has_common_post else "no post in common"
        teams = (format_list(team, 8, conjunction="and") for team in self.teams)
        return (
            f"these teams can get none of their choices ({cause}): {format_list(teams, 10, '; ')}"
        )


__test__ = set_public_module(Together)
