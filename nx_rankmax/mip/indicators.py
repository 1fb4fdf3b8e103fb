"""Indicator variables for the lower bounds that can be waived.

An indicator belongs to a set of edges, such as those of a post, or of a team at a post. It is 1 if
and only if one of them is matched. "5 to 20, or closed" becomes
``5 * indicator <= load <= 20 * indicator``.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..modeling.constraints import Constraint, Waiver
from ..modeling.edge_sets import EdgeSets, stack_edge_sets
from ..modeling.terms import Term
from ..problem.network import Network
from ..utils.arrays import BoolArray, IntArray
from .model import MipModel


def allows_closing(term: Term) -> bool:
    """Return True if `term` is a constraint whose lower bounds are waived at a closed post."""
    return isinstance(term, Constraint) and term.waiver == Waiver.CLOSED_POST


class Indicators:
    """The indicators of some constraints, and their columns in one model."""

    posts: IntArray
    """The nodes of the posts that may close. Their indicators come first."""
    sets: EdgeSets
    """The edges of each indicator."""
    row_indicators: dict[Constraint, IntArray]
    """For each row of each constraint with a waiver, its indicator or -1."""
    columns: IntArray
    """The model's column for each indicator."""

    def __init__(
        self, network: Network, constraints: Sequence[Constraint], model: MipModel
    ) -> None:
        """Add the indicators' columns to `model`. `add_constraint` adds the constraints."""
        closing_constraints = list(filter(allows_closing, constraints))
        posts = [
            constraint.sets.node[constraint.lower_bounds > 0] for constraint in closing_constraints
        ]
        self.posts = np.unique(np.concatenate([np.zeros(0, int), *posts]))
        post_indicator = np.full(network.node_count, -1)
        post_indicator[self.posts] = np.arange(len(self.posts))
        self.row_indicators = {
            constraint: post_indicator[constraint.sets.node] for constraint in closing_constraints
        }
        families = [EdgeSets.from_nodes(network, self.posts)]
        for constraint in constraints:
            if constraint.waiver == Waiver.EMPTY_SET:
                has_indicator = constraint.lower_bounds > 0
                indicators = sum(map(len, families)) + np.cumsum(has_indicator) - 1
                self.row_indicators[constraint] = np.where(has_indicator, indicators, -1)
                families.append(constraint.sets.select_rows(has_indicator))
        self.sets = sets = stack_edge_sets(families)
        self._model = model
        self.columns = model.add_columns(np.ones(len(sets), int), self.evaluate)
        # One row "edge <= indicator" for each edge. A single aggregated row for each set is also
        # valid, but has a much weaker LP relaxation.
        rows = np.arange(len(sets.edge))
        model.add_rows((rows, sets.edge, 1), (rows, self.columns[sets.row], -1), upper=0)

    @property
    def post_columns(self) -> IntArray:
        return self.columns[: len(self.posts)]

    def evaluate(self, edge_mask: BoolArray) -> BoolArray:
        """Return the value of each indicator in the matching `edge_mask`."""
        return self.sets.compute_loads(edge_mask) > 0

    def fix_constraint(self, constraint: Constraint, values: BoolArray) -> Constraint:
        """Return the plain bounds that `constraint` imposes if the indicators have `values`."""
        if constraint.waiver is None:
            return constraint
        # The last element is for the rows without an indicator.
        is_on = np.concatenate([values, [True]])[self.row_indicators[constraint]]
        return replace(
            constraint,
            lower_bounds=np.where(is_on, constraint.lower_bounds, 0),
            upper_bounds=np.where(is_on, constraint.upper_bounds, 0),
            waiver=None,
        )

    def add_constraint(self, constraint: Constraint) -> None:
        """Add the rows of `constraint` to the model."""
        model, relaxed = self._model, constraint.relax()
        model.bound_loads(relaxed.sets, relaxed.lower_bounds, relaxed.upper_bounds)
        if constraint.waiver is None:
            return
        indicators = self.row_indicators[constraint]
        constraint = constraint.select_rows(indicators >= 0)
        columns = self.columns[indicators[indicators >= 0]]
        sets, sizes = constraint.sets, constraint.sets.sizes
        # A team needs all its edges at a post, so each also gets a row "edge >= indicator".
        # HiGHS's presolve then substitutes the indicator for those edges.
        entries = np.flatnonzero((constraint.lower_bounds >= sizes)[sets.row])
        rows = np.arange(len(entries))
        model.add_rows(
            (rows, sets.edge[entries], 1), (rows, columns[sets.row[entries]], -1), lower=0
        )
        # lower * indicator <= load <= upper * indicator, with the smallest valid coefficients.
        lower = np.minimum(constraint.lower_bounds, sizes + 1)
        upper = np.minimum(constraint.upper_bounds, model.compute_max_loads(sets))
        loads, rows = (sets.row, sets.edge, 1), np.arange(len(columns))
        model.add_rows(loads, (rows, columns, -lower), lower=np.where(lower > 0, 0, -np.inf))
        model.add_rows(loads, (rows, columns, -upper), upper=np.where(upper < sizes, 0, np.inf))
