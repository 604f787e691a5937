"""Gathers and checks what an instance says about its machines, its groups of jobs and its budget."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, Literal

from tightspan.building.fields import INSTANCE_FIELDS, MACHINE_FIELDS, FieldError
from tightspan.exact import Number
from tightspan.limits import MAX_GROUP_MEMBERS, MAX_GROUPS, MAX_RESOURCES, MAX_VALUES
from tightspan.model import MACHINE_COLUMNS, Group, Resource, Spread
from tightspan.parsing.names import tidy
from tightspan.parsing.problems import Place, Problems, show, show_some

Rule = Literal["together", "apart"]

_SIGNS = re.compile(r"(?<!\d)[\W_]+|[\W_]+(?!\d)")
"""Spaces and signs, except between digits."""


class RulesBuilder:
    """Takes names, and turns them into numbers once every job and machine is known.

    Attributes:
        problems: Where faults go.
        machines: For each of `MACHINE_FIELDS`, the checked values by machine name.
        whole: The checked `max_cost` and `tags`, where they were given.
    """

    def __init__(self, problems: Problems) -> None:
        self.problems = problems
        self.machines: dict[str, dict[str, Any]] = {field: {} for field in MACHINE_FIELDS}
        self.whole: dict[str, Any] = {}
        self._groups: dict[str, list[Sequence[str]]] = {"together": [], "apart": [], "spread": []}
        self._spread_limits: list[tuple[str, int]] = []
        self._members = 0

    @property
    def apart_groups(self) -> Sequence[Sequence[str]]:
        """The ids in each `apart` group so far."""
        return self._groups["apart"]

    @property
    def spread_labels(self) -> list[str]:
        """The labels that jobs are spread over so far."""
        return list(dict.fromkeys(over for over, _ in self._spread_limits))

    def describe_machine(
        self,
        name: str,
        speed: object = None,
        load: object = None,
        max_jobs: object = None,
        place: Place | str = "",
        **others: object,
    ) -> None:
        """Set any of `MACHINE_FIELDS`. None leaves a value as it is; capacities and labels add to its own."""
        for field, value in ({"speed": speed, "load": load, "max_jobs": max_jobs} | others).items():
            if value is None:
                continue
            try:
                checked, values = MACHINE_FIELDS[field].read(value), self.machines[field]
                values[name] = values.get(name, {}) | checked if isinstance(checked, dict) else checked
            except FieldError as fault:
                self.problems.add(f"machine {show(name)} has the {field} {fault}", place, "invalid_value")

    def describe_instance(self, *, max_cost: object = None, tags: object = None) -> None:
        """None leaves a value as it is."""
        for field, value in ("max_cost", max_cost), ("tags", tags):
            try:
                if value is not None:
                    self.whole[field] = INSTANCE_FIELDS[field].read(value)
            except FieldError as fault:
                self.problems.add(f"it has the {field} {fault}", code="invalid_value")

    def cap_jobs(self, machines: Iterable[str], most: int) -> None:
        """Let each machine take at most this many jobs. One that has a lower cap keeps it."""
        caps = self.machines["max_jobs"]
        for name in machines:
            caps[name] = min(caps.get(name, most), most)

    def replace_jobs(self, replacements: Mapping[str, Sequence[str]]) -> None:
        """In the groups so far, let each of these ids give way to any number of others."""
        given, self._groups, self._members = self._groups, {rule: [] for rule in self._groups}, 0
        for rule, groups in given.items():
            for group in groups:
                self._add(rule, [new for old in group for new in replacements.get(old, (old,))])

    def add_group(self, rule: Rule, job_ids: Sequence[str]) -> None:
        """The jobs share a machine, or no two of them do."""
        self._add(rule, job_ids)

    def add_spread(self, job_ids: Sequence[str], over: str, max_jobs: int = 1) -> None:
        """The machines with one value of the label `over` hold at most `max_jobs` of the jobs."""
        self._add("spread", job_ids)
        self._spread_limits.append((over, max_jobs))

    def require_room(self, what: str, count: int, length: int) -> None:
        """Refuse so many columns of resources or labels, of this length, that they would fill the memory."""
        if count > (most := min(MAX_RESOURCES, MAX_VALUES // max(length, 1))):
            self.problems.refuse_excess(what, most, "leave out those that limit nothing")

    def columns(
        self, job_ids: Sequence[str], machines: Collection[str], needs: Mapping[str, tuple[Number, ...]]
    ) -> dict[str, Any]:
        """The rules' fields of `Columns`. `needs` has every job's need of each resource."""
        columns = dict(self.whole)
        for field, (column, usual) in MACHINE_COLUMNS.items():
            if (values := self.machines[field]) and any(
                values.get(name, usual) != usual for name in machines
            ):
                columns[column] = tuple(values.get(name, usual) for name in machines)
        capacities = self._by_key("capacity", "resources", machines)
        no_needs, unlimited = (0,) * len(job_ids), (None,) * len(machines)
        columns["resources"] = tuple(
            Resource(name, needs.get(name, no_needs), capacities.get(name, unlimited))
            for name in sorted({*needs, *capacities})
        )
        columns["labels"] = self._by_key("labels", "labels", machines)
        self._check_labels(columns["labels"], machines)
        number = {job_id: job for job, job_id in enumerate(job_ids)} if self._members else {}
        for rule in "together", "apart":
            # A group of one job asks for nothing, so it is not kept.
            columns[rule] = tuple(group for group in self._numbered(rule, number) if len(group) > 1)
        spread = zip(self._numbered("spread", number), self._spread_limits, strict=True)
        return columns | {"spread": tuple(Spread(jobs, *limit) for jobs, limit in spread)}

    def _add(self, rule: str, job_ids: Sequence[str]) -> None:
        self._groups[rule].append(job_ids)
        self._members += len(job_ids)
        if len(self._groups[rule]) > MAX_GROUPS:
            self.problems.refuse_excess(f"{rule} groups", MAX_GROUPS)
        if self._members > MAX_GROUP_MEMBERS:
            self.problems.refuse_excess("members of groups", MAX_GROUP_MEMBERS)

    def _by_key(self, field: str, what: str, machines: Collection[str]) -> dict[str, tuple[Any, ...]]:
        """A column for each key of the machines' capacities or labels."""
        if not (values := self.machines[field]):
            return {}
        by_machine = [values.get(name, {}) for name in machines]
        keys = sorted(set().union(*by_machine))
        self.require_room(what, len(keys), len(machines))
        return {key: tuple([given.get(key) for given in by_machine]) for key in keys}

    def _check_labels(self, labels: Mapping[str, Sequence[str | None]], machines: Collection[str]) -> None:
        for over in self.spread_labels:
            if over not in labels:
                fix = f"use one of {show_some(labels)}" if labels else 'give each machine its "labels"'
                self.problems.add(
                    f"jobs are spread over {show(over)}, but no machine has that label; {fix}",
                    code="unknown_label",
                )
            elif bare := [name for name, value in zip(machines, labels[over], strict=True) if value is None]:
                self.problems.add(
                    f"jobs are spread over {show(over)}, but that label is missing on {show_some(bare)}; "
                    "give it to every machine",
                    code="missing_label",
                )
            elif not self.problems.is_stored:
                self._warn_of_near_values(over, sorted(set(filter(None, labels[over]))))

    def _warn_of_near_values(self, label: str, values: Iterable[str]) -> None:
        """One zone under two spellings would let two copies share it."""
        first: dict[str, str] = {}
        for value in values:
            if (twin := first.setdefault(_SIGNS.sub("", tidy(value).casefold()) or value, value)) != value:
                self.problems.warn(
                    f"{show(twin)} and {show(value)} count as two values of {show(label)}; if they are one, "
                    "write it the same way on every machine",
                    code="near_labels",
                )
                return

    def _numbered(self, rule: str, number: Mapping[str, int]) -> list[Group]:
        groups = []
        for position, job_ids in enumerate(self._groups[rule], 1):
            jobs: dict[int, None] = {}
            for job_id in job_ids:
                if job_id not in number:
                    fault = f"there is no job {show(job_id)}; correct the id, or remove it from the group"
                elif number[job_id] in jobs:
                    fault = f"job {show(job_id)} is listed twice; list it once"
                else:
                    jobs[number[job_id]] = None
                    continue
                self.problems.add(fault, group_place(rule, position), "invalid_group")
            groups.append(tuple(jobs))
        return groups


def group_place(rule: str, position: int) -> Place:
    """The place of a rule's group, counted from 1."""
    return Place(f"{rule} group {position}", path=f"{rule}[{position - 1}]")
