"""Sizes as people type them into a table: decimal commas, thousands, units and h:mm:ss."""

import re
from collections.abc import Iterable

from tightspan.building.vocabulary import SECONDS, UNITS, words_of
from tightspan.formats.options import ReadOptions
from tightspan.formats.tables.table import Stored
from tightspan.limits import MAX_DIGITS
from tightspan.parsing.numbers import Ratio, is_clock, to_ratio
from tightspan.parsing.problems import BadValueError, show

_EITHER = re.compile(r"\+?[1-9]\d{0,2}[.,]\d{3}")
"""Such as 1,250: a decimal, or a whole number with its thousands marked."""
_WRITTEN_WITH = {
    ".": re.compile(r"[+-]?(?:\d*|[1-9]\d{0,2}(?:[, '\u2019]\d{3})+)(?:\.\d*)?(?:[eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?(?:\d*|[1-9]\d{0,2}(?:[. '\u2019]\d{3})+)(?:,\d*)?(?:[eE][+-]?\d+)?"),
}
_TO_PLAIN = {".": str.maketrans("", "", ", '\u2019"), ",": str.maketrans(",", ".", ". '\u2019")}
_WITH_UNIT = re.compile(r"(.*\d) ?([^\W\d_]+)\.?")
_LONGEST = 4 * MAX_DIGITS


class SizeReader:
    """Reads each distinct cell once, by the habits that all of `cells` show."""

    def __init__(self, cells: Iterable[str], heading: str, delimiter: str, options: ReadOptions) -> None:
        unusual = [
            cell
            for cell in dict.fromkeys(cells)
            if 0 < len(cell) <= _LONGEST and not cell.isdigit() and cell != options.marker
        ]
        self._forced = options.decimal is not None
        self._mark = options.decimal or _decimal_mark(unusual, delimiter)
        self._unit = next((unit for cell in unusual if (unit := _split_unit(cell)[1])), "")
        self._needs_unit = bool(self._unit) and self._unit not in words_of(heading)
        self._needs_clock = SECONDS.isdisjoint(words_of(heading)) and any(
            ":" in c and is_clock(c) for c in unusual
        )
        self._known: dict[str, Ratio] = {}
        self._marker_text, self._marker = options.marker, marker_value(options)

    @property
    def decimal_mark(self) -> str:
        """The mark that the sizes use."""
        return self._mark or "."

    def size(self, cell: str) -> Ratio:
        """Raises BadValueError."""
        if type(cell) is Stored:
            return self._in_one_unit(to_ratio(cell), "")
        if cell not in self._known:
            self._known[cell] = self._parse(cell)
        return self._known[cell]

    def is_marker(self, cell: str) -> bool:
        """Whether the cell holds the value of `--ineligible`, however it is written."""
        if not self._marker_text:
            return False
        try:
            return cell.casefold() == self._marker_text or self.size(cell) == self._marker
        except BadValueError:
            return False

    def _parse(self, cell: str) -> Ratio:
        if len(cell) > _LONGEST or ":" in cell:
            return to_ratio(cell)
        if cell.isdecimal():
            return self._in_one_unit(to_ratio(int(cell)), "")
        numeral, unit = _split_unit(cell)
        return self._in_one_unit(to_ratio(self._plain(numeral.replace("\u2212", "-"))), unit)

    def _plain(self, numeral: str) -> str:
        if self._mark is None and _EITHER.fullmatch(numeral):
            raise BadValueError(
                "could hold a decimal mark or mark thousands; give --decimal , or --decimal ."
            )
        for mark in (self._mark or "") + ("" if self._forced else ".,"):
            if _WRITTEN_WITH[mark].fullmatch(numeral):
                return numeral.translate(_TO_PLAIN[mark])
        if self._forced and any(form.fullmatch(numeral) for form in _WRITTEN_WITH.values()):
            raise BadValueError(f"does not fit --decimal {self._mark}; correct one of them")
        return numeral

    def _in_one_unit(self, size: Ratio, unit: str) -> Ratio:
        if size[0] and self._needs_clock and unit not in SECONDS:
            raise BadValueError("stands among sizes in h:mm:ss; write all sizes the same way")
        if size[0] and unit != self._unit and (unit or self._needs_unit):
            raise BadValueError(f"is not in {show(self._unit)} as others are; write all sizes in one unit")
        return size


def _split_unit(cell: str) -> tuple[str, str]:
    found = None if cell[-1:].isdigit() else _WITH_UNIT.fullmatch(cell)
    return (found[1], found[2].lower()) if found and found[2].lower() in UNITS else (cell, "")


def _decimal_mark(cells: Iterable[str], delimiter: str) -> str | None:
    """The mark that the unambiguous cells use; failing that, the usual one; None where there is doubt."""
    shown, doubtful = set(), set()
    for cell in cells:
        if type(cell) is Stored:
            continue
        numeral = _split_unit(cell)[0]
        if _EITHER.fullmatch(numeral):
            doubtful.add(numeral[-4])
        elif ("," in numeral or "." not in shown) and len(marks := _marks_that_fit(numeral)) == 1:
            shown.update(marks)
    if shown:
        return shown.pop() if len(shown) == 1 else None
    usual = "," if delimiter == ";" else "."
    return usual if doubtful <= {usual} else None


def _marks_that_fit(numeral: str) -> list[str]:
    return [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(numeral)]


def marker_value(options: ReadOptions) -> Ratio | None:
    """`--ineligible`, where that is a number."""
    try:
        return to_ratio(options.ineligible)
    except BadValueError:
        return None
