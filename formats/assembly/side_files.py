"""The files that options name. Each is read once, for all inputs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tightspan.building.vocabulary import best_for, is_remark
from tightspan.formats.assembly.machines_file import Groups, ListedMachines, expanded, read_machines
from tightspan.formats.decoding import decode
from tightspan.formats.details import CostReader, give_costs, use_cost_unit, warn_of_scores
from tightspan.formats.draft import Draft
from tightspan.formats.loading import load
from tightspan.formats.options import ReadOptions
from tightspan.formats.sources import Source, is_source, problems_of, read_bytes, unpacked_name
from tightspan.formats.tables.table import Table
from tightspan.formats.values.numerals import is_blank
from tightspan.parsing.json_text import load_json
from tightspan.parsing.names import tidy, unguarded
from tightspan.parsing.problems import BadValueError, Problems, show, show_some
from tightspan.text import counted

Cells = dict[str, dict[str, Any]]
"""A matrix: by the name of a row, its cells by the name of their column."""

_PYTEST_SUMMARY = re.compile(r"(?:\d+(?:/\d+)?|no) tests? collected\b.* in [\d.]+s.*")


@dataclass(frozen=True, slots=True)
class ListedCosts:
    """What `--costs-file` holds, with its faults, and the reader of its cells."""

    problems: Problems
    cells: Cells
    reader: CostReader

    def by_job(self, job_ids: Sequence[str]) -> Cells:
        """The matrix with a row for each job. It is turned round if the ids stand over its columns."""
        ids = set(map(tidy, job_ids))
        columns = {name: None for row in self.cells.values() for name in row}
        if not ids.isdisjoint(self.cells) or ids.isdisjoint(columns):
            return self.cells
        return {job: {name: row[job] for name, row in self.cells.items() if job in row} for job in columns}


@dataclass(frozen=True, slots=True)
class SideFiles:
    """What those files hold. None stands for an option that was not given."""

    machines: ListedMachines | None
    only: Sequence[str] | None
    costs: ListedCosts | None

    @property
    def machine_names(self) -> set[str]:
        """The names of the listed machines and groups."""
        return {*self.machines.names, *self.machines.groups} if self.machines else set()


def read_side_files(options: ReadOptions) -> SideFiles:
    """Raises InputError, which names the file at fault."""
    only: Any = options.only
    return SideFiles(
        None if options.machines_file is None else read_machines(options.machines_file, options),
        _read_ids(only, options) if is_source(only) else only,
        None if options.costs_file is None else _read_costs(options.costs_file, options),
    )


def add_listed_costs(draft: Draft, costs: ListedCosts, machines: Sequence[str], groups: Groups) -> None:
    """Give the jobs their costs. A job or a machine that the file leaves out costs nothing."""
    by_job, ids = costs.by_job(draft.jobs.ids), list(map(tidy, draft.jobs.ids))
    known = {*map(tidy, machines), *groups}
    named = {name: None for row in by_job.values() for name in row}
    if unknown := [name for name in named if name not in known]:
        draft.problems.refuse(
            f"--costs-file names {show_some(unknown)}, but the machines are {show_some(machines)}; correct "
            "the names, or remove those columns",
            code="unknown_machine",
        )
    if missing := [job_id for job_id in ids if job_id not in by_job]:
        message = f"--costs-file has no row for {counted(len(missing), 'job')}, such as {show(missing[0])}"
        if len(missing) == len(ids):
            draft.problems.refuse(
                f"{message}; it has {show_some(by_job)}, so correct the ids", code="unknown_job"
            )
        draft.problems.warn(f"{message}; such a job costs nothing anywhere")
    if others := sorted(by_job.keys() - set(ids)):
        draft.problems.warn(f"--costs-file has rows for {show_some(others)}, but there is no such job")
    if free := sorted({*map(tidy, machines)}.difference(expanded(named, groups))):
        draft.problems.warn(
            f"--costs-file has no column for {show_some(free)}, so every job costs nothing there"
        )
    use_cost_unit(draft, costs.reader)
    for row, job_id in enumerate(ids):
        cells = by_job.get(job_id, {}).items()
        pairs = ((machine, cell) for name, cell in cells for machine in groups.get(name, (name,)))
        give_costs(draft, row, pairs, costs.reader)


def _read_ids(source: Source, options: ReadOptions) -> list[str]:
    problems = problems_of(source)
    text = decode(read_bytes(source, problems), problems, options.encoding).strip()
    if _PYTEST_SUMMARY.fullmatch(text.rpartition("\n")[2]):
        # `pytest --collect-only -q` ends its ids with an empty line, and goes on with warnings and a summary.
        return [line for line in text.partition("\n\n")[0].split("\n") if "::" in line]
    return [job_id for line in text.split("\n") if (job_id := line.strip())]


def _read_costs(source: Source, options: ReadOptions) -> ListedCosts:
    problems, form = problems_of(source), ReadOptions(decimal=options.decimal, encoding=options.encoding)
    found, content = load(source, form, problems, holding="costs")
    if isinstance(content, Table):
        cells, places = _cost_table(content, options.marker, problems)
    elif found == "json" and _is_matrix(document := load_json(content, problems)):
        cells = {tidy(job): {tidy(name): cell for name, cell in row.items()} for job, row in document.items()}
        places = {}
    else:
        problems.refuse(
            "it is no matrix of costs; give a table with a row for each job and a column for each machine"
        )
    if not cells:
        problems.refuse("it lists no costs; add a row for each job")
    values = (cell for row in cells.values() for cell in row.values())
    reader = CostReader(values, "", options, content.delimiter if isinstance(content, Table) else "")
    reader.require_numbers(problems)
    for name, row in cells.items():
        for heading, cell in row.items():
            try:
                if not (is_blank(cell) or reader.forbids(cell)):
                    reader.cost(cell)
            except BadValueError as reason:
                problems.columns["cost"] = heading
                place = problems.place(places.get(name, 0), "cost")
                message = f"{show(name)} has the cost {show(cell)} under {show(heading)}, which {reason}"
                problems.add(message, place, reason.code)
    problems.check()
    warn_of_scores(unpacked_name(source).stem, options, problems)
    return ListedCosts(problems, cells, reader)


def _is_matrix(document: object) -> bool:
    return isinstance(document, dict) and all(isinstance(row, dict) for row in document.values())


def _cost_table(table: Table, marker: str, problems: Problems) -> tuple[Cells, dict[str, int]]:
    """The cells of a matrix or of a table of job, machine and cost, and the first line of each row's name."""
    table.require_computed(range(len(table.header)), problems, marker)
    ids = best_for("job", table.header)[:1]
    order = [*ids, *(at for at in range(len(table.header)) if at not in ids)]
    header, columns = [table.header[at] for at in order], [table.columns[at] for at in order]
    rows = list(zip(table.lines, zip(*columns, strict=True), strict=True))
    if not table.has_header and rows:  # machines with numbers for names
        header = list(rows.pop(0)[1])
    is_pairs = len(header) == 3 and (
        len({cells[0] for _, cells in rows}) < len(rows) or best_for("machines", header[1:]) == [0]
    )
    cells: Cells = {}
    places: dict[str, int] = {}
    for line, (first, *others) in rows:
        name = unguarded(str(first))
        given = [(others[0], others[1])] if is_pairs else zip(header[1:], others, strict=True)
        row = cells.setdefault(name, {})
        places.setdefault(name, line)
        for heading, cell in given:
            if is_pairs or not is_remark(heading):
                if (machine := unguarded(str(heading))) in row:
                    message = f"{show(name)} has two costs under {show(machine)}; keep one"
                    problems.add(message, problems.place(line))
                row[machine] = cell
    return cells, places
