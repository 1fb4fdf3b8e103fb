"""Every method of the Allocator against brute force, on random problems with non-respondents."""

import os
from collections import Counter
from functools import cache

import networkx as nx
import pytest

from nx_rankmax.allocation.errors import AmbiguousClosingError

from .reference import ReferenceProblem

FAMILIES = {"posts": {}, "groups": {"groups": True}, "kinds": {"kinds": True}}
CASE_COUNT = int(os.environ.get("NX_RANKMAX_CASES", "40"))

pytestmark = pytest.mark.parametrize("family", FAMILIES)


@cache
def get_reference(seed, family):
    return ReferenceProblem(seed, **FAMILIES[family])


def iter_feasible_problems(family):
    for seed in range(CASE_COUNT):
        if (reference := get_reference(seed, family)).valid_allocations:
            reference.rng.seed(seed)
            yield seed, reference, reference.build_allocator()


def test_infeasible_problems_raise(family):
    references = [get_reference(seed, family) for seed in range(CASE_COUNT)]
    infeasible = [reference for reference in references if not reference.valid_allocations]
    assert infeasible
    for reference in infeasible:
        with pytest.raises(nx.NetworkXUnfeasible):
            reference.build_allocator().solve()


@pytest.mark.slow
def test_solve_is_optimal_and_passes_check(family):
    placeholder_case_count = 0
    for seed, reference, allocator in iter_feasible_problems(family):
        drawn = allocator.solve(seed)
        in_input_order = reference.build_allocator(lottery="none").solve()
        for allocation in in_input_order, drawn:
            pairs, closed = allocation.pairs, frozenset(allocation.closed)
            assert pairs in reference.valid_allocations, seed
            assert closed == reference.get_closed(pairs), seed
            assert closed in reference.optimal_closed_sets, seed
            assert reference.drop_filled(pairs) in reference.find_optima(closed), seed
            assert reference.evaluate_fill(pairs) == reference.maximize_fill(pairs), seed
            assert allocator.check(allocation) == allocation, seed
        shuffled = reference.build_allocator(
            lambda rows, rng=reference.rng: rng.sample(rows, len(rows))
        )
        assert shuffled.solve(seed).pairs == drawn.pairs, seed
        placeholder_case_count += not reference.is_valid(reference.drop_filled(drawn.pairs))
    assert placeholder_case_count >= 3


@pytest.mark.slow
def test_check_finds_faults_and_objections(family):
    outcomes = set()
    for seed, reference, allocator in iter_feasible_problems(family):
        samples = reference.rng.choices(reference.valid_allocations, k=4)
        for pairs in *samples, reference.rng.choice(reference.all_allocations):
            checked, closed = allocator.check(pairs), reference.get_closed(pairs)
            assert (not checked.faults) == reference.is_valid(pairs), seed
            if checked.faults:
                assert checked.status == "invalid"
            elif reference.drop_filled(pairs) not in reference.find_optima(closed):
                assert checked.objection == "criterion", seed
            elif closed not in reference.optimal_closed_sets:
                assert checked.objection == "closing", seed
            elif reference.evaluate_fill(pairs) < reference.maximize_fill(pairs):
                assert checked.objection == "fill", seed
            else:  # the filled loads can still be uneven
                assert checked.objection in (None, "fill"), seed
            assert (checked.status == "suboptimal") == (checked.objection is not None)
            assert checked.better is None or allocator.check(checked.better).is_optimal, seed
            outcomes.add(checked.objection or checked.status)
    assert len(outcomes) >= 4


@pytest.mark.slow
def test_pairs_chances_and_count_cover_all_optima(family):
    for seed, reference, allocator in iter_feasible_problems(family):
        closed_sets = reference.optimal_closed_sets
        optima = {matching for closed in closed_sets for matching in reference.find_optima(closed)}
        counts = Counter(pair for matching in optima for pair in matching)
        forced = {row[:2]: row.forced for row in allocator.possible_pairs()}
        assert forced == {pair: count == len(optima) for pair, count in counts.items()}, seed
        assert (allocator.count().value, allocator.count().guarantee) == (len(optima), "exact"), (
            seed
        )
        try:
            rows = allocator.possible_pairs(chances=True)
        except AmbiguousClosingError:
            assert len(closed_sets) > 1, seed
            continue
        for closed in {allocator.solve(draw).closed for draw in range(len(closed_sets))}:
            drawable = reference.find_optima(closed)
            for row in rows:
                expected = sum(row[:2] in matching for matching in drawable) / len(drawable)
                assert row.probability == pytest.approx(expected), seed


def count_movers(old, new, ignored_applicant):
    return len({applicant for applicant, _ in old ^ new} - {ignored_applicant})


