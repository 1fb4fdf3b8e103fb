"""The Markov chain of Jerrum, Sinclair and Vigoda on perfect and near-perfect matchings."""

import numpy as np

from ...utils.arrays import FloatArray, IntArray
from ...utils.cython_shim import as_double_view
from .. import bit_generator

try:
    import cython
except ImportError:
    from ...utils import cython_shim as cython


class JsvChain:
    """The state is a permutation, of which one pair may be marked as the two holes."""

    def __init__(self, matrix: IntArray, rng: np.random.Generator) -> None:
        self.size = len(matrix)
        self.is_non_edge = (1 - matrix).astype(np.int32).data
        columns = rng.permutation(self.size).astype(np.int32)
        self.column_of, self.row_of = columns.data, np.argsort(columns).astype(np.int32).data
        self.hole_row = -1  # -1 if the matching is perfect
        self.non_edge_count = self.size - int(matrix[np.arange(self.size), columns].sum())
        self.rng, self.source = rng, bit_generator.get_source(rng)

    def run(self, hole_weights: FloatArray, activity: float, step_count: int) -> IntArray:
        """Return the visits by hole pattern (the last has no holes) and by number of non-edges.

        The self-loops of the lazy chain are omitted, since they do not change any average.
        """
        self.visits = np.zeros((self.size * self.size + 1, self.size + 1), np.int64).data
        self.hole_weights = as_double_view(hole_weights)
        self.powers = as_double_view(np.array([1 / activity, 1.0, activity]))
        with cython.nogil:
            for _ in range(step_count):
                if self.hole_row < 0:
                    self._propose_removal(bit_generator.next_double(self.source) * self.size)
                else:
                    self._propose_insertion(
                        bit_generator.next_double(self.source) * (2 * self.size)
                    )
                pattern = self.size * self.size
                if self.hole_row >= 0:
                    pattern = self.hole_row * self.size + self.column_of[self.hole_row]
                self.visits[pattern, self.non_edge_count] += 1
        return np.asarray(self.visits)

    def _propose_removal(self, uniform: float) -> None:
        """The integer part of `uniform` selects a row, and its fraction decides acceptance."""
        row = int(uniform)
        column = self.column_of[row]
        change = -self.is_non_edge[row, column]
        if uniform - row < self.powers[1 + change] * self.hole_weights[row, column]:
            self.hole_row, self.non_edge_count = row, self.non_edge_count + change

    def _propose_insertion(self, uniform: float) -> None:
        """The integer part of `uniform` selects a row or column to match with the opposite hole."""
        node, hole_row, hole_column = int(uniform), self.hole_row, self.column_of[self.hole_row]
        row = node if node < self.size else self.row_of[node - self.size]
        column = self.column_of[row]
        threshold = (uniform - node) * self.hole_weights[hole_row, hole_column]
        if row == hole_row:  # complete the perfect matching
            change = self.is_non_edge[hole_row, hole_column]
            if threshold < self.powers[1 + change]:
                self.hole_row, self.non_edge_count = -1, self.non_edge_count + change
        elif node < self.size:  # move the row to the unmatched column
            change = self.is_non_edge[row, hole_column] - self.is_non_edge[row, column]
            if threshold < self.powers[1 + change] * self.hole_weights[hole_row, column]:
                self._swap_columns(hole_row, row)
                self.non_edge_count += change
        else:  # move the column to the unmatched row
            change = self.is_non_edge[hole_row, column] - self.is_non_edge[row, column]
            if threshold < self.powers[1 + change] * self.hole_weights[row, hole_column]:
                self._swap_columns(hole_row, row)
                self.hole_row, self.non_edge_count = row, self.non_edge_count + change

    def _swap_columns(self, first: int, second: int) -> None:
        """Exchange the columns of the rows `first` and `second`."""
        self.column_of[first], self.column_of[second] = (
            self.column_of[second],
            self.column_of[first],
        )
        self.row_of[self.column_of[first]], self.row_of[self.column_of[second]] = first, second
