"""The dense assignment solver, against brute force, SciPy and the sparse solver."""

import pickle
import signal
import sys
from dataclasses import replace
from fractions import Fraction
from itertools import permutations
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import nx_rankmax as rm
from nx_rankmax.flow.min_cost import dense
from nx_rankmax.flow.min_cost.dense_kernel import MAX_COST
from nx_rankmax.modeling import assignment, objectives
from nx_rankmax.problem import cost_matrix
from nx_rankmax.problem.cost_matrix import CostMatrix

MINIMUM_COST = {"criterion": "minimum-cost"}


@pytest.fixture(autouse=True)
def accept_small_incomplete_matrices(monkeypatch):
    monkeypatch.setattr(cost_matrix, "_MIN_INCOMPLETE_EDGE_COUNT", 1)


def generate_line_distances(rng, shape):
    return np.abs(rng.integers(30, size=(shape[0], 1)) - rng.integers(30, size=shape[1]))


def add_outliers(rng, matrix, value, fraction=0.4):
    return np.where(rng.random(matrix.shape) < fraction, value, matrix)


GENERATORS = {
    "ties": lambda rng, shape: rng.integers(-1, 2, shape),
    "booleans": lambda rng, shape: rng.random(shape) < 0.7,
    "line": generate_line_distances,
    "products": lambda rng, shape: np.outer(*(rng.permutation(size) for size in shape)),
    "kernel_limit": lambda rng, shape: rng.choice([0, 1, MAX_COST - 2, MAX_COST - 1], shape),
    "above_kernel_limit": lambda rng, shape: rng.choice([0, 1, MAX_COST, MAX_COST + 1], shape),
    "integer_outliers": lambda rng, shape: add_outliers(rng, rng.integers(4, size=shape), 10**9),
    "required_outliers": lambda rng, shape: (
        rng.integers(3, size=shape) + add_outliers(rng, np.zeros(shape, int), 10**12, 0.9)
    ),
    "low_bits_decide": lambda rng, shape: (
        (generate_line_distances(rng, shape) << 44) + rng.integers(3, size=shape)
    ),
    "int64_extremes": lambda rng, shape: rng.choice(
        [-(2**63), 1 - 2**63, 0, 2**63 - 2, 2**63 - 1], shape
    ),
    "floats": lambda rng, shape: rng.normal(size=shape),
    "tenths": lambda rng, shape: rng.integers(-3, 5, shape) / 10,
    "float32_tenths": lambda rng, shape: (rng.integers(5, size=shape) / 10).astype(np.float32),
    "float32_sevenths": lambda rng, shape: (1000 + generate_line_distances(rng, shape) / 7).astype(
        np.float32
    ),
    "last_digits_decide": lambda rng, shape: generate_line_distances(rng, shape) / 7,
    "large_offset": lambda rng, shape: 1e15 + rng.integers(9, size=shape) / 8,
    "rare_long_decimal": lambda rng, shape: add_outliers(
        rng, rng.integers(1, 4, shape) / 10, 0.1 + 0.2, 0.1
    ),
    "float_outliers": lambda rng, shape: add_outliers(rng, rng.random(shape), sys.float_info.max),
    "decimal_outliers": lambda rng, shape: add_outliers(
        rng, rng.integers(4, size=shape) / 5, 1e308
    ),
    "overflowing_range": lambda rng, shape: rng.choice([-1.7e308, 0.5, 1.7e308], shape),
    "subnormal": lambda rng, shape: rng.integers(4, size=shape) * 5e-324,
}


def to_fraction(value):
    return Fraction(str(value)) if value.dtype.kind == "f" else Fraction(int(value))


def enumerate_optima(matrix, maximize):
    """Return the minimum-cost maximum matchings of a masked array, by brute force."""
    size, sign = max(matrix.shape), -1 if maximize else 1
    costs = {cell: sign * to_fraction(value) for cell, value in np.ma.ndenumerate(matrix)}
    matchings = {
        frozenset(costs.keys() & enumerate(columns)) for columns in permutations(range(size))
    }
    keys = {pairs: (-len(pairs), sum(map(costs.get, pairs))) for pairs in matchings}
    min_key = min(keys.values())
    return {pairs for pairs in matchings if keys[pairs] == min_key}


def disable_dense_solver():
    return mock.patch.object(assignment, "solve_dense", return_value=None)


def mask_cells(rng, matrix, fraction):
    return np.ma.array(matrix, mask=rng.random(matrix.shape) < fraction)


@pytest.mark.parametrize("family", GENERATORS)
def test_all_optima_match_brute_force(family):
    rng = np.random.default_rng(1)
    for _ in range(25):
        values = GENERATORS[family](rng, tuple(rng.integers(1, 6, 2)))
        matrix, maximize = mask_cells(rng, values, rng.choice([0, 0.3])), rng.random() < 0.5
        expected = enumerate_optima(matrix, maximize)
        instance = rm.Instance.from_matrix(matrix, maximize=maximize)
        assert frozenset(rm.rank_maximal_matching(instance, **MINIMUM_COST)) in expected
        optima = rm.all_rank_maximal_matchings(instance, **MINIMUM_COST)
        assert set(map(frozenset, optima)) == expected


