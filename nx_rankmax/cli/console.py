"""Standard output and standard error."""

import errno
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
lazy import logging

from ..project.option_table import OPTIONS
from ..utils.escaping import escape_unprintable
lazy from ..project.options import format_flags
lazy from ..readwrite.errors import ANY_VALUE


@contextmanager
def _detect_broken_pipe() -> Iterator[None]:
    """Windows reports a closed pipe as EINVAL."""
    try:
        yield
    except OSError as error:
        if error.errno == errno.EINVAL:
            raise BrokenPipeError from error
        raise


def write_stdout(content: str | bytes) -> None:
    """Write UTF-8, whatever the console's code page is."""
    remaining = memoryview(content.encode() if isinstance(content, str) else content)
    with _detect_broken_pipe():
        sys.stdout.flush()
        while remaining:
            remaining = remaining[sys.stdout.buffer.write(remaining) :]
        sys.stdout.buffer.flush()


def print_stderr(*lines: str) -> None:
    with _detect_broken_pipe():
        sys.stderr.writelines(f"{escape_unprintable(line)}\n" for line in lines)
        sys.stderr.flush()


def discard_output() -> None:
    """Redirect both streams to the null device, so that the flush at exit does not fail again."""
    for stream in sys.stdout, sys.stderr:
        with suppress(OSError):  # an in-memory stream has no file descriptor
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def format_flag(name: str, value: Any = None) -> str:
    """Spell a keyword of `read_table` or `Project` as a flag, with its value if that is known."""
    if value is None or value is ANY_VALUE:
        return f"--{name.replace('_', '-')}"
    if name == "blank" and not value:
        value = ""
    return format_flags({name: value})[0] if name in OPTIONS else name


def print_diagnostic(severity: str, message: object) -> None:
    """Print a text, or an exception or warning with its options spelled as flags."""
    if isinstance(message, BaseException) and hasattr(message, "format_message"):
        message = message.format_message(format_flag)
    print_stderr(*f"nx-rankmax: {severity}: {message}".split("\n"))


@contextmanager
def print_warnings() -> Iterator[None]:
    """Print each distinct warning once, although a subcommand may solve many times."""
    printed: set[str] = set()

    def print_warning(message: Warning | str, *args: Any, **kwargs: Any) -> None:
        if str(message) not in printed:
            printed.add(str(message))
            print_diagnostic("warning", message)

    with warnings.catch_warnings(action="always", category=UserWarning):
        warnings.showwarning = print_warning
        yield


@contextmanager
def print_log_messages(suffix: str = "") -> Iterator[None]:
    """Print the library's log messages of the level INFO as notes."""

    class NoteHandler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            print_diagnostic("note", record.getMessage() + suffix)

    logger, handler = logging.getLogger("nx_rankmax"), NoteHandler()
    previous_level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(previous_level)
