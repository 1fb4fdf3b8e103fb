"""Validation and integer encoding of columns of labels and ranks."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from numbers import Number, Real
from typing import Any, Protocol

import numpy as np

from ..exceptions import InputError
from ..utils.arrays import IntArray
from .label_kernel import (
    encode_small_ranks,
    factorize_objects,
    factorize_small_integers,
    has_only_types,
)

type RankFunction = Callable[[Any, Any, dict[Any, Any]], Any]
type RankSpec = Hashable | RankFunction
type LocationFormatter = Callable[[int], str]
"""Describes the edge or node at an index of a column, for an error message."""

COMPLETE_TYPES = int, str, tuple, bool
"""Common types of labels that have no missing value such as NaN."""

# More distinct ranks than this are validated and sorted as an array instead of one by one.
_VECTORIZE_THRESHOLD = 100
# The dtype names that NumPy, pandas, polars and Arrow give to floats of under 64 bits.
_NARROW_FLOAT_DTYPES = frozendict(
    float32=np.float32, float=np.float32, float16=np.float16, halffloat=np.float16
)


class HasItems(Protocol):
    """A mapping or a pandas Series."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


class NumberArray(Sequence[Any]):
    """A sequence of Python numbers, backed by an int64 or float64 array.

    A matrix can have a million distinct costs. Converting them to a tuple and back would take as
    long as computing the matching.
    """

    def __init__(self, array: Any) -> None:
        self.array = array

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return tuple(self.array[index].tolist())
        return self.array.item(index)

    def __iter__(self) -> Iterator[Any]:
        numbers: list[Any] = self.array.tolist()
        return iter(numbers)


def to_python_scalar(value: Any) -> Any:
    """Convert a NumPy scalar to the equivalent Python object. Other values are unchanged."""
    return value.item() if isinstance(value, np.generic) else value


def extract_narrow_floats(column: Any) -> Any:
    """Return a float32 or float16 `column` as an array with NaN for missing values, else None."""
    dtype = getattr(column, "dtype", getattr(column, "type", ""))
    if isinstance(dtype, np.dtype) and dtype.kind != "f":  # str(dtype) is slow
        return None
    dtype_name = str(getattr(dtype, "subtype", dtype)).lower().removesuffix("[pyarrow]")
    if dtype_name not in _NARROW_FLOAT_DTYPES:
        return None
    if hasattr(column, "filled"):  # a masked array
        return column.filled(np.nan)
    if hasattr(column, "iloc"):
        return column.to_numpy(_NARROW_FLOAT_DTYPES[dtype_name], na_value=np.nan)
    return np.asarray(column, _NARROW_FLOAT_DTYPES[dtype_name])


def widen_floats(numbers: Any) -> Any:
    """Convert float32 or float16 `numbers` to float64 through their shortest decimal form.

    A plain cast would turn 0.1 into 0.10000000149, so that 0.1 + 0.2 would not tie with 0.3.
    """
    is_narrow = numbers.dtype.kind == "f" and numbers.itemsize < 8
    return numbers.astype(bytes).astype(float) if is_narrow else numbers


def is_missing(value: Any) -> bool:
    """Return True if `value` is None, NaN or ``pandas.NA``."""
    return value is None or (
        isinstance(value, Hashable) and to_python_scalar(value == value) is not True
    )


def is_finite_number(value: Any) -> bool:
    """Return True if `value` is a finite real number or Decimal."""
    if not isinstance(value, int | float | Real):
        # Recognizes a Decimal without importing its module, which is slow.
        return isinstance(value, Number) and getattr(value, "is_finite", bool)() is True
    # math.isfinite would overflow on a large int.
    return bool(abs(value) < math.inf)  # type: ignore[operator]


def find_first_missing(values: list[Any]) -> int | None:
    """Return the index of the first missing value, or None."""
    if has_only_types(values, COMPLETE_TYPES):
        return None
    return next((index for index, value in enumerate(values) if is_missing(value)), None)


def factorize(column: Iterable[Any]) -> tuple[list[Any], IntArray]:
    """Return the distinct values in order of first occurrence, and the code of each entry."""
    if not isinstance(column, np.ndarray):
        return factorize_objects(list(column))
    if column.dtype.kind not in "iuf":
        return factorize_objects(column.tolist())
    encoding = None if column.dtype.kind == "f" else factorize_small_integers(column)
    if encoding is None:
        encoding = factorize_small_integers(np.unique(column, return_inverse=True)[1])
        assert encoding is not None
    first_index, codes = encoding
    return column.take(first_index).tolist(), codes


