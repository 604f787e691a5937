"""What a caller may say about a file, where its content does not."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from tightspan.errors import InputError
from tightspan.formats.problems import show
from tightspan.limits import MAX_MACHINES

InputFormat = Literal["json", "jsonl", "csv", "tsv", "xlsx", "pcmax", "fjs"]


@dataclass(frozen=True, slots=True, kw_only=True)
class ReadOptions:
    """The reading options of the command line. docs/formats.md explains each."""

    machines: int | None = None
    ineligible: str | float | None = None
    input_format: InputFormat | None = None
    job_column: str | None = None
    size_column: str | None = None
    machines_column: str | None = None
    ignore_columns: Sequence[str] = ()
    list_separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.machines is not None and not _is_machine_count(self.machines):
            raise InputError(
                f"--machines is {show(self.machines)}; give a number from 1 to the limit of {MAX_MACHINES:,}"
            )
        if self.input_format not in (None, *get_args(InputFormat)):
            formats = ", ".join(get_args(InputFormat))
            raise InputError(f"there is no input format {show(self.input_format)}; use one of {formats}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal is {show(self.decimal)}; give '.' or ','")
        if self.list_separator == "":
            raise InputError("--list-separator is empty; give a character such as '|', or the word space")
        if self.encoding is not None and not _is_encoding(self.encoding):
            raise InputError(f"there is no encoding {show(self.encoding)}; give one such as utf-8 or cp1252")
        if isinstance(self.ignore_columns, str):
            object.__setattr__(self, "ignore_columns", (self.ignore_columns,))

    @property
    def marker(self) -> str:
        """`ineligible` as text to compare a cell with; empty without one."""
        return "" if self.ineligible is None else str(self.ineligible).strip().casefold()


def _is_machine_count(count: int) -> bool:
    return hasattr(count, "__index__") and not isinstance(count, bool) and 1 <= count <= MAX_MACHINES


def _is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        return False
    return True
