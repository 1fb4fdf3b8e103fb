"""The argument parser, generated from the table of options. `Project` validates the values."""

import argparse
import os
from collections.abc import Sequence
from typing import Any, NamedTuple, NoReturn

from .. import __version__
from ..project.option_spec import OptionSpec
from ..project.option_table import OPTION_GROUPS, OPTIONS
from ..utils.escaping import escape_unprintable
from ..utils.kernels import describe_kernels
from .exit_codes import ExitCode

_OPERANDS = {
    "file": "the preferences: a table (CSV, TSV, xlsx, xls or ods), a PrefLib file, or GraphML",
    "allocation": "a table of applicant and post, as solve writes",
    "applicant": "an applicant's name in FILE",
}


class Subcommand(NamedTuple):
    """It takes the first `operand_count` of FILE, ALLOCATION and APPLICANT."""

    summary: str
    operand_count: int
    examples: tuple[str, ...]

    @property
    def operands(self) -> list[str]:
        return list(_OPERANDS)[: self.operand_count]


SUBCOMMANDS = {
    "demo": Subcommand("solve a built-in example", 0, ("",)),
    "inspect": Subcommand(
        "show how a file is read, and the flags for that reading",
        1,
        ("form.csv --capacities projects.csv -o options.toml",),
    ),
    "compare": Subcommand(
        "show what each of the standard criteria would give", 1, ("form.csv --capacity 2",)
    ),
    "solve": Subcommand(
        "write an optimal allocation as applicant,post,rank",
        1,
        (
            "form.csv --capacities projects.csv --seed 2026 -o allocation.xlsx",
            "scores.csv --layout scores --capacity 20 --criterion greedy-maximum,even-posts",
            "bids.soi --supervisors limits.dat",
            "form.csv --options options.toml --keep allocation.xlsx -o second.xlsx",
        ),
    ),
    "posts": Subcommand("list an allocation by post", 2, ("form.csv allocation.csv --capacity 2",)),
    "report": Subcommand(
        "write registers, slips and a summary as one HTML page, to print",
        2,
        ("form.csv allocation.xlsx --options options.toml --by Class -o report.html",),
    ),
    "check": Subcommand(
        "say whether an allocation is valid, optimal and popular",
        2,
        ("form.csv allocation.csv --capacity 2",),
    ),
    "explain": Subcommand(
        "tell an applicant why they did not get a better post",
        3,
        ("form.csv allocation.xlsx s2 --capacity 2",),
    ),
    "pairs": Subcommand(
        "list the pairs that occur in some optimal allocation",
        1,
        ("form.csv --capacity 2 --chances",),
    ),
    "count": Subcommand(
        "count the optimal allocations, or else estimate their number",
        1,
        ("form.csv --capacity 2",),
    ),
}

_EXIT_CODES_HELP = """exit codes:
  0  success
  1  the check failed, or no popular allocation exists
  2  invalid input or arguments, or rules that cannot be met
  3  check: the allocation is valid, but not proven optimal"""

type _Occurrence = tuple[OptionSpec | None, Any]
"""A flag with its value, or None with an operand."""


class Arguments(NamedTuple):
    """A parsed command line. `keywords` are the flags that occur, as keywords of `Project`."""

    command: str
    operands: dict[str, str]
    keywords: dict[str, Any]
    warnings: list[str]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        message = f"nx-rankmax: error: {escape_unprintable(message)}; see {self.prog} --help\n"
        self.exit(int(ExitCode.BAD_INPUT), message)


class _RecordOccurrence(argparse.Action):
    """Append to `namespace.occurrences`, which keeps the order of flags and operands."""

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        spec = OPTIONS.get(self.dest)
        if spec is not None and spec.metavar is None:
            value = flag == spec.flag
        vars(namespace).setdefault("occurrences", []).append((spec, value))


def build_parser() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    """Return the main parser, and the parser of each subcommand."""
    parser = _Parser(
        prog="nx-rankmax",
        description="Give as many applicants as possible their first choice,\n"
        "then their second, and so on.",
        **_get_parser_settings(*SUBCOMMANDS),
    )
    version = f"nx-rankmax {__version__} (kernels: {describe_kernels()})".replace("%", "%%")
    parser.add_argument("--version", action="version", version=version)
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (summary, *_) in SUBCOMMANDS.items():
        settings = _get_parser_settings(name)
        _add_arguments(
            subparsers.add_parser(name, help=summary, description=summary, **settings), name
        )
    return parser, dict(subparsers.choices)


