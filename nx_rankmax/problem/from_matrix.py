"""A vectorized reader for matrices with one row per applicant and one column per post."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence, Set
from decimal import Decimal
from functools import partial
from itertools import chain
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from ..exceptions import InputError
from ..utils.arrays import BoolArray, IntArray, find_first_true
from ..utils.text import format_count
from .bounds import DEFAULT_QUOTA
from .columns import (
    LocationFormatter,
    encode_ranks,
    extract_narrow_floats,
    is_missing,
    to_python_scalar,
)
from .cost_matrix import CostMatrix, MatrixProblem, is_dense
from .data import ProblemData
from .frames import Frame, contains_text, to_decimal_list, to_frame, to_list
from .from_lists import BoundsSpec, GroupsSpec, build_problem, encode_labels

type _Array = np.ndarray[tuple[Any, ...], np.dtype[Any]]

# A float64 represents every integer of smaller magnitude exactly.
_MAX_EXACT_FLOAT_INTEGER = 2**53
_NUMERIC_TEXT = re.compile(r"[-+.\de]+|nan|-?inf")


class _Cells(NamedTuple):
    """The stored, unmasked cells of a matrix in coordinate format and row-major order."""

    rows: IntArray
    columns: IntArray
    values: _Array


def read_matrix(
    matrix: Any,
    maximize: bool,
    applicants: Iterable[Any] | None,
    posts: Iterable[Any] | None,
    capacity: BoundsSpec,
    quota: BoundsSpec,
    groups: GroupsSpec | None,
) -> ProblemData:
    """Implement `Instance.from_matrix`."""
    if not isinstance(maximize, bool | np.bool_):
        raise InputError(f"maximize is {maximize!r}; it must be True or False")
    row_labels = column_labels = None
    if _is_homogeneous_pandas_frame(matrix):
        matrix, row_labels, column_labels = matrix.to_numpy(), matrix.index, matrix.columns
    elif (frame := to_frame(matrix)) is not None:
        matrix, row_labels, column_labels = _read_frame(matrix, frame)
        if frame.has_stale_index and row_labels is None and applicants is None:
            raise InputError(
                "the Arrow table was sliced or filtered after its conversion from pandas, so its "
                "stored index no longer matches its rows. Convert it with preserve_index=True, "
                "or pass applicants"
            )
    is_sparse = hasattr(matrix, "tocoo")
    if not is_sparse:
        matrix = np.asanyarray(matrix) if hasattr(matrix, "__array__") else _stack_rows(matrix)
    row_count, column_count = _get_shape(matrix)
    applicants = _resolve_labels("applicants", applicants, row_labels, row_count, "row")
    posts = _resolve_labels("posts", posts, column_labels, column_count, "column")
    _reject_positional_bounds("capacity", capacity, "posts", len(posts))
    _reject_positional_bounds("quota", quota, "applicants", len(applicants))
    arguments = maximize, applicants, posts, capacity, quota, groups
    if is_sparse:
        return _build_from_cells(_read_sparse(matrix), *arguments)
    is_one_to_one = groups is None and _is_one(capacity) and _is_one(quota)
    if not is_one_to_one or (cost_matrix := _copy_cost_matrix(matrix, bool(maximize))) is None:
        return _build_from_cells(_read_dense(matrix), *arguments)
    build_sparse_problem = partial(_build_from_cost_matrix, cost_matrix, *arguments)
    return MatrixProblem.from_matrix(
        cost_matrix, applicants, posts, quota is not DEFAULT_QUOTA, build_sparse_problem
    )


def _is_one(bounds: BoundsSpec) -> bool:
    return bounds is DEFAULT_QUOTA or (isinstance(bounds, int | np.integer) and bounds == 1)


def _copy_cost_matrix(matrix: _Array, maximize: bool) -> CostMatrix | None:
    """Return a copy of a valid and dense `matrix` of machine numbers, else None."""
    is_plain_array = type(matrix) is np.ndarray
    is_object_array = is_plain_array and matrix.dtype.kind == "O"
    if is_object_array and set(map(type, matrix.flat)) in ({int}, {float}):
        matrix = _to_native_dtype(matrix.ravel()).reshape(matrix.shape)
    is_integral = np.can_cast(matrix.dtype, np.int64)
    if not matrix.size or not (is_integral or matrix.dtype in (np.float32, np.float64)):
        return None
    values = np.array(matrix, np.int64 if is_integral else None, order="C")
    is_edge = None if is_integral else np.isfinite(values)
    if is_edge is not None and is_edge.all():
        is_edge = None
    elif is_edge is not None and (values == (math.inf if maximize else -math.inf)).any():
        return None
    if not is_plain_array and np.ma.is_masked(matrix):
        is_unmasked = ~np.ma.getmaskarray(matrix)
        is_edge = is_unmasked if is_edge is None else is_edge & is_unmasked
    if is_edge is not None and not is_dense(int(np.count_nonzero(is_edge)), values.size):
        return None
    return CostMatrix(values, is_edge, maximize)


def _build_from_cost_matrix(matrix: CostMatrix, *arguments: Any) -> ProblemData:
    return _build_from_cells(_select_cells(matrix.values, matrix.is_edge), *arguments)


def _build_from_cells(
    cells: _Cells,
    maximize: bool,
    applicants: Sequence[Any],
    posts: Sequence[Any],
    capacity: BoundsSpec,
    quota: BoundsSpec,
    groups: GroupsSpec | None,
) -> ProblemData:
    """Validate `cells`, encode their values as ranks, and build the network."""
    rows, columns, values = cells

    def format_cell(cell: int) -> str:
        return f"the cell in row {applicants[rows[cell]]!r}, column {posts[columns[cell]]!r}"

    if values.dtype.kind not in "biu":
        is_edge = _find_edge_cells(values, maximize, format_cell)
        if not is_edge.all():
            rows, columns, values = rows[is_edge], columns[is_edge], values[is_edge]
    values = _to_native_dtype(values)
    if not maximize:
        return build_problem(applicants, posts, rows, columns, values, capacity, quota, groups)
    scores, score_index = encode_ranks(lambda: values, format_cell)
    ranks = len(scores) - score_index
    return build_problem(
        applicants, posts, rows, columns, ranks, capacity, quota, groups, scores[::-1]
    )


def _get_shape(matrix: Any) -> tuple[int, int]:
    if len(matrix.shape) != 2:
        raise InputError(
            f"the matrix has the shape {matrix.shape}; it must have two dimensions, "
            "with a row for each applicant and a column for each post"
        )
    return matrix.shape[0], matrix.shape[1]


def _read_sparse(matrix: Any) -> _Cells:
    try:
        # SciPy lets users overwrite the index arrays, and does not check them in a conversion.
        copy = matrix.copy()
        if hasattr(copy, "check_format"):
            copy.check_format()
        coo = copy.tocoo()
    except ValueError as error:
        raise InputError(f"the sparse matrix is corrupt: {error}") from None
    _reject_padding_zeros(matrix, coo)
    coo = coo.tocsr().tocoo()  # sums duplicate entries, as SciPy defines them
    return _Cells(coo.row.astype(np.int32), coo.col.astype(np.int32), coo.data)


def _reject_padding_zeros(matrix: Any, coo: Any) -> None:
    """Raise InputError if a BSR or DIA matrix stores zeros, which may be padding or values."""
    sparse_format = getattr(matrix, "format", None)
    if sparse_format == "bsr" and matrix.blocksize != (1, 1) and not coo.data.all():
        raise InputError(
            "the BSR matrix stores zeros, which may only pad its blocks. If they are edges of "
            "value 0, pass matrix.tocsr(). If they are not edges, call eliminate_zeros() on that"
        )
    if sparse_format == "dia" and (zero_count := matrix.nnz - coo.nnz):
        raise InputError(
            f"the DIA matrix stores {format_count(zero_count, 'zero')} on its diagonals, and that "
            "format cannot distinguish a value of 0 from padding. If any is an edge, build the "
            "matrix as COO or CSR. If none is, pass matrix.tocsr()"
        )


def _is_homogeneous_pandas_frame(matrix: Any) -> bool:
    """Return True for a pandas DataFrame whose columns all have the same NumPy dtype."""
    dtypes = set(matrix.dtypes) if hasattr(matrix, "iloc") and matrix.ndim == 2 else ()
    return len(dtypes) == 1 and all(isinstance(dtype, np.dtype) for dtype in dtypes)


def _read_frame(table: Any, frame: Frame) -> tuple[_Array, Any, Any]:
    """Return the cells of a data frame, its row labels (or None) and its column labels."""
    row_labels, column_labels, columns = None, frame.headers, frame.columns
    if hasattr(table, "iloc"):
        _reject_zero_fill_value(frame)
        row_labels, column_labels = table.index, table.columns
    elif columns and contains_text(columns[0]) and not frame.get_label_levels():
        row_labels, column_labels, columns = columns[0], column_labels[1:], columns[1:]
    elif frame.index_levels:
        levels = [to_list(level) for _, level in frame.index_levels]
        row_labels = list(zip(*levels)) if len(levels) > 1 else levels[0]
    return _stack_columns(columns, len(table)), row_labels, column_labels


def _reject_zero_fill_value(frame: Frame) -> None:
    for header, column in zip(frame.headers, frame.columns):
        fill_value = getattr(column.dtype, "fill_value", None)
        if not is_missing(fill_value) and fill_value == 0 and column.sparse.npoints < len(column):
            raise InputError(
                f"the sparse column {header!r} has the fill value 0. If those cells are edges of "
                "value 0, pass df.sparse.to_dense(). If no 0 is an edge, add .replace(0, math.nan)"
            )


def _stack_columns(columns: list[Any], row_count: int) -> _Array:
    arrays = list(map(extract_narrow_floats, columns))
    if columns and all(array is not None and array.dtype == arrays[0].dtype for array in arrays):
        return np.stack(arrays, axis=1)
    # Promoting mixed or nullable columns to a common dtype would round large integers.
    cells = chain.from_iterable(map(to_decimal_list, columns))
    return np.fromiter(cells, object, row_count * len(columns)).reshape(len(columns), row_count).T


def _read_dense(matrix: _Array) -> _Cells:
    mask = np.ma.getmask(matrix)
    return _select_cells(np.asarray(matrix), None if mask is np.ma.nomask else np.asarray(~mask))


def _select_cells(values: _Array, is_selected: BoolArray | None) -> _Cells:
    selection = slice(None) if is_selected is None else is_selected.ravel()
    rows, columns = (indices.ravel()[selection] for indices in np.indices(values.shape, np.int32))
    return _Cells(rows, columns, values.ravel()[selection])


def _stack_rows(matrix: Any) -> _Array:
    """Convert nested lists to an object array, so that no value is rounded."""
    if not _is_list_like(matrix):
        raise InputError(
            "the matrix must be an array, a DataFrame, a SciPy sparse array or a list of rows, "
            f"not a {type(matrix).__name__}"
        )
    rows: list[list[Any]] = []
    for index, row in enumerate(matrix):
        if not _is_list_like(row):
            raise InputError(f"row {index} of the matrix is {row!r}; it must be a list of cells")
        rows.append(to_decimal_list(row))
        if len(rows[-1]) != len(rows[0]):
            raise InputError(
                f"row {index} of the matrix has {format_count(len(rows[-1]), 'cell')}, and row 0 "
                f"has {len(rows[0])}; write None where there is no edge"
            )
    shape = len(rows), len(rows[0]) if rows else 0
    return np.fromiter(chain.from_iterable(rows), object, math.prod(shape)).reshape(shape)


def _is_list_like(value: Any) -> bool:
    if isinstance(value, str | bytes | Set | Mapping):
        return False
    return isinstance(value, Iterable) and getattr(value, "ndim", 1) == 1


def _resolve_labels(
    name: str, explicit_labels: Any, frame_labels: Any, size: int, axis: str
) -> Sequence[Any]:
    """Return the labels of one axis: the argument `name`, else the frame's, else the indices."""
    if explicit_labels is not None:
        labels, codes = encode_labels(name, explicit_labels)
    elif frame_labels is not None:
        labels, codes = encode_labels("the index" if axis == "row" else "the header", frame_labels)
    else:
        return range(size)
    if len(codes) != size:
        raise InputError(
            f"{name} has {format_count(len(codes), 'label')}, "
            f"and the matrix has {format_count(size, axis)}"
        )
    if (second := find_first_true(codes != np.arange(size))) is not None:
        first = codes[second]
        raise InputError(f"{axis}s {first} and {second} have the same label, {labels[first]!r}")
    if explicit_labels is not None and frame_labels is not None:
        frame_labels = to_list(frame_labels)
        if frame_labels not in (labels, list(range(size))) and set(frame_labels) == set(labels):
            raise InputError(
                f"{name} is a permutation of the DataFrame's labels, and would rename its {axis}s. "
                f"Omit {name}; to reorder the {axis}s, use DataFrame.reindex"
            )
    return labels


