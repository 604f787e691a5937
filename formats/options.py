"""What a caller may say about a file, where its content does not. Each option is declared here once."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, get_args

from tightspan.errors import InputError
from tightspan.exact import Number
from tightspan.formats.sources import Source, StrPath, is_source
from tightspan.limits import MAX_MACHINES
from tightspan.options import option
from tightspan.parsing.numbers import as_number, to_ratio
from tightspan.parsing.problems import BadValueError, show

if TYPE_CHECKING:
    from tightspan.building.vocabulary import Role

InputFormat = Literal[
    "json", "jsonl", "csv", "tsv", "xlsx", "junit", "log", "pcmax", "fjs", "unrelated", "vbp", "gap"
]
RuleColumn = Literal[
    "count", "together", "apart", "exclude", "resource", "pin", "cost", "current", "move_cost"
]
Amount = str | float | Fraction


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
        "A table of the machines, with the columns machine, speed, load, max_jobs, min_jobs, max_load and "
        "group, and any capacities and labels.",
    )
    without: Sequence[str] = option((), list[str], "MACHINE", "A machine to leave out; may be repeated.")
    max_jobs: int | str | None = option(
        None, str, "K", "The most jobs on any machine. equal means jobs / machines, rounded up."
    )
    min_jobs: int | None = option(None, int, "K", "The fewest jobs on any machine.")
    max_load: Amount | None = option(None, str, "T", "The time by which every machine must end.")
    resource: Sequence[str] | Mapping[str, Amount | None] = option(
        (),
        list[str],
        "NAME[=CAPACITY]",
        "The jobs' column NAME is a need. The capacity is the one given, or the machines file's column NAME. "
        "May be repeated.",
    )
    fill: Sequence[str] | Mapping[str, Amount] = option(
        (), list[str], "NAME=SHARE", "Use only this share of each capacity, as in disk=0.85; may be repeated."
    )
    spread_over: Sequence[str] = option(
        (),
        list[str],
        "COLUMN",
        "Also spread the groups of --apart-column evenly over this column of the machines file, such as "
        "zone; may be repeated.",
    )
    pin: Sequence[str] | Mapping[str, str] = option(
        (), list[str], "JOB=MACHINE", "The job runs on that machine; may be repeated."
    )
    costs_file: Source | None = option(None, InputFile, "FILE", "Costs, as a matrix of jobs and machines.")
    cost_map: str | Mapping[str, Amount] | None = option(
        None, str, "WORD=COST,...", "The numbers for the words among the costs, as in yes=0,maybe=1."
    )
    max_cost: Amount | None = option(None, str, "C", "The most that the plan may cost.")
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
    ineligible: str | float | None = option(
        None, str, "VALUE", "The size or the cost that means 'not on this machine'."
    )
    input_format: InputFormat | None = option(
        None,
        InputFormat,
        "FORMAT",
        f"One of {', '.join(get_args(InputFormat))}. By default, the content decides.",
    )
    transpose: bool = option(
        False, bool, None, "The table's rows are the machines, and its columns the jobs."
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
    together_column: str | Sequence[str] | None = option(
        None,
        list[str],
        "NAME",
        "Rows with the same label in this column share a machine. If repeated, the columns form one label.",
    )
    apart_column: str | Sequence[str] | None = option(
        None,
        list[str],
        "NAME",
        "No two rows with the same label in this column share a machine. They may share an id. If repeated, "
        "the columns form one label.",
    )
    pin_column: str | None = option(None, str, "NAME", "The column of the machine on which a job must run.")
    cost_column: str | None = option(None, str, "NAME", "The column of costs, in a table of pairs.")
    current_column: str | None = option(None, str, "NAME", "The column of the machine on which a job is now.")
    move_cost_column: str | None = option(None, str, "NAME", "The column of what it costs to move a job.")
    ignore_columns: Sequence[str] = option(
        (), list[str], "NAME", "A column to leave out; may be repeated.", "--ignore-column"
    )
    runner_ids: bool = option(
        False, bool, None, "Name the tests of a report as its runner takes them, as `shard` does."
    )
    list_separator: str | None = option(
        None, str, "TEXT", "What separates the machines in a cell: '|', space, ..."
    )
    decimal: str | None = option(None, str, "MARK", "The decimal mark: '.' or ','.")
    encoding: str | None = option(None, str, "NAME", "The text encoding, such as cp1251.")
    sheet: str | None = option(None, str, "NAME", "The sheet of a workbook.")

    def __post_init__(self) -> None:
        self._normalize()
        self._check_form()
        self._check_rules()

    def _normalize(self) -> None:
        put = partial(object.__setattr__, self)
        for name in "ignore_columns", "without", "spread_over":
            put(name, _names(getattr(self, name), flag_of(name)))
        for name in "resource", "fill", "pin":
            put(name, _settings(getattr(self, name), flag_of(name)))
        for name in "together_column", "apart_column":
            names = tuple(dict.fromkeys(_names(getattr(self, name), flag_of(name))))
            put(name, names if len(names) > 1 else next(iter(names), None))
        put("max_jobs", _cap(self.max_jobs))
        if self.only is not None and not is_source(self.only):
            put("only", _names(self.only, "--only"))
        if isinstance(self.cost_map, Mapping):
            put("cost_map", ",".join(_settings(self.cost_map, "--cost-map")))

    def _check_form(self) -> None:
        if self.machines is not None and not _is_whole(self.machines, 1, MAX_MACHINES):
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
        for name in "transpose", "runner_ids":
            if not isinstance(switch := getattr(self, name), bool):
                raise InputError(f"{flag_of(name)} is {show(switch)}; give true or false")
        for name in "machines_file", "costs_file":
            if (file := getattr(self, name)) is not None and not is_source(file):
                raise InputError(f"{flag_of(name)} is {show(file)}; give the path of a file")

    def _check_rules(self) -> None:
        if self.together_prefix == "":
            raise InputError("--together-prefix is empty; give the text that ends a prefix, such as ::")
        if self.together_column is not None and self.together_column == self.apart_column:
            raise InputError("--together-column and --apart-column name the same column; give one of them")
        if self.min_jobs is not None and not _is_whole(self.min_jobs, 0, 10**18):
            raise InputError(f"--min-jobs is {show(self.min_jobs)}; give a whole number of at least 0")
        if bare := [pin for pin in self.pin if "=" not in pin.strip("=")]:
            raise InputError(f"--pin is {show(bare[0])}; give a job and its machine, as in --pin a=M1")
        if self.cost_column is not None and self.costs_file is not None:
            raise InputError("--cost-column and --costs-file both give the costs; give one of them")
        if self.cost_words and self.cost_column is None and self.costs_file is None:
            raise InputError("--cost-map needs costs; name them with --cost-column or --costs-file")
        _ = self.capacities, self.shares  # each raises InputError for a setting of the wrong form

    @property
    def capacities(self) -> dict[str, str | None]:
        """For each `resource`, the capacity of every machine, if one was given."""
        return _by_name(self.resource, "--resource", "disk or disk=850GiB", may_be_bare=True)

    @property
    def shares(self) -> dict[str, Number]:
        """For each resource of `fill`, the share of its capacities that may be used."""
        shares = {}
        for name, text in _by_name(self.fill, "--fill", "disk=0.85").items():
            share = _number(text.removesuffix("%").replace(",", "."), f"--fill {name}")
            shares[name] = Fraction(share, 100) if text.endswith("%") else share
            if not 0 < shares[name] <= 1:
                raise InputError(
                    f"--fill {show(name)} is {show(text)}; give a share above 0 and up to 1, such as 0.85"
                )
        return shares

    @property
    def cost_words(self) -> dict[str, Number]:
        """The number for each word of `cost_map`, in lower case."""
        settings = [] if self.cost_map is None else re.split("[,;]", str(self.cost_map).casefold())
        words = _by_name(settings, "--cost-map", "yes=0,maybe=1,no=5")
        costs = {word: _number(text, f"--cost-map {word}") for word, text in words.items()}
        if negative := [word for word, cost in costs.items() if cost < 0]:
            raise InputError(
                f"--cost-map gives {show(negative[0])} a negative cost; give the best 0, and others more"
            )
        return costs

    @property
    def side_paths(self) -> list[StrPath]:
        """The paths that the options name. Reading opens no other, so a server must find this empty."""
        files = (getattr(self, name) for name in FILE_OPTIONS)
        return [path for path in files if isinstance(path, str | os.PathLike)]

    @property
    def named_columns(self) -> list[str]:
        """Every column that an option names."""
        return [*self.role_columns.values(), *(name for _, name in self.rule_columns), *self.ignore_columns]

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
    def rule_columns(self) -> list[tuple[RuleColumn, str]]:
        """The role and the name of each other column that an option names. A role may have several."""
        return [
            (role, name)
            for role in get_args(RuleColumn)
            for name in (
                self.capacities if role == "resource" else _names(getattr(self, ROLE_OPTIONS[role]), "")
            )
        ]

    @property
    def uses_ids(self) -> bool:
        """Whether an option would make no sense for jobs that are named by their positions."""
        by_id = self.only is not None or self.costs_file is not None or self.pin or self.together_prefix
        return bool(by_id or self.rule_columns)

    @property
    def only_describes_form(self) -> bool:
        """Whether the options just say how the file is written, and change none of its jobs or machines."""
        given = (option.name for option in fields(self) if getattr(self, option.name) != option.default)
        return _ON_FORM.issuperset(given)

    @property
    def marker(self) -> str:
        """`ineligible` as text to compare a cell with; empty without one."""
        return "" if self.ineligible is None else str(self.ineligible).strip().casefold()


_ON_FORM = frozenset(
    {"input_format", "transpose", "runner_ids", "list_separator", "decimal", "encoding", "sheet"}
    | {"job_column", "size_column", "machines_column", "ignore_columns"}
)
_FLAGS = {declared.name: declared.metadata["flag"] for declared in fields(ReadOptions)}
FILE_OPTIONS = tuple(name for name, flag in _FLAGS.items() if flag.parsed_as is InputFile)
"""The reading options whose value is a file."""
ROLE_OPTIONS = {name.removesuffix("_column"): name for name in _FLAGS if name.endswith("_column")} | {
    "resource": "resource",
    "ignored": "ignore_columns",
}
"""For each role that a column may have, the reading option that gives it."""


def flag_of(name: str) -> str:
    """How the command line spells a reading option."""
    return _FLAGS[name].name or f"--{name.replace('_', '-')}"


def _names(given: Any, flag: str) -> tuple[str, ...]:
    """One name or several, each as text."""
    names = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    for name in () if given is None else names:
        if isinstance(name, bool) or not (isinstance(name, str) or hasattr(name, "__index__")):
            raise InputError(f"{flag} holds {show(name)}; give names as text")
    return () if given is None else tuple(map(str, names))


def _settings(given: Any, flag: str) -> tuple[str, ...]:
    """Texts of the form NAME=VALUE, which Python and JSON may also give as a mapping."""
    if not isinstance(given, Mapping):
        return _names(given, flag)
    return tuple(str(name) if value is None else f"{name}={value}" for name, value in given.items())


def _by_name(
    settings: Iterable[str], flag: str, example: str, *, may_be_bare: bool = False
) -> dict[str, Any]:
    values: dict[str, str | None] = {}
    for setting in settings:
        name, sign, text = (part.strip() for part in setting.partition("="))
        if not name or not (text or (may_be_bare and not sign)):
            raise InputError(f"{flag} holds {show(setting)}; write it as in {example}")
        if values.setdefault(name, text or None) != (text or None):
            raise InputError(f"{flag} gives {show(name)} twice; keep one")
    return values


def _number(text: str, subject: str) -> Number:
    try:
        return as_number(to_ratio(text))
    except BadValueError as reason:
        raise InputError(f"{show(subject)[1:-1]} is {show(text)}, which {reason}") from None


def _cap(given: object) -> int | str | None:
    if given is None or given == "equal":
        return given
    if not (str(given).isdecimal() and 0 < len(str(given).lstrip("0")) < 19):
        raise InputError(f"--max-jobs is {show(given)}; give a whole number of at least 1, or the word equal")
    return int(str(given))


def _is_whole(number: int, least: int, most: int) -> bool:
    return hasattr(number, "__index__") and not isinstance(number, bool) and least <= number <= most


def _is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        return False
    return True
