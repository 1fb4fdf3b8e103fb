"""Small random problems, solved by enumerating all their allocations."""

import random
import warnings
from collections import Counter
from functools import cached_property
from itertools import combinations, permutations, product

import networkx as nx
import pytest

import nx_rankmax as rm
from nx_rankmax.criteria.together import UnassignableTeamWarning
from nx_rankmax.exceptions import SideConstraintError

from ..brute_force import Case
from .reference_steps import MAX_RANK, STEP_FACTORIES, get_pairs


class Scenario:
    """A random problem with the steps of `factories`, and up to two other steps."""

    def __init__(
        self, seed, factories, *, rounds=None, timetable=False, may_close=False, fill=False
    ):
        rng = self.rng = random.Random(seed)
        self.rounds, self.may_close, self.fill = rounds, may_close, fill
        multiple_posts = bool(rounds) or rng.random() < 0.3
        self.applicants = list("abcde"[: 3 if multiple_posts else rng.randint(4, 5)])
        self.posts = "xyz"
        self.quota = rounds or (2 if multiple_posts else 1)

        def draw_ranks(posts):
            return {post: rng.randint(1, MAX_RANK) for post in posts}

        self.ranks = {
            applicant: draw_ranks(rng.sample(self.posts, rng.choice([1, 2, 2, 3, 3])))
            for applicant in self.applicants
        }
        self.ranks["a"] = draw_ranks(self.posts)  # so that every post has an edge
        self.edges = [(applicant, post) for applicant, row in self.ranks.items() for post in row]

        upper_bounds = {post: rng.choice([1, 2, 2, 3]) for post in self.posts}
        minimum_probability = 0.7 if may_close else 0.1
        self.capacities = {}
        for post, upper_bound in upper_bounds.items():
            lower_bound = rng.randint(1, upper_bound)
            has_minimum = rng.random() < minimum_probability
            self.capacities[post] = lower_bound if has_minimum else 0, upper_bound
        self.groups = {"g": (rng.randint(2, 4), ["x", "y"])} if rng.random() < 0.3 else {}
        self.runs_in = None
        if timetable:
            self.runs_in = {post: rng.choice([[1], [2], [1, 2]]) for post in self.posts}
        self.case = Case(self.ranks, groups=self.groups)

        # The step factories extend these four attributes.
        self.fill_only_pairs = set()
        self.teams, self.apart_groups = [], []
        self.posts_with_minimum = {post for post, bounds in self.capacities.items() if bounds[0]}

        other_factories = rng.choices(list(STEP_FACTORIES.values()), k=rng.randint(0, 2))
        steps = [factory(self, rng) for factory in [*factories, *other_factories]]
        if not any(step.fixes_size for step in steps):
            steps.append(STEP_FACTORIES["rank-maximal"](self, rng))
        rng.shuffle(steps)
        self.rules = [step for step in steps if step.is_constraint]
        self.objectives = [step for step in steps if not step.is_constraint]

    @property
    def criterion(self):
        return [reference.step for reference in self.rules + self.objectives]

    def shuffle(self, rows):
        return self.rng.sample(rows, len(rows))

    def build_instance(self, reorder=list):
        edges = reorder([(*pair, self.ranks[pair[0]][pair[1]]) for pair in self.edges])
        capacity = dict(reorder(list(self.capacities.items())))
        return rm.Instance.from_edges(
            *zip(*edges), capacity=capacity, quota=self.quota, groups=self.groups
        )

    def build_allocator(self, reorder=list, **options):
        with warnings.catch_warnings(action="ignore", category=UnassignableTeamWarning):
            return rm.Allocator(
                self.build_instance(reorder),
                criterion=self.criterion,
                rounds=self.rounds,
                runs_in=self.runs_in,
                may_close=self.may_close,
                fill=self.fill,
                **options,
            )

    def get_rounds(self, post):
        return self.runs_in[post] if self.runs_in else range(1, (self.rounds or 1) + 1)

    def get_closed_posts(self, seats):
        if not self.may_close:
            return frozenset()
        return frozenset(self.posts_with_minimum - {post for _, post, _ in seats})

    def get_open_sessions(self, seats):
        """Return each ``(post, round)`` that runs."""
        closed = self.get_closed_posts(seats)
        open_posts = [post for post in self.posts if post not in closed]
        return [(post, number) for post in open_posts for number in self.get_rounds(post)]

    @cached_property
    def all_allocations(self):
        """Every set of seats that is within the applicants' quotas."""
        schedules = map(self._list_schedules, self.applicants)
        return [frozenset().union(*combination) for combination in product(*schedules)]

    def _list_schedules(self, applicant):
        posts = list(self.posts if self.fill else self.ranks[applicant])
        if not self.rounds:
            return [
                frozenset((applicant, post, 1) for post in subset)
                for size in range(self.quota + 1)
                for subset in combinations(posts, size)
            ]
        schedules = {
            frozenset((applicant, post, number) for number, post in enumerate(sequence, 1) if post)
            for sequence in permutations([*posts, *[None] * self.rounds], self.rounds)
        }
        return sorted(schedules, key=sorted)

    def is_feasible(self, seats):
        loads = Counter(seat[1:] for seat in seats)
        return (
            all(number in self.get_rounds(post) for post, number in loads)
            and all(
                self.capacities[post][0] <= loads[post, number] <= self.capacities[post][1]
                for post, number in self.get_open_sessions(seats)
            )
            and all(
                sum(loads[post, number] for post in posts) <= upper_bound
                for upper_bound, posts in self.groups.values()
                for number in (1, 2)
            )
            and all(rule.evaluate(seats) for rule in self.rules)
        )

    def get_listed_seats(self, seats):
        """Return the seats that did not come from ``fill``."""
        return frozenset(
            (applicant, post, number)
            for applicant, post, number in seats
            if post in self.ranks[applicant] and (applicant, post) not in self.fill_only_pairs
        )

    @cached_property
    def feasible_allocations(self):
        """The feasible allocations that have only listed seats."""
        return [
            seats
            for seats in self.all_allocations
            if seats == self.get_listed_seats(seats) and self.is_feasible(seats)
        ]

    def select_best(self, allocations, balancing=True):
        for objective in self.objectives:
            if balancing or not objective.is_balancing:
                values = list(map(objective.evaluate, allocations))
                optimum = max(values, default=None)
                allocations = [
                    seats for seats, value in zip(allocations, values) if value == optimum
                ]
        return allocations

    def get_allocations_with_closed(self, closed):
        return [
            seats
            for seats in self.feasible_allocations
            if self.get_closed_posts(seats) == set(closed)
        ]

    @property
    def is_contradictory(self):
        return any(
            len(team.intersection(group)) > 1
            for team, group in product(self.teams, self.apart_groups)
        )

    def find_optima(self, is_flow):
        """If closing is the only side constraint, balancing does not affect which posts close."""
        if not (self.may_close and is_flow):
            return self.select_best(self.feasible_allocations)
        unbalanced_optima = self.select_best(self.feasible_allocations, balancing=False)
        return [
            seats
            for closed in set(map(self.get_closed_posts, unbalanced_optima))
            for seats in self.select_best(self.get_allocations_with_closed(closed))
        ]


def iter_feasible_scenarios(scenario_class, label, step_factory, options, count):
    """Yield `count` feasible scenarios with their seeds; assert that the skipped ones raise."""
    feasible_count = seed = 0
    while feasible_count < count:
        seed += 1
        assert seed < 30 * count
        scenario = scenario_class(f"{label} {seed}", [step_factory], **options)
        if scenario.is_contradictory or not scenario.feasible_allocations:
            with pytest.raises(nx.NetworkXUnfeasible):
                scenario.build_allocator().solve(seed)
        else:
            feasible_count += 1
            yield seed, scenario


def is_flow(allocator):
    try:
        allocator.possible_pairs()
    except SideConstraintError:
        return False
    return True


def get_seats(allocation):
    return frozenset(
        (row.applicant, row.post, getattr(row, "round", 1)) for row in allocation.rows if row.post
    )


def to_input_rows(scenario, seats):
    """Return `seats` in a form that `Allocator.check` accepts."""
    if not scenario.rounds:
        return get_pairs(seats)
    return [dict(zip(("applicant", "post", "round"), seat)) for seat in sorted(seats)]
