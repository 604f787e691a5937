"""The assignment LP's bound for sizes by machine, from prices on the machines.

With a price p[i] for each unit of size on machine i, a job costs at least z = min over i of p[i] x size, and
the machines offer y = p[i] x capacity. If sum(z) > sum(y), the target is refuted. The prices come from
Sinkhorn's scaling: spread each job over its cheap machines, raise the price of those that overflow, and
sharpen the spread as they settle. Under max-min all this turns round: a job is worth the most that a machine
would pay, and the target is refuted if the machines need more than that.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import Floats, Ints, ints, kernel
from tightspan.solver.state import ticks
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.problem import MAX_MIN, UNLIMITED, Problem, pair_range, size_at, sum_by
from tightspan.solver.state.proof import Dual, Proof


class ScalingSettings(NamedTuple):
    """The settings of the scaling."""

    rounds: int = 300
    first_sharpness: float = 4.0
    last_sharpness: float = 600.0
    """A machine that costs 1/sharpness more than the cheapest gets 1/e as much of a job."""
    momentum: float = 0.9
    step: float = 0.5
    share_of_work: float = 0.15
    """There are fewer rounds if they would take more of the solve than this."""


SETTINGS = ScalingSettings()
PRICE_DIGITS = 2**24


def price_machines(part: Part) -> Steps:
    """Set the incumbent's machine prices, and offer the bound and the schedule that they give."""
    problem, budget = part.problem, part.budget
    volume = sum_by(problem.set_of_job, problem.size, problem.sets)
    round_ticks = (
        ticks.KERNEL_CALL + ticks.PRICE_PAIR * len(problem.pair_set) + 20 * (problem.sets + problem.machines)
    )
    rounds = int(min(max(SETTINGS.share_of_work * budget.planned_ticks / round_ticks, 20), SETTINGS.rounds))
    prices, velocity, load = (
        problem.pace / problem.pace.mean(),
        np.zeros(problem.machines),
        np.zeros(problem.machines),
    )
    speed, cheapest = 1 / problem.pace, ints(problem.sets)
    sign = -1 if problem.objective == MAX_MIN else 1
    best_prices, best_target = prices, float(sign * part.bound)
    for sharpness in np.geomspace(SETTINGS.first_sharpness, SETTINGS.last_sharpness, rounds):
        cost = sign * _spread(problem, volume, sign * prices, sharpness, load, cheapest)
        target = (cost + (prices * speed * problem.offset).sum()) / (prices * speed).sum()
        if sign * target > sign * best_target:
            best_prices, best_target = prices, target
        capacity = ((best_target - problem.offset) * speed).clip(0)
        capacity *= (prices * load).sum() / max((prices * capacity).sum(), 1e-300)
        overflow = (load - capacity) / (load + capacity + 1e-300)
        velocity = SETTINGS.momentum * velocity + 2 * sign * SETTINGS.step * overflow / sharpness
        prices = prices * (1 + velocity.clip(-0.5, 1))
        prices = (prices / prices.max()).clip(1e-6)
        budget.spend(round_ticks)
        yield
    part.incumbent.machine_prices = prices
    part.offer_schedule(cheapest[problem.set_of_job])
    if sign > 0:
        offer_price_bound(part, best_prices, "assignment_lp")
    else:
        _offer_upper_bound(part, best_prices)


def offer_price_bound(part: Part, prices: Floats, source: str, fitting: int | None = None) -> None:
    """Prove the highest target that the prices refute, up to `fitting` if that is given.

    At targets up to `fitting`, no job is charged for a machine on which it alone would end later.
    """
    problem = part.problem
    whole, z = _whole_prices(problem, prices, problem.capacity(part.value)), ints(problem.jobs)
    _charge(problem, whole, problem.capacity(part.value if fitting is None else fitting), z)
    total, high = z.sum(), part.value if fitting is None else fitting + 1
    low = last_refuted(part.bound - 1, high, lambda target: (whole * problem.capacity(target)).sum() < total)
    if low >= part.bound:
        part.offer_proof(Proof(source, low, [Dual(z, whole * problem.capacity(low))]))


def last_refuted(low: int, high: int, is_refuted: Callable[[int], bool]) -> int:
    """By bisection: a refuted target between these two, or `low` if it meets none."""
    while high - low > 1:
        target = (low + high) // 2
        low, high = (target, high) if is_refuted(target) else (low, target)
    return low


def _offer_upper_bound(part: Part, prices: Floats) -> None:
    problem = part.problem
    whole = _whole_prices(problem, prices, problem.least_size(part.bound))
    z = highest_bids(problem, whole)
    total = z.sum()
    low = last_refuted(
        part.bound - 1, part.value, lambda target: (whole * problem.least_size(target)).sum() > total
    )
    if low >= part.bound:
        part.offer_proof(Proof("assignment_lp", low, [Dual(z, whole * problem.least_size(low))]))


def highest_bids(problem: Problem, prices: Ints) -> Ints:
    """By job: the most price x size over its machines."""
    z = ints(problem.jobs)
    _charge(problem, -prices, ints(problem.machines, UNLIMITED), z)
    return -z


def _whole_prices(problem: Problem, prices: Floats, capacity: Ints) -> Ints:
    """With as many digits as the sums of the proof can hold."""
    most = float(sum(sizes.sum(dtype=float) for sizes in (capacity, problem.size, problem.pair_extra)))
    return np.array(np.rint(prices / prices.max() * min(PRICE_DIGITS, 2**61 / max(most, 1))), np.int64)


@kernel
def _spread(
    problem: Problem, volume: Ints, prices: Floats, sharpness: float, load: Floats, cheapest: Ints
) -> float:
    """Set each machine's load and each set's cheapest machine. Returns the sum of the least costs."""
    for machine in range(len(load)):
        load[machine] = 0.0
    cost = 0.0
    for job_set in range(len(volume)):
        least, total = np.inf, 0.0
        for pair in range(problem.set_start[job_set], problem.set_start[job_set + 1]):
            here = prices[problem.pair_machine[pair]] * (volume[job_set] + problem.pair_extra[pair])
            if here < least:
                least, cheapest[job_set] = here, problem.pair_machine[pair]
        cost += least
        rate = sharpness / (8 * abs(least) + 1e-300)
        for is_adding in range(2):
            for pair in range(problem.set_start[job_set], problem.set_start[job_set + 1]):
                machine, size = problem.pair_machine[pair], volume[job_set] + problem.pair_extra[pair]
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
        least = UNLIMITED
        for pair in range(*pair_range(problem, job)):
            machine, size = problem.pair_machine[pair], size_at(problem, job, pair)
            if size <= capacity[machine]:
                least = min(least, prices[machine] * size)
        z[job] = 0 if least == UNLIMITED else least
