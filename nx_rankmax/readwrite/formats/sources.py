"""Input sources: paths, open files and data frames."""

import os
from dataclasses import dataclass
from typing import IO, Any, Protocol

from ...exceptions import InputError
from ..errors import TableError

MAX_FILE_BYTES = 2**28


class DataFrame(Protocol):
    """A pandas, polars or Arrow table."""

    @property
    def columns(self) -> Any: ...

    @property
    def shape(self) -> Any: ...


type Path = str | os.PathLike[str]
type Source = Path | IO[str] | IO[bytes] | DataFrame


@dataclass(frozen=True, eq=False)
class InMemoryFile:
    """Buffered content that is accepted wherever a path is. Messages refer to it by `name`."""

    name: str
    data: bytes
    delimiter: str | None = None

    def __fspath__(self) -> str:
        return self.name


class FileAccessError(TableError, OSError):
    """A file that cannot be opened or read."""

    # Dask unpickles errors by calling __new__, and the inherited ValueError.__new__ rejects that.
    __new__ = OSError.__new__  # type: ignore[assignment]


def is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def create_text_file(name: str, text: str, delimiter: str | None = None) -> InMemoryFile:
    """Encode `text` with a byte-order mark, which overrides an `encoding` meant for other files."""
    return InMemoryFile(name, text.encode("utf-8-sig", "surrogatepass"), delimiter)


def buffer_open_files(arguments: dict[str, Any]) -> dict[str, Any]:
    """Replace each open file in `arguments` by an `InMemoryFile`, reading shared files once."""
    buffers: dict[int, InMemoryFile] = {}
    for name, value in arguments.items():
        if id(value) not in buffers and hasattr(value, "read"):
            buffers[id(value)] = _buffer_file(value, f"<{name}>")
    return {name: buffers.get(id(value), value) for name, value in arguments.items()}


def read_bytes(path: Path, max_bytes: int = MAX_FILE_BYTES) -> bytes:
    """Return the content of `path`, which may be a pipe, unless it exceeds `max_bytes`."""
    if not is_path(path):
        raise InputError(f"expected a file path, got {type(path).__name__}")
    if isinstance(path, InMemoryFile):
        data = path.data
    else:
        try:
            with open(path, "rb") as file:
                data = b"".join(_read_chunks(file, max_bytes))
        except OSError as error:
            raise FileAccessError(path, str(error.strerror), code="unreadable") from error
    if len(data) > max_bytes:
        cause = f"the file exceeds the limit of {max_bytes >> 20} MiB"
        raise TableError(path, cause, code="too-large")
    return data


def _read_chunks(file: IO[Any], max_size: int) -> list[Any]:
    """Read `file` to its end, or until more than `max_size` bytes or characters are read."""
    chunks, size = [], 0
    while size <= max_size and (chunk := file.read(2**20)):
        chunks.append(chunk)
        size += len(chunk)
    return chunks


def _buffer_file(file: IO[Any], default_name: str) -> InMemoryFile:
    name = getattr(file, "name", None)
    name = name if name and isinstance(name, str) else default_name
    try:
        chunks = _read_chunks(file, MAX_FILE_BYTES)
    except (OSError, ValueError) as error:  # closed, write-only, or opened with a wrong encoding
        raise TableError(name, f"cannot read the open file ({error})", code="unreadable") from error
    if chunks and isinstance(chunks[0], str):
        return create_text_file(name, "".join(chunks))
    return InMemoryFile(name, b"".join(chunks))
