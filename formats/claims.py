"""Files that hold a result, a certificate or a schedule."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from tightspan.certificate import Certificate, CostCertificate
from tightspan.formats.loading import load
from tightspan.formats.options import ReadOptions
from tightspan.formats.sources import Source, problems_of
from tightspan.formats.tables.schedules import Placement, read_placements
from tightspan.formats.tables.table import Table
from tightspan.instance import Instance
from tightspan.parsing.bulk import collector_paused
from tightspan.parsing.fields import Field
from tightspan.parsing.json_text import load_json
from tightspan.parsing.names import as_name
from tightspan.parsing.problems import Place, Problems, show, show_some
from tightspan.plans import PlanWithRepeats, copy_id, matched
from tightspan.result import Result, StatedSchedule

Claim = Result | Certificate | CostCertificate | StatedSchedule

_FIELDS_OF_RESULTS_ALONE = frozenset({"format", "status", "lower_bound", "certificate"})


def read_result(path: Source) -> Result:
    """The result in a JSON file. Reading checks its form, and `verify` its claims."""
    problems = problems_of(path)
    with collector_paused():
        _, text = load(path, ReadOptions(input_format="json"), problems)
        return Result.from_field(_document(text, problems))


def read_claim(path: Source, options: ReadOptions | None = None, instance: Instance | None = None) -> Claim:
    """A result, a certificate alone, or a schedule alone. A field that no check would cover is refused.

    `options` serve as in `read_assignment`. Given the `instance`, a table's names are matched with its own.
    """
    problems = problems_of(path)
    with collector_paused():
        content = _content(path, options, problems)
        if isinstance(content, Table):
            placements, unread = read_placements(content, options or ReadOptions(), problems)
            plan = _plan(placements, options, problems)
            schedule = StatedSchedule(plan if instance is None else matched(plan, instance))
            schedule.unchecked = unread
            return schedule
        claim = _claim(content)
    if content.unknown:
        kind = {Result: "result", StatedSchedule: "schedule"}.get(type(claim), "certificate")
        problems.refuse(
            f"it reads as a {kind}, in which {show_some(content.unknown)} cannot be checked; "
            "remove that, or give the whole of what `solve --json` printed"
        )
    return claim


def read_assignment(path: Source, options: ReadOptions | None = None) -> dict[str, str]:
    """The schedule in a result, a JSON object of job to machine, or a table with those two columns.

    Whatever else the file holds is passed over, since nothing here rests on it.

    Args:
        path: The file, or a `tightspan.formats.NamedFile`.
        options: Those with which the instance is read. They help to find the sheet and the columns. With
            them, a job may have a row for each replica: the second row of "a" places "a#2".
    """
    problems = problems_of(path)
    with collector_paused():
        content = _content(path, options, problems)
        if isinstance(content, Table):
            return _plan(read_placements(content, options or ReadOptions(), problems)[0], options, problems)
        members = content.members()
        if isinstance(members.get("assignment"), dict):
            return _from_object(content["assignment"], options)
        if options is not None and all(map(_lists_names, members.values())) and "machines" not in members:
            return _from_object(content, options)
        if not isinstance(claim := _claim(content), StatedSchedule):
            problems.refuse("it holds no schedule; give a result that has one, or a job,machine table")
        return dict(claim)


def _content(path: Source, options: ReadOptions | None, problems: Problems) -> Table | Field:
    form = ReadOptions(sheet=options.sheet, encoding=options.encoding) if options else ReadOptions()
    _, content = load(path, form, problems, holding="plan")
    return content if isinstance(content, Table) else _document(content, problems)


def _document(content: Any, problems: Problems) -> Field:
    return Field(load_json(content, problems), "", problems)


def _claim(root: Field) -> Claim:
    """A job may be called "status" or "proof", so an object that holds only names is a schedule."""
    members = root.members()
    if any(value is None or isinstance(value, dict | list) for value in members.values()):
        if isinstance(members.get("jobs"), list) or not _FIELDS_OF_RESULTS_ALONE.isdisjoint(members):
            return Result.from_field(root)
        if "proof" in members:
            return (CostCertificate if "budget" in members else Certificate).from_field(root)
        if isinstance(members.get("assignment"), dict):
            root.expect("assignment", "makespan", "loads")
            figures = root.optional("makespan", Field.number), root.optional("loads", Field.numbers)
            return StatedSchedule(_from_object(root["assignment"]), *figures)
    return StatedSchedule(_from_object(root))


def _lists_names(value: object) -> bool:
    return isinstance(value, list) and bool(value) and None not in map(as_name, value)


def _from_object(field: Field, options: ReadOptions | None = None) -> dict[str, str]:
    """With options, a job may have a list of machines, one for each replica."""

    def placements() -> Iterator[Placement]:
        nowhere = Place()
        for job_id, value in field.members().items():
            for given in value if options is not None and _lists_names(value) else [value]:
                if (machine := as_name(given)) is not None:
                    yield job_id, machine, nowhere
                else:
                    field.problems.add(
                        f"job {show(job_id)} is assigned to {show(given)}; give a machine's name"
                    )

    return _plan(placements(), options, field.problems)


def _plan(placements: Iterable[Placement], options: ReadOptions | None, problems: Problems) -> dict[str, str]:
    """Job to machine. Without options, nothing says that a repeated id could be a replica."""
    plan: dict[str, str] = {}
    copies, repeats = Counter[str](), dict[str, str]()
    for job_id, machine, place in placements:
        if job_id in plan and options is not None:
            repeats.setdefault(job_id, f"{problems.source}: {place}" if place else problems.source)
            copies[job_id] += 1
            job_id = copy_id(job_id, copies[job_id] + 1)
        if job_id in plan:
            problems.add(f"job {show(job_id)} is repeated; keep one row for each job", place, "repeated_id")
        plan[job_id] = machine
    problems.check()
    if not repeats or options is None or options.apart_column or options.count_column:
        return plan
    first = next(iter(repeats))
    problems.warn(
        f"it repeats {show_some(repeats)}; such rows are read as replicas, with ids such as {show(first)} "
        f"and {show(copy_id(first, 2))}",
        code="repeated_id",
    )
    doubtful = PlanWithRepeats(plan)
    doubtful.repeats = repeats
    return doubtful
