"""Every claim of the HTML report, against brute force on small random scenarios."""

import os
import re
import warnings
from collections import Counter
from math import inf

import pytest

import nx_rankmax as rm

from ..criteria.reference_steps import STEP_FACTORIES, ReferenceStep, get_pairs
from ..criteria.scenarios import Scenario, get_seats, is_flow, to_input_rows
from ..criteria.test_contract import MODES
from .pages import render_page

CASE_COUNT = int(os.environ.get("NX_RANKMAX_CASES", "40")) // 40
CHOICES = {1: "first choice", 2: "second choice", 3: "third choice"}


def add_random_keep(scenario):
    """Replace the scenario's Keep with a random one that may violate any constraint."""
    earlier = scenario.rng.choice([seats for seats in scenario.all_allocations if seats])
    rows = [
        {"applicant": applicant, "post": post, "round": number, "rank": 1}
        for applicant, post, number in sorted(earlier)
    ]
    keep = ReferenceStep(rm.Keep(rows), lambda seats: len(get_pairs(seats) & get_pairs(earlier)))
    objectives = [entry for entry in scenario.objectives if not isinstance(entry.step, rm.Keep)]
    objectives.insert(scenario.rng.choice([0, 0, len(objectives)]), keep)
    scenario.objectives = objectives
    return earlier


@pytest.mark.slow
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("name", [name for name in STEP_FACTORIES if name[0].isupper()])
def test_every_section_is_true(name, mode):
    solved_count = seed = 0
    while solved_count < CASE_COUNT:
        seed += 1
        assert seed < 60 * CASE_COUNT
        scenario = Scenario(f"report {name} {mode} {seed}", [STEP_FACTORIES[name]], **MODES[mode])
        if scenario.is_contradictory or not scenario.feasible_allocations:
            continue
        solved_count += 1
        earlier = add_random_keep(scenario)
        allocator = scenario.build_allocator()
        drawn, manual = allocator.solve(seed), scenario.rng.choice(scenario.feasible_allocations)
        for pairs, seats in (drawn, get_seats(drawn)), (to_input_rows(scenario, manual), manual):
            with warnings.catch_warnings(action="error"):
                page = render_page(allocator, pairs)
            assert_listings(scenario, page, seats)
            assert_summary(scenario, page, seats)
            assert_attention(scenario, page, seats, earlier)
            assert_changes(scenario, allocator.changes(pairs), page, seats, earlier)
            summary = page.summary
            assert (f"seed {seed}" in summary) == (pairs is drawn)
            assert all(caveat in summary for caveat in getattr(pairs, "caveats", ()))
            assert ("but not optimal" in summary) != ("none is better" in summary)
            if pairs is drawn:
                assert "none is better" in summary
            elif not scenario.fill:
                is_optimal = seats in scenario.find_optima(is_flow(allocator))
                assert ("none is better" in summary) == is_optimal


def assert_listings(scenario, page, seats):
    def display_round(number):
        return number if scenario.rounds else None

    def get_applicants(post, number):
        return sorted(applicant for applicant, *session in seats if session == [post, number])

    rounds = range(1, (scenario.rounds or 1) + 1)
    assert page.registers == {
        (post, display_round(number)): get_applicants(post, number)
        for post in {post for _, post, _ in seats}
        for number in scenario.get_rounds(post)
    }
    assert page.slips == {
        applicant: [
            (display_round(number), post)
            for number in rounds
            for post in sorted(p for a, p, n in seats if (a, n) == (applicant, number)) or [None]
        ]
        for applicant in scenario.applicants
    }
    for section in {"registers", "slips"}.intersection(page.sections):
        assert not re.search("rank|choice", page.get_section_text(section))
    expected_groups = {}
    for group, (capacity, posts) in scenario.groups.items():
        for number in rounds:
            running_posts = [post for post in posts if number in scenario.get_rounds(post)]
            if members := {post: get_applicants(post, number) for post in running_posts}:
                load = sum(map(len, members.values()))
                expected_groups[group, display_round(number)] = load, f"at most {capacity}", members
    assert page.groups == expected_groups


def assert_summary(scenario, page, seats):
    are_ordinal = any(1 in ranks.values() for ranks in scenario.ranks.values())

    def get_label(rank):
        if rank is None:
            return "a post that was not listed"
        return CHOICES[rank] if are_ordinal else f"rank {rank}"

    counts = Counter(get_label(scenario.ranks[applicant].get(post)) for applicant, post, _ in seats)
    unplaced_count = len(set(scenario.applicants) - {applicant for applicant, _, _ in seats})
    if scenario.quota == 1 or not seats:
        counts["no post"] = unplaced_count
    else:
        assert f"with no post: {unplaced_count}," in page.summary
    assert +Counter(page.chart) == +counts
    closed_posts = scenario.get_closed_posts(seats)
    empty_posts = set(scenario.posts) - {post for _, post, _ in seats} - closed_posts
    expected = {"Closed": closed_posts, "Open, but given to nobody": empty_posts}
    assert {heading: set(posts) for heading, posts in page.unused_posts.items()} == {
        heading: posts for heading, posts in expected.items() if posts
    }


