"""Merge interchangeable applicants into one node, so that filling is not quadratic.

Filling gives an applicant an edge to every post. If n applicants with quota 1 are indistinguishable
to every step, one node with quota n replaces them. It has one parallel edge for each seat that they
can take at a post, so the number of edges follows the seats, and not applicants times posts.

Callers still use labels: `AggregatedData` maps the pairs of any members to these edges, and back.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import field, fields, replace
from functools import cached_property
from itertools import chain, cycle
from typing import Any, NamedTuple

import numpy as np

from ..criteria.apart import Apart
from ..criteria.base import Step
from ..criteria.eligible import Eligible
from ..criteria.forbid import Forbid
from ..criteria.friends import Friends
from ..criteria.no_worse import NoWorse
from ..criteria.per_post import PerPost
from ..criteria.priority import Priority
from ..criteria.require import Require
from ..criteria.together import Together
from ..modeling.renumbering import replace_edges
from ..problem.columns import encode_pairs
from ..problem.data import Pair, ProblemData
from ..problem.instance import Instance
from ..utils.arrays import IntArray
from ..utils.records import record
from .allocation_problem import AllocationProblem
from .errors import FillTooLargeError

MAX_FILL_PAIR_COUNT = 10**7
# A class is merged only if that divides its number of edges by more than this.
_MIN_REDUCTION = 2


class CandidatePairs(NamedTuple):
    """Unlisted pairs, of which those of a merged class stand for any of its members."""

    pairs: list[Pair]
    """For a merged class and a post, as many members as the post can take. Otherwise all pairs."""
    classes: list[list[Any]]
    """The members of each merged class."""


def partition_applicants(
    problem: AllocationProblem,
    applicants: Iterable[Any],
    steps: Iterable[Step],
    get_key: Callable[[Any], Hashable],
) -> list[list[Any]]:
    """Return the classes of `applicants` that `steps`, `get_key` and the input do not separate.

    An applicant whose quota exceeds 1 is a class alone, as is everyone if there are rounds.
    """
    attributes = [_get_attributes(step) for step in steps]
    known = [attribute for attribute in attributes if attribute is not None]
    if problem.schedule is not None or len(known) < len(attributes):
        return [[applicant] for applicant in applicants]
    known.append(group_posts(problem.barred_pairs))
    classes: dict[Hashable, list[Any]] = defaultdict(list)
    for applicant in applicants:
        quota = problem.bounds.applicants[applicant]
        key = quota, get_key(applicant), *(attribute.get(applicant) for attribute in known)
        classes[key if quota.upper == 1 else (applicant,)].append(applicant)
    return list(classes.values())


def group_posts(pairs: Iterable[Pair]) -> dict[Any, frozenset[Any]]:
    """Return the posts of each applicant in `pairs`."""
    posts = defaultdict(list)
    for applicant, post in pairs:
        posts[applicant].append(post)
    return {applicant: frozenset(items) for applicant, items in posts.items()}


def _get_attributes(step: Step) -> Mapping[Any, Hashable] | None:
    """Return what `step` knows of each applicant, or None if it does not allow merging."""
    named: Iterable[Any]
    match step:
        case PerPost() | Eligible():
            return step.kinds
        case Priority():
            return step.numbers
        case Forbid():
            return group_posts(step.pairs)
        case Require() | NoWorse():
            named = (applicant for applicant, _ in step.pairs)
        case Together():
            named = chain.from_iterable(step.teams)
        case Apart():
            named = chain.from_iterable(step.groups)
        case Friends():
            named = chain(step.wishes, *step.wishes.values())
        case _:
            return None
    return {applicant: index for index, applicant in enumerate(named)}


def list_candidate_pairs(
    applicants: Iterable[Any],
    classes: Sequence[list[Any]],
    get_posts: Callable[[Any], Sequence[Any]],
    get_max_load: Callable[[Any, Any], int],
) -> CandidatePairs:
    """Pair `applicants` with their posts, and merge those of their `classes` that are worth it.

    ``get_max_load(applicant, post)`` bounds the seats that the applicant's class needs on the post.
    Raise `FillTooLargeError` if more than `MAX_FILL_PAIR_COUNT` pairs remain.
    """
    merged, pair_count, post_count = [], 0, 0
    for members in classes:
        posts = get_posts(members[0])
        edge_count, post_count = len(members) * len(posts), max(post_count, len(posts))
        if len(members) > _MIN_REDUCTION:
            loads = [min(len(members), get_max_load(members[0], post)) for post in posts]
            if sum(loads) * _MIN_REDUCTION < edge_count:
                merged.append((members, posts, loads))
                edge_count = sum(loads)
        pair_count += edge_count
    if pair_count > MAX_FILL_PAIR_COUNT:
        raise FillTooLargeError(sum(map(len, classes)), post_count, MAX_FILL_PAIR_COUNT)
    all_members = {member for members, _, _ in merged for member in members}
    others = (applicant for applicant in applicants if applicant not in all_members)
    pairs = [(applicant, post) for applicant in others for post in get_posts(applicant)]
    for members, posts, loads in merged:
        pairs += [(member, post) for post, load in zip(posts, loads) for member in members[:load]]
    return CandidatePairs(pairs, [members for members, _, _ in merged])


@record
class AggregatedData(ProblemData):
    """A problem in which the first member of each class has all its edges and its total quota."""

    members: dict[int, list[int]] = field(default_factory=dict)
    """The nodes of each class in ascending order, by the first of them."""
    preferred_posts: Mapping[Any, Any] = field(default_factory=dict)
    """By label, the post that a member gets before other members do."""

    @cached_property
    def _representative(self) -> IntArray:
        """The first member of each applicant's class. A last element maps -1 to itself."""
        nodes = np.append(np.arange(len(self.applicants)), -1)
        for first, members in self.members.items():
            nodes[members] = first
        return nodes

    def find_edges(self, applicant_nodes: IntArray, post_nodes: IntArray) -> IntArray:
        """Map the k-th pair of a class and a post to their k-th edge, or to -1 if there is none."""
        keys, edges = self._sorted_edge_keys
        nodes = self._representative[applicant_nodes]
        query_keys = encode_pairs(nodes, post_nodes)
        order = np.argsort(query_keys, kind="stable")
        query_keys = query_keys[order]
        repeat_index = np.arange(len(order)) - query_keys.searchsorted(query_keys)
        is_merged = np.isin(nodes[order], list(self.members))
        index = np.minimum(keys.searchsorted(query_keys) + repeat_index * is_merged, len(keys) - 1)
        result = np.empty_like(order)
        result[order] = np.where(keys[index] == query_keys, edges[index], -1)
        return result

    @cached_property
    def _sorted_edge_keys(self) -> tuple[IntArray, IntArray]:
        """The sorted keys and their edges, followed by a sentinel."""
        keys = encode_pairs(*self.network.get_endpoints())
        order = np.argsort(keys, kind="stable")
        return np.append(keys[order], np.iinfo(np.int64).max), np.append(order, -1)

    def get_pairs(self, edges: IntArray) -> list[Pair]:
        """Give the edges of a class to its members in order. Beyond its quota, members repeat."""
        pairs = super().get_pairs(edges)
        applicant_nodes = self.network.get_endpoints(edges)[0]
        indices_by_class = defaultdict(list)
        for index in np.flatnonzero(np.isin(applicant_nodes, list(self.members))).tolist():
            indices_by_class[int(applicant_nodes[index])].append(index)
        for first, indices in indices_by_class.items():
            posts = [pairs[index][1] for index in indices]
            for index, pair in zip(indices, zip(self._assign_members(first, posts), posts)):
                pairs[index] = pair
        return pairs

    def get_pair_set(self, edges: IntArray) -> set[Pair]:
        return set(self.get_pairs(edges))

    def _assign_members(self, first: int, posts: list[Any]) -> list[Any]:
        """Return a member of the class of node `first` for each of `posts`."""
        labels = [self.applicants[node] for node in self.members[first]]
        queues: dict[Any, deque[Any]] = defaultdict(deque)
        for label in filter(self.preferred_posts.__contains__, labels):
            queues[self.preferred_posts[label]].append(label)
        assigned = {
            index: queues[post].popleft() for index, post in enumerate(posts) if queues.get(post)
        }
        used = set(assigned.values())
        others = cycle([label for label in labels if label not in used] or labels)
        return [
            assigned[index] if index in assigned else next(others) for index in range(len(posts))
        ]

    def describe_node(self, node: int) -> str:
        description = super().describe_node(node)
        if node not in self.members:
            return description
        return f"{description} with {len(self.members[node]) - 1} interchangeable applicants"


def aggregate_applicants(
    instance: Instance, classes: Collection[list[Any]], preferred: Iterable[Pair] = ()
) -> Instance:
    """Return `instance` with each of `classes` merged. Members get seats in their node order."""
    if not classes:
        return instance
    data, network = instance._problem, instance._problem.network
    representative = np.arange(network.applicant_count)
    lower, upper = network.lower_bound.copy(), network.upper_bound.copy()
    members = {}
    for labels in classes:
        first, *others = members_of_class = sorted(map(data.applicant_node.__getitem__, labels))
        members[first], representative[others] = members_of_class, first
        for bounds in lower, upper:
            bounds[first], bounds[others] = bounds[members_of_class].sum(), 0
    applicant, post = network.get_side_indices()
    applicant = representative[applicant]
    # The order of the edges must not reveal which members had them, as that is the input order.
    order = np.lexsort((post, network.rank_index, applicant))
    data = replace(data, network=network.with_bounds(slice(None), lower, upper))
    data = replace_edges(data, [applicant[order], post[order], network.rank_index[order]])
    values = {item.name: getattr(data, item.name) for item in fields(ProblemData)}
    return Instance(AggregatedData(**values, members=members, preferred_posts=dict(preferred)))
