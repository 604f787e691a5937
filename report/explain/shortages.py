"""Reasons for there being no plan that plain arithmetic shows: some jobs need more than is open to them.

The certificate only says where to look. Each argument checks its own figures.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tightspan.certificate import Certificate, Leaf
from tightspan.edits import Edit, EditKind
from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.report.explain.blocks import jobs_open_to, machines_open_to
from tightspan.report.explain.explanation import at_least, at_most, job_names, subject
from tightspan.text import counted, listed


class Conflict(NamedTuple):
    """Jobs, machines and rules that leave no plan. Each rule is given as the edit that would lift it."""

    jobs: Sequence[int]
    machines: Sequence[int]
    rules: Sequence[Edit]
    facts: str = ""
    """The arithmetic, where there is any."""


def shortage(instance: Instance, certificate: Certificate, jobs: Sequence[int]) -> Conflict | None:
    """The first argument that holds for these jobs, which are those that the certificate prices."""
    leaves = [node for node in certificate.proof if isinstance(node, Leaf)]
    arguments = (
        _busy_machine(instance),
        _few_places(instance, leaves, jobs),
        _little_room(instance, jobs),
        _few_jobs(instance, leaves),
        _small_budget(instance),
    )
    return next((conflict for argument in arguments for conflict in argument), None)


def least_cost(instance: Instance) -> Number:
    """The sum of each job's cost on its cheapest machine."""
    return sum(_least_cost(instance, job) for job in range(len(instance.job_ids)))


def _least_cost(instance: Instance, job: int) -> Number:
    """Beyond the machines that its costs name and its current one, any one machine stands for all."""
    eligible = instance.eligible(job)
    named = {
        *(costs.machines if instance.costs and (costs := instance.costs[job]) else ()),
        instance.current_machine(job),
    }
    if len(eligible) > len(named) + 1:
        other = next(machine for machine in eligible if machine not in named)
        eligible = (other, *(machine for machine in named if machine is not None and _has(eligible, machine)))
    return min(instance.cost(job, machine) for machine in eligible)


def _has(ascending: Sequence[int], machine: int) -> bool:
    return machine in ascending[(at := bisect_left(ascending, machine)) : at + 1]


def _busy_machine(instance: Instance) -> Iterator[Conflict]:
    for machine, limit in enumerate(instance.max_loads):
        if limit is not None and (load := instance.starting_load(machine)) > limit:
            name = instance.machines[machine]
            facts = (
                f"Machine {listed([name])} is busy until {at_least(load)} already, but must end by "
                f"{at_most(limit)}."
            )
            yield Conflict([], [machine], [Edit("max_load", machine=name)], facts)


def _few_places(instance: Instance, leaves: Sequence[Leaf], jobs: Sequence[int]) -> Iterator[Conflict]:
    for position in sorted({int(rule) for leaf in leaves for rule in leaf.spread}):
        rule = instance.spread[position]
        members = sorted(set(rule.jobs).intersection(jobs))
        machines = machines_open_to(instance, members)
        places = sorted({instance.labels[rule.over][machine] or "" for machine in machines})
        if len(members) > rule.max_jobs * len(places):
            label, who = listed([rule.over]), listed(job_names(instance, members))
            where = (
                counted(len(places), label)
                if label.isalpha() and label[-1] not in "sxyh"
                else f"{len(places):,}"
            )
            facts = (
                f"The {counted(len(members), 'job')} {who} must be spread with at most {rule.max_jobs:,} in "
                f"each {label}, but their machines lie in just {where} ({listed(places)})."
            )
            yield Conflict(members, machines, [Edit("drop_spread", rule=position)], facts)


def _little_room(instance: Instance, jobs: Sequence[int]) -> Iterator[Conflict]:
    """One job needs more than any of its machines has, and several need more than theirs have together."""
    machines = machines_open_to(instance, jobs)
    names = [instance.machines[machine] for machine in machines]
    who, need = (subject(instance, job_names(instance, jobs), names), "need" if jobs[1:] else "needs")
    amounts: list[tuple[str | None, Number, Sequence[Number | None]]] = [
        (
            resource.name,
            sum(resource.needs[job] for job in jobs),
            [resource.capacities[at] for at in machines],
        )
        for resource in instance.resources
    ]
    amounts.append(
        (None, sum(map(instance.size, jobs)), [_work_by_max_load(instance, at) for at in machines])
    )
    for resource, wanted, room in amounts:
        limits = [most for most in room if most is not None]
        if (
            not jobs
            or len(limits) < len(room)
            or wanted <= (held := sum(limits) if jobs[1:] else max(limits))
        ):
            continue
        holders = "it has" if len(limits) == 1 else "they have" if jobs[1:] else "the largest of them has"
        if resource is None:
            least = "at least " if instance.units_by_machine else ""
            facts = (
                f"{who}, and {need} {least}{at_least(wanted)} there, but {holders} room for {at_most(held)} "
                "within max_load."
            )
        else:
            facts = (
                f"{who}, and {need} {at_least(wanted)} of {listed([resource])}, but {holders} "
                f"{at_most(held)}."
            )
        kind: EditKind = "max_load" if resource is None else "capacity"
        yield Conflict(jobs, machines, [Edit(kind, machine=name, name=resource) for name in names], facts)


def _work_by_max_load(instance: Instance, machine: int) -> Number | None:
    limit = instance.max_load(machine)
    return None if limit is None else (limit - instance.starting_load(machine)) * instance.speed(machine)


def _few_jobs(instance: Instance, leaves: Sequence[Leaf]) -> Iterator[Conflict]:
    names = list(dict.fromkeys(name for leaf in leaves for name, dual in leaf.min_jobs.items() if dual))
    machines = [instance.machine_numbers[name] for name in names]
    jobs = jobs_open_to(instance, machines) if machines and instance.min_jobs else []
    if (wanted := sum(instance.min_jobs[machine] for machine in machines if instance.min_jobs)) > len(jobs):
        who = f"Machine{'s' if names[1:] else ''} {listed(names)} must take at least {counted(wanted, 'job')}"
        supply = f"only {len(jobs):,} ({listed(job_names(instance, jobs), 5)})" if jobs else "none"
        facts = f"{who}{' between them' if names[1:] else ''}, but {supply} may run there."
        yield Conflict(jobs, machines, [Edit("min_jobs", machine=name) for name in names], facts)


def _small_budget(instance: Instance) -> Iterator[Conflict]:
    if instance.max_cost is not None and (least := least_cost(instance)) > instance.max_cost:
        facts = (
            f"Even with each job on its cheapest machine, the cost is {at_least(least)}, "
            f"but max_cost is {at_most(instance.max_cost)}."
        )
        yield Conflict([], [], [Edit("max_cost")], facts)
