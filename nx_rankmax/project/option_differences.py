"""Compare the options that a workbook records with those of the current run."""

import os
from collections.abc import Collection, Mapping
from pathlib import PureWindowsPath
from typing import Any

from ..reports.check import format_option_differences
from ..reports.summary import format_dropped_options
from ..utils.warnings import warn
from .errors import OptionWarning
from .inputs import Inputs
from .metadata import Metadata, read_metadata
from .option_spec import OptionSpec, to_list
from .option_table import OPTIONS, PROBLEM_OPTIONS
from .options import Options, format_flags

_RUN_OPTIONS = "lottery", "backend", "ignore_unknown"
"""Options that do not change which allocations are valid or optimal."""


def warn_about_dropped_options(path: str, inputs: Inputs, options: Options) -> None:
    """Warn if the workbook of `keep` records options that this run lacks, as a cancellation."""
    if (metadata := read_metadata(path)) is None:
        return
    dropped = _find_missing(metadata, inputs, options, (*_RUN_OPTIONS, "keep", "promote"))
    for line in format_dropped_options(path, format_flags(dropped)):
        warn(OptionWarning("keep", line, "dropped-options"))


def describe_option_differences(
    path: str, metadata: Metadata | None, inputs: Inputs, options: Options
) -> list[str]:
    if metadata is None:
        return []
    missing = _find_missing(metadata, inputs, options, _RUN_OPTIONS)
    added = _subtract_options(options.select(PROBLEM_OPTIONS), metadata.options, _RUN_OPTIONS)
    return format_option_differences(path, *map(format_flags, (metadata.options, missing, added)))


def _find_missing(
    metadata: Metadata, inputs: Inputs, options: Options, ignored_names: Collection[str]
) -> dict[str, Any]:
    """Return the recorded options that this run has neither set nor inferred."""
    not_set = _subtract_options(metadata.options, options.values, ignored_names)
    return _subtract_options(not_set, inputs.reader_options, ignored_names)


def _subtract_options(
    values: Mapping[str, Any], other_values: Mapping[str, Any], ignored_names: Collection[str]
) -> dict[str, Any]:
    """Return the values that `other_values` lacks. Repeatable rules are compared item by item."""
    difference = {}
    for name in (name for name in values if name not in ignored_names):
        spec, items, others = OPTIONS[name], to_list(values[name]), to_list(other_values.get(name))
        if spec.on_repeat == "merge" or spec.path:
            if absent := [x for x in items if not any(_are_equal(spec, x, y) for y in others)]:
                difference[name] = absent
        elif list(map(spec.format, items)) != list(map(spec.format, others)):
            difference[name] = values[name]
    return difference


def _are_equal(spec: OptionSpec, first: Any, second: Any) -> bool:
    if not (spec.path and isinstance(first, str) and isinstance(second, str)):
        return spec.format(first) == spec.format(second)
    if os.path.exists(first) and os.path.exists(second):
        return os.path.samefile(first, second)
    # The workbook has moved since it recorded the path. PureWindowsPath splits at both separators.
    return PureWindowsPath(first).name == PureWindowsPath(second).name
