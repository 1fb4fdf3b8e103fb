"""The public functions against brute force, under every criterion and under random steps."""

from collections import Counter

import pytest
from hypothesis import given, settings

import nx_rankmax as rm

from .. import oracle_checks
from ..brute_force import CRITERIA, cases, cases_with_kinds, cases_with_steps

for_each_criterion = pytest.mark.parametrize("criterion", CRITERIA)


@pytest.mark.slow
@for_each_criterion
@given(case=cases())
def test_matching_and_pairs(case, criterion, backend):
    oracle_checks.check_matching_and_pairs(case, criterion, backend)


@pytest.mark.slow
@for_each_criterion
@given(case=cases(size=3))
def test_is_rank_maximal(case, criterion, backend):
    oracle_checks.check_is_rank_maximal(case, criterion, backend)


@pytest.mark.slow
@for_each_criterion
@given(case=cases())
def test_counting_and_sampling(case, criterion, backend):
    oracle_checks.check_counting_and_sampling(case, criterion, backend)


@pytest.mark.slow
@for_each_criterion
@given(case=cases(quotas=False))
def test_popularity(case, criterion, backend):
    oracle_checks.check_popularity(case, criterion, backend)


@pytest.mark.slow
@settings(max_examples=4 * settings.default.max_examples)
@given(case_and_steps=cases_with_steps())
def test_matching_and_pairs_with_steps(case_and_steps, backend):
    oracle_checks.check_or_expect_infeasible(
        oracle_checks.check_matching_and_pairs, *case_and_steps, backend
    )


@pytest.mark.slow
@given(case_and_steps=cases_with_steps(size=3))
def test_is_rank_maximal_with_steps(case_and_steps, backend):
    oracle_checks.check_or_expect_infeasible(
        oracle_checks.check_is_rank_maximal, *case_and_steps, backend
    )


@pytest.mark.slow
@settings(max_examples=3 * settings.default.max_examples)
@given(case_and_steps=cases_with_steps())
def test_counting_and_sampling_with_steps(case_and_steps, backend):
    oracle_checks.check_or_expect_infeasible(
        oracle_checks.check_counting_and_sampling, *case_and_steps, backend
    )


@pytest.mark.slow
@settings(max_examples=2 * settings.default.max_examples)
@given(case_and_steps=cases_with_steps(quotas=False))
def test_popularity_with_steps(case_and_steps, backend):
    oracle_checks.check_or_expect_infeasible(
        oracle_checks.check_popularity, *case_and_steps, backend
    )


@pytest.mark.slow
@given(case_and_steps=cases_with_kinds())
def test_matching_and_pairs_with_kinds(case_and_steps, backend):
    oracle_checks.check_or_expect_infeasible(
        oracle_checks.check_matching_and_pairs, *case_and_steps, backend
    )


@pytest.mark.slow
@settings(max_examples=settings.default.max_examples // 2)
@given(case_and_steps=cases_with_kinds(size=3))
def test_is_rank_maximal_with_kinds(case_and_steps, backend):
    oracle_checks.check_or_expect_infeasible(
        oracle_checks.check_is_rank_maximal, *case_and_steps, backend
    )


@pytest.mark.slow
@given(case_and_steps=cases_with_kinds())
def test_counting_and_sampling_with_kinds(case_and_steps, backend):
    oracle_checks.check_or_expect_infeasible(
        oracle_checks.check_counting_and_sampling, *case_and_steps, backend
    )


@pytest.mark.slow
@given(case_and_steps=cases_with_kinds(quotas=False))
def test_popularity_with_kinds(case_and_steps, backend):
    oracle_checks.check_or_expect_infeasible(
        oracle_checks.check_popularity, *case_and_steps, backend
    )


@given(case=cases())
def test_shortages_are_hall_violators(case, backend):
    matchings = case.enumerate_matchings()
    max_size = max(map(len, matchings))
    quota = {applicant: case.capacity.get(applicant, 1) for applicant in case.ranks}
    shortages = rm.shortages(case.to_graph(), backend=backend)
    assert sum(shortage.unplaced for shortage in shortages) == sum(quota.values()) - max_size
    unplaced = [shortage.unplaced for shortage in shortages]
    assert unplaced == sorted(unplaced, reverse=True)
    loads = [Counter(a for a, _ in matching) for matching in matchings]
    deficient_applicants = {
        a for load in loads if load.total() == max_size for a in quota if load[a] < quota[a]
    }
    assert sorted(a for shortage in shortages for a in shortage.applicants) == sorted(
        deficient_applicants
    )
    for shortage in shortages:
        max_load = max(sum(load[a] for a in shortage.applicants) for load in loads)
        assert shortage.unplaced == sum(quota[a] for a in shortage.applicants) - max_load > 0
        # The cut certificate: the named posts and groups, and the edges to other posts.
        grouped_posts = {post for name in shortage.groups for post in case.groups[name][1]}
        cut_capacity = sum(
            case.capacity.get(post, 1) for post in shortage.posts if post not in grouped_posts
        )
        cut_capacity += sum(case.groups[name][0] for name in shortage.groups)
        assert max_load == cut_capacity + sum(
            p not in shortage.posts for a in shortage.applicants for p in case.ranks[a]
        )
