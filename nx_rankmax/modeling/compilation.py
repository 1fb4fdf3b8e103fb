"""Compile terms: reduce as many as possible to a flow, and record why the others are not flows."""

from collections.abc import Mapping, Sequence

from ..problem.data import ProblemData
from .compiled_problem import CompiledProblem
from .terms import Term
lazy from .constraints import Constraint, Waiver
lazy from .diagnostics import CrossingSets, MipReason, NonFlowTerm, RoundChoice
lazy from .edge_sets import EdgeSets
lazy from .laminar import LaminarReduction
lazy from .rounds import RoundExpansion


def compile_problem(
    problem: ProblemData, terms: Sequence[Term], mip_reason: MipReason | None = None
) -> CompiledProblem:
    """Add constraint nodes for a maximal laminar subfamily of the terms' edge sets.

    If quotas by gender and by year cross, only one of them gets constraint nodes, and the other is
    a side constraint for the MIP solver. A `mip_reason` forces the MIP solver, and takes precedence
    over the reasons that are detected here.
    """
    reduced, terms = problem, list(terms)
    if any(term.is_constraint or term.laminar_sets is not None for term in terms):
        reduced, terms, crossing = _add_constraint_nodes(problem, terms)
        mip_reason = mip_reason or crossing
    for term in terms:
        if mip_reason is None and not term.is_flow:
            mip_reason = NonFlowTerm(term)
    return CompiledProblem(problem, reduced, terms, mip_reason)


def compile_expanded(
    problem: ProblemData, terms: Sequence[Term], expansion: RoundExpansion
) -> CompiledProblem:
    """Compile `terms` on the edge copies. Choosing rounds or rooms needs the MIP solver."""
    has_choice = expansion.has_parallel_edges or expansion.max_loads is not None
    return compile_problem(*expansion.apply(problem, terms), RoundChoice() if has_choice else None)


def _add_constraint_nodes(
    problem: ProblemData, terms: list[Term]
) -> tuple[ProblemData, list[Term], CrossingSets | None]:
    """Return the reduced problem, the terms with their arcs, and the first crossing, if any."""
    terms = [term.simplify() if isinstance(term, Constraint) else term for term in terms]
    # Arcs from an earlier compilation refer to other constraint nodes.
    terms = [term if term.laminar_sets is None else term.with_arcs(None) for term in terms]
    first_group_node = problem.network.first_group_node
    families = {
        index: sets
        for index, term in enumerate(terms)
        if (sets := term.laminar_sets) is not None and (sets.node < first_group_node).all()
    }
    selected, crossing = list(families), None
    reduced = _build_reduction(families, selected).apply(problem)
    if isinstance(reduced, CrossingSets):
        crossing, reduced, selected = reduced, problem, []
        for index in sorted(families, key=lambda index: _get_selection_priority(terms[index])):
            candidate = sorted([*selected, index])
            result = _build_reduction(families, candidate).apply(problem)
            if not isinstance(result, CrossingSets):
                selected, reduced = candidate, result
    for index, arcs in zip(
        selected, _build_reduction(families, selected).get_arcs(reduced.network)
    ):
        terms[index] = terms[index].with_arcs(arcs)
    return reduced, terms, crossing


def _build_reduction(families: Mapping[int, EdgeSets], indices: list[int]) -> LaminarReduction:
    return LaminarReduction([families[index] for index in indices])


def _get_selection_priority(term: Term) -> tuple[bool, ...]:
    """Return a sort key that puts constraints with unconditional lower bounds first.

    The diving heuristic repairs a violated upper bound by excluding edges, but it cannot repair a
    violated lower bound.
    """
    if not isinstance(term, Constraint):
        return (True,)
    return False, term.waiver == Waiver.EMPTY_SET, not term.lower_bounds.any()
