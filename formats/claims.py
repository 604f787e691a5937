"""Files that hold a result, a certificate or a schedule."""

from typing import Any

from tightspan.building.vocabulary import best_for
from tightspan.certificate import Certificate
from tightspan.formats.files import load
from tightspan.formats.options import ReadOptions
from tightspan.formats.sources import StrPath, problems_of
from tightspan.formats.tables.table import Table
from tightspan.parsing.bulk import collector_paused
from tightspan.parsing.fields import Field
from tightspan.parsing.json_text import load_json
from tightspan.parsing.names import as_name, unguarded
from tightspan.parsing.problems import Problems, show, show_some
from tightspan.result import Result


def read_result(path: StrPath) -> Result:
    problems = problems_of(path)
    with collector_paused():
        return Result.from_field(
            _document(load(path, ReadOptions(input_format="json"), problems)[1], problems)
        )


def read_claim(path: StrPath) -> Result | Certificate | dict[str, str]:
    """A result, a certificate alone, or a schedule alone as job to machine."""
    problems = problems_of(path)
    with collector_paused():
        content = load(path, ReadOptions(), problems)[1]
        if isinstance(content, Table):
            return _from_table(content, problems)
        root = _document(content, problems)
        if isinstance(root.members().get("proof"), list):
            return Certificate.from_field(root)
        if _is_result(root.members()):
            return Result.from_field(root)
        return _from_object(root["assignment"] if isinstance(root.value.get("assignment"), dict) else root)


def read_assignment(path: StrPath) -> dict[str, str]:
    """The schedule in a result, a JSON object of job to machine, or a table with those two columns."""
    claim = read_claim(path)
    assignment = claim.assignment if isinstance(claim, Result) else claim
    if assignment is None or isinstance(assignment, Certificate):
        problems_of(path).refuse("it holds no schedule; give a result that has one, or a job,machine table")
    return dict(assignment)


def _document(content: Any, problems: Problems) -> Field:
    return Field(load_json(content, problems), "", problems)


def _is_result(members: dict[str, Any]) -> bool:
    """A job may be called "format", but then its value is the name of a machine."""
    has_claims = "lower_bound" in members or "certificate" in members or "status" in members
    return isinstance(members.get("jobs"), list) or (
        has_claims and not all(isinstance(value, str) for value in members.values())
    )


def _from_object(field: Field) -> dict[str, str]:
    assignment = {}
    for job_id, value in field.members().items():
        if (machine := as_name(value)) is None:
            field.problems.add(f"job {show(job_id)} is assigned to {show(value)}; give a machine's name")
        else:
            assignment[job_id] = machine
    field.problems.check()
    return assignment


def _from_table(table: Table, problems: Problems) -> dict[str, str]:
    jobs, machines = best_for("job", table.header), best_for("machines", table.header)
    if len(jobs) != 1 or len(machines) != 1:
        problems.refuse(f"its columns are {show_some(table.header)}; a schedule needs the header job,machine")
    assignment: dict[str, str] = {}
    for row, cells in enumerate(zip(table.columns[jobs[0]], table.columns[machines[0]], strict=True)):
        job_id, machine = (unguarded(str(cell)) for cell in cells)
        if job_id in assignment:
            problems.add(f"job {show(job_id)} is repeated; keep one row for each job", table.place(row))
        elif not job_id or not machine:
            problems.add("the row lacks its job or its machine; give both", table.place(row))
        assignment[job_id] = machine
    problems.check()
    return assignment
