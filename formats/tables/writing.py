"""Instances as CSV text."""

import csv
import io
import json
from collections.abc import Iterator
from dataclasses import fields

from tightspan.building.vocabulary import word_set
from tightspan.canonical import size_texts
from tightspan.formats.values.machine_lists import are_plain_alone, is_plain
from tightspan.instance import Instance
from tightspan.model import Columns
from tightspan.parsing.names import guarded, tidy
from tightspan.parsing.problems import Problems, show_some
from tightspan.text import listed

_KEPT = word_set("name job_ids machines unit units machine_sets set_of_job units_by_machine before_pins tags")
"""What a table holds, or need not. Any other field of an instance is a reason to refuse."""
_CALLED = {
    "starting_loads": "starting loads",
    "together": "together groups",
    "apart": "apart groups",
    "max_loads": "max_load",
    "resources": "needs and capacities",
    "spread": "spread rules",
    "current": "current machines",
    "move_costs": "move costs",
}


def csv_text(instance: Instance) -> str:
    """A job a row, with "*" for any machine. Where sizes differ by machine, a pair of job and machine a row.

    Raises InputError for an instance that one table cannot hold.
    """
    problems = Problems(instance.name)
    held = {field.name: getattr(instance, field.name) for field in fields(Columns)}
    if lost := [name for name, value in held.items() if name not in _KEPT and value not in (None, (), {})]:
        names = [_CALLED.get(name, name) for name in lost]
        problems.refuse(f"CSV would lose its {listed(names, len(names))}; write JSON instead")
    if instance.tags:
        problems.warn(f"CSV leaves out the tags {show_some(instance.tags)}")
    if untidy := [job_id for job_id in instance.job_ids if tidy(job_id) != job_id or "\r" in job_id]:
        problems.refuse(
            f"CSV would not keep the spaces or accents of {show_some(untidy)}; write JSON instead"
        )
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    if instance.units_by_machine:
        writer.writerow(["job", "machine", "size"])
        writer.writerows(_pairs(instance, problems))
    else:
        writer.writerow(["job", "size", "machines"])
        sizes = size_texts(instance, instance.units)
        writer.writerows(zip(map(guarded, instance.job_ids), sizes, _cells(instance, problems), strict=True))
    return text.getvalue()


def _pairs(instance: Instance, problems: Problems) -> Iterator[tuple[str, str, str]]:
    _warn_of_idle(instance, problems)
    cells = [
        name if are_plain_alone([name]) else json.dumps([name], ensure_ascii=tidy(name) != name)
        for name in instance.machines
    ]
    for job, job_id in enumerate(map(guarded, instance.job_ids)):
        machines = instance.eligible(job)
        sizes = size_texts(instance, (instance.units_on(job, machine) for machine in machines))
        yield from ((job_id, cells[machine], size) for machine, size in zip(machines, sizes, strict=True))


def _warn_of_idle(instance: Instance, problems: Problems) -> None:
    used = set().union(*instance.machine_sets)
    if idle := [name for machine, name in enumerate(instance.machines) if machine not in used]:
        problems.warn(f"CSV leaves out the machines that no job may use: {show_some(idle)}")


def _cells(instance: Instance, problems: Problems) -> Iterator[str]:
    machines = instance.machines
    restricted = [numbers for numbers in instance.machine_sets if len(numbers) < len(machines)]
    unnamed = dict(enumerate(machines))
    for machine in set().union(*restricted):
        del unnamed[machine]
    _warn_of_idle(instance, problems)
    plain, escape = all(map(is_plain, machines)), any(tidy(name) != name for name in machines)
    lists = [[machines[machine] for machine in numbers] for numbers in instance.machine_sets]
    cells = ["|".join(names) if plain else json.dumps(names, ensure_ascii=escape) for names in lists]
    for machine_set in instance.set_of_job:
        if len(lists[machine_set]) < len(machines):
            yield cells[machine_set]
        else:
            # One such job spells its machines out, where no other would name them.
            yield cells[machine_set] if unnamed else "*"
            unnamed.clear()
