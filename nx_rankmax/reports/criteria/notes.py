"""Format the notes that steps add to an allocation."""

from collections.abc import Sequence

from ...problem.data import Pair
from ...utils.text import format_count, format_list


def format_ineligible_note(pairs: Sequence[Pair], *, with_names: bool = True) -> str:
    """Return the note on the listed `pairs` that an `Eligible` excludes."""
    note = f"Not eligible, and so passed over: {format_count(len(pairs), 'choice')}"
    if not with_names:
        return f"{note}."
    return f"{note}, by {format_list(f'{applicant} ({post})' for applicant, post in pairs)}."


def format_friends_note(met_count: int, requester_count: int) -> str:
    """Return the note on how many wishes of a `Friends` the allocation meets."""
    requesters = format_count(requester_count, "applicant")
    verb = "shares" if met_count == 1 else "share"
    return f"Wishes met: {met_count} of the {requesters} who named a friend {verb} a post with one."
