"""What a caller may say about a file, where its content does not."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from tightspan.errors import InputError
from tightspan.limits import MAX_MACHINES
from tightspan.options import option
from tightspan.parsing.problems import show

InputFormat = Literal["json", "jsonl", "csv", "tsv", "xlsx", "pcmax", "fjs"]


@dataclass(frozen=True, slots=True, kw_only=True)
class ReadOptions:
    """The reading options of the command line. docs/formats.md explains each."""

    machines: int | None = option(None, int, "N", "Identical machines, for a file that names none.")
    ineligible: str | float | None = option(None, str, "VALUE", "The size that means 'not on this machine'.")
    input_format: InputFormat | None = option(
        None, InputFormat, "FORMAT", "json, jsonl, csv, tsv, xlsx, pcmax or fjs; else by content."
    )
    job_column: str | None = option(None, str, "NAME", "The column of job ids.")
    size_column: str | None = option(None, str, "NAME", "The column of sizes.")
    machines_column: str | None = option(None, str, "NAME", "The column of eligible machines.")
    ignore_columns: Sequence[str] = option(
        (), list[str], "NAME", "A column to leave out; may be repeated.", "--ignore-column"
    )
    list_separator: str | None = option(
        None, str, "TEXT", "What parts the machines in a cell: '|', space, ..."
    )
    decimal: str | None = option(None, str, "MARK", "The decimal mark: '.' or ','.")
    encoding: str | None = option(None, str, "NAME", "The text encoding, such as cp1251.")
    sheet: str | None = option(None, str, "NAME", "The sheet of a workbook.")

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
