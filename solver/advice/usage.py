"""How much of a change a plan really uses."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import count
from math import ceil

from tightspan.edits import Edit
from tightspan.exact import Number, decimal_places, simplest
from tightspan.instance import Instance
from tightspan.result import Result

DIGITS = 9


def as_needed(instance: Instance, edits: Iterable[Edit], result: Result) -> list[Edit]:
    """The edits that the result's plan needs, with each limit moved only as far as it must."""
    plan = _Plan(instance, result)
    return list(filter(None, map(plan.needed, edits)))


class _Plan:
    def __init__(self, instance: Instance, result: Result) -> None:
        self.instance, self.result = instance, result
        self.machine_of: Mapping[str, str] = result.assignment or {}
        self.places = [self.machine_of[job_id] for job_id in instance.job_ids]
        self.counts = Counter(self.places)

    def needed(self, edit: Edit) -> Edit | None:
        if (used := self._use_of_limit(edit)) is None:
            return edit if self._relies_on(edit) else None
        before = edit.limit_in(self.instance)
        is_needed = used < before if edit.kind == "min_jobs" else used > before
        return replace(edit, value=decimal_above(used)) if is_needed else None

    def _use_of_limit(self, edit: Edit) -> Number | None:
        machine = edit.machine or ""
        if edit.kind == "capacity":
            return self._needs[machine, edit.name or ""]
        return {
            "max_jobs": self.counts[machine],
            "min_jobs": self.counts[machine],
            "max_load": (self.result.loads or {}).get(machine),
            "max_cost": self.result.cost or 0,
        }.get(edit.kind)

    def _relies_on(self, edit: Edit) -> bool:
        instance, position = self.instance, edit.rule or 0
        match edit.kind:
            case "allow":
                return self.machine_of[edit.job or ""] == edit.machine
            case "add_machine":
                return self.counts[edit.name or ""] > 0
            case "unpin":
                return self.machine_of[edit.job or ""] != self._pins[edit.job or ""]
            case "drop_together":
                return len({self.places[job] for job in instance.together[position]}) > 1
            case "drop_apart":
                group = instance.apart[position]
                return len({self.places[job] for job in group}) < len(group)
        rule, numbers = instance.spread[position], instance.machine_numbers
        values = Counter(instance.labels[rule.over][numbers[self.places[job]]] for job in rule.jobs)
        return max(values.values(), default=0) > rule.max_jobs

    @cached_property
    def _needs(self) -> dict[tuple[str, str], Number]:
        total: dict[tuple[str, str], Number] = defaultdict(int)
        for resource in self.instance.resources:
            for machine, need in zip(self.places, resource.needs, strict=True):
                total[machine, resource.name] += need
        return total

    @cached_property
    def _pins(self) -> dict[str, str]:
        pins = zip(self.instance.job_ids, self.instance.pins, strict=True)
        return {job_id: self.instance.machines[pin] for job_id, pin in pins if pin is not None}


def decimal_above(value: Number) -> Number:
    """The value itself if a decimal can hold it, and else a short decimal just above it."""
    if decimal_places(value) is not None:
        return simplest(value)
    scale = next(10**places for places in count() if value * 10**places >= 10 ** (DIGITS - 1))
    return simplest(Fraction(ceil(value * scale), scale))
