"""Refusals and warnings: each names the file, the place and the fix."""

import warnings
from collections.abc import Collection
from itertools import islice
from typing import NoReturn

from tightspan.errors import InputError
from tightspan.limits import MAX_PROBLEMS
from tightspan.text import printable, shorten

_GIVE_UP_AFTER = 10_000
_SHOWN_LENGTH = 120


class InputWarning(UserWarning):
    """A file was read, but on an assumption that its owner should know of."""


class BadValueError(InputError):
    """One value cannot be used. The message is a predicate: the catcher knows its subject and place."""


class Problems:
    """Collects the faults of one source, so that a refusal can list them together."""

    def __init__(self, source: str) -> None:
        self.source = printable(source)
        self.count = 0
        self.noun = "entry"
        """What a position in the source is called. A reader of lines or rows changes it."""
        self._warned: set[str] = set()
        self._listed: list[str] = []
        self._advice: dict[str, None] = {}

    def place(self, position: int) -> str:
        """Such as "line 7". Position 0 is that of a job from outside the source, and has no name."""
        return f"{self.noun} {position}" if position else ""

    def add(self, message: str, place: str = "") -> None:
        """Note a fault, and go on to look for more."""
        self.count += 1
        if self.count <= MAX_PROBLEMS:
            self._listed.append(f"{place}: {message}" if place else message)
        if self.count >= _GIVE_UP_AFTER:
            self.advise("The rest was not checked.")
            self.check()

    def advise(self, fix: str) -> None:
        """Add a fix that many problems share; it is printed once, after them."""
        self._advice[fix] = None

    def refuse(self, message: str, place: str = "") -> NoReturn:
        """Stop at a fault that leaves nothing more to check."""
        self.count += 1
        self._listed.append(f"{place}: {message}" if place else message)
        raise self._error() from None

    def refuse_excess(self, what: str, limit: int, fix: str = "split it into smaller ones") -> NoReturn:
        """Stop at an input that passes one of the limits."""
        self.refuse(f"it holds more than the limit of {limit:,} {what}; {fix}")

    def check(self) -> None:
        """Raise InputError if any fault was noted."""
        if self.count:
            raise self._error() from None

    def warn(self, message: str) -> None:
        """Tell of an assumption, as an InputWarning that names the source."""
        warnings.warn(f"{self.source}: {message}", InputWarning, stacklevel=2)

    def warn_once(self, message: str) -> None:
        """Warn, unless the source has had this warning."""
        if message not in self._warned:
            self._warned.add(message)
            self.warn(message)

    def _error(self) -> InputError:
        lines = [*self._listed]
        if self.count > 1:
            lines.insert(0, f"{self.count:,} problems")
        if self.count > len(self._listed):
            lines.append(f"and {self.count - len(self._listed):,} more")
        return InputError(f"{self.source}: " + "\n  ".join([*lines, *self._advice]))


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
