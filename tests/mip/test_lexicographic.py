"""The MIP solver, against an independent formulation and under timeouts."""

from collections import Counter

import pytest

import nx_rankmax as rm
from nx_rankmax.mip.model import MipModel
from nx_rankmax.modeling.diagnostics import NoSolutionFound
from nx_rankmax.modeling.status import Termination

from ..published_instances import build_aamas_with_reviewer_limits, build_wpi_with_diversity_limits
from ..reference_mip import get_assignments, solve_reference
from .helpers import (
    build_crossing_kinds,
    build_friends_first,
    build_project_week,
    build_teams,
    build_timetable,
    expire_after_runs,
    solve_instance,
)

pytestmark = pytest.mark.filterwarnings("ignore:under these rules", "ignore:these teams can get")


def assert_matches_reference(problem):
    allocator = problem.build_allocator()
    allocation, expected = allocator.solve(0), solve_reference(problem)
    assert allocation.is_optimal
    assert problem.evaluate(get_assignments(allocation)) == problem.evaluate(expected)
    fields = ["applicant", "post", "round"] if problem.rounds else ["applicant", "post"]
    assert allocator.check([dict(zip(fields, assignment)) for assignment in expected]).is_optimal
    return allocation


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "build_problem",
    [build_crossing_kinds, build_teams, build_project_week, build_friends_first, build_timetable],
)
def test_optimum_matches_reference(build_problem, seed):
    assert_matches_reference(build_problem(seed))


@pytest.mark.slow
@pytest.mark.parametrize("build_problem", [build_teams, build_friends_first])
def test_neighborhood_search_preserves_optimum(build_problem, monkeypatch):
    problem, results, search = build_problem(0), [], MipModel.search_lp_neighborhood
    _, *expected = solve_problem(problem)

    def search_and_record(*arguments):
        results.append(search(*arguments))
        return results[-1]

    monkeypatch.setattr(MipModel, "search_lp_neighborhood", search_and_record)
    monkeypatch.setattr("nx_rankmax.mip.minimizer._MIN_NEIGHBORHOOD_COLUMNS", 0)
    result, *actual = solve_problem(problem)
    assert (result.status, actual) == ("optimal", expected)
    assert results


@pytest.mark.slow
def test_wpi_with_diversity_limits_matches_reference(data):
    allocation = assert_matches_reference(build_wpi_with_diversity_limits(data))
    assert list(allocation.signature.values()) == [858, 19]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*the category .no. was read as rank")
def test_aamas_with_reviewer_limits_matches_reference(data):
    problem = build_aamas_with_reviewer_limits(data)
    assert len(assert_matches_reference(problem).pairs) == 3 * len(problem.capacity)


def estimate_marginals(instance, sample_count=120, **options):
    allocator = rm.Allocator(instance, **options)
    counts = Counter(pair for seed in range(sample_count) for pair in allocator.solve(seed).pairs)
    return {pair: count / sample_count for pair, count in counts.items()}


def test_symmetric_teams_have_equal_marginals():
    instance = rm.Instance.from_preferences(
        {applicant: ["x"] for applicant in "abcdef"}, capacity=2
    )
    marginals = estimate_marginals(instance, criterion=rm.Together([[*"ab"], [*"cd"], [*"ef"]]))
    expected = {(applicant, "x"): 1 / 3 for applicant in "abcdef"}
    assert marginals == pytest.approx(expected, abs=0.13)


def test_symmetric_posts_close_with_equal_probability():
    preferences = {"a": ["x"], "b": ["x"], "c": ["y"], "d": ["y"]}
    instance = rm.Instance.from_preferences(
        preferences, capacity=(2, 2), groups={"room": (2, ["x", "y"])}
    )
    expected = {(applicant, post): 1 / 2 for applicant, [post] in preferences.items()}
    assert estimate_marginals(instance, may_close=True) == pytest.approx(expected, abs=0.14)


@pytest.mark.parametrize(
    "criterion",
    [
        [rm.PerPost(dict(zip("abcd", kinds)), 1) for kinds in ("ffmm", "7878")],
        ["rank-maximal", rm.Friends({"a": ["b"], "c": ["d"]})],
    ],
    ids=["crossing kinds", "friends"],
)
def test_symmetric_applicants_have_equal_marginals(criterion):
    instance = rm.Instance.from_preferences({applicant: ["x"] for applicant in "abcd"}, capacity=2)
    expected = {(applicant, "x"): 1 / 2 for applicant in "abcd"}
    assert estimate_marginals(instance, 100, criterion=criterion) == pytest.approx(
        expected, abs=0.15
    )


