"""Which column of a table holds what."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NoReturn

from tightspan.building.vocabulary import Role, best_for, is_remark
from tightspan.formats.fields.headings import EXCLUSIONS, rule_advice
from tightspan.formats.fields.unused import IF_NO_SIZES, as_argument, warn_of_absent, warn_of_unused
from tightspan.formats.options import ReadOptions, RuleColumn
from tightspan.formats.tables.header import same_name
from tightspan.formats.tables.id_column import find_id_column
from tightspan.formats.tables.list_warnings import warn_of_other_columns
from tightspan.formats.tables.table import Table
from tightspan.formats.tables.ticks import SIGNS, distinct, tick_columns
from tightspan.formats.values.numerals import BLANKS
from tightspan.parsing.names import tidy
from tightspan.parsing.problems import Problems, show, show_some

Shape = Literal["lists", "ticks", "matrix"]

_INFINITE = frozenset({"inf", "infinity", "\u221e", "nan"})
_IF_NO_MACHINES = (
    "give a count of identical machines with --machines N, or name the column of machines that a job may use "
    "with --machines-column, or of those that it may not use with --exclude-column"
)


@dataclass(frozen=True, slots=True)
class Layout:
    """The positions of a table's columns, by what they hold.

    Attributes:
        shape: Pairs count as lists of one. So does a table of sizes alone, whose `machines` is empty.
        job: The ids. Without them, a job is named by its line.
        size: The sizes, unless the table is a matrix or has none.
        machines: The one column of lists, or a column for each machine.
        rules: The columns that the options name.
    """

    shape: Shape
    job: int | None
    size: int | None
    machines: Sequence[int]
    rules: dict[RuleColumn, int]

    @property
    def sized(self) -> Sequence[int]:
        """Every column that holds sizes."""
        return self.machines if self.shape == "matrix" else [] if self.size is None else [self.size]


def find_layout(table: Table, options: ReadOptions, problems: Problems) -> Layout:
    """By the options, else by the columns' names, else by their cells. Warns of unused ones that matter."""
    finder = _Finder(table, options, problems)
    job, size, machines = finder.take("job"), finder.take("size"), finder.take("machines")
    if machines is not None and size is not None and finder.is_one_more_machine(machines):
        finder.free, machines = sorted([*finder.free, machines]), None
    if job is None:
        is_matrix = size is None and machines is None
        job = find_id_column(table, finder.free, finder.rules, options, problems, is_matrix=is_matrix)
        finder.free = [at for at in finder.free if at != job]
    shape: Shape = "lists"
    if machines is not None:
        columns = [machines]
    elif size is None and (columns := finder.matrix(has_ids=job is not None)):
        shape = "matrix"
    elif columns := finder.ticks():
        shape = "ticks"
    if size is None and shape != "matrix" and options.default_size is None:
        finder.refuse_missing("sizes", IF_NO_SIZES)
    if not columns:
        finder.require_machines_from_elsewhere()
    layout = Layout(shape, job, size, columns, finder.rules)
    finder.warn_of_the_rest(layout)
    return layout


