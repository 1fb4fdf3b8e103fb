"""Text decoding."""

import codecs
import re
from collections.abc import Iterator

import webencodings

from ..errors import Remedy, TableError
from .sources import Path

_SET_ENCODING = (
    Remedy("if it was saved on Windows in Western Europe, for example", "encoding", "cp1252"),
)


def decode_text(data: bytes, path: Path, encoding: str | None = None) -> str:
    """Decode `data` and normalize its line endings.

    `encoding` is a Python codec name, UTF-8 by default. A byte-order mark overrides it.
    """
    encoding = encoding or "utf-8"
    try:
        "".encode(encoding)  # rejects binary codecs such as "hex", which `lookup` accepts
        codec = webencodings.Encoding(encoding, codecs.lookup(encoding))
        text: str = webencodings.decode(data, codec, errors="strict")[0]
    except LookupError, TypeError:
        raise _build_encoding_error(path, f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        name = encoding if error.encoding == "charmap" else error.encoding.upper()
        line = error.object.count(b"\n", 0, error.start) + 1
        cause = f"byte 0x{error.object[error.start]:02X} is not valid {name}"
        raise _build_encoding_error(path, cause, line) from None
    # U+001A is the end-of-file mark of DOS.
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        cause = "NUL character: the file is binary, or has another encoding"
        raise _build_encoding_error(path, cause, text.count("\n", 0, text.index("\0")) + 1)
    return text


def iter_lines(text: str) -> Iterator[str]:
    """Yield the lines of `text` with their newlines, without copying all of it."""
    return map(re.Match.group, re.finditer(r"[^\n]*\n|[^\n]+", text))


def _build_encoding_error(path: Path, cause: str, line: int | None = None) -> TableError:
    return TableError(path, cause, line=line, code="encoding", remedies=_SET_ENCODING)
