"""Instances as CSV text."""

import csv
import io
import json
from collections.abc import Iterator

from tightspan.canonical import size_texts
from tightspan.formats.tables.machine_lists import is_plain
from tightspan.instance import Instance
from tightspan.parsing.names import guarded, tidy
from tightspan.parsing.problems import Problems, show_some


def csv_text(instance: Instance) -> str:
    """A job a row. A job that may run anywhere has "*" for its machines."""
    problems = Problems(instance.name)
    if untidy := [job_id for job_id in instance.job_ids if tidy(job_id) != job_id or "\r" in job_id]:
        problems.refuse(
            f"CSV would not keep the spaces or accents of {show_some(untidy)}; write JSON instead"
        )
    text = io.StringIO()
    rows = zip(
        map(guarded, instance.job_ids),
        size_texts(instance, instance.units),
        _cells(instance, problems),
        strict=True,
    )
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["job", "size", "machines"])
    writer.writerows(rows)
    return text.getvalue()


def _cells(instance: Instance, problems: Problems) -> Iterator[str]:
    machines = instance.machines
    restricted = [own for own in instance.machine_sets if len(own) < len(machines)]
    unnamed = dict(enumerate(machines))
    for machine in set().union(*restricted):
        del unnamed[machine]
    if unnamed and len(restricted) == len(instance.machine_sets):
        problems.warn(f"CSV leaves out the machines that no job may use: {show_some(unnamed.values())}")
    plain, escape = all(map(is_plain, machines)), any(tidy(name) != name for name in machines)
    lists = [[machines[machine] for machine in own] for own in instance.machine_sets]
    cells = ["|".join(names) if plain else json.dumps(names, ensure_ascii=escape) for names in lists]
    for own in instance.set_of_job:
        if len(lists[own]) < len(machines):
            yield cells[own]
        else:
            # One such job spells its machines out, where no other would name them.
            yield cells[own] if unnamed else "*"
            unnamed.clear()
