"""What an error or a warning says, in parts that each front end can word and point at in its own way."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

# A user's own text stands in quotes, and a whole command in backticks. Neither is reworded.
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*"|`[^`\n]*`)"""
_FLAG = re.compile(rf"{_QUOTED}|(?<![\w-])--([a-z]+(?:-[a-z]+)*)")


@dataclass(frozen=True, slots=True)
class Place:
    """Where in an input something stands. Numbers count from 1.

    Attributes:
        text: How a message says it, such as "line 7". By default it lists the parts that are known.
        sheet: The name of a workbook's sheet.
        instance: Which instance of a file that holds several.
        line: The line of a text.
        row: The row of a sheet.
        column: A table's heading, or the number of a column or of a character in a line.
        path: The way to a value in JSON, such as `jobs[2].size`.
    """

    text: str = ""
    sheet: str | None = None
    instance: int | None = None
    line: int | None = None
    row: int | None = None
    column: str | int | None = None
    path: str | None = None

    def __str__(self) -> str:
        parts = self.parts().items()
        return self.text or ", ".join(str(at) if name == "path" else f"{name} {at}" for name, at in parts)

    def __bool__(self) -> bool:
        return bool(str(self))

    def parts(self) -> dict[str, Any]:
        """The parts that are known, without the text."""
        names = "sheet", "instance", "line", "row", "column", "path"
        return {name: at for name in names if (at := getattr(self, name)) is not None}


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """One fault or assumption.

    Attributes:
        message: What is wrong and how to fix it, without the file and the place. It names options as flags.
        code: A name for the kind, such as "unknown_machine", which stays the same when the wording changes.
        file: The name of the input, if it is about one.
        place: Where in the input.
        advice: A fix that it shares with other faults of the input.
    """

    message: str
    code: str
    file: str | None = None
    place: Place = field(default_factory=Place)
    advice: str = ""

    @property
    def options(self) -> list[str]:
        """The options that it names, as keywords such as "size_column"."""
        flags = _FLAG.findall(f"{self.message}\n{self.advice}")
        return [flag.replace("-", "_") for flag in dict.fromkeys(flags) if flag]

    def to_dict(self, spell: Callable[[str], str] = str) -> dict[str, Any]:
        """Its parts that say something, for JSON. `spell` words an option, given its keyword."""
        parts = {
            "code": self.code,
            "message": reworded(self.message, spell),
            "file": self.file,
            "place": self.place.parts() | ({"text": str(self.place)} if self.place else {}),
            "advice": reworded(self.advice, spell),
            "options": self.options,
        }
        return {name: part for name, part in parts.items() if part}


def reworded(message: str, spell: Callable[[str], str] = str) -> str:
    """The message with each flag, such as --size-column, replaced by `spell("size_column")`."""
    return _FLAG.sub(lambda found: spell(found[1].replace("-", "_")) if found[1] else found[0], message)
