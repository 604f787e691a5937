"""Tiny instances that mix every rule and cost, and all their plans, found without the product's help."""

import random
from collections import Counter
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from tightspan import Instance, Job, Machine

KINDS = (
    *("sizes", "speed", "load", "pin", "costs", "current"),
    *("max_jobs", "min_jobs", "max_load", "needs", "together", "apart", "spread", "max_cost"),
)
NO_RULES = KINDS[:6]


class Figures(NamedTuple):
    makespan: Fraction
    cost: Fraction
    min_load: Fraction
    loads: list
    """From the lowest up."""


class Case(NamedTuple):
    jobs: list
    machines: list
    rules: dict

    @property
    def instance(self):
        return Instance(self.jobs, self.machines, **self.rules)

    def schedules(self):
        """Each plan that keeps every rule, as job to machine."""
        ids = [job.id for job in self.jobs]
        every = (dict(zip(ids, plan, strict=True)) for plan in product(*map(choices, self.jobs)))
        return filter(self.figures, every)

    def plans(self):
        """The figures of each."""
        return list(map(self.figures, self.schedules()))

    def figures(self, plan):
        """None if the plan breaks a rule."""
        zone = {machine.id: machine.labels["zone"] for machine in self.machines}
        cost = sum(cost_of(job, plan[job.id]) for job in self.jobs)
        keeps_rules = (
            all(len({plan[job] for job in group}) == 1 for group in self.rules["together"])
            and all(len({plan[job] for job in group}) == len(group) for group in self.rules["apart"])
            and all(
                max(Counter(zone[plan[job]] for job in rule["jobs"]).values()) <= rule["max_jobs"]
                for rule in self.rules["spread"]
            )
            and (self.rules["max_cost"] is None or cost <= self.rules["max_cost"])
        )
        if not keeps_rules:
            return None
        loads = [load_of(at, [job for job in self.jobs if plan[job.id] == at.id]) for at in self.machines]
        return None if None in loads else Figures(max(loads), cost, min(loads), sorted(loads))


def choices(job):
    return [job.pin] if job.pin else list(job.sizes or job.machines)


def cost_of(job, machine):
    moving = (1 if job.move_cost is None else job.move_cost) if job.current not in (None, machine) else 0
    return (job.costs or {}).get(machine, 0) + moving


def load_of(machine, jobs):
    """None if the machine may not hold these jobs."""
    work = sum(job.sizes[machine.id] if job.sizes else job.size for job in jobs)
    load = machine.load + Fraction(work) / machine.speed
    fits = (
        machine.min_jobs <= len(jobs) <= (len(jobs) if machine.max_jobs is None else machine.max_jobs)
        and (machine.max_load is None or load <= machine.max_load)
        and all(
            sum(job.needs[name] for job in jobs) <= most for name, most in (machine.capacity or {}).items()
        )
    )
    return load if fits else None


def mixed_case(seed, kinds=KINDS, always=(), jobs=(3, 7), machines=(2, 3), scale=1, is_roomy=False):
    """Each of these kinds of data is present a good third of the time. Some cases have no plan.

    Many jobs would seldom have one, unless the case `is_roomy`.
    """
    rng = random.Random(seed)
    has = {kind: (rng.random() < 0.4 and kind in kinds) or kind in always for kind in KINDS}
    names = [f"m{machine}" for machine in range(rng.randint(*machines))]
    ids = [f"j{job}" for job in range(rng.randint(*jobs))]
    share = -(-len(ids) // len(names))
    room = share * scale * (3 if is_roomy else 2) // 2

    def amount(most):
        return rng.randint(0, most) * scale + rng.randint(0, scale // 2)

    def sometimes(kind, value, usual=None):
        return value if has[kind] and rng.random() < 0.7 else usual

    def job(name):
        eligible = rng.sample(names, min(rng.randint(1, 6), len(names)))
        sizes = sometimes("sizes", {machine: amount(9) for machine in eligible})
        current = sometimes("current", rng.choice([*names, "gone"]))
        return Job(
            name,
            **({"sizes": sizes} if sizes else {"size": amount(9), "machines": eligible}),
            needs={"disk": amount(6), "memory": Fraction(amount(6), 4)} if has["needs"] else None,
            pin=eligible[0] if has["pin"] and rng.random() < 0.2 else None,
            costs={at: Fraction(amount(9), 2) for at in rng.sample(names, 2)} if has["costs"] else None,
            current=current,
            move_cost=rng.choice([None, amount(9)]) if current else None,
        )

    def machine(name):
        load = sometimes("load", rng.choice([0, Fraction(1, 2), 4]) * scale, 0)
        capacity = {"disk": amount(6) + 3 * room, "memory": amount(2) + room}
        return Machine(
            name,
            speed=sometimes("speed", rng.choice([Fraction(3, 2), 3, Fraction(7, 10)]), 1),
            load=load,
            max_jobs=sometimes("max_jobs", share + rng.randint(0, 1)),
            min_jobs=sometimes("min_jobs", rng.randint(0, share), 0),
            max_load=sometimes("max_load", load + 3 * room * (1 + is_roomy) + amount(8)),
            capacity=capacity if has["needs"] and (name == names[0] or rng.random() < 0.7) else None,
            labels={"zone": "east" if name == names[0] else rng.choice(["east", "west", "west"])},
        )

    def groups(kind, sizes):
        return [
            rng.sample(ids, min(rng.choice(sizes), len(ids))) for _ in range(rng.randint(1, 2) * has[kind])
        ]

    rows = list(map(job, ids)), list(map(machine, names))
    is_priced = any(job.costs or job.current for job in rows[0])
    rules = {
        "together": groups("together", [2]),
        "apart": groups("apart", [2, 2, 3]),
        "spread": [
            {"jobs": jobs, "over": "zone", "max_jobs": (len(jobs) + 1) // 2}
            for jobs in groups("spread", [2, 3, 4])
        ],
        "max_cost": amount(10) + len(names) * room if has["max_cost"] and is_priced else None,
    }
    return Case(*rows, rules)
