"""The step Friends."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from ..modeling.colocation import ColocationObjective
from ..modeling.edge_sets import EdgeSets
from ..modeling.terms import Term
from ..problem.columns import HasItems, is_missing
from ..utils.public import set_public_module
from .applicant_groups import find_incident_edges
from .arguments import is_collection, parse_labels, parse_mapping
from .context import CompileContext
from .data_step import DataStep
lazy from .attributes import AttributeReader


class Friends(DataStep):
    """An objective that maximizes the number of applicants who share a post with a friend.

    It does not fix the size of the matching. After the ranks it breaks ties, and before them it
    overrides them.

    Parameters
    ----------
    wishes : mapping or str
        ``{applicant: friends}``. A wish need not be mutual. An applicant counts once, however many
        friends share the post. An applicant's own name is ignored. A string names a node
        attribute, whose value is one friend or a list.

    See Also
    --------
    Together : The corresponding hard constraint.
    Apart

    Notes
    -----
    Under rounds, both must have the post in the same round. Like a
    :ref:`side constraint <side-constraints>`, this step needs the MIP solver.

    Examples
    --------
    >>> lists = {"ann": [["x", "y"]], "bob": ["y"], "cy": ["x"]}
    >>> instance = rm.Instance.from_preferences(lists, capacity=2)
    >>> steps: rm.Criterion = ["rank-maximal", rm.Friends({"ann": ["bob"]})]
    >>> sorted(rm.rank_maximal_matching(instance, criterion=steps))
    [('ann', 'y'), ('bob', 'y'), ('cy', 'x')]
    """

    is_per_round = True
    applies_to_fill = True
    wishes: frozendict[Any, tuple[Any, ...]]

    def __init__(self, wishes: HasItems | str) -> None:
        wishes = self._defer_attribute(wishes, {})
        items = parse_mapping(wishes, self.name, "applicant", "a list of friends").items()
        friends = {applicant: _parse_friends(applicant, value) for applicant, value in items}
        super().__init__(wishes=frozendict(friends))

    @property
    def requester_count(self) -> int:
        """The number of applicants who named at least one friend."""
        return sum(bool(friends) for friends in self.wishes.values())

    def _read_attribute(self, reader: AttributeReader, index: int) -> Any:
        return {
            applicant: value if is_collection(value) else [value]
            for applicant, value in reader.read_nodes("applicant").items()
        }

    def _get_arguments(self) -> tuple[Any, ...]:
        return (dict(self.wishes),)

    def _get_key(self) -> Hashable:
        return frozendict({key: frozenset(friends) for key, friends in self.wishes.items()})

    def compile(self, context: CompileContext) -> list[Term]:
        context.problem.require_sides(self.name)
        requesters = np.repeat(
            np.array(context.get_nodes("applicant", self.wishes, self.name), int),
            list(map(len, self.wishes.values())),
        )
        friend_labels = (friend for friends in self.wishes.values() for friend in friends)
        friends = np.array(context.get_nodes("applicant", friend_labels, self.name), int)

        # Pair each edge of a requester with each friend's edge to the same post.
        applicants, posts = context.endpoints
        edges, wish_index = find_incident_edges(applicants, requesters)
        friend_edges = context.problem.find_edges(friends[wish_index], posts[edges])
        edges, friend_edges = edges[friend_edges >= 0], friend_edges[friend_edges >= 0]
        order = np.lexsort((friend_edges, edges))  # independent of the order of `wishes`
        edges, rows = np.unique(edges[order], return_inverse=True)
        companions = EdgeSets.from_unlabeled(rows, friend_edges[order], posts[edges])
        return [ColocationObjective(edges, applicants[edges], companions)]


def _parse_friends(applicant: Any, value: Any) -> tuple[Any, ...]:
    if not isinstance(value, Iterable) and is_missing(value):
        return ()
    labels = parse_labels(value, f"Friends gives {applicant!r} the friends")
    return tuple(label for label in labels if label != applicant)


__test__ = set_public_module(Friends)
