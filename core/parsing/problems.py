"""Refusals and warnings: each names the file, the place and the fix."""

from collections.abc import Collection
from dataclasses import replace
from itertools import islice
from typing import Any, NoReturn

from tightspan.diagnostics import Diagnostic, Place
from tightspan.errors import InputError, InputWarning, TooLargeError, warn
from tightspan.limits import MAX_PROBLEMS
from tightspan.text import printable, shorten

__all__ = ["BadValueError", "InputWarning", "Place", "Problems", "show", "show_some"]

_GIVE_UP_AFTER = 10_000
_SHOWN_LENGTH = 120
_MOST_FIELDS = 50
_NOWHERE = Place()


class BadValueError(InputError):
    """One value cannot be used. The message is a predicate: the catcher knows its subject and place."""

    code = "invalid_value"


class Problems:
    """Collects the faults of one source, so that a refusal can list them together.

    Attributes:
        source: What messages call it.
        count: How many faults it has.
        noun: What a position in it is called. A reader of lines or rows changes it.
        sheet: The sheet that is read, if it is a workbook.
        path: The JSON path of its list of jobs, if it has one.
        columns: The heading or key that holds each field of a job, such as {"size": "Hours"}.
        states_new_format: Whether it says that it is in format 2, so that its fields have their meaning.
        is_stored: Whether Tightspan wrote it. Its limits may then conflict, and it needs no assumption.
    """

    def __init__(self, source: str) -> None:
        self.source = self._file = printable(source)
        self.count = 0
        self.noun = "entry"
        self.sheet: str | None = None
        self.path: str | None = None
        self.columns: dict[str, str] = {}
        self.states_new_format = self.is_stored = False
        self._within = _NOWHERE
        self._warned: set[str] = set()
        self._listed: list[tuple[str, Diagnostic]] = []
        self._advice: dict[str, None] = {}

    def part(self, place: Place) -> "Problems":
        """For one line or instance of the source, which is refused by itself."""
        part = Problems(f"{self.source}, {place}")
        part._file, part._within = self._file, place
        return part

    def place(self, position: int, field: str = "") -> Place:
        """Such as "line 7". Position 0 is that of a job from outside the source, and has no name."""
        if not position:
            return Place()
        text, column = f"{self.noun} {position}", self.columns.get(field)
        if self.noun == "line":
            return Place(text, line=position, column=column)
        if self.noun == "row":
            return Place(text, row=position, column=column)
        if self.path is None:
            return Place(text)
        return Place(text, path=f"{self.path}[{position - 1}]{field and '.'}{column or field}")

    def add(self, message: str, place: Place | str = "", code: str = InputError.code) -> None:
        """Note a fault, and go on to look for more."""
        self.count += 1
        if self.count <= MAX_PROBLEMS:
            self._list(message, place, code)
        if self.count >= _GIVE_UP_AFTER:
            self.advise("The rest was not checked.")
            self.check()

    def advise(self, fix: str) -> None:
        """Add a fix that many problems share; it is printed once, after them."""
        self._advice[fix] = None

    def refuse(self, message: str, place: Place | str = "", code: str = InputError.code) -> NoReturn:
        """Stop at a fault that leaves nothing more to check."""
        self.count += 1
        self._list(message, place, code)
        raise self._error(code) from None

    def refuse_excess(self, what: str, limit: int, fix: str = "split it into smaller ones") -> NoReturn:
        """Stop at an input that passes one of the limits."""
        self.refuse(f"it holds more than the limit of {limit:,} {what}; {fix}", code=TooLargeError.code)

    def check(self) -> None:
        """Raise InputError if any fault was noted."""
        if self.count:
            raise self._error(self._listed[0][1].code) from None

    def warn(self, message: str, place: Place | str = "", code: str = InputWarning.code) -> None:
        """Tell of an assumption once, as an InputWarning that names the source. The place is not worded."""
        if self.is_stored:
            self.refuse(
                f"{message}. A later release may have stored it; if so, upgrade Tightspan", place, code
            )
        if message not in self._warned:
            self._warned.add(message)
            diagnostic = self._diagnostic(message, place, code)
            warn(InputWarning(f"{self.source}: {message}", diagnostics=[diagnostic]), stacklevel=2)

    def warn_of_unused(self, owner: str, keys: Collection[object], fix: str = "") -> None:
        """Name fields of JSON that are not used. `owner` is such as "the jobs'", or "the" at the top."""
        if keys and not self.count:
            names = show_some(keys, _MOST_FIELDS)
            subject = f"field {names} is" if len(keys) == 1 else f"fields {names} are"
            self.warn(f"{owner} {subject} ignored{fix and '; '}{fix}", code="unused_field")

    def _list(self, message: str, place: Place | str, code: str) -> None:
        self._listed.append(
            (f"{place}: {message}" if place else message, self._diagnostic(message, place, code))
        )

    def _diagnostic(self, message: str, place: Place | str, code: str) -> Diagnostic:
        place = Place(place) if isinstance(place, str) else place
        text = ", ".join(map(str, filter(None, [self._within, place])))
        parts: dict[str, Any] = {"sheet": self.sheet} | self._within.parts() | place.parts()
        return Diagnostic(message, code, self._file, Place(text, **parts))

    def _error(self, code: str) -> InputError:
        lines = [line for line, _ in self._listed]
        if self.count > 1:
            lines.insert(0, f"{self.count:,} problems")
        if self.count > len(self._listed):
            lines.append(f"and {self.count - len(self._listed):,} more")
        diagnostics = [replace(diagnostic, advice=" ".join(self._advice)) for _, diagnostic in self._listed]
        error = TooLargeError if code == TooLargeError.code else InputError
        message = f"{self.source}: " + "\n  ".join([*lines, *self._advice])
        return error(message, code=code, diagnostics=diagnostics)


def show(value: object) -> str:
    """A user's value for a message: short, with control characters escaped."""
    if value is None:
        return "null"
    if isinstance(value, dict | list | tuple | set):
        return "an object" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and value.bit_length() > 3 * _SHOWN_LENGTH:
        return "a huge integer"
    text = shorten(str(value), _SHOWN_LENGTH)
    return repr(text) if isinstance(value, str) else printable(text)


def show_some(values: Collection[object], most: int = 6) -> str:
    """The first few values for a message, and how many more there are."""
    rest = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(show, islice(values, most))) + rest