def assert_attention(scenario, page, seats, earlier):
    pairs, ranks, feasible = get_pairs(seats), scenario.ranks, scenario.feasible_allocations
    worst_rank = max((ranks[a][p] for a, p in pairs if p in ranks[a]), default=None)
    expected = {}
    for applicant, listed in ranks.items():
        own_ranks = [listed.get(post) for holder, post in pairs if holder == applicant]
        missed = {post: rank for post, rank in listed.items() if (applicant, post) not in pairs}
        if not any(own_ranks):
            expected[applicant] = "None of their choices" if own_ranks else "No post", set(missed)
        elif None in own_ranks:
            if missed:
                expected[applicant] = "A post that they did not list", set(missed)
        elif worst_rank in own_ranks and min(missed.values(), default=inf) < worst_rank:
            better_posts = {post for post, rank in missed.items() if rank < worst_rank}
            expected[applicant] = "The worst rank given", better_posts
    cases = page.attention
    for applicant in expected:
        if cases[applicant][0] == "Fixed beforehand by a rule":
            own_pairs = {pair for pair in pairs if pair[0] == applicant}
            assert own_pairs.intersection(*map(get_pairs, feasible))
            expected[applicant] = "Fixed beforehand by a rule", set()
        elif not ranks[applicant]:
            has_post = expected[applicant][0] != "No post"
            expected[applicant] = (
                "Listed nothing" if has_post else "Listed nothing, and has no post",
                set(),
            )
    assert expected == {
        applicant: (title.split(":")[0], set(facts))
        for applicant, (title, _, facts) in cases.items()
    }
    for applicant, (_, remarks, facts) in cases.items():
        for remark in remarks:
            if "earlier allocation" in remark:
                assert any(holder == applicant for holder, _ in pairs & get_pairs(earlier))
            if "requires" in remark:
                assert all(any(seat[0] == applicant for seat in other) for other in feasible)
        for post, text in facts.items():
            rounds = scenario.get_rounds(post)
            load = sum(pair[1] == post for pair in pairs)
            capacity = scenario.capacities[post][1] * len(rounds)
            if "ruled out" in text:
                assert not any((applicant, post) in get_pairs(other) for other in feasible)
            elif post in scenario.get_closed_posts(seats):
                assert text.endswith(" closed.")
            elif load == capacity:
                demand = sum(post in listed for listed in ranks.values())
                assert f"full: {demand} listed it, for {capacity} seat" in text
            else:
                assert f"it has {capacity - load} free seat" in text
            if ";" in text:  # It names a binding constraint, so the pair cannot simply be added.
                assert not any(scenario.is_feasible(seats | {(applicant, post, n)}) for n in rounds)


def assert_changes(scenario, moves, page, seats, earlier):
    assert page.changes == [move[:4] for move in moves]
    removed = sorted((m.applicant, m.before, m.round or 1) for m in moves if m.before)
    added = sorted((m.applicant, m.after, m.round or 1) for m in moves if m.after)
    assert (removed, added) == (sorted(earlier - seats), sorted(seats - earlier))

    old_pairs, new_pairs = get_pairs(earlier), get_pairs(seats)
    closed_posts = scenario.get_closed_posts(seats)
    feasible_pair_sets = list(map(get_pairs, scenario.feasible_allocations))
    cannot_keep_all = not any(
        old_pairs <= get_pairs(other)
        for other in scenario.get_allocations_with_closed(closed_posts)
    )
    for applicant, before, after, why, number in moves:
        ranks = scenario.ranks[applicant]
        old_pair = (applicant, before)
        new_pair = (applicant, after)
        is_excluded = not any(old_pair in pairs for pairs in feasible_pair_sets)
        had_post = any(holder == applicant for holder, _ in old_pairs)
        claims = {
            "The earlier post is closed": before in closed_posts,
            "The earlier post is not on the applicant's list": before not in ranks,
            "The new post is not on the applicant's list": after not in ranks,
            "Under the rules, only filling could give the earlier post": (
                old_pair in scenario.fill_only_pairs
            ),
            "The earlier post is ruled out: forbidden": is_excluded,
            "The earlier post is ruled out: not eligible": is_excluded,
            "A rule requires another post": any(
                isinstance(rule.step, rm.Require) for rule in scenario.rules
            ),
            "A rule requires the new post": all(new_pair in pairs for pairs in feasible_pair_sets),
            "Moved up to a better choice": ranks.get(after, inf) < ranks.get(before, inf),
            "Had no post before": not had_post,
            "An additional post": had_post and new_pair not in old_pairs,
            "The limits leave no room for all the earlier assignments": cannot_keep_all,
            "The minimums had to be met": cannot_keep_all,
            "The rules had to be met": cannot_keep_all,
            "The rules, or an objective that precedes keep, called for it": (
                not isinstance(scenario.objectives[0].step, rm.Keep)
            ),
            "No rule is known to call for it": "but not optimal" in page.summary,
        }
        for new_round in 1, 2:
            is_rescheduled = (*old_pair, new_round) in seats
            claims[f"The earlier post is now in round {new_round}"] = is_rescheduled
            claims[
                f"The earlier post does not run in this round, and is now in round {new_round}"
            ] = is_rescheduled and number not in scenario.get_rounds(before)
            claims[f"The new post was in round {new_round}"] = (*new_pair, new_round) in earlier
        assert all(claims[sentence] for sentence in why.removesuffix(".").split(". ")), why
        assert ("now in round" in why) == (old_pair in new_pairs)
