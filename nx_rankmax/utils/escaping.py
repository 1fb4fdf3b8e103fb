"""Escaping of user-supplied text for terminals, tables and figures."""

import re
from typing import Any
lazy import json

# Terminals interpret control characters. XML (xlsx, SVG) can contain neither those nor surrogates
# and noncharacters. A bidirectional control can reverse the rest of its line.
_BIDI_CONTROLS = "\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069"
_UNPRINTABLE = re.compile(f"[\x00-\x08\x0b-\x1f\x7f-\x9f{_BIDI_CONTROLS}\ud800-\udfff\ufffe\uffff]")
_UNPRINTABLE_OR_LINE_BREAK = re.compile(f"{_UNPRINTABLE.pattern}|[\t\n\u2028\u2029]")


def escape_unprintable(text: str, *, multiline: bool = False) -> str:
    r"""Replace unprintable characters with escapes such as ``\x1b``.

    Tabs and line breaks are preserved if `multiline` is True.
    """
    pattern = _UNPRINTABLE if multiline else _UNPRINTABLE_OR_LINE_BREAK
    return pattern.sub(lambda match: ascii(match[0])[1:-1], text)


def format_json(value: Any, indent: int | None = None) -> str:
    """Serialize `value` as JSON, escaping unprintable characters but not other non-ASCII text."""
    text = json.dumps(value, ensure_ascii=False, indent=indent)
    return _UNPRINTABLE.sub(lambda match: f"\\u{ord(match[0]):04x}", text)
