"""The files that options name: `--machines-file` and `--only`. Each is read once, for all inputs."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tightspan.building.rules import RulesBuilder
from tightspan.building.vocabulary import best_for, is_remark, is_total, words_of
from tightspan.formats.assembly.listed_machines import ListedMachines, describe
from tightspan.formats.fields.headings import machine_fact
from tightspan.formats.json.machines import machine_records
from tightspan.formats.loading.content import load
from tightspan.formats.options import ReadOptions
from tightspan.formats.sources.decoding import decode
from tightspan.formats.sources.streams import NamedFile, Source, problems_of, read_bytes
from tightspan.formats.tables.table import Table
from tightspan.formats.values.numerals import BLANKS
from tightspan.formats.values.sizes import SizeReader, unit_in
from tightspan.parsing.json_text import load_json
from tightspan.parsing.names import as_name, tidy, unguarded
from tightspan.parsing.numbers import Ratio
from tightspan.parsing.problems import BadValueError, Problems, show, show_some

_FACTS = ("speed", "load", "max_jobs")
_NO_LIMIT = frozenset({"inf", "\u221e", "unlimited", "none"})
_PYTEST_SUMMARY = re.compile(r"(?:\d+(?:/\d+)?|no) tests? collected\b.* in [\d.]+s.*")


@dataclass(frozen=True, slots=True)
class SideFiles:
    """What those files hold. None stands for an option that was not given."""

    machines: ListedMachines | None
    only: Sequence[str] | None

    @property
    def machine_names(self) -> set[str]:
        """The names of the listed machines and groups."""
        return {*self.machines.machines, *self.machines.groups} if self.machines else set()


def read_side_files(options: ReadOptions) -> SideFiles:
    """Raises InputError, which names the file at fault."""
    only = (
        _read_ids(options.only, options)
        if isinstance(options.only, str | os.PathLike | NamedFile)
        else options.only
    )
    return SideFiles(
        None if options.machines_file is None else _read_machines(options.machines_file, options), only
    )


def _read_ids(path: Source, options: ReadOptions) -> list[str]:
    problems = problems_of(path)
    text = decode(read_bytes(path, problems), problems, options.encoding).strip()
    if _PYTEST_SUMMARY.fullmatch(text.rpartition("\n")[2]):
        # `pytest --collect-only -q` ends its ids with an empty line, and goes on with warnings and a summary.
        return [line for line in text.partition("\n\n")[0].split("\n") if "::" in line]
    return [job_id for line in text.split("\n") if (job_id := line.strip())]


def _read_machines(path: Source, options: ReadOptions) -> ListedMachines:
    problems, own = problems_of(path), ReadOptions(decimal=options.decimal, encoding=options.encoding)
    found, content = load(path, own, problems, holding="machines")
    if isinstance(content, Table):
        columns = dict(zip(content.header, content.columns, strict=True))
        if len(columns) < len(content.header) and any(
            content.header.count(name) > 1 for name in columns if name
        ):
            problems.refuse("two of its columns have the same name; keep one")
        return _listed(columns, content.lines, content.delimiter, own, problems)
    if found != "json":
        problems.refuse(
            "it is no list of machines; give a table with the columns machine, speed, load and so on"
        )
    document = load_json(content, problems)
    records = machine_records(
        document.get("machines", document) if isinstance(document, dict) else document, problems
    )
    keys = {key: None for record in records for key in record}
    fields = {key: [record.get(key) for record in records] for key in keys}
    return _listed(fields, range(1, len(records) + 1), "", own, problems)


def _listed(
    columns: dict[str, Any],
    positions: Sequence[int],
    delimiter: str,
    options: ReadOptions,
    problems: Problems,
) -> ListedMachines:
    heading_of = _headings(columns, problems)
    cells = {
        fact: columns.get(heading_of.get(fact, "\0"), [None] * len(positions)) for fact in (*_FACTS, "group")
    }
    load_unit = unit_in([heading_of.get("load", "")], problems)
    readers = {fact: SizeReader(cells[fact], options, None, delimiter) for fact in ("speed", "max_jobs")}
    readers["load"] = SizeReader(cells["load"], options, load_unit, delimiter)
    readers["load"].warn_of_conversion(problems, "loads")
    listed, checks = ListedMachines(readers["load"]), RulesBuilder(problems)
    for row, (position, cell) in enumerate(zip(positions, columns[heading_of["machine"]], strict=True)):
        name, place = unguarded(tidy(as_name(cell) or "")), problems.place(position)
        if not name or is_total(name):
            problems.add(f"{show(name)} is not the name of a machine; give one, or remove the row", place)
            continue
        facts = tuple(_fact(name, fact, cells[fact][row], readers[fact], place, problems) for fact in _FACTS)
        describe(checks, name, facts, place)
        if listed.machines.setdefault(name, facts) != facts:
            problems.add(f"machine {show(name)} is repeated with other values; keep one row", place)
        for group in _group_names(cells["group"][row]):
            listed.groups.setdefault(group, []).append(name)
    for group, members in listed.groups.items():
        if group in listed.machines and set(members) != {group}:
            problems.add(f"{show(group)} is the name of both a machine and a group; rename one")
    if not positions:
        problems.add("it lists no machines; add a row for each")
    problems.check()
    return listed


def _headings(columns: dict[str, Any], problems: Problems) -> dict[str, str]:
    """The column for each of machine, speed, load, max_jobs and group that the file has."""
    found: dict[str, str] = {}
    for name in columns:
        if (fact := machine_fact(name)) and found.setdefault(fact, name) != name:
            problems.refuse(f"both {show(found[fact])} and {show(name)} could hold the {fact}; keep one")
    others = [name for name in columns if name not in found.values()]
    ids = best_for("machines", others) or [
        at for at, name in enumerate(others) if words_of(name) in (["id"], ["name"])
    ]
    if not others or not (ids or found):
        problems.refuse(
            f'its columns are {show_some(columns)}; name the one that holds the machines "machine"'
        )
    found["machine"] = others.pop(ids[0] if ids else 0)
    if unused := [name for name in others if not is_remark(name) and any(columns[name])]:
        problems.warn(
            f"it is read for machine, speed, load, max_jobs and group, and not for {show_some(unused)}"
        )
    return found


def _fact(
    name: str, fact: str, cell: object, reader: SizeReader, place: str, problems: Problems
) -> Ratio | None:
    text = "" if cell is None else str(cell).casefold()
    if text in BLANKS or (fact == "max_jobs" and text in _NO_LIMIT):
        return None
    try:
        if fact != "load" and reader.unit and text[-1].isalpha():
            raise BadValueError("has a unit; give a number alone")
        return reader.size(cell)
    except BadValueError as reason:
        problems.add(f"machine {show(name)} has the {fact} {show(cell)}, which {reason}", place)
        return None


def _group_names(cell: object) -> list[str]:
    names = map(as_name, cell) if isinstance(cell, list) else re.split(r"[|;,\n]", as_name(cell) or "")
    return [tidy(name) for name in names if name and tidy(name).casefold() not in BLANKS]