def apply_reason(pairs, applicant, reason, multiple_posts):
    """Return the allocation that `reason` describes."""
    tradeoff = reason.details.tradeoff
    result = {pair for pair in pairs if multiple_posts or pair[0] != applicant}
    result -= {(applicant, post) for post, _ in tradeoff.posts_lost}
    result |= {(applicant, post) for post, _ in tradeoff.posts_gained}
    for mover, before, after in reason.moves:
        result = result - {(mover, before)} | ({(mover, after)} if after else set())
    return frozenset(result | {(applicant, reason.post)})


@pytest.mark.slow
def test_reasons_match_counterfactuals(family):
    causes = set()
    for seed, reference, allocator in iter_feasible_problems(family):
        allocation = allocator.solve(seed)
        optima = reference.find_optima(allocation.closed)
        matching = reference.drop_filled(allocation.pairs)
        same_closed = reference.select_with_closed(allocation.closed)
        for applicant in reference.ranks:
            for reason in allocator.explain(allocation, applicant):
                pair = applicant, reason.post
                rivals = [pairs for pairs in same_closed if pair in pairs]
                probability = sum(pair in optimum for optimum in optima) / len(optima)
                assert reason.cause == ("tie" if probability else "worse" if rivals else "rule"), (
                    seed
                )
                assert reason.chance == (pytest.approx(probability) if probability else None), seed
                assert reason.rank == reference.ranks[applicant][reason.post]
                assert not any(name in reason.text for name in reference.ranks), seed
                causes.add(reason.cause)
                if reason.cause != "worse":
                    assert reason.moves == ()
                    continue
                other = apply_reason(allocation.pairs, applicant, reason, reference.multiple_posts)
                other_matching = reference.drop_filled(other)
                best = reference.select_optimal(rivals)
                assert other in rivals, seed
                assert other_matching in best, seed
                if not reference.multiple_posts:
                    fewest = min(count_movers(matching, rival, applicant) for rival in best)
                    assert count_movers(matching, other_matching, applicant) == fewest, seed
                tradeoff = reason.details.tradeoff
                assert tradeoff.lost_choice_count == max(len(matching) - len(other_matching), 0), (
                    seed
                )
                assert tradeoff.difference is not None, seed
    assert causes == {"tie", "worse", "rule"}


@pytest.mark.slow
def test_vote_and_solve_popular(family):
    for seed, reference, allocator in iter_feasible_problems(family):
        if reference.multiple_posts:
            continue
        allocation = allocator.solve(seed)
        optima = reference.find_optima(allocation.closed)
        margin, rival = allocator.vote(allocation)
        matching = reference.drop_filled(allocation.pairs)
        assert margin == reference.case.compute_margin(matching, optima), seed
        assert (rival is None) == (margin == 0)
        optima = reference.find_optima(reference.build_allocator(lottery="none").solve().closed)
        margins = {optimum: reference.case.compute_margin(optimum, optima) for optimum in optima}
        if popular := allocator.solve_popular():
            assert margins[reference.drop_filled(popular.pairs)] == 0, seed
        else:
            assert all(margins.values()), seed


@pytest.mark.slow
def test_summary_reports_shortage_only_at_maximum_cardinality(family):
    shortage_case_count = 0
    for seed, reference, allocator in iter_feasible_problems(family):
        allocation = allocator.solve(seed)
        summary, matching = allocator.summarize(allocation), reference.drop_filled(allocation.pairs)
        rivals = list(map(reference.drop_filled, reference.select_with_closed(allocation.closed)))
        gain = max(map(len, rivals)) - len(matching)
        assert (summary.larger.more if summary.larger else 0) == gain, seed
        assert summary.is_unique == (len(reference.find_optima(allocation.closed)) == 1), seed
        assert summary.filled == len(allocation.pairs) - len(matching)
        if summary.shortages:
            assert len(dict(matching)) == max(len(dict(rival)) for rival in rivals), seed
            names = {name for entry in summary.shortages for name in entry.shortage.applicants}
            assert not reference.fill or names.isdisjoint(reference.non_respondents), seed
            shortage_case_count += 1
    assert shortage_case_count


@pytest.mark.slow
def test_cancelling_post_moves_only_its_applicants(family):
    checked_count = 0
    for seed, _, allocator in iter_feasible_problems(family):
        first, changed = allocator.solve(seed), ReferenceProblem(seed, **FAMILIES[family])
        changed.capacity |= dict.fromkeys(["z", *first.closed], (0, 0))
        changed.may_close = False
        changed.steps.insert(0, ("Keep", first))
        kept = {pair for pair in first.pairs if pair[1] != "z"}
        if any(kept <= pairs for pairs in changed.valid_allocations):
            second_allocator = changed.build_allocator()
            second = second_allocator.solve(seed)
            assert second.pairs >= kept, seed
            assert second_allocator.check(second).is_optimal, seed
            expected = dict.fromkeys(first.pairs - kept, "no seats")
            assert second_allocator.summarize(second).lost == expected, seed
            checked_count += 1
    assert checked_count > 5
