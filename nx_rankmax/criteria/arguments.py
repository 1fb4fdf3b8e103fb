"""Validate and copy the arguments of the step constructors."""

from collections.abc import Hashable, Iterable, Mapping, Set
from typing import Any

import numpy as np

from ..exceptions import InputError
from ..problem.columns import HasItems, is_finite_number, is_missing, to_dict, to_python_scalar

type LabelGroups = Iterable[Iterable[Any]]


def parse_mapping(
    mapping: HasItems, step_name: str, key_noun: str, value_description: str
) -> dict[Any, Any]:
    """Return `mapping` as a dict. The other arguments are for the error message."""
    if not hasattr(mapping, "items"):
        raise InputError(
            f"{step_name} must map each {key_noun} to {value_description}; got {mapping!r}"
        )
    return to_dict(mapping, step_name)


def parse_numbers(mapping: HasItems, step_name: str, key_noun: str) -> frozendict[Any, Any]:
    """Return a copy of `mapping`, whose values must be finite numbers."""
    numbers = {}
    for key, value in parse_mapping(mapping, step_name, key_noun, "a number").items():
        # np.float32(0.1) must count as 0.1, not as its binary value 0.10000000149.
        number = float(str(value)) if isinstance(value, np.floating) else to_python_scalar(value)
        if not is_finite_number(number):
            raise InputError(
                f"{step_name} gives {key!r} the value {number!r}; it must be a finite number"
            )
        numbers[key] = number
    return frozendict(numbers)


def parse_kinds(mapping: HasItems, step_name: str, member_side: str) -> frozendict[Any, Any]:
    """Return a copy of ``{member: kind}``, with None for a missing value.

    A set, a list or an array holds several kinds, and becomes a frozenset. A tuple is one kind.
    """
    kinds = parse_mapping(mapping, step_name, member_side, "a kind")
    try:
        distinct_values = dict.fromkeys(kinds.values())
    except TypeError:
        kinds = {member: _freeze_kinds(value, member, step_name) for member, value in kinds.items()}
        distinct_values = dict.fromkeys(kinds.values())
    normalized = {value: _normalize_kinds(value) for value in distinct_values}
    return frozendict(zip(kinds, map(normalized.get, kinds.values())))


def _freeze_kinds(value: Any, member: Any, step_name: str) -> Hashable:
    try:
        frozen = frozenset(value) if isinstance(value, Set | list | np.ndarray) else value
        hash(frozen)
    except TypeError:
        raise InputError(
            f"{step_name} gives {member!r} the kind {value!r}; a kind must be hashable, such as a "
            "string or a number, and several kinds must be a set or a list"
        ) from None
    return frozen


def _normalize_kinds(value: Any) -> Any:
    members = value if isinstance(value, frozenset) else [value]
    kinds = frozenset(to_python_scalar(kind) for kind in members if not is_missing(kind))
    return kinds if len(kinds) > 1 else next(iter(kinds), None)


def parse_labels(labels: Any, error_prefix: str) -> tuple[Any, ...]:
    """Return the distinct `labels`, without missing values.

    `error_prefix` starts the error message, as in "Apart has the group".
    """
    if not is_collection(labels):
        raise InputError(f"{error_prefix} {labels!r}; it must be a list of names")
    try:
        distinct = dict.fromkeys(
            to_python_scalar(label) for label in labels if not is_missing(label)
        )
    except TypeError:
        raise InputError(f"{error_prefix} {labels!r}, which contains an unhashable name") from None
    # The iteration order of a set varies between processes.
    return tuple(sorted(distinct, key=repr) if isinstance(labels, Set) else distinct)


def parse_groups(groups: LabelGroups, step_name: str, noun: str) -> tuple[tuple[Any, ...], ...]:
    """Return the labels of each group. `noun` is the step's term for a group."""
    if not is_collection(groups):
        raise InputError(
            f"{step_name} takes a list of {noun}s, such as [('ann', 'bob'), ('cy', 'dee')], "
            f"not a {type(groups).__name__}"
        )
    return tuple(parse_labels(group, f"{step_name} has the {noun}") for group in groups)


def is_collection(value: Any) -> bool:
    """Exclude strings, mappings and data frames, which iterate over characters or keys."""
    is_table = isinstance(value, Mapping) or hasattr(value, "columns")
    return isinstance(value, Iterable) and not isinstance(value, str | bytes) and not is_table
