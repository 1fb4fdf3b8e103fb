"""Side constraints, against the textbook MIP of ``tests/reference_mip.py`` in HiGHS."""

from functools import partial

from tests.published_instances import build_wpi_with_diversity_limits
from tests.reference_mip import get_assignments, solve_reference

from . import side_constraint_problems as problems
from .harness import (
    SEEDS,
    build_ratio_row,
    build_row,
    check_answer,
    parametrize,
    scale_size,
    time_interleaved,
    trace_peak_memory,
)
from .published import get_data_directory

# The sizes are limited by the time of the reference MIP.
FAMILIES = {
    "40% in teams of two or three": (problems.generate_teams, 1500),
    "closures, none or two of a gender, friends last": (problems.generate_project_week, 400),
    "friends first": (problems.generate_friends_first, 200),
    "each post in two fixed rounds of four": (problems.generate_fixed_timetable, 300),
    "loads of 10 to 16, or closed": (problems.generate_closures, 300),
}


def _solve_problem(problem):
    """Break ties by input order, since the reference MIP draws no lottery."""
    allocation = problem.build_allocator(lottery="none", time_limit=600).solve()
    check_answer(allocation.is_optimal, f"the status is {allocation.status!r}")
    return get_assignments(allocation)


def _time_solvers(problem):
    ours, reference = time_interleaved(
        partial(_solve_problem, problem), partial(solve_reference, problem), budget=0.5
    )
    problems.check_feasibility(problem, ours.result)
    expected = problem.evaluate(reference.result)
    check_answer(problem.evaluate(ours.result) == expected, "the objective values")
    return ours.seconds, reference.seconds


def measure_wpi():
    samples = [_time_solvers(build_wpi_with_diversity_limits(get_data_directory()))]
    workload = "WPI 2017, at most 55% of a capacity for a gender and 20% for a major"
    yield build_ratio_row(workload, samples, "the reference MIP", minimum=1)


@parametrize(*FAMILIES)
def measure_family(name):
    generate, size = FAMILIES[name]
    size = scale_size(size, 120)
    samples = [_time_solvers(generate(size, seed)) for seed in SEEDS]
    yield build_ratio_row(f"{size:,} applicants, {name}", samples, "the reference MIP", minimum=1)


def measure_model_memory():
    """tracemalloc records the model that HiGHS receives, but not HiGHS's own allocations."""
    size = scale_size(300)
    large, small = (
        partial(_solve_problem, problems.generate_teams(count, 1)) for count in (4 * size, size)
    )
    large()  # the imports are not traced
    ratio = trace_peak_memory(large) / trace_peak_memory(small)
    workload = f"{4 * size:,} applicants, 40% in teams of two or three"
    yield build_row(workload, ratio, f"times the memory of {size:,}", maximum=5)
