"""The parts of a stored result as flat rows, for data frames and exports."""

from collections.abc import Iterator
from typing import Literal

from tightspan.certificate import Branch, Leaf
from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.records import Amount, AssignmentRow, FailureRow
from tightspan.result import Result

Table = Literal["runs", "assignments", "failures"]


def assignment_rows(run: int, instance: Instance, result: Result, exact: bool) -> Iterator[AssignmentRow]:
    """A row for each job of the schedule, if there is one."""
    if result.assignment is None:
        return
    for job, job_id in enumerate(instance.job_ids):
        machine = result.assignment[job_id]
        size = _amount(instance.size(job, instance.machine_numbers[machine]), exact)
        yield AssignmentRow(run=run, name=instance.name, job=job_id, machine=machine, size=size)


def failure_rows(run: int, instance: Instance, result: Result, exact: bool) -> Iterator[FailureRow]:
    """A row for each dual and each machine of a branch, in each failure certificate."""
    for number, failure in enumerate(result.failures, 1):
        target, grid = _amount(failure.target, exact), failure.grid and _amount(failure.grid, exact)
        for position, node in enumerate(failure.proof, 1):
            for kind, job, machine, value in _entries(node):
                yield FailureRow(
                    run=run,
                    name=instance.name,
                    failure=number,
                    source=failure.source,
                    target=target,
                    grid=grid,
                    node=position,
                    kind=kind,
                    job=job,
                    machine=machine,
                    value=value,
                )


def _entries(node: Leaf | Branch) -> Iterator[tuple[str, str | None, str | None, int | None]]:
    if isinstance(node, Branch):
        yield from (("branch", node.job, machine, None) for machine in node.machines)
    else:
        yield from (("z", job, None, value) for job, value in node.z.items())
        yield from (("y", None, machine, value) for machine, value in node.y.items())
        for rule, duals in node.spread.items():
            yield from ((f"spread {rule}", None, label, value) for label, value in duals.items())
        yield from (("min_jobs", None, machine, value) for machine, value in node.min_jobs.items())
        if node.cost:
            yield "cost", None, None, node.cost


def _amount(value: Number, exact: bool) -> Amount:
    return value if exact or isinstance(value, int) else float(value)
