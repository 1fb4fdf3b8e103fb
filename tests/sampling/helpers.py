"""Oracles for the lotteries: a chi-squared test on brute force, and linear programs."""

import random
from collections import Counter
from itertools import islice

import numpy as np
from scipy.optimize import linprog
from scipy.stats import chisquare

import nx_rankmax as rm

from ..brute_force import random_case
from ..oracle_checks import to_criterion


def generate_small_cases(seed, count, criterion="rank-maximal"):
    """Return random cases with few enough optima that each is sampled many times."""
    rng = random.Random(seed)
    cases = iter(lambda: random_case(rng), None)
    return islice((c for c in cases if 4 <= len(c.enumerate_optima(criterion)) <= 50), count)


def assert_uniform(case, criterion="rank-maximal", **options):
    optima = case.enumerate_optima(criterion)
    samples = rm.sample_rank_maximal_matchings(
        case.to_graph(), k=40 * len(optima), criterion=to_criterion(criterion), seed=1, **options
    )
    frequencies = Counter(map(frozenset, samples))
    assert set(frequencies) == set(optima)
    assert chisquare(list(frequencies.values())).pvalue > 1e-4


def sum_rank_prefixes(case, weights):
    """Return the total weight of each rank prefix of each applicant."""
    weights = weights if isinstance(weights, dict) else dict.fromkeys(weights, 1)
    return np.array(
        [
            sum(weights.get((a, p), 0) for p in row if row[p] <= rank)
            for a, row in case.ranks.items()
            for rank in sorted(set(row.values()))
        ]
    )


def solve_leximin_lp(table, matrix, bounds):
    """Return the leximin value of ``table @ x`` for 0 <= x <= 1 and ``matrix @ x <= bounds``."""
    values = np.full(len(table), np.nan)
    while (is_unfixed := np.isnan(values)).any():
        result = linprog(
            [0] * table.shape[1] + [-1],
            np.block([[-table, is_unfixed[:, None]], [matrix, np.zeros((len(matrix), 1))]]),
            np.append(np.where(is_unfixed, 0, 1e-10 - values), bounds),
            bounds=[(0, 1)] * table.shape[1] + [(0, None)],
        )
        # A constraint with a nonzero dual value is tight in every optimum.
        values[is_unfixed & (result.ineqlin.marginals[: len(table)] < -1e-7)] = -result.fun
    return values


def find_leximin_mixture(outcomes):
    """Return the leximin-optimal convex combination of the vectors in `outcomes`."""
    table = np.unique(outcomes, axis=0).T
    values, is_variable = table[:, 0].astype(float), np.ptp(table, axis=1) > 0
    values[is_variable] = solve_leximin_lp(
        table[is_variable], np.ones((1, table.shape[1])) * [[1], [-1]], [1, -1]
    )
    return values
