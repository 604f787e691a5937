"""Instances that differ from another in one way. Each shares the columns that stay the same.

Jobs and machines are given by number. A changed instance may have no plan, which is left to the solver.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from tightspan.errors import InputError
from tightspan.exact import Number, common_divisor, simplest
from tightspan.instance import Instance, from_columns
from tightspan.model import MACHINE_COLUMNS, Columns, Costs, Resource, replaced, shared_sets, with_pins
from tightspan.parsing.problems import show, show_some

Value = TypeVar("Value")
_Row = tuple[tuple[int, ...], tuple[int, ...]]
"""A job's machines, and its one size or its size on each, in units."""


def pinned(instance: Instance, pins: Mapping[int, int | None]) -> Instance:
    """With these jobs pinned to these machines. None drops a job's pin."""
    given, column = instance.unpinned, list(instance.pins or [None] * len(instance.job_ids))
    for job, machine in pins.items():
        if machine is not None and machine not in given.eligible(job):
            names = [instance.machines[at] for at in given.eligible(job)]
            raise InputError(
                f"job {show(instance.job_ids[job])} cannot be pinned to {show(instance.machines[machine])}, "
                f"since it may run only on {show_some(names)}; pin it to one of those",
                code="wrong_pin",
            )
        column[job] = machine
    return from_columns(with_pins(instance, column))


def pinned_by_name(instance: Instance, pins: Mapping[str, str | None]) -> Instance:
    """As `pinned`, for ids and names that a user gave."""
    jobs, machines = {job_id: job for job, job_id in enumerate(instance.job_ids)}, instance.machine_numbers
    if unknown := [job_id for job_id in pins if job_id not in jobs]:
        raise InputError(f"there is no job {show_some(unknown)} to pin; correct the id", code="unknown_job")
    if unknown := [name for name in pins.values() if name is not None and name not in machines]:
        fix = f"use one of {show_some(machines)}"
        raise InputError(f"there is no machine {show_some(unknown)} to pin to; {fix}", code="unknown_machine")
    return pinned(
        instance, {jobs[job]: None if name is None else machines[name] for job, name in pins.items()}
    )


