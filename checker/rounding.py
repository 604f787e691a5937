"""Compares a number in a result with its exact value, which JSON rounds if no decimal can hold it."""

from decimal import Context, Decimal
from fractions import Fraction
from functools import cache, cached_property

from tightspan.errors import VerificationError
from tightspan.exact import ROUNDED_DIGITS, Number, decimal_places, number_text
from tightspan.model import Columns

TOLERANCE = Fraction(1, 10**15)
"""No rounding may be further off than this share of the value."""


def stands_for(written: Number, exact: Number) -> bool:
    """Whether a number is the exact value, or a rounding of one that no decimal can hold."""
    if written == exact or decimal_places(exact) is not None:
        return written == exact
    error = abs(Fraction(written) - exact)
    return error <= TOLERANCE * exact and (
        error < _last_place(Fraction(written)) or written in _roundings(exact)
    )


def require_equal(what: str, written: Number, exact: Number) -> None:
    """Raise VerificationError unless the number stands for the exact value."""
    if not stands_for(written, exact):
        raise VerificationError(f"{what} is given as {number_text(written)}, but is {number_text(exact)}")


class Inequalities:
    """Checks inequalities between the times in one instance's result.

    Where possible loads lie closer together than 17 digits can show, rounding can carry a true figure past
    a limit that is a different number. Such a figure passes if the limit would round as far.
    """

    def __init__(self, instance: Columns) -> None:
        self.instance = instance
        self._next_makespan = cache(instance.next_makespan)

    def require_proven(self, what: str, written: Number, proven: Number, by: str = "") -> None:
        """Raise VerificationError unless a lower bound lies between 0 and the one that is proven."""
        if written < 0:
            raise VerificationError(f"{what} is {number_text(written)}, which is below 0")
        if written <= proven or stands_for(written, proven):
            return
        has_neighbour = self._is_rounded and self._next_makespan(proven * (1 - TOLERANCE)) < proven
        if not (has_neighbour and written in _roundings(proven)):
            raise VerificationError(
                f"{what} is {number_text(written)}, but only {number_text(proven)} is proven{by}"
            )

    def require_at_least(self, what: str, written: Number, least: Number, source: str) -> None:
        """Raise VerificationError if a number is below the least that it can be, which `source` names."""
        if written >= least or stands_for(written, least):
            return
        has_neighbour = self._is_rounded and self._next_makespan(least) <= least * (1 + TOLERANCE)
        if not (has_neighbour and written in _roundings(least)):
            raise VerificationError(
                f"{what} is {number_text(written)}, which is below {source}, {number_text(least)}"
            )

    def may_be_in_order(self, lower: Number, higher: Number) -> bool:
        """Whether two figures ascend, or may have done so before either was rounded."""
        return lower <= higher or (self._is_rounded and not _roundings(lower).isdisjoint(_roundings(higher)))

    @cached_property
    def _is_rounded(self) -> bool:
        """Whether some machine can have a load that no decimal can hold."""
        steps = (Fraction(self.instance.unit, speed) for speed in set(self.instance.speeds))
        return any(decimal_places(step) is None for step in steps)


def _roundings(value: Number) -> set[Fraction]:
    """The value to 17 digits, and what a JSON library that reads floats makes of either."""
    numerator, denominator = map(Decimal, value.as_integer_ratio())
    digits = Context(prec=ROUNDED_DIGITS).divide(numerator, denominator)
    floats = float(value), float(digits)
    return {Fraction(digits), *map(Fraction, floats), *(Fraction(repr(near)) for near in floats)}


def _last_place(value: Fraction) -> Number:
    """The worth of the last digit that is not 0; 0 for a value that no decimal can hold."""
    if (places := decimal_places(value)) != 0:
        return 0 if places is None else Fraction(1, 10**places)
    digits = str(value.numerator)
    return int(10 ** (len(digits) - len(digits.rstrip("0"))))
