"""Instances as JSON and CSV text."""

import csv
import io
import json
from collections.abc import Iterator
from json.encoder import encode_basestring_ascii as quoted

from tightspan.exact import to_decimal
from tightspan.formats.machine_lists import is_plain
from tightspan.formats.names import guarded, tidy
from tightspan.formats.problems import Problems, show_some
from tightspan.instance import Instance


def json_text(instance: Instance, *, job_a_line: bool = False) -> str:
    machines = [quoted(machine) for machine in instance.machines]
    lists = [
        "" if len(own) == len(machines) else f', "machines": [{", ".join([machines[at] for at in own])}]'
        for own in instance.machine_sets
    ]
    jobs = [
        f'{{"id": {quoted(job_id)}, "size": {size}{lists[own]}}}'
        for job_id, size, own in zip(instance.job_ids, _sizes(instance), instance.set_of_job, strict=True)
    ]
    name, names = f'"name": {quoted(instance.name)}', f'"machines": [{", ".join(machines)}]'
    if job_a_line:
        body = ",".join(f"\n    {job}" for job in jobs)
        return f'{{\n  {name},\n  {names},\n  "jobs": [{body}\n  ]\n}}'
    return f'{{{name}, {names}, "jobs": [{", ".join(jobs)}]}}'


def csv_text(instance: Instance) -> str:
    """A job a row. A job that may run anywhere has "*" for its machines."""
    problems = Problems(instance.name)
    if untidy := [job_id for job_id in instance.job_ids if tidy(job_id) != job_id or "\r" in job_id]:
        problems.refuse(
            f"CSV would not keep the spaces or accents of {show_some(untidy)}; write JSON instead"
        )
    text = io.StringIO()
    rows = zip(map(guarded, instance.job_ids), _sizes(instance), _cells(instance, problems), strict=True)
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


def _sizes(instance: Instance) -> list[str]:
    """Every digit, with no exponent."""
    places = -int(to_decimal(instance.unit).as_tuple().exponent)
    step = int(instance.unit * 10**places)
    digits = [str(size * step) for size in instance.units]
    if not places:
        return digits
    padded = (size.zfill(places + 1) for size in digits)
    return [f"{size[:-places]}.{size[-places:]}".rstrip("0").rstrip(".") for size in padded]
