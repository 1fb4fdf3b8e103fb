"""Popularity among the optimal matchings of a flow problem."""

from dataclasses import replace

import numpy as np

from ..algorithms.popular_assignment import find_popular_matching
from ..algorithms.popularity import validate_voters
from ..algorithms.popularity_margin import compute_unpopularity_margin
from ..flow.optimal_face import OptimalFace
from .allocation_problem import Assignment
from .subproblem import Subproblem


def find_popular(subproblem: Subproblem) -> Assignment | None:
    """Return an optimum that no other optimum beats in a vote, or None if there is none."""
    subproblem = subproblem.get_unmerged()
    edges = find_popular_matching(_build_voting_face(subproblem), subproblem.problem.engine)
    if edges is None:
        return None
    return subproblem.drop_placeholders(subproblem.model.to_assignment(edges))


def find_strongest_rival(subproblem: Subproblem, matching: Assignment) -> tuple[int, Assignment]:
    """Return the unpopularity margin of the optimal `matching`, and an optimum that attains it."""
    subproblem = subproblem.get_unmerged()
    face, model = _build_voting_face(subproblem), subproblem.model
    edge_mask = model.to_edge_mask(subproblem.complete_with_placeholders(matching))
    face = replace(face, flow=face.network.compute_flow(np.flatnonzero(edge_mask)))
    edges, margin = compute_unpopularity_margin(face, subproblem.problem.engine)
    return margin, subproblem.drop_placeholders(model.to_assignment(edges))


def _build_voting_face(subproblem: Subproblem) -> OptimalFace:
    """Return the optimal face, with the artificial edges ranked below every listed one."""
    model = subproblem.model
    validate_voters(model.compiled.original)
    face, rank_index = model.optimal_face, model.optimal_face.network.rank_index
    last_rank_index = rank_index.max(initial=0) + 1
    rank_index = np.where(model.expand_mask(model.is_artificial), last_rank_index, rank_index)
    return replace(face, network=replace(face.network, rank_index=rank_index))
