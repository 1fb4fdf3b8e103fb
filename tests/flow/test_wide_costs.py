"""Costs of any width, against brute force and against big-integer weights."""

import random
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

import nx_rankmax as rm

from ..brute_force import Case
from ..simplex import assert_optimal
from .test_min_cost import build_medium_case

COST_GENERATORS = {
    "floats": lambda rng: rng.random(),
    "floats that tie": lambda rng: rng.choice([0.1, 0.2, 0.3, 0.4, 0.1 + 0.2, 1 / 3, 2 / 3]),
    "floats of any size": lambda rng: rng.choice([-1, 1, 3]) * 10.0 ** rng.randint(-323, 307),
    "subnormal floats": lambda rng: rng.randint(0, 4) * 5e-324,
    "big_m": lambda rng: rng.choice([sys.maxsize, 1, 2, 3]),
    "big-M among floats": lambda rng: rng.choice([1e300, -1e300, 0.1, 0.2, 0.3, rng.random()]),
    "digits far apart": lambda rng: sum(rng.randint(-1, 1) * 10**k for k in (0, 14, 27, 40)),
    "digits close together": lambda rng: sum(rng.randint(0, 1) << k for k in range(0, 130, 3)),
    "beyond float range": lambda rng: rng.choice([10**500, 0.5, 2]) + rng.randint(0, 1),
    "fractions": lambda rng: Fraction(rng.randint(0, 3), rng.choice([3, 10**20 + 39, 2**89 - 1])),
    "decimals": lambda rng: Decimal(f"{rng.randint(1, 2)}.{'0' * 40}{rng.randint(0, 2)}"),
}


def to_fraction(number):
    return Fraction(repr(number) if isinstance(number, float) else number)


def enumerate_matchings(matrix):
    """Every matching of the rows to columns."""
    candidates = [()]
    for a, row in enumerate(matrix):
        free = [(a, p) for p, cell in enumerate(row) if cell is not None]
        candidates += [
            (*m, (a, p)) for m in candidates for _, p in free if all(p != q for _, q in m)
        ]
    return candidates


def filter_minimum_cost(candidates, matrix, sign=1):
    total = {frozenset(m): sign * sum(to_fraction(matrix[a][p]) for a, p in m) for m in candidates}
    return {m for m in total if total[m] == min(total.values())}


@pytest.mark.slow
@pytest.mark.parametrize("kind", COST_GENERATORS)
def test_all_optima_match_brute_force(kind, backend):
    rng = random.Random(kind)
    for _ in range(15):
        shape = rng.randint(2, 4), rng.randint(2, 4)
        matrix = [
            [COST_GENERATORS[kind](rng) if rng.random() < 0.9 else None for _ in range(shape[1])]
            for _ in range(shape[0])
        ]
        candidates = enumerate_matchings(matrix)
        largest = [m for m in candidates if len(m) == max(map(len, candidates))]
        for maximize in False, True:
            instance = rm.Instance.from_matrix(matrix, maximize=maximize)
            best = rm.all_rank_maximal_matchings(
                instance, criterion="minimum-cost", backend=backend
            )
            assert set(map(frozenset, best)) == filter_minimum_cost(
                largest, matrix, 1 - 2 * maximize
            )
        # As a first step, the costs also decide how many pairs there are.
        cost = rm.Cost({(a, p): matrix[a][p] for a, p, _ in instance.edges})
        expected = filter_minimum_cost(candidates, matrix)
        best = rm.all_rank_maximal_matchings(instance, criterion=[cost, "maximum"], backend=backend)
        assert set(map(frozenset, best)) == {
            m for m in expected if len(m) == max(map(len, expected))
        }


@pytest.mark.slow
@given(rng=st.randoms(use_true_random=True))
def test_capacitated_optimum_matches_big_integer_weights(rng):
    case, number = build_medium_case(rng, 30), COST_GENERATORS[rng.choice(list(COST_GENERATORS))]
    case = Case(case.ranks, {n: upper_bound for n, (_, upper_bound) in case.capacity.items()}, {})
    edges = [(a, p) for a, row in case.ranks.items() for p in row]
    wide, tie_break = {e: number(rng) for e in edges}, {e: rng.randrange(10**6) for e in edges}
    criterion = ["maximum", rm.Cost(wide), rm.Cost(tie_break)]
    matching = rm.rank_maximal_matching(case.to_graph(), criterion=criterion)
    assert_optimal(case, ["maximum", ("Cost", wide), ("Cost", tie_break)], matching)


@pytest.mark.parametrize("big_m", [sys.maxsize, 1e300, 10**1000])
def test_big_m_cost_does_not_mask_small_costs(big_m):
    instance = rm.Instance.from_matrix([[1, 2, big_m], [1, 9, big_m]])
    assert rm.rank_maximal_matching(instance, criterion="minimum-cost") == {(0, 1), (1, 0)}


def test_random_floats_match_scipy():
    matrix = np.random.default_rng(1).random((80, 100))
    matching = rm.rank_maximal_matching(rm.Instance.from_matrix(matrix), criterion="minimum-cost")
    assert matching == set(zip(*linear_sum_assignment(matrix)))