def encode_ranks(
    get_column: Callable[[], Iterable[Any]],
    format_location: LocationFormatter,
    attribute: Hashable = "rank",
    suggest_fix: Callable[[], str] = str,
) -> tuple[Sequence[Any], IntArray]:
    """Return the distinct ranks in ascending order, and the index of each edge's rank.

    Ranks are compared as Python numbers, so large integers stay distinct. `get_column` is called
    a second time only to locate an invalid rank. `suggest_fix` returns a suffix for the error on a
    missing rank.
    """
    column = get_column()
    if isinstance(column, list):
        encoding = encode_small_ranks(column, _VECTORIZE_THRESHOLD + len(column))
    elif isinstance(column, np.ndarray) and column.dtype.kind in "iu":
        encoding = encode_small_ranks(column, _VECTORIZE_THRESHOLD - 1)
    else:
        encoding = None
    if encoding is not None:
        return encoding
    if isinstance(column, list) and _are_mostly_distinct_floats(column):
        column = np.array(column)
    if isinstance(column, np.ndarray) and _is_high_cardinality(column):
        return _encode_rank_array(column)
    try:
        values, codes = factorize(column)
        if {np.float32, np.float16} & set(map(type, values)):
            # A float32 and a float with the same decimal form are one rank.
            values, merged_codes = factorize(
                widen_floats(value) if isinstance(value, np.floating) else value for value in values
            )
            codes = merged_codes.take(codes)
        if len(values) > _VECTORIZE_THRESHOLD and (array := _to_exact_array(values)) is not None:
            order = array.argsort()
            return tuple(array[order].tolist()), order.argsort().astype(np.int32).take(codes)
        values = list(map(to_python_scalar, values))
        is_valid = all(map(is_finite_number, values))
    except TypeError:  # an unhashable rank
        is_valid = False
    if not is_valid:
        _validate_each_rank(get_column(), format_location, attribute, suggest_fix)
    order = sorted(range(len(values)), key=values.__getitem__)
    rank_index_by_code = np.empty(len(values), np.int32)
    rank_index_by_code[order] = np.arange(len(values))
    return tuple(map(values.__getitem__, order)), rank_index_by_code.take(codes)


def _validate_each_rank(
    column: Iterable[Any],
    format_location: LocationFormatter,
    attribute: Hashable,
    suggest_fix: Callable[[], str],
) -> None:
    for edge, value in enumerate(map(to_python_scalar, column)):
        if value is None:
            suffix = "" if attribute == "rank" else f" in the attribute {attribute!r}"
            raise InputError(f"{format_location(edge)} has no rank{suffix}{suggest_fix()}")
        if not is_finite_number(value):
            raise InputError(
                f"{format_location(edge)} has the rank {value!r}; a rank must be a finite number"
            )


def _are_mostly_distinct_floats(ranks: list[Any]) -> bool:
    """Return True if all `ranks` are floats, and a sample suggests that sorting beats hashing."""
    sample = ranks[:_VECTORIZE_THRESHOLD]
    return has_only_types(ranks, (float,)) and 2 * len(set(sample)) > _VECTORIZE_THRESHOLD


def _is_high_cardinality(ranks: Any) -> bool:
    """Return True for finite floats and for large integers, which are likely mostly distinct."""
    if ranks.dtype.kind == "f":
        return bool(np.isfinite(ranks).all())
    if ranks.dtype.kind not in "iu":
        return False
    sample_max = int(ranks[:_VECTORIZE_THRESHOLD].max(initial=0))
    return sample_max > _VECTORIZE_THRESHOLD + len(ranks) // 64


def _encode_rank_array(ranks: Any) -> tuple[Sequence[Any], IntArray]:
    """Vectorized `encode_ranks`. Integers in a short range use a counting sort."""
    is_non_negative = ranks.dtype.kind == "i" and ranks.min() >= 0
    if is_non_negative and (max_rank := int(ranks.max())) < 4 * len(ranks):
        is_present = np.zeros(max_rank + 1, bool)
        is_present[ranks] = True
        distinct = np.flatnonzero(is_present)
        rank_index = is_present.cumsum(dtype=np.int32)[ranks] - 1
    else:
        distinct, rank_index = np.unique(ranks, return_inverse=True)
        distinct, rank_index = widen_floats(distinct), rank_index.astype(np.int32)
    if len(distinct) > _VECTORIZE_THRESHOLD and distinct.dtype in (np.int64, np.float64):
        return NumberArray(distinct), rank_index
    return tuple(distinct.tolist()), rank_index


def _to_exact_array(values: list[Any]) -> Any:
    """Return `values` as an array if all are finite floats or all are int64, else None."""
    types = set(map(type, values))
    array = np.array(values) if types in ({int}, {float}) else np.zeros(0, object)
    is_exact = array.dtype.kind == ("i" if int in types else "f")
    return array if is_exact and np.isfinite(array).all() else None


def to_dict(mapping: Any, name: str) -> dict[Any, Any]:
    """Convert the argument `name`, which has ``items()``, to a dict.

    A pandas Series may repeat a label, but not with different values.
    """
    if isinstance(mapping, dict):
        return mapping
    result: dict[Any, Any] = {}
    narrow_floats = extract_narrow_floats(mapping)  # items() would cast these to float64
    items = mapping.items() if narrow_floats is None else zip(mapping.index, narrow_floats)
    for label, value in items:
        previous = result.setdefault(label, value)
        if previous is not value and repr(previous) != repr(value):
            raise InputError(f"{name} gives {label!r} two values, {previous!r} and {value!r}")
    return result


def encode_pairs(applicant_index: IntArray, post_index: IntArray) -> IntArray:
    """Pack each pair of 32-bit indices into one int64 key."""
    return applicant_index.astype(np.int64) << 32 | post_index


def find_duplicate_pair(applicant_index: IntArray, post_index: IntArray) -> tuple[int, int] | None:
    """Return the indices of two equal pairs, or None if all pairs are distinct."""
    keys = encode_pairs(applicant_index, post_index)
    keys.sort()
    duplicate_keys = keys[1:][keys[1:] == keys[:-1]]
    if not len(duplicate_keys):
        return None
    indices = np.flatnonzero(encode_pairs(applicant_index, post_index) == duplicate_keys[0])
    return int(indices[0]), int(indices[1])
