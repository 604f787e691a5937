"""Gathers and checks the jobs' needs, pins and costs, a column at a time."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from tightspan.building.fields import JOB_FIELDS, FieldError
from tightspan.exact import Number
from tightspan.model import Costs

Fault = Callable[[int, str], None]
"""Reports a predicate, such as "has no size", of the job with this number."""


class JobDetails:
    """The values of `JOB_FIELDS`, by job number. None is no value."""

    def __init__(self, fault: Fault) -> None:
        self._fault = fault
        self._columns: dict[str, list[Any]] = {}

    def extend(self, field: str, first_job: int, values: Iterable[object]) -> None:
        """Give these values to the jobs from `first_job` on, which come after all that have one."""
        column, read = self._columns.setdefault(field, []), JOB_FIELDS[field].read
        column += [None] * (first_job - len(column))
        for value in values:
            try:
                column.append(None if value is None else read(value))
            except FieldError as fault:
                column.append(None)
                self._fault(len(column) - 1, f"has the {field} {fault}")

    def column(self, field: str, jobs: int, usual: object = None) -> tuple[Any, ...]:
        """A value for each job, or nothing if all have the usual one."""
        if field not in self._columns:
            return ()
        given = [usual if value is None else value for value in self._columns[field]]
        return () if given.count(usual) == len(given) else (*given, *[usual] * (jobs - len(given)))

    def needs(self, jobs: int) -> dict[str, tuple[Number, ...]]:
        """For each resource that some job needs, every job's need."""
        by_job = self.column("needs", jobs, {})
        needed = {name for needs in by_job for name, need in needs.items() if need}
        return {name: tuple([needs.get(name, 0) for needs in by_job]) for name in needed}

    def resource_count(self) -> int:
        """How many resources the jobs name."""
        return len({name for needs in self._columns.get("needs", ()) for name in needs or ()})

    def costs(self, jobs: int, machine_number: Callable[[int, str], int]) -> tuple[Costs | None, ...]:
        """Each job's costs by machine. Jobs that name the same machines share their tuple."""
        shared: dict[tuple[int, ...], tuple[int, ...]] = {}

        def numbered(job: int, by_name: Mapping[str, Number]) -> Costs:
            by_number = {machine_number(job, name): cost for name, cost in by_name.items()}
            machines = tuple(sorted(by_number))
            return Costs(shared.setdefault(machines, machines), tuple(map(by_number.__getitem__, machines)))

        by_job = enumerate(self.column("costs", jobs, {}))
        return tuple([numbered(job, by_name) if by_name else None for job, by_name in by_job])
