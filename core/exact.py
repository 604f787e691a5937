"""Exact numbers, and JSON that keeps every digit of them."""

import math
from collections.abc import Iterable
from decimal import Context, Decimal
from fractions import Fraction

import simplejson

Number = int | Fraction
"""A size, load or bound. Only dividing by a speed gives one without a finite decimal form, such as 10/3."""

ROUNDED_DIGITS = 17
"""The significant digits written for a value that no decimal can hold."""


def simplest(value: Number) -> Number:
    """An int where the value is whole."""
    return value.numerator if value.denominator == 1 else value


def decimal_places(value: Number) -> int | None:
    """How many digits the value has after the point, or None if they never end."""
    denominator = value.denominator
    twos = (denominator & -denominator).bit_length() - 1
    fives, rest = 0, denominator >> twos
    while rest % 5 == 0:
        fives, rest = fives + 1, rest // 5
    return max(twos, fives) if rest == 1 else None


def to_decimal(value: Number) -> Decimal:
    """The same value, which is rounded only if no decimal can hold it."""
    places = decimal_places(value)
    if places is None:
        return Context(prec=ROUNDED_DIGITS).divide(Decimal(value.numerator), Decimal(value.denominator))
    return Decimal(f"{value.numerator * 10**places // value.denominator}e-{places}")


def number_text(value: Number) -> str:
    """The digits of `to_decimal`, with no exponent."""
    return format(to_decimal(value), "f")


def exact_text(value: Number) -> str:
    """Text that `Fraction` reads back unchanged: a decimal, or else a ratio such as 10/3."""
    return str(value) if decimal_places(value) is None else number_text(value)


def dumps(value: object, indent: int | None = None, *, ratios: bool = False) -> str:
    """JSON in ASCII. With `ratios`, a value that no decimal can hold is text such as "10/3", not rounded."""

    def encode(number: object) -> Decimal | str:
        if not isinstance(number, Fraction):
            raise TypeError(f"{type(number).__name__} is not JSON")
        return str(number) if ratios and decimal_places(number) is None else to_decimal(number)

    return simplejson.dumps(value, default=encode, indent=indent, allow_nan=False)


def common_divisor(values: Iterable[Number]) -> Number:
    """The greatest number of which all the values are whole multiples; 1 when all are 0."""
    distinct = set(values)
    scale = math.lcm(*{value.denominator for value in distinct})
    divisor = math.gcd(*[value.numerator * (scale // value.denominator) for value in distinct])
    return simplest(Fraction(divisor, scale)) or 1
