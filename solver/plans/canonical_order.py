"""One order of an instance's jobs, machines and groups, whatever order its file had."""

import re
from collections.abc import Sequence
from typing import TypeVar

from tightspan.instance import Instance, from_columns
from tightspan.model import Columns, Group

Value = TypeVar("Value")


def in_canonical_order(instance: Instance) -> Instance:
    """Jobs go by the code points of their ids. Machines go by name, with 2 before 10."""
    jobs = sorted(range(len(instance.job_ids)), key=instance.job_ids.__getitem__)
    machines = sorted(range(len(instance.machines)), key=lambda at: _natural_key(instance.machines[at]))
    new_job, new_machine = ({old: new for new, old in enumerate(order)} for order in (jobs, machines))
    sets = list(dict.fromkeys(instance.set_of_job[job] for job in jobs))
    new_set = {old: new for new, old in enumerate(sets)}

    def sizes(job: int) -> tuple[int, ...] | None:
        if not instance.has_sizes_by_machine(job):
            return None
        return tuple(
            instance.units_on(job, at) for at in sorted(instance.eligible(job), key=new_machine.__getitem__)
        )

    return from_columns(
        Columns(
            name=instance.name,
            job_ids=_picked(instance.job_ids, jobs),
            machines=_picked(instance.machines, machines),
            unit=instance.unit,
            units=_picked(instance.units, jobs),
            machine_sets=tuple(_renumbered(instance.machine_sets[own], new_machine) for own in sets),
            set_of_job=tuple(new_set[instance.set_of_job[job]] for job in jobs),
            units_by_machine=tuple(map(sizes, jobs)) if instance.units_by_machine else (),
            speeds=_picked(instance.speeds, machines),
            starting_loads=_picked(instance.starting_loads, machines),
            max_jobs=_picked(instance.max_jobs, machines),
            together=tuple(sorted(_renumbered(group, new_job) for group in instance.together)),
            apart=tuple(sorted(_renumbered(group, new_job) for group in instance.apart)),
        )
    )


def _natural_key(name: str) -> tuple[str, str]:
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name), name


def _picked(column: Sequence[Value], order: Sequence[int]) -> tuple[Value, ...]:
    return tuple(map(column.__getitem__, order)) if column else ()


def _renumbered(numbers: Sequence[int], new: dict[int, int]) -> Group:
    return tuple(sorted(map(new.__getitem__, numbers)))
