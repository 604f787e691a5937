"""Single changes to an instance as data, by name, so that they can be shown, sent and applied."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal, Self, cast

from tightspan import changes
from tightspan.errors import InputError
from tightspan.exact import Number, dumps
from tightspan.instance import Instance, from_columns
from tightspan.model import replaced
from tightspan.parsing.fields import Field
from tightspan.parsing.json_text import load_json
from tightspan.parsing.names import storage_fault
from tightspan.parsing.numbers import as_number, to_ratio
from tightspan.parsing.problems import BadValueError, Problems, show
from tightspan.text import brief, counted, listed

EditKind = Literal[
    "allow",
    "add_machine",
    "unpin",
    "max_jobs",
    "min_jobs",
    "max_load",
    "capacity",
    "max_cost",
    "drop_together",
    "drop_apart",
    "drop_spread",
]
RULES: dict[EditKind, str] = {"drop_together": "together", "drop_apart": "apart", "drop_spread": "spread"}
"""The instance's field for each kind of rule that can be dropped."""

_MOST_REBUILDS = 1_000
"""Of the edits that each take a pass over all the jobs."""
_FIELDS: dict[EditKind, tuple[str, ...]] = {
    "allow": ("job", "machine", "value"),
    "add_machine": ("machine", "name"),
    "unpin": ("job",),
    **dict.fromkeys(("max_jobs", "min_jobs", "max_load"), ("machine", "value")),
    "capacity": ("machine", "name", "value"),
    "max_cost": ("value",),
    **dict.fromkeys(RULES, ("rule",)),
}


@dataclass(frozen=True, slots=True)
class Edit:
    """One change to an instance.

    Attributes:
        kind: What it does. The kinds that are named after a limit set that limit.
        job: The job to allow on a machine, or to unpin.
        machine: The machine that it concerns, or that a new one is like.
        name: The name of the new machine, or of the resource whose capacity is set.
        rule: The position of the rule to drop among those of its kind, from 0.
        value: The new limit, where None is no limit; or the size of the job on the machine that it is allowed
            on, where None is its greatest.
    """

    kind: EditKind
    job: str | None = None
    machine: str | None = None
    name: str | None = None
    rule: int | None = None
    value: Number | None = None

    @property
    def lifted(self) -> Self:
        """The edit that drops its limit altogether. One that sets no limit stays as it is."""
        return self if self.kind == "allow" else replace(self, value=None)

    def to_dict(self) -> dict[str, Any]:
        """The fields that its kind uses."""
        return {key: value for key, value in asdict(self).items() if key in ("kind", *_FIELDS[self.kind])}

    def describe(self, instance: Instance) -> str:
        """Such as "allow a on B", for the instance as it is before the change."""
        job, machine, name = (listed([text or ""]) for text in (self.job, self.machine, self.name))
        if self.kind in RULES:
            return _describe_dropping(instance, RULES[self.kind], self.rule or 0)
        if self.kind in ("allow", "add_machine", "unpin"):
            return {
                "allow": f"allow {job} on {machine}",
                "add_machine": f"add a machine like {machine}",
                "unpin": f"drop the pin of {job}",
            }[self.kind]
        limit = f"the {name} capacity" if self.kind == "capacity" else self.kind
        limit += "" if self.kind == "max_cost" else f" of {machine}"
        if self.value is None:
            return f"drop {limit}"
        verb = "lower" if self.value < (before := self.limit_in(instance)) else "raise"
        return f"{verb} {limit} from {brief(before)} to {brief(self.value, rounding='up')}"

    def limit_in(self, instance: Instance) -> Number:
        """The limit that it sets, as the instance has it. The instance must have that limit."""
        if self.kind == "max_cost":
            return instance.max_cost or 0
        details = instance.machine_details(instance.machine_numbers[self.machine or ""])
        return cast(Number, details["capacity"][self.name] if self.kind == "capacity" else details[self.kind])


def edited(instance: Instance, edits: Iterable[Edit]) -> Instance:
    """The instance with these changes. Positions of rules are those before any is dropped.

    Raises:
        InputError: An edit names something that the instance lacks.
    """
    by_kind: dict[EditKind, list[Edit]] = defaultdict(list)
    for edit in edits:
        by_kind[edit.kind].append(edit)
    for kind, rule in RULES.items():
        if dropped := {edit.rule or 0 for edit in by_kind.pop(kind, ())}:
            instance = _without_rules(instance, rule, dropped)
    if unpinned := by_kind.pop("unpin", ()):
        instance = changes.pinned_by_name(instance, {edit.job or "": None for edit in unpinned})
    for edit in by_kind.pop("add_machine", ()):
        instance = changes.with_machine_like(instance, _machine_of(edit, instance), edit.name or "")
    for edit in by_kind.pop("allow", ()):
        job = _number_of("job", edit.job, {job_id: job for job, job_id in enumerate(instance.job_ids)})
        instance = changes.allowed(instance, job, _machine_of(edit, instance), edit.value)
    for edit in by_kind.pop("max_cost", ()):
        instance = changes.with_max_cost(instance, edit.value)
    limits = [edit for of_kind in by_kind.values() for edit in of_kind]
    return _with_limits(instance, limits) if limits else instance


