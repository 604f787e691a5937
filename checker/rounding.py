"""Compares a number in a result with its exact value, which JSON rounds if no decimal can hold it."""

from fractions import Fraction

from tightspan.errors import VerificationError
from tightspan.exact import Number, decimal_places, number_text

TOLERANCE = Fraction(1, 10**15)
"""Relative to the value. It admits the 17 digits that Tightspan writes, and the nearest float."""


def stands_for(written: Number, exact: Number) -> bool:
    """Whether a number is the exact value, or the rounding of one that no decimal can hold."""
    return written == exact or (
        abs(Fraction(written) - exact) <= TOLERANCE * exact and decimal_places(exact) is None
    )


def require_equal(what: str, written: Number, exact: Number) -> None:
    """Raise VerificationError unless the number stands for the exact value."""
    if not stands_for(written, exact):
        raise VerificationError(f"{what} is given as {number_text(written)}, but is {number_text(exact)}")


def require_proven(what: str, written: Number, proven: Number, by: str = "") -> None:
    """Raise VerificationError unless a lower bound lies between 0 and the one that is proven."""
    if written < 0:
        raise VerificationError(f"{what} is {number_text(written)}, which is below 0")
    if written > proven and not stands_for(written, proven):
        raise VerificationError(
            f"{what} is {number_text(written)}, but only {number_text(proven)} is proven{by}"
        )


def require_at_least(what: str, written: Number, least: Number, source: str) -> None:
    """Raise VerificationError if a number is below the least that it can be. `source` says what that is."""
    if written < least and not stands_for(written, least):
        raise VerificationError(
            f"{what} is {number_text(written)}, which is below {source}, {number_text(least)}"
        )
