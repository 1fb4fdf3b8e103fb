"""Dual certificates, against enumeration of all integer points."""

from itertools import product

import numpy as np

from nx_rankmax.mip.linear import DualCertificate, LinearRows, presolve

POINTS = np.array(list(product(range(3), repeat=5)))


def find_feasible_points(matrix, rows, lower, upper):
    activities = POINTS @ matrix.T
    satisfies_rows = ((rows.lower <= activities) & (activities <= rows.upper)).all(1)
    return satisfies_rows & ((lower <= POINTS) & (upper >= POINTS)).all(1)


def test_arbitrary_dual_values_keep_every_solution_within_cutoff():
    rng, tightened_count = np.random.default_rng(1), 0
    for _ in range(300):
        matrix, cost = rng.integers(-2, 3, (3, 5)), rng.integers(-3, 4, 5).astype(float)
        lower, upper = np.zeros(5), rng.integers(0, 3, 5).astype(float)
        row, column = np.indices(matrix.shape).reshape(2, -1)
        row_lower = rng.integers(-3, 2, 3)
        rows = LinearRows.from_entries(
            (row, column, matrix.ravel()), lower=row_lower, upper=row_lower + rng.integers(0, 5, 3)
        )
        before = find_feasible_points(matrix, rows, lower, upper)
        if not before.any():
            continue
        model, values = presolve(rows, lower, upper), POINTS @ cost
        dual_values = rng.normal(size=model.rows.row_count) / 2
        certificate = DualCertificate.from_dual_values(model, cost, lower, dual_values)
        assert certificate.bound <= values[before].min()
        cutoff = values[before].min() + rng.integers(2)
        certificate.tighten_bounds(rows, lower, upper, cutoff)
        after = find_feasible_points(matrix, rows, lower, upper)
        assert after[before & (values <= cutoff)].all()
        assert before[after].all()
        tightened_count += after.sum() < before.sum()
    assert tightened_count > 20
