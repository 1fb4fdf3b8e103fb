"""Compare every step with brute force over all timetables, in solve, check and explain."""

import os
import pickle
import random
from collections import Counter
from itertools import cycle, permutations, product

import pytest

import nx_rankmax as rm

from ..criteria.reference_steps import STEP_FACTORIES, ReferenceStep, get_pairs
from ..criteria.scenarios import Scenario, get_seats, iter_feasible_scenarios, to_input_rows

CASE_COUNT = int(os.environ.get("NX_RANKMAX_CASES", "40")) // 40 or 1
ROUNDS = 1, 2
MODES = {
    "rooms": {},
    "all at once": {"timetable": True, "may_close": True, "fill": True},
}


def make_round_rules(scenario, rng):
    applicant, post = rng.choice(scenario.edges)
    banned = rng.choice([(applicant, post), (applicant, None)]) + (rng.choice(ROUNDS),)
    return ReferenceStep(
        rm.Forbid([banned]),
        lambda seats: all(banned not in (seat, (seat[0], None, seat[2])) for seat in seats),
        is_constraint=True,
    )


def make_required_round(scenario, rng):
    seat = (*rng.choice(scenario.edges), rng.choice(ROUNDS))
    return ReferenceStep(rm.Require([seat]), lambda seats: seat in seats, is_constraint=True)


def make_wide_cost(scenario, rng):
    costs = {pair: rng.randint(-2, 1) * 10**9 + rng.randint(0, 10**6) for pair in scenario.edges}
    return ReferenceStep(
        rm.Cost(costs), lambda seats: -sum(costs.get(pair, 0) for pair in get_pairs(seats))
    )


FACTORIES = STEP_FACTORIES | {
    "Forbid, in a round": make_round_rules,
    "Require, in a round": make_required_round,
    "Cost, wide": make_wide_cost,
}


# By default the steps alternate between the modes.
CASES = list(product(FACTORIES, MODES) if CASE_COUNT > 1 else zip(FACTORIES, cycle(MODES)))


class RoomScenario(Scenario):
    """A scenario of two rounds, in which the sessions are those that have an applicant."""

    def __init__(self, seed, factories, **options):
        super().__init__(seed, factories, rounds=2, **options)
        rng = random.Random(seed)
        self.room_sizes = rng.choice([[3], [3, 3], [1, 2], [1, 3], [2, 2], [1, 1, 2]])
        self.rooms = dict(zip("RST", self.room_sizes))
        if set(self.room_sizes) == {3}:
            self.rooms = len(self.room_sizes)
        self.max_sessions = {post: rng.choice([0, 1, 1, 2]) for post in rng.sample(self.posts, 1)}

    def build_allocator(self, reorder=list, **options):
        options |= {"rooms": self.rooms, "max_sessions": self.max_sessions}
        return super().build_allocator(reorder, **options)

    def get_open_sessions(self, seats):
        return sorted({seat[1:] for seat in seats})

    def fits_rooms(self, loads):
        """Return True if the sessions in `loads` can have distinct rooms, by trying all ways."""
        counts = Counter(post for post, _ in loads)
        return all(counts[post] <= limit for post, limit in self.max_sessions.items()) and all(
            any(
                all(load <= size for load, size in zip(round_loads, sizes))
                for sizes in permutations(self.room_sizes, len(round_loads))
            )
            for round_loads in ([loads[key] for key in loads if key[1] == n] for n in ROUNDS)
        )

    def is_feasible(self, seats):
        return self.fits_rooms(Counter(seat[1:] for seat in seats)) and super().is_feasible(seats)

    def count_missing_seats(self, seats):
        """Return the least shortfall of seats over all timetables that can hold `seats`."""
        loads, demand = Counter(seat[1:] for seat in seats), len(self.applicants)
        absences = Counter(
            row[2]
            for rule in self.rules
            for row in getattr(rule.step, "round_bans", ())
            if row[1] is None
        )
        options = []
        for post, number in (sessions := list(product(self.posts, ROUNDS))):
            sizes = {min(size, self.capacities[post][1]) for size in self.room_sizes}
            if loads[post, number]:
                options.append([size for size in sizes if size >= loads[post, number]])
            elif post in self.posts_with_minimum or number not in self.get_rounds(post):
                options.append([0])
            else:
                options.append([0, *sizes])
        usable = 0
        for sizes in product(*options):
            timetable = {session: size for session, size in zip(sessions, sizes) if size}
            if self.fits_rooms(timetable):
                by_round, by_post = Counter(), Counter()
                for (post, number), size in timetable.items():
                    by_round[number] += size
                    by_post[post] += size
                totals = (
                    sum(min(count, demand - absences[n]) for n, count in by_round.items()),
                    sum(min(count, demand) for count in by_post.values()),
                )
                usable = max(usable, min(totals))
        return 2 * demand - absences.total() - usable

    def find_room_optima(self):
        allocations = self.feasible_allocations
        if self.fill:
            by_loads = {
                frozenset(Counter(s[1:] for s in seats).items()): seats for seats in allocations
            }
            missing = {key: self.count_missing_seats(seats) for key, seats in by_loads.items()}
            allocations = [
                seats
                for seats in allocations
                if missing[frozenset(Counter(s[1:] for s in seats).items())]
                == min(missing.values())
            ]
        return self.select_best(allocations)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "mode"), CASES)
