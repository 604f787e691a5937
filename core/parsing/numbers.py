"""Exact, bounded numbers from text and from Python values."""

import re
from collections.abc import Sequence
from contextlib import suppress
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal, InvalidOperation, Rounded, Subnormal
from fractions import Fraction
from functools import cache, reduce
from itertools import repeat
from numbers import Integral, Real
from typing import Any

from tightspan.errors import InputError
from tightspan.exact import Number
from tightspan.limits import MAX_DIGITS
from tightspan.parsing.problems import BadValueError, show

Ratio = tuple[int, int]
"""Numerator and denominator in lowest terms: much cheaper to make than a Fraction."""

_DECIMAL = re.compile(r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|inf(?:inity)?|nan)", re.IGNORECASE)
_CLOCK = re.compile(r"(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]\d):([0-5]\d(?:[.,]\d{1,30})?)")
_SHORT_CLOCK = re.compile(r"\d+:\d\d(?:[.,]\d+)?")
# Parsing must not depend on the traps of the caller's decimal context.
_STRICT = Context(MAX_PREC, Emin=MIN_EMIN, Emax=MAX_EMAX, traps=[InvalidOperation, Rounded])
_PLAINLY_WITHIN_LIMITS = Context(
    MAX_DIGITS // 2, Emin=-MAX_DIGITS // 2, Emax=MAX_DIGITS - 1, traps=[InvalidOperation, Rounded, Subnormal]
)

parse_decimal = _STRICT.create_decimal
"""A numeral as written, which may be far too large to expand. Past any bounds, it raises ArithmeticError."""


def parse_number(value: object) -> Number:
    """The exact value of a number or its text. A float counts as its repr, and h:mm:ss as seconds."""
    try:
        return as_number(to_ratio(value))
    except BadValueError as fault:
        raise InputError(f"{show(value)} {fault}") from None


def as_number(ratio: Ratio) -> Number:
    """An int where the ratio is whole, else a Fraction."""
    return ratio[0] if ratio[1] == 1 else Fraction(*ratio)


def to_ratio(value: object, digits: int = MAX_DIGITS) -> Ratio:
    """Raises BadValueError unless the value is a decimal with at most `digits` on each side of its point."""
    numerator, denominator = (value, 1) if type(value) is int else _unbounded(value, digits)
    power = _power_of_ten(digits)
    if abs(numerator) >= power * denominator:
        raise _too_long(digits)
    if denominator > 1 and power % denominator:
        raise BadValueError(f"needs more than the limit of {digits} digits after the point; round it")
    return numerator, denominator


def to_ratios(values: Sequence[Any]) -> list[Ratio]:
    """`to_ratio` of each value. The numbers of parsed JSON are checked all at once, which is much quicker."""
    if {*map(type, values)} <= {int, Decimal}:
        with suppress(ArithmeticError, ValueError):
            return list(map(Decimal.as_integer_ratio, map(_PLAINLY_WITHIN_LIMITS.plus, values)))
    return list(map(to_ratio, values))


def over_one_denominator(values: Sequence[Any]) -> tuple[list[int], int]:
    """Integers and decimals, as multiples of one power of ten.

    Raises ArithmeticError, TypeError or ValueError unless they are plainly within the limits, and at least 0.
    """
    types = {*map(type, values)}
    if not types <= {int, Decimal} or min(values) < 0:
        raise ValueError("not all are sizes")
    if types == {int} and max(values) < _power_of_ten(MAX_DIGITS):
        return list(values), 1
    context = _PLAINLY_WITHIN_LIMITS
    # An exact sum has the places of the value that has most, and is as large as any.
    places = max(-int(reduce(context.add, values, Decimal(0)).as_tuple().exponent), 0)
    return list(map(int, map(context.scaleb, values, repeat(Decimal(places))))), 10**places


def is_clock(text: str) -> bool:
    """Whether the text is a time such as 1:30:00."""
    return _CLOCK.fullmatch(text) is not None


def _unbounded(value: object, digits: int) -> Ratio:
    if isinstance(value, Decimal):
        return _from_decimal(value, digits)
    if isinstance(value, str):
        return _from_text(value.strip(), digits)
    if isinstance(value, Fraction):
        return value.as_integer_ratio()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise BadValueError("is not a number; give one such as 12 or 4.5")
    return (int(value), 1) if isinstance(value, Integral) else _from_text(str(value), digits)


def _from_text(text: str, digits: int) -> Ratio:
    if text.isdecimal() and len(text) <= digits:
        return int(text), 1
    if _DECIMAL.fullmatch(text):
        try:
            return _from_decimal(parse_decimal(text), digits)
        except ArithmeticError:
            raise _too_long(digits) from None
    if clock := _CLOCK.fullmatch(text):
        minutes = (int(clock[1] or 0) * 24 + int(clock[2])) * 60 + int(clock[3])
        numerator, denominator = Decimal(clock[4].replace(",", ".")).as_integer_ratio()
        return minutes * 60 * denominator + numerator, denominator
    if _SHORT_CLOCK.fullmatch(text):
        raise BadValueError("could be h:mm or m:ss; write it as h:mm:ss")
    raise BadValueError("is not a number; write one such as 12, 4.5 or 1:30:00")


def _from_decimal(value: Decimal, digits: int) -> Ratio:
    if not value.is_finite():
        raise BadValueError("is not finite; give a number such as 12 or 4.5")
    if not value:
        return 0, 1
    # Expanding comes last: 1e999999999 is short to write, but takes minutes to turn into an integer.
    if abs(value.adjusted()) > digits or len(str(value)) > 4 * digits:
        raise _too_long(digits)
    return value.as_integer_ratio()


def _too_long(digits: int) -> BadValueError:
    return BadValueError(
        f"needs more than the limit of {digits} digits on one side of the point; round it or change its unit"
    )


@cache
def _power_of_ten(digits: int) -> int:
    return int(10**digits)
