"""Typed access to parsed JSON, with errors that give the path to the wrong value."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn, TypeVar

from tightspan.exact import Number, simplest
from tightspan.limits import MAX_RESULT_DIGITS
from tightspan.parsing.json_text import RepeatedKeys
from tightspan.parsing.numbers import as_number, to_ratio
from tightspan.parsing.problems import BadValueError, Place, Problems, show

T = TypeVar("T")

_RATIO = re.compile(r"[0-9]{1,900}/[1-9][0-9]{0,900}")
"""How a stored result keeps a value that no decimal can hold."""
_INTEGER_LIMIT = 10**MAX_RESULT_DIGITS


@dataclass(slots=True)
class Field:
    """One value of a JSON document. Each way to read it refuses a value of another type.

    Attributes:
        value: What the parser made of it.
        path: Where it stands, such as `certificate.proof[2]`.
        problems: Where refusals go.
        unknown: The paths of the members that no reader expected, for the whole document.
    """

    value: Any
    path: str
    problems: Problems
    unknown: list[str] = field(default_factory=list)

    def __getitem__(self, key: str) -> "Field":
        if key not in self.members():
            self.problems.refuse(
                f'"{key}" is missing; give the whole of what `solve --json` printed', self.place
            )
        return self._at(self.value[key], self._path_of(key))

    @property
    def place(self) -> Place:
        """Its path, for a message."""
        return Place(path=self.path or None)

    def has(self, key: str) -> bool:
        """Whether the object has this member, and it is not null."""
        return self.members().get(key) is not None

    def expect(self, *keys: str) -> None:
        """Add the object's other members to `unknown`."""
        self.unknown += [self._path_of(key) for key in self.members() if key not in keys]

    def optional(self, key: str, read: Callable[["Field"], T]) -> T | None:
        """A member, or None if it is missing or null."""
        return read(self[key]) if self.has(key) else None

    def unless_null(self, read: Callable[["Field"], T]) -> T | None:
        """The value, or None if it is null."""
        return None if self.value is None else read(self)

    def members(self) -> dict[str, Any]:
        """An object, in which no key stands twice."""
        if isinstance(self.value, RepeatedKeys):
            self.problems.refuse(f"{show(self.value.repeated)} is given twice; keep one", self.place)
        if not isinstance(self.value, dict):
            self.refuse("an object")
        return self.value

    def items(self) -> Iterator["Field"]:
        """The entries of a list."""
        if not isinstance(self.value, list):
            self.refuse("a list")
        return (self._at(item, f"{self.path}[{at}]") for at, item in enumerate(self.value))

    def texts(self) -> list[str]:
        """A list of strings."""
        if isinstance(self.value, list) and {*map(type, self.value)} <= {str}:
            return self.value
        return [item.text() for item in self.items()]

    def text(self) -> str:
        """A string."""
        if not isinstance(self.value, str):
            self.refuse("text")
        return self.value

    def number(self) -> Number:
        """A number, exactly as it is written."""
        is_ratio = isinstance(self.value, str) and _RATIO.fullmatch(self.value)
        if is_ratio and (ratio := Fraction(self.value)) < _INTEGER_LIMIT:
            return simplest(ratio)
        if type(self.value) not in (int, Decimal):
            self.refuse("a number")
        try:
            return as_number(to_ratio(self.value, MAX_RESULT_DIGITS))
        except BadValueError as reason:
            self.problems.refuse(f"{show(self.value)} {reason}", self.place)

    def integer(self) -> int:
        """A whole number."""
        if not isinstance(number := self.number(), int):
            self.refuse("a whole number")
        return number

    def real(self) -> float:
        """A number whose last digits do not matter."""
        return float(self.number())

    def names(self) -> dict[str, str]:
        """An object of strings."""
        if {*map(type, self.members().values())} <= {str}:
            return self.members()
        return self._each(Field.text)

    def numbers(self) -> dict[str, Number]:
        """An object of exact numbers."""
        values = self.members().values()
        # Proofs hold millions of integers, which need no more than these three passes.
        if {*map(type, values)} == {int} and min(values) > -_INTEGER_LIMIT and max(values) < _INTEGER_LIMIT:
            return self.members()
        return self._each(Field.number)

    def refuse(self, wanted: str) -> NoReturn:
        """Raise InputError, which says what the value must be."""
        self.problems.refuse(f"it is {show(self.value)}, but must be {wanted}", self.place)

    def _at(self, value: Any, path: str) -> "Field":
        return Field(value, path, self.problems, self.unknown)

    def _path_of(self, key: str) -> str:
        return f"{self.path}.{key}" if self.path else key

    def _each(self, read: Callable[["Field"], T]) -> dict[str, T]:
        return {
            key: read(self._at(value, f"{self.path}[{show(key)}]")) for key, value in self.members().items()
        }
