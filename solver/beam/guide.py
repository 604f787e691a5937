"""What the beam search knows in advance: how likely each choice is, and how far each load can still vary.

A machine with H bits of choice among its jobs can fill itself to within about 2^-H of the spread of their
sum. Machines that lack bits, as the last ones do, get a bonus for each job that is left for them to choose,
and more of the unused capacity.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from tightspan.solver.beam.entropy import EntropyModel
from tightspan.solver.runtime.jit import Floats, Ints, Singles
from tightspan.solver.state import ticks
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.problem import Problem, pair_fields, spans


class GuideSettings(NamedTuple):
    """The settings of a guide."""

    waste_weight: float
    """The entropy alone would weigh unused capacity by 1, which leaves too little for the last machines."""
    rounds: int = 3
    spare_bits: float = 0.5
    """A machine should have this many more bits than one good fit takes, so that it has many."""
    bonus_per_bit: float = 0.15
    most_bonus: float = 2.5
    most_need: float = 8.0
    balance_weight: float = 1.6


class Guide(NamedTuple):
    """The machines of `problem` are numbered in the order of filling, and each job has a set of its own."""

    problem: Problem
    capacity: Ints
    waste_price: Floats
    """By machine: what a unit of unused capacity takes off a score."""
    chance: Floats
    """By pair: the chance that the job goes there."""
    chance_left: Floats
    """By pair: the chance that the job goes there or to a later machine."""
    log_chance_taken: Floats
    """By pair, given that no earlier machine has the job; as is `log_chance_passed`."""
    log_chance_passed: Floats
    stiffness: Singles
    """At [k, i]: the weight of a squared deviation from machine i's expected load, once k is filled."""
    slack: int
    """How much capacity the machines leave unused in sum."""
    key: Ints
    """By job: a random number, for hashing sets of jobs."""


def in_order(problem: Problem, order: Ints) -> Problem:
    """The same problem, with machine order[k] as machine k. Each job must have a set of its own."""
    machine = np.argsort(order)[problem.pair_machine]
    fields = pair_fields(problem.degree, machine[np.lexsort((machine, problem.pair_set))], problem.machines)
    return problem._replace(pace=problem.pace[order], offset=problem.offset[order], **fields)  # type: ignore[arg-type]


def make_guide(
    problem: Problem, target: int, settings: GuideSettings, rng: np.random.Generator, budget: Budget
) -> Generator[None, None, Guide]:
    """Each round finds the chances, and from them the next round's bonuses and needs."""
    capacity, unit, machines = problem.capacity(target), float(problem.size.mean()), problem.machines
    size, slack = problem.size[problem.pair_set] / unit, sum(capacity.tolist()) - int(problem.size.sum())
    earlier, later = _pairs_of_pairs(problem)
    # Without a little room to spare, there would be no finite prices.
    room = (capacity - min(slack, 0) / machines) / unit + max(0.1 / unit, 1e-6)
    price, need, bonus = np.ones(machines), np.ones(machines), np.zeros(machines)
    for _ in range(settings.rounds):
        own_bonus = bonus[problem.pair_machine]
        own_bonus[problem.set_start[1:] - 1] = 0  # a job's last machine has no choice about it
        pair_bonus = own_bonus + np.bincount(later, own_bonus[earlier], len(size))
        model = EntropyModel(problem, size, pair_bonus, room, need)
        price, chance = model.solve(price, budget)
        passed = np.bincount(earlier, chance[later], len(size)).clip(1e-30)
        wanted_fit = (max(slack, 0) / machines + 1) / unit
        lacking = _lacking_bits(model, chance, passed, wanted_fit) + settings.spare_bits
        bonus = (bonus + settings.bonus_per_bit * lacking).clip(0, settings.most_bonus)
        need = np.exp2(lacking.clip(0, np.log2(settings.most_need)))
        need /= need.mean()
        budget.spend(5 * ticks.pass_over_pairs(problem) + ticks.GUIDE_PAIR_OF_PAIRS * len(later))
        yield
    left = chance + passed
    variance = _load_variances(model, price, chance, passed, earlier, later)
    stiffness = settings.balance_weight / 2 / unit**2 / variance
    budget.spend(ticks.GUIDE_CELL * stiffness.size + 3 * ticks.GUIDE_PAIR_OF_PAIRS * len(later))
    return Guide(
        problem,
        capacity,
        settings.waste_weight * price / unit,
        chance,
        left,
        np.log(chance / left),
        np.log(passed / left),
        stiffness.astype(np.float32),
        min(slack, 2**62),
        rng.integers(2**62, size=problem.jobs),
    )


def _pairs_of_pairs(problem: Problem) -> tuple[Ints, Ints]:
    """Every two pairs of one job: the earlier, and the later."""
    pairs = np.arange(len(problem.pair_set))
    count = problem.set_start[problem.pair_set + 1] - pairs - 1
    return np.repeat(pairs, count), spans(pairs + 1, count)


def _lacking_bits(model: EntropyModel, chance: Floats, passed: Floats, wanted_fit: float) -> Floats:
    """By machine: the bits that it takes to fill it so closely, less the entropy of its choices."""
    left = chance + passed
    entropy = model.by_machine(chance * np.log2(left / chance) + passed * np.log2(left / passed))
    spread = np.sqrt(model.by_machine(model.size**2 * chance * passed / left)) + 0.1
    return np.asarray(np.log2(math.sqrt(2 * math.pi) * spread / wanted_fit) - entropy)


def _load_variances(
    model: EntropyModel, price: Floats, chance: Floats, passed: Floats, earlier: Ints, later: Ints
) -> Floats:
    """At [k, i]: how much machine i's load can still vary once machine k is filled."""
    problem = model.problem
    change = np.zeros((problem.machines, problem.machines))
    change[0] = model.by_machine(model.size**2 * chance * (1 - chance)) + (model.need / price) ** 2
    settled = (model.size * chance)[later] ** 2 * (1 / (chance + passed) - 1 / passed)[earlier]
    np.add.at(change, (problem.pair_machine[earlier], problem.pair_machine[later]), settled)
    return np.asarray(change.cumsum(axis=0).clip(0) + 1e-3)
