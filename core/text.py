"""Names and numbers, worded for people."""

import math
import re
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from typing import Literal

from tightspan.exact import Number, decimal_places, to_decimal

Rounding = Literal["down", "nearest", "up"]

_REPEATING_DIGITS = 6
_MODES = {"down": ROUND_FLOOR, "nearest": ROUND_HALF_EVEN, "up": ROUND_CEILING}
# Controls, line separators, overrides of the writing direction, surrogates and non-characters.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """One line, with whatever could steer a terminal or break a file written as its escape."""
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def shorten(text: str, length: int) -> str:
    """Cut from the middle, since the names in one file tend to differ at their ends."""
    if len(text) <= length:
        return text
    return f"{text[: length // 2]}…{text[len(text) - (length - 1) // 2 :]}"


def counted(count: int, noun: str) -> str:
    """Such as "1 job" or "1,200 jobs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 6) -> str:
    """Such as "A, B and C", or "A, B and 12 more"."""
    shown = [shorten(printable(name), 40) for name in names[: most if len(names) <= most else most - 1]]
    if len(shown) < len(names):
        shown.append(f"{len(names) - len(shown):,} more")
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else "".join(shown)


def brief(value: Number | float | None, digits: int = 11, rounding: Rounding = "nearest") -> str:
    """Rounded to `digits` significant digits where that is shorter, and then marked with a ~.

    A value that no decimal can hold, such as 10/3, gets six digits, or as many as reach two decimal places.
    """
    if value is None:
        return "-"
    if isinstance(value, int) and value < 10**digits:
        return str(value)
    if not isinstance(value, float) and decimal_places(value) is None:
        wanted = max(_REPEATING_DIGITS, len(str(int(value))) + 2)
        context = Context(prec=min(digits, wanted), rounding=_MODES[rounding])
        return f"~{context.divide(Decimal(value.numerator), Decimal(value.denominator)):f}"
    exact = Decimal(str(value)) if isinstance(value, float) else to_decimal(value)
    near = Context(prec=digits, rounding=_MODES[rounding]).normalize(exact)
    text = format(near, "f" if -5 <= near.adjusted() < digits else "e")
    return min(format(exact, "f"), text if near == exact else f"~{text}", key=len)


def compact(count: float) -> str:
    """A count to three or four digits, such as 950, 12.5k or 3M."""
    if count < 10_000:
        return f"{count:,.0f}"
    scale, letter = next(step for step in ((1e9, "G"), (1e6, "M"), (1e3, "k")) if count >= step[0])
    return f"{count / scale:,.1f}".removesuffix(".0") + letter


def percent(fraction: float | None) -> str:
    """A gap. Only a true zero reads 0%."""
    if fraction is None:
        return "-"
    if 0 < fraction < 0.0001:
        return "<0.01%"
    return f"{fraction:.2%}" if fraction else "0%"


def duration(seconds: float | None) -> str:
    """A time in the unit that suits it, such as "5 ms" or "20 min"."""
    if seconds is None:
        return "-"
    if seconds < 0.999:
        return f"{math.ceil(seconds * 1000)} ms"
    if seconds < 600:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.0f} min" if seconds < 36_000 else f"{seconds / 3600:.0f} h"
