"""From jobs that are objects with fields, as in JSON and in test reports, to a draft."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain
from typing import Any, get_args

from tightspan.building.draft_job import DraftJob
from tightspan.building.eligible import with_eligible
from tightspan.building.fields import JOB_FIELDS, JOB_KEYS, hint_for
from tightspan.building.jobs import JobReader, give_sizes, with_text_names
from tightspan.building.rules import RulesBuilder
from tightspan.building.vocabulary import Role, best_for, is_remark
from tightspan.formats.details import Column, read_details
from tightspan.formats.draft import Draft, Jobs
from tightspan.formats.headings import heading_for, may_identify, rule_advice, speak_of_replicas
from tightspan.formats.options import ROLE_OPTIONS, ReadOptions, RuleColumn, flag_of
from tightspan.formats.unused import IF_NO_SIZES, warn_of_absent, warn_of_unused, warn_of_unused_ids
from tightspan.formats.values.machine_lists import split_lists
from tightspan.formats.values.sizes import SizeReader, unit_in
from tightspan.parsing.numbers import is_clock
from tightspan.parsing.problems import Place, Problems, show, show_some
from tightspan.parsing.units import SECONDS

Records = Sequence[dict[str, Any]]

LEVELS = ("file", "file_path", "classname", "suite", "package", "assembly")
"""The fields by which tests are grouped. Where one of them gives the ids, tests with one id are summed."""

_QUALIFIERS = ("classname", "className", "class", "file", "suite", "package", "module")
_NOT_RUN = frozenset({"skipped", "skip", "pending", "todo", "disabled", "ignored"})


@dataclass(slots=True)
class Fields:
    """The fields of the records, by what they hold.

    Attributes:
        chosen: The field for a role, where its name alone would not lead to it.
        rules: For each field that an option for rules names, its role, the name in the option, and its key.
        hidden: Fields that are neither the id, nor the size, nor the machines.
        matrix: Fields that each hold the size on one machine, if there is no other size.
        qualifier: A field that is put before the id, where ids are unique only with it.
        size_names: The fields from which sizes are read.
        machines_name: The field that lists the machines.
    """

    chosen: dict[Role, str] = field(default_factory=dict)
    rules: list[tuple[RuleColumn, str, str]] = field(default_factory=list)
    hidden: set[str] = field(default_factory=set)
    matrix: list[str] = field(default_factory=list)
    qualifier: str | None = None
    size_names: list[str] = field(default_factory=list)
    machines_name: str = ""


def find_fields(
    records: Records,
    machines: Collection[str] | None,
    options: ReadOptions,
    problems: Problems,
    *,
    has_ids: bool,
    may_choose_ids: bool,
) -> Fields:
    """By the options, else by the fields' names.

    `has_ids` says that the records' ids stand outside them. With `may_choose_ids`, a field such as "spec"
    gives the ids where none has a usual name for them.
    """
    shapes = list(dict.fromkeys(map(tuple, records)))
    keys = list({key: None for shape in shapes for key in shape})
    fields = Fields(
        {role: _named(name, role, keys, problems) for role, name in options.role_columns.items() if records},
        [
            (role, name, _named(name, role, keys, problems))
            for role, name in options.rule_columns
            if records and (role != "resource" or "needs" not in keys or heading_for(name, keys))
        ],
    )
    ignored = {name.strip().casefold() for name in options.ignore_columns}
    fields.hidden = {key for key in keys if key.casefold() in ignored} | {key for *_, key in fields.rules}
    free = [key for key in keys if key not in fields.hidden and key not in fields.chosen.values()]
    used = {role: _used(role, fields, shapes, free) for role in get_args(Role)}
    if not used["size"] and "sizes" not in free and options.default_size is None:
        shared = [key for role, _, key in fields.rules if role in ("resource", "move_cost")]
        for at in best_for("size", shared)[:1]:  # one field may be the size as well as a need or a move cost
            fields.chosen["size"], used["size"] = shared[at], [shared[at]]
    if "sizes" in free and "size" not in fields.chosen:
        used["size"].append("sizes")
    fields.size_names, fields.machines_name = used["size"], next(iter(used["machines"]), "")
    free = [key for key in free if not any(key in names for names in used.values())]
    if not has_ids and not used["job"] and (key := _fallback_id(records, free, fields)):
        free.remove(key)
        if may_choose_ids or options.uses_ids:
            fields.chosen["job"] = key
        else:
            warn_of_unused_ids(key, problems)
            fields.hidden.add(key)
    elif len(used["job"]) == 1 and not has_ids and not options.apart_column and not used["machines"]:
        fields.qualifier = _qualifier(records, used["job"][0], free)
    if keys and not used["size"]:
        fields.matrix = [] if used["machines"] else _matrix(records, free)
        if not fields.matrix and options.default_size is None and all(records):
            problems.refuse(
                f"none of the jobs' fields {show_some(keys, 12)} is known to hold sizes; {IF_NO_SIZES}"
            )
    rest = {key: _values(records, key) for key in free if key not in fields.matrix and key not in JOB_FIELDS}
    fields.hidden |= warn_of_unused(rest, "field", options, problems)
    if ticks := [key for key in rest if key in (machines or ())]:
        fields.hidden.update(ticks)
        problems.warn(
            f"the jobs' field {show_some(ticks)} is ignored; list a job's machines under \"machines\""
        )
    return fields


def _named(name: str, role: str, keys: list[str], problems: Problems) -> str:
    if (key := heading_for(name, keys)) is None:
        flag = flag_of(ROLE_OPTIONS[role])
        fix = f"give {flag} one of {show_some(keys, 12)}" if keys else f"leave out {flag}"
        problems.refuse(f"its jobs have no field {show(name)}; {fix}", code="unknown_column")
    return key


def _used(role: Role, fields: Fields, shapes: Sequence[tuple[str, ...]], free: Collection[str]) -> list[str]:
    """The fields that play the role in some record. Records need not all use the same."""
    if role in fields.chosen:
        return [fields.chosen[role]]
    usual, available = "id" if role == "job" else role, set(free)
    found: dict[str, None] = {}
    for shape in shapes:
        names = [key for key in shape if key in available]
        found.update({usual: None} if usual in names else {names[at]: None for at in best_for(role, names)})
    return list(found)


def _values(records: Records, key: str) -> Iterator[Any]:
    return (record.get(key) for record in records)


def _are_ids(values: list[Any]) -> bool:
    return all(type(value) is str and value for value in values) and len(set(values)) == len(values)


def _fallback_id(records: Records, free: Sequence[str], fields: Fields) -> str | None:
    """A field such as "spec" or "file" whose values all differ; else the one that labels replicas."""
    candidates = sorted(filter(may_identify, free), key=lambda key: not key.startswith("full"))
    apart = next((key for role, _, key in fields.rules if role == "apart"), None)
    names_jobs = (
        apart is not None
        and (may_identify(apart) or best_for("job", [apart]))
        and all(_values(records, apart))
    )
    return next(
        (key for key in candidates if _are_ids([*_values(records, key)])), apart if names_jobs else None
    )


def _qualifier(records: Records, id_key: str, free: Collection[str]) -> str | None:
    """Test reports repeat a test's name in several classes or files."""
    candidates = [key for key in _QUALIFIERS if key in free]
    if not candidates or len({str(name) for name in _values(records, id_key)}) == len(records):
        return None
    unique = (
        key
        for key in candidates
        if _are_ids([f"{record.get(key)}::{record.get(id_key)}" for record in records])
    )
    return next(unique, None)


