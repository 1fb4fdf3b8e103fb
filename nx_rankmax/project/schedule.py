"""The arguments of an Allocator that say when and where posts run."""

from typing import Any

from .columns import parse_post_rounds, parse_session_limits
from .inputs import Inputs
from .options import Options
lazy from ..readwrite.rooms import read_rooms


def read_named_rooms(options: Options) -> dict[str, int | None]:
    """Return the capacity of each room if the option `rooms` names a table, else nothing."""
    if not isinstance(options.rooms, str):
        return {}
    return read_rooms(options.rooms, options.encoding, options.hidden)


def read_schedule_arguments(
    inputs: Inputs, options: Options, named_rooms: dict[str, int | None]
) -> dict[str, Any]:
    """Return the `runs_in`, `rooms` and `max_sessions` that the options define."""
    arguments: dict[str, Any] = {"rooms": named_rooms or options.rooms}
    if options.runs_in and options.rounds:
        column = inputs.get_unused_column("runs_in", options.runs_in, "posts")
        arguments["runs_in"] = parse_post_rounds(column, options.rounds)
    if options.max_sessions:
        column = inputs.get_unused_column("max_sessions", options.max_sessions, "posts")
        arguments["max_sessions"] = parse_session_limits(column)
    return arguments
