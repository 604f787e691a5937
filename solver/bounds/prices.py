"""The assignment LP's bound for sizes by machine, from prices on the machines.

With a price p[i] for each unit of size on machine i, a job costs at least z = min over i of p[i] x size, and
the machines offer y = p[i] x capacity. If sum(z) > sum(y), the target is refuted. The prices come from
Sinkhorn's scaling: spread each job over its cheap machines, raise the price of those that overflow, and
sharpen the spread as they settle.
"""

from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import Floats, Ints, ints, kernel
from tightspan.solver.state import ticks
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.problem import Problem, pair_range, size_at, sum_by
from tightspan.solver.state.proof import Dual, Proof


class Tuning(NamedTuple):
    """The settings of the scaling."""

    rounds: int = 300
    first_sharpness: float = 4.0
    last_sharpness: float = 600.0
    """A machine that costs 1/sharpness more than the cheapest gets 1/e as much of a job."""
    momentum: float = 0.9
    step: float = 0.5
    share_of_work: float = 0.15
    """There are fewer rounds if they would take more of the solve than this."""


TUNING = Tuning()
PRICE_DIGITS = 2**24


def price_machines(part: Part) -> Steps:
    """Set the incumbent's machine prices, and offer the bound and the schedule that they give."""
    problem, budget = part.problem, part.budget
    volume = sum_by(problem.set_of_job, problem.size, problem.sets)
    round_ticks = (
        ticks.KERNEL_CALL + ticks.PRICE_PAIR * len(problem.pair_set) + 20 * (problem.sets + problem.machines)
    )
    rounds = int(min(max(TUNING.share_of_work * budget.planned_ticks / round_ticks, 20), TUNING.rounds))
    prices, velocity, load = (
        problem.pace / problem.pace.mean(),
        np.zeros(problem.machines),
        np.zeros(problem.machines),
    )
    speed, cheapest = 1 / problem.pace, ints(problem.sets)
    best_prices, best_target = prices, float(part.bound)
    for sharpness in np.geomspace(TUNING.first_sharpness, TUNING.last_sharpness, rounds):
        cost = _spread(problem, volume, prices, sharpness, load, cheapest)
        target = (cost + (prices * speed * problem.offset).sum()) / (prices * speed).sum()
        if target > best_target:
            best_prices, best_target = prices, target
        capacity = (best_target - problem.offset) * speed
        capacity *= (prices * load).sum() / max((prices * capacity).sum(), 1e-300)
        overflow = (load - capacity) / (load + capacity + 1e-300)
        velocity = TUNING.momentum * velocity + 2 * TUNING.step * overflow / sharpness
        prices = prices * (1 + velocity.clip(-0.5, 1))
        prices = (prices / prices.max()).clip(1e-6)
        budget.spend(round_ticks)
        yield
    part.incumbent.machine_prices = prices
    part.offer_schedule(cheapest[problem.set_of_job])
    offer_price_bound(part, best_prices, "assignment_lp")


def offer_price_bound(part: Part, prices: Floats, source: str, fitting: int | None = None) -> None:
    """Prove the highest target that the prices refute, up to `fitting` if that is given.

    At targets up to `fitting`, no job is charged for a machine on which it alone would end later.
    """
    problem = part.problem
    most = float(problem.capacity(part.makespan).sum(dtype=float) + problem.size.sum(dtype=float)) + float(
        problem.pair_extra.sum(dtype=float)
    )
    whole = np.rint(prices / prices.max() * min(PRICE_DIGITS, 2**61 / max(most, 1))).astype(np.int64)
    z = ints(problem.jobs)
    _charge(problem, whole, problem.capacity(part.makespan if fitting is None else fitting), z)
    total, low, high = z.sum(), part.bound - 1, part.makespan if fitting is None else fitting + 1
    while high - low > 1:
        target = (low + high) // 2
        low, high = (target, high) if (whole * problem.capacity(target)).sum() < total else (low, target)
    if low >= part.bound:
        part.offer_proof(Proof(source, low, [Dual(z, whole * problem.capacity(low))]))


@kernel
def _spread(
    problem: Problem, volume: Ints, prices: Floats, sharpness: float, load: Floats, cheapest: Ints
) -> float:
    """Set each machine's load and each set's cheapest machine. Returns the sum of the least costs."""
    for machine in range(len(load)):
        load[machine] = 0.0
    cost = 0.0
    for own in range(len(volume)):
        least, total = np.inf, 0.0
        for pair in range(problem.set_start[own], problem.set_start[own + 1]):
            here = prices[problem.pair_machine[pair]] * (volume[own] + problem.pair_extra[pair])
            if here < least:
                least, cheapest[own] = here, problem.pair_machine[pair]
        cost += least
        rate = sharpness / (8 * least + 1e-300)
        for is_adding in range(2):
            for pair in range(problem.set_start[own], problem.set_start[own + 1]):
                machine, size = problem.pair_machine[pair], volume[own] + problem.pair_extra[pair]
                share = 1 - rate * (prices[machine] * size - least)
                if share > 0:  # (1 - x/8)^8 stands in for exp(-x)
                    share *= share
                    share *= share
                    if is_adding:
                        load[machine] += size * share * share / total
                    else:
                        total += share * share
    return cost


@kernel
def _charge(problem: Problem, prices: Ints, capacity: Ints, z: Ints) -> None:
    """Each job's least price x size over the machines on which it fits."""
    for job in range(len(z)):
        least = -1
        for pair in range(*pair_range(problem, job)):
            machine, size = problem.pair_machine[pair], size_at(problem, job, pair)
            if size <= capacity[machine] and (least < 0 or prices[machine] * size < least):
                least = prices[machine] * size
        z[job] = max(least, 0)
