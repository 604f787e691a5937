"""Which column of a table holds what."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NoReturn

from tightspan.building.vocabulary import Role, best_for, is_remark
from tightspan.formats.headings import (
    EXCLUSIONS,
    heading_for,
    looks_like_machine,
    may_be_pairs,
    may_identify,
    rule_advice,
)
from tightspan.formats.options import ROLE_OPTIONS, ReadOptions, RuleColumn, flag_of
from tightspan.formats.tables.doubts import require_upright, warn_of_other_columns
from tightspan.formats.tables.header import same_name
from tightspan.formats.tables.table import Table
from tightspan.formats.tables.ticks import NO_TICKS, SIGNS, TICKS, distinct, tick_columns
from tightspan.formats.unused import (
    IF_NO_SIZES,
    as_argument,
    warn_of_absent,
    warn_of_unused,
    warn_of_unused_ids,
)
from tightspan.formats.values.numerals import BLANKS, is_numeral, looks_like_size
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
        rules: For each other column that an option names, its role, the name in the option, and its position.
        id_parts: The columns that make up an id, where a label of several columns is all that names the rows.
    """

    shape: Shape
    job: int | None
    size: int | None
    machines: Sequence[int]
    rules: Sequence[tuple[RuleColumn, str, int]]
    id_parts: Sequence[int] = ()

    @property
    def list_column(self) -> int | None:
        """The column that lists the machines, if there is one."""
        return self.machines[0] if self.shape == "lists" and self.machines else None

    @property
    def sized(self) -> Sequence[int]:
        """Every column that holds sizes."""
        return self.machines if self.shape == "matrix" else [] if self.size is None else [self.size]


def find_layout(table: Table, options: ReadOptions, problems: Problems) -> Layout:
    """By the options, else by the columns' names, else by their cells. Warns of unused ones that matter."""
    require_upright(table, options, problems)
    finder = _Finder(table, options, problems)
    job, size, machines = finder.take("job"), finder.take("size"), finder.take("machines")
    if size is None and options.default_size is None:
        size = finder.size_among_rules()
    if machines is not None and size is not None and finder.is_one_more_machine(machines):
        finder.free, machines = sorted([*finder.free, machines]), None
    id_parts: list[int] = []
    if job is None:
        is_matrix = size is None and machines is None and len(table.header) > 1
        job = _find_id_column(table, finder.free, finder.rules, options, problems, is_matrix=is_matrix)
        labels = [at for role, _, at in finder.rules if role == "apart"]
        if len(labels) > 1 and job in (None, *labels) and all(all(table.columns[at]) for at in labels):
            job, id_parts = labels[0], labels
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
    layout = Layout(shape, job, size, columns, finder.rules, id_parts)
    finder.warn_of_the_rest(layout)
    return layout


