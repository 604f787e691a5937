"""Sizes as people write them: with decimal commas, thousands, units, or as h:mm:ss."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from itertools import islice
from typing import Any

from tightspan.building.vocabulary import word_set, words_of
from tightspan.exact import decimal_places
from tightspan.formats.options import ReadOptions
from tightspan.formats.values.numerals import (
    LONGEST_SIZE,
    UntidyText,
    find_decimal_mark,
    read_numeral,
    terms_of,
)
from tightspan.parsing.numbers import Ratio, as_number, is_clock, to_ratio
from tightspan.parsing.problems import BadValueError, Problems, show
from tightspan.parsing.units import AFTER_A_NUMBER, AMONG_STORAGE, BYTES, SECONDS, UNITS, Unit
from tightspan.text import listed

_PLAIN_DECIMAL = re.compile(r"(?![1-9][0-9]{0,2}\.[0-9]{3}$)([0-9]{1,30})\.([0-9]{1,30})")
"""A decimal whose point can be no mark for thousands."""
_WITH_DAYS = re.compile(r"([0-9]{1,6})-([0-9]{2})(:[0-9]{2}:[0-9]{2})")
_CORES = Unit("cores", "other")
_MILLICORES = Unit("millicores", "other", Fraction(1, 1000))
_AMONG_CORES = AFTER_A_NUMBER | {"m": _MILLICORES}
_TEXTS = (str, UntidyText)
_PROCESSORS = word_set("cpu cpus vcpu vcpus cores")


class SizeReader:
    """Reads the sizes of one input, by the decimal mark and the units that all of them show.

    Sizes that share a unit stay in it. Mixed times become seconds, and mixed amounts of storage bytes.

    Args:
        values: Every size of the input, as text or as a number.
        options: For `decimal` and `ineligible`.
        heading_unit: The unit of a bare number, where the name of its column gives one.
        delimiter: What separates the cells, if the input is a table. Semicolons suggest decimal commas.
        spellings: The units that may follow a number, where the caller knows more than the values show.
    """

    def __init__(
        self,
        values: Iterable[Any],
        options: ReadOptions,
        heading_unit: Unit | None = None,
        delimiter: str = "",
        spellings: Mapping[str, Unit] | None = None,
    ) -> None:
        self._options, self._heading_unit, self._marker_text = options, heading_unit, options.marker
        self._known: dict[str, Ratio] = {}
        values = list(values)
        texts = {value for value in values if type(value) in _TEXTS and not value.isdigit()}
        texts = {text for text in texts if 0 < len(text) <= LONGEST_SIZE and text != self._marker_text}
        decimals = set(filter(_PLAIN_DECIMAL.fullmatch, texts))
        texts = texts - decimals | set(islice(decimals, 1))  # one of them shows what all do
        terms = [term for text in texts for term in terms_of(text)]
        self._mark = options.decimal or find_decimal_mark((numeral for numeral, _ in terms), delimiter)
        written = {spelling for _, spelling in terms if spelling}
        has_storage = any(AFTER_A_NUMBER[spelling].kind == "storage" for spelling in written)
        self._units = spellings or (AMONG_STORAGE if has_storage else AFTER_A_NUMBER)
        self._written = {self._units[spelling] for spelling in written}
        if any(":" in text and is_clock(_without_days(text)) for text in texts):
            self._written.add(SECONDS)
        if self._written and heading_unit and any(map(self.is_bare, values)):
            self._written.add(heading_unit)
        self.unit = _common_unit(self._written) or heading_unit
        """The unit of the sizes that `size` gives, if the input names any."""
        self._marker = self._marker_value()

    @property
    def decimal_mark(self) -> str:
        """The mark that the sizes use."""
        return self._mark or "."

    @property
    def has_written_units(self) -> bool:
        """Whether some size states its unit, so that a bare number may need converting."""
        return bool(self._written)

    def size(self, value: Any) -> Ratio:
        """The exact size. Raises BadValueError."""
        if type(value) not in _TEXTS:
            return self._from_bare(to_ratio(value)) if self._written else to_ratio(value)
        if value not in self._known:
            self._known[value] = self._parse(value.strip())
        return self._known[value]

    def is_marker(self, value: object) -> bool:
        """Whether the value is that of `--ineligible`, however it is written."""
        if not self._marker_text:
            return False
        try:
            return str(value).casefold() == self._marker_text or self.size(value) == self._marker
        except BadValueError:
            return False

    def warn_of_conversion(self, problems: Problems, what: str) -> None:
        """Say which unit was taken, if there were several."""
        if len(self._written) > 1 and self.unit and len({unit.kind for unit in self._written}) == 1:
            names = [unit.name for unit in sorted(self._written, key=lambda unit: unit.factor)]
            problems.warn(f"the {what} mix {listed(names)}, so they are all read in {self.unit.name}")

    def in_same_unit(self, size: Ratio, unit: Unit | None) -> Ratio:
        """An amount from elsewhere in the unit of these sizes, if both are known. Raises BadValueError."""
        return converted(size, unit, self.unit) if unit and self.unit else size

    def of_option(self, flag: str, value: object, problems: Problems, subject: str = "the sizes") -> Ratio:
        """The value of an option, in the unit of these sizes. `subject` is what messages call them."""
        form = ReadOptions(decimal=self._options.decimal)
        is_cores = self.unit in (_CORES, _MILLICORES)
        spellings = self._units if is_cores or self._units is AMONG_STORAGE else None
        try:
            given = SizeReader([value], form, _CORES if is_cores else None, "", spellings)
            if (size := given.size(value))[0] < 0:
                raise BadValueError("is negative; it must be at least 0")
            self.warn_of_assumed_unit(given, problems, flag, subject)
            return self.in_same_unit(size, given.unit)
        except BadValueError as reason:
            problems.refuse(f"{flag} is {show(value)}, which {reason}", code=reason.code)

    def warn_of_assumed_unit(self, other: "SizeReader", problems: Problems, what: str, subject: str) -> None:
        """Warn if just one of the two readers knows a unit, and that may make a difference."""
        if other._written and other.unit and not self.unit:
            problems.warn(
                f"{subject} state no unit, so they are taken to be in {other.unit.name}, like {what}"
            )
        elif len(self._written) > 1 and self.unit and not other.unit:
            problems.warn(f"no unit is stated for {what}, so {self.unit.name} are taken, as for {subject}")

    def _marker_value(self) -> Ratio | None:
        try:
            return self._from_bare(to_ratio(self._options.ineligible))
        except BadValueError:
            return None

    def is_bare(self, value: object) -> bool:
        """Whether the value is a number other than 0, with no unit."""
        text = str(value)
        is_number = text[-1:].isdigit() and ":" not in text and text != self._marker_text
        return is_number and any(digit in text for digit in "123456789")

    def _parse(self, text: str) -> Ratio:
        if len(text) > LONGEST_SIZE or ":" in text:
            return converted(to_ratio(_without_days(text)), SECONDS, self.unit or SECONDS)
        if (plain := _PLAIN_DECIMAL.fullmatch(text)) and self._options.decimal != ",":
            digits, power = int(plain[1] + plain[2]), 10 ** len(plain[2])
            divisor = math.gcd(digits, power)
            return self._from_bare((digits // divisor, power // divisor))
        if text.isdecimal():
            return self._from_bare(to_ratio(int(text)))
        terms = terms_of(text)
        if not terms[0][1]:
            return self._from_bare(self._number(text))
        units = [self._units[spelling] for _, spelling in terms]
        amounts = [
            as_number(converted(self._number(numeral), unit, self.unit or unit))
            for (numeral, _), unit in zip(terms, units, strict=True)
        ]
        return to_ratio(sum(amounts) if min(amounts) >= 0 else min(amounts))

    def _from_bare(self, size: Ratio) -> Ratio:
        if not self._written or not size[0] or not self.unit:
            return size
        if self._heading_unit is None:
            raise BadValueError("has no unit, while other sizes have one or are in h:mm:ss; add its unit")
        return converted(size, self._heading_unit, self.unit)

    def _number(self, numeral: str) -> Ratio:
        return read_numeral(numeral, self._mark, is_forced=self._options.decimal is not None)


def size_reader(
    values: Iterable[Any], heading: str, options: ReadOptions, unit: Unit | None, delimiter: str = ""
) -> SizeReader:
    """For sizes. Under a heading such as cpu, 500m beside a bare 2 is half a core, and no time."""
    values = list(values)
    reader = SizeReader(values, options, unit, delimiter)
    has_bare = any(map(reader.is_bare, values)) if reader.unit == UNITS["m"] else False
    is_cores = unit is None and has_bare and not _PROCESSORS.isdisjoint(words_of(heading))
    return SizeReader(values, options, _CORES, delimiter, _AMONG_CORES) if is_cores else reader


def amount_reader(
    values: Iterable[Any], heading: str, options: ReadOptions, delimiter: str = ""
) -> SizeReader:
    """For needs, capacities and costs. Among them 512M is storage, and 500m of a CPU is half a core."""
    values, form = list(values), ReadOptions(decimal=options.decimal)
    unit = unit_in([heading], Problems(""))
    if unit is None and not _PROCESSORS.isdisjoint(words_of(heading)):
        return SizeReader(values, form, _CORES, delimiter, _AMONG_CORES)
    reader = SizeReader(values, form, unit, delimiter, AMONG_STORAGE)
    is_time = any(written.kind == "time" for written in (unit, *reader._written) if written)
    return SizeReader(values, form, unit, delimiter) if is_time else reader


def converted(size: Ratio, unit: Unit, target: Unit) -> Ratio:
    """The size in another unit. Raises BadValueError if it has no exact decimal value there."""
    if unit == target:
        return size
    if unit.kind != target.kind or (unit.kind == "other" and {unit, target} != {_CORES, _MILLICORES}):
        raise BadValueError(f"is in {unit.name}, but other sizes are in {target.name}; write all in one unit")
    value = Fraction(*size) * unit.factor / target.factor
    if decimal_places(value) is None:
        raise BadValueError(f"is no exact decimal number of {target.name}; write it in {target.name}")
    return to_ratio(value)


def unit_in_brackets(heading: str) -> str:
    """The end of a heading such as "Mill (h)". Elsewhere in a machine's name, a letter is no unit."""
    return (
        found[0]
        if (found := re.search(r"[(\[]\w+[)\]]$", heading)) and len(found[0]) > 2 and not found[0].isupper()
        else ""
    )


def unit_in(headings: Iterable[str], problems: Problems) -> Unit | None:
    """The unit that the names of the size columns give, such as hours for "Duration (h)"."""
    units = {}
    for heading in headings:
        if len(named := {UNITS[word] for word in words_of(heading) if word in UNITS}) == 1:
            units[named.pop()] = heading
    if len(units) > 1:
        problems.refuse(f"{listed(list(units.values()))} are in different units; write all sizes in one unit")
    return next(iter(units), None)


def _without_days(text: str) -> str:
    """Slurm's 1-02:00:00 as 26:00:00."""
    found = _WITH_DAYS.fullmatch(text)
    return f"{24 * int(found[1]) + int(found[2])}{found[3]}" if found else text


def _common_unit(units: Collection[Unit]) -> Unit | None:
    if len(units) > 1:
        for base in SECONDS, BYTES:
            if any(unit.kind == base.kind for unit in units):
                return base
    return min(units, default=None)
