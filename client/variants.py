"""A variant of a run: its instance and its options, with a few changes."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from tightspan import changes, formats
from tightspan.building.fields import MACHINE_FIELDS
from tightspan.building.rules import RulesBuilder
from tightspan.edits import edited, edits_from
from tightspan.errors import InputError
from tightspan.formats import NamedFile, ReadOptions
from tightspan.instance import Instance
from tightspan.options import BATCH_LP_SOLVER, Plan, SolveOptions
from tightspan.parsing.problems import Problems, show, show_some

_MACHINE_LIMITS = ("max_jobs", "min_jobs", "max_load")
_SOLVE_OPTIONS = tuple(option.name for option in fields(SolveOptions))
INSTANCE_OPTIONS = ("without", "pin", *_MACHINE_LIMITS, "max_cost", "resource", "fill", "spread_over")
"""The reading options that also apply to an instance which is read already."""


@dataclass(frozen=True, slots=True)
class Variant:
    """The arguments of `Client.variant`, which describes them. `key` is the request's idempotency key."""

    name: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    pins: Mapping[str, str | None] = field(default_factory=dict)
    machines: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    edits: Sequence[Mapping[str, Any]] = ()
    key: str | None = None

    def __post_init__(self) -> None:
        if unknown := self.options.keys() - {*_SOLVE_OPTIONS, *INSTANCE_OPTIONS}:
            raise InputError(
                f"a variant has no option {show(min(unknown))}; use those of solve, or "
                f"{', '.join(INSTANCE_OPTIONS)}. To read the file in another way, submit it again",
                code="unknown_field",
            )
        named = (name for changed in self.machines.values() for name in changed)
        _require_known("field", named, MACHINE_FIELDS)

    def derive(
        self, instance: Instance, options: Mapping[str, Any], plan: Plan | None
    ) -> tuple[Instance, SolveOptions]:
        """The new run's instance and options, from those of the old one and its plan."""
        changed = self._changed(instance)
        given = {name: value for name, value in self.options.items() if name in _SOLVE_OPTIONS}
        inherited = {"objective": "makespan", "keep": None, **options}
        if (given.get("objective", inherited["objective"]) or "makespan") != inherited["objective"]:
            inherited["target"] = None
        if changed is not instance:
            inherited["initial"] = None
            # Beside costs, a kept plan would add costs of moving, and so change what is sought.
            if plan and not changed.has_costs and (inherited | given)["objective"] in (None, "makespan"):
                inherited["keep"] = plan
        inherited |= dict.fromkeys(_unusable(inherited | given, changed))
        starts_afresh = inherited["keep"] is None and given.keys().isdisjoint({"keep", "initial"})
        is_auto = (inherited | given)["method"] in (None, "auto")
        if changed is not instance and starts_afresh and is_auto and plan and _fits(plan, changed):
            inherited["initial"] = plan
        chosen = {name: value for name, value in (inherited | given).items() if value is not None}
        return changed, SolveOptions(**{"lp_solver": BATCH_LP_SOLVER, **chosen})

    def _changed(self, instance: Instance) -> Instance:
        """A step may need the earlier ones: a job is allowed elsewhere, pinned, and its machine goes."""
        if self.edits:
            instance = edited(instance, edits_from(self.edits))
        if self.pins:
            instance = changes.pinned_by_name(instance, self.pins)
        if given := {name: value for name, value in self.options.items() if name in INSTANCE_OPTIONS}:
            instance = _read_again(instance, given)
        if self.machines:
            instance = _with_machines(instance, self.machines)
        return instance


def _require_known(kind: str, names: Iterable[str], known: Collection[str]) -> None:
    if unknown := sorted(set(names).difference(known), key=str):
        raise InputError(
            f"there is no {kind} {show_some(unknown)}; use one of {show_some(known, 8)}",
            code=f"unknown_{kind}",
        )


def _read_again(instance: Instance, given: Mapping[str, Any]) -> Instance:
    """A reading option only tightens a limit, so the old limits that it is to replace are removed first."""
    reading = ReadOptions(**{name: value for name, value in given.items() if value is not None})
    if reading == ReadOptions() and not given.keys() & {*_MACHINE_LIMITS, "max_cost"}:
        return instance
    _require_known("machine", reading.without, instance.machines)
    cleared: dict[str, Any] = dict.fromkeys(given.keys() & _MACHINE_LIMITS)
    cleared["capacity"] = {name: None for name, capacity in reading.capacities.items() if capacity}
    instance = changes.with_machines(instance, dict.fromkeys(range(len(instance.machines)), cleared))
    if "max_cost" in given:
        instance = changes.with_max_cost(instance, None)
    return formats.read_one(NamedFile("the run's instance", instance.to_json().encode()), reading)


def _with_machines(instance: Instance, machines: Mapping[str, Mapping[str, Any]]) -> Instance:
    """The new values get the checks of a file's: each by itself, and then as a part of the whole."""
    _require_known("machine", machines, instance.machines)
    rules = RulesBuilder(Problems(instance.name))
    for name, given in machines.items():
        rules.describe_machine(name, **given)
    rules.problems.check()
    changed: dict[int, dict[str, Any]] = {instance.machine_numbers[name]: {} for name in machines}
    keys: set[str] = set()
    for name, given in machines.items():
        for part, value in given.items():
            checked = rules.machines[part].get(name)
            if isinstance(value, Mapping):  # the check leaves out the entries that None is to drop
                checked = dict.fromkeys(map(str, value)) | rules.machines[part][name]
                keys.update(checked)
            changed[instance.machine_numbers[name]][part] = checked
    rules.require_room("resources and labels", len(keys), len(instance.machines))
    return Instance.from_json(changes.with_machines(instance, changed).to_json())


def _fits(plan: Plan, instance: Instance) -> bool:
    from tightspan.solver.start import initial_schedule  # it loads NumPy

    try:
        initial_schedule(instance, plan)
    except InputError:
        return False
    return True


def _unusable(options: Mapping[str, Any], instance: Instance) -> list[str]:
    """The options of replanning that do not go with the others, and so are not inherited."""
    objective = options["objective"] or "makespan"
    can_keep = options["target"] is None and options["method"] in (None, "auto") and objective != "max-min"
    keeps = can_keep and options["keep"] is not None
    is_usable = {
        "keep": can_keep,
        "max_moves": keeps and objective == "makespan",
        "slack": (keeps or instance.has_costs) and objective == "makespan",
    }
    return [name for name, usable in is_usable.items() if not usable]
