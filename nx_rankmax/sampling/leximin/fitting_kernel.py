"""Iterative proportional fitting to sums with lower and upper bounds, for `max_entropy`.

It uses only addition, multiplication and division, in a fixed order. IEEE 754 makes those
reproducible on every processor, unlike powers, logarithms and NumPy's reductions.
"""

import numpy as np

from ...utils.arrays import FloatArray, IntArray
from ...utils.cython_shim import as_double_view

try:
    import cython
except ImportError:
    from ...utils import cython_shim as cython

# Large components converge slowly, so the tolerance is multiplied by the number of terms.
_TOLERANCE, _MAX_SWEEPS = 1e-10, 2000
_RELAXATION_SWEEPS = 15.0  # the over-relaxation factor reaches 1.5 after this many sweeps


class ProportionalFitting:
    """Cyclically scales the terms of each constraint's sum into its bounds, until convergence."""

    def __init__(
        self,
        component_offsets: IntArray,
        term_offsets: IntArray,
        terms: IntArray,
        lower: FloatArray,
        upper: FloatArray,
        values: FloatArray,
    ) -> None:
        """The offsets delimit each component's constraints, and each constraint's `terms`.

        `terms` holds indices into `values`, which is updated in place.
        """
        self.component_offsets = component_offsets.astype(np.int64).data
        self.term_offsets = term_offsets.astype(np.int64).data
        self.terms, self.values = terms.astype(np.int32).data, as_double_view(values)
        self.lower, self.upper = as_double_view(lower), as_double_view(upper)
        self.multipliers = as_double_view(np.ones(len(lower)))  # each constraint's total scaling
        self.component = self.sweep_count = 0

    def run(self, max_steps: int) -> bool:
        """Run for about `max_steps` steps. Return True if the fitting is unfinished."""
        with cython.nogil:
            while max_steps > 0 and self.component + 1 < len(self.component_offsets):
                start = self.component_offsets[self.component]
                stop = self.component_offsets[self.component + 1]
                # Over-relaxation speeds up slow convergence, and converges for factors below 2.
                relaxation = 2 - _RELAXATION_SWEEPS / (_RELAXATION_SWEEPS + self.sweep_count)
                max_error = 0.0
                for constraint in range(start, stop):
                    max_error = max(max_error, self._scale_terms(constraint, relaxation))
                term_count = self.term_offsets[stop] - self.term_offsets[start]
                max_steps, self.sweep_count = max_steps - term_count, self.sweep_count + 1
                if max_error < _TOLERANCE * term_count or self.sweep_count == _MAX_SWEEPS:
                    self.component, self.sweep_count = self.component + 1, 0
        return self.component + 1 < len(self.component_offsets)

    def _scale_terms(self, constraint: int, relaxation: float) -> float:
        """Scale the terms of `constraint`, and return the previous error of its sum."""
        start, stop = self.term_offsets[constraint], self.term_offsets[constraint + 1]
        total, multiplier = 0.0, self.multipliers[constraint]
        for index in range(start, stop):
            total += self.values[self.terms[index]]
        # Dykstra's correction: undo the constraint's earlier scaling before projecting.
        unscaled = total / multiplier
        target = min(max(unscaled, self.lower[constraint]), self.upper[constraint])
        if target == total:
            return 0.0
        if target > total:
            factor = (total + relaxation * (target - total)) / total
        else:
            factor = target / (target + relaxation * (total - target))
        is_range = self.lower[constraint] < self.upper[constraint]
        if is_range and (multiplier * factor - 1) * (target - unscaled) <= 0:
            factor = target / total  # over-relaxation would give the multiplier the wrong sign
        self.multipliers[constraint] = multiplier * factor
        for index in range(start, stop):
            self.values[self.terms[index]] *= factor
        return max(target - total, total - target)
