"""The same jobs on another number of identical machines."""

from dataclasses import fields, replace
from numbers import Integral

from tightspan.errors import InputError
from tightspan.instance import Instance, from_columns
from tightspan.limits import MAX_MACHINES
from tightspan.model import Columns


def require_identical(instance: Instance, purpose: str) -> None:
    """Raise InputError unless one machine could stand for any other. `purpose` opens the message."""
    differences = {
        "jobs that may run on only some machines": any(
            len(own) < len(instance.machines) for own in instance.machine_sets
        ),
        "sizes by machine": instance.units_by_machine,
        "different speeds": len(set(instance.speeds)) > 1,
        "starting loads": instance.starting_loads,
        "different caps": len(set(instance.max_jobs)) > 1,
    }
    if present := [name for name, is_present in differences.items() if is_present]:
        raise InputError(
            f"{purpose} needs identical machines, but {instance.name!r} has {' and '.join(present)}; "
            "use solve with --target to try these machines, and --without to leave some out"
        )


def on_machines(instance: Instance, count: int) -> Instance:
    """The machines are named 0, 1 and so on, as those of `--machines` are."""
    if isinstance(count, bool) or not isinstance(count, Integral) or not 1 <= count <= MAX_MACHINES:
        raise InputError(f"cannot plan for {count!r} machines; there may be from 1 to {MAX_MACHINES:,}")
    columns = Columns(**{own.name: getattr(instance, own.name) for own in fields(Columns)})
    return from_columns(
        replace(
            columns,
            machines=tuple(map(str, range(count))),
            machine_sets=(tuple(range(count)),) if instance.job_ids else (),
            speeds=instance.speeds[:1] * count,
            max_jobs=instance.max_jobs[:1] * count,
        )
    )