def solve_problem(problem, **options):
    """Return the SolveResult, the count of each rank, and the number with a friend."""
    instance, criterion = problem.build_instance(), problem.build_criterion()
    result, pairs = solve_instance(instance, criterion, may_close=problem.may_close, **options)
    rank_counts, friend_count = problem.evaluate({(*pair, 1) for pair in pairs})
    return result, Counter(rank_counts), friend_count


@pytest.mark.slow
@pytest.mark.parametrize("run_count", [0, 1, 2, 3])
@pytest.mark.parametrize("build_problem", [build_teams, build_project_week, build_friends_first])
def test_timeout_returns_valid_bound(build_problem, run_count, monkeypatch):
    problem = build_problem(3)
    _, optimal_counts, optimal_friend_count = solve_problem(problem)
    runs = expire_after_runs(monkeypatch, run_count)
    result, rank_counts, friend_count = solve_problem(problem, time_limit=60 if run_count else 0)
    assert all(run.values is None for run in runs[run_count:])
    assert (result.status, result.termination) == ("feasible", Termination.TIME_LIMIT)
    assert result.gap > 0
    unproven = result.unproven
    if unproven.edge is None:
        assert isinstance(unproven.objective.source, rm.Friends)
        assert unproven.bound <= -optimal_friend_count <= -friend_count <= unproven.value
    else:
        rank = result.face.network.rank_index[unproven.edge] + 1
        assert unproven.bound <= -optimal_counts[rank] <= -rank_counts[rank] <= unproven.value
        assert all(optimal_counts[better] == rank_counts[better] for better in range(1, rank))


@pytest.mark.parametrize(
    "build_problem", [build_crossing_kinds, build_teams, build_project_week, build_friends_first]
)
def test_zero_time_limit_is_not_optimal_without_proof(build_problem):
    result, *_ = solve_problem(build_problem(3), time_limit=0)
    assert (result.status, result.termination) == ("feasible", Termination.TIME_LIMIT)
    assert result.bound < result.unproven.value


def test_zero_time_limit_is_optimal_if_relaxation_is_feasible():
    preferences = {"a": ["x", "y"], "b": ["x", "y"], "c": ["y", "x"]}
    instance = rm.Instance.from_preferences(preferences, capacity=2)
    result, pairs = solve_instance(instance, rm.Together([("a", "b")]), time_limit=0)
    assert (result.status, result.gap) == ("optimal", 0)
    assert pairs == {("a", "x"), ("b", "x"), ("c", "y")}


def test_early_stop_never_returns_matching_that_violates_later_constraint():
    problem = build_teams(3)
    instance, criterion = problem.build_instance(), problem.build_criterion()
    _, pairs = solve_instance(instance, criterion, time_limit=0)
    criterion.append(rm.Forbid(pairs))
    result, _ = solve_instance(instance, criterion, time_limit=0, stop_if_unproven=True)
    assert result.failure == NoSolutionFound(Termination.TIME_LIMIT, after_objective=True)


def test_functions_raise_without_proof(monkeypatch):
    problem = build_teams(3)
    instance, criterion = problem.build_instance(), rm.Together(problem.teams)
    matching = rm.rank_maximal_matching(instance, criterion=criterion)
    assert rm.is_rank_maximal(instance, matching, criterion=criterion)
    monkeypatch.setattr("nx_rankmax.algorithms.common.DEFAULT_TIME_LIMIT", 0)
    with pytest.raises(rm.TooHardError):
        rm.rank_maximal_matching(instance, criterion=criterion)
    with pytest.raises(rm.TooHardError):
        rm.is_rank_maximal(instance, matching, criterion=criterion)


def test_allocator_warns_and_stays_feasible_after_timeout():
    problem = build_teams(3)
    with pytest.warns(rm.ApproximationWarning):
        allocation = problem.build_allocator(time_limit=0).solve(0)
    assert not allocation.is_optimal
    assert not problem.build_allocator().check(allocation).faults


def test_progress_bar_is_shown(capsys):
    build_teams(1).build_allocator(progress=True).solve(0)
    assert "step" in capsys.readouterr().err


def test_no_post_closes_under_teams_unless_it_improves_objective():
    rows = ["zxy", "yxz", "yx", "z", "zy", "zx", "z", "xyz"]
    instance = rm.Instance.from_preferences(
        {applicant: [list(posts)] for applicant, posts in enumerate(rows)}, capacity=(2, 6)
    )
    criterion = rm.Together([(0, 1), (2, 3)])
    assert rm.close_posts(instance, criterion=criterion)[1] == ()
    allocator = rm.Allocator(instance, criterion=criterion, may_close=True)
    assert {allocator.solve(seed).closed for seed in range(8)} == {()}
