"""An independent definition of every step, with a generator of random data for it.

An allocation is a set of seats ``(applicant, post, round)``. For a constraint, `evaluate` returns
whether an allocation is feasible. For an objective it returns a value, and larger is better.
"""

from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import NamedTuple

import nx_rankmax as rm

from ..brute_force import EVEN_STEPS, SIZE_STEPS, to_bounds

MAX_RANK = 3


class ReferenceStep(NamedTuple):
    step: object
    """The criterion entry for the package."""
    evaluate: Callable
    is_constraint: bool = False
    fixes_size: bool = False
    is_balancing: bool = False


def get_pairs(seats):
    return frozenset(seat[:2] for seat in seats)


def wrap_objective(scenario, step, name, data=None):
    """Return an objective that `Case.evaluate_step` defines, and that ignores rounds."""
    entry = name if data is None else (name, data)
    return ReferenceStep(
        step,
        lambda seats: scenario.case.evaluate_step(entry, get_pairs(seats)),
        fixes_size=name in SIZE_STEPS,
        is_balancing=name in (*EVEN_STEPS, "PerPost", "PerApplicant"),
    )


def make_named_step(scenario, rng, name):
    return wrap_objective(scenario, name, name)


def make_priority(scenario, rng):
    numbers = {applicant: rng.randint(1, 3) for applicant in scenario.applicants}
    return wrap_objective(scenario, rm.Priority(numbers), "Priority", numbers)


def make_cost(scenario, rng):
    costs = {pair: rng.randint(-2, 2) for pair in product(scenario.applicants, scenario.posts)}
    return wrap_objective(scenario, rm.Cost(costs), "Cost", costs)


def make_keep(scenario, rng):
    pairs = rng.sample(scenario.edges, 2)
    return wrap_objective(scenario, rm.Keep(pairs), "Keep", pairs)


def make_require(scenario, rng):
    pairs = rng.sample(scenario.edges, 1)
    return ReferenceStep(
        rm.Require(pairs), lambda seats: get_pairs(seats).issuperset(pairs), is_constraint=True
    )


def make_forbid(scenario, rng):
    pairs = rng.sample(list(product(scenario.applicants, scenario.posts)), 2)
    return ReferenceStep(
        rm.Forbid(pairs), lambda seats: get_pairs(seats).isdisjoint(pairs), is_constraint=True
    )


def make_round_requirement(scenario, rng):
    if not scenario.rounds:
        return make_require(scenario, rng)
    seat = *rng.choice(scenario.edges), rng.randint(1, scenario.rounds)
    return ReferenceStep(rm.Require([seat]), lambda seats: seat in seats, is_constraint=True)


