"""What the peers start from: the instance in whole numbers, a greedy schedule and the simple bound."""

import math
from collections import defaultdict
from fractions import Fraction

from peers_assignment import Problem
from tightspan import Instance
from tightspan.checker.numbered import numbered
from tightspan.exact import Number


def time_step(instance: Instance) -> Fraction:
    """The longest time of which every machine's end is a multiple. The peers count in these."""
    machines = range(len(instance.machines))
    times = {Fraction(instance.unit, instance.speed(machine)) for machine in machines}
    times |= {Fraction(load) for load in instance.starting_loads}
    return Fraction(math.gcd(*(at.numerator for at in times)), math.lcm(*(at.denominator for at in times)))


def in_whole_numbers(instance: Instance, start: list[int] | None, makespan: Number | None) -> Problem:
    """Given the greedy schedule and its makespan, or None for both."""
    step, machines, jobs = time_step(instance), range(len(instance.machines)), range(len(instance.units))
    pace = [int(Fraction(instance.unit, instance.speed(machine)) / step) for machine in machines]
    eligible = [instance.eligible(job) for job in jobs]
    times = [[instance.units_on(job, machine) * pace[machine] for machine in eligible[job]] for job in jobs]
    loads = [int(instance.starting_load(machine) / step) for machine in machines]
    lower = int(simple_bound(instance) / step)
    upper = max(loads) + sum(map(max, times)) if makespan is None else int(makespan / step)
    rules = instance.max_jobs, instance.together, instance.apart
    return Problem(eligible, times, loads, *rules, start, lower, upper)


def simple_bound(instance: Instance) -> Number:
    """The longest job on its best machine, or the mean end with every job at its least size."""
    machines = range(len(instance.machines))
    speeds = [instance.speed(machine) for machine in machines]
    work = sum(instance.units) * instance.unit + sum(
        instance.starting_load(at) * speeds[at] for at in machines
    )
    if instance.speeds or instance.starting_loads:
        alone = [
            min(instance.end_time(at, instance.units_on(job, at)) for at in instance.eligible(job))
            for job in range(len(instance.units))
        ]
    else:
        alone = [max(instance.units, default=0) * instance.unit]
    return rounded_up(instance, max([Fraction(work, sum(speeds)), *alone]))


def rounded_up(instance: Instance, bound: Number) -> Number:
    """To the next time at which a machine could end, as Tightspan's own bounds are."""
    step = time_step(instance)
    return instance.next_makespan((math.ceil(bound / step) - 1) * step)


def longest_first(instance: Instance) -> list[int] | None:
    """Each job or together group, largest first, where it ends soonest. None if one finds no place."""
    machines = range(len(instance.machines))
    ends = [float(instance.starting_load(machine)) for machine in machines]
    pace = [float(instance.unit / instance.speed(machine)) for machine in machines]
    slots = [math.inf if cap is None else cap for cap in instance.max_jobs or [None] * len(machines)]
    blocks, groups_of, hosts = defaultdict(list), defaultdict(list), defaultdict(set)
    for job, block in enumerate(numbered(instance).blocks.of_job.tolist()):
        blocks[block].append(job)
    for group, members in enumerate(instance.apart):
        for job in members:
            groups_of[job].append(group)
    plan = [0] * len(instance.units)
    for jobs in sorted(blocks.values(), key=lambda jobs: -sum(instance.units[job] for job in jobs)):
        groups = [group for job in jobs for group in groups_of[job]]
        allowed = set(instance.eligible(jobs[0])).intersection(*map(instance.eligible, jobs[1:]))
        choices = [
            (ends[machine] + pace[machine] * sum(instance.units_on(job, machine) for job in jobs), machine)
            for machine in allowed.difference(*(hosts[group] for group in groups))
            if slots[machine] >= len(jobs)
        ]
        if not choices or len(set(groups)) < len(groups):
            return None
        end, machine = min(choices)
        ends[machine], slots[machine] = end, slots[machine] - len(jobs)
        for job in jobs:
            plan[job] = machine
        for group in groups:
            hosts[group].add(machine)
    return plan
