"""Instances from lists, dicts and arrays: the arguments of Instance(), and parsed JSON."""

from collections.abc import Iterator, Mapping, Sized
from dataclasses import asdict
from numbers import Integral
from typing import Any, NamedTuple

from tightspan.building.builder import ANYWHERE, Builder
from tightspan.building.eligible import Entry, mask_width, with_eligible
from tightspan.building.rules import Rule, Rules
from tightspan.building.vocabulary import Role, best_for, misspelt_machines
from tightspan.limits import MAX_JOBS, MAX_MACHINES
from tightspan.model import Columns, Job, Machine
from tightspan.parsing.bulk import collector_paused
from tightspan.parsing.json_text import RepeatedKeys
from tightspan.parsing.names import as_name, is_list, numbered
from tightspan.parsing.problems import Problems, show, show_some

_FIELDS: dict[Role, str] = {"job": "id", "size": "size", "machines": "machines"}
_USUAL = frozenset(_FIELDS.values())
_LONG_LIST = 16


class Arguments(NamedTuple):
    """What `Instance(...)` was given, not yet checked."""

    jobs: object
    machines: object = None
    eligible: object = None
    name: object = "instance"
    together: object = None
    apart: object = None


class _SizesByMachine(NamedTuple):
    sizes: Mapping[Any, Any]


def from_arguments(
    given: Arguments, problems: Problems | None = None, machine_count: int | None = None
) -> Columns:
    """`machine_count` is `--machines`, which serves where the arguments name no machine."""
    problems = problems or Problems("instance")
    if isinstance(given.jobs, Sized) and is_list(given.jobs) and len(given.jobs) > MAX_JOBS:
        problems.refuse_excess("jobs", MAX_JOBS)
    machines = _machine_list(given.machines, problems)
    names = None if machines is None else [_machine_name(machine, problems) for machine in machines]
    if names is None and (width := mask_width(given.eligible)):
        names = numbered(width, problems)
    with collector_paused():
        builder = Builder(problems, names, "entry")
        for name, machine in zip(names or (), machines or (), strict=False):
            _describe_machine(builder.rules, name, machine)
        _add_jobs(builder, given, names)
        _add_groups(builder.rules, "together", given.together)
        _add_groups(builder.rules, "apart", given.apart)
        if (text := as_name(given.name)) is None:
            problems.add(f"the name is {show(given.name)}; give text")
        return builder.build(text or "instance", machine_count)


def _add_jobs(builder: Builder, given: Arguments, machines: list[str] | None) -> None:
    # A generator may refill one list for each job.
    reader = _JobReader(builder, lists_are_fixed=isinstance(given.jobs, Sized))
    entries = reader.entries(given.jobs)
    if given.eligible is not None:
        entries = with_eligible(list(entries), given.eligible, machines, builder.problems)
    for position, (job_id, size, own) in enumerate(entries, 1):
        reader.add(position, job_id, size, own)


def _machine_list(machines: Any, problems: Problems) -> list[Any] | None:
    if machines is None:
        return None
    if isinstance(machines, Integral) and not isinstance(machines, bool) and int(machines) > 0:
        return numbered(int(machines), problems)
    if not is_list(machines):
        problems.refuse(f"machines is {show(machines)}; give a list of names, or a count of at least 1")
    if isinstance(machines, Sized) and len(machines) > MAX_MACHINES:
        problems.refuse_excess("machines", MAX_MACHINES)
    return [asdict(machine) if isinstance(machine, Machine) else machine for machine in machines]


def _machine_name(machine: object, problems: Problems) -> str:
    if (name := as_name(machine.get("id") if isinstance(machine, Mapping) else machine)) is None:
        problems.refuse(f'machines holds {show(machine)}; give each machine as its name, or with an "id"')
    return name


def _describe_machine(rules: Rules, name: str, machine: object) -> None:
    if not isinstance(machine, Mapping):
        return
    if isinstance(machine, RepeatedKeys):
        rules.problems.add(f"machine {show(name)} gives {show(machine.repeated)} twice; keep one")
    if unknown := [key for key in machine if key not in ("id", "speed", "load", "max_jobs")]:
        rules.problems.warn(
            f"the machines' field {show_some(unknown)} is ignored; they take speed, load and max_jobs"
        )
    rules.describe_machine(name, machine.get("speed"), machine.get("load"), machine.get("max_jobs"))


def _add_groups(rules: Rules, rule: Rule, groups: Any) -> None:
    fix = 'give lists of job ids, such as [["a", "b"], ["c", "d"]]'
    if groups is not None and not is_list(groups):
        rules.problems.refuse(f"{rule} is {show(groups)}; {fix}")
    for position, group in enumerate(() if groups is None else groups, 1):
        job_ids: list[Any] = [as_name(job_id) for job_id in group] if is_list(group) else [None]
        if None in job_ids:
            rules.problems.add(f"it is not a list of ids; {fix}", f"{rule} group {position}")
        else:
            rules.add_group(rule, sorted(job_ids) if isinstance(group, set | frozenset) else job_ids)


