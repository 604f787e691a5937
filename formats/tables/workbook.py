"""Chooses the sheet of a workbook that holds what is wanted, and makes a table of it."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import Literal

from tightspan.building.vocabulary import best_for, words_of
from tightspan.errors import InputError, TightspanWarning
from tightspan.formats.headings import heading_for, machine_fact
from tightspan.formats.options import ReadOptions
from tightspan.formats.tables.header import HEADER_WITHIN, Row, header_score, same_name
from tightspan.formats.tables.table import Table, make_table
from tightspan.formats.tables.xlsx import Sheet, Workbook
from tightspan.limits import MAX_VALUES
from tightspan.parsing.problems import Problems, show, show_some

Holding = Literal["jobs", "machines", "costs", "plan"]

PLAN_SHEET = "Plan"
_SHEETS_OF_A_PLAN = frozenset({PLAN_SHEET, "Loads", "Changes"})


def read_workbook(
    data: bytes, limit: int, options: ReadOptions, problems: Problems, holding: Holding
) -> Table:
    """The table on the sheet that `--sheet` names, or else on the one that holds what is wanted."""
    with _refusing_damage(problems):
        book = Workbook(data, limit, problems)
        sheet = _chosen(book, options, problems, holding)
        problems.sheet = sheet.name
        rows = list(book.rows(sheet))
        for place in sheet.valueless:
            problems.add("the formula has no saved value", place, "uncomputed_formula")
            problems.advise("Open the workbook in a spreadsheet and save it again.")
        problems.check()
        if options.transpose:
            _fill_merged(rows, sheet, 0, problems)
        table = make_table(rows, options, problems, "row")
        if sheet.merges and table.lines and not options.transpose:
            _fill_merged(rows, sheet, table.lines[0], problems, len(table.header))
            body = (cells for _, cells in rows[len(rows) - len(table.lines) :])
            columns = list(
                zip(*((cells + [""] * len(table.header))[: len(table.header)] for cells in body), strict=True)
            )
            table = replace(table, columns=columns) if len(rows) >= len(table.lines) else table
    return replace(
        table,
        sheet=sheet.name,
        has_other_sheets=len(book.sheets) > 1,
        asks_to_compute=book.asks_to_compute,
        has_computed=sheet.has_computed,
    )


def sheet_names(data: bytes, limit: int, problems: Problems) -> list[str]:
    """The names of the sheets."""
    with _refusing_damage(problems):
        return [sheet.name for sheet in Workbook(data, limit, problems).sheets]


@contextmanager
def _refusing_damage(problems: Problems) -> Iterator[None]:
    try:
        yield
    except (InputError, TightspanWarning, MemoryError):
        raise
    except Exception:  # the archive, the XML and the values in it each fail in ways of their own
        problems.refuse(
            "it is not an xlsx workbook, or is damaged or cut short; save it again as xlsx or CSV"
        )


def _fill_merged(
    rows: list[Row], sheet: Sheet, from_row: int, problems: Problems, width: int = MAX_VALUES
) -> None:
    """A merged cell shows its value across the whole range, but stores it only in the first."""
    numbers, filled = [number for number, _ in rows], 0
    for left, top, right, bottom in sheet.merges:
        first, end, last = bisect_left(numbers, top), bisect_right(numbers, bottom), min(right, width)
        if first < end and numbers[first] == top >= from_row and left <= min(last, len(rows[first][1])):
            filled += (end - first) * last
            if filled > MAX_VALUES:
                problems.refuse_excess("cells", MAX_VALUES)
            value = rows[first][1][left - 1]
            for _, cells in rows[first:end]:
                cells += [""] * (last - len(cells))
                cells[left - 1 : last] = [value] * (last - left + 1)


def _chosen(book: Workbook, options: ReadOptions, problems: Problems, holding: Holding) -> Sheet:
    by_name = {sheet.name: sheet for sheet in book.sheets}
    named = next(
        (name for name in by_name if options.sheet is not None and same_name(name, options.sheet)), None
    )
    if holding == "plan" and PLAN_SHEET in by_name:
        return by_name[PLAN_SHEET]
    if options.sheet is not None and holding != "plan":
        if named is None:
            message = f"it has no sheet {show(options.sheet)}; give --sheet one of {show_some(by_name)}"
            problems.refuse(message, code="unknown_sheet")
        return by_name[named]
    if len(book.sheets) == 1:
        return book.sheets[0]
    visible = (sheet for sheet in book.sheets if sheet.is_visible)
    heads = {sheet.name: [cells for _, cells in islice(book.rows(sheet), HEADER_WITHIN)] for sheet in visible}
    heads = {name: head for name, head in heads.items() if head}
    if holding == "jobs":
        names = _of_jobs(heads, options, problems)
    elif holding == "machines":
        names = _of_machines(heads) or [name for name in heads if best_for("machines", [name])]
    elif holding == "costs":
        names = _of_costs(heads)
    else:
        names = _of_a_plan(heads, named)
    if len(names := names or list(heads)) > 1:
        fix = {"jobs": "choose one with --sheet", "plan": f"name the right one {PLAN_SHEET}"}.get(
            holding, f"name the right one {holding.capitalize()}, or save it as a file of its own"
        )
        problems.refuse(
            f"several sheets could hold the {holding}: {show_some(names)}; {fix}", code="unclear_sheet"
        )
    return by_name[names[0]] if names else book.sheets[0]


Heads = dict[str, list[list[str]]]
"""The first rows of each sheet that has any, by its name."""


def _of_jobs(heads: Heads, options: ReadOptions, problems: Problems) -> list[str]:
    if next(iter(heads), None) == PLAN_SHEET and _SHEETS_OF_A_PLAN.issuperset(heads):
        return [PLAN_SHEET]
    of_machines = _of_machines(heads)
    taken = {*of_machines, *(_of_costs(heads) if options.costs_file is not None else ())}
    if options.machines_file is not None:
        taken.update(name for name in heads if best_for("machines", [name]))
    names = [
        name
        for name, head in heads.items()
        if name not in taken and any(_heads_jobs(cells, options) for cells in head)
    ]
    if names and of_machines and options.machines_file is None:
        problems.warn(
            f"the sheet {show(of_machines[0])} describes machines, but is not used; to use it, "
            "give the workbook as --machines-file too"
        )
    return names or [name for name in heads if name not in taken]


def _of_machines(heads: Heads) -> list[str]:
    names = [name for name, head in heads.items() if any(map(_heads_machines, head))]
    return [name for name in names if name.casefold() == "machines"] or names


def _of_costs(heads: Heads) -> list[str]:
    return [name for name in heads if not {"cost", "costs", "bids"}.isdisjoint(words_of(name))]


def _of_a_plan(heads: Heads, named: str | None) -> list[str]:
    """`named` is the sheet of the jobs. Another with just jobs and machines is more likely the plan."""
    names = [name for name, head in heads.items() if any(map(_heads_plan, head))]
    exact = [name for name in names if any(heading_for("machine", cells) for cells in heads[name])]
    others = [name for name in exact if name != named]
    if len(others) == 1 and len(max(heads[others[0]], key=len)) == 2:
        return others
    return [named] if named in names or (named and not names) else exact or names


def _heads_plan(cells: list[str]) -> bool:
    return bool(best_for("job", cells) and best_for("machines", cells))


def _heads_machines(cells: list[str]) -> bool:
    names = [cell for cell in cells if cell]
    return (
        bool(best_for("machines", names[:1])) and any(map(machine_fact, names)) and not best_for("job", names)
    )


def _heads_jobs(cells: list[str], options: ReadOptions) -> bool:
    roles, width = header_score(cells, options)
    return roles > 1 or (roles == 1 and width > 2)
