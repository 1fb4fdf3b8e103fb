"""Cost scaling, which reduces an objective with wide costs to a sequence of narrow ones.

Write each cost as ``c = 2**k * h + l``, with ``0 <= l < 2**k`` and h narrow enough for HiGHS. Let
H be a lower bound on ``h @ x``. A solution x that is at least as good as the incumbent has
``2**k * (h @ x) <= c @ incumbent``, so ``s = h @ x - H`` lies in a small range: if H is the
minimum, s is less than the number of pairs plus the carries. With s as a new integer column,

    ``c @ x = 2**k * H + 2**k * s + l @ x``

and the remaining objective ``2**k * s + l @ x`` has smaller costs. This repeats until they are
narrow. All costs and offsets are Python integers, so no step rounds.
"""

from math import gcd
from typing import NamedTuple, Self

import numpy as np

from ..utils.arrays import BoolArray, IntArray
from .model import MAX_COST_BITS, MipModel, MipObjective


class ScaledObjective(NamedTuple):
    """On the model's solutions, the original objective is ``offset + scale * objective``."""

    objective: MipObjective
    offset: int = 0
    scale: int = 1

    def to_original_value(self, value: int) -> int:
        return self.offset + self.scale * value

    def normalize(self, model: MipModel) -> Self:
        """Move the fixed columns into `offset`, and the costs' common divisor into `scale`."""
        objective = self.objective
        lower, upper = model.get_column_bounds(objective.columns)
        cost = objective.cost.astype(object)
        is_variable = (lower < upper) & (cost != 0)
        offset = self.to_original_value(int(cost[~is_variable] @ lower[~is_variable]))
        divisor = gcd(*cost[is_variable].tolist()) or 1

        def evaluate_columns(edge_mask: BoolArray) -> IntArray:
            values: IntArray = np.asarray(objective.evaluate_columns(edge_mask))[is_variable]
            return values

        columns = objective.columns[is_variable]
        normalized = MipObjective(columns, cost[is_variable] // divisor, evaluate_columns)
        return type(self)(normalized, offset, self.scale * divisor)


class CostSplit(NamedTuple):
    """``whole.objective == 2**shift * leading + remainder``, with a non-negative remainder."""

    whole: ScaledObjective
    leading: MipObjective
    shift: int

    @classmethod
    def build(cls, whole: ScaledObjective) -> Self:
        """Split the wide objective `whole` after the leading `MAX_COST_BITS` bits of its costs."""
        cost = whole.objective.cost
        shift = (int(np.abs(cost).max()) - 1).bit_length() - MAX_COST_BITS
        return cls(whole, whole.objective._replace(cost=(cost >> shift).astype(np.int64)), shift)

    def compute_cutoff(self, incumbent: BoolArray) -> int:
        """Return the maximum of `leading` in any solution that is no worse than `incumbent`."""
        return self.whole.objective.evaluate(incumbent) >> self.shift

    def to_original_bound(self, leading_bound: int) -> int:
        return self.whole.to_original_value(leading_bound << self.shift)

    def add_carry(
        self, model: MipModel, leading_bound: int, incumbent: BoolArray
    ) -> ScaledObjective:
        """Add the column ``s >= leading - leading_bound``, and return the remaining objective.

        An inequality suffices, because s has a positive cost in all later objectives.
        """
        objective, leading = self.whole.objective, self.leading

        def evaluate_columns(edge_mask: BoolArray) -> IntArray:
            values = np.asarray(objective.evaluate_columns(edge_mask), np.int64)
            return np.concatenate([values, [leading.cost @ values - leading_bound]])

        max_carry = max(self.compute_cutoff(incumbent) - leading_bound, 0)
        carry = model.add_columns(np.array([max_carry]), lambda mask: evaluate_columns(mask)[-1:])
        is_nonzero = leading.cost != 0
        model.add_rows(
            (0, leading.columns[is_nonzero], leading.cost[is_nonzero]),
            (0, carry, -1),
            upper=leading_bound,
        )
        unit = 1 << self.shift
        cost = np.array([*(objective.cost % unit), unit], object)
        remaining = MipObjective(np.concatenate([objective.columns, carry]), cost, evaluate_columns)
        return ScaledObjective(remaining, self.to_original_bound(leading_bound), self.whole.scale)
