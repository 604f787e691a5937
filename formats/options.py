"""What a caller may say about a file, where its content does not."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Literal, get_args

from tightspan.errors import InputError
from tightspan.formats.sources.streams import NamedFile, Source
from tightspan.formats.sources.streams import StrPath as StrPath
from tightspan.limits import MAX_MACHINES
from tightspan.options import option
from tightspan.parsing.problems import show

if TYPE_CHECKING:
    from tightspan.building.vocabulary import Role

InputFormat = Literal["json", "jsonl", "csv", "tsv", "xlsx", "junit", "log", "pcmax", "fjs", "unrelated"]
RuleColumn = Literal["count", "together", "apart", "exclude"]


class InputFile:
    """The type of an option whose value is a file to read: a path, or a NamedFile."""


@dataclass(frozen=True, slots=True, kw_only=True)
class ReadOptions:
    """The reading options of the command line. Making one checks it. docs/formats.md explains each."""

    machines: int | None = option(None, int, "N", "Identical machines, for a file that names none.")
    machines_file: Source | None = option(
        None,
        InputFile,
        "FILE",
        "A table of the machines, with the columns machine, speed, load, max_jobs and group.",
    )
    without: Sequence[str] = option((), list[str], "MACHINE", "A machine to leave out; may be repeated.")
    max_jobs: int | str | None = option(
        None, str, "K", "The most jobs on any machine. equal means jobs / machines, rounded up."
    )
    only: Source | Sequence[str] | None = option(
        None,
        InputFile,
        "FILE",
        "The ids of today's jobs, one a line. Other jobs are dropped, and new ones added.",
    )
    default_size: str | float | None = option(
        None, str, "VALUE", "The size of a job that has none: a number, or mean."
    )
    together_prefix: str | None = option(
        None, str, "SEP", "Jobs whose ids agree up to the first SEP, such as ::, share a machine."
    )
    ineligible: str | float | None = option(None, str, "VALUE", "The size that means 'not on this machine'.")
    input_format: InputFormat | None = option(
        None,
        InputFormat,
        "FORMAT",
        f"One of {', '.join(get_args(InputFormat))}. By default, the content decides.",
    )
    job_column: str | None = option(None, str, "NAME", "The column of job ids.")
    size_column: str | None = option(None, str, "NAME", "The column of sizes.")
    machines_column: str | None = option(None, str, "NAME", "The column of eligible machines.")
    exclude_column: str | None = option(
        None, str, "NAME", "The column of machines on which a job may not run."
    )
    count_column: str | None = option(
        None, str, "NAME", "The column that says how many jobs a row stands for."
    )
    together_column: str | None = option(
        None, str, "NAME", "Rows with the same label in this column share a machine."
    )
    apart_column: str | None = option(
        None,
        str,
        "NAME",
        "No two rows with the same label in this column share a machine. They may share an id.",
    )
    ignore_columns: Sequence[str] = option(
        (), list[str], "NAME", "A column to leave out; may be repeated.", "--ignore-column"
    )
    list_separator: str | None = option(
        None, str, "TEXT", "What separates the machines in a cell: '|', space, ..."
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
        if self.together_prefix == "":
            raise InputError("--together-prefix is empty; give the text that ends a prefix, such as ::")
        if self.together_column is not None and self.together_column == self.apart_column:
            raise InputError("--together-column and --apart-column name the same column; give one of them")
        object.__setattr__(self, "ignore_columns", _names(self.ignore_columns, "--ignore-column"))
        object.__setattr__(self, "without", _names(self.without, "--without"))
        object.__setattr__(self, "max_jobs", _cap(self.max_jobs))
        if not isinstance(self.only, str | os.PathLike | NamedFile | None):
            object.__setattr__(self, "only", _names(self.only, "--only"))
        if not isinstance(self.machines_file, str | os.PathLike | NamedFile | None):
            raise InputError(f"--machines-file is {show(self.machines_file)}; give the path of a file")

    @property
    def side_paths(self) -> list[StrPath]:
        """The paths that the options name. Reading opens no other, so a server must find this empty."""
        files = (getattr(self, name) for name in FILE_OPTIONS)
        return [path for path in files if isinstance(path, str | os.PathLike)]

    @property
    def named_columns(self) -> list[str]:
        """Every column that an option names."""
        return [*self.role_columns.values(), *self.rule_columns.values(), *self.ignore_columns]

    @property
    def role_columns(self) -> "dict[Role, str]":
        """The names that were given for the columns of ids, sizes and machines."""
        names: dict[Role, str | None] = {
            "job": self.job_column,
            "size": self.size_column,
            "machines": self.machines_column,
        }
        return {role: name for role, name in names.items() if name}

    @property
    def rule_columns(self) -> dict[RuleColumn, str]:
        """The name of each column of rules that was given."""
        names = {role: getattr(self, f"{role}_column") for role in get_args(RuleColumn)}
        return {role: name for role, name in names.items() if name is not None}

    @property
    def uses_ids(self) -> bool:
        """Whether an option would make no sense for jobs that are named by their positions."""
        return bool(self.only is not None or self.together_prefix or self.rule_columns)

    @property
    def marker(self) -> str:
        """`ineligible` as text to compare a cell with; empty without one."""
        return "" if self.ineligible is None else str(self.ineligible).strip().casefold()


FILE_OPTIONS = tuple(
    option.name for option in fields(ReadOptions) if option.metadata["flag"].parsed_as is InputFile
)
"""The reading options whose value is a file."""


def _names(given: Any, flag: str) -> tuple[str, ...]:
    """One name or several, each as text."""
    names = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    for name in () if given is None else names:
        if isinstance(name, bool) or not (isinstance(name, str) or hasattr(name, "__index__")):
            raise InputError(f"{flag} holds {show(name)}; give names as text")
    return () if given is None else tuple(map(str, names))


def _cap(given: object) -> int | str | None:
    if given is None or given == "equal":
        return given
    if not (str(given).isdecimal() and 0 < len(str(given).lstrip("0")) < 19):
        raise InputError(f"--max-jobs is {show(given)}; give a whole number of at least 1, or the word equal")
    return int(str(given))


def _is_machine_count(count: int) -> bool:
    return hasattr(count, "__index__") and not isinstance(count, bool) and 1 <= count <= MAX_MACHINES


def _is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        return False
    return True
