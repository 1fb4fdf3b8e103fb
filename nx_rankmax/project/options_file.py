"""Options as stored data: the TOML options file, and the same keys in a workbook's metadata."""

import os
import tomllib
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

lazy import tomli_w

from ..readwrite.errors import TableError, format_suggestion
from ..readwrite.formats.sources import read_bytes
from ..readwrite.formats.text import decode_text
from .errors import OptionError, OutputError
from .option_table import OPTIONS
from .options import normalize_options
lazy from ..migrations.options import upgrade_options

_NAMES_BY_KEY = {spec.key: name for name, spec in OPTIONS.items() if name != "options"}
_HEADER = "# Flags for nx-rankmax --options. Paths are relative to this file.\n"


def read_options_file(path: str) -> dict[str, Any]:
    """Return the normalized values by option name, with paths relative to the working directory."""
    data = read_bytes(path)
    try:
        document = tomllib.loads(decode_text(data, path, None))
    except TableError as error:  # its remedy, the option `encoding`, applies only to tables
        cause = "an options file must be text, saved as UTF-8"
        raise TableError(path, cause, line=error.line, code="encoding") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        example = "write lines such as capacity = '3-5', with text and paths in single quotes"
        raise TableError(path, f"invalid TOML: {error}; {example}", code="invalid-toml") from None
    return deserialize_options(upgrade_options(document), path)


def encode_options_file(values: Mapping[str, Any], path: str) -> bytes:
    try:
        return (_HEADER + tomli_w.dumps(serialize_options(values, path))).encode()
    except UnicodeEncodeError:
        cause = "a file name or another value is not valid UTF-8, which TOML requires"
        raise OutputError(path, cause, "encoding") from None


def deserialize_options(document: Mapping[str, Any], path: str) -> dict[str, Any]:
    """Normalize the options that are stored by key in the file `path`."""
    for key in document:
        if key not in _NAMES_BY_KEY:
            cause = f"unknown key {key!r}{format_suggestion(key, _NAMES_BY_KEY)}"
            raise TableError(path, cause, code="unknown-key")
    try:
        values = normalize_options({_NAMES_BY_KEY[key]: value for key, value in document.items()})
    except OptionError as error:
        cause = error.format_message(lambda name, _: OPTIONS[name].key)
        raise TableError(path, cause, code=error.code) from None
    directory = os.path.dirname(path)
    return _map_paths(values, lambda file: os.path.join(directory, file))


def serialize_options(values: Mapping[str, Any], path: str | None = None) -> dict[str, Any]:
    """Return plain data by key. With `path`, file names become relative to its directory."""
    if path is not None:
        directory = os.path.dirname(path) or "."
        values = _map_paths(values, lambda file: _make_relative(file, directory))
    return {OPTIONS[name].key: OPTIONS[name].serialize(value) for name, value in values.items()}


def _map_paths(values: Mapping[str, Any], convert: Callable[[str], str]) -> dict[str, Any]:
    return dict(values) | {
        name: list(map(convert, value)) if isinstance(value, list) else convert(value)
        for name, value in values.items()
        if OPTIONS[name].path and isinstance(value, str | list) and value != "-"  # standard output
    }


def _make_relative(path: str, directory: str) -> str:
    """Return `path` relative to `directory`.

    The lexical result is verified, because ".." leaves a symlinked directory through its target.
    """
    real_path = os.path.realpath(path)
    for target, start in (path, directory), (real_path, os.path.realpath(directory)):
        with suppress(ValueError):  # on Windows, the two are on different drives
            relative_path = os.path.relpath(target, start)
            if os.path.realpath(os.path.join(directory, relative_path)) == real_path:
                return Path(relative_path).as_posix()
    return real_path
