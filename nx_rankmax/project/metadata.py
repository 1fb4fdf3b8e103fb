"""The sheet Metadata, in which a workbook records how its allocation was made.

Each row has a key and a JSON value. An option's key is ``options.`` and its key in the options
file; paths are relative to the workbook.
"""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .. import __version__
from ..readwrite.errors import TableError
from ..readwrite.formats.workbook import open_file
from ..readwrite.formats.writers import is_xlsx
from ..results.allocation import LOTTERY_OPTIONS, Allocation
from ..solver import SolveStatus
from .option_table import OPTIONS
from .options_file import deserialize_options, serialize_options
lazy from ..migrations.workbook import derive_metadata

SHEET_NAME = "Metadata"
FORMAT_VERSION = 1
_OPTION_PREFIX = "options."


@dataclass(frozen=True)
class Metadata:
    """`version` is that of the package. `options` are normalized values by option name."""

    version: str
    seed: int | None
    lottery: str | None
    status: SolveStatus
    caveats: tuple[str, ...]
    options: Mapping[str, Any]


def build_metadata_rows(
    allocation: Allocation, options: Mapping[str, Any], path: str
) -> list[list[str]]:
    document = {
        "format": FORMAT_VERSION,
        "version": __version__,
        "seed": allocation.seed,
        "lottery": allocation.lottery,
        "status": allocation.status,
        "caveats": allocation.caveats,
    }
    for key, value in serialize_options(options, path).items():
        document[_OPTION_PREFIX + key] = value
    return [["key", "value"], *([key, json.dumps(value)] for key, value in document.items())]


def read_metadata(path: str) -> Metadata | None:
    """Return the metadata of a workbook that `solve` wrote, or None for any other file."""
    if not (is_xlsx(path) and os.path.isfile(path)):
        return None
    sheets = open_file(path, None)
    if isinstance(sheets, str):
        return None
    sheets_by_name = {sheet.name: sheet for sheet in sheets}
    sheet = sheets_by_name.get(SHEET_NAME) or sheets_by_name.get("Summary")
    if sheet is None:
        return None
    grid = sheet.read()
    rows = [(grid.raw_texts[row[0]], grid.raw_texts[row[1]]) for row in grid.codes if len(row) > 1]
    try:
        document = _parse_rows(rows) if sheet.name == SHEET_NAME else derive_metadata(rows)
        return None if document is None else _validate_document(document, path)
    except (KeyError, TypeError, ValueError) as error:
        detail = getattr(error, "cause", repr(error) if isinstance(error, KeyError) else error)
        cause = f"cannot read the metadata: {detail}. Delete this sheet to go on without it"
        raise TableError(path, cause, sheet=sheet.name, code="invalid-metadata") from None


def _parse_rows(rows: list[tuple[str, str]]) -> dict[str, Any] | None:
    if "format" not in dict(rows):  # a user's own sheet of the same name
        return None
    document: dict[str, Any] = {"options": {}}
    for key, text in rows[1:]:
        target = document["options"] if key.startswith(_OPTION_PREFIX) else document
        target[key.removeprefix(_OPTION_PREFIX)] = json.loads(text)
    return document


def _validate_document(document: Mapping[str, Any], path: str) -> Metadata:
    if document["format"] != FORMAT_VERSION:
        raise ValueError(f"format {document['format']} requires a later version of nx-rankmax")
    seed, lottery = document["seed"], document["lottery"]
    if lottery is not None and lottery not in LOTTERY_OPTIONS:
        raise ValueError(f"unknown lottery {lottery!r}")
    return Metadata(
        version=str(document["version"]),
        seed=None if seed is None else OPTIONS["seed"].normalize(seed),
        lottery=lottery,
        status=SolveStatus(document["status"]),
        caveats=tuple(map(str, document["caveats"])),
        options=deserialize_options(document["options"], path),
    )
