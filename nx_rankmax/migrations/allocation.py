"""Conversion of the `Allocation` and `Allocator` pickles of versions 0.2.0 and 0.3.0."""

from typing import Any, Self

import numpy as np

from ..criteria.eligible import Eligible
from ..problem.instance import Instance
from .instance import migrate_instance

# These versions recorded the status and the real lottery only in the wording of caveats.
_UNPROVEN_PHRASES = "may be better", "the time limit passed before another choice"
_SHUFFLE_PHRASES = frozendict(
    {
        "under these rules, the seed gave equals equal chances": "shuffle",
        "under these rules, a search settled part of the allocation": "shuffle+even",
    }
)


class StoredObject:
    """Replaces a removed class, and holds the attributes that a pickle gives it."""


class StoredTuple(tuple[Any, ...]):
    """Replaces a removed named tuple."""

    def __new__(cls, *fields: Any) -> Self:
        return super().__new__(cls, fields)


class StoredNote(str):
    """Replaces the items of `Allocation.notes` in version 0.3.0, which had attributes."""


def derive_status(caveats: tuple[str, ...]) -> str:
    """Return the status of an allocation that an earlier version considered optimal."""
    is_unproven = any(phrase in caveat for caveat in caveats for phrase in _UNPROVEN_PHRASES)
    return "feasible" if is_unproven else "optimal"


def derive_lottery(requested: str | None, caveats: tuple[str, ...]) -> str | None:
    """Return the lottery that drew an allocation. Earlier versions recorded the `requested` one."""
    for phrase, lottery in _SHUFFLE_PHRASES.items():
        if any(phrase in caveat for caveat in caveats):
            return lottery
    return requested


def upgrade_allocation_state(state: dict[str, Any]) -> dict[str, Any]:
    """Convert a state that has no status. No earlier version stored the seed."""
    state = dict(state)
    for name in {"rows", "posts"} & state.keys():  # version 0.2.0 stored the named tuples
        rows = state.pop(name)
        state[f"plain_{name}"] = (rows[0]._fields if rows else (), rows)
    if state["faults"]:
        status = "invalid"
    else:
        status = "suboptimal" if state["objection"] else derive_status(state["caveats"])
    notes = state.get("notes", ())  # each is (topic, subject, text)
    return state | {
        "status": status,
        "lottery": derive_lottery(state.get("lottery"), state["caveats"]),
        "notes": tuple(text for _, _, text in notes),
        "step_notes": [note for note in notes if note[0] != "no say"],
        "closing_ignored_steps": tuple(
            step for topic, steps, _ in notes if topic == "no say" for step in steps
        ),
    }


def add_sessions(state: dict[str, Any]) -> dict[str, Any]:
    """Derive `Allocation.sessions` from the rows of posts. No earlier version had rooms."""
    fields, rows = state["plain_posts"]
    records = [dict(zip(fields, row)) for row in rows] if "round" in fields else []
    sessions = [
        (record["post"], record["round"], None, record["taken"])
        for record in sorted(records, key=lambda record: record["round"])
        if record["post"] not in state["closed"]
    ]
    return state | {"plain_sessions": (("post", "round", "room", "load"), sessions)}


def upgrade_allocator_state(state: dict[str, Any]) -> dict[str, Any]:
    """Convert a state that has no version."""
    if "options" not in state:
        state = _convert_0_2_0_allocator(state)
    # Unmatched kinds were only a warning, so a stored Allocator may have them.
    criterion = [
        Eligible(step.kinds, step.allowed, check_kinds=False)
        if isinstance(step, Eligible)
        else step
        for step in state["options"]["criterion"]
    ]
    return {
        "instance": state["instance"],
        "accepts_reversed_pairs": state["either_order"],
        "options": state["options"] | {"criterion": criterion},
        "departed": state.get("departed", {}),
    }


def _convert_0_2_0_allocator(state: dict[str, Any]) -> dict[str, Any]:
    """Extract the arguments from the private attributes, and discard the cached results."""
    data, problem = vars(state["_contents"]), vars(state["_problem"])
    criterion, rounds = problem["criterion"], None
    if problem["per_round"] is not None:
        # The bounds of each PerPost in the criterion were multiplied by the rounds. The problem for
        # one round has the original steps.
        original_steps, rounds = vars(problem["per_round"])["criterion"], problem["rounds"]
        original_types, remaining = set(map(type, original_steps)), iter(original_steps)
        criterion = [
            next(remaining) if type(step) in original_types else step for step in criterion
        ]
    names = "may_close", "fill", "time_limit", "backend", "n_jobs", "progress"
    options = {name: problem[name] for name in names}
    options |= {"criterion": criterion, "rounds": rounds, "lottery": "uniform"}
    return {
        "instance": _convert_0_2_0_problem_data(data),
        "either_order": data["either_order"],
        "options": options,
    }


def _convert_0_2_0_problem_data(data: dict[str, Any]) -> Instance:
    """Arrange the attributes of a ``Contents`` in version 3 of the `Instance` format."""
    network = vars(data["network"])
    edge_count, applicant_count = len(network["level"]), network["n_applicants"]
    first_group_node = applicant_count + network["n_posts"]
    # The edges were followed by one arc for each node, which led from a post to its parent.
    post_parents = network["head"][edge_count:][applicant_count:first_group_node]
    is_grouped = post_parents < len(network["limit"])
    arrays = (
        network["tail"][:edge_count],
        network["head"][:edge_count] - applicant_count,
        network["level"],
        network["limit"],
        np.where(is_grouped, post_parents - first_group_node, -1),
    )
    labels = data["applicants"], data["posts"], data["groups"], tuple(data["ranks"])
    forbidden_pairs = data["barred"] or (np.zeros(0, np.int64),) * 2
    arguments = [arrays, labels, data["sides_known"], network["least"], data["scores"]]
    arguments += [forbidden_pairs] if data["has_quotas"] else [forbidden_pairs, False]
    return Instance(migrate_instance(3, *arguments))