def _matrix(records: Records, free: Sequence[str]) -> list[str]:
    """Two or more fields of numbers, as a matrix has when it is saved as records."""
    candidates = [key for key in free if not (is_remark(key) or rule_advice(key) or key in JOB_FIELDS)]
    numeric = [key for key in candidates if {*map(type, _values(records, key))} <= {int, Decimal, type(None)}]
    return numeric if len(numeric) > 1 else []


def records_draft(
    given: Any,
    eligible: Any,
    machines: list[str] | None,
    rules: RulesBuilder,
    options: ReadOptions,
    name: str,
    *,
    may_choose_ids: bool = False,
    other_keys: Iterable[str] = (),
) -> Draft:
    """`given` and `eligible` are as `Instance(...)` takes them. The column options name fields.

    `other_keys` are the fields that the input has outside these records, which may be ignored too.
    """
    problems = rules.problems
    items = list(given.values()) if isinstance(given, dict) else given
    records = [item if isinstance(item, dict) else {} for item in items]
    if options.ignore_columns:
        warn_of_absent({*other_keys, *chain.from_iterable(records)}, "field", options, problems)
    fields = find_fields(
        records, machines, options, problems, has_ids=isinstance(given, dict), may_choose_ids=may_choose_ids
    )
    reader = JobReader(problems, fields.chosen, fields.hidden)
    jobs = list(with_eligible(reader.read(given), eligible, machines, problems))
    unused = [key for key in reader.unused if key not in (fields.qualifier, *fields.matrix)]
    problems.warn_of_unused("the jobs'", unused, hint_for(unused, JOB_KEYS))
    _complete_from_records(jobs, records, fields)
    if options.list_separator is not None:
        _split_texts(jobs, options.list_separator, problems)
    elif any(type(job.machines) is str and re.search("[,;|]", job.machines) for job in jobs):
        problems.advise("To split such a text, say what separates the machines with --list-separator.")
    jobs = list(with_text_names(jobs, problems, lists_are_fixed=True))
    is_guess = machines is None and (bool(fields.matrix) or any(isinstance(job.size, dict) for job in jobs))
    for job in jobs:
        if job.sizes is not None or isinstance(job.size, dict | list):
            _by_machine(job, machines, problems)
    draft = Draft(
        name,
        Jobs.of(jobs, problems),
        _size_reader(jobs, fields.size_names, options, problems),
        rules,
        machines,
    )
    draft.machines_heading = fields.machines_name
    draft.has_replica_words = speak_of_replicas(records[0] if records else ())
    draft.origin = "headings" if is_guess else "stated"
    if len(jobs) < len(records):  # a faulty id has cost a job its row
        problems.check()
    columns = [Column(role, name, key, list(_values(records, key))) for role, name, key in fields.rules]
    read_details(draft, columns, machines or (), options)
    return draft


