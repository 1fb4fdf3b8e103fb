"""A uniform view of data frames. No data frame library is imported."""

from typing import Any, NamedTuple

lazy import narwhals as nw

from ..exceptions import InputError
from .columns import extract_narrow_floats, widen_floats

_TEXT_SAMPLE_SIZE = 100


class Frame(NamedTuple):
    """The headers, columns and index of a data frame."""

    headers: list[Any]
    columns: list[Any]
    """Each column in its library's native type, such as a pandas Series."""
    index_levels: list[tuple[Any, Any]]
    """The name (or None) and the column of each level of the index."""
    has_stale_index: bool = False
    """True if the frame had row labels that no longer correspond to its rows."""

    def get_label_levels(self) -> list[tuple[Any, Any]]:
        """Return the index levels that are named or contain text. The others are row numbers."""
        return [
            (name, level)
            for name, level in self.index_levels
            if name not in self.headers and (name is not None or contains_text(level))
        ]


def to_frame(table: Any) -> Frame | None:
    """Return a view of `table`, or None if it is not a data frame.

    narwhals reads all libraries but pandas and Arrow. For those two it would reject duplicate
    headers, which forms often have, and it neither accepts a RecordBatch nor restores the pandas
    index that an Arrow table stores in its metadata.
    """
    if not hasattr(type(table), "columns"):
        return None
    if hasattr(getattr(table, "index", None), "get_level_values"):
        return _read_pandas_frame(table)
    if hasattr(table, "column_names") and hasattr(table, "schema"):
        return _read_arrow_table(table)
    frame = nw.from_native(table, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        raise InputError(
            f"the {type(table).__name__} is lazy and has no rows yet; "
            "materialize it first, for example with collect()"
        )
    if not isinstance(frame, nw.DataFrame):
        return None
    return Frame(frame.columns, [column.to_native() for column in frame.iter_columns()], [])


def _read_pandas_frame(table: Any) -> Frame:
    levels = map(table.index.get_level_values, range(table.index.nlevels))
    columns = [column for _, column in table.items()]
    return Frame(list(table.columns), columns, list(zip(table.index.names, levels)))


def _read_arrow_table(table: Any) -> Frame:
    """Read a Table or RecordBatch, restoring the index if it was converted from pandas.

    The metadata describes each index level by a column name, or by the bounds of a RangeIndex.
    """
    descriptors = (table.schema.pandas_metadata or {}).get("index_columns", ())
    frame = Frame([], [], [])
    for name, column in zip(table.column_names, table.columns):
        if name in descriptors:
            level_name = None if name.startswith("__index_level_") else name
            frame.index_levels.append((level_name, column))
        else:
            frame.headers.append(name)
            frame.columns.append(column)
    for descriptor in descriptors:
        if isinstance(descriptor, dict):
            labels = range(descriptor["start"], descriptor["stop"], descriptor["step"])
            if descriptor["name"] is None and labels == range(len(labels)):
                continue  # the default index
            if len(labels) != len(table):  # sliced or filtered after the conversion
                return frame._replace(has_stale_index=True)
            frame.index_levels.append((descriptor["name"], labels))
    return frame


def to_list(column: Any) -> list[Any]:
    """Return the cells of `column` as Python objects, without rounding integers to floats."""
    for method in "to_pylist", "to_list", "tolist":
        if hasattr(column, method):
            return list(getattr(column, method)())
    return list(column)


def to_decimal_list(column: Any) -> list[Any]:
    """Like `to_list`, but a float32 whose shortest decimal form is 0.1 becomes the float 0.1."""
    narrow_floats = extract_narrow_floats(column)
    return to_list(column if narrow_floats is None else widen_floats(narrow_floats))


def contains_text(column: Any) -> bool:
    """Return True if any of the leading cells of `column` is a string."""
    return any(isinstance(value, str) for value in to_list(column[:_TEXT_SAMPLE_SIZE]))
