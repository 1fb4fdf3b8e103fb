"""Validate and normalize the arguments of an `Allocator` and of its methods."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence, Set
from dataclasses import replace
from numbers import Integral
from random import SystemRandom
from typing import Any

import networkx as nx

from ..counting.session import Seed, open_session
from ..criteria.base import Step
from ..criteria.compiler import validate_and_compile
from ..criteria.context import CompileContext
from ..criteria.pairs import normalize_pairs
from ..problem.data import Pair, ProblemData
from ..problem.instance import Instance
from ..problem.matchings import Matching, drop_mirrored_pairs, read_pair_fields, to_pairs
from ..utils.text import format_list
from ..utils.warnings import warn
from .allocation_problem import AllocationProblem
from .constraint_loads import find_closed_posts
from .errors import RequiredPostError, RequiredRoundError
from .rooms import SessionKey
from .round_rules import RoundRules
from .schedule import RoundSchedule

type AllocationLike = Matching | Sequence[Set[Pair]]
"""A matching or, with rounds, one matching for each round."""

# A generated seed is printed and retyped, so it has at most ten digits.
_SEED_BITS = 32


def build_allocation_problem(
    data: ProblemData, steps: Sequence[Step], schedule: RoundSchedule | None, **options: Any
) -> AllocationProblem:
    data.require_sides("an Allocator")
    problem = AllocationProblem(
        Instance(replace(data, accepts_reversed_pairs=False)),
        tuple(step.normalize(data) for step in steps),
        **options,
    )
    # Reject invalid steps now, and not after a long solve.
    context = CompileContext(problem.augmented_instance._problem, data, has_rounds=bool(schedule))
    validate_and_compile(context, problem.steps)
    if problem.required_pairs and (barred := problem.barred_pairs & problem.required_pairs.keys()):
        pairs = format_list(sorted(f"{applicant} on {post}" for applicant, post in barred))
        warn(f"a rule requires {pairs}, despite a conflict or a score of 0")
    if schedule is None:
        return problem
    rules = RoundRules.from_steps(problem.criterion, schedule.round_count)
    schedule = replace(schedule, rules=rules)
    _validate_required_sessions(problem.required_pairs, schedule)
    problem = replace(problem, listed=schedule.to_total_bounds(problem.listed), schedule=schedule)
    if schedule.rooms is None or not problem.may_close:
        return problem
    rooms = replace(schedule.rooms, closable_posts=frozenset(find_closed_posts(problem, ())))
    return replace(problem, schedule=replace(schedule, rooms=rooms))


def _validate_required_sessions(pairs: Collection[Pair], schedule: RoundSchedule) -> None:
    """Raise if a required pair has no possible round, or its post fits no room."""
    for pair in pairs if schedule.rules else ():
        numbers = schedule.get_rounds(pair[1])
        if not any(schedule.rules.allows(pair, number) for number in numbers):
            raise RequiredRoundError(pair, schedule.rules.required.get(pair), tuple(numbers))
    if (rooms := schedule.rooms) is None:
        return
    max_capacity = max(rooms.capacities)
    session_loads = Counter((pair[1], number) for pair, number in schedule.rules.required.items())
    min_loads = Counter[Any]()
    for (post, _), load in session_loads.items():
        min_loads[post] = max(min_loads[post], load)
    for post, load in Counter(post for _, post in pairs).items():
        session_count = min(len(schedule.get_rounds(post)), rooms.max_sessions.get(post, load))
        min_load = max(
            min_loads[post], rooms.post_bounds[post].lower, -(-load // (session_count or 1))
        )
        if not session_count or min_load > max_capacity:
            raise RequiredPostError(post, session_count, min_load, max_capacity)


def validate_isolated_nodes(G: Any) -> None:
    """Raise if the side of an isolated node is unknown, as filling would use it as a post."""
    if isinstance(G, nx.Graph) and (
        nodes := [node for node in nx.isolates(G) if not G.nodes[node]]
    ):
        raise nx.AmbiguousSolution(
            f"fill needs the side of the isolated nodes {format_list(nodes, formatter=repr)}; pass "
            "top_nodes, or set their attribute 'bipartite' to 0 (applicant) or 1 (post)"
        )


def parse_rows(
    data: ProblemData, pairs: Any, *, has_rounds: bool
) -> tuple[list[tuple[Pair, Any]], dict[SessionKey, set[Any]]]:
    """Return each pair of an allocation, with the applicant first, and its round or None.

    Also return the rooms that the rows give each session.
    """
    if isinstance(pairs, Iterator):
        pairs = list(pairs)
    rows: list[tuple[Pair, dict[str, Any]]]
    if not has_rounds:
        pairs = drop_mirrored_pairs(data, to_pairs(pairs, "the allocation"))
        return [(pair, None) for pair in normalize_pairs(data, pairs)], {}
    if isinstance(pairs, list) and all(map(_is_round_matching, pairs)):
        rows = [
            (pair, {"round": number})
            for number, matching in enumerate(pairs, 1)
            for pair in drop_mirrored_pairs(data, to_pairs(matching, "a round"))
        ]
    else:
        rows = read_pair_fields(pairs, "the allocation")
    round_rows, named_rooms = [], defaultdict(set)
    for pair, (_, fields) in zip(normalize_pairs(data, [pair for pair, _ in rows]), rows):
        round_rows.append((pair, number := fields.get("round")))
        if number is not None and (room := fields.get("room")) is not None:
            named_rooms[pair[1], number].add(room)
    return round_rows, named_rooms


def _is_round_matching(value: Any) -> bool:
    """Return True for the matching of one round, and False for a row."""
    if isinstance(value, Mapping):
        return not {"applicant", "post"} <= value.keys()
    return isinstance(value, Set) or hasattr(value, "match_of")  # the latter is an igraph.Matching


def to_integer_seed(seed: Seed) -> int:
    """Return an integer that seeds the draw, the filling and the rounds. None gives a fresh one."""
    if seed is None:
        return SystemRandom().getrandbits(_SEED_BITS)
    if isinstance(seed, Integral):
        return int(seed)
    with open_session(seed, None, False) as session:
        return session.spawn_random().getrandbits(64)
