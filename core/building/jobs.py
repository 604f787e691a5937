"""Reads the `jobs` argument of Instance(), in any of the forms that it may take."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from tightspan.building.draft_job import DraftJob
from tightspan.building.fields import JOB_FIELDS, usable
from tightspan.building.vocabulary import Role, best_for, misspelt_machines
from tightspan.model import Job
from tightspan.parsing.json_text import RepeatedKeys
from tightspan.parsing.names import as_name, is_list
from tightspan.parsing.problems import Problems, show, show_some

_FIELDS: dict[Role, str] = {"job": "id", "size": "size", "machines": "machines"}
_NO_FIELD = "\0"
"""The key for a role that no field plays."""
_LONG_LIST = 16


class JobReader:
    """Finds each job's id, size and machines.

    Args:
        problems: Where faults go.
        chosen: The field for a role, where it is not to be found by its name.
        hidden: Fields that play none of these roles.
    """

    def __init__(
        self, problems: Problems, chosen: Mapping[Role, str] | None = None, hidden: Collection[str] = ()
    ) -> None:
        self._problems, self._chosen, self._hidden = problems, chosen or {}, {*hidden}
        self._usual = frozenset() if chosen or hidden else frozenset(_FIELDS.values())
        self._keys: dict[tuple[object, ...], list[str]] = {}
        taken = {*hidden, *self._chosen.values()}
        self._details = {name: field for name, field in JOB_FIELDS.items() if name not in taken}
        self._ignored_lists: set[object] = set()
        self._unused: dict[object, None] = {}

    @property
    def unused(self) -> list[object]:
        """The fields of the jobs so far that played no part, and that no warning has named."""
        return [key for key in self._unused if key not in self._ignored_lists]

    def read(self, jobs: Any) -> Iterator[DraftJob]:
        """The jobs, with their ids and machines as they were given."""
        if hasattr(jobs, "columns") and hasattr(jobs, "to_dict"):
            jobs = jobs.to_dict("records")
        if hasattr(jobs, "items"):
            pairs = jobs.pairs if isinstance(jobs, RepeatedKeys) else jobs.items()
            for position, (job_id, job) in enumerate(pairs, 1):
                yield self._from_value(position, job_id, job)
        elif is_list(jobs) and getattr(jobs, "ndim", 1) == 1:
            for number, job in enumerate(jobs):
                if type(job) is dict and job.keys() <= self._usual:
                    yield DraftJob(number + 1, job.get("id", number), job.get("size"), job.get("machines"))
                else:
                    yield self._from_item(number + 1, job)
        else:
            self._problems.refuse(f"jobs is {show(jobs)}; give a list of jobs or of sizes, or id to size")

    def _from_value(self, position: int, job_id: Any, value: object) -> DraftJob:
        if isinstance(value, dict):
            job = self._from_fields(position, value, job_id)
            job.id = job.id if "job" in self._chosen else job_id
            return job
        if isinstance(value, tuple | list) and len(value) == 2 and is_list(value[1]):
            return DraftJob(position, job_id, value[0], value[1])
        return DraftJob(position, job_id, value)

    def _from_item(self, position: int, item: object) -> DraftJob:
        if isinstance(item, Job):
            item = {field: value for field in Job.__slots__ if (value := getattr(item, field)) is not None}
        if isinstance(item, Mapping):
            return self._from_fields(position, item, None if "job" in self._chosen else position - 1)
        if isinstance(item, list | tuple) and len(item) in (2, 3):
            return DraftJob(position, *item)
        return DraftJob(position, str(position - 1), item)

    def _from_fields(self, position: int, fields: Mapping[Any, Any], default_id: object) -> DraftJob:
        keys = tuple(fields)
        if keys not in self._keys:
            self._keys[keys] = [self._key_for(role, keys) for role in _FIELDS]
            self._warn_of_lists(fields, self._keys[keys])
            used = {*self._keys[keys], *self._details, *self._hidden, "sizes"}
            self._unused |= {key: None for key in keys if key not in used}
        id_key, size_key, machines_key = self._keys[keys]
        job = DraftJob(
            position, fields.get(id_key, default_id), fields.get(size_key), fields.get(machines_key)
        )
        if isinstance(fields, RepeatedKeys):
            job.fault(self._problems, f"gives {show(fields.repeated)} twice; keep one")
        if "sizes" in fields and isinstance(fields["sizes"], Mapping) and self._is_free("sizes", "size"):
            if size_key != "sizes" and job.size is not None:
                job.fault(self._problems, f'has both {show(size_key)} and "sizes"; keep one')
            give_sizes(job, fields["sizes"], self._problems)
        if not self._details.keys().isdisjoint(keys):
            job.details = usable(fields, self._details, "the jobs'", self._problems)
        return job

    def _is_free(self, key: str, role: Role) -> bool:
        """Whether the field may play this role."""
        if role in self._chosen:
            return key == self._chosen[role]
        return key not in self._hidden and key not in self._chosen.values()

    def _key_for(self, role: Role, keys: tuple[object, ...]) -> str:
        """The field that plays the role among these."""
        if role in self._chosen:
            return self._chosen[role]
        usual, names = (
            _FIELDS[role],
            [key for key in keys if isinstance(key, str) and self._is_free(key, role)],
        )
        if usual in names:
            return usual
        found = [names[position] for position in best_for(role, names)]
        if len(found) > 1:
            self._problems.add(f"a job has the fields {show_some(found)}; rename the right one to {usual!r}")
        elif not found and role == "machines" and (misspelt := misspelt_machines(names)):
            self._problems.add(f"a job has the field {show(misspelt)}; did you mean {usual!r}?")
        return found[0] if found else _NO_FIELD

    def _warn_of_lists(self, fields: Mapping[Any, Any], used: list[str]) -> None:
        known = {*used, *self._hidden, *self._details, *self._ignored_lists}
        lists = [key for key, value in fields.items() if isinstance(value, list) and key not in known]
        if lists and used[2] not in fields and not self._problems.count:
            self._ignored_lists.update(lists)
            self._problems.warn(
                f'the jobs\' field {show_some(lists)} is ignored; a list of machines is "machines"',
                code="unused_field",
            )


def give_sizes(job: DraftJob, sizes: Mapping[Any, Any], problems: Problems) -> None:
    """Give the job sizes by machine in place of its one size."""
    if isinstance(sizes, RepeatedKeys):
        job.fault(problems, f"has two sizes for {show(sizes.repeated)}; keep one")
    job.size, job.sizes = None, {str(machine): size for machine, size in sizes.items()}


def with_text_names(
    jobs: Iterable[DraftJob], problems: Problems, *, lists_are_fixed: bool
) -> Iterator[DraftJob]:
    """The jobs, with their ids and machines as text. A job whose id cannot be text is reported and left out.

    A long list of machines that many jobs share is read once, if `lists_are_fixed`: a generator may refill
    one list for each job.
    """
    long_lists: dict[int, tuple[object, tuple[str, ...]]] = {}
    for job in jobs:
        if type(job.id) is not str:
            if (job_id := as_name(job.id)) is None:
                problems.add(f"the id is {show(job.id)}; give text", problems.place(job.position))
                continue
            job.id = job_id
        if (given := job.machines) is not None:
            if id(given) in long_lists:
                job.machines = long_lists[id(given)][1]
            else:
                job.machines = names = _machine_names(job, given, problems)
                if names and len(names) > _LONG_LIST and lists_are_fixed:
                    job.machines = tuple(names)
                    long_lists[id(given)] = given, job.machines  # holding the list keeps its identity its own
        yield job


def _machine_names(job: DraftJob, machines: Any, problems: Problems) -> list[str] | None:
    if type(machines) is list and {*map(type, machines)} == {str}:
        return machines
    if isinstance(machines, str) and any(mark in machines for mark in ",;|"):
        job.fault(problems, f"has the machines {show(machines)} as text; give a list of names")
    given = list(machines) if is_list(machines) else [machines]
    names: list[Any] = [as_name(name) for name in given]
    if None in names:
        job.fault(problems, f"has {show(given[names.index(None)])} among its machines; give a list of names")
        return None
    return sorted(names) if isinstance(machines, set | frozenset) else names