class _JobReader:
    def __init__(self, builder: Builder, *, lists_are_fixed: bool) -> None:
        self._lists_are_fixed = lists_are_fixed
        self.builder, self.problems = builder, builder.problems
        self._keys: dict[tuple[object, ...], list[object]] = {}
        self._ignored: set[object] = set()
        # By identity, so that one long list which many jobs share is read once. Holding it keeps its id.
        self._long_lists: dict[int, tuple[object, int]] = {}

    def entries(self, jobs: Any) -> Iterator[Entry]:
        """Each job's id, size and machines, not yet checked."""
        if hasattr(jobs, "columns") and hasattr(jobs, "to_dict"):
            jobs = jobs.to_dict("records")
        if hasattr(jobs, "items"):
            for job_id, job in jobs.pairs if isinstance(jobs, RepeatedKeys) else jobs.items():
                if isinstance(job, dict):
                    yield job_id, *self._fields(job, job_id)[1:]
                elif isinstance(job, tuple | list) and len(job) == 2 and is_list(job[1]):
                    yield job_id, job[0], job[1]
                else:
                    yield job_id, job, None
        elif is_list(jobs) and getattr(jobs, "ndim", 1) == 1:
            for number, job in enumerate(jobs):
                if type(job) is dict and job.keys() <= _USUAL:
                    yield job.get("id", number), job.get("size"), job.get("machines")
                else:
                    yield self._unusual(job, number)
        else:
            self.problems.refuse(f"jobs is {show(jobs)}; give a list of jobs or of sizes, or id to size")

    def add(self, position: int, given_id: object, size: object, machines: object) -> None:
        job_id = given_id if type(given_id) is str else as_name(given_id)
        if job_id is None:
            self.problems.add(f"the id is {show(given_id)}; give text", f"entry {position}")
            return
        if isinstance(size, _SizesByMachine):
            self._add_with_sizes(position, job_id, size.sizes, machines)
            return
        own = ANYWHERE if machines is None else self._machine_set(position, job_id, machines)
        self.builder.add(position, job_id, self.builder.size(position, job_id, size), own)

    def _add_with_sizes(self, position: int, job_id: str, sizes: Mapping[Any, Any], machines: object) -> None:
        builder = self.builder
        if machines is not None:
            builder.fault(position, job_id, 'has both "sizes" and "machines"; "sizes" names its machines')
        if isinstance(sizes, RepeatedKeys):
            builder.fault(position, job_id, f"has two sizes for {show(sizes.repeated)}; keep one")
        exact = {str(machine): builder.size(position, job_id, size) for machine, size in sizes.items()}
        builder.add_with_sizes(position, job_id, exact)

    def _unusual(self, job: object, number: int) -> Entry:
        if isinstance(job, Job):
            job = {field: value for field in Job.__slots__ if (value := getattr(job, field)) is not None}
        if isinstance(job, Mapping):
            return self._fields(job, number)
        if isinstance(job, list | tuple) and len(job) in (2, 3):
            return job[0], job[1], job[2] if len(job) == 3 else None
        return number, job, None

    def _fields(self, job: Mapping[Any, Any], default_id: object) -> Entry:
        keys = tuple(job)
        if keys not in self._keys:
            self._keys[keys] = [self._key_for(role, keys) for role in _FIELDS]
            self._warn_of_lists(job, self._keys[keys][2])
        id_key, size_key, machines_key = self._keys[keys]
        job_id = job.get(id_key, default_id)
        if isinstance(job, RepeatedKeys):
            self.problems.add(f"job {show(job_id)} gives {show(job.repeated)} twice; keep one")
        if not isinstance(job.get("sizes"), Mapping):
            return job_id, job.get(size_key), job.get(machines_key)
        if size_key != "sizes" and job[size_key] is not None:
            self.problems.add(f'job {show(job_id)} has both {show(size_key)} and "sizes"; keep one')
        return job_id, _SizesByMachine(job["sizes"]), job.get(machines_key)

    def _warn_of_lists(self, job: Mapping[Any, Any], machines_key: object) -> None:
        lists = [key for key, value in job.items() if isinstance(value, list) and key not in self._ignored]
        if lists and machines_key not in job and not self.problems.count:
            self._ignored.update(lists)
            self.problems.warn(
                f'the jobs\' field {show_some(lists)} is ignored; a list of machines is "machines"'
            )

    def _key_for(self, role: Role, keys: tuple[object, ...]) -> str:
        usual, names = _FIELDS[role], [key for key in keys if isinstance(key, str)]
        if usual in names:
            return usual
        found = [names[position] for position in best_for(role, names)]
        if len(found) > 1:
            self.problems.add(f"a job has the fields {show_some(found)}; rename the right one to {usual!r}")
        elif not found and role == "machines" and (misspelt := misspelt_machines(names)):
            self.problems.add(f"a job has the field {show(misspelt)}; did you mean {usual!r}?")
        return found[0] if found else usual

    def _machine_set(self, position: int, job_id: str, machines: Any) -> int:
        if id(machines) in self._long_lists:
            return self._long_lists[id(machines)][1]
        given = machines if type(machines) is list else self._as_list(position, job_id, machines)
        names: list[Any] = [name if type(name) is str else as_name(name) for name in given]
        if None in names:
            wrong = show(given[names.index(None)])
            self.builder.fault(position, job_id, f"has {wrong} among its machines; give a list of names")
            return ANYWHERE
        if isinstance(machines, set | frozenset):
            names.sort()
        own = self.builder.machine_set(position, job_id, names)
        if len(names) > _LONG_LIST and self._lists_are_fixed:
            self._long_lists[id(machines)] = machines, own
        return own

    def _as_list(self, position: int, job_id: str, machines: Any) -> list[Any]:
        if isinstance(machines, str) and any(mark in machines for mark in ",;|"):
            self.builder.fault(
                position, job_id, f"has the machines {show(machines)} as text; give a list of names"
            )
        return list(machines) if is_list(machines) else [machines]
