"""A variant of a run: its instance and its options, with a few changes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from tightspan import changes
from tightspan.errors import InputError
from tightspan.exact import dumps
from tightspan.formats import ReadOptions
from tightspan.instance import Instance
from tightspan.options import BATCH_LP_SOLVER, Plan, SolveOptions
from tightspan.parsing.json_text import load_json
from tightspan.parsing.problems import Problems, show, show_some

_MACHINE_LIMITS = ("max_jobs", "min_jobs", "max_load")
_MACHINE_FIELDS = (*_MACHINE_LIMITS, "speed", "load", "capacity", "labels")
_REPLANNING = ("keep", "slack", "max_moves")
_SOLVE_OPTIONS = tuple(option.name for option in fields(SolveOptions))
INSTANCE_OPTIONS = ("without", "pin", *_MACHINE_LIMITS, "max_cost")
"""The reading options that also apply to an instance which is read already."""


@dataclass(frozen=True, slots=True)
class Variant:
    """The arguments of `Client.variant`. Among the `options`, None restores the default."""

    name: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    pins: Mapping[str, str | None] = field(default_factory=dict)
    machines: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    key: str | None = None
    """The idempotency key of the request."""

    def __post_init__(self) -> None:
        known = (*_SOLVE_OPTIONS, *INSTANCE_OPTIONS)
        if unknown := self.options.keys() - set(known):
            raise InputError(f"a variant has no option {show(min(unknown))}; use {', '.join(known)}")
        if unknown := {name for changed in self.machines.values() for name in changed} - set(_MACHINE_FIELDS):
            raise InputError(f"a machine has no field {show(min(unknown))}; use {', '.join(_MACHINE_FIELDS)}")

    def derive(
        self, instance: Instance, options: Mapping[str, Any], plan: Plan | None
    ) -> tuple[Instance, SolveOptions]:
        """The new run's instance and options, from those of the old one and its plan."""
        changed = self._changed(instance)
        given = {name: value for name, value in self.options.items() if name in _SOLVE_OPTIONS}
        inherited = {name: value for name, value in options.items() if name not in given}
        if changed is not instance:
            inherited.pop("initial", None)
            if plan and "keep" not in given:
                inherited["keep"] = plan
        if not _can_keep(inherited | given):
            inherited = {name: value for name, value in inherited.items() if name not in _REPLANNING}
        chosen = {name: value for name, value in (inherited | given).items() if value is not None}
        return changed, SolveOptions(**{"lp_solver": BATCH_LP_SOLVER, **chosen})

    def _changed(self, instance: Instance) -> Instance:
        reading = ReadOptions(without=self.options.get("without", ()))
        named = [*self.machines, *reading.without]
        if unknown := [name for name in named if name not in instance.machine_numbers]:
            fix = f"use one of {show_some(instance.machines)}"
            raise InputError(f"there is no machine {show_some(unknown)}; {fix}", code="unknown_machine")
        # A pin may be what lets a machine go, so the pins come first.
        if pins := {**self.pins}:
            instance = changes.pinned_by_name(instance, pins)
        if gone := set(reading.without):
            staying = [number for name, number in instance.machine_numbers.items() if name not in gone]
            instance = changes.selection(instance, machines=staying)
        if self.machines or self.options.keys() & {*_MACHINE_LIMITS, "max_cost"}:
            instance = self._with_limits(instance)
        return instance

    def _with_limits(self, instance: Instance) -> Instance:
        """By way of the instance's JSON, so that the new values get the checks of any others."""
        document = load_json(instance.to_json(), Problems(instance.name))
        for_all = {name: self.options[name] for name in _MACHINE_LIMITS if name in self.options}
        if for_all.get("max_jobs") == "equal":
            for_all["max_jobs"] = -(-len(instance.job_ids) // max(len(instance.machines), 1))
        machines = [
            _patched(
                machine if isinstance(machine, dict) else {"id": name},
                {**for_all, **self.machines.get(name, {})},
            )
            for name, machine in zip(instance.machines, document["machines"], strict=True)
        ]
        budget = {"max_cost": self.options["max_cost"]} if "max_cost" in self.options else {}
        return Instance.from_json(dumps(_patched(document, {"machines": machines, **budget})))


def _patched(document: object, patch: Mapping[str, Any]) -> dict[str, Any]:
    """As in a JSON merge patch: objects merge, and None removes a field."""
    merged = dict(document) if isinstance(document, dict) else {}
    for name, value in patch.items():
        merged[name] = _patched(merged.get(name), value) if isinstance(value, Mapping) else value
    return {name: value for name, value in merged.items() if value is not None}


def _can_keep(options: Mapping[str, Any]) -> bool:
    """Whether there is a plan to stay close to, in a solve that can do so without changing what it seeks."""
    return (
        options.get("keep") is not None
        and options.get("target") is None
        and options.get("method") in (None, "auto")
        and options.get("objective") in (None, "makespan")
    )