def _get_parser_settings(*commands: str) -> dict[str, Any]:
    examples = [
        f"  nx-rankmax {name} {example}".rstrip()
        for name in commands
        for example in SUBCOMMANDS[name].examples
    ]
    return {
        "epilog": "\n".join(["examples:", *examples, "", _EXIT_CODES_HELP]),
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        # An abbreviation that is unique today could become ambiguous with the next new flag.
        "allow_abbrev": False,
    }


def _add_arguments(parser: argparse.ArgumentParser, command: str) -> None:
    operands = SUBCOMMANDS[command].operands
    for name in operands:
        action = parser.add_argument(
            name, action=_RecordOccurrence, metavar=name.upper(), help=_OPERANDS[name]
        )
        action.required = False  # a flag may have consumed it; see _extract_operands
    if not operands:
        return
    for title, specs in OPTION_GROUPS.items():
        group = parser.add_argument_group(title)
        for spec in specs:
            if (description := spec.get_help(command)) is None:
                continue
            flags = ["-o", spec.flag] if spec.key == "output" else [spec.flag]
            if spec.negatable:
                flags.append(f"--no-{spec.key}")
            group.add_argument(
                *flags,
                dest=spec.name,
                action=_RecordOccurrence,
                nargs=spec.nargs if spec.metavar else 0,
                metavar=spec.metavar,
                help=f"{description} (repeatable)" if spec.is_repeatable else description,
            )


def parse_arguments(argv: Sequence[str]) -> Arguments:
    parser, subparsers = build_parser()
    namespace = parser.parse_args(argv)
    command, occurrences = namespace.command, getattr(namespace, "occurrences", [])
    try:
        operands = _extract_operands(occurrences, SUBCOMMANDS[command].operands)
        return Arguments(command, operands, *_collect_keywords(occurrences))
    except ValueError as error:
        subparsers[command].error(str(error))


def _collect_keywords(occurrences: list[_Occurrence]) -> tuple[dict[str, Any], list[str]]:
    """Return the value of each flag, and a warning for each value that a later one replaced."""
    keywords: dict[str, Any] = {}
    warnings = []
    for spec, value in occurrences:
        if spec is None:
            continue
        if spec.is_repeatable:
            value = keywords.get(spec.name, []) + (value if spec.nargs else [value])
        elif spec.name in keywords and spec.on_repeat == "error":
            raise ValueError(f"{spec.flag} takes one file, and was given twice")
        elif spec.metavar and keywords.get(spec.name, value) != value:
            old, new = (" ".join(spec.to_arguments(x)) for x in (keywords[spec.name], value))
            warnings.append(f"{spec.flag} was given twice: {new} replaces {old}")
        keywords[spec.name] = value
    return keywords, warnings


def _extract_operands(occurrences: list[_Occurrence], names: list[str]) -> dict[str, str]:
    """Return the operands, and remove from multi-valued flags those that they consumed.

    In ``solve --carry Email form.csv``, argparse assigns form.csv to --carry. The operands start at
    the first of the flag's trailing values that names a file. APPLICANT is not a file, so it is
    recovered only if exactly one flag could have consumed it.
    """
    operands: list[str] = []
    missing_count = len(names) - sum(spec is None for spec, _ in occurrences)
    # A flag with nargs="+" must keep its first value.
    candidates = [
        (spec, values)
        for spec, values in occurrences
        if spec and spec.nargs and len(values) > (spec.nargs == "+")
    ]
    for spec, value in occurrences:
        if spec is None:
            operands.append(value)
        elif (spec, value) in candidates:
            holds_applicant = names[len(operands) :] == ["applicant"] and len(candidates) == 1
            for index in range(max(spec.nargs == "+", len(value) - missing_count), len(value)):
                if holds_applicant or os.path.exists(value[index]):
                    operands += value[index:]
                    missing_count -= len(value) - index
                    del value[index:]
                    break
    if missing_count:
        message = "the following arguments are required: "
        message += ", ".join(name.upper() for name in names[len(operands) :])
        for spec, values in candidates:
            message += f"; {spec.flag} took {values[-1]!r} as a value" if values else ""
        if candidates:
            message += ". Check the file's name, or put it before the flags"
        raise ValueError(message)
    return dict(zip(names, operands, strict=True))
