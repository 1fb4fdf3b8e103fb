"""The exact permanent of a small dense matrix, by Glynn's formula modulo several primes.

References
----------
.. [1] D. G. Glynn, "The permanent of a square matrix", European Journal of Combinatorics 31, 2010.
"""

from bisect import bisect_right
from collections.abc import Callable
from functools import cache
from itertools import accumulate
from math import lgamma, log, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...utils.arrays import BoolArray, FloatArray, IntArray
from ...utils.kernels import warn_if_uncompiled
from ..components import BipartiteComponent
from ..session import Session
from . import huber
from .biadjacency import Biadjacency, build_biadjacency
from .glynn_kernel import GlynnTerms

_PRIMES = 67108859, 67108837, 67108819, 67108777, 67108763, 67108757, 67108753
_MAX_ROWS = 40  # the product of the primes exceeds 40!
_PATTERNS_PER_CALL = 4096  # small enough for signal handling, and for the sums to stay exact
# Predicted nanoseconds for the setup, and per term, column and prime.
_SETUP_COST, _TERM_COST = 2e8, 0.12


def plan_glynn(component: BipartiteComponent, budget: float) -> GlynnCounter | None:
    """Return a counter, or None if the component has no matrix or costs more than `budget`."""
    biadjacency = build_biadjacency(component, _MAX_ROWS) if budget > _SETUP_COST else None
    counter = None if biadjacency is None else GlynnCounter(biadjacency)
    return counter if counter and counter.cost <= budget else None


class GlynnCounter:
    """An `ExactCounter` that computes permanents of the biadjacency matrix."""

    def __init__(self, biadjacency: Biadjacency) -> None:
        self._biadjacency, self._matrix = biadjacency, biadjacency.matrix
        size, prime_count = len(self._matrix), len(_select_primes(self._matrix))
        self.cost = _SETUP_COST + _TERM_COST * 2 ** (size - 1) * size * prime_count

    def count(self, session: Session) -> int:
        return compute_permanent(self._matrix, session) // self._biadjacency.multiplicity

    def compute_marginals(self, session: Session) -> FloatArray:
        edge, _, edge_count = self._biadjacency
        cell_counts = compute_minors(self._matrix, session) * self._matrix
        is_original = self._matrix & (edge < edge_count)
        edge_counts = np.zeros(edge_count, object)
        np.add.at(edge_counts, edge[is_original], cell_counts[is_original])
        return np.array(edge_counts / cell_counts[0].sum(), float)

    def sample(self, session: Session, k: int) -> list[IntArray]:
        # Rejection is usually much faster, but almost never accepts on a near-triangular matrix.
        samples = huber.sample_solutions(self._biadjacency, session, k, budget=k * self.cost)
        return self._sample_by_minors(session, k) if samples is None else samples

    def _sample_by_minors(self, session: Session, k: int) -> list[IntArray]:
        """Sample by self-reduction, choosing each column's row in proportion to its minor."""
        size, rng = len(self._matrix), session.spawn_random()

        @cache
        def compute_cumulative_counts(rows: tuple[int, ...]) -> list[int]:
            submatrix = self._matrix[list(rows), size - len(rows) :]
            with session.track_progress(2.0 ** (len(rows) - size - 1) / k):
                return list(accumulate((compute_minors(submatrix, session) * submatrix)[:, 0]))

        samples = []
        for _ in range(k):
            rows, row_of_column = list(range(size)), []
            while rows:
                counts = compute_cumulative_counts(tuple(rows))
                row_of_column.append(rows.pop(bisect_right(counts, rng.randrange(counts[-1]))))
            samples.append(self._biadjacency.compute_flow(np.array(row_of_column)))
        return samples


def compute_permanent(matrix: BoolArray, session: Session) -> int:
    """Return the exact permanent of the square 0/1 `matrix`."""
    return int(_sum_terms(matrix, session, GlynnTerms.sum_products).item())


def compute_minors(matrix: BoolArray, session: Session) -> NDArray[Any]:
    """Return the permanent without row i and column j, for each nonzero cell (i, j)."""
    return _sum_terms(matrix, session, GlynnTerms.sum_derivatives)


def _select_primes(matrix: BoolArray) -> tuple[int, ...]:
    """Return primes whose product exceeds Bregman's upper bound on the permanent."""
    bits = min(
        sum(lgamma(total + 1) / total for total in matrix.sum(axis).tolist() if total)
        for axis in (0, 1)
    ) / log(2)
    return _PRIMES[: int((bits + 0.01) / 25.99) + 1]


def _sum_terms(
    matrix: BoolArray, session: Session, sum_chunk: Callable[[GlynnTerms, int], IntArray]
) -> NDArray[Any]:
    """Sum the residues over all sign patterns, and apply the Chinese remainder theorem."""
    primes = _select_primes(matrix)
    terms = GlynnTerms(matrix, primes)
    warn_if_uncompiled(2 ** len(matrix) * len(matrix))
    chunk_size = min(terms.pattern_count, _PATTERNS_PER_CALL)
    residues: Any = 0
    for _ in range(terms.pattern_count // chunk_size):
        residues += sum_chunk(terms, chunk_size).astype(object)
        session.advance_progress(chunk_size / terms.pattern_count)
    modulus = prod(primes)
    # The modular inverse also divides by the factor 2**(n - 1) in Glynn's formula.
    total = sum(
        residue * (modulus // prime) * pow(modulus // prime << len(matrix) - 1, -1, prime)
        for residue, prime in zip(residues, primes)
    )
    return np.asarray(total % modulus, object)
