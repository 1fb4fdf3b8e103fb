"""Options files of versions 0.1.0 to 0.3.0."""

import os
from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote_to_bytes


def upgrade_options(document: Mapping[str, Any]) -> dict[str, Any]:
    """Convert a parsed options file to the current keys and value types."""
    upgraded = {key: _decode_bytes_tables(value) for key, value in document.items()}
    if isinstance(upgraded.get("no-names"), bool):
        # `no-names = false` only restated the old default, so it does not opt in to `names`.
        del upgraded["no-names"]
    return upgraded


def _decode_bytes_tables(value: Any) -> Any:
    """Decode ``{ bytes = "caf%E9.csv" }``, which stored a file name that is not valid UTF-8."""
    match value:
        case {"bytes": str(quoted)}:
            return os.fsdecode(unquote_to_bytes(quoted))
        case list():
            return list(map(_decode_bytes_tables, value))
    return value