def test_step_matches_brute_force_over_timetables(name, mode):
    scenarios = iter_feasible_scenarios(
        RoomScenario, f"{name} {mode}", FACTORIES[name], MODES[mode], CASE_COUNT
    )
    for seed, scenario in scenarios:
        allocator, optima = scenario.build_allocator(), scenario.find_room_optima()
        allocation = allocator.solve(seed)
        assert_optimal(scenario, allocation, optima)
        shuffled = scenario.build_allocator(lambda rows: scenario.rng.sample(rows, len(rows)))  # noqa: B023
        assert get_seats(shuffled.solve(seed)) == get_seats(allocation)
        assert pickle.loads(pickle.dumps(allocator)).check(allocation).is_optimal
        assert_check_accepts_only_optima(scenario, allocator, optima)
        assert_reasons_are_correct(scenario, allocator, allocation)
        assert allocator.summarize(allocation).filled == len(allocation.pairs) - len(
            scenario.get_listed_seats(get_seats(allocation))
        )


def assert_optimal(scenario, allocation, optima):
    seats = get_seats(allocation)
    assert allocation.status == "optimal"
    assert scenario.is_feasible(seats)
    assert set(allocation.closed) == scenario.get_closed_posts(seats)
    assert {row[:2]: row.load for row in allocation.sessions} == Counter(s[1:] for s in seats)
    if isinstance(scenario.rooms, dict):
        assert all(row.load <= scenario.rooms[row.room] for row in allocation.sessions)
        assert len({row[1:3] for row in allocation.sessions}) == len(allocation.sessions)
    if scenario.fill:
        assert get_pairs(scenario.get_listed_seats(seats)) in set(map(get_pairs, optima))
    else:
        assert seats in optima


def assert_check_accepts_only_optima(scenario, allocator, optima):
    candidates = [
        *scenario.rng.choices(scenario.feasible_allocations, k=2),
        *scenario.rng.choices(scenario.all_allocations, k=3),
        scenario.rng.choice(optima),
    ]
    for seats in candidates:
        result = allocator.check(to_input_rows(scenario, seats))
        is_unfilled = seats == scenario.get_listed_seats(seats)
        if is_unfilled:
            assert (not result.faults) == scenario.is_feasible(seats)
        elif not scenario.is_feasible(seats):
            assert result.faults
        if not result.faults and is_unfilled:
            if seats in optima:
                assert result.objection is None or (scenario.fill and result.objection == "fill")
            else:
                assert result.status == "suboptimal"
        assert result.better is None or allocator.check(result.better).is_optimal


def assert_reasons_are_correct(scenario, allocator, allocation):
    """The reasons hold for the allocation's own sessions and rooms."""
    sizes = {(row.post, row.round): row.most for row in allocation.posts}
    feasible = [
        seats
        for seats in scenario.feasible_allocations
        for loads in [Counter(seat[1:] for seat in seats)]
        if all(load <= sizes.get(session, 0) for session, load in loads.items())
        and all(session in loads for session in sizes if session[0] in scenario.posts_with_minimum)
    ]
    optimal_pairs = set().union(*map(get_pairs, scenario.select_best(feasible)))
    feasible_pairs = set().union(*map(get_pairs, feasible))
    applicant = scenario.rng.choice(scenario.applicants)
    for reason in allocator.explain(allocation, applicant):
        pair = applicant, reason.post
        expected = "tie" if pair in optimal_pairs else "worse" if pair in feasible_pairs else "rule"
        assert reason.cause == expected
