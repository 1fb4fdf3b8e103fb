"""How the time of an Allocator grows with the number of applicants, under the default lottery."""

import warnings
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np

import nx_rankmax as rm
lazy from tests.reference_mip import get_assignments, solve_reference

from . import generators
from .harness import (
    SEEDS,
    build_ratio_row,
    build_row,
    check_answer,
    run_python,
    scale_size,
    time_call,
    time_interleaved,
)
lazy from . import side_constraint_problems as problems

FILL_CAPACITY = 8, 20
MAX_SECONDS_FOR_MORE_SEEDS = 10


def solve_allocation(build_allocator):
    """Return a proven optimum from a new Allocator, so that no cached result is reused."""
    with warnings.catch_warnings(action="ignore", category=rm.ApproximationWarning):
        allocation = build_allocator().solve(seed=1)
    check_answer(allocation.is_optimal, f"the status is {allocation.status!r}")
    return allocation


def _time_growth(description, small_size, prepare):
    """Return the row for ten times `small_size`.

    ``prepare(size, seed)`` returns a function that builds an Allocator, and one that checks the
    allocation.
    """
    small_size, samples = scale_size(small_size, small_size // 5), []
    for seed in SEEDS:
        builders, validators = zip(prepare(10 * small_size, seed), prepare(small_size, seed))
        if seed == SEEDS[0]:
            solve_allocation(builders[1])  # the imports are not timed
        timings = time_interleaved(*(partial(solve_allocation, build) for build in builders))
        for validate, timing in zip(validators, timings):
            validate(timing.result)
        samples.append([timing.seconds for timing in timings])
        if timings[0].seconds > MAX_SECONDS_FOR_MORE_SEEDS:
            break
    workload = f"{description}, {10 * small_size:,} applicants"
    return build_ratio_row(workload, samples, f"{small_size:,}", maximum=20)


def _prepare_fill(size, seed):
    post_count = size // 18
    lists = generators.sample_lists(size, 5, post_count, 0.8, seed).tolist()
    preferences = {index: posts if index % 10 else [] for index, posts in enumerate(lists)}
    capacity = dict.fromkeys(range(post_count), FILL_CAPACITY)
    instance = rm.Instance.from_preferences(preferences, capacity=capacity)

    def validate(allocation):
        applicants, posts = zip(*allocation.pairs)
        check_answer(sorted(applicants) == list(range(size)), "not one post for each applicant")
        loads = np.bincount(posts, minlength=post_count)
        check_answer((loads == loads.clip(*FILL_CAPACITY)).all(), "a load is out of bounds")
        # On these instances the non-respondents suffice for the minimums that first choices miss.
        demand = Counter(posts[0] for posts in preferences.values() if posts)
        upper_bound = sum(min(count, FILL_CAPACITY[1]) for count in demand.values())
        check_answer(allocation.signature[1] == upper_bound, "the number of first choices")

    return partial(rm.Allocator, instance, fill=True), validate


def measure_fill():
    yield _time_growth("fill, 10% non-respondents, minimums of 8", 1800, _prepare_fill)


def print_fill_usage(size):
    """Print the CPU seconds of one solve, and the peak resident set size in KiB (Linux only)."""
    build_allocator, validate = _prepare_fill(size, 1)
    seconds, allocation = time_call(partial(solve_allocation, build_allocator))
    validate(allocation)
    # Unlike VmHWM, ru_maxrss includes the parent's peak from before the exec.
    print(seconds, Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])


def measure_fill_memory():
    size = scale_size(39_000, 1500)
    code = f"from {__name__} import print_fill_usage; print_fill_usage({size})"
    seconds, kibibytes = map(float, run_python("-c", code).split())
    workload = f"fill, 10% non-respondents, minimums of 8, {size:,} applicants"
    unit = "MB resident in the whole process"
    yield build_row(workload, kibibytes * 1024 / 1e6, unit, seconds=seconds, maximum=1000)


def _validate_side_constraints(problem, allocation):
    """Check feasibility, and on a small instance also the signature against the reference MIP."""
    assignments = get_assignments(allocation)
    problems.check_feasibility(problem, assignments)
    if len(problem.ranks) <= 500:
        expected = problem.evaluate(solve_reference(problem))
        check_answer(problem.evaluate(assignments) == expected, "the signature")


def _prepare_teams(size, seed):
    problem = problems.generate_teams(size, seed)
    priorities = dict(enumerate(np.random.default_rng(seed).permutation(size).tolist()))
    criterion = [*problem.build_criterion(), rm.Priority(priorities)]
    build_allocator = partial(rm.Allocator, problem.build_instance(), criterion=criterion)
    return build_allocator, partial(_validate_side_constraints, problem)


def measure_teams():
    yield _time_growth("Teams, distinct priorities as the tie-break", 450, _prepare_teams)


def _prepare_or_none(size, seed):
    problem = problems.generate_gender_minimums(size, seed)
    criterion = problem.build_criterion()
    build_allocator = partial(rm.Allocator, problem.build_instance(), criterion=criterion)
    return build_allocator, partial(_validate_side_constraints, problem)


def measure_or_none():
    yield _time_growth("or_none, at least two of a gender", 500, _prepare_or_none)


def _explain_allocation(instance, allocation, reviewer):
    with warnings.catch_warnings(action="ignore", category=rm.ApproximationWarning):
        return rm.Allocator(instance).explain(allocation, reviewer)


def measure_explain():
    """Each reviewer bids on 20 papers in three tiers, and takes three; a paper takes three."""
    size, samples = scale_size(5000), []
    for seed in SEEDS:
        market = generators.generate_skewed(size, 20, exponent=0.5, seed=seed)
        tier = np.searchsorted([4, 10], market.rank) + 1
        instance = rm.Instance.from_edges(market.applicant, market.post, tier, capacity=3, quota=3)
        [solve] = time_interleaved(partial(solve_allocation, partial(rm.Allocator, instance)))
        allocation = solve.result
        rank, reviewer = max((row.rank, row.applicant) for row in allocation.rows if row.rank)
        [explain] = time_interleaved(partial(_explain_allocation, instance, allocation, reviewer))
        preferred = market.post[(market.applicant == reviewer) & (tier < rank)].tolist()
        expected = {post for post in preferred if (reviewer, post) not in allocation.pairs}
        check_answer(expected <= {reason.post for reason in explain.result}, "a missing reason")
        samples.append((explain.seconds, solve.seconds))
    workload = f"explain in a new Allocator, {size:,} reviewers with 20 bids"
    yield build_ratio_row(workload, samples, "the solve", maximum=5)