def loosenings(instance: Instance) -> Iterator[Edit]:
    """An edit for each limit, rule and pin, which lifts it whole."""
    for machine, name in enumerate(instance.machines):
        details = instance.machine_details(machine)
        yield from (
            Edit(kind, machine=name) for kind in ("max_load", "max_jobs", "min_jobs") if kind in details
        )
        yield from (Edit("capacity", machine=name, name=resource) for resource in details.get("capacity", ()))
    if instance.max_cost is not None:
        yield Edit("max_cost")
    for kind, rule in RULES.items():
        yield from (Edit(kind, rule=position) for position in range(len(getattr(instance, rule))))
    yield from (
        Edit("unpin", instance.job_ids[job]) for job, pin in enumerate(instance.pins) if pin is not None
    )


def edits_from(entries: object) -> list[Edit]:
    """Read a list of what `Edit.to_dict` gives. Raises InputError for anything else."""
    problems = Problems("edits")
    try:
        text = dumps(entries)
    except (TypeError, ValueError):
        problems.refuse("they must be a list of objects that hold text and finite numbers")
    edits = [_edit_from(entry) for entry in Field(load_json(text, problems), "", problems).items()]
    if sum(edit.kind in ("allow", "add_machine") for edit in edits) > _MOST_REBUILDS:
        fix = "change the file, and submit it again"
        problems.refuse_excess("edits of the kinds allow and add_machine", _MOST_REBUILDS, fix)
    return edits


def _edit_from(entry: Field) -> Edit:
    if (kind := entry.optional("kind", Field.text)) not in _FIELDS:
        entry.refuse(f"an object whose kind is one of {', '.join(_FIELDS)}")
    needed = [key for key in _FIELDS[kind] if key != "value"]
    if entry.members().keys() - {"kind", *_FIELDS[kind]} or not all(map(entry.has, needed)):
        entry.refuse(f"an object with just the fields kind, {', '.join(_FIELDS[kind])}")
    readers = {"rule": Field.integer, "value": Field.integer if kind.endswith("_jobs") else _amount}
    given: dict[str, Any] = {key: entry.optional(key, readers.get(key, Field.text)) for key in _FIELDS[kind]}
    for key in readers:
        if (given.get(key) or 0) < 0:
            entry[key].refuse("at least 0")
    if kind == "add_machine" and (not given["name"].strip() or storage_fault(given["name"])):
        entry["name"].refuse("a name for the new machine")
    return Edit(kind, **given)


def _amount(value: Field) -> Number:
    """A result may hold a ratio or more digits, but an instance with one could not be stored."""
    try:
        return as_number(to_ratio(value.number()))
    except BadValueError as reason:
        value.problems.refuse(f"{show(value.value)} {reason}", value.place, reason.code)


def _with_limits(instance: Instance, edits: Iterable[Edit]) -> Instance:
    resources = {resource.name: number for number, resource in enumerate(instance.resources)}
    limits: dict[int, dict[str, Any]] = defaultdict(dict)
    for edit in edits:
        of_machine = limits[_machine_of(edit, instance)]
        if edit.kind == "capacity":
            _number_of("resource", edit.name, resources)
            of_machine.setdefault("capacity", {})[edit.name] = edit.value
        else:
            of_machine[edit.kind] = edit.value
    return changes.with_machines(instance, limits)


def _machine_of(edit: Edit, instance: Instance) -> int:
    return _number_of("machine", edit.machine, instance.machine_numbers)


def _number_of(noun: str, name: str | None, numbers: Mapping[str, int]) -> int:
    if name is None or name not in numbers:
        raise InputError(
            f"there is no {noun} {show(name)} to change; correct the name", code=f"unknown_{noun}"
        )
    return numbers[name]


def _without_rules(instance: Instance, rule: str, positions: set[int]) -> Instance:
    groups: Sequence[object] = getattr(instance, rule)
    if max(positions) >= len(groups):
        known = counted(len(groups), f"{rule} rule")
        raise InputError(f"there is no {rule} rule {max(positions)}; there are {known}, counted from 0")
    kept = tuple(group for position, group in enumerate(groups) if position not in positions)
    return from_columns(replaced(instance, **{rule: kept}))


def _describe_dropping(instance: Instance, rule: str, position: int) -> str:
    jobs = instance.spread[position].jobs if rule == "spread" else getattr(instance, rule)[position]
    names = listed([instance.job_ids[job] for job in jobs], 4)
    if rule == "spread":
        return f"drop the rule that spreads {names} over {listed([instance.spread[position].over])}"
    return f"drop the rule that {names} stay {rule}"
