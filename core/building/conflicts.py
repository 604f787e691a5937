"""Refuses limits that are plainly mistakes, so that nobody waits for a proof that they leave no plan."""

from collections.abc import Callable
from difflib import get_close_matches
from functools import cache

from tightspan.exact import Number, number_text
from tightspan.model import Columns, Resource
from tightspan.parsing.problems import Problems, show, show_some


def check_limits(instance: Columns, problems: Problems, job_fault: Callable[[int, str], None]) -> None:
    """Add each conflict to `problems`. `job_fault` takes a job's number and a predicate."""
    _check_machines(instance, problems)
    _check_resource_names(instance, problems)
    for resource in instance.resources:
        _check_needs(instance, resource, job_fault)


def _check_machines(instance: Columns, problems: Problems) -> None:
    for name, least, most in zip(instance.machines, instance.min_jobs, instance.max_jobs, strict=False):
        if most is not None and least > most:
            problems.add(
                f"machine {show(name)} has the min_jobs {least}, above its max_jobs {most}; lower the one, "
                "or raise the other",
                code="conflicting_limits",
            )
    for name, load, limit in zip(
        instance.machines, instance.starting_loads, instance.max_loads, strict=False
    ):
        if limit is not None and load > limit:
            problems.add(
                f"machine {show(name)} starts with the load {number_text(load)}, above its max_load "
                f"{number_text(limit)}; raise the limit, or leave the machine out",
                code="conflicting_limits",
            )


def _check_resource_names(instance: Columns, problems: Problems) -> None:
    """A need that nothing limits is allowed, unless a capacity looks as if it was meant for it."""
    limited = [resource.name for resource in instance.resources if resource.is_limited]
    unneeded = [resource.name for resource in instance.resources if not any(resource.needs)]
    for name in (resource.name for resource in instance.resources if not resource.is_limited):
        message = f"jobs need {show(name)}, but no machine has a capacity of it"
        lowered = {known.casefold(): known for known in limited}
        similar = [lowered[near] for near in get_close_matches(name.casefold(), lowered, n=1, cutoff=0.85)]
        if meant := unneeded or (similar if not name[-1].isdigit() else []):
            problems.add(
                f"{message}; correct the name if you meant {show_some(meant)}, or give a capacity",
                code="unknown_resource",
            )
        else:
            problems.warn(
                f'{message}, so it limits nothing; give the machines a "capacity"', code="unlimited_resource"
            )


def _check_needs(instance: Columns, resource: Resource, job_fault: Callable[[int, str], None]) -> None:
    stated = [capacity for capacity in resource.capacities if capacity is not None]
    if not stated or (smallest := min(stated)) >= max(resource.needs, default=0):
        return

    @cache
    def largest(machine_set: int) -> Number | None:
        capacities = [resource.capacities[machine] for machine in instance.machine_sets[machine_set]]
        return None if None in capacities else max(filter(None, capacities), default=0)

    for job, need in enumerate(resource.needs):
        if need > smallest and (most := largest(instance.set_of_job[job])) is not None and need > most:
            job_fault(
                job,
                f"needs {number_text(need)} of {show(resource.name)}, but none of its machines has more than "
                f"{number_text(most)}; lower the need, raise a capacity, or allow it another machine",
            )