class _Finder:
    def __init__(self, table: Table, options: ReadOptions, problems: Problems) -> None:
        self.table, self.header, self.options, self.problems = table, table.header, options, problems
        self.given = {role: self._named(name, role) for role, name in options.role_columns.items()}
        self.rules = {role: self._named(name, role) for role, name in options.rule_columns.items()}
        self.free = [
            at
            for at, name in enumerate(self.header)
            if at not in (*self.given.values(), *self.rules.values())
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

    def matrix(self, *, has_ids: bool) -> list[int]:
        """The columns of sizes by machine; none if the table is no matrix."""
        found = [at for at in self._candidates() if self._could_hold_sizes(at)]
        if any(rule_advice(self.header[at]) for at in found) and not self._agree(found):
            found = [at for at in found if not rule_advice(self.header[at])]
        values = set().union(*map(self._values, found)) - BLANKS
        has_default = self.options.default_size is not None
        if len(found) < 2 or (has_default and values <= {"0", "1"}) or not (has_ids or values):
            return []
        return found if values or not self.table.lines else []

    def ticks(self) -> list[int]:
        found = tick_columns(self.table, self._candidates(), self.options.marker, self.problems)
        return [] if len(found) == 1 and self.options.machines else found

    def require_machines_from_elsewhere(self) -> None:
        """Refuse a table that names no machines, if one of its other columns may have been meant to."""
        options, others = self.options, [self.header[at] for at in self.free]
        if (
            options.machines
            or options.machines_file
            or options.exclude_column
            or not others
            or not self.table.lines
        ):
            return
        for name in others:
            if rule_advice(name) == EXCLUSIONS:
                self.problems.refuse(
                    f"it names no machines that the jobs may use, and {show(name)} looks like the opposite; "
                    f"{EXCLUSIONS.format(name=as_argument(name))}"
                )
        self.refuse_missing("machines", _IF_NO_MACHINES)

    def refuse_missing(self, what: str, fix: str) -> NoReturn:
        if not self.table.has_header and self.header[0] == "column1":
            self.problems.advise("It seems to have no header. Add one, or call its columns by these names.")
        self.problems.refuse(
            f"none of the columns {show_some(self.header, 12)} is known to hold {what}; {fix}"
        )

    def warn_of_the_rest(self, layout: Layout) -> None:
        """Where any column might have been meant as a machine or as the sizes, those left out are named."""
        warn_of_absent(self.header, "column", self.options, self.problems)
        taken = set(layout.machines)
        for name in (self.header[at] for at in layout.machines if layout.shape != "lists"):
            if advice := rule_advice(name):
                fix = advice.format(name=as_argument(name))
                self.problems.warn(
                    f"the column {show(name)} is read as a machine, but looks like a rule; {fix}"
                )
        rest = {self.header[at]: self.table.columns[at] for at in self.free if at not in taken}
        warned = warn_of_unused(rest, "column", self.options, self.problems)
        left_out = [name for name, cells in rest.items() if name and name not in warned and any(cells)]
        if layout.shape == "lists":
            left_out = [name for name in left_out if not is_remark(name)]
        if left_out and not layout.sized:
            self.problems.warn(
                f"every job gets --default-size, and these columns are not read: {show_some(left_out)}"
            )
        elif left_out and (layout.shape != "lists" or not layout.machines):
            self.problems.warn(f"these columns are not read as machines: {show_some(left_out)}")
        elif left_out:
            columns = {name: rest[name] for name in left_out}
            warn_of_other_columns(columns, self.table.columns[layout.machines[0]], self.problems)

    def _named(self, name: str, role: str) -> int:
        found = [at for at, heading in enumerate(self.header) if same_name(heading, tidy(name))]
        if not found:
            self.problems.refuse(
                f"it has no column {show(name)}; give --{role}-column one of {show_some(self.header, 12)}"
            )
        return found[0]

    def _candidates(self) -> list[int]:
        """The columns that could each be a machine."""
        for at in self.free:
            if not self.header[at] and at and any(self.table.columns[at]):
                self.problems.refuse(f"column {at + 1} has values but no name; name it, or remove it")
        names = {at: self.header[at] for at in self.free if self.table.has_header}
        return [at for at, name in names.items() if not is_remark(name)]

    def _could_hold_sizes(self, column: int) -> bool:
        values = self._values(column) - BLANKS - {self.options.marker}
        return not values or any(
            value.removeprefix("pt").lstrip("+-.,")[:1].isdigit() or value in _INFINITE for value in values
        )

    def _agree(self, columns: Sequence[int]) -> bool:
        """Whether these columns hold the same size throughout each row, as no column of rules would."""
        blanks, rows = (
            BLANKS | {self.options.marker},
            zip(*(self.table.columns[at] for at in columns), strict=True),
        )
        return all(len(distinct(row) - blanks) <= 1 for row in rows)

    def _values(self, column: int) -> set[str]:
        return distinct(self.table.columns[column])

    def _names(self, columns: Sequence[int]) -> str:
        return show_some([self.header[at] for at in columns])
