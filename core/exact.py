"""Exact numbers, and JSON that keeps every digit of them."""

from decimal import Decimal
from fractions import Fraction

import simplejson

Number = int | Fraction
"""A size, load or bound. It always has a finite decimal form."""


def simplest(value: Number) -> Number:
    """An int where the value is whole."""
    return value.numerator if value.denominator == 1 else value


def to_decimal(value: Number) -> Decimal:
    """The same value, unrounded."""
    denominator = value.denominator
    twos = (denominator & -denominator).bit_length() - 1
    fives, rest = 0, denominator >> twos
    while rest % 5 == 0:
        fives, rest = fives + 1, rest // 5
    if rest != 1:
        raise ValueError(f"{value} has no finite decimal form")
    places = max(twos, fives)
    return Decimal(f"{value.numerator * 10**places // denominator}e-{places}")


def number_text(value: Number) -> str:
    """Every digit, with no exponent."""
    return format(to_decimal(value), "f")


def dumps(value: object, indent: int | None = None) -> str:
    """JSON in ASCII, with fractions written as exact decimals."""
    return simplejson.dumps(value, default=_encode, indent=indent, allow_nan=False)


def _encode(value: object) -> Decimal:
    if isinstance(value, Fraction):
        return to_decimal(value)
    raise TypeError(f"{type(value).__name__} is not JSON")