def allowed(instance: Instance, job: int, machine: int, size: Number | None = None) -> Instance:
    """With the job allowed on the machine, where its size is `size`, or else its greatest. A pin stays."""
    given = instance.unpinned
    sizes = {at: given.size(job, at) for at in given.eligible(job)}
    sizes[machine] = sizes.get(machine, max(sizes.values())) if size is None else size
    unit = common_divisor([given.unit, sizes[machine]])
    rows, factor = _rows(given), given.unit // unit
    if factor > 1:
        rows = [(machines, tuple([count * factor for count in units])) for machines, units in rows]
    rows[job] = tuple(sorted(sizes)), tuple([sizes[at] // unit for at in sorted(sizes)])
    columns = replaced(given, **_size_columns(rows, unit, len(given.machines)))
    return from_columns(with_pins(columns, instance.pins))


def with_machines(instance: Instance, changed: Mapping[int, Mapping[str, Any]]) -> Instance:
    """With new values for some fields of these machines, which are not checked. None drops a value.

    A `capacity` or `labels` changes just the entries that it names.
    """
    count, columns = len(instance.machines), {}
    for field, (name, usual) in MACHINE_COLUMNS.items():
        if values := {machine: given[field] for machine, given in changed.items() if field in given}:
            columns[name] = _unless_usual(_overwritten(getattr(instance, name), values, usual, count), usual)
    needs = {resource.name: resource.needs for resource in instance.resources}
    capacities = {resource.name: resource.capacities for resource in instance.resources}
    no_needs = (0,) * len(instance.job_ids)
    resources = (
        Resource(name, needs.get(name, no_needs), column)
        for name, column in _merged(capacities, changed, "capacity", count).items()
    )
    labels = _merged(instance.labels, changed, "labels", count)
    labels = {name: column for name, column in labels.items() if any(column)}
    return from_columns(replaced(instance, resources=_in_use(resources), labels=labels, **columns))


def with_max_cost(instance: Instance, max_cost: Number | None) -> Instance:
    """With another budget. None is unlimited."""
    return from_columns(replaced(instance, max_cost=max_cost))


def with_current(instance: Instance, plan: Mapping[str, str]) -> Instance:
    """With the plan's machine, which may be gone, as `current` for each job whose id the plan has."""
    before = instance.current or [None] * len(instance.job_ids)
    current = [plan.get(job_id, name) for job_id, name in zip(instance.job_ids, before, strict=True)]
    return from_columns(replaced(instance, current=_unless_usual(current, None)))


def with_machine_like(instance: Instance, machine: int, name: str) -> Instance:
    """With one more machine, the last, which has this one's jobs, sizes, costs, limits and labels."""
    machines = [*range(len(instance.machines)), machine]
    return selection(instance, machines=machines, names=[*instance.machines, name])


def selection(
    instance: Instance,
    *,
    jobs: Sequence[int] | None = None,
    machines: Sequence[int] | None = None,
    names: Sequence[str] | None = None,
) -> Instance:
    """Just these jobs and machines, in this order; by default all. Rules keep their order.

    A machine may be listed several times, and `names` then gives each its own name. Pins go to the first.
    Raises InputError if a job is left without a machine.
    """
    given = instance.unpinned
    jobs = range(len(given.job_ids)) if jobs is None else jobs
    machines = range(len(given.machines)) if machines is None else machines
    names = _picked(given.machines, machines) if names is None else tuple(names)
    if len(set(names)) != len(machines):
        raise InputError("each machine needs a name of its own; choose another", code="repeated_id")
    move = _Renumbering(machines)
    rows = [move(*row) for row in _picked(_rows(given), jobs)]
    pins = [None if pin is None else move((pin,), ())[0] for pin in _picked(instance.pins, jobs)]
    if stranded := [at for at, row in enumerate(rows) if not row[0] or (pins and pins[at] == ())]:
        ids = show_some([given.job_ids[jobs[at]] for at in stranded])
        raise InputError(f"that leaves no machine for {ids}; keep one that may run them", code="no_machine")
    costs = [costs and Costs(*move(*costs, is_shared=False)) for costs in _picked(given.costs, jobs)]
    resources = (
        Resource(resource.name, _picked(resource.needs, jobs), _picked(resource.capacities, machines))
        for resource in given.resources
    )
    labels = {name: _picked(values, machines) for name, values in given.labels.items()}
    columns = replaced(
        given,
        job_ids=_picked(given.job_ids, jobs),
        machines=names,
        resources=_in_use(resources),
        labels={name: values for name, values in labels.items() if any(values)},
        costs=_unless_usual([entry if entry and entry.machines else None for entry in costs], None),
        current=_unless_usual(_picked(given.current, jobs), None),
        move_costs=_unless_usual(_picked(given.move_costs, jobs), 1),
        **_size_columns(rows, given.unit, len(machines)),
        **_groups_among(given, jobs),
        **{
            name: _unless_usual(_picked(getattr(given, name), machines), usual)
            for name, usual in MACHINE_COLUMNS.values()
        },
    )
    return from_columns(with_pins(columns, [copies[0] if copies else None for copies in pins]))


class _Renumbering:
    """Takes values by machine over to a selection of the machines."""

    def __init__(self, machines: Sequence[int]) -> None:
        self._copies: dict[int, list[int]] = {}
        for new, old in enumerate(machines):
            self._copies.setdefault(old, []).append(new)
        # By identity, since a long set that many jobs share is slow to hash. Holding it keeps its identity.
        self._known: dict[int, tuple[tuple[int, ...], tuple[int, ...], list[int]]] = {}

    def __call__(
        self, machines: tuple[int, ...], values: tuple[Value, ...], *, is_shared: bool = True
    ) -> tuple[tuple[int, ...], tuple[Value, ...]]:
        """With `is_shared`, a lone value holds on all the machines."""
        if id(machines) not in self._known:
            pairs = sorted((new, at) for at, old in enumerate(machines) for new in self._copies.get(old, ()))
            self._known[id(machines)] = machines, tuple(new for new, _ in pairs), [at for _, at in pairs]
        _, renumbered, order = self._known[id(machines)]
        return renumbered, values if is_shared and len(values) <= 1 else _picked(values, order)


def _merged(
    columns: Mapping[str, Sequence[Any]], changed: Mapping[int, Mapping[str, Any]], field: str, count: int
) -> dict[str, tuple[Any, ...]]:
    """The columns of a field that holds values by name, with the changes, in the order of their names."""
    values: dict[str, dict[int, Any]] = {name: {} for name in columns}
    for machine, given in changed.items():
        entries = given.get(field, {})
        for name, value in (dict.fromkeys(columns) if entries is None else entries).items():
            values.setdefault(name, {})[machine] = value
    return {name: _overwritten(columns.get(name, ()), values[name], None, count) for name in sorted(values)}


def _overwritten(
    column: Sequence[Any], values: Mapping[int, Any], usual: object, count: int
) -> tuple[Any, ...]:
    entries = list(column or [usual] * count)
    for machine, value in values.items():
        entries[machine] = usual if value is None else value
    return tuple(entries)


def _rows(given: Columns) -> list[_Row]:
    by_machine = given.units_by_machine or [None] * len(given.units)
    columns = zip(given.set_of_job, given.units, by_machine, strict=True)
    return [(given.machine_sets[number], differing or (units,)) for number, units, differing in columns]


def _size_columns(rows: Sequence[_Row], unit: Number, machines: int) -> dict[str, Any]:
    """The fields of `Columns` as a reader would make them, with the greatest unit."""
    sizes = [units for _, units in rows]
    if (divisor := math.gcd(*{count for units in sizes for count in units})) > 1:
        sizes = [tuple([count // divisor for count in units]) for units in sizes]
    machine_sets, set_of_job = shared_sets([eligible for eligible, _ in rows], machines)
    return {
        "unit": simplest(unit * divisor) or 1,
        "units": tuple(map(min, sizes)),
        "units_by_machine": _unless_usual(
            [units if min(units) < max(units) else None for units in sizes], None
        ),
        "machine_sets": machine_sets,
        "set_of_job": set_of_job,
    }


def _groups_among(given: Columns, jobs: Sequence[int]) -> dict[str, Any]:
    new = {old: number for number, old in enumerate(jobs)}

    def among(group: Iterable[int]) -> tuple[int, ...]:
        return tuple([new[job] for job in group if job in new])

    return {
        "together": tuple(group for group in map(among, given.together) if len(group) > 1),
        "apart": tuple(group for group in map(among, given.apart) if len(group) > 1),
        "spread": tuple(rule._replace(jobs=among(rule.jobs)) for rule in given.spread),
    }


def _in_use(resources: Iterable[Resource]) -> tuple[Resource, ...]:
    return tuple(resource for resource in resources if resource.is_limited or any(resource.needs))


def _picked(column: Sequence[Value], order: Iterable[int]) -> tuple[Value, ...]:
    return tuple(map(column.__getitem__, order)) if column else ()


def _unless_usual(column: Sequence[Value], usual: object) -> tuple[Value, ...]:
    return () if column.count(usual) == len(column) else tuple(column)
