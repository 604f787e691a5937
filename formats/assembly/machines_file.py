"""Reads `--machines-file`: a row for each machine, with its speed, load, limits, groups and labels."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from tightspan.building.rules import RulesBuilder
from tightspan.building.vocabulary import best_for, is_remark, is_total, words_of
from tightspan.exact import Number
from tightspan.formats.headings import heading_for, machine_fact
from tightspan.formats.json.machines import machine_records
from tightspan.formats.loading import load
from tightspan.formats.options import ReadOptions
from tightspan.formats.sources import Source, problems_of
from tightspan.formats.tables.table import Table
from tightspan.formats.unused import as_argument
from tightspan.formats.values.numerals import is_blank, looks_like_size
from tightspan.formats.values.sizes import SizeReader, amount_reader, unit_in
from tightspan.parsing.json_text import load_json
from tightspan.parsing.names import as_name, tidy, unguarded
from tightspan.parsing.numbers import as_number
from tightspan.parsing.problems import BadValueError, Problems, show, show_some

Groups = Mapping[str, Sequence[str]]
"""The machines of each group, by its name."""

TIMES = ("load", "max_load")
"""The facts that are in the unit of the sizes."""
_NUMBERS = ("speed", "load", "max_jobs", "min_jobs", "max_load")
_NO_LIMIT = frozenset({"inf", "\u221e", "unlimited", "none"})


@dataclass(slots=True)
class ListedMachines:
    """What `--machines-file` holds. Its other columns become capacities and labels once a rule names them.

    Attributes:
        problems: The faults of the file.
        options: How its numbers are written.
        delimiter: What separates its cells.
        positions: The line or row of each row.
        names: The machine of each row. A machine may have a row for each of its groups.
        columns: The cells under each heading, but for that of the names.
        others: The headings that are none of the usual ones.
        facts: For each usual column of numbers, the values by machine, and the reader that knows their unit.
        groups: The machines of each group.
    """

    problems: Problems
    options: ReadOptions
    delimiter: str
    positions: Sequence[int]
    names: list[str]
    columns: dict[str, Sequence[Any]]
    others: list[str]
    facts: dict[str, tuple[dict[str, Number], SizeReader]] = field(default_factory=dict)
    groups: dict[str, list[str]] = field(default_factory=dict)

    def capacities(self, heading: str) -> tuple[dict[str, Number], SizeReader]:
        """The amounts in a column by machine, and the reader that knows their unit."""
        reader = amount_reader(self.columns[heading], heading, self.options, self.delimiter)
        reader.warn_of_conversion(self.problems, f"amounts under {show(heading)}")
        capacities = self.numbers(heading, "capacity", reader)
        self.problems.check()
        return capacities, reader

    def labels(self, heading: str) -> dict[str, str]:
        """The texts in a column by machine."""
        cells = self.columns[heading]
        labels = self._by_machine([None if is_blank(cell) else as_name(cell) for cell in cells], heading)
        self.problems.check()
        return {name: unguarded(tidy(label)) for name, label in labels.items()}

    def numbers(self, heading: str, fact: str, reader: SizeReader) -> dict[str, Number]:
        """The numbers in a column by machine. Faults go to `problems`."""
        self.problems.columns[fact], is_limit = heading, fact.startswith("max") or fact == "capacity"
        values: list[Number | None] = [None] * len(self.names)
        for row, cell in enumerate(self.columns[heading]):
            if is_blank(cell) or (is_limit and str(cell).casefold() in _NO_LIMIT):
                continue
            try:
                if fact not in (*TIMES, "capacity") and reader.unit and str(cell)[-1].isalpha():
                    raise BadValueError("has a unit; give a number alone")
                values[row] = number = as_number(reader.size(cell))
                if fact == "capacity" and number < 0:
                    raise BadValueError("is negative; give a number of at least 0")
            except BadValueError as reason:
                message = f"machine {show(self.names[row])} has the {fact} {show(cell)}, which {reason}"
                self.problems.add(message, self.problems.place(self.positions[row], fact), reason.code)
        return self._by_machine(values, heading)

    def _by_machine(self, values: Sequence[Any], heading: str) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for position, name, value in zip(self.positions, self.names, values, strict=True):
            if found.setdefault(name, value) != value:
                message = (
                    f"machine {show(name)} is repeated with other values under {show(heading)}; keep one row"
                )
                self.problems.add(message, self.problems.place(position))
        return {name: value for name, value in found.items() if value is not None}

    def warn_of_unused(self, used: Iterable[str]) -> None:
        """Name the columns that no rule has used."""
        unused = [name for name in self.others if name not in used and not is_remark(name)]
        if not (unused := [name for name in unused if any(self.columns[name])]):
            return
        amounts = [name for name in unused if all(map(_is_amount, self.columns[name]))]
        labels = [name for name in unused if name not in amounts]
        fixes = list(map(_use_of_amounts, amounts[:1]))
        fixes += [
            f"to spread replicas over one, give --spread-over {as_argument(name)}" for name in labels[:1]
        ]
        self.problems.warn(
            f"it is read for machine, {', '.join(_NUMBERS)} and group, and not for {show_some(unused)}; "
            + "; ".join(fixes),
            code="unused_column",
        )


def _use_of_amounts(heading: str) -> str:
    if (unit := unit_in([heading], Problems(""))) and unit.kind == "time":
        return f'if a machine must end within its {show(heading)}, head that column "max_load ({unit.name})"'
    return f"to use a column as the capacity for one of the jobs', give --resource {as_argument(heading)}"


def _is_amount(cell: object) -> bool:
    return is_blank(cell) or looks_like_size(str(cell)) or str(cell).casefold() in _NO_LIMIT


def expanded(names: Iterable[str], groups: Groups) -> Iterator[str]:
    """The names, with the machines of a group in place of its name."""
    return (machine for name in names for machine in groups.get(name, (name,)))


def read_machines(source: Source, options: ReadOptions) -> ListedMachines:
    """A table, or a JSON list of machines. Raises InputError."""
    problems, form = problems_of(source), ReadOptions(decimal=options.decimal, encoding=options.encoding)
    found, content = load(source, form, problems, holding="machines")
    if isinstance(content, Table):
        columns: dict[str, Sequence[Any]] = dict(zip(content.header, content.columns, strict=True))
        if any(content.header.count(name) > 1 for name in columns if name):
            problems.refuse("two of its columns have the same name; keep one")
        positions, delimiter = content.lines, content.delimiter
    elif found == "json":
        records = _records(load_json(content, problems), problems)
        keys = {key: None for record in records for key in record}
        columns = {key: [record.get(key) for record in records] for key in keys}
        positions, delimiter = range(1, len(records) + 1), ""
    else:
        problems.refuse(
            "it is no list of machines; give a table with the columns machine, speed, load and so on"
        )
    heading_of = _headings(columns, options, problems)
    if isinstance(content, Table):
        named = (heading_for(name, columns) for name in (*options.capacities, *options.spread_over))
        content.require_computed(
            map(content.header.index, [*heading_of.values(), *filter(None, named)]), problems
        )
    names = [unguarded(tidy(as_name(cell) or "")) for cell in columns.pop(heading_of.pop("machine"))]
    others = [heading for heading in columns if heading not in heading_of.values()]
    listed = ListedMachines(problems, form, delimiter, positions, names, columns, others)
    _read_facts(listed, heading_of)
    if "group" in heading_of:
        _read_groups(listed, columns[heading_of["group"]])
    if not positions:
        problems.add("it lists no machines; add a row for each")
    problems.check()
    return listed


def _records(document: Any, problems: Problems) -> list[dict[str, Any]]:
    """Each of a machine's capacities and labels becomes a field of its own, as it is a column in a table."""
    machines = document.get("machines", document) if isinstance(document, dict) else document
    records = machine_records(machines, problems)
    for record in records:
        for key in "capacity", "labels":
            if isinstance(record.get(key), dict):
                record.update({name: value for name, value in record.pop(key).items() if name not in record})
    return records