@pytest.mark.parametrize("family", GENERATORS)
def test_optimal_pairs_match_sparse_solver(family):
    rng = np.random.default_rng(2)
    for shape, fraction in ((33, 33), 0), ((33, 33), 0.5), ((19, 41), 0.2), ((41, 19), 0):
        matrix = mask_cells(rng, GENERATORS[family](rng, shape), fraction)
        instance = rm.Instance.from_matrix(matrix, maximize=rng.random() < 0.5)
        matching = rm.rank_maximal_matching(instance, **MINIMUM_COST)
        functions = rm.rank_maximal_pairs, rm.forced_rank_maximal_pairs
        results = [function(instance, **MINIMUM_COST) for function in functions]
        with disable_dense_solver():
            assert results == [function(instance, **MINIMUM_COST) for function in functions]
            assert rm.is_rank_maximal(instance, matching, **MINIMUM_COST)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("shape", [(130, 130), (70, 150), (150, 70)])
@pytest.mark.parametrize("family", ["line", "products", "integer_outliers", "floats", "tenths"])
def test_total_matches_scipy_without_building_network(family, shape, maximize):
    rng = np.random.default_rng(3)
    values = GENERATORS[family](rng, shape)
    for matrix in values, add_outliers(rng, values, -np.inf if maximize else np.inf):
        instance = rm.Instance.from_matrix(matrix, maximize=maximize)
        rows, columns = zip(*rm.rank_maximal_matching(instance, **MINIMUM_COST))
        assert len(set(rows)) == len(set(columns)) == len(rows) == min(shape)
        expected = matrix[linear_sum_assignment(matrix, maximize)].sum()
        assert matrix[rows, columns].sum() == pytest.approx(expected, rel=0, abs=1e-9)
        assert "network" not in vars(instance._problem)


@pytest.mark.parametrize("family", ["ties", "line", "last_digits_decide", "low_bits_decide"])
def test_other_steps_match_sparse_solver(family):
    rng = np.random.default_rng(4)
    for shape in (12, 12), (9, 14), (14, 9):
        matrix = GENERATORS[family](rng, shape)
        tie_break = rm.Cost({cell: int(rng.integers(3)) for cell in np.ndindex(shape)})
        priority = rm.Priority({row: row % 3 for row in range(shape[0])})
        kinds = rm.PerPost({row: row % 2 for row in range(shape[0])}, 1)
        instance = rm.Instance.from_matrix(matrix)
        grouped = rm.Instance.from_matrix(matrix, groups={"g": (2, [0, 1, 2])})
        best_pair, *_ = sorted(rm.rank_maximal_matching(instance, **MINIMUM_COST))
        for problem, criterion in [
            (instance, ["minimum-cost", tie_break]),
            (instance, ["minimum-cost", "rank-maximal"]),
            (instance, [priority, "minimum-cost"]),
            (instance, [kinds, "minimum-cost"]),
            (instance, [rm.Forbid([best_pair]), "minimum-cost"]),
            (instance, [rm.Forbid([(0, 0), (1, 1)]), "minimum-cost"]),
            (instance, [rm.Require([(0, 0)]), "minimum-cost"]),
            (instance.with_limits(capacity={0: 0, 1: (1, 1)}), "minimum-cost"),
            (instance.with_limits(capacity={0: 2}), "minimum-cost"),
            (grouped, "minimum-cost"),
        ]:
            result = rm.rank_maximal_pairs(problem, criterion=criterion)
            with disable_dense_solver():
                assert result == rm.rank_maximal_pairs(problem, criterion=criterion)


@pytest.mark.parametrize("shape", [(30, 30), (20, 35), (35, 20)])
@pytest.mark.parametrize("criterion", ["maximum", "generous-maximum", ["maximum", "rank-maximal"]])
def test_complete_graph_shortcut_matches_maximum_flow(shape, criterion, monkeypatch):
    instance = rm.Instance.from_matrix(np.random.default_rng(8).integers(20, size=shape))
    pairs = rm.rank_maximal_pairs(instance, criterion=criterion)
    matching = rm.rank_maximal_matching(instance, criterion=criterion)
    monkeypatch.setattr(objectives, "_MIN_COMPLETE_EDGE_COUNT", 10**9)
    assert pairs == rm.rank_maximal_pairs(instance, criterion=criterion)
    assert rm.is_rank_maximal(instance, matching, criterion=criterion)


def test_count_and_draws_match_sparse_solver():
    instance = rm.Instance.from_matrix(np.random.default_rng(5).integers(12, size=(25, 28)))

    def analyze_optima():
        draws = rm.sample_rank_maximal_matchings(instance, k=3, seed=1, **MINIMUM_COST)
        return rm.count_rank_maximal_matchings(instance, **MINIMUM_COST), draws

    count, draws = analyze_optima()
    with disable_dense_solver():
        assert (count, draws) == analyze_optima()
    assert count > 100