def make_round_bans(scenario, rng, posts):
    """The post None stands for every post: the applicant is unavailable."""
    if not scenario.rounds:
        return make_forbid(scenario, rng)
    candidates = list(product(scenario.applicants, posts, range(1, scenario.rounds + 1)))
    bans = rng.sample(candidates, len(candidates) // 3)

    def is_feasible(seats):
        absences = {(applicant, None, number) for applicant, _, number in seats}
        return (seats | absences).isdisjoint(bans)

    return ReferenceStep(rm.Forbid(bans), is_feasible, is_constraint=True)


def draw_kinds(rng, members, alphabet, sets):
    """Return the kinds of each member: one, or with `sets` up to two."""
    return {member: set(rng.choices(alphabet, k=2 if sets else 1)) for member in members}


def to_argument(kinds):
    """Give a single kind as it is, and several as a set."""
    return {member: own if len(own) > 1 else next(iter(own)) for member, own in kinds.items()}


def make_kind_mix(scenario, rng, name):
    members = scenario.applicants if name == "PerPost" else scenario.posts
    kinds = to_argument(draw_kinds(rng, members, "mn", sets=rng.random() < 0.3))
    return wrap_objective(scenario, getattr(rm, name)(kinds), name, (kinds, None))


def make_per_post(scenario, rng, or_none, sets=False):
    kinds = draw_kinds(rng, scenario.applicants, "ffm", sets)
    limit = rng.choice([(2, 2), (2, 3)] if or_none else [1, 1, 2, (1, 2)])
    lower_bound, upper_bound = to_bounds(limit)
    limited_kinds = sorted(set().union(*kinds.values()))
    if lower_bound and not or_none:
        limited_kinds = [min(kinds[scenario.applicants[0]])]
        scenario.posts_with_minimum.update(scenario.posts)

    def is_feasible(seats):
        counts = Counter((kind, *seat[1:]) for seat in seats for kind in kinds[seat[0]])
        sessions = scenario.get_open_sessions(seats)
        loads = (counts[kind, *session] for kind in limited_kinds for session in sessions)
        return all(lower_bound <= load <= upper_bound or (or_none and not load) for load in loads)

    step = rm.PerPost(to_argument(kinds), dict.fromkeys(limited_kinds, limit), or_none)
    return ReferenceStep(step, is_feasible, is_constraint=True)


def make_per_applicant(scenario, rng, or_none, sets=False):
    kinds = draw_kinds(rng, scenario.posts, "stu" if sets else "ssu", sets)
    lower_bound, upper_bound = limit = (2, 2) if or_none else (0, 1)

    def is_feasible(seats):
        counts = Counter((applicant, kind) for applicant, post, _ in seats for kind in kinds[post])
        return all(lower_bound <= load <= upper_bound for load in counts.values())

    return ReferenceStep(
        rm.PerApplicant(to_argument(kinds), limit, or_none=or_none), is_feasible, is_constraint=True
    )


def make_apart(scenario, rng):
    group_count = rng.randint(1, 3)
    groups = [rng.sample(scenario.applicants, rng.choice([2, 2, 3])) for _ in range(group_count)]
    scenario.apart_groups += groups

    def is_feasible(seats):
        counters = (Counter(seat[1:] for seat in seats if seat[0] in group) for group in groups)
        return all(load == 1 for counts in counters for load in counts.values())

    return ReferenceStep(rm.Apart(groups), is_feasible, is_constraint=True)


def make_together(scenario, rng):
    input_teams = [rng.sample(scenario.applicants, 2) for _ in range(rng.choice([1, 1, 2]))]
    teams = [set(team) for team in input_teams]
    if teams[0] & teams[-1]:
        teams = [teams[0] | teams[-1]]
    scenario.teams += teams
    for team, post in product(teams, scenario.posts):
        if any(post not in scenario.ranks[member] for member in team):
            scenario.fill_only_pairs.update((member, post) for member in team)

    def is_feasible(seats):
        def get_sessions(applicant):
            return frozenset(seat[1:] for seat in seats if seat[0] == applicant)

        return all(len(set(map(get_sessions, team))) == 1 for team in teams)

    return ReferenceStep(rm.Together(input_teams), is_feasible, is_constraint=True)


def make_friends(scenario, rng):
    applicants = scenario.applicants
    wishes = {applicant: rng.sample(applicants, rng.randint(0, 2)) for applicant in applicants}

    def count_satisfied(seats):
        satisfied = {
            applicant
            for applicant, *session in seats
            for friend in wishes[applicant]
            if friend != applicant and (friend, *session) in seats
        }
        return len(satisfied)

    return ReferenceStep(rm.Friends(wishes), count_satisfied)


def make_eligible(scenario, rng):
    kinds = draw_kinds(rng, scenario.applicants, [7, 8, 9, None], sets=rng.random() < 0.5)
    allowed = {post: rng.sample([7, 8, 9], 2) for post in rng.sample(scenario.posts, 2)}

    def is_feasible(seats):
        return all(
            post not in allowed or kinds[applicant].intersection(allowed[post])
            for applicant, post, _ in seats
        )

    return ReferenceStep(
        rm.Eligible(to_argument(kinds), allowed, check_kinds=False), is_feasible, is_constraint=True
    )


def make_no_worse(scenario, rng):
    previous = [pair for pair in scenario.edges if rng.random() < 0.25]

    def count_posts_up_to_rank(pairs):
        return Counter(
            (applicant, rank)
            for applicant, post in pairs
            for rank in range(scenario.ranks[applicant].get(post, MAX_RANK + 1), MAX_RANK + 1)
        )

    def is_feasible(seats):
        return count_posts_up_to_rank(previous) <= count_posts_up_to_rank(get_pairs(seats))

    return ReferenceStep(rm.NoWorse(previous), is_feasible, is_constraint=True)


STEP_FACTORIES = {
    **{name: partial(make_named_step, name=name) for name in (*SIZE_STEPS[:-1], *EVEN_STEPS)},
    "Priority": make_priority,
    "Cost": make_cost,
    "Keep": make_keep,
    "Require": make_require,
    "Require, in a round": make_round_requirement,
    "Forbid": make_forbid,
    "Forbid, in a round": partial(make_round_bans, posts="xyz"),
    "Forbid, any post in a round": partial(make_round_bans, posts=[None]),
    "PerPost": partial(make_per_post, or_none=False),
    "PerPost, or none": partial(make_per_post, or_none=True),
    "PerPost, sets": partial(make_per_post, or_none=False, sets=True),
    "PerPost, mixing": partial(make_kind_mix, name="PerPost"),
    "PerApplicant": partial(make_per_applicant, or_none=False),
    "PerApplicant, or none": partial(make_per_applicant, or_none=True),
    "PerApplicant, sets": partial(make_per_applicant, or_none=False, sets=True),
    "PerApplicant, mixing": partial(make_kind_mix, name="PerApplicant"),
    "Apart": make_apart,
    "Together": make_together,
    "Friends": make_friends,
    "Eligible": make_eligible,
    "NoWorse": make_no_worse,
}
