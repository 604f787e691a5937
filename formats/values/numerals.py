"""How numbers are written: the decimal mark, marks for thousands, and units after the digits."""

import re
from collections.abc import Iterable

from tightspan.limits import MAX_DIGITS
from tightspan.parsing.numbers import Ratio, to_ratio
from tightspan.parsing.problems import BadValueError
from tightspan.parsing.units import AFTER_A_NUMBER

BLANKS = frozenset({"", "-", "--", "\u2013", "\u2014", "n/a", "na"})
"""What people write in a cell that has no value, in lower case."""

Term = tuple[str, str]
"""A numeral and the spelling of its unit, which may be empty."""

_EITHER = re.compile(r"\+?[1-9]\d{0,2}[.,]\d{3}")
"""Such as 1,250: a decimal, or a whole number with its thousands marked."""
_WRITTEN_WITH = {
    ".": re.compile(r"[+-]?(?:\d*|[1-9]\d{0,2}(?:[, '\u2019]\d{3})+)(?:\.\d*)?(?:[eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?(?:\d*|[1-9]\d{0,2}(?:[. '\u2019]\d{3})+)(?:,\d*)?(?:[eE][+-]?\d+)?"),
}
_TO_PLAIN = {".": str.maketrans("", "", ", '\u2019"), ",": str.maketrans(",", ".", ". '\u2019")}
_NUMERAL = re.compile(r"[+-]?[\d.,:]*\d(?:e[+-]?\d+)?", re.IGNORECASE)
_TERM = re.compile(r"([+\-\u2212]?[\d.,][\d.,' \u2019]*+(?:e[+-]?\d+)?+) ?([^\W\d_]+)\.?(?:,? (?=\d))?")
_ISO_DURATION = re.compile(r"p(?:(\d+d)|(?=t))(?:t(.+))?")
LONGEST_SIZE = 4 * MAX_DIGITS


class StoredNumber(str):
    """A number that a workbook stored as a number, so that its decimal mark is not in doubt."""

    __slots__ = ()


class UntidyText(str):
    """A workbook's text after tidying, which remembers how it was written."""

    written: str


def is_blank(cell: object) -> bool:
    """Whether a cell or a field holds no value."""
    return cell is None or cell == [] or (isinstance(cell, str) and cell.strip().casefold() in BLANKS)


def is_numeral(text: str) -> bool:
    """Whether the text is made like a number or a clock time, with no unit."""
    return len(text) <= LONGEST_SIZE and _NUMERAL.fullmatch(text) is not None


def looks_like_size(text: str) -> bool:
    """Whether the text is a numeral, with or without units."""
    return len(text) <= LONGEST_SIZE and (is_numeral(text) or bool(terms_of(text)[0][1]))


def terms_of(text: str) -> list[Term]:
    """The parts of a size such as 2m36s or PT2M36S. Any other text is one term without a unit."""
    if text[-1:].isdigit():
        return [(text, "")]
    rest = text.strip().lower()
    if iso := _ISO_DURATION.fullmatch(rest):
        rest = "".join(iso.groups(""))
    terms, position = [], 0
    while (found := _TERM.match(rest, position)) and found[2] in AFTER_A_NUMBER:
        terms.append((found[1].rstrip(), found[2]))
        position = found.end()
    return terms if terms and position == len(rest) else [(text, "")]


def read_numeral(numeral: str, mark: str | None, *, is_forced: bool) -> Ratio:
    """Its value by this decimal mark. Unless that is forced, the other serves where only it fits."""
    numeral = numeral.replace("\u2212", "-")
    if mark is None and _EITHER.fullmatch(numeral):
        raise BadValueError("could hold a decimal mark or mark thousands; give --decimal , or --decimal .")
    for tried in (mark or "") + ("" if is_forced else ".,"):
        if _WRITTEN_WITH[tried].fullmatch(numeral):
            return to_ratio(numeral.translate(_TO_PLAIN[tried]))
    if is_forced and _marks_that_fit(numeral):
        raise BadValueError(f"does not fit --decimal {mark}; correct one of them")
    return to_ratio(numeral)


def find_decimal_mark(numerals: Iterable[str], delimiter: str) -> str | None:
    """The mark that the unambiguous numerals use; failing that, the usual one; None where there is doubt."""
    shown, doubtful = set(), set()
    for numeral in numerals:
        if _EITHER.fullmatch(numeral):
            doubtful.add(numeral[-4])
        elif "." in shown and "," not in numeral and numeral.count(".") < 2:
            continue  # it has nothing to add, and most numerals of a large file are like this
        elif len(marks := _marks_that_fit(numeral)) == 1:
            shown.update(marks)
    if shown:
        return shown.pop() if len(shown) == 1 else None
    usual = "," if delimiter == ";" else "."
    return usual if doubtful <= {usual} else None


def _marks_that_fit(numeral: str) -> list[str]:
    return [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(numeral)]
