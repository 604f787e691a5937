"""From a table to an instance, in each of its four shapes."""

from collections.abc import Callable, Sequence
from itertools import chain

from tightspan.building.builder import ANYWHERE, Builder
from tightspan.building.vocabulary import may_head_pairs, meaning_of
from tightspan.formats.options import ReadOptions
from tightspan.formats.rows import SourceRows
from tightspan.formats.sizes_by_machine import Offer, Offers
from tightspan.formats.tables.columns import Columns, find_columns
from tightspan.formats.tables.machine_lists import Expect, Lists, split_lists
from tightspan.formats.tables.sizes import SizeReader
from tightspan.formats.tables.table import Stored, Table
from tightspan.formats.tables.ticks import BLANKS, NO_TICKS, TICKS
from tightspan.formats.tables.totals import without_totals
from tightspan.formats.tables.values import typed_rows
from tightspan.formats.tables.warnings import warn_of_slips
from tightspan.instance import Instance, from_columns
from tightspan.parsing.names import unguarded
from tightspan.parsing.numbers import Ratio
from tightspan.parsing.problems import BadValueError, Problems, show

_IF_PAIRS_WERE_MEANT = ', or, if each row is a pair, name the column "machine"'
_IF_PAIRS_WERE_SPLIT = ", or, if each row is a pair, give a --list-separator that no machine's name holds"


def from_table(
    table: Table, options: ReadOptions, problems: Problems, name: str
) -> tuple[Instance, Callable[[], SourceRows]]:
    """The instance, and a function that gives the rows behind it."""
    columns = find_columns(table, options, problems)
    sized = columns.machines if columns.size is None else [columns.size]
    heading = "" if columns.size is None else table.header[columns.size]
    sizes = SizeReader(chain(*(table.columns[at] for at in sized)), heading, table.delimiter, options)
    whole, table = table, without_totals(table, columns, sizes, problems)
    reader = _Rows(table, columns, sizes, problems)
    if columns.size is None:
        reader.matrix()
    elif columns.shape == "ticks":
        reader.ticks(table.columns[columns.size])
    else:
        reader.lists(table.columns[columns.size], options)

    def rows() -> SourceRows:
        names = {columns.job, *(columns.machines if columns.shape == "lists" else ())}
        jobs = [[job_id] for job_id in reader.ids] + [[]] * (len(whole.lines) - len(table.lines))
        return SourceRows(whole.header, typed_rows(whole, names, sizes.decimal_mark), jobs, columns.job)

    return from_columns(reader.builder.build(name, options.machines)), rows


