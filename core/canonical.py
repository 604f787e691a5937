"""An instance's canonical JSON, by which it is stored and hashed. The text of an instance never changes."""

from collections.abc import Iterable, Mapping
from json.encoder import encode_basestring_ascii as quoted
from operator import attrgetter
from typing import Any

from tightspan.building.quick_json import read_canonical
from tightspan.exact import decimal_places, number_text
from tightspan.model import MACHINE_COLUMNS, Columns, Group, Spread
from tightspan.parsing.bulk import collector_paused
from tightspan.parsing.json_text import as_text, load_json
from tightspan.parsing.problems import Problems

__all__ = ["json_text", "parse_instance", "read_canonical", "size_texts"]

_machine_columns = attrgetter("labels", "resources", *(column for column, _ in MACHINE_COLUMNS.values()))


def json_text(instance: Columns, *, job_a_line: bool = False) -> str:
    """Fields that say nothing are left out, so a plain instance has just its name, machines and jobs."""
    names = [quoted(machine) for machine in instance.machines]
    has_details = any(_machine_columns(instance))
    machines = [_machine(instance, at) for at in range(len(names))] if has_details else names
    jobs = _jobs(instance.unpinned, names)
    if instance.resources or instance.pins or instance.has_costs or instance.move_costs:
        jobs = [f"{job[:-1]}{_more(instance.job_details(at))}}}" for at, job in enumerate(jobs)]
    listed = ",".join(f"\n    {job}" for job in jobs) + "\n  " if job_a_line else ", ".join(jobs)
    fields = [
        *([] if instance.format == 1 else [f'"format": {instance.format}']),
        f'"name": {quoted(instance.name)}',
        f'"machines": [{", ".join(machines)}]',
        f'"jobs": [{listed}]',
    ]
    for rule, groups in ("together", instance.together), ("apart", instance.apart):
        if groups:
            fields.append(f'"{rule}": [{", ".join(_group(instance, group) for group in groups)}]')
    if instance.spread:
        fields.append(f'"spread": [{", ".join(_spread(instance, rule) for rule in instance.spread)}]')
    if instance.max_cost is not None:
        fields.append(f'"max_cost": {_value(instance.max_cost)}')
    if instance.tags:
        fields.append(f'"tags": {_value(dict(sorted(instance.tags.items())))}')
    return "{\n  " + ",\n  ".join(fields) + "\n}" if job_a_line else "{" + ", ".join(fields) + "}"


def size_texts(instance: Columns, units: Iterable[int]) -> list[str]:
    """These multiples of the instance's unit, with every digit and no exponent."""
    places = 0 if type(instance.unit) is int else decimal_places(instance.unit) or 0
    step = int(instance.unit * 10**places)
    digits = [str(size * step) for size in units]
    if not places:
        return digits
    padded = (size.zfill(places + 1) for size in digits)
    return [f"{size[:-places]}.{size[-places:]}".rstrip("0").rstrip(".") for size in padded]


def parse_instance(text: str | bytes, *, is_stored: bool = False) -> Columns:
    """Anything but canonical JSON is checked job by job."""
    problems = Problems("the stored instance" if is_stored else "instance")
    problems.is_stored = is_stored
    with collector_paused():
        text = as_text(text, problems)
        if columns := read_canonical(text, is_stored=is_stored):
            return columns
        from tightspan.building.documents import from_document

        return from_document(load_json(text, problems), problems, "instance")


def _jobs(instance: Columns, names: list[str]) -> list[str]:
    lists = [
        "" if len(numbers) == len(names) else f', "machines": [{", ".join([names[at] for at in numbers])}]'
        for numbers in instance.machine_sets
    ]
    columns = instance.job_ids, size_texts(instance, instance.units), instance.set_of_job
    jobs = [
        f'{{"id": {quoted(job_id)}, "size": {size}{lists[machine_set]}}}'
        for job_id, size, machine_set in zip(*columns, strict=True)
    ]
    for job, units in enumerate(instance.units_by_machine):
        if units:
            pairs = zip(instance.eligible(job), size_texts(instance, units), strict=True)
            sizes = ", ".join(f"{names[machine]}: {size}" for machine, size in pairs)
            jobs[job] = f'{{"id": {quoted(instance.job_ids[job])}, "sizes": {{{sizes}}}}}'
    return jobs


def _machine(instance: Columns, machine: int) -> str:
    name, details = quoted(instance.machines[machine]), instance.machine_details(machine)
    return f'{{"id": {name}{_more(details)}}}' if details else name


def _spread(instance: Columns, rule: Spread) -> str:
    limit = {} if rule.max_jobs == 1 else {"max_jobs": rule.max_jobs}
    return f'{{"jobs": {_group(instance, rule.jobs)}{_more({"over": rule.over} | limit)}}}'


def _more(members: Mapping[str, Any]) -> str:
    """Further members of an object, each after a comma."""
    return "".join([f", {quoted(key)}: {_value(value)}" for key, value in members.items()])


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{_more(value)[2:]}}}"
    return (
        quoted(value) if isinstance(value, str) else str(value) if type(value) is int else number_text(value)
    )


def _group(instance: Columns, group: Group) -> str:
    return f"[{', '.join(quoted(instance.job_ids[job]) for job in group)}]"
