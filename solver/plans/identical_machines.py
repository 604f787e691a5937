"""The same jobs on another number of identical machines."""

from dataclasses import replace
from numbers import Integral

from tightspan.errors import InputError
from tightspan.instance import Instance, from_columns
from tightspan.limits import MAX_MACHINES
from tightspan.model import MACHINE_COLUMNS, replaced


def require_identical(instance: Instance, purpose: str) -> None:
    """Raise InputError unless the machines differ in their labels at most. `purpose` opens the message."""
    limits = instance.max_jobs, instance.min_jobs, instance.max_loads
    capacities = (resource.capacities for resource in instance.resources)
    differences = {
        "pins": instance.pins,
        "jobs that may run on only some machines": any(
            len(eligible) < len(instance.machines) for eligible in instance.unpinned.machine_sets
        ),
        "sizes by machine": instance.units_by_machine,
        "different speeds": len(set(instance.speeds)) > 1,
        "starting loads": instance.starting_loads,
        "different limits": any(len(set(column)) > 1 for column in (*limits, *capacities)),
        "costs": instance.has_costs,
    }
    if present := [name for name, is_present in differences.items() if is_present]:
        raise InputError(
            f"{purpose} needs identical machines, but {instance.name!r} has {' and '.join(present)}; "
            "use solve with --target to try these machines, and --without to leave some out"
        )


def on_machines(instance: Instance, count: int) -> Instance:
    """The machines are named 0, 1 and so on, as those of `--machines` are. They take the labels in turn."""
    if isinstance(count, bool) or not isinstance(count, Integral) or not 1 <= count <= MAX_MACHINES:
        raise InputError(f"cannot plan for {count!r} machines; there may be from 1 to {MAX_MACHINES:,}")
    kinds = list(dict.fromkeys(zip(*instance.labels.values(), strict=True)))
    return from_columns(
        replaced(
            instance,
            machines=tuple(map(str, range(count))),
            machine_sets=(tuple(range(count)),) if instance.job_ids else (),
            resources=tuple(
                replace(resource, capacities=resource.capacities[:1] * count)
                for resource in instance.resources
            ),
            labels={
                label: tuple(kinds[machine % len(kinds)][at] for machine in range(count))
                for at, label in enumerate(instance.labels)
            },
            **{name: getattr(instance, name)[:1] * count for name, _ in MACHINE_COLUMNS.values()},
        )
    )