class _Rows:
    def __init__(self, table: Table, columns: Columns, sizes: SizeReader, problems: Problems) -> None:
        self.table, self.sizes, self.problems = table, sizes, problems
        self.headings = [unguarded(table.header[at]) for at in columns.machines]
        self.cells = [table.columns[at] for at in columns.machines]
        self.builder = Builder(problems, None if columns.shape == "lists" else self.headings, table.noun)
        labels = table.lines if columns.job is None else table.columns[columns.job]
        self.ids = [unguarded(str(label)) for label in labels]

    def lists(self, size_cells: Sequence[str], options: ReadOptions) -> None:
        """A job a row with a list of machines, or with none; or a pair a row."""
        cells, heading = (self.cells[0], self.headings[0]) if self.cells else ([""] * len(self.ids), "")
        has_repeats = len(set(self.ids)) < len(self.ids)
        may_pair = may_head_pairs(heading) or (bool(heading) and not meaning_of(heading))
        lists = self._split(
            cells, options, "several" if not may_pair else "one" if has_repeats else "likely one"
        )
        if self.cells:
            warn_of_slips(cells, lists, self.problems, may_be_cut=self.table.lacks_line_end)
        if may_pair and all(len(own or ()) <= 1 for own in lists.values()):
            self._pairs(size_cells, cells, lists)
            return
        fix = "" if not heading else _IF_PAIRS_WERE_SPLIT if may_pair else _IF_PAIRS_WERE_MEANT
        sets: dict[str, int] = {}
        for line, job_id, size, cell in zip(self.table.lines, self.ids, size_cells, cells, strict=True):
            if (own := sets.get(cell)) is None:
                names = lists[cell]
                own = ANYWHERE if names is None else self.builder.machine_set(line, job_id, names)
                if names:
                    sets[cell] = own
            self.builder.add(line, job_id, self._size(line, job_id, size), own, fix)

    def ticks(self, size_cells: Sequence[str]) -> None:
        for line, job_id, size, *marks in zip(
            self.table.lines, self.ids, size_cells, *self.cells, strict=True
        ):
            names = []
            for machine, mark in zip(self.headings, marks, strict=True):
                if not mark or mark.casefold() in NO_TICKS or self.sizes.is_marker(mark):
                    continue
                if mark.casefold() not in TICKS:
                    wrong = f"has {show(mark)} under {show(machine)}; write x, or leave the cell empty"
                    self.builder.fault(line, job_id, wrong)
                names.append(machine)
            own = self.builder.machine_set(line, job_id, names)
            self.builder.add(line, job_id, self._size(line, job_id, size), own)

    def matrix(self) -> None:
        offers = Offers(self.builder, "If a column is no machine, leave it out with --ignore-column.")
        for line, job_id, *cells in zip(self.table.lines, self.ids, *self.cells, strict=True):
            filled = [
                (machine, cell)
                for machine, cell in zip(self.headings, cells, strict=True)
                if cell and cell.casefold() not in BLANKS
            ]
            self._add_offers(offers, line, job_id, filled)
        offers.advise()

    def _pairs(self, size_cells: Sequence[str], cells: Sequence[str], lists: Lists) -> None:
        jobs: dict[str, tuple[int, dict[str, str]]] = {}
        for line, job_id, size, cell in zip(self.table.lines, self.ids, size_cells, cells, strict=True):
            own, machine = jobs.setdefault(job_id, (line, {}))[1], (lists[cell] or [""])[0]
            if lists[cell] == []:
                self.builder.fault(line, job_id, "has no machine; name one, or remove the row")
            elif machine in own:
                self.builder.fault(
                    line, job_id, f"is repeated on {show(machine)}; keep one row for each pair"
                )
            elif own and (not machine or "" in own):
                self.builder.fault(line, job_id, "has rows with and without a machine; name one in each")
            else:
                own[machine] = size
        offers = Offers(self.builder)
        for job_id, (line, own) in jobs.items():
            if "" in own:
                self.builder.add(line, job_id, self._size(line, job_id, own[""]), ANYWHERE)
            elif own:
                self._add_offers(offers, line, job_id, list(own.items()))
        offers.advise()

    def _add_offers(self, offers: Offers, line: int, job_id: str, cells: list[tuple[str, str]]) -> None:
        found = []
        for machine, cell in cells:
            try:
                if not self.sizes.is_marker(cell):
                    found.append(Offer(machine, self.sizes.size(cell)))
            except BadValueError as reason:
                self.builder.bad_size(line, job_id, cell, reason)
                if cell and not any(map(str.isdigit, cell)):
                    self.problems.advise('If such a word means "not allowed", give it as --ineligible VALUE')
                return
        offers.add(line, job_id, found)

    def _split(self, cells: Sequence[str], options: ReadOptions, expect: Expect) -> Lists:
        def place(cell: str) -> str:
            return self.table.place(cells.index(cell))

        distinct = dict.fromkeys(cells)
        for cell in distinct:
            if type(cell) is Stored and "." in cell:
                fix = "format the column as text, since a list such as 1,2 may have become a number"
                self.problems.refuse(f"the machine is the number {cell}; {fix}", place(cell))
        return split_lists(distinct, place, options.list_separator, self.problems, expect)

    def _size(self, line: int, job_id: str, cell: str) -> Ratio:
        try:
            return self.sizes.size(cell)
        except BadValueError as reason:
            return self.builder.bad_size(line, job_id, cell, reason)
