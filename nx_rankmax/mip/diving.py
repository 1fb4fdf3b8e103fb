"""A diving heuristic on the flow relaxation. It gives a warm start, and a result after a timeout.

Each iteration solves the relaxation and repairs some of the violated constraints by excluding
edges: it closes posts that are below their minimum, removes split teams from some of their posts,
and trims the sets that exceed their upper bound. It ends when no further edge can be excluded.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ..flow.engine import Engine
from ..flow.optimal_face import OptimalFace
from ..modeling.compiled_problem import CompiledProblem
from ..modeling.constraints import Constraint, select_constraints
from ..modeling.terms import Term
from ..utils.arrays import BoolArray, IntArray, concatenate_ranges
from .indicators import Indicators, allows_closing
from .relaxation import find_excluded_edges, solve_relaxation

# The fractions of the violated indicators that one iteration fixes to 0. Closing one post may fill
# another, so they are not all fixed at once.
_POST_FIXING_FRACTION = 0.25
_SET_FIXING_FRACTION = 0.5


def iter_diving_solutions(
    compiled: CompiledProblem, terms: Sequence[Term], indicators: Indicators, engine: Engine
) -> Iterator[BoolArray | None]:
    """Yield the matching of each flow solve, or None if that solve is infeasible.

    The matchings may violate side constraints. The caller checks them, and may stop at any time.
    """
    problem, constraints = compiled.problem, select_constraints(terms)
    is_excluded = find_excluded_edges(problem, terms)
    is_on = np.ones(len(indicators.sets), bool)

    def to_edge_mask(face: OptimalFace) -> BoolArray:
        return compiled.to_edge_mask(face.matched_edges)

    while True:
        if is_on[: len(indicators.posts)].any():
            # First try to give every post that is still open its minimum.
            fixed_terms = [
                indicators.fix_constraint(term, is_on)
                if isinstance(term, Constraint) and allows_closing(term)
                else term
                for term in terms
            ]
            face = solve_relaxation(problem, fixed_terms, is_excluded, engine)
            yield None if face is None else to_edge_mask(face)
        if (face := solve_relaxation(problem, terms, is_excluded, engine)) is None:
            return
        edge_mask = to_edge_mask(face)
        yield edge_mask
        previous_counts = is_excluded.sum(), is_on.sum()
        is_on[_select_indicators_to_fix(indicators, constraints, edge_mask, is_on)] = False
        is_excluded[indicators.sets.get_edges(~is_on)] = True
        for constraint in constraints:
            surplus_edges = _find_surplus_edges(constraint, edge_mask, problem.network.rank_index)
            is_excluded[surplus_edges] = True
        if (is_excluded.sum(), is_on.sum()) == previous_counts:
            return


def _select_indicators_to_fix(
    indicators: Indicators, constraints: list[Constraint], edge_mask: BoolArray, is_on: BoolArray
) -> IntArray:
    """Return the indicators with the smallest ratios of load to lower bound."""
    fill_ratio = np.ones(len(is_on))
    for constraint in constraints:
        if constraint.waiver is not None:
            rows = np.flatnonzero(constraint.lower_bounds)
            ratios = constraint.sets.compute_loads(edge_mask)[rows] / constraint.lower_bounds[rows]
            np.minimum.at(fill_ratio, indicators.row_indicators[constraint][rows], ratios)
    is_post = np.arange(len(is_on)) < len(indicators.posts)
    is_nonempty_set = ~is_post & indicators.evaluate(edge_mask)
    selected = []
    for fraction, mask in (_POST_FIXING_FRACTION, is_post), (_SET_FIXING_FRACTION, is_nonempty_set):
        candidates = np.flatnonzero(mask & is_on & (fill_ratio < 1))
        candidates = candidates[np.argsort(fill_ratio[candidates], kind="stable")]
        selected.append(candidates[: int(fraction * len(candidates)) + 1])
    return np.concatenate(selected)


def _find_surplus_edges(
    constraint: Constraint, edge_mask: BoolArray, rank_index: IntArray
) -> IntArray:
    """Return the edges to exclude so that no row that exceeds its upper bound can do so again.

    Such a row keeps as many edges as its upper bound: matched edges, with the best ranks first.
    """
    is_violated = constraint.sets.compute_loads(edge_mask) > constraint.upper_bounds
    sets = constraint.sets.select_rows(is_violated)
    upper_bounds = constraint.upper_bounds[is_violated]
    order = np.lexsort((sets.edge, rank_index[sets.edge], ~edge_mask[sets.edge], sets.row))
    index_in_row = concatenate_ranges(np.zeros_like(upper_bounds), sets.sizes)
    return sets.edge[order][index_in_row >= upper_bounds[sets.row[order]]]
