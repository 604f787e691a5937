"""An instance's canonical JSON, by which it is stored and hashed. The text of an instance never changes."""

from collections.abc import Iterable
from json.encoder import encode_basestring_ascii as quoted

from tightspan.building.plain_json import read_plain
from tightspan.exact import decimal_places, number_text
from tightspan.model import Columns, Group
from tightspan.parsing.bulk import collector_paused
from tightspan.parsing.json_text import as_text, load_json
from tightspan.parsing.problems import Problems

__all__ = ["json_text", "parse_instance", "read_plain", "size_texts"]


def json_text(instance: Columns, *, job_a_line: bool = False) -> str:
    """Fields that say nothing are left out, so a plain instance has just its name, machines and jobs."""
    names = [quoted(machine) for machine in instance.machines]
    machines = names if instance.is_plain else [_machine(instance, at) for at in range(len(names))]
    jobs = _jobs(instance, names)
    listed = ",".join(f"\n    {job}" for job in jobs) + "\n  " if job_a_line else ", ".join(jobs)
    fields = [
        f'"name": {quoted(instance.name)}',
        f'"machines": [{", ".join(machines)}]',
        f'"jobs": [{listed}]',
    ]
    for rule, groups in ("together", instance.together), ("apart", instance.apart):
        if groups:
            fields.append(f'"{rule}": [{", ".join(_group(instance, group) for group in groups)}]')
    return "{\n  " + ",\n  ".join(fields) + "\n}" if job_a_line else "{" + ", ".join(fields) + "}"


def size_texts(instance: Columns, units: Iterable[int]) -> list[str]:
    """These multiples of the instance's unit, with every digit and no exponent."""
    places = decimal_places(instance.unit) or 0
    step = int(instance.unit * 10**places)
    digits = [str(size * step) for size in units]
    if not places:
        return digits
    padded = (size.zfill(places + 1) for size in digits)
    return [f"{size[:-places]}.{size[-places:]}".rstrip("0").rstrip(".") for size in padded]


def parse_instance(text: str | bytes) -> Columns:
    """Anything but the canonical JSON of a plain instance is checked job by job."""
    problems = Problems("instance")
    with collector_paused():
        text = as_text(text, problems)
        if columns := read_plain(text):
            return columns
        from tightspan.building.documents import from_document

        return from_document(load_json(text, problems), problems, "instance")


def _jobs(instance: Columns, names: list[str]) -> list[str]:
    lists = [
        "" if len(own) == len(names) else f', "machines": [{", ".join([names[at] for at in own])}]'
        for own in instance.machine_sets
    ]
    columns = instance.job_ids, size_texts(instance, instance.units), instance.set_of_job
    jobs = [
        f'{{"id": {quoted(job_id)}, "size": {size}{lists[own]}}}'
        for job_id, size, own in zip(*columns, strict=True)
    ]
    for job, units in enumerate(instance.units_by_machine):
        if units:
            pairs = zip(instance.eligible(job), size_texts(instance, units), strict=True)
            sizes = ", ".join(f"{names[machine]}: {size}" for machine, size in pairs)
            jobs[job] = f'{{"id": {quoted(instance.job_ids[job])}, "sizes": {{{sizes}}}}}'
    return jobs


def _machine(instance: Columns, machine: int) -> str:
    cap = instance.max_jobs[machine] if instance.max_jobs else None
    values = ("speed", instance.speed(machine), 1), ("load", instance.starting_load(machine), 0)
    fields = [f'"{key}": {number_text(value)}' for key, value, usual in values if value != usual]
    if cap is not None:
        fields.append(f'"max_jobs": {cap}')
    name = quoted(instance.machines[machine])
    return f'{{"id": {name}, {", ".join(fields)}}}' if fields else name


def _group(instance: Columns, group: Group) -> str:
    return f"[{', '.join(quoted(instance.job_ids[job]) for job in group)}]"
