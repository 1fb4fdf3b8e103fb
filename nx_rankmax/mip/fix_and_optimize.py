"""Fix-and-optimize: fix the decisions of a matching, and optimize the rest exactly as a flow.

The *decisions* are what a flow cannot choose: the indicators, and the loads of the sets that have
no constraint nodes, such as those of crossing kinds.
"""

from collections.abc import Sequence

import numpy as np

from ..flow.engine import Engine
from ..flow.optimal_face import OptimalFace
from ..modeling.compiled_problem import CompiledProblem
from ..modeling.constraints import Constraint
from ..modeling.edge_sets import EdgeSets, stack_edge_sets
from ..modeling.laminar import LaminarReduction
from ..modeling.objectives import Objective
from ..modeling.terms import Term
from ..problem.data import ProblemData
from ..problem.network import Network
from ..utils.arrays import BoolArray, IntArray, concatenate_ranges, sum_by_index
from .indicators import Indicators
from .relaxation import try_solve_flow


def fix_and_optimize(
    compiled: CompiledProblem,
    terms: Sequence[Term],
    indicators: Indicators,
    edge_mask: BoolArray,
    engine: Engine,
) -> OptimalFace:
    """Return the best matchings with the decisions of `edge_mask`, which must satisfy `terms`.

    They satisfy `terms` too, and are at least as good as `edge_mask`.
    """
    indicator_values = indicators.evaluate(edge_mask)
    flow_terms: list[Term] = []
    side_constraints: list[Constraint] = []
    for term in terms:
        if isinstance(term, Constraint):
            fixed = indicators.fix_constraint(term, indicator_values)
            (flow_terms if fixed.is_flow else side_constraints).append(fixed)
        elif isinstance(term, Objective) and not term.is_flow:
            side_constraints.append(term.preserve_value(edge_mask))
        else:
            flow_terms.append(term)
    problem = compiled.problem
    if side_constraints:
        cells = _restrict_to_cells(problem.network, side_constraints, edge_mask)
        reduction = LaminarReduction([*_get_laminar_families(compiled), cells.sets])
        reduced = reduction.apply(compiled.original)
        assert isinstance(reduced, ProblemData)  # each cell lies within an innermost set
        problem = reduced
        flow_terms.insert(0, cells.with_arcs(reduction.get_arcs(problem.network)[-1]))
    if (face := try_solve_flow(problem, flow_terms, engine)) is not None:
        return face
    # A constraint comes after an objective, and all of the flow's optima for that objective violate
    # it. `edge_mask` satisfies it, so the face is that matching alone.
    flow, no_arcs = problem.network.compute_flow(np.flatnonzero(edge_mask)), np.zeros(0, np.int32)
    return OptimalFace(problem.network, flow, no_arcs, no_arcs, no_arcs)


def _get_laminar_families(compiled: CompiledProblem) -> list[EdgeSets]:
    """Return the edge sets that have constraint nodes in ``compiled.problem``, in order."""
    return [
        sets
        for term in compiled.terms
        if (sets := term.laminar_sets) is not None
        and (term.has_arcs if isinstance(term, Constraint) else term.is_flow)
    ]


def _restrict_to_cells(
    network: Network, constraints: list[Constraint], edge_mask: BoolArray
) -> Constraint:
    """Return a laminar constraint that implies `constraints`, and that `edge_mask` satisfies.

    A *cell* is a maximal set of edges at one node that belong to the same rows. With quotas by
    gender and by year, the girls of year 7 at one post are a cell. Each row's slack is divided
    among its cells, so any loads within the cells' bounds satisfy the row.
    """
    sets = stack_edge_sets([constraint.sets for constraint in constraints])
    lower_bounds = np.concatenate([constraint.lower_bounds for constraint in constraints])
    upper_bounds = np.concatenate([constraint.upper_bounds for constraint in constraints])
    # An edge can be constrained at both endpoints. An incidence is one endpoint of one edge.
    is_at_head = sets.node[sets.row] >= network.applicant_count
    keys, entry_incidence = np.unique(
        2 * sets.edge.astype(np.int64) + is_at_head, return_inverse=True
    )
    edges = keys // 2
    endpoints = np.where(keys % 2, network.head[edges], network.tail[edges])
    incidence_cell = _refine_partition(endpoints, entry_incidence, sets.row)
    cell_node = np.zeros(incidence_cell.max(initial=-1) + 1, int)
    cell_node[incidence_cell] = network.get_owners(endpoints)
    cells = EdgeSets.from_unlabeled(incidence_cell, edges, cell_node)

    # `row` and `cell` list each distinct pair of a row and one of its cells.
    cell_loads, stride = cells.compute_loads(edge_mask), max(len(cells), 1)
    pair_keys = np.unique(sets.row.astype(np.int64) * stride + incidence_cell[entry_incidence])
    row, cell = np.divmod(pair_keys, stride)
    cell_counts = np.bincount(row, minlength=len(sets))
    row_loads = sum_by_index(row, cell_loads[cell], len(sets))
    index_in_row = concatenate_ranges(np.zeros_like(cell_counts), cell_counts)
    # A cell's load may change by the smallest share of slack that any of its rows gives it.
    max_decrease, max_increase = cell_loads.copy(), cells.sizes - cell_loads
    for max_change, slack in (
        (max_decrease, row_loads - lower_bounds),
        (max_increase, upper_bounds - row_loads),
    ):
        np.minimum.at(max_change, cell, (slack[row] + index_in_row) // cell_counts[row])
    return Constraint(cells, cell_loads - max_decrease, cell_loads + max_increase, is_capacity=True)


def _refine_partition(initial_labels: IntArray, element: IntArray, row: IntArray) -> IntArray:
    """Return labels that are equal for elements with equal `initial_labels` and the same rows.

    ``element[i]`` belongs to ``row[i]``. The labels are consecutive from 0.
    """
    order = np.lexsort((row, element))
    element, row = element[order], row[order]
    row_counts = np.bincount(element, minlength=len(initial_labels))
    index_in_element = concatenate_ranges(np.zeros_like(row_counts), row_counts)
    labels, stride = initial_labels.astype(np.int64), row.max(initial=0) + 1
    for index in range(row_counts.max(initial=0)):
        entries = index_in_element == index
        keys = labels[element[entries]] * stride + row[entries]
        labels[element[entries]] = labels.max() + 1 + np.unique(keys, return_inverse=True)[1]
    return np.unique(labels, return_inverse=True)[1]
