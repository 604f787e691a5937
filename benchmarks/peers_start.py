"""What the peers start from: the instance in whole numbers, a greedy plan and the simple bound."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

from peers_problem import COST, MACHINE, TIME, Amounts, Numbers, Problem
from tightspan import Instance
from tightspan.checker import check_assignment
from tightspan.checker.numbered import numbered
from tightspan.errors import VerificationError
from tightspan.exact import Number
from tightspan.objectives import OBJECTIVES, Objective


def value_of(instance: Instance, objective: Objective, plan: Numbers) -> Number:
    """Checked and recomputed exactly, since a peer's own figure is subject to its tolerances."""
    names = (instance.machines[machine] for machine in plan)
    figures = check_assignment(instance, dict(zip(instance.job_ids, names, strict=True)))
    value: Number = getattr(figures, OBJECTIVES[objective].value)
    return value


def value_step(instance: Instance, objective: Objective) -> Fraction:
    """The largest number of which every plan's value is a multiple. The peers count in these."""
    if objective == "cost":
        return Fraction(instance.cost_unit)
    machines = range(len(instance.machines))
    times = {Fraction(instance.unit, instance.speed(machine)) for machine in machines}
    times |= {Fraction(load) for load in instance.starting_loads}
    return Fraction(math.gcd(*(at.numerator for at in times)), math.lcm(*(at.denominator for at in times)))


def exact_bound(instance: Instance, objective: Objective, steps: float) -> Number:
    """A bound in steps, taken to the next value that a plan could have, as Tightspan's own bounds are."""
    step, tolerance = value_step(instance, objective), Fraction(1, 10**6)
    if objective == "max-min":
        return instance.last_load(math.floor(Fraction(steps) + tolerance) * step)
    whole = math.ceil(Fraction(steps) - tolerance)
    return whole * step if objective == "cost" else instance.next_makespan((whole - 1) * step)


def as_problem(instance: Instance, objective: Objective) -> Problem:
    """With the greedy plan as its start, and the simple bound at one end of its range."""
    problem = _in_whole_numbers(instance, objective)
    lower, upper = _simple_range(instance, problem)
    start, value = longest_first(problem), None
    with suppress(VerificationError):
        value = int(value_of(instance, objective, start) / value_step(instance, objective))
        lower, upper = (value, upper) if objective == "max-min" else (lower, value)
    return problem._replace(start=start, start_value=value, lower=lower, upper=upper)


