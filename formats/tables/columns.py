"""Which column of a table holds what."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NoReturn

from tightspan.building.vocabulary import Role, best_for, is_remark, meaning_of
from tightspan.formats.options import ReadOptions
from tightspan.formats.tables.table import Table, is_numeral, same_name
from tightspan.formats.tables.ticks import BLANKS, NO_TICKS, SIGNS, TICKS, distinct, tick_columns
from tightspan.parsing.names import tidy
from tightspan.parsing.problems import Problems, show, show_some

_INFINITE = frozenset({"inf", "infinity", "\u221e", "nan"})


@dataclass(frozen=True, slots=True)
class Columns:
    shape: Literal["lists", "ticks", "matrix"]
    """Pairs count as lists of one. So does a table of sizes alone, whose `machines` is empty."""
    job: int | None
    size: int | None
    machines: Sequence[int]
    """The one column of lists, or a column for each machine."""


def find_columns(table: Table, options: ReadOptions, problems: Problems) -> Columns:
    finder = _Finder(table, options, problems)
    job, size, machines = finder.take("job"), finder.take("size"), finder.take("machines")
    if machines is not None and size is not None and finder.is_one_more_machine(machines):
        finder.free, machines = sorted([*finder.free, machines]), None
    if job is None and finder.has_unnamed_ids(size is None):
        job = finder.free.pop(0)
    if size is None and machines is not None:
        finder.refuse_missing("sizes", "--size-column")
    if machines is not None:
        return Columns("lists", job, size, [machines])
    if size is None:
        return Columns("matrix", job, None, finder.matrix())
    ticks = finder.ticks()
    return Columns("ticks" if ticks else "lists", job, size, ticks)


class _Finder:
    def __init__(self, table: Table, options: ReadOptions, problems: Problems) -> None:
        self.table, self.header, self.options, self.problems = table, table.header, options, problems
        given = {"job": options.job_column, "size": options.size_column, "machines": options.machines_column}
        self.given = {role: self._named(name, f"--{role}-column") for role, name in given.items() if name}
        self.free = [
            at
            for at, name in enumerate(self.header)
            if at not in self.given.values()
            and not any(same_name(name, ignored) for ignored in options.ignore_columns)
        ]

    def take(self, role: Role) -> int | None:
        if role in self.given:
            return self.given[role]
        found = [self.free[at] for at in best_for(role, (self.header[at] for at in self.free))]
        if len(found) > 1:
            self.problems.refuse(
                f"the columns {self._names(found)} could each be the {role} column; "
                f"choose one with --{role}-column"
            )
        if found:
            self.free.remove(found[0])
        return found[0] if found else None

    def is_one_more_machine(self, column: int) -> bool:
        """A machine called "Server" may head a column of ticks like any other."""
        values = self._values(column) - BLANKS
        is_ticks = bool(values) and values <= SIGNS and "machines" not in self.given
        return is_ticks and any(self._values(other) & values for other in self.free)

    def has_unnamed_ids(self, is_matrix: bool) -> bool:
        """Ids under a heading of their own are taken from the first column."""
        if self.free[:1] != [0]:
            return False
        cells = self.table.columns[0]
        if is_matrix:
            return not self.header[0] or not all(is_numeral(cell) or not cell for cell in cells)
        return not self._values(0) <= TICKS | NO_TICKS and not (is_remark(self.header[0]) and self.header[0])

    def ticks(self) -> list[int]:
        found = tick_columns(self.table, self._candidates(), self.options.marker, self.problems)
        if len(found) == 1 and self.options.machines:
            found = []
        if not found and self.options.machines is None and self.table.lines:
            fix = "--machines-column, or give a count of identical machines with --machines N"
            self.refuse_missing("machines", fix)
        return self._machines(found)

    def matrix(self) -> list[int]:
        found = [at for at in self._candidates() if self._could_hold_sizes(at)]
        corner = self.header[0]
        if corner and not meaning_of(corner) and any(map(is_numeral, self.header)):
            self.problems.refuse("it seems to have no header; add a first row such as job,size,machines")
        if len(found) < 2:
            self.refuse_missing("sizes", "--size-column")
        return self._machines(found)

    def refuse_missing(self, what: str, fix: str) -> NoReturn:
        self.problems.refuse(
            f"none of the columns {show_some(self.header, 12)} is known to hold {what}; name it with {fix}"
        )

    def _named(self, name: str, flag: str) -> int:
        found = [at for at, heading in enumerate(self.header) if same_name(heading, tidy(name))]
        if not found:
            self.problems.refuse(
                f"it has no column {show(name)}; give {flag} one of {show_some(self.header, 12)}"
            )
        return found[0]

    def _candidates(self) -> list[int]:
        for at in self.free:
            if not self.header[at] and at and any(self.table.columns[at]):
                self.problems.refuse(f"column {at + 1} has values but no name; name it, or remove it")
        return [at for at in self.free if not is_remark(self.header[at])]

    def _machines(self, columns: list[int]) -> list[int]:
        """Here any column might have been meant as a machine, so those left out are named."""
        taken = set(columns)
        others = [at for at in (self.free if columns else self._candidates()) if at not in taken]
        if left_out := [at for at in others if self.header[at] and any(self.table.columns[at])]:
            self.problems.warn(f"these columns are not read as machines: {self._names(left_out)}")
        return columns

    def _could_hold_sizes(self, column: int) -> bool:
        values = self._values(column) - BLANKS - {self.options.marker}
        return not values or any(value.lstrip("+-.,")[:1].isdigit() or value in _INFINITE for value in values)

    def _values(self, column: int) -> set[str]:
        return distinct(self.table.columns[column])

    def _names(self, columns: Sequence[int]) -> str:
        return show_some([self.header[at] for at in columns])
