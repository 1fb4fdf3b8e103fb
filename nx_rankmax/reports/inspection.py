"""What was read from the input files: the line that every subcommand prints, and ``inspect``."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ..problem.instance import Instance
from ..readwrite.capacities import CapacityTable
from ..readwrite.tables import LoadedTable
from ..utils.text import format_count, format_list
from .table_summary import (
    format_capacity_summaries,
    format_preference_columns,
    format_table_summary,
    list_unused_columns,
)

_MAX_APPLICANTS, _MAX_RANKS, _MAX_TIED_POSTS, _MAX_COLUMNS = 5, 6, 5, 30
_FORMAT_NAMES = {"graphml": "GraphML", "preflib": "PrefLib orders, by voter"}


@dataclass(frozen=True, kw_only=True)
class InputDescription:
    """`applicant_columns` and `post_columns` are the attribute columns that options use."""

    path: str
    file_format: str
    instance: Instance
    table: LoadedTable | None
    capacities: CapacityTable | None
    has_default_capacity: bool
    applicant_columns: Sequence[str]
    post_columns: Sequence[str]


def format_input_summary(inputs: InputDescription) -> str:
    if inputs.table is not None:
        return format_table_summary(inputs.table, inputs.applicant_columns, inputs.post_columns)
    applicants = format_count(len(inputs.instance.applicants), "applicant")
    posts = format_count(len(inputs.instance.posts), "post")
    return f"{inputs.path}: read {_FORMAT_NAMES[inputs.file_format]}: {applicants}, {posts}"


def format_inspection(inputs: InputDescription, flags: Sequence[str]) -> list[str]:
    """`flags` read the file in this way with no inference."""
    lines = [format_input_summary(inputs)]
    if inputs.table is not None:
        lines += _format_schema(inputs.table, inputs.applicant_columns)
    if inputs.capacities is not None:
        lines += format_capacity_summaries(inputs.capacities, inputs.post_columns)
    elif inputs.has_default_capacity:
        lines.append("seats: one on each post, as no capacities are given")
    lines += ["The first preference lists, best first:", *_format_preferences(inputs.instance)]
    if flags:
        lines += ["The flags for this reading:", f"  {' '.join(flags)}"]
    return lines


def _format_schema(loaded: LoadedTable, used_columns: Sequence[str]) -> Iterator[str]:
    table, schema = loaded.table, loaded.schema
    yield f"layout: {schema.layout}"
    match list(schema.header_lines):
        case [line]:
            yield f"header: line {line}"
        case [first_line, *_, last_line]:
            yield f"header: lines {first_line} to {last_line}"
        case _:
            yield "header: none"
    applicant_columns = table.format_columns(schema.applicant_columns or ())
    yield f"applicants: {applicant_columns or 'the rows, numbered'}"
    yield f"preferences: {format_preference_columns(schema, table, _MAX_COLUMNS)}"
    if schema.veto_columns:
        yield f"vetoes: {table.format_columns(schema.veto_columns)}"
    for name, column in ("quotas", schema.quota_column), ("conflicts", schema.conflict_column):
        if column is not None:
            yield f"{name}: {table.format_column(column)}"
    unused_columns = list_unused_columns(table, schema.used_columns, used_columns)
    yield f"skipped columns: {format_list(unused_columns, _MAX_COLUMNS) or 'none'}"


def _format_preferences(instance: Instance) -> Iterator[str]:
    preferences: dict[Any, dict[Any, list[Any]]] = {
        applicant: defaultdict(list) for applicant in instance.applicants[:_MAX_APPLICANTS]
    }
    for applicant, post, rank in instance.edges:
        if applicant in preferences:
            preferences[applicant][rank].append(post)
    for applicant, posts_by_rank in preferences.items():
        entries = [
            f"{format_list(posts_by_rank[rank], _MAX_TIED_POSTS)} (rank {rank})"
            for rank in sorted(posts_by_rank)[:_MAX_RANKS]
        ]
        if len(posts_by_rank) > _MAX_RANKS:
            entries.append("...")
        yield f"  {applicant}: {'; '.join(entries) or 'no choices'}"
