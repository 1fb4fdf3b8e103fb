"""The step Apart."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from ..modeling.constraints import Constraint
from ..modeling.terms import Term
from ..utils.public import set_public_module
from .applicant_groups import build_group_edge_sets
from .arguments import LabelGroups, parse_groups
from .base import Role
from .context import CompileContext
from .data_step import DataStep
lazy from .attributes import AttributeReader


class Apart(DataStep):
    """A constraint that no two applicants of one group share a post (a conflict constraint).

    Parameters
    ----------
    groups : iterable of iterables, or str
        The applicants of each group. An applicant may be in several groups. A string names a node
        attribute, whose value is the applicant's group or a set of groups.

    See Also
    --------
    PerPost : To allow more than one of each group.
    Together

    Notes
    -----
    Under rounds, two members may have the same post in different rounds. Overlapping groups can
    make this a :ref:`side constraint <side-constraints>`.

    Examples
    --------
    >>> lists = {"ann": ["x", "y"], "bob": ["x", "y"], "cy": ["x", "y"]}
    >>> instance = rm.Instance.from_preferences(lists, capacity=3)
    >>> apart = rm.Apart([("ann", "bob"), ("bob", "cy")])
    >>> sorted(rm.rank_maximal_matching(instance, criterion=apart))
    [('ann', 'x'), ('bob', 'y'), ('cy', 'x')]
    """

    role = Role.CONSTRAINT
    is_per_round = True
    groups: tuple[tuple[Any, ...], ...]

    def __init__(self, groups: LabelGroups | str) -> None:
        groups = self._defer_attribute(groups, [])
        super().__init__(groups=parse_groups(groups, self.name, "group"))

    def _read_attribute(self, reader: AttributeReader, index: int) -> Any:
        return reader.read_groups()

    def _get_arguments(self) -> tuple[Any, ...]:
        return (list(self.groups),)

    def _get_key(self) -> Hashable:
        return frozenset(map(frozenset, self.groups))

    def compile(self, context: CompileContext) -> list[Term]:
        sets = build_group_edge_sets(context, self.groups, self.name)
        lower_bounds, upper_bounds = np.zeros_like(sets.node), np.ones_like(sets.node)
        constraint = Constraint(
            sets, lower_bounds, upper_bounds, is_capacity=True, group_by_label=True
        )
        return [constraint.drop_redundant_rows()]

    def find_separated_applicants(self, applicants: Iterable[Any]) -> tuple[Any, ...]:
        """Return two of `applicants` that are in one group, or an empty tuple."""
        candidates = set(applicants)
        for group in self.groups:
            members = tuple(member for member in group if member in candidates)
            if len(members) > 1:
                return members[:2]
        return ()


__test__ = set_public_module(Apart)
