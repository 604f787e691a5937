"""Gathers and checks what an instance says about its machines, and its groups of jobs."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, Literal

from tightspan.exact import Number
from tightspan.limits import MAX_GROUP_MEMBERS, MAX_GROUPS
from tightspan.model import Group
from tightspan.parsing.numbers import as_number, to_ratio
from tightspan.parsing.problems import BadValueError, Problems, show

Rule = Literal["together", "apart"]


class RulesBuilder:
    """Takes names, and turns them into numbers once every job and machine is known."""

    def __init__(self, problems: Problems) -> None:
        self.problems = problems
        self._speeds: dict[str, Number] = {}
        self._loads: dict[str, Number] = {}
        self._caps: dict[str, int] = {}
        self._groups: dict[Rule, list[Sequence[str]]] = {"together": [], "apart": []}
        self._members = 0

    def describe_machine(
        self, name: str, speed: object = None, load: object = None, max_jobs: object = None, place: str = ""
    ) -> None:
        """None leaves a value as it is: at first a speed of 1, no load and no cap."""

        def refuse(field: str, value: object, fix: str) -> None:
            self.problems.add(f"machine {show(name)} has the {field} {show(value)}{fix}", place)

        def number(field: str, value: object) -> Number | None:
            try:
                return None if value is None else as_number(to_ratio(value))
            except BadValueError as reason:
                refuse(field, value, f", which {reason}")
                return None

        if (exact := number("speed", speed)) is not None:
            self._speeds[name] = exact
            if exact <= 0:
                refuse("speed", speed, "; give a speed above 0, or leave the machine out")
        if (exact := number("load", load)) is not None:
            self._loads[name] = exact
            if exact < 0:
                refuse("load", load, "; give the time for which it is busy already, at least 0")
        if (exact := number("max_jobs", max_jobs)) is not None:
            self._caps[name] = int(exact)
            if exact < 0 or exact != int(exact):
                refuse("max_jobs", max_jobs, "; give a whole number of at least 0")

    def cap_jobs(self, machines: Iterable[str], most: int) -> None:
        """Let each machine take at most this many jobs. One that has a lower cap keeps it."""
        for name in machines:
            self._caps[name] = min(self._caps.get(name, most), most)

    def replace_jobs(self, replacements: Mapping[str, Sequence[str]]) -> None:
        """In the groups so far, let each of these ids give way to any number of others."""
        given, self._groups, self._members = self._groups, {"together": [], "apart": []}, 0
        for rule, groups in given.items():
            for group in groups:
                self.add_group(rule, [new for old in group for new in replacements.get(old, (old,))])

    def add_group(self, rule: Rule, job_ids: Sequence[str]) -> None:
        """The jobs share a machine, or no two of them do."""
        self._groups[rule].append(job_ids)
        self._members += len(job_ids)
        if len(self._groups[rule]) > MAX_GROUPS:
            self.problems.refuse_excess(f"{rule} groups", MAX_GROUPS)
        if self._members > MAX_GROUP_MEMBERS:
            self.problems.refuse_excess("members of groups", MAX_GROUP_MEMBERS)

    def columns(self, job_ids: Iterable[str], machines: Collection[str]) -> dict[str, Any]:
        """The rules' fields of `Columns`. Faults go to `problems`."""
        given: dict[str, tuple[Mapping[str, object], object]] = {
            "speeds": (self._speeds, 1),
            "starting_loads": (self._loads, 0),
            "max_jobs": (self._caps, None),
        }
        columns: dict[str, Any] = {
            column: tuple(values.get(name, usual) for name in machines)
            for column, (values, usual) in given.items()
            if values and any(values.get(name, usual) != usual for name in machines)
        }
        if self._members:
            number = {job_id: job for job, job_id in enumerate(job_ids)}
            columns |= {rule: self._numbered(rule, number) for rule in self._groups}
        return columns

    def _numbered(self, rule: Rule, number: Mapping[str, int]) -> tuple[Group, ...]:
        """A group of one job asks for nothing, so it is not kept."""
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
                self.problems.add(fault, f"{rule} group {position}")
            if len(jobs) > 1:
                groups.append(tuple(jobs))
        return tuple(groups)
