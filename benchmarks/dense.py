"""The assignment problem on dense cost matrices, from a matrix to a set of pairs.

In every family except the two random ones, the rows compete for the same columns.
"""

from functools import partial

import lap  # the distribution is named lapx
import numpy as np
from scipy.optimize import linear_sum_assignment

import nx_rankmax as rm

from .harness import (
    SEEDS,
    build_ratio_row,
    check_answer,
    format_number,
    parametrize,
    scale_size,
    time_interleaved,
)
from .peers import or_tools


def _compute_distances(row_points, column_points):
    return np.linalg.norm(row_points[:, None] - column_points, axis=2)


def _quantize(matrix, scale=10**6):
    return np.rint(matrix * scale).astype(np.int64)


def generate_random_integers(rng, row_count, column_count):
    return rng.integers(10**6, size=(row_count, column_count))


def generate_random_floats(rng, row_count, column_count):
    return rng.random((row_count, column_count))


def generate_float_distances(rng, row_count, column_count):
    return _compute_distances(rng.random((row_count, 2)), rng.random((column_count, 2)))


def generate_distances(rng, row_count, column_count):
    return _quantize(generate_float_distances(rng, row_count, column_count))


def generate_clustered_distances(rng, row_count, column_count):
    """Return distances from points in five Gaussian clusters to uniform points."""
    centers = rng.random((5, 2))[rng.integers(5, size=row_count)]
    return _quantize(_compute_distances(rng.normal(centers, 0.05), rng.random((column_count, 2))))


def generate_line_distances(rng, row_count, column_count):
    return _quantize(_compute_distances(rng.random((row_count, 1)), rng.random((column_count, 1))))


def generate_products(rng, row_count, column_count):
    """Return the Machol-Wien costs i * j, with the rows and the columns permuted."""
    return np.outer(rng.permutation(row_count) + 1, rng.permutation(column_count) + 1)


def generate_low_rank(rng, row_count, column_count):
    return _quantize(rng.random((row_count, 3)) @ rng.random((3, column_count)))


def generate_big_m(rng, row_count, column_count):
    """Return distances below 15,000, of which 30% are replaced by the penalty 10**9."""
    distances = _quantize(generate_float_distances(rng, row_count, column_count), 10**4)
    return np.where(rng.random(distances.shape) < 0.3, 10**9, distances)


FAMILIES = {
    "random integers": generate_random_integers,
    "random floats": generate_random_floats,
    "distances": generate_distances,
    "float distances": generate_float_distances,
    "clustered distances": generate_clustered_distances,
    "points on a line": generate_line_distances,
    "products": generate_products,
    "low rank": generate_low_rank,
    "big-M penalties": generate_big_m,
}


def _solve_with_rankmax(matrix):
    instance = rm.Instance.from_matrix(matrix, capacity=len(matrix) // matrix.shape[1])
    return rm.rank_maximal_matching(instance, criterion="minimum-cost")


def _solve_with_scipy(matrix):
    return set(enumerate(linear_sum_assignment(matrix)[1].tolist()))


def _solve_with_lapx(matrix):
    return set(enumerate(lap.lapjv(np.asarray(matrix, float), return_cost=False)[0].tolist()))


def _solve_with_ortools(matrix):
    """OR-Tools accepts only integers, so round floats to nine decimals."""
    return or_tools.solve_transportation(
        matrix if matrix.dtype.kind == "i" else _quantize(matrix, 10**9)
    )


def _time_solvers(family, seed, shape, *peers):
    """Return our seconds and each peer's, after checking that the total costs agree."""
    matrix = FAMILIES[family](np.random.default_rng(seed), *shape)
    solvers = [partial(solve, matrix) for solve in (_solve_with_rankmax, *peers)]
    timings, total_costs = time_interleaved(*solvers, repetitions=3, budget=0.25), []
    for timing in timings:
        rows, columns = np.array(sorted(timing.result)).T
        check_answer(rows.tolist() == list(range(shape[0])), "a row is not assigned exactly once")
        check_answer(np.bincount(columns).max() == shape[0] // shape[1], "a capacity is exceeded")
        total_costs.append(matrix[rows, columns].sum())
    check_answer(np.ptp(total_costs) < 1e-6, f"total costs {total_costs} with seed {seed}")
    return [timing.seconds for timing in timings]


@parametrize(*FAMILIES)
def measure_square_matrix(family):
    size, peers = scale_size(1000), (_solve_with_scipy, _solve_with_lapx)
    ours, scipy, lapx = zip(*(_time_solvers(family, seed, (size, size), *peers) for seed in SEEDS))
    baseline = f"SciPy, {format_number(sum(ours) / sum(lapx))} of lapx"
    workload = f"{size:,} x {size:,}, {family}"
    yield build_ratio_row(workload, list(zip(ours, scipy)), baseline, maximum=0.7)


@parametrize("random floats", "distances", "points on a line", "products")
def measure_transportation(family):
    capacity, column_count = scale_size(1500, 10), 20
    shape = capacity * column_count, column_count
    samples = [_time_solvers(family, seed, shape, _solve_with_ortools) for seed in SEEDS[:2]]
    workload = f"{shape[0]:,} x {column_count}, capacity {capacity:,}, {family}"
    yield build_ratio_row(workload, samples, "OR-Tools", maximum=1.5)
