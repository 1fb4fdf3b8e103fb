"""Conversion of `Instance` pickles in format versions 1 to 4, which were positional tuples.

=======  ==========================================================================
Version  Arguments after the version number
=======  ==========================================================================
1        five arrays, four tuples of labels, whether the sides are known
2        also the lower bounds and the scores
3        also the forbidden pairs, and a final False if no quota is explicit
4        like version 3, but ending with an array that flags each explicit quota
=======  ==========================================================================
"""

from dataclasses import replace
from operator import length_hint
from typing import Any

import numpy as np

from ..problem.data import ProblemData
from ..problem.serialization import CorruptPickleError, deserialize_problem
from ..problem.sides import complete_coloring

_ARRAY_FIELDS = "edge_applicants", "edge_posts", "edge_ranks", "upper_bounds", "post_groups"
_LABEL_FIELDS = "applicants", "posts", "groups", "ranks"
_FORBIDDEN_FIELDS = "forbidden_applicants", "forbidden_posts"


def migrate_instance(*arguments: Any) -> ProblemData:
    """Return the problem that an earlier release pickled as `arguments`."""
    problem = deserialize_problem(_build_state(arguments))
    if problem.sides_known:
        return problem
    colors: list[bool | None] = [None] * problem.network.first_group_node
    sides = complete_coloring(colors, *problem.network.get_endpoints())
    return replace(problem, has_ambiguous_sides=sides.is_ambiguous)


def _build_state(arguments: tuple[Any, ...]) -> dict[str, Any]:
    """Upgrade `arguments` one version at a time. The deserializer validates the result."""
    match arguments:
        case (1, arrays, labels, sides_known):
            upper_bounds = _name_fields("arrays", _ARRAY_FIELDS, arrays)["upper_bounds"]
            lower_bounds = np.zeros(length_hint(upper_bounds), np.int64)
            return _build_state((2, arrays, labels, sides_known, lower_bounds, None))
        case (2, *fields) if len(fields) == 5:
            return _build_state((3, *fields, (np.zeros(0, np.int64),) * 2))
        case (3, _, labels, _, _, _, _) | (3, _, labels, _, _, _, _, False):
            applicants = _name_fields("labels", _LABEL_FIELDS, labels)["applicants"]
            is_explicit = arguments[-1] is not False
            flags = np.full(length_hint(applicants), is_explicit, np.uint8)
            return _build_state((4, *arguments[1:7], flags))
        case (4, arrays, labels, sides_known, lower_bounds, scores, forbidden_pairs, flags):
            return {
                **_name_fields("arrays", _ARRAY_FIELDS, arrays),
                **_name_fields("labels", _LABEL_FIELDS, labels),
                **_name_fields("forbidden_pairs", _FORBIDDEN_FIELDS, forbidden_pairs),
                "lower_bounds": lower_bounds,
                "scores": scores,
                "has_explicit_quota": flags,
                "sides_known": sides_known,
                "has_ambiguous_sides": False,
            }
    raise CorruptPickleError("state", "matches no format version")


def _name_fields(name: str, fields: tuple[str, ...], values: Any) -> dict[str, Any]:
    if not isinstance(values, tuple | list) or len(values) != len(fields):
        raise CorruptPickleError(name, f"is not a tuple of length {len(fields)}")
    return dict(zip(fields, values))