def _reject_positional_bounds(name: str, bounds: Any, side: str, size: int) -> None:
    """Raise InputError for a list or array of bounds with one entry per row or column."""
    is_sequence = isinstance(bounds, list) or (isinstance(bounds, np.ndarray) and bounds.ndim > 0)
    if is_sequence and len(bounds) == size:
        raise InputError(
            f"{name} must be an integer, a tuple (minimum, maximum) or a mapping; "
            f"to give each of the {side} its own, pass dict(zip({side}, {name}))"
        )


def _find_edge_cells(values: _Array, maximize: bool, format_cell: LocationFormatter) -> BoolArray:
    """Return the mask of finite numbers. Other cells must be missing or infinitely bad."""
    is_edge = np.ones(len(values), bool)
    if values.dtype.kind == "O":
        is_edge = _find_numeric_cells(values, format_cell)
    elif values.dtype.kind not in "biuf" and len(values):
        raise _build_non_numeric_error(values, is_edge, format_cell)
    worst = -math.inf if maximize else math.inf
    numbers = values[is_edge]
    if (index := find_first_true(numbers == -worst)) is not None:
        raise InputError(
            f"{format_cell(int(np.flatnonzero(is_edge)[index]))} is {-worst}, which is better than "
            f"any number. With maximize={maximize}, write {worst} or NaN for no edge; "
            "to force a pair, use Require"
        )
    is_edge[is_edge] = (numbers == numbers) & (numbers != worst)
    return is_edge


