"""Validators for scalar options."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

from ..exceptions import InputError
from .text import format_list


def validate_choice(name: str, value: object, allowed: Collection[str]) -> None:
    """Raise InputError unless the option `name` has one of the `allowed` values."""
    if not isinstance(value, str) or value not in allowed:
        choices = format_list(allowed, None, formatter=repr)
        raise InputError(f"unknown {name} {value!r}; use one of {choices}")


def validate_integer(name: str, value: Any, minimum: int) -> int:
    """Return `value` as an int, if it is an integer of at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise InputError(f"{name} is {value!r}; it must be an integer, {minimum} or more")
    return int(value)


def validate_positive(name: str, value: Any, upper_bound: float = math.inf) -> float:
    """Return `value` as a float, if it lies in the open interval from 0 to `upper_bound`."""
    if not _is_real(value) or not 0 < float(value) < upper_bound:
        expected = (
            "a finite number above 0" if upper_bound == math.inf else f"between 0 and {upper_bound}"
        )
        raise InputError(f"{name} is {value!r}; it must be {expected}")
    return float(value)


def validate_time_limit(seconds: Any) -> float:
    """Return `seconds` as a float, if it is a non-negative number. Infinity is allowed."""
    if not _is_real(seconds) or not float(seconds) >= 0:
        raise InputError(f"time_limit is {seconds!r}; it must be a number of seconds")
    return float(seconds)


def _is_real(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
