"""The rounds in which each post runs, and conversion between per-round and total bounds."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import networkx as nx
import numpy as np

from ..algorithms.rounds import MAX_SESSION_COUNT, validate_round_count
from ..exceptions import InputError
from ..modeling.constraints import multiply_saturating
from ..problem.bounds import MAX_BOUND
from ..problem.columns import HasItems, to_dict
from ..problem.data import ProblemData
from ..problem.instance import Instance
from ..utils.arrays import BoolArray, IntArray
from ..utils.text import format_count
from .rooms import FixedTimetable, Rooms, parse_rooms
from .round_rules import RoundRules


@dataclass(frozen=True)
class RoundSchedule:
    round_count: int
    runs_in: dict[Any, tuple[int, ...]]
    """The rounds, counted from 1, of each post that does not run in all of them.

    With `rooms` but no `timetable`, they are the rounds in which it may run.
    """
    rules: RoundRules = field(default_factory=RoundRules)
    rooms: Rooms | None = None
    timetable: FixedTimetable | None = None
    """With `rooms`: the sessions, once they are chosen."""

    @property
    def numbers(self) -> range:
        return range(1, self.round_count + 1)

    @property
    def is_restricted(self) -> bool:
        """Whether some pair cannot take every round, or the rooms limit the sessions."""
        return bool(self.runs_in or self.rules or self.rooms)

    @property
    def allowed_rounds(self) -> dict[Any, tuple[int, ...]]:
        """The argument ``runs_in``."""
        return self.rooms.allowed_rounds if self.rooms else self.runs_in

    def get_rounds(self, post: Any) -> Sequence[int]:
        return self.runs_in.get(post, self.numbers)

    def get_active_mask(self, data: ProblemData) -> BoolArray:
        """Return a node-by-round mask. A group is active if any of its posts may run."""
        network = data.network
        is_active = np.ones((network.root_node, self.round_count), bool)
        is_active[network.applicant_nodes] = self.rules.get_available_mask(data, self.round_count)
        _restrict_posts(is_active, data, self.allowed_rounds)
        grouped_posts = network.post_nodes.start + np.flatnonzero(network.post_group_index >= 0)
        is_active[network.parent[grouped_posts]] = False
        np.logical_or.at(is_active, network.parent[grouped_posts], is_active[grouped_posts])
        if self.timetable:
            _restrict_posts(is_active, data, self.runs_in)
        return is_active

    def get_max_loads(self, data: ProblemData) -> IntArray | None:
        """With rooms, return a node-by-round array of the capacities that they impose."""
        if self.rooms is None:
            return None
        max_loads = np.full((data.network.root_node, self.round_count), MAX_BOUND)
        if self.timetable:
            for (post, number), capacity in self.timetable.capacities.items():
                max_loads[data.post_node[post], number - 1] = capacity
        return max_loads

    def count_active_rounds(self, data: ProblemData) -> IntArray:
        """Return each node's number of rounds."""
        if not self.is_restricted:
            return np.full(data.network.root_node, self.round_count)
        return np.asarray(self.get_active_mask(data).sum(axis=1))

    def to_total_bounds(self, instance: Instance) -> Instance:
        """Multiply the bounds of posts and groups by their rounds.

        Quotas are already totals. They are reduced to what the available rounds can hold.
        """
        data, network = instance._problem, instance._problem.network
        applicants, factors = network.applicant_nodes, self.count_active_rounds(data)
        lower = multiply_saturating(network.lower_bound, factors)
        upper = multiply_saturating(network.upper_bound, factors)
        quotas = data.compute_quotas(self.round_count)
        quotas_per_round = -(-quotas // self.round_count)
        attainable = quotas_per_round * factors[applicants]
        upper[applicants] = max_loads = np.minimum(quotas, attainable)
        min_loads = network.lower_bound[applicants]
        lower[applicants] = np.minimum(min_loads, max_loads)
        network = network.with_bounds(slice(None), lower, upper)
        return Instance(replace(data, network=network, has_explicit_quota=True))

    def to_round_bounds(self, data: ProblemData) -> ProblemData:
        """Invert `to_total_bounds`: return the bounds of a round in which every post runs."""
        network, divisors = data.network, np.maximum(self.count_active_rounds(data), 1)
        lower = network.lower_bound // divisors
        lower[network.applicant_nodes] = 0
        upper = -(-network.upper_bound // divisors)
        if self.rooms and self.timetable:  # the totals are sums of unequal capacities
            for post, bounds in self.rooms.post_bounds.items():
                if upper[node := data.post_node[post]]:
                    upper[node] = bounds.upper
        return replace(data, network=network.with_bounds(slice(None), lower, upper))


def _restrict_posts(
    is_active: BoolArray, data: ProblemData, runs_in: dict[Any, tuple[int, ...]]
) -> None:
    for post, numbers in runs_in.items():
        row = is_active[data.post_node[post]]
        row[:] = False
        row[[number - 1 for number in numbers]] = True


def parse_schedule(
    data: ProblemData,
    rounds: Any,
    runs_in: HasItems | None,
    rooms: Any = None,
    max_sessions: Any = None,
) -> RoundSchedule | None:
    """Validate the arguments of an `Allocator` that concern rounds."""
    if rooms is None and max_sessions is not None:
        raise InputError(
            "max_sessions requires rooms, without which every post runs in every round"
        )
    if rounds is None:
        for name, value in ("runs_in", runs_in), ("rooms", rooms):
            if value is not None:
                raise InputError(f"{name} requires rounds, the number of rounds")
        return None
    round_count = validate_round_count(rounds)
    if round_count * len(data.posts) > MAX_SESSION_COUNT:
        raise InputError(
            f"{round_count} rounds of {format_count(len(data.posts), 'post')} exceed the maximum "
            f"of {MAX_SESSION_COUNT} sessions"
        )
    if runs_in is not None and not hasattr(runs_in, "items"):
        raise InputError(f"runs_in must map posts to their rounds, got {runs_in!r}")
    restricted = {}
    for post, value in ({} if runs_in is None else to_dict(runs_in, "runs_in")).items():
        if post not in data.post_node:
            raise nx.NodeNotFound(f"{post!r}, in runs_in, is not a post")
        if len(post_rounds := _parse_post_rounds(post, value, round_count)) < round_count:
            restricted[post] = post_rounds
    if rooms is not None:
        rooms = parse_rooms(data, rooms, max_sessions, round_count, restricted)
    return RoundSchedule(round_count, restricted, rooms=rooms)


def _parse_post_rounds(post: Any, value: Any, round_count: int) -> tuple[int, ...]:
    rounds = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not rounds:
        raise InputError(
            f"runs_in gives {post!r} no round; omit the post to run it in every round, or set its "
            "capacity to 0 to cancel it"
        )
    for number in rounds:
        is_integer = isinstance(number, Integral) and not isinstance(number, bool)
        if not is_integer or not 1 <= number <= round_count:
            raise InputError(
                f"runs_in gives {post!r} the round {number!r}; expected an integer from 1 to "
                f"{round_count}"
            )
    return tuple(sorted(set(map(int, rounds))))
