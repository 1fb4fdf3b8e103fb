"""Workbooks of versions 0.1.0 to 0.3.0, which have no sheet Metadata.

Their sheet Summary has rows of item and value. The status, the caveats and the kind of draw occur
only in its sentences, whose wording is fixed by those releases.
"""

import shlex
from collections.abc import Sequence
from typing import Any

from .allocation import derive_lottery, derive_status

_RELEASES = "0.1.", "0.2.", "0.3."
_CAVEAT_PREFIX = "Caveat: "


def derive_metadata(rows: Sequence[tuple[str, str]]) -> dict[str, Any] | None:
    """Return metadata in format 1, or None if none of those releases wrote these rows."""
    items = dict(rows)
    version = items.get("version", "").removeprefix("nx-rankmax ")
    if not version.startswith(_RELEASES) or "flags" not in items:
        return None
    caveats = tuple(
        line.removeprefix(_CAVEAT_PREFIX).removesuffix(".")
        for _, line in rows
        if line.startswith(_CAVEAT_PREFIX)
    )
    options = _parse_flags(items["flags"])
    seed_text = items.get("seed", "")
    seed = int(seed_text) if seed_text.isascii() and seed_text.isdigit() else None
    lottery = None if seed is None else derive_lottery(options.get("lottery", "uniform"), caveats)
    return {
        "format": 1,
        "version": version,
        "seed": seed,
        "lottery": lottery,
        "status": derive_status(caveats),
        "caveats": caveats,
        "options": options,
    }


def _parse_flags(command_line: str) -> dict[str, Any]:
    """Convert flags, quoted for a POSIX shell or for cmd.exe, to the keys of an options file."""
    lexer = shlex.shlex(command_line, posix=True)
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""
    arguments: dict[str, list[str]] = {}
    values: list[str] = []
    for word in lexer:
        if word.startswith("--") and word[2:3].isalpha():
            key, separator, value = word[2:].partition("=")
            values = arguments.setdefault(key, [])
            if separator:
                values.append(value)
        else:
            values.append(word)
    options: dict[str, Any] = {}
    for key, values in arguments.items():
        if values or key == "skip-rows":
            options[key] = values[0] if len(values) == 1 else values
        else:
            options[key] = True
    return options