def _in_whole_numbers(instance: Instance, objective: Objective) -> Problem:
    step, machines = value_step(instance, "makespan"), range(len(instance.machines))
    eligible = [instance.eligible(job) for job in range(len(instance.units))]
    pace = [int(Fraction(instance.unit, instance.speed(machine)) / step) for machine in machines]
    loads = [int(instance.starting_load(machine) / step) for machine in machines]

    def table(amount: Callable[[int, int], int]) -> Amounts:
        return [[amount(job, machine) for machine in allowed] for job, allowed in enumerate(eligible)]

    amounts = {TIME: table(lambda job, machine: instance.units_on(job, machine) * pace[machine])}
    if objective == "cost" or instance.max_cost is not None:
        amounts[COST] = table(instance.cost_units_on)
    if instance.max_jobs or instance.min_jobs:
        amounts["jobs"] = table(lambda *_: 1)
    room = [None if most is None else most // step - loads[at] for at, most in enumerate(instance.max_loads)]
    limits = [(TIME, False, room), ("jobs", False, instance.max_jobs), ("jobs", True, instance.min_jobs)]
    for number, resource in enumerate(instance.resources):
        needs = zip(resource.need_units, eligible, strict=True)
        amounts[f"need{number}"] = [[need] * len(allowed) for need, allowed in needs]
        limits.append((f"need{number}", False, resource.capacity_units))
    places = {f"by {label}": list(map(values.index, values)) for label, values in instance.labels.items()}
    spread = [(rule.jobs, f"by {rule.over}", rule.max_jobs) for rule in instance.spread]
    current = [instance.current_machine(job) for job in range(len(eligible))]
    may_stay = all(machine in allowed for machine, allowed in zip(current, eligible, strict=True))
    return Problem(
        objective,
        eligible,
        amounts,
        loads,
        limits=[limit for limit in limits if limit[2]],
        max_cost=None if instance.max_cost is None else instance.max_cost // instance.cost_unit,
        together=_together(instance),
        places={MACHINE: list(machines), **places},
        spread=spread + [(group, MACHINE, 1) for group in instance.apart],
        current=current if may_stay else (),
    )


def _together(instance: Instance) -> list[list[int]]:
    """Groups that share a job are merged."""
    blocks = defaultdict(list)
    for job, block in enumerate(numbered(instance).blocks.of_job.tolist()):
        blocks[block].append(job)
    return [jobs for jobs in blocks.values() if len(jobs) > 1]


def _simple_range(instance: Instance, problem: Problem) -> tuple[int, int]:
    """From each job's best and worst machine: the total cost, the mean load, and the longest job alone."""
    if problem.objective == "cost":
        return sum(map(min, problem.amounts[COST])), sum(map(max, problem.amounts[COST]))
    loads, times = problem.starting_loads, problem.amounts[TIME]
    speeds = [instance.speed(machine) for machine in range(len(loads))]
    jobs = [list(zip(*job, strict=True)) for job in zip(problem.eligible, times, strict=True)]
    pick = max if problem.objective == "max-min" else min
    work = sum(pick(time * speeds[machine] for machine, time in job) for job in jobs)
    mean = Fraction(work + sum(load * speed for load, speed in zip(loads, speeds, strict=True)), sum(speeds))
    if problem.objective == "max-min":
        return 0, math.floor(mean)
    alone = (min(loads[machine] + time for machine, time in job) for job in jobs)
    return max(math.ceil(mean), *loads, *alone), max(loads) + sum(map(max, times))


def longest_first(problem: Problem) -> list[int]:
    """Each job or together group, largest first, where it breaks fewest limits and then serves the objective.

    It does not look ahead, nor at minimums and `max_cost`, so the plan may break a rule.
    """
    maximums = [(name, most) for name, is_minimum, most in problem.limits if not is_minimum]
    totals = {name: [0] * len(problem.starting_loads) for name in problem.amounts}
    rules_of: dict[int, list[int]] = defaultdict(list)
    for number, (jobs, _, _) in enumerate(problem.spread):
        for job in jobs:
            rules_of[job].append(number)
    held: Counter[tuple[int, int]] = Counter()

    def rank(machine: int, added: dict[str, Counter[int]], rules: list[int]) -> tuple[int, ...]:
        crowded = sum(held[rule, place(rule, machine)] >= problem.spread[rule][2] for rule in rules)
        overfull = sum(
            most[machine] is not None and totals[name][machine] + added[name][machine] > most[machine]
            for name, most in maximums
        )
        load, time = problem.starting_loads[machine] + totals[TIME][machine], added[TIME][machine]
        cost = added[COST][machine] if problem.objective == "cost" else 0
        return (
            crowded,
            overfull,
            cost,
            load - time if problem.objective == "max-min" else load + time,
            machine,
        )

    def place(rule: int, machine: int) -> int:
        return problem.places[problem.spread[rule][1]][machine]

    plan = [machines[0] for machines in problem.eligible]
    for jobs in sorted(
        _blocks(problem), key=lambda jobs: -sum(min(problem.amounts[TIME][job]) for job in jobs)
    ):
        added, rules = {name: Counter[int]() for name in totals}, [at for job in jobs for at in rules_of[job]]
        for job in jobs:
            for name, amounts in problem.amounts.items():
                added[name].update(dict(zip(problem.eligible[job], amounts[job], strict=True)))
        if allowed := set.intersection(*(set(problem.eligible[job]) for job in jobs)):
            machine = min(rank(machine, added, rules) for machine in allowed)[-1]
            held.update((rule, place(rule, machine)) for rule in rules)
            for name, total in totals.items():
                total[machine] += added[name][machine]
            for job in jobs:
                plan[job] = machine
    return plan


def _blocks(problem: Problem) -> list[Numbers]:
    grouped = {job for group in problem.together for job in group}
    return [*problem.together, *([job] for job in range(len(problem.eligible)) if job not in grouped)]
