"""The terms of Glynn's formula: a product of signed column sums for each sign pattern on the rows.

Integers are stored in doubles, for SIMD multiplication. None exceeds 2**53, so the arithmetic is
exact. Each inner loop is short and writes one array, so that C compilers auto-vectorize it.
"""

import numpy as np

from ...utils.arrays import BoolArray, IntArray
from ...utils.cython_shim import DoubleView, as_double_view

try:
    import cython
except ImportError:
    from ...utils import cython_shim as cython

# The sign patterns of this many leading rows are the SIMD lanes. They fit in the L1 cache.
_LANE_ROWS = 6
# The upper bound on a product of column sums before it is reduced modulo a prime.
_MAX_BLOCK_PRODUCT = 2**26
# Doubles of this magnitude have no fractional bits, so adding and subtracting it rounds.
_ROUNDING_CONSTANT = 1.5 * 2**52


class GlynnTerms:
    """Enumerates the signs of the non-lane rows in Gray code order. The last sign is always +1.

    Columns are partitioned into *blocks* whose products need no intermediate reduction.
    """

    def __init__(self, matrix: BoolArray, primes: tuple[int, ...]) -> None:
        self.size, self.primes = len(matrix), as_double_view(np.array(primes, float))
        lane_rows = min(self.size - 1, _LANE_ROWS)
        self.lane_count, self.pattern_count = 2**lane_rows, 2 ** (self.size - 1 - lane_rows)
        self.lane_signs = 1 - 2 * (np.arange(self.lane_count) >> np.arange(lane_rows)[:, None] & 1)
        self.lane_parity = as_double_view(self.lane_signs.prod(0, float))
        lane_sums = matrix[:lane_rows].T @ self.lane_signs
        self.lane_sums = as_double_view(np.ascontiguousarray(lane_sums, float))
        # The non-lane rows, their current signs, the product of those, and the signed column sums.
        self.rows = as_double_view(np.ascontiguousarray(matrix[lane_rows:], float))
        self.pattern, self.signs, self.parity = 0, as_double_view(np.ones(len(self.rows))), 1.0
        self.sums = as_double_view(matrix[lane_rows:].sum(0, float))
        self.block_offsets = _partition_columns(matrix).data
        self.block_count = len(self.block_offsets) - 1
        # Products per lane: of a block, of all other blocks, and of a block without one column.
        self.in_block = self._allocate_table(self.block_count)
        self.without_block = self._allocate_table(self.block_count)
        self.without_column = self._allocate_table(self.size)
        self.term = as_double_view(np.zeros(max(self.lane_count, 4)))

    def _allocate_table(self, row_count: int) -> DoubleView:
        return as_double_view(np.zeros((row_count, self.lane_count)))

    def sum_products(self, pattern_count: int) -> IntArray:
        """Return the sum of the terms of the next `pattern_count` patterns, modulo each prime."""
        self.totals = self._allocate_table(len(self.primes))
        with cython.nogil:
            _accumulate_products(self, pattern_count)
        residues: IntArray = (np.asarray(self.totals) @ self.lane_parity).astype(np.int64)
        return residues

    def sum_derivatives(self, pattern_count: int) -> IntArray:
        """Like `sum_products`, for the partial derivative with respect to each cell."""
        self.by_lane = as_double_view(np.zeros((len(self.primes), self.size, self.lane_count)))
        self.by_row = as_double_view(np.zeros((len(self.primes), self.size, len(self.rows))))
        with cython.nogil:
            _accumulate_derivatives(self, pattern_count)
        by_lane_row = np.asarray(self.by_lane) @ self.lane_signs.T
        return np.dstack([by_lane_row, self.by_row]).transpose(0, 2, 1).astype(np.int64)

    def _advance_pattern(self) -> None:
        self.pattern += 1
        row = 0
        while not self.pattern >> row & 1:
            row += 1
        self.signs[row], self.parity = -self.signs[row], -self.parity
        change = 2 * self.signs[row]
        for column in range(self.size):
            self.sums[column] += change * self.rows[row, column]

    def _multiply_blocks(self) -> None:
        for block in range(self.block_count):
            column, stop = self.block_offsets[block], self.block_offsets[block + 1]
            for lane in range(self.lane_count):
                self.in_block[block, lane] = 1.0
            while column + 3 <= stop:  # unrolled by three, since the stores are the bottleneck
                a, b, c = self.sums[column], self.sums[column + 1], self.sums[column + 2]
                for lane in range(self.lane_count):
                    ab = (a + self.lane_sums[column, lane]) * (b + self.lane_sums[column + 1, lane])
                    self.in_block[block, lane] *= ab * (c + self.lane_sums[column + 2, lane])
                column += 3
            for leftover in range(column, stop):
                a = self.sums[leftover]
                for lane in range(self.lane_count):
                    self.in_block[block, lane] *= a + self.lane_sums[leftover, lane]

    def _add_product(self, prime_index: int) -> None:
        prime, parity = self.primes[prime_index], self.parity
        for lane in range(self.lane_count):
            self.term[lane] = parity * self.in_block[0, lane]
        for block in range(1, self.block_count):
            for lane in range(self.lane_count):
                self.term[lane] = _reduce_modulo(
                    self.term[lane] * self.in_block[block, lane], prime
                )
        for lane in range(self.lane_count):
            self.totals[prime_index, lane] += self.term[lane]

    def _multiply_without_column(self) -> None:
        """Fill `without_column` and `in_block`, by prefix and suffix products."""
        for block in range(self.block_count):
            start, stop = self.block_offsets[block], self.block_offsets[block + 1]
            for lane in range(self.lane_count):
                self.in_block[block, lane] = self.without_column[start, lane] = 1.0
            for column in range(start, stop - 1):
                base = self.sums[column]
                for lane in range(self.lane_count):
                    prefix = self.without_column[column, lane] * (
                        base + self.lane_sums[column, lane]
                    )
                    self.without_column[column + 1, lane] = prefix
            for column in range(stop - 1, start - 1, -1):
                base = self.sums[column]
                for lane in range(self.lane_count):
                    suffix = self.in_block[block, lane]
                    self.without_column[column, lane] *= suffix
                    self.in_block[block, lane] = suffix * (base + self.lane_sums[column, lane])

    def _multiply_without_block(self, prime: float) -> None:
        """Fill `without_block` modulo `prime`, including the sign of the term."""
        parity = self.parity
        for lane in range(self.lane_count):
            self.without_block[0, lane], self.term[lane] = parity * self.lane_parity[lane], 1.0
        for block in range(self.block_count - 1):
            for lane in range(self.lane_count):
                prefix = self.without_block[block, lane] * self.in_block[block, lane]
                self.without_block[block + 1, lane] = _reduce_modulo(prefix, prime)
        for block in range(self.block_count - 1, 0, -1):
            for lane in range(self.lane_count):
                suffix = _reduce_modulo(self.term[lane] * self.in_block[block, lane], prime)
                self.term[lane] = suffix
                product = self.without_block[block - 1, lane] * suffix
                self.without_block[block - 1, lane] = _reduce_modulo(product, prime)

    def _add_derivative(self, prime_index: int) -> None:
        prime = self.primes[prime_index]
        for block in range(self.block_count):
            for column in range(self.block_offsets[block], self.block_offsets[block + 1]):
                for lane in range(self.lane_count):
                    product = self.without_block[block, lane] * self.without_column[column, lane]
                    self.term[lane] = product = _reduce_modulo(product, prime)
                    self.by_lane[prime_index, column, lane] += product
                total = 0.0
                for lane in range(0, self.lane_count, 4):  # unrolled, for a short dependency chain
                    even_sum = self.term[lane] + self.term[lane + 2]
                    total += even_sum + (self.term[lane + 1] + self.term[lane + 3])
                for row in range(len(self.signs)):
                    self.by_row[prime_index, column, row] += self.signs[row] * total


