"""Scores and conflicts as graph attributes, so that `Instance.to_networkx` loses neither.

The attributes are scalars stored on nodes and edges, so they survive subgraphs, relabelling and
GraphML. The graph attributes ``has_scores`` and ``has_conflicts`` enable reading them; without
those, a user's unrelated attribute of the same name is ignored.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from ..exceptions import InputError
from ..utils.arrays import BoolArray, IntArray, find_first_true
from .columns import LocationFormatter, is_finite_number, is_missing, to_python_scalar
from .graph_views import EdgeView, GraphView

_SCORES_SUGGESTION = (
    "Correct the scores, or delete the graph attribute has_scores to use the ranks as costs"
)


def read_scores(
    edges: EdgeView, ranks: Sequence[Any], rank_index: IntArray, format_edge: LocationFormatter
) -> tuple[Any, ...]:
    """Return the score of each of `ranks`. An edge may omit the score if another has its rank."""
    scores: list[Any] = [None] * len(ranks)
    column = map(to_python_scalar, edges.get_attribute("score"))
    for edge, (index, score) in enumerate(zip(rank_index.tolist(), column)):
        if is_missing(score):
            continue
        if not is_finite_number(score):
            raise InputError(
                f"{format_edge(edge)} has the score {score!r}; a score must be a finite number"
            )
        if scores[index] is None:
            scores[index] = score
        elif scores[index] != score:
            raise InputError(
                f"{format_edge(edge)} has the score {score!r}, but another edge of rank "
                f"{ranks[index]!r} has the score {scores[index]!r}. {_SCORES_SUGGESTION}"
            )
    for index, score in enumerate(scores):
        if score is None or (index and score >= scores[index - 1]):
            edge_name = format_edge(find_first_true(rank_index == index) or 0)
            cause = "no score" if score is None else "a score no lower than that of a better rank"
            raise InputError(f"{edge_name} has {cause}. {_SCORES_SUGGESTION}")
    return tuple(scores)


def write_conflicts(
    forbidden_pairs: tuple[IntArray, IntArray],
    applicant_attributes: list[dict[str, Any]],
    post_attributes: list[dict[str, Any]],
) -> None:
    """Give posts a ``conflict_id``, and applicants a space-separated list ``conflict_ids``."""
    ids_by_applicant = defaultdict(list)
    applicant_index, post_index = forbidden_pairs
    for applicant, post in zip(applicant_index.tolist(), post_index.tolist()):
        post_attributes[post]["conflict_id"] = post
        ids_by_applicant[applicant].append(str(post))
    for applicant, ids in ids_by_applicant.items():
        applicant_attributes[applicant]["conflict_ids"] = " ".join(ids)


def read_conflicts(graph: GraphView, is_applicant: BoolArray) -> tuple[IntArray, IntArray]:
    """Invert `write_conflicts`. An ID whose post was removed from the graph is skipped."""
    posts_by_id = defaultdict(list)
    post_ids = compress(graph.get_node_attribute("conflict_id"), ~is_applicant)
    for post, conflict_id in enumerate(post_ids):
        posts_by_id[conflict_id].append(post)
    pairs = []
    applicants = compress(zip(graph.labels, graph.get_node_attribute("conflict_ids")), is_applicant)
    for applicant, (label, text) in enumerate(applicants):
        try:
            ids = list(map(int, ("" if text is None else str(text)).split()))
        except ValueError:
            raise InputError(
                f"conflict_ids of node {label!r} is {text!r}; "
                "it must be integers separated by spaces"
            ) from None
        pairs += [(applicant, post) for conflict_id in ids for post in posts_by_id[conflict_id]]
    applicant_index, post_index = np.array(pairs, np.int64).reshape(-1, 2).T
    return applicant_index, post_index
