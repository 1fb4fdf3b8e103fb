"""Validation of output paths, and atomic writing."""

import os
import shutil
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ..readwrite.formats.writers import encode_csv, is_xlsx
from ..utils.escaping import escape_unprintable
from ..utils.optional import import_optional
from .errors import OutputError
lazy from ..reports.workbook import render_sheets

type OutputKind = Literal["table", "report", "options", "plot"]


class _FileType(NamedTuple):
    suffixes: tuple[str, ...]
    requirement: str


# The empty suffix admits devices and pipes, such as /dev/stdout.
_FILE_TYPES = {
    "table": _FileType((".csv", ".xlsx", ".txt", ""), "a table's name must end in .csv or .xlsx"),
    "report": _FileType(
        (".html", ".htm", ""),
        "a report's name must end in .html. For a PDF, print that page from a browser",
    ),
    "options": _FileType((".toml",), "an options file's name must end in .toml"),
    "plot": _FileType(
        (".png", ".svg", ".pdf", ".jpg", ".jpeg"), "a plot's name must end in .png, .svg or .pdf"
    ),
}


def validate_output_path(
    name: str, kind: OutputKind, input_paths: Iterable[str], force: bool
) -> None:
    """Raise unless `name` can take this kind of output. `force` never applies to an input file."""
    path = Path(name)
    if path.is_file() and any(os.path.exists(p) and path.samefile(p) for p in input_paths):
        raise OutputError(name, "it is an input file. Choose another name", "input")
    if path.is_dir():
        raise OutputError(name, "it is a directory", "directory")
    if not path.resolve().parent.is_dir():
        raise OutputError(name, "its directory does not exist", "directory")
    if path.suffix.lower() not in _FILE_TYPES[kind].suffixes:
        raise OutputError(name, _FILE_TYPES[kind].requirement, "suffix")
    if path.is_file() and not force:
        raise OutputError(name, "the file exists", "exists")
    if kind == "plot":
        import_optional("matplotlib", "plot", "plotting")
    elif kind == "report":
        import_optional("jinja2", "report", "a report")
    elif is_xlsx(name):
        import_optional("openpyxl", "excel", "writing an xlsx file")


def _is_stream(name: str) -> bool:
    """Return True for a device or a pipe, which must be written in place and not replaced."""
    return os.path.exists(name) and not os.path.isfile(name)


def join_lines(lines: Iterable[str]) -> str:
    """Return text for a terminal: control characters inside a line are escaped."""
    return "".join(f"{escape_unprintable(line)}\n" for line in lines)


def encode_table(
    rows: Sequence[Sequence[Any]],
    path: str | None,
    sheet_name: str,
    *,
    bom: bool = False,
    caveats: Sequence[str] = (),
) -> bytes:
    """Encode a table as xlsx if `path` has that suffix, else as CSV, which has no `caveats`."""
    if path is None or not is_xlsx(path):
        return encode_csv(rows, bom)
    sheets = {sheet_name: rows}
    if caveats:
        sheets["Caveats"] = [["caveat"], *([caveat] for caveat in caveats)]
    return render_sheets(sheets)


def write_files(contents: Mapping[str, bytes]) -> None:
    """Write every file to a temporary sibling first, and only then replace the targets."""
    with ExitStack() as cleanup:
        temporary_paths = {}
        try:
            for name, data in contents.items():
                if _is_stream(name):
                    Path(name).write_bytes(data)
                else:
                    temporary_paths[name] = _write_temporary(Path(name).resolve(), data, cleanup)
            for name, temporary_path in temporary_paths.items():
                os.replace(temporary_path, Path(name).resolve())
        except BrokenPipeError:
            raise
        except OSError as error:
            raise OutputError(name, str(error.strerror), "os-error") from error


def _write_temporary(path: Path, data: bytes, cleanup: ExitStack) -> Path:
    # A file from `tempfile` would keep the mode 0600 after the rename.
    temporary_path = path.with_name(f".nx-rankmax-{os.urandom(8).hex()}.tmp")
    with temporary_path.open("xb") as file:
        cleanup.callback(temporary_path.unlink, missing_ok=True)
        if path.exists():
            shutil.copymode(path, temporary_path)
        file.write(data)
    return temporary_path
