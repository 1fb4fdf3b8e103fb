"""Lower quotas with closures: a post either meets its lower bounds or has no applicants."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..modeling.compilation import compile_problem
from ..modeling.compiled_problem import CompiledProblem
from ..modeling.constraints import Constraint, Waiver, select_constraints
from ..modeling.diagnostics import PostClosing
from ..modeling.edge_sets import EdgeSets
from ..modeling.terms import Term
from ..problem.network import Network
from ..utils.arrays import IntArray
from .base import Role, Step, get_step
from .context import CompileContext


class MayClose(Step):
    """The bounds of the posts, as a constraint whose lower bounds are waived for closed posts."""

    role = Role.CONSTRAINT

    def compile(self, context: CompileContext) -> list[Term]:
        network = context.problem.network
        posts = np.arange(network.applicant_count, network.first_group_node)
        constraint = Constraint(
            EdgeSets.from_nodes(network, posts),
            network.lower_bound[posts],
            network.upper_bound[posts],
            Waiver.CLOSED_POST,
            is_capacity=True,
            source=self,
        )
        return [constraint]


def allow_closing(compiled: CompiledProblem) -> CompiledProblem:
    """Return `compiled` with every lower bound at a post waived if the post is empty.

    If `compiled` is a flow, its balancing steps are dropped: a closed post has load 0, so they
    would keep posts open at any cost. The caller applies them afterwards to the open posts.
    """
    problem, network = compiled.original, compiled.original.network
    terms = [
        _waive_at_closed_posts(term, network)
        for term in compiled.terms
        if not compiled.is_flow or affects_closing(get_step(term))
    ]
    [post_bounds] = select_constraints(MayClose().compile(CompileContext(problem, problem)))
    closable_posts = _find_closable_posts([post_bounds, *select_constraints(terms)])
    post_bounds = post_bounds.select_rows(np.isin(post_bounds.sets.node, closable_posts))
    posts = network.post_nodes
    relaxed = replace(problem, network=network.with_bounds(posts, 0, network.upper_bound[posts]))
    return compile_problem(relaxed, [post_bounds, *terms], PostClosing())


def affects_closing(step: Step) -> bool:
    """Return True if `step` influences which posts close when closing is the only MIP decision."""
    return step.role is not Role.BALANCING


def find_closed_posts(compiled: CompiledProblem, matched_edges: IntArray) -> IntArray:
    """Return the nodes of the posts that have a waivable lower bound and no matched edge."""
    _, open_posts = compiled.problem.network.get_endpoints(matched_edges)
    return np.setdiff1d(_find_closable_posts(compiled.constraints), open_posts)


def _waive_at_closed_posts(term: Term, network: Network) -> Term:
    if not isinstance(term, Constraint) or term.waiver or not term.lower_bounds.any():
        return term
    nodes = term.sets.node
    is_post = (network.applicant_count <= nodes) & (nodes < network.first_group_node)
    return replace(term, waiver=Waiver.CLOSED_POST) if is_post.all() else term


def _find_closable_posts(constraints: Sequence[Constraint]) -> IntArray:
    return np.concatenate(
        [
            constraint.sets.node[constraint.lower_bounds > 0]
            for constraint in constraints
            if constraint.waiver is Waiver.CLOSED_POST
        ]
    )
