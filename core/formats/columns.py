"""Which column of a table holds what."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NoReturn

from tightspan.formats.names import tidy
from tightspan.formats.options import ReadOptions
from tightspan.formats.problems import Problems, show, show_some
from tightspan.formats.table import Table, is_numeral, same_name
from tightspan.formats.vocabulary import Role, best_for, is_remark, meaning_of

# Columns of ticks keep to one of these styles. Two styles in a table suggest a column that is no machine.
_TICK_STYLES = (
    frozenset("x\xd7\u2713\u2714\u2611\u2705\u221a\u2022\u25cf*+") | {"\u2714\ufe0f", "\u2611\ufe0f", "ok"},
    frozenset({"1", "1.0", "1,0"}),
    frozenset({"y", "yes", "j", "ja", "oui", "si", "s\xed"}),
    frozenset({"true", "t", "wahr", "vrai"}),
)
TICKS = frozenset().union(*_TICK_STYLES)
BLANKS = frozenset({"", "-", "--", "\u2013", "\u2014", "n/a", "na"})
CROSSES = BLANKS | {"0", "0.0", "0,0", "n", "no", "nein", "non", "false", "f", "falsch", "faux", "\u274c"}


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
    if not ticks and options.machines is None and table.lines:
        mend = "--machines-column, or give a count of identical machines with --machines N"
        finder.refuse_missing("machines", mend)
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
        is_ticks = bool(values) and values <= _TICK_STYLES[0] - {"*"} and "machines" not in self.given
        return is_ticks and any(self._values(other) & values for other in self.free)

    def has_unnamed_ids(self, is_matrix: bool) -> bool:
        """Ids under a heading of their own are taken from the first column."""
        if self.free[:1] != [0]:
            return False
        cells = self.table.columns[0]
        if is_matrix:
            return not self.header[0] or not all(is_numeral(cell) or not cell for cell in cells)
        return not self._values(0) <= TICKS | CROSSES and not (is_remark(self.header[0]) and self.header[0])

    def ticks(self) -> list[int]:
        marker = {str(self.options.ineligible).casefold()} if self.options.ineligible is not None else set()
        values = {at: self._values(at) - CROSSES - marker for at in self._candidates()}
        ticked = [
            at for at, own in values.items() if own & TICKS and self._is_mostly(at, TICKS | CROSSES | marker)
        ]
        if not ticked or (len(ticked) == 1 and self.options.machines):
            return []
        styles = {tuple(not style.isdisjoint(values[at]) for style in _TICK_STYLES): at for at in ticked}
        for style, at in styles.items():
            for other, other_at in styles.items():
                if not any(first and second for first, second in zip(style, other, strict=True)):
                    self.problems.refuse(
                        f"the columns {self._names([at, other_at])} are ticked in different ways, so one may "
                        "be no machine; leave it out with --ignore-column, or tick both the same way"
                    )
        return self._machines(sorted({*ticked, *(at for at, own in values.items() if not own)}))

    def matrix(self) -> list[int]:
        found = [at for at in self._candidates() if self._could_hold_sizes(at)]
        has_no_header = (
            not meaning_of(self.header[0]) and self.header[0] and any(map(is_numeral, self.header))
        )
        if has_no_header:
            self.problems.refuse("it seems to have no header; add a first row such as job,size,machines")
        if len(found) < 2:
            self.refuse_missing("sizes", "--size-column")
        return self._machines(found)

    def refuse_missing(self, what: str, mend: str) -> NoReturn:
        self.problems.refuse(
            f"none of the columns {show_some(self.header, 12)} is known to hold {what}; name it with {mend}"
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
        if left_out := [
            at for at in self.free if at not in taken and self.header[at] and any(self.table.columns[at])
        ]:
            self.problems.warn(f"these columns are not read as machines: {self._names(left_out)}")
        return columns

    def _could_hold_sizes(self, column: int) -> bool:
        values = self._values(column) - BLANKS
        if self.options.ineligible is not None:
            values.discard(str(self.options.ineligible).casefold())
        return not values or any(value.lstrip("+-.,")[:1].isdigit() for value in values)

    def _is_mostly(self, column: int, marks: frozenset[str]) -> bool:
        """A column of ticks with a slip in it is refused later; one of numbers or words is no machine."""
        others = self._values(column) - marks
        filled = [cell.casefold() for cell in self.table.columns[column] if cell] if others else []
        return 2 * sum(cell in others for cell in filled) <= len(filled) and not any(map(is_numeral, others))

    def _values(self, column: int) -> set[str]:
        return {cell.casefold() for cell in set(self.table.columns[column])}

    def _names(self, columns: Sequence[int]) -> str:
        return show_some([self.header[at] for at in columns])
