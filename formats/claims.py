"""Files that hold a result, a certificate or a schedule."""

import os
import zipfile
from collections.abc import Sequence
from typing import Any

from tightspan.building.vocabulary import Role, best_for
from tightspan.certificate import Certificate
from tightspan.formats.loading import load
from tightspan.formats.options import ReadOptions, StrPath
from tightspan.formats.sources import problems_of
from tightspan.formats.tables.table import Table
from tightspan.parsing.bulk import collector_paused
from tightspan.parsing.fields import Field
from tightspan.parsing.json_text import load_json
from tightspan.parsing.names import as_name, unguarded
from tightspan.parsing.problems import Problems, show, show_some
from tightspan.result import Result, StatedSchedule

PLAN_SHEET = "Plan"
_WORKBOOK_HEAD_BYTES = 2**20
_FIELDS_OF_RESULTS_ALONE = frozenset({"format", "status", "lower_bound", "certificate"})


def read_result(path: StrPath) -> Result:
    """The result in a JSON file. Reading checks its form, and `verify` its claims."""
    problems = problems_of(path)
    with collector_paused():
        return Result.from_field(
            _document(load(path, ReadOptions(input_format="json"), problems)[1], problems)
        )


def read_claim(path: StrPath) -> Result | Certificate | StatedSchedule:
    """A result, a certificate alone, or a schedule alone. A field that no check would cover is refused."""
    with collector_paused():
        root = _open(path)
        if not isinstance(root, Field):
            return root
        claim = _claim(root)
    if root.unknown:
        kind = {Result: "result", Certificate: "certificate", StatedSchedule: "schedule"}[type(claim)]
        root.problems.refuse(
            f"it reads as a {kind}, in which {show_some(root.unknown)} cannot be checked; "
            "remove that, or give the whole of what `solve --json` printed"
        )
    return claim


def read_assignment(path: StrPath) -> dict[str, str]:
    """The schedule in a result, a JSON object of job to machine, or a table with those two columns.

    Whatever else the file holds is passed over, since nothing here rests on it.
    """
    with collector_paused():
        root = _open(path)
        if not isinstance(root, Field):
            return dict(root)
        if isinstance(root.members().get("assignment"), dict):
            return _from_object(root["assignment"])
        if not isinstance(claim := _claim(root), StatedSchedule):
            root.problems.refuse("it holds no schedule; give a result that has one, or a job,machine table")
        return dict(claim)


def _open(path: StrPath) -> Field | StatedSchedule:
    problems, sheet = problems_of(path), PLAN_SHEET if _has_plan_sheet(path) else None
    content = load(path, ReadOptions(sheet=sheet), problems)[1]
    if not isinstance(content, Table):
        return _document(content, problems)
    schedule = _from_table(content, problems)
    schedule.unchecked += ["the other sheets"] if sheet else []
    return schedule


def _has_plan_sheet(path: StrPath) -> bool:
    """A plan's other sheets are tables too, so the usual choice of a sheet would stay open."""
    try:
        if not os.path.isfile(path):  # noqa: PTH113 (never raises; a pipe can be read only once)
            return False
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as index:
            return f' name="{PLAN_SHEET}"'.encode() in index.read(_WORKBOOK_HEAD_BYTES)
    except Exception:  # the reader says what is wrong with the file
        return False


def _document(content: Any, problems: Problems) -> Field:
    return Field(load_json(content, problems), "", problems)


def _claim(root: Field) -> Result | Certificate | StatedSchedule:
    """A job may be called "status" or "proof", so an object that holds only names is a schedule."""
    members = root.members()
    if any(value is None or isinstance(value, dict | list) for value in members.values()):
        if isinstance(members.get("jobs"), list) or not _FIELDS_OF_RESULTS_ALONE.isdisjoint(members):
            return Result.from_field(root)
        if "proof" in members:
            return Certificate.from_field(root)
        if isinstance(members.get("assignment"), dict):
            root.expect("assignment", "makespan", "loads")
            figures = root.optional("makespan", Field.number), root.optional("loads", Field.numbers)
            return StatedSchedule(_from_object(root["assignment"]), *figures)
    return StatedSchedule(_from_object(root))


def _from_object(field: Field) -> dict[str, str]:
    assignment = {}
    for job_id, value in field.members().items():
        if (machine := as_name(value)) is None:
            field.problems.add(f"job {show(job_id)} is assigned to {show(value)}; give a machine's name")
        else:
            assignment[job_id] = machine
    field.problems.check()
    return assignment


def _from_table(table: Table, problems: Problems) -> StatedSchedule:
    """A row without a machine is passed over, unless it is the only row of its job."""
    jobs, machines = (
        _columns_for("job", "job", table.header),
        _columns_for("machines", "machine", table.header),
    )
    if len(jobs) != 1 or len(machines) != 1:
        problems.refuse(f"its columns are {show_some(table.header)}; a schedule needs the header job,machine")
    schedule, unplaced = StatedSchedule({}), {}
    for row, cells in enumerate(zip(table.columns[jobs[0]], table.columns[machines[0]], strict=True)):
        job_id, machine = (unguarded(str(cell)) for cell in cells)
        if job_id and not machine:
            unplaced[job_id] = row
        elif job_id in schedule:
            problems.add(
                f"job {show(job_id)} is repeated; keep one row for each job", problems.place(table.lines[row])
            )
        elif job_id:
            schedule[job_id] = machine
        elif machine:
            problems.add(
                "the row has a machine but no job; give both, or neither", problems.place(table.lines[row])
            )
    for job_id, row in unplaced.items():
        if job_id not in schedule:
            problems.add(
                f"job {show(job_id)} has no machine; give one, or remove the row",
                problems.place(table.lines[row]),
            )
    problems.check()
    others = (title for at, title in enumerate(table.header) if title and at not in (*jobs, *machines))
    schedule.unchecked = [f"column {show(title)}" for title in others]
    return schedule


def _columns_for(role: Role, heading: str, header: Sequence[str]) -> list[int]:
    """The very heading wins over the same in capitals, and both over a heading that means the same."""
    exact = [at for at, title in enumerate(header) if title == heading]
    return (
        exact
        or [at for at, title in enumerate(header) if title.casefold() == heading]
        or best_for(role, header)
    )