@pytest.mark.parametrize("family", ["ties", "line", "tenths", "last_digits_decide"])
def test_pickled_instance_gives_same_matching(family):
    instance = rm.Instance.from_matrix(GENERATORS[family](np.random.default_rng(6), (20, 24)))
    expected = rm.rank_maximal_matching(instance, **MINIMUM_COST)
    copy = pickle.loads(pickle.dumps(instance))
    assert rm.rank_maximal_matching(copy, **MINIMUM_COST) == expected


def test_instance_does_not_share_memory_with_matrix():
    matrix = np.array([[1, 2], [2, 1]])
    instance = rm.Instance.from_matrix(matrix, applicants=["a", "b"], posts=["x", "y"])
    matrix[0, 0] = 9
    assert rm.rank_maximal_matching(instance, **MINIMUM_COST) == {("a", "x"), ("b", "y")}
    assert instance.rank("a", "x") == 1


def test_modified_problem_drops_matrix():
    problem = rm.Instance.from_matrix(np.array([[1, 2], [2, 1]]))._problem
    network = problem.network.with_bounds(slice(2, 3), 0, 0)
    instance = rm.Instance(replace(problem, network=network))
    assert rm.rank_maximal_matching(instance, **MINIMUM_COST) == {(1, 1)}


def test_invalid_cell_raises_before_first_use():
    with pytest.raises(nx.NetworkXError, match="row 1, column 0"):
        rm.Instance.from_matrix(np.array([[1, 2], [-np.inf, 1]]))


@pytest.mark.parametrize(
    ("family", "is_exact"),
    [("integer_outliers", True), ("decimal_outliers", True), ("float_outliers", False)],
)
def test_outliers_do_not_reduce_precision(family, is_exact):
    solution = dense.solve_dense(CostMatrix(GENERATORS[family](np.random.default_rng(7), (60, 60))))
    assert (solution.margin == 0) == is_exact
    assert is_exact or solution.find_candidate_cells().sum() < 3 * 60


@pytest.mark.parametrize("family", GENERATORS)
def test_multiscale_prices_preserve_optimal_pairs(family, monkeypatch):
    rng = np.random.default_rng(9)
    matrices = [mask_cells(rng, GENERATORS[family](rng, (37, 37)), value) for value in (0, 0.5)]
    instances = list(map(rm.Instance.from_matrix, matrices))
    expected = [rm.rank_maximal_pairs(instance, **MINIMUM_COST) for instance in instances]
    monkeypatch.setattr(dense, "_MIN_MULTISCALE_SIZE", 2)
    monkeypatch.setattr(dense, "_find_assignment", dense._solve_multiscale)
    assert [rm.rank_maximal_pairs(instance, **MINIMUM_COST) for instance in instances] == expected


def test_multiscale_restart_stays_within_work_limit(monkeypatch):
    """Without the restart, products take 200 scans for each row."""
    monkeypatch.setattr(dense, "_MAX_SCANS_PER_ROW", 60)
    rng = np.random.default_rng(10)
    matrix = np.outer(rng.permutation(400), rng.permutation(400))
    solution = dense.solve_dense(CostMatrix(matrix))
    assert matrix[solution.rows, solution.columns].sum() == np.arange(400) @ np.arange(400)[::-1]


def test_sparse_solver_takes_over_above_work_limit(monkeypatch):
    monkeypatch.setattr(dense, "_MAX_SCANS_PER_ROW", 10)
    matrix = np.outer(np.arange(100), np.arange(110))
    assert dense.solve_dense(CostMatrix(matrix)) is None
    with mock.patch.object(assignment, "solve_dense", wraps=dense.solve_dense) as solve_dense:
        matching = rm.rank_maximal_matching(rm.Instance.from_matrix(matrix), **MINIMUM_COST)
    assert solve_dense.call_count == 1
    assert sum(row * column for row, column in matching) == np.arange(100) @ np.arange(100)[::-1]


def test_interrupt_stops_solver_between_batches(monkeypatch):
    solvers, solver_class = [], dense.DenseAssignment

    class InterruptedSolver:
        def __init__(self, *arguments):
            solvers.append(solver_class(*arguments))

        def __getattr__(self, name):
            return getattr(solvers[0], name)

        def assign_rows(self, max_scan_count):
            solvers[0].assign_rows(max_scan_count)
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(dense, "STEPS_PER_SIGNAL_CHECK", 10_000)
    monkeypatch.setattr(dense, "DenseAssignment", InterruptedSolver)
    previous_handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            dense.solve_dense(CostMatrix(np.outer(np.arange(100), np.arange(100))))
    finally:
        signal.signal(signal.SIGINT, previous_handler)
    # A batch ends with the search that exceeds the interval, which scans each row at most once.
    assert 100 < solvers[0].scan_count <= 200