def _headings(columns: Iterable[str], options: ReadOptions, problems: Problems) -> dict[str, str]:
    """The column of the machines' names, and that of each usual fact that the file has."""
    names = list(columns)
    resources = {heading_for(resource, names) for resource in options.capacities}
    found: dict[str, str] = {}
    for name in (name for name in names if name not in resources):
        if (fact := machine_fact(name)) and found.setdefault(fact, name) != name:
            problems.refuse(f"both {show(found[fact])} and {show(name)} could hold the {fact}; keep one")
    named = {*resources, *(heading_for(label, names) for label in options.spread_over)}
    others = [name for name in names if name not in found.values()]
    others = [name for name in others if name not in named] or others
    ids = best_for("machines", others) or [
        at for at, name in enumerate(others) if words_of(name) in (["id"], ["name"])
    ]
    if not others or not (ids or found or named - {None}):
        problems.refuse(f'its columns are {show_some(names)}; name the one that holds the machines "machine"')
    return found | {"machine": others[ids[0] if ids else 0]}


def _read_facts(listed: ListedMachines, heading_of: Mapping[str, str]) -> None:
    problems = listed.problems
    for fact in filter(heading_of.__contains__, _NUMBERS):
        heading = heading_of[fact]
        unit = unit_in([heading], problems) if fact in TIMES else None
        reader = SizeReader(listed.columns[heading], listed.options, unit, listed.delimiter)
        if fact in TIMES:
            reader.warn_of_conversion(problems, f"{fact}s")
        listed.facts[fact] = listed.numbers(heading, fact, reader), reader
    checks = RulesBuilder(problems)
    for position, name in zip(listed.positions, listed.names, strict=True):
        place = problems.place(position)
        if not name or is_total(name):
            problems.add(f"{show(name)} is not the name of a machine; give one, or remove the row", place)
        facts = {fact: values.get(name) for fact, (values, _) in listed.facts.items()}
        checks.describe_machine(name, place=place, **facts)


def _read_groups(listed: ListedMachines, cells: Sequence[Any]) -> None:
    for machine, cell in zip(listed.names, cells, strict=True):
        names = map(as_name, cell) if isinstance(cell, list) else re.split(r"[|;,\n]", as_name(cell) or "")
        for name in names:
            if name and not is_blank(tidy(name)):
                listed.groups.setdefault(tidy(name), []).append(machine)
    machines = set(listed.names)
    for group, members in listed.groups.items():
        if group in machines and set(members) != {group}:
            listed.problems.add(f"{show(group)} is the name of both a machine and a group; rename one")
