"""Typed access to parsed JSON, with errors that give the path to the wrong value."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn, TypeVar

from tightspan.exact import Number, simplest
from tightspan.limits import MAX_RESULT_DIGITS
from tightspan.parsing.json_text import RepeatedKeys
from tightspan.parsing.numbers import as_number, to_ratio
from tightspan.parsing.problems import BadValueError, Problems, show

T = TypeVar("T")

_RATIO = re.compile(r"[0-9]{1,900}/[1-9][0-9]{0,900}")
"""How a stored result keeps a value that no decimal can hold."""
_INTEGER_LIMIT = 10**MAX_RESULT_DIGITS


@dataclass(slots=True)
class Field:
    value: Any
    path: str
    problems: Problems

    def __getitem__(self, key: str) -> "Field":
        if key not in self.members():
            self.problems.refuse(
                f'"{key}" is missing; give the whole of what `solve --json` printed', self.path
            )
        return Field(self.value[key], f"{self.path}.{key}" if self.path else key, self.problems)

    def has(self, key: str) -> bool:
        return self.members().get(key) is not None

    def unless_null(self, read: Callable[["Field"], T]) -> T | None:
        return None if self.value is None else read(self)

    def members(self) -> dict[str, Any]:
        if isinstance(self.value, RepeatedKeys):
            self.problems.refuse(f"{show(self.value.repeated)} is given twice; keep one", self.path)
        if not isinstance(self.value, dict):
            self.refuse("an object")
        return self.value

    def items(self) -> Iterator["Field"]:
        if not isinstance(self.value, list):
            self.refuse("a list")
        return (Field(item, f"{self.path}[{at}]", self.problems) for at, item in enumerate(self.value))

    def text(self) -> str:
        if not isinstance(self.value, str):
            self.refuse("text")
        return self.value

    def number(self) -> Number:
        if isinstance(self.value, str) and _RATIO.fullmatch(self.value):
            return simplest(Fraction(self.value))
        if type(self.value) not in (int, Decimal):
            self.refuse("a number")
        try:
            return as_number(to_ratio(self.value, MAX_RESULT_DIGITS))
        except BadValueError as reason:
            self.problems.refuse(f"{show(self.value)} {reason}", self.path)

    def integer(self) -> int:
        if not isinstance(number := self.number(), int):
            self.refuse("a whole number")
        return number

    def real(self) -> float:
        return float(self.number())

    def names(self) -> dict[str, str]:
        if {*map(type, self.members().values())} <= {str}:
            return self.members()
        return self._each(Field.text)

    def numbers(self) -> dict[str, Number]:
        values = self.members().values()
        # Proofs hold millions of integers, which need no more than these three passes.
        if {*map(type, values)} == {int} and min(values) > -_INTEGER_LIMIT and max(values) < _INTEGER_LIMIT:
            return self.members()
        return self._each(Field.number)

    def refuse(self, wanted: str) -> NoReturn:
        self.problems.refuse(f"it is {show(self.value)}, but must be {wanted}", self.path)

    def _each(self, read: Callable[["Field"], T]) -> dict[str, T]:
        return {
            key: read(Field(value, f"{self.path}[{show(key)}]", self.problems))
            for key, value in self.members().items()
        }
