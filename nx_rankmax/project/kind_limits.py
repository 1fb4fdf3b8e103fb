"""Resolve the values of `per_post_limit` and `per_applicant_limit` against their columns."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..readwrite.errors import format_suggestion
from ..utils.text import format_list
from .errors import OptionError
from .kind_columns import KindColumn
from .option_spec import KindLimit, Limit, to_bounds

type LimitsByKind = list[tuple[str | None, KindLimit]]
"""Each limit with its kind as typed, or with None if it applies to every kind."""


def list_named_kinds(limits: Sequence[KindLimit]) -> list[str]:
    """Return each text that may be the KIND of a limit, with and without a leading COLUMN."""
    prefixes = [limit.prefix[:-1] for limit in limits if limit.prefix.endswith("=")]
    return [text.strip() for prefix in prefixes for text in (prefix, prefix.split(":", 1)[-1])]


def group_limits_by_column(
    option: str, limits: Sequence[KindLimit], columns: Mapping[str, KindColumn]
) -> dict[str, LimitsByKind]:
    """`columns` are keyed by the heading or the number that the user typed."""
    if not columns:
        return {}
    grouped: dict[str, LimitsByKind] = {name: [] for name in columns}
    for limit in limits:
        name, kind = _resolve_prefix(option, limit, columns)
        grouped[name].append((kind, limit))
    return grouped


def _resolve_prefix(
    option: str, limit: KindLimit, columns: Mapping[str, KindColumn]
) -> tuple[str, str | None]:
    """Return the column and the kind that the ``[COLUMN:][KIND=]`` of a limit names."""
    prefix, first_name, is_single_column = limit.prefix, next(iter(columns)), len(columns) == 1
    kind = prefix.removesuffix("=").strip() or None
    # A kind may itself contain a colon, as 10:30 does.
    is_known_kind = kind and prefix.endswith("=") and columns[first_name].find_kind(kind)
    if is_single_column and (kind is None or is_known_kind):
        return first_name, kind
    for name in sorted(columns, key=len, reverse=True):
        for spelling in name, columns[name].heading:
            if prefix.casefold().startswith(f"{spelling.casefold()}:"):
                remainder = prefix[len(spelling) + 1 :].strip()
                if not remainder or remainder.endswith("="):
                    return name, remainder.removesuffix("=").strip() or None
    if is_single_column and prefix.endswith("="):
        return first_name, kind

    names = format_list(columns, conjunction="and", formatter=repr)
    if is_single_column:
        cause = f"{limit} is not for the column {names}; write [KIND=]LIMIT"
        raise OptionError(option, cause, "unknown-column")
    # The example keeps the kind, because without one the limit would apply to every kind.
    matches = [name for name, column in columns.items() if kind and column.find_kind(kind)]
    placeholder = limit._replace(prefix="KIND=" if prefix.endswith("=") else "")
    example = f"{matches[0]}:{limit}" if matches else f"{first_name}:{placeholder}"
    cause = (
        f"{limit} does not say which of the columns {names} it is for; start it with that column "
        f"and a colon, as in {example}"
    )
    raise OptionError(option, cause, "ambiguous-column")


def iter_step_arguments(
    option: str, column: KindColumn, limits: LimitsByKind, default_limit: int | None
) -> Iterator[tuple[Any, bool]]:
    """Yield the `limit` and `or_none` of each `PerPost` or `PerApplicant` that the column needs.

    A step has one value of `or_none`, so limits such as f=0,2-20 and m=10 need two steps.
    `default_limit` applies to the kinds that have no limit.
    """
    resolved: dict[str | None, tuple[Limit, bool]] = {}
    for typed_kind, (_, limit, or_none) in limits:
        kind = None if typed_kind is None else _get_kind(option, column, typed_kind)
        first_limit, first_or_none = resolved.setdefault(kind, (limit, or_none))
        if (to_bounds(first_limit), first_or_none) != (to_bounds(limit), or_none):
            subject = "every kind" if kind is None else repr(kind)
            cause = f"there are two limits for {subject}, counting any in the options file"
            raise OptionError(option, cause, "duplicate-limit")
    common = resolved.pop(None, None if default_limit is None else (default_limit, False))
    if not resolved:
        if common:
            yield common
        return
    if common:
        resolved = {kind: resolved.get(kind, common) for kind in column.kinds}
    for or_none in False, True:
        if selected := {kind: pair[0] for kind, pair in resolved.items() if pair[1] == or_none}:
            yield selected, or_none


def _get_kind(option: str, column: KindColumn, typed_kind: str) -> str:
    if (kind := column.find_kind(typed_kind)) is not None:
        return kind
    kinds = column.kinds
    hint = format_suggestion(typed_kind, kinds)
    hint = hint or f"; its kinds are {format_list(kinds, 10, formatter=repr)}"
    cause = f"the column {column.heading!r} has no kind {typed_kind!r}{hint}"
    raise OptionError(option, cause, "unknown-kind")
