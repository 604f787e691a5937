"""Small instances with every rule at once, and what trying every schedule or set says about them."""

import random
from fractions import Fraction
from itertools import combinations, product

from tightspan import Instance, Job, Machine
from tightspan.certificate import Branch, Certificate, Leaf


def general_instance(seed, jobs=(2, 6), machines=(2, 3), scale=1):
    """Each kind of data and each rule is present about half the time. Some instances have no schedule."""
    rng = random.Random(seed)
    has = {kind: rng.random() < 0.5 for kind in ("sizes", "speed", "load", "cap", "together", "apart")}
    names = [f"m{machine}" for machine in range(rng.randint(*machines))]
    ids = [f"j{job}" for job in range(rng.randint(*jobs))]

    def size():
        return rng.randint(0, 9) * scale + rng.randint(0, scale // 2)

    def job(name):
        eligible = rng.sample(names, min(rng.randint(1, 4), len(names)))
        if has["sizes"] and rng.random() < 0.6:
            return Job(name, sizes={machine: size() for machine in eligible})
        return Job(name, size(), eligible)

    def machine(name):
        speed = rng.choice([1, Fraction(3, 2), 3, Fraction(7, 10)]) if has["speed"] else 1
        load = rng.choice([0, 0, Fraction(1, 2), 4]) * scale if has["load"] else 0
        return Machine(name, speed, load, rng.choice([None, 0, 1, 2, 2, 3, 3]) if has["cap"] else None)

    def groups(kind, most):
        count = rng.randint(1, most) if has[kind] else 0
        return [rng.sample(ids, min(rng.choice([2, 2, 3]), len(ids))) for _ in range(count)]

    rows = list(map(job, ids)), list(map(machine, names))
    return Instance(*rows, together=groups("together", 2), apart=groups("apart", 3))


def keeps_rules(instance, machine, jobs):
    cap = instance.machine(machine).max_jobs
    return (
        (cap is None or len(jobs) <= cap)
        and all(len(set(group) & set(jobs)) in (0, len(group)) for group in instance.together)
        and all(len(set(group) & set(jobs)) <= 1 for group in instance.apart)
    )


def end_of(instance, machine, jobs):
    work = sum(instance.size(job, machine) for job in jobs)
    return instance.starting_load(machine) + Fraction(work) / instance.speed(machine)


def loads_if_valid(instance, machine_of):
    held = [
        [job for job, host in enumerate(machine_of) if host == at] for at in range(len(instance.machines))
    ]
    if all(keeps_rules(instance, machine, jobs) for machine, jobs in enumerate(held)):
        return [end_of(instance, machine, jobs) for machine, jobs in enumerate(held)]
    return None


def eligible_sets(instance):
    return [set(instance.eligible(job)) for job in range(len(instance.job_ids))]


def best_schedule(instance, case=None):
    """(makespan, each job's machine), or None if the rules leave no schedule."""
    tried = ((loads_if_valid(instance, plan), plan) for plan in product(*case or eligible_sets(instance)))
    return min(((max(loads), plan) for loads, plan in tried if loads), default=None)


def configurations(instance, machine, case, target, grid=None):
    """Every set of jobs that the machine's y must cover."""
    grid = grid or instance.unit
    capacity = (target - instance.starting_load(machine)) * instance.speed(machine) // grid
    candidates = [job for job, machines in enumerate(case) if machine in machines]
    return [
        jobs
        for count in range(len(candidates) + 1)
        for jobs in combinations(candidates, count)
        if sum(instance.size(job, machine) // grid for job in jobs) <= capacity
        and keeps_rules(instance, machine, jobs)
    ]


def tight_leaf(instance, z, case, target, grid=None):
    """The leaf with these z, by job number, and the least y that cover them."""
    sets = [configurations(instance, at, case, target, grid) for at in range(len(instance.machines))]
    y = [max((sum(z[job] for job in jobs) for jobs in of_machine), default=0) for of_machine in sets]
    return Leaf(dict(zip(instance.job_ids, z, strict=True)), dict(zip(instance.machines, y, strict=True)))


def refutation(instance, target, rng, grid=None, scale=1):
    """A certificate with tight leaves, from random z and branching; None if the target cannot be refuted."""

    def close(case):
        for _ in range(4):
            z = [rng.choice([0, 1, 1, 2, 5]) * scale + rng.randrange(scale) for _ in case]
            leaf = tight_leaf(instance, z, case, target, grid)
            if sum(leaf.z.values()) > sum(leaf.y.values()):
                return [leaf]
        free = [job for job, machines in enumerate(case) if len(machines) > 1]
        if not free:
            leaf = tight_leaf(instance, [1] * len(case), case, target, grid)
            return [leaf] if sum(leaf.z.values()) > sum(leaf.y.values()) else None
        job = rng.choice(free)
        named = {rng.choice(sorted(case[job]))}
        nodes = [Branch(instance.job_ids[job], [instance.machines[at] for at in named])]
        for kept in named, case[job] - named:
            if (subtree := close([*case[:job], kept, *case[job + 1 :]])) is None:
                return None
            nodes += subtree
        return nodes

    proof = close(eligible_sets(instance))
    return proof and Certificate(target, proof, grid)
