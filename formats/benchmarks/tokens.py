"""The numbers of a benchmark file, one after another."""

import re
from collections.abc import Iterator
from typing import NoReturn

from tightspan.parsing.problems import Problems, show

_TOKEN = re.compile(r"^[ \t]*(?:#|c\b).*|(\S+)", re.MULTILINE)
"""A comment line, or a token."""


class Tokens:
    def __init__(self, text: str, problems: Problems) -> None:
        self._problems = problems
        self._stream = _numbered(text)
        self._next = next(self._stream, None)
        self.line = 1
        """Of the token last taken."""

    @property
    def next_line(self) -> int | None:
        """The line of the next token; None at the end."""
        return self._next[0] if self._next else None

    def take(self, what: str) -> str:
        if self._next is None:
            self.refuse(
                f"it ends before {what}, as if it was cut short; copy it again, or correct its counts"
            )
        (self.line, token), self._next = self._next, next(self._stream, None)
        return token

    def count(self, what: str, limit: int, least: int = 0) -> int:
        token = self.take(what)
        if not token.isdecimal():
            self.refuse(f"{what} is {show(token)}; write a whole number")
        if len(token) > 20 or not least <= int(token) <= limit:
            self.refuse(f"{what} is {show(token)}; write one from {least} to the limit of {limit:,}")
        return int(token)

    def require_end(self, announced: str) -> None:
        if self._next is not None:
            self.line = self._next[0]
            self.refuse(
                f"there is more after the {announced} that the first line announces; correct the count"
            )

    def refuse(self, message: str) -> NoReturn:
        self._problems.refuse(message, f"line {self.line}")


def _numbered(text: str) -> Iterator[tuple[int, str]]:
    line, position = 1, 0
    for found in _TOKEN.finditer(text):
        if found[1]:
            line, position = line + text.count("\n", position, found.start()), found.end()
            yield line, found[1]