def _accumulate_products(terms: GlynnTerms, pattern_count: int) -> None:
    for _ in range(pattern_count):
        terms._multiply_blocks()
        for prime_index in range(len(terms.primes)):
            terms._add_product(prime_index)
        terms._advance_pattern()


def _accumulate_derivatives(terms: GlynnTerms, pattern_count: int) -> None:
    for _ in range(pattern_count):
        terms._multiply_without_column()
        for prime_index in range(len(terms.primes)):
            terms._multiply_without_block(terms.primes[prime_index])
            terms._add_derivative(prime_index)
        terms._advance_pattern()


def _partition_columns(matrix: BoolArray) -> IntArray:
    """Return the offsets of blocks of columns whose products stay within `_MAX_BLOCK_PRODUCT`."""
    offsets, product = [0], 1
    for column, column_sum in enumerate(matrix.sum(0).clip(1).tolist()):
        product *= column_sum
        if product > _MAX_BLOCK_PRODUCT:
            offsets.append(column)
            product = column_sum
    return np.array([*offsets, len(matrix)], np.int32)


def _reduce_modulo(value: float, prime: float) -> float:
    """Return the residue of `value` modulo `prime` that is nearest to zero."""
    return value - prime * (value * (1 / prime) + _ROUNDING_CONSTANT - _ROUNDING_CONSTANT)