class _Finder:
    def __init__(self, table: Table, options: ReadOptions, problems: Problems) -> None:
        self.table, self.header, self.options, self.problems = table, table.header, options, problems
        self.given = {role: self._named(name, role) for role, name in options.role_columns.items()}
        self.rules = [(role, name, self._named(name, role)) for role, name in options.rule_columns]
        self.free = [
            at
            for at, name in enumerate(self.header)
            if at not in (*self.given.values(), *(ruled for *_, ruled in self.rules))
            and not any(same_name(name, ignored) for ignored in options.ignore_columns)
        ]

    def take(self, role: Role) -> int | None:
        if role in self.given:
            return self.given[role]
        found = [self.free[at] for at in best_for(role, (self.header[at] for at in self.free))]
        if len(found) > 1:
            self.problems.refuse(
                f"the columns {self._names(found)} could each be the {role} column; "
                f"choose one with --{role}-column",
                code="unclear_columns",
            )
        if found:
            self.free.remove(found[0])
        return found[0] if found else None

    def size_among_rules(self) -> int | None:
        """One column may be the size as well as a need or a move cost."""
        shared = [at for role, _, at in self.rules if role in ("resource", "move_cost")]
        return next((shared[at] for at in best_for("size", [self.header[at] for at in shared])), None)

    def is_one_more_machine(self, column: int) -> bool:
        """A machine called "Server" may head a column of ticks like any other."""
        if "machines" in self.given or not self.free:
            return False
        if not distinct(self.table.columns[column][:100]) <= SIGNS | BLANKS:
            return False  # it shows early, and the column may have a million different cells
        values = self._values(column) - BLANKS
        return values <= SIGNS and any(self._values(other) & values for other in self.free)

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
        elsewhere = (
            options.machines_file or options.costs_file or options.exclude_column or options.current_column
        )
        if options.machines or elsewhere or not others or not self.table.lines:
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
            f"none of the columns {show_some(self.header, 12)} is known to hold {what}; {fix}",
            code="unclear_columns",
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
        has_pairs = layout.list_column is not None and may_be_pairs(self.header[layout.list_column])
        warned = warn_of_unused(rest, "column", self.options, self.problems, has_pairs=has_pairs)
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
        if (heading := heading_for(name, self.header)) is None:
            fix = f"give {flag_of(ROLE_OPTIONS[role])} one of {show_some(self.header, 12)}"
            self.problems.refuse(f"it has no column {show(name)}; {fix}", code="unknown_column")
        return self.header.index(heading)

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


def _find_id_column(
    table: Table,
    free: Sequence[int],
    rules: Sequence[tuple[RuleColumn, str, int]],
    options: ReadOptions,
    problems: Problems,
    *,
    is_matrix: bool,
) -> int | None:
    """The first column, or a `free` one whose cells all differ, or else the one that labels replicas."""
    if 0 in free and (_starts_a_matrix(table, problems) if is_matrix else _starts_a_list(table)):
        if not is_matrix and (advice := rule_advice(heading := table.header[0])):
            fix = advice.format(name=as_argument(heading))
            problems.warn(f"the column {show(heading)} is read as ids, but looks like a rule; {fix}")
        return 0
    for at in free:
        cells = table.columns[at]
        follows_rules = at > 0 and set(range(at)) <= {ruled for *_, ruled in rules}
        are_ids = all(cells) and len(set(cells)) == len(cells) and not (is_matrix and _are_sizes(cells))
        if are_ids and (follows_rules or may_identify(table.header[at])):
            if options.uses_ids:
                return at
            warn_of_unused_ids(table.header[at], problems)
            break
    apart = next((at for role, _, at in rules if role == "apart"), None)
    if apart is None or not all(table.columns[apart]):
        return None
    return apart if apart == 0 or best_for("job", [table.header[apart]]) else None


def _are_sizes(cells: Sequence[str]) -> bool:
    return all(cell.casefold() in BLANKS or looks_like_size(cell) for cell in cells)


def _starts_a_list(table: Table) -> bool:
    heading, cells = table.header[0], table.columns[0]
    return not (heading and is_remark(heading)) and not distinct(cells) <= TICKS | NO_TICKS


def _starts_a_matrix(table: Table, problems: Problems) -> bool:
    heading, cells = table.header[0], table.columns[0]
    if not heading or not all(is_numeral(cell) or cell in TICKS | BLANKS for cell in distinct(cells)):
        return True
    if looks_like_machine(heading) or is_remark(heading) or not _could_number_the_rows(table):
        return False
    if may_identify(heading) or (len(cells) > 2 and int(cells[-1]) - int(cells[0]) == len(cells) - 1):
        return True
    if is_odd_one := len(table.header) > 2 and all(map(looks_like_machine, table.header[1:])):
        problems.warn(f"the column {show(heading)} is read as ids; if it is a machine, add a column of ids")
    return is_odd_one


def _could_number_the_rows(table: Table) -> bool:
    """Whether the first column holds different whole numbers, and not the sizes of the other columns."""
    cells, *others = table.columns
    if len(set(cells)) < len(cells) or not all(cell.isdecimal() and len(cell) < 20 for cell in cells):
        return False
    return any(cell not in ("", first) for other in others for first, cell in zip(cells, other, strict=True))
