"""The trials of the acceptance-rejection sampler in `huber`."""

import numpy as np

from ...utils.arrays import FloatArray, IntArray
from ...utils.cython_shim import as_double_view
from .. import bit_generator

try:
    import cython
except ImportError:
    from ...utils import cython_shim as cython


class HuberTrials:
    """The arrays passed to the constructor are the fields of `HuberSampler`."""

    def __init__(
        self,
        column_offsets: IntArray,
        rows: IntArray,
        row_sums: IntArray,
        factors: FloatArray,
        rng: np.random.Generator,
    ) -> None:
        self.column_offsets, self.rows = column_offsets.astype(np.int32).data, rows.data
        self.row_sums, self.factors = row_sums.astype(np.int32).data, as_double_view(factors)
        self.rng, self.source = rng, bit_generator.get_source(rng)
        # Each row's sum over the unassigned columns, or 0 once the row is assigned.
        self.remaining = np.empty(len(row_sums), np.int32).data
        self.row_of_column = np.empty(len(row_sums), np.int32).data
        self.trial_count = self.success_count = self.step_count = 0

    def run(self, max_successes: int, max_steps: int) -> None:
        """Run complete trials until either cumulative limit is reached."""
        size = len(self.row_sums)
        with cython.nogil:
            while self.success_count < max_successes and self.step_count < max_steps:
                for row in range(size):
                    self.remaining[row] = self.row_sums[row]
                column = 0
                while column < size and self._assign_column(column):
                    column += 1
                self.trial_count += 1
                self.success_count += column == size
                self.step_count += size + 2 * self.column_offsets[min(column + 1, size)]

    def _assign_column(self, column: int) -> bool:
        """Assign `column` to a random row. Return False if the trial is rejected."""
        start, stop = self.column_offsets[column], self.column_offsets[column + 1]
        # A row with no later nonzero entry is forced to take this column. Two such rows reject.
        ratio, forced_count, selected = 1.0, 0, -1
        for index in range(start, stop):
            remaining = self.remaining[self.rows[index]]
            if remaining == 1:
                forced_count, selected = forced_count + 1, self.rows[index]
            elif remaining > 1:
                ratio *= self.factors[remaining - 1] / self.factors[remaining]
        uniform = bit_generator.next_double(self.source)
        if forced_count > 1 or (forced_count == 1 and uniform >= ratio):
            return False
        for index in range(start, stop):
            row = self.rows[index]
            if self.remaining[row] > 0:
                self.remaining[row] -= 1
                if selected < 0:
                    uniform -= ratio / self.factors[self.remaining[row]]
                    selected = row if uniform < 0 else -1
        if selected >= 0:
            self.remaining[selected], self.row_of_column[column] = 0, selected
        return selected >= 0
