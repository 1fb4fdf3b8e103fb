"""The sentences that say how a preference table and its capacity tables were read."""

from collections.abc import Collection

from ..readwrite.capacities import CapacityTable, LimitTable
from ..readwrite.parsing.schema import EDGE_LAYOUTS, TableSchema
from ..readwrite.parsing.table import EXPLICIT, Column, Table
from ..readwrite.tables import LoadedTable
from ..utils.text import format_count, format_list


def format_table_summary(
    loaded: LoadedTable, used_columns: Collection[Column], used_post_columns: Collection[Column]
) -> str:
    """Say in one line what was read and skipped. The arguments are further columns in use."""
    summaries = [_format_description(loaded)]
    if unused := list_unused_columns(loaded.table, loaded.schema.used_columns, used_columns):
        summaries[0] += f"; skipped {format_list(unused, 6)}"
    sources = loaded.capacities.sources if loaded.capacities else []
    for source, used in zip(sources, [used_post_columns, ()]):
        if list_unused_columns(source.table, source.used_columns, used):
            summaries.append(_format_limit_table(source, used))
    return ". ".join(summaries)


def format_capacity_summaries(capacities: CapacityTable, used: Collection[Column]) -> list[str]:
    return [_format_limit_table(*pair) for pair in zip(capacities.sources, [used, ()])]


def list_unused_columns(
    table: Table, indices: Collection[int | None], used: Collection[Column]
) -> list[str]:
    """Name the columns that are neither among `indices` nor named by `used`."""
    unused = table.get_nonempty_columns([*indices, *map(table.lookup_column, used)])
    return list(map(table.format_column, unused))


def _format_limit_table(source: LimitTable, used: Collection[Column]) -> str:
    table, unused = source.table, list_unused_columns(source.table, source.used_columns, used)
    values = table.format_columns([c for c in source.used_columns[1:] if c is not None])
    content = f"{values} by {table.format_column(source.name_column)}"
    summary = f"{table.file}: read {content if values else 'a list of posts'}"
    return f"{summary}; skipped {format_list(unused, 10)}" if unused else summary


def _format_description(loaded: LoadedTable) -> str:
    """Say in one line how the preference table was read."""
    table, schema, instance = loaded.table, loaded.schema, loaded.instance
    sheet = "" if schema.sheet is None else f", sheet {schema.sheet!r}"
    parts = [f"{table.file}{sheet}: read {_format_schema(schema, table)}"]
    if not table.header_row_count:
        parts.append("with no header")
    if lines := (upright := table.original or table).skipped.get(EXPLICIT):
        parts.append(f"without {upright.format_lines(*lines)}")
    applicants = format_count(len(instance.applicants), "applicant")
    if loaded.roster and loaded.roster.missing:
        applicants += f" ({len(loaded.roster.missing)} only on the roster)"
    return f"{', '.join(parts)}: {applicants}, {format_count(len(instance.posts), 'post')}"


def _format_schema(schema: TableSchema, table: Table) -> str:
    """Describe a schema, as in: choices by 'Name', in 'First', 'Second'."""
    applicant = " + ".join(map(table.format_column, schema.applicant_columns or ())) or "row number"
    values = "scores (highest best)" if schema.is_scored else "ranks (lowest best)"
    if schema.layout in EDGE_LAYOUTS:
        post, value = map(table.format_column, schema.columns)
        values = "words" if schema.scale else values
        parts = [
            f"{schema.layout} by {applicant}, of the posts in {post}, with {values} in {value}"
        ]
    else:
        content = {"choices": "choices", "list": "lists in order"}.get(schema.layout, values)
        columns = format_preference_columns(schema, table)
        parts = [f"{'ranks' if schema.scale else content} by {applicant}, in {columns}"]
    if schema.scale:
        parts.append(f"on the scale {' > '.join(map(repr, schema.scale))}")
    if schema.split:
        parts.append(f"{'split' if schema.layout == 'list' else 'tied'} at {schema.split!r}")
    if schema.min_score is not None:
        parts.append(f"acceptable from {schema.min_score}")
    if schema.veto_columns:
        parts.append(f"with vetoes in {table.format_columns(schema.veto_columns)}")
    if schema.transpose:
        parts.append("with a row for each post")
    return ", ".join(parts)


def format_preference_columns(schema: TableSchema, table: Table, max_items: int = 6) -> str:
    if len(set(schema.ranks)) == len(schema.columns):
        return table.format_columns(schema.columns, max_items)
    groups = filter(None, schema.group_columns_by_rank())
    return ", ".join(" or ".join(map(table.format_column, group)) for group in groups)
