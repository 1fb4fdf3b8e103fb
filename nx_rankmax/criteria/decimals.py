"""Exact arithmetic on the user's costs, in which a float counts as its shortest decimal."""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Any

_MIN_PRECISION = 28


def to_fraction(number: Any) -> Fraction:
    return Fraction(repr(number)) if isinstance(number, float) else Fraction(number)


def sum_exactly(numbers: Iterable[Any]) -> Fraction:
    counts = Counter(numbers)
    return sum((to_fraction(number) * count for number, count in counts.items()), Fraction())


def format_decimal(value: Fraction) -> str:
    """Return `value` with enough digits to distinguish any two different sums of decimals."""
    with localcontext(prec=_MIN_PRECISION + (value.numerator * value.denominator).bit_length()):
        return f"{Decimal(value.numerator) / value.denominator:f}"