def _complete_from_records(
    jobs: Sequence[DraftJob], records: Sequence[dict[str, Any]], fields: Fields
) -> None:
    for job, record in zip(jobs, records, strict=False):
        if fields.qualifier and record.get(fields.qualifier):
            job.id = f"{record[fields.qualifier]}::{job.id}"
        if fields.matrix:
            job.sizes = {key: record[key] for key in fields.matrix if key in record}
        elif job.size is None and was_not_run(record):
            job.size = 0


def was_not_run(record: dict[str, Any]) -> bool:
    """Whether the record is that of a skipped test, which takes no time."""
    return str(record.get("status", record.get("outcome"))).lower() in _NOT_RUN


def _split_texts(jobs: Sequence[DraftJob], separator: str, problems: Problems) -> None:
    texts = list({job.machines for job in jobs if isinstance(job.machines, str)})
    split, _ = split_lists(texts, lambda _: Place(), separator, problems, "several")
    lists = dict(zip(texts, split, strict=True))
    for job in jobs:
        if isinstance(job.machines, str):
            job.machines = lists[job.machines]


def _by_machine(job: DraftJob, machines: Sequence[str] | None, problems: Problems) -> None:
    """Sizes as an object, or as a list with one for each machine. Null means "not allowed"."""
    if isinstance(job.size, dict):
        give_sizes(job, job.size, problems)
    elif (
        isinstance(job.size, list)
        and (names := job.machines or machines)
        and len(set(names)) == len(job.size) == len(names)
    ):
        job.size, job.machines, job.sizes = None, None, dict(zip(names, job.size, strict=True))
    if job.sizes and None in job.sizes.values():
        job.sizes = {machine: size for machine, size in job.sizes.items() if size is not None}


def _size_reader(
    jobs: Sequence[DraftJob], names: Iterable[str], options: ReadOptions, problems: Problems
) -> SizeReader:
    values = [size for job in jobs for size in job.all_sizes]
    unit = unit_in(names, problems)
    if unit is None and any(type(value) is str and is_clock(value.strip()) for value in values):
        unit = SECONDS  # a program that writes h:mm:ss for some durations writes seconds for the others
    return SizeReader(values, options, unit)
