"""Finds the small part of a dual solution that is a proof by itself."""

import heapq
from collections import Counter, defaultdict

from tightspan.certificate import Leaf
from tightspan.instance import Instance
from tightspan.report.explain.blocks import JobBlocks

MOST_SETS = 20_000  # of machines; narrowing more would keep the user waiting for seconds


def has_side_duals(leaf: Leaf) -> bool:
    """Whether the leaf rests on a rule that ties machines together."""
    spread = (dual for duals in leaf.spread.values() for dual in duals.values())
    return bool(leaf.cost) or any(leaf.min_jobs.values()) or any(spread)


def narrowed(instance: Instance, leaf: Leaf, blocks: JobBlocks) -> Leaf:
    """The leaf cut down to few machines, and to the jobs that can run only on them.

    Dropping a machine with all its jobs makes no knapsack worth more, so what is left still holds as long as
    sum(z) > sum(y). The machine whose loss hurts that margin least goes first.
    """
    if has_side_duals(leaf):
        return leaf
    set_of_job = dict(zip(instance.job_ids, blocks.set_of_job, strict=True))
    price_of_set: Counter[int] = Counter()
    for job, price in leaf.z.items():
        price_of_set[set_of_job[job]] += max(price, 0)
    limits = [leaf.y.get(machine, 0) for machine in instance.machines]
    dropped = _peel(blocks, +price_of_set, limits) if len(price_of_set) <= MOST_SETS else set()
    kept_sets = {job_set for job_set in +price_of_set if dropped.isdisjoint(blocks.machine_sets[job_set])}
    kept_machines = {instance.machines[at] for job_set in kept_sets for at in blocks.machine_sets[job_set]}
    return Leaf(
        {job: price for job, price in leaf.z.items() if price > 0 and set_of_job[job] in kept_sets},
        {machine: limit for machine, limit in leaf.y.items() if machine in kept_machines},
    )


def _peel(blocks: JobBlocks, price_of_set: dict[int, int], limits: list[int]) -> set[int]:
    """The most machines that can go, in that order, with the margin still above 0."""
    sets_on: dict[int, list[int]] = defaultdict(list)
    for job_set in price_of_set:
        for machine in blocks.machine_sets[job_set]:
            sets_on[machine].append(job_set)
    loss = {at: sum(price_of_set[job_set] for job_set in sets) - limits[at] for at, sets in sets_on.items()}
    queue = sorted((value, machine) for machine, value in loss.items())
    margin = sum(price_of_set.values()) - sum(limits[machine] for machine in loss)
    order: list[int] = []
    spare = 0
    while queue:
        _, machine = heapq.heappop(queue)
        if machine not in loss:  # losses only fall, so its newest entry came out earlier
            continue
        margin -= loss.pop(machine)
        order.append(machine)
        if margin > 0:
            spare = len(order)
        for job_set in sets_on[machine]:
            price = price_of_set.pop(job_set, 0)
            for other in blocks.machine_sets[job_set] if price else ():
                if other in loss:
                    loss[other] -= price
                    heapq.heappush(queue, (loss[other], other))
    return set(order[:spare])