def _find_numeric_cells(values: _Array, format_cell: LocationFormatter) -> BoolArray:
    """Return the mask of numbers in an object array, testing each distinct type once."""
    example_by_type = dict(zip(map(type, values), values))
    other_types = {cls for cls in example_by_type if not issubclass(cls, Real | Decimal | np.bool_)}
    # None, pandas.NA and the masked constant are singletons, so one example decides for the type.
    invalid_types = {cls for cls in other_types if not is_missing(example_by_type[cls])}
    invalid_types.discard(type(np.ma.masked))
    if invalid_types:
        raise _build_non_numeric_error(values, _match_types(values, invalid_types), format_cell)
    return ~_match_types(values, other_types)


def _match_types(values: _Array, types: Set[type]) -> BoolArray:
    return np.fromiter(map(types.__contains__, map(type, values)), bool, len(values))


def _build_non_numeric_error(
    values: _Array, is_invalid: BoolArray, format_cell: LocationFormatter
) -> InputError:
    # One string among numbers often converts the whole column to text, so report that string.
    cells = np.flatnonzero(is_invalid).tolist()
    cell = next((i for i in cells if not _NUMERIC_TEXT.fullmatch(str(values[i]))), cells[0])
    return InputError(
        f"{format_cell(cell)} is {to_python_scalar(values[cell])!r}; the matrix must hold numbers, "
        "with NaN or None for no edge. Labels belong in a DataFrame's index and header, or in "
        "applicants and posts"
    )


def _to_native_dtype(values: _Array) -> _Array:
    """Convert finite numbers to int64 or float64 if that is lossless, for faster sorting."""
    if values.dtype.kind != "O":
        return values.view(np.uint8) if values.dtype.kind == "b" else values
    types = set(map(type, values))
    if all(issubclass(cls, Integral | float) for cls in types):
        integers = values[_match_types(values, {cls for cls in types if issubclass(cls, Integral)})]
        is_integral = len(integers) == len(values)
        dtype, bound = (np.int64, 2**63) if is_integral else (float, _MAX_EXACT_FLOAT_INTEGER)
        if -bound <= int(integers.min(initial=0)) and int(integers.max(initial=0)) < bound:
            return values.astype(dtype)
    return values
