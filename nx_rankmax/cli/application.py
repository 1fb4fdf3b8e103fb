"""The entry point. Nothing heavy is imported until the arguments have been parsed."""

import sys
from collections.abc import Sequence

lazy import networkx as nx

from .console import discard_output, print_diagnostic, print_warnings
from .exit_codes import ExitCode
from .parser import Arguments, parse_arguments
lazy from .commands import run_command
lazy from .demo import run_demo


def main(argv: Sequence[str] | None = None) -> int:
    try:
        return int(_run_subcommand(parse_arguments(sys.argv[1:] if argv is None else argv)))
    except KeyboardInterrupt:
        print_diagnostic("stopped", "interrupted")
        return int(ExitCode.INTERRUPTED)
    except BrokenPipeError:
        discard_output()
        return int(ExitCode.BROKEN_PIPE)


def _run_subcommand(arguments: Arguments) -> ExitCode:
    for message in arguments.warnings:
        print_diagnostic("warning", message)
    try:
        with print_warnings():
            return run_demo() if arguments.command == "demo" else run_command(arguments)
    except BrokenPipeError:
        raise
    except (nx.NetworkXException, OSError) as error:
        print_diagnostic("error", error)
    except MemoryError:
        print_diagnostic("error", "out of memory")
    return ExitCode.BAD_INPUT
