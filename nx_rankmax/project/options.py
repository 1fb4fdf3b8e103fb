"""Validated option values, merged from keywords and an options file."""

import os
import shlex
from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Any
lazy import subprocess

from ..readwrite.errors import Remedy, format_suggestion
from ..utils.warnings import warn
from .errors import OptionConflictError, OptionError, OptionWarning
from .option_spec import OptionSpec, to_list
from .option_table import OPTION_STEPS, OPTIONS

_DEPENDENCIES = {
    "highest_first": Remedy("to the column to sort by", "priority_column"),
    "per_post_limit": Remedy("to the column of the applicants' kinds", "per_post"),
    "per_applicant_limit": Remedy("to the column of the posts' kinds", "per_applicant"),
    "runs_in": Remedy("to the number of rounds", "rounds"),
    "rooms": Remedy("to the number of rounds", "rounds"),
    "max_sessions": Remedy("to the rooms, so that the sessions are chosen", "rooms"),
    "round_names": Remedy("to the number of rounds", "rounds"),
    "promote": Remedy("to the previous allocation", "keep"),
}


class Options:
    """Normalized option values. Each option is an attribute, which is None if it is unset.

    `keyword_names` are the options that were passed as keywords or flags, not by the options file.
    """

    def __init__(self, values: Mapping[str, Any], keyword_names: Iterable[str] = ()) -> None:
        self.values = frozendict({name: v for name, v in values.items() if v is not None})
        self.keyword_names = frozenset(keyword_names)

    def __getattr__(self, name: str) -> Any:
        if name not in OPTIONS:
            raise AttributeError(name)
        return self.values.get(name)

    def get_list(self, name: str) -> list[Any]:
        return to_list(getattr(self, name))

    def select(self, specs: Iterable[OptionSpec]) -> dict[str, Any]:
        """Return the values of those `specs` that are set, by option name."""
        return {spec.name: self.values[spec.name] for spec in specs if spec.name in self.values}

    def get_attribute_columns(self, side: str, names: Iterable[str] = OPTIONS) -> list[str]:
        """Return the columns that the options `names` use in the table of `side`."""
        return [
            column[side == "posts"] if isinstance(column, tuple) else column
            for name in names
            if OPTIONS[name].attribute_of in (side, "both")
            for column in self.get_list(name)
        ]

    def get_input_paths(self) -> list[str]:
        names = (name for name, spec in OPTIONS.items() if spec.path == "input")
        return [path for name in names for path in self.get_list(name) if isinstance(path, str)]

    def get_output_paths(self) -> dict[Any, str]:
        """Return the files that ``solve`` writes, by kind of output. "-" is standard output."""
        paths = {"table": None if self.output == "-" else self.output, "plot": self.plot}
        return {kind: path for kind, path in paths.items() if path is not None}

    def validate_dependencies(self) -> None:
        """Raise OptionError if an option or a step of `criterion` lacks an option that it needs."""
        for step in (self.criterion or "").split(","):
            if step in OPTION_STEPS and OPTION_STEPS[step] not in self.values:
                remedy = Remedy("to define it", OPTION_STEPS[step])
                cause = f"the step {step!r} has no data"
                raise OptionError("criterion", cause, "missing-option", [remedy])
        for name, remedy in _DEPENDENCIES.items():
            if name in self.values and remedy.option not in self.values:
                raise OptionError(name, "another option is required", "missing-option", [remedy])


def normalize_options(values: Mapping[str, Any]) -> dict[str, Any]:
    """Parse values by option name. False for a Boolean option stays in the result, as None."""
    normalized = {}
    for name, value in values.items():
        if name not in OPTIONS:
            raise OptionError(name, f"unknown option{format_suggestion(name, OPTIONS)}", "unknown")
        try:
            if value is not None:
                normalized[name] = OPTIONS[name].normalize(value)
        except ValueError as error:
            raise OptionError(name, str(error)) from None
    set_names = [name for name, value in normalized.items() if value is not None]
    for first, second in combinations(set_names, 2):
        if _are_exclusive(first, second):
            raise OptionConflictError(second, first)
    return normalized


def _are_exclusive(first: str, second: str) -> bool:
    group = OPTIONS[first].exclusive_group
    return first != second and group is not None and group == OPTIONS[second].exclusive_group


def merge_options(keywords: Mapping[str, Any], file_values: Mapping[str, Any]) -> Options:
    """Combine normalized values.

    A keyword overrides the file's value and the options that it excludes, except that the values
    of a repeatable rule are added to the file's.
    """
    set_names = [name for name, value in keywords.items() if value is not None]
    values = {
        name: value
        for name, value in file_values.items()
        if not any(_are_exclusive(name, other) for other in set_names)
    }
    if keywords.get("lottery") == "none":
        values.pop("seed", None)
    for name, value in keywords.items():
        spec, file_value = OPTIONS[name], values.get(name)
        identify = os.path.realpath if spec.path else spec.format
        if spec.on_repeat == "merge":
            unique: dict[str, Any] = {}
            for item in [*to_list(file_value), *to_list(value)]:
                unique.setdefault(identify(item), item)
            value = list(unique.values()) or None
        elif spec.is_table:
            value = (file_value or frozendict()) | (value or {}) or None
        elif spec.step and spec.path and file_value and identify(file_value) != identify(value):
            cause = f"{value} replaces {file_value}, which {keywords['options']} names"
            warn(OptionWarning(name, cause, "replaced"))
        values[name] = value
    return Options(values, set_names)


def format_flags(values: Mapping[str, Any]) -> list[str]:
    """Format each option as its flag and values, quoted for the platform's shell."""
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return [join(OPTIONS[name].to_arguments(value)) for name, value in values.items()]
