"""The forms in which JSON documents describe machines, beyond the canonical one."""

from collections.abc import Collection
from typing import Any

from tightspan.building.documents import keys_of_lists
from tightspan.building.fields import MACHINE_FIELDS
from tightspan.building.vocabulary import best_for
from tightspan.formats.draft import Draft
from tightspan.parsing.json_text import RepeatedKeys
from tightspan.parsing.names import as_name
from tightspan.parsing.problems import Problems, show, show_some

Skills = dict[str, list[Any]]
"""For each machine that says so, the ids of the jobs that it may run."""


def machine_records(machines: Any, problems: Problems) -> list[dict[str, Any]]:
    """Each machine as an object with an "id", from a list of names or objects, or from an object by name."""
    if isinstance(machines, RepeatedKeys):
        problems.refuse(f"machine {show(machines.repeated)} is repeated; give each machine its own name")
    if isinstance(machines, list):
        return [_with_id(machine) if isinstance(machine, dict) else {"id": machine} for machine in machines]
    if not isinstance(machines, dict) or not all(
        isinstance(details, dict | list) for details in machines.values()
    ):
        problems.refuse(
            f"the machines are given as {show(machines)}; give a list of names, or of objects such as "
            '{"id": "A", "speed": 2}'
        )
    return [
        {**details, "id": name} if isinstance(details, dict) else {"id": name, "jobs": details}
        for name, details in machines.items()
    ]


def split_machines(machines: Any, ignored: Collection[str], problems: Problems) -> tuple[Any, Skills]:
    """The machines as `Instance(...)` takes them, and the lists of jobs that some of them had."""
    if not isinstance(machines, dict) and not (isinstance(machines, list) and dict in map(type, machines)):
        return machines, {}
    records, skills = machine_records(machines, problems), {}
    unwanted = set(ignored).difference(MACHINE_FIELDS, ["id"])
    for record in records:
        for key in unwanted:
            record.pop(key, None)
        keys = keys_of_lists(record, "job") or [
            key for key in ("skills", "can_do", "can_run") if key in record
        ]
        if keys and isinstance(record[keys[0]], list):
            skills[as_name(record.get("id")) or ""] = record.pop(keys[0])
    return records, skills


def restrict_to_skills(draft: Draft, skills: Skills) -> None:
    """Let a job run only on the machines that list it, and on those that have no list."""
    if not skills:
        return
    able: dict[str | None, list[str]] = {job_id: [] for job_id in draft.jobs.ids}
    for machine, job_ids in skills.items():
        if unknown := [job_id for job_id in job_ids if as_name(job_id) not in able]:
            draft.problems.refuse(
                f"machine {show(machine)} lists {show_some(unknown)}, but there is no such job; list the "
                "ids of the jobs that it may run"
            )
        for job_id in job_ids:
            able[as_name(job_id)].append(machine)
    unrestricted = [machine for machine in draft.machines or () if machine not in skills]
    jobs = draft.jobs
    for row, (job_id, sizes, names) in enumerate(zip(jobs.ids, jobs.sizes, jobs.machines, strict=True)):
        listing = set(able[job_id])
        if type(sizes) is dict:
            jobs.sizes[row] = {
                name: size for name, size in sizes.items() if name in listing or name not in skills
            }
        elif names is not None:
            jobs.machines[row] = [name for name in names if name in listing or name not in skills]
        else:
            jobs.machines[row] = able[job_id] + unrestricted


def _with_id(machine: dict[str, Any]) -> dict[str, Any]:
    if "id" not in machine:
        keys = [key for key, value in machine.items() if not isinstance(value, list | dict)]
        for at in (best_for("machines", keys) or best_for("job", keys))[:1]:
            machine["id"] = machine.pop(keys[at])
    return machine
