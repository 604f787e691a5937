"""The numbers of a benchmark file, one after another."""

import re
from collections.abc import Iterator
from typing import NoReturn

from tightspan.building.draft_job import DraftJob
from tightspan.building.rules import RulesBuilder
from tightspan.exact import Number
from tightspan.formats.draft import Draft, Jobs
from tightspan.formats.options import ReadOptions
from tightspan.formats.values.sizes import SizeReader
from tightspan.limits import MAX_MACHINES
from tightspan.parsing.names import numbered
from tightspan.parsing.numbers import as_number, to_ratio
from tightspan.parsing.problems import BadValueError, Problems, show

_TOKEN = re.compile(r"^[ \t]*(?:#|c\b).*|(\S+)", re.MULTILINE)
"""A comment line, or a token."""


class Tokens:
    """A cursor over a text's tokens. Its refusals name the line."""

    def __init__(self, text: str, problems: Problems) -> None:
        self._problems = problems
        problems.noun = "line"
        self._stream = _numbered(text)
        self._next = next(self._stream, None)
        self.line = 1
        """Of the token last taken."""

    @property
    def next_line(self) -> int | None:
        """The line of the next token; None at the end."""
        return self._next[0] if self._next else None

    @property
    def upcoming(self) -> str | None:
        """The next token, which stays to be taken; None at the end."""
        return self._next[1] if self._next else None

    def take(self, what: str) -> str:
        """The next token. `what` names it in the refusal if there is none."""
        if self._next is None:
            self.refuse(
                f"it ends before {what}, as if it was cut short; copy it again, or correct its counts"
            )
        (self.line, token), self._next = self._next, next(self._stream, None)
        return token

    def count(self, what: str, limit: int, least: int = 0) -> int:
        """The next token, as a whole number within these bounds."""
        token = self.take(what)
        if not token.isdecimal():
            self.refuse(f"{what} is {show(token)}; write a whole number")
        if len(token) > 20 or not least <= int(token) <= limit:
            self.refuse(f"{what} is {show(token)}; write one from {least} to the limit of {limit:,}")
        return int(token)

    def number(self, what: str) -> Number:
        """The next token, as an exact number."""
        token = self.take(what)
        try:
            return as_number(to_ratio(token))
        except BadValueError as reason:
            self.refuse(f"{what} is {show(token)}, which {reason}")

    def sizes_by_machine(self, job_id: str, count: int) -> dict[str, str]:
        """The next `count` pairs of a machine's number and a size."""
        sizes: dict[str, str] = {}
        for _ in range(count):
            machine, size = (
                str(self.count(f"a machine of {job_id}", MAX_MACHINES)),
                self.take(f"a size of {job_id}"),
            )
            if sizes.setdefault(machine, size) != size:
                self.refuse(f"job {show(job_id)} has two sizes for machine {machine}; keep one")
        return sizes

    def lines_of_numbers(self, most: int) -> list[tuple[int, list[str]]]:
        """Each further line with its tokens, up to the title of a section."""
        lines: list[tuple[int, list[str]]] = []
        while self._next:
            line, token = self._next
            if line != self.line and token.isalpha() and token.lower() != "inf":
                break
            if line != self.line or not lines:
                lines.append((line, []))
            lines[-1][1].append(self.take("a size"))
            if (most := most - 1) < 0:
                self.refuse("there are more sizes than the first line announces; correct the counts")
        return lines

    def draft(self, name: str, jobs: list[DraftJob], machines: range | None, options: ReadOptions) -> Draft:
        """The draft of these jobs, on machines that are named by these numbers, if the file has any."""
        columns = Jobs.of(jobs, self._problems)
        names = None if machines is None else numbered(len(machines), self._problems, machines.start)
        return Draft(
            name, columns, SizeReader(columns.all_sizes(), options), RulesBuilder(self._problems), names
        )

    def require_end(self, announced: str) -> None:
        """Refuse the file if anything follows what its first line announced."""
        if self._next is not None:
            self.line = self._next[0]
            self.refuse(
                f"there is more after the {announced} that the first line announces; correct the count"
            )

    def refuse(self, message: str) -> NoReturn:
        """Stop, at the line of the token last taken."""
        self._problems.refuse(message, self._problems.place(self.line))


def _numbered(text: str) -> Iterator[tuple[int, str]]:
    line, position = 1, 0
    for found in _TOKEN.finditer(text):
        if found[1]:
            line, position = line + text.count("\n", position, found.start()), found.end()
            yield line, found[1]
