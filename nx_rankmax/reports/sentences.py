"""Building blocks that several formatters share."""

from collections.abc import Iterable

from ..utils.text import format_list

_MAX_NAMES = 10


def format_sentence(clause: str) -> str:
    """Return `clause` as a sentence. It must start with a fixed word, never with a user's text."""
    return f"{clause[0].upper()}{clause[1:]}."


def format_names(names: Iterable[object]) -> str:
    """Return the first 10 distinct `names` and the count of the rest."""
    return format_list(dict.fromkeys(names), _MAX_NAMES)


def format_qualified_claim(
    clause: str, *, may_close: bool, fill: bool = False, has_rooms: bool = False
) -> str:
    """Return `clause` as a sentence, restricted to the scope in which it was established."""
    conditions = []
    if has_rooms:
        conditions.append("with the same timetable")
    elif may_close:
        conditions.append("with the same posts open")
    if fill:
        conditions.append("before --fill")
    return format_sentence(f"{' and '.join(conditions)}, {clause}" if conditions else clause)
